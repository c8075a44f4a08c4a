//! The non-periodic damage of one point on many planes. The reference is
//! `non_periodic::PlainDamages`.
//!
//! On each plane, the path of the shear is projected to a scalar signal, whose rainflow cycles each
//! give an equivalent amplitude and a damage. Vectors run along time, and the cycles of a batch of
//! planes are counted and read on the life curve together.

use pulp::Simd;

use super::life::VectorLife;
use super::paths::{InstantRows, UnitLoads, take_roots};
use super::rainflow::{Point, Rainflow, tag, untag};
use crate::diagnostic::Result;
use crate::fatigue::criteria::Combination;
use crate::fatigue::life::Reach;
use crate::fatigue::non_periodic::Ceiling;
use crate::fatigue::non_periodic::signal::{self, Peak, SLACK};
use crate::fatigue::non_periodic::{
    CycleEquivalent, Damages, NonPeriodicCriterion, VertexQuantity,
};
use crate::fatigue::plane::Plane;
use crate::fatigue::{Loading, TensorKind};
use crate::simd::lanes::{Aligned, Buffer, Instructions, WIDEST, with_lanes};

/// About how many samples a batch of planes holds, so that it stays in the L1 cache.
const BATCH_SAMPLES: usize = 2048;
/// An allowance for the rounding of square roots, as a share of the diagonal of the path's box. Two
/// squares that are closer than this allows may have the same root.
const ROOT_ROUNDING: f64 = 1e-14;
/// A range above this passes every threshold of the reference count, since its square exceeds
/// [`SLACK`].
const SAFE_RANGE: f64 = 4e-4;

/// The joint of a loop is where its last instant meets its first. The reference may cut short this
/// many ranges on either side of the joint.
const NEAR_JOINT: usize = 3;

/// Whether the thresholds of the reference count drop none of the peaks of a loop, which are listed
/// from its joint on.
fn reference_keeps_all(peaks: &[f64]) -> bool {
    let range = |at: usize| (peaks[(at + 1) % peaks.len()] - peaks[at]).abs();
    let near = (0..NEAR_JOINT.min(peaks.len()))
        .chain(peaks.len().saturating_sub(NEAR_JOINT + 1)..peaks.len());
    let reverses_clearly = |three: &[f64]| {
        let rise = (three[1] - three[0]).abs();
        (rise > 2.0 * SLACK) & (rise * (three[2] - three[1]).abs() > 2.0 * SLACK)
    };

    near.map(range).all(|range| range > SAFE_RANGE)
        && peaks
            .windows(3)
            .fold(true, |all, three| all & reverses_clearly(three))
}

/// The working space of [`PlaneDamages`], which is kept from one point to the next.
#[derive(Default)]
pub struct PlaneScratch {
    pub instructions: Instructions,
    /// The instants that differ from the one before.
    instants: Vec<usize>,
    /// The tensor whose shear is counted: the stress or the strain.
    path: InstantRows,
    /// The stress, for its normal part. It is filled only if `path` is another tensor.
    stress: InstantRows,
    /// The shear path on the current plane, and its scalar signal.
    shear: Vec<Aligned<2>>,
    signal: Buffer,
    /// Working space for the reference count.
    peaks: Vec<Peak>,
    rainflow: Rainflow,
    /// For each quantity, its value at each instant; for the normal stress, working space.
    at_instants: [Buffer; VertexQuantity::COUNT],
    /// For each quantity, its values at the higher and then at the lower vertex of each cycle.
    at_vertices: [Buffer; 2 * VertexQuantity::COUNT],
    /// The equivalent amplitude and the damage of each cycle.
    equivalents: Buffer,
    damages: Buffer,
    scratch: Vec<f64>,
}

/// The vector form of [`Damages`], for one point.
pub struct PlaneDamages<'a> {
    criterion: &'a NonPeriodicCriterion,
    life: &'a VectorLife,
    work: &'a mut PlaneScratch,
    /// The largest equivalent amplitude so far, on any plane.
    largest: f64,
    /// Bounds for skipping the planes that stay below the endurance limit, if the criterion has
    /// any.
    ceiling: Option<Ceiling>,
    heartbeat: &'a dyn Fn(),
}

