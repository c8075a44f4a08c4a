//! FORMULE: finds what the names of a formula stand for, and has it compiled.
//!
//! A formula sees, in this order: its parameters; the other keywords of FORMULE; `math`; Python's
//! built-ins; and, as before version 14, the variables of the study as they are when it is used.

use std::cell::Cell;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::concept::Data;
use super::interpreter::{Call, Effect, Host, Interpreter};
use super::scope::Scope;
use super::value::{Kind, Value};
use super::{library, limits, unsupported};
use crate::diagnostic::{Code, Problem, Result, Sources, Span, fail, problem};
use crate::formula::{Binding, External, Program, lower};
use crate::model::function::{Form, Function};
use crate::syntax::ast::{Division, Expr, ExprKind, Name};
use crate::syntax::{Node, parse_expression};

/// How deep formulas may call formulas.
const MAX_DEPTH: usize = 32;
/// The most operations that one evaluation may take, with those of the formulas that it calls.
const MAX_OPERATIONS: usize = 1_000_000;

/// The host of a formula, which may compute but not run a command, print or read a file.
struct FormulaHost;

impl Host for FormulaHost {
    fn commands(&self) -> &'static [&'static str] {
        &[]
    }

    fn run_command(&mut self, call: Call) -> Result<Effect> {
        fail!(
            Formula,
            at = call.name_span,
            "a formula cannot call a command"
        )
    }

    fn skip_command(&mut self, _: &'static str, _: Span, _: &Problem) -> Result<()> {
        Ok(())
    }

    fn report(&mut self, _: Problem) {}

    fn print(&mut self, _: &str) {}

    fn locate(&mut self, _: &str) -> Result<PathBuf> {
        Err(unsupported("the use of a file in a formula"))
    }

    fn sources(&self) -> Option<&Sources> {
        None
    }

    fn is_checking(&self) -> bool {
        false
    }
}

/// Counts formulas inside formulas on this thread, through Python functions too.
fn nested<T>(span: Span, work: impl FnOnce() -> Result<T>) -> Result<T> {
    thread_local!(static DEPTH: Cell<usize> = const { Cell::new(0) });
    if DEPTH.get() >= MAX_DEPTH {
        fail!(
            Limit,
            at = span,
            "formulas call each other more than {MAX_DEPTH} deep, which is the limit; does one call \
             itself?"
        );
    }
    DEPTH.set(DEPTH.get() + 1);
    let outcome = work();
    DEPTH.set(DEPTH.get() - 1);
    outcome
}

struct Formula {
    body: Expr,
    parameters: Vec<String>,
    /// The keywords and the library's names that the body uses. The study's variables are its
    /// parent.
    scope: Arc<Scope>,
    division: Division,
    /// The compiled program, cached only if nothing that it was compiled from can change.
    compiled: OnceLock<Arc<Program>>,
}

impl Formula {
    fn eval(&self, expr: &Expr, scope: Arc<Scope>) -> Result<Value> {
        nested(self.body.span, || {
            Interpreter::within(
                &mut FormulaHost,
                scope,
                self.division,
                limits::FORMULA_STEPS,
            )
            .eval(expr)
        })
    }

    fn interpret(&self, arguments: &[f64]) -> Result<f64> {
        let scope = Scope::new(Some(&self.scope));
        for (name, &value) in self.parameters.iter().zip(arguments) {
            scope.set(&name.as_str().into(), Kind::Float(value).at(self.body.span));
        }
        self.eval(&self.body, scope)?
            .real()
            .map_err(|problem| problem.at(self.body.span))
    }

    /// What `expr` stands for in compiled code, or None if it cannot be compiled. Clears `is_fixed`
    /// if its value may change later.
    fn binding(&self, expr: &Expr, is_fixed: &mut bool) -> Result<Option<Binding>> {
        *is_fixed &= matches!(&expr.kind, ExprKind::Name(name) if self.scope.own(name).is_some());
        let value = match self.eval(expr, self.scope.clone()) {
            Err(problem) if problem.code != Code::Limit => return Ok(None),
            value => value?,
        };

        Ok(match value.known()? {
            Kind::Int(_) | Kind::Bool(_) => Some(Binding::Integer(value.integer()?)),
            Kind::Float(value) => Some(Binding::Real(*value)),
            Kind::Library(name) => library::formula_builtin(name).map(Binding::Builtin),
            Kind::Concept(concept) => match concept.data()? {
                Data::Function(function) => {
                    *is_fixed &= !matches!(function.form, Form::Formula(_));
                    Some(Binding::External(Arc::new(function.callable()?)))
                }
                _ => None,
            },
            _ => None,
        })
    }

    /// The names of the body that are neither parameters, nor keywords, nor the library's, and
    /// that the study has defined.
    fn study_names(&self) -> Vec<(Name, Span)> {
        let mut names: Vec<(Name, Span)> = Vec::new();
        self.body.walk(&mut |node| {
            if let Node::Expr(Expr {
                kind: ExprKind::Name(name),
                span,
            }) = node
                && !self.parameters.iter().any(|parameter| **name == *parameter)
                && self.scope.own(name).is_none()
                && self.scope.get(name).is_some()
                && names.iter().all(|(known, _)| known != name)
            {
                names.push((name.clone(), *span));
            }
        });
        names
    }

