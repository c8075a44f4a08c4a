//! Matrices of power spectral densities, and the statistics of a random signal that follow from
//! its spectral moments.

use std::f64::consts::{PI, TAU};

use super::algebra::{Integration, integrals};
use crate::diagnostic::{Result, fail};

/// A statistic is undefined if it would divide by a moment below this.
const SMALLEST_MOMENT: f64 = 1e-20;

/// A row or a column of a spectral matrix.
#[derive(Clone, Debug, PartialEq)]
pub enum Channel {
    Number(i64),
    /// A node and a component. Both are only labels, and are not looked up in a mesh.
    Place {
        node: String,
        component: String,
    },
}

/// One entry of a spectral matrix: an auto-spectrum on the diagonal, a cross-spectrum elsewhere.
pub struct Term {
    /// The row and the column.
    pub key: [Channel; 2],
    /// The real part, at each frequency of the matrix.
    pub values: Vec<f64>,
}

impl Term {
    pub fn is_diagonal(&self) -> bool {
        self.key[0] == self.key[1]
    }
}

#[derive(Default)]
pub struct SpectralMatrix {
    pub frequencies: Vec<f64>,
    pub terms: Vec<Term>,
}

impl SpectralMatrix {
    pub fn push(&mut self, frequencies: Vec<f64>, term: Term) -> Result<()> {
        if self.terms.is_empty() {
            self.frequencies = frequencies;
        } else if frequencies != self.frequencies {
            fail!(
                Function,
                "term {} is not on the frequencies of the first, as all must be",
                self.terms.len() + 1
            );
        }
        if self.terms.iter().any(|other| other.key == term.key) {
            fail!(
                Conflict,
                "term {} has the key of an earlier one",
                self.terms.len() + 1
            );
        }

        self.terms.push(term);
        Ok(())
    }

    /// The spectral moment λₙ = ∫ (2πf)ⁿ S(f) df, by trapezoids on the tabulated points.
    ///
    /// A spectrum with no negative frequency is half of a symmetric one, so it counts twice.
    pub fn moment(&self, term: &Term, order: i32) -> f64 {
        let weighted = |(&frequency, value): (&f64, &f64)| (TAU * frequency).powi(order) * value;
        let y: Vec<f64> = self
            .frequencies
            .iter()
            .zip(&term.values)
            .map(weighted)
            .collect();
        let sum = integrals(&self.frequencies, &y, Integration::Trapezoids)
            .pop()
            .unwrap_or(0.0);

        let is_two_sided = self.frequencies.first().is_some_and(|&first| first < 0.0);
        if is_two_sided { sum } else { 2.0 * sum }
    }
}

/// The spectral moments λ₀ to λ₄ of an auto-spectrum. A statistic that is undefined is NaN.
pub struct Statistics(pub [f64; 5]);

impl Statistics {
    fn moment(&self, order: usize) -> f64 {
        self.0[order]
    }

    /// The moment, or NaN if it is too small to divide by.
    fn divisor(&self, order: usize) -> f64 {
        if self.moment(order) < SMALLEST_MOMENT {
            f64::NAN
        } else {
            self.moment(order)
        }
    }

    /// The standard deviation, √λ₀.
    pub fn deviation(&self) -> f64 {
        self.moment(0).sqrt()
    }

    /// The rate of zero crossings in both directions, √(λ₂/λ₀) / π.
    pub fn crossings_per_second(&self) -> f64 {
        (self.moment(2) / self.divisor(0)).sqrt() / PI
    }

    /// The rate ν of upward zero crossings.
    pub fn apparent_frequency(&self) -> f64 {
        self.crossings_per_second() / 2.0
    }

    /// The rate of peaks and troughs together, √(λ₄/λ₂) / π.
    pub fn extrema_per_second(&self) -> f64 {
        (self.moment(4) / self.divisor(2)).sqrt() / PI
    }

    /// The irregularity factor, λ₂ / √(λ₀λ₄).
    pub fn irregularity(&self) -> f64 {
        self.moment(2) / (self.divisor(0) * self.divisor(4)).sqrt()
    }

    /// Vanmarcke's peak factor: the level, in standard deviations, that the signal stays below for
    /// `duration` with the probability `fractile`.
    ///
    /// √(2 ln(2N [1 − exp(−δ^1.2 √(π ln 2N))]))
    ///
    /// where N = duration · ν / (−ln fractile), and the bandwidth is δ = √(1 − λ₁²/(λ₀λ₂)).
    pub fn peak_factor(&self, duration: f64, fractile: f64) -> f64 {
        let crossings = 2.0 * duration * self.apparent_frequency() / -fractile.ln();
        let bandwidth = (1.0 - self.moment(1).powi(2) / (self.divisor(0) * self.divisor(2))).sqrt();
        let clumping = 1.0 - (-bandwidth.powf(1.2) * (PI * crossings.ln()).sqrt()).exp();
        (2.0 * (crossings * clumping).ln()).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flat(number: i64) -> Term {
        Term {
            key: [Channel::Number(number), Channel::Number(number)],
            values: vec![3.0, 3.0],
        }
    }

    #[test]
    fn a_one_sided_spectrum_counts_twice() {
        let mut matrix = SpectralMatrix::default();
        matrix.push(vec![0.0, 10.0], flat(1)).unwrap();
        assert_eq!(matrix.moment(&matrix.terms[0], 0), 60.0);
        assert!(matrix.push(vec![0.0, 20.0], flat(2)).is_err());
    }
}
