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
        if count == 0 || part.is_structural && structures.are_given() {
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
    let mut warnings = Vec::from_iter(left_out(result, structures));
    let mut backward = steps
        .iter()
        .zip(steps.iter().skip(1))
        .filter(|(before, step)| step.time < before.time);
    if let Some((before, step)) = backward.next() {
        let count = counted(backward.count() + 1, "step");
        let time = readable(step.time);
        let earlier = readable(before.time);
        let problem = problem!(
            Data,
            "{count} out of time order: order number {} is at time {time}, after order number {} \
             at {earlier}",
            step.number,
            before.number
        );
        warnings.push(problem.help("the history follows the order numbers, not the times"));
    }
    warnings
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
    lives.find_map(doubtful_on_the_left)?;
    let closeup = closeup(worst.point).ok()?;

    let cycles = closeup.events.iter().flat_map(|event| &event.cycles);
    let largest = cycles.map(|cycle| cycle.amplitude).fold(0.0, f64::max);
    if is_off_curve(closeup.life.as_ref()?, largest) {
        return None;
    }
    closeup_left_of_table(&closeup, &format!(" at {}", worst.place))
}

/// Each finding, said once. `lives` holds the curve of each material that was used.
pub fn finding_warnings(
    findings: &Findings,
    layout: &Layout,
    lives: &[Option<&Life>],
) -> Vec<Problem> {
    let points = |tally: Tally, which: &str| {
        format!(
            "{} of the {} points ({which} {})",
            tally.count,
            layout.points(),
            layout.describe(tally.point)
        )
    };
    let unit_warning = |(index, life): (usize, &Option<&Life>)| {
        let tally = findings.get(Finding::Loaded(index))?;
        wrong_units(
            (*life)?,
            tally.value,
            &format!(
                " at {}, over {}",
                layout.describe(tally.point),
                counted(tally.count, "point")
            ),
        )
    };
    let mut warnings: Vec<Problem> = lives.iter().enumerate().filter_map(unit_warning).collect();
    if let Some(tally) = findings
        .get(Finding::BeyondCurve)
        .filter(|_| warnings.is_empty())
    {
        warnings.push(beyond_curve(
            tally.value,
            &format!(", at {},", points(tally, "the largest at")),
            findings.get(Finding::NegativeLife).is_some(),
        ));
    }
    for (material, life) in lives.iter().enumerate() {
        if let Some(life) = life {
            warnings.extend(shape_warnings(life, largest_amplitude(findings, material)));
        }
    }

    let mut say = |finding: Finding, words: &dyn Fn(Tally) -> Problem| {
        warnings.extend(findings.get(finding).map(words))
    };
    say(Finding::Constant, &|tally| {
        problem!(
            Data,
            "the history is constant at {}, so it holds no real cycle there",
            points(tally, "first")
        )
    });
    say(Finding::AsterMaximum, &|tally| {
        aster_maximum(&points(tally, "the most damaged is"))
    });
    say(Finding::Overloaded, &|tally| {
        problem!(
            Data,
            "the steady stress is above SU at {}, where no vibration is admissible",
            points(tally, "the highest at")
        )
    });
    say(Finding::TooBroad, &|tally| {
        too_broad(&format!(" at {}", points(tally, "the most damaged is")))
    });
    say(Finding::FalseCycles, &|tally| {
        problem!(
            Data,
            "the history has samples that are not turning points at {}; as in Code_Aster, \
             Taheri's count makes small false cycles of them",
            points(tally, "first")
        )
        .help("COMPTAGE='NATUREL' keeps only the turning points")
    });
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
    closed_gate(threshold).filter(|_| !is_loaded && !is_constant)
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
    if ws.wants_closeups {
        let spots = assessment
            .hot_spots
            .iter()
            .map(|spot| (spot.point, row(columns, spot.point)));
        let spots: Vec<_> = spots.collect();
        assessment.values = Arc::new(values.to_vec());
        assessment.closeups = Some(Arc::new(move |rank| closeup(spots[rank].0, &spots[rank].1)));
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
