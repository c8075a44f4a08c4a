//! The rainflow count of one long history, whose time goes into branches that cannot be predicted.

use std::hint::select_unpredictable;

use super::lanes::{Instructions, WIDEST};
use super::life::VectorLife;
use crate::diagnostic::Result;
use crate::fatigue::counting::{self, Counting, Cycle};
use crate::fatigue::life::Reach;
use crate::fatigue::uniaxial::{Counter, Law};

/// Cycles are read on the life curve this many at a time.
const BATCH: usize = 1024;

/// [`counting::four_point`] without a branch on the data: each turn either closes a cycle or takes a point.
fn four_point(points: &mut Vec<f64>, cycles: &mut Vec<Cycle>) {
    let (mut height, mut index, mut count) = (0, 0, cycles.len());
    cycles.resize(count + points.len() / 2 + 1, Cycle { min: 0.0, max: 0.0 });
    while let Some(&d) = points.get(index) {
        let mut closes = false;
        if let [.., a, b, c] = points[..height] {
            closes = ((c - b).abs() <= (b - a).abs()) & ((c - b).abs() <= (d - c).abs());
            cycles[count] = Cycle::between(b, c);
        }
        points[height] = d;
        height = select_unpredictable(closes, height.wrapping_sub(2), height + 1);
        (index, count) = (index + usize::from(!closes), count + usize::from(closes));
    }
    points.truncate(height);
    cycles.truncate(count);
}

/// What [`Counter::count`] gives, in the same order.
pub fn count_signal(counter: &Counter, mut series: Vec<f64>) -> Vec<Cycle> {
    let mut cycles = Vec::new();
    counter.prepare(&mut series);
    if counter.method == Counting::Rainflow && series.iter().any(|&value| value != series[0]) {
        counting::rainflow(&mut series, |points| four_point(points, &mut cycles));
    } else {
        counting::count(counter.method, &mut series, &mut cycles);
    }
    cycles
}

/// What [`Law::damages`] gives.
pub fn signal_damages(law: &Law, cycles: &[Cycle]) -> Result<(Vec<f64>, Reach)> {
    let (mut damages, mut reach) = (Vec::with_capacity(cycles.len()), Reach::default());
    if cycles.len() < BATCH || !law.reads_cycles_alike() {
        return law.damages(cycles, |damage| damages.push(damage)).map(|reach| (damages, reach));
    }
    let (life, mut scratch) = (VectorLife::new(&law.life), Vec::new());
    let [mut amplitudes, mut out] = [[0.0; BATCH + WIDEST]; 2];
    for batch in cycles.chunks(BATCH) {
        for (amplitude, &cycle) in amplitudes.iter_mut().zip(batch) {
            *amplitude = law.corrected_amplitude(cycle)?;
        }
        reach.note(&law.life, amplitudes[..batch.len()].iter().copied().fold(0.0, f64::max));
        life.damages(Instructions::default(), &amplitudes, &mut out, batch.len(), &mut scratch)?;
        damages.extend_from_slice(&out[..batch.len()]);
    }
    Ok((damages, reach))
}
