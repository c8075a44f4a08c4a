//! The non-periodic damage of one point on many planes. Vectors run along time, and the cycles of a
//! batch of planes are counted and weighed together.

use pulp::Simd;

use super::lanes::{Aligned, Instructions, Reals, WIDEST, reserve, with_lanes};
use super::life::VectorLife;
use super::rainflow::{Rainflow, tag, untag};
use crate::diagnostic::Result;
use crate::fatigue::life::Reach;
use crate::fatigue::non_periodic::signal::{self, Peak};
use crate::fatigue::non_periodic::{
    CycleEquivalent, Damages, NonPeriodicCriterion, VertexQuantity,
};
use crate::fatigue::plane::{Plane, Projection};
use crate::fatigue::{Loading, TensorKind};
use crate::model::tensor::Tensor;

/// About how many samples a batch of planes holds, so that it stays in the first cache.
const BATCH_SAMPLES: usize = 1600;
/// Above √SLACK no threshold of the reference count comes into play.
const SAFE_RANGE: f64 = 4e-4;

/// A tensor history as groups of [`WIDEST`] instants, each a row for each component.
#[derive(Default)]
struct InstantRows(Vec<Aligned<6>>);

impl InstantRows {
    /// The last instant is repeated to fill the last group.
    fn fill(&mut self, history: &[Tensor], instants: &[usize], scale: f64) {
        let group = |instants: &[usize]| {
            std::array::from_fn(|axis| {
                std::array::from_fn(|lane| {
                    scale * history[instants[lane.min(instants.len() - 1)]].0[axis]
                })
            })
        };
        self.0.clear();
        self.0
            .extend(instants.chunks(WIDEST).map(group).map(Aligned));
    }
}

#[inline(always)]
fn weights<S: Simd>(simd: S, Projection(w): &Projection) -> [Reals<S>; 6] {
    let first = Reals::splat(simd, w[0]);
    [
        first,
        first.all(w[1]),
        first.all(w[2]),
        first.all(w[3]),
        first.all(w[4]),
        first.all(w[5]),
    ]
}

#[inline(always)]
fn project<S: Simd>(simd: S, weights: &[Reals<S>; 6], group: &Aligned<6>, lane: usize) -> Reals<S> {
    let mut sum = weights[0] * Reals::load(simd, &group.0[0], lane);
    for (weight, row) in weights[1..].iter().zip(&group.0[1..]) {
        sum = weight.mul_add(Reals::load(simd, row, lane), sum);
    }
    sum
}

#[derive(Default)]
pub struct PlaneScratch {
    pub instructions: Instructions,
    /// The instants that differ from the one before.
    instants: Vec<usize>,
    path: InstantRows,
    stress: InstantRows,
    shear: Vec<Aligned<2>>,
    signal: Vec<f64>,
    peaks: Vec<Peak>,
    rainflow: Rainflow,
    /// For each quantity, its value at each instant; for the normal stress, on each plane of the
    /// batch.
    at_instants: [Vec<f64>; VertexQuantity::COUNT],
    at_vertices: [Vec<f64>; 2 * VertexQuantity::COUNT],
    equivalents: Vec<f64>,
    damages: Vec<f64>,
    scratch: Vec<f64>,
}

pub struct PlaneDamages<'a> {
    criterion: &'a NonPeriodicCriterion,
    life: &'a VectorLife,
    work: &'a mut PlaneScratch,
    largest: f64,
}

impl<'a> PlaneDamages<'a> {
    pub fn new(
        criterion: &'a NonPeriodicCriterion,
        life: &'a VectorLife,
        loading: Loading,
        work: &'a mut PlaneScratch,
    ) -> Self {
        // An instant that repeats the one before in every tensor changes no cycle, and neither does
        // a last instant that repeats the first when nothing is gated.
        let differ = |a: usize, b: usize| {
            TensorKind::ALL
                .iter()
                .any(|&kind| loading.at(kind, a) != loading.at(kind, b))
        };
        work.instants.clear();
        work.instants
            .extend((0..loading.instants()).filter(|&t| t == 0 || differ(t - 1, t)));
        if let [first, _, .., last] = work.instants[..]
            && criterion.threshold == 0.0
            && !differ(first, last)
        {
            work.instants.pop();
        }
        work.path.fill(
            loading.of(criterion.path),
            &work.instants,
            criterion.scale(),
        );
        for &quantity in &criterion.quantities {
            let values = &mut work.at_instants[quantity as usize];
            match quantity {
                VertexQuantity::Shear | VertexQuantity::ShearStrain => {}
                VertexQuantity::NormalStress => {
                    work.stress.fill(loading.stress, &work.instants, 1.0)
                }
                _ => {
                    values.clear();
                    values.extend(
                        work.instants
                            .iter()
                            .map(|&instant| quantity.at(loading, instant)),
                    );
                }
            }
        }
        Self {
            criterion,
            life,
            work,
            largest: 0.0,
        }
    }

