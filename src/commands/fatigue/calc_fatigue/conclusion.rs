//! What CALC_FATIGUE says about its input and about the field that it computed.

use super::structures::Structures;
use crate::commands::fatigue::curve_warnings::{
    beyond_curve, closeup_left_of_table, doubtful_on_the_left, is_off_curve, shape_warnings,
    wrong_units,
};
use crate::commands::fatigue::spectral::too_broad;
use crate::commands::fatigue::warnings::{aster_maximum, closed_gate};
use crate::commands::prelude::*;
use crate::engine::Steps;
use crate::engine::damage::{Finding, Findings, Tally};
use crate::engine::result::{ResultSet, ShellValues};
use crate::fatigue::life::Life;
use crate::model::layout::Layout;
use crate::workspace::{Assessment, Closeup};

/// The warning that counts the selected cells which are not computed.
fn left_out(result: &ResultSet, structures: &Structures) -> Option<Problem> {
    if result.setting.shells == ShellValues::OneFaceAlone {
        return None;
    }
    let model = result.setting.model.as_ref().ok()?;
    if model.not_solid.is_empty() {
        return None;
    }
    let (selected, _) = structures.selection(result).ok()?;

    let mut parts = Vec::new();
    let mut help = None;
    for part in model.not_solid.iter() {
        let is_selected = |cell: &&u32| selected.binary_search(cell).is_ok();
        let count = part.cells.iter().filter(is_selected).count();
        if count == 0 || (part.is_structural && structures.are_given()) {
            continue;
        }
        parts.push(format!(
            "{} of {}",
            counted(count, "cell"),
            part.modelisation
        ));
        if part.is_structural {
            help = Some("CARA_ELEM, an extension, brings in the shells and the beams".to_owned());
        }
    }
    if parts.is_empty() {
        return None;
    }

    let computed = if structures.are_given() {
        "solids, shells and beams"
    } else {
        "solid cells"
    };
    Some(
        problem!(
            Data,
            "only {computed} are computed; left out: {}",
            listed(parts)
        )
        .maybe_help(help),
    )
}

/// The warnings about a result that is to be read at `steps`, with or without its shells and beams.
pub fn input_warnings(result: &ResultSet, steps: &Steps, structures: &Structures) -> Vec<Problem> {
    let warnings = [left_out(result, structures), out_of_time_order(steps)];
    warnings.into_iter().flatten().collect()
}

/// The warning that some steps have an earlier time than the step before.
fn out_of_time_order(steps: &Steps) -> Option<Problem> {
    let mut backward = steps
        .iter()
        .zip(steps.iter().skip(1))
        .filter(|(before, step)| step.time < before.time);
    let (before, step) = backward.next()?;

    let count = counted(backward.count() + 1, "step");
    let time = readable(step.time);
    let earlier = readable(before.time);
    let problem = problem!(
        Data,
        "{count} out of time order: order number {} is at time {time}, after order number {} at \
         {earlier}",
        step.number,
        before.number
    );
    Some(problem.help("the history follows the order numbers, not the times"))
}

/// The largest amplitude at which the curve of a material was read.
pub fn largest_amplitude(findings: &Findings, material: usize) -> f64 {
    findings
        .get(Finding::Loaded(material))
        .map_or(0.0, |tally| tally.value)
}

/// The warning that the worst damage comes from left of a life table. `closeup` is given the worst
/// point, and is called only if one of `lives` is such a table.
pub fn worst_left_of_table<'a>(
    assessment: &Assessment,
    mut lives: impl Iterator<Item = &'a Life>,
    closeup: impl FnOnce(usize) -> Result<Closeup>,
) -> Option<Problem> {
    let worst = assessment.hot_spots.first()?;
    if !lives.any(|life| doubtful_on_the_left(life).is_some()) {
        return None;
    }
    let closeup = closeup(worst.point).ok()?;

    let cycles = closeup.events.iter().flat_map(|event| &event.cycles);
    let largest = cycles.map(|cycle| cycle.amplitude).fold(0.0, f64::max);
    if is_off_curve(closeup.life.as_ref()?, largest) {
        return None;
    }
    closeup_left_of_table(&closeup, &format!(" at {}", worst.place))
}

/// One warning for each kind of finding. `lives` holds the curve of each material that was used.
pub fn finding_warnings(
    findings: &Findings,
    layout: &Layout,
    lives: &[Option<&Life>],
) -> Vec<Problem> {
    let mut warnings = life_curve_warnings(findings, layout, lives);
    warnings.extend(point_warnings(findings, layout));
    warnings
}

