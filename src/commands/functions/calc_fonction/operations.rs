//! The operations of CALC_FONCTION, and the names that each gives its outcome.

use crate::commands::functions::operand::Operand;
use crate::commands::functions::shape::ANY_RESULT;
use crate::commands::prelude::*;
use crate::model::algebra::{Integration, Overlap, all_abscissae};
use crate::model::curve::Curve;
use crate::model::function::ComplexFunction;

#[derive(Deserialize)]
pub enum Operation {
    #[serde(rename = "COMB")]
    Sum(Vec<Term>),
    #[serde(rename = "MULT")]
    Product(Vec<Term>),
    #[serde(rename = "PUISSANCE")]
    Power(Power),
    #[serde(rename = "ABS")]
    Magnitude(Term),
    #[serde(rename = "EXTRACTION")]
    Extraction(Extraction),
    #[serde(rename = "ENVELOPPE")]
    Envelope(Envelope),
    #[serde(rename = "MOYENNE")]
    Mean(Mean),
    #[serde(rename = "ASSE")]
    Joining(Joining),
    #[serde(rename = "COMPOSE")]
    Composition(Composition),
    #[serde(rename = "INVERSE")]
    Inverse(Term),
    #[serde(rename = "DERIVE")]
    Derivative(Term),
    #[serde(rename = "INTEGRE")]
    Primitive(Primitive),
}

#[derive(Deserialize)]
pub struct Term {
    #[serde(rename = "FONCTION")]
    function: Value,
    #[serde(rename = "COEF")]
    factor: Option<f64>,
}

#[derive(Deserialize)]
pub struct Power {
    #[serde(rename = "FONCTION")]
    function: Value,
    #[serde(rename = "EXPOSANT")]
    exponent: i32,
}

#[derive(Deserialize)]
pub struct Extraction {
    #[serde(rename = "FONCTION")]
    function: Of<ComplexFunction>,
    #[serde(rename = "PARTIE")]
    part: ComplexPart,
}

#[derive(Clone, Copy, Deserialize)]
enum ComplexPart {
    #[serde(rename = "REEL")]
    Real,
    #[serde(rename = "IMAG")]
    Imaginary,
    #[serde(rename = "MODULE")]
    Modulus,
    #[serde(rename = "PHASE")]
    Degrees,
}

#[derive(Deserialize)]
pub struct Envelope {
    #[serde(rename = "FONCTION")]
    functions: Vec<Value>,
    #[serde(rename = "CRITERE")]
    side: Side,
}

#[derive(Clone, Copy, Deserialize)]
enum Side {
    #[serde(rename = "SUP")]
    Upper,
    #[serde(rename = "INF")]
    Lower,
}

#[derive(Deserialize)]
pub struct Mean {
    #[serde(rename = "FONCTION")]
    functions: Vec<Value>,
}

#[derive(Deserialize)]
pub struct Joining {
    #[serde(rename = "FONCTION")]
    functions: (Value, Value),
    #[serde(rename = "SURCHARGE")]
    overlap: Overlap,
}

#[derive(Deserialize)]
pub struct Composition {
    #[serde(rename = "FONC_RESU")]
    outer: Value,
    #[serde(rename = "FONC_PARA")]
    inner: Value,
}

#[derive(Deserialize)]
pub struct Primitive {
    #[serde(rename = "FONCTION")]
    function: Value,
    #[serde(rename = "COEF")]
    start: f64,
    #[serde(rename = "METHODE")]
    method: Integration,
}

/// Displacement, velocity and acceleration: each is the derivative of the one before.
const MOTIONS: [&str; 3] = ["DEPL", "VITE", "ACCE"];

/// The operand whose names and shape an outcome takes: the first that is not a constant.
/// Fails if two operands have different parameters.
fn leader(operands: &[Operand]) -> Result<&Operand> {
    let mut varying = operands
        .iter()
        .filter(|operand| operand.parameter.is_some());
    let Some(first) = varying.next().or(operands.first()) else {
        fail!(MissingKeyword, "no function is given")
    };
    if let Some(other) = varying.find(|other| other.parameter != first.parameter) {
        fail!(
            Parameter,
            "{} is a function of {}, and {} of {}",
            first.name,
            first.parameter(),
            other.name,
            other.parameter()
        );
    }
    Ok(first)
}

/// Scales each term by its COEF, and merges the terms two at a time with `operation`.
fn merge_terms(terms: &[Term], operation: fn(f64, f64) -> f64) -> Result<Operand> {
    let operands = Operand::all(terms.iter().map(|term| &term.function))?;
    let leader = leader(&operands)?;

    let mut outcome: Option<Curve> = None;
    for (term, operand) in terms.iter().zip(&operands) {
        let scaled = operand.curve.map(|y| term.factor.unwrap_or(1.0) * y)?;
        outcome = Some(match outcome {
            Some(this_pass) => this_pass.merged(&scaled, operation)?,
            None => scaled,
        });
    }

    let curve = outcome.unwrap_or_else(|| leader.curve.clone());
    Ok(leader.with(Curve {
        shape: leader.curve.shape,
        ..curve
    }))
}

