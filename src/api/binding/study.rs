//! A whole study, and the report of chosen results.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexSet;

use super::concepts::Handle;
use super::task::{SOURCES, Task, located};
use super::values::Datum;
use crate::api::Error;
use crate::diagnostic::{problem, suggest};
use crate::eval::{Derivation, Value};
use crate::report;
use crate::study::{Record, Settings, Study};
use crate::workspace::Staged;

pub struct StudyRequest {
    pub study: PathBuf,
    pub out: Option<PathBuf>,
    pub units: Vec<(i64, PathBuf)>,
    pub results: Vec<(Option<String>, PathBuf)>,
    pub threads: Option<usize>,
    pub memory: Option<usize>,
    pub wants_report: bool,
}

pub struct StudyRun {
    record: Arc<Record>,
    pub outputs: Vec<PathBuf>,
}

impl StudyRequest {
    pub fn run(self, task: &mut Task) -> Result<StudyRun, Error> {
        let watch = task.watch.clone();
        let settings = Settings {
            units: self.units.into_iter().collect(),
            results: self.results,
            out: self.out,
            threads: self.threads.or(task.threads),
            memory: self.memory.or(task.memory),
            progress: Some(watch.clone()),
            wants_closeups: true,
            ..Settings::default()
        };
        let mut record = Study::open(&self.study, &SOURCES)
            .map_err(located)?
            .run(&settings, &SOURCES, task);
        if let Some(error) = Error::of_all(&record.problems, &SOURCES) {
            return Err(error);
        }

        if self.wants_report {
            report::stage_page(&mut record, &SOURCES).map_err(located)?;
        }
        watch.check();
        let outputs = record.publish().map_err(located)?;
        Ok(StudyRun {
            record: Arc::new(record),
            outputs,
        })
    }
}

impl StudyRun {
    pub fn summary(&self) -> String {
        report::json(&self.record, &SOURCES)
    }

    fn variables(&self) -> impl Iterator<Item = (String, Value)> {
        let entries = self
            .record
            .variables
            .iter()
            .flat_map(|variables| variables.entries());
        entries.map(|(name, value)| (name.to_string(), value))
    }

    /// Those of its variables that are concepts.
    pub fn names(&self) -> Vec<String> {
        let concepts = self
            .variables()
            .filter(|(_, value)| matches!(value.kind, crate::eval::Kind::Concept(_)));
        concepts.map(|(name, _)| name).collect()
    }

    pub fn variable(&self, name: &str) -> Result<Datum, Error> {
        let unknown = || {
            problem!(UndefinedName, "the study has no {name}").help(suggest(
                name,
                "its concepts are",
                self.names(),
            ))
        };
        let (_, value) = self
            .variables()
            .find(|(known, _)| known == name)
            .ok_or_else(|| located(unknown()))?;
        let warnings = Arc::new(self.record.problems.clone());
        let handle = |value: &Value| Handle {
            value: value.clone(),
            record: self.record.clone(),
            warnings: warnings.clone(),
        };
        Datum::of(&value, &handle).map_err(|problem| located(problem.into_error()))
    }
}

/// The results of these concepts, with the warnings and the files that they rest on.
pub(super) fn record_of(handles: &[Handle]) -> Record {
    let mut record = Record::default();
    let mut seen = IndexSet::new();
    for handle in handles {
        record.assessments.extend(handle.assessment().cloned());
        record.points.extend(handle.point_results().cloned());
        let is_new = |warning: &&crate::diagnostic::Problem| {
            seen.insert((warning.span(), warning.message.clone()))
        };
        record
            .problems
            .extend(handle.warnings.iter().filter(is_new).cloned());
    }

    let calls = record.methods().filter_map(|method| method.call.as_deref());
    let read = Derivation::ancestors(calls)
        .into_iter()
        .flat_map(|made| &made.files);
    let inputs: IndexSet<&PathBuf> = handles
        .iter()
        .flat_map(|handle| &handle.record.inputs)
        .chain(read)
        .collect();
    record.inputs = inputs.into_iter().cloned().collect();
    record
}

pub fn write_report(path: &Path, handles: &[Handle]) -> Result<(), Error> {
    let is_result =
        |handle: &&Handle| handle.assessment().is_some() || handle.point_results().next().is_some();
    if let Some(other) = handles.iter().find(|handle| !is_result(handle)) {
        let problem = problem!(
            WrongType,
            "{} is {}, and no fatigue result",
            other.name(),
            other.noun()
        );
        return Err(located(problem.help(
            "a report shows what CALC_FATIGUE, POST_FATIGUE and POST_FATI_ALEA return",
        )));
    }

    let record = Record {
        study: path.with_extension(""),
        ..record_of(handles)
    };
    let page = Staged::with_bytes(path, report::html(&record, &SOURCES).as_bytes());
    Staged::publish(vec![page.map_err(located)?], &record.inputs).map_err(located)?;
    Ok(())
}
