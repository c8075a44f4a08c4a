//! The declarations as Markdown, for `docs/commands.md`.

use super::declaration::{Item, Key, Rule, Type, Usage, names};

fn code(list: impl IntoIterator<Item = &'static str>) -> String {
    list.into_iter()
        .map(|name| format!("`{name}`"))
        .collect::<Vec<_>>()
        .join(", ")
}

fn describe(key: &Key) -> String {
    let mut parts = vec![match &key.kind {
        Type::Choice(choices) if choices.added.is_empty() => code(names(choices.allowed)),
        Type::Choice(choices) => {
            format!(
                "{}, and as extensions {}",
                code(names(choices.allowed)),
                code(names(choices.added))
            )
        }
        Type::Factor(_) => "`_F(…)`".into(),
        kind => kind.noun(),
    }];
    parts.extend(key.kind.range());
    parts.extend(match (*key.count.start(), *key.count.end()) {
        (1, 1) => None,
        (1, usize::MAX) => Some("one or more".into()),
        (min, usize::MAX) => Some(format!("{min} or more")),
        (min, max) if min == max => Some(format!("{min} values")),
        (min, max) => Some(format!("{min} to {max} values")),
    });
    parts.extend(key.default.clone().map(|default| {
        format!(
            "default `{}`",
            default.at(crate::diagnostic::Span::NONE).repr()
        )
    }));
    parts.extend(key.is_added.then(|| "*extension*".to_owned()));
    format!(
        "`{}`{}: {}",
        key.name,
        if key.is_required { " (required)" } else { "" },
        parts.join("; ")
    )
}

pub fn write(items: &[Item], depth: usize, out: &mut String) {
    let line = |out: &mut String, text: &str| *out += &format!("{}- {text}\n", "  ".repeat(depth));
    for item in items {
        match item {
            Item::Key(Key {
                usage: Usage::Idle | Usage::Foreign,
                ..
            }) => {}
            Item::Key(key) => {
                line(out, &describe(key));
                if let Type::Factor(inner) = &key.kind {
                    write(inner, depth + 1, out);
                }
            }
            Item::Block(condition, inner) => {
                let older = condition
                    .to_string()
                    .strip_prefix("(version-")
                    .and_then(|rest| Some(rest.split_once(") is not")?.0.to_owned()));
                line(
                    out,
                    &older.map_or_else(
                        || format!("where {condition}:"),
                        |version| format!("except in the syntax of version {version}:"),
                    ),
                );
                write(inner, depth + 1, out);
            }
            Item::Rule(Rule::Needs, list) => line(
                out,
                &format!(
                    "{} needs {}",
                    code(names(list).take(1)),
                    code(names(list).skip(1))
                ),
            ),
            Item::Rule(Rule::OneOf, list) => {
                line(out, &format!("exactly one of {}", code(names(list))))
            }
            Item::Rule(Rule::AtMostOne, list) => {
                line(out, &format!("at most one of {}", code(names(list))))
            }
            Item::Rule(Rule::AtLeastOne, list) => {
                line(out, &format!("at least one of {}", code(names(list))))
            }
            Item::Rule(Rule::AllOrNone, list) => {
                line(out, &format!("all or none of {}", code(names(list))))
            }
            Item::Others => line(out, "any other keyword is accepted"),
        }
    }
    for (usage, heading) in [
        (Usage::Idle, "accepted, with no effect"),
        (Usage::Foreign, "not computed"),
    ] {
        let keys = items.iter().filter_map(|item| {
            if let Item::Key(key) = item {
                (key.usage == usage).then_some(key.name)
            } else {
                None
            }
        });
        // A name in brackets only marks a call that was rewritten from an older version.
        let keys: Vec<_> = keys.filter(|name| !name.starts_with('(')).collect();
        if !keys.is_empty() {
            line(out, &format!("{heading}: {}", code(keys)));
        }
    }
}
