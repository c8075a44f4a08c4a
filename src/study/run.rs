//! The passes over a study: check everything, then execute.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::Study;
use crate::commands::{find_solver, load_module};
use crate::diagnostic::{Problem, Result, Sources, Span, listed, problem, suggest};
use crate::engine::{Engine, Progress, STACK_SIZE};
use crate::eval::{Interpreter, Variables};

use crate::model::solver::SolverVersion;
use crate::syntax::ast::{Division, Module};
use crate::workspace::{
    Assessment, Check, Execution, Journal, Listener, Method, Outputs, Pass, PointResult,
    RECORD_NAME, Sharding, Shards, Staged, Verdict, Workspace,
};

/// The choices of a run.
#[derive(Clone, Default)]
pub struct Settings {
    pub units: BTreeMap<i64, PathBuf>,
    pub results: Vec<(Option<String>, PathBuf)>,
    pub out: Option<PathBuf>,
    pub threads: Option<usize>,
    pub memory: Option<usize>,
    pub progress: Option<Arc<dyn Progress>>,
    pub sharding: Sharding,
    pub wants_closeups: bool,
}

/// What a run found, and the files that it is ready to publish.
#[derive(Default)]
pub struct Record {
    pub study: PathBuf,
    pub out: PathBuf,
    pub problems: Vec<Problem>,
    pub checks: Vec<Check>,
    pub assessments: Vec<Assessment>,
    pub points: Vec<PointResult>,
    pub passed_over: Vec<String>,
    /// The version of Code_Aster that wrote the results which were read.
    pub solver: Option<SolverVersion>,
    /// The files that were read.
    pub inputs: Vec<PathBuf>,
    /// The files that no output may replace.
    pub protected: Vec<PathBuf>,
    /// Empty after an error.
    pub staged: Vec<Staged>,
    /// The formulas of a close-up may read them.
    pub variables: Option<Variables>,
}

impl Record {
    pub fn has_errors(&self) -> bool {
        self.problems.iter().any(Problem::is_error)
    }

    /// The method of each result, on a field or at a point.
    pub fn methods(&self) -> impl Iterator<Item = &Method> {
        let fields = self.assessments.iter().map(|result| &result.method);
        fields.chain(self.points.iter().map(|result| &result.method))
    }

    pub fn count(&self, verdict: Verdict) -> usize {
        self.checks
            .iter()
            .filter(|check| check.verdict() == verdict)
            .count()
    }

    /// Gives the outputs their final names, and returns those that the user asked for.
    pub fn publish(&mut self) -> Result<Vec<PathBuf>> {
        let mut paths = Staged::publish(std::mem::take(&mut self.staged), &self.protected)?;
        paths.retain(|path| !path.ends_with(RECORD_NAME));
        Ok(paths)
    }
}

/// The error that a panic becomes.
pub fn own_fault() -> Problem {
    problem!(Internal, "dommage has a fault of its own").help("please report it, with the study")
}

/// Runs `work` on a stack that the interpreter's limits fit in. A panic becomes an error.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(STACK_SIZE)
            .spawn_scoped(scope, || {
                crate::engine::abandon::own_this_thread();
                work()
            });
        let thread =
            thread.map_err(|error| problem!(Limit, "no thread could be started: {error}"))?;
        thread.join().map_err(|_| own_fault())
    })
}

type Files = Vec<(String, Arc<Module>)>;

fn interpret(ws: &mut Workspace, files: &Files) -> Variables {
    let (outcome, variables) = Interpreter::new(ws).run(files);
    if let Err(problem) = outcome {
        ws.journal.report(problem);
    }
    variables
}

/// The checking pass. It first runs in silence, to learn what the study saves, and is repeated if
/// that may make known something which it took for unknown, or if an old version solved it.
pub(super) fn check_all(ws: &mut Workspace, files: &Files) {
    let silence: &mut dyn Listener = Box::leak(Box::new(()));
    let journal = std::mem::replace(&mut ws.journal, Journal::new(silence));
    interpret(ws, files);
    let first = std::mem::replace(&mut ws.journal, journal);
    if ws.pass != Pass::Check {
        find_solver(ws);
    }

    // The first pass gave the points of functions as arrays, where an old version has lists.
    if ws.survey.saving.may_rescue() || ws.survey.solver.is_old() {
        ws.restart(ws.pass);
        ws.survey.materials.clear();
        interpret(ws, files);
    } else {
        for problem in first.problems {
            ws.journal.report(problem);
        }
    }
}

pub(super) fn no_command(ws: &Workspace) -> Option<Problem> {
    let problem = problem!(
        File,
        "the study calls no command of Code_Aster, so it computes nothing"
    );
    let is_idle = !ws.survey.has_effect && !ws.journal.has_errors();
    is_idle.then(|| {
        problem
            .help("check that this is the .comm file, and that its commands are not commented out")
    })
}

/// Each NAME of `--results NAME=FILE` must be a result of the study.
fn check_result_names(ws: &mut Workspace) {
    let known = &ws.survey.result_names;
    for name in ws
        .units
        .results
        .iter()
        .filter_map(|(name, _)| name.as_ref())
    {
        if !known.contains(name) {
            let problem = problem!(
                File,
                "--results names {name}, which is no result of the study"
            );
            ws.journal
                .report(problem.help(suggest(name, "its results are", known)));
        }
    }
}

