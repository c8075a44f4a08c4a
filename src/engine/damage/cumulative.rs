//! CUMUL_DOMMAGE: the damage of a scalar history at every point.

use std::ops::Range;

use super::{Finding, Part, Pointwise, gather, not_finite};
use crate::diagnostic::Result;
use crate::engine::blocks::Demand;
use crate::engine::field::History;
use crate::fatigue::counting::Cycle;
use crate::fatigue::equivalent::EquivalentValue;
use crate::fatigue::life::Reach;
use crate::fatigue::model::{Counter, Law};
use crate::fatigue::sum::Sum;
use crate::fatigue::vector::{PointDamage, UniaxialBatch, VectorLife};
use crate::model::layout::Layout;

/// About how many samples are counted together, so that they stay in the first cache.
const BATCH_SAMPLES: usize = 1600;

pub struct Cumulative {
    pub history: History,
    /// A component of the history.
    pub equivalent: EquivalentValue,
    /// The order number of each step.
    pub numbers: Vec<i64>,
    pub counter: Counter,
    /// One for each material that is used.
    pub laws: Vec<(Law, VectorLife)>,
    /// The laws that apply at each slot of the layout, of which the most damaging counts. Empty if
    /// there is one law.
    pub laws_of_slot: Vec<Vec<usize>>,
    /// A factor on the damage.
    pub repetitions: f64,
}

#[derive(Default)]
pub struct Gathered {
    histories: Vec<f64>,
    is_finite: bool,
}

#[derive(Default)]
pub struct Scratch {
    batch: UniaxialBatch,
    results: Vec<PointDamage>,
    series: Vec<f64>,
    cycles: Vec<Cycle>,
}

impl Cumulative {
    pub fn laws_at(&self, point: usize) -> &[usize] {
        if self.laws_of_slot.is_empty() {
            &[0]
        } else {
            &self.laws_of_slot[self.history.layout.slot_of_point(point)]
        }
    }

    fn record(&self, part: &mut Part, index: usize, law: usize, damage: f64, reach: Reach) {
        let damage = damage * self.repetitions;
        part.values[index] = if damage.is_nan() {
            damage
        } else {
            damage.max(part.values[index])
        };
        part.findings.note_reach(reach, law, part.first + index);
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
            return Err(not_finite(history[step], self.numbers[step]));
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
        Demand {
            reals: self.history.steps() + self.history.footprint() + 8,
            grain: (50_000 / self.history.steps()).clamp(8, 512),
            is_light: true,
        }
    }

    fn gather(&self, entities: &[u32], window: Range<usize>, out: &mut Gathered) -> Result<()> {
        out.is_finite = gather::scalars(
            &self.history,
            self.equivalent.component(),
            entities,
            window,
            &mut out.histories,
        )?;
        Ok(())
    }

    fn compute(&self, gathered: &Gathered, work: &mut Scratch, part: &mut Part) -> Result<()> {
        let steps = self.history.steps();
        let count = part.points.len();
        let mut start = 0;
        while start < count {
            let laws = self.laws_at(part.first + start);
            let longest = (start + (BATCH_SAMPLES / steps).max(1)).min(count);
            let end = (start..longest)
                .find(|&index| self.laws_at(part.first + index) != laws)
                .unwrap_or(longest);
            let histories =
                &gathered.histories[part.points.start * steps..][start * steps..end * steps];
            for &index in laws {
                let (law, life) = &self.laws[index];
                work.results.resize(end - start, PointDamage::default());
                // The reference tells which point is at fault when the batch fails.
                if gathered.is_finite
                    && UniaxialBatch::suits(&self.counter, law)
                    && work
                        .batch
                        .damages(&self.counter, law, life, histories, &mut work.results)
                        .is_ok()
                {
                    for (point, result) in (start..).zip(&work.results) {
                        let mut reach = Reach::default();
                        reach.note(&law.life, result.largest_amplitude);
                        self.record(part, point, index, result.damage, reach);
                    }
                    continue;
                }
                for (point, history) in (start..).zip(histories.chunks_exact(steps)) {
                    match self.alone(history, law, &mut work.series, &mut work.cycles) {
                        Ok((damage, reach)) => self.record(part, point, index, damage, reach),
                        Err(problem) => part.fail(point, problem)?,
                    }
                }
            }
            let counts_every_sample = self.counter.gate.threshold.is_none()
                && matches!(self.laws[laws[0]].0.sum, Sum::Taheri(_));
            for (point, history) in (part.first + start..).zip(histories.chunks_exact(steps)) {
                if history.iter().all(|&value| value == history[0]) {
                    part.findings.note(Finding::Constant, point, 0.0);
                } else if counts_every_sample
                    && history
                        .windows(3)
                        .any(|three| (three[1] - three[0]) * (three[2] - three[1]) >= 0.0)
                {
                    part.findings.note(Finding::FalseCycles, point, 0.0);
                }
            }
            start = end;
        }
        part.engine.advance(count);
        Ok(())
    }
}
