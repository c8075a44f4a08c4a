//! The report's close-up of one point: its history, its cycles, its life curve and its critical
//! plane.

use super::charts::{Chart, thinned};
use super::cycles::{self, Applied};
use super::html::{csv_link, csv_number, element};
use crate::diagnostic::listed;
use crate::workspace::{Closeup, Closeups};

/// The decades of amplitude that the cumulative spectrum shows below the largest.
const AMPLITUDE_DECADES: f64 = 2.0;
/// The decades of density that a PSD shows below its peak.
const DENSITY_DECADES: f64 = 8.0;
/// The life curve is drawn to at least this many times the number of applied cycles.
const LIFE_MARGIN: f64 = 1e4;
/// The life curve is drawn to at least this many cycles.
const LONG_LIFE: f64 = 1e9;

/// The lines of a chart that has a single one, and no legend.
fn single_line(points: &[[f64; 2]]) -> Vec<(String, Vec<[f64; 2]>)> {
    vec![(String::new(), thinned(points.len(), |index| points[index]))]
}

fn logarithms(points: impl IntoIterator<Item = [f64; 2]>) -> Vec<[f64; 2]> {
    points
        .into_iter()
        .map(|point| point.map(f64::log10))
        .collect()
}

/// Two charts against time: the history of the worst event, and the damage that it accumulates.
fn time_charts(closeup: &Closeup, cycles: &[Applied]) -> String {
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
    // A single series names the axis, and needs no legend.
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
        lines: single_line(&growth),
        ..Chart::default()
    };

    history.figure(&format!("The history{which}."))
        + &growth.figure("The damage along one occurrence of that history.")
}

/// The chart of the applied cycles against the life curve. Its points are `[cycles, amplitude]`.
fn cumulative_spectrum(closeup: &Closeup, cycles: &[Applied]) -> String {
    let mut applied = [closeup.exceedances.clone(), cycles::exceedances(cycles)].concat();
    let largest = applied
        .iter()
        .map(|&[_, amplitude]| amplitude)
        .fold(0.0, f64::max);
    applied.retain(|&[_, amplitude]| amplitude * 10.0_f64.powf(AMPLITUDE_DECADES) >= largest);
    let smallest = applied
        .iter()
        .map(|&[_, amplitude]| amplitude)
        .fold(largest, f64::min);
    let longest = applied
        .iter()
        .map(|&[count, _]| LIFE_MARGIN * count)
        .fold(LONG_LIFE, f64::max);

    let mut chart = Chart {
        axes: ["cycles".into(), "amplitude".into()],
        is_logarithmic: true,
        ..Chart::default()
    };

    if let Some(life) = &closeup.life
        && largest > 0.0
    {
        let highest = (4.0 * largest).max(2.0 * life.limit());
        let mut curve: Vec<[f64; 2]> = life
            .outline(smallest / 2.0, highest)
            .into_iter()
            .map(|[amplitude, life]| [life, amplitude])
            .collect();

        // However low the load, show at least two decades of the curve.
        let longest = curve
            .iter()
            .map(|&[life, _]| 100.0 * life)
            .fold(f64::MAX, f64::min)
            .max(longest);

        // An endurance limit is drawn as a level line.
        if let Some([life, _]) = curve.iter_mut().rfind(|[life, _]| life.is_infinite()) {
            *life = longest;
        }
        curve.retain(|&[life, _]| life <= longest);
        chart.lines.push(("life curve".into(), logarithms(curve)));
    }

    // A single cycle may give no visible line, so it gets a dot.
    if cycles.len() == 1 {
        chart.marks = logarithms(applied.last().copied());
    }
    chart.lines.push(("applied".into(), logarithms(applied)));
    chart.figure(
        "The cumulative spectrum: how many cycles reach each amplitude, after any correction.",
    )
}

fn stress_psd(closeup: &Closeup) -> String {
    let largest = closeup
        .spectrum
        .iter()
        .map(|&[_, density]| density)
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
        lines: single_line(&points),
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
        lines: single_line(path),
        ..Chart::default()
    };
    chart.figure(&format!(
        "The shear path in the critical plane, whose normal is ({}).",
        listed(normal.map(|value| format!("{value:.3}")))
    ))
}

/// A CSV link to the life curve over the amplitudes of the damaging cycles. The points are meant
/// to be interpolated on logarithmic axes.
fn curve_csv(file: &str, closeup: &Closeup, cycles: &[Applied]) -> String {
    let amplitudes = cycles
        .iter()
        .filter(|applied| applied.damage > 0.0)
        .map(|applied| applied.cycle.amplitude);
    let (low, high) = amplitudes.fold((f64::MAX, 0.0_f64), |(low, high), amplitude| {
        (low.min(amplitude), high.max(amplitude))
    });

    let mut points = Vec::new();
    if let Some(life) = &closeup.life
        && 0.0 < low
        && low <= high
    {
        points.extend(life.outline(0.99 * low, high));
    }
    csv_link(
        "the life curve",
        file,
        ["amplitude", "life"],
        points.into_iter().map(|point| point.map(csv_number)),
    )
}

/// The close-up of the hot spot of this `rank`, from 0. The names of its CSV files start with
/// `name`, and at most `max_cycles` cycles are saved one by one.
pub fn section(closeups: &Closeups, rank: usize, name: &str, max_cycles: usize) -> String {
    let closeup = match closeups(rank) {
        Ok(closeup) => closeup,
        Err(problem) => return element("p", &format!("It cannot be shown: {}.", problem.message)),
    };

    let cycles = cycles::ranked(&closeup);
    let figures = [
        time_charts(&closeup, &cycles),
        stress_psd(&closeup),
        cycles::matrices(&cycles),
        cumulative_spectrum(&closeup, &cycles),
        shear_path(&closeup),
    ]
    .concat();
    if figures.is_empty() {
        return figures;
    }

    format!(
        "<div class=\"figures\">\n{figures}</div>\n{}{}{}",
        cycles::listing(&cycles),
        cycles::csv(&format!("{name}-cycles"), &cycles, max_cycles),
        curve_csv(&format!("{name}-curve"), &closeup, &cycles)
    )
}
