//! The rainflow damage of many scalar histories at once.

use super::life::VectorLife;
use super::rainflow::{Rainflow, tag};
use crate::diagnostic::Result;
use crate::fatigue::counting::{Counting, Cycle};
use crate::fatigue::gate::Gate;
use crate::fatigue::model::{Count, Counter, CountingMethod, Law};
use crate::simd::lanes::{Buffer, Instructions, with_lanes};

#[derive(Clone, Copy, Debug, Default)]
pub struct PointDamage {
    pub damage: f64,
    pub largest_amplitude: f64,
}

impl PointDamage {
    fn with(self, damage: f64, amplitude: f64) -> Self {
        let largest_amplitude = if amplitude > self.largest_amplitude {
            amplitude
        } else {
            self.largest_amplitude
        };
        Self {
            damage: self.damage + damage,
            largest_amplitude,
        }
    }
}

#[derive(Default)]
pub struct UniaxialBatch {
    pub instructions: Instructions,
    rainflow: Rainflow,
    signal: Buffer,
    series: Vec<f64>,
    amplitudes: Buffer,
    damages: Buffer,
}

impl UniaxialBatch {
    /// Whether the order of the cycles is of no account, and each is read on the life curve alike.
    pub fn suits(counter: &Counter, law: &Law) -> bool {
        matches!(
            counter.method,
            CountingMethod::Repeating(Counting::Rainflow | Counting::RainflowMax)
                | CountingMethod::Once
        ) && law.reads_cycles_alike()
    }

    fn count_all(&mut self, counter: &Counter, histories: &[f64], steps: usize) {
        with_lanes!(self.instructions, (simd, batch: &'a mut UniaxialBatch = self, counter: &'a Counter = counter, histories: &'a [f64] = histories, steps: usize = steps) -> () {
            batch.rainflow.clear();
            for (index, history) in histories.chunks_exact(steps).enumerate() {
                batch.add(simd, index, history, counter);
            }
            batch.rainflow.count(simd);
        });
    }

    /// The cycles of one finite history, in no particular order.
    pub fn count(&mut self, counter: &Counter, history: &[f64], count: &mut Count) {
        self.count_all(counter, history, history.len());
        let Rainflow {
            high,
            low,
            cycles,
            halves,
            ..
        } = &self.rainflow;
        count.cycles.clear();
        count.cycles.extend(
            high.values[..*cycles]
                .iter()
                .zip(low.values.iter())
                .map(|(&max, &min)| Cycle { min, max }),
        );
        count.halves = *halves;
    }

    /// `histories` holds one finite history after another, one for each item of `out`.
    pub fn damages(
        &mut self,
        counter: &Counter,
        law: &Law,
        life: &VectorLife,
        histories: &[f64],
        out: &mut [PointDamage],
    ) -> Result<()> {
        self.count_all(counter, histories, histories.len() / out.len());
        let Rainflow {
            high, low, cycles, ..
        } = &self.rainflow;
        self.amplitudes.reserve(*cycles);
        self.damages.reserve(*cycles);
        let cycles_found = high.values[..*cycles]
            .iter()
            .zip(low.values.iter())
            .map(|(&max, &min)| Cycle { min, max });
        if law.is_uncorrected() {
            self.amplitudes
                .iter_mut()
                .zip(cycles_found)
                .for_each(|(amplitude, cycle)| *amplitude = cycle.amplitude());
        } else {
            for (amplitude, cycle) in self.amplitudes.iter_mut().zip(cycles_found) {
                *amplitude = law.corrected_amplitude(cycle)?;
            }
        }
        life.damages(
            self.instructions,
            &self.amplitudes,
            &mut self.damages,
            *cycles,
            &mut self.series,
        )?;
        self.damages[*cycles - self.rainflow.halves..*cycles]
            .iter_mut()
            .for_each(|damage| *damage /= 2.0);
        let damages = &self.damages[..*cycles];
        let amplitudes = &self.amplitudes[..*cycles];
        self.rainflow.fold(out, |point, cycle| {
            point.with(damages[cycle], amplitudes[cycle])
        });
        Ok(())
    }

    #[inline(always)]
    fn add<S: pulp::Simd>(&mut self, simd: S, index: usize, history: &[f64], counter: &Counter) {
        let gate = counter.gate;
        let is_once = counter.method == CountingMethod::Once;
        let count = history.len();
        // The first attempt takes the history as it is, which fails only where it has a plateau.
        if gate.threshold.is_none_or(|threshold| threshold == 0.0) {
            self.signal.reserve(count);
            self.signal[..count]
                .iter_mut()
                .zip(history)
                .for_each(|(sample, value)| *sample = gate.factor * value);
            if self.add_signal(simd, index, count, is_once) {
                return;
            }
        }
        self.series.clear();
        self.series.extend_from_slice(history);
        Gate {
            threshold: gate.threshold.or(Some(0.0)),
            ..gate
        }
        .apply(&mut self.series);
        if !is_once && self.series.len() > 1 && self.series.first() == self.series.last() {
            self.series.pop();
        }
        if let [constant] = self.series[..] {
            return self
                .rainflow
                .record((constant, tag(index, 0)), (constant, tag(index, 0)));
        }
        self.signal.reserve(count);
        self.signal[..self.series.len()].copy_from_slice(&self.series);
        self.add_signal(simd, index, self.series.len(), is_once);
    }

    #[inline(always)]
    fn add_signal<S: pulp::Simd>(
        &mut self,
        simd: S,
        index: usize,
        count: usize,
        is_once: bool,
    ) -> bool {
        let last = self.signal[count - 1];
        if is_once && last == self.signal[0] {
            // The joint of the loop is of no account, and must not look like a plateau.
            self.signal[0] = if self.signal[1] > last {
                f64::MIN
            } else {
                f64::MAX
            };
            let is_added = self.rainflow.survey(simd, index, &mut self.signal, count) > 0.0
                && self.signal[1] != last;
            self.signal[0] = last;
            if !is_added {
                return false;
            }
        } else if self.rainflow.survey(simd, index, &mut self.signal, count) == 0.0 {
            return false;
        }
        if is_once {
            self.rainflow
                .add_surveyed_once(index, &self.signal[..count]);
        } else {
            self.rainflow.find_top(simd);
            self.rainflow.add_surveyed(simd);
        }
        true
    }
}
