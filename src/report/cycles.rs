//! The cycles of a point, as an analyst reads them: ranked, in a matrix, cumulated, and along time.

use rustc_hash::FxHashMap;

use super::html::{csv_link, csv_number, element, table};
use super::numbers::{figure, round_step, rounded};
use crate::diagnostic::{counted, readable};
use crate::workspace::{Closeup, CountedCycle, CountedHistory};

const LISTED: usize = 8;
/// The matrix has at most about this many classes each way.
const CLASSES: u32 = 9;
/// Only this many of the most damaging cycles are placed in time.
const MOST_DATED: usize = 100_000;

/// A cycle through all the occurrences of its event.
#[derive(Clone, Copy)]
pub struct Applied<'a> {
    /// From 1.
    pub event: usize,
    pub cycle: &'a CountedCycle,
    pub count: f64,
    pub damage: f64,
}

/// The most damaging first, and then the largest.
pub fn ranked(closeup: &Closeup) -> Vec<Applied<'_>> {
    let mut all = Vec::new();
    for (event, history) in (1..).zip(&closeup.events) {
        all.extend(history.cycles.iter().map(|cycle| Applied {
            event,
            cycle,
            count: history.repetitions * cycle.count,
            damage: history.repetitions * cycle.damage,
        }));
    }
    all.sort_unstable_by(|a, b| {
        b.damage
            .total_cmp(&a.damage)
            .then_with(|| b.cycle.amplitude.total_cmp(&a.cycle.amplitude))
    });
    all
}

/// The number and the damage of some cycles.
fn totals(cycles: &[Applied]) -> [f64; 2] {
    cycles.iter().fold([0.0; 2], |[count, damage], cycle| {
        [count + cycle.count, damage + cycle.damage]
    })
}

pub fn listing(cycles: &[Applied]) -> String {
    let [_, total] = totals(cycles);
    let sums = |[count, damage]: [f64; 2]| {
        let share = if total > 0.0 {
            format!("{:.1} %", 100.0 * damage / total)
        } else {
            String::new()
        };
        [readable(count), figure(damage), share]
    };
    let row = |applied: &Applied| {
        let [min, max, amplitude] = [
            applied.cycle.min,
            applied.cycle.max,
            applied.cycle.amplitude,
        ]
        .map(|value| rounded(value, 4));
        let [count, damage, share] = sums([applied.count, applied.damage]);
        [
            applied.event.to_string(),
            min,
            max,
            amplitude,
            count,
            damage,
            share,
        ]
    };
    let sum = |name: String, cycles: &[Applied]| {
        let [count, damage, share] = sums(totals(cycles));
        [
            name,
            String::new(),
            String::new(),
            String::new(),
            count,
            damage,
            share,
        ]
    };
    let (first, rest) = cycles.split_at(LISTED.min(cycles.len()));
    let mut rows: Vec<_> = first.iter().map(row).collect();
    rows.extend((!rest.is_empty()).then(|| sum(counted(rest.len(), "other"), rest)));
    rows.extend((cycles.len() > 1).then(|| sum("all".into(), cycles)));
    table(
        "cycles",
        [
            "event",
            "minimum",
            "maximum",
            "amplitude on the curve",
            "cycles",
            "damage",
            "share",
        ],
        rows,
    )
}

/// Past `most` cycles, one last row has the number and the damage of the others.
pub fn csv(file: &str, cycles: &[Applied], most: usize) -> String {
    let (first, rest) = cycles.split_at(most.min(cycles.len()));
    let row = |applied: &Applied| {
        let CountedCycle {
            min,
            max,
            amplitude,
            ..
        } = *applied.cycle;
        [
            applied.event as f64,
            min,
            max,
            amplitude,
            applied.count,
            applied.damage,
        ]
        .map(csv_number)
    };
    let [count, damage] = totals(rest).map(csv_number);
    let others = (!rest.is_empty()).then(|| {
        [
            "others".into(),
            String::new(),
            String::new(),
            String::new(),
            count,
            damage,
        ]
    });
    csv_link(
        "the cycles",
        file,
        [
            "event",
            "minimum",
            "maximum",
            "amplitude",
            "cycles",
            "damage",
        ],
        first.iter().map(row).chain(others),
    )
}

/// Equal classes between round bounds.
struct Classes {
    first: f64,
    width: f64,
    count: usize,
}

impl Classes {
    fn new(values: impl Iterator<Item = f64>) -> Self {
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| {
            (low.min(value), high.max(value))
        });
        let width = round_step((high - low).max(1e-3 * high.abs()).max(1e-100), CLASSES);
        let first = (low / width).floor();
        let count = (((high / width).floor() - first) as usize).min(CLASSES as usize) + 1;
        Self {
            first,
            width,
            count,
        }
    }

    fn rank(&self, value: f64) -> usize {
        (((value / self.width).floor() - self.first) as usize).min(self.count - 1)
    }

    fn heading(&self, rank: usize) -> String {
        element(
            "th",
            &rounded((self.first + rank as f64) * self.width + 0.0, 5),
        )
    }
}

