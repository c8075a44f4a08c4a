//! The fields that were saved, as fields of their result.

use std::collections::BTreeMap;
use std::path::PathBuf;

use indexmap::{IndexMap, IndexSet};

use super::files::{is_computed_with, is_useful};
use super::search::{Holding, Sought};
use crate::commands::prelude::*;
use crate::commands::results::field_names::is_primary;
use crate::commands::results::med_fields::{FieldReader, Renaming, model_for_file};
use crate::commands::results::same_mesh::check_mesh;
use crate::engine::gaps::{Coverage, Selection, StepGap};
use crate::engine::recipes::med::Absent;
use crate::engine::result::{Part, ResultKind, ResultSet, Series, Setting};
use crate::engine::{Field, Fields};
use crate::eval::{CallId, InputHash};
use crate::io::med::{MedField, MedFile};
use crate::model::layout::Support;
use crate::model::mesh::Mesh;

struct SavedField {
    /// The field's name in the result, which may differ from its name in the file.
    name: String,
    part: Part,
    file: Arc<MedFile>,
    field: MedField,
    selection: Selection,
}

impl SavedField {
    fn is_useful(&self) -> bool {
        is_useful(&self.name)
    }

    /// Sets the steps of `series` that the file has.
    fn read_into(
        &self,
        series: &mut [Option<Field>],
        result: &ResultSet,
        warnings: &mut Vec<Problem>,
    ) -> Result<()> {
        let steps = self.field.steps.iter().enumerate();
        let shared =
            steps.filter_map(|(index, step)| Some((index, result.steps.numbered(step.number)?)));
        let (indices, positions): (Vec<usize>, Vec<usize>) = shared.unzip();
        let reader = FieldReader {
            file: &self.file,
            mesh: &result.mesh,
            setting: &result.setting,
            absent: Absent::Uncovered(self.selection),
        };
        let kind = (self.name.as_str(), Support::of_field(&self.name));
        let read = reader.read(&self.field, &indices, kind, &Renaming::default(), warnings)?;
        for (position, field) in positions.into_iter().zip(read) {
            series[position] = Some(field);
        }
        Ok(())
    }
}

/// The fields of one result in their files. Of two that have the same name and step, one that was
/// saved whole counts, and else the later.
pub struct SavedResult {
    fields: Vec<SavedField>,
    /// A keyword that selects steps, if every IMPR_RESU has one.
    pub step_selection: Option<Span>,
    pub warnings: Vec<Problem>,
}

impl SavedResult {
    fn open(holdings: Vec<Holding>, mut warnings: Vec<Problem>) -> Result<Self> {
        let mut fields: Vec<SavedField> = Vec::new();
        for Holding {
            file,
            names,
            part,
            selection,
            case,
        } in &holdings
        {
            for (name, in_file) in names {
                let is_same = |known: &SavedField| {
                    known.field.name == *in_file && known.file.path == file.path
                };
                let mut selection = *selection;
                let mut field = match fields.iter().position(is_same) {
                    // Both writings add their steps to the same field of the file.
                    Some(earlier) => {
                        let earlier = fields.remove(earlier);
                        selection.steps = earlier.selection.steps.and(selection.steps);
                        earlier.field
                    }
                    None => match file.field(in_file) {
                        // A field that no damage is computed from need not be readable.
                        Err(problem) if !is_useful(name) => {
                            if problem.message.contains("it is damaged") {
                                warnings.push(problem.warning());
                            }
                            continue;
                        }
                        field => field?,
                    },
                };
                if let (Some(number), [step]) = (case, &mut field.steps[..]) {
                    step.number = *number;
                }
                fields.push(SavedField {
                    selection,
                    name: name.clone(),
                    part: *part,
                    file: file.clone(),
                    field,
                });
            }
        }

        // Whole fields come last, so that they replace partial ones.
        fields.sort_by_key(|saved| {
            saved
                .selection
                .places
                .or(saved.selection.components)
                .is_none()
        });

        // A field that nothing is computed from, such as a reaction, does not make up for the others.
        let has_useful = fields.iter().any(SavedField::is_useful);
        let counted = fields
            .iter()
            .filter(|saved| saved.is_useful() || !has_useful);
        let selections: Option<Vec<Span>> = counted.map(|saved| saved.selection.steps).collect();
        Ok(Self {
            step_selection: selections.and_then(|spans| spans.first().copied()),
            fields,
            warnings,
        })
    }

    /// With `may_guess`, the fields may bear another name than the study gives them.
    pub fn find(ws: &mut Workspace, sought: Sought, may_guess: bool) -> Result<Self> {
        let mut warnings = Vec::new();
        let holdings = sought.find(ws, may_guess, &mut warnings)?;
        Self::open(holdings, warnings)
    }

    fn paths(&self) -> Vec<PathBuf> {
        let paths: IndexSet<&PathBuf> = self.fields.iter().map(|field| &field.file.path).collect();
        paths.into_iter().cloned().collect()
    }

