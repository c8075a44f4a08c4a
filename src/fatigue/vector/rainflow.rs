//! Rainflow counting of many signals at once, by passes instead of a stack.
//!
//! The four-point rule gives the same cycles in whatever order it is applied. So each signal, taken
//! as a loop, is opened at its maximum, and all are put end to end with −∞ between them:
//!
//! ```text
//! −∞  M a b … M  −∞  M' a' b' … M'  −∞
//! ```
//!
//! A pass tests every four neighbours, records the inner pairs that are cycles and closes the gaps.
//! It removes about two thirds of the points with no branch. In the end each signal is only its
//! maximum.

use pulp::Simd;

use super::lanes::{Reals, WIDEST, live_lanes, reserve};

/// A spiral loses one cycle in a pass, so a stack finishes after this many. The number is fixed, so
/// that the order of a signal's cycles does not depend on the other signals.
const PASSES: usize = 10;
/// The cycles of a signal that has more than this come in long runs, which are worth summing in a
/// register.
const LONG: usize = 64;

/// The signal and the instant that a point comes from, kept in the bits of a real.
#[inline(always)]
pub fn tag(signal: usize, instant: usize) -> f64 {
    f64::from_bits((signal as u64) << 32 | instant as u64)
}

#[inline(always)]
pub fn untag(tag: f64) -> (usize, usize) {
    (
        (tag.to_bits() >> 32) as usize,
        tag.to_bits() as u32 as usize,
    )
}

#[derive(Default)]
pub struct Points {
    pub values: Vec<f64>,
    pub tags: Vec<f64>,
}

impl Points {
    #[inline(always)]
    fn reserve(&mut self, length: usize) {
        reserve(&mut self.values, length);
        reserve(&mut self.tags, length);
    }

    #[inline(always)]
    fn set(&mut self, at: usize, (value, tag): (f64, f64)) {
        self.values[at] = value;
        self.tags[at] = tag;
    }

    fn get(&self, at: usize) -> (f64, f64) {
        (self.values[at], self.tags[at])
    }
}

/// What was seen in a signal while its peaks were taken.
pub struct PeakSurvey {
    pub smallest_step: f64,
    /// Whether the maximum or the minimum is reached twice.
    pub has_tied_extreme: bool,
}

#[derive(Default)]
pub struct Rainflow {
    peaks: Points,
    length: usize,
    /// Where the last signal added starts.
    last_start: usize,
    spare: Points,
    /// The higher and the lower vertex of each cycle.
    pub high: Points,
    pub low: Points,
    pub cycles: usize,
}

impl Rainflow {
    pub fn clear(&mut self) {
        self.peaks.reserve(1);
        self.peaks.values[0] = f64::NEG_INFINITY;
        self.length = 1;
        self.cycles = 0;
    }

