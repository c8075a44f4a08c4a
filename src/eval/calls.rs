//! Calls of functions and of commands.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::concept::{Concept, Data};
use super::effects::make_unknown;
use super::interpreter::{Call, Effect, Interpreter, Keyword, Target};
use super::library::CallArguments;
use super::scope::Scope;
use super::statements::Flow;
use super::value::{Closure, Kind, Value};
use super::{exception, format, library, limits, unsupported};
use crate::diagnostic::{Code, Problem, Result, Span, fail, problem};
use crate::syntax::Node;
use crate::syntax::ast::{Argument, Division, Expr, ExprKind, ParameterKind};

/// About how many evaluation steps a command takes to check.
const COMMAND_STEPS: usize = 400;

/// The packages whose functions are taken to leave their arguments as they are.
const READ_ONLY: [&str; 9] = [
    "matplotlib",
    "pylab",
    "numpy",
    "scipy",
    "pandas",
    "pprint",
    "json",
    "open",
    "aster",
];

/// The functions of Python and of its usual packages that write a file, or start a program that may.
const FILE_WRITERS: &str = "savetxt save savez to_csv write_text write_bytes system run call \
                            check_call Popen copy copyfile copy2 move rename";

/// Whether a call looks as if it wrote a file, which a later command might read.
fn may_write_file(callee: &Expr, arguments: &CallArguments) -> bool {
    let (ExprKind::Name(name) | ExprKind::Attribute(_, name)) = &callee.kind else {
        return false;
    };
    if &**name == "open" {
        let named = arguments
            .keywords
            .iter()
            .find(|keyword| &*keyword.name == "mode");
        let mode = arguments
            .positional
            .get(1)
            .or(named.map(|keyword| &keyword.value));
        return mode.is_some_and(|mode| mode.text().is_ok_and(|mode| mode.contains(['w', 'a'])));
    }
    !arguments.positional.is_empty()
        && FILE_WRITERS
            .split_whitespace()
            .any(|known| known == &**name)
}

fn contains_call(expr: &Expr) -> bool {
    let mut found = false;
    expr.walk(&mut |node| {
        if let Node::Expr(inner) = node {
            found |= matches!(inner.kind, ExprKind::Call(..));
        }
    });
    found
}

/// Refuses a keyword that the call at `span` gives twice.
fn check_distinct(keywords: &[Keyword], span: Span) -> Result<()> {
    if keywords.len() < 2 {
        return Ok(());
    }
    let mut seen = FxHashSet::default();
    let Some(again) = keywords.iter().find(|keyword| !seen.insert(&keyword.name)) else {
        return Ok(());
    };

    let first = keywords
        .iter()
        .find(|keyword| keyword.name == again.name)
        .map_or(span, |keyword| keyword.name_span);
    Err(problem!(Conflict, "{} is given twice", again.name)
        .label(again.name_span, "again here")
        .label(first, "first here"))
}

