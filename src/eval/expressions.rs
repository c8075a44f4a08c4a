//! Evaluates expressions.

use std::sync::Arc;

use super::interpreter::Interpreter;
use super::scope::Scope;
use super::value::{Closure, Dict, Kind, Shared, Value};
use super::{format, library, limits, operators, unsupported};
use crate::diagnostic::{Problem, Result, Span, nearest, problem};
use crate::syntax::ast::{
    Binary, Clause, Collection, Comparator, Comprehension, Division, Expr, ExprKind,
    FunctionDefinition, Piece,
};

/// The evaluation steps that `container[index]` is charged, having given `item`.
#[inline]
fn indexing_steps(container: &Value, index: &Value, item: &Value) -> usize {
    let is_scanned = matches!(container.kind, Kind::Str(_)) || matches!(index.kind, Kind::Array(_));
    if is_scanned {
        container.weight()
    } else if matches!(index.kind, Kind::Int(_) | Kind::Str(_)) {
        0
    } else {
        item.weight()
    }
}

impl Interpreter<'_> {
    pub(super) fn eval(&mut self, expr: &Expr) -> Result<Value> {
        let outcome = self.nested(|this| this.evaluate(expr));
        if let Ok(Value {
            kind: Kind::Opaque(cause),
            ..
        }) = &outcome
            && !matches!(expr.kind, ExprKind::Name(_))
        {
            self.host.note_unknown(cause, expr.span, &self.scope);
        }
        self.settle(outcome, expr.span)
    }

    /// Turns an unknown operand back into a value, and gives an error its place.
    #[inline(always)]
    pub(super) fn settle(&mut self, outcome: Result<Value>, span: Span) -> Result<Value> {
        outcome.or_else(|problem| Ok(Kind::Opaque(self.give_up(problem, span)?).at(span)))
    }

    pub(super) fn eval_optional(&mut self, expr: Option<&Expr>, span: Span) -> Result<Value> {
        match expr {
            Some(expr) => self.eval(expr),
            None => Ok(Kind::None.at(span)),
        }
    }

    fn evaluate(&mut self, expr: &Expr) -> Result<Value> {
        let span = expr.span;
        let kind = match &expr.kind {
            ExprKind::None => Kind::None,
            ExprKind::Bool(value) => Kind::Bool(*value),
            ExprKind::Int(value) => Kind::Int(*value),
            ExprKind::Float(value) => Kind::Float(*value),
            ExprKind::Str(text) => Kind::Str(text.clone()),
            ExprKind::Name(name) => return self.variable(name, span, false),
            ExprKind::Binary(operator, pair) => {
                let left = self.eval(&pair[0])?;
                let right = self.eval(&pair[1])?;
                self.binary(*operator, &left, &right, span)?
            }
            ExprKind::Call(callee, arguments) => {
                return self.call_expr(callee, arguments, span, None);
            }
            ExprKind::Index(parts) => {
                let container = self.eval(&parts[0])?;
                let index = self.eval(&parts[1])?;
                let item = container.item(&index)?;
                self.budget
                    .spend(indexing_steps(&container, &index, &item))?;
                return Ok(item);
            }
            _ => return self.evaluate_rarer(expr),
        };
        Ok(kind.at(span))
    }

    /// The less common expressions, kept apart so that the stack frame of `evaluate` stays small.
    #[inline(never)]
    fn evaluate_rarer(&mut self, expr: &Expr) -> Result<Value> {
        let kind = match &expr.kind {
            ExprKind::Formatted(pieces) => Kind::text(self.formatted(pieces)?),
            ExprKind::Tuple(items) => Kind::tuple(self.sequence(items)?),
            ExprKind::List(items) => Kind::list(self.sequence(items)?),
            ExprKind::Set(items) => Kind::set(self.sequence(items)?)?,
            ExprKind::Dict(entries) => self.dict(entries)?,
            ExprKind::Unary(operator, operand) => {
                let operand = self.eval(operand)?;
                self.budget.spend(operand.weight())?;
                operators::unary(*operator, &operand)?
            }
            ExprKind::And(pair) | ExprKind::Or(pair) => {
                let left = self.eval(&pair[0])?;
                match left.truth() {
                    Ok(truth) if truth == matches!(expr.kind, ExprKind::Or(_)) => return Ok(left),
                    Ok(_) => return self.eval(&pair[1]),
                    Err(problem) => self.skip_expr(&pair[1], problem)?,
                }
            }
            ExprKind::Compare(first, links) => self.comparisons(first, links)?,
            ExprKind::Conditional(parts) => match self.eval(&parts[0])?.truth() {
                Ok(truth) => return self.eval(&parts[if truth { 1 } else { 2 }]),
                Err(problem) => self.skip_expr(expr, problem)?,
            },
            ExprKind::Lambda(function) => self.closure(function)?,
            ExprKind::Attribute(owner, name) => {
                let owner = self.eval(owner)?;
                self.attribute(&owner, name)?
            }
            ExprKind::Slice(bounds) => {
                let mut slice = [None; 3];
                for (bound, expr_bound) in slice.iter_mut().zip(&bounds[..]) {
                    let value = self.eval_optional(expr_bound.as_ref(), expr.span)?;
                    *bound = if matches!(value.kind, Kind::None) {
                        None
                    } else {
                        Some(value.integer()?)
                    };
                }
                Kind::Slice(Arc::new(slice))
            }
            ExprKind::Comprehension(comprehension) => match self.comprehension(comprehension) {
                Err(problem) if problem.is_unknown_value() => self.skip_expr(expr, problem)?,
                outcome => outcome?,
            },
            ExprKind::Named(pair) => {
                let value = self.eval(&pair[1])?;
                self.assign(&pair[0], value.clone())?;
                return Ok(value);
            }
            ExprKind::Unsupported(what) => return Err(unsupported(what)),
            _ => return Err(problem!(Syntax, "`*` cannot be used here")),
        };
        Ok(kind.at(expr.span))
    }

    pub(super) fn command_named(&self, name: &str) -> Option<&'static str> {
        let commands = self.host.commands();
        let index = commands.binary_search(&name).ok()?;
        Some(commands[index])
    }

    pub(super) fn variable(&mut self, name: &str, span: Span, is_called: bool) -> Result<Value> {
        if let Some(value) = self.scope.get(name) {
            return Ok(value);
        }
        self.budget.spend(2)?;
        if let Some(kind) =
            library::builtin(name).or_else(|| self.command_named(name).map(Kind::Command))
        {
            return Ok(kind.at(span));
        }
        match self.concepts.get(name) {
            Some(concept) => Ok(concept.clone()),
            None => self.undefined(name, span, is_called),
        }
    }

    #[cold]
    fn undefined(&mut self, name: &str, span: Span, is_called: bool) -> Result<Value> {
        if library::is_supervisor_name(name) {
            let cause = self.give_up(unsupported(format_args!("Code_Aster's own {name}")), span)?;
            // A macro's declaration goes on to use the whole vocabulary of the catalogue.
            if name == "MACRO" {
                self.scope.allow_unknown_names(cause.clone());
            }
            return Ok(Kind::Opaque(cause).at(span));
        }

        // Skipped code may have defined any name, but a call in capitals is likelier a misspelt
        // command.
        let is_command = is_called && name.len() > 2 && !name.contains(char::is_lowercase);
        if !is_command && let Some(cause) = self.scope.unknown_names() {
            return Ok(Kind::Opaque(cause).at(span));
        }

        let variables: Vec<_> = self
            .scope
            .chain()
            .flat_map(|scope| scope.entries())
            .map(|(name, _)| name)
            .collect();
        self.budget.spend(2000 + 20 * variables.len())?;
        let commands = if is_called { self.host.commands() } else { &[] };
        let candidates = commands
            .iter()
            .copied()
            .chain(variables.iter().map(|name| &**name));
        let help = nearest(name, candidates).map(|near| format!("did you mean {near}?"));
        let problem = if is_command {
            problem!(UnknownCommand, "{name} is no command of Code_Aster")
        } else {
            problem!(UndefinedName, "the name {name} is not defined")
        };
        let problem = problem.at(span).maybe_help(help);

        let Some(cause) = self.scope.unknown_names() else {
            return Err(problem);
        };
        self.host.report(
            problem
                .warning()
                .label(cause.span(), "unless this defines it"),
        );
        Ok(Kind::Opaque(cause).at(span))
    }

    pub(super) fn binary(
        &mut self,
        operator: Binary,
        left: &Value,
        right: &Value,
        span: Span,
    ) -> Result<Kind> {
        let is_path = |value: &Value| matches!(value.kind, Kind::Path(_));
        if operator == Binary::Divide && (is_path(left) || is_path(right)) {
            return Ok(library::joined_path([left.text()?, right.text()?]));
        }

        let is_integer = |value: &Value| {
            matches!(&value.kind, Kind::Int(_) | Kind::Bool(_))
                || matches!(&value.kind, Kind::Array(array) if !array.read().is_real())
        };
        if operator == Binary::Divide
            && self.division != Division::True
            && is_integer(left)
            && is_integer(right)
        {
            return self.python2_division(left, right, span);
        }

        let result = operators::binary(operator, left, right)?.at(span);
        self.budget.spend(result.weight())?;
        Ok(result.kind)
    }

    /// `/` between integers, in a file that is or may be Python 2.
    fn python2_division(&mut self, left: &Value, right: &Value, span: Span) -> Result<Kind> {
        let exact = operators::binary(Binary::Divide, left, right)?;
        let floor = operators::binary(Binary::FloorDivide, left, right)?;
        let warning: Problem = match self.division {
            Division::Floor(sign) => problem!(
                Python2,
                "the file is Python 2, so this division of integers rounds down"
            )
            .at(span)
            .label(sign, "only Python 2 accepts this"),
            Division::Doubtful(sign) => problem!(
                Python2,
                "this division of integers is exact here, but rounded down in Python 2"
            )
            .at(span)
            .label(sign, "this is from the versions that ran Python 2")
            .help("write `//` to round down, or a real such as `2.` to keep the fraction"),
            Division::True => return Ok(exact),
        };

        self.budget.spend(10 + left.weight() + right.weight())?;
        let floor_number = floor.clone().at(span).number();
        let is_same = floor_number.is_some() && floor_number == exact.clone().at(span).number();
        if !is_same {
            self.host.report(warning.warning());
        }
        Ok(if self.is_python2() { floor } else { exact })
    }

    fn comparisons(&mut self, first: &Expr, links: &[(Comparator, Expr)]) -> Result<Kind> {
        let mut left = self.eval(first)?;
        for (index, (comparison, right)) in links.iter().enumerate() {
            let right = self.eval(right)?;
            let outcome =
                operators::compare(*comparison, &left, &right, &mut self.budget)?.at(right.span);
            if index + 1 == links.len() || !outcome.truth()? {
                return Ok(outcome.kind);
            }
            left = right;
        }
        Ok(Kind::Bool(true))
    }

    /// Every item is evaluated, even after a `*` of something unknown.
    pub(super) fn sequence<'e>(
        &mut self,
        items: impl IntoIterator<Item = &'e Expr>,
    ) -> Result<Vec<Value>> {
        let items = items.into_iter();
        let mut values = Vec::with_capacity(items.size_hint().0);
        let mut unknown = None;
        for item in items {
            let ExprKind::Starred(inner) = &item.kind else {
                values.push(self.eval(item)?);
                continue;
            };
            match self.eval(inner)?.items() {
                Ok(items) => values.extend(items),
                Err(problem) => unknown = Some(problem),
            }
            self.budget
                .spend(limits::check_size(values.len(), limits::ITEMS)?)?;
        }

        match unknown {
            Some(problem) => Err(problem),
            None => Ok(values),
        }
    }

    fn dict(&mut self, entries: &[(Option<Expr>, Expr)]) -> Result<Kind> {
        let mut dict = Dict::default();
        for (key, value) in entries {
            if let Some(key) = key {
                let key = self.eval(key)?;
                dict.insert(key, self.eval(value)?)?;
                self.budget.spend(4)?;
            } else {
                // An entry with no key is `**other`.
                let other = self.eval(value)?;
                for (key, value) in library::pairs(&other)? {
                    dict.insert(key, value)?;
                }
                self.budget.spend(dict.entries.len())?;
            }
        }
        Ok(Kind::Dict(Shared::new(dict)))
    }

    pub(super) fn closure(&mut self, function: &Arc<FunctionDefinition>) -> Result<Kind> {
        let defaults = function.parameters.iter().map(|parameter| {
            parameter
                .default
                .as_ref()
                .map(|default| self.eval(default))
                .transpose()
        });
        let defaults = defaults.collect::<Result<_>>()?;
        Ok(Kind::Function(Shared::new(Some(Closure {
            function: function.clone(),
            defaults,
            scope: self.scope.clone(),
            division: self.division,
        }))))
    }

    fn formatted(&mut self, pieces: &[Piece]) -> Result<String> {
        let mut text = String::new();
        for piece in pieces {
            match piece {
                Piece::Text(part) => text += part,
                Piece::Field {
                    value,
                    conversion,
                    format,
                } => {
                    text +=
                        &format::field(&self.eval(value)?, *conversion, &self.formatted(format)?)?
                }
            }
            self.budget
                .spend(5 + limits::check_size(text.len(), limits::TEXT)? / 16)?;
        }
        Ok(text)
    }

    /// A generator is run to its end at once, like a list.
    fn comprehension(&mut self, comprehension: &Comprehension) -> Result<Kind> {
        // In Python 2, the loop variables of a list comprehension outlive it.
        let leaks_variables = comprehension.collection == Collection::List && self.is_python2();
        let scope = if leaks_variables {
            self.scope.clone()
        } else {
            Scope::new(Some(&self.scope))
        };

        let mut items = Vec::new();
        self.inside(scope, self.division, |this| {
            this.clauses(&comprehension.clauses, &comprehension.element, &mut items)
        })?;

        match comprehension.collection {
            Collection::List | Collection::Generator => Ok(Kind::list(items)),
            Collection::Set => Kind::set(items),
            Collection::Dict => Kind::dict(library::pairs(
                &Kind::list(items).at(comprehension.element.span),
            )?),
        }
    }

    fn clauses(
        &mut self,
        clauses: &[Clause],
        element: &Expr,
        items: &mut Vec<Value>,
    ) -> Result<()> {
        match clauses.split_first() {
            None => {
                items.push(self.eval(element)?);
                limits::check_size(items.len(), limits::ITEMS)?;
            }
            Some((Clause::If(condition), rest)) => {
                if self.eval(condition)?.truth()? {
                    self.nested(|this| this.clauses(rest, element, items))?;
                }
            }
            Some((Clause::For { target, iterable }, rest)) => {
                let mut next = self.eval(iterable)?.iterator()?;
                while let Some(item) = next()? {
                    self.assign(target, item)?;
                    self.nested(|this| this.clauses(rest, element, items))?;
                }
            }
        }
        Ok(())
    }
}
