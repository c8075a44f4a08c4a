//! Tabulated curves, and Code_Aster's two ways of reading them.

use std::sync::Arc;

use serde::Deserialize;

use crate::diagnostic::{Problem, Result, fail, problem, readable};

/// A call `F(x)` snaps to a point that is within this share of its segment.
const SNAP: f64 = 1e-6;

/// √ε, with ε = 2⁻⁵².
const ROOT_EPSILON: f64 = 1.0 / (1 << 26) as f64;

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

/// How a curve goes between its points and beyond them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    pub x: Scale,
    pub y: Scale,
    pub left: Extension,
    pub right: Extension,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// As a command reads a curve: a linear extension is straight in x and y even on LOG axes.
    Command,
    /// As a call `F(x)` does: it extends in the curve's own axes, and snaps to a point that is
    /// near.
    Direct,
}

/// Those of a long signal are held once, by its file, its function and the results made of it.
pub type Samples = Arc<Vec<f64>>;

/// At least one point, all finite, with strictly increasing abscissae.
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

    pub fn sharing(x: Samples, y: Samples, shape: Shape) -> Result<Self> {
        if x.len() != y.len() || x.is_empty() {
            fail!(
                Function,
                "a function needs as many ordinates as abscissae, but has {} and {}",
                y.len(),
                x.len()
            );
        }
        let mut broken = x
            .iter()
            .zip(y.iter())
            .enumerate()
            .filter(|(_, (x, y))| !(x.is_finite() && y.is_finite()));
        if let Some((index, (x, y))) = broken.next() {
            fail!(
                Data,
                "point {} of the function is ({x}, {y}); NaN or infinite points: {}",
                index + 1,
                broken.count() + 1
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

    pub fn first(&self) -> f64 {
        self.x[0]
    }

    pub fn last(&self) -> f64 {
        self.x[self.x.len() - 1]
    }
}

fn outside(knots: &[f64], x: f64) -> Problem {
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

/// The value at `x` of the curve through `(knots[i], ordinate(i))`. Only the ordinates needed are
/// asked for.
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
    let last = knots.len() - 1;
    let beyond = if x <= knots[0] {
        Some((0, shape.left))
    } else {
        (x >= knots[last]).then_some((last, shape.right))
    };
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
        SNAP
    } else {
        ROOT_EPSILON
    };
    let is_near = |index: usize| {
        (x - knots[index]).abs() <= tolerance * if width == 0.0 { 1.0 } else { width }
    };
    let mut scales = (shape.x, shape.y);
    match beyond {
        Some((end, _)) if x == knots[end] => return ordinate(end),
        Some((end, Extension::Excluded)) => {
            return if is_near(end) {
                ordinate(end)
            } else {
                Err(outside(knots, x))
            };
        }
        Some((end, extension)) if extension == Extension::Constant || last == 0 => {
            return ordinate(end);
        }
        Some(_) if reading == Reading::Command => scales = (Scale::Linear, Scale::Linear),
        _ => {}
    }
    let is_discrete = scales.0 == Scale::Discrete || scales.1 == Scale::Discrete;
    if let Some(index) = [k, k + 1]
        .into_iter()
        .find(|&index| (reading == Reading::Direct || is_discrete) && is_near(index))
    {
        return ordinate(index);
    }
    if is_discrete {
        fail!(
            Function,
            "{} is between two points of a function whose INTERPOL is 'NON'",
            readable(x)
        );
    }
    let scaled = |value: f64, scale: Scale, smallest: f64| match scale {
        Scale::Log if value < smallest => Err(problem!(
            Function,
            "a LOG axis cannot hold the value {}",
            readable(value)
        )),
        Scale::Log => Ok(value.ln()),
        _ => Ok(value),
    };
    let u0 = scaled(knots[k], scales.0, f64::EPSILON)?;
    let u1 = scaled(knots[k + 1], scales.0, f64::EPSILON)?;
    let v0 = scaled(ordinate(k)?, scales.1, f64::EPSILON)?;
    let v1 = scaled(ordinate(k + 1)?, scales.1, f64::EPSILON)?;
    let v = v0 + (scaled(x, scales.0, f64::MIN_POSITIVE)? - u0) * (v1 - v0) / (u1 - u0);
    Ok(if scales.1 == Scale::Log { v.exp() } else { v })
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
