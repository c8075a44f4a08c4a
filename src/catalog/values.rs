//! Checks the values of one keyword against its declared type.

use super::arguments::Entry;
use super::checker::Policy;
use super::declaration::{Choices, Key, Type, names};
use crate::diagnostic::{Problem, counted, problem, readable, suggest, typo_of};
use crate::eval::{ConceptKind, Kind, Value};

impl Type {
    pub fn noun(&self) -> String {
        match self {
            Self::Real { .. } => "a real".into(),
            Self::Integer { .. } => "an integer".into(),
            Self::Text | Self::Choice(_) => "a string".into(),
            Self::Concept(kinds) => kinds
                .iter()
                .map(|kind| kind.noun())
                .collect::<Vec<_>>()
                .join(" or "),
            Self::Factor(_) => "_F(…)".into(),
            Self::Any => "any value".into(),
        }
    }

    /// The range of a number in words, if it has one.
    pub fn range(&self) -> Option<String> {
        match *self {
            Self::Real { min, max } if max.is_finite() => {
                Some(format!("from {} to {}", readable(min), readable(max)))
            }
            Self::Real {
                min: f64::MIN_POSITIVE,
                ..
            } => Some("above 0".into()),
            Self::Real { min, .. } if min.is_finite() => {
                Some(format!("at least {}", readable(min)))
            }
            Self::Integer { min, max } if max < i64::MAX => Some(format!("from {min} to {max}")),
            Self::Integer { min, .. } if min > i64::MIN => Some(format!("at least {min}")),
            _ => None,
        }
    }
}

fn describe(value: &Value) -> String {
    match &value.kind {
        Kind::Concept(concept) => concept.kind.noun().into(),
        Kind::Str(text) => format!("the string '{text:.40}'"),
        Kind::Dict(_) => "_F(…)".into(),
        _ => match value.number() {
            Some(number) => format!("the number {}", readable(number)),
            None => format!("a {}", value.type_name()),
        },
    }
}

fn check_choice(name: &str, choices: &Choices, word: &str, policy: Policy) -> Option<Problem> {
    let is_in = |list| names(list).any(|known| known == word);
    if is_in(choices.allowed) {
        return None;
    }
    if is_in(choices.added) {
        if !policy.is_strict {
            return None;
        }
        return Some(problem!(
            Extension,
            "{name}='{word}' is an extension that Code_Aster does not have"
        ));
    }

    let known = names(choices.allowed).chain(names(choices.added));
    if is_in(choices.foreign)
        || (choices.is_plausible)(word) && typo_of(word, known.clone()).is_none()
    {
        return Some(problem!(PassedOver, "{name}='{word:.40}' is not computed"));
    }
    Some(
        problem!(WrongValue, "{name} cannot be '{word:.40}'").help(suggest(
            word,
            "the allowed values are",
            known,
        )),
    )
}

fn check_value(key: &Key, value: &Value, policy: Policy) -> Option<Problem> {
    let name = key.name;
    let number = value.number();
    let out_of_range = |number: f64| {
        Some(problem!(
            WrongValue,
            "{name} must be {}, not {}",
            key.kind.range()?,
            readable(number)
        ))
    };

    match (&key.kind, &value.kind, number) {
        (Type::Real { .. }, _, Some(number)) if !number.is_finite() => {
            Some(problem!(Data, "{name} holds {number}"))
        }
        (Type::Real { min, max }, _, Some(number)) => {
            if (*min..=*max).contains(&number) {
                None
            } else {
                out_of_range(number)
            }
        }
        (Type::Integer { min, max }, _, Some(number))
            if number.fract() == 0.0 && number.abs() < 9e18 =>
        {
            if (*min..=*max).contains(&(number as i64)) {
                None
            } else {
                out_of_range(number)
            }
        }
        (_, _, Some(number)) if key.takes_real && number.is_finite() => None,
        (Type::Any, ..) | (Type::Text, Kind::Str(_), _) | (Type::Factor(_), Kind::Dict(_), _) => {
            None
        }
        (Type::Choice(choices), Kind::Str(word), _) => {
            check_choice(name, choices, word.trim_end(), policy)
        }
        (Type::Concept(kinds), Kind::Concept(concept), _) if kinds.contains(&concept.kind) => None,
        (_, Kind::Concept(concept), _) if concept.kind == ConceptKind::Unknown => None,
        _ if value.opacity().is_some() => None,
        (_, Kind::Set(_), _) => Some(problem!(
            PassedOver,
            "the order of the set given to {name} is not known"
        )),
        _ => Some(problem!(
            WrongType,
            "{name} takes {}, not {}",
            key.kind.noun(),
            describe(value)
        )),
    }
}

/// The problems of `entry`. Those whose code is `PassedOver` are not mistakes.
pub fn check_values(key: &Key, entry: &Entry, policy: Policy) -> Vec<Problem> {
    let mut problems = Vec::new();
    if key.is_packed && entry.packed().is_some() {
        return problems;
    }

    let count = entry.values.len();
    if !key.count.contains(&count) && entry.values.iter().all(|value| value.opacity().is_none()) {
        let expected = match (*key.count.start(), *key.count.end()) {
            (min, max) if min == max => counted(min, "value"),
            (min, usize::MAX) => format!("at least {min} values"),
            (min, max) => format!("{min} to {max} values"),
        };
        problems
            .push(problem!(WrongType, "{} takes {expected}, not {count}", key.name).at(entry.span));
    }

    // A long list of reals is common, so a valid real is passed without the full check.
    let is_plain_real = |value: &Value| match (&key.kind, &value.kind) {
        (Type::Real { min, max }, Kind::Float(x)) => x.is_finite() && min <= x && x <= max,
        _ => false,
    };
    let others = entry
        .values
        .iter()
        .enumerate()
        .filter(|(_, value)| !is_plain_real(value));
    let mut faults = others.filter_map(|(index, value)| {
        Some((index, entry.locate(value, check_value(key, value, policy)?)))
    });

    if matches!(key.kind, Type::Choice(_)) {
        problems.extend(faults.take(20).map(|(_, problem)| problem));
    } else if let Some((index, first)) = faults.next() {
        problems.push(if count > 1 {
            let more = match faults.count() {
                0 => String::new(),
                more => format!(", with {more} more at fault"),
            };
            first.context(format_args!("value {} of {count}{more}", index + 1))
        } else {
            first
        });
    }
    problems
}