    /// Its files, for a message.
    pub fn place(&self) -> String {
        listed(self.paths().iter().map(|path| path.display().to_string()))
    }

    /// The time of each order number.
    pub fn times(&self) -> BTreeMap<i64, f64> {
        let counts =
            |saved: &&SavedField| self.step_selection.is_none() || saved.selection.steps.is_some();
        let steps = self
            .fields
            .iter()
            .filter(counts)
            .flat_map(|saved| &saved.field.steps);
        steps.map(|step| (step.number, step.time)).collect()
    }

    /// The fields of one part at the steps of `result`. One that cannot be read is an error only
    /// for the commands that need it, and is left out if none can.
    fn series(&mut self, result: &ResultSet, part: Part, span: Span) -> IndexMap<String, Series> {
        let mut all: IndexMap<String, Result<Vec<Option<Field>>>> = IndexMap::new();
        for saved in self.fields.iter().filter(|saved| saved.part == part) {
            let entry = all
                .entry(saved.name.clone())
                .or_insert_with(|| Ok(vec![None; result.steps.len()]));
            let mut warnings = Vec::new();
            if let Ok(series) = entry
                && let Err(problem) = saved.read_into(series, result, &mut warnings)
            {
                *entry = Err(problem.at(span));
            }
            if is_computed_with(&saved.name) {
                self.warnings.extend(warnings);
            }
        }

        all.retain(|name, series| series.is_ok() || is_computed_with(name));
        all.into_iter()
            .map(|(name, series)| (name, series.map(Fields::from_iter)))
            .collect()
    }

    /// Checks that the fields are on `mesh`.
    fn check_mesh(&mut self, ws: &Workspace, mesh: &Mesh) -> Result<()> {
        let mut seen = IndexSet::new();
        for SavedField { file, field, .. } in &self.fields {
            if seen.insert((&file.path, &field.mesh)) {
                // A file keeps the first state of a mesh that it is given.
                let on_that_mesh = self
                    .fields
                    .iter()
                    .filter(|other| other.file.path == file.path && other.field.mesh == field.mesh);
                let fields: Vec<&MedField> = on_that_mesh.map(|saved| &saved.field).collect();
                let elsewhere = check_mesh(file, &fields, mesh)?;
                if !ws.survey.saving.moves_nodes {
                    self.warnings.extend(elsewhere);
                }
            }
        }
        Ok(())
    }

    /// Gives `result` its fields. Those that CALC_CHAMP could make again are kept aside, unless
    /// they are among `own`.
    fn fill(&mut self, result: &mut ResultSet, part: Part, own: &[String], span: Span) {
        let is_held = |name: &String| is_primary(name) || own.contains(name);
        let (held, aside) = self
            .series(result, part, span)
            .into_iter()
            .partition(|(name, _)| is_held(name));
        result.fields = held;
        result.saved = Some(aside);
    }

    /// Gives a harmonic `result` its real and imaginary parts. Its own fields are errors.
    fn fill_complex(&mut self, result: &mut ResultSet, span: Span) {
        let mut parts = vec![result.clone(); 2];
        for (part, which) in parts.iter_mut().zip([Part::Real, Part::Imaginary]) {
            self.fill(part, which, &[], span);
        }

        let complex = |name: &String| {
            Err(problem!(
                PassedOver,
                "{name} is complex, which only RECU_FONCTION and IMPR_RESU take"
            ))
        };
        result.fields = self
            .fields
            .iter()
            .map(|saved| (saved.name.clone(), complex(&saved.name)))
            .collect();
        result.saved = Some(IndexMap::new());
        result.parts = parts;
    }

    /// Notes in `result` which fields were saved at only some of their steps.
    fn note_step_selections(&self, result: &mut ResultSet) {
        result.step_gap = self.step_selection.map(|span| StepGap {
            span,
            first: 0,
            has_last: false,
            solved: None,
        });

        for saved in &self.fields {
            if let Some(span) = saved.selection.steps {
                result.thinned_fields.insert(saved.name.clone(), span);
            }
        }
        // A field that is also saved at every step lacks none.
        for saved in &self.fields {
            if saved.selection.steps.is_none() {
                result.thinned_fields.remove(&saved.name);
            }
        }
    }

    /// Says where the result comes from, and warns if it is out of date.
    fn announce(mut self, ws: &mut Workspace, making: &Making, steps: usize) {
        let Making { name, command, .. } = making;
        let names: IndexSet<&String> = self.fields.iter().map(|saved| &saved.field.name).collect();
        let steps = counted(steps, "step");
        ws.journal.listener.note(&format!(
            "{name}: {command} is not run; {steps} of {} from {}",
            listed(&names),
            self.place()
        ));

        let paths = self.paths();
        ws.this_pass.just_taken = (paths.clone(), names.into_iter().cloned().collect());
        let in_file = self.fields.first().map_or("", |first| &first.field.name);
        self.warnings
            .extend(ws.review_solve(name, in_file, making.fingerprint, &paths));
        ws.journal.warn_all(self.warnings, making.span);
    }

