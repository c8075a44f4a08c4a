//! Commands that are called one at a time, with no study around them.

use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use parking_lot::Mutex;

use super::concepts::Handle;
use super::task::{SOURCES, Task, located};
use super::values::{Datum, Writer};
use crate::api::Error;
use crate::commands::command::Class;
use crate::commands::dispatch::find;
use crate::diagnostic::{Problem, Result, Span, fail, problem};
use crate::eval::{Call, Effect, Host, Interpreter, Keyword, Kind, Value};
use crate::study::Record;
use crate::syntax::parse_expression;
use crate::workspace::{Execution, Journal, Outputs, Pass, Units, Verdict, Workspace};

/// A concept remembers no more warnings than this.
const MOST_WARNINGS: usize = 200;

/// The units of DEFI_FICHIER, and what has been written to them.
static FILES: LazyLock<Mutex<(Units, Outputs)>> = LazyLock::new(|| Mutex::new(no_files()));

/// The lock by which commands take turns to use [`FILES`]. It is replaced if its holder may never end.
static TURN: LazyLock<Mutex<Arc<Mutex<()>>>> = LazyLock::new(Mutex::default);

/// Lets later commands go on after one whose thread was abandoned.
pub(super) fn forget_abandoned_call() {
    *TURN.lock() = Arc::default();
}

/// Takes the outputs, and a copy of the units, which thus survive a command that never ends.
fn take_files() -> (Units, Outputs) {
    let (units, outputs) = &mut *FILES.lock();
    let (_, no_outputs) = no_files();
    (units.clone(), std::mem::replace(outputs, no_outputs))
}

fn no_files() -> (Units, Outputs) {
    let mut outputs = Outputs::new(PathBuf::new());
    outputs.keeps_paths = true;
    (Units::default(), outputs)
}

pub struct CommandCall {
    pub name: String,
    pub keywords: Vec<(String, Datum)>,
    /// The variable that takes the result.
    pub target: Option<String>,
    /// Such as `study.py:12`.
    pub place: String,
}

impl CommandCall {
    fn written(
        name: &str,
        keywords: Vec<(String, Datum)>,
        origin: Span,
    ) -> Result<(Writer, Vec<Keyword>)> {
        let mut writer = Writer::new(origin);
        writer.word(&format!("{name}("));
        let mut written = Vec::new();
        for (name, datum) in keywords {
            writer.word(if written.is_empty() { "" } else { ",\n    " });
            let name_span = writer.word(&name);
            writer.word("=");
            let value = writer.value(datum)?;
            written.push(Keyword {
                name: name.as_str().into(),
                name_span,
                span: value.span,
                value,
            });
        }
        writer.word(")");
        Ok((writer, written))
    }

    /// The call, and the warnings of the concepts that it is given.
    fn into_call(self) -> Result<(Call, Vec<Problem>)> {
        let Some(name) = find(&self.name).and_then(|(command, _)| {
            crate::catalog::names(command.names).find(|name| *name == self.name)
        }) else {
            fail!(UnknownCommand, "{} is not computed", self.name);
        };

        // The text must be known before it has a place, and the values need that place.
        let outline = self
            .keywords
            .iter()
            .map(|(name, datum)| (name.clone(), datum.clone()));
        let (draft, _) = Self::written(name, outline.collect(), Span::NONE)?;
        let span = SOURCES.add(&self.place, &draft.text);
        let (writer, keywords) = Self::written(name, self.keywords, span)?;
        Ok((
            Call::direct(name, span, keywords, self.target),
            writer.warnings,
        ))
    }
}

