//! Python's `math` module.

use super::{CallArguments, is_listed};
use crate::diagnostic::Result;
use crate::eval::value::{Kind, Value};
use crate::eval::{exception, unsupported};
use crate::formula::math::{BINARY, CONSTANTS, UNARY, named};

/// The default `rel_tol` of `math.isclose`.
const DEFAULT_REL_TOL: f64 = 1e-9;

/// The functions outside [`UNARY`] and [`BINARY`]: those with other signatures, and those that can
/// be imported but are not evaluated.
const OTHER_FUNCTIONS: &str = "isnan isinf isfinite isclose factorial fsum prod gcd lcm comb perm \
                               isqrt dist frexp ldexp modf nextafter ulp";

/// `name` as a static string, if `math` has such a function of one or two reals.
pub(super) fn real_function(name: &str) -> Option<&'static str> {
    let unary = named(&UNARY, name).map(|(name, _)| name);
    unary.or(named(&BINARY, name).map(|(name, _)| name))
}

fn function(name: &str) -> Kind {
    Kind::Library(format!("math.{name}").into())
}

/// The names that `from math import *` defines.
pub fn exports() -> Vec<(&'static str, Kind)> {
    let functions = UNARY
        .iter()
        .map(|&(name, _)| name)
        .chain(BINARY.iter().map(|&(name, _)| name))
        .chain(OTHER_FUNCTIONS.split_whitespace());
    functions
        .map(|name| (name, function(name)))
        .chain(CONSTANTS.map(|(name, value)| (name, Kind::Float(value))))
        .collect()
}

/// The function or the constant at a path such as `math.sin`.
pub fn attribute(path: &str) -> Option<Kind> {
    let name = path.strip_prefix("math.")?;
    let is_function = real_function(name).is_some() || is_listed(OTHER_FUNCTIONS, name);
    if is_function {
        Some(Kind::Library(path.into()))
    } else {
        named(&CONSTANTS, name).map(|(_, value)| Kind::Float(value))
    }
}

/// What a study has without importing it: `pi`, and the functions of reals. `e`, `tau` and `gamma`
/// are left out, so that a variable of that name which was never set is still an error.
pub fn predefined(name: &str) -> Option<Kind> {
    match name {
        "pi" => Some(Kind::Float(std::f64::consts::PI)),
        "gamma" => None,
        _ if real_function(name).is_some() => Some(function(name)),
        _ => None,
    }
}

/// The name under which a function of the library is compiled into a formula, if it can be.
pub fn formula_builtin(path: &str) -> Option<&'static str> {
    if let Some(name) = path.strip_prefix("math.") {
        real_function(name)
    } else if let Some(name) = path.strip_prefix("numpy.") {
        // NumPy's rounding functions return reals, whereas those of `math` return integers.
        super::numpy::math_name(name).filter(|name| !is_rounding(name))
    } else {
        ["abs", "min", "max", "float", "int", "round"]
            .into_iter()
            .find(|&name| name == path)
    }
}

fn is_rounding(name: &str) -> bool {
    matches!(name, "floor" | "ceil" | "trunc")
}

/// Converts a whole real to an integer. A value too large for an `i64` stays a real.
pub fn whole(value: f64) -> Result<Kind> {
    if !value.is_finite() {
        Err(exception(
            "ValueError",
            format_args!("{value} is no integer"),
        ))
    } else if value.abs() < 9e18 {
        Ok(Kind::Int(value as i64))
    } else {
        Ok(Kind::Float(value))
    }
}

/// Calls `math.name`.
pub fn call(name: &str, arguments: &CallArguments) -> Result<Kind> {
    let unknown = || unsupported(format_args!("math.{name} with these arguments"));
    let (value, has_finite_arguments) = match (name, &arguments.positional[..]) {
        ("isclose", _) => {
            let [a, b, relative, absolute] = arguments
                .named(name, ["a", "b", "rel_tol", "abs_tol"])?
                .map(|value| value.map(Value::real).transpose());
            let (a, b) = a?.zip(b?).ok_or_else(unknown)?;
            if a == b {
                return Ok(Kind::Bool(true));
            }
            if a.is_infinite() || b.is_infinite() {
                return Ok(Kind::Bool(false));
            }
            let relative = relative?.unwrap_or(DEFAULT_REL_TOL);
            let absolute = absolute?.unwrap_or(0.0);
            let tolerance = (relative * a.abs().max(b.abs())).max(absolute);
            return Ok(Kind::Bool((a - b).abs() <= tolerance));
        }
        ("isnan", [x]) => return Ok(Kind::Bool(x.real()?.is_nan())),
        ("isinf", [x]) => return Ok(Kind::Bool(x.real()?.is_infinite())),
        ("isfinite", [x]) => return Ok(Kind::Bool(x.real()?.is_finite())),
        // 20! is the largest factorial that fits in an `i64`.
        ("factorial", [n]) if (0..=20).contains(&n.integer()?) => {
            return Ok(Kind::Int((1..=n.integer()?).product()));
        }
        ("fsum", [items]) => {
            let terms = items
                .members()?
                .iter()
                .map(Value::real)
                .collect::<Result<_>>()?;
            return Ok(Kind::Float(compensated_sum(terms)));
        }
        (_, [x]) => {
            let (_, function) = named(&UNARY, name).ok_or_else(unknown)?;
            let x = x.real()?;
            if is_rounding(name) {
                return whole(function(x));
            }
            (function(x), x.is_finite())
        }
        (_, [x, y]) => {
            let (_, function) = named(&BINARY, name).ok_or_else(unknown)?;
            let (x, y) = (x.real()?, y.real()?);
            (function(x, y), x.is_finite() && y.is_finite())
        }
        _ => return Err(unknown()),
    };

    // Python raises an exception when finite arguments give NaN or an infinity.
    if value.is_finite() || !has_finite_arguments {
        Ok(Kind::Float(value))
    } else if value.is_infinite() && is_listed("exp exp2 expm1 sinh cosh pow", name) {
        Err(exception("OverflowError", "math range error"))
    } else {
        Err(exception("ValueError", "math domain error"))
    }
}

/// Neumaier's compensated sum: the rounding error of each addition is kept, and added at the end.
pub fn compensated_sum(values: Vec<f64>) -> f64 {
    let mut sum = 0.0_f64;
    let mut lost = 0.0;
    for value in values {
        let next = sum + value;
        lost += if sum.abs() >= value.abs() {
            (sum - next) + value
        } else {
            (value - next) + sum
        };
        sum = next;
    }

    // After an overflow the correction is not finite, and would turn an infinite sum into NaN.
    if sum.is_finite() { sum + lost } else { sum }
}
