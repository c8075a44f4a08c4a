//! The assessment of a FATIGUE_MULTI field, and the close look at its worst point.

use super::conclusion::conclude;
use crate::commands::fatigue::criterion_keywords::CriterionKeywords;
use crate::commands::fatigue::warnings::repeated_cycles;
use crate::commands::prelude::*;
use crate::engine::damage::{Multiaxial, MultiaxialCriterion, place_of};
use crate::fatigue::plane::Plane;
use crate::fatigue::{Loading, TensorKind, non_periodic};
use crate::model::layout::Layout;
use crate::model::tensor::AXES;
use crate::workspace::{Assessment, Closeup, CountedCycle, Measure};

/// The second plane is remarked on if its damage is more than this many times the first's.
const NOTABLY_WORSE: f64 = 1.001;

fn cycles_on(
    criterion: &non_periodic::NonPeriodicCriterion,
    loading: Loading,
    plane: &Plane,
) -> Result<Vec<CountedCycle>> {
    let cycles = criterion
        .cycles(loading, plane)?
        .into_iter()
        .map(|cycle| CountedCycle {
            min: cycle.low.value / criterion.scale(),
            max: cycle.high.value / criterion.scale(),
            amplitude: cycle.equivalent,
            damage: cycle.damage,
        });
    Ok(cycles.collect())
}

fn closeup(job: &Multiaxial, columns: &[Vec<f64>], point: usize) -> Result<Closeup> {
    let tensors = job.histories.at_point(&job.layout, point)?;
    let loading = Loading::new(&tensors);
    let criterion = &job.criteria[job.criterion_at(point)];
    let value = |component: &str| columns[place_of(component)][point];

    let (shown, normal) = match criterion {
        MultiaxialCriterion::Ranges => (TensorKind::Stress, None),
        MultiaxialCriterion::NonPeriodic(criterion, _) => {
            (criterion.path, Some(["VNM1X", "VNM1Y", "VNM1Z"].map(value)))
        }
        MultiaxialCriterion::Periodic(criterion) => {
            let needed = TensorKind::ALL
                .into_iter()
                .find(|&kind| criterion.needs(kind));
            (
                needed.unwrap_or(TensorKind::Stress),
                Some(["VNM1X", "VNM1Y", "VNM1Z"].map(value)),
            )
        }
    };
    let plane = normal
        .filter(|normal| *normal != [0.0; 3])
        .map(Plane::of_normal);
    let cycles = match (criterion, &plane) {
        (MultiaxialCriterion::NonPeriodic(criterion, _), Some(plane)) => {
            cycles_on(criterion, loading, plane)?
        }
        (MultiaxialCriterion::Periodic(_), _) => {
            let shear = value("DTAUM1");
            vec![CountedCycle {
                min: -shear,
                max: shear,
                amplitude: value("SIGEQ1"),
                damage: value("ENDO1"),
            }]
        }
        (MultiaxialCriterion::NonPeriodic(..) | MultiaxialCriterion::Ranges, _) => Vec::new(),
    };

    let prefix = if shown == TensorKind::Stress {
        "SI"
    } else {
        "EP"
    };
    let shown = loading.of(shown);
    let series = |(axis, name): (usize, &&str)| {
        (
            format!("{prefix}{name}"),
            shown.iter().map(|tensor| tensor.0[axis]).collect(),
        )
    };
    Ok(Closeup {
        spectrum: Vec::new(),
        times: job.steps.times().to_vec(),
        history: AXES.iter().enumerate().map(series).collect(),
        cycles,
        life: criterion.life().cloned(),
        plane: plane.map(|plane| {
            (
                plane.normal,
                shown.iter().map(|tensor| plane.shear(tensor)).collect(),
            )
        }),
    })
}

fn second_plane_remark(layout: &Layout, damages: &[f64], worst_of_first: f64) -> Option<String> {
    let (point, &damage) = damages
        .iter()
        .enumerate()
        .rev()
        .max_by(|a, b| a.1.total_cmp(b.1))?;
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
    job: &Multiaxial,
    columns: &[Vec<f64>],
) -> Result<()> {
    let (component, measure, values) = ranking(job, columns);
    let values = &values;
    let method = format!(
        "FATIGUE_MULTI, {}, {}",
        keywords.load.origin.word(),
        keywords.name.origin.word()
    );
    let mut assessment = Assessment::new(
        name,
        method,
        component,
        measure,
        job.steps.len(),
        &job.layout,
        values,
    );

    assessment.curves = job
        .criteria
        .iter()
        .filter_map(|criterion| Some(criterion.life()?.source()?.to_owned()))
        .collect();
    assessment.curves.dedup();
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
    conclude(ws, assessment, values, |point| closeup(job, columns, point))
}
