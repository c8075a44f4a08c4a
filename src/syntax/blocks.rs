//! Nests logical lines under their headers, by their indentation.

use std::iter::Peekable;
use std::sync::Arc;
use std::vec::IntoIter;

use pest::iterators::Pairs;

use super::ast::{
    Expr, ExprKind, FunctionDefinition, Handler, Module, Name, Statement, StatementKind, Suite,
};
use super::layout::{DEEPEST_NESTING, LogicalLine, logical_lines};
use super::parser::{Builder, Pair, Rule};
use super::walk::{Node, walk};
use crate::diagnostic::{Problem, Result, Span, fail, problem};

/// Parses a whole file, which stands at `span`. The errors are those of every line that has one.
pub fn parse_module(text: &str, span: Span) -> std::result::Result<Module, Vec<Problem>> {
    match parse_leniently(text, span) {
        (module, problems) if problems.is_empty() => Ok(module),
        (_, problems) => Err(problems),
    }
}

/// The same, with a [`StatementKind::Broken`] in the place of each statement that does not parse.
pub fn parse_leniently(text: &str, span: Span) -> (Module, Vec<Problem>) {
    let lines = logical_lines(text, span).into_iter().peekable();
    let mut reader = BlockReader {
        text,
        span,
        lines,
        builder: Builder::new(span),
        problems: Vec::new(),
        is_out_of_step: false,
    };

    let body = reader.read_block(0, 0);
    let division = reader.builder.division();
    (Module { body, division }, reader.problems)
}

/// Reads the logical lines of a file in order, and gathers the errors of all of them.
struct BlockReader<'a> {
    text: &'a str,
    span: Span,
    lines: Peekable<IntoIter<LogicalLine>>,
    builder: Builder,
    problems: Vec<Problem>,
    /// Whether the end of a line has been guessed, so that later errors of syntax may follow from that.
    is_out_of_step: bool,
}

impl BlockReader<'_> {
    /// Reads lines until one is indented by less than `indent`. `depth` counts the enclosing
    /// blocks. A line that fails is noted and skipped, with the lines under it.
    fn read_block(&mut self, indent: usize, depth: usize) -> Suite {
        let mut block = Suite::new();
        let mut decorators = Vec::new();
        let mut last_failed = false;
        while let Some(line) = self.lines.next_if(|line| line.indent >= indent) {
            let outcome = self.read_line(&line, indent, depth, &mut block, &mut decorators);
            let failed = outcome.is_err();
            if let Err(problem) = outcome {
                // The `else` of an `if` that did not parse is no second mistake.
                let is_stray_clause = last_failed && problem.message.ends_with("continues nothing");
                if !is_stray_clause && !self.is_out_of_step {
                    self.problems.push(problem);
                }
                self.is_out_of_step |= line.fault.is_some();

                while self.lines.next_if(|line| line.indent > indent).is_some() {}
                let end = self.lines.peek().map_or(self.text.len(), |next| next.start);
                block.push(Statement {
                    kind: StatementKind::Broken(words(&self.text[line.start..end])),
                    span: self.span.part(line.start, line.end),
                });
            }
            last_failed = failed;
        }
        block
    }

    /// Adds one line to `block`, with its body if it is a header. `decorators` holds those that
    /// wait for their definition.
    fn read_line(
        &mut self,
        line: &LogicalLine,
        indent: usize,
        depth: usize,
        block: &mut Suite,
        decorators: &mut Vec<Expr>,
    ) -> Result<()> {
        let span = self.span.part(line.start, line.end);
        if let Some(fault) = &line.fault {
            return Err(fault.clone());
        }
        if line.indent != indent {
            fail!(
                Syntax,
                at = span,
                "the indentation of this line matches no block"
            );
        }

        self.builder.base = span;
        self.builder.depth = 0;
        let mut pairs = self
            .builder
            .parse(Rule::line, &self.text[line.start..line.end])?;
        let Some(first) = pairs.peek() else {
            return Ok(());
        };

        if first.as_rule() == Rule::decorator {
            decorators.push(self.builder.next_expr(&mut first.into_inner())?);
        } else if is_header(first.as_rule()) {
            pairs.next();
            // The body is the rest of the line, as in `if x: y = 1`, or else the block below.
            let mut body = self.simple_statements(pairs)?;
            if body.is_empty() {
                body = self.indented_block(span, indent, depth)?;
            }
            // Reading the body has moved the base to other lines.
            self.builder.base = span;
            self.add_compound(first, body, block, std::mem::take(decorators))?;
        } else {
            block.extend(self.simple_statements(pairs)?);
        }
        Ok(())
    }

    fn simple_statements(&mut self, pairs: Pairs<Rule>) -> Result<Suite> {
        pairs
            .filter(|pair| pair.as_rule() != Rule::EOI)
            .map(|pair| self.builder.simple_statement(pair))
            .collect()
    }

    /// Reads the block that must follow `header`, whose own indentation is `indent`.
    fn indented_block(&mut self, header: Span, indent: usize, depth: usize) -> Result<Suite> {
        if depth >= DEEPEST_NESTING {
            fail!(
                Limit,
                at = header,
                "blocks are nested more than {DEEPEST_NESTING} deep, which is the limit"
            );
        }
        match self.lines.peek().map(|line| line.indent) {
            Some(inner) if inner > indent => Ok(self.read_block(inner, depth + 1)),
            _ => fail!(
                Syntax,
                at = header,
                "an indented block must follow this line"
            ),
        }
    }

    /// Adds a compound statement to `block`, or one more clause to its last statement.
    fn add_compound(
        &mut self,
        header: Pair,
        body: Suite,
        block: &mut Suite,
        decorators: Vec<Expr>,
    ) -> Result<()> {
        let builder = &mut self.builder;
        let span = builder.span(&header);
        let rule = header.as_rule();
        let mut parts = header.clone().into_inner();
        let otherwise = Suite::new();

        let kind = match rule {
            Rule::if_header => StatementKind::If {
                branches: vec![(builder.next_expr(&mut parts)?, body)],
                otherwise,
            },
            Rule::while_header => StatementKind::While {
                condition: builder.next_expr(&mut parts)?,
                body,
                otherwise,
            },
            Rule::for_header => {
                let target = builder.next_expr(&mut parts)?;
                StatementKind::For {
                    target,
                    iterable: builder.next_expr(&mut parts)?,
                    body,
                    otherwise,
                }
            }
            Rule::try_header => StatementKind::Try {
                body,
                handlers: Vec::new(),
                otherwise,
                finally: Suite::new(),
            },
            Rule::with_header => {
                let items = parts.map(|item| {
                    let mut parts = item.into_inner();
                    Ok((
                        builder.next_expr(&mut parts)?,
                        parts
                            .next()
                            .map(|target| builder.expr(target))
                            .transpose()?,
                    ))
                });
                StatementKind::With {
                    items: items.collect::<Result<_>>()?,
                    body,
                }
            }
            Rule::def_header => {
                let name = builder.next(&mut parts)?.as_str().into();
                let parameters = parts.find(|part| part.as_rule() == Rule::parameters);
                let parameters = parameters
                    .map(|pair| builder.parameters(pair))
                    .transpose()?
                    .unwrap_or_default();
                let function = FunctionDefinition {
                    name,
                    parameters,
                    is_generator: yields(&body),
                    body,
                };
                StatementKind::Def {
                    function: Arc::new(function),
                    decorators,
                }
            }
            Rule::class_header => StatementKind::Class(builder.next(&mut parts)?.as_str().into()),
            Rule::async_header => match builder.next(&mut parts)? {
                def if def.as_rule() == Rule::def_header => {
                    StatementKind::Class(builder.next(&mut def.into_inner())?.as_str().into())
                }
                _ => StatementKind::Unsupported {
                    what: "async",
                    body,
                },
            },
            Rule::match_header | Rule::case_header => StatementKind::Unsupported {
                what: "match",
                body,
            },
            _ => {
                return add_clause(
                    builder,
                    header,
                    body,
                    block.last_mut().map(|last| &mut last.kind),
                );
            }
        };
        block.push(Statement { kind, span });
        Ok(())
    }
}

