//! The keywords that a call gives, as a tree.

use std::sync::Arc;

use super::declaration::{Item, Usage};
use crate::diagnostic::{Code, Problem, Result, Span};
use crate::eval::{Array, Call, Concept, Keyword, Kind, Shared, Value, limits};
use crate::syntax::ast::Name;

/// One keyword. One value and a sequence of one value are the same thing.
#[derive(Clone)]
pub struct Entry {
    pub name: Name,
    pub name_span: Span,
    /// Where the value is given.
    pub span: Span,
    pub values: Vec<Value>,
    /// One for each value that is a `_F`.
    pub factors: Vec<Args>,
    pub usage: Usage,
    pub is_default: bool,
    /// Why the keyword cannot be used, though its values may be known.
    pub obstacle: Option<Problem>,
}

/// The keywords of a command, or of one occurrence of a factor keyword.
#[derive(Clone)]
pub struct Args {
    pub name: Name,
    pub span: Span,
    pub entries: Vec<Entry>,
    /// Why there may be more keywords than these.
    pub hidden: Option<Problem>,
}

/// How many levels of sequences are flattened, and how deep `_F` may nest.
const MAX_DEPTH: usize = 3;

/// Appends the items of `value` to `out`, through nested sequences. `room` is how many more values
/// the call may have, since a list may hold the same long list many times.
fn flatten(value: &Value, depth: usize, room: &mut usize, out: &mut Vec<Value>) -> Result<()> {
    let before = *room;
    match &value.kind {
        Kind::None => {}
        Kind::Tuple(items) | Kind::List(items)
            if value.opacity().is_none() && depth < MAX_DEPTH =>
        {
            out.reserve(items.read().len());
            for item in items.read().iter() {
                flatten(item, depth + 1, room, out)?;
            }
        }
        Kind::Array(_) | Kind::Range(_) | Kind::Column(_)
            if value.opacity().is_none() && depth < MAX_DEPTH =>
        {
            let mut next = value.iterator()?;
            limits::check_size(value.length()?, limits::NUMBERS)?;
            while let Some(item) = next()? {
                flatten(&item, depth + 1, room, out)?;
            }
        }
        Kind::Path(path) => out.push(Kind::Str(path.clone()).at(value.span)),
        _ => out.push(value.clone()),
    }

    // A row costs only what its items do. Anything else, even an empty row, costs one.
    if *room == before {
        let used = limits::check_size(limits::NUMBERS - *room + 1, limits::NUMBERS)?;
        *room = limits::NUMBERS - used;
    }
    Ok(())
}

impl Entry {
    /// Its one value, if that is an array which was kept whole: see `Key::packed`.
    pub fn packed(&self) -> Option<&Arc<Shared<Array>>> {
        match &self.values[..] {
            [
                value @ Value {
                    kind: Kind::Array(array),
                    ..
                },
            ] if value.opacity().is_none() => Some(array),
            _ => None,
        }
    }

    fn new(
        name: Name,
        name_span: Span,
        raw: Value,
        span: Span,
        depth: usize,
        room: &mut usize,
    ) -> Result<Self> {
        let mut values = Vec::new();
        let mut factors = Vec::new();
        flatten(&raw, 0, room, &mut values).map_err(|problem| problem.at(span))?;

        for value in &values {
            if depth >= MAX_DEPTH {
                break;
            }
            let Kind::Dict(dict) = &value.kind else {
                continue;
            };
            let mut args = Args {
                name: name.clone(),
                span: value.span.or(name_span),
                entries: Vec::new(),
                hidden: value.known().err(),
            };
            for (key, item) in dict.read().entries.values() {
                *room = room.saturating_sub(10);
                let keyword = key
                    .text()
                    .map_or_else(|_| key.type_name().into(), Name::from);
                args.push(Self::new(
                    keyword,
                    key.span.or(args.span),
                    item.clone(),
                    item.span.or(key.span),
                    depth + 1,
                    room,
                )?);
            }
            factors.push(args);
        }

        Ok(Self {
            name,
            name_span,
            span,
            values,
            factors,
            usage: Usage::Needed,
            is_default: false,
            obstacle: None,
        })
    }

    /// A keyword that the study did not write, such as a default or the new form of an old one.
    pub fn made(name: &str, kind: Kind, span: Span) -> Self {
        let raw = kind.at(span);
        let mut values = Vec::new();
        let mut room = limits::NUMBERS;
        let obstacle = flatten(&raw, 0, &mut room, &mut values).err();
        Self {
            name: name.into(),
            name_span: span,
            span,
            values,
            factors: Vec::new(),
            usage: Usage::Needed,
            is_default: false,
            obstacle,
        }
    }

    /// Where a problem with one of its values is shown.
    pub fn locate(&self, value: &Value, problem: Problem) -> Problem {
        let is_inside = value.span.file == self.span.file
            && (self.span.start..self.span.end).contains(&value.span.start);
        match value.kind {
            _ if is_inside => problem.at(value.span),
            Kind::Concept(_) => problem.at(self.span).label(value.span, "it is made here"),
            _ => problem
                .at(self.span)
                .label(value.span, "the value comes from here"),
        }
    }

    /// Why its value cannot be used, if it cannot.
    pub fn unknown(&self) -> Option<Problem> {
        let of_values = self
            .values
            .iter()
            .filter(|value| value.number().is_none())
            .filter_map(|value| value.known().err());
        strongest(
            self.obstacle
                .iter()
                .cloned()
                .chain(of_values)
                .chain(self.factors.iter().filter_map(Args::obstacle)),
        )
    }
}

