//! Builds expressions, with Python's precedence.

use std::sync::{Arc, LazyLock};

use pest::iterators::Pairs;
use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::ast::*;
use super::parser::{Builder, Pair, Rule};
use crate::diagnostic::{Result, Span, fail, problem};

/// The most operators between the root of an expression and one of its leaves.
const DEEPEST_EXPRESSION: usize = 3000;

/// Names that disappeared from Code_Aster before it moved to Python 3.
const OLD_NAMES: [&str; 6] = [
    "CALC_ELEM",
    "CALC_NO",
    "COMP_INCR",
    "COMP_ELAS",
    "TEMP_CALCULEE",
    "xrange",
];

/// Python's operators, from the loosest binding to the tightest.
static PRECEDENCE: LazyLock<PrattParser<Rule>> = LazyLock::new(|| {
    let left = |rule| Op::infix(rule, Assoc::Left);
    PrattParser::new()
        .op(Op::prefix(Rule::star))
        .op(Op::infix(Rule::walrus, Assoc::Right))
        .op(Op::prefix(Rule::lambda))
        .op(Op::infix(Rule::conditional, Assoc::Right))
        .op(left(Rule::or))
        .op(left(Rule::and))
        .op(Op::prefix(Rule::not))
        .op(left(Rule::comparison))
        .op(left(Rule::bit_or))
        .op(left(Rule::bit_xor))
        .op(left(Rule::bit_and))
        .op(left(Rule::shift))
        .op(left(Rule::sum))
        .op(left(Rule::product))
        .op(Op::prefix(Rule::negative) | Op::prefix(Rule::positive) | Op::prefix(Rule::invert))
        .op(Op::infix(Rule::power, Assoc::Right))
        .op(Op::prefix(Rule::await_))
        .op(Op::postfix(Rule::call) | Op::postfix(Rule::subscript) | Op::postfix(Rule::attribute))
});

/// An operand, with the span that includes its parentheses.
struct Operand {
    expr: Expr,
    outer: Span,
}

impl Operand {
    fn new(kind: ExprKind, span: Span) -> Self {
        Self {
            expr: Expr { kind, span },
            outer: span,
        }
    }
}

impl Builder {
    pub fn expr(&mut self, pair: Pair) -> Result<Expr> {
        let span = self.span(&pair);
        let kind = match pair.as_rule() {
            Rule::expression | Rule::disjunction | Rule::target => {
                return self.operators(pair.into_inner(), span);
            }
            Rule::number | Rule::signed_number => self.number(&pair)?,
            Rule::strings => return self.strings(pair),
            Rule::name => match pair.as_str() {
                "None" => ExprKind::None,
                "True" => ExprKind::Bool(true),
                "False" => ExprKind::Bool(false),
                _ => ExprKind::Name(self.name(&pair)),
            },
            Rule::expressions
            | Rule::targets
            | Rule::parentheses
            | Rule::brackets
            | Rule::subscript => {
                return self.sequence(pair, span);
            }
            Rule::slice => return self.slice(pair, span),
            Rule::braces => self.braces(pair)?,
            Rule::yield_ => ExprKind::Unsupported("yield"),
            Rule::backticks => {
                self.saw_python2(&pair);
                ExprKind::Unsupported("backticks")
            }
            _ => ExprKind::Unsupported("`...`"),
        };
        Ok(Expr { kind, span })
    }

    /// Builds a name, and notes the first that is one of [`OLD_NAMES`].
    pub fn name(&mut self, pair: &Pair) -> Name {
        if self.old_name.is_none() && OLD_NAMES.contains(&pair.as_str()) {
            self.old_name = Some(self.span(pair));
        }
        pair.as_str().into()
    }

