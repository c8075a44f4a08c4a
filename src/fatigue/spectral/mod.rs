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
use std::num::NonZeroUsize;
use std::sync::LazyLock;

use gauss_quad::legendre::GaussLegendre;

/// The orders of the moments.
const ORDERS: [i32; 4] = [0, 1, 2, 4];
const GAUSS_POINTS: usize = 8;

/// The Gauss-Legendre points between two bounds, each with its weight.
fn gauss_points(low: f64, high: f64) -> impl Iterator<Item = (f64, f64)> {
    static RULE: LazyLock<GaussLegendre> =
        LazyLock::new(|| GaussLegendre::new(const { NonZeroUsize::new(GAUSS_POINTS).unwrap() }));
    let half = (high - low) / 2.0;
    let pairs = RULE.as_node_weight_pairs().iter();
    pairs.map(move |&(node, weight)| (low + half * (1.0 + node), half * weight))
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
