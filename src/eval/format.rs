//! Values as text: `str`, `repr`, `%`, `format` and the fields of f-strings.

use super::value::{Kind, Value};
use super::{exception, limits, unsupported};
use crate::diagnostic::Result;
use crate::io::number::{format_real, shortest_real};

/// The largest width or precision that a format may ask for.
const MAX_WIDTH: usize = 10_000;

/// Writes a container's items between its brackets. Only a dict's items have keys.
fn write_items<'v>(
    out: &mut String,
    [open, close]: [&str; 2],
    items: impl Iterator<Item = (Option<&'v Value>, &'v Value)>,
    depth: usize,
) -> Result<()> {
    *out += open;
    for (index, (key, value)) in items.enumerate() {
        if index > 0 {
            *out += ", ";
        }
        if let Some(key) = key {
            write_repr(out, key, depth)?;
            *out += ": ";
        }
        write_repr(out, value, depth)?;
    }
    *out += close;
    Ok(())
}

fn write_repr(out: &mut String, value: &Value, depth: usize) -> Result<()> {
    limits::check_size(out.len(), limits::TEXT)?;
    let depth = limits::check_nesting(depth)?;

    match value.known()? {
        Kind::None => *out += "None",
        Kind::Bool(truth) => *out += if *truth { "True" } else { "False" },
        Kind::Int(value) => *out += &value.to_string(),
        Kind::Float(value) => *out += &shortest_real(*value),
        Kind::Str(text) => {
            let quote = if text.contains('\'') && !text.contains('"') {
                "\""
            } else {
                "'"
            };
            let escaped = text
                .replace('\\', "\\\\")
                .replace('\n', "\\n")
                .replace('\t', "\\t")
                .replace(quote, &format!("\\{quote}"));
            *out += &format!("{quote}{escaped}{quote}");
        }
        Kind::List(items) => write_items(
            out,
            ["[", "]"],
            items.read().iter().map(|item| (None, item)),
            depth,
        )?,
        Kind::Tuple(items) => write_items(
            out,
            ["(", if items.read().len() == 1 { ",)" } else { ")" }],
            items.read().iter().map(|item| (None, item)),
            depth,
        )?,
        Kind::Dict(dict) => write_items(
            out,
            ["{", "}"],
            dict.read()
                .entries
                .values()
                .map(|(key, value)| (Some(key), value)),
            depth,
        )?,
        _ => {
            return Err(unsupported(format_args!(
                "the text of a {}",
                value.type_name()
            )));
        }
    }
    Ok(())
}

/// Python's `repr`.
pub fn repr(value: &Value) -> Result<String> {
    let mut out = String::new();
    write_repr(&mut out, value, 0)?;
    Ok(out)
}

/// Python's `str`.
pub fn to_text(value: &Value) -> Result<String> {
    match &value.kind {
        Kind::Str(text) | Kind::Path(text) => Ok(text.to_string()),
        Kind::Exception(instance) => {
            let (_class, message) = &**instance;
            Ok(message.clone())
        }
        _ => repr(value),
    }
}

/// A value as text for a message. Unlike [`to_text`] this never fails, and it may differ from
/// Python's text, since no result depends on it.
pub fn shown(value: &Value) -> String {
    shown_within(value, 0)
}

fn shown_within(value: &Value, depth: usize) -> String {
    /// A list that holds itself is followed no further than this.
    const DEEPEST: usize = 2;

    let text = if depth == 0 {
        to_text(value)
    } else {
        repr(value)
    };
    text.unwrap_or_else(|_| {
        let brackets = match &value.kind {
            Kind::Concept(concept) => {
                return format!("<{}, {}>", concept.name, concept.kind.noun());
            }
            Kind::Array(_) | Kind::Range(_) | Kind::List(_) if depth < DEEPEST => Some(['[', ']']),
            Kind::Tuple(_) if depth < DEEPEST => Some(['(', ')']),
            _ => None,
        };
        let (Some([open, close]), Ok(items)) = (brackets, value.items()) else {
            return format!("<{}>", value.type_name());
        };

        let mut text = String::from(open);
        for (rank, item) in items.iter().enumerate() {
            if text.len() > limits::TEXT {
                break;
            }
            text += if rank == 0 { "" } else { ", " };
            text += &shown_within(item, depth + 1);
        }
        text + &close.to_string()
    })
}

/// Python's format specification: `[[fill]align][sign][0][width][grouping][.precision][style]`.
#[derive(Default)]
struct Spec {
    fill: Option<char>,
    align: Option<char>,
    sign: Option<char>,
    width: usize,
    grouping: Option<char>,
    precision: Option<usize>,
    style: Option<char>,
}

/// Consumes the next character if it is one of `among`, which must be ASCII.
fn take(rest: &mut &str, among: &str) -> Option<char> {
    let first = rest.chars().next().filter(|&first| among.contains(first))?;
    *rest = &rest[1..];
    Some(first)
}

