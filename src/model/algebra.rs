//! Operations on tabulated curves: combining, joining, inverting, differentiating, integrating.
//!
//! Between its points, a curve is read as a call `F(x)` reads it: see [`Reading::Direct`].

use serde::Deserialize;

use super::curve::{Curve, Extension, Reading, Shape};
use crate::diagnostic::{Result, fail};

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub enum Integration {
    #[serde(rename = "TRAPEZE")]
    Trapezoids,
    #[serde(rename = "SIMPSON")]
    Simpson,
}

/// Which of two curves keeps the range that they share.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub enum Overlap {
    #[serde(rename = "GAUCHE")]
    Left,
    #[serde(rename = "DROITE")]
    Right,
}

/// The abscissae of all the curves, sorted and without duplicates.
pub fn all_abscissae<'a>(curves: impl IntoIterator<Item = &'a Curve>) -> Vec<f64> {
    let mut all: Vec<f64> = curves
        .into_iter()
        .flat_map(|curve| curve.x.iter())
        .copied()
        .collect();
    all.sort_by(f64::total_cmp);
    all.dedup();
    all
}

/// The running integral of y, from the first abscissa to each of the others.
///
/// Simpson's rule takes the first step as a trapezoid. It then integrates the parabola through the
/// last three points, whose steps h₁ and h₂ may differ:
///
/// Sₖ = Sₖ₋₂ + h/6 · [(2 − h₂/h₁) yₖ₋₂ + h²/(h₁h₂) yₖ₋₁ + (2 − h₁/h₂) yₖ], with h = h₁ + h₂
pub fn integrals(x: &[f64], y: &[f64], method: Integration) -> Vec<f64> {
    let mut sums = vec![0.0; x.len()];
    for k in 1..x.len() {
        let h2 = x[k] - x[k - 1];
        sums[k] = if method == Integration::Trapezoids || k == 1 {
            sums[k - 1] + h2 * (y[k - 1] + y[k]) / 2.0
        } else {
            let h1 = x[k - 1] - x[k - 2];
            let h = h1 + h2;
            let weighted =
                (2.0 - h2 / h1) * y[k - 2] + h * h / (h1 * h2) * y[k - 1] + (2.0 - h1 / h2) * y[k];
            sums[k - 2] + h / 6.0 * weighted
        };
    }
    sums
}

impl Shape {
    fn without_extensions(self) -> Self {
        Self {
            left: Extension::Excluded,
            right: Extension::Excluded,
            ..self
        }
    }

    fn with_extensions(self, change: impl Fn(Extension) -> Extension) -> Self {
        Self {
            left: change(self.left),
            right: change(self.right),
            ..self
        }
    }
}

impl Curve {
    pub fn values_at(&self, abscissae: &[f64]) -> Result<Vec<f64>> {
        abscissae
            .iter()
            .map(|&x| self.at(x, Reading::Direct))
            .collect()
    }

    pub fn map(&self, change: impl Fn(f64) -> f64) -> Result<Self> {
        Self::new(
            self.x.to_vec(),
            self.y.iter().map(|&y| change(y)).collect(),
            self.shape,
        )
    }

    /// The absolute value at each point. No point is added where the curve crosses zero.
    pub fn magnitude(&self) -> Result<Self> {
        // A linear extension could run below zero.
        let exclude_linear = |extension| {
            if extension == Extension::Linear {
                Extension::Excluded
            } else {
                extension
            }
        };
        Ok(Self {
            shape: self.shape.with_extensions(exclude_linear),
            ..self.map(f64::abs)?
        })
    }

    /// Combines the ordinates of two curves by `operation`, at the abscissae of both.
    ///
    /// At each end the result stops where the shorter curve does, unless that curve has an
    /// extension. The result interpolates as `other` does.
    pub fn merged(&self, other: &Self, operation: impl Fn(f64, f64) -> f64) -> Result<Self> {
        let (short, long) = if other.first() >= self.first() {
            (other, self)
        } else {
            (self, other)
        };
        let left = if short.shape.left == Extension::Excluded {
            short
        } else {
            long
        };

        let (short, long) = if other.last() <= self.last() {
            (other, self)
        } else {
            (self, other)
        };
        let right = if short.shape.right == Extension::Excluded {
            short
        } else {
            long
        };

        let mut x = all_abscissae([self, other]);
        x.retain(|x| (left.first()..=right.last()).contains(x));
        if x.is_empty() {
            fail!(
                Function,
                "the functions have no abscissa in common, and their extensions are EXCLU"
            );
        }

        let pairs = self.values_at(&x)?.into_iter().zip(other.values_at(&x)?);
        let y = pairs.map(|(a, b)| operation(a, b)).collect();
        let shape = Shape {
            left: left.shape.left,
            right: right.shape.right,
            ..other.shape
        };
        Self::new(x, y, shape)
    }

