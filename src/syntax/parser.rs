//! Runs the grammar on a piece of text, and words its errors.

use pest::Parser;
use pest::error::InputLocation;
use pest::iterators::Pairs;

use super::ast::{Division, Expr};
use super::layout;
use crate::diagnostic::{Problem, Result, Span, problem};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/comm.pest"]
struct Grammar;

pub type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// Turns the grammar's pairs into the syntax tree, and notes which Python they are written in.
pub struct Builder {
    /// The span of the text being parsed.
    pub base: Span,
    /// How many operators stand above the node being built.
    pub depth: usize,
    /// The first syntax that only Python 2 accepts.
    pub python2: Option<Span>,
    /// The first name that Code_Aster dropped before it moved to Python 3.
    pub old_name: Option<Span>,
    /// Whether an import or an f-string shows that `/` is Python 3's.
    pub true_division: bool,
}

impl Builder {
    pub fn new(base: Span) -> Self {
        Self {
            base,
            depth: 0,
            python2: None,
            old_name: None,
            true_division: false,
        }
    }

    /// The span of `pair` in the source, without its trailing white space.
    pub fn span(&self, pair: &Pair) -> Span {
        let start = pair.as_span().start();
        self.base
            .part(start, start + pair.as_str().trim_end().len())
    }

    /// Notes that only Python 2 accepts the syntax of `pair`.
    pub fn saw_python2(&mut self, pair: &Pair) {
        self.python2 = self.python2.or(Some(self.span(pair)));
    }

    /// What `/` means in the text that has been parsed so far.
    pub fn division(&self) -> Division {
        match (self.python2, self.old_name) {
            _ if self.true_division => Division::True,
            (Some(span), _) => Division::Floor(span),
            (None, Some(span)) => Division::Doubtful(span),
            (None, None) => Division::True,
        }
    }

    pub fn parse<'a>(&self, rule: Rule, text: &'a str) -> Result<Pairs<'a, Rule>> {
        Grammar::parse(rule, text).map_err(|error| {
            let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
            unexpected(text, at, self.base)
        })
    }

    /// Parses `text`, which stands at `span`, as one expression.
    pub fn embedded(&mut self, text: &str, span: Span) -> Result<Expr> {
        layout::check_nesting(text, span)?;
        let outer = std::mem::replace(&mut self.base, span);
        let parsed = self
            .parse(Rule::formula, text)
            .and_then(|mut pairs| self.next_expr(&mut pairs));
        self.base = outer;
        parsed
    }

    /// Builds the next pair as an expression.
    pub fn next_expr(&mut self, pairs: &mut Pairs<Rule>) -> Result<Expr> {
        let pair = self.next(pairs)?;
        self.expr(pair)
    }

    /// The next pair, which the grammar guarantees.
    pub fn next<'a>(&self, pairs: &mut Pairs<'a, Rule>) -> Result<Pair<'a>> {
        pairs
            .next()
            .ok_or_else(|| problem!(Syntax, "this is incomplete").at(self.base))
    }
}

/// The error for a `text` that stops parsing at offset `at`, with a hint for the common mistakes.
fn unexpected(text: &str, at: usize, base: Span) -> Problem {
    let rest = text[at..].trim_start();
    let at = text.len() - rest.len();
    let is_word = |c: char| c.is_alphanumeric() || c == '_';

    let Some(first) = rest.chars().next().filter(|&c| c != '#') else {
        let last = text[..at]
            .trim_end()
            .char_indices()
            .next_back()
            .map_or(0, |(index, _)| index);
        let opens_block = ["if ", "elif ", "else", "for ", "while ", "def "]
            .iter()
            .any(|word| text.starts_with(word));
        let problem = problem!(Syntax, "the text ends too early").at(base.part(last, at));
        if opens_block {
            return problem.help("is a `:` missing?");
        }
        return problem;
    };

    let length = if is_word(first) {
        rest.find(|c| !is_word(c)).unwrap_or(rest.len())
    } else {
        first.len_utf8()
    };
    let word: String = rest[..length].chars().take(40).collect();
    let problem = problem!(Syntax, "unexpected `{word}`").at(base.part(at, at + length));

    let follows_value = text[..at]
        .trim_end()
        .ends_with(|c| is_word(c) || ")]}'\".".contains(c));
    match first {
        '\u{a0}' | '\u{202f}' => problem.help("this is a no-break space; type an ordinary space"),
        '‘' | '’' | '“' | '”' => problem.help("this is a typographic quote; type ' or \""),
        'd' | 'D' if text[..at].ends_with(|c: char| c.is_ascii_digit() || c == '.') => {
            problem.help("Python writes an exponent with E, not D")
        }
        _ if follows_value && (is_word(first) || "'\"".contains(first)) => {
            problem.help("is a comma missing before it?")
        }
        _ => problem,
    }
}

/// Parses the body of a FORMULE, which stands at `span`.
pub fn parse_expression(text: &str, span: Span) -> Result<Expr> {
    Builder::new(span).embedded(text, span)
}
