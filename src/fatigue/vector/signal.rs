//! The rainflow count of one long history, whose time goes into branches that cannot be predicted.

use std::hint::select_unpredictable;

use super::life::VectorLife;
use crate::diagnostic::Result;
use crate::fatigue::counting::{self, Counting, Cycle};
use crate::fatigue::life::Reach;
use crate::fatigue::model::{Counter, Law};
use crate::simd::lanes::{Instructions, WIDEST};

/// Cycles are read on the life curve this many at a time.
const BATCH: usize = 1024;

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
pub fn count_signal(counter: &Counter, mut series: Vec<f64>) -> Vec<Cycle> {
    let mut cycles = Vec::new();
    counter.gate.apply(&mut series);
    if counter.method == Counting::Rainflow && series.iter().any(|&value| value != series[0]) {
        counting::rainflow(&mut series, |points| four_point(points, &mut cycles));
    } else {
        counting::count(counter.method, &mut series, &mut cycles);
    }
    cycles
}

/// The damage of each cycle.
pub fn signal_damages(law: &Law, cycles: &[Cycle]) -> Result<(Vec<f64>, Reach)> {
    let mut damages = Vec::with_capacity(cycles.len());
    each_damage(law, cycles, |damage| damages.push(damage)).map(|reach| (damages, reach))
}

/// What [`Law::damages`] does.
pub fn each_damage(law: &Law, cycles: &[Cycle], mut record: impl FnMut(f64)) -> Result<Reach> {
    let mut reach = Reach::default();
    if cycles.len() < BATCH || !law.reads_cycles_alike() {
        return law.damages(cycles, record);
    }
    let life = VectorLife::new(&law.life);
    let mut scratch = Vec::new();
    let [mut amplitudes, mut out] = [[0.0; BATCH + WIDEST]; 2];
    for batch in cycles.chunks(BATCH) {
        for (amplitude, &cycle) in amplitudes.iter_mut().zip(batch) {
            *amplitude = law.corrected_amplitude(cycle)?;
        }
        reach.note(
            &law.life,
            amplitudes[..batch.len()]
                .iter()
                .copied()
                .fold(0.0, f64::max),
        );
        life.damages(
            Instructions::default(),
            &amplitudes,
            &mut out,
            batch.len(),
            &mut scratch,
        )?;
        out[..batch.len()].iter().copied().for_each(&mut record);
    }
    Ok(reach)
}
