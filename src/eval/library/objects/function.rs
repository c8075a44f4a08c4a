//! The methods of a function and of a list of numbers.

use super::{real_list, unknown_call};
use crate::diagnostic::Result;
use crate::eval::array::{Array, Items};
use crate::eval::concept::{Concept, ConceptKind};
use crate::eval::library::{CallArguments, list_of};
use crate::eval::value::Kind;
use crate::model::function::Function;

pub const METHODS: &str = "Valeurs Absc Ordo getValues getValuesAsArray size";

pub fn list_method(
    concept: &Concept,
    values: &[f64],
    name: &str,
    arguments: &CallArguments,
) -> Result<Kind> {
    let [] = arguments.exactly(name)?;
    match name {
        "Valeurs" | "getValues" if concept.kind == ConceptKind::IntegerList => Ok(list_of(
            values,
            |&value| Kind::Int(value as i64),
            arguments.span,
        )),
        "Valeurs" | "getValues" => real_list(values, arguments.span),
        _ => Err(unknown_call(name)),
    }
}

/// Up to version 14 the points come as lists, and later as NumPy arrays. The two differ in what
/// `3 * y` and `y + y` mean.
pub fn method(
    function: &Function,
    name: &str,
    arguments: &CallArguments,
    gives_arrays: bool,
) -> Result<Kind> {
    let [] = arguments.exactly(name)?;
    let span = arguments.span;
    let curve = function.curve().ok_or_else(|| unknown_call(name))?;
    let sequence = |values: &[f64]| {
        if gives_arrays {
            Ok(Array::new(values.to_vec(), None, Items::Float).into_kind())
        } else {
            real_list(values, span)
        }
    };

    match name {
        "Absc" => sequence(&curve.x),
        "Ordo" => sequence(&curve.y),
        "Valeurs" => {
            let pair = vec![sequence(&curve.x)?.at(span), sequence(&curve.y)?.at(span)];
            Ok(if gives_arrays {
                Kind::tuple(pair)
            } else {
                Kind::list(pair)
            })
        }
        "getValues" => real_list(&[&curve.x[..], &curve.y[..]].concat(), span),
        "getValuesAsArray" => {
            let rows = curve
                .x
                .iter()
                .zip(curve.y.iter())
                .flat_map(|(&x, &y)| [x, y]);
            Ok(Array::new(rows.collect(), Some(2), Items::Float).into_kind())
        }
        "size" => Ok(Kind::Int(curve.x.len() as i64)),
        _ => Err(unknown_call(name)),
    }
}
