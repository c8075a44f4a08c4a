//! The non-periodic damage of one point on many planes. Vectors run along time, and the cycles of a
//! batch of planes are counted and weighed together.

use pulp::Simd;

use super::life::VectorLife;
use super::paths::{InstantRows, UnitLoads, take_roots};
use super::rainflow::{Rainflow, tag, untag};
use crate::diagnostic::Result;
use crate::fatigue::life::Reach;
use crate::fatigue::non_periodic::Ceiling;
use crate::fatigue::non_periodic::signal::{self, Peak, SLACK};
use crate::fatigue::non_periodic::{
    CycleEquivalent, Damages, NonPeriodicCriterion, VertexQuantity,
};
use crate::fatigue::plane::Plane;
use crate::fatigue::{Loading, TensorKind};
use crate::simd::lanes::{Aligned, Buffer, Instructions, WIDEST, with_lanes};

/// About how many samples a batch of planes holds, so that it stays in the first cache.
const BATCH_SAMPLES: usize = 2048;
/// Two squares that differ by this share of the largest have different roots.
const DISTINCT: f64 = 1e-14;
/// Above √SLACK no threshold of the reference count comes into play.
const SAFE_RANGE: f64 = 4e-4;

/// The ranges this near to the joint of the loop may be cut short there by the reference.
const NEAR_JOINT: usize = 3;

/// Whether the reference keeps all these peaks of a loop, which are listed from its joint on.
fn are_clear(peaks: &[f64]) -> bool {
    let range = |at: usize| (peaks[(at + 1) % peaks.len()] - peaks[at]).abs();
    let near = (0..NEAR_JOINT.min(peaks.len()))
        .chain(peaks.len().saturating_sub(NEAR_JOINT + 1)..peaks.len());
    let is_clear = |three: &[f64]| {
        let rise = (three[1] - three[0]).abs();
        (rise > 2.0 * SLACK) & (rise * (three[2] - three[1]).abs() > 2.0 * SLACK)
    };
    near.map(range).all(|range| range > SAFE_RANGE)
        && peaks
            .windows(3)
            .fold(true, |all, three| all & is_clear(three))
}

#[derive(Default)]
pub struct PlaneScratch {
    pub instructions: Instructions,
    /// The instants that differ from the one before.
    instants: Vec<usize>,
    path: InstantRows,
    /// Not filled if the path is that of the stress.
    stress: InstantRows,
    shear: Vec<Aligned<2>>,
    signal: Buffer,
    peaks: Vec<Peak>,
    rainflow: Rainflow,
    /// For each quantity, its value at each instant; for the normal stress, working space.
    at_instants: [Buffer; VertexQuantity::COUNT],
    at_vertices: [Buffer; 2 * VertexQuantity::COUNT],
    equivalents: Buffer,
    damages: Buffer,
    scratch: Vec<f64>,
}

pub struct PlaneDamages<'a> {
    criterion: &'a NonPeriodicCriterion,
    life: &'a VectorLife,
    work: &'a mut PlaneScratch,
    largest: f64,
    /// None if no cycle is known to be harmless.
    ceiling: Option<Ceiling>,
}

impl<'a> PlaneDamages<'a> {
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
        }
    }

    fn batch(&mut self, planes: &[Plane], out: &mut [f64]) -> Result<()> {
        let criterion = self.criterion;
        let harmless = match self
            .ceiling
            .filter(|ceiling| self.largest >= ceiling.telling)
        {
            Some(ceiling) if ceiling.is_harmless() => {
                out.fill(0.0);
                return Ok(());
            }
            Some(ceiling) => ceiling.harmless_range,
            None => 0.0,
        };
        let work = &mut *self.work;
        with_lanes!(work.instructions, (simd, work: &'a mut PlaneScratch = work, criterion: &'a NonPeriodicCriterion = criterion, planes: &'a [Plane] = planes, harmless: f64 = harmless) -> () {
            work.rainflow.clear();
            for (index, plane) in planes.iter().enumerate() {
                let path = work.path.shear_path(simd, plane, &mut work.shear);
                let diagonal = path.diagonal();
                if diagonal >= harmless {
                    let is_squared = path.signal(criterion.axes, &mut work.signal);
                    work.add_signal(simd, criterion, index, is_squared.then_some(diagonal));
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
    /// Queues the signal for the count by passes, or counts it by the reference where a threshold
    /// or a tie could make the two differ. A signal that is squared comes with the diagonal of its
    /// box.
    #[inline(always)]
    fn add_signal<S: Simd>(
        &mut self,
        simd: S,
        criterion: &NonPeriodicCriterion,
        index: usize,
        diagonal: Option<f64>,
    ) {
        let count = self.instants.len();
        if criterion.threshold == 0.0 && count > 1 {
            let mut least_step = self.rainflow.survey(simd, index, &mut self.signal, count);
            let mut joint = [0.0; WIDEST];
            joint[..4].copy_from_slice(&self.signal[count - 2..count + 2]);
            let (peaks, peak_count) = self.rainflow.surveyed_peaks();
            if let Some(diagonal) = diagonal {
                least_step = least_step / diagonal - DISTINCT * diagonal;
                take_roots(simd, peaks, peak_count);
            }
            let is_safe = least_step > SAFE_RANGE
                || least_step > 0.0 && {
                    if diagonal.is_some() {
                        take_roots(simd, &mut joint, 4);
                    }
                    let is_wide = |pair: &[f64]| (pair[1] - pair[0]).abs() > SAFE_RANGE;
                    joint[..4].windows(2).all(is_wide) && are_clear(&peaks[..peak_count])
                };
            if is_safe && !self.rainflow.find_top(simd) {
                return self.rainflow.add_surveyed(simd);
            }
        }
        if diagonal.is_some() {
            take_roots(simd, &mut self.signal, count);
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

    /// Fills the column of each quantity at each vertex, and the equivalents of a named criterion.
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
            columns.iter_mut().for_each(|column| column.reserve(cycles));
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
                            *out = values[untag(tag).1];
                        }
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
            let vertices = high.iter().zip(low).zip(first.iter().zip(second));
            let terms =
                vertices.map(|((high, low), (&a, &b))| (high - low, if a > b { a } else { b }));
            let pairs = self.equivalents.iter_mut().zip(terms);
            // A loop for each kind lets the compiler vectorise it.
            match criterion.equivalent {
                CycleEquivalent::Matake(k) | CycleEquivalent::DangVan(k) => {
                    for (out, (range, normal)) in pairs {
                        *out = k.equivalent(range / 2.0, normal);
                    }
                }
                _ => {
                    for (out, (range, normal)) in pairs {
                        *out = criterion.named(range, normal);
                    }
                }
            }
        }
    }
}
