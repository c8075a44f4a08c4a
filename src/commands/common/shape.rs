//! The keywords that say how a function goes between its points and beyond them.

use super::prelude::*;
use crate::model::curve::{Curve, Extension, Scale, Shape};
use crate::model::function::{Form, Function};

const PARAMETERS: &str = "INST TEMP SIGM EPSI X Y Z FREQ PULS AMOR ABSC DX DY DZ DRX DRY DRZ DTAN TSEC META DSP HYDR SECH PORO SAT PGAZ PCAP \
    PLIQ PVAP PAD VITE ENDO NORM EPAIS NEUT1 NEUT2 XF YF ZF NUME_ORDRE EXCENT IRRA NEUT3 NEUT4";

pub fn parameter(name: &'static str) -> Key {
    choice(name, PARAMETERS)
}

/// The names of the three keywords: for a function, and for the functions of a nappe.
pub type Spelling = [&'static str; 3];
pub const OWN: Spelling = ["INTERPOL", "PROL_GAUCHE", "PROL_DROITE"];
pub const INNER: Spelling = ["INTERPOL_FONC", "PROL_GAUCHE_FONC", "PROL_DROITE_FONC"];

pub fn extension(name: &'static str) -> Key {
    choice(name, "EXCLU CONSTANT LINEAIRE").or("EXCLU")
}

pub fn shape_keywords([interpolation, left, right]: Spelling) -> Vec<Item> {
    keywords![choice(interpolation, "LIN LOG NON").count(1..=2).or("LIN"), extension(left), extension(right)]
}

pub fn shape(args: &Args, [interpolation, left, right]: Spelling) -> Result<Shape> {
    let scales: Vec<Scale> = args.get(interpolation)?.unwrap_or_default();
    let (x, y) = (scales.first().copied().unwrap_or_default(), scales.last().copied().unwrap_or_default());
    Ok(Shape {
        x,
        y,
        left: args.get::<Extension>(left)?.unwrap_or_default(),
        right: args.get::<Extension>(right)?.unwrap_or_default(),
    })
}

/// Puts items in the order of their keys, with a warning if they were not.
pub fn sort_by_key<T>(
    keys: Vec<f64>,
    items: Vec<T>,
    what: &str,
    ws: &mut Workspace,
    args: &Args,
) -> (Vec<f64>, Vec<T>) {
    if keys.is_sorted() || keys.len() != items.len() || keys.iter().any(|key| key.is_nan()) {
        return (keys, items);
    }
    ws.journal.warn(problem!(Function, "the {what} are not in increasing order, and are sorted").at(args.span));
    let mut pairs: Vec<(f64, T)> = keys.into_iter().zip(items).collect();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    pairs.into_iter().unzip()
}

/// A curve whose points may come in any order, unless VERIF is 'CROISSANT'.
pub fn curve(x: Vec<f64>, y: Vec<f64>, shape: Shape, ws: &mut Workspace, args: &Args) -> Result<Curve> {
    let (x, y) =
        if args.text("VERIF") == Some("CROISSANT") { (x, y) } else { sort_by_key(x, y, "abscissae", ws, args) };
    Curve::new(x, y, shape)
}

/// A nappe with the shape that `args` gives, whose values may come in any order unless VERIF is 'CROISSANT'.
pub fn nappe(values: Vec<f64>, curves: Vec<Curve>, ws: &mut Workspace, args: &Args) -> Result<Form> {
    if values.len() != curves.len() {
        fail!(
            Function,
            "a nappe needs one function for each value of its parameter, but has {} for {}",
            curves.len(),
            values.len()
        );
    }
    let (values, curves) = if args.text("VERIF") == Some("CROISSANT") {
        (values, curves)
    } else {
        sort_by_key(values, curves, "values of the parameter", ws, args)
    };
    let Curve { x: values, shape, .. } = Curve::new(values.clone(), values, shape(args, OWN)?)?;
    Ok(Form::Nappe { values, curves, shape })
}

/// A function concept, whose result is named by NOM_RESU or else `result`.
pub(in crate::commands) fn function(parameters: Vec<String>, result: &str, form: Form, args: &Args) -> Output {
    let result = args.text("NOM_RESU").unwrap_or(result).to_owned();
    Output::Concept(Data::Function(Arc::new(Function { parameters, result, form, span: args.span })))
}

/// The abscissae and the ordinates of x₁, y₁, x₂, y₂…
pub fn unzip(values: &[f64]) -> Result<(Vec<f64>, Vec<f64>)> {
    match values.as_chunks::<2>() {
        (pairs, []) => Ok(pairs.iter().map(|&[x, y]| (x, y)).unzip()),
        _ => fail!(Function, "VALE holds pairs of an abscissa and an ordinate, but has {} values", values.len()),
    }
}
