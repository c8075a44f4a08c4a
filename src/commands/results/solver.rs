//! The solvers. Nothing is solved: their results are found in the MED file that Code_Aster wrote.

use super::instants::{Instants, keep_until};
use super::saved::SavedResult;
use super::setting::{BehaviourKeywords, behaviour_keyword};
use crate::commands::materials::temperature::TemperatureOptions;
use crate::commands::prelude::*;
use crate::engine::materials::{Assignment, MaterialField};
use crate::engine::result::{ResultKind, ResultSet, Setting};
use crate::eval::{Concept, Kind, Role};
use crate::model::finite_elements::Model;
use crate::model::mesh::Entity;
use crate::workspace::Pass;

pub const SOLVERS: Command = Command {
    names: "MECA_STATIQUE STAT_NON_LINE DYNA_NON_LINE MECA_NON_LINE DYNA_TRAN_EXPLI THER_LINEAIRE \
            THER_NON_LINE THER_NON_LINE_MO CALC_MODES MODE_ITER_SIMULT MODE_ITER_INV \
            MACRO_MODE_MECA CALC_MODAL NORM_MODE EXTR_MODE DYNA_VIBRA DYNA_LINE DYNA_LINE_TRAN \
            REST_GENE_PHYS REST_BASE_PHYS",
    summary: "The result is taken from the MED file that Code_Aster wrote. A solver that is given \
              matrices takes the model that they were made from.",
    keywords: || {
        keywords![
            concept("MODELE", &[K::Model]),
            concept("CHAM_MATER", &[K::MaterialField]).lazy(),
            each("COMPORTEMENT COMP_INCR COMP_ELAS", behaviour_keyword),
            Item::Others,
        ]
    },
    returns: |args| {
        let kind = args
            .parse_partly::<Analysis>()
            .and_then(|analysis| analysis.kind(&args.name));
        Some(kind.map_or(K::Unknown, K::Result))
    },
    survey: |ws, request| {
        let kind = request
            .parse_partly::<Analysis>()
            .and_then(|analysis| analysis.kind(request.call.name));
        if let Some(kind) = kind.filter(|_| ws.pass != Pass::Run) {
            ws.survey
                .solvers
                .push((request.target().to_owned(), kind == ResultKind::Thermal));
        }
    },
    run,
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    analysis: Analysis,
    behaviours: BehaviourKeywords,
    instants: Instants,
    #[serde(rename = "EXCIT")]
    loads: Vec<Load>,
    span: Span,
}

/// What tells the type of the result. These keywords are not checked, and differ from one solver to
/// the next.
#[derive(Deserialize)]
struct Analysis {
    #[serde(rename = "TYPE_CALCUL")]
    calculation: Origin,
    #[serde(rename = "BASE_CALCUL")]
    basis: Origin,
    #[serde(rename = "TYPE_RESU")]
    modes: Origin,
    #[serde(rename = "INST")]
    time: Origin,
    #[serde(rename = "LIST_INST")]
    times: Origin,
    #[serde(rename = "TOUT_INST")]
    all_times: Origin,
}

#[derive(Deserialize)]
struct Load {
    #[serde(rename = "CHARGE")]
    concept: Option<Value>,
}

impl Analysis {
    /// None for a result that is harmonic, or not on the mesh.
    fn kind(&self, solver: &str) -> Option<ResultKind> {
        let is_transient = self.calculation.word() == "TRAN";
        match solver {
            "MECA_STATIQUE" => Some(ResultKind::Elastic),
            name if name.starts_with("THER") => Some(ResultKind::Thermal),
            name if name.ends_with("NON_LINE") || name == "DYNA_TRAN_EXPLI" => {
                Some(ResultKind::Nonlinear)
            }
            "DYNA_VIBRA" => {
                (is_transient && self.basis.word() == "PHYS").then_some(ResultKind::Transient)
            }
            "DYNA_LINE" => is_transient.then_some(ResultKind::Transient),
            "DYNA_LINE_TRAN" => Some(ResultKind::Transient),
            "REST_GENE_PHYS" | "REST_BASE_PHYS" => {
                let has_times =
                    self.time.is_given || self.times.is_given || self.all_times.is_given;
                has_times.then_some(ResultKind::Transient)
            }
            _ => self
                .modes
                .word
                .as_ref()
                .is_none_or(|kind| kind == "DYNAMIQUE")
                .then_some(ResultKind::Modes),
        }
    }
}