    fn batch(&mut self, planes: &[Plane], out: &mut [f64]) -> Result<()> {
        let criterion = self.criterion;
        let work = &mut *self.work;
        with_lanes!(work.instructions, (simd, work: &'a mut PlaneScratch = work, criterion: &'a NonPeriodicCriterion = criterion, planes: &'a [Plane] = planes) -> () {
            work.rainflow.clear();
            for (index, plane) in planes.iter().enumerate() {
                let extremes = work.project(simd, criterion, plane);
                work.add_signal(simd, criterion, index, extremes);
            }
            work.rainflow.count(simd);
            if criterion.quantities.contains(&VertexQuantity::NormalStress) {
                work.normal_stresses(simd, planes);
            }
            work.read_vertices(criterion);
        });
        let cycles = work.rainflow.cycles;
        if let CycleEquivalent::Formula(formula) = &criterion.equivalent {
            formula.columns(
                &work.at_vertices.each_ref().map(Vec::as_slice),
                &mut work.equivalents[..cycles],
                &mut work.scratch,
            )?;
        }
        self.life.damages(
            work.instructions,
            &work.equivalents,
            &mut work.damages,
            cycles,
            &mut work.scratch,
        )?;
        let damages = &work.damages[..cycles];
        let equivalents = &work.equivalents[..cycles];
        work.rainflow.fold(out, |sum, cycle| sum + damages[cycle]);
        let larger = |held: f64, &value: &f64| if value > held { value } else { held };
        let (groups, rest) = equivalents.as_chunks::<WIDEST>();
        let lanes = groups.iter().fold([0.0; WIDEST], |held, group| {
            std::array::from_fn(|lane| larger(held[lane], &group[lane]))
        });
        self.largest = lanes.iter().chain(rest).fold(self.largest, larger);
        Ok(())
    }
}

impl Damages for PlaneDamages<'_> {
    fn on_planes(&mut self, planes: &[Plane], out: &mut [f64]) -> Result<()> {
        let size = (BATCH_SAMPLES / self.work.instants.len().max(1)).clamp(1, 64);
        planes
            .chunks(size)
            .zip(out.chunks_mut(size))
            .try_for_each(|(planes, out)| self.batch(planes, out))
    }

    fn reach(&self) -> Reach {
        let mut reach = Reach::default();
        reach.note(&self.criterion.life, self.largest);
        reach
    }
}

impl PlaneScratch {
    /// [`signal::project`], into `self.signal`. Returns the signal's minimum and maximum.
    #[inline(always)]
    fn project<S: Simd>(
        &mut self,
        simd: S,
        criterion: &NonPeriodicCriterion,
        plane: &Plane,
    ) -> (f64, f64) {
        let along_u = weights(simd, &plane.along_u);
        let along_v = weights(simd, &plane.along_v);
        let zero = Reals::splat(simd, 0.0);
        let mut left = zero.all(f64::INFINITY);
        let mut right = zero.all(f64::NEG_INFINITY);
        let mut bottom = left;
        let mut top = right;
        let mut min = left;
        let mut max = right;
        self.shear.resize(self.path.0.len(), Aligned::ZERO);
        for (group, Aligned([us, vs])) in self.path.0.iter().zip(&mut self.shear) {
            for lane in (0..WIDEST).step_by(S::F64_LANES) {
                let u = project(simd, &along_u, group, lane);
                let v = project(simd, &along_v, group, lane);
                u.store(us, lane);
                v.store(vs, lane);
                left = left.min(u);
                right = right.max(u);
                bottom = bottom.min(v);
                top = top.max(v);
            }
        }
        let low = [left.smallest(), bottom.smallest()];
        let high = [right.largest(), top.largest()];
        let width = high[0] - low[0];
        let height = high[1] - low[1];
        let centre = [
            zero.all((low[0] + high[0]) / 2.0),
            zero.all((low[1] + high[1]) / 2.0),
        ];
        let outer = zero.all(width.max(height) * width.max(height));
        let mut extents = [zero; 4];
        for Aligned([us, vs]) in &self.shear {
            for lane in (0..WIDEST).step_by(S::F64_LANES) {
                let u = Reals::load(simd, us, lane);
                let v = Reals::load(simd, vs, lane);
                let across = (u - zero.all(low[0])).max(zero.all(high[0]) - u);
                let up = (v - zero.all(low[1])).max(zero.all(high[1]) - v);
                let a = u - centre[0];
                let b = v - centre[1];
                let extent = outer
                    .at_most(across.mul_add(across, up * up))
                    .select(zero.all(width).mul_add(a.abs(), b.abs() * height), zero);
                let is_east = zero.at_most(a);
                let is_north = zero.at_most(b);
                let east = is_east.select(extent, zero);
                let west = is_east.select(zero, extent);
                extents[0] = is_north.select(extents[0].max(east), extents[0]);
                extents[1] = is_north.select(extents[1], extents[1].max(west));
                extents[2] = is_north.select(extents[2], extents[2].max(east));
                extents[3] = is_north.select(extents[3].max(west), extents[3]);
            }
        }
        let extents = [
            extents[0].largest(),
            extents[1].largest(),
            extents[2].largest(),
            extents[3].largest(),
        ];
        let (axis, is_distance) = signal::direction(width, height, criterion.axes, || extents);
        reserve(&mut self.signal, 2 * WIDEST * self.shear.len());
        for (Aligned([us, vs]), signal) in
            self.shear.iter().zip(self.signal.chunks_exact_mut(WIDEST))
        {
            for lane in (0..WIDEST).step_by(S::F64_LANES) {
                let a = Reals::load(simd, us, lane) - centre[0];
                let b = Reals::load(simd, vs, lane) - centre[1];
                let mut value = zero.all(axis[0]).mul_add(a, b * axis[1]);
                if is_distance {
                    let distance = a.mul_add(a, b * b).sqrt();
                    value = value.below(zero).select(-distance, distance);
                }
                value.store(signal, lane);
                min = min.min(value);
                max = max.max(value);
            }
        }
        (min.smallest(), max.largest())
    }

