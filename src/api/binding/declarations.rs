//! The declarations as data, from which the package makes its functions, their help and their
//! stubs.

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::concepts::class_of;
use crate::catalog::{Args, Item, Key, Type, Usage, names, page};
use crate::commands::command::{Class, Command};
use crate::commands::dispatch::{COMMANDS, find};
use crate::diagnostic::Span;
use crate::eval::ConceptKind;

/// Each declaration of each keyword, with whether it stands outside every condition.
fn collect_keys<'a>(
    items: &'a [Item],
    is_outermost: bool,
    found: &mut IndexMap<&'static str, Vec<(&'a Key, bool)>>,
) {
    for item in items {
        match item {
            Item::Key(key) if key.usage != Usage::Foreign && !key.name.starts_with('(') => {
                found.entry(key.name).or_default().push((key, is_outermost))
            }
            Item::Block(_, inner) => collect_keys(inner, false, found),
            Item::Key(_) | Item::Rule(..) | Item::Others => {}
        }
    }
}

fn form((key, is_outermost): (&Key, bool)) -> Value {
    let (kind, choices) = match &key.kind {
        Type::Real { .. } => ("real", Vec::new()),
        Type::Integer { .. } => ("integer", Vec::new()),
        Type::Text => ("text", Vec::new()),
        Type::Choice(choices) => (
            "choice",
            names(choices.allowed).chain(names(choices.added)).collect(),
        ),
        Type::Concept(_) => ("concept", Vec::new()),
        Type::Factor(_) => ("factor", Vec::new()),
        Type::Any => ("any", Vec::new()),
    };
    json!({
        "type": kind,
        "choices": choices,
        "is_required": key.is_required && is_outermost,
        "is_many": *key.count.end() > 1,
        "takes_real": key.takes_real,
    })
}

fn declaration(command: &Command, name: &str) -> Value {
    let items = find(name).map_or(&[][..], |(_, items)| items);
    let mut found = IndexMap::new();
    collect_keys(items, true, &mut found);
    let keywords = found
        .into_iter()
        .map(|(name, forms)| (name.to_owned(), forms.into_iter().map(form).collect()));

    let mut help = format!("{}\n\n", command.summary);
    page::write(&(command.keywords)(), 0, &mut help);

    let no_keywords = Args {
        name: name.into(),
        span: Span::NONE,
        entries: Vec::new(),
        hidden: None,
    };
    json!({
        "name": name,
        "help": help,
        "keywords": keywords.collect::<serde_json::Map<_, _>>(),
        "takes_others": command.is_tolerant || items.iter().any(|item| matches!(item, Item::Others)),
        "returns": (command.returns)(&no_keywords).map(|kind| returned_class(command, kind)),
    })
}

/// A fatigue command whose type depends on its keywords gives a field, on nodes or on cells.
fn returned_class(command: &Command, kind: ConceptKind) -> &'static str {
    if command.class == Class::Fatigue && kind == ConceptKind::Unknown {
        "Field"
    } else {
        class_of(kind)
    }
}

/// The declaration of every command, as a JSON array.
pub fn declarations() -> String {
    let all = COMMANDS
        .iter()
        .flat_map(|command| names(command.names).map(|name| declaration(command, name)));
    all.collect::<Value>().to_string()
}
