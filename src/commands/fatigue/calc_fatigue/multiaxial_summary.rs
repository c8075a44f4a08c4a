//! The assessment of a FATIGUE_MULTI field, and the close look at its worst point.

use super::conclusion::{conclude, row, worst_left_of_table};
use crate::commands::fatigue::closeups::{self, OnFirstPlane};
use crate::commands::fatigue::criterion_keywords::CriterionKeywords;
use crate::commands::fatigue::method;
use crate::commands::fatigue::warnings::repeated_cycles;
use crate::commands::prelude::*;
use crate::engine::damage::{Multiaxial, MultiaxialCriterion, place_of};
use crate::fatigue::Loading;
use crate::model::layout::Layout;
use crate::workspace::{Assessment, Closeup, Measure, Method};

/// The second plane is remarked on if its damage is more than this many times the first's.
const NOTABLY_WORSE: f64 = 1.001;

fn closeup(job: &Multiaxial, point: usize, row: &[f64]) -> Result<Closeup> {
    let tensors = job.histories.at_point(&job.layout, point)?;
    let value = |component: &str| row[place_of(component)];
    let found = OnFirstPlane {
        normal: ["VNM1X", "VNM1Y", "VNM1Z"].map(value),
        shear: value("DTAUM1"),
        equivalent: value("SIGEQ1"),
        damage: value("ENDO1"),
    };
    closeups::multiaxial(
        &job.criteria[job.criterion_at(point)],
        Loading::new(&tensors),
        job.steps.times(),
        found,
    )
}

fn second_plane_remark(layout: &Layout, damages: &[f64], worst_of_first: f64) -> Option<String> {
    let (point, &damage) = damages
        .iter()
        .enumerate()
        .rev()
        .max_by(|(_, a), (_, b)| a.total_cmp(b))?;
    let is_worse = damage > NOTABLY_WORSE * worst_of_first.abs();
    is_worse.then(|| {
        format!(
            "the second plane is worse: ENDO2 reaches {} at {}",
            readable(damage),
            layout.describe(point)
        )
    })
}

/// The value by which the points are ranked, with its name. On sides it is that of the worse plane.
pub fn ranking(job: &Multiaxial, columns: &[Vec<f64>]) -> (&'static str, Measure, Vec<f64>) {
    let (component, measure) = match job.criteria[0] {
        MultiaxialCriterion::Ranges => ("VMIS", Measure::StressRange),
        MultiaxialCriterion::Periodic(_) | MultiaxialCriterion::NonPeriodic(..) => {
            ("ENDO1", Measure::Damage)
        }
    };
    let mut values = columns[place_of(component)].clone();
    if job.layout.sides().is_empty() {
        return (component, measure, values);
    }

    for (value, &second) in values.iter_mut().zip(&columns[place_of("ENDO2")]) {
        if measure.severity(second) > measure.severity(*value) {
            *value = second;
        }
    }
    ("DOMA", measure, values)
}

pub fn assess(
    ws: &mut Workspace,
    name: &str,
    keywords: &CriterionKeywords,
    job: &Arc<Multiaxial>,
    columns: &[Vec<f64>],
) -> Result<()> {
    let (component, measure, values) = ranking(job, columns);
    let values = &values;
    let title = format!(
        "FATIGUE_MULTI, {}, {}",
        keywords.load.origin.word(),
        keywords.name.origin.word()
    );
    let steps = [
        vec![method::places(&job.layout)],
        method::multiaxial(&job.criteria),
    ]
    .concat();
    let mut assessment = Assessment::new(
        name,
        Method::new(title, steps),
        component,
        measure,
        job.steps.len(),
        &job.layout,
        values,
    );

    assessment.note_curves(job.criteria.iter().filter_map(MultiaxialCriterion::life));
    if matches!(job.criteria[0], MultiaxialCriterion::Periodic(_)) {
        let (point, damage) = assessment
            .hot_spots
            .first()
            .map_or((0, 0.0), |worst| (worst.point, worst.value));
        assessment.remark = second_plane_remark(&job.layout, &columns[place_of("ENDO2")], damage);

        let tensors = job.histories.at_point(&job.layout, point)?;
        let place = format!(" at {}", job.layout.describe(point));
        let leading = tensors.iter().find(|history| !history.is_empty());
        let repeated = leading.and_then(|history| repeated_cycles(history, &place));
        ws.journal
            .warn_all(Vec::from_iter(repeated), keywords.load.origin.span);
    }

    if job.steps.len() > 1 {
        let lives = job.criteria.iter().filter_map(MultiaxialCriterion::life);
        let warning = worst_left_of_table(&assessment, lives, |point| {
            closeup(job, point, &row(columns, point))
        });
        ws.journal
            .warn_all(Vec::from_iter(warning), keywords.name.origin.span);
    }

    let job = job.clone();
    conclude(ws, assessment, values, columns, move |point, row| {
        closeup(&job, point, row)
    });
    Ok(())
}