/// How many points a tally counts, and the one that it singles out, after the words `which`.
fn tallied_points(layout: &Layout, tally: Tally, which: &str) -> String {
    format!(
        "{} of the {} points ({which} {})",
        tally.count,
        layout.points(),
        layout.describe(tally.point)
    )
}

/// The warnings that the amplitudes are off the life curves, or that a curve has a wrong shape.
fn life_curve_warnings(
    findings: &Findings,
    layout: &Layout,
    lives: &[Option<&Life>],
) -> Vec<Problem> {
    let mut warnings = Vec::new();
    for (material, life) in lives.iter().enumerate() {
        if let Some(life) = life
            && let Some(tally) = findings.get(Finding::Loaded(material))
        {
            let place = format!(
                " at {}, over {}",
                layout.describe(tally.point),
                counted(tally.count, "point")
            );
            warnings.extend(wrong_units(life, tally.value, &place));
        }
    }

    // Wrong units already explain amplitudes beyond the curve.
    if warnings.is_empty()
        && let Some(tally) = findings.get(Finding::BeyondCurve)
    {
        let place = format!(", at {},", tallied_points(layout, tally, "the largest at"));
        let is_negative = findings.get(Finding::NegativeLife).is_some();
        warnings.push(beyond_curve(tally.value, &place, is_negative));
    }

    for (material, life) in lives.iter().enumerate() {
        if let Some(life) = life {
            warnings.extend(shape_warnings(life, largest_amplitude(findings, material)));
        }
    }
    warnings
}

/// The warnings about the findings that do not concern a life curve.
fn point_warnings(findings: &Findings, layout: &Layout) -> Vec<Problem> {
    let points_with =
        |finding: Finding, which: &str| Some(tallied_points(layout, findings.get(finding)?, which));

    let mut warnings = Vec::new();
    if let Some(points) = points_with(Finding::Constant, "first") {
        warnings.push(problem!(
            Data,
            "the history is constant at {points}, so it holds no real cycle there"
        ));
    }
    if let Some(points) = points_with(Finding::AsterMaximum, "the most damaged is") {
        warnings.push(aster_maximum(&points));
    }
    if let Some(points) = points_with(Finding::Overloaded, "the highest at") {
        warnings.push(problem!(
            Data,
            "the steady stress is above SU at {points}, where no vibration is admissible"
        ));
    }
    if let Some(points) = points_with(Finding::TooBroad, "the most damaged is") {
        warnings.push(too_broad(&format!(" at {points}")));
    }
    if let Some(points) = points_with(Finding::FalseCycles, "first") {
        let problem = problem!(
            Data,
            "the history has samples that are not turning points at {points}; as in Code_Aster, \
             Taheri's count makes small false cycles of them"
        );
        warnings.push(problem.help("COMPTAGE='NATUREL' keeps only the turning points"));
    }
    warnings
}

/// The warning that DELTA_OSCI leaves no cycle at any point, with any of `count` materials.
pub fn gate_warning(
    findings: &Findings,
    layout: &Layout,
    count: usize,
    threshold: Option<f64>,
) -> Option<Problem> {
    let is_loaded = (0..count).any(|material| findings.get(Finding::Loaded(material)).is_some());
    let is_constant = findings
        .get(Finding::Constant)
        .is_some_and(|tally| tally.count == layout.points());
    if is_loaded || is_constant {
        return None;
    }
    closed_gate(threshold)
}

/// Records the assessment. For the report it keeps the `values`, and a way to look closely at each
/// hot spot, which is given its point and the `columns` there.
pub fn conclude(
    ws: &mut Workspace,
    mut assessment: Assessment,
    values: &[f64],
    columns: &[Vec<f64>],
    closeup: impl Fn(usize, &[f64]) -> Result<Closeup> + Send + Sync + 'static,
) {
    if ws.wants_closeups() {
        let spots = assessment
            .hot_spots
            .iter()
            .map(|spot| (spot.point, row(columns, spot.point)));
        let spots: Vec<_> = spots.collect();
        assessment.values = Arc::new(values.to_vec());
        assessment.closeups = Some(Arc::new(move |rank| {
            let (point, row) = &spots[rank];
            closeup(*point, row)
        }));
    }
    ws.journal.assess(assessment);
}

/// The value of each column at a point; 0 for one that is empty.
pub fn row(columns: &[Vec<f64>], point: usize) -> Vec<f64> {
    columns
        .iter()
        .map(|column| column.get(point).copied().unwrap_or(0.0))
        .collect()
}
