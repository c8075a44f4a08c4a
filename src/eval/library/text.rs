//! The methods of Python's strings.

use super::{CallArguments, given, is_listed, list_of};
use crate::diagnostic::Result;
use crate::eval::value::{Kind, Value};
use crate::eval::{exception, format, limits, unsupported};

/// The largest width that `ljust`, `rjust` and `zfill` accept.
const MAX_PADDED_WIDTH: usize = 10_000;

pub fn is_method(name: &str) -> bool {
    let names = "format join split rsplit splitlines strip lstrip rstrip replace upper lower \
                 capitalize startswith endswith find rfind ljust rjust zfill isdigit isalpha \
                 isupper islower isspace partition";
    is_listed(names, name)
}

/// `str.split`, or `str.rsplit` if `from_end`.
fn split(text: &str, from_end: bool, arguments: &CallArguments) -> Result<Kind> {
    let [separator, limit] = arguments.named("split", ["sep", "maxsplit"])?;
    // A negative `maxsplit` means no limit. Otherwise n splits give n + 1 parts.
    let max_splits = usize::try_from(limit.map_or(Ok(-1), Value::integer)?).ok();
    let max_parts = max_splits.map(|splits| splits + 1);

    let parts: Vec<&str> = match (given(separator).map(Value::text).transpose()?, max_parts) {
        (Some(""), _) => return Err(exception("ValueError", "the separator is empty")),
        (None, None) => text.split_whitespace().take(limits::ITEMS + 1).collect(),
        (Some(separator), Some(max_parts)) if from_end => text
            .rsplitn(max_parts.min(limits::ITEMS + 1), separator)
            .collect::<Vec<_>>()
            .into_iter()
            .rev()
            .collect(),
        (Some(separator), _) => text
            .splitn(
                max_parts.unwrap_or(usize::MAX).min(limits::ITEMS + 1),
                separator,
            )
            .collect(),
        (None, Some(_)) => return Err(unsupported("split on blanks with a limit")),
    };

    limits::check_size(parts.len(), limits::ITEMS / 2)?;
    Ok(list_of(parts, Kind::text, arguments.span))
}

/// Calls `text.name(arguments…)`.
pub fn method(text: &str, name: &str, arguments: &CallArguments) -> Result<Kind> {
    let every = |test: fn(char) -> bool| Kind::Bool(!text.is_empty() && text.chars().all(test));
    // Python counts characters where Rust counts bytes, and gives −1 for "not found".
    let char_index =
        |found: Option<usize>| found.map_or(-1, |at| text[..at].chars().count() as i64);

    Ok(match (name, &arguments.positional[..]) {
        ("format", values) => Kind::text(format::braces(text, |field| {
            match field.parse::<usize>() {
                Ok(index) => values.get(index).cloned(),
                Err(_) => arguments
                    .keywords
                    .iter()
                    .find(|keyword| &*keyword.name == field)
                    .map(|keyword| keyword.value.clone()),
            }
        })?),
        ("split" | "rsplit", _) => split(text, name == "rsplit", arguments)?,
        ("splitlines", []) => {
            limits::check_size(text.lines().count(), limits::ITEMS / 2)?;
            list_of(text.lines(), Kind::text, arguments.span)
        }
        ("join", [items]) => {
            let items = items.items()?;
            let parts = items.iter().map(Value::text).collect::<Result<Vec<_>>>()?;
            let size = parts.iter().map(|part| part.len() + text.len()).sum();
            limits::check_size(size, limits::TEXT)?;
            Kind::text(parts.join(text))
        }
        ("strip" | "lstrip" | "rstrip", [] | [_]) => {
            let set = given(arguments.positional.first())
                .map(Value::text)
                .transpose()?;
            let is_stripped = |c: char| set.map_or(c.is_whitespace(), |set| set.contains(c));
            Kind::text(match name {
                "lstrip" => text.trim_start_matches(is_stripped),
                "rstrip" => text.trim_end_matches(is_stripped),
                _ => text.trim_matches(is_stripped),
            })
        }
        ("replace", [old, new, count @ ..]) => {
            let old = old.text()?;
            let new = new.text()?;
            let count = usize::try_from(count.first().map_or(Ok(-1), Value::integer)?)
                .unwrap_or(usize::MAX);

            let replacements = text.matches(old).take(count).count();
            let size = text.len() + replacements.saturating_mul(new.len());
            limits::check_size(size, limits::TEXT)?;
            Kind::text(text.replacen(old, new, count))
        }
        ("partition", [separator]) => {
            let separator = separator.text()?;
            let parts = match text.split_once(separator) {
                Some((before, after)) => [before, separator, after],
                None => [text, "", ""],
            };
            Kind::tuple(parts.map(|part| Kind::text(part).at(arguments.span)).into())
        }
        ("upper", []) => Kind::text(text.to_uppercase()),
        ("lower", []) => Kind::text(text.to_lowercase()),
        ("capitalize", []) => {
            let (first, rest) = text.split_at(text.ceil_char_boundary(1));
            Kind::text(first.to_uppercase() + &rest.to_lowercase())
        }
        ("startswith" | "endswith", [wanted]) => {
            let options = if matches!(wanted.kind, Kind::Tuple(_)) {
                wanted.items()?
            } else {
                vec![wanted.clone()]
            };
            let options = options
                .iter()
                .map(Value::text)
                .collect::<Result<Vec<_>>>()?;
            Kind::Bool(options.iter().any(|part| {
                if name == "startswith" {
                    text.starts_with(part)
                } else {
                    text.ends_with(part)
                }
            }))
        }
        ("find", [part]) => Kind::Int(char_index(text.find(part.text()?))),
        ("rfind", [part]) => Kind::Int(char_index(text.rfind(part.text()?))),
        ("index", [part]) => match text.find(part.text()?) {
            None => return Err(exception("ValueError", "the text is not found")),
            found => Kind::Int(char_index(found)),
        },
        ("count", [part]) => Kind::Int(text.matches(part.text()?).count() as i64),
        ("ljust" | "rjust" | "zfill", [width, fill @ ..]) => {
            let width = limits::check_size(width.integer()?.max(0) as usize, MAX_PADDED_WIDTH)?;
            let room = width.saturating_sub(text.chars().count());
            let fill = match fill.first() {
                Some(fill) => fill.text()?,
                None if name == "zfill" => "0",
                None => " ",
            };
            let padding = fill.chars().take(1).collect::<String>().repeat(room);

            // `zfill` puts its zeros after a sign.
            let (sign, body) =
                text.split_at(usize::from(name == "zfill" && text.starts_with(['-', '+'])));
            Kind::text(if name == "ljust" {
                format!("{text}{padding}")
            } else {
                format!("{sign}{padding}{body}")
            })
        }
        ("isdigit", []) => every(|c| c.is_ascii_digit()),
        ("isalpha", []) => every(char::is_alphabetic),
        ("isspace", []) => every(char::is_whitespace),
        ("isupper", []) => {
            Kind::Bool(text.contains(char::is_uppercase) && !text.contains(char::is_lowercase))
        }
        ("islower", []) => {
            Kind::Bool(text.contains(char::is_lowercase) && !text.contains(char::is_uppercase))
        }
        _ => return Err(unsupported(format_args!("this call of str.{name}"))),
    })
}
