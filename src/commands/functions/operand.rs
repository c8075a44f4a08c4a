//! The functions that CALC_FONCTION and INFO_FONCTION work on.

use crate::commands::prelude::*;
use crate::eval::{Data, Kind};
use crate::model::curve::{Curve, Extension, Shape};
use crate::model::function::Form;

/// The kinds that Code_Aster takes as operands. Only real functions of one parameter are computed.
pub const OPERANDS: &[K] = &[K::Function, K::ComplexFunction, K::Nappe, K::Formula];

/// A constant as a curve: one point, extended flat on both sides.
pub fn constant_curve(value: f64) -> Result<Curve> {
    let shape = Shape {
        left: Extension::Constant,
        right: Extension::Constant,
        ..Shape::default()
    };
    Curve::new(vec![1.0], vec![value], shape)
}

/// A curve with its names.
#[derive(Clone)]
pub struct Operand {
    /// The name of the concept.
    pub name: String,
    /// None for a constant.
    pub parameter: Option<String>,
    /// NOM_RESU.
    pub result: String,
    pub curve: Curve,
}

impl Operand {
    pub fn of(value: &Value) -> Result<Self> {
        let Kind::Concept(concept) = &value.kind else {
            return Err(value.mismatch("a function"));
        };
        let not_computed = || {
            problem!(
                PassedOver,
                "this is not computed for {}",
                concept.kind.noun()
            )
            .at(value.span)
        };
        let Data::Function(function) = concept.data()? else {
            return Err(not_computed());
        };

        let curve = match &function.form {
            Form::Curve(curve) => curve.clone(),
            Form::Constant(value) => constant_curve(*value)?,
            Form::Nappe { .. } | Form::Formula(_) => return Err(not_computed()),
        };
        Ok(Self {
            name: concept.name.clone(),
            parameter: function.parameters.first().cloned(),
            result: function.result.clone(),
            curve,
        })
    }

    pub fn all<'a>(values: impl IntoIterator<Item = &'a Value>) -> Result<Vec<Self>> {
        values.into_iter().map(Self::of).collect()
    }

    /// The same names, for another curve.
    pub fn with(&self, curve: Curve) -> Self {
        Self {
            name: self.name.clone(),
            parameter: self.parameter.clone(),
            result: self.result.clone(),
            curve,
        }
    }

    /// The name of the parameter. Code_Aster calls that of a constant TOUTPARA.
    pub fn parameter(&self) -> &str {
        self.parameter.as_deref().unwrap_or("TOUTPARA")
    }
}
