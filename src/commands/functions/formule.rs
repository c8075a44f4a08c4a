//! FORMULE: a function written as a Python expression.

use crate::commands::prelude::*;
use crate::eval::define_formula;

pub const FORMULE: Command = Command {
    names: "FORMULE",
    summary: "Defines a function by a Python expression. Any other keyword gives the expression a \
              name to use.",
    class: Class::Definition,
    keywords: || {
        keywords![
            text("NOM_PARA").many().required(),
            text("VALE").required(),
            foreign("VALE_C"),
            Item::Others
        ]
    },
    returns: |args| {
        Some(if args.has("VALE_C") {
            K::Unknown
        } else {
            K::Formula
        })
    },
    run,
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "NOM_PARA")]
    parameters: Vec<String>,
    #[serde(rename = "VALE")]
    expression: Value,
}

fn run(ws: &mut Workspace, request: &Request) -> Result<Output> {
    let Arguments {
        parameters,
        expression,
    } = request.parse()?;
    let parameters = parameters
        .iter()
        .map(|name| name.trim().to_owned())
        .collect();

    // The other keywords give values to the names that the expression uses.
    let bindings: Vec<_> = request
        .call
        .keywords
        .iter()
        .filter(|keyword| !matches!(&*keyword.name, "NOM_PARA" | "VALE"))
        .map(|keyword| (keyword.name.clone(), keyword.value.clone()))
        .collect();
    let (function, study_names) =
        define_formula(request.call, &expression, parameters, &bindings, ws.sources)?;

    if ws.is_strict() {
        for (name, span) in study_names {
            let warning = problem!(Extension, "Code_Aster 18 does not let a formula see {name}")
                .at(span)
                .help(format!("add the keyword {name}={name} to FORMULE"));
            ws.journal.warn(warning);
        }
    }
    Ok(function.into())
}
