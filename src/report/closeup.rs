//! The report's account of one point: its history, its cycles, its curve and its critical plane.

use super::charts::{Chart, thinned};
use super::cycles::{self, Applied};
use super::html::{csv_link, csv_number, element};
use crate::diagnostic::listed;
use crate::workspace::{Closeup, Closeups};

/// A logarithmic axis shows this many decades below its largest value: of amplitudes, and of a PSD.
const AMPLITUDE_DECADES: f64 = 2.0;
const DENSITY_DECADES: f64 = 8.0;
/// The life curve is drawn up to this many times the cycles that are applied, and as far as this.
const LIFE_MARGIN: f64 = 1e4;
const LONG_LIFE: f64 = 1e9;

fn line(points: &[[f64; 2]]) -> Vec<(String, Vec<[f64; 2]>)> {
    vec![(String::new(), thinned(points.len(), |index| points[index]))]
}

fn logarithms(points: impl IntoIterator<Item = [f64; 2]>) -> Vec<[f64; 2]> {
    points
        .into_iter()
        .map(|point| point.map(f64::log10))
        .collect()
}

/// The history of the worst event, and the damage along it.
fn along_time(closeup: &Closeup, cycles: &[Applied]) -> String {
    let Some((number, event)) = closeup.worst_event() else {
        return String::new();
    };
    let which = if closeup.events.len() > 1 {
        format!(" of event {number}, which has the largest share")
    } else {
        String::new()
    };
    let series = |(name, values): &(String, Vec<f64>)| {
        let count = values.len().min(event.times.len());
        (
            name.clone(),
            thinned(count, |index| [event.times[index], values[index]]),
        )
    };
    let mut history = Chart {
        axes: ["time".into(), "value".into()],
        lines: event.series.iter().map(series).collect(),
        ..Chart::default()
    };
    if let [(name, _)] = &mut history.lines[..] {
        history.axes[1] = std::mem::take(name);
    }
    let growth = [
        closeup.growth.clone(),
        cycles::growth(event, number, cycles),
    ]
    .concat();
    let growth = Chart {
        axes: ["time".into(), "damage so far".into()],
        lines: line(&growth),
        ..Chart::default()
    };
    history.figure(&format!("The history{which}."))
        + &growth.figure("The damage along one occurrence of that history.")
}

fn spectrum(closeup: &Closeup, cycles: &[Applied]) -> String {
    let mut applied = [closeup.exceedances.clone(), cycles::exceedances(cycles)].concat();
    let largest = applied.iter().map(|point| point[1]).fold(0.0, f64::max);
    applied.retain(|point| point[1] * 10.0_f64.powf(AMPLITUDE_DECADES) >= largest);
    let smallest = applied.iter().map(|point| point[1]).fold(largest, f64::min);
    let longest = applied
        .iter()
        .map(|point| LIFE_MARGIN * point[0])
        .fold(LONG_LIFE, f64::max);

    let mut chart = Chart {
        axes: ["cycles".into(), "amplitude".into()],
        is_logarithmic: true,
        ..Chart::default()
    };
    if let Some(life) = closeup.life.as_ref().filter(|_| largest > 0.0) {
        let highest = (4.0 * largest).max(2.0 * life.limit());
        let mut curve: Vec<[f64; 2]> = life
            .outline(smallest / 2.0, highest)
            .into_iter()
            .map(|[amplitude, life]| [life, amplitude])
            .collect();
        let longest = curve
            .iter()
            .map(|point| 100.0 * point[0])
            .fold(f64::MAX, f64::min)
            .max(longest);
        // An endurance limit is drawn as a level line.
        let endless = curve.iter().rposition(|point| point[0].is_infinite());
        endless
            .into_iter()
            .for_each(|index| curve[index][0] = longest);
        curve.retain(|point| point[0] <= longest);
        chart.lines.push(("life curve".into(), logarithms(curve)));
    }
    chart.marks = logarithms(applied.last().filter(|_| cycles.len() == 1).copied());
    chart.lines.push(("applied".into(), logarithms(applied)));
    chart.figure(
        "The cumulative spectrum: how many cycles reach each amplitude, after any correction.",
    )
}

fn stress_psd(closeup: &Closeup) -> String {
    let largest = closeup
        .spectrum
        .iter()
        .map(|point| point[1])
        .fold(0.0, f64::max);
    let floor = largest / 10.0_f64.powf(DENSITY_DECADES);
    let points = logarithms(
        closeup
            .spectrum
            .iter()
            .map(|&[frequency, density]| [frequency, density.max(floor)]),
    );
    let chart = Chart {
        axes: ["frequency, Hz".into(), "stress² per Hz".into()],
        is_logarithmic: true,
        lines: line(&points),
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
        lines: line(path),
        ..Chart::default()
    };
    chart.figure(&format!(
        "The shear path in the critical plane, whose normal is ({}).",
        listed(normal.map(|value| format!("{value:.3}")))
    ))
}

/// The life curve over the amplitudes of the cycles, to be read on logarithmic axes.
fn curve_csv(file: &str, closeup: &Closeup, cycles: &[Applied]) -> String {
    let amplitudes = cycles
        .iter()
        .filter(|applied| applied.damage > 0.0)
        .map(|applied| applied.cycle.amplitude);
    let (low, high) = amplitudes.fold((f64::MAX, 0.0_f64), |(low, high), amplitude| {
        (low.min(amplitude), high.max(amplitude))
    });
    let points = closeup
        .life
        .iter()
        .filter(|_| 0.0 < low && low <= high)
        .flat_map(|life| life.outline(0.99 * low, high));
    csv_link(
        "the life curve",
        file,
        ["amplitude", "life"],
        points.map(|point| point.map(csv_number)),
    )
}

/// The hot spot of a `rank`. Its files are named after `name`, and hold up to `most` cycles.
pub fn section(closeups: &Closeups, rank: usize, name: &str, most: usize) -> String {
    let closeup = match closeups(rank) {
        Ok(closeup) => closeup,
        Err(problem) => return element("p", &format!("It cannot be shown: {}.", problem.message)),
    };
    let cycles = cycles::ranked(&closeup);
    let figures = [
        along_time(&closeup, &cycles),
        stress_psd(&closeup),
        cycles::matrices(&cycles),
        spectrum(&closeup, &cycles),
        shear_path(&closeup),
    ]
    .concat();
    if figures.is_empty() {
        return figures;
    }
    format!(
        "<div class=\"figures\">\n{figures}</div>\n{}{}{}",
        cycles::listing(&cycles),
        cycles::csv(&format!("{name}-cycles"), &cycles, most),
        curve_csv(&format!("{name}-curve"), &closeup, &cycles)
    )
}
