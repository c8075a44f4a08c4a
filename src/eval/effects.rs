//! Code that is not run: everything that it might have changed becomes opaque.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::interpreter::Interpreter;
use super::scope::Scope;
use super::statements::Flow;
use super::value::{Kind, Value};
use super::{library, limits};
use crate::diagnostic::{Problem, Result, Span, problem};
use crate::syntax::ast::{Argument, Expr, ExprKind, Name, Statement, StatementKind};
use crate::syntax::{Node, walk};

/// A call of a plain name, such as `f(a, b)`.
struct NamedCall {
    callee: Name,
    span: Span,
    /// The variables among the arguments.
    given: Vec<Name>,
}

/// A call whose result is assigned: `variable = callee(…)`.
struct AssignedCall {
    callee: Name,
    variable: Name,
    /// Whether the target is `variable[…]`.
    is_item: bool,
}

/// What some code does, as far as its text tells.
#[derive(Default)]
struct Effects {
    assigned: Vec<Name>,
    /// Variables whose contents the code changes, directly or through an alias.
    mutated: Vec<Name>,
    /// Variables whose concepts the code gives to `reuse`.
    reused: Vec<Name>,
    called: Vec<NamedCall>,
    results: Vec<AssignedCall>,
    /// Names that are declared `global` or `nonlocal`.
    outer_names: Vec<Name>,
    /// Pairs of a new name and the variable that it may be a part of.
    aliases: Vec<(Name, Name)>,
    defines_any_name: bool,
    returns: bool,
    /// The size of the code's syntax tree, which is charged to the budget.
    nodes: usize,
}

/// The variable that an item or an attribute belongs to.
fn root_variable(expr: &Expr) -> Option<Name> {
    match &expr.kind {
        ExprKind::Name(name) => Some(name.clone()),
        ExprKind::Index(parts) => root_variable(&parts[0]),
        ExprKind::Attribute(owner, _) | ExprKind::Starred(owner) => root_variable(owner),
        _ => None,
    }
}

impl Effects {
    /// Notes the assignment `target = source`.
    fn target(&mut self, target: &Expr, source: Option<&Expr>) {
        if let Some(ExprKind::Call(callee, _)) = source.map(|source| &source.kind)
            && let (ExprKind::Name(callee), Some(variable)) = (&callee.kind, root_variable(target))
        {
            self.results.push(AssignedCall {
                callee: callee.clone(),
                variable,
                is_item: matches!(target.kind, ExprKind::Index(_)),
            });
        }

        match &target.kind {
            ExprKind::Name(name) => {
                self.assigned.push(name.clone());
                self.aliases.extend(
                    source
                        .and_then(root_variable)
                        .map(|source| (name.clone(), source)),
                );
            }
            ExprKind::Tuple(items) | ExprKind::List(items) => {
                for item in items {
                    self.target(item, source);
                }
            }
            ExprKind::Starred(inner) => self.target(inner, source),
            _ => self.mutated.extend(root_variable(target)),
        }
    }

    fn call(&mut self, callee: &Expr, arguments: &[Argument]) {
        let mut given = Vec::new();
        for argument in arguments {
            match (argument, &callee.kind) {
                (Argument::Named(name, _, value), _) if &**name == "reuse" => {
                    self.reused.extend(root_variable(value))
                }
                (
                    Argument::Positional(Expr {
                        kind: ExprKind::Str(name),
                        ..
                    }),
                    ExprKind::Name(callee),
                ) if &**callee == "CO" => self.assigned.push(name.clone()),
                (Argument::Positional(value) | Argument::Named(_, _, value), _) => {
                    given.extend(root_variable(value))
                }
                _ => {}
            }
        }

        match &callee.kind {
            ExprKind::Name(name) => {
                self.defines_any_name |= matches!(
                    &**name,
                    "exec" | "execfile" | "INCLUDE" | "globals" | "locals"
                );
                self.called.push(NamedCall {
                    callee: name.clone(),
                    span: callee.span,
                    given,
                });
            }
            ExprKind::Attribute(owner, method) if library::is_mutating(method) => {
                self.mutated.extend(root_variable(owner));
                if library::changes_concept(method) {
                    self.reused.extend(root_variable(owner));
                }
            }
            _ => {}
        }
    }

