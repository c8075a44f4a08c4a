//! The interpreter's state, and what it asks of the study that it runs in.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::concept::Concept;
use super::limits::{self, Budget};
use super::scope::Scope;
use super::value::{Kind, Value};
use crate::diagnostic::{Code, Problem, Result, Sources, Span, fail, problem};
use crate::io::sheet::NoDataCode;
use crate::syntax::ast::{Division, Module, Name};

const BEYOND_THE_SUBSET: &str = "the program evaluates only a part of Python; write the value into the \
                                 study, or run the study in real Python with the `dommage` package";

#[derive(Clone)]
pub struct Keyword {
    pub name: Name,
    pub name_span: Span,
    pub value: Value,
    /// Where the value is given, which for a variable is not where it was written.
    pub span: Span,
}

/// What the result of a call is assigned to.
#[derive(Clone, Default)]
pub struct Target {
    /// `A` for `A = …`, and `A_3` for `A[3] = …`.
    pub name: Option<String>,
    /// Whether it is a plain variable, as in the first of these.
    pub is_variable: bool,
}

/// A call of a command.
pub struct Call {
    pub name: &'static str,
    pub name_span: Span,
    pub span: Span,
    pub keywords: Vec<Keyword>,
    /// Why there may be more keywords, if `**` was given an opaque value.
    pub hidden: Option<Problem>,
    pub target: Target,
    /// Whether a `try` would catch its errors.
    pub is_guarded: bool,
    pub scope: Arc<Scope>,
    pub(super) division: Division,
}

impl Call {
    /// The same call with other keywords, for a result that takes the name `name`.
    pub fn with_keywords(&self, keywords: Vec<Keyword>, name: Option<String>) -> Self {
        Self {
            keywords,
            hidden: self.hidden.clone(),
            target: Target {
                name,
                is_variable: false,
            },
            scope: self.scope.clone(),
            ..*self
        }
    }

    /// A call that no study makes, so that it sees no variable. `span` starts with its name.
    pub fn direct(
        name: &'static str,
        span: Span,
        keywords: Vec<Keyword>,
        target: Option<String>,
    ) -> Self {
        Self {
            name,
            name_span: span.part(0, name.len()),
            span,
            keywords,
            hidden: None,
            target: Target {
                is_variable: target.is_some(),
                name: target,
            },
            is_guarded: false,
            scope: Scope::new(None),
            division: Division::True,
        }
    }
}

/// What a command asks of the interpreter.
pub enum Effect {
    Value(Kind),
    Include(Arc<Module>),
    /// From now on a name that is not defined may have been defined elsewhere, for this reason.
    UnknownNames(Problem),
    Unbind(Vec<Arc<Concept>>),
    /// Ends the current file.
    Finish,
}

pub trait Host {
    /// Every command of Code_Aster, sorted.
    fn commands(&self) -> &'static [&'static str];
    fn run_command(&mut self, call: Call) -> Result<Effect>;
    /// A command stands in a block that is not run, because its condition is not known.
    fn skip_command(&mut self, name: &'static str, span: Span, cause: &Problem) -> Result<()>;
    fn report(&mut self, problem: Problem);
    fn print(&mut self, text: &str);
    /// Where a file that the study names is. It need not exist.
    fn locate(&mut self, name: &str) -> Result<PathBuf>;
    /// The same, in every pass, and without taking the file for an input.
    fn place_of(&self, _name: &str) -> Result<PathBuf> {
        Err(super::unsupported("the place of a file"))
    }
    /// Gives a warning that matters only to a study which has a fatigue command.
    fn warn_if_assessed(&mut self, _warning: Problem) {}
    /// Notes a suspect value of a file that Python has read at `span`.
    fn note_no_data(&mut self, _code: NoDataCode, _path: &Path, _span: Span) {}
    /// Notes that code which may write a file is not run.
    fn skip_file_writing(&mut self, _cause: Problem) {}
    /// Notes that the unknown value of this cause goes through `code`, which sees `scope`.
    fn note_unknown(&mut self, _cause: &Problem, _code: Span, _scope: &Arc<Scope>) {}
    /// Whether the study is known to have been solved by version 14 or an earlier one.
    fn has_old_solver(&self) -> bool {
        false
    }
    fn sources(&self) -> Option<&Sources>;
    /// Whether the evaluation is to be given up.
    fn is_cancelled(&self) -> bool {
        false
    }
    /// Whether the study is only being checked, so that an error does not end it.
    fn is_checking(&self) -> bool;
}

/// The variables of a study that has ended. Formulas may read them until this is dropped.
pub struct Variables(Arc<Scope>);

impl Variables {
    /// By name.
    pub fn entries(&self) -> Vec<(Name, Value)> {
        self.0.entries()
    }
}

impl Drop for Variables {
    fn drop(&mut self) {
        self.0.clear();
    }
}

