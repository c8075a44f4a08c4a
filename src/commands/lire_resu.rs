//! LIRE_RESU: a result from a MED file.

use std::collections::BTreeMap;

use super::common::law::content;
use super::common::med_fields::{Reading, behaviour_keyword, behaviours, check_mesh, renaming_keywords};
use super::common::prelude::*;
use super::common::steps::{Clock, SELECTORS, Steps, numbered, step_keywords};
use crate::engine::materials::MaterialField;
use crate::engine::recipes::med::Absent;
use crate::engine::result::{ResultKind, ResultSet, Setting, Step};
use crate::io::med::{MedField, MedFile};
use crate::model::finite_elements::Model;
use crate::model::layout::Support;
use crate::model::mesh::Mesh;

pub const KINDS: &str = "EVOL_ELAS EVOL_NOLI DYNA_TRANS EVOL_THER MODE_MECA";

pub(super) const LIRE_RESU: Command = Command {
    names: "LIRE_RESU",
    summary: "Reads a result from a MED file. Its values are read only when a command needs them.",
    keywords: || {
        let field = keywords![
            text("NOM_CHAM").required(),
            each("NOM_CHAM_MED NOM_RESU", text),
            one_of("NOM_CHAM_MED NOM_RESU"),
            renaming_keywords()
        ];
        keywords![
            choice("TYPE_RESU", KINDS).foreign_values("MODE_MECA_C").open().required(),
            choice("FORMAT", "MED").open().required(),
            integer("UNITE").or(81),
            concept("MODELE", &[K::Model]),
            concept("MAILLAGE", &[K::Mesh]),
            at_least_one("MODELE MAILLAGE"),
            factor("FORMAT_MED", field).many().required(),
            step_keywords(1e-6),
            at_least_one(SELECTORS),
            concept("CHAM_MATER", &[K::MaterialField]).lazy(),
            each("COMPORTEMENT COMP_INCR", behaviour_keyword),
            yes_no("PROL_ZERO").or("OUI"),
            idle("CARA_ELEM EXCIT NB_VARI MATR_RIGI MATR_MASS MATR_A MATR_B VERI_VARI"),
            foreign("reuse"),
        ]
    },
    returns: kind_of,
    run,
    ..Command::BASE
};

/// The type of result that TYPE_RESU names.
pub fn kind_of(args: &Args) -> Option<K> {
    Some(
        ResultKind::ALL
            .into_iter()
            .find(|kind| args.text("TYPE_RESU") == Some(kind.name()))
            .map_or(K::Unknown, K::Result),
    )
}

/// The steps of `field` that are asked for, each with the number and the time that it takes.
fn select(field: &MedField, args: &Args) -> Result<Vec<(usize, i64, f64)>> {
    let (steps, tolerance) = (args.parse::<Steps>()?, args.parse()?);
    let (mut numbers, times, clock) =
        (steps.numbers(), steps.times(), Clock::new(field.steps.iter().map(|step| step.time)));
    if !times.is_empty() {
        let first = |time: f64| clock.matches(time, tolerance).min().ok_or_else(|| clock.lacks(time));
        return (1..).zip(times).map(|(number, time)| Ok((first(time)?, number, time))).collect();
    }
    numbers.extend(args.get::<Vec<i64>>("NUME_MODE")?.into_iter().flatten());
    numbers.sort_unstable();
    numbers.dedup();
    let indices = numbers.iter().map(|&number| numbered(&field.steps, |step| step.number, number));
    let indices: Vec<usize> =
        if numbers.is_empty() { (0..field.steps.len()).collect() } else { indices.collect::<Result<_>>()? };
    Ok(indices.into_iter().map(|index| (index, field.steps[index].number, field.steps[index].time)).collect())
}

