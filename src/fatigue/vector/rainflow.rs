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
//!
//! A record that happens once is not looped, and stands between two NaN, next to which nothing
//! closes. What is left of it are its half cycles.

use pulp::Simd;

use crate::simd::lanes::{Buffer, Reals, WIDEST, live_lanes};
use crate::simd::shuffles::SET_BITS;

/// A spiral loses one cycle in a pass, so a stack finishes after this many. The number is fixed, so
/// that the order of a signal's cycles does not depend on the other signals.
const PASSES: usize = 10;
/// The cycles of a signal that has more than this come in long runs, which are worth summing in a
/// register.
const LONG: usize = 36;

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
    pub values: Buffer,
    pub tags: Buffer,
}

impl Points {
    #[inline(always)]
    fn reserve(&mut self, length: usize) {
        self.values.reserve(length);
        self.tags.reserve(length);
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

#[derive(Default)]
pub struct Rainflow {
    peaks: Points,
    length: usize,
    /// The peaks of the signal that was last surveyed, and their instants.
    found: Points,
    turns: Vec<u32>,
    found_count: usize,
    /// The place among them of its maximum.
    top: usize,
    spare: Points,
    /// The two vertices of each cycle, side by side.
    pairs: Points,
    /// Once they are counted, the higher and the lower vertex of each cycle.
    pub high: Points,
    pub low: Points,
    pub cycles: usize,
    /// How many of the last cycles are halves.
    pub halves: usize,
    /// Whether the signals are records that happen once.
    is_open: bool,
}

impl Rainflow {
    pub fn clear(&mut self) {
        self.peaks.reserve(1);
        self.peaks.values[0] = f64::NEG_INFINITY;
        self.length = 1;
        self.cycles = 0;
        self.halves = 0;
        self.is_open = false;
    }

    /// Finds the peaks of the first `count` values of `signal`, which must have room for a padding.
    /// Returns the smallest step between neighbours. The peaks are right only if that is not 0.
    #[inline(always)]
    pub fn survey<S: Simd>(
        &mut self,
        simd: S,
        index: usize,
        signal: &mut [f64],
        count: usize,
    ) -> f64 {
        for at in count..count + WIDEST {
            signal[at] = signal[at - count];
        }
        self.turns
            .resize(self.turns.len().max(count + 2 * WIDEST), 0);
        let turns = &mut self.turns[..];
        let mut smallest_step = Reals::splat(simd, f64::INFINITY);
        let mut rose = u32::from(signal[count - 1] < signal[0]);
        let mut length = 0;
        let padded = count.next_multiple_of(WIDEST);
        let groups = signal[..padded].as_chunks::<WIDEST>().0;
        let mut first = [0; WIDEST];
        for (group, next) in groups
            .iter()
            .zip(signal[1..=padded].as_chunks::<WIDEST>().0)
        {
            let mut rises = 0;
            for lane in (0..WIDEST).step_by(S::F64_LANES) {
                let here = Reals::load(simd, group, lane);
                let after = Reals::load(simd, next, lane);
                smallest_step = smallest_step.min((after - here).abs());
                rises |= here.below(after).bits() << lane;
            }
            let turning = (rises ^ (rises << 1 | rose)) as u8;
            rose = rises >> (WIDEST - 1);
            let lanes = SET_BITS[usize::from(turning)];
            let instants: [u32; WIDEST] = std::array::from_fn(|rank| first[rank] + lanes[rank]);
            turns[length..length + WIDEST].copy_from_slice(&instants);
            length += turning.count_ones() as usize;
            first = std::array::from_fn(|rank| first[rank] + WIDEST as u32);
        }
        while turns[..length]
            .last()
            .is_some_and(|&instant| instant as usize >= count)
        {
            length -= 1;
        }

        self.found.reserve(length);
        let turns = &turns[..length];
        for (value, &instant) in self.found.values.iter_mut().zip(turns) {
            *value = signal[instant as usize];
        }
        for (out, &instant) in self.found.tags.iter_mut().zip(turns) {
            *out = tag(index, instant as usize);
        }
        self.found_count = length;
        smallest_step.smallest()
    }

    /// Finds where the loop of those peaks is to be opened. Returns whether the maximum or the
    /// minimum is reached twice.
    #[inline(always)]
    pub fn find_top<S: Simd>(&mut self, simd: S) -> bool {
        let count = self.found_count;
        let values = &mut self.found.values[..];
        let mut low = Reals::splat(simd, values[0]);
        let mut high = low;
        low.store(values, count);
        for at in (0..count).step_by(S::F64_LANES) {
            low = low.min(Reals::load(simd, values, at));
            high = high.max(Reals::load(simd, values, at));
        }
        low = low.all(low.smallest());
        high = high.all(high.largest());

        let mut extremes = 0;
        for at in (0..count).step_by(S::F64_LANES) {
            let peaks = Reals::load(simd, values, at);
            let live = live_lanes::<S>(count - at);
            let is_top = peaks.equals(high).bits() & live;
            // The last of equal maxima, whatever the width.
            self.top = is_top
                .checked_ilog2()
                .map_or(self.top, |lane| at + lane as usize);
            extremes += (is_top | peaks.equals(low).bits() & live).count_ones();
        }
        extremes != 2
    }

    /// The peaks of the signal that was last surveyed, padded, and their number.
    pub fn surveyed_peaks(&mut self) -> (&mut [f64], usize) {
        (&mut self.found.values, self.found_count)
    }

    /// Adds that signal, which must have no two equal neighbours, to those that are to be counted.
    #[inline(always)]
    pub fn add_surveyed<S: Simd>(&mut self, simd: S) {
        self.peaks.reserve(self.length + self.found_count + 2);
        for piece in [self.top..self.found_count, 0..self.top + 1] {
            for offset in (0..piece.len()).step_by(S::F64_LANES) {
                let from = piece.start + offset;
                let to = self.length + offset;
                Reals::load(simd, &self.found.values, from).store(&mut self.peaks.values, to);
                Reals::load(simd, &self.found.tags, from).store(&mut self.peaks.tags, to);
            }
            self.length += piece.len();
        }
        self.peaks.values[self.length] = f64::NEG_INFINITY;
        self.length += 1;
    }

    /// The same for a record that happens once, of which `signal` are the samples.
    #[inline(always)]
    pub fn add_surveyed_once(&mut self, index: usize, signal: &[f64]) {
        let last = signal.len() - 1;
        let turns = &self.turns[..self.found_count];
        let inner = usize::from(turns.first() == Some(&0))
            ..turns.len() - usize::from(turns.last() == Some(&(last as u32)));
        let values = [
            &[f64::NAN, signal[0]],
            &self.found.values[inner],
            &[signal[last], f64::NAN],
        ];
        self.peaks.reserve(self.length + self.found_count + 4);
        let start = self.length;
        for piece in values {
            self.peaks.values[self.length..][..piece.len()].copy_from_slice(piece);
            self.length += piece.len();
        }
        self.peaks.tags[start..self.length].fill(tag(index, 0));
        self.is_open = true;
    }

    fn record_halves(&mut self) {
        let whole = self.cycles;
        for at in 2..self.length {
            let [first, second] = [at - 1, at].map(|at| self.peaks.get(at));
            if !(first.0.is_nan() || second.0.is_nan()) {
                self.record(first, second);
            }
        }
        self.halves = self.cycles - whole;
    }

    /// Records a cycle that was counted elsewhere, from the value and the tag of its vertices.
    pub fn record(&mut self, high: (f64, f64), low: (f64, f64)) {
        self.pairs.reserve(2 * self.cycles + 2);
        self.pairs.set(2 * self.cycles, high);
        self.pairs.set(2 * self.cycles + 1, low);
        self.cycles += 1;
    }

    /// Counts the signals added.
    #[inline(always)]
    pub fn count<S: Simd>(&mut self, simd: S) {
        self.spare.reserve(self.length);
        self.pairs.reserve(2 * self.cycles + self.length);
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
        if self.is_open {
            self.record_halves();
        }
        self.high.reserve(self.cycles);
        self.low.reserve(self.cycles);
        let Self {
            pairs, high, low, ..
        } = self;
        for at in (0..self.cycles).step_by(S::F64_LANES) {
            let [a, b] = Reals::load_pairs(simd, &pairs.values, 2 * at);
            let [a_tag, b_tag] = Reals::load_pairs(simd, &pairs.tags, 2 * at);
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
        let pair_values = &mut self.pairs.values[..];
        let pair_tags = &mut self.pairs.tags[..];
        let mut length = 1;
        let mut vertices = 2 * self.cycles;
        let mut carry = 0;
        for at in (1..end).step_by(S::F64_LANES) {
            let window = &values[at - 1..at + S::F64_LANES + 2];
            let a = Reals::load(simd, window, 0);
            let b = Reals::load(simd, window, 1);
            let c = Reals::load(simd, window, 2);
            let d = Reals::load(simd, window, 3);
            let inner = (c - b).abs();
            let closed = (inner.below((b - a).abs()) & inner.at_most((d - c).abs())).bits();
            let gone = (closed | closed << 1 | carry) & live_lanes::<S>(usize::MAX);
            let kept = !gone & live_lanes::<S>(end - at);
            carry = closed >> (S::F64_LANES - 1);
            let b_tag = Reals::load(simd, tags, at);
            b.store_selected(gone, pair_values, vertices);
            b_tag.store_selected(gone, pair_tags, vertices);
            vertices += gone.count_ones() as usize;
            b.store_selected(kept, kept_values, length);
            b_tag.store_selected(kept, kept_tags, length);
            length += kept.count_ones() as usize;
        }
        self.length = length;
        self.cycles = vertices / 2;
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
        self.length = height;
    }
}