    fn visit(&mut self, node: Node) {
        self.nodes += 1;
        match node {
            Node::Expr(Expr {
                kind: ExprKind::Call(callee, arguments),
                ..
            }) => self.call(callee, arguments),
            Node::Expr(Expr {
                kind: ExprKind::Named(pair),
                ..
            }) => self.target(&pair[0], Some(&pair[1])),
            Node::Expr(_) => {}
            Node::Statement(statement) => match &statement.kind {
                StatementKind::Assign { targets, value } => {
                    for target in targets {
                        self.target(target, Some(value));
                    }
                }
                StatementKind::Augmented { target, .. } => {
                    self.target(target, None);
                    self.mutated.extend(root_variable(target));
                }
                StatementKind::For {
                    target, iterable, ..
                } => self.target(target, Some(iterable)),
                StatementKind::Delete(target) => self.target(target, None),
                StatementKind::With { items, .. } => {
                    for (_, target) in items {
                        if let Some(target) = target {
                            self.target(target, None);
                        }
                    }
                }
                StatementKind::Def { function, .. } => self.assigned.push(function.name.clone()),
                StatementKind::Class(name) => self.assigned.push(name.clone()),
                StatementKind::Import(names) | StatementKind::ImportFrom { names, .. } => {
                    self.defines_any_name |= names.is_empty();
                    self.assigned.extend(names.iter().map(|alias| {
                        alias.name.clone().unwrap_or_else(|| {
                            alias.path.split('.').next().unwrap_or_default().into()
                        })
                    }));
                }
                StatementKind::Global(names) | StatementKind::Nonlocal(names) => {
                    self.outer_names.extend(names.iter().cloned())
                }
                StatementKind::Exec => self.defines_any_name = true,
                StatementKind::Return(_) => self.returns = true,
                _ => {}
            },
        }
    }
}

/// Whether a block has a `break` or a `continue` for the loop around it.
fn leaves_loop(block: &[Statement]) -> bool {
    block.iter().any(|statement| match &statement.kind {
        StatementKind::Break | StatementKind::Continue => true,
        StatementKind::For { otherwise, .. } | StatementKind::While { otherwise, .. } => {
            leaves_loop(otherwise)
        }
        _ => {
            let (_, blocks) = statement.parts();
            blocks.into_iter().any(leaves_loop)
        }
    })
}

/// Marks a container, and those inside it, as unknown. With `includes_concepts`, the concepts that
/// they hold become unknown too.
pub fn make_unknown(value: &Value, cause: &Arc<Problem>, includes_concepts: bool, depth: usize) {
    if depth > limits::NESTING {
        return;
    }

    match &value.kind {
        Kind::List(items) | Kind::Tuple(items) if items.make_unknown(cause) => {
            for item in items.read().iter() {
                make_unknown(item, cause, includes_concepts, depth + 1);
            }
        }
        Kind::Dict(dict) | Kind::Set(dict) if dict.make_unknown(cause) => {
            for (_, item) in dict.read().entries.values() {
                make_unknown(item, cause, includes_concepts, depth + 1);
            }
        }
        Kind::Array(array) => super::array::make_unknown(array, cause),
        Kind::Concept(concept) if includes_concepts => {
            // A field that `getField` gave is a part of its result.
            if let Some(slot) = concept.slot.lock().clone() {
                slot.result.make_unknown(cause);
                slot.result.disown();
            }
            concept.make_unknown(cause);
            concept.disown();
        }
        _ => {}
    }
}

