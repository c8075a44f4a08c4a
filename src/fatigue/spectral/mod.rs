//! The damage of a stationary Gaussian stress, from its power spectral density.
//!
//! ```text
//! psd ─ response ─▶ moments ─ methods ─▶ amplitudes ─ integral ─▶ damage a second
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

/// The points of Gauss and Legendre between two bounds, with their weights.
fn gauss_points(low: f64, high: f64) -> impl Iterator<Item = (f64, f64)> {
    static RULE: LazyLock<GaussLegendre> =
        LazyLock::new(|| GaussLegendre::new(const { NonZeroUsize::new(GAUSS_POINTS).unwrap() }));
    let half = (high - low) / 2.0;
    let pairs = RULE.as_node_weight_pairs().iter();
    pairs.map(move |&(node, weight)| (low + half * (1.0 + node), half * weight))
}

/// Of the orders 0, 1, 2 and 4, in rad/s.
#[derive(Clone, Copy, Debug, Default)]
pub struct SpectralMoments(pub [f64; 4]);

impl SpectralMoments {
    pub fn are_positive(self) -> bool {
        self.0.iter().all(|&moment| moment > 0.0)
    }

    /// The root mean square.
    pub fn deviation(self) -> f64 {
        self.0[0].sqrt()
    }

    /// The upward crossings of zero in a second.
    pub fn crossings(self) -> f64 {
        (self.0[2] / self.0[0]).sqrt() / TAU
    }

    /// α₁ and α₂. Any signal has α₂ ≤ α₁ ≤ 1, but for rounding.
    pub fn raw_bandwidths(self) -> [f64; 2] {
        let [zeroth, first, second, fourth] = self.0;
        [
            first / (zeroth.sqrt() * second.sqrt()),
            second / (zeroth.sqrt() * fourth.sqrt()),
        ]
    }

    /// The same, in that order.
    pub fn bandwidths(self) -> [f64; 2] {
        let [first, second] = self.raw_bandwidths();
        [first.min(1.0), second.min(first).min(1.0)]
    }

    /// The crossings over the peaks.
    pub fn irregularity(self) -> f64 {
        self.bandwidths()[1]
    }
}
