//! CUMUL_DOMMAGE: the damage of a scalar history at every point.

use super::gather::TensorReader;
use super::{Finding, Part, Pointwise, Wanted, gather, not_finite};
use crate::diagnostic::Result;
use crate::engine::Steps;
use crate::engine::blocks::Demand;
use crate::engine::field::History;
use crate::fatigue::counting::Cycle;
use crate::fatigue::equivalent::EquivalentValue;
use crate::fatigue::life::Reach;
use crate::fatigue::model::{Counter, Law};
use crate::fatigue::signals::Signals;
use crate::fatigue::sum::Sum;
use crate::fatigue::vector::{PointDamage, UniaxialBatch, VectorLife, each_damage, summed_history};
use crate::model::curve::Curve;
use crate::model::layout::Layout;
use crate::model::tensor::Tensor;

/// About how many samples are counted together, so that they stay in the first cache.
const BATCH_SAMPLES: usize = 1600;
/// A longer history is counted in place, since passes need ten times its memory.
const LONG_HISTORY: usize = 1 << 18;

/// The tensors and the signals that give a history, if it is a superposition.
pub struct UnitTensors {
    reader: TensorReader,
    signals: Signals,
}

impl UnitTensors {
    pub fn of(invariants: &History) -> Option<Self> {
        let sum = invariants.underlying_tensors()?.superposition()?;
        Some(Self {
            reader: TensorReader::new(sum.units),
            signals: sum.signals,
        })
    }
}

/// Which of the laws apply at a point. The most damaging counts.
pub enum LawChoice {
    One,
    OfSlot(Vec<Vec<usize>>),
    OfPoint(Vec<usize>),
}

pub struct Cumulative {
    pub history: History,
    pub superposition: Option<UnitTensors>,
    /// A component of the history.
    pub equivalent: EquivalentValue,
    pub steps: Steps,
    pub counter: Counter,
    /// One for each material that is used.
    pub laws: Vec<(Law, VectorLife)>,
    pub choice: LawChoice,
    /// A factor on the damage.
    pub repetitions: f64,
}

#[derive(Default)]
pub struct Gathered {
    histories: Vec<f64>,
    is_finite: bool,
    /// In place of the histories, for a superposition: point after point, the tensor of each load.
    units: Vec<Tensor>,
}

#[derive(Default)]
pub struct Scratch {
    batch: UniaxialBatch,
    histories: Vec<f64>,
    results: Vec<PointDamage>,
    series: Vec<f64>,
    cycles: Vec<Cycle>,
}

impl Cumulative {
    pub fn laws_at(&self, point: usize) -> &[usize] {
        match &self.choice {
            LawChoice::One => &[0],
            LawChoice::OfSlot(laws) => &laws[self.history.layout.slot_of_point(point)],
            LawChoice::OfPoint(laws) => &laws[point..=point],
        }
    }

    fn record(&self, part: &mut Part, index: usize, damage: f64) {
        let damage = damage * self.repetitions;
        part.values[index] = if damage.is_nan() {
            damage
        } else {
            damage.max(part.values[index])
        };
    }

    /// Records the damage of `histories`, those of the part's points from `start` on, by one law.
    fn count(
        &self,
        histories: &[f64],
        is_finite: bool,
        index: usize,
        start: usize,
        work: &mut Scratch,
        part: &mut Part,
    ) -> Result<()> {
        let steps = self.history.steps();
        let (law, life) = &self.laws[index];
        work.results
            .resize(histories.len() / steps, PointDamage::default());
        let suits = is_finite && UniaxialBatch::suits(&self.counter, law);
        if suits
            && work
                .batch
                .damages(&self.counter, law, life, histories, &mut work.results)
                .is_ok()
        {
            for (point, result) in (start..).zip(&work.results) {
                self.record(part, point, result.damage);
            }
            let largest = work.results.iter().map(|result| result.largest_amplitude);
            let largest = part.numbers[start..].iter().copied().zip(largest);
            let end = law.life.curve().map_or(f64::INFINITY, Curve::last);
            part.findings
                .note_above(Finding::Loaded(index), 0.0, largest.clone());
            part.findings.note_above(Finding::BeyondCurve, end, largest);
            return Ok(());
        }
        // The reference tells which point is at fault when the batch fails.
        for (point, history) in (start..).zip(histories.chunks_exact(steps)) {
            match self.alone(history, law, &mut work.series, &mut work.cycles) {
                Ok((damage, reach)) => {
                    self.record(part, point, damage);
                    part.findings.note_reach(reach, index, part.numbers[point]);
                }
                Err(problem) => part.fail(point, problem)?,
            }
        }
        Ok(())
    }