/// Folds the values of the functions with `operation`, at every abscissa that one of them has.
fn fold_pointwise(functions: &[Value], operation: fn(f64, f64) -> f64) -> Result<Operand> {
    let operands = Operand::all(functions)?;
    let leader = leader(&operands)?;

    let x = all_abscissae(operands.iter().map(|operand| &operand.curve));
    let mut y = operands[0].curve.values_at(&x)?;
    for operand in &operands[1..] {
        let values = operand.curve.values_at(&x)?;
        for (y, value) in y.iter_mut().zip(values) {
            *y = operation(*y, value);
        }
    }
    Ok(leader.with(Curve::new(x, y, leader.curve.shape)?))
}

fn map_curve(function: &Value, change: impl Fn(&Curve) -> Result<Curve>) -> Result<Operand> {
    let operand = Operand::of(function)?;
    Ok(operand.with(change(&operand.curve)?))
}

/// Renames a result that is one of [`MOTIONS`] after `order` derivations: VITE becomes ACCE for 1,
/// and DEPL for -1.
fn rename_motion(mut outcome: Operand, order: isize) -> Operand {
    if let Some(rank) = MOTIONS
        .iter()
        .position(|name| outcome.result.starts_with(name))
        && let Some(new_rank) = rank.checked_add_signed(order)
        && let Some(name) = MOTIONS.get(new_rank)
    {
        outcome.result = (*name).to_owned();
    }
    outcome
}

impl Extraction {
    fn apply(&self) -> Result<Operand> {
        let ComplexFunction { real, imaginary } = &**self.function;
        let curve = real.history()?;
        let part = |(&real, &imaginary): (&f64, &f64)| match self.part {
            ComplexPart::Real => real,
            ComplexPart::Imaginary => imaginary,
            ComplexPart::Modulus => real.hypot(imaginary),
            ComplexPart::Degrees => imaginary.atan2(real).to_degrees(),
        };
        Ok(Operand {
            name: self.function.concept.name.clone(),
            parameter: real.parameters.first().cloned(),
            result: real.result.clone(),
            curve: Curve::new(
                curve.x.to_vec(),
                curve.y.iter().zip(imaginary).map(part).collect(),
                curve.shape,
            )?,
        })
    }
}

impl Composition {
    fn apply(&self) -> Result<Operand> {
        let outer = Operand::of(&self.outer)?;
        let inner = Operand::of(&self.inner)?;
        if outer
            .parameter
            .as_ref()
            .is_some_and(|parameter| *parameter != inner.result)
        {
            fail!(
                Parameter,
                "the NOM_RESU of FONC_PARA is {}, and must be the NOM_PARA of FONC_RESU, {}",
                inner.result,
                outer.parameter()
            );
        }

        let y = outer.curve.values_at(&inner.curve.y)?;
        Ok(Operand {
            parameter: inner.parameter,
            ..outer.with(Curve::new(inner.curve.x.to_vec(), y, outer.curve.shape)?)
        })
    }
}

impl Operation {
    /// Whether the outcome is resampled on LIST_PARA, which the other operations ignore.
    pub fn takes_samples(&self) -> bool {
        matches!(self, Self::Sum(_) | Self::Product(_))
    }

    pub fn apply(&self) -> Result<Operand> {
        match self {
            Self::Sum(terms) => merge_terms(terms, |a, b| a + b),
            Self::Product(terms) => merge_terms(terms, |a, b| a * b),
            Self::Power(power) => map_curve(&power.function, |curve| {
                curve.map(|y| y.powi(power.exponent))
            }),
            Self::Magnitude(term) => map_curve(&term.function, Curve::magnitude),
            Self::Extraction(extraction) => extraction.apply(),
            Self::Envelope(Envelope {
                functions,
                side: Side::Upper,
            }) => fold_pointwise(functions, f64::max),
            Self::Envelope(Envelope {
                functions,
                side: Side::Lower,
            }) => fold_pointwise(functions, f64::min),
            Self::Mean(Mean { functions }) => {
                let sum = fold_pointwise(functions, |a, b| a + b)?;
                Ok(sum.with(sum.curve.map(|y| y / functions.len() as f64)?))
            }
            Self::Joining(Joining {
                functions: (first, second),
                overlap,
            }) => {
                let both = Operand::all([first, second])?;
                let leader = leader(&both)?;
                Ok(leader.with(both[0].curve.joined(&both[1].curve, *overlap)?))
            }
            Self::Composition(composition) => composition.apply(),
            Self::Inverse(term) => Ok(Operand {
                result: ANY_RESULT.to_owned(),
                ..map_curve(&term.function, Curve::inverse)?
            }),
            Self::Derivative(term) => {
                let derivative = map_curve(&term.function, Curve::derivative)?;
                Ok(rename_motion(derivative, 1))
            }
            Self::Primitive(Primitive {
                function,
                start,
                method,
            }) => {
                let primitive = map_curve(function, |curve| curve.primitive(*start, *method))?;
                Ok(rename_motion(primitive, -1))
            }
        }
    }
}
