//! Cycle counting: from a history to its cycles. Only [`count_once`] gives half cycles.

use super::gate::{Sample, keep_turning_points};

/// Code_Aster starts the rainflow count at a later sample only if that sample is larger by this
/// fraction.
const START_TOLERANCE: f64 = 1e-6;

/// A way of counting cycles, as COMPTAGE names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[non_exhaustive]
pub enum Counting {
    /// The rainflow count of a history that repeats, so with no half cycles.
    #[serde(rename = "RAINFLOW")]
    Rainflow,
    /// Rainflow, with the largest cycle moved to the front.
    #[serde(rename = "RAINFLOW_MAX")]
    RainflowMax,
    /// The lowest peak with the highest, and so on inward.
    #[serde(rename = "RCCM")]
    Rccm,
    /// The larger range of points 1-2-3, then of 3-4-5, and so on.
    #[serde(rename = "NATUREL")]
    Natural,
}

impl Counting {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Rainflow => "RAINFLOW",
            Self::RainflowMax => "RAINFLOW_MAX",
            Self::Rccm => "RCCM",
            Self::Natural => "NATUREL",
        }
    }
}

/// One cycle of a history.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cycle {
    /// Its lower value.
    pub min: f64,
    /// Its higher value.
    pub max: f64,
}

impl Cycle {
    pub(crate) fn between(a: f64, b: f64) -> Self {
        Self {
            min: a.min(b),
            max: a.max(b),
        }
    }

    /// Half its range.
    pub fn amplitude(self) -> f64 {
        (self.max - self.min) / 2.0
    }

    /// The middle of its range.
    pub fn mean(self) -> f64 {
        (self.max + self.min) / 2.0
    }
}

/// Rotates `series` to start at its sample of largest magnitude. A later sample replaces an earlier
/// one only if it is larger by more than the fraction `tolerance`.
pub fn start_at_largest<T: Sample>(series: &mut [T], tolerance: f64) {
    let mut start = 0;
    let mut largest = 0.0;

    // Searching for each record in turn keeps the loop free of a dependency from sample to sample.
    let mut from = 0;
    while let Some(offset) = series[from..]
        .iter()
        .position(|sample| sample.value().abs() > largest * (1.0 + tolerance))
    {
        start = from + offset;
        largest = series[start].value().abs();
        from = start + 1;
    }

    series.rotate_left(start);
}

/// The four-point rule. It leaves the residue in `points`, which must alternate.
///
/// ```text
///                 d     b-c is a cycle when its range is no larger
///        b       /      than those of a-b and c-d. It then leaves,
///       / \     /       and a is joined to d.
///      /   \   /
///     /      c
///    a
/// ```
pub fn four_point<T: Sample>(points: &mut Vec<T>, record: &mut impl FnMut(T, T)) {
    // The stack is `points[..height]`: it never overtakes the point being read.
    let mut height = 0;
    for index in 0..points.len() {
        let d = points[index];
        while let [.., a, b, c] = points[..height] {
            let inner = (c.value() - b.value()).abs();
            if inner > (b.value() - a.value()).abs() || inner > (d.value() - c.value()).abs() {
                break;
            }
            record(b, c);
            height -= 2;
        }
        points[height] = d;
        height += 1;
    }
    points.truncate(height);
}

/// Counts `series` into `cycles`, overwriting both. A constant history x gives one cycle, from x
/// to x.
pub fn count(method: Counting, series: &mut Vec<f64>, cycles: &mut Vec<Cycle>) {
    cycles.clear();
    let Some(&first) = series.first() else { return };

    match method {
        Counting::Rainflow | Counting::RainflowMax => rainflow(series, |points| {
            four_point(points, &mut |a, b| cycles.push(Cycle::between(a, b)))
        }),
        Counting::Rccm => rccm(series, cycles),
        Counting::Natural => natural(series, cycles),
    }
    if cycles.is_empty() {
        cycles.push(Cycle::between(first, first));
    }

    if method == Counting::RainflowMax {
        let widest = super::largest(cycles.iter().map(|cycle| cycle.amplitude()));
        let place = cycles
            .iter()
            .position(|cycle| cycle.amplitude() == widest)
            .unwrap_or(0);
        cycles[..=place].rotate_right(1);
    }
}

