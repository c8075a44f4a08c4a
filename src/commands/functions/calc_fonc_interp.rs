//! CALC_FONC_INTERP: samples a function, a nappe or a formula.

use super::shape::{ANY_RESULT, INNER, InnerShape, OWN, Tabulation, shape_keywords};
use crate::commands::prelude::*;
use crate::eval::limits::{NUMBERS, check_size};
use crate::model::curve::Reading;
use crate::model::function::{Form, Function};

pub const CALC_FONC_INTERP: Command = Command {
    names: "CALC_FONC_INTERP",
    summary: "Samples a function, a nappe or a formula, and returns a tabulated function or nappe.",
    keywords: || {
        keywords![
            concept("FONCTION", FUNCTIONS).required(),
            real("VALE_PARA").many(),
            concept("LIST_PARA", &[K::RealList]),
            one_of("VALE_PARA LIST_PARA"),
            each("NOM_PARA NOM_RESU NOM_PARA_FONC", text),
            shape_keywords(OWN),
            real("VALE_PARA_FONC").many(),
            concept("LIST_PARA_FONC", &[K::RealList]),
            with(
                "NOM_PARA_FONC",
                keywords![one_of("VALE_PARA_FONC LIST_PARA_FONC")]
            ),
            shape_keywords(INNER),
        ]
    },
    returns: |args| {
        let is_unknown = args
            .concept("FONCTION")
            .is_none_or(|source| source.kind == K::Unknown);
        Some(if is_unknown {
            K::Unknown
        } else if args.has("NOM_PARA_FONC") {
            K::Nappe
        } else {
            K::Function
        })
    },
    rules: |_, args| {
        if let Some(value) = args.value("FONCTION")
            && let Ok(function) = Of::<Function>::from_value(value)
            && let Err(problem) = function.in_order(Reading::Command)
        {
            return vec![problem];
        }
        Vec::new()
    },
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "FONCTION")]
    source: Given<Of<Function>>,
    #[serde(rename = "NOM_PARA")]
    parameter: Option<String>,
    #[serde(rename = "VALE_PARA")]
    values: Vec<f64>,
    #[serde(rename = "LIST_PARA")]
    list: Option<Of<Vec<f64>>>,
    #[serde(rename = "NOM_PARA_FONC")]
    inner_parameter: Option<String>,
    #[serde(rename = "VALE_PARA_FONC")]
    inner_values: Vec<f64>,
    #[serde(rename = "LIST_PARA_FONC")]
    inner_list: Option<Of<Vec<f64>>>,
    inner_shape: InnerShape,
    tabulation: Tabulation,
}

fn abscissae(values: Vec<f64>, list: Option<Of<Vec<f64>>>) -> Vec<f64> {
    list.map_or(values, |list| list.to_vec())
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let Arguments {
        source, tabulation, ..
    } = arguments;
    let x = abscissae(arguments.values, arguments.list);
    let first = arguments
        .parameter
        .or(source.parameters.first().cloned())
        .unwrap_or_else(|| "TOUTPARA".into());

    let Some(second) = arguments.inner_parameter else {
        if source.parameters.len() > 1 {
            fail!(
                Parameter,
                at = source.span(),
                "the function takes {}, so NOM_PARA_FONC must name the second",
                listed(&source.parameters)
            );
        }

        let mut y = vec![0.0; x.len()];
        let sampled = source
            .in_order(Reading::Command)?
            .columns(&[&x], &mut y, &mut Vec::new());
        sampled.map_err(|problem| problem.label(tabulation.span, "in this command"))?;
        let curve = tabulation.curve(ws, x, y)?;
        return Ok(tabulation.function(vec![first], ANY_RESULT, Form::Curve(curve)));
    };

    // With a second parameter, the outcome is a nappe: one curve for each value of the first.
    let parameters = vec![first, second];
    let bound = source.bind(&parameters)?;
    let inner = abscissae(arguments.inner_values, arguments.inner_list);
    check_size(x.len().saturating_mul(inner.len()), NUMBERS)?;

    let mut curves = Vec::new();
    for &outer in &x {
        let y = inner
            .iter()
            .map(|&inner| bound.at(&[outer, inner]))
            .collect::<Result<Vec<_>>>()?;
        curves.push(tabulation.shaped_curve(ws, inner.clone(), y, arguments.inner_shape.get())?);
    }
    let nappe = tabulation.nappe(ws, x, curves)?;
    Ok(tabulation.function(parameters, ANY_RESULT, nappe))
}
