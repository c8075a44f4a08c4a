//! Reads counted cycles on a life curve. The reference is [`Law::read`].
//!
//! The cycles can be scaled by a factor, so that the search for a safety factor counts only once.

use super::life::VectorLife;
use super::plasticity::LoopScratch;
use crate::diagnostic::Result;
use crate::fatigue::counting::Cycle;
use crate::fatigue::life::Reach;
use crate::fatigue::model::{Count, Law};
use crate::simd::lanes::{Buffer, Instructions};

/// Cycles are read on the life curve this many at a time.
const BATCH: usize = 1024;

/// The working space for turning cycles into damages.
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
    /// Scales `cycles` by `factor`, and passes their damages to `record` in order, a batch at a
    /// time.
    pub fn damages_in_batches(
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

    /// Miner's sum of the damages that [`Law::read`] gives, for the history multiplied by `factor`.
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
            let add = |damages: &[f64]| total += weight * damages.iter().sum::<f64>();
            reach.merge(self.damages_in_batches(law, life, cycles, factor, add)?);
        }
        Ok((total, reach))
    }
}