    /// Concatenates two curves. `overlap` says which keeps its points where both have some.
    pub fn joined(&self, other: &Self, overlap: Overlap) -> Result<Self> {
        if (self.shape.x, self.shape.y) != (other.shape.x, other.shape.y) {
            fail!(Function, "functions whose INTERPOL differ cannot be joined");
        }

        let (left, right) = if self.first() < other.first() {
            (self, other)
        } else {
            (other, self)
        };
        // The result has the first `taken` points of `left`, and all but `skipped` of `right`.
        let (taken, skipped) = match overlap {
            Overlap::Right => (left.x.partition_point(|&x| x < right.first()), 0),
            Overlap::Left => (left.x.len(), right.x.partition_point(|&x| x <= left.last())),
        };

        let starting = if taken > 0 { left } else { right };
        let ending = if skipped < right.x.len() { right } else { left };
        let shape = Shape {
            left: starting.shape.left,
            right: ending.shape.right,
            ..left.shape
        };

        let x = [&left.x[..taken], &right.x[skipped..]].concat();
        let y = [&left.y[..taken], &right.y[skipped..]].concat();
        Self::new(x, y, shape)
    }

    /// The inverse function: the curve with its axes swapped.
    pub fn inverse(&self) -> Result<Self> {
        let mut x = self.y.to_vec();
        let mut y = self.x.to_vec();
        if x.first() > x.last() {
            x.reverse();
            y.reverse();
        }
        if !x.is_sorted_by(|a, b| a < b) {
            fail!(
                Function,
                "a function has an inverse only if it is strictly monotonic"
            );
        }

        // A constant extension has no inverse.
        let exclude_constant = |extension| {
            if extension == Extension::Constant {
                Extension::Excluded
            } else {
                extension
            }
        };
        let shape = Shape {
            x: self.shape.y,
            y: self.shape.x,
            ..self.shape.with_extensions(exclude_constant)
        };
        Self::new(x, y, shape)
    }

    /// The derivative by central differences, and by one-sided ones at the two ends.
    pub fn derivative(&self) -> Result<Self> {
        let last = self.x.len() - 1;
        if last == 0 {
            fail!(Function, "a function of one point has no derivative");
        }

        let slope = |k: usize| {
            let before = k.saturating_sub(1);
            let after = (k + 1).min(last);
            (self.y[after] - self.y[before]) / (self.x[after] - self.x[before])
        };
        Self::new(
            self.x.to_vec(),
            (0..=last).map(slope).collect(),
            self.shape.without_extensions(),
        )
    }

    /// The antiderivative whose value at the first abscissa is `start`.
    pub fn primitive(&self, start: f64, method: Integration) -> Result<Self> {
        let y = integrals(&self.x, &self.y, method)
            .into_iter()
            .map(|sum| start + sum);
        Self::new(
            self.x.to_vec(),
            y.collect(),
            self.shape.without_extensions(),
        )
    }

    /// The part of the curve from `start` to `end`, with a point at each bound. An existing point
    /// that `is_near` a bound is dropped.
    pub fn cut(&self, start: f64, end: f64, is_near: impl Fn(f64, f64) -> bool) -> Result<Self> {
        if start >= end {
            fail!(
                Function,
                "an interval must end after it starts, but goes from {start} to {end}"
            );
        }

        let is_inside = |x: f64| start < x && x < end && !is_near(x, start) && !is_near(x, end);
        let inner = self
            .x
            .iter()
            .copied()
            .zip(self.y.iter().copied())
            .filter(|&(x, _)| is_inside(x));
        let first = (start, self.at(start, Reading::Direct)?);
        let last = (end, self.at(end, Reading::Direct)?);
        let (x, y) = [first].into_iter().chain(inner).chain([last]).unzip();
        Self::new(x, y, self.shape)
    }

    /// The mean of `measure(y)` over the curve's range: ∫ measure(y) dx / (last − first).
    pub fn mean(&self, method: Integration, measure: impl Fn(f64) -> f64) -> f64 {
        let y: Vec<f64> = self.y.iter().map(|&y| measure(y)).collect();
        integrals(&self.x, &y, method)[y.len() - 1] / (self.last() - self.first())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn curve(x: &[f64], y: &[f64]) -> Curve {
        Curve::new(x.to_vec(), y.to_vec(), Shape::default()).unwrap()
    }

    #[test]
    fn simpson_is_exact_for_a_parabola_on_uneven_steps() {
        let x = [0.0, 1.0, 3.0];
        assert_eq!(integrals(&x, &[1.0; 3], Integration::Simpson)[2], 3.0);
        assert_eq!(
            integrals(&x, &[0.0, 1.0, 9.0], Integration::Simpson)[2],
            9.0
        );
    }

    #[test]
    fn a_sum_stops_where_a_curve_without_extension_does() {
        let sum = curve(&[0.0, 4.0], &[0.0, 4.0])
            .merged(&curve(&[1.0, 2.0, 6.0], &[1.0; 3]), |a, b| a + b);
        assert_eq!(sum.unwrap().y[..], [2.0, 3.0, 5.0]);
    }

    #[test]
    fn a_point_that_both_have_is_joined_once() {
        let left = curve(&[0.0, 1.0], &[5.0, 6.0]);
        let right = curve(&[1.0, 2.0], &[7.0, 8.0]);
        assert_eq!(
            left.joined(&right, Overlap::Left).unwrap().y[..],
            [5.0, 6.0, 8.0]
        );
        assert_eq!(
            left.joined(&right, Overlap::Right).unwrap().y[..],
            [5.0, 7.0, 8.0]
        );
    }
}
