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
//! closes. Its residue gives its half cycles.
//!
//! To count: [`Rainflow::clear`]; then, for each signal, [`Rainflow::find_peaks`] and either
//! [`Rainflow::locate_maximum`] with [`Rainflow::queue_loop`], or [`Rainflow::queue_once`]; then
//! [`Rainflow::count`]. The reference is `counting::four_point`.

use pulp::Simd;

use crate::simd::lanes::{Buffer, Reals, WIDEST, live_lanes};
use crate::simd::shuffles::SET_BITS;

/// After this many passes the count is finished on a stack, since a signal that spirals in or out
/// loses only one cycle in each pass. The number is fixed, so that the order of a signal's cycles
/// does not depend on the other signals.
const PASSES: usize = 10;
/// With more cycles than this for each signal, those of one signal come in long runs, which are
/// worth summing in a register.
const LONG_RUN: usize = 36;

/// Packs the signal and the instant that a point comes from into the bits of a real, so that they
/// can move through the same vector shuffles as its value.
#[inline(always)]
pub fn tag(signal: usize, instant: usize) -> f64 {
    f64::from_bits((signal as u64) << 32 | instant as u64)
}

/// Where a point comes from.
pub struct Origin {
    pub signal: usize,
    pub instant: usize,
}

/// The inverse of [`tag`].
#[inline(always)]
pub fn untag(tag: f64) -> Origin {
    Origin {
        signal: (tag.to_bits() >> 32) as usize,
        instant: tag.to_bits() as u32 as usize,
    }
}

/// A turning point of a signal, with its [`tag`].
#[derive(Clone, Copy)]
pub struct Point {
    pub value: f64,
    pub tag: f64,
}

/// Many points, with their values and their tags in separate columns.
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
    fn set(&mut self, at: usize, Point { value, tag }: Point) {
        self.values[at] = value;
        self.tags[at] = tag;
    }

    fn get(&self, at: usize) -> Point {
        Point {
            value: self.values[at],
            tag: self.tags[at],
        }
    }
}

/// A batch of signals to count, and then their cycles.
#[derive(Default)]
pub struct Rainflow {
    /// The peaks of all the queued signals, end to end, and their number.
    queue: Points,
    length: usize,
    /// The peaks from the last [`Self::find_peaks`], their instants and their number.
    found: Points,
    turns: Vec<u32>,
    found_count: usize,
    /// The index of the maximum in `found`.
    maximum_at: usize,
    /// Receives the points that a pass keeps, and is then swapped with `queue`.
    spare: Points,
    /// The two vertices of each cycle, side by side.
    pairs: Points,
    /// Once they are counted, the higher and the lower vertex of each cycle.
    pub high: Points,
    pub low: Points,
    pub cycles: usize,
    /// How many of the last cycles are halves.
    pub halves: usize,
    /// Whether the signals are records that happen once, whose residue gives half cycles.
    has_residue: bool,
}

impl Rainflow {
    /// Starts a new batch.
    pub fn clear(&mut self) {
        self.queue.reserve(1);
        self.queue.values[0] = f64::NEG_INFINITY;
        self.length = 1;
        self.cycles = 0;
        self.halves = 0;
        self.has_residue = false;
    }

    /// Finds the peaks and valleys of the first `count` values of `signal`, taken as a loop. The
    /// slice is padded, and `index` is the signal's number in the batch.
    ///
    /// Returns the smallest step between neighbours. If that is 0, the peaks are wrong.
    #[inline(always)]
    pub fn find_peaks<S: Simd>(
        &mut self,
        simd: S,
        index: usize,
        signal: &mut [f64],
        count: usize,
    ) -> f64 {
        // The padding repeats the start, which closes the loop.
        for at in count..count + WIDEST {
            signal[at] = signal[at - count];
        }

        // A point is a peak if the signal rises on one side of it and not on the other.
        self.turns
            .resize(self.turns.len().max(count + 2 * WIDEST), 0);
        let turns = &mut self.turns[..];
        let mut smallest_step = Reals::splat(simd, f64::INFINITY);
        let mut rose_before = u32::from(signal[count - 1] < signal[0]);
        let mut length = 0;
        let padded = count.next_multiple_of(WIDEST);
        let groups = signal[..padded].as_chunks::<WIDEST>().0;
        let mut group_start = [0; WIDEST];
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

            let turning = (rises ^ (rises << 1 | rose_before)) as u8;
            rose_before = rises >> (WIDEST - 1);
            let lanes = SET_BITS[usize::from(turning)];
            let instants: [u32; WIDEST] =
                std::array::from_fn(|rank| group_start[rank] + lanes[rank]);
            turns[length..length + WIDEST].copy_from_slice(&instants);
            length += turning.count_ones() as usize;
            group_start = std::array::from_fn(|rank| group_start[rank] + WIDEST as u32);
        }

        // Drop the peaks that were found in the padding.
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

