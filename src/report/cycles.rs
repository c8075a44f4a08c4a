//! The report's views of the cycles counted at a point: a ranked table, range-mean matrices, the
//! cumulative spectrum, and the growth of damage in time.

use rustc_hash::FxHashMap;

use super::html::{csv_link, csv_number, element, table};
use super::numbers::{figure, round_step, rounded};
use crate::diagnostic::{counted, readable};
use crate::workspace::{Closeup, CountedCycle, CountedHistory};

/// The table lists this many cycles, and sums the others.
const LISTED_CYCLES: usize = 8;
/// A matrix has at most about this many classes each way.
const CLASSES: u32 = 9;
/// Only this many of the most damaging cycles are placed in time.
const MAX_DATED_CYCLES: usize = 100_000;

/// A counted cycle, with its count and its damage summed over all the occurrences of its event.
#[derive(Clone, Copy)]
pub struct Applied<'a> {
    /// The event's number, from 1.
    pub event: usize,
    pub cycle: &'a CountedCycle,
    pub count: f64,
    pub damage: f64,
}

/// The cycles of all events, by decreasing damage and then by decreasing amplitude.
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

/// The total count and the total damage of `cycles`.
fn totals(cycles: &[Applied]) -> [f64; 2] {
    cycles.iter().fold([0.0; 2], |[count, damage], cycle| {
        [count + cycle.count, damage + cycle.damage]
    })
}