pub struct Interpreter<'h> {
    pub(super) host: &'h mut dyn Host,
    pub(super) scope: Arc<Scope>,
    pub(super) division: Division,
    pub(super) budget: Budget,
    /// Statements and expressions in progress.
    pub(super) depth: usize,
    pub(super) calls: usize,
    includes: usize,
    /// How many `try` blocks with handlers are open.
    pub(super) guards: usize,
    /// The exception being handled.
    pub(super) handling: Option<Problem>,
    /// The last thing that was not evaluated and might have raised an exception.
    pub(super) doubt: Option<Arc<Problem>>,
    /// The places of the Python that was not evaluated.
    unevaluated: FxHashSet<Span>,
    /// Set by FIN, while its signal goes up as an error.
    pub(super) is_finished: bool,
    /// Code_Aster also knows a concept by its own name, such as `A_3`, wherever it was assigned.
    pub(super) concepts: FxHashMap<String, Value>,
}

impl<'h> Interpreter<'h> {
    pub fn new(host: &'h mut dyn Host) -> Self {
        Self::within(host, Scope::new(None), Division::True, limits::STEPS)
    }

    pub(super) fn within(
        host: &'h mut dyn Host,
        scope: Arc<Scope>,
        division: Division,
        steps: u64,
    ) -> Self {
        let budget = Budget::new(steps);
        Self {
            host,
            scope,
            division,
            budget,
            depth: 0,
            calls: 0,
            includes: 0,
            guards: 0,
            handling: None,
            doubt: None,
            unevaluated: FxHashSet::default(),
            is_finished: false,
            concepts: FxHashMap::default(),
        }
    }

    /// The value of one expression, with these variables.
    pub fn evaluate_with(
        mut self,
        expr: &crate::syntax::ast::Expr,
        variables: Vec<(&str, Value)>,
    ) -> Result<Value> {
        for (name, value) in variables {
            self.scope.set(&name.into(), value);
        }
        self.eval(expr)
    }

    /// Runs command files in turn, each with the variables of those before.
    pub fn run(mut self, files: &[(String, Arc<Module>)]) -> (Result<()>, Variables) {
        for (path, module) in files {
            self.scope
                .set(&"__file__".into(), Kind::text(path).at(Span::NONE));
            self.division = self.division_of(module);
            let outcome = self.block(&module.body);
            let is_finished = std::mem::take(&mut self.is_finished);
            if !is_finished && let Err(problem) = outcome {
                return (Err(problem), Variables(self.scope));
            }
        }
        (Ok(()), Variables(self.scope))
    }

    /// One file in Python 2 shows that those which follow it, or which it includes, are too.
    fn division_of(&self, module: &Module) -> Division {
        if module.division == Division::True {
            self.division
        } else {
            module.division
        }
    }

    /// Runs `module` among the global variables.
    pub(super) fn include(&mut self, module: &Module, span: Span) -> Result<()> {
        if self.includes >= limits::INCLUDES {
            fail!(
                Limit,
                at = span,
                "files are included more than {} deep, which is the limit; does one include \
                 itself?",
                limits::INCLUDES
            );
        }
        let division = self.division_of(module);
        let globals = self.scope.globals().clone();
        self.includes += 1;
        let outcome = self.inside(globals, division, |this| this.block(&module.body));
        self.includes -= 1;
        outcome.map(drop)
    }

    pub(super) fn inside<T>(
        &mut self,
        scope: Arc<Scope>,
        division: Division,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = (
            std::mem::replace(&mut self.scope, scope),
            std::mem::replace(&mut self.division, division),
        );
        let outcome = work(self);
        (self.scope, self.division) = outer;
        outcome
    }

    /// Counts a step and a level of nesting around `work`.
    #[inline(always)]
    pub(super) fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.budget.spend(1)?;
        if self.depth >= limits::DEPTH {
            fail!(
                Limit,
                "evaluation is nested more than {} deep, which is the limit",
                limits::DEPTH
            );
        }
        self.depth += 1;
        let outcome = work(self);
        self.depth -= 1;
        outcome
    }

    pub(super) fn finish<T>(&mut self) -> Result<T> {
        self.is_finished = true;
        Err(problem!(Limit, "the file has ended"))
    }

    /// Takes `problem` as the reason for an opaque value. There is no warning here: whatever needs
    /// that value reports the reason, and code that feeds nothing does no harm.
    #[cold]
    pub(super) fn give_up(&mut self, mut problem: Problem, span: Span) -> Result<Arc<Problem>> {
        self.budget.spend(20)?;
        if !problem.is_unknown_value() {
            return Err(problem.at(span));
        }
        let arises_here = problem.labels.is_empty() && problem.code == Code::PassedOver;
        if arises_here && problem.help.is_none() {
            self.unevaluated.insert(span);
            problem = problem.help(BEYOND_THE_SUBSET);
        }
        let cause = Arc::new(problem.at(span));
        self.host.note_unknown(&cause, span, &self.scope);
        Ok(self.doubt.insert(cause).clone())
    }

    /// Warns that the study prints or asserts a value which is unknown because some Python was not
    /// evaluated.
    pub(super) fn warn_of_unknown(&mut self, cause: &Problem, outcome: &str, span: Span) {
        if self.unevaluated.contains(&cause.span()) {
            self.host
                .report(cause.clone().only_place().label(span, outcome).warning());
        }
    }
}
