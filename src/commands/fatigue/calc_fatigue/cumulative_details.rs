//! The count and the damage at single points of a CUMUL_DOMMAGE, for the report and for INFO=2.

use super::option::DamageOption;
use crate::commands::prelude::*;
use crate::engine::damage::Cumulative;
use crate::fatigue::counting::Cycle;
use crate::fatigue::model::Law;
use crate::workspace::{Closeup, CountedCycle};

fn read_cycles(law: &Law, cycles: &[Cycle]) -> Result<Vec<CountedCycle>> {
    let mut damages = Vec::new();
    law.damages(cycles, |damage| damages.push(damage))?;
    let read = |(&cycle, damage): (&Cycle, f64)| {
        Ok(CountedCycle {
            min: cycle.min,
            max: cycle.max,
            amplitude: law.corrected_amplitude(cycle)?,
            damage,
        })
    };
    cycles.iter().zip(damages).map(read).collect()
}

fn total(cycles: &[CountedCycle]) -> f64 {
    cycles.iter().map(|cycle| cycle.damage).sum()
}

/// A point between materials is shown with the one that is most damaged.
pub fn closeup(job: &Cumulative, times: Vec<f64>, point: usize) -> Result<Closeup> {
    let component = job.equivalent.component();
    let history = job.history.at_point(component, point)?;
    let mut cycles = Vec::new();
    job.counter.count(&mut history.clone(), &mut cycles);

    let mut worst = Closeup {
        times,
        history: vec![(component.to_owned(), history)],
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
        format!("order numbers: {}", job.steps.len()),
        format!("points: {}", job.history.layout.points()),
        format!(
            "damage from: {}",
            if option.reads_stress() {
                "stress"
            } else {
                "strain"
            }
        ),
        format!("at: {}", option.support.noun()),
        format!("component: {}", job.equivalent.component()),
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
    damages: &[f64],
) -> Result<()> {
    let mut text = parameters(job, option, method);
    for (point, damage) in damages.iter().enumerate() {
        let detail = closeup(job, Vec::new(), point)?;
        let history: Vec<String> = detail.history[0].1.iter().copied().map(readable).collect();
        text += &format!(
            "{}\n  history: {}\n",
            job.history.layout.describe(point),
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
