//! Tabulated curves, and Code_Aster's two ways of reading them.

use std::sync::Arc;

use serde::Deserialize;

use crate::diagnostic::{Problem, Result, fail, problem, readable};

/// A call `F(x)` snaps to a tabulated point if x is this close, as a fraction of the segment.
const SNAP_TOLERANCE: f64 = 1e-6;

/// √ε, with ε = 2⁻⁵²: the same tolerance when a command reads the curve.
const ROOT_EPSILON: f64 = 1.0 / (1 << 26) as f64;

/// INTERPOL: how one axis is interpolated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub enum Scale {
    #[default]
    #[serde(rename = "LIN")]
    Linear,
    #[serde(rename = "LOG")]
    Log,
    /// No value between the points.
    #[serde(rename = "NON")]
    Discrete,
}

/// PROL_GAUCHE or PROL_DROITE: how a curve is extrapolated beyond one end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub enum Extension {
    #[default]
    #[serde(rename = "EXCLU")]
    Excluded,
    #[serde(rename = "CONSTANT")]
    Constant,
    #[serde(rename = "LINEAIRE")]
    Linear,
}

/// How a curve is interpolated and extrapolated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    pub x: Scale,
    pub y: Scale,
    pub left: Extension,
    pub right: Extension,
}

/// Code_Aster evaluates a curve by slightly different rules, depending on the caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// As a command reads a curve: a linear extension is straight in x and y even on LOG axes.
    Command,
    /// As a call `F(x)` reads a curve: a linear extension is straight in the curve's own axes, and
    /// x snaps to a nearby point.
    Direct,
}

/// Abscissae or ordinates. They are shared, so that a long signal's file, its function and the
/// results made from that function hold a single copy.
pub type Samples = Arc<Vec<f64>>;

/// A tabulated function: at least one point, all finite, with strictly increasing abscissae.
#[derive(Clone, Debug)]
pub struct Curve {
    pub x: Samples,
    pub y: Samples,
    pub shape: Shape,
}

impl Curve {
    pub fn new(x: Vec<f64>, y: Vec<f64>, shape: Shape) -> Result<Self> {
        Self::sharing(x.into(), y.into(), shape)
    }

    /// Like [`Self::new`], for samples that are already shared.
    pub fn sharing(x: Samples, y: Samples, shape: Shape) -> Result<Self> {
        if x.len() != y.len() || x.is_empty() {
            fail!(
                Function,
                "a function needs as many ordinates as abscissae, but has {} and {}",
                y.len(),
                x.len()
            );
        }

        let mut non_finite = x
            .iter()
            .zip(y.iter())
            .enumerate()
            .filter(|(_, (x, y))| !(x.is_finite() && y.is_finite()));
        if let Some((index, (x, y))) = non_finite.next() {
            fail!(
                Data,
                "point {} of the function is ({x}, {y}); NaN or infinite points: {}",
                index + 1,
                non_finite.count() + 1
            );
        }

        if let Some(index) = x.windows(2).position(|pair| pair[0] >= pair[1]) {
            let before = readable(x[index]);
            let after = readable(x[index + 1]);
            fail!(
                Function,
                "abscissae must increase strictly, but {after} follows {before} at point {}",
                index + 2
            );
        }

        Ok(Self { x, y, shape })
    }

    pub fn at(&self, x: f64, reading: Reading) -> Result<f64> {
        interpolate(&self.x, |index| Ok(self.y[index]), self.shape, x, reading)
    }

    /// The first abscissa.
    pub fn first(&self) -> f64 {
        self.x[0]
    }

    /// The last abscissa.
    pub fn last(&self) -> f64 {
        self.x[self.x.len() - 1]
    }
}

fn out_of_range(knots: &[f64], x: f64) -> Problem {
    let (side, keyword) = if x < knots[0] {
        ("below", "PROL_GAUCHE")
    } else {
        ("above", "PROL_DROITE")
    };
    let first = readable(knots[0]);
    let last = readable(knots[knots.len() - 1]);
    problem!(
        Function,
        "{} is {side} the range of the function, {first} to {last}",
        readable(x)
    )
    .help(format!(
        "{keyword} is 'EXCLU'; check the units, add points, or choose 'CONSTANT' or 'LINEAIRE'"
    ))
}