    /// Records the damage of one point, whose `history` is used as working space.
    fn count_long(
        &self,
        history: &mut Vec<f64>,
        laws: &[usize],
        point: usize,
        cycles: &mut Vec<Cycle>,
        part: &mut Part,
    ) -> Result<()> {
        self.counter.count(history, cycles);
        for &index in laws {
            let mut total = 0.0;
            match each_damage(&self.laws[index].0, cycles, |damage| total += damage) {
                Ok(reach) => {
                    self.record(part, point, total);
                    part.findings.note_reach(reach, index, part.numbers[point]);
                }
                Err(problem) => part.fail(point, problem)?,
            }
        }
        Ok(())
    }

    /// Notes the histories that are constant, or that Taheri's count misreads.
    fn note_shapes(&self, histories: &[f64], law: usize, start: usize, part: &mut Part) {
        let counts_every_sample =
            self.counter.gate.threshold.is_none() && matches!(self.laws[law].0.sum, Sum::Taheri(_));
        let goes_on = |three: &[f64]| (three[1] - three[0]) * (three[2] - three[1]) >= 0.0;
        for (&point, history) in part.numbers[start..]
            .iter()
            .zip(histories.chunks_exact(self.history.steps()))
        {
            if history.iter().all(|&value| value == history[0]) {
                part.findings.note(Finding::Constant, point, 0.0);
            } else if counts_every_sample && history.windows(3).any(goes_on) {
                part.findings.note(Finding::FalseCycles, point, 0.0);
            }
        }
    }

    /// One point with one law, by the reference.
    fn alone(
        &self,
        history: &[f64],
        law: &Law,
        series: &mut Vec<f64>,
        cycles: &mut Vec<Cycle>,
    ) -> Result<(f64, Reach)> {
        if let Some(step) = history.iter().position(|value| !value.is_finite()) {
            return Err(not_finite(history[step], self.steps.at(step).number));
        }
        series.clear();
        series.extend_from_slice(history);
        self.counter.count(series, cycles);
        let mut total = 0.0;
        law.damages(cycles, |damage| total += damage)
            .map(|reach| (total, reach))
    }
}

impl Pointwise for Cumulative {
    type Gathered = Gathered;
    type Scratch = Scratch;

    fn layout(&self) -> &Layout {
        &self.history.layout
    }

    fn columns(&self) -> usize {
        1
    }

    fn demand(&self) -> Demand {
        let (kept, reading) = match &self.superposition {
            Some(units) => (6 * units.signals.loads().len(), units.reader.footprint()),
            None => (self.history.steps(), self.history.footprint()),
        };
        Demand {
            reals: kept + reading + 8,
            reading,
            grain: (50_000 / self.history.steps()).clamp(1, 512),
            is_light: true,
            scratch: 3 * self.history.steps(),
            gathering: if self.superposition.is_some() {
                0.0
            } else {
                0.7
            },
        }
    }

    fn gather(&self, wanted: &Wanted, out: &mut Gathered) -> Result<()> {
        if let Some(units) = &self.superposition {
            return units.reader.gather(wanted, &mut out.units);
        }
        out.is_finite = gather::scalars(
            &self.history,
            self.equivalent.component(),
            wanted,
            &mut out.histories,
        )?;
        Ok(())
    }

    fn compute(&self, gathered: &Gathered, work: &mut Scratch, part: &mut Part) -> Result<()> {
        let steps = self.history.steps();
        let count = part.points.len();
        let mut summed = std::mem::take(&mut work.histories);
        let mut start = 0;
        while start < count {
            let laws = self.laws_at(part.numbers[start]);
            let longest = (start + (BATCH_SAMPLES / steps).max(1)).min(count);
            let has_other_laws =
                |&index: &usize| self.laws.len() > 1 && self.laws_at(part.numbers[index]) != laws;
            let end = (start..longest).find(has_other_laws).unwrap_or(longest);
            let points = part.points.start + start..part.points.start + end;
            let (histories, is_finite) = match &self.superposition {
                Some(UnitTensors { signals, .. }) => {
                    let loads = signals.loads().len();
                    summed.clear();
                    for units in
                        gathered.units[points.start * loads..points.end * loads].chunks_exact(loads)
                    {
                        summed_history(
                            work.batch.instructions,
                            self.equivalent,
                            signals,
                            units,
                            &mut summed,
                        );
                    }
                    (&summed[..], gather::are_finite(&summed))
                }
                None => (
                    &gathered.histories[points.start * steps..points.end * steps],
                    gathered.is_finite,
                ),
            };
            self.note_shapes(histories, laws[0], start, part);
            if steps > LONG_HISTORY && is_finite {
                if self.superposition.is_none() {
                    summed = histories.to_vec();
                }
                self.count_long(&mut summed, laws, start, &mut work.cycles, part)?;
            } else {
                for &law in laws {
                    self.count(histories, is_finite, law, start, work, part)?;
                }
            }
            (part.advance)(end - start);
            start = end;
        }
        work.histories = summed;
        Ok(())
    }
}