impl Interpreter<'_> {
    /// Evaluates the value of an assignment. A command's result is named after the `target`.
    pub(super) fn eval_for(&mut self, expr: &Expr, target: &Expr) -> Result<Value> {
        let ExprKind::Call(callee, arguments) = &expr.kind else {
            return self.eval(expr);
        };
        let outcome =
            self.nested(|this| this.call_expr(callee, arguments, expr.span, Some(target)));
        self.settle(outcome, expr.span)
    }

    /// `A` for `A = …`, and `A_3` for `A[i] = …` when i is 3.
    fn target_name(&mut self, target: &Expr) -> Option<String> {
        match &target.kind {
            ExprKind::Name(name) => Some(name.to_string()),
            ExprKind::Index(parts) => {
                let [container, index] = &**parts;
                // The assignment evaluates the index again, and a call must not run twice.
                if contains_call(index) {
                    return None;
                }
                let index = self.eval(index).ok()?;
                let container = self.target_name(container)?;
                Some(format!("{container}_{}", format::to_text(&index).ok()?))
            }
            _ => None,
        }
    }

    pub(super) fn call_expr(
        &mut self,
        callee: &Expr,
        arguments: &[Argument],
        span: Span,
        target: Option<&Expr>,
    ) -> Result<Value> {
        let function = match &callee.kind {
            ExprKind::Name(name) => self.variable(name, callee.span, true),
            _ => self.eval(callee),
        };
        // The arguments of a misspelt command may have mistakes of their own, but its name comes
        // first.
        let function = function.or_else(|problem| {
            self.give_up(problem, callee.span)
                .map(|cause| Kind::Opaque(cause).at(callee.span))
        })?;
        let (mut given, hidden) =
            self.arguments(arguments, span, matches!(function.kind, Kind::Command(_)))?;

        if let Some(name) = library::as_command(&function, &mut given)? {
            let target = Target {
                is_variable: target.is_some_and(|target| matches!(target.kind, ExprKind::Name(_))),
                name: target.and_then(|target| self.target_name(target)),
            };
            let is_global = self.calls == 0 && target.is_variable;
            let value = self.command(name, callee.span, given, hidden, target.clone())?;
            if let Some(name) = target.name
                && !is_global
            {
                self.concepts.insert(name, value.clone());
            }
            return Ok(value);
        }

        let writes_file = may_write_file(callee, &given);
        let outcome = match hidden {
            Some(problem) => self.call_unknown(&function, given, problem),
            None => self.call(&function, given),
        };

        // A function of the library, such as `open`, is known, and only this call of it is not.
        let is_copy_of_value =
            matches!(&function.kind, Kind::Library(name) if name.ends_with("copy"));
        let cause = match (&function.kind, &outcome) {
            (Kind::Library(_), Ok(value)) => value.opacity().map(Arc::as_ref),
            (Kind::Library(_), Err(problem)) if problem.is_unknown_value() => Some(problem),
            _ => function.opacity().map(Arc::as_ref),
        };
        if writes_file
            && !is_copy_of_value
            && let Some(cause) = cause
        {
            self.host.skip_file_writing(
                Problem::clone(cause)
                    .only_place()
                    .placed_first(span, "here"),
            );
        }
        outcome
    }

    /// While checking, a command goes on without an argument that has failed, so that its others
    /// are checked.
    fn argument(&mut self, expr: &Expr, is_tolerant: bool) -> Result<Value> {
        match self.eval(expr) {
            Err(problem)
                if is_tolerant
                    && self.host.is_checking()
                    && self.guards == 0
                    && problem.code != Code::Limit =>
            {
                self.budget.spend(2000)?;
                self.host.report(problem);
                let cause = problem!(Deferred, "this failed").at(expr.span);
                Ok(Kind::Opaque(Arc::new(cause)).at(expr.span))
            }
            outcome => outcome,
        }
    }

    /// Evaluates the arguments of a call. If a `*` or a `**` unpacks an unknown value, there may be
    /// more arguments than these, and the cause is returned too.
    fn arguments(
        &mut self,
        arguments: &[Argument],
        span: Span,
        is_tolerant: bool,
    ) -> Result<(CallArguments, Option<Problem>)> {
        let positional = arguments.iter().filter_map(|argument| {
            if let Argument::Positional(expr) = argument {
                Some(expr)
            } else {
                None
            }
        });
        let (positional, mut hidden) = match self.sequence(positional) {
            Err(problem) if problem.is_unknown_value() => (Vec::new(), Some(problem)),
            values => (values?, None),
        };

        let mut keywords: Vec<Keyword> = Vec::new();
        for argument in arguments {
            match argument {
                Argument::Positional(_) => {}
                Argument::Named(name, name_span, expr) => {
                    keywords.push(Keyword {
                        name: name.clone(),
                        name_span: *name_span,
                        value: self.argument(expr, is_tolerant)?,
                        span: expr.span,
                    });
                }
                Argument::Unpacked(expr) => match library::pairs(&self.eval(expr)?) {
                    Ok(pairs) => {
                        self.budget.spend(2 * pairs.len())?;
                        for (key, value) in pairs {
                            keywords.push(Keyword {
                                name: key.text()?.into(),
                                name_span: key.span.or(expr.span),
                                span: value.span.or(expr.span),
                                value,
                            });
                        }
                    }
                    Err(problem) => {
                        hidden = Some(Problem::clone(&*self.give_up(problem, expr.span)?))
                    }
                },
            }
        }
        check_distinct(&keywords, span)?;

        let given = CallArguments {
            positional,
            keywords,
            span,
        };
        Ok((given, hidden))
    }

    pub(super) fn call_with(
        &mut self,
        function: &Value,
        positional: Vec<Value>,
        span: Span,
    ) -> Result<Value> {
        let arguments = CallArguments {
            positional,
            keywords: Vec::new(),
            span,
        };
        let outcome = self.nested(|this| this.call(function, arguments));
        self.settle(outcome, span)
    }

    pub(super) fn call(&mut self, function: &Value, mut arguments: CallArguments) -> Result<Value> {
        let span = arguments.span;
        if let Some(name) = library::as_command(function, &mut arguments)? {
            return self.command(name, span, arguments, None, Target::default());
        }

        match &function.kind {
            Kind::Function(shared) => match &*shared.read() {
                Some(closure) if !closure.function.is_generator => {
                    self.call_closure(closure, arguments)
                }
                _ => self.call_unknown(function, arguments, unsupported("a generator")),
            },
            Kind::Library(name) => self.call_library(name, arguments),
            Kind::Method(bound) => match bound.read().clone() {
                Some((owner, name)) => self.call_method(&owner, &name, arguments),
                None => Err(unsupported("this method")),
            },

            Kind::Concept(concept) => match concept.data()? {
                Data::Function(function) => {
                    let callable = function.callable()?;
                    self.budget.spend(10 + 3 * callable.cost)?;

                    let values = arguments
                        .positional
                        .iter()
                        .map(Value::real)
                        .collect::<Result<Vec<_>>>()?;
                    if values.len() != callable.arity || !arguments.keywords.is_empty() {
                        return Err(unsupported(format_args!(
                            "a call of {} with {} arguments",
                            concept.name,
                            values.len()
                        )));
                    }

                    let value = (callable.call)(&values)
                        .map_err(|problem| problem.placed_first(span, "in this call"))?;
                    Ok(Kind::Float(value).at(span))
                }
                _ => Err(unsupported(format_args!(
                    "a call of {}",
                    concept.kind.noun()
                ))),
            },
            _ => self.call_unknown(function, arguments, function.mismatch("a function")),
        }
    }

    /// Skips a call that cannot be evaluated. The callee might have changed the containers among
    /// its arguments, and called the functions among them.
    fn call_unknown(
        &mut self,
        function: &Value,
        arguments: CallArguments,
        problem: Problem,
    ) -> Result<Value> {
        let cause = self.give_up(problem, arguments.span)?;
        let values: Vec<Value> = arguments
            .positional
            .into_iter()
            .chain(arguments.keywords.into_iter().map(|keyword| keyword.value))
            .collect();

        // The cause names what could not be evaluated, such as "the module scipy.signal".
        let is_read_only = cause
            .message
            .split([' ', '.'])
            .any(|word| READ_ONLY.contains(&word));
        if !is_read_only && !matches!(function.kind, Kind::Function(_) | Kind::Library(_)) {
            for value in &values {
                make_unknown(value, &cause, false, 0);
            }
        }
        if let Kind::Method(bound) = &function.kind
            && let Some((owner, _)) = &*bound.read()
        {
            make_unknown(owner, &cause, false, 0);
        }

        for callee in values.iter().chain([function]) {
            self.skip_call(callee, &values, &cause, &mut FxHashSet::default())?;
        }
        Ok(Kind::Opaque(cause).at(arguments.span))
    }

    fn call_closure(&mut self, closure: &Closure, arguments: CallArguments) -> Result<Value> {
        let span = arguments.span;
        let scope = bind(closure, arguments)?;
        if self.calls >= limits::CALLS {
            fail!(
                Limit,
                "calls are nested more than {} deep, which is the limit; is this recursion \
                 endless?",
                limits::CALLS
            );
        }

        self.budget.spend(10)?;
        self.calls += 1;
        let outcome: Result<Value> = self.inside(scope, closure.division, |this| {
            match this.block(&closure.function.body)? {
                Flow::Return(value) => Ok(value),
                Flow::CallUnknown(cause) => {
                    this.skip(&closure.function.body, &cause)?;
                    Ok(Kind::Opaque(cause).at(span))
                }
                _ => Ok(Kind::None.at(span)),
            }
        });
        self.calls -= 1;

        // Only the outermost call is labelled, so that a recursion gives one label.
        outcome.map_err(|problem| {
            if self.calls == 0 {
                problem.label(span, "in this call")
            } else {
                problem
            }
        })
    }

    pub(super) fn command(
        &mut self,
        name: &'static str,
        name_span: Span,
        arguments: CallArguments,
        hidden: Option<Problem>,
        target: Target,
    ) -> Result<Value> {
        let CallArguments {
            positional,
            keywords,
            span,
        } = arguments;
        if let Some(first) = positional.first() {
            fail!(
                WrongType,
                at = first.span.or(span),
                "{name} takes only keywords, written NAME=value"
            );
        }

        let keyword_steps: usize = keywords
            .iter()
            .map(|keyword| 30 + 3 * keyword.value.weight())
            .sum();
        self.budget.spend(COMMAND_STEPS + keyword_steps)?;

        let scope = self.scope.clone();
        let division = self.division;
        let is_guarded = self.guards > 0;
        let effect = self.host.run_command(Call {
            name,
            name_span,
            span,
            keywords,
            hidden,
            target,
            is_guarded,
            scope,
            division,
        })?;
        if !self.host.is_checking() {
            self.budget.forgive_memory();
        }

        match effect {
            Effect::Value(kind) => {
                self.budget.spend(match &kind {
                    Kind::Concept(concept) => concept.data().map_or(0, |data| data.weight()),
                    _ => 0,
                })?;
                return Ok(kind.at(span));
            }
            Effect::Include(module) => self.include(&module, name_span)?,
            Effect::UnknownNames(cause) => self.scope.allow_unknown_names(Arc::new(cause)),
            Effect::Unbind(concepts) => self.unbind(&concepts)?,
            Effect::Finish => return self.finish(),
        }
        Ok(Kind::None.at(span))
    }

    /// Removes the variable that each concept is named after, or empties its slot in a list.
    fn unbind(&mut self, concepts: &[Arc<Concept>]) -> Result<()> {
        for concept in concepts {
            self.concepts.remove(&concept.name);
            let is_this_concept = |value: &Value| matches!(&value.kind, Kind::Concept(other) if Arc::ptr_eq(concept, other));
            if self
                .scope
                .own(&concept.name)
                .is_some_and(|value| is_this_concept(&value))
            {
                self.scope.remove(&concept.name);
            } else if let Some((list, index)) = concept.name.rsplit_once('_')
                && let Some(variable) = self.scope.get(list)
                && let Kind::List(items) = &variable.kind
                && let Ok(index) = index.parse::<usize>()
                && let Some(slot) = items
                    .write()
                    .get_mut(index)
                    .filter(|slot| is_this_concept(slot))
            {
                slot.kind = Kind::None;
            }
        }
        self.budget.spend(concepts.len())
    }

    pub(super) fn is_python2(&self) -> bool {
        matches!(self.division, Division::Floor(_))
    }
}

