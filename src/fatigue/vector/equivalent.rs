//! The equivalent values of many tensors: those of the points of a block, or of the instants of a
//! sum of unit loads. The reference is [`EquivalentValue::of`].

use pulp::Simd;

use crate::fatigue::equivalent::{EquivalentValue, TIE};
use crate::fatigue::signals::Signals;
use crate::model::tensor::{
    CLOSE_ROOTS, LARGEST_DEVIATOR, SMALLEST_DEVIATOR, SMALLEST_SHARE, Tensor,
};
use crate::simd::lanes::{Instructions, Mask, Reals, WIDEST, live_lanes, with_lanes};
use crate::simd::vectorised;

/// A principal value is one long chain of dependent operations, too long for the processor to
/// overlap with the next. So the chain is cut into stages, and each stage runs over this many
/// vectors.
const STAGE_VECTORS: usize = 16;

/// The error of two principal values that are close together, as a share of the deviator.
const CLOSE_ROOTS_ERROR: f64 = 1e-6;

/// In units of [`Cubic::scale`], the deviator's principal value that is farthest from the other two
/// has the magnitude t, where t³ − 3t = d and d, from 0 to 2, is the magnitude of the determinant.
///
/// These are the coefficients of t as a polynomial of d − 1, from interpolation at the Chebyshev
/// points. The polynomial is good to 1e-15, and needs no division.
const FAR_ROOT: [f64; 20] = [
    1.8793852415718169,
    0.13164361454489948,
    -0.01286282797532875,
    0.002213309911675948,
    -0.00046729055880895596,
    0.00010982883723375936,
    -2.758255682272092e-05,
    7.246579380983407e-06,
    -1.967073387888342e-06,
    5.473523691632746e-07,
    -1.5529927189289628e-07,
    4.475633179456163e-08,
    -1.3052249997526522e-08,
    3.851438545477636e-09,
    -1.1658602598046337e-09,
    3.501331545117361e-10,
    -8.978828827807967e-11,
    2.7208498609091237e-11,
    -1.5859366160711338e-11,
    4.8900203408114185e-12,
];

/// A tensor in each lane.
#[derive(Clone, Copy)]
struct LaneTensors<S: Simd>([Reals<S>; 6]);

impl<S: Simd> LaneTensors<S> {
    #[inline(always)]
    fn trace(self) -> Reals<S> {
        self.0[0] + self.0[1] + self.0[2]
    }

    /// ½ [(xx − yy)² + (yy − zz)² + (zz − xx)²] + 3 (xy² + xz² + yz²)
    #[inline(always)]
    fn von_mises_squared(self) -> Reals<S> {
        let [xx, yy, zz, xy, xz, yz] = self.0;
        let normal = (xx - yy) * (xx - yy) + (yy - zz) * (yy - zz) + (zz - xx) * (zz - xx);
        normal * 0.5 + (xy * xy + xz * xz + yz * yz) * 3.0
    }

    /// Gives `magnitude` the sign of the trace.
    #[inline(always)]
    fn signed(self, magnitude: Reals<S>) -> Reals<S> {
        self.trace()
            .below(magnitude.all(0.0))
            .select(-magnitude, magnitude)
    }

    #[inline(always)]
    fn invariants(self) -> Invariants<S> {
        let [xx, yy, zz, d, e, f] = self.0;
        let mean = self.trace() * (1.0 / 3.0);
        let [a, b, c] = [xx - mean, yy - mean, zz - mean];
        Invariants {
            mean,
            von_mises_squared: self.von_mises_squared(),
            determinant: a * (b * c - f * f) - d * (d * c - e * f) + e * (d * f - b * e),
        }
    }

    /// The lanes as plain numbers, with a row for each component.
    #[inline(always)]
    fn rows(self) -> [[f64; WIDEST]; 6] {
        let mut rows = [[0.0; WIDEST]; 6];
        for (row, component) in rows.iter_mut().zip(self.0) {
            component.store(row, 0);
        }
        rows
    }
}

/// The three invariants that decide the principal values.
#[derive(Clone, Copy)]
struct Invariants<S: Simd> {
    /// A third of the trace.
    mean: Reals<S>,
    von_mises_squared: Reals<S>,
    /// The determinant of the deviator.
    determinant: Reals<S>,
}

impl<S: Simd> Invariants<S> {
    #[inline(always)]
    fn cubic(self) -> Cubic<S> {
        let scale = self.von_mises_squared.sqrt() * (1.0 / 3.0);
        Cubic {
            mean: self.mean,
            scale,
            determinant: self.determinant / (scale * scale * scale),
        }
    }
}