    /// Builds a flat run of operands and operators into a tree, by their precedence.
    fn operators(&mut self, mut pairs: Pairs<Rule>, span: Span) -> Result<Expr> {
        if pairs.len() == 1 {
            return self.next_expr(&mut pairs);
        }

        // The tree is walked by recursion, so its depth must be bounded.
        let outer_depth = self.depth;
        self.depth += pairs.len() / 2 + 1;
        if self.depth > DEEPEST_EXPRESSION {
            fail!(
                Limit,
                at = span,
                "this expression chains more than {DEEPEST_EXPRESSION} operators, which is the \
                 limit"
            );
        }

        // The parser holds all four closures at once, and each needs the builder.
        let builder = std::cell::RefCell::new(&mut *self);
        let result = PRECEDENCE
            .map_primary(|pair| {
                let mut builder = builder.borrow_mut();
                Ok(Operand {
                    outer: builder.span(&pair),
                    expr: builder.expr(pair)?,
                })
            })
            .map_prefix(|operator, operand: Result<Operand>| {
                builder.borrow_mut().prefix(operator, operand?)
            })
            .map_postfix(|operand, operator| builder.borrow_mut().postfix(operand?, operator))
            .map_infix(|left, operator, right| builder.borrow_mut().infix(left?, operator, right?))
            .parse(pairs);

        self.depth = outer_depth;
        Ok(result?.expr)
    }

    fn prefix(&mut self, operator: Pair, operand: Operand) -> Result<Operand> {
        let span = self.span(&operator).to(operand.outer);
        let operand = Box::new(operand.expr);
        let kind = match operator.as_rule() {
            Rule::negative => ExprKind::Unary(Unary::Negative, operand),
            Rule::positive => ExprKind::Unary(Unary::Positive, operand),
            Rule::invert => ExprKind::Unary(Unary::Invert, operand),
            Rule::not => ExprKind::Unary(Unary::Not, operand),
            Rule::star => ExprKind::Starred(operand),
            Rule::lambda => {
                let parameters = self.parameters(self.next(&mut operator.into_inner())?)?;
                let body = vec![Statement {
                    span: operand.span,
                    kind: StatementKind::Return(Some(*operand)),
                }];
                ExprKind::Lambda(Arc::new(FunctionDefinition {
                    name: "lambda".into(),
                    parameters,
                    body,
                    is_generator: false,
                }))
            }
            _ => ExprKind::Unsupported("await"),
        };
        Ok(Operand::new(kind, span))
    }

    fn postfix(&mut self, operand: Operand, operator: Pair) -> Result<Operand> {
        let span = operand.outer.to(self.span(&operator));
        let kind = match operator.as_rule() {
            Rule::call => ExprKind::Call(Box::new(operand.expr), self.arguments(operator)?),
            Rule::subscript => ExprKind::Index(Box::new([operand.expr, self.expr(operator)?])),
            _ => ExprKind::Attribute(
                Box::new(operand.expr),
                self.next(&mut operator.into_inner())?.as_str().into(),
            ),
        };
        Ok(Operand::new(kind, span))
    }

    fn infix(&mut self, left: Operand, operator: Pair, right: Operand) -> Result<Operand> {
        let span = left.outer.to(right.outer);
        let is_unparenthesised = left.outer == left.expr.span;
        let left = left.expr;
        let right = right.expr;
        let kind = match operator.as_rule() {
            Rule::and => ExprKind::And(Box::new([left, right])),
            Rule::or => ExprKind::Or(Box::new([left, right])),
            Rule::walrus => ExprKind::Named(Box::new([left, right])),
            Rule::conditional => ExprKind::Conditional(Box::new([
                self.next_expr(&mut operator.into_inner())?,
                left,
                right,
            ])),
            Rule::comparison => {
                // `a < b < c` is one chain, and `(a < b) < c` is not.
                let link = (self.comparison(&operator), right);
                match left.kind {
                    ExprKind::Compare(first, mut links) if is_unparenthesised => {
                        links.push(link);
                        ExprKind::Compare(first, links)
                    }
                    _ => ExprKind::Compare(Box::new(left), vec![link]),
                }
            }
            _ => ExprKind::Binary(self.binary(&operator)?, Box::new([left, right])),
        };
        Ok(Operand::new(kind, span))
    }

