//! Python's operators.

use std::cmp::Ordering;

use super::limits::{self, Budget};
use super::value::{Kind, Value};
use super::{array, exception, fields, format, unsupported};
use crate::diagnostic::{Problem, Result, Span, fail};
use crate::formula::math;
use crate::syntax::ast::{Binary, Comparator, Unary};

pub fn unary(operator: Unary, operand: &Value) -> Result<Kind> {
    Ok(match (operator, operand.known()?) {
        (Unary::Not, _) => Kind::Bool(!operand.truth()?),
        (_, Kind::Array(values)) => array::unary(operator, &values.read())?,
        (Unary::Invert, _) => Kind::Int(!operand.integer()?),
        (Unary::Negative, Kind::Float(value)) => Kind::Float(-value),
        (_, Kind::Str(_) | Kind::List(_) | Kind::Tuple(_)) => {
            return Err(operand.mismatch("a number"));
        }
        _ => binary(
            Binary::Multiply,
            operand,
            &Kind::Int(if operator == Unary::Negative { -1 } else { 1 }).at(operand.span),
        )?,
    })
}

/// The operator as a function of two reals, which gives NaN or infinity where Python raises. None
/// for an operator that reals lack.
pub fn on_reals(operator: Binary) -> Option<math::BinaryFunction> {
    Some(match operator {
        Binary::Add => |x, y| x + y,
        Binary::Subtract => |x, y| x - y,
        Binary::Multiply => |x, y| x * y,
        Binary::Divide => |x, y| x / y,
        Binary::FloorDivide => math::floor_divide,
        Binary::Modulo => math::modulo,
        Binary::Power => f64::powf,
        _ => return None,
    })
}

fn reals(operator: Binary, x: f64, y: f64) -> Result<Kind> {
    // An integer beyond 64 bits is held as a real, so the low digits that these two need are gone.
    let may_be_rounded = |value: f64| value.is_finite() && value.abs() >= i64::MAX as f64;
    if matches!(operator, Binary::FloorDivide | Binary::Modulo)
        && (may_be_rounded(x) || may_be_rounded(y))
    {
        return Err(unsupported(format_args!(
            "`{}` on a number beyond 64 bits",
            operator.symbol()
        )));
    }

    let function = on_reals(operator).ok_or_else(|| {
        exception(
            "TypeError",
            format_args!("`{}` does not apply to these numbers", operator.symbol()),
        )
    })?;

    let value = function(x, y);
    match operator {
        Binary::Divide | Binary::FloorDivide | Binary::Modulo if y == 0.0 => {
            Err(exception("ZeroDivisionError", "division by zero"))
        }
        Binary::Power if value.is_finite() || !(x.is_finite() && y.is_finite()) => {
            Ok(Kind::Float(value))
        }
        Binary::Power if x == 0.0 => Err(exception(
            "ZeroDivisionError",
            "0 cannot be raised to a negative power",
        )),
        Binary::Power if value.is_nan() => Err(unsupported("a complex number")),
        Binary::Power => Err(exception("OverflowError", "the power is too large")),
        _ => Ok(Kind::Float(value)),
    }
}

/// An integer that does not fit in 64 bits goes on as a real.
fn integers(operator: Binary, x: i64, y: i64) -> Result<Kind> {
    // Python rounds a quotient down, and Rust towards zero.
    let floor = || {
        x.checked_div(y)
            .map(|quotient| quotient - i64::from(x % y != 0 && (x < 0) != (y < 0)))
    };
    let exact = match operator {
        Binary::Add => x.checked_add(y),
        Binary::Subtract => x.checked_sub(y),
        Binary::Multiply => x.checked_mul(y),
        Binary::FloorDivide => floor(),
        Binary::Modulo => floor().map(|quotient| x.wrapping_sub(quotient.wrapping_mul(y))),
        Binary::Power => u32::try_from(y).ok().and_then(|y| x.checked_pow(y)),
        Binary::BitAnd => Some(x & y),
        Binary::BitOr => Some(x | y),
        Binary::BitXor => Some(x ^ y),
        Binary::ShiftLeft | Binary::ShiftRight if y < 0 => {
            return Err(exception("ValueError", "the shift is negative"));
        }
        Binary::ShiftRight => Some(x >> y.min(63)),
        Binary::ShiftLeft => {
            return binary(
                Binary::Multiply,
                &Kind::Int(x).at(Span::NONE),
                &integers(Binary::Power, 2, y)?.at(Span::NONE),
            );
        }
        Binary::Divide | Binary::MatrixProduct => None,
    };
    if let Some(value) = exact {
        return Ok(Kind::Int(value));
    }

    if operator == Binary::Power && y > 0 && !(x as f64).powf(y as f64).is_finite() {
        fail!(Limit, "this integer is above 1e308, which is the limit");
    }
    reals(operator, x as f64, y as f64)
}