/// The sum of `value` in each class of range and of mean, written by `shown`.
fn matrix(
    cycles: &[Applied],
    value: fn(&Applied) -> f64,
    shown: impl Fn(f64) -> String,
    caption: &str,
) -> String {
    let range = |applied: &Applied| applied.cycle.max - applied.cycle.min;
    let mean = |applied: &Applied| applied.cycle.max.midpoint(applied.cycle.min);
    let ranges = Classes::new(cycles.iter().map(range));
    let means = Classes::new(cycles.iter().map(mean));
    let mut sums = vec![vec![0.0; means.count]; ranges.count];
    for applied in cycles {
        sums[ranges.rank(range(applied))][means.rank(mean(applied))] += value(applied);
    }
    let largest = sums.iter().flatten().copied().fold(0.0, f64::max);
    let cell = |&sum: &f64| {
        if sum > 0.0 {
            element(
                &format!("td style=\"--share:{:.2}\"", (sum / largest).sqrt()),
                &shown(sum),
            )
        } else {
            element("td", "")
        }
    };
    let row = |(rank, sums): (usize, &Vec<f64>)| {
        format!(
            "<tr>{}{}</tr>",
            ranges.heading(rank),
            sums.iter().map(cell).collect::<String>()
        )
    };
    let rows: String = sums.iter().enumerate().rev().map(row).collect();
    let columns: String = (0..means.count).map(|rank| means.heading(rank)).collect();
    let caption = element(
        "figcaption",
        &format!(
            "{caption}, by range (rows) and mean (columns). A class is named by its lower bound."
        ),
    );
    format!(
        "<figure><table \
         class=\"matrix\">{rows}<tr><th></th>{columns}</tr></table>{caption}</figure>\n"
    )
}

pub fn matrices(cycles: &[Applied]) -> String {
    let [_, total] = totals(cycles);
    if cycles.len() < 2 {
        return String::new();
    }
    let count = |count: f64| {
        if count < 1e4 {
            rounded(count, 4)
        } else {
            format!("{count:.1e}")
        }
    };
    let mut markup = matrix(
        cycles,
        |applied| applied.count,
        count,
        "The number of cycles",
    );
    if total > 0.0 {
        let share = |damage: f64| format!("{:.1}", 100.0 * damage / total);
        markup += &matrix(cycles, |applied| applied.damage, share, "Their damage in %");
    }
    markup
}

/// Steps that give, for each amplitude on the curve, how many cycles reach it.
pub fn exceedances(cycles: &[Applied]) -> Vec<[f64; 2]> {
    let mut points: Vec<[f64; 2]> = cycles
        .iter()
        .map(|applied| [applied.count, applied.cycle.amplitude])
        .collect();
    points.retain(|point| point[1] > 0.0);
    points.sort_unstable_by(|a, b| b[1].total_cmp(&a[1]));
    let mut steps = Vec::new();
    let mut total = 0.0;
    let mut drawn = points.first().map_or(1.0, |largest| largest[0].min(1.0));
    for (rank, &[count, amplitude]) in points.iter().enumerate() {
        total += count;
        // On a logarithmic axis, steps closer than this are one.
        if rank == 0 || rank + 1 == points.len() || total > 1.03 * drawn {
            steps.extend([[drawn, amplitude], [total, amplitude]]);
            drawn = total;
        }
    }
    steps
}

/// The instant of each of `cycles`, which are those of `history`. A count keeps only the values of
/// the tips, so each is sought among the turning points, and equal ones are taken in turn.
fn instants(history: &CountedHistory, cycles: &[&CountedCycle]) -> Vec<usize> {
    let last = history.times.len().saturating_sub(1);
    let mut tips: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
    if let Some(factor) = history.factor {
        tips.extend(
            cycles
                .iter()
                .flat_map(|cycle| [cycle.min, cycle.max])
                .map(|tip| (tip.to_bits(), Vec::new())),
        );
        let values = &history.series[0].1;
        for (instant, &value) in values.iter().enumerate().rev() {
            let is_turning = instant == 0 || instant == last || {
                let rise = value - values[instant - 1];
                rise != 0.0 && rise * (values[instant + 1] - value) <= 0.0
            };
            if is_turning && let Some(instants) = tips.get_mut(&(factor * value).to_bits()) {
                instants.push(instant);
            }
        }
    }
    let mut take = |tip: f64| tips.get_mut(&tip.to_bits())?.pop();
    let instant = |cycle: &&CountedCycle| {
        cycle
            .instant
            .or(take(cycle.min).max(take(cycle.max)))
            .unwrap_or(last)
            .min(last)
    };
    cycles.iter().map(instant).collect()
}

/// Times, and the damage so far in one occurrence of an event.
pub fn growth(history: &CountedHistory, number: usize, cycles: &[Applied]) -> Vec<[f64; 2]> {
    let own = cycles
        .iter()
        .filter(|applied| applied.event == number && applied.damage > 0.0);
    let own: Vec<&CountedCycle> = own.map(|applied| applied.cycle).take(MOST_DATED).collect();
    let (Some(&start), Some(&end), true) = (
        history.times.first(),
        history.times.last(),
        !own.is_empty() && history.cycles.len() > 1,
    ) else {
        return Vec::new();
    };
    let mut dated: Vec<(usize, f64)> = instants(history, &own)
        .into_iter()
        .zip(own.iter().map(|cycle| cycle.damage))
        .collect();
    dated.sort_by_key(|cycle| cycle.0);
    // The many small cycles that are not placed are spread evenly.
    let rest =
        history.damage() / history.repetitions - dated.iter().map(|cycle| cycle.1).sum::<f64>();
    let mut points = vec![[start, 0.0]];
    let mut total = 0.0;
    for (instant, damage) in dated {
        let before = total + rest * instant as f64 / history.times.len() as f64;
        points.extend([before, before + damage].map(|so_far| [history.times[instant], so_far]));
        total += damage;
    }
    points.push([end, total + rest]);
    points
}
