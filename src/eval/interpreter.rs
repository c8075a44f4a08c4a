//! The interpreter's state, and what it asks of the study that it runs in.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::concept::Concept;
use super::limits::{self, Budget};
use super::scope::Scope;
use super::value::{Kind, Value};
use crate::diagnostic::{Code, Problem, Result, Sources, Span, fail, problem};
use crate::syntax::ast::{Division, Module, Name};

#[derive(Clone)]
pub struct Keyword {
    pub name: Name,
    pub name_span: Span,
    pub value: Value,
    /// Where the value is given, which for a variable is not where it was written.
    pub span: Span,
}

/// A call of a command.
pub struct Call {
    pub name: &'static str,
    pub name_span: Span,
    pub span: Span,
    pub keywords: Vec<Keyword>,
    /// Why there may be more keywords, if `**` was given an opaque value.
    pub hidden: Option<Problem>,
    /// The name that its result takes.
    pub target: Option<String>,
    /// Whether a `try` would catch its errors.
    pub is_guarded: bool,
    pub(super) scope: Arc<Scope>,
    pub(super) division: Division,
}

impl Call {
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
            target,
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
    /// `mesh.readMedFile(path)`, with the name of the mesh in the file if that is given.
    fn read_mesh(&mut self, _mesh: &Concept, _arguments: &[Value], _span: Span) -> Result<()> {
        Err(super::unsupported("readMedFile"))
    }
    fn sources(&self) -> Option<&Sources>;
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
        variables
            .into_iter()
            .for_each(|(name, value)| self.scope.set(&name.into(), value));
        self.eval(expr)
    }

    /// Runs command files in turn, each with the variables of those before.
    pub fn run(mut self, files: &[(String, Arc<Module>)]) -> (Result<()>, Variables) {
        let outcome = files.iter().try_for_each(|(path, module)| {
            self.scope
                .set(&"__file__".into(), Kind::text(path).at(Span::NONE));
            self.division = self.division_of(module);
            let outcome = self.block(&module.body).map(drop);
            if std::mem::take(&mut self.is_finished) {
                Ok(())
            } else {
                outcome
            }
        });
        (outcome, Variables(self.scope))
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

    /// Takes `problem` as the reason for an opaque value, and warns if this is where it arises.
    #[cold]
    pub(super) fn give_up(&mut self, problem: Problem, span: Span) -> Result<Arc<Problem>> {
        self.budget.spend(20)?;
        if !problem.is_unknown_value() {
            return Err(problem.at(span));
        }
        let is_new = problem.labels.is_empty() && problem.code == Code::PassedOver;
        let cause = Arc::new(problem.at(span));
        if is_new {
            self.host.report(
                Problem::clone(&cause)
                    .warning()
                    .help("its value is unknown, and so is all that depends on it"),
            );
        }
        Ok(self.doubt.insert(cause).clone())
    }
}
