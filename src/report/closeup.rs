//! The report's account of the worst point: its history, its cycles and its critical plane.

use super::charts::{Chart, rounded};
use super::page::table;
use crate::diagnostic::{counted, listed, readable};
use crate::workspace::{Closeup, CountedCycle};

/// A cycle is drawn if it does more than this share of the damage.
const SMALLEST_SHARE: f64 = 1e-5;

/// A longer history is drawn through the extremes of this many stretches.
const STRETCHES: usize = 400;
const CYCLES_DRAWN: usize = 300;
const CYCLES_LISTED: usize = 10;

/// The points at which a coordinate is extreme within its stretch.
fn thinned(points: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let extremes = |stretch: &[[f64; 2]]| {
        let extreme = |(axis, sign): (usize, f64)| {
            (0..stretch.len())
                .max_by(|&a, &b| (sign * stretch[a][axis]).total_cmp(&(sign * stretch[b][axis])))
        };
        let kept: std::collections::BTreeSet<usize> = [(0, 1.0), (0, -1.0), (1, 1.0), (1, -1.0)]
            .into_iter()
            .filter_map(extreme)
            .collect();
        kept.into_iter()
            .map(|index| stretch[index])
            .collect::<Vec<_>>()
    };
    points
        .chunks(points.len().div_ceil(STRETCHES).max(1))
        .flat_map(extremes)
        .collect()
}

fn history(closeup: &Closeup) -> String {
    let line = |(name, values): &(String, Vec<f64>)| {
        (
            name.clone(),
            thinned(
                &closeup
                    .times
                    .iter()
                    .zip(values)
                    .map(|(&time, &value)| [time, value])
                    .collect::<Vec<_>>(),
            ),
        )
    };
    let chart = Chart {
        axes: ["time".into(), "value".into()],
        lines: closeup.history.iter().map(line).collect(),
        ..Chart::default()
    };
    chart.figure("The history.")
}

/// `cycles` has the most damaging first.
fn life_curve(closeup: &Closeup, cycles: &[&CountedCycle], total: f64) -> String {
    let Some(life) = &closeup.life else {
        return String::new();
    };
    let damaging: Vec<_> = cycles
        .iter()
        .filter(|cycle| cycle.damage > SMALLEST_SHARE * total && cycle.amplitude > 0.0)
        .take(CYCLES_DRAWN)
        .collect();
    let knots = life
        .curve()
        .into_iter()
        .flat_map(|curve| [curve.first(), curve.last()])
        .filter(|knot| *knot > 0.0);
    let amplitudes = damaging
        .iter()
        .flat_map(|cycle| [0.8 * cycle.amplitude, 1.25 * cycle.amplitude])
        .chain(knots);
    let (low, high) = amplitudes.fold((f64::MAX, 0.0_f64), |(low, high), amplitude| {
        (low.min(amplitude), high.max(amplitude))
    });
    let samples = (0..=200).map(|step| low * (high / low).powf(f64::from(step) / 200.0));
    let curve = samples
        .filter_map(|amplitude| Some([life.cycles(amplitude).ok()?.log10(), amplitude.log10()]))
        .collect();
    let bubbles = damaging
        .iter()
        .map(|cycle| {
            (
                [-cycle.damage.log10(), cycle.amplitude.log10()],
                2.0 + 20.0 * (cycle.damage / total).sqrt(),
            )
        })
        .collect();
    let chart = Chart {
        axes: ["cycles to failure".into(), "amplitude".into()],
        is_logarithmic: true,
        lines: vec![(String::new(), curve)],
        bubbles,
        ..Chart::default()
    };
    chart.figure(
        "The most damaging cycles on the life curve. A larger disc has a larger share of the \
         damage.",
    )
}

fn cycle_map(cycles: &[&CountedCycle]) -> String {
    let bubbles = cycles
        .iter()
        .take(CYCLES_DRAWN)
        .map(|cycle| {
            (
                [(cycle.max + cycle.min) / 2.0, (cycle.max - cycle.min) / 2.0],
                3.0,
            )
        })
        .collect();
    let shown = (cycles.len() > CYCLES_DRAWN)
        .then(|| format!(", of which the {CYCLES_DRAWN} most damaging are shown"));
    let caption = format!(
        "{}{}.",
        counted(cycles.len(), "counted cycle"),
        shown.unwrap_or_default()
    );
    if cycles.len() > 1 {
        Chart {
            axes: ["mean".into(), "half range".into()],
            bubbles,
            ..Chart::default()
        }
        .figure(&caption)
    } else {
        String::new()
    }
}

fn stress_psd(closeup: &Closeup) -> String {
    let points: Vec<_> = closeup
        .spectrum
        .iter()
        .map(|point| point.map(f64::log10))
        .collect();
    let chart = Chart {
        axes: ["frequency, Hz".into(), "stress² per Hz".into()],
        is_logarithmic: true,
        lines: vec![(String::new(), thinned(&points))],
        ..Chart::default()
    };
    chart.figure("The PSD of the stress.")
}

fn shear_path(closeup: &Closeup) -> String {
    let Some((normal, path)) = &closeup.plane else {
        return String::new();
    };
    let chart = Chart {
        axes: ["shear along u".into(), "shear along v".into()],
        is_square: true,
        lines: vec![(String::new(), thinned(path))],
        ..Chart::default()
    };
    chart.figure(&format!(
        "The shear path in the critical plane, whose normal is ({}).",
        listed(normal.map(|value| format!("{value:.3}")))
    ))
}

pub fn section(closeup: &Closeup) -> String {
    let mut cycles: Vec<&CountedCycle> = closeup.cycles.iter().collect();
    cycles.sort_by(|a, b| {
        b.damage
            .total_cmp(&a.damage)
            .then(b.amplitude.total_cmp(&a.amplitude))
    });
    let total = cycles.iter().map(|cycle| cycle.damage).sum::<f64>();
    let figures = [
        history(closeup),
        stress_psd(closeup),
        cycle_map(&cycles),
        life_curve(closeup, &cycles, total),
        shear_path(closeup),
    ]
    .concat();
    let share = |damage: f64| format!("{} %", rounded(100.0 * damage / total, 3));
    let mut rows: Vec<_> = cycles
        .iter()
        .take(CYCLES_LISTED)
        .map(|cycle| {
            [
                readable(cycle.min),
                readable(cycle.max),
                readable(cycle.amplitude),
                readable(cycle.damage),
                share(cycle.damage),
            ]
        })
        .collect();
    if cycles.len() > CYCLES_LISTED {
        let rest = cycles[CYCLES_LISTED..]
            .iter()
            .map(|cycle| cycle.damage)
            .sum();
        rows.push([
            counted(cycles.len() - CYCLES_LISTED, "other cycle"),
            String::new(),
            String::new(),
            readable(rest),
            share(rest),
        ]);
    }
    let table = table(
        [
            "minimum",
            "maximum",
            "amplitude on the curve",
            "damage",
            "share",
        ],
        rows,
    );
    format!("<div class=\"figures\">\n{figures}</div>\n{table}")
}
