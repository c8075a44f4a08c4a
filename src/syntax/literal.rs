//! The values of numbers and strings, and the fields of f-strings.

use super::ast::{Expr, ExprKind, Piece};
use super::parser::{Builder, Pair};
use crate::diagnostic::{Result, Span, fail};

/// The limit on fields that are nested in the formats of other fields, as in `f"{x:{width}}"`.
const DEEPEST_FORMAT: usize = 3;

impl Builder {
    /// Builds a number in any notation of Python 2 or 3.
    pub fn number(&mut self, pair: &Pair) -> Result<ExprKind> {
        let text = pair.as_str();
        // Most numbers of a study are plain reals, which need none of the work below.
        if text.contains('.')
            && let Ok(value) = text.parse()
        {
            return Ok(ExprKind::Float(value));
        }

        let sign = if text.starts_with('-') { -1 } else { 1 };
        let text = text.trim_start_matches('-').replace('_', "").to_lowercase();
        if text.ends_with('j') {
            return Ok(ExprKind::Unsupported("a complex number"));
        }

        // Only Python 2 has `10L`, and `010` for an octal number.
        let is_long = text.ends_with('l');
        let text = text.trim_end_matches('l');
        let is_whole = text.bytes().all(|byte| byte.is_ascii_digit());
        let is_old_octal =
            is_whole && text.starts_with('0') && text.bytes().any(|byte| byte != b'0');
        if is_long || is_old_octal {
            self.saw_python2(pair);
        }

        let (digits, radix) = match text.split_at_checked(2) {
            Some(("0x", digits)) => (digits, 16),
            Some(("0o", digits)) => (digits, 8),
            Some(("0b", digits)) => (digits, 2),
            _ => (text, if is_old_octal { 8 } else { 10 }),
        };
        Ok(
            match (i64::from_str_radix(digits, radix), digits.parse::<f64>()) {
                (Ok(value), _) => ExprKind::Int(sign * value),
                (_, Ok(value)) if radix == 10 => ExprKind::Float(sign as f64 * value),
                _ if digits.chars().all(|c| c.is_digit(radix)) => {
                    ExprKind::Unsupported("an integer beyond 64 bits")
                }
                _ => fail!(
                    Syntax,
                    at = self.span(pair),
                    "this is not a number in base {radix}"
                ),
            },
        )
    }

    /// Adjacent strings, joined.
    pub fn strings(&mut self, pair: Pair) -> Result<Expr> {
        let mut span = self.span(&pair);
        let mut pieces = Vec::new();
        let mut is_bytes = false;
        for string in pair.into_inner() {
            span = span.to(self.span(&string));
            let text = string.as_str();
            let prefix = text[..text.find(['\'', '"']).unwrap_or(0)].to_lowercase();
            is_bytes |= prefix.contains('b');
            let quoted = &text[prefix.len()..];
            let is_triple =
                quoted.len() >= 6 && (quoted.starts_with("'''") || quoted.starts_with("\"\"\""));
            let quote = if is_triple { 3 } else { 1 };
            let body = &quoted[quote..quoted.len() - quote];

            if prefix.contains('f') {
                // Only Python 3 has f-strings.
                self.true_division = true;
                let span = self
                    .span(&string)
                    .part(prefix.len() + quote, text.len() - quote);
                pieces.extend(self.pieces(body, span, prefix.contains('r'), 0)?);
            } else {
                pieces.push(Piece::Text(unescape(body, prefix.contains('r'))));
            }
        }

        if is_bytes {
            return Ok(Expr {
                kind: ExprKind::Unsupported("a string of bytes"),
                span,
            });
        }

        // With no field, the pieces make an ordinary string.
        let texts = pieces.iter().map(|piece| {
            if let Piece::Text(text) = piece {
                Some(text.as_str())
            } else {
                None
            }
        });
        let kind = match texts.collect::<Option<String>>() {
            Some(text) => ExprKind::Str(text.into()),
            None => ExprKind::Formatted(pieces),
        };
        Ok(Expr { kind, span })
    }

