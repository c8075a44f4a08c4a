//! The method of a result, in words and as keywords, for the page and for the JSON summary.

use serde_json::{Value, json};

use super::html::{element, table, titled};
use crate::diagnostic::listed;
use crate::eval::{ConceptKind, Derivation, StatedKeyword};
use crate::workspace::{Method, MethodStep};

/// The keywords as the study could have written them, with the defaults marked.
pub fn keyword_list(keywords: &[StatedKeyword]) -> String {
    let stated = |keyword: &StatedKeyword| {
        let mark = if keyword.is_default { " (default)" } else { "" };
        format!("{}={}{mark}", keyword.name, keyword.value)
    };
    keywords.iter().map(stated).collect::<Vec<_>>().join(", ")
}

pub fn section(method: &Method) -> String {
    let row = |step: &MethodStep| {
        let mark = if method.is_default(step) {
            " (default)"
        } else {
            ""
        };
        [
            step.link.to_owned(),
            format!("{}{mark}", step.words),
            step.keywords.replace(' ', ", "),
        ]
    };
    let mut markup = table(
        "method",
        ["link", "as computed", "keyword"],
        method.steps.iter().map(row),
    );

    if let Some(call) = &method.call {
        let sources = Derivation::ancestors([&**call]);
        let materials: Vec<&String> = sources
            .iter()
            .filter(|made| made.kind == ConceptKind::Material)
            .map(|made| &made.name)
            .collect();
        if !materials.is_empty() {
            markup += &element(
                "p",
                &format!(
                    "Materials: {}. They and the loads are listed after the results.",
                    listed(materials)
                ),
            );
        }
        markup += &element(
            "p class=\"keywords\"",
            &format!("{}: {}", call.command, keyword_list(&call.keywords)),
        );
    }
    titled("h3", "Method", &markup)
}

pub fn keywords_json(keywords: &[StatedKeyword]) -> Value {
    let stated = |keyword: &StatedKeyword| json!({"name": keyword.name, "value": keyword.value, "is_default": keyword.is_default});
    keywords.iter().map(stated).collect()
}

/// `index` gives the place of a concept in the summary's list.
pub fn json(method: &Method, index: impl Fn(&Derivation) -> Option<usize>) -> Value {
    let step = |step: &MethodStep| json!({"link": step.link, "words": step.words, "is_default": method.is_default(step)});
    let call = method.call.as_deref();
    json!({
        "steps": method.steps.iter().map(step).collect::<Value>(),
        "keywords": keywords_json(call.map_or(&[], |call| &call.keywords)),
        "concepts": Derivation::ancestors(call).into_iter().filter_map(index).collect::<Value>(),
    })
}
