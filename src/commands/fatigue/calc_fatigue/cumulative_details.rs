//! The count and the damage at single points of a CUMUL_DOMMAGE, for the report and for INFO=2.

use super::option::DamageOption;
use crate::commands::prelude::*;
use crate::engine::damage::{Cumulative, Pointwise};
use crate::fatigue::counting::Cycle;
use crate::fatigue::model::{Count, Law};
use crate::workspace::{Closeup, CountedCycle};

fn read_cycles(law: &Law, count: &Count) -> Result<Vec<CountedCycle>> {
    let mut read = Vec::new();
    law.read(count, |amplitude, damage| {
        let Cycle { min, max } = count.cycles[read.len()];
        read.push(CountedCycle {
            min,
            max,
            amplitude,
            damage,
        });
    })?;
    Ok(read)
}

/// The event that has the largest share at a point.
pub fn worst_event(job: &Cumulative, columns: &[Vec<f64>], point: usize) -> usize {
    let shares = columns[job.share_columns()]
        .iter()
        .map(|share| share[point])
        .enumerate();
    shares
        .rev()
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map_or(0, |worst| worst.0)
}

fn total(cycles: &[CountedCycle]) -> f64 {
    cycles.iter().map(|cycle| cycle.damage).sum()
}

/// One event at a point, on its worst plane. A point between materials is shown with the one that
/// is most damaged.
pub fn closeup(
    job: &Cumulative,
    columns: &[Vec<f64>],
    event: usize,
    point: usize,
) -> Result<Closeup> {
    let normal = &columns[job.normal_columns()];
    let own = &job.events[event];
    let history = own.at_point(
        point,
        [0, 1, 2].map(|axis| normal.get(axis).map_or(0.0, |column| column[point])),
    )?;
    let mut cycles = Count::default();
    job.counter.count(&mut history.clone(), &mut cycles);

    let name = match job.events.len() {
        1 => own.component().to_owned(),
        _ => format!("{}, event {}", own.component(), event + 1),
    };
    let mut worst = Closeup {
        times: own.steps.times().to_vec(),
        history: vec![(name, history)],
        ..Closeup::default()
    };
    for &index in job.laws_at(point) {
        let (law, _) = &job.laws[index];
        let read = read_cycles(law, &cycles)?;
        if worst.life.is_none() || total(&read) > total(&worst.cycles) {
            worst.cycles = read;
            worst.life = Some(law.life.clone());
        }
    }
    Ok(worst)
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
    ws: &mut Workspace,
    job: &Cumulative,
    option: &Given<DamageOption>,
    method: &str,
    columns: &[Vec<f64>],
) -> Result<()> {
    let mut text = parameters(job, option, method);
    for (point, damage) in columns[0].iter().enumerate() {
        let detail = closeup(job, columns, worst_event(job, columns, point), point)?;
        let history: Vec<String> = detail.history[0].1.iter().copied().map(readable).collect();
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
        ws.journal.listener.text(&std::mem::take(&mut text));
    }
    Ok(())
}