/// `sequence * times`
fn repeated(sequence: &Value, times: i64) -> Result<Kind> {
    let size = |length: usize, limit| {
        limits::check_size(length.saturating_mul(times.max(0) as usize), limit)
    };
    let cycled = |items: &[Value]| {
        size(items.len(), limits::ITEMS).map(|size| {
            (0..size)
                .map(|index| items[index % items.len()].clone())
                .collect()
        })
    };
    match &sequence.kind {
        Kind::Str(text) => Ok(Kind::text(
            text.repeat(size(text.len(), limits::TEXT)? / text.len().max(1)),
        )),
        Kind::Tuple(items) => cycled(&items.read()).map(Kind::tuple),
        _ => cycled(&sequence.items()?).map(Kind::list),
    }
}

pub fn binary(operator: Binary, left: &Value, right: &Value) -> Result<Kind> {
    use Kind::{Array, Bool, Float, Int, List, Str, Tuple};
    let joined = |a: &[Value], b: &[Value]| {
        limits::check_size(a.len() + b.len(), limits::ITEMS).map(|_| [a, b].concat())
    };
    match (operator, left.known()?, right.known()?) {
        (_, Int(_) | Bool(_), Int(_) | Bool(_)) => {
            integers(operator, left.integer()?, right.integer()?)
        }
        (_, Float(_) | Int(_) | Bool(_), Float(_) | Int(_) | Bool(_)) => {
            reals(operator, left.real()?, right.real()?)
        }
        (Binary::Modulo, Str(template), _) => format::percent(template, right).map(Kind::text),
        (_, Array(_), _) | (_, _, Array(_)) => array::binary(operator, left, right),
        (Binary::Add, Str(a), Str(b)) => limits::check_size(a.len() + b.len(), limits::TEXT)
            .map(|_| Kind::text([&**a, b].concat())),
        (Binary::Add, List(a), List(b)) => joined(&a.read(), &b.read()).map(Kind::list),
        (Binary::Add, Tuple(a), Tuple(b)) => joined(&a.read(), &b.read()).map(Kind::tuple),
        (Binary::Multiply, Str(_) | List(_) | Tuple(_), Int(_) | Bool(_)) => {
            repeated(left, right.integer()?)
        }
        (Binary::Multiply, Int(_) | Bool(_), Str(_) | List(_) | Tuple(_)) => {
            repeated(right, left.integer()?)
        }
        // Python 2's `range` is a list.
        (Binary::Add, Kind::Range(_) | List(_), Kind::Range(_) | List(_)) => {
            joined(&left.items()?, &right.items()?).map(Kind::list)
        }
        (Binary::BitOr, Kind::Dict(_), Kind::Dict(_)) => {
            Kind::dict([super::library::pairs(left)?, super::library::pairs(right)?].concat())
        }
        _ => fields::arithmetic(operator, left, right)
            .unwrap_or_else(|| Err(undefined_operation(operator, left, right))),
    }
}

/// A TypeError where Python is sure to raise one. Any other operation is only not supported.
fn undefined_operation(operator: Binary, left: &Value, right: &Value) -> Problem {
    use Kind::{Float, List, Tuple};
    let operation = format!(
        "{} {} {}",
        left.type_name(),
        operator.symbol(),
        right.type_name()
    );

    // A real of NumPy's multiplies a list, and is held here as a plain real.
    let may_be_numpy = matches!(
        (&left.kind, &right.kind),
        (Float(_), List(_) | Tuple(_)) | (List(_) | Tuple(_), Float(_))
    );
    if left.is_plain() && right.is_plain() && !may_be_numpy {
        exception("TypeError", format_args!("{operation} is not defined"))
    } else {
        unsupported(operation)
    }
}

pub fn equal(left: &Value, right: &Value, budget: &mut Budget, depth: usize) -> Result<bool> {
    use Kind::{Dict, Int, Library, List, Set, Str, Tuple};
    budget.spend(1)?;
    if left.opacity().is_none() && left.identity().is_some() && left.identity() == right.identity()
    {
        return Ok(true);
    }

    Ok(match (&left.kind, &right.kind) {
        (Kind::Concept(_), Kind::None) | (Kind::None, Kind::Concept(_)) => false,
        _ => match (left.known()?, right.known()?) {
            (Kind::None, Kind::None) => true,
            (Int(a), Int(b)) => a == b,
            (Str(a), Str(b)) | (Library(a), Library(b)) => {
                budget.spend(a.len() / 64)?;
                a == b
            }
            (Kind::Range(a), Kind::Range(b)) => a == b,
            (List(a), List(b)) | (Tuple(a), Tuple(b)) => {
                let a = a.read();
                let b = b.read();
                let depth = limits::check_nesting(depth)?;
                a.len() == b.len()
                    && all(a.iter().zip(b.iter()), |(a, b)| equal(a, b, budget, depth))?
            }
            (Dict(a), Dict(b)) | (Set(a), Set(b)) => {
                let a = &a.read().entries;
                let b = &b.read().entries;
                let depth = limits::check_nesting(depth)?;
                a.len() == b.len()
                    && all(a.iter(), |(key, (_, a))| match b.get(key) {
                        Some((_, b)) => equal(a, b, budget, depth),
                        None => Ok(false),
                    })?
            }
            (Kind::Array(_), _)
            | (_, Kind::Array(_))
            | (Kind::Range(_), List(_))
            | (List(_), Kind::Range(_)) => {
                return Err(unsupported("this comparison"));
            }
            _ => left.number().is_some() && left.number() == right.number(),
        },
    })
}

