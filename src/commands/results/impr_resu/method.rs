//! `printMedFile`, which is an IMPR_RESU of every field and step.

use super::Written;
use crate::commands::mesh::places::Places;
use crate::commands::prelude::*;
use crate::commands::results::steps::StepSelection;
use crate::commands::saved::writings;
use crate::engine::export::FileContents;
use crate::eval::Kind;
use crate::workspace::Pending;

/// The version of MED that is written.
const MED_VERSION: [i64; 3] = [4, 0, 0];

pub const PRINT_MED_FILE: Command = Command {
    names: "printMedFile",
    class: Class::Output,
    keywords: || {
        keywords![
            any("SELF"),
            text("FILENAME").required(),
            text("MEDNAME"),
            text("FIELDS").many(),
            idle("LOCAL INTERNALVAR VERSION MODE"),
        ]
    },
    survey: writings::survey_method,
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "SELF")]
    object: Value,
    #[serde(rename = "FILENAME")]
    path: String,
    #[serde(rename = "MEDNAME")]
    prefix: Option<String>,
    #[serde(rename = "FIELDS")]
    names: Option<Vec<String>>,
    // The method has none of these keywords, so they select everything.
    #[serde(rename = "NOM_CHAM_MED")]
    med_names: Given<Vec<String>>,
    #[serde(rename = "PARTIE")]
    part: Origin,
    places: Places,
    span: Span,
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let object = &arguments.object;
    let written = Written {
        // The object is at most one of these three.
        mesh: Of::from_value(object).ok(),
        field: Of::from_value(object).ok(),
        result: Of::from_value(object).ok(),
        names: arguments.names,
        med_names: arguments.med_names,
        prefix: arguments.prefix.filter(|prefix| !prefix.is_empty()),
        components: None,
        part: arguments.part,
        steps: StepSelection::ALL,
        places: arguments.places,
    };
    if let Kind::Concept(concept) = &object.kind
        && written.mesh.is_none()
        && written.field.is_none()
        && written.result.is_none()
    {
        fail!(
            PassedOver,
            "printMedFile of {} is not computed",
            concept.kind.noun()
        );
    }

    let path = ws
        .units
        .destination_path(&ws.units.destination_of_path(&arguments.path));
    let empty = Pending::Med(FileContents::default(), MED_VERSION);
    let mut left_out = Vec::new();
    let protected = ws.units.protected();
    if let Pending::Med(contents, _) =
        ws.outputs()?
            .open(&path, "med", arguments.span, &protected, empty)?
    {
        written.add_to(contents, &mut left_out)?;
    }
    super::warn_of_left_out(&mut ws.journal, left_out, arguments.span);
    Ok(Output::Nothing)
}