/// Splits `text` after its leading digits.
fn split_digits(text: &str) -> (&str, &str) {
    let end = text.find(|c: char| !c.is_ascii_digit());
    text.split_at(end.unwrap_or(text.len()))
}

/// Consumes a width or a precision. No digits at all give 0.
fn take_number(rest: &mut &str) -> Result<usize> {
    let (digits, after) = split_digits(rest);
    *rest = after;
    let number = if digits.is_empty() {
        0
    } else {
        digits.parse().unwrap_or(usize::MAX)
    };
    limits::check_size(number, MAX_WIDTH)
}

/// Consumes `.precision`, if that comes next.
fn take_precision(rest: &mut &str) -> Result<Option<usize>> {
    if take(rest, ".").is_some() {
        Ok(Some(take_number(rest)?))
    } else {
        Ok(None)
    }
}

impl Spec {
    fn parse(text: &str) -> Result<Self> {
        let mut spec = Self::default();
        let mut rest = text;

        // The first character is a fill only if an alignment follows it.
        let mut letters = text.chars();
        if let (Some(fill), Some(align @ ('<' | '>' | '^' | '='))) =
            (letters.next(), letters.next())
        {
            spec.fill = Some(fill);
            spec.align = Some(align);
            rest = letters.as_str();
        }
        spec.align = spec.align.or_else(|| take(&mut rest, "<>^="));

        spec.sign = take(&mut rest, "+- ").filter(|&sign| sign != '-');
        if take(&mut rest, "0").is_some() {
            spec.fill = spec.fill.or(Some('0'));
            spec.align = spec.align.or(Some('='));
        }
        spec.width = take_number(&mut rest)?;
        spec.grouping = take(&mut rest, ",_");
        spec.precision = take_precision(&mut rest)?;
        spec.style = take(&mut rest, "sdeEfFgG%xXob");

        if rest.is_empty() {
            Ok(spec)
        } else {
            Err(unsupported(format_args!("the format '{text}'")))
        }
    }

    /// A number's magnitude as text, with neither sign nor padding.
    fn digits(&self, value: &Value) -> Result<String> {
        let magnitude = value.real()?.abs();
        let precision = self.precision.unwrap_or(6);
        let whole = || {
            value
                .integer()
                .map(i64::unsigned_abs)
                .map_err(|_| exception("ValueError", "this format needs an integer"))
        };

        let digits = match (self.style, &value.kind) {
            (Some('d'), _) | (None, Kind::Int(_) | Kind::Bool(_)) => whole()?.to_string(),
            (Some('x'), _) => format!("{:x}", whole()?),
            (Some('X'), _) => format!("{:X}", whole()?),
            (Some('o'), _) => format!("{:o}", whole()?),
            (Some('b'), _) => format!("{:b}", whole()?),
            (Some('%'), _) => format_real(magnitude * 100.0, 'f', precision) + "%",
            (Some(style), _) => format_real(magnitude, style, precision),
            (None, _) if self.precision.is_none() => shortest_real(magnitude),
            // A precision with no style is like `g`, but a whole number keeps its ".0".
            (None, _) => {
                let text = format_real(magnitude, 'g', precision);
                if !text.bytes().all(|byte| byte.is_ascii_digit()) {
                    text
                } else if text.len() < precision {
                    text + ".0"
                } else {
                    return Err(unsupported("this format of a real"));
                }
            }
        };

        let Some(separator) = self.grouping else {
            return Ok(digits);
        };
        let (whole, rest) = split_digits(&digits);
        let mut grouped = String::new();
        for (i, digit) in whole.char_indices() {
            if i > 0 && (whole.len() - i) % 3 == 0 {
                grouped.push(separator);
            }
            grouped.push(digit);
        }
        Ok(grouped + rest)
    }

    fn apply(&self, value: &Value) -> Result<String> {
        let is_text = matches!(self.style, None | Some('s'))
            && (value.number().is_none() || self.style.is_some());
        let (sign, body) = if is_text {
            let max_length = self.precision.unwrap_or(usize::MAX);
            (None, to_text(value)?.chars().take(max_length).collect())
        } else {
            let number = value.real()?;
            let is_negative = number.is_sign_negative() && !number.is_nan();
            let sign = if is_negative { Some('-') } else { self.sign };
            (sign, self.digits(value)?)
        };

        let sign: String = sign.into_iter().collect();
        let room = self.width.saturating_sub(sign.len() + body.chars().count());
        let padding = |count: usize| self.fill.unwrap_or(' ').to_string().repeat(count);
        let align = self.align.unwrap_or(if is_text { '<' } else { '>' });
        Ok(match align {
            '<' => sign + &body + &padding(room),
            '^' => padding(room / 2) + &sign + &body + &padding(room - room / 2),
            '=' => sign + &padding(room) + &body,
            _ => padding(room) + &sign + &body,
        })
    }
}

