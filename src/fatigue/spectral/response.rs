//! The response of modes to random loads, and the moments of the von Mises PSD of Preumont and
//! Piéfort, J. Vib. Acoust. 116 (1994), in the modal form of Segalman and others, J. Sound Vib. 230
//! (2000).
//!
//! ```text
//! λₙ = Σᵢ Σⱼ Cₙ[i, j] · V[i, j]
//! Cₙ[i, j] = Σ over the loads of pᵢ·pⱼ · ∫ ωⁿ · Re(Hᵢ · conj Hⱼ) · G df
//! V[i, j] = 1.5 · dev sᵢ : dev sⱼ
//! ```
//!
//! G is a load's PSD. Mode i has the load factor pᵢ, the transfer function Hᵢ, and the stress sᵢ at
//! a point. `C` is computed once, so a point's cost does not depend on the number of frequencies.

use std::f64::consts::TAU;

use pulp::Simd;

use super::psd::Psd;
use super::{ORDERS, SpectralMoments};
use crate::model::tensor::Tensor;
use crate::simd::lanes::{Instructions, Reals, WIDEST, with_lanes};

const ROOT_3: f64 = 1.732_050_807_568_877_2;
/// A deviator has this many coordinates.
pub const COORDINATES: usize = 5;

/// The natural frequency and the damping of a mode.
#[derive(Clone, Copy)]
pub struct Resonance {
    /// In Hz.
    pub frequency: f64,
    /// The damping ratio ξ, as a fraction of critical damping.
    pub damping: f64,
}

impl Resonance {
    /// The real and imaginary parts of `H = 1 / (ωᵢ² − ω² + 2iξ·ωᵢ·ω)`, the mode's amplitude under
    /// a unit modal load.
    fn transfer(self, frequency: f64) -> [f64; 2] {
        let real = TAU * TAU * (self.frequency - frequency) * (self.frequency + frequency);
        let imaginary = 2.0 * self.damping * TAU * TAU * self.frequency * frequency;
        let norm = real * real + imaginary * imaginary;
        [real / norm, -imaginary / norm]
    }
}

/// A random load, projected on the modes.
pub struct ModalLoad {
    pub psd: Psd,
    /// pᵢ: the generalised force of a unit load on each mode, divided by the modal mass.
    pub factors: Vec<f64>,
}

/// The coordinates of a tensor's deviator, in axes where its length is the von Mises stress. `V` is
/// then a dot product.
#[inline(always)]
pub fn coordinates(Tensor([xx, yy, zz, xy, xz, yz]): Tensor) -> [f64; COORDINATES] {
    [
        xx - (yy + zz) / 2.0,
        ROOT_3 / 2.0 * (yy - zz),
        ROOT_3 * xy,
        ROOT_3 * xz,
        ROOT_3 * yz,
    ]
}

/// The response of a structure's modes to its random loads.
pub struct Response {
    pub resonances: Vec<Resonance>,
    /// The loads, which are uncorrelated.
    loads: Vec<ModalLoad>,
    /// `C` of each order for the pairs (0, 0), (1, 0), (1, 1)…, doubled where the modes differ.
    pairs: Vec<[f64; 4]>,
}

impl Response {
    pub fn new(resonances: Vec<Resonance>, loads: Vec<ModalLoad>) -> Self {
        let count = resonances.len();
        let mut response = Self {
            resonances,
            loads,
            pairs: Vec::new(),
        };

        let mut pairs = vec![[0.0; 4]; count * (count + 1) / 2];
        for load in &response.loads {
            for (frequency, variance) in load.psd.samples(&response.resonances) {
                let weights = ORDERS.map(|order| (TAU * frequency).powi(order) * variance);
                let amplitudes = response.amplitudes(load, frequency);
                let indices = (0..count).flat_map(|i| (0..=i).map(move |j| (i, j)));
                for (pair, (i, j)) in pairs.iter_mut().zip(indices) {
                    let [real_i, imaginary_i] = amplitudes[i];
                    let [real_j, imaginary_j] = amplitudes[j];
                    let product = real_i * real_j + imaginary_i * imaginary_j;
                    let product = if i == j { product } else { 2.0 * product };
                    *pair = std::array::from_fn(|order| pair[order] + weights[order] * product);
                }
            }
        }
        response.pairs = pairs;
        response
    }