/// ASTM E1049's count of a record that happens once. Returns the number of whole cycles, which come
/// first in `cycles`. The rest are half cycles, one for each range of the residue.
pub fn count_once(series: &mut Vec<f64>, cycles: &mut Vec<Cycle>) -> usize {
    cycles.clear();
    keep_turning_points(series);
    if let [constant] = series[..] {
        cycles.push(Cycle::between(constant, constant));
    }

    four_point(series, &mut |a, b| cycles.push(Cycle::between(a, b)));

    let whole = cycles.len();
    cycles.extend(
        series
            .windows(2)
            .map(|pair| Cycle::between(pair[0], pair[1])),
    );
    whole
}

/// The rainflow count of a history that repeats. `apply_rule` is the four-point rule.
pub fn rainflow(series: &mut Vec<f64>, mut apply_rule: impl FnMut(&mut Vec<f64>)) {
    start_at_largest(series, START_TOLERANCE);
    keep_turning_points(series);
    apply_rule(series);

    // Joining the residue to a copy of itself closes its cycles, as the next repetition would.
    series.extend_from_within(..);
    keep_turning_points(series);
    apply_rule(series);
}

/// The RCC-M's count: pairs the lowest point with the highest, and so on inward.
fn rccm(series: &mut [f64], cycles: &mut Vec<Cycle>) {
    let mean = series.iter().sum::<f64>() / series.len() as f64;
    series.sort_unstable_by(f64::total_cmp);

    let half = series.len() / 2;
    cycles.extend((0..half).map(|i| Cycle::between(series[i], series[series.len() - 1 - i])));

    // A middle point that is left over pairs with its mirror image about the mean.
    if series.len() % 2 == 1 {
        cycles.push(Cycle::between(series[half], 2.0 * mean - series[half]));
    }
}

/// The natural count: the larger range of points 1-2-3, then of 3-4-5, and so on. The first range
/// wins a tie.
fn natural(series: &[f64], cycles: &mut Vec<Cycle>) {
    for start in (0..series.len() - 1).step_by(2) {
        let first = Cycle::between(series[start], series[start + 1]);
        let second = series
            .get(start + 2)
            .map(|&last| Cycle::between(series[start + 1], last));
        cycles.push(match second {
            Some(second) if second.amplitude() > first.amplitude() => second,
            _ => first,
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ranges(method: Counting, history: &[f64]) -> Vec<(f64, f64)> {
        let mut cycles = Vec::new();
        count(method, &mut history.to_vec(), &mut cycles);
        cycles.iter().map(|cycle| (cycle.min, cycle.max)).collect()
    }

    const HISTORY: [f64; 4] = [5.0, 1.0, 2.0, -3.0];

    #[test]
    fn rainflow_closes_the_inner_cycle_first() {
        assert_eq!(
            ranges(Counting::Rainflow, &HISTORY),
            [(1.0, 2.0), (-3.0, 5.0)]
        );
        assert_eq!(
            ranges(Counting::RainflowMax, &HISTORY),
            [(-3.0, 5.0), (1.0, 2.0)]
        );
    }

    #[test]
    fn rccm_pairs_from_the_outside_in() {
        assert_eq!(ranges(Counting::Rccm, &HISTORY), [(-3.0, 5.0), (1.0, 2.0)]);
    }

    #[test]
    fn the_natural_count_keeps_the_order() {
        assert_eq!(
            ranges(Counting::Natural, &HISTORY),
            [(1.0, 5.0), (-3.0, 2.0)]
        );
    }
}
