//! The module `math`.

use super::{CallArguments, is_listed};
use crate::diagnostic::Result;
use crate::eval::value::{Kind, Value};
use crate::eval::{exception, unsupported};
use crate::formula::math::{BINARY, CONSTANTS, UNARY, named};

/// The default `rel_tol` of `math.isclose`.
const CLOSE: f64 = 1e-9;

/// Those that take other arguments than one or two reals, or that are not evaluated.
const OTHERS: &str = "isnan isinf isfinite isclose factorial fsum prod gcd lcm comb perm isqrt \
                      dist frexp ldexp modf nextafter ulp";

fn function(name: &str) -> Kind {
    Kind::Library(format!("math.{name}").into())
}

pub fn exports() -> Vec<(&'static str, Kind)> {
    let functions = UNARY
        .iter()
        .map(|entry| entry.0)
        .chain(BINARY.iter().map(|entry| entry.0))
        .chain(OTHERS.split_whitespace());
    functions
        .map(|name| (name, function(name)))
        .chain(CONSTANTS.map(|(name, value)| (name, Kind::Float(value))))
        .collect()
}

pub fn attribute(path: &str) -> Option<Kind> {
    let name = path.strip_prefix("math.")?;
    let is_function =
        named(&UNARY, name).is_some() || named(&BINARY, name).is_some() || is_listed(OTHERS, name);
    if is_function {
        Some(Kind::Library(path.into()))
    } else {
        named(&CONSTANTS, name).map(|entry| Kind::Float(entry.1))
    }
}

/// What a study has without importing it: `pi`, and the functions of reals. `e`, `tau` and `gamma`
/// are left out, so that a variable of that name which was never set is still an error.
pub fn predefined(name: &str) -> Option<Kind> {
    match name {
        "pi" => Some(Kind::Float(std::f64::consts::PI)),
        "gamma" => None,
        _ => (named(&UNARY, name).is_some() || named(&BINARY, name).is_some())
            .then(|| function(name)),
    }
}

/// The name under which a function of the library is compiled into a formula, if it can be.
pub fn formula_builtin(path: &str) -> Option<&'static str> {
    let Some(name) = path.strip_prefix("math.").or_else(|| {
        super::numpy::math_name(path.strip_prefix("numpy.")?).filter(|name| !is_rounding(name))
    }) else {
        return ["abs", "min", "max", "float", "int", "round"]
            .into_iter()
            .find(|&name| name == path);
    };
    named(&UNARY, name)
        .map(|entry| entry.0)
        .or(named(&BINARY, name).map(|entry| entry.0))
}

fn is_rounding(name: &str) -> bool {
    matches!(name, "floor" | "ceil" | "trunc")
}

/// The integer that a whole real stands for.
pub fn whole(value: f64) -> Result<Kind> {
    match value {
        _ if !value.is_finite() => Err(exception(
            "ValueError",
            format_args!("{value} is no integer"),
        )),
        _ if value.abs() < 9e18 => Ok(Kind::Int(value as i64)),
        _ => Ok(Kind::Float(value)),
    }
}

pub fn call(name: &str, arguments: &CallArguments) -> Result<Kind> {
    let unknown = || unsupported(format_args!("math.{name} with these arguments"));
    let (value, is_sound) = match (name, &arguments.positional[..]) {
        ("isclose", _) => {
            let [a, b, relative, absolute] = arguments
                .named(name, ["a", "b", "rel_tol", "abs_tol"])?
                .map(|value| value.map(Value::real).transpose());
            let (a, b) = a?.zip(b?).ok_or_else(unknown)?;
            return Ok(Kind::Bool(
                a == b
                    || (a - b).abs()
                        <= (relative?.unwrap_or(CLOSE) * a.abs().max(b.abs()))
                            .max(absolute?.unwrap_or(0.0)),
            ));
        }
        ("isnan", [x]) => return Ok(Kind::Bool(x.real()?.is_nan())),
        ("isinf", [x]) => return Ok(Kind::Bool(x.real()?.is_infinite())),
        ("isfinite", [x]) => return Ok(Kind::Bool(x.real()?.is_finite())),
        ("factorial", [n]) if (0..=20).contains(&n.integer()?) => {
            return Ok(Kind::Int((1..=n.integer()?).product()));
        }
        ("fsum", [items]) => {
            return Ok(Kind::Float(compensated_sum(
                items
                    .members()?
                    .iter()
                    .map(Value::real)
                    .collect::<Result<_>>()?,
            )));
        }
        (_, [x]) if is_rounding(name) => {
            return whole(named(&UNARY, name).ok_or_else(unknown)?.1(x.real()?));
        }
        (_, [x]) => (
            named(&UNARY, name).ok_or_else(unknown)?.1(x.real()?),
            x.real()?.is_finite(),
        ),
        (_, [x, y]) => (
            named(&BINARY, name).ok_or_else(unknown)?.1(x.real()?, y.real()?),
            x.real()?.is_finite() && y.real()?.is_finite(),
        ),
        _ => return Err(unknown()),
    };
    match value {
        _ if value.is_finite() || !is_sound => Ok(Kind::Float(value)),
        _ if value.is_infinite() && is_listed("exp exp2 expm1 sinh cosh pow", name) => {
            Err(exception("OverflowError", "math range error"))
        }
        _ => Err(exception("ValueError", "math domain error")),
    }
}

/// Neumaier's sum, which keeps what each addition rounds away.
pub fn compensated_sum(values: Vec<f64>) -> f64 {
    let (sum, lost) = values
        .into_iter()
        .fold((0.0_f64, 0.0), |(sum, lost), value| {
            let next = sum + value;
            (
                next,
                lost + if sum.abs() >= value.abs() {
                    (sum - next) + value
                } else {
                    (value - next) + sum
                },
            )
        });
    if sum.is_finite() { sum + lost } else { sum }
}
