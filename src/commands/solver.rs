//! The solvers. Nothing is solved: their results are found in the MED file that Code_Aster wrote.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};

use super::affe_materiau::temperature;
use super::common::med_fields::{Reading, Renaming, behaviour_keyword, behaviours, check_mesh};
use super::common::prelude::*;
use super::common::steps::{Clock, Tolerance};
use super::dispatch::lineage;
use super::lire_resu::set_steps;
use super::saved_results::{PRIMARY, find, named_fields};
use crate::engine::materials::{Assignment, MaterialField};
use crate::engine::recipes::med::Absent;
use crate::engine::result::{ResultKind, ResultSet, Series, Setting};
use crate::eval::Role;
use crate::io::med::{MedField, MedFile};
use crate::model::finite_elements::Model;
use crate::model::layout::Support;
use crate::model::mesh::Entity;
use crate::workspace::Pass;

pub(super) const SOLVERS: Command = Command {
    names: "MECA_STATIQUE STAT_NON_LINE DYNA_NON_LINE MECA_NON_LINE DYNA_TRAN_EXPLI THER_LINEAIRE THER_NON_LINE THER_NON_LINE_MO CALC_MODES \
            MODE_ITER_SIMULT MODE_ITER_INV MACRO_MODE_MECA CALC_MODAL NORM_MODE EXTR_MODE DYNA_VIBRA DYNA_LINE DYNA_LINE_TRAN REST_GENE_PHYS REST_BASE_PHYS",
    summary: "The result is taken from the MED file that Code_Aster wrote. A solver that is given matrices takes the model that they were made from.",
    keywords: || {
        keywords![
            concept("MODELE", &[K::Model]),
            concept("CHAM_MATER", &[K::MaterialField]).lazy(),
            each("COMPORTEMENT COMP_INCR COMP_ELAS", behaviour_keyword),
            Item::Others,
        ]
    },
    returns: |args| Some(kind(args).map_or(K::Unknown, K::Result)),
    rules: |ws, args| {
        if let Some(kind) = kind(args).filter(|_| ws.pass != Pass::Run) {
            ws.survey.solvers.push((args.target().to_owned(), kind == ResultKind::Thermal));
        }
        Vec::new()
    },
    run,
    ..Command::BASE
};

/// None for a result that is harmonic, or not on the mesh.
fn kind(args: &Args) -> Option<ResultKind> {
    let is_transient = args.text("TYPE_CALCUL") == Some("TRAN");
    match &*args.name {
        "MECA_STATIQUE" => Some(ResultKind::Elastic),
        name if name.starts_with("THER") => Some(ResultKind::Thermal),
        name if name.ends_with("NON_LINE") || name == "DYNA_TRAN_EXPLI" => Some(ResultKind::Nonlinear),
        "DYNA_VIBRA" => (is_transient && args.text("BASE_CALCUL") == Some("PHYS")).then_some(ResultKind::Transient),
        "DYNA_LINE" => is_transient.then_some(ResultKind::Transient),
        "DYNA_LINE_TRAN" => Some(ResultKind::Transient),
        "REST_GENE_PHYS" | "REST_BASE_PHYS" => {
            ["INST", "LIST_INST", "TOUT_INST"].iter().any(|keyword| args.has(keyword)).then_some(ResultKind::Transient)
        }
        _ => args.text("TYPE_RESU").is_none_or(|kind| kind == "DYNAMIQUE").then_some(ResultKind::Modes),
    }
}

/// A field that cannot be read is an error only for the commands that need it.
fn series(
    result: &ResultSet,
    file: &Arc<MedFile>,
    name: &str,
    field: &MedField,
    warnings: &mut Vec<Problem>,
) -> Series {
    let position = |number: i64| result.steps.binary_search_by_key(&number, |step| step.number).ok();
    let (indices, positions): (Vec<usize>, Vec<usize>) =
        field.steps.iter().enumerate().filter_map(|(index, step)| Some((index, position(step.number)?))).unzip();
    let reading = Reading { file, mesh: &result.mesh, model: &result.setting.model, absent: Absent::Uncovered };
    let mut fields = vec![None; result.steps.len()];
    let read = reading.read(field, &indices, (name, Support::of_field(name)), &Renaming::default(), warnings)?;
    positions.into_iter().zip(read).for_each(|(position, field)| fields[position] = Some(field));
    Ok(Arc::new(fields))
}

/// Adds the fields that were saved under `name`, the new result that CALC_CHAMP makes of a solver's.
pub fn add_saved_fields(ws: &mut Workspace, result: &mut ResultSet, name: &str) -> Result<()> {
    for file in ws.units.result_files(Some(name)).0.iter().filter_map(|path| ws.med_files.get(path)) {
        for (name, full) in named_fields(ws, file, name) {
            let series = series(result, file, &name, &file.field(&full)?, &mut Vec::new());
            result.saved.iter_mut().for_each(|saved| drop(saved.insert(name.clone(), series.clone())));
        }
    }
    Ok(())
}

/// Before version 9, the temperature came with a load and its reference with the material.
fn with_load_temperature(args: &Args, field: Arc<MaterialField>) -> Result<Arc<MaterialField>> {
    let Some(source) =
        args.factors("EXCIT").iter().find_map(|load| load.concept("CHARGE")?.ancestor(Role::Temperature))
    else {
        return Ok(field);
    };
    let assign = || {
        let mut temperatures = Assignment::default();
        for (index, &reference) in field.old_references.items.iter().enumerate() {
            let cells: Vec<u32> =
                field.mesh.all(Entity::Cell).filter(|&cell| field.old_references.index(cell) == Some(index)).collect();
            temperatures.assign(
                &cells,
                Arc::new(temperature(source, reference, &args.factors("EXCIT")[0], &field.mesh)?),
                |_, _| false,
            );
        }
        Ok(temperatures)
    };
    Ok(Arc::new(MaterialField { temperatures: assign(), ..MaterialField::clone(&field) }))
}

