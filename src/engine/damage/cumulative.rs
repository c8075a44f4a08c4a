//! CUMUL_DOMMAGE: the damage of a duty cycle at every point.
//!
//! Each law and each plane of a point is a trial of its own, through all the events. The point
//! keeps the worst.

use std::ops::Range;

use super::event::{Event, GatheredEvent};
use super::gather::are_finite;
use super::{Finding, Part, Pointwise, SurfacePlanes, Wanted, not_finite};
use crate::diagnostic::Result;
use crate::engine::blocks::Demand;
use crate::fatigue::life::Reach;
use crate::fatigue::model::{Count, Counter, Law};
use crate::fatigue::safety::{LARGEST_FACTOR, safety_factor};
use crate::fatigue::sum::Sum;
use crate::fatigue::vector::{CycleReader, PointDamage, UniaxialBatch, VectorLife};
use crate::model::layout::Layout;
use crate::model::tensor::Vector;

/// About how many samples are counted together, so that they stay in the first cache.
const BATCH_SAMPLES: usize = 1600;
/// A longer history is counted in place, since passes need ten times its memory.
const LONG_HISTORY: usize = 1 << 18;

/// Which of the laws apply at a point. The most damaging counts.
pub enum LawChoice {
    One,
    OfSlot(Vec<Vec<usize>>),
    OfPoint(Vec<usize>),
}

impl LawChoice {
    pub fn at(&self, layout: &Layout, point: usize) -> &[usize] {
        match self {
            Self::One => &[0],
            Self::OfSlot(laws) => &laws[layout.slot_of_point(point)],
            Self::OfPoint(laws) => &laws[point..=point],
        }
    }
}

pub struct Cumulative {
    /// At least one, all on the same points.
    pub events: Vec<Event>,
    pub counter: Counter,
    /// One for each material that is used.
    pub laws: Vec<(Law, VectorLife)>,
    pub choice: LawChoice,
    pub planes: Option<SurfacePlanes>,
    /// The damage for which a safety factor is sought.
    pub admitted: Option<f64>,
}

/// What the trials of one point have observed, beside the damage.
#[derive(Clone, Default)]
struct Observations {
    /// The largest amplitudes under the law that is being tried.
    reach: Reach,
    varies: bool,
    has_false_cycles: bool,
    has_failed: bool,
}

#[derive(Default)]
pub struct Scratch {
    batch: UniaxialBatch,
    reader: CycleReader,
    histories: Vec<f64>,
    results: Vec<PointDamage>,
    /// One for each event.
    counts: Vec<Count>,
    /// For each point of a run, the damage of each event in the present trial.
    shares: Vec<f64>,
    /// One for each point of a run.
    observed: Vec<Observations>,
}

/// A law and a plane, on some points of a part.
struct Trial {
    points: Range<usize>,
    law: usize,
    plane: usize,
}

impl Cumulative {
    pub fn laws_at(&self, point: usize) -> &[usize] {
        self.choice.at(self.layout(), point)
    }

    /// The columns of the events' shares, which follow that of the damage.
    pub fn share_columns(&self) -> Range<usize> {
        let count = if self.events.len() > 1 {
            self.events.len()
        } else {
            0
        };
        1..1 + count
    }

    pub fn safety_column(&self) -> Option<usize> {
        self.admitted.map(|_| self.share_columns().end)
    }

    /// The columns of the normal of the worst plane, which are the last.
    pub fn normal_columns(&self) -> Range<usize> {
        let start = self.share_columns().end + usize::from(self.admitted.is_some());
        start..start + if self.planes.is_some() { 3 } else { 0 }
    }

    fn direction(&self, point: usize, plane: usize) -> Vector {
        self.planes
            .as_ref()
            .map_or([0.0; 3], |planes| planes.direction(point, plane))
    }

    /// An equivalent value counts as one plane.
    fn planes_at(&self, point: usize) -> usize {
        self.planes
            .as_ref()
            .map_or(1, |planes| planes.count_at(point))
    }

    fn most_steps(&self) -> usize {
        self.events
            .iter()
            .map(|event| event.steps.len())
            .max()
            .unwrap_or(1)
    }

    /// Notes a history that varies, or that Taheri's count misreads.
    fn note_shape(&self, history: &[f64], law: &Law, observed: &mut Observations) {
        let counts_every_sample =
            self.counter.gate.threshold.is_none() && matches!(law.sum, Sum::Taheri(_));
        let goes_on = |three: &[f64]| (three[1] - three[0]) * (three[2] - three[1]) >= 0.0;
        if history.iter().any(|&value| value != history[0]) {
            observed.varies = true;
            observed.has_false_cycles |= counts_every_sample && history.windows(3).any(goes_on);
        }
    }

