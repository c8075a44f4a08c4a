//! Materials: named behaviours that hold numbers and functions.

use std::sync::Arc;

use indexmap::IndexMap;

use super::curve::Curve;
use super::function::{Form, Function};
use crate::diagnostic::{Problem, Result, Span, fail, problem};

/// The behaviour of a shell whose stiffness varies through its thickness.
pub const LAMINATE: &str = "ELAS_COQUE";

#[derive(Clone)]
pub enum Property {
    Number(f64),
    Text(String),
    Function(Arc<Function>),
    /// A value that could not be computed, and why. It stops only the commands that read it.
    Unknown(Problem),
}

/// A behaviour and its `_FO` form are held under the same name, without the suffix.
#[derive(Clone)]
pub struct Material {
    pub behaviours: IndexMap<String, IndexMap<String, Property>>,
    pub span: Span,
}

impl Material {
    pub fn has(&self, behaviour: &str, name: &str) -> bool {
        self.behaviours
            .get(behaviour)
            .is_some_and(|properties| properties.contains_key(name))
    }

    pub fn lacks(&self, what: &str) -> Problem {
        problem!(MissingProperty, "the material has no {what}")
            .label(self.span, "the material is defined here")
    }

    pub fn property(&self, behaviour: &str, name: &str) -> Result<&Property> {
        let found = self
            .behaviours
            .get(behaviour)
            .and_then(|properties| properties.get(name));
        found.ok_or_else(|| self.lacks(&format!("{name} in {behaviour}")))
    }

    pub fn function(&self, behaviour: &str, name: &str) -> Result<Arc<Function>> {
        match self.property(behaviour, name)? {
            Property::Number(value) => Ok(Arc::new(Function::constant(*value, self.span))),
            Property::Function(function) => Ok(function.clone()),
            Property::Text(_) => fail!(
                WrongType,
                at = self.span,
                "{name} of {behaviour} must be a number"
            ),
            Property::Unknown(cause) => Err(cause.clone()),
        }
    }

    pub fn text(&self, behaviour: &str, name: &str) -> Result<&str> {
        match self.property(behaviour, name)? {
            Property::Text(text) => Ok(text),
            Property::Unknown(cause) => Err(cause.clone()),
            _ => fail!(
                WrongType,
                at = self.span,
                "{name} of {behaviour} must be a string"
            ),
        }
    }

    /// A number that need not be given.
    pub fn optional(&self, behaviour: &str, name: &str) -> Result<Option<f64>> {
        if !self.has(behaviour, name) {
            return Ok(None);
        }
        self.number(behaviour, name).map(Some)
    }

    pub fn number(&self, behaviour: &str, name: &str) -> Result<f64> {
        match self.function(behaviour, name)?.form {
            Form::Constant(value) => Ok(value),
            _ => Err(problem!(
                MissingProperty,
                "{name} of {behaviour} must be a constant here, where there is no temperature"
            )
            .label(self.span, "the material is defined here")),
        }
    }

    /// The secant expansion α̂, such that the thermal strain is α̂(T)·(T − `reference`).
    ///
    /// A tabulated ALPHA is measured from TEMP_DEF_ALPHA. As in Code_Aster it is converted at its
    /// own abscissae and interpolated afterwards, which is not the same as converting at T.
    pub fn expansion(&self, reference: f64) -> Result<Arc<Function>> {
        let alpha = self.function("ELAS", "ALPHA")?;
        let curve = match &alpha.form {
            Form::Constant(_) => return Ok(alpha),
            Form::Curve(curve) => curve,
            _ => fail!(
                Function,
                at = alpha.span,
                "ALPHA must be a constant or a tabulated function of TEMP"
            ),
        };

        let origin = self.number("ELAS", "TEMP_DEF_ALPHA")?;
        let precision = self.number("ELAS", "PRECISION")?;
        if curve.x.len() == 1 && (reference - origin).abs() >= 1.0 {
            fail!(
                Function,
                at = alpha.span,
                "an ALPHA of one point needs TEMP_DEF_ALPHA equal to VALE_REF; use DEFI_CONSTANTE"
            );
        }

        // α̂(T) = [α(T)·(T − origin) − α(reference)·(reference − origin)] / (T − reference)
        let at_reference = alpha.bind(&["TEMP"])?.at(&[reference])?;
        let converted = curve
            .x
            .iter()
            .zip(curve.y.iter())
            .enumerate()
            .map(|(i, (&t, &value))| {
                if (t - reference).abs() >= precision {
                    return (value * (t - origin) - at_reference * (reference - origin))
                        / (t - reference);
                }

                // At the reference the quotient is 0/0. Its limit takes the mean slope of α there.
                let neighbours = [i.wrapping_sub(1), i + 1]
                    .into_iter()
                    .filter(|&j| j < curve.x.len());
                let slopes: Vec<f64> = neighbours
                    .map(|j| (curve.y[j] - at_reference) / (curve.x[j] - reference))
                    .collect();
                at_reference
                    + (reference - origin) * slopes.iter().sum::<f64>() / slopes.len().max(1) as f64
            });

        let form = Form::Curve(Curve::new(
            curve.x.to_vec(),
            converted.collect(),
            curve.shape,
        )?);
        Ok(Arc::new(Function {
            parameters: alpha.parameters.clone(),
            result: alpha.result.clone(),
            form,
            span: alpha.span,
        }))
    }
}