/// Adds an `elif`, `else`, `except` or `finally` to the statement before it, which is `last`.
fn add_clause(
    builder: &mut Builder,
    header: Pair,
    body: Suite,
    last: Option<&mut StatementKind>,
) -> Result<()> {
    use StatementKind::{For, If, Try, While};
    let mut parts = header.clone().into_inner();
    match (header.as_rule(), last) {
        (
            Rule::elif_header,
            Some(If {
                branches,
                otherwise,
            }),
        ) if otherwise.is_empty() => {
            branches.push((builder.next_expr(&mut parts)?, body));
        }
        (
            Rule::else_header,
            Some(
                If { otherwise, .. }
                | For { otherwise, .. }
                | While { otherwise, .. }
                | Try { otherwise, .. },
            ),
        ) if otherwise.is_empty() => {
            *otherwise = body;
        }
        (Rule::except_header, Some(Try { handlers, .. })) => {
            // The comma of `except Class, name:` is a part of its own.
            if parts.len() == 3 {
                builder.saw_python2(&header);
            }
            let class = parts.next().map(|class| builder.expr(class)).transpose()?;
            handlers.push(Handler {
                class,
                name: parts.next_back().map(|name| name.as_str().into()),
                body,
            });
        }
        (Rule::finally_header, Some(Try { finally, .. })) => *finally = body,
        _ => {
            return Err(problem!(Syntax, "this clause continues nothing").at(builder.span(&header)));
        }
    }
    Ok(())
}

/// Each word of a text that could be a name, once.
fn words(text: &str) -> Vec<Name> {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    let names = words.filter(|word| word.starts_with(|c: char| !c.is_numeric()));
    names
        .collect::<indexmap::IndexSet<&str>>()
        .into_iter()
        .map(Name::from)
        .collect()
}

/// Whether a line of this rule ends in `:` and has a body.
fn is_header(rule: Rule) -> bool {
    use Rule::*;
    let starts = [
        if_header,
        while_header,
        for_header,
        try_header,
        with_header,
        def_header,
        class_header,
        async_header,
    ];
    let others = [
        elif_header,
        else_header,
        except_header,
        finally_header,
        match_header,
        case_header,
    ];
    starts.contains(&rule) || others.contains(&rule)
}

/// Whether a function with this body is a generator.
fn yields(body: &[Statement]) -> bool {
    let mut found = false;
    walk(body, &mut |node| {
        found |= matches!(
            node,
            Node::Expr(Expr {
                kind: ExprKind::Unsupported("yield"),
                ..
            })
        )
    });
    found
}
