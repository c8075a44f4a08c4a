//! LIRE_RESU: a result from a MED file.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use super::field_names::{field_name, med_prefix};
use super::med_fields::{
    FieldReader, Renaming, absent, adopt_points, model_for_file, open_unit, renaming_keywords,
    shell_values,
};
use super::same_mesh::check_mesh;
use super::setting::{
    BehaviourKeywords, KINDS, SettingKeywords, behaviour_keyword, characteristics_keyword, kind_of,
};
use super::steps::{Clock, SELECTORS, Selector, StepSelection, numbered, step_keywords};
use super::tolerance::{Tolerance, USUAL_PRECISION};
use crate::commands::prelude::*;
use crate::commands::saved::version::survey_result_unit;
use crate::engine::result::{ResultKind, ResultSet, Setting, ShellValues};
use crate::engine::{Fields, Step};
use crate::eval::Caveat;
use crate::io::med::{MedField, MedFile};
use crate::model::finite_elements::Model;
use crate::model::layout::Support;
use crate::model::mesh::Mesh;

pub const LIRE_RESU: Command = Command {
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
            choice("TYPE_RESU", KINDS)
                .foreign_values("MODE_MECA_C")
                .open()
                .required(),
            choice("FORMAT", "MED").open().required(),
            integer("UNITE").or(81),
            concept("MODELE", &[K::Model]),
            concept("MAILLAGE", &[K::Mesh]),
            at_least_one("MODELE MAILLAGE"),
            factor("FORMAT_MED", field).many().required(),
            step_keywords(USUAL_PRECISION),
            at_least_one(SELECTORS),
            concept("CHAM_MATER", &[K::MaterialField]).lazy(),
            each("COMPORTEMENT COMP_INCR", behaviour_keyword),
            yes_no("PROL_ZERO").or("OUI"),
            characteristics_keyword(),
            idle("EXCIT NB_VARI MATR_RIGI MATR_MASS MATR_A MATR_B VERI_VARI NUME_DDL"),
            each("reuse RESULTAT", |name| concept(name, RESULTS)),
        ]
    },
    returns: kind_of,
    survey: survey_result_unit,
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "TYPE_RESU")]
    kind: ResultKind,
    #[serde(rename = "UNITE")]
    unit: Given<i64>,
    mesh: MeshOrModel,
    setting: SettingKeywords,
    behaviours: BehaviourKeywords,
    #[serde(rename = "FORMAT_MED")]
    fields: Vec<WantedField>,
    steps: StepSelection,
    #[serde(rename = "PROL_ZERO")]
    fills_zeros: bool,
    #[serde(rename = "reuse")]
    earlier: Option<Of<ResultSet>>,
}

#[derive(Deserialize)]
enum MeshOrModel {
    #[serde(rename = "MODELE")]
    Model(Of<Model>),
    #[serde(rename = "MAILLAGE")]
    Mesh(Of<Mesh>),
}

#[derive(Deserialize)]
struct WantedField {
    #[serde(rename = "NOM_CHAM")]
    name: String,
    in_file: NameInFile,
    renaming: Renaming,
    span: Span,
}

#[derive(Deserialize)]
enum NameInFile {
    #[serde(rename = "NOM_CHAM_MED")]
    Whole(Given<String>),
    #[serde(rename = "NOM_RESU")]
    OfResult(Given<String>),
}

impl WantedField {
    fn find(&self, file: &MedFile) -> Result<MedField> {
        match &self.in_file {
            NameInFile::Whole(name) => file.field(name).map_err(|problem| name.locate(problem)),
            NameInFile::OfResult(result) => {
                let prefix = med_prefix(result);
                let is_wanted = |known: &&str| {
                    known
                        .strip_prefix(&prefix)
                        .is_some_and(|rest| field_name(rest.trim_end_matches('_')) == self.name)
                };
                let usual = format!("{prefix}{}", self.name);
                let name = file
                    .field_names()
                    .into_iter()
                    .find(is_wanted)
                    .unwrap_or(&usual);
                file.field(name).map_err(|problem| result.locate(problem))
            }
        }
    }
}

/// A step of a field in its file, with the number and the time that it takes in the result.
struct TakenStep {
    index: usize,
    number: i64,
    time: f64,
}

fn select(field: &MedField, steps: &StepSelection) -> Result<Vec<TakenStep>> {
    if let Selector::Cases(names) = &steps.selector {
        fail!(PassedOver, at = names.span(), "a MED file has no NOM_CAS");
    }

    let times = steps.selector.times();
    if !times.is_empty() {
        let clock = Clock::new(field.steps.iter().map(|step| step.time));
        let at = |(number, time)| {
            let index = clock
                .matches(time, steps.tolerance)
                .min()
                .ok_or_else(|| clock.lacks(time))?;
            Ok(TakenStep {
                index,
                number,
                time,
            })
        };
        return (1..).zip(times).map(at).collect();
    }

    let as_stored = |index: usize| TakenStep {
        index,
        number: field.steps[index].number,
        time: field.steps[index].time,
    };
    let mut numbers = steps.selector.numbers();
    if numbers.is_empty() {
        return Ok((0..field.steps.len()).map(as_stored).collect());
    }
    numbers.sort_unstable();
    numbers.dedup();
    numbers
        .into_iter()
        .map(|number| numbered(&field.steps, |step| step.number, number).map(as_stored))
        .collect()
}

