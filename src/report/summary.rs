//! The summary of `--json`. `docs/results.md` describes its format.

use std::path::PathBuf;

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::calculation;
use super::text::Totals;
use crate::diagnostic::Sources;
use crate::eval::Derivation;
use crate::study::Record;
use crate::workspace::{Assessment, HotSpot, Method, PointResult, RandomLoad};

/// Goes up when a key is removed or changes its meaning, and not when one is added.
const FORMAT_VERSION: u32 = 1;

fn load(load: &RandomLoad) -> Value {
    json!({"rms": load.rms, "direction": load.direction, "node": load.node, "effective_mass": load.effective_mass})
}

fn spot(spot: &HotSpot) -> Value {
    json!({"value": spot.value, "place": spot.place, "side": spot.side, "groups": spot.groups, "coordinates": spot.position})
}

/// The concepts that results are made from, in the order of their list.
struct Concepts<'a>(IndexMap<*const Derivation, &'a Derivation>);

impl Concepts<'_> {
    fn calculation(&self, method: &Method) -> Value {
        calculation::json(method, |made| {
            self.0.get_index_of(&std::ptr::from_ref(made))
        })
    }

    fn json(&self) -> Value {
        let concept = |made: &&Derivation| {
            json!({
                "name": made.name,
                "command": made.command,
                "content": made.content,
                "keywords": calculation::keywords_json(&made.keywords),
                "files": paths(&made.files),
                "fields": made.fields,
            })
        };
        self.0.values().map(concept).collect()
    }
}

fn paths(paths: &[PathBuf]) -> Value {
    paths
        .iter()
        .map(|path| path.display().to_string())
        .collect()
}

fn point_result(result: &PointResult, concepts: &Concepts) -> Value {
    json!({
        "name": result.name(),
        "method": result.method.title,
        "damage": result.damage,
        "life": result.life(),
        "life_unit": result.extent.map(|(_, unit)| unit.plural()),
        "safety_factor": result.safety,
        "place": result.place(),
        "notes": result.notes,
        "calculation": concepts.calculation(&result.method),
    })
}

fn assessment(assessment: &Assessment, concepts: &Concepts) -> Value {
    json!({
        "name": assessment.name,
        "method": assessment.method.title,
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
        "calculation": concepts.calculation(&assessment.method),
    })
}

pub fn json(record: &Record, sources: &Sources) -> String {
    let study = record.study.display().to_string();
    let totals = Totals::of(record);
    let made = Derivation::ancestors(record.methods().filter_map(|method| method.call.as_deref()));
    let concepts = Concepts(
        made.into_iter()
            .map(|made| (std::ptr::from_ref(made), made))
            .collect(),
    );

    let summary = json!({
        "format_version": FORMAT_VERSION,
        "dommage_version": env!("CARGO_PKG_VERSION"),
        "solver": record.solver.map(|solver| solver.to_string()),
        "study": study,
        "inputs": paths(&record.inputs),
        "results": record.assessments.iter().map(|result| assessment(result, &concepts)).collect::<Value>(),
        "point_results": record.points.iter().map(|result| point_result(result, &concepts)).collect::<Value>(),
        "concepts": concepts.json(),
        "checks": {"passed": totals.passed, "failed": totals.failed, "skipped": totals.skipped},
        "passed_over": record.passed_over,
        "warnings": record.problems.iter().map(|problem| problem.json(sources, &study)).collect::<Value>(),
    });
    format!("{summary:#}\n")
}