    /// Queues the signal for the count by passes, or counts it by the reference where a threshold
    /// or a tie could make the two differ.
    #[inline(always)]
    fn add_signal<S: Simd>(
        &mut self,
        simd: S,
        criterion: &NonPeriodicCriterion,
        index: usize,
        extremes: (f64, f64),
    ) {
        let count = self.instants.len();
        if criterion.threshold == 0.0 && count > 1 {
            let survey = self
                .rainflow
                .add(simd, index, &mut self.signal, count, extremes);
            let is_wide = |pair: &[f64]| (pair[1] - pair[0]).abs() > SAFE_RANGE;
            let is_safe = survey.smallest_step > SAFE_RANGE
                || survey.smallest_step > 0.0
                    && self.signal[count - 2..count + 2].windows(2).all(is_wide)
                    && self.rainflow.last_peaks().windows(2).all(is_wide);
            if is_safe && !survey.has_tied_extreme {
                return;
            }
            self.rainflow.remove_last();
        }
        let vertex = |peak: Peak| (peak.value, tag(index, peak.instant));
        signal::count(
            &self.signal[..count],
            criterion.threshold,
            &mut self.peaks,
            &mut |high, low| {
                self.rainflow.record(vertex(high), vertex(low));
            },
        );
    }

    #[inline(always)]
    fn normal_stresses<S: Simd>(&mut self, simd: S, planes: &[Plane]) {
        let stride = WIDEST * self.stress.0.len();
        let values = &mut self.at_instants[VertexQuantity::NormalStress as usize];
        reserve(values, stride * planes.len());
        for (plane, values) in planes.iter().zip(values.chunks_exact_mut(stride)) {
            let weights = weights(simd, &plane.along_normal());
            for (group, values) in self.stress.0.iter().zip(values.chunks_exact_mut(WIDEST)) {
                for lane in (0..WIDEST).step_by(S::F64_LANES) {
                    project(simd, &weights, group, lane).store(values, lane);
                }
            }
        }
    }

    /// Fills the column of each quantity at each vertex, and the equivalents of a named criterion.
    #[inline(always)]
    fn read_vertices(&mut self, criterion: &NonPeriodicCriterion) {
        let cycles = self.rainflow.cycles;
        reserve(&mut self.equivalents, cycles);
        reserve(&mut self.damages, cycles);
        for &quantity in &criterion.quantities {
            let stride = if quantity == VertexQuantity::NormalStress {
                WIDEST * self.stress.0.len()
            } else {
                0
            };
            let values = &self.at_instants[quantity as usize][..];
            for (vertex, points) in [&self.rainflow.high, &self.rainflow.low]
                .into_iter()
                .enumerate()
            {
                let column = &mut self.at_vertices[2 * quantity as usize + vertex];
                reserve(column, cycles);
                if matches!(
                    quantity,
                    VertexQuantity::Shear | VertexQuantity::ShearStrain
                ) {
                    let scale = 1.0 / criterion.scale();
                    column[..cycles]
                        .iter_mut()
                        .zip(&points.values)
                        .for_each(|(out, value)| *out = value * scale);
                } else {
                    for (out, &tag) in column[..cycles].iter_mut().zip(&points.tags) {
                        let (plane, instant) = untag(tag);
                        *out = values[plane * stride + instant];
                    }
                }
            }
        }
        if !matches!(criterion.equivalent, CycleEquivalent::Formula(_)) {
            let column = |quantity: usize, vertex: usize| {
                &self.at_vertices[2 * criterion.quantities[quantity] as usize + vertex][..cycles]
            };
            let high = column(0, 0);
            let low = column(0, 1);
            let first = column(1, 0);
            let second = column(1, 1);
            for (cycle, out) in self.equivalents[..cycles].iter_mut().enumerate() {
                *out = criterion.named(
                    high[cycle] - low[cycle],
                    if first[cycle] > second[cycle] {
                        first[cycle]
                    } else {
                        second[cycle]
                    },
                );
            }
        }
    }
}
