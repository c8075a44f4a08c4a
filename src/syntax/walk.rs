//! Visits every node of a block, except the bodies of the functions that it defines.

use super::ast::{Argument, Clause, Expr, ExprKind, Piece, Statement, StatementKind};

/// What a walk visits.
#[derive(Clone, Copy)]
pub enum Node<'a> {
    Statement(&'a Statement),
    Expr(&'a Expr),
}

/// Calls `visit` on each statement and expression of `block`, a parent before its children.
pub fn walk<'a>(block: &'a [Statement], visit: &mut dyn FnMut(Node<'a>)) {
    for statement in block {
        visit(Node::Statement(statement));
        let (expressions, blocks) = statement.parts();
        for expr in expressions {
            expr.walk(visit);
        }
        for block in blocks {
            walk(block, visit);
        }
    }
}

impl Statement {
    /// The expressions and the blocks that are directly inside this statement.
    pub fn parts(&self) -> (Vec<&Expr>, Vec<&[Statement]>) {
        use StatementKind::*;
        match &self.kind {
            Expression(expr) | Delete(expr) => (vec![expr], vec![]),
            Assign { targets, value } => (targets.iter().chain([value]).collect(), vec![]),
            Augmented { target, value, .. } => (vec![target, value], vec![]),
            If {
                branches,
                otherwise,
            } => (
                branches.iter().map(|(condition, _)| condition).collect(),
                branches
                    .iter()
                    .map(|(_, body)| &body[..])
                    .chain([&otherwise[..]])
                    .collect(),
            ),
            For {
                target,
                iterable,
                body,
                otherwise,
            } => (vec![target, iterable], vec![body, otherwise]),
            While {
                condition,
                body,
                otherwise,
            } => (vec![condition], vec![body, otherwise]),
            Try {
                body,
                handlers,
                otherwise,
                finally,
            } => (
                vec![],
                handlers
                    .iter()
                    .map(|handler| &handler.body[..])
                    .chain([&body[..], otherwise, finally])
                    .collect(),
            ),
            With { items, body } => (
                items
                    .iter()
                    .flat_map(|(manager, target)| std::iter::once(manager).chain(target))
                    .collect(),
                vec![body],
            ),
            Return(expr) | Raise(expr) => (expr.iter().collect(), vec![]),
            Assert { condition, message } => {
                (std::iter::once(condition).chain(message).collect(), vec![])
            }
            Def { decorators, .. } => (decorators.iter().collect(), vec![]),
            Print(items) => (items.iter().collect(), vec![]),
            Unsupported { body, .. } => (vec![], vec![body]),
            _ => (vec![], vec![]),
        }
    }
}

impl Expr {
    /// Calls `visit` on this expression, then on those inside it.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(Node<'a>)) {
        use ExprKind::*;
        visit(Node::Expr(self));
        let mut inner = |expr: &'a Expr| expr.walk(visit);
        match &self.kind {
            Tuple(items) | List(items) | Set(items) => {
                for item in items {
                    inner(item);
                }
            }
            Dict(entries) => {
                for (key, value) in entries {
                    if let Some(key) = key {
                        inner(key);
                    }
                    inner(value);
                }
            }
            Starred(expr) | Unary(_, expr) | Attribute(expr, _) => inner(expr),
            Binary(_, pair) | And(pair) | Or(pair) | Index(pair) | Named(pair) => {
                for operand in pair.iter() {
                    inner(operand);
                }
            }
            Compare(first, links) => {
                inner(first);
                for (_, operand) in links {
                    inner(operand);
                }
            }
            Conditional(parts) => {
                for part in parts.iter() {
                    inner(part);
                }
            }
            Slice(bounds) => {
                for bound in bounds.iter().flatten() {
                    inner(bound);
                }
            }
            Call(callee, arguments) => {
                inner(callee);
                for Argument::Positional(expr)
                | Argument::Named(_, _, expr)
                | Argument::Unpacked(expr) in arguments
                {
                    inner(expr);
                }
            }
            Comprehension(comprehension) => {
                inner(&comprehension.element);
                for Clause::For { iterable: expr, .. } | Clause::If(expr) in &comprehension.clauses
                {
                    inner(expr);
                }
            }
            Formatted(pieces) => {
                for piece in pieces {
                    if let Piece::Field { value, .. } = piece {
                        inner(value);
                    }
                }
            }
            _ => {}
        }
    }
}