    /// Adds the peaks of the first `count` values of `signal`, which must have room for twice as
    /// many and a padding. They are right only if no two neighbours are equal.
    #[inline(always)]
    pub fn add<S: Simd>(
        &mut self,
        simd: S,
        index: usize,
        signal: &mut [f64],
        count: usize,
        (min, max): (f64, f64),
    ) -> PeakSurvey {
        signal.copy_within(..count, count);
        let mut top = 0;
        let mut extremes = 0;
        for at in (0..count).step_by(S::F64_LANES) {
            let values = Reals::load(simd, signal, at);
            let live = live_lanes::<S>(count - at);
            let is_top = values.equals(values.all(max)).bits() & live;
            // The last of equal maxima, whatever the width.
            top = is_top
                .checked_ilog2()
                .map_or(top, |lane| at + lane as usize);
            extremes += (is_top | values.equals(values.all(min)).bits() & live).count_ones();
        }
        self.peaks.reserve(self.length + count + 2);
        self.last_start = self.length;
        self.peaks.set(self.length, (max, tag(index, top)));
        let signal = &signal[top..];
        let values = &mut self.peaks.values[..];
        let tags = &mut self.peaks.tags[..];
        let first = tag(index, top).to_bits();
        let wrap = tag(index, count).to_bits();
        let lane_numbers =
            Reals::load(simd, bytemuck::cast_slice(&[0_u64, 1, 2, 3, 4, 5, 6, 7]), 0);
        let mut smallest_step = lane_numbers.all(signal[count] - signal[count - 1]).abs();
        let mut length = self.length + 1;
        for at in (1..count).step_by(S::F64_LANES) {
            let before = Reals::load(simd, signal, at - 1);
            let here = Reals::load(simd, signal, at);
            let after = Reals::load(simd, signal, at + 1);
            let turns = (before.below(here).bits() ^ here.below(after).bits())
                & live_lanes::<S>(count - at);
            let is_live = Reals::load(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0], 0)
                .below(here.all((count - at) as f64));
            smallest_step = is_live.select(smallest_step.min((here - before).abs()), smallest_step);
            here.store_selected(turns, values, length);
            let unwrapped = lane_numbers.map_bits(|lane| first + at as u64 + lane);
            unwrapped
                .map_bits(|tag| if tag >= wrap { tag - count as u64 } else { tag })
                .store_selected(turns, tags, length);
            length += turns.count_ones() as usize;
        }
        self.peaks.set(length, (max, tag(index, top)));
        self.peaks.values[length + 1] = f64::NEG_INFINITY;
        self.length = length + 2;
        PeakSurvey {
            smallest_step: smallest_step.smallest(),
            has_tied_extreme: extremes != 2,
        }
    }

    /// The peaks of the last signal added.
    pub fn last_peaks(&self) -> &[f64] {
        &self.peaks.values[self.last_start..self.length - 1]
    }

    pub fn remove_last(&mut self) {
        self.length = self.last_start;
    }

    /// Records a cycle that was counted elsewhere, from the value and the tag of its vertices.
    pub fn record(&mut self, high: (f64, f64), low: (f64, f64)) {
        self.high.reserve(self.cycles + 1);
        self.low.reserve(self.cycles + 1);
        self.high.set(self.cycles, high);
        self.low.set(self.cycles, low);
        self.cycles += 1;
    }

    /// Counts the signals added.
    #[inline(always)]
    pub fn count<S: Simd>(&mut self, simd: S) {
        self.spare.reserve(self.length);
        self.high.reserve(self.cycles + self.length / 2);
        self.low.reserve(self.cycles + self.length / 2);
        let mut is_finished = false;
        for _ in 0..PASSES {
            let before = self.length;
            self.pass(simd);
            is_finished = self.length == before;
            if is_finished {
                break;
            }
        }
        if !is_finished {
            self.finish_on_stack();
        }
        let high = &mut self.high;
        let low = &mut self.low;
        for at in (0..self.cycles).step_by(S::F64_LANES) {
            let a = Reals::load(simd, &high.values, at);
            let b = Reals::load(simd, &low.values, at);
            let a_tag = Reals::load(simd, &high.tags, at);
            let b_tag = Reals::load(simd, &low.tags, at);
            a.max(b).store(&mut high.values, at);
            a.min(b).store(&mut low.values, at);
            a.below(b).select(b_tag, a_tag).store(&mut high.tags, at);
            a.below(b).select(a_tag, b_tag).store(&mut low.tags, at);
        }
    }

    /// Folds the cycles of each signal, by their numbers and in their order, into its place in
    /// `out`.
    #[inline(always)]
    pub fn fold<T: Copy + Default>(&self, out: &mut [T], step: impl Fn(T, usize) -> T) {
        let signals = self.high.tags[..self.cycles]
            .iter()
            .map(|&tag| untag(tag).0)
            .enumerate();
        out.fill(T::default());
        if self.cycles <= LONG * out.len() {
            return signals.for_each(|(cycle, signal)| out[signal] = step(out[signal], cycle));
        }
        let mut current = 0;
        let mut held = T::default();
        for (cycle, signal) in signals {
            if signal != current {
                out[current] = held;
                current = signal;
                held = out[signal];
            }
            held = step(held, cycle);
        }
        out[current] = held;
    }

    /// Of two equal ranges side by side the earlier goes, as it does on a stack.
    #[inline(always)]
    fn pass<S: Simd>(&mut self, simd: S) {
        let end = self.length;
        self.peaks.values[end..end + WIDEST + 2].fill(f64::NEG_INFINITY);
        self.spare.values[0] = f64::NEG_INFINITY;
        let values = &self.peaks.values[..];
        let tags = &self.peaks.tags[..];
        let kept_values = &mut self.spare.values[..];
        let kept_tags = &mut self.spare.tags[..];
        let first_values = &mut self.high.values[..];
        let first_tags = &mut self.high.tags[..];
        let second_values = &mut self.low.values[..];
        let second_tags = &mut self.low.tags[..];
        let mut length = 1;
        let mut cycles = self.cycles;
        let mut carry = 0;
        for at in (1..end).step_by(S::F64_LANES) {
            let window = &values[at - 1..at + S::F64_LANES + 2];
            let tags = &tags[at..at + S::F64_LANES + 1];
            let a = Reals::load(simd, window, 0);
            let b = Reals::load(simd, window, 1);
            let c = Reals::load(simd, window, 2);
            let d = Reals::load(simd, window, 3);
            let inner = (c - b).abs();
            let closed = (inner.below((b - a).abs()) & inner.at_most((d - c).abs())).bits();
            let kept = !(closed | closed << 1 | carry) & live_lanes::<S>(end - at);
            carry = closed >> (S::F64_LANES - 1);
            let b_tag = Reals::load(simd, tags, 0);
            b.store_selected(closed, first_values, cycles);
            b_tag.store_selected(closed, first_tags, cycles);
            c.store_selected(closed, second_values, cycles);
            Reals::load(simd, tags, 1).store_selected(closed, second_tags, cycles);
            cycles += closed.count_ones() as usize;
            b.store_selected(kept, kept_values, length);
            b_tag.store_selected(kept, kept_tags, length);
            length += kept.count_ones() as usize;
        }
        self.length = length;
        self.cycles = cycles;
        std::mem::swap(&mut self.peaks, &mut self.spare);
    }

    fn finish_on_stack(&mut self) {
        let mut height = 0;
        for index in 0..self.length {
            let d = self.peaks.get(index);
            while let [.., a, b, c] = self.peaks.values[..height]
                && (c - b).abs() < (b - a).abs()
                && (c - b).abs() <= (d.0 - c).abs()
            {
                self.record(self.peaks.get(height - 2), self.peaks.get(height - 1));
                height -= 2;
            }
            self.peaks.set(height, d);
            height += 1;
        }
    }
}
