//! The declarations as Markdown, for `docs/commands.md`.

use super::declaration::{Condition, Item, Key, Names, Rule, Type, Usage, names};
use crate::diagnostic::Span;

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
    if let Some(default) = &key.default {
        parts.push(format!(
            "default `{}`",
            default.clone().at(Span::NONE).repr()
        ));
    }
    if key.is_added {
        parts.push("*extension*".to_owned());
    }

    let required = if key.is_required { " (required)" } else { "" };
    format!("`{}`{required}: {}", key.name, parts.join("; "))
}

/// The heading of a block of keywords. A keyword `(version-N)` marks a call in an older syntax.
fn describe_condition(condition: &Condition) -> String {
    let text = condition.to_string();
    if let Some(rest) = text.strip_prefix("(version-")
        && let Some((version, _)) = rest.split_once(") is not")
    {
        format!("except in the syntax of version {version}:")
    } else {
        format!("where {text}:")
    }
}

fn describe_rule(rule: Rule, list: Names) -> String {
    let all = code(names(list));
    match rule {
        Rule::Needs => format!(
            "{} needs {}",
            code(names(list).take(1)),
            code(names(list).skip(1))
        ),
        Rule::OneOf => format!("exactly one of {all}"),
        Rule::AtMostOne => format!("at most one of {all}"),
        Rule::AtLeastOne => format!("at least one of {all}"),
        Rule::AllOrNone => format!("all or none of {all}"),
    }
}

/// Appends `items` to `out` as a Markdown list, nested `depth` levels deep.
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
                line(out, &describe_condition(condition));
                write(inner, depth + 1, out);
            }
            Item::Rule(rule, list) => line(out, &describe_rule(*rule, list)),
            Item::Others => line(out, "any other keyword is accepted"),
        }
    }

    for (usage, heading) in [
        (Usage::Idle, "accepted, with no effect"),
        (Usage::Foreign, "not computed"),
    ] {
        let keys = items.iter().filter_map(|item| match item {
            Item::Key(key) if key.usage == usage => Some(key.name),
            _ => None,
        });
        // A name in brackets only marks a call that was rewritten from an older version.
        let keys: Vec<_> = keys.filter(|name| !name.starts_with('(')).collect();
        if !keys.is_empty() {
            line(out, &format!("{heading}: {}", code(keys)));
        }
    }
}