/// The value at `x` of the curve through `(knots[i], ordinate(i))`. Only the ordinates that are
/// needed are computed, since each may be costly or fail: in a nappe, each reads another curve.
pub fn interpolate(
    knots: &[f64],
    ordinate: impl Fn(usize) -> Result<f64>,
    shape: Shape,
    x: f64,
    reading: Reading,
) -> Result<f64> {
    if x.is_nan() {
        fail!(Data, "a function is read at NaN");
    }

    // If x is at an end or past it: that end's index, and its extension.
    let last = knots.len() - 1;
    let beyond = if x <= knots[0] {
        Some((0, shape.left))
    } else if x >= knots[last] {
        Some((last, shape.right))
    } else {
        None
    };

    // The segment from k to k + 1 contains x, or else is the end segment on x's side.
    let k = knots
        .partition_point(|&knot| knot <= x)
        .clamp(1, last.max(1))
        - 1;

    let width = if last == 0 {
        x.abs()
    } else {
        knots[k + 1] - knots[k]
    };
    let tolerance = if reading == Reading::Direct && last > 0 {
        SNAP_TOLERANCE
    } else {
        ROOT_EPSILON
    };
    let is_near = |index: usize| {
        (x - knots[index]).abs() <= tolerance * if width == 0.0 { 1.0 } else { width }
    };

    let (mut x_scale, mut y_scale) = (shape.x, shape.y);
    match beyond {
        Some((end, _)) if x == knots[end] => return ordinate(end),
        Some((end, Extension::Excluded)) => {
            return if is_near(end) {
                ordinate(end)
            } else {
                Err(out_of_range(knots, x))
            };
        }
        Some((end, extension)) if extension == Extension::Constant || last == 0 => {
            return ordinate(end);
        }
        Some(_) if reading == Reading::Command => {
            (x_scale, y_scale) = (Scale::Linear, Scale::Linear)
        }
        _ => {}
    }

    let is_discrete = x_scale == Scale::Discrete || y_scale == Scale::Discrete;
    let snaps = reading == Reading::Direct || is_discrete;
    if snaps && let Some(index) = [k, k + 1].into_iter().find(|&index| is_near(index)) {
        return ordinate(index);
    }
    if is_discrete {
        fail!(
            Function,
            "{} is between two points of a function whose INTERPOL is 'NON'",
            readable(x)
        );
    }

    // The curve is straight in (u, v), which are x and y, or their logarithms on a LOG axis.
    let scaled = |value: f64, scale: Scale, smallest: f64| match scale {
        Scale::Log if value < smallest => Err(problem!(
            Function,
            "a LOG axis cannot hold the value {}",
            readable(value)
        )),
        Scale::Log => Ok(value.ln()),
        _ => Ok(value),
    };
    let u0 = scaled(knots[k], x_scale, f64::EPSILON)?;
    let u1 = scaled(knots[k + 1], x_scale, f64::EPSILON)?;
    let v0 = scaled(ordinate(k)?, y_scale, f64::EPSILON)?;
    let v1 = scaled(ordinate(k + 1)?, y_scale, f64::EPSILON)?;
    let u = scaled(x, x_scale, f64::MIN_POSITIVE)?;
    let v = v0 + (u - u0) * (v1 - v0) / (u1 - u0);
    Ok(if y_scale == Scale::Log { v.exp() } else { v })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_extends_a_log_curve_in_a_straight_line_and_a_call_does_not() {
        let shape = Shape {
            x: Scale::Log,
            y: Scale::Log,
            left: Extension::Excluded,
            right: Extension::Linear,
        };
        let square = Curve::new(vec![1.0, 3.0], vec![1.0, 9.0], shape).unwrap();
        assert!((square.at(2.0, Reading::Command).unwrap() - 4.0).abs() < 1e-12);
        assert!((square.at(4.0, Reading::Command).unwrap() - 13.0).abs() < 1e-12);
        assert!((square.at(4.0, Reading::Direct).unwrap() - 16.0).abs() < 1e-12);
        assert!(square.at(0.5, Reading::Command).is_err());
    }
}
