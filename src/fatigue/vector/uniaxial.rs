//! The rainflow damage of many scalar histories at once. The reference is [`Counter::count`],
//! followed by [`Law::read`].

use super::life::VectorLife;
use super::rainflow::{Point, Rainflow, tag};
use crate::diagnostic::Result;
use crate::fatigue::counting::{Counting, Cycle};
use crate::fatigue::gate::Gate;
use crate::fatigue::model::{Count, Counter, CountingMethod, Law};
use crate::simd::lanes::{Buffer, Instructions, with_lanes};

/// Miner's sum at one point, and the largest amplitude that was read on the life curve.
#[derive(Clone, Copy, Debug, Default)]
pub struct PointDamage {
    pub damage: f64,
    pub largest_amplitude: f64,
}

impl PointDamage {
    fn with_cycle(self, damage: f64, amplitude: f64) -> Self {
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

/// The working space for counting a batch of histories.
#[derive(Default)]
pub struct UniaxialBatch {
    pub instructions: Instructions,
    rainflow: Rainflow,
    /// The gated history that is being queued, padded.
    signal: Buffer,
    /// Working space for the gate, and later for the life curve.
    series: Vec<f64>,
    amplitudes: Buffer,
    damages: Buffer,
}

impl UniaxialBatch {
    /// Whether a batch can stand in for `counter` and `law`: the method is a rainflow count, and
    /// the damage of a cycle does not depend on its place among the others.
    pub fn can_count(counter: &Counter, law: &Law) -> bool {
        matches!(
            counter.method,
            CountingMethod::Repeating(Counting::Rainflow | Counting::RainflowMax)
                | CountingMethod::Once
        ) && law.reads_cycles_alike()
    }

    /// Counts `histories`, which are end to end and have `steps` values each.
    fn count_all(&mut self, counter: &Counter, histories: &[f64], steps: usize) {
        with_lanes!(self.instructions, (
            simd,
            batch: &'a mut UniaxialBatch = self,
            counter: &'a Counter = counter,
            histories: &'a [f64] = histories,
            steps: usize = steps
        ) -> () {
            batch.rainflow.clear();
            for (index, history) in histories.chunks_exact(steps).enumerate() {
                batch.queue_history(simd, index, history, counter);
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

    /// Fills `out` with the damage of each history. `histories` holds them end to end, all finite
    /// and of the same length.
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
            for (amplitude, cycle) in self.amplitudes.iter_mut().zip(cycles_found) {
                *amplitude = cycle.amplitude();
            }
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
        for damage in &mut self.damages[*cycles - self.rainflow.halves..*cycles] {
            *damage /= 2.0;
        }

        let damages = &self.damages[..*cycles];
        let amplitudes = &self.amplitudes[..*cycles];
        self.rainflow.fold(out, |point, cycle| {
            point.with_cycle(damages[cycle], amplitudes[cycle])
        });
        Ok(())
    }

    /// Gates one history and queues it for the count, as signal number `index`.
    #[inline(always)]
    fn queue_history<S: pulp::Simd>(
        &mut self,
        simd: S,
        index: usize,
        history: &[f64],
        counter: &Counter,
    ) {
        let gate = counter.gate;
        let is_once = counter.method == CountingMethod::Once;
        let count = history.len();

        // With nothing to filter, try the history as it is. That fails only if it has a plateau.
        if gate.threshold.is_none_or(|threshold| threshold == 0.0) {
            self.signal.reserve(count);
            for (sample, value) in self.signal[..count].iter_mut().zip(history) {
                *sample = gate.factor * value;
            }
            if self.try_queue_signal(simd, index, count, is_once) {
                return;
            }
        }

        // A gate removes the plateaus even with a threshold of 0, except at the joint of a loop.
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

        // A constant history has one cycle, of no range.
        if let [constant] = self.series[..] {
            let vertex = Point {
                value: constant,
                tag: tag(index, 0),
            };
            self.rainflow.record(vertex, vertex);
            return;
        }

        self.signal.reserve(count);
        self.signal[..self.series.len()].copy_from_slice(&self.series);
        self.try_queue_signal(simd, index, self.series.len(), is_once);
    }

    /// Queues the first `count` values of `self.signal`. Returns false, and queues nothing, if two
    /// neighbours are equal.
    #[inline(always)]
    fn try_queue_signal<S: pulp::Simd>(
        &mut self,
        simd: S,
        index: usize,
        count: usize,
        is_once: bool,
    ) -> bool {
        let last = self.signal[count - 1];
        if is_once && last == self.signal[0] {
            // Peaks are sought on a loop, where equal ends would look like a plateau. So the first
            // value is moved far away for a moment, in the direction that keeps the first slope's
            // sign.
            self.signal[0] = if self.signal[1] > last {
                f64::MIN
            } else {
                f64::MAX
            };
            let least_step = self
                .rainflow
                .find_peaks(simd, index, &mut self.signal, count);
            let has_no_plateau = least_step > 0.0 && self.signal[1] != last;
            self.signal[0] = last;
            if !has_no_plateau {
                return false;
            }
        } else {
            let least_step = self
                .rainflow
                .find_peaks(simd, index, &mut self.signal, count);
            if least_step == 0.0 {
                return false;
            }
        }

        if is_once {
            self.rainflow.queue_once(index, &self.signal[..count]);
        } else {
            self.rainflow.locate_maximum(simd);
            self.rainflow.queue_loop(simd);
        }
        true
    }
}