impl Data {
    /// About how many evaluation steps this data took to make.
    fn weight(&self) -> usize {
        match self {
            Self::List(values) => values.len(),
            Self::Function(function) => function.curve().map_or(0, |curve| curve.x.len()),
            _ => 0,
        }
    }
}

/// The scope of a call, with each parameter bound.
fn bind(closure: &Closure, arguments: CallArguments) -> Result<Arc<Scope>> {
    let CallArguments {
        positional,
        mut keywords,
        span,
    } = arguments;
    let scope = Scope::new(Some(&closure.scope));
    let mut positional = positional.into_iter();
    let mistake = |what: std::fmt::Arguments| {
        exception(
            "TypeError",
            format_args!("{}() {what}", closure.function.name),
        )
    };

    for (parameter, default) in closure.function.parameters.iter().zip(&closure.defaults) {
        let value = match parameter.kind {
            ParameterKind::Rest => Kind::tuple(positional.by_ref().collect()).at(span),
            ParameterKind::Keywords => {
                library::keywords_as_dict(std::mem::take(&mut keywords))?.at(span)
            }
            kind => {
                let by_place = if kind == ParameterKind::Ordinary {
                    positional.next()
                } else {
                    None
                };
                let by_name = || {
                    keywords
                        .iter()
                        .position(|keyword| keyword.name == parameter.name)
                        .map(|index| keywords.remove(index).value)
                };
                by_place
                    .or_else(by_name)
                    .or_else(|| default.clone())
                    .ok_or_else(|| mistake(format_args!("lacks its argument {}", parameter.name)))?
            }
        };
        scope.set(&parameter.name, value);
    }

    match (positional.len(), keywords.first()) {
        (0, None) => Ok(scope),
        (0, Some(keyword)) => Err(mistake(format_args!(
            "cannot take the argument {}",
            keyword.name
        ))
        .at(keyword.name_span)),
        (extra, _) => Err(mistake(format_args!("is given {extra} arguments too many"))),
    }
}