    /// Cuts the body of an f-string, or the format of one of its fields, into text and fields.
    /// `depth` counts the formats that enclose it.
    fn pieces(&mut self, body: &str, span: Span, is_raw: bool, depth: usize) -> Result<Vec<Piece>> {
        let mut pieces = Vec::new();
        let mut at = 0;
        while at < body.len() {
            let rest = &body[at..];
            let plain = rest.find(['{', '}']).unwrap_or(rest.len());
            if plain > 0 {
                pieces.push(Piece::Text(unescape(&rest[..plain], is_raw)));
                at += plain;
            } else if rest.starts_with("{{") || rest.starts_with("}}") {
                pieces.push(Piece::Text(rest[..1].to_owned()));
                at += 2;
            } else if body[..at].ends_with("\\N") && !is_raw {
                // The braces of `\N{name}` hold no field.
                at += rest.find('}').map_or(rest.len(), |end| end + 1);
            } else {
                let extent = if depth < DEEPEST_FORMAT {
                    field_extent(rest)
                } else {
                    None
                };
                let Some((value_end, end)) = extent else {
                    fail!(
                        Syntax,
                        at = span.part(at, at + 1),
                        "this brace of the f-string has no partner"
                    );
                };

                // `{x=}` prints its own source before the value.
                let source = &rest[1..value_end];
                let echoed = source.trim_end().strip_suffix('=');
                if echoed.is_some() {
                    pieces.push(Piece::Text(source.to_owned()));
                }
                let value =
                    self.embedded(echoed.unwrap_or(source), span.part(at + 1, at + value_end))?;

                // The expression may be followed by `!conversion`, then by `:format`.
                let tail = &rest[value_end..end];
                let mut conversion = tail.strip_prefix('!').and_then(|tail| tail.chars().next());
                let start = tail.find(':').map_or(end, |colon| value_end + colon + 1);
                let format = self.pieces(
                    &rest[start..end],
                    span.part(at + start, at + end),
                    is_raw,
                    depth + 1,
                )?;
                if echoed.is_some() && format.is_empty() {
                    conversion = conversion.or(Some('r'));
                }

                pieces.push(Piece::Field {
                    value,
                    conversion,
                    format,
                });
                at += end + 1;
            }
        }
        Ok(pieces)
    }
}

/// For a text that starts with a field of an f-string: the offset where its expression ends, and
/// that of its closing brace.
fn field_extent(text: &str) -> Option<(usize, usize)> {
    if !text.starts_with('{') {
        return None;
    }

    let bytes = text.as_bytes();
    let mut depth = 0_usize;
    let mut quote = None;
    let mut value_end = None;
    for (at, &byte) in bytes.iter().enumerate().skip(1) {
        match byte {
            _ if quote.is_some() => quote = quote.filter(|&open| open != byte),
            b'}' if depth == 0 => return Some((value_end.unwrap_or(at), at)),
            b'{' => depth += 1,
            b'}' => depth -= 1,
            // In a format, quotes and other brackets are ordinary characters.
            _ if value_end.is_some() => {}
            b'\'' | b'"' => quote = Some(byte),
            b'(' | b'[' => depth += 1,
            b')' | b']' => depth = depth.checked_sub(1)?,
            b':' if depth == 0 => value_end = Some(at),
            b'!' if depth == 0 && bytes.get(at + 1) != Some(&b'=') => value_end = Some(at),
            _ => {}
        }
    }
    None
}

/// Replaces Python's backslash escapes by their characters, unless the string is raw.
fn unescape(body: &str, is_raw: bool) -> String {
    if is_raw {
        return body.to_owned();
    }

    let mut text = String::with_capacity(body.len());
    let mut rest = body;
    while let Some((before, after)) = rest.split_once('\\') {
        text.push_str(before);

        // An escape is its character, if it gives one, and its length after the backslash.
        let coded =
            |digits: Option<&str>, radix| char::from_u32(u32::from_str_radix(digits?, radix).ok()?);
        let hexadecimal =
            |count: usize| coded(after.get(1..=count), 16).map(|c| (Some(c), count + 1));
        let escape = match after.as_bytes().first() {
            Some(b'\n') => Some((None, 1)),
            Some(b'x') => hexadecimal(2),
            Some(b'u') => hexadecimal(4),
            Some(b'U') => hexadecimal(8),
            Some(b'0'..=b'7') => {
                let count = after
                    .bytes()
                    .take(3)
                    .take_while(|byte| (b'0'..=b'7').contains(byte))
                    .count();
                Some((coded(after.get(..count), 8), count))
            }
            Some(letter) => {
                let index = b"\\'\"ntrabfv".iter().position(|known| known == letter);
                index.map(|index| (Some(b"\\'\"\n\t\r\x07\x08\x0c\x0b"[index] as char), 1))
            }
            None => None,
        };

        // Python keeps the backslash of an escape that it does not know.
        let (character, length) = escape.unwrap_or((Some('\\'), 0));
        text.extend(character);
        rest = &after[length..];
    }
    text + rest
}
