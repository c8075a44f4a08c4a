//! A CUMUL_DOMMAGE in detail, for the report and for INFO=2: its method, and the cycles of a point.

use super::conclusion::row;
use super::option::DamageOption;
use crate::commands::fatigue::{closeups, method};
use crate::commands::prelude::*;
use crate::engine::damage::{Cumulative, Event, Pointwise};
use crate::workspace::Journal;
use crate::workspace::{Closeup, CountedHistory, MethodStep};

/// The history and the cycles of every event at a point, on its worst plane. `row` holds the
/// computed values of the point.
pub fn closeup(job: &Cumulative, point: usize, row: &[f64]) -> Result<Closeup> {
    let normal = row[job.normal_columns()].try_into().unwrap_or_default();
    let history = |event: &Event| {
        Ok(CountedHistory {
            repetitions: event.repetitions,
            times: event.steps.times().to_vec(),
            series: vec![(event.component().to_owned(), event.at_point(point, normal)?)],
            ..CountedHistory::default()
        })
    };

    let laws: Vec<_> = job
        .laws_at(point)
        .iter()
        .map(|&index| {
            let (law, _) = &job.laws[index];
            law
        })
        .collect();
    closeups::uniaxial(
        job.events.iter().map(history).collect::<Result<_>>()?,
        &job.counter,
        &laws,
    )
}

pub fn method_steps(job: &Cumulative, is_on_surface: bool) -> Vec<MethodStep> {
    let Cumulative {
        events,
        counter,
        laws,
        choice: _,
        planes,
        admitted,
    } = job;

    let repetitions: Vec<f64> = events.iter().map(|event| event.repetitions).collect();
    let mut steps = vec![method::places(job.layout())];
    if is_on_surface {
        steps.push(method::step(
            "surface",
            "PEAU",
            "only the nodes of the free surface",
        ));
    }
    steps.push(method::equivalent(
        events[0].equivalent(),
        planes.as_ref().map_or(0, |planes| planes.count),
    ));
    steps.push(method::events(&repetitions));
    steps.extend(method::counter(counter));
    let laws: Vec<_> = laws.iter().map(|(law, _)| law).collect();
    steps.extend(method::laws(&laws));
    steps.extend(admitted.map(method::safety));
    steps
}

fn parameters(job: &Cumulative, option: &Given<DamageOption>, method: &str) -> String {
    let lines = [
        format!("CALC_FATIGUE {}", option.origin.word()),
        format!(
            "order numbers: {}",
            listed(job.events.iter().map(|event| event.steps.len().to_string()))
        ),
        format!("points: {}", job.layout().points()),
        format!(
            "damage from: {}",
            if option.reads_stress() {
                "stress"
            } else {
                "strain"
            }
        ),
        format!("at: {}", option.support.noun()),
        format!("component: {}", job.events[0].component()),
        format!("counting: {}", job.counter.method.word()),
        format!("method: {method}"),
    ];
    lines.join("\n  ") + "\n"
}

/// The parameters, then the history, the cycles and the damage of every point.
pub fn print_details(
    journal: &mut Journal,
    job: &Cumulative,
    option: &Given<DamageOption>,
    method: &str,
    columns: &[Vec<f64>],
) -> Result<()> {
    let mut text = parameters(job, option, method);
    for (point, damage) in columns[0].iter().enumerate() {
        let closeup = closeup(job, point, &row(columns, point))?;
        let Some((_, detail)) = closeup.worst_event() else {
            continue;
        };

        let (_, values) = &detail.series[0];
        let history: Vec<String> = values.iter().copied().map(readable).collect();
        text += &format!(
            "{}\n  history: {}\n",
            job.layout().describe(point),
            history.join(" ")
        );
        for (number, cycle) in (1..).zip(&detail.cycles) {
            let [min, max, damage] = [cycle.min, cycle.max, cycle.damage].map(readable);
            text += &format!("  cycle {number}: {min} to {max}, damage {damage}\n");
        }
        text += &format!("  DOMA = {damage:.6e}\n");
        journal.listener.text(&std::mem::take(&mut text));
    }
    Ok(())
}
