//! The assessment of a FATIGUE_MULTI field, and the close look at its worst point.

use super::conclusion::conclude;
use crate::commands::common::criteria::{self};
use crate::commands::common::prelude::*;
use crate::engine::damage::{COMPONENTS, Criterion, Multiaxial};
use crate::fatigue::plane::Plane;
use crate::fatigue::{Loading, TensorKind};
use crate::model::tensor::AXES;
use crate::workspace::{Assessment, Closeup, CountedCycle, Measure};

fn closeup(job: &Multiaxial, columns: &[Vec<f64>], times: Vec<f64>, point: usize) -> Result<Closeup> {
    let (tensors, criterion) = (job.histories.at_point(&job.layout, point)?, &job.criteria[job.criterion_at(point)]);
    let (loading, value) = (Loading::new(&tensors), |place: usize| columns[place][point]);
    let kind = if let Criterion::NonPeriodic(criterion, _) = criterion {
        criterion.path
    } else {
        TensorKind::ALL.into_iter().find(|&kind| criterion.needs(kind)).unwrap_or(TensorKind::Stress)
    };
    let series = |axis: usize| {
        (
            format!("{}{}", if kind == TensorKind::Stress { "SI" } else { "EP" }, AXES[axis]),
            loading.of(kind).iter().map(|tensor| tensor.0[axis]).collect(),
        )
    };
    let plane = (!matches!(criterion, Criterion::Ranges) && [1, 2, 3].map(value) != [0.0; 3])
        .then(|| Plane::of_normal([1, 2, 3].map(value)));
    let cycles = match (criterion, &plane) {
        (Criterion::NonPeriodic(criterion, _), Some(plane)) => {
            let scaled = |value: f64| value / criterion.scale();
            let cycles = criterion.cycles(loading, plane)?.into_iter();
            cycles
                .map(|cycle| CountedCycle {
                    min: scaled(cycle.low.value),
                    max: scaled(cycle.high.value),
                    amplitude: cycle.equivalent,
                    damage: cycle.damage,
                })
                .collect()
        }
        (Criterion::Periodic(_), _) => {
            vec![CountedCycle { min: -value(0), max: value(0), amplitude: value(8), damage: value(10) }]
        }
        _ => Vec::new(),
    };
    let plane = plane.map(|plane| (plane.normal, loading.of(kind).iter().map(|tensor| plane.shear(tensor)).collect()));
    Ok(Closeup { times, history: (0..6).map(series).collect(), cycles, life: criterion.life().cloned(), plane })
}

pub fn assess(
    ws: &mut Workspace,
    args: &Request,
    job: &Multiaxial,
    columns: &[Vec<f64>],
    times: Vec<f64>,
) -> Result<()> {
    let (column, measure) =
        if matches!(job.criteria[0], Criterion::Ranges) { (22, Measure::StressRange) } else { (10, Measure::Damage) };
    let method = format!(
        "FATIGUE_MULTI, {}, {}",
        args.text("TYPE_CHARGE").unwrap_or_default(),
        args.text("CRITERE").unwrap_or_default()
    );
    let mut assessment =
        Assessment::new(args.target(), method, COMPONENTS[column], measure, times.len(), &job.layout, &columns[column]);
    if matches!(job.criteria[0], Criterion::Periodic(_)) {
        let worst = assessment.hot_spots.first().map_or((0, 0.0), |worst| (worst.point, worst.value));
        let second = columns[21]
            .iter()
            .enumerate()
            .rev()
            .max_by(|a, b| a.1.total_cmp(b.1))
            .filter(|second| *second.1 > 1.001 * worst.1.abs());
        assessment.remark = second.map(|(point, &damage)| {
            format!("the second plane is worse: ENDO2 reaches {} at {}", readable(damage), job.layout.describe(point))
        });
        let tensors = job.histories.at_point(&job.layout, worst.0)?;
        let repeated = tensors
            .iter()
            .find(|history| !history.is_empty())
            .and_then(|history| criteria::repeated_cycles(history, &format!(" at {}", job.layout.describe(worst.0))));
        ws.journal.warn_all(repeated.into_iter().collect(), args.span_of("TYPE_CHARGE"));
    }
    conclude(ws, assessment, &columns[column], |point| closeup(job, columns, times, point))
}