    /// The result with the steps `times`.
    pub fn into_result(
        mut self,
        ws: &mut Workspace,
        making: &Making,
        times: &BTreeMap<i64, f64>,
    ) -> Result<ResultSet> {
        self.check_mesh(ws, &making.mesh)?;

        let mut setting = making.setting.clone();
        if let Some(first) = self.fields.first() {
            setting.model = setting
                .model
                .map(|model| model_for_file(model, &first.file, &mut self.warnings));
        }
        let mut result = ResultSet::new(making.kind, &making.mesh, setting).with_steps(times);
        self.note_step_selections(&mut result);

        if making.kind == ResultKind::Modes {
            for SavedField {
                name, file, field, ..
            } in &self.fields
            {
                let numbers = field.steps.iter().map(|step| step.number).enumerate();
                result.saved_modes.note(name, file, field, numbers)?;
            }
        }
        if making.kind == ResultKind::Harmonic {
            self.fill_complex(&mut result, making.span);
        } else {
            self.fill(&mut result, Part::Real, &making.own_fields, making.span);
            if result.fields.contains_key("SIEF_ELGA") {
                result.complete_stresses();
            }
        }

        // With no fatigue command to compare the gaps with what it reads, they are told here.
        if !ws.survey.has_fatigue {
            self.warnings.extend(gap_warnings(&result));
        }
        self.announce(ws, making, result.steps.len());
        Ok(result)
    }
}

/// The warnings about what the study left out when it saved the fields of `result`.
fn gap_warnings(result: &ResultSet) -> Vec<Problem> {
    let kept_aside = result.saved.iter().flat_map(IndexMap::values);
    let series = result.fields.values().chain(kept_aside);
    let firsts = series.filter_map(|series| series.as_ref().ok()?.get(0));
    let histories: Vec<_> = firsts.map(|field| field.history()).collect();
    let coverage = histories.iter().fold(Coverage::default(), Coverage::and);
    Vec::from_iter(coverage.warning())
}

/// What the study says of a result, and its file does not.
pub struct Making<'a> {
    pub name: &'a str,
    pub command: &'a str,
    pub span: Span,
    pub fingerprint: InputHash,
    pub kind: ResultKind,
    pub mesh: Arc<Mesh>,
    pub setting: Setting,
    /// The fields that the command itself makes, which no other field of the result gives.
    pub own_fields: Vec<String>,
}

/// The fields that were saved for the result of `request`, which is computed, at the steps of
/// `result`. They serve for what could not be computed.
pub fn saved_fields(
    ws: &mut Workspace,
    request: &Request,
    result: &ResultSet,
) -> IndexMap<String, Series> {
    let Some(maker) = request.provenance.maker else {
        return IndexMap::new();
    };
    if request.provenance.is_from_fatigue {
        return IndexMap::new();
    }

    let sought = Sought {
        maker,
        name: request.target(),
        kind: Some(result.kind),
    };
    let saved = if result.saved.is_some() {
        SavedResult::find(ws, sought, false)
    } else {
        let written = sought.written(ws, &mut Vec::new());
        written.and_then(|holdings| SavedResult::open(holdings, Vec::new()))
    };

    let span = request.call.name_span;
    match saved {
        Ok(mut saved) => saved.series(result, Part::Real, span),
        Err(problem) => {
            if problem.message.contains("it is damaged") {
                ws.journal.warn(problem.at(span));
            }
            IndexMap::new()
        }
    }
}

/// A field that the study saved by CHAM_GD. `quantity` is such as `SIEF`, if it is known.
pub fn saved_field(
    ws: &mut Workspace,
    maker: CallId,
    making: &Making,
    quantity: &str,
) -> Result<Field> {
    let name = making.name;
    let mut warnings = Vec::new();
    let holdings = Sought {
        maker,
        name,
        kind: None,
    }
    .written(ws, &mut warnings)?;
    let mut saved = SavedResult::open(holdings, warnings)?;
    saved.check_mesh(ws, &making.mesh)?;

    let Some(SavedField {
        file,
        field,
        selection,
        ..
    }) = saved.fields.last()
    else {
        fail!(MissingResult, "no MED file holds the field {name}")
    };
    let Some(block) = field.steps.last().and_then(|step| step.blocks.first()) else {
        fail!(
            MissingResult,
            "{} has no values in {}",
            field.name,
            file.path.display()
        )
    };

    let model = making
        .setting
        .model
        .clone()
        .map(|model| model_for_file(model, file, &mut saved.warnings));
    let reader = FieldReader {
        file,
        mesh: &making.mesh,
        setting: &Setting {
            model,
            ..making.setting.clone()
        },
        absent: Absent::Uncovered(*selection),
    };
    let step = field.steps.len() - 1;
    let read = reader.read(
        field,
        &[step],
        (quantity, block.support),
        &Renaming::default(),
        &mut saved.warnings,
    )?;

    saved.announce(ws, making, 1);
    Ok(read.first())
}
