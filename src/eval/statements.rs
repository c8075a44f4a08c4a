//! Runs statements.

use std::sync::Arc;

use super::interpreter::Interpreter;
use super::value::{Kind, Value};
use super::{exception, format, library, unsupported};
use crate::diagnostic::{Code, Problem, Result, Span, problem};
use crate::syntax::ast::{Alias, Binary, Expr, ExprKind, Handler, Statement, StatementKind};

/// Where control goes after a statement.
pub(super) enum Flow {
    Next,
    Break,
    Continue,
    Return(Value),
    /// A block that was not run may have left the loop that it is in.
    LoopUnknown(Arc<Problem>),
    /// A block that was not run may have returned from the function that it is in.
    CallUnknown(Arc<Problem>),
}

impl Interpreter<'_> {
    pub(super) fn block(&mut self, block: &[Statement]) -> Result<Flow> {
        for statement in block {
            // Nothing catches an error of this code, so it ends the pass.
            if self.host.is_cancelled() {
                return Err(problem!(Limit, "the check was cancelled"));
            }

            match self.nested(|this| this.statement(statement)) {
                Ok(Flow::Next) => {}
                Ok(flow) => return Ok(flow),
                Err(problem) => match self.recover(statement, problem)? {
                    Flow::Next => {}
                    flow => return Ok(flow),
                },
            }
        }
        Ok(Flow::Next)
    }

    /// Goes on after a statement that met an opaque value or, while checking, an error.
    #[cold]
    fn recover(&mut self, statement: &Statement, problem: Problem) -> Result<Flow> {
        let goes_on = self.host.is_checking()
            && self.guards == 0
            && self.calls == 0
            && problem.code != Code::Limit;
        let cause = if problem.is_unknown_value() || !goes_on {
            self.give_up(problem, statement.span)?
        } else {
            self.budget.spend(2000)?;
            self.host.report(problem.at(statement.span));
            Arc::new(problem!(Deferred, "this failed").at(statement.span))
        };
        self.skip(std::slice::from_ref(statement), &cause)
    }

    fn statement(&mut self, statement: &Statement) -> Result<Flow> {
        let span = statement.span;
        match &statement.kind {
            StatementKind::Expression(expr) => {
                self.eval(expr)?;
            }
            StatementKind::Assign { targets, value } => {
                let value = self.eval_for(value, &targets[0])?;
                for target in targets {
                    self.assign(target, value.clone())?;
                }
            }
            StatementKind::Augmented {
                target,
                operator,
                value,
            } => self.augment(target, *operator, value, span)?,
            StatementKind::If {
                branches,
                otherwise,
            } => return self.if_else(branches, otherwise),
            StatementKind::For {
                target,
                iterable,
                body,
                otherwise,
            } => {
                let mut next = self.eval(iterable)?.iterator()?;
                let advance = |this: &mut Self| {
                    let Some(item) = next()? else {
                        return Ok(false);
                    };
                    this.assign(target, item)?;
                    Ok(true)
                };
                return self.run_loop(statement, advance, body, otherwise);
            }
            StatementKind::While {
                condition,
                body,
                otherwise,
            } => {
                return self.run_loop(
                    statement,
                    |this| this.eval(condition)?.truth(),
                    body,
                    otherwise,
                );
            }
            StatementKind::Try {
                body,
                handlers,
                otherwise,
                finally,
            } => {
                let outcome = self.try_except(body, handlers, otherwise);
                if outcome
                    .as_ref()
                    .is_err_and(|problem| problem.code == Code::Limit)
                {
                    return outcome;
                }
                return match self.block(finally)? {
                    Flow::Next => outcome,
                    flow => Ok(flow),
                };
            }
            StatementKind::With { items, body } => return self.with_block(items, body),
            StatementKind::Def {
                function,
                decorators,
            } => {
                let mut value = self.closure(function)?.at(span);
                for decorator in decorators.iter().rev() {
                    let callee = self.eval(decorator)?;
                    value = self.call_with(&callee, vec![value], decorator.span)?;
                }
                self.scope.set(&function.name, value);
            }
            StatementKind::Class(name) => {
                let cause =
                    self.give_up(unsupported(format_args!("the definition of {name}")), span)?;
                self.scope.set(name, Kind::Opaque(cause).at(span));
            }
            StatementKind::Return(value) => {
                return Ok(Flow::Return(self.eval_optional(value.as_ref(), span)?));
            }
            StatementKind::Raise(value) => return self.raise(value.as_ref()),
            StatementKind::Assert { condition, message } => {
                self.assert(condition, message.as_ref(), span)?
            }
            StatementKind::Delete(target) => self.delete(target)?,
            StatementKind::Global(names) => {
                for name in names {
                    self.scope.redirect(name, self.scope.globals());
                }
            }
            StatementKind::Nonlocal(names) => {
                for name in names {
                    let mut enclosing = self.scope.chain().skip(1);
                    if let Some(owner) = enclosing.find(|scope| scope.own(name).is_some()) {
                        self.scope.redirect(name, owner);
                    }
                }
            }
            StatementKind::Import(aliases) => {
                for alias in aliases {
                    self.import(alias, span)?;
                }
            }
            StatementKind::ImportFrom { module, names } => self.import_from(module, names, span)?,
            StatementKind::Print(items) => {
                let items = items
                    .iter()
                    .map(|item| self.eval(item))
                    .collect::<Result<Vec<_>>>()?;
                self.print(&items, " ", "\n")?;
            }
            StatementKind::Exec => self.lose_variables(unsupported("exec"), span)?,
            StatementKind::Unsupported { what, .. } => {
                return Err(unsupported(format_args!("the statement `{what}`")));
            }
            StatementKind::Broken(words) => return Ok(self.skip_broken(words, span)),
            StatementKind::Pass => {}
            StatementKind::Break => return Ok(Flow::Break),
            StatementKind::Continue => return Ok(Flow::Continue),
        }
        Ok(Flow::Next)
    }

    /// Runs the first branch whose condition holds. From a condition that is not known onwards,
    /// every branch is skipped.
    fn if_else(
        &mut self,
        branches: &[(Expr, Vec<Statement>)],
        otherwise: &[Statement],
    ) -> Result<Flow> {
        for (index, (condition, body)) in branches.iter().enumerate() {
            match self.eval(condition)?.truth() {
                Ok(true) => return self.block(body),
                Ok(false) => {}
                Err(problem) => {
                    let cause = self.give_up(problem, condition.span)?;
                    let bodies = branches[index..].iter().map(|(_, body)| &body[..]);
                    return self.skip_all(bodies.chain([otherwise]), &cause);
                }
            }
        }
        self.block(otherwise)
    }

    /// Runs the body of a `with`. No context manager is entered, so each target is opaque.
    fn with_block(&mut self, items: &[(Expr, Option<Expr>)], body: &[Statement]) -> Result<Flow> {
        for (manager, target) in items {
            let cause = self
                .eval(manager)?
                .known()
                .err()
                .unwrap_or_else(|| unsupported("this context manager"));
            let value = Kind::Opaque(self.give_up(cause, manager.span)?).at(manager.span);
            if let Some(target) = target {
                self.assign(target, value)?;
            }
        }

        let is_catching = items.iter().any(|(manager, _)| catches_exceptions(manager));
        self.guards += usize::from(is_catching);
        let outcome = self.block(body);
        self.guards -= usize::from(is_catching);

        match outcome {
            Err(problem) if is_catching && problem.code != Code::Limit => Err(unsupported(
                "the rest of a block that may expect an exception",
            )),
            outcome => outcome,
        }
    }

    fn assert(&mut self, condition: &Expr, message: Option<&Expr>, span: Span) -> Result<()> {
        let condition = self.eval(condition)?;
        if let Some(cause) = condition.opacity() {
            self.warn_of_unknown(cause, "so this is not checked", span);
        }
        if condition.truth()? {
            return Ok(());
        }

        let message = match message {
            Some(message) => format::shown(&self.eval(message)?),
            None => "the condition is false".into(),
        };
        Err(exception("AssertionError", message))
    }

    pub(super) fn print(&mut self, items: &[Value], separator: &str, end: &str) -> Result<()> {
        for item in items {
            if let Some(cause) = item.opacity() {
                self.warn_of_unknown(cause, "so this is printed as unknown", item.span);
            }
        }

        let text = items
            .iter()
            .map(format::shown)
            .collect::<Vec<_>>()
            .join(separator)
            + end;
        self.budget.spend(20 + text.len())?;
        self.host.print(&text);
        Ok(())
    }

    /// Runs `body` for as long as `advance` says.
    fn run_loop(
        &mut self,
        statement: &Statement,
        mut advance: impl FnMut(&mut Self) -> Result<bool>,
        body: &[Statement],
        otherwise: &[Statement],
    ) -> Result<Flow> {
        while advance(self)? {
            match self.block(body)? {
                Flow::Next | Flow::Continue => {}
                Flow::Break => return Ok(Flow::Next),
                Flow::LoopUnknown(cause) => {
                    return self.skip(std::slice::from_ref(statement), &cause);
                }
                flow => return Ok(flow),
            }
        }
        self.block(otherwise)
    }

    fn try_except(
        &mut self,
        body: &[Statement],
        handlers: &[Handler],
        otherwise: &[Statement],
    ) -> Result<Flow> {
        let guard = usize::from(!handlers.is_empty());
        let earlier_doubt = self.doubt.take();
        self.guards += guard;
        let outcome = self.block(body);
        self.guards -= guard;
        let doubt = self.doubt.clone();
        self.doubt = self.doubt.take().or(earlier_doubt);

        let problem = match (outcome, doubt) {
            (Err(problem), _) if problem.code != Code::Limit => problem,
            (Ok(Flow::Next), None) => return self.block(otherwise),
            // What was not evaluated may have raised, so a handler may have run.
            (Ok(Flow::Next), Some(cause)) => {
                return self.skip_all(
                    handlers
                        .iter()
                        .map(|handler| &handler.body[..])
                        .chain([otherwise]),
                    &cause,
                );
            }
            (outcome, _) => return outcome,
        };

        for handler in handlers {
            let class = handler
                .class
                .as_ref()
                .map(|class| self.eval(class))
                .transpose()?;
            if class.is_none_or(|class| library::catches(&class, &problem)) {
                if !matches!(problem.code, Code::Python | Code::UndefinedName) {
                    self.host.report(
                        problem
                            .clone()
                            .warning()
                            .context("this error is caught by the study"),
                    );
                }
                if let Some(name) = &handler.name {
                    self.scope.set(name, library::exception_value(&problem));
                }

                let outer = self.handling.replace(problem);
                let outcome = self.block(&handler.body);
                self.handling = outer;
                return outcome;
            }
        }
        Err(problem)
    }

    fn raise(&mut self, value: Option<&Expr>) -> Result<Flow> {
        let Some(value) = value else {
            return Err(self
                .handling
                .clone()
                .unwrap_or_else(|| exception("RuntimeError", "no exception is being handled")));
        };
        Err(match self.eval(value)?.kind {
            Kind::Exception(instance) => {
                let (class, message) = &*instance;
                if *class == "SystemExit" {
                    return self.finish();
                }
                exception(class, message)
            }
            Kind::Library(class) if &*class == "SystemExit" => return self.finish(),
            Kind::Library(class) => exception(&class, "raised by the study"),
            _ => exception("Exception", "raised by the study"),
        })
    }

    pub(super) fn assign(&mut self, target: &Expr, value: Value) -> Result<()> {
        match &target.kind {
            ExprKind::Name(name) => self.scope.set(name, value),
            ExprKind::Tuple(targets) | ExprKind::List(targets) => self
                .unpack(targets, &value)
                .map_err(|problem| problem.at(target.span))?,
            ExprKind::Index(parts) => {
                let container = self.eval(&parts[0])?;
                let index = self.eval(&parts[1])?;
                let is_one_item =
                    matches!(index.kind, Kind::Int(_) | Kind::Str(_) | Kind::Tuple(_));
                self.budget
                    .spend(if is_one_item { 0 } else { container.weight() })?;
                if let Err(problem) = container.set_item(&index, value) {
                    self.make_unknown_because(&container, problem, target.span)?;
                }
            }
            ExprKind::Attribute(owner, name) => {
                let owner = self.eval(owner)?;
                if let (Kind::Concept(concept), "userName") = (&owner.kind, &**name) {
                    match value.text() {
                        Ok(user_name) => concept.set_user_name(user_name),
                        // What is saved from now on cannot be told to be this concept's.
                        Err(_) => concept.disown(),
                    }
                    return Ok(());
                }
                let problem = owner
                    .known()
                    .err()
                    .unwrap_or_else(|| unsupported(format_args!("the assignment to .{name}")));
                self.make_unknown_because(&owner, problem, target.span)?;
            }
            _ => return Err(problem!(Syntax, "nothing can be assigned to this").at(target.span)),
        }
        Ok(())
    }

    fn unpack(&mut self, targets: &[Expr], value: &Value) -> Result<()> {
        let starred = targets
            .iter()
            .position(|target| matches!(target.kind, ExprKind::Starred(_)));
        let mut items = match value.items() {
            Ok(items) => items,
            Err(problem) => {
                let opaque = Kind::Opaque(self.give_up(problem, value.span)?).at(value.span);
                for target in targets {
                    self.assign(unstarred(target), opaque.clone())?;
                }
                return Ok(());
            }
        };
        self.budget.spend(items.len())?;

        // A starred target takes, as one list, the items that the others leave.
        if let Some(place) = starred
            && items.len() + 1 >= targets.len()
        {
            let rest = items
                .drain(place..place + items.len() + 1 - targets.len())
                .collect();
            items.insert(place, Kind::list(rest).at(value.span));
        }
        if items.len() != targets.len() {
            return Err(exception(
                "ValueError",
                format_args!(
                    "{} values cannot be unpacked into {}",
                    items.len(),
                    targets.len()
                ),
            ));
        }

        for (target, item) in targets.iter().zip(items) {
            self.assign(unstarred(target), item)?;
        }
        Ok(())
    }

    /// `target += value` and its like. The container and the index of an item are evaluated once.
    fn augment(&mut self, target: &Expr, operator: Binary, value: &Expr, span: Span) -> Result<()> {
        let place = if let ExprKind::Index(parts) = &target.kind {
            Some((self.eval(&parts[0])?, self.eval(&parts[1])?))
        } else {
            None
        };
        let old = match &place {
            Some((container, index)) => container
                .item(index)
                .map_err(|problem| problem.at(target.span)),
            None => self.eval(target),
        };
        let right = self.eval(value)?;

        let outcome = old.and_then(|old| match (&old.kind, &place) {
            (Kind::List(items), _) if operator == Binary::Add => {
                self.budget.spend(right.weight())?;
                library::extend(items, right.items()?)?;
                Ok(old.clone())
            }
            (Kind::Concept(concept), _) => self.augment_concept(concept, operator, &right, span),
            // An item of an array is written back, so the view that it was read through is not
            // changed.
            (_, Some((container, _))) if matches!(container.kind, Kind::Array(_)) => {
                Ok(self.binary(operator, &old, &right, span)?.at(span))
            }
            _ => {
                let new = self.binary(operator, &old, &right, span)?.at(span);
                let is_in_place = old.take_contents(&new)?;
                Ok(if is_in_place { old } else { new })
            }
        });

        match place {
            Some((container, index)) => container.set_item(&index, outcome?),
            None => self.assign(target, outcome?),
        }
    }

    fn delete(&mut self, target: &Expr) -> Result<()> {
        match &target.kind {
            ExprKind::Name(name) => self.scope.remove(name),
            ExprKind::Tuple(targets) | ExprKind::List(targets) => {
                for target in targets {
                    self.delete(target)?;
                }
            }
            ExprKind::Index(parts) => {
                let container = self.eval(&parts[0])?;
                self.budget.spend(container.weight() / 16)?;
                container.delete_item(&self.eval(&parts[1])?)?;
            }
            _ => return Err(unsupported("this `del`")),
        }
        Ok(())
    }

    fn module(&mut self, path: &str, span: Span) -> Result<Value> {
        if let Some(kind) = library::module(path) {
            return Ok(kind.at(span));
        }
        let cause = self.give_up(unsupported(format_args!("the module {path}")), span)?;
        Ok(Kind::Opaque(cause).at(span))
    }

    fn import(&mut self, alias: &Alias, span: Span) -> Result<()> {
        // `import a.b as c` binds `c` to `a.b`, but `import a.b` binds `a`.
        let top = alias.path.split('.').next().unwrap_or_default();
        let (name, path) = match &alias.name {
            Some(name) => (name.clone(), &*alias.path),
            None => (top.into(), top),
        };
        let module = self.module(path, span)?;
        self.scope.set(&name, module);
        Ok(())
    }

    fn import_from(&mut self, path: &str, names: &[Alias], span: Span) -> Result<()> {
        let module = self.module(path, span)?;

        // No names stand for `from … import *`.
        if names.is_empty() {
            let (exported, is_complete) = library::exports(&module);
            for (name, kind) in exported {
                self.scope.set(&name.into(), kind.at(span));
            }
            if !is_complete {
                let cause = problem!(
                    PassedOver,
                    "what `from {path} import *` defines is not known"
                )
                .at(span);
                self.scope.allow_unknown_names(Arc::new(cause));
            }
        }

        for alias in names {
            let kind = self
                .attribute(&module, &alias.path)
                .or_else(|problem| self.give_up(problem, span).map(Kind::Opaque))?;
            self.scope
                .set(alias.name.as_ref().unwrap_or(&alias.path), kind.at(span));
        }
        Ok(())
    }
}

/// Whether a context manager is one of those that tests use to expect an exception.
fn catches_exceptions(manager: &Expr) -> bool {
    let ExprKind::Call(callee, _) = &manager.kind else {
        return false;
    };
    let (ExprKind::Name(name) | ExprKind::Attribute(_, name)) = &callee.kind else {
        return false;
    };
    name.starts_with("assertRaises") || matches!(&**name, "raises" | "suppress")
}

fn unstarred(target: &Expr) -> &Expr {
    if let ExprKind::Starred(inner) = &target.kind {
        inner
    } else {
        target
    }
}
