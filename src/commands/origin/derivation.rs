//! Notes how each concept is made, for the report.

use std::sync::Arc;

use crate::catalog::{Args, Entry, Usage};
use crate::commands::traits::Trait;
use crate::diagnostic::{counted, listed, readable};
use crate::eval::{Call, Concept, Data, Derivation, Kind, StatedKeyword, Value, shown};
use crate::fatigue::life::Life;
use crate::model::mesh::Entity;
use crate::workspace::Workspace;

/// A longer list, or text, is cut.
const MOST_VALUES: usize = 80;
const MOST_OCCURRENCES: usize = 500;
const MOST_LETTERS: usize = 2000;

fn stated_value(value: &Value) -> String {
    match &value.kind {
        Kind::Concept(concept) => concept.name.clone(),
        Kind::Str(text) => format!("'{}'", &text[..text.floor_char_boundary(MOST_LETTERS)]),
        Kind::Int(_) | Kind::Float(_) | Kind::Bool(_) => shown(value),
        _ => format!("<{}>", value.type_name()),
    }
}

fn stated_values(entry: &Entry) -> String {
    if let Some(array) = entry.packed() {
        let numbers = &array.read().values;
        let first = numbers
            .iter()
            .take(MOST_VALUES)
            .map(|&number| shown(&Kind::Float(number).at(entry.span)));
        return format!(
            "({}, … {} values in all)",
            first.collect::<Vec<_>>().join(", "),
            numbers.len()
        );
    }

    let values: Vec<String> = entry
        .values
        .iter()
        .take(MOST_VALUES)
        .map(stated_value)
        .collect();
    match entry.values.len() {
        1 => values.concat(),
        count if count > MOST_VALUES => format!("({}, … {count} values in all)", values.join(", ")),
        _ => format!("({})", values.join(", ")),
    }
}

/// Adds the keywords of `args` to `keywords`. One inside a `_F` is named by its path, such as
/// `AFFE[2].MATER`.
fn state(args: &Args, prefix: &str, keywords: &mut Vec<StatedKeyword>) {
    let matters = |entry: &&Entry| !(entry.is_default && entry.usage == Usage::Idle);
    for entry in args.entries.iter().filter(matters) {
        let name = format!("{prefix}{}", entry.name);
        match &entry.factors[..] {
            [] => keywords.push(StatedKeyword {
                name,
                value: stated_values(entry),
                is_default: entry.is_default,
            }),
            [only] => state(only, &format!("{name}."), keywords),
            several => {
                for (number, factor) in (1..=MOST_OCCURRENCES).zip(several) {
                    state(factor, &format!("{name}[{number}]."), keywords);
                }
            }
        }
    }
}

fn content(data: &Data) -> Option<String> {
    match data {
        Data::Function(function) => function.curve().map(|curve| {
            let [first, last] = [curve.first(), curve.last()].map(readable);
            format!(
                "{}, {} from {first} to {last}",
                counted(curve.x.len(), "point"),
                function.parameters.concat()
            )
        }),
        Data::Material(material) => {
            let curves = [Life::stress_life(material), Life::strain_life(material)];
            let words: Vec<String> = curves.iter().flatten().map(Life::in_words).collect();
            (!words.is_empty()).then(|| words.join("; "))
        }
        Data::Mesh(mesh) => Some(listed(
            [Entity::Node, Entity::Cell].map(|entity| counted(mesh.count(entity), entity.noun())),
        )),
        Data::Result(result) => Some(counted(result.steps.len(), "step")),
        _ => None,
    }
}

pub fn note(ws: &mut Workspace, concept: &Concept, args: &Args, call: &Call) {
    let mut keywords = Vec::new();
    state(args, "", &mut keywords);

    let mut files = ws.units.just_read.clone();
    files.retain(|path| ws.units.used.contains(path));
    let (solved_files, fields) = std::mem::take(&mut ws.this_pass.just_taken);
    // Several files may have been searched for a result that was solved elsewhere.
    if !solved_files.is_empty() {
        files = solved_files;
    }
    files.dedup();

    let derivation = Derivation {
        name: concept.name.clone(),
        kind: concept.kind,
        command: call.name,
        extracts_history: Trait::ExtractsHistory.holds_for(call.name),
        span: call.span,
        keywords,
        content: concept
            .data()
            .ok()
            .as_ref()
            .and_then(content)
            .unwrap_or_default(),
        files,
        fields,
        inputs: Vec::new(),
        depth: 0,
    };

    let inputs = args
        .concepts()
        .into_iter()
        .filter_map(|(_, input)| input.derivation.read().clone());
    let derivation = Arc::new(derivation.with_inputs(inputs.collect()));
    ws.journal.explain(&derivation);
    *concept.derivation.write() = Some(derivation);
}