/// The table of the most damaging cycles. `cycles` must be ranked.
pub fn listing(cycles: &[Applied]) -> String {
    let [_, total] = totals(cycles);
    let total_cells = |[count, damage]: [f64; 2]| {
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
        let [count, damage, share] = total_cells([applied.count, applied.damage]);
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
    let summary_row = |name: String, cycles: &[Applied]| {
        let [count, damage, share] = total_cells(totals(cycles));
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

    let (first, rest) = cycles.split_at(LISTED_CYCLES.min(cycles.len()));
    let mut rows: Vec<_> = first.iter().map(row).collect();
    if !rest.is_empty() {
        rows.push(summary_row(counted(rest.len(), "other"), rest));
    }
    if cycles.len() > 1 {
        rows.push(summary_row("all".into(), cycles));
    }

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

/// A CSV link to the first `max_cycles` cycles. A last row sums the rest.
pub fn csv(file: &str, cycles: &[Applied], max_cycles: usize) -> String {
    let (first, rest) = cycles.split_at(max_cycles.min(cycles.len()));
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

/// The classes of one axis of a matrix. They have equal widths and round bounds.
struct Classes {
    /// The lower bound of the first class, in units of `width`.
    first: f64,
    width: f64,
    count: usize,
}

impl Classes {
    fn new(values: impl Iterator<Item = f64>) -> Self {
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| {
            (low.min(value), high.max(value))
        });

        // The span has a floor, since all the values may be equal.
        let width = round_step((high - low).max(1e-3 * high.abs()).max(1e-100), CLASSES);
        let first = (low / width).floor();
        let count = (((high / width).floor() - first) as usize).min(CLASSES as usize) + 1;
        Self {
            first,
            width,
            count,
        }
    }

    /// The index of the class that holds `value`.
    fn index_of(&self, value: f64) -> usize {
        (((value / self.width).floor() - self.first) as usize).min(self.count - 1)
    }

    /// The header cell of a class, which shows its lower bound.
    fn heading(&self, rank: usize) -> String {
        element(
            "th",
            &rounded((self.first + rank as f64) * self.width + 0.0, 5),
        )
    }
}

/// A range-mean matrix. Each cell sums `value` over its cycles, and is written by `format_sum`.
fn matrix(
    cycles: &[Applied],
    value: fn(&Applied) -> f64,
    format_sum: impl Fn(f64) -> String,
    caption: &str,
) -> String {
    let range = |applied: &Applied| applied.cycle.max - applied.cycle.min;
    let mean = |applied: &Applied| applied.cycle.max.midpoint(applied.cycle.min);
    let ranges = Classes::new(cycles.iter().map(range));
    let means = Classes::new(cycles.iter().map(mean));

    let mut sums = vec![vec![0.0; means.count]; ranges.count];
    for applied in cycles {
        sums[ranges.index_of(range(applied))][means.index_of(mean(applied))] += value(applied);
    }

    // The style sheet shades a cell by `--share`. The square root keeps small sums visible.
    let largest = sums.iter().flatten().copied().fold(0.0, f64::max);
    let cell = |&sum: &f64| {
        if sum > 0.0 {
            element(
                &format!("td style=\"--share:{:.2}\"", (sum / largest).sqrt()),
                &format_sum(sum),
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

/// The range-mean matrices of the number of cycles and, if there is any, of the damage.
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

/// The cumulative spectrum, as a staircase of `[cycles, amplitude]`: how many cycles reach each
/// amplitude. Amplitudes are those at which the life curve is read.
pub fn exceedances(cycles: &[Applied]) -> Vec<[f64; 2]> {
    let mut points: Vec<[f64; 2]> = cycles
        .iter()
        .map(|applied| [applied.count, applied.cycle.amplitude])
        .collect();
    points.retain(|&[_, amplitude]| amplitude > 0.0);
    points.sort_unstable_by(|[_, a], [_, b]| b.total_cmp(a));

    let mut steps = Vec::new();
    let mut total = 0.0;
    let mut drawn = points.first().map_or(1.0, |&[count, _]| count.min(1.0));
    for (rank, &[count, amplitude]) in points.iter().enumerate() {
        total += count;
        // A step of less than 3 % would not show on a logarithmic axis, so it joins the next.
        if rank == 0 || rank + 1 == points.len() || total > 1.03 * drawn {
            steps.extend([[drawn, amplitude], [total, amplitude]]);
            drawn = total;
        }
    }
    steps
}

/// The index in `history` of the instant at which each of `cycles` ends.
///
/// Counting usually keeps only the values of a cycle's two tips, so each tip is looked up among the
/// turning points. Equal tips take the matching instants in order of time.
fn instants(history: &CountedHistory, cycles: &[&CountedCycle]) -> Vec<usize> {
    let last = history.times.len().saturating_sub(1);

    // For the bits of each tip's value, the instants that have it, the earliest last.
    let mut tips: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
    if let Some(factor) = history.factor {
        tips.extend(
            cycles
                .iter()
                .flat_map(|cycle| [cycle.min, cycle.max])
                .map(|tip| (tip.to_bits(), Vec::new())),
        );

        let (_, values) = &history.series[0];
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

/// The damage accumulated during one occurrence of the event of this `number`, as
/// `[time, damage]`. `cycles` must be ranked.
pub fn growth(history: &CountedHistory, number: usize, cycles: &[Applied]) -> Vec<[f64; 2]> {
    let damaging = cycles
        .iter()
        .filter(|applied| applied.event == number && applied.damage > 0.0);
    let damaging: Vec<&CountedCycle> = damaging
        .map(|applied| applied.cycle)
        .take(MAX_DATED_CYCLES)
        .collect();
    if damaging.is_empty() || history.cycles.len() <= 1 {
        return Vec::new();
    }
    let (Some(&start), Some(&end)) = (history.times.first(), history.times.last()) else {
        return Vec::new();
    };

    let mut dated: Vec<(usize, f64)> = instants(history, &damaging)
        .into_iter()
        .zip(damaging.iter().map(|cycle| cycle.damage))
        .collect();
    dated.sort_by_key(|&(instant, _)| instant);

    // The damage of the many small cycles that are not dated is spread evenly over the instants.
    let dated_damage: f64 = dated.iter().map(|&(_, damage)| damage).sum();
    let rest = history.damage() / history.repetitions - dated_damage;

    let mut points = vec![[start, 0.0]];
    let mut total = 0.0;
    for (instant, damage) in dated {
        let before = total + rest * instant as f64 / history.times.len() as f64;
        points
            .extend([before, before + damage].map(|this_pass| [history.times[instant], this_pass]));
        total += damage;
    }
    points.push([end, total + rest]);
    points
}