    pub fn binary(&self, pair: &Pair) -> Result<Binary> {
        Binary::from_symbol(pair.as_str())
            .ok_or_else(|| problem!(Syntax, "unknown operator").at(self.span(pair)))
    }

    fn comparison(&mut self, pair: &Pair) -> Comparator {
        match pair.as_str().trim_end() {
            "==" => Comparator::Equal,
            "!=" => Comparator::NotEqual,
            "<>" => {
                self.saw_python2(pair);
                Comparator::NotEqual
            }
            "<" => Comparator::Less,
            "<=" => Comparator::LessOrEqual,
            ">" => Comparator::Greater,
            ">=" => Comparator::GreaterOrEqual,
            "in" => Comparator::In,
            text if text.starts_with("not") => Comparator::NotIn,
            // The only inner pair that is left is the `not` of `is not`.
            _ if !pair.clone().into_inner().is_empty() => Comparator::IsNot,
            _ => Comparator::Is,
        }
    }

    fn arguments(&mut self, call: Pair) -> Result<Vec<Argument>> {
        let mut arguments = Vec::new();
        for pair in call.into_inner() {
            let argument = match pair.as_rule() {
                Rule::named => {
                    let mut parts = pair.into_inner();
                    let name = self.next(&mut parts)?;
                    Argument::Named(
                        self.name(&name),
                        self.span(&name),
                        self.next_expr(&mut parts)?,
                    )
                }
                Rule::unpacked => Argument::Unpacked(self.next_expr(&mut pair.into_inner())?),
                Rule::clauses => {
                    // In `f(x for x in y)`, the clauses make a generator of the argument before.
                    let Some(Argument::Positional(element)) = arguments.pop() else {
                        continue;
                    };
                    let span = element.span.to(self.span(&pair));
                    Argument::Positional(Expr {
                        kind: self.comprehension(Collection::Generator, element, pair)?,
                        span,
                    })
                }
                _ => {
                    if let Some(Argument::Named(name, _, value)) = arguments.last() {
                        refuse_decimal_comma(name, value.span.to(self.span(&pair)), &pair)?;
                    }
                    Argument::Positional(self.expr(pair)?)
                }
            };
            arguments.push(argument);
        }
        Ok(arguments)
    }

