//! Lowers a Python expression to an evalexpr tree.
//!
//! In the tree, a parameter and an external function are named by their index. An operation that
//! evalexpr lacks, or defines otherwise than Python, is a call of a function that `program`
//! provides.

use std::sync::Arc;

use evalexpr::{Node, Operator, Value};

use super::math;
use super::program::{External, Program};
use crate::diagnostic::Span;
use crate::syntax::ast::{Argument, Binary, Comparator, Division, Expr, ExprKind, Unary};

/// Beyond this many nodes an expression is left to the interpreter.
const LARGEST_TREE: usize = 20_000;

/// What a name, or a dotted name, stands for in a formula.
pub enum Binding {
    Integer(i64),
    Real(f64),
    /// A function of `math`, or one of `abs min max float int round`.
    Builtin(&'static str),
    External(Arc<External>),
}

/// Compiles `body`. `resolve` is asked about every name, attribute and item that is free of the
/// parameters. The result is `None` if the expression needs more of Python than arithmetic.
pub fn lower(
    body: &Expr,
    parameters: &[String],
    division: Division,
    resolve: &mut dyn FnMut(&Expr) -> Option<Binding>,
) -> Option<Program> {
    let leaf = evalexpr::build_operator_tree("0")
        .ok()?
        .children()
        .first()?
        .clone();

    let mut lowering = Lowering {
        parameters,
        division,
        resolve,
        leaf,
        spans: Vec::new(),
        externals: Vec::new(),
    };
    let tree = lowering.expr(body)?.node;
    Program::from_tree(tree, &lowering.spans, lowering.externals)
}

/// The state of one lowering. A method that returns None gives up on the whole expression.
struct Lowering<'a> {
    parameters: &'a [String],
    division: Division,
    resolve: &'a mut dyn FnMut(&Expr) -> Option<Binding>,
    /// evalexpr has no constructor for nodes, so this one is copied and changed.
    leaf: Node,
    /// The span of each node, children first.
    spans: Vec<Span>,
    externals: Vec<Arc<External>>,
}

struct Lowered {
    node: Node,
    /// Whether Python might hold the value as an integer, which changes what `/` does in Python 2.
    maybe_integer: bool,
}