    /// The complex amplitude pᵢ·Hᵢ of each mode, under a unit of `load` at `frequency`.
    fn amplitudes(&self, load: &ModalLoad, frequency: f64) -> Vec<[f64; 2]> {
        let modes = self.resonances.iter().zip(&load.factors);
        modes
            .map(|(resonance, factor)| resonance.transfer(frequency).map(|part| factor * part))
            .collect()
    }

    /// Appends the moments of `points` points to `out`. `rows` holds, mode after mode, one row for
    /// each of the [`coordinates`]. A row's length is a multiple of [`WIDEST`].
    pub fn moments(&self, rows: &[f64], points: usize, out: &mut Vec<SpectralMoments>) {
        let modes = self.resonances.len();
        debug_assert!(rows.len().is_multiple_of(WIDEST * COORDINATES * modes));
        with_lanes!(Instructions::default(), (simd, pairs: &'a [[f64; 4]] = &self.pairs, rows: &'a [f64] = rows,
            modes: usize = modes, points: usize = points, out: &'a mut Vec<SpectralMoments> = out) -> () {
            let stride = rows.len() / (COORDINATES * modes);
            let zero = Reals::splat(simd, 0.0);
            let mut stresses = vec![[zero; COORDINATES]; modes];
            for at in (0..points).step_by(S::F64_LANES) {
                for (row, stress) in stresses.as_flattened_mut().iter_mut().enumerate() {
                    *stress = Reals::load(simd, rows, row * stride + at);
                }
                let sums = sum_pairs(pairs, &stresses, zero);
                for lane in 0..S::F64_LANES.min(points - at) {
                    out.push(SpectralMoments(std::array::from_fn(|order| sums[order].lanes()[lane])));
                }
            }
        });
    }

    /// The points `[frequency, density]` that plot the von Mises PSD, where the modes have these
    /// `stresses`.
    pub fn stress_psd(&self, stresses: &[Tensor]) -> Vec<[f64; 2]> {
        let samples = self
            .loads
            .iter()
            .flat_map(|load| load.psd.samples(&self.resonances));
        let mut frequencies: Vec<f64> = samples.map(|(frequency, _)| frequency).collect();
        frequencies.sort_by(f64::total_cmp);

        // The squared von Mises stress of a complex tensor is the sum of those of its two parts.
        let density = |load: &ModalLoad, frequency: f64| {
            let amplitudes = self.amplitudes(load, frequency);
            let squared = |part: usize| {
                let terms = stresses.iter().zip(&amplitudes);
                let stress = terms.fold(Tensor::ZERO, |sum, (&stress, amplitude)| {
                    sum + stress * amplitude[part]
                });
                stress.von_mises().powi(2)
            };
            load.psd.at(frequency) * (squared(0) + squared(1))
        };
        let point = |at: f64| [at, self.loads.iter().map(|load| density(load, at)).sum()];
        frequencies.into_iter().map(point).collect()
    }
}

/// `Σ Cₙ[i, j] · V[i, j]` for each order n, with one point in each lane.
#[inline(always)]
fn sum_pairs<S: Simd>(
    pairs: &[[f64; 4]],
    stresses: &[[Reals<S>; COORDINATES]],
    zero: Reals<S>,
) -> [Reals<S>; 4] {
    let mut sums = [zero; 4];
    for (i, &one) in stresses.iter().enumerate() {
        for (other, pair) in stresses[..=i].iter().zip(&pairs[i * (i + 1) / 2..]) {
            let mut product = one[0] * other[0];
            for axis in 1..COORDINATES {
                product = one[axis].mul_add(other[axis], product);
            }
            for order in 0..4 {
                sums[order] = product.mul_add(zero.all(pair[order]), sums[order]);
            }
        }
    }
    sums
}