    /// A name that is defined nowhere is an error even on a branch that is never taken.
    fn check_names(&self) -> Result<()> {
        let mut binds_names = false;
        let mut undefined = None;
        self.body.walk(&mut |node| match node {
            Node::Expr(Expr {
                kind: ExprKind::Comprehension(_) | ExprKind::Named(_),
                ..
            }) => binds_names = true,
            Node::Expr(Expr {
                kind: ExprKind::Name(name),
                span,
            }) if !self.parameters.iter().any(|known| **name == *known)
                && self.scope.get(name).is_none() =>
            {
                undefined.get_or_insert((name, *span));
            }
            _ => {}
        });
        let Some((name, span)) = undefined else {
            return Ok(());
        };
        // The body itself, or code that was skipped, may define the name.
        if binds_names || self.scope.unknown_names().is_some() {
            return Ok(());
        }

        let help = crate::diagnostic::suggest(name, "its parameters are", &self.parameters);
        Err(problem!(
            UndefinedName,
            "the name {name} is not defined in the formula"
        )
        .at(span)
        .help(help))
    }

    /// Compiles the formula with the present values of its names. A body that cannot be compiled
    /// gives a program that calls the interpreter.
    fn link(self: &Arc<Self>) -> Result<Arc<Program>> {
        if let Some(program) = self.compiled.get() {
            return Ok(program.clone());
        }
        self.check_names()?;

        let mut is_fixed = true;
        let mut failure = None;
        let mut resolve = |expr: &Expr| match self.binding(expr, &mut is_fixed) {
            Ok(binding) => binding,
            Err(problem) => {
                failure = Some(problem);
                None
            }
        };
        let lowered = nested(self.body.span, || {
            Ok(lower(
                &self.body,
                &self.parameters,
                self.division,
                &mut resolve,
            ))
        })?;
        if let Some(problem) = failure {
            return Err(problem);
        }

        let formula = self.clone();
        let interpreted = External {
            arity: self.parameters.len(),
            cost: 300,
            call: Box::new(move |arguments| formula.interpret(arguments)),
        };
        let is_fixed = is_fixed && lowered.is_some();
        let program =
            Arc::new(lowered.unwrap_or_else(|| Program::external(interpreted, self.body.span)));
        if program.cost() > MAX_OPERATIONS {
            fail!(
                Limit,
                at = self.body.span,
                "one value of this formula takes more than {MAX_OPERATIONS} operations, which is the \
                 limit"
            );
        }

        Ok(if is_fixed {
            self.compiled.get_or_init(|| program).clone()
        } else {
            program
        })
    }
}

/// Parses a formula so that its errors point inside its string.
fn parse(text: &Value, sources: &Sources) -> Result<Expr> {
    let body = text.text()?.trim();
    let attempt = |body: &str| {
        let span = sources
            .find(text.span, body)
            .unwrap_or_else(|| sources.add("<FORMULE>", body));
        parse_expression(body, span)
    };

    // Code_Aster removes line breaks, so one may even fall inside a name.
    let parsed =
        attempt(body).or_else(|problem| attempt(&body.replace('\n', "")).map_err(|_| problem));
    parsed.map_err(|problem| {
        if problem.code == Code::Syntax && problem.span().file != text.span.file {
            problem.label(text.span, "the formula is made here")
        } else {
            problem
        }
    })
}

/// The formula `text` of these `parameters`, which sees the `outer` names as they are now. Also
/// returns the variables that the formula takes straight from the study.
pub fn define_formula(
    call: &Call,
    text: &Value,
    parameters: Vec<String>,
    outer: &[(Name, Value)],
    sources: &Sources,
) -> Result<(Function, Vec<(Name, Span)>)> {
    let body = parse(text, sources)?;

    let scope = Scope::new(Some(&call.scope));
    let (math, _) = library::exports(&Kind::Library("math".into()).at(call.span));
    body.walk(&mut |node| {
        if let Node::Expr(Expr {
            kind: ExprKind::Name(name),
            span,
        }) = node
        {
            let known = math
                .iter()
                .find(|(exported, _)| *exported == &**name)
                .map(|(_, kind)| kind.clone())
                .or_else(|| library::builtin(name));
            if let Some(kind) = known {
                scope.set(name, kind.at(*span));
            }
        }
    });

    // A list is copied, so that a later change to it does not reach the formula.
    for (name, value) in outer {
        let frozen = match &value.kind {
            Kind::List(_) if value.opacity().is_none() => Kind::list(value.items()?).at(value.span),
            _ => value.clone(),
        };
        scope.set(name, frozen);
    }

    let formula = Arc::new(Formula {
        body,
        parameters: parameters.clone(),
        scope,
        division: call.division,
        compiled: OnceLock::new(),
    });
    let study_names = formula.study_names();
    let function = Function {
        parameters,
        result: "TOUTRESU".into(),
        form: Form::Formula(Box::new(move || formula.link())),
        span: call.name_span,
    };
    Ok((function, study_names))
}