impl Lowering<'_> {
    /// Makes a node, which may be an integer if all its children may.
    fn node(&mut self, operator: Operator, children: Vec<Lowered>, span: Span) -> Option<Lowered> {
        let maybe_integer = children.iter().all(|child| child.maybe_integer);
        let mut node = self.leaf.clone();
        *node.operator_mut() = operator;
        *node.children_mut() = children.into_iter().map(|child| child.node).collect();
        self.spans.push(span);
        if self.spans.len() >= LARGEST_TREE {
            return None;
        }
        Some(Lowered {
            node,
            maybe_integer,
        })
    }

    fn constant(&mut self, value: f64, maybe_integer: bool, span: Span) -> Option<Lowered> {
        Some(Lowered {
            maybe_integer,
            ..self.node(
                Operator::Const {
                    value: Value::Float(value),
                },
                vec![],
                span,
            )?
        })
    }

    /// Makes a call of the function `name`. evalexpr takes the arguments as one tuple.
    fn function(&mut self, name: &str, arguments: Vec<Lowered>, span: Span) -> Option<Lowered> {
        let maybe_integer = match name {
            "<" | "<=" | "==" | "!=" | ">" | ">=" | "not" | "floor" | "ceil" | "trunc"
            | "round" => true,
            "abs" | "min" | "max" | "and" | "or" | "if" => {
                arguments.iter().any(|argument| argument.maybe_integer)
            }
            "//" | "%" | "**" => arguments.iter().all(|argument| argument.maybe_integer),
            _ => false,
        };

        let tuple = self.node(Operator::Tuple, arguments, span)?;
        let call = self.node(
            Operator::FunctionIdentifier {
                identifier: name.to_owned(),
            },
            vec![tuple],
            span,
        )?;
        Some(Lowered {
            maybe_integer,
            ..call
        })
    }

    fn exprs<'e>(
        &mut self,
        expressions: impl IntoIterator<Item = &'e Expr>,
    ) -> Option<Vec<Lowered>> {
        expressions
            .into_iter()
            .map(|expr| self.expr(expr))
            .collect()
    }

    /// Lowers `operands`, and calls the function `name` on them.
    fn apply(&mut self, name: &str, operands: &[Expr], span: Span) -> Option<Lowered> {
        let arguments = self.exprs(operands)?;
        self.function(name, arguments, span)
    }

    /// The index of the parameter that `expr` names, if it names one.
    fn parameter(&self, expr: &Expr) -> Option<usize> {
        let ExprKind::Name(name) = &expr.kind else {
            return None;
        };
        self.parameters
            .iter()
            .position(|parameter| parameter == &**name)
    }

    /// What `expr` stands for outside the formula. None if it depends on a parameter.
    fn binding(&mut self, expr: &Expr) -> Option<Binding> {
        let mut is_free = true;
        expr.walk(&mut |node| {
            is_free &= !matches!(node, crate::syntax::Node::Expr(e) if self.parameter(e).is_some())
        });
        if is_free { (self.resolve)(expr) } else { None }
    }

    fn expr(&mut self, expr: &Expr) -> Option<Lowered> {
        let span = expr.span;
        if let Some(index) = self.parameter(expr) {
            let variable = self.node(
                Operator::VariableIdentifierRead {
                    identifier: index.to_string(),
                },
                vec![],
                span,
            )?;
            return Some(Lowered {
                maybe_integer: false,
                ..variable
            });
        }

        match &expr.kind {
            ExprKind::Bool(value) => self.constant(f64::from(*value), true, span),
            ExprKind::Int(value) => self.constant(*value as f64, true, span),
            ExprKind::Float(value) => self.constant(*value, false, span),
            ExprKind::Name(_) | ExprKind::Attribute(..) | ExprKind::Index(_) => {
                match self.binding(expr)? {
                    Binding::Integer(value) => self.constant(value as f64, true, span),
                    Binding::Real(value) => self.constant(value, false, span),
                    _ => None,
                }
            }
            ExprKind::Unary(Unary::Positive, operand) => self.expr(operand),
            ExprKind::Unary(Unary::Negative, operand) => {
                let operand = self.expr(operand)?;
                self.node(Operator::Neg, vec![operand], span)
            }
            ExprKind::Unary(Unary::Not, operand) => {
                self.apply("not", std::slice::from_ref(operand), span)
            }
            ExprKind::Binary(operator, pair) => self.binary(*operator, pair, span),
            ExprKind::And(pair) => self.apply("and", &pair[..], span),
            ExprKind::Or(pair) => self.apply("or", &pair[..], span),
            ExprKind::Conditional(parts) => self.apply("if", &parts[..], span),
            ExprKind::Compare(first, links) => self.comparisons(first, links, span),
            ExprKind::Call(callee, arguments) => self.call(callee, arguments, span),
            _ => None,
        }
    }

    fn binary(&mut self, operator: Binary, pair: &[Expr; 2], span: Span) -> Option<Lowered> {
        let operands = self.exprs(pair)?;
        match operator {
            Binary::Add => self.node(Operator::Add, operands, span),
            Binary::Subtract => self.node(Operator::Sub, operands, span),
            Binary::Multiply => self.node(Operator::Mul, operands, span),
            // Python 2 floors a quotient of integers, and the tree has only reals.
            Binary::Divide
                if matches!(self.division, Division::Floor(_))
                    && operands.iter().all(|x| x.maybe_integer) =>
            {
                None
            }
            Binary::Divide | Binary::FloorDivide | Binary::Modulo | Binary::Power => {
                self.function(operator.symbol(), operands, span)
            }
            _ => None,
        }
    }

    /// Lowers a chain such as `a < b < c` to `a < b and b < c`.
    fn comparisons(
        &mut self,
        first: &Expr,
        links: &[(Comparator, Expr)],
        span: Span,
    ) -> Option<Lowered> {
        let mut left = first;
        let mut chain = None;
        for (comparison, right) in links {
            // In the order of `Comparator`, whose `in` and `is` have no meaning here.
            let name = ["==", "!=", "<", "<=", ">", ">="].get(*comparison as usize)?;
            let operands = self.exprs([left, right])?;
            let link = self.function(name, operands, span)?;
            chain = Some(match chain {
                Some(before) => self.function("and", vec![before, link], span)?,
                None => link,
            });
            left = right;
        }
        chain
    }

    fn call(&mut self, callee: &Expr, arguments: &[Argument], span: Span) -> Option<Lowered> {
        let mut positional = Vec::new();
        for argument in arguments {
            let Argument::Positional(expr) = argument else {
                return None;
            };
            positional.push(expr);
        }
        let arguments = positional;

        let name = match (self.binding(callee)?, arguments.len()) {
            (Binding::External(external), count) if count == external.arity => {
                self.externals.push(external);
                (self.externals.len() - 1).to_string()
            }
            (Binding::Builtin(name @ ("min" | "max")), 2..) => {
                let mut extreme = self.expr(arguments[0])?;
                for argument in &arguments[1..] {
                    let next = self.expr(argument)?;
                    extreme = self.function(name, vec![extreme, next], span)?;
                }
                return Some(extreme);
            }
            (Binding::Builtin("float"), 1) => {
                return Some(Lowered {
                    maybe_integer: false,
                    ..self.expr(arguments[0])?
                });
            }
            (Binding::Builtin("int"), 1) => "trunc".to_owned(),
            // Python 2 rounds a tie away from zero, and the tree rounds it to even.
            (Binding::Builtin("round"), 1) if !matches!(self.division, Division::Floor(_)) => {
                "round".to_owned()
            }
            (Binding::Builtin(name), 1)
                if name == "abs" || math::named(&math::UNARY, name).is_some() =>
            {
                name.to_owned()
            }
            (Binding::Builtin(name), 2) if math::named(&math::BINARY, name).is_some() => {
                name.to_owned()
            }
            _ => return None,
        };

        let arguments = self.exprs(arguments)?;
        self.function(&name, arguments, span)
    }
}