fn perform(ws: &mut Workspace, call: Call) -> Result<Value> {
    let span = call.name_span;
    let name = call.name;
    let value = match ws.run_command(call)? {
        Effect::Value(kind) => kind.at(span),
        Effect::Finish | Effect::Unbind(_) => Kind::None.at(span),
        Effect::Include(_) | Effect::UnknownNames(_) => fail!(
            PassedOver,
            at = span,
            "{name} has no use here, since Python can import"
        ),
    };
    if let Kind::Concept(concept) = value.known()? {
        concept.data()?;
    }

    ws.report_unread_numbers();
    let run = ws.execution()?;
    let written = run.outputs.flush(run.engine)?;
    ws.units.used.retain(|path| !written.contains(path));

    let is_test = find(name).is_some_and(|(command, _)| command.class == Class::Test);
    let unproven = ws
        .journal
        .checks
        .iter()
        .find(|check| is_test && check.verdict() != Verdict::Passed);
    if let Some(check) = unproven {
        return Err(problem!(Data, "{name} does not hold for {}", check.what).at(check.span));
    }
    Ok(value)
}

pub fn call(task: &mut Task, request: CommandCall) -> std::result::Result<Datum, Error> {
    let (call, mut warnings) = request.into_call().map_err(located)?;
    let span = call.name_span;
    let uses_files = find(call.name).is_none_or(|(command, _)| command.class != Class::Fatigue);
    // Long calculations run side by side. They read no unit, since their inputs hold their files.
    let turn = TURN.lock().clone();
    let _turn = uses_files.then(|| turn.lock());
    let (units, outputs) = if uses_files { take_files() } else { no_files() };
    let engine = task.engine();
    let execution = Execution {
        wants_closeups: true,
        ..Execution::new(&engine, outputs)
    };
    let mut ws = Workspace::for_run(Pass::Run, &SOURCES, Journal::new(task), units, execution);

    // The files are kept even if the command is interrupted.
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| perform(&mut ws, call)));
    if uses_files && let Some(run) = ws.take_execution() {
        *FILES.lock() = (ws.units, run.outputs);
    }
    let outcome = outcome.unwrap_or_else(|payload| std::panic::resume_unwind(payload));

    let Journal {
        mut problems,
        assessments,
        points,
        ..
    } = ws.journal;
    if let Err(problem) = &outcome {
        problems.push(problem.clone().at(span).into_error());
    }
    if let Some(error) = Error::of_all(&problems, &SOURCES) {
        return Err(error);
    }

    warnings.extend(problems);
    let mut seen = indexmap::IndexSet::new();
    warnings.retain(|warning| {
        seen.len() < MOST_WARNINGS && seen.insert((warning.span(), warning.message.clone()))
    });

    let record = Arc::new(Record {
        assessments,
        points,
        ..Record::default()
    });
    let warnings = Arc::new(warnings);
    let handle = |value: &Value| Handle {
        value: value.clone(),
        record: record.clone(),
        warnings: warnings.clone(),
    };
    outcome
        .and_then(|value| Datum::of(&value, &handle))
        .map_err(located)
}

/// The value of an expression of a study, in which `x` is `subject`, `a` the arguments and `k` the
/// keywords. This is how a concept has the methods that it has there.
pub fn evaluate(
    task: &mut Task,
    expression: &str,
    subject: &Handle,
    arguments: Datum,
    keywords: Datum,
) -> std::result::Result<Datum, Error> {
    let engine = task.engine();
    let (units, outputs) = no_files();
    let mut silence = ();
    let mut ws = Workspace::for_run(
        Pass::Run,
        &SOURCES,
        Journal::new(&mut silence),
        units,
        Execution::new(&engine, outputs),
    );

    let work = || {
        let mut writer = Writer::new(Span::NONE);
        let variables = vec![
            ("x", subject.value.clone()),
            ("a", writer.value(arguments)?),
            ("k", writer.value(keywords)?),
        ];
        let expr = parse_expression(
            expression,
            Span {
                end: expression.len() as u32,
                ..Span::NONE
            },
        )?;
        let value = Interpreter::new(&mut ws).evaluate_with(&expr, variables)?;
        Datum::of(&value, &|value| Handle {
            value: value.clone(),
            ..subject.clone()
        })
    };
    work().map_err(|problem| located(problem.into_error()))
}
