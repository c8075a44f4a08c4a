//! The total damage of a count, which may be read again with its cycles multiplied.

use super::life::VectorLife;
use super::plasticity::LoopScratch;
use crate::diagnostic::Result;
use crate::fatigue::counting::Cycle;
use crate::fatigue::life::Reach;
use crate::fatigue::model::{Count, Law};
use crate::simd::lanes::{Buffer, Instructions};

/// Cycles are read on the life curve this many at a time.
const BATCH: usize = 1024;

#[derive(Default)]
pub struct CycleReader {
    pub instructions: Instructions,
    loops: LoopScratch,
    cycles: Vec<Cycle>,
    amplitudes: Buffer,
    damages: Buffer,
    scratch: Vec<f64>,
}

impl CycleReader {
    /// Gives `record` the damages of `cycles`, each multiplied by `factor`, some at a time.
    pub fn each(
        &mut self,
        law: &Law,
        life: &VectorLife,
        cycles: &[Cycle],
        factor: f64,
        mut record: impl FnMut(&[f64]),
    ) -> Result<Reach> {
        let scaled = |cycle: &Cycle| Cycle {
            min: factor * cycle.min,
            max: factor * cycle.max,
        };
        if !law.reads_cycles_alike() {
            self.cycles.clear();
            self.cycles.extend(cycles.iter().map(scaled));
            return law.damages(&self.cycles, |damage| record(&[damage]));
        }
        self.amplitudes.reserve(BATCH);
        self.damages.reserve(BATCH);
        let mut largest = 0.0;
        for batch in cycles.chunks(BATCH) {
            for (amplitude, cycle) in self.amplitudes.iter_mut().zip(batch) {
                *amplitude = law.corrected_amplitude(scaled(cycle))?;
                largest = if *amplitude > largest {
                    *amplitude
                } else {
                    largest
                };
            }
            life.damages(
                self.instructions,
                &self.amplitudes,
                &mut self.damages,
                batch.len(),
                &mut self.scratch,
            )?;
            record(&self.damages[..batch.len()]);
        }
        let mut reach = Reach::default();
        reach.note(&law.life, largest);
        Ok(reach)
    }

    /// The sum of what [`Law::read`] gives, for a history that is multiplied by `factor`.
    pub fn total(
        &mut self,
        law: &Law,
        life: &VectorLife,
        count: &Count,
        factor: f64,
    ) -> Result<(f64, Reach)> {
        if let Some(plasticity) = &law.plasticity {
            let (damage, largest) =
                self.loops
                    .damage(self.instructions, plasticity, &count.loops, factor)?;
            return Ok((
                damage,
                Reach {
                    largest,
                    beyond: 0.0,
                },
            ));
        }
        let (whole, halves) = count.cycles.split_at(count.cycles.len() - count.halves);
        let mut total = 0.0;
        let mut reach = Reach::default();
        for (cycles, weight) in [(whole, 1.0), (halves, 0.5)] {
            reach.merge(self.each(law, life, cycles, factor, |damages| {
                total += weight * damages.iter().sum::<f64>()
            })?);
        }
        Ok((total, reach))
    }
}