    /// Locates the maximum of the peaks that were just found, where their loop is to be opened.
    ///
    /// Returns true if there is a tie: the maximum or the minimum is reached more than once.
    #[inline(always)]
    pub fn locate_maximum<S: Simd>(&mut self, simd: S) -> bool {
        let count = self.found_count;
        let values = &mut self.found.values[..];
        let mut low = Reals::splat(simd, values[0]);
        let mut high = low;
        // Padding with the first peak changes neither extreme.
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
            self.maximum_at = is_top
                .checked_ilog2()
                .map_or(self.maximum_at, |lane| at + lane as usize);
            extremes += (is_top | peaks.equals(low).bits() & live).count_ones();
        }
        extremes != 2
    }

    /// The values of the peaks that were just found, padded, and their number.
    pub fn found_peaks(&mut self) -> (&mut [f64], usize) {
        (&mut self.found.values, self.found_count)
    }

    /// Queues the peaks that were just found, from their maximum round to their maximum again. The
    /// signal must have no two equal neighbours.
    #[inline(always)]
    pub fn queue_loop<S: Simd>(&mut self, simd: S) {
        self.queue.reserve(self.length + self.found_count + 2);
        for piece in [self.maximum_at..self.found_count, 0..self.maximum_at + 1] {
            for offset in (0..piece.len()).step_by(S::F64_LANES) {
                let from = piece.start + offset;
                let to = self.length + offset;
                Reals::load(simd, &self.found.values, from).store(&mut self.queue.values, to);
                Reals::load(simd, &self.found.tags, from).store(&mut self.queue.tags, to);
            }
            self.length += piece.len();
        }

        self.queue.values[self.length] = f64::NEG_INFINITY;
        self.length += 1;
    }

    /// Queues the peaks that were just found as a record that happens once. `signal` holds its
    /// samples.
    #[inline(always)]
    pub fn queue_once(&mut self, index: usize, signal: &[f64]) {
        // Both ends are always kept, whether or not they are peaks of the loop.
        let last = signal.len() - 1;
        let turns = &self.turns[..self.found_count];
        let inner = usize::from(turns.first() == Some(&0))
            ..turns.len() - usize::from(turns.last() == Some(&(last as u32)));
        let values = [
            &[f64::NAN, signal[0]],
            &self.found.values[inner],
            &[signal[last], f64::NAN],
        ];

        self.queue.reserve(self.length + self.found_count + 4);
        let start = self.length;
        for piece in values {
            self.queue.values[self.length..][..piece.len()].copy_from_slice(piece);
            self.length += piece.len();
        }
        self.queue.tags[start..self.length].fill(tag(index, 0));
        self.has_residue = true;
    }

    /// Records each range of the residues as a half cycle.
    fn record_halves(&mut self) {
        let whole = self.cycles;
        for at in 2..self.length {
            let [first, second] = [at - 1, at].map(|at| self.queue.get(at));
            if !(first.value.is_nan() || second.value.is_nan()) {
                self.record(first, second);
            }
        }
        self.halves = self.cycles - whole;
    }

    /// Records one cycle directly, such as a cycle that the reference has counted.
    pub fn record(&mut self, high: Point, low: Point) {
        self.pairs.reserve(2 * self.cycles + 2);
        self.pairs.set(2 * self.cycles, high);
        self.pairs.set(2 * self.cycles + 1, low);
        self.cycles += 1;
    }

    /// Counts the queued signals, and fills `high` and `low` with the vertices of all the cycles.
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
        if self.has_residue {
            self.record_halves();
        }

        // Sort the two vertices of each cycle.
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

    /// Folds the cycles of each signal into that signal's place in `out`. `step` is given the value
    /// so far and the index of the next cycle.
    #[inline(always)]
    pub fn fold<T: Copy + Default>(&self, out: &mut [T], step: impl Fn(T, usize) -> T) {
        let signals = self.high.tags[..self.cycles]
            .iter()
            .map(|&tag| untag(tag).signal)
            .enumerate();
        out.fill(T::default());

        if self.cycles <= LONG_RUN * out.len() {
            for (cycle, signal) in signals {
                out[signal] = step(out[signal], cycle);
            }
            return;
        }

        // Keep the running value in a register until the signal changes.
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

    /// Moves to `pairs` every two neighbours b, c that are a cycle between a and d:
    ///
    /// |c − b| < |b − a| and |c − b| ≤ |d − c|
    ///
    /// The first test is strict so that two cycles never share a point. Of two equal ranges side by
    /// side, the earlier is the cycle, as on a stack.
    #[inline(always)]
    fn pass<S: Simd>(&mut self, simd: S) {
        let end = self.length;
        self.queue.values[end..end + WIDEST + 2].fill(f64::NEG_INFINITY);
        self.spare.values[0] = f64::NEG_INFINITY;

        let values = &self.queue.values[..];
        let tags = &self.queue.tags[..];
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

            // A cycle removes the point of its lane and the next point, which may be in the next
            // vector: that is the carry.
            let removed = (closed | closed << 1 | carry) & live_lanes::<S>(usize::MAX);
            let kept = !removed & live_lanes::<S>(end - at);
            carry = closed >> (S::F64_LANES - 1);

            let b_tag = Reals::load(simd, tags, at);
            b.store_selected(removed, pair_values, vertices);
            b_tag.store_selected(removed, pair_tags, vertices);
            vertices += removed.count_ones() as usize;
            b.store_selected(kept, kept_values, length);
            b_tag.store_selected(kept, kept_tags, length);
            length += kept.count_ones() as usize;
        }

        self.length = length;
        self.cycles = vertices / 2;
        std::mem::swap(&mut self.queue, &mut self.spare);
    }

    /// Closes the remaining cycles by the rule of [`Self::pass`], one point at a time.
    fn finish_on_stack(&mut self) {
        let mut height = 0;
        for index in 0..self.length {
            let d = self.queue.get(index);
            while let [.., a, b, c] = self.queue.values[..height]
                && (c - b).abs() < (b - a).abs()
                && (c - b).abs() <= (d.value - c).abs()
            {
                self.record(self.queue.get(height - 2), self.queue.get(height - 1));
                height -= 2;
            }
            self.queue.set(height, d);
            height += 1;
        }
        self.length = height;
    }
}
