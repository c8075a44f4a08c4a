//! From the moments of a stress to the amplitudes of its cycles, by each author's estimate.

use std::f64::consts::{FRAC_2_PI, SQRT_2};

use serde::Deserialize;
use smallvec::{SmallVec, smallvec};
use statrs::function::gamma::gamma;

use super::SpectralMoments;

/// Above this irregularity the band is narrow, and the formulas of the others divide by nothing.
const NARROW: f64 = 1.0 - 1e-6;

/// COMPTAGE.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub enum SpectralMethod {
    #[serde(rename = "BANDE_ETROITE")]
    NarrowBand,
    #[serde(rename = "DIRLIK")]
    Dirlik,
    #[serde(rename = "TOVO_BENASCIUTTI")]
    TovoBenasciutti,
    #[serde(rename = "ZHAO_BAKER")]
    ZhaoBaker,
}

/// `rate · exp(−(x / scale)^shape)` cycles a second have an amplitude above x.
#[derive(Clone, Copy, Debug)]
pub struct Weibull {
    pub rate: f64,
    pub scale: f64,
    pub shape: f64,
}

impl Weibull {
    fn rayleigh(rate: f64, deviation: f64) -> Self {
        Self {
            rate,
            scale: SQRT_2 * deviation,
            shape: 2.0,
        }
    }
}

pub type AmplitudeLaw = SmallVec<[Weibull; 3]>;

/// How many cycles a second have an amplitude above this one.
pub fn rate_above(law: &AmplitudeLaw, amplitude: f64) -> f64 {
    law.iter()
        .map(|term| term.rate * (-(amplitude / term.scale).powf(term.shape)).exp())
        .sum()
}

fn dirlik(moments: SpectralMoments) -> AmplitudeLaw {
    let [alpha_1, alpha_2] = moments.bandwidths();
    let peaks = moments.crossings() / alpha_2;
    let deviation = moments.deviation();

    let d_1 = 2.0 * alpha_2 * (alpha_1 - alpha_2) / (1.0 + alpha_2 * alpha_2);
    let rest = 1.0 - alpha_2 - d_1 + d_1 * d_1;
    let r = (alpha_2 * (1.0 - alpha_1) - d_1 * d_1) / rest;
    let d_2 = rest / (1.0 - r);
    smallvec![
        Weibull {
            rate: peaks * d_1,
            scale: 1.25 * d_1 * deviation,
            shape: 1.0
        },
        Weibull::rayleigh(peaks * d_2, r.abs() * deviation),
        Weibull::rayleigh(peaks * (1.0 - d_1 - d_2), deviation),
    ]
}

fn tovo_benasciutti(moments: SpectralMoments) -> AmplitudeLaw {
    let [alpha_1, alpha_2] = moments.bandwidths();
    let fit = 1.112 * (1.0 - alpha_1) * (1.0 - alpha_2) * (2.11 * alpha_2).exp();
    let narrow = (alpha_1 - alpha_2) * (fit + alpha_1 - alpha_2) / (1.0 - alpha_2).powi(2);
    let peaks = moments.crossings() / alpha_2;
    smallvec![
        Weibull::rayleigh(moments.crossings() * narrow, moments.deviation()),
        Weibull::rayleigh(peaks * (1.0 - narrow), alpha_2 * moments.deviation()),
    ]
}

/// None where it does not hold.
fn zhao_baker(moments: SpectralMoments) -> Option<AmplitudeLaw> {
    let alpha_2 = moments.irregularity();
    let shape = 1.1 + 9.0 * (alpha_2 - 0.9).max(0.0);
    let scale = (8.0 - 7.0 * alpha_2).powf(-1.0 / shape);
    let weight = (1.0 - alpha_2) / (1.0 - FRAC_2_PI.sqrt() * gamma(1.0 + 1.0 / shape) * scale);
    let peaks = moments.crossings() / alpha_2;
    (weight <= 1.0).then(|| {
        smallvec![
            Weibull {
                rate: peaks * weight,
                scale: scale * moments.deviation(),
                shape
            },
            Weibull::rayleigh(peaks * (1.0 - weight), moments.deviation()),
        ]
    })
}

impl SpectralMethod {
    /// All the moments are above 0.
    pub fn amplitudes(self, moments: SpectralMoments) -> AmplitudeLaw {
        let method = if moments.irregularity() > NARROW {
            Self::NarrowBand
        } else {
            self
        };
        let terms = match method {
            Self::NarrowBand => Some(smallvec![Weibull::rayleigh(
                moments.crossings(),
                moments.deviation()
            )]),
            Self::Dirlik => Some(dirlik(moments)),
            Self::TovoBenasciutti => Some(tovo_benasciutti(moments)),
            Self::ZhaoBaker => zhao_baker(moments),
        };
        let mut terms = terms.unwrap_or_else(|| dirlik(moments));
        terms.retain(|term| term.scale != 0.0);
        terms
    }

    /// Whether it does not hold on so broad a band, so that Dirlik's stands in.
    pub fn is_too_broad(self, moments: SpectralMoments) -> bool {
        self == Self::ZhaoBaker && moments.irregularity() <= NARROW && zhao_baker(moments).is_none()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dirlik_and_zhao_baker_count_a_cycle_for_each_peak() {
        let moments = SpectralMoments([1600.0, 5.2e5, 2.5e8, 1.1e14]);
        let peaks = (1.1e14_f64 / 2.5e8).sqrt() / std::f64::consts::TAU;
        for method in [SpectralMethod::Dirlik, SpectralMethod::ZhaoBaker] {
            let cycles: f64 = method
                .amplitudes(moments)
                .iter()
                .map(|term| term.rate)
                .sum();
            assert!((cycles / peaks - 1.0).abs() < 1e-12);
        }
    }
}