fn find_field(file: &MedFile, args: &Args) -> Result<MedField> {
    let Some(prefix) = args.text("NOM_RESU") else {
        return file
            .field(args.text("NOM_CHAM_MED").unwrap_or_default())
            .map_err(|problem| problem.at(args.span_of("NOM_CHAM_MED")));
    };
    let (prefix, name) = (format!("{prefix:_<8.8}"), args.text("NOM_CHAM").unwrap_or_default());
    let is_it = |known: &&str| {
        known.strip_prefix(&prefix).is_some_and(|rest| super::legacy::field_name(rest.trim_end_matches('_')) == name)
    };
    file.field(file.field_names().into_iter().find(is_it).unwrap_or(&format!("{prefix}{name}")))
        .map_err(|problem| problem.at(args.span_of("NOM_RESU")))
}

/// Gives `result` these steps, and returns how to find one by its number.
pub fn set_steps(result: &mut ResultSet, times: BTreeMap<i64, f64>) -> impl Fn(i64) -> usize + use<> {
    result.steps = times.iter().map(|(&number, &time)| Step { number, time, mode: number }).collect();
    let numbers: Vec<i64> = times.into_keys().collect();
    move |number| numbers.partition_point(|&other| other < number)
}

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let at_unit = |problem: Problem| problem.at(args.span_of("UNITE"));
    let file = ws.input(args.get("UNITE")?.unwrap_or(81)).and_then(|path| ws.med_file(&path)).map_err(at_unit)?;
    let mut setting = Setting::default();
    let mesh: Arc<Mesh> =
        if args.has("MODELE") { content::<Model>(args, "MODELE")?.mesh.clone() } else { content(args, "MAILLAGE")? };
    setting.model = args.get::<Of<Model>>("MODELE")?.map(|model| model.content).ok_or(()).or(setting.model);
    setting.materials = args.get::<Lazy<MaterialField>>("CHAM_MATER")?.map_or(setting.materials, |field| field.0);
    setting.behaviours = behaviours(args, &mesh);
    let absent = if args.get("PROL_ZERO")? == Some(true) { Absent::Zero } else { Absent::NotANumber };
    let (reading, mut read, mut times) =
        (Reading { file: &file, mesh: &mesh, model: &setting.model, absent }, Vec::new(), BTreeMap::new());
    let mut checked_meshes = indexmap::IndexSet::new();
    for wanted in args.factors("FORMAT_MED") {
        let (field, name, mut warnings) =
            (find_field(&file, wanted)?, wanted.text("NOM_CHAM").unwrap_or_default(), Vec::new());
        if checked_meshes.insert(field.mesh.clone()) {
            warnings.extend(check_mesh(&file, &field.mesh, &mesh).map_err(at_unit)?);
        }
        let steps = select(&field, args).map_err(|problem| problem.context(&field.name).at(wanted.span))?;
        if steps.is_empty() {
            fail!(Med @ wanted.span, "{} has no step in {}", field.name, file.path.display());
        }
        let indices: Vec<usize> = steps.iter().map(|step| step.0).collect();
        let fields = reading
            .read(&field, &indices, (name, Support::of_field(name)), &wanted.parse()?, &mut warnings)
            .map_err(|problem| problem.at(wanted.span))?;
        for &(_, number, time) in &steps {
            let known: f64 = *times.entry(number).or_insert(time);
            if (known - time).abs() > 1e-6 * known.abs() || !time.is_finite() {
                fail!(Data @ wanted.span, "order number {number} of {} is at time {}, and that of the fields before it at {}", field.name, readable(time), readable(known));
            }
        }
        ws.journal.warn_all(warnings, wanted.span);
        read.push((name, steps, fields));
    }
    let mut result = ResultSet::new(args.get("TYPE_RESU")?.unwrap_or(ResultKind::Elastic), &mesh, setting);
    let position = set_steps(&mut result, times);
    read.into_iter()
        .for_each(|(name, steps, fields)| result.store(name, steps.iter().map(|step| position(step.1)).zip(fields)));
    Ok(Output::Concept(Data::Result(Arc::new(result))))
}
