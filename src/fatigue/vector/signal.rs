//! The rainflow count of one long history, whose time goes into branches that cannot be predicted.

use std::hint::select_unpredictable;

use super::life::VectorLife;
use super::reader::CycleReader;
use crate::diagnostic::Result;
use crate::fatigue::counting::{self, Counting, Cycle};
use crate::fatigue::life::Reach;
use crate::fatigue::model::{Count, Counter, CountingMethod, Law};

/// Fewer cycles are read by the reference.
const MANY: usize = 1024;

/// [`counting::four_point`] without a branch on the data: each turn either closes a cycle or takes
/// a point.
///
/// The points a, b, c, d and their three ranges stay in integer registers, where choosing is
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
    let [mut a, mut b, mut c, mut d] = [0, 0, 0, point(0)];
    let [mut before, mut inner, mut after] = [0; 3];
    while index < points.len() {
        let closes = (inner <= before.min(after)) & (height >= FLOOR + 3);
        let pick = |closing: u64, taking: u64| select_unpredictable(closes, closing, taking);
        let y = stack[height - 5];
        let z = stack[height - 4];
        let e = point(index + 1);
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

/// What [`Counter::count`] gives, in the same order.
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
        counting::count(Counting::Rainflow, &mut series, &mut count.cycles);
    }
    count
}

/// The damages that [`Law::read`] gives.
pub fn signal_damages(law: &Law, count: &Count) -> Result<(Vec<f64>, Reach)> {
    let mut damages = Vec::with_capacity(count.cycles.len());
    if count.cycles.len() < MANY || !law.reads_cycles_alike() {
        return law
            .read(count, |_, damage| damages.push(damage))
            .map(|reach| (damages, reach));
    }
    let life = VectorLife::new(&law.life);
    let reach = CycleReader::default().each(law, &life, &count.cycles, 1.0, |some| {
        damages.extend_from_slice(some)
    })?;
    damages
        .iter_mut()
        .rev()
        .take(count.halves)
        .for_each(|damage| *damage /= 2.0);
    Ok((damages, reach))
}