impl Load {
    fn temperature(&self) -> Option<&Arc<Concept>> {
        let Kind::Concept(load) = &self.concept.as_ref()?.kind else {
            return None;
        };
        load.ancestor(Role::Temperature)
    }
}

/// Before version 9, the temperature came with a load and its reference with the material.
fn with_load_temperature(loads: &[Load], field: Arc<MaterialField>) -> Arc<MaterialField> {
    let Some(source) = loads.iter().find_map(Load::temperature) else {
        return field;
    };
    let assign = || {
        let mut temperatures = Assignment::default();
        for (index, &reference) in field.old_references.items.iter().enumerate() {
            let has_it = |&cell: &u32| field.old_references.index(cell) == Some(index);
            let cells: Vec<u32> = field.mesh.all(Entity::Cell).filter(has_it).collect();
            let temperature =
                TemperatureOptions::default().temperature(source, reference, &field.mesh)?;
            temperatures.assign(&cells, Arc::new(temperature), |_, _| false);
        }
        Ok(temperatures)
    };
    Arc::new(MaterialField {
        temperatures: assign(),
        ..MaterialField::clone(&field)
    })
}

fn run(ws: &mut Workspace, request: &Request) -> Result<Output> {
    let Arguments {
        analysis,
        behaviours,
        instants,
        loads,
        span,
    } = request.parse()?;
    let solver = request.call.name;
    let name = request.target();
    let lineage = request.lineage();
    let (Some(kind), Some(model)) = (analysis.kind(solver), lineage.get(Role::Model)) else {
        fail!(PassedOver, at = span, "this {solver} is not computed")
    };
    let model = Of::<Model>::new(model)?.content;
    let mut setting = Setting {
        model: Ok(model.clone()),
        behaviours: behaviours.on(&model.mesh),
        ..Setting::default()
    };
    if let Some(field) = lineage.get(Role::Materials) {
        setting.materials =
            Of::new(field).map(|field| with_load_temperature(&loads, field.content));
    }

    let saved = SavedResult::find(ws, name, kind == ResultKind::Thermal)
        .map_err(|problem| problem.at(span))?;
    let path = saved.file.path.display();
    let mut warnings = saved.check_mesh(&model.mesh)?;
    let mut times = saved.times();
    let calls_so_far = ws.solved.iter().filter(|solved| *solved == name).count() + 1;
    let calls = ws
        .survey
        .solvers
        .iter()
        .filter(|solver| solver.0 == name)
        .count();
    if let Some(wanted) = instants.wanted().filter(|_| kind != ResultKind::Modes) {
        if calls > calls_so_far {
            keep_until(&mut times, &wanted);
        }
        if let Some(how) = instants.disagreement(&wanted, &times) {
            warnings.push(
                problem!(Data, "the instants of {path} are not the study's: {how}")
                    .help("the file's steps are used"),
            );
        }
    }
    if calls_so_far > 1 && !instants.is_continued() {
        warnings.push(problem!(
            Data,
            "{name} is solved more than once, and every time it takes the same fields of the file"
        ));
    }

    let mut result = ResultSet::new(kind, &model.mesh, setting).with_steps(&times);
    saved.fill(&mut result, span, &mut warnings);
    ws.solved.push(name.to_owned());
    let steps = counted(result.steps.len(), "step");
    ws.journal.listener.note(&format!(
        "{name}: {solver} is not run; {steps} of {} from {path}",
        listed(saved.names.values())
    ));
    ws.journal.warn_all(warnings, span);
    Ok(result.into())
}