fn note_python2(ws: &mut Workspace, files: &Files) {
    let floor = |module: &Module| {
        if let Division::Floor(span) = module.division {
            Some(span)
        } else {
            None
        }
    };
    let first: Option<Span> = files
        .iter()
        .map(|(_, module)| module)
        .chain(ws.open_files.modules.values())
        .find_map(|module| floor(module));
    if let Some(place) = first.and_then(|span| ws.sources.place(span)) {
        ws.journal.listener.note(&format!(
            "{place}: this is Python 2, so `/` between integers rounds down"
        ));
    }
}

/// Tells of each input that is not where the export says, and for which a file of the same name
/// beside the study was read. That is usual for a study that was moved.
fn tell_of_moved_inputs(ws: &mut Workspace) {
    for declared in ws.units.declared.iter().filter(|file| file.is_input) {
        let found = ws.units.find(&declared.path);
        if ws.units.folder.join(&declared.path).exists() || !ws.units.used.contains(&found) {
            continue;
        }

        let words = format!(
            "{} does not exist, so {} is read",
            declared.path.display(),
            found.display()
        );
        if declared.path.to_string_lossy().contains('$') {
            let warning = problem!(File, "{words}, which may be another file");
            ws.journal
                .warn(warning.help("set the environment variable that the export names"));
        } else {
            ws.journal.listener.note(&words);
        }
    }
}

fn stage_outputs(ws: &mut Workspace) -> Result<Vec<Staged>> {
    if !ws.journal.has_errors() {
        ws.report_unread_numbers();
        tell_of_moved_inputs(ws);
        check_result_names(ws);
        if let Some(problem) = no_command(ws) {
            ws.journal.report(problem);
        }
    }
    if !ws.journal.passed_over.is_empty() {
        ws.journal
            .listener
            .note(&format!("passed over: {}", listed(&ws.journal.passed_over)));
    }
    if ws.journal.has_errors() {
        return Ok(Vec::new());
    }

    let units = ws.units.clone();
    let run = ws.execution()?;
    if let Sharding::One(shard) = run.shards.mode {
        return Ok(vec![run.shards.stage(shard, &units)?]);
    }
    let mut staged = run.outputs.stage(run.engine, &units.declared)?;
    staged.extend(run.solves.stage(&run.outputs.folder)?);
    Ok(staged)
}

fn execute(
    ws: &mut Workspace,
    files: &Files,
    variables: &mut Option<Variables>,
) -> Result<Vec<Staged>> {
    let units = ws.units.clone();
    if ws.execution()?.shards.is_done(&units) {
        ws.journal.listener.note("this shard is finished already");
        return Ok(Vec::new());
    }

    check_all(ws, files);
    // A block that could not be run may make more results.
    if ws.survey.saving.countable.is_empty() {
        check_result_names(ws);
    }
    if ws.journal.has_errors() {
        return Ok(Vec::new());
    }

    if ws.sharding() == Sharding::Merge {
        let units = ws.units.clone();
        ws.execution()?.shards.load(&units)?;
    }
    note_python2(ws, files);
    ws.restart(Pass::Run);
    *variables = Some(interpret(ws, files));
    stage_outputs(ws)
}

impl Study {
    /// The command files, if they all parse.
    pub(super) fn load(&self, ws: &mut Workspace) -> Option<Files> {
        let mut files = Vec::new();
        for path in &self.files {
            match load_module(&ws.units.record(path.clone()), ws.texts, ws.sources) {
                Ok(module) => files.push((path.display().to_string(), Arc::new(module))),
                Err(problems) => {
                    for problem in problems {
                        ws.journal.report(problem);
                    }
                }
            }
        }
        (files.len() == self.files.len()).then_some(files)
    }

    /// Checks the study and runs it. Its outputs keep temporary names until [`Record::publish`].
    pub fn run(
        &self,
        settings: &Settings,
        sources: &Sources,
        listener: &mut dyn Listener,
    ) -> Record {
        let engine = Engine::new(settings.threads, settings.memory, settings.progress.clone());
        let out = settings
            .out
            .clone()
            .unwrap_or_else(|| format!("{}.out", self.name()).into());
        let execution = Execution {
            wants_closeups: settings.wants_closeups,
            ..Execution::new(&engine, Outputs::new(out.clone()))
        };
        let journal = Journal::new(listener);
        let mut ws = Workspace::for_run(
            Pass::Preflight,
            sources,
            journal,
            self.units.clone(),
            execution,
        );
        ws.units.overrides = settings.units.clone();
        ws.units.results = settings.results.clone();

        let files = self.load(&mut ws);
        let shards = Shards::new(settings.sharding, &out, &ws.units);
        let mut variables = None;
        let outcome = ws
            .execution()
            .map(|run| run.shards = shards)
            .and_then(|()| match files {
                Some(files) => execute(&mut ws, &files, &mut variables),
                None => Ok(Vec::new()),
            });
        let staged = outcome.unwrap_or_else(|problem| {
            ws.journal.report(problem);
            Vec::new()
        });

        let mut inputs = ws.units.used.clone();
        inputs.retain(|path| !ws.is_own_output(path));
        Record {
            study: self.path.clone(),
            out,
            protected: ws.units.protected(),
            inputs,
            problems: ws.journal.problems,
            checks: ws.journal.checks,
            assessments: ws.journal.assessments,
            passed_over: ws.journal.passed_over.into_iter().collect(),
            points: ws.journal.points,
            solver: ws.survey.solver.version,
            staged,
            variables,
        }
    }
}
