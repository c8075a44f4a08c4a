//! Cuts a text into logical lines and measures their indentation.
//!
//! It also matches brackets and quotes, which gives better messages than the grammar would, and
//! bounds their nesting before the grammar recurses into it.

use crate::diagnostic::{Code, Problem, Result, Span, fail, problem};

/// The limit on nested brackets and on nested blocks, which keeps recursion within the stack.
pub const DEEPEST_NESTING: usize = 100;

/// One line as Python sees it, which brackets, triple quotes or `\` may carry over line breaks.
pub struct LogicalLine {
    /// In columns, with a tab stop every eight.
    pub indent: usize,
    /// Byte offsets in the text, without the indentation.
    pub start: usize,
    pub end: usize,
    /// Why its brackets or quotes do not match. Its end is then a guess.
    pub fault: Option<Problem>,
}

/// The offset just after the string that opens at `start`. None if the string is never closed.
fn string_end(text: &[u8], start: usize) -> Option<usize> {
    let triple = [text[start]; 3];
    let quote = if text[start..].starts_with(&triple) {
        &triple[..]
    } else {
        &triple[..1]
    };

    let mut at = start + quote.len();
    loop {
        match *text.get(at)? {
            b'\\' => at += 2,
            b'\n' if quote.len() == 1 => return None,
            _ if text[at..].starts_with(quote) => return Some(at + quote.len()),
            _ => at += 1,
        }
    }
}

/// The offset of the next line break, or else of the end of the text.
fn line_end(text: &[u8], from: usize) -> usize {
    text[from..]
        .iter()
        .position(|&byte| byte == b'\n')
        .map_or(text.len(), |length| from + length)
}

/// Matches the brackets and quotes of an expression, in which a line break ends nothing.
pub fn check_nesting(text: &str, whole: Span) -> Result<()> {
    scan(text.as_bytes(), 0, whole, false).map(drop)
}

/// Matches the brackets and quotes from `start` on, and returns the offset where it stops: the end
/// of the logical line if `one_line`, and else the end of the text. `whole` is the span of `text`.
fn scan(text: &[u8], start: usize, whole: Span, one_line: bool) -> Result<usize> {
    let byte_span = |at: usize| whole.part(at, at + 1);
    // The offsets of the brackets that are not closed yet.
    let mut open: Vec<usize> = Vec::new();
    let mut lambdas = 0;
    let mut at = start;
    while let Some(&byte) = text.get(at) {
        match byte {
            b'\n' if one_line && open.is_empty() => break,
            b'\\' if text.get(at + 1) == Some(&b'\n') => at += 1,
            b'#' => at = line_end(text, at) - 1,
            b'\'' | b'"' => match string_end(text, at) {
                Some(end) => at = end - 1,
                None => fail!(Syntax, at = byte_span(at), "this string is never closed"),
            },
            b'(' | b'[' | b'{' => open.push(at),
            b')' | b']' | b'}' => match open.pop() {
                None => fail!(
                    Syntax,
                    at = byte_span(at),
                    "this `{}` closes nothing",
                    byte as char
                ),
                Some(first)
                    if !matches!(
                        [text[first], byte],
                        [b'(', b')'] | [b'[', b']'] | [b'{', b'}']
                    ) =>
                {
                    let problem = problem!(
                        Syntax,
                        "`{}` does not close `{}`",
                        byte as char,
                        text[first] as char
                    );
                    return Err(problem
                        .at(byte_span(at))
                        .label(byte_span(first), "opened here"));
                }
                Some(_) => {}
            },
            // A lambda nests in the defaults of another without any bracket.
            b'l' if text[at..].starts_with(b"lambda ") => lambdas += 1,
            _ => {}
        }

        if open.len() > DEEPEST_NESTING || lambdas > 10 * DEEPEST_NESTING {
            fail!(
                Limit,
                at = byte_span(at),
                "this is nested more than {DEEPEST_NESTING} deep, which is the limit"
            );
        }
        at += 1;
    }

    match open.last() {
        Some(&first) => fail!(
            Syntax,
            at = byte_span(first),
            "this `{}` is never closed",
            text[first] as char
        ),
        None => Ok(at),
    }
}

/// The offset of the line break before the next line that starts a command, as `a = COMMAND(` does.
/// After brackets or quotes that do not match, that is where the next statement surely starts.
fn next_command(text: &[u8], from: usize) -> usize {
    let starts_command = |line: &[u8]| {
        let Some(bracket) = line.iter().position(|&byte| byte == b'(') else {
            return false;
        };
        let callee = line[..bracket]
            .rsplit(|&byte| byte == b'=')
            .next()
            .unwrap_or_default()
            .trim_ascii();
        !line[0].is_ascii_whitespace()
            && line[0] != b'#'
            && callee.first().is_some_and(u8::is_ascii_uppercase)
            && callee
                .iter()
                .all(|&byte| byte.is_ascii_uppercase() || byte == b'_')
    };
    let mut at = line_end(text, from);
    while at < text.len() && !starts_command(&text[at + 1..line_end(text, at + 1)]) {
        at = line_end(text, at + 1);
    }
    at
}

/// The logical lines of `text`, whose span is `whole`. Blank lines and comment lines are left out.
pub fn logical_lines(text: &str, whole: Span) -> Vec<LogicalLine> {
    let text = text.as_bytes();
    let mut lines = Vec::new();
    let mut at = 0;
    let mut indent = 0;
    while let Some(&byte) = text.get(at) {
        match byte {
            b' ' => indent += 1,
            b'\t' => indent = indent / 8 * 8 + 8,
            b'\n' | b'\x0c' => indent = 0,
            b'\\' if text.get(at + 1) == Some(&b'\n') => at += 1,
            b'#' => at = line_end(text, at) - 1,
            _ => {
                let (end, fault) = match scan(text, at, whole, true) {
                    Ok(end) => (end, None),
                    Err(fault) if fault.code == Code::Limit => (text.len(), Some(fault)),
                    Err(fault) => (next_command(text, at), Some(fault)),
                };
                lines.push(LogicalLine {
                    indent,
                    start: at,
                    end,
                    fault,
                });
                at = end - 1;
            }
        }
        at += 1;
    }
    lines
}