/// The steps to append to a result that ends with `last`, if it has any step.
fn appended_steps(
    last: Option<&Step>,
    mut steps: Vec<TakenStep>,
    selection: &StepSelection,
) -> Result<Vec<TakenStep>> {
    let Some(last) = last else { return Ok(steps) };
    if matches!(selection.selector, Selector::All) {
        fail!(
            Conflict,
            "with reuse, the steps to append must be selected, and not by TOUT_ORDRE"
        );
    }

    let is_by_time = !selection.selector.times().is_empty();
    if is_by_time {
        for step in &mut steps {
            step.number += last.number;
        }
    }
    if steps
        .iter()
        .any(|step| step.number <= last.number || is_by_time && step.time <= last.time)
    {
        fail!(
            Conflict,
            "the steps to append must come after the result's last, of order number {} at {}",
            last.number,
            readable(last.time)
        );
    }
    Ok(steps)
}

/// Notes the time of each step, on which all the fields must agree.
fn add_times(times: &mut BTreeMap<i64, f64>, steps: &[TakenStep], field: &str) -> Result<()> {
    for &TakenStep { number, time, .. } in steps {
        let known = *times.entry(number).or_insert(time);
        if !time.is_finite() || !Tolerance::USUAL.accepts(time, known) {
            fail!(
                Data,
                "order number {number} of {field} is at time {}, and that of the fields before it \
                 at {}",
                readable(time),
                readable(known)
            );
        }
    }
    Ok(())
}

/// The model, materials and behaviours of the result, with the Gauss points that `file` has.
fn read_setting(ws: &mut Workspace, arguments: &Arguments, file: &MedFile, mesh: &Mesh) -> Setting {
    let mut setting = Setting {
        behaviours: arguments.behaviours.on(mesh),
        ..Setting::default()
    };
    arguments.setting.apply(&mut setting);

    let mut warnings = Vec::new();
    setting.model = setting
        .model
        .map(|model| model_for_file(model, file, &mut warnings));
    ws.journal.warn_all(warnings, arguments.unit.span());

    if let Some(cause) = arguments.behaviours.nonlinearity() {
        ws.add_caveat(Caveat::NotLinear(cause));
    }
    if let MeshOrModel::Model(model) = &arguments.mesh {
        adopt_points(&model.concept, &setting.model);
    }
    setting
}

/// Puts the steps and the fields of the result that is reused before those of `result`.
fn prepend(result: &mut ResultSet, earlier: &ResultSet) -> Result<()> {
    if earlier.kind != result.kind || !earlier.mesh.has_size_of(&result.mesh) {
        fail!(
            Conflict,
            "the result that is reused is of another type, or on another mesh"
        );
    }
    result.steps = earlier.steps.iter().chain(result.steps.iter()).collect();
    result.fields = earlier.fields.clone();
    result.saved = earlier.saved.clone();
    Ok(())
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let file = open_unit(ws, &arguments.unit)?;
    ws.learn_solver(&file);
    let mesh = match &arguments.mesh {
        MeshOrModel::Model(model) => &model.mesh,
        MeshOrModel::Mesh(mesh) => &mesh.content,
    };
    let mut setting = read_setting(ws, &arguments, &file, mesh);
    let earlier = arguments.earlier.as_ref();
    let last = earlier.and_then(|earlier| earlier.steps.last());

    let mut checked_meshes = IndexSet::new();
    let mut times = BTreeMap::new();
    let mut read = Vec::new();
    let mut saved_modes = earlier
        .map(|earlier| earlier.saved_modes.clone())
        .unwrap_or_default();
    for wanted in &arguments.fields {
        let here = |problem: Problem| problem.at(wanted.span);
        let field = wanted.find(&file)?;
        let mut warnings = Vec::new();
        if checked_meshes.insert(field.mesh.clone()) {
            warnings.extend(
                check_mesh(&file, &[&field], mesh)
                    .map_err(|problem| arguments.unit.locate(problem))?,
            );
        }

        let steps = select(&field, &arguments.steps)
            .and_then(|steps| appended_steps(last.as_ref(), steps, &arguments.steps))
            .map_err(|problem| here(problem.context(&field.name)))?;
        if steps.is_empty() {
            fail!(
                Med,
                at = wanted.span,
                "{} has no step in {}",
                field.name,
                file.path.display()
            );
        }

        let indices: Vec<usize> = steps.iter().map(|step| step.index).collect();
        let kind = (wanted.name.as_str(), Support::of_field(&wanted.name));
        let (shells, guess) = shell_values(&file, &field, &wanted.name, &setting);
        warnings.extend(guess);
        if shells == ShellValues::OneFace {
            setting.shells = shells;
        }

        let reader = FieldReader {
            file: &file,
            mesh,
            setting: &Setting {
                shells,
                ..setting.clone()
            },
            absent: absent(arguments.fills_zeros),
        };
        let fields = match reader.read(&field, &indices, kind, &wanted.renaming, &mut warnings) {
            Err(discarded) if discarded.is_unknown_value() && setting.model.is_ok() => {
                warnings.push(discarded);
                Fields::default()
            }
            fields => fields.map_err(here)?,
        };

        add_times(&mut times, &steps, &field.name).map_err(here)?;
        ws.journal.warn_all(warnings, wanted.span);
        if arguments.kind == ResultKind::Modes {
            let numbers = steps.iter().map(|step| (step.index, step.number));
            saved_modes
                .note(&wanted.name, &file, &field, numbers)
                .map_err(here)?;
        }
        read.push((&wanted.name, steps, fields));
    }

    let mut result = ResultSet::new(arguments.kind, mesh, setting).with_steps(&times);
    result.saved_modes = saved_modes;
    if let Some(earlier) = earlier {
        prepend(&mut result, earlier)?;
    }

    for (name, steps, fields) in read.into_iter().filter(|(_, _, fields)| fields.len() > 0) {
        let positions: Vec<usize> = steps
            .iter()
            .filter_map(|step| result.steps.numbered(step.number))
            .collect();
        result.store(name, positions.into_iter().zip(fields));
    }
    Ok(result.into())
}
