//! Visits every node of a block, except the bodies of the functions that it defines.

use super::ast::{Argument, Clause, Expr, ExprKind, Piece, Statement, StatementKind};

#[derive(Clone, Copy)]
pub enum Node<'a> {
    Statement(&'a Statement),
    Expr(&'a Expr),
}

pub fn walk<'a>(block: &'a [Statement], visit: &mut dyn FnMut(Node<'a>)) {
    for statement in block {
        visit(Node::Statement(statement));
        let (expressions, blocks) = statement.parts();
        expressions.into_iter().for_each(|expr| expr.walk(visit));
        blocks.into_iter().for_each(|block| walk(block, visit));
    }
}

impl Statement {
    /// The expressions and the blocks directly inside it.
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
                branches.iter().map(|branch| &branch.0).collect(),
                branches
                    .iter()
                    .map(|branch| &branch.1[..])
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
            With { items, body } => (items.iter().map(|item| &item.0).collect(), vec![body]),
            Return(expr) | Raise(expr) => (expr.iter().collect(), vec![]),
            Assert { condition, .. } => (vec![condition], vec![]),
            Print(items) => (items.iter().collect(), vec![]),
            Unsupported { body, .. } => (vec![], vec![body]),
            _ => (vec![], vec![]),
        }
    }
}

impl Expr {
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(Node<'a>)) {
        use ExprKind::*;
        visit(Node::Expr(self));
        let mut inner = |expr: &'a Expr| expr.walk(visit);
        match &self.kind {
            Tuple(items) | List(items) | Set(items) => items.iter().for_each(inner),
            Dict(entries) => entries
                .iter()
                .flat_map(|(key, value)| key.iter().chain([value]))
                .for_each(inner),
            Starred(expr) | Unary(_, expr) | Attribute(expr, _) => inner(expr),
            Binary(_, pair) | And(pair) | Or(pair) | Index(pair) | Named(pair) => {
                pair.iter().for_each(inner)
            }
            Compare(first, links) => [&**first]
                .into_iter()
                .chain(links.iter().map(|link| &link.1))
                .for_each(inner),
            Conditional(parts) => parts.iter().for_each(inner),
            Slice(bounds) => bounds.iter().flatten().for_each(inner),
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
            Formatted(pieces) => pieces.iter().for_each(|piece| {
                if let Piece::Field { value, .. } = piece {
                    inner(value);
                }
            }),
            _ => {}
        }
    }
}