    /// Counts all the trial's points in one SIMD batch. Returns false if the law has no batched
    /// form or a point fails; the caller then counts them one by one, to find which.
    fn try_count_batch(
        &self,
        gathered: &[GatheredEvent],
        trial: &Trial,
        work: &mut Scratch,
        part: &Part,
    ) -> bool {
        let (law, life) = &self.laws[trial.law];
        if self.admitted.is_some()
            || self.most_steps() > LONG_HISTORY
            || !UniaxialBatch::can_count(&self.counter, law)
        {
            return false;
        }

        let first = part.points.start;
        let points = first + trial.points.start..first + trial.points.end;
        work.results
            .resize(trial.points.len(), PointDamage::default());
        for (rank, (event, gathered)) in self.events.iter().zip(gathered).enumerate() {
            let histories = match event.stored(gathered, points.clone()) {
                Some(histories) => histories,
                None => {
                    work.histories.clear();
                    for index in trial.points.clone() {
                        let direction = self.direction(part.numbers[index], trial.plane);
                        event.append(gathered, first + index, direction, &mut work.histories);
                    }
                    &work.histories
                }
            };

            if !are_finite(histories)
                || work
                    .batch
                    .damages(&self.counter, law, life, histories, &mut work.results)
                    .is_err()
            {
                return false;
            }

            let histories = histories.chunks_exact(event.steps.len());
            for (offset, (result, history)) in work.results.iter().zip(histories).enumerate() {
                work.shares[offset * self.events.len() + rank] = event.repetitions * result.damage;
                work.observed[offset]
                    .reach
                    .note(&law.life, result.largest_amplitude);
                self.note_shape(history, law, &mut work.observed[offset]);
            }
        }
        true
    }

    /// Counts one point of a trial. Each event is counted once, and its cycles serve the safety
    /// factor too.
    fn count_point(
        &self,
        gathered: &[GatheredEvent],
        trial: &Trial,
        offset: usize,
        work: &mut Scratch,
        part: &mut Part,
    ) -> Result<()> {
        let (law, life) = &self.laws[trial.law];
        let index = trial.points.start + offset;
        let direction = self.direction(part.numbers[index], trial.plane);

        work.counts.resize_with(self.events.len(), Count::default);
        for (rank, (event, gathered)) in self.events.iter().zip(gathered).enumerate() {
            let history = &mut work.histories;
            history.clear();
            event.append(gathered, part.points.start + index, direction, history);
            if !are_finite(history) {
                let step = history
                    .iter()
                    .position(|value| !value.is_finite())
                    .unwrap_or(0);
                return Err(not_finite(history[step], event.steps.at(step).number));
            }
            self.note_shape(history, law, &mut work.observed[offset]);

            let count = &mut work.counts[rank];
            if history.len() <= LONG_HISTORY && UniaxialBatch::can_count(&self.counter, law) {
                work.batch.count(&self.counter, history, count);
            } else {
                self.counter.count(history, count);
            }
            let (damage, reach) = work.reader.total(law, life, count, 1.0)?;
            work.shares[offset * self.events.len() + rank] = event.repetitions * damage;
            work.observed[offset].reach.merge(reach);
        }

        if let Some((admitted, column)) = self.admitted.zip(self.safety_column()) {
            let smallest = &mut part.values[index * self.columns() + column];
            *smallest = safety_factor(admitted, *smallest, |factor| {
                let share = |(event, count): (&Event, &Count)| {
                    let (damage, _) = work.reader.total(law, life, count, factor).ok()?;
                    Some(event.repetitions * damage)
                };
                self.events.iter().zip(&work.counts).map(share).sum()
            });
        }
        Ok(())
    }

    /// Keeps the trial at each point where it is the first, or worse than those before.
    fn keep_worse(&self, trial: &Trial, is_first: bool, work: &Scratch, part: &mut Part) {
        let width = self.columns();
        for (index, shares) in trial
            .points
            .clone()
            .zip(work.shares.chunks_exact(self.events.len()))
        {
            let row = &mut part.values[index * width..][..width];
            let total: f64 = shares.iter().sum();
            if is_first || total > row[0] || total.is_nan() {
                row[0] = total;
                if width > 1 {
                    let direction = self.direction(part.numbers[index], trial.plane);
                    for (out, share) in row[self.share_columns()].iter_mut().zip(shares) {
                        *out = *share;
                    }
                    for (out, value) in row[self.normal_columns()].iter_mut().zip(direction) {
                        *out = value;
                    }
                }
            }
        }
    }

