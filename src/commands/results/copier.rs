//! COPIER.

use crate::commands::prelude::*;
use crate::eval::{Data, Kind};

pub const COPIER: Command = Command {
    names: "COPIER",
    summary: "Copies a result, a field, a table or a function. No value is read.",
    keywords: || keywords![any("CONCEPT").count(1..=1).required()],
    returns: |args| {
        Some(
            args.concept("CONCEPT")
                .map_or(K::Unknown, |concept| concept.kind),
        )
    },
    run: |_, request| run(request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "CONCEPT")]
    original: Value,
}

fn run(Arguments { original }: Arguments) -> Result<Output> {
    let Kind::Concept(concept) = &original.kind else {
        return Err(original.mismatch("a concept"));
    };

    // A command that changes a concept gives it new data, so the copy can share the old. Only the
    // groups of a mesh are changed in place.
    match concept.data()? {
        Data::Mesh(_) => fail!(PassedOver, "the copy of a mesh is not computed"),
        data => Ok(Output::Concept(data)),
    }
}
