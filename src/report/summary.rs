//! The summary of `--json`. `docs/results.md` describes its format.

use serde_json::{Value, json};

use super::text::Totals;
use crate::diagnostic::Sources;
use crate::study::Record;
use crate::workspace::{Assessment, HotSpot, RandomLoad};

/// Goes up when a key is removed or changes its meaning, and not when one is added.
const FORMAT_VERSION: u32 = 1;

fn load(load: &RandomLoad) -> Value {
    json!({"rms": load.rms, "direction": load.direction, "node": load.node, "effective_mass": load.effective_mass})
}

fn assessment(assessment: &Assessment) -> Value {
    let spot = |spot: &HotSpot| json!({"value": spot.value, "place": spot.place, "side": spot.side, "groups": spot.groups, "coordinates": spot.position});
    json!({
        "name": assessment.name,
        "method": assessment.method,
        "component": assessment.component,
        "measure": assessment.measure.noun(),
        "points": assessment.layout.places().count(),
        "steps": assessment.steps,
        "repetitions": assessment.repetitions,
        "worst": assessment.hot_spots.first().map_or(0.0, |spot| spot.value),
        "life": assessment.life(),
        "hot_spots": assessment.hot_spots.iter().map(spot).collect::<Value>(),
        "remark": assessment.remark,
        "event_shares": assessment.shares,
        "plane_normal": Some(&assessment.normal).filter(|normal| !normal.is_empty()),
        "safety_factor": assessment.safety.as_ref().map(spot),
        "curves": assessment.curves,
        "life_unit": assessment.life_unit.plural(),
        "loads": assessment.loads.iter().map(load).collect::<Value>(),
    })
}

pub fn json(record: &Record, sources: &Sources) -> String {
    let study = record.study.display().to_string();
    let totals = Totals::of(record);
    let summary = json!({
        "format_version": FORMAT_VERSION,
        "dommage_version": env!("CARGO_PKG_VERSION"),
        "study": study,
        "inputs": record.inputs.iter().map(|path| path.display().to_string()).collect::<Value>(),
        "results": record.assessments.iter().map(assessment).collect::<Value>(),
        "checks": {"passed": totals.passed, "failed": totals.failed, "skipped": totals.skipped},
        "passed_over": record.passed_over,
        "warnings": record.problems.iter().map(|problem| problem.json(sources, &study)).collect::<Value>(),
    });
    format!("{summary:#}\n")
}