impl<'a> PlaneDamages<'a> {
    /// Lays out the history of one point in `work`. If `loading` is a sum of a few unit loads,
    /// `superposed` gives them, which makes the projections cheaper.
    pub fn new(
        criterion: &'a NonPeriodicCriterion,
        life: &'a VectorLife,
        loading: Loading,
        superposed: Option<UnitLoads>,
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
            loading,
            superposed,
            criterion.path,
            &work.instants,
            criterion.scale(),
        );
        work.signal.reserve(work.path.len());

        // The quantities that do not depend on the plane are computed here, once.
        for &quantity in &criterion.quantities {
            let values = &mut work.at_instants[quantity as usize];
            match quantity {
                VertexQuantity::Shear | VertexQuantity::ShearStrain => {}
                VertexQuantity::NormalStress if criterion.path == TensorKind::Stress => {}
                VertexQuantity::NormalStress => {
                    work.stress
                        .fill(loading, superposed, TensorKind::Stress, &work.instants, 1.0)
                }
                _ => {
                    values.reserve(work.instants.len());
                    for (value, &instant) in values.iter_mut().zip(&work.instants) {
                        *value = quantity.at(loading, instant);
                    }
                }
            }
        }

        Self {
            criterion,
            life,
            work,
            largest: 0.0,
            ceiling: Ceiling::new(criterion, loading),
            heartbeat: &|| {},
        }
    }

    /// Has `heartbeat` called before each plane of a long history, so that the work can be stopped.
    pub fn with_heartbeat(self, heartbeat: &'a dyn Fn()) -> Self {
        Self { heartbeat, ..self }
    }

    /// Fills `out` with Miner's sum on each of `planes`, whose signals are counted together.
    fn on_batch(&mut self, planes: &[Plane], out: &mut [f64]) -> Result<()> {
        let criterion = self.criterion;

        // Harmless planes are skipped only once an amplitude has been seen that is large enough for
        // the warnings about the life curve.
        let mut harmless = 0.0;
        if let Some(ceiling) = self.ceiling
            && self.largest >= ceiling.pruning_threshold
        {
            if ceiling.is_harmless() {
                out.fill(0.0);
                return Ok(());
            }
            harmless = ceiling.harmless_range;
        }

        let work = &mut *self.work;
        with_lanes!(work.instructions, (
            simd,
            work: &'a mut PlaneScratch = work,
            criterion: &'a NonPeriodicCriterion = criterion,
            planes: &'a [Plane] = planes,
            harmless: f64 = harmless
        ) -> () {
            work.rainflow.clear();
            for (index, plane) in planes.iter().enumerate() {
                let path = work.path.shear_path(simd, plane, &mut work.shear);
                let diagonal = path.diagonal();
                if diagonal >= harmless {
                    let is_squared = path.signal(criterion.axes, &mut work.signal);
                    work.queue_signal(simd, criterion, index, is_squared.then_some(diagonal));
                }
            }
            work.rainflow.count(simd);
            work.read_vertices(simd, criterion, planes);
        });

        let cycles = work.rainflow.cycles;
        if let CycleEquivalent::Formula(formula) = &criterion.equivalent {
            formula.columns(
                &work.at_vertices.each_ref().map(|column| &column[..]),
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

        // A maximum for each lane lets the compiler vectorise this.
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
        for (planes, out) in planes.chunks(size).zip(out.chunks_mut(size)) {
            if size == 1 {
                (self.heartbeat)();
            }
            self.on_batch(planes, out)?;
        }
        Ok(())
    }

    fn reach(&self) -> Reach {
        let mut reach = Reach::default();
        reach.note(&self.criterion.life, self.largest);
        reach
    }
}

impl PlaneScratch {
    /// Queues `self.signal`, which is that of plane `index`, for the count by passes. If a
    /// threshold or a tie could make that count differ from the reference, the reference counts it
    /// at once.
    ///
    /// `diagonal` is given if the signal holds signed squares, and is the diagonal of the path's
    /// box.
    #[inline(always)]
    fn queue_signal<S: Simd>(
        &mut self,
        simd: S,
        criterion: &NonPeriodicCriterion,
        index: usize,
        diagonal: Option<f64>,
    ) {
        let count = self.instants.len();
        if criterion.threshold == 0.0 && count > 1 {
            let mut least_step = self
                .rainflow
                .find_peaks(simd, index, &mut self.signal, count);
            let mut joint = [0.0; WIDEST];
            joint[..4].copy_from_slice(&self.signal[count - 2..count + 2]);
            let (peaks, peak_count) = self.rainflow.found_peaks();
            if let Some(diagonal) = diagonal {
                // No distance exceeds half the diagonal, so a step between squares, divided by the
                // diagonal, is a lower bound of the step between their roots.
                least_step = least_step / diagonal - ROOT_ROUNDING * diagonal;
                take_roots(simd, peaks, peak_count);
            }

            // Small steps do no harm if they are away from the joint and make no small range.
            let is_safe = least_step > SAFE_RANGE
                || least_step > 0.0 && {
                    if diagonal.is_some() {
                        take_roots(simd, &mut joint, 4);
                    }
                    let is_wide = |pair: &[f64]| (pair[1] - pair[0]).abs() > SAFE_RANGE;
                    joint[..4].windows(2).all(is_wide) && reference_keeps_all(&peaks[..peak_count])
                };
            if is_safe {
                let has_tie = self.rainflow.locate_maximum(simd);
                if !has_tie {
                    self.rainflow.queue_loop(simd);
                    return;
                }
            }
        }

        if diagonal.is_some() {
            take_roots(simd, &mut self.signal, count);
        }
        let vertex = |peak: Peak| Point {
            value: peak.value,
            tag: tag(index, peak.instant),
        };
        signal::count(
            &self.signal[..count],
            criterion.threshold,
            &mut self.peaks,
            &mut |high, low| {
                self.rainflow.record(vertex(high), vertex(low));
            },
        );
    }

    /// Fills `at_vertices` for the counted cycles, and also `equivalents` unless the criterion is a
    /// formula.
    #[inline(always)]
    fn read_vertices<S: Simd>(
        &mut self,
        simd: S,
        criterion: &NonPeriodicCriterion,
        planes: &[Plane],
    ) {
        let cycles = self.rainflow.cycles;
        self.equivalents.reserve(cycles);
        self.damages.reserve(cycles);

        for &quantity in &criterion.quantities {
            let values = &mut self.at_instants[quantity as usize];
            let columns = &mut self.at_vertices[2 * quantity as usize..][..2];
            for column in columns.iter_mut() {
                column.reserve(cycles);
            }
            let sides = columns
                .iter_mut()
                .zip([&self.rainflow.high, &self.rainflow.low]);

            match quantity {
                VertexQuantity::Shear | VertexQuantity::ShearStrain => {
                    let scale = 1.0 / criterion.scale();
                    for (column, points) in sides {
                        for (out, value) in column[..cycles].iter_mut().zip(points.values.iter()) {
                            *out = value * scale;
                        }
                    }
                }
                VertexQuantity::NormalStress => {
                    let stress = if criterion.path == TensorKind::Stress {
                        &self.path
                    } else {
                        &self.stress
                    };
                    let parts = stress.normal_parts(simd, planes, values);
                    for (column, points) in sides {
                        parts.read(&points.tags[..cycles], column);
                    }
                }
                _ => {
                    let values = &values[..];
                    for (column, points) in sides {
                        for (out, &tag) in column[..cycles].iter_mut().zip(points.tags.iter()) {
                            *out = values[untag(tag).instant];
                        }
                    }
                }
            }
        }

        // A named criterion has two quantities, a shear and a normal term. It takes the range of
        // the first, and the larger value of the second.
        if let CycleEquivalent::Named(form, coefficients) = criterion.equivalent {
            let column = |quantity: usize, vertex: usize| {
                &self.at_vertices[2 * criterion.quantities[quantity] as usize + vertex][..cycles]
            };
            let high = column(0, 0);
            let low = column(0, 1);
            let normal_at_high = column(1, 0);
            let normal_at_low = column(1, 1);
            let vertices = high
                .iter()
                .zip(low)
                .zip(normal_at_high.iter().zip(normal_at_low));
            let terms =
                vertices.map(|((high, low), (&a, &b))| (high - low, if a > b { a } else { b }));
            let pairs = self.equivalents.iter_mut().zip(terms);

            // A loop for each kind lets the compiler vectorise it.
            match form.combination {
                Combination::Sum => {
                    for (out, (range, normal)) in pairs {
                        *out = Combination::Sum.equivalent(coefficients, range, normal);
                    }
                }
                Combination::Product => {
                    for (out, (range, normal)) in pairs {
                        *out = Combination::Product.equivalent(coefficients, range, normal);
                    }
                }
            }
        }
    }
}
