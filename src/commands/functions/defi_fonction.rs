//! DEFI_FONCTION and DEFI_CONSTANTE.

use super::shape::{self, ANY_RESULT, OWN, Tabulation, parameter, shape_keywords};
use crate::commands::prelude::*;
use crate::model::curve::{Curve, Scale};
use crate::model::function::{Form, Function};

pub const DEFI_FONCTION: Command = Command {
    names: "DEFI_FONCTION",
    summary: "Defines a function of one parameter by its points.",
    class: Class::Definition,
    is_tolerant: false,
    keywords: || {
        keywords![
            parameter("NOM_PARA").required(),
            text("NOM_RESU").or(ANY_RESULT),
            each("VALE VALE_C ABSCISSE ORDONNEE", |name| real(name).packed()),
            each("VALE_PARA VALE_FONC", |name| concept(name, &[K::RealList])),
            one_of("VALE VALE_C ABSCISSE VALE_PARA"),
            all_or_none("ABSCISSE ORDONNEE"),
            all_or_none("VALE_PARA VALE_FONC"),
            shape_keywords(OWN),
            choice("VERIF", "CROISSANT NON").or("CROISSANT"),
            foreign("NOEUD_PARA GROUP_NO_PARA"),
        ]
    },
    returns: |args| {
        Some(if args.has("VALE_C") {
            K::ComplexFunction
        } else {
            K::Function
        })
    },
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

pub const DEFI_CONSTANTE: Command = Command {
    names: "DEFI_CONSTANTE",
    summary: "Defines a function that has the same value everywhere.",
    class: Class::Definition,
    is_tolerant: false,
    keywords: || keywords![real("VALE").required(), text("NOM_RESU").or(ANY_RESULT)],
    returns: |_| Some(K::Function),
    run: |_, request| {
        let Constant {
            value,
            result,
            span,
        } = request.parse()?;
        Ok(Function {
            result,
            ..Function::constant(value, span)
        }
        .into())
    },
    ..Command::BASE
};

#[derive(Deserialize)]
struct Constant {
    #[serde(rename = "VALE")]
    value: f64,
    #[serde(rename = "NOM_RESU")]
    result: String,
    span: Span,
}

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "NOM_PARA")]
    parameter: String,
    points: GivenPoints,
    #[serde(rename = "INTERPOL")]
    scales: Origin,
    tabulation: Tabulation,
}

#[derive(Deserialize)]
enum GivenPoints {
    #[serde(rename = "VALE")]
    Pairs(Given<Vec<f64>>),
    #[serde(rename = "VALE_C")]
    Complex(Given<Vec<f64>>),
    #[serde(rename = "ABSCISSE")]
    Columns {
        #[serde(rename = "ABSCISSE")]
        x: Given<Vec<f64>>,
        #[serde(rename = "ORDONNEE")]
        y: Vec<f64>,
    },
    #[serde(rename = "VALE_PARA")]
    Lists {
        #[serde(rename = "VALE_PARA")]
        x: Given<Of<Vec<f64>>>,
        #[serde(rename = "VALE_FONC")]
        y: Of<Vec<f64>>,
    },
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let Arguments {
        parameter,
        points,
        scales,
        tabulation,
    } = arguments;

    let (place, points) = match points {
        GivenPoints::Pairs(values) => (values.span(), shape::unzip(&values)),
        GivenPoints::Complex(values) => {
            let (points, []) = values.as_chunks::<3>() else {
                fail!(
                    Function,
                    at = values.span(),
                    "VALE_C holds an abscissa and two parts for each point, but has {} values",
                    values.len()
                )
            };
            let [x, real, imaginary] =
                [0, 1, 2].map(|part| points.iter().map(|point| point[part]).collect());
            return tabulation.complex(ws, parameter, ANY_RESULT, x, [real, imaginary]);
        }
        GivenPoints::Columns { x, y } => (x.span(), Ok((x.value, y))),
        GivenPoints::Lists { x, y } => (x.span(), Ok((x.to_vec(), y.to_vec()))),
    };
    let curve = points
        .and_then(|(x, y)| tabulation.curve(ws, x, y))
        .map_err(|problem| problem.at(place))?;
    check_log_axes(&curve, place, scales.span)?;
    Ok(tabulation.function(vec![parameter], ANY_RESULT, Form::Curve(curve)))
}

/// Refuses a value that is not positive on a LOG axis.
fn check_log_axes(curve: &Curve, points_span: Span, scales_span: Span) -> Result<()> {
    for (values, scale, axis) in [
        (&curve.x, curve.shape.x, "abscissa"),
        (&curve.y, curve.shape.y, "ordinate"),
    ] {
        if scale == Scale::Log
            && let Some(index) = values.iter().position(|&value| value <= 0.0)
        {
            let value = readable(values[index]);
            let problem = problem!(
                Function,
                "the {axis} of point {} is {value}, which a LOG axis cannot hold",
                index + 1
            );
            return Err(problem
                .at(points_span)
                .label(scales_span, "the axis is LOG"));
        }
    }
    Ok(())
}
