//! Code_Aster's two counts of a stationary Gaussian stress: by level crossings, and by peaks.

use std::f64::consts::{FRAC_PI_2, SQRT_2, TAU};

use super::life::Life;
use super::notch::Notch;
use crate::diagnostic::Result;

/// Code_Aster integrates the damage over this many trapezoids.
const INTERVALS: usize = 300;
/// The integral ends at this many standard deviations.
const DEVIATIONS: f64 = 10.0;
/// Nearly no cycle is above this many standard deviations.
pub const LARGEST_LIKELY: f64 = 5.0;

/// The spectral moments λ₀, λ₂ and λ₄ of a stress.
#[derive(Clone, Copy, Debug)]
pub struct Moments {
    pub zeroth: f64,
    pub second: f64,
    /// With λ₄, peaks are counted (PIC). Without it, level crossings are (NIVEAU).
    pub fourth: Option<f64>,
}

impl Moments {
    /// The number of cycles of amplitude x, per unit of time and of amplitude, as in Code_Aster's
    /// POST_FATI_ALEA. With σ = √λ₀, the irregularity I = λ₂/√(λ₀λ₄) and w = √(1 − I²):
    ///
    /// ```text
    /// crossings: n(x) = √(λ₂/λ₀³)/2π · x·exp(−x²/2λ₀)
    /// peaks:     n(x) = √(λ₄/(λ₂λ₀))/(2π)^(3/2) · [w·exp(−x²/(2λ₀w²))
    ///                   + √(π/2)·(I·x/σ)·exp(−x²/2λ₀)·erfc(−I·x/(√2·w·σ))]
    /// ```
    fn rate(self, x: f64) -> f64 {
        let Self {
            zeroth,
            second,
            fourth,
        } = self;
        let rayleigh = (-x * x / (2.0 * zeroth)).exp();
        let Some(fourth) = fourth else {
            return (second / zeroth.powi(3)).sqrt() * x * rayleigh / TAU;
        };

        let irregularity = second / (zeroth * fourth).sqrt();
        let width = (1.0 - irregularity * irregularity)
            .max(f64::MIN_POSITIVE)
            .sqrt();
        let reduced = irregularity * x / zeroth.sqrt();
        let broad = width * (-x * x / (2.0 * zeroth * width * width)).exp();
        let narrow =
            FRAC_PI_2.sqrt() * reduced * rayleigh * libm::erfc(-reduced / (SQRT_2 * width));
        (fourth / (second * zeroth)).sqrt() / TAU.powf(1.5) * (broad + narrow)
    }

    /// The number of cycles per unit of time whose amplitude is above `amplitude`.
    pub fn rate_above(self, amplitude: f64) -> f64 {
        let step = DEVIATIONS * self.zeroth.sqrt() / INTERVALS as f64;
        (0..INTERVALS)
            .map(|index| step * self.rate(amplitude + (index as f64 + 0.5) * step))
            .sum()
    }

    /// The damage per unit of time: the integral of n(x)/N(x), by trapezoids.
    pub fn damage_rate(self, life: &Life, notch: Option<Notch>) -> Result<f64> {
        let start = if let Life::Cubic { limit, .. } = life {
            *limit
        } else {
            0.0
        };
        let step = (DEVIATIONS * self.zeroth.sqrt() - start).max(0.0) / INTERVALS as f64;

        let mut points = Vec::new();
        for index in 0..=INTERVALS {
            let x = start + index as f64 * step;
            // Code_Aster takes Ke at the range x, not 2x, and stretches the abscissa with it.
            let amplitude = x * notch.map_or(1.0, |notch| notch.factor(x));
            points.push((amplitude, self.rate(x) * life.damage(amplitude)?));
        }

        let trapezoid = |pair: &[(f64, f64)]| {
            let (left, left_height) = pair[0];
            let (right, right_height) = pair[1];
            (right - left) * (left_height + right_height) / 2.0
        };
        Ok(points.windows(2).map(trapezoid).sum())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn crossings_give_the_narrow_band_damage() {
        // One cycle a second, whose amplitude has the mean square 2σ².
        let moments = Moments {
            zeroth: 100.0,
            second: 100.0 * TAU * TAU,
            fourth: None,
        };
        let rate = moments
            .damage_rate(
                &Life::Basquin {
                    factor: 1e-6,
                    exponent: 2.0,
                },
                None,
            )
            .unwrap();
        assert!((rate / 2e-4 - 1.0).abs() < 1e-6);
    }
}