/// `Iterator::all`, for a test that may fail.
fn all<T>(items: impl Iterator<Item = T>, mut test: impl FnMut(T) -> Result<bool>) -> Result<bool> {
    for item in items {
        if !test(item)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Orders two values as Python's `<` does. None if one of them is NaN.
pub fn order(
    left: &Value,
    right: &Value,
    budget: &mut Budget,
    depth: usize,
) -> Result<Option<Ordering>> {
    budget.spend(1)?;
    match (
        left.known()?,
        right.known()?,
        left.number().zip(right.number()),
    ) {
        (Kind::Int(a), Kind::Int(b), _) => Ok(Some(a.cmp(b))),
        (_, _, Some((a, b))) => Ok(a.partial_cmp(&b)),
        (Kind::Str(a), Kind::Str(b), _) => {
            budget.spend(a.len() / 64)?;
            Ok(Some(a.cmp(b)))
        }
        (Kind::List(a), Kind::List(b), _) | (Kind::Tuple(a), Kind::Tuple(b), _) => {
            let a = a.read();
            let b = b.read();
            let depth = limits::check_nesting(depth)?;
            for (a, b) in a.iter().zip(b.iter()) {
                if !equal(a, b, budget, depth)? {
                    return order(a, b, budget, depth);
                }
            }
            Ok(Some(a.len().cmp(&b.len())))
        }
        // Python 2 orders any two values, and Python 3 raises.
        _ => Err(unsupported(format_args!(
            "the order of a {} and a {}",
            left.type_name(),
            right.type_name()
        ))),
    }
}

fn contains(container: &Value, item: &Value, budget: &mut Budget) -> Result<bool> {
    match container.known()? {
        Kind::Str(text) => {
            budget.spend(container.weight())?;
            Ok(text.contains(item.text()?))
        }
        Kind::Dict(dict) | Kind::Set(dict) => Ok(dict.read().get(item)?.is_some()),
        _ => {
            let members = container.items()?;
            budget.spend(members.len())?;
            for member in &members {
                if equal(member, item, budget, 0)? {
                    return Ok(true);
                }
            }
            Ok(false)
        }
    }
}

/// Whether two values in this `order` satisfy `comparison`. With a NaN, only `!=` holds.
pub fn holds(comparison: Comparator, order: Option<Ordering>) -> bool {
    match comparison {
        Comparator::Equal => order.is_some_and(Ordering::is_eq),
        Comparator::Less => order.is_some_and(Ordering::is_lt),
        Comparator::LessOrEqual => order.is_some_and(Ordering::is_le),
        Comparator::Greater => order.is_some_and(Ordering::is_gt),
        Comparator::GreaterOrEqual => order.is_some_and(Ordering::is_ge),
        _ => !order.is_some_and(Ordering::is_eq),
    }
}

/// Python's `is`. Values that have no identity here, such as numbers, are compared by type and
/// value.
fn is_identical(left: &Value, right: &Value, budget: &mut Budget) -> Result<bool> {
    if let Some(cause) = left.opacity().or(right.opacity()) {
        return Err(Problem::clone(cause));
    }
    if left.identity().is_some() || right.identity().is_some() {
        return Ok(left.identity() == right.identity());
    }
    Ok(left.type_name() == right.type_name() && equal(left, right, budget, 0)?)
}

pub fn compare(
    comparison: Comparator,
    left: &Value,
    right: &Value,
    budget: &mut Budget,
) -> Result<Kind> {
    let has_array = matches!(left.kind, Kind::Array(_)) || matches!(right.kind, Kind::Array(_));
    Ok(Kind::Bool(match comparison {
        Comparator::In | Comparator::NotIn => {
            contains(right, left, budget)? == (comparison == Comparator::In)
        }
        Comparator::Is | Comparator::IsNot => {
            is_identical(left, right, budget)? == (comparison == Comparator::Is)
        }
        _ if has_array => {
            budget.spend(left.weight() + right.weight())?;
            return array::compare(comparison, left, right);
        }
        Comparator::Equal | Comparator::NotEqual => {
            equal(left, right, budget, 0)? == (comparison == Comparator::Equal)
        }
        _ => holds(comparison, order(left, right, budget, 0)?),
    }))
}