/// The instants that the study asks the solver for, if they are known.
fn instants(args: &Args) -> Option<Vec<f64>> {
    let owner = args.factors("INCREMENT").first().unwrap_or(args);
    let list = owner.concept("LIST_INST")?;
    let bound = |keyword: &str| owner.value(keyword).and_then(Value::number);
    let (first, last) = (bound("INST_INIT").unwrap_or(f64::NEG_INFINITY), bound("INST_FIN").unwrap_or(f64::INFINITY));
    let times = Of::<Vec<f64>>::new(list.ancestor(Role::Times).unwrap_or(list))
        .ok()
        .filter(|_| !owner.has("NUME_INST_FIN") && !owner.has("NUME_INST_INIT"))?;
    Some(
        times
            .iter()
            .copied()
            .filter(|&time| time >= first - 1e-6 * first.abs() && time <= last + 1e-6 * last.abs())
            .collect(),
    )
}

/// Says how the instants of the file differ from the study's.
fn disagreement(args: &Args, wanted: &[f64], times: &BTreeMap<i64, f64>, is_continued: bool) -> Option<String> {
    let (clock, tolerance) =
        (Clock::new(times.values().copied()), Tolerance { precision: 1e-6, ..Tolerance::default() });
    let is_thinned = args
        .factors("ARCHIVAGE")
        .iter()
        .any(|saving| ["LIST_INST", "INST", "PAS_ARCH"].iter().any(|keyword| saving.has(keyword)));
    let skipped = usize::from(args.has("INCREMENT"));
    let missing: Vec<String> = wanted
        .iter()
        .skip(skipped)
        .filter(|&&time| !is_thinned && clock.matches(time, tolerance).next().is_none())
        .map(|&time| readable(time))
        .collect();
    let (low, high) = (
        wanted.iter().copied().fold(f64::INFINITY, f64::min),
        wanted.iter().copied().fold(f64::NEG_INFINITY, f64::max),
    );
    let own = Clock::new(wanted.iter().copied());
    let is_extra = |time: f64| {
        own.matches(time, tolerance).next().is_none()
            && (time > high || time < low && !is_continued || !args.has("INCREMENT") && !is_continued)
    };
    let extra: Vec<String> = times.values().filter(|&&time| is_extra(time)).map(|&time| readable(time)).collect();
    let parts = [(missing, "it lacks"), (extra, "it also has")]
        .into_iter()
        .filter(|part| !part.0.is_empty())
        .map(|(times, words)| format!("{words} {}", listed(times)));
    parts.reduce(|a, b| format!("{a}; {b}"))
}

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let (name, lineage) = (args.target(), lineage(args));
    let (Some(kind), Some(model)) = (kind(args), lineage.get(Role::Model)) else {
        fail!(PassedOver @ args.span, "this {} is not computed", args.name)
    };
    let (model, mut setting) = (Of::<Model>::new(model)?.content, Setting::default());
    if let Some(field) = lineage.get(Role::Materials) {
        setting.materials = Of::new(field).and_then(|field| with_load_temperature(args, field.content));
    }
    (setting.model, setting.behaviours) = (Ok(model.clone()), behaviours(args, &model.mesh));
    let (file, found) = find(ws, name, kind == ResultKind::Thermal).map_err(|problem| problem.at(args.span))?;
    let fields = found.iter().map(|(name, full)| Ok((name, file.field(full)?))).collect::<Result<Vec<_>>>()?;
    let mut warnings = Vec::new();
    for mesh in fields.iter().map(|field| &field.1.mesh).collect::<IndexSet<_>>() {
        warnings.extend(check_mesh(&file, mesh, &model.mesh)?);
    }
    let mut times: BTreeMap<i64, f64> =
        fields.iter().flat_map(|field| &field.1.steps).map(|step| (step.number, step.time)).collect();
    let calls_so_far = ws.solved.iter().filter(|solved| *solved == name).count() + 1;
    let is_continued_later = ws.survey.solvers.iter().filter(|solver| solver.0 == name).count() > calls_so_far;
    if let Some(wanted) = instants(args).filter(|_| kind != ResultKind::Modes) {
        let end = wanted.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        times.retain(|_, time| !is_continued_later || *time <= end + 1e-6 * end.abs());
        let differences = disagreement(args, &wanted, &times, args.has("reuse"));
        warnings.extend(differences.map(|how| {
            problem!(Data, "the instants of {} are not the study's: {how}", file.path.display())
                .help("the file's steps are used")
        }));
    }
    if calls_so_far > 1 && !args.has("reuse") {
        warnings.push(problem!(
            Data,
            "{name} is solved more than once, and every time it takes the same fields of the file"
        ));
    }
    let mut result = ResultSet::new(kind, &model.mesh, setting);
    let _ = set_steps(&mut result, times);
    let mut saved = IndexMap::new();
    for (name, field) in &fields {
        let series = series(&result, &file, name, field, &mut warnings).map_err(|problem| problem.at(args.span));
        if names(PRIMARY).any(|primary| primary == *name) { &mut result.fields } else { &mut saved }
            .insert((*name).clone(), series);
    }
    ws.solved.push(name.to_owned());
    ws.journal.listener.note(&format!(
        "{name}: {} is not run; {} of {} from {}",
        args.name,
        counted(result.steps.len(), "step"),
        listed(found.values()),
        file.path.display()
    ));
    ws.journal.warn_all(warnings, args.span);
    Ok(Output::Concept(Data::Result(Arc::new(ResultSet { saved: Some(saved), ..result }))))
}
