//! Python's functions and operators on reals. Where Python raises, they give NaN or infinity.

use std::f64::consts::{E, PI, TAU};

pub type UnaryFunction = fn(f64) -> f64;
pub type BinaryFunction = fn(f64, f64) -> f64;

/// The constants of Python's `math`.
pub const CONSTANTS: [(&str, f64); 5] = [
    ("pi", PI),
    ("e", E),
    ("tau", TAU),
    ("inf", f64::INFINITY),
    ("nan", f64::NAN),
];

/// The functions of one real in Python's `math`.
pub const UNARY: [(&str, UnaryFunction); 31] = [
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("asinh", libm::asinh),
    ("acosh", libm::acosh),
    ("atanh", libm::atanh),
    ("exp", f64::exp),
    ("exp2", f64::exp2),
    ("expm1", f64::exp_m1),
    ("log", f64::ln),
    ("log10", f64::log10),
    ("log2", f64::log2),
    ("log1p", f64::ln_1p),
    ("sqrt", f64::sqrt),
    ("cbrt", f64::cbrt),
    ("fabs", f64::abs),
    ("floor", f64::floor),
    ("ceil", f64::ceil),
    ("trunc", f64::trunc),
    ("degrees", f64::to_degrees),
    ("radians", f64::to_radians),
    ("erf", libm::erf),
    ("erfc", libm::erfc),
    ("gamma", libm::tgamma),
    ("lgamma", libm::lgamma),
];

/// The functions of two reals in Python's `math`.
pub const BINARY: [(&str, BinaryFunction); 7] = [
    ("atan2", f64::atan2),
    ("pow", f64::powf),
    ("hypot", f64::hypot),
    ("fmod", |x, y| x % y),
    ("remainder", libm::remainder),
    ("copysign", f64::copysign),
    ("log", |x, base| {
        if base > 0.0 {
            x.ln() / base.ln()
        } else {
            f64::NAN
        }
    }),
];

/// The entry for `name` in one of the tables above.
pub fn named<T: Copy>(table: &[(&'static str, T)], name: &str) -> Option<(&'static str, T)> {
    table.iter().find(|(known, _)| *known == name).copied()
}

/// `x % y`, which has the sign of `y`.
pub fn modulo(x: f64, y: f64) -> f64 {
    let rest = x % y;
    if rest != 0.0 && (rest < 0.0) != (y < 0.0) {
        rest + y
    } else {
        rest
    }
}

/// `x // y`, consistent with [`modulo`].
pub fn floor_divide(x: f64, y: f64) -> f64 {
    ((x - modulo(x, y)) / y).round()
}
