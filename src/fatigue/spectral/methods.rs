//! The spectral methods: each estimates the distribution of a stress's cycle amplitudes from its
//! spectral moments.
//!
//! σ is the standard deviation, α₁ and α₂ are the bandwidth parameters, ν₀ is the rate of upward
//! zero crossings, and νₚ = ν₀/α₂ the rate of peaks.

use std::f64::consts::{FRAC_2_PI, SQRT_2};

use serde::Deserialize;
use smallvec::{SmallVec, smallvec};
use statrs::function::gamma::gamma;

use super::SpectralMoments;

/// Above this irregularity every method gives way to the narrow band, since the other formulas
/// tend to 0/0.
const NARROW_BAND_IRREGULARITY: f64 = 1.0 - 1e-6;

/// A spectral method, as COMPTAGE names it.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub enum SpectralMethod {
    /// ν₀ cycles per second, with Rayleigh's distribution of parameter σ.
    #[serde(rename = "BANDE_ETROITE")]
    NarrowBand,
    #[serde(rename = "DIRLIK")]
    Dirlik,
    #[serde(rename = "TOVO_BENASCIUTTI")]
    TovoBenasciutti,
    #[serde(rename = "ZHAO_BAKER")]
    ZhaoBaker,
}

/// One term of an [`AmplitudeLaw`]: `rate · exp(−(x / scale)^shape)` cycles per second have an
/// amplitude above x.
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

/// A distribution of cycle amplitudes, as a sum of Weibull terms.
pub type AmplitudeLaw = SmallVec<[Weibull; 3]>;

/// The number of cycles per second whose amplitude is above `amplitude`.
pub fn rate_above(law: &AmplitudeLaw, amplitude: f64) -> f64 {
    law.iter()
        .map(|term| term.rate * (-(amplitude / term.scale).powf(term.shape)).exp())
        .sum()
}

/// Dirlik, thesis, Warwick (1985): an exponential and two Rayleigh laws, which share the νₚ peaks
/// with the weights D₁, D₂ and 1 − D₁ − D₂.
///
/// ```text
/// D₁ = 2α₂(α₁ − α₂)/(1 + α₂²)        e = 1 − α₂ − D₁ + D₁²
/// R  = (α₂(1 − α₁) − D₁²)/e          D₂ = e/(1 − R)
/// ```
fn dirlik(moments: SpectralMoments) -> AmplitudeLaw {
    let [alpha_1, alpha_2] = moments.bandwidths();
    let peaks = moments.crossings() / alpha_2;
    let deviation = moments.deviation();

    let d_1 = 2.0 * alpha_2 * (alpha_1 - alpha_2) / (1.0 + alpha_2 * alpha_2);
    let e = 1.0 - alpha_2 - d_1 + d_1 * d_1;
    let r = (alpha_2 * (1.0 - alpha_1) - d_1 * d_1) / e;
    let d_2 = e / (1.0 - r);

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

/// Benasciutti and Tovo, Int. J. Fatigue 27 (2005): a blend of the narrow-band and the
/// range-counting laws. The narrow band has the weight
///
/// ```text
/// b = (α₁ − α₂)·[1.112·(1 − α₁)(1 − α₂)·exp(2.11·α₂) + α₁ − α₂] / (1 − α₂)²
/// ```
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

/// Zhao and Baker, Int. J. Fatigue 14 (1992): a Weibull law of shape κ, scale z·σ and weight w,
/// and a Rayleigh law.
///
/// ```text
/// κ = 1.1 + 9·max(α₂ − 0.9, 0)        z = (8 − 7α₂)^(−1/κ)
/// w = (1 − α₂) / (1 − √(2/π)·Γ(1 + 1/κ)·z)
/// ```
///
/// `None` where w > 1, which is for α₂ below about 0.13: the method does not hold there.
fn zhao_baker(moments: SpectralMoments) -> Option<AmplitudeLaw> {
    let alpha_2 = moments.irregularity();
    let shape = 1.1 + 9.0 * (alpha_2 - 0.9).max(0.0);
    let scale = (8.0 - 7.0 * alpha_2).powf(-1.0 / shape);
    let weight = (1.0 - alpha_2) / (1.0 - FRAC_2_PI.sqrt() * gamma(1.0 + 1.0 / shape) * scale);
    let peaks = moments.crossings() / alpha_2;

    if weight <= 1.0 {
        Some(smallvec![
            Weibull {
                rate: peaks * weight,
                scale: scale * moments.deviation(),
                shape
            },
            Weibull::rayleigh(peaks * (1.0 - weight), moments.deviation()),
        ])
    } else {
        None
    }
}

impl SpectralMethod {
    /// The distribution of the amplitudes. All the moments must be above 0.
    pub fn amplitudes(self, moments: SpectralMoments) -> AmplitudeLaw {
        let method = if moments.irregularity() > NARROW_BAND_IRREGULARITY {
            Self::NarrowBand
        } else {
            self
        };

        let mut terms = match method {
            Self::NarrowBand => {
                smallvec![Weibull::rayleigh(moments.crossings(), moments.deviation())]
            }
            Self::Dirlik => dirlik(moments),
            Self::TovoBenasciutti => tovo_benasciutti(moments),
            Self::ZhaoBaker => zhao_baker(moments).unwrap_or_else(|| dirlik(moments)),
        };
        terms.retain(|term| term.scale != 0.0);
        terms
    }

    /// Whether the band is too broad for this method, so that Dirlik's is used instead.
    pub fn is_too_broad(self, moments: SpectralMoments) -> bool {
        self == Self::ZhaoBaker
            && moments.irregularity() <= NARROW_BAND_IRREGULARITY
            && zhao_baker(moments).is_none()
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