/// Whether a keyword is declared `Key::packed`, and is given a long array of finite numbers.
fn is_kept_whole(keyword: &Keyword, declared: &[Item]) -> bool {
    const SHORTEST: usize = 1000;
    let Ok(Kind::Array(array)) = keyword.value.known() else {
        return false;
    };
    let numbers = &array.read().values;
    let is_packed =
        |item: &Item| matches!(item, Item::Key(key) if key.is_packed && key.name == &*keyword.name);

    (SHORTEST..=limits::NUMBERS).contains(&numbers.len())
        && declared.iter().any(is_packed)
        && numbers.iter().all(|number| number.is_finite())
}

/// The first reason that a later pass will not remove or, failing that, the first deferred one.
fn strongest(reasons: impl Iterator<Item = Problem>) -> Option<Problem> {
    let mut delay = None;
    for reason in reasons {
        if reason.code != Code::Deferred {
            return Some(reason);
        }
        delay.get_or_insert(reason);
    }
    delay
}

impl Args {
    /// `declared` are the keywords of the command, if it has a declaration.
    pub fn of(call: &Call, declared: &[Item]) -> Result<Self> {
        let mut args = Self {
            name: call.name.into(),
            span: call.name_span,
            entries: Vec::new(),
            hidden: call.hidden.clone(),
        };
        let mut room = limits::NUMBERS;
        for keyword in &call.keywords {
            if is_kept_whole(keyword, declared) {
                let empty = Entry::made(&keyword.name, Kind::None, keyword.span);
                args.push(Entry {
                    name_span: keyword.name_span,
                    values: vec![keyword.value.clone()],
                    ..empty
                });
                continue;
            }

            args.push(Entry::new(
                keyword.name.clone(),
                keyword.name_span,
                keyword.value.clone(),
                keyword.span,
                0,
                &mut room,
            )?);
        }
        Ok(args)
    }

    /// A keyword with no value is absent.
    pub fn push(&mut self, entry: Entry) {
        if !entry.values.is_empty() {
            self.entries.push(entry);
        }
    }

    pub fn entry(&self, name: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| &*entry.name == name)
    }

    pub fn entry_mut(&mut self, name: &str) -> Option<&mut Entry> {
        self.entries.iter_mut().find(|entry| &*entry.name == name)
    }

    pub fn take(&mut self, name: &str) -> Option<Entry> {
        let index = self.entries.iter().position(|entry| &*entry.name == name)?;
        Some(self.entries.remove(index))
    }

    /// Whether the study gives the keyword.
    pub fn has(&self, name: &str) -> bool {
        self.entry(name).is_some_and(|entry| !entry.is_default)
    }

    /// Whether a keyword that is absent may be behind an opaque `**`, or be one that was found
    /// misspelt.
    pub fn may_mean(&self, name: &str) -> bool {
        self.hidden.is_some()
            || self.entries.iter().any(|entry| {
                entry.obstacle.is_some()
                    && crate::diagnostic::nearest(&entry.name, [name]).is_some()
            })
    }

    /// The span of a keyword's value, or else of the command or the factor.
    pub fn span_of(&self, name: &str) -> Span {
        self.entry(name)
            .map_or(self.span, |entry| entry.span.or(self.span))
    }

    pub fn value(&self, name: &str) -> Option<&Value> {
        self.entry(name)
            .filter(|entry| entry.obstacle.is_none())?
            .values
            .first()
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.value(name)?.text().ok().map(str::trim_end)
    }

    pub fn concept(&self, name: &str) -> Option<&Arc<Concept>> {
        if let Kind::Concept(concept) = &self.value(name)?.kind {
            Some(concept)
        } else {
            None
        }
    }

    pub fn factors(&self, name: &str) -> &[Self] {
        self.entry(name).map_or(&[], |entry| &entry.factors)
    }

    /// Every concept given, at any depth.
    pub fn concepts(&self) -> Vec<(&Entry, &Arc<Concept>)> {
        let mut found = Vec::new();
        for entry in &self.entries {
            for value in &entry.values {
                if let Kind::Concept(concept) = &value.kind {
                    found.push((entry, concept));
                }
            }
            found.extend(entry.factors.iter().flat_map(Self::concepts));
        }
        found
    }

    /// Why these keywords cannot be acted on, with a label on the one at fault.
    pub fn obstacle(&self) -> Option<Problem> {
        let needed = self
            .entries
            .iter()
            .filter(|entry| matches!(entry.usage, Usage::Needed | Usage::Foreign));
        let labelled = |entry: &Entry| {
            entry.unknown().map(|cause| {
                if entry.factors.is_empty() {
                    used_at(cause, entry.span)
                } else {
                    cause
                }
            })
        };
        strongest(
            self.hidden
                .iter()
                .cloned()
                .chain(needed.filter_map(labelled)),
        )
    }
}

/// The cause of an unknown value, with its origin and only its latest use.
fn used_at(cause: Problem, span: Span) -> Problem {
    // A use that touches the origin needs no label of its own.
    if let Some((origin, _)) = cause.labels.first()
        && origin.file == span.file
        && origin.end + 2 >= span.start
        && origin.start <= span.end
    {
        return cause;
    }
    cause.only_place().label(span, "it is needed here")
}