/// The principal values of a tensor are `mean + scale · t`, where t³ − 3t = `determinant`.
#[derive(Clone, Copy)]
struct Cubic<S: Simd> {
    mean: Reals<S>,
    /// A third of the von Mises equivalent.
    scale: Reals<S>,
    determinant: Reals<S>,
}

impl<S: Simd> Cubic<S> {
    /// The magnitude of the root that is farthest from the other two. That root has the sign of the
    /// determinant.
    #[inline(always)]
    fn far_root(self) -> Reals<S> {
        (self.determinant.abs() - self.mean.all(1.0)).polynomial(&FAR_ROOT)
    }

    /// The principal value of the largest magnitude, and the lanes where it is accurate. `far` is
    /// the [`Self::far_root`].
    #[inline(always)]
    fn largest_principal(self, far: Reals<S>) -> (Reals<S>, Mask<S>) {
        let Self { mean, scale, .. } = self;
        let zero = far.all(0.0);

        // The other two roots are −far/2 ± √(¾ (4 − far²)).
        let gap = far.all(4.0) - far * far;
        let opposite = far * -0.5 - (gap.max(zero) * 0.75).sqrt();

        let is_far_lowest = self.determinant.below(zero);
        let lowest = mean + scale * is_far_lowest.select(-far, opposite);
        let highest = mean + scale * is_far_lowest.select(-opposite, far);
        let value = (highest * (1.0 + TIE))
            .below(-lowest)
            .select(lowest, highest);

        // Two close roots are both inaccurate, but the far root is not. So the value holds if the
        // roots are apart, or if the far one wins by more than their error.
        let lead = is_far_lowest.select(-(lowest + highest), lowest + highest);
        let is_settled = far.all(CLOSE_ROOTS).below(gap) | (scale * CLOSE_ROOTS_ERROR).below(lead);
        let has_usual_size = far.all(SMALLEST_DEVIATOR).below(scale)
            & scale.below(far.all(LARGEST_DEVIATOR))
            & (mean.abs() * SMALLEST_SHARE).below(scale);
        (value, is_settled & has_usual_size)
    }
}

/// Fills `out` with the equivalent `value`. `tensors_at(at)` gives one vector of tensors, from
/// index `at` on.
#[inline(always)]
fn fill<S: Simd>(
    simd: S,
    value: EquivalentValue,
    out: &mut [f64],
    tensors_at: impl Fn(usize) -> LaneTensors<S>,
) {
    let factor = match value {
        EquivalentValue::SignedStress => 1.0,
        EquivalentValue::SignedStrain => 2.0 / 3.0,
        EquivalentValue::LargestPrincipal => return fill_principals(simd, out, tensors_at),
    };
    for at in (0..out.len()).step_by(S::F64_LANES) {
        let tensors = tensors_at(at);
        tensors
            .signed(tensors.von_mises_squared().sqrt() * factor)
            .store_clipped(out, at);
    }
}

/// [`fill`] for the principal value of the largest magnitude.
#[inline(always)]
fn fill_principals<S: Simd>(
    simd: S,
    out: &mut [f64],
    tensors_at: impl Fn(usize) -> LaneTensors<S>,
) {
    let zero = Reals::splat(simd, 0.0);
    let mut invariants = [LaneTensors([zero; 6]).invariants(); STAGE_VECTORS];
    let mut cubics = [invariants[0].cubic(); STAGE_VECTORS];
    let mut far_roots = [zero; STAGE_VECTORS];

    for (stretch, out) in out.chunks_mut(STAGE_VECTORS * S::F64_LANES).enumerate() {
        let first = stretch * STAGE_VECTORS * S::F64_LANES;
        let vectors = out.len().div_ceil(S::F64_LANES);

        for (index, invariants) in invariants[..vectors].iter_mut().enumerate() {
            *invariants = tensors_at(first + index * S::F64_LANES).invariants();
        }
        for (cubic, invariants) in cubics.iter_mut().zip(&invariants[..vectors]) {
            *cubic = invariants.cubic();
        }
        for (far, cubic) in far_roots.iter_mut().zip(&cubics[..vectors]) {
            *far = cubic.far_root();
        }

        for (index, (cubic, &far)) in cubics[..vectors].iter().zip(&far_roots).enumerate() {
            let at = index * S::F64_LANES;
            let (principal, is_accurate) = cubic.largest_principal(far);
            principal.store_clipped(out, at);
            let doubtful = !is_accurate.bits() & live_lanes::<S>(out.len() - at);
            if doubtful != 0 {
                redo_by_reference(&tensors_at(first + at).rows(), doubtful, &mut out[at..]);
            }
        }
    }
}

/// Computes the largest principal value again, by the reference, in the lanes whose bit is set.
#[cold]
fn redo_by_reference(rows: &[[f64; WIDEST]; 6], lanes: u32, out: &mut [f64]) {
    for lane in (0..WIDEST).filter(|lane| lanes >> lane & 1 == 1) {
        out[lane] = EquivalentValue::LargestPrincipal.of(Tensor(rows.map(|row| row[lane])));
    }
}

