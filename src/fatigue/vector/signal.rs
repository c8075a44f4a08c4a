//! The rainflow count and the damages of one long history.
//!
//! The plain count spends its time on branches that the processor cannot predict, so this one has
//! none.

use std::hint::select_unpredictable;

use super::life::VectorLife;
use super::reader::CycleReader;
use crate::diagnostic::Result;
use crate::fatigue::counting::{self, Counting, Cycle};
use crate::fatigue::life::Reach;
use crate::fatigue::model::{Count, Counter, CountingMethod, Law};

/// With fewer cycles than this, the damages are left to the reference.
const FEWEST_VECTOR_CYCLES: usize = 1024;

/// [`counting::four_point`] without a branch on the data. Appends the closed cycles to `cycles`,
/// and leaves the residue in `points`.
///
/// Of four successive points a, b, c, d, the pair b, c is a cycle if
///
/// |c − b| ≤ min(|b − a|, |d − c|)
///
/// Each iteration prepares both outcomes, then either closes that cycle or takes the next point.
/// The points and their three ranges are held as bits in integer registers, where selecting is
/// fastest. The bits of positive reals are ordered as the reals are.
fn four_point(points: &mut Vec<f64>, cycles: &mut Vec<Cycle>) {
    /// Unused places under the stack, so that its top five can always be read.
    const FLOOR: usize = 5;
    let range = |a: u64, b: u64| (f64::from_bits(a) - f64::from_bits(b)).abs().to_bits();
    let point = |index: usize| points.get(index).map_or(0, |value| value.to_bits());

    let mut stack = vec![0; FLOOR + points.len()];
    let mut pairs = vec![[0; 2]; points.len() / 2 + 1];
    let mut height = FLOOR;
    let mut index = 0;
    let mut count = 0;
    // a, b and c are the top of the stack, and d is the point about to be pushed.
    let [mut a, mut b, mut c, mut d] = [0, 0, 0, point(0)];
    let [mut before, mut inner, mut after] = [0; 3];
    while index < points.len() {
        let closes = (inner <= before.min(after)) & (height >= FLOOR + 3);
        let pick = |closing: u64, taking: u64| select_unpredictable(closes, closing, taking);

        // Closing leaves the points y, z, a, d. Taking the next point leaves b, c, d, e.
        let y = stack[height - 5];
        let z = stack[height - 4];
        let e = point(index + 1);

        // Both are always written, and kept only if `count` or `height` then moves past them.
        pairs[count] = [b, c];
        stack[height] = d;

        before = pick(range(y, z), inner);
        inner = pick(range(z, a), after);
        after = pick(range(a, d), range(d, e));
        (a, b, c, d) = (pick(y, b), pick(z, c), pick(a, d), pick(d, e));
        height = select_unpredictable(closes, height - 2, height + 1);
        index += usize::from(!closes);
        count += usize::from(closes);
    }

    pairs.truncate(count);
    // This reuses the memory of the pairs, whose spare room is enough for the cycles of the
    // residue.
    let found: Vec<Cycle> = pairs
        .into_iter()
        .map(|[b, c]| Cycle::between(f64::from_bits(b), f64::from_bits(c)))
        .collect();
    if cycles.is_empty() {
        *cycles = found
    } else {
        cycles.extend(found)
    }

    *points = stack[FLOOR..height]
        .iter()
        .copied()
        .map(f64::from_bits)
        .collect();
}

/// Counts one history. The cycles are those of [`Counter::count`], in the same order.
pub fn count_signal(counter: &Counter, mut series: Vec<f64>) -> Count {
    let mut count = Count::default();
    if counter.method != CountingMethod::Repeating(Counting::Rainflow) {
        counter.count(&mut series, &mut count);
        return count;
    }

    counter.gate.apply(&mut series);
    if series.iter().any(|&value| value != series[0]) {
        counting::rainflow(&mut series, |points| four_point(points, &mut count.cycles));
    } else {
        // A constant history has no turning point.
        counting::count(Counting::Rainflow, &mut series, &mut count.cycles);
    }
    count
}

/// The damage of each cycle, as [`Law::read`] gives it, and how far along the life curve they go.
pub fn signal_damages(law: &Law, count: &Count) -> Result<(Vec<f64>, Reach)> {
    let mut damages = Vec::with_capacity(count.cycles.len());
    if count.cycles.len() < FEWEST_VECTOR_CYCLES || !law.reads_cycles_alike() {
        let reach = law.read(count, |_, damage| damages.push(damage))?;
        return Ok((damages, reach));
    }

    let life = VectorLife::new(&law.life);
    let reach =
        CycleReader::default().damages_in_batches(law, &life, &count.cycles, 1.0, |batch| {
            damages.extend_from_slice(batch)
        })?;

    // The half cycles come last.
    for damage in damages.iter_mut().rev().take(count.halves) {
        *damage /= 2.0;
    }
    Ok((damages, reach))
}