impl Interpreter<'_> {
    pub(super) fn skip(&mut self, block: &[Statement], cause: &Arc<Problem>) -> Result<Flow> {
        self.skip_all([block], cause)
    }

    pub(super) fn skip_all<'b>(
        &mut self,
        blocks: impl IntoIterator<Item = &'b [Statement]>,
        cause: &Arc<Problem>,
    ) -> Result<Flow> {
        let mut effects = Effects::default();
        let mut may_leave_loop = false;
        for block in blocks {
            walk(block, &mut |node| {
                if let Node::Statement(statement) = node {
                    self.host.note_unknown(cause, statement.span, &self.scope);
                }
                effects.visit(node);
            });
            may_leave_loop |= leaves_loop(block);
        }

        let returns = effects.returns && self.calls > 0;
        self.apply(
            effects,
            self.scope.clone(),
            true,
            cause,
            &mut FxHashSet::default(),
        )?;

        Ok(if returns {
            Flow::CallUnknown(cause.clone())
        } else if may_leave_loop {
            Flow::LoopUnknown(cause.clone())
        } else {
            Flow::Next
        })
    }

    /// A statement that does not parse may have set any variable that it names, so `check` finds no
    /// fault in how those are used. The syntax error is already reported.
    pub(super) fn skip_broken(&mut self, words: &[Name], span: Span) -> Flow {
        let cause = Arc::new(problem!(Deferred, "this does not parse").at(span));
        for word in words {
            let is_variable = match self.scope.get(word) {
                Some(value) => !matches!(value.kind, Kind::Library(_) | Kind::Command(_)),
                None => self.command_named(word).is_none() && library::builtin(word).is_none(),
            };
            if is_variable {
                self.scope.set(word, Kind::Opaque(cause.clone()).at(span));
            }
        }

        let has = |wanted: &[&str]| words.iter().any(|word| wanted.contains(&&**word));
        if has(&["import", "INCLUDE", "POURSUITE", "exec"]) {
            self.scope.allow_unknown_names(cause.clone());
        }
        if self.calls > 0 && has(&["return"]) {
            Flow::CallUnknown(cause)
        } else {
            Flow::Next
        }
    }

    /// Gives up on an expression that may or may not be evaluated.
    pub(super) fn skip_expr(&mut self, expr: &Expr, problem: Problem) -> Result<Kind> {
        let cause = self.give_up(problem, expr.span)?;
        let mut effects = Effects::default();
        expr.walk(&mut |node| effects.visit(node));
        self.apply(
            effects,
            self.scope.clone(),
            true,
            &cause,
            &mut FxHashSet::default(),
        )?;
        Ok(Kind::Opaque(cause))
    }

    /// The effects of calling `function` with these arguments, if it is one of the study's.
    pub(super) fn skip_call(
        &mut self,
        function: &Value,
        arguments: &[Value],
        cause: &Arc<Problem>,
        seen: &mut FxHashSet<usize>,
    ) -> Result<()> {
        let Kind::Function(shared) = &function.kind else {
            return Ok(());
        };
        let Some(closure) = shared.read().clone() else {
            return Ok(());
        };
        // Each function is followed once, which also ends a recursion.
        if seen.len() >= limits::CALLS || !seen.insert(Arc::as_ptr(shared).addr()) {
            return Ok(());
        }

        let mut effects = Effects::default();
        walk(&closure.function.body, &mut |node| effects.visit(node));

        // Any argument may be behind any parameter.
        let scope = Scope::new(Some(&closure.scope));
        for parameter in &closure.function.parameters {
            scope.set(
                &parameter.name,
                Kind::tuple(arguments.to_vec()).at(Span::NONE),
            );
        }
        self.apply(effects, scope, false, cause, seen)
    }

    /// Makes unknown all that the skipped code might have changed. With `is_current`, the code is a
    /// part of `scope`. Without, it is the body of a function, whose local variables do not matter.
    fn apply(
        &mut self,
        mut effects: Effects,
        scope: Arc<Scope>,
        is_current: bool,
        cause: &Arc<Problem>,
        seen: &mut FxHashSet<usize>,
    ) -> Result<()> {
        self.budget
            .spend(5 * effects.nodes + effects.aliases.len() * effects.mutated.len())?;

        for call in &effects.called {
            self.skip_named_call(call, &scope, cause, seen)?;
        }
        for result in &effects.results {
            let is_command = match scope.get(&result.callee) {
                Some(value) => matches!(value.kind, Kind::Command(_)),
                None => self.command_named(&result.callee).is_some(),
            };
            if is_command {
                self.forget_concepts(&result.variable, result.is_item, cause)?;
            }
        }

        // The latest alias comes first, so that a change is carried back along a chain of them.
        for (alias, source) in effects.aliases.iter().rev() {
            if effects.mutated.contains(alias) {
                effects.mutated.push(source.clone());
            }
        }
        for value in effects.reused.iter().filter_map(|name| scope.get(name)) {
            make_unknown(&value, cause, true, 0);
        }
        for value in effects.mutated.iter().filter_map(|name| scope.get(name)) {
            make_unknown(&value, cause, false, 0);
        }

        for name in &effects.assigned {
            let owner = if effects.outer_names.contains(name) {
                scope
                    .chain()
                    .skip(1)
                    .find(|scope| scope.own(name).is_some())
                    .unwrap_or(scope.globals())
            } else if is_current {
                &scope
            } else {
                continue;
            };
            owner.set(name, Kind::Opaque(cause.clone()).at(cause.span()));
        }
        if effects.defines_any_name {
            self.scope.allow_unknown_names(cause.clone());
        }
        Ok(())
    }

    /// The effects of one call in skipped code, whose names are looked up in `scope`.
    fn skip_named_call(
        &mut self,
        call: &NamedCall,
        scope: &Arc<Scope>,
        cause: &Arc<Problem>,
        seen: &mut FxHashSet<usize>,
    ) -> Result<()> {
        let Some(function) = scope.get(&call.callee) else {
            if let Some(command) = self.command_named(&call.callee) {
                self.host.skip_command(command, call.span, cause)?;
            }
            return Ok(());
        };
        if let Kind::Command(command) = function.kind {
            return self.host.skip_command(command, call.span, cause);
        }

        let given: Vec<Value> = call
            .given
            .iter()
            .filter_map(|name| scope.get(name))
            .collect();
        if function.opacity().is_none() {
            return self.skip_call(&function, &given, cause, seen);
        }
        for value in &given {
            make_unknown(value, cause, false, 0);
        }
        Ok(())
    }

    /// A command may have made a new concept of the name `variable`, or of a name such as `A_3` for
    /// an item of `A`.
    fn forget_concepts(
        &mut self,
        variable: &str,
        is_item: bool,
        cause: &Arc<Problem>,
    ) -> Result<()> {
        for (name, value) in &mut self.concepts {
            let is_affected = match name.strip_prefix(variable) {
                Some(rest) if is_item => rest.starts_with('_'),
                Some(rest) => rest.is_empty(),
                None => false,
            };
            if is_affected {
                *value = Kind::Opaque(cause.clone()).at(cause.span());
            }
        }
        self.budget.spend(self.concepts.len())
    }

    /// A change to `value` could not be made, because of `problem`.
    pub(super) fn make_unknown_because(
        &mut self,
        value: &Value,
        problem: Problem,
        span: Span,
    ) -> Result<()> {
        let cause = self.give_up(problem, span)?;
        make_unknown(value, &cause, false, 0);
        Ok(())
    }

    /// Code that is not known has run among the study's variables, and may have set any plain one.
    pub(super) fn lose_variables(&mut self, problem: Problem, span: Span) -> Result<()> {
        let cause = self.give_up(problem, span)?;
        for (name, value) in self.scope.entries() {
            self.budget.spend(5)?;
            if value.is_plain() || matches!(value.kind, Kind::Dict(_) | Kind::Array(_)) {
                self.scope.set(&name, Kind::Opaque(cause.clone()).at(span));
            }
        }
        self.scope.allow_unknown_names(cause);
        Ok(())
    }
}
