//! The damage of a stationary Gaussian stress, from its power spectral density (PSD).
//!
//! ```text
//! psd ─ response ─▶ moments ─ methods ─▶ amplitudes ─ integral ─▶ damage per second
//! ```

pub mod integral;
pub mod methods;
pub mod psd;
pub mod response;

use std::f64::consts::TAU;

/// The orders of the moments.
const ORDERS: [i32; 4] = [0, 1, 2, 4];
/// The eight-point Gauss-Legendre rule on [−1, 1]: each node, with its weight. From Abramowitz and
/// Stegun, Handbook of Mathematical Functions, table 25.4.
const GAUSS_RULE: [(f64, f64); 8] = [
    (-0.960_289_856_497_536_3, 0.101_228_536_290_376_26),
    (-0.796_666_477_413_626_7, 0.222_381_034_453_374_48),
    (-0.525_532_409_916_329, 0.313_706_645_877_887_27),
    (-0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_27),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_48),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_26),
];

/// The Gauss-Legendre points between two bounds, each with its weight.
fn gauss_points(low: f64, high: f64) -> impl Iterator<Item = (f64, f64)> {
    let half = (high - low) / 2.0;
    GAUSS_RULE
        .iter()
        .map(move |&(node, weight)| (low + half * (1.0 + node), half * weight))
}

/// The moments `λₙ = ∫ (2πf)ⁿ·G(f) df` of a one-sided PSD G, for n = 0, 1, 2 and 4. They are in
/// rad/s, as in Code_Aster.
#[derive(Clone, Copy, Debug, Default)]
pub struct SpectralMoments(pub [f64; 4]);

impl SpectralMoments {
    pub fn are_positive(self) -> bool {
        self.0.iter().all(|&moment| moment > 0.0)
    }

    /// The standard deviation, or root mean square: σ = √λ₀.
    pub fn deviation(self) -> f64 {
        let [zeroth, ..] = self.0;
        zeroth.sqrt()
    }

    /// The upward zero crossings per second: ν₀ = √(λ₂/λ₀)/2π.
    pub fn crossings(self) -> f64 {
        let [zeroth, _, second, _] = self.0;
        (second / zeroth).sqrt() / TAU
    }

    /// The bandwidth parameters α₁ = λ₁/√(λ₀λ₂) and α₂ = λ₂/√(λ₀λ₄). Any signal has α₂ ≤ α₁ ≤ 1,
    /// but rounding can break that order.
    pub fn raw_bandwidths(self) -> [f64; 2] {
        let [zeroth, first, second, fourth] = self.0;
        [
            first / (zeroth.sqrt() * second.sqrt()),
            second / (zeroth.sqrt() * fourth.sqrt()),
        ]
    }

    /// α₁ and α₂, clipped so that α₂ ≤ α₁ ≤ 1.
    pub fn bandwidths(self) -> [f64; 2] {
        let [alpha_1, alpha_2] = self.raw_bandwidths();
        [alpha_1.min(1.0), alpha_2.min(alpha_1).min(1.0)]
    }

    /// The irregularity factor α₂: the number of upward zero crossings per peak.
    pub fn irregularity(self) -> f64 {
        let [_, alpha_2] = self.bandwidths();
        alpha_2
    }
}
