//! The solvers. Nothing is solved: their results are found in the MED file that Code_Aster wrote.

use std::collections::BTreeMap;

use super::instants::{Instants, keep_until};
use super::med_fields::adopt_points;
use super::mode_search::ModeSearch;
use super::setting::{BehaviourKeywords, behaviour_keyword};
use crate::commands::materials::temperature::TemperatureOptions;
use crate::commands::prelude::*;
use crate::commands::saved::Sought;
use crate::commands::saved::results::{Making, SavedResult};
use crate::engine::materials::{Assignment, MaterialField};
use crate::engine::result::{ResultKind, ResultSet, Setting};
use crate::eval::origin::saving::Unsolved;
use crate::eval::{Caveat, Concept, Kind, Lineage, Role};
use crate::model::finite_elements::Model;
use crate::model::mesh::Entity;

pub const SOLVERS: Command = Command {
    names: "MECA_STATIQUE STAT_NON_LINE DYNA_NON_LINE MECA_NON_LINE DYNA_TRAN_EXPLI THER_LINEAIRE \
            THER_NON_LINE THER_NON_LINE_MO CALC_MODES MODE_ITER_SIMULT MODE_ITER_INV \
            MACRO_MODE_MECA CALC_MODAL NORM_MODE EXTR_MODE DYNA_VIBRA DYNA_LINE DYNA_LINE_TRAN \
            DYNA_LINE_HARM REST_GENE_PHYS REST_BASE_PHYS MACRO_ELAS_MULT",
    summary: "The result is taken from the MED file that Code_Aster wrote. A solver that is given \
              matrices takes the model that they were made from.",
    change: |args| {
        if &*args.name == "NORM_MODE" {
            Change::Values
        } else {
            Change::Extension
        }
    },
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
    survey,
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
    #[serde(rename = "CAS_CHARGE")]
    cases: Vec<LoadCase>,
    #[serde(rename = "CONTACT")]
    contact: Origin,
    search: ModeSearch,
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
    #[serde(rename = "RESU_GENE")]
    generalised: Vec<Value>,
}

#[derive(Deserialize)]
struct LoadCases {
    #[serde(rename = "CAS_CHARGE")]
    all: Vec<LoadCase>,
}

#[derive(Deserialize)]
struct LoadCase {
    #[serde(rename = "NOM_CAS")]
    name: Origin,
}

#[derive(Deserialize)]
struct Load {
    #[serde(rename = "CHARGE")]
    concept: Option<Value>,
}

impl Analysis {
    /// None for a result that is not on the mesh, or of a type that is not known here.
    fn kind(&self, solver: &str) -> Option<ResultKind> {
        let dynamic = match self.calculation.word() {
            "TRAN" => Some(ResultKind::Transient),
            "HARM" => Some(ResultKind::Harmonic),
            _ => None,
        };

        match solver {
            "MECA_STATIQUE" => Some(ResultKind::Elastic),
            name if name.starts_with("THER") => Some(ResultKind::Thermal),
            name if name.ends_with("NON_LINE") || name == "DYNA_TRAN_EXPLI" => {
                Some(ResultKind::Nonlinear)
            }
            "DYNA_VIBRA" if self.basis.word() == "PHYS" => dynamic,
            "DYNA_VIBRA" => None,
            "DYNA_LINE" => dynamic,
            "DYNA_LINE_HARM" => Some(ResultKind::Harmonic),
            "MACRO_ELAS_MULT" => Some(ResultKind::Cases),
            "DYNA_LINE_TRAN" => Some(ResultKind::Transient),
            "REST_GENE_PHYS" | "REST_BASE_PHYS" => self.restored_kind(),
            // The other solvers compute modes, which are known here only if they are of vibration.
            _ if self
                .modes
                .word
                .as_ref()
                .is_none_or(|kind| kind == "DYNAMIQUE") =>
            {
                Some(ResultKind::Modes)
            }
            _ => None,
        }
    }

