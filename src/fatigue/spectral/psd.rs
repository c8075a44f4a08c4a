//! A power spectral density, one-sided and per Hz, and the points at which it is integrated.

use std::f64::consts::TAU;

use super::response::Resonance;
use super::{ORDERS, SpectralMoments, gauss_points};
use crate::diagnostic::{Problem, Result, problem};
use crate::model::curve::{Curve, Scale};
use crate::model::function::Function;

/// The ends of a piece differ by at most this factor on a logarithmic axis.
const WIDEST_RATIO: f64 = 2.0;

/// A PSD, tabulated against the frequency. It is zero outside the table.
#[derive(Clone)]
pub struct Psd(Curve);

/// Why a curve cannot be a PSD, as the end of a sentence; `None` if it can.
fn fault(curve: &Curve) -> Option<&'static str> {
    let axes = [(&curve.x, curve.shape.x), (&curve.y, curve.shape.y)];
    let has_log_of_zero = |(values, scale): &(&std::sync::Arc<Vec<f64>>, Scale)| {
        *scale == Scale::Log && values.contains(&0.0)
    };

    if axes.iter().any(|&(_, scale)| scale == Scale::Discrete) {
        Some("has INTERPOL='NON'")
    } else if curve.x.len() < 2 {
        Some("has a single point")
    } else if curve.first() < 0.0 {
        Some("has a negative frequency")
    } else if curve.y.iter().any(|&density| density < 0.0) {
        Some("has a negative value")
    } else if curve.y.iter().all(|&density| density == 0.0) {
        Some("is zero everywhere")
    } else if axes.iter().any(has_log_of_zero) {
        Some("has a zero on a LOG axis")
    } else {
        None
    }
}

impl Psd {
    pub fn new(function: &Function) -> Result<Self> {
        let refusal = |fault: &str| -> Problem {
            problem!(Function, "the PSD {fault}")
                .label(function.span, "it is defined here")
                .help("a PSD is a tabulated function of FREQ, one-sided and per Hz")
        };

        let curve = function
            .curve()
            .ok_or_else(|| refusal("is not tabulated"))?;
        if function.parameters != ["FREQ"] {
            return Err(refusal(&format!(
                "is a function of {}",
                function.parameters.concat()
            )));
        }
        if let Some(fault) = fault(curve) {
            return Err(refusal(fault));
        }
        Ok(Self(curve.clone()))
    }

    /// The lowest frequency of the table.
    pub fn first(&self) -> f64 {
        self.0.first()
    }

    /// The highest frequency of the table.
    pub fn last(&self) -> f64 {
        self.0.last()
    }

    pub fn at(&self, frequency: f64) -> f64 {
        let Curve { x, y, shape } = &self.0;
        if !(self.0.first()..=self.0.last()).contains(&frequency) {
            return 0.0;
        }

        let after = x.partition_point(|&knot| knot < frequency).max(1);
        let share = match shape.x {
            Scale::Log => (frequency / x[after - 1]).ln() / (x[after] / x[after - 1]).ln(),
            _ => (frequency - x[after - 1]) / (x[after] - x[after - 1]),
        };
        match shape.y {
            Scale::Log => y[after - 1] * (y[after] / y[after - 1]).powf(share),
            _ => y[after - 1] + share * (y[after] - y[after - 1]),
        }
    }

    /// Whether the piece from `low` to `high` is too wide for one Gauss rule to follow the PSD, or
    /// the peak of a nearby resonance.
    fn is_too_wide(&self, low: f64, high: f64, resonances: &[Resonance]) -> bool {
        let are_apart = |a: f64, b: f64| a.max(b) > WIDEST_RATIO * a.min(b);
        let is_near = |resonance: &Resonance| {
            let peak = resonance.frequency;
            high - low > (resonance.damping * peak).max(low - peak).max(peak - high)
        };
        self.0.shape.x == Scale::Log && are_apart(low, high)
            || self.0.shape.y == Scale::Log && are_apart(self.at(low), self.at(high))
            || resonances.iter().any(is_near)
    }

    /// The quadrature points: each is a frequency, with the variance that it stands for. They are
    /// closer together around `resonances`.
    pub fn samples(&self, resonances: &[Resonance]) -> Vec<(f64, f64)> {
        let mut pieces: Vec<_> = self.0.x.windows(2).map(|ends| (ends[0], ends[1])).collect();
        let mut samples = Vec::new();
        while let Some((low, high)) = pieces.pop() {
            let middle = low.midpoint(high);
            if low < middle && middle < high && self.is_too_wide(low, high, resonances) {
                pieces.extend([(low, middle), (middle, high)]);
            } else {
                let weighted = |(frequency, width)| (frequency, width * self.at(frequency));
                samples.extend(gauss_points(low, high).map(weighted));
            }
        }
        samples
    }

    pub fn moments(&self) -> SpectralMoments {
        let samples = self.samples(&[]);
        SpectralMoments(ORDERS.map(|order| {
            let term =
                |&(frequency, variance): &(f64, f64)| (TAU * frequency).powi(order) * variance;
            samples.iter().map(term).sum()
        }))
    }

    /// The points `[frequency, density]` that plot the PSD.
    pub fn outline(&self) -> Vec<[f64; 2]> {
        let inner = self
            .samples(&[])
            .into_iter()
            .map(|(frequency, _)| frequency);
        let mut frequencies: Vec<f64> = inner.chain(self.0.x.iter().copied()).collect();
        frequencies.sort_by(f64::total_cmp);
        frequencies
            .into_iter()
            .map(|at| [at, self.at(at)])
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::curve::Shape;

    #[test]
    fn a_slope_of_minus_one_has_the_area_of_a_logarithm() {
        let shape = Shape {
            x: Scale::Log,
            y: Scale::Log,
            ..Shape::default()
        };
        let psd = Psd(Curve::new(vec![1.0, 1000.0], vec![1.0, 1e-3], shape).unwrap());
        let [zeroth, first, ..] = psd.moments().0;
        assert!((zeroth / 1000_f64.ln() - 1.0).abs() < 1e-9);
        assert!((first / (TAU * 999.0) - 1.0).abs() < 1e-9);
        assert_eq!(psd.at(1001.0), 0.0);
    }
}
