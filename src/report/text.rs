//! Checks and assessments as plain text.

use std::fmt;

use super::numbers::figure;
use crate::diagnostic::{Sources, counted, listed, readable};
use crate::model::table::Cell;
use crate::study::Record;
use crate::workspace::{
    Assessment, Check, Comparison, HotSpot, LifeUnit, Measure, RandomLoad, Verdict, event_shares,
};

/// A coordinate below this share of the model's size is shown as 0.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub passed: usize,
    pub failed: usize,
    pub skipped: usize,
}

impl Totals {
    pub fn of(record: &Record) -> Self {
        Self {
            passed: record.count(Verdict::Passed),
            failed: record.count(Verdict::Failed),
            skipped: record.count(Verdict::Skipped),
        }
    }
}

impl std::ops::AddAssign for Totals {
    fn add_assign(&mut self, other: Self) {
        *self = Self {
            passed: self.passed + other.passed,
            failed: self.failed + other.failed,
            skipped: self.skipped + other.skipped,
        };
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(
            out,
            "{} passed, {} failed, {} skipped",
            self.passed, self.failed, self.skipped
        )
    }
}

fn row(
    [
        what,
        source,
        expected,
        computed,
        difference,
        tolerance,
        verdict,
    ]: [&str; 7],
) -> String {
    format!(
        "  {what:<48} {source:<14} {expected:>16} {computed:>16} {difference:>11} {tolerance:>11}  {verdict}\n"
    )
}

pub fn check_heading() -> String {
    row([
        "what",
        "source",
        "reference",
        "computed",
        "difference",
        "tolerance",
        "verdict",
    ])
}

fn comparison(what: &str, comparison: &Comparison, place: &str) -> String {
    let value = |cell: &Cell| match cell {
        Cell::Real(value) => format!("{value:.9e}"),
        Cell::Integer(value) => value.to_string(),
        _ => cell.as_text().unwrap_or("-").to_owned(),
    };
    let gap = |gap: f64| {
        if comparison.is_relative {
            format!("{:.2e} %", 100.0 * gap)
        } else {
            format!("{gap:.2e}")
        }
    };

    let verdict = match comparison.verdict {
        Verdict::Passed => "OK".into(),
        Verdict::Failed => format!("NOOK  {place}"),
        Verdict::Skipped => "SKIP  a recorded zero is not compared".into(),
    };
    let difference = if comparison.verdict == Verdict::Skipped {
        "-".into()
    } else {
        gap(comparison.difference)
    };

    row([
        what,
        &comparison.source,
        &value(&comparison.expected),
        &value(&comparison.computed),
        &difference,
        &gap(comparison.tolerance),
        &verdict,
    ])
}

/// A line for each value that the check compares with.
pub fn check(check: &Check, sources: &Sources) -> String {
    let place = if check.verdict() == Verdict::Passed {
        String::new()
    } else {
        sources.place(check.span).unwrap_or_default()
    };
    match &check.obstacle {
        Some(obstacle) => row([
            &check.what,
            "-",
            "-",
            "-",
            "-",
            "-",
            &format!("SKIP  {place}: {obstacle}"),
        ]),
        None => check
            .comparisons
            .iter()
            .enumerate()
            .map(|(index, one)| comparison(if index == 0 { &check.what } else { "" }, one, &place))
            .collect(),
    }
}

pub fn position(spot: &HotSpot) -> String {
    let scale = spot
        .position
        .iter()
        .fold(0.0, |largest: f64, value| largest.max(value.abs()));
    let coordinate = |value: f64| {
        let is_noise = value.abs() < ROUNDING * scale;
        readable(if is_noise { 0.0 } else { value })
    };
    format!("({})", listed(spot.position.map(coordinate)))
}

/// The worst value, and the life that it implies.
/// `number` writes the worst value.
pub fn verdict(assessment: &Assessment, number: fn(f64) -> String) -> String {
    let noun = assessment.measure.noun();
    let Some(worst) = assessment.hot_spots.first() else {
        let life = if assessment.measure == Measure::Damage {
            ": no point is damaged, so the life is unlimited"
        } else {
            ""
        };
        return format!("largest {noun} 0{life}");
    };

    let extreme = if assessment.measure == Measure::Margin {
        "smallest"
    } else {
        "largest"
    };
    let life = assessment.life().map(|life| {
        format!(
            ", for a life of {} {}",
            figure(life),
            assessment.life_unit.plural()
        )
    });
    format!(
        "{extreme} {noun} {}{}",
        number(worst.value),
        life.unwrap_or_default()
    )
}

/// The size of the calculation: its points, its steps or modes, and its duration or repetitions.
pub fn extent(assessment: &Assessment) -> String {
    let points = counted(assessment.layout.places().count(), "point");
    if assessment.life_unit == LifeUnit::Second {
        return format!(
            "{points}, {}, for {} s",
            counted(assessment.steps, "mode"),
            readable(assessment.repetitions)
        );
    }

    let mut text = format!("{points}, {}", counted(assessment.steps, "step"));
    if assessment.repetitions != 1.0 {
        text += &format!(", applied {} times", readable(assessment.repetitions));
    }
    text
}

fn random_load(load: &RandomLoad, number: fn(f64) -> String) -> String {
    let what = load
        .node
        .as_ref()
        .map_or("acceleration".to_owned(), |node| {
            format!("force at node {node}")
        });
    let direction = listed(
        load.direction
            .map(|part| readable((part * 1e3).round() / 1e3)),
    );
    let unit = if load.is_in_g { " g" } else { "" };
    let mass = load
        .effective_mass
        .map(|mass| format!("; the modes have an effective mass of {}", number(mass)));
    format!(
        "{what} along ({direction}): {}{unit} RMS{}",
        number(load.rms),
        mass.unwrap_or_default()
    )
}

/// What else there is to say of an assessment, a line each.
pub fn notes(assessment: &Assessment, number: fn(f64) -> String) -> Vec<String> {
    let mut notes = Vec::new();
    if let Some(spot) = &assessment.safety {
        notes.push(format!(
            "smallest safety factor {}, at {} at {}",
            number(spot.value),
            spot.place,
            position(spot)
        ));
    }
    if let Some(shares) = event_shares(&assessment.shares) {
        notes.push(format!("shares at the worst point: {shares}"));
    }
    if !assessment.normal.is_empty() {
        notes.push(format!(
            "normal of the worst plane: ({})",
            listed(assessment.normal.iter().map(|value| format!("{value:.3}")))
        ));
    }

    for curve in &assessment.curves {
        notes.push(format!("curve: {curve}"));
    }
    for load in &assessment.loads {
        notes.push(random_load(load, number));
    }
    notes.extend(assessment.remark.clone());
    notes
}

pub fn assessment(assessment: &Assessment) -> String {
    let mut text = format!(
        "\n{}: {}; {}\n  {}\n",
        assessment.name,
        assessment.method.title,
        extent(assessment),
        verdict(assessment, readable)
    );

    for (rank, spot) in (1..).zip(&assessment.hot_spots) {
        let groups = if spot.groups.is_empty() {
            String::new()
        } else {
            format!(", in {}", listed(&spot.groups))
        };
        text += &format!(
            "  {rank}. {} = {:<12} {} at {}{groups}\n",
            assessment.component,
            readable(spot.value),
            spot.place,
            position(spot)
        );
    }

    for note in notes(assessment, readable) {
        text += &format!("  {note}\n");
    }
    text + "\n"
}
