//! DEFI_NAPPE: a function of two parameters.

use indexmap::IndexSet;

use super::operand::constant_curve;
use super::shape::{self, ANY_RESULT, OWN, OwnShape, Tabulation, parameter, shape_keywords};
use crate::commands::prelude::*;
use crate::model::curve::Curve;
use crate::model::function::{Form, Function};

pub const DEFI_NAPPE: Command = Command {
    names: "DEFI_NAPPE",
    summary: "Defines a function of two parameters, as one function for each value of the first.",
    class: Class::Definition,
    is_tolerant: false,
    keywords: || {
        keywords![
            parameter("NOM_PARA").required(),
            real("PARA").many().required(),
            text("NOM_RESU").or(ANY_RESULT),
            concept("FONCTION", &[K::Function]).many(),
            factor(
                "DEFI_FONCTION",
                keywords![real("VALE").many().required(), shape_keywords(OWN)]
            )
            .many(),
            parameter("NOM_PARA_FONC"),
            one_of("FONCTION DEFI_FONCTION"),
            needs("DEFI_FONCTION NOM_PARA_FONC"),
            shape_keywords(OWN),
            choice("VERIF", "CROISSANT NON"),
        ]
    },
    returns: |_| Some(K::Nappe),
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "NOM_PARA")]
    parameter: String,
    #[serde(rename = "PARA")]
    values: Given<Vec<f64>>,
    #[serde(rename = "FONCTION")]
    functions: Given<Vec<Of<Function>>>,
    #[serde(rename = "DEFI_FONCTION")]
    definitions: Vec<InnerPoints>,
    #[serde(rename = "NOM_PARA_FONC")]
    inner_parameter: Option<String>,
    tabulation: Tabulation,
}

#[derive(Deserialize)]
struct InnerPoints {
    #[serde(rename = "VALE")]
    pairs: Given<Vec<f64>>,
    shape: OwnShape,
}

fn curve_of(function: &Function) -> Result<Curve> {
    match function.form {
        Form::Constant(value) => constant_curve(value),
        _ => function.history().cloned(),
    }
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let Arguments {
        parameter,
        values,
        functions,
        definitions,
        inner_parameter,
        tabulation,
    } = arguments;

    let mut curves = functions
        .iter()
        .map(|function| curve_of(function))
        .collect::<Result<Vec<_>>>()?;
    for InnerPoints { pairs, shape } in definitions {
        let curve =
            shape::unzip(&pairs).and_then(|(x, y)| tabulation.shaped_curve(ws, x, y, shape.get()));
        curves.push(curve.map_err(|problem| pairs.locate(problem))?);
    }

    let inner_names: IndexSet<&String> = functions
        .iter()
        .flat_map(|function| &function.parameters)
        .collect();
    if inner_names.len() > 1 {
        fail!(
            Parameter,
            at = functions.span(),
            "the functions of a nappe must have one parameter, not {}",
            listed(inner_names)
        );
    }
    let inner = inner_names
        .first()
        .map(|&name| name.clone())
        .or(inner_parameter)
        .unwrap_or_else(|| parameter.clone());

    let form = tabulation
        .nappe(ws, values.to_vec(), curves)
        .map_err(|problem| values.locate(problem))?;
    Ok(tabulation.function(vec![parameter, inner], ANY_RESULT, form))
}