    /// Fills `work.shares` with the damages of a trial. A point that fails is noted in `part`, and
    /// is not counted alone again.
    fn count_trial(
        &self,
        gathered: &[GatheredEvent],
        trial: &Trial,
        work: &mut Scratch,
        part: &mut Part,
    ) -> Result<()> {
        if self.try_count_batch(gathered, trial, work, part) {
            return Ok(());
        }
        for offset in 0..trial.points.len() {
            if !work.observed[offset].has_failed
                && let Err(problem) = self.count_point(gathered, trial, offset, work, part)
            {
                work.observed[offset].has_failed = true;
                part.fail(trial.points.start + offset, problem)?;
            }
        }
        Ok(())
    }

    /// Runs all the trials of some points of a part, which have the same laws and as many planes.
    fn run_trials(
        &self,
        gathered: &[GatheredEvent],
        points: Range<usize>,
        work: &mut Scratch,
        part: &mut Part,
    ) -> Result<()> {
        work.shares.clear();
        work.shares.resize(points.len() * self.events.len(), 0.0);
        work.observed.clear();
        work.observed.resize(points.len(), Observations::default());
        if let Some(column) = self.safety_column() {
            for index in points.clone() {
                part.values[index * self.columns() + column] = LARGEST_FACTOR;
            }
        }

        let numbers = &part.numbers[points.clone()];
        for (rank, &law) in self.laws_at(numbers[0]).iter().enumerate() {
            for observed in &mut work.observed {
                observed.reach = Reach::default();
            }
            for plane in 0..self.planes_at(numbers[0]) {
                let trial = Trial {
                    points: points.clone(),
                    law,
                    plane,
                };
                self.count_trial(gathered, &trial, work, part)?;
                self.keep_worse(&trial, rank == 0 && plane == 0, work, part);
            }

            let reaches = || {
                numbers
                    .iter()
                    .copied()
                    .zip(work.observed.iter().map(|observed| observed.reach))
            };
            part.findings.note_above(
                Finding::Loaded(law),
                0.0,
                reaches().map(|(point, reach)| (point, reach.largest)),
            );
            part.findings.note_above(
                Finding::BeyondCurve,
                0.0,
                reaches().map(|(point, reach)| (point, reach.beyond)),
            );
        }

        for (&point, observed) in numbers.iter().zip(&work.observed) {
            if !observed.varies {
                part.findings.note(Finding::Constant, point, 0.0);
            } else if observed.has_false_cycles {
                part.findings.note(Finding::FalseCycles, point, 0.0);
            }
        }
        Ok(())
    }
}

impl Pointwise for Cumulative {
    type Gathered = Vec<GatheredEvent>;
    type Scratch = Scratch;

    fn layout(&self) -> &Layout {
        &self.events[0].history.layout
    }

    fn columns(&self) -> usize {
        self.normal_columns().end
    }

    fn differs_from_first_release(&self) -> bool {
        self.planes.is_some() || self.layout().is_in_new_order()
    }

    fn demand(&self) -> Demand {
        let kept: usize = self.events.iter().map(|event| event.footprint().kept).sum();
        let reading = self
            .events
            .iter()
            .map(|event| event.footprint().reading)
            .max()
            .unwrap_or(0);
        let is_simple = self.planes.is_none()
            && self.admitted.is_none()
            && !self.events.iter().any(Event::is_summed);

        Demand {
            reals: kept + reading + 8,
            reading,
            grain: (50_000 / self.most_steps()).clamp(1, 512),
            is_light: true,
            scratch: (2 + self.events.len()) * self.most_steps(),
            gathering: if is_simple { 0.7 } else { 0.0 },
        }
    }

    fn gather(&self, wanted: &Wanted, out: &mut Self::Gathered) -> Result<()> {
        out.resize_with(self.events.len(), GatheredEvent::default);
        let advance = |done: f64| (wanted.advance)(done / self.events.len() as f64);
        let wanted = Wanted {
            advance: &advance,
            ..wanted.clone()
        };
        for (event, out) in self.events.iter().zip(out) {
            event.gather(&wanted, out)?;
        }
        Ok(())
    }

    fn compute(
        &self,
        gathered: &Self::Gathered,
        work: &mut Scratch,
        part: &mut Part,
    ) -> Result<()> {
        let count = part.points.len();
        let mut start = 0;
        while start < count {
            // A run of points ends where the batch is full, or where the trials change.
            let laws = self.laws_at(part.numbers[start]);
            let limit = (start + (BATCH_SAMPLES / self.most_steps()).max(1)).min(count);
            let planes = self.planes_at(part.numbers[start]);
            let has_other_trials = |&index: &usize| {
                let point = part.numbers[index];
                self.laws.len() > 1 && self.laws_at(point) != laws
                    || self.planes_at(point) != planes
            };
            let end = (start..limit).find(has_other_trials).unwrap_or(limit);

            self.run_trials(gathered, start..end, work, part)?;
            (part.advance)(end - start);
            start = end;
        }
        Ok(())
    }
}