/// `{value!conversion:spec}`
pub fn field(value: &Value, conversion: Option<char>, spec: &str) -> Result<String> {
    match conversion {
        Some('s') => field(&Kind::text(to_text(value)?).at(value.span), None, spec),
        Some(_) => field(&Kind::text(repr(value)?).at(value.span), None, spec),
        None if spec.is_empty() => to_text(value),
        None => Spec::parse(spec)?.apply(value),
    }
}

/// `template % values`
pub fn percent(template: &str, values: &Value) -> Result<String> {
    let items = if matches!(values.kind, Kind::Tuple(_)) {
        values.items()?
    } else {
        vec![values.clone()]
    };
    let mut items = items.into_iter();

    let mut out = String::new();
    let mut rest = template;
    while let Some((before, after)) = rest.split_once('%') {
        limits::check_size(out.len(), limits::TEXT)?;
        out += before;
        rest = after;

        // Parse `%[(name)][flags][width][.precision]style`.
        let named = rest
            .strip_prefix('(')
            .and_then(|inner| inner.split_once(')'));
        if let Some((_, after_name)) = named {
            rest = after_name;
        }
        let flags: String = std::iter::from_fn(|| take(&mut rest, "-+ 0")).collect();
        let mut spec = Spec {
            width: take_number(&mut rest)?,
            sign: ['+', ' '].into_iter().find(|&sign| flags.contains(sign)),
            ..Spec::default()
        };
        spec.precision = take_precision(&mut rest)?;
        // Python accepts C's length modifiers, and ignores them.
        take(&mut rest, "lh");
        let style = take(&mut rest, "%srdiueEfFgGxXo")
            .ok_or_else(|| unsupported(format_args!("the format '{template:.40}'")))?;
        if style == '%' {
            out.push('%');
            continue;
        }

        let mut value = match named {
            Some((name, _)) => values.item(&Kind::text(name).at(values.span))?,
            None => items
                .next()
                .ok_or_else(|| exception("TypeError", "the format needs more values"))?,
        };

        // Translate the conversion into a format specification.
        spec.style = Some(style);
        spec.align = Some(if flags.contains('-') { '<' } else { '>' });
        match style {
            'r' => {
                value.kind = Kind::text(repr(&value)?);
                spec.style = Some('s');
            }
            'd' | 'i' | 'u' if spec.precision.is_some() => {
                return Err(unsupported(format_args!("the format '{template:.40}'")));
            }
            'd' | 'i' | 'u' => {
                let truncated = value
                    .integer()
                    .or_else(|_| value.real().map(|real| real as i64))?;
                value.kind = Kind::Int(truncated);
                spec.style = Some('d');
            }
            _ => {}
        }
        if flags.contains('0') && !flags.contains('-') && spec.style != Some('s') {
            spec.fill = Some('0');
            spec.align = Some('=');
        }
        out += &spec.apply(&value)?;
    }

    // Python lets a dict or a list go unused, since either could serve named fields.
    if items.len() > 0 && !matches!(values.known()?, Kind::Dict(_) | Kind::List(_)) {
        Err(exception(
            "TypeError",
            "the format is given too many values",
        ))
    } else {
        Ok(out + rest)
    }
}

/// `template.format(…)`. `argument` gives the value of a field from its number or its name.
pub fn braces(template: &str, argument: impl Fn(&str) -> Option<Value>) -> Result<String> {
    let mut out = String::new();
    let mut rest = template;
    let mut automatic_numbers = 0_usize..;
    while let Some(at) = rest.find(['{', '}']) {
        limits::check_size(out.len(), limits::TEXT)?;
        out += &rest[..at];
        rest = &rest[at..];

        // A doubled brace stands for itself.
        if rest.starts_with("{{") || rest.starts_with("}}") {
            out += &rest[..1];
            rest = &rest[2..];
            continue;
        }

        // Parse `{name!conversion:spec}`. A field nested in another is not supported.
        let unknown = || unsupported(format_args!("the format '{template:.40}'"));
        let (inner, after) = rest
            .strip_prefix('{')
            .and_then(|inner| inner.split_once('}'))
            .filter(|(inner, _)| !inner.contains('{'))
            .ok_or_else(unknown)?;
        let (head, spec) = inner.split_once(':').unwrap_or((inner, ""));
        let (name, conversion) = head.split_once('!').unwrap_or((head, ""));

        let key = if name.is_empty() {
            automatic_numbers.next().unwrap_or(0).to_string()
        } else {
            name.to_owned()
        };
        let value = argument(&key).ok_or_else(unknown)?;
        out = out + &field(&value, conversion.chars().next(), spec)?;
        rest = after;
    }
    Ok(out + rest)
}

impl Value {
    pub fn repr(&self) -> String {
        repr(self).unwrap_or_default()
    }
}