    /// The type of a result that is brought back from a modal basis onto the mesh.
    fn restored_kind(&self) -> Option<ResultKind> {
        if let Some(Kind::Concept(input)) = self.generalised.first().map(|input| &input.kind)
            && let Some(kind) = input.provenance().result_kind
        {
            return Some(kind);
        }
        let has_times = self.time.is_given || self.times.is_given || self.all_times.is_given;
        has_times.then_some(ResultKind::Transient)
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
            let has_reference = |&cell: &u32| field.old_references.index(cell) == Some(index);
            let cells: Vec<u32> = field.mesh.all(Entity::Cell).filter(has_reference).collect();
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

/// Counts the calls that make each result.
fn survey(ws: &mut Workspace, request: &Request) {
    let kind = request
        .parse_partly::<Analysis>()
        .and_then(|analysis| analysis.kind(request.call.name));
    let (Some(saving), Some(kind), Some(maker)) = (ws.learning(), kind, request.provenance.maker)
    else {
        return;
    };

    let cases = request
        .parse_partly::<LoadCases>()
        .map_or(Vec::new(), |cases| cases.all);
    let characteristics = request
        .lineage()
        .get(Role::Characteristics)
        .map(|given| given.name.clone());

    let solved = saving.unsolved.entry(maker).or_insert(Unsolved {
        name: request.target().to_owned(),
        kind,
        solves: 0,
        characteristics,
        cases: Vec::new(),
    });
    solved.solves += 1;
    solved
        .cases
        .extend(cases.iter().map(|case| case.name.word().to_owned()));
}

impl Arguments {
    fn setting(&self, model: &Arc<Model>, lineage: &Lineage) -> Setting {
        let mut setting = Setting {
            model: Ok(model.clone()),
            behaviours: self.behaviours.on(&model.mesh),
            ..Setting::default()
        };
        if let Some(field) = lineage.get(Role::Materials) {
            setting.materials =
                Of::new(field).map(|field| with_load_temperature(&self.loads, field.content));
        }
        setting.characteristics = lineage
            .get(Role::Characteristics)
            .and_then(|given| Some(Of::new(given).ok()?.content));
        setting
    }

    /// What makes the solve nonlinear, if anything does.
    fn nonlinearity(&self) -> Option<Problem> {
        if self.contact.is_given {
            return Some(problem!(Data, "CONTACT").at(self.contact.span));
        }
        self.behaviours.nonlinearity()
    }

    /// If only some steps of `result` were saved, records which steps the solver made.
    fn measure_step_gap(&self, result: &mut ResultSet) {
        let (Some(gap), Some(last)) = (&mut result.step_gap, result.steps.last()) else {
            return;
        };

        // A solver that starts from an initial state stores it as order number 0.
        let has_initial_state = !matches!(
            result.kind,
            ResultKind::Elastic | ResultKind::Modes | ResultKind::Cases
        );
        gap.first = if has_initial_state { 0 } else { 1 };

        let planned = match result.kind {
            ResultKind::Modes => self.search.count(),
            ResultKind::Cases => Some(self.cases.len()),
            ResultKind::Elastic if !self.instants.has_list() => Some(1),
            _ => self.instants.wanted().map(|wanted| wanted.len()),
        };
        if has_initial_state {
            // Such a solver may cut its steps, so only the number of the last tells how many it made.
            gap.has_last = self.instants.ends_at(last.time);
            gap.solved = if gap.has_last {
                usize::try_from(last.number + 1).ok()
            } else {
                planned
            };
        } else {
            gap.has_last = planned.is_some_and(|count| last.number >= count as i64);
            gap.solved = planned;
        }
        gap.solved = gap.solved.filter(|&count| count > result.steps.len());
    }

    /// The steps that the result has after this call. A file also has those of later calls.
    fn times(&self, saved: &mut SavedResult, is_continued_later: bool) -> BTreeMap<i64, f64> {
        let mut times = saved.times();
        let Some(wanted) = self.instants.wanted() else {
            return times;
        };

        if is_continued_later {
            keep_until(&mut times, &wanted);
        }
        if let Some(how) =
            self.instants
                .disagreement(&wanted, &times, saved.step_selection.is_none())
        {
            let warning = problem!(
                Data,
                "the instants of {} are not the study's: {how}",
                saved.place()
            );
            saved
                .warnings
                .push(warning.help("the file's steps are used"));
        }
        times
    }
}

fn run(ws: &mut Workspace, request: &Request) -> Result<Output> {
    let arguments: Arguments = request.parse()?;
    let span = arguments.span;
    let command = request.call.name;
    let name = request.target();
    let lineage = request.lineage();

    let kind = arguments.analysis.kind(command);
    let (Some(kind), Some(model), Some(maker)) =
        (kind, lineage.get(Role::Model), request.provenance.maker)
    else {
        fail!(PassedOver, at = span, "this {command} is not computed")
    };

    let model = Of::<Model>::new(model)?;
    let making = Making {
        name,
        command,
        span,
        fingerprint: request.provenance.fingerprint,
        kind,
        mesh: model.mesh.clone(),
        setting: arguments.setting(&model, &lineage),
        own_fields: Vec::new(),
    };

    if let Some(cause) = arguments.nonlinearity() {
        ws.add_caveat(Caveat::NotLinear(cause));
    }
    let band = arguments.search.band(&ws.this_pass);

    let solved = ws.this_pass.solved.entry(maker).or_default();
    solved.band = band;
    solved.calls += 1;
    solved.setting = making.setting.clone();
    for case in &arguments.cases {
        solved
            .cases
            .insert(solved.cases.len() as i64 + 1, case.name.word().to_owned());
    }

    let cases = solved.cases.clone();

    // The saved file of a result that later calls continue also has the steps of those calls.
    let all_calls = ws
        .survey
        .saving
        .unsolved
        .get(&maker)
        .map_or(0, |result| result.solves);
    let is_continued_later = solved.calls < all_calls;

    let sought = Sought {
        maker,
        name,
        kind: Some(kind),
    };
    let mut saved = SavedResult::find(ws, sought, true).map_err(|problem| problem.at(span))?;
    let times = if kind.parameter() == Some("INST") {
        arguments.times(&mut saved, is_continued_later)
    } else {
        saved.times()
    };

    let mut result = saved.into_result(ws, &making, &times)?;
    result.cases = cases;
    result.saved_modes.band = band;
    arguments.measure_step_gap(&mut result);
    adopt_points(&model.concept, &result.setting.model);
    Ok(result.into())
}