/// Fills `out` with the equivalent `value` of each tensor. Each of `rows` holds one component.
pub fn equivalents(on: Instructions, value: EquivalentValue, rows: [&[f64]; 6], out: &mut [f64]) {
    let rows = rows.map(|row| &row[..out.len()]);
    with_lanes!(on, (
        simd,
        value: EquivalentValue = value,
        rows: [&'a [f64]; 6] = rows,
        out: &'a mut [f64] = out
    ) -> () {
        fill(simd, value, out, #[inline(always)] |at| {
            let mut tensors = LaneTensors([Reals::splat(simd, 0.0); 6]);
            for (component, row) in tensors.0.iter_mut().zip(rows) {
                *component = Reals::load_padded(simd, row, at);
            }
            tensors
        });
    });
}

/// Appends to `out` the history of a quantity that is linear in the loads. `weights` holds its
/// value under each unit load.
pub fn summed_scalars(signals: &Signals, weights: impl Iterator<Item = f64>, out: &mut Vec<f64>) {
    let first = out.len();
    out.resize(first + signals.steps(), 0.0);
    vectorised(
        #[inline(always)]
        || {
            for ((scale, samples), weight) in signals.loads().iter().zip(weights) {
                for (sum, sample) in out[first..].iter_mut().zip(samples.iter()) {
                    *sum += weight * scale * sample;
                }
            }
        },
    );
}

/// Appends to `out` the history of `value` at a point where the loads give the tensors `units`. No
/// history of tensors is kept.
pub fn summed_history(
    on: Instructions,
    value: EquivalentValue,
    signals: &Signals,
    units: &[Tensor],
    out: &mut Vec<f64>,
) {
    let first = out.len();
    out.resize(first + signals.steps(), 0.0);
    with_lanes!(on, (
        simd,
        signals: &'a Signals = signals,
        value: EquivalentValue = value,
        units: &'a [Tensor] = units,
        out: &'a mut [f64] = &mut out[first..]
    ) -> () {
        fill(simd, value, out, #[inline(always)] |at| {
            let mut sum = LaneTensors([Reals::splat(simd, 0.0); 6]);
            for ((scale, samples), unit) in signals.loads().iter().zip(units) {
                let factor = Reals::load_padded(simd, samples, at) * *scale;
                for (sum, &component) in sum.0.iter_mut().zip(&unit.0) {
                    *sum = *sum + factor * component;
                }
            }
            sum
        });
    });
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const VALUES: [EquivalentValue; 3] = [
        EquivalentValue::SignedStress,
        EquivalentValue::SignedStrain,
        EquivalentValue::LargestPrincipal,
    ];

    /// Tensors of which many have zero components, or principal values that are equal or opposed.
    fn tensors() -> impl Strategy<Value = Tensor> {
        let component =
            prop_oneof![2 => Just(0.0), 1 => Just(100.0), 1 => Just(-100.0), 2 => -300.0..300.0];
        prop::array::uniform6(component).prop_map(Tensor)
    }

    fn factor() -> impl Strategy<Value = f64> {
        prop_oneof![Just(0.0), -2.0..2.0]
    }

    proptest! {
        #[test]
        fn a_sum_along_time_and_a_row_of_points_agree_with_the_reference(
            units in prop::array::uniform2(tensors()),
            factors in prop::collection::vec([factor(), factor()], 1..300),
        ) {
            let samples = |load: usize| factors.iter().map(|pair| pair[load]).collect::<Vec<_>>();
            let signals = Signals::new([0, 1].map(|load| (1.0, samples(load).into())).into());
            let sums: Vec<Tensor> = factors
                .iter()
                .map(|&[a, b]| units[0] * a + units[1] * b)
                .collect();
            let rows: [Vec<f64>; 6] =
                std::array::from_fn(|axis| sums.iter().map(|sum| sum.0[axis]).collect());

            for (on, value) in Instructions::all()
                .into_iter()
                .flat_map(|on| VALUES.map(|value| (on, value)))
            {
                let mut history = Vec::new();
                summed_history(on, value, &signals, &units, &mut history);
                let mut row = vec![0.0; sums.len()];
                equivalents(on, value, rows.each_ref().map(Vec::as_slice), &mut row);
                prop_assert_eq!(&history, &row);
                for (found, &sum) in history.iter().zip(&sums) {
                    prop_assert!(
                        (found - value.of(sum)).abs() <= 1e-11 * sum.norm(),
                        "{} for {:?}",
                        found,
                        sum.0
                    );
                }
            }
        }
    }
}
