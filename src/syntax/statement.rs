//! Builds the statements that fit on one logical line.

use super::ast::{Alias, Expr, ExprKind, Statement, StatementKind};
use super::parser::{Builder, Pair, Rule};
use crate::diagnostic::{Result, fail};

/// Fails unless a value can be assigned to `target`.
fn check_target(target: &Expr) -> Result<()> {
    match &target.kind {
        ExprKind::Name(_) | ExprKind::Index(_) | ExprKind::Attribute(..) => Ok(()),
        ExprKind::Starred(inner) => check_target(inner),
        ExprKind::Tuple(items) | ExprKind::List(items) => {
            for item in items {
                check_target(item)?;
            }
            Ok(())
        }
        _ => fail!(Syntax, at = target.span, "nothing can be assigned to this"),
    }
}

fn alias(pair: Pair) -> Alias {
    let mut parts = pair.into_inner().map(|part| part.as_str().into());
    Alias {
        path: parts.next().unwrap_or_default(),
        name: parts.next(),
    }
}

impl Builder {
    pub fn simple_statement(&mut self, pair: Pair) -> Result<Statement> {
        let span = self.span(&pair);
        let rule = pair.as_rule();
        // Only Python 2 has these statements, and `raise Class, value`.
        if matches!(rule, Rule::print | Rule::exec)
            || rule == Rule::raise && pair.clone().into_inner().len() > 2
        {
            self.saw_python2(&pair);
        }

        let mut parts = pair.into_inner();
        let mut optional =
            |builder: &mut Self| parts.next().map(|part| builder.expr(part)).transpose();
        let kind = match rule {
            Rule::break_ => StatementKind::Break,
            Rule::continue_ => StatementKind::Continue,
            Rule::return_ => StatementKind::Return(optional(self)?),
            Rule::raise => StatementKind::Raise(optional(self)?),
            Rule::exec => StatementKind::Exec,
            Rule::print => StatementKind::Print(match optional(self)? {
                Some(Expr {
                    kind: ExprKind::Tuple(items),
                    ..
                }) => items,
                single => single.into_iter().collect(),
            }),
            Rule::assert => {
                let condition = self.next_expr(&mut parts)?;
                StatementKind::Assert {
                    condition,
                    message: parts.next().map(|part| self.expr(part)).transpose()?,
                }
            }
            Rule::del => StatementKind::Delete(self.next_expr(&mut parts)?),
            Rule::global => StatementKind::Global(parts.map(|name| name.as_str().into()).collect()),
            Rule::nonlocal => {
                StatementKind::Nonlocal(parts.map(|name| name.as_str().into()).collect())
            }
            Rule::import => StatementKind::Import(parts.map(alias).collect()),
            Rule::import_from => {
                let module = self.next(&mut parts)?.as_str();
                let names: Vec<Alias> = parts.map(alias).collect();
                // Either import shows that `/` is Python 3's.
                self.true_division |= module.starts_with("code_aster.Commands")
                    || module == "__future__"
                        && names.iter().any(|alias| &*alias.path == "division");
                StatementKind::ImportFrom {
                    module: module.into(),
                    names,
                }
            }
            Rule::type_alias => StatementKind::Class(self.next(&mut parts)?.as_str().into()),
            Rule::assignment => self.assignment(parts.collect())?,
            _ => StatementKind::Pass,
        };
        Ok(Statement { kind, span })
    }

    /// Builds an assignment of any kind, or an expression on its own: the grammar has one rule for
    /// both.
    fn assignment(&mut self, parts: Vec<Pair>) -> Result<StatementKind> {
        let mut targets = Vec::new();
        let mut operator = None;
        let mut has_hint = false;
        for part in parts {
            match part.as_rule() {
                Rule::hint => has_hint = true,
                Rule::augmented => {
                    operator = Some(self.binary(&self.next(&mut part.into_inner())?)?)
                }
                _ => targets.push(self.expr(part)?),
            }
        }

        let Some(value) = targets.pop() else {
            return Ok(StatementKind::Pass);
        };
        for target in &targets {
            check_target(target)?;
        }

        Ok(match operator {
            _ if targets.is_empty() && has_hint => {
                // A bare annotation, such as `x: int`, does nothing.
                check_target(&value)?;
                StatementKind::Pass
            }
            _ if targets.is_empty() => StatementKind::Expression(value),
            Some(operator) => StatementKind::Augmented {
                target: targets.remove(0),
                operator,
                value,
            },
            None => StatementKind::Assign { targets, value },
        })
    }
}