    /// Elements between commas: a list, a tuple, a comprehension, or one element alone.
    fn sequence(&mut self, pair: Pair, span: Span) -> Result<Expr> {
        let is_list = pair.as_rule() == Rule::brackets;
        let mut items = Vec::new();
        let mut has_comma = false;
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::comma => has_comma = true,
                Rule::clauses => {
                    let Some(element) = items.pop() else { continue };
                    let collection = if is_list {
                        Collection::List
                    } else {
                        Collection::Generator
                    };
                    return Ok(Expr {
                        kind: self.comprehension(collection, element, part)?,
                        span,
                    });
                }
                _ => items.push(self.expr(part)?),
            }
        }

        Ok(match items.len() {
            _ if is_list => Expr {
                kind: ExprKind::List(items),
                span,
            },
            1 if !has_comma => items.remove(0),
            _ => Expr {
                kind: ExprKind::Tuple(items),
                span,
            },
        })
    }

    /// Builds `start:stop:step`, or a plain index if there is no colon.
    fn slice(&mut self, pair: Pair, span: Span) -> Result<Expr> {
        let mut bounds = [None, None, None];
        let mut colons = 0;
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::colon => colons += 1,
                _ => bounds[colons] = Some(self.expr(part)?),
            }
        }

        Ok(match bounds {
            [Some(index), ..] if colons == 0 => index,
            bounds => Expr {
                kind: ExprKind::Slice(Box::new(bounds)),
                span,
            },
        })
    }

    /// Builds a dict, a set, or a comprehension of either.
    fn braces(&mut self, pair: Pair) -> Result<ExprKind> {
        let span = self.span(&pair);
        let mut entries = Vec::new();
        let mut members = Vec::new();
        for part in pair.into_inner() {
            if part.as_rule() == Rule::clauses {
                return match (entries.pop(), members.pop()) {
                    (Some((Some(key), value)), _) => self.comprehension(
                        Collection::Dict,
                        Expr {
                            kind: ExprKind::Tuple(vec![key, value]),
                            span,
                        },
                        part,
                    ),
                    (_, Some(member)) => self.comprehension(Collection::Set, member, part),
                    _ => fail!(Syntax, at = span, "`**` cannot be used in a comprehension"),
                };
            }

            let mut parts = part.into_inner();
            let first = self.next(&mut parts)?;
            match parts.next() {
                Some(value) => entries.push((Some(self.expr(first)?), self.expr(value)?)),
                None if first.as_rule() == Rule::unpacked => {
                    entries.push((None, self.next_expr(&mut first.into_inner())?))
                }
                None => members.push(self.expr(first)?),
            }
        }

        match (entries.is_empty(), members.is_empty()) {
            (_, true) => Ok(ExprKind::Dict(entries)),
            (true, false) => Ok(ExprKind::Set(members)),
            (false, false) => fail!(
                Syntax,
                at = span,
                "these braces mix `key: value` entries with plain ones"
            ),
        }
    }

    /// Builds a comprehension of `element`, whose `for` and `if` clauses are in `pair`.
    fn comprehension(
        &mut self,
        collection: Collection,
        element: Expr,
        pair: Pair,
    ) -> Result<ExprKind> {
        let mut clauses = Vec::new();
        for clause in pair.into_inner() {
            let is_for = clause.as_rule() == Rule::for_clause;
            let mut parts = clause.into_inner();
            let first = self.next_expr(&mut parts)?;
            clauses.push(if is_for {
                Clause::For {
                    target: first,
                    iterable: self.next_expr(&mut parts)?,
                }
            } else {
                Clause::If(first)
            });
        }
        Ok(ExprKind::Comprehension(Box::new(Comprehension {
            collection,
            element,
            clauses,
        })))
    }

    /// Builds the parameters of a `def` or a `lambda`.
    pub fn parameters(&mut self, pair: Pair) -> Result<Vec<Parameter>> {
        let mut parameters = Vec::new();
        let mut unstarred_kind = ParameterKind::Ordinary;
        for parameter in pair.into_inner() {
            let mut name = None;
            let mut kind = unstarred_kind;
            let mut default = None;
            for part in parameter.into_inner() {
                match part.as_rule() {
                    Rule::stars if part.as_str() == "*" => {
                        kind = ParameterKind::Rest;
                        unstarred_kind = ParameterKind::KeywordOnly;
                    }
                    Rule::stars => kind = ParameterKind::Keywords,
                    Rule::name => name = Some(part.as_str().into()),
                    Rule::hint => {}
                    _ => default = Some(self.expr(part)?),
                }
            }

            // A bare `*` or `/` is only a separator.
            if let Some(name) = name {
                parameters.push(Parameter {
                    name,
                    kind,
                    default,
                });
            }
        }
        Ok(parameters)
    }
}

/// Refuses `NU=0,3`, where `next` is the 3.
fn refuse_decimal_comma(name: &str, span: Span, next: &Pair) -> Result<()> {
    let before = next.get_input()[..next.as_span().start()].trim_end_matches(' ');
    let follows_digit = before
        .strip_suffix(',')
        .is_some_and(|number| number.ends_with(|c: char| c.is_ascii_digit()));
    if follows_digit && next.as_str().starts_with(|c: char| c.is_ascii_digit()) {
        let problem = problem!(
            Syntax,
            "the value of {name} seems to have a decimal comma, which here separates two arguments"
        );
        return Err(problem
            .at(span)
            .help("write decimals with a point; several values go between brackets"));
    }
    Ok(())
}
