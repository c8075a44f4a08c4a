//! Fingerprints of what a concept depends on. They leave out what cannot change a solve: the order
//! of keywords, comments, titles, fatigue data, and groups that nothing names.

use blake3::Hasher;

use crate::catalog::{Args, names};
use crate::eval::{Concept, Data, Fingerprint, Kind, Role, Value};
use crate::io::fingerprint::sampled;
use crate::model::curve::Reading;
use crate::model::function::Form;
use crate::workspace::Workspace;

const WITHOUT_EFFECT: &str =
    "INFO TITRE identifier FATIGUE CISA_PLAN_CRIT DOMMA_LEMAITRE RCCM RCCM_FO";

/// A formula may use any variable of the study, so it is also known by its values here.
const PROBES: [f64; 4] = [0.0137, 0.61, 7.3, 293.0];

fn add_text(hasher: &mut Hasher, text: &str) {
    hasher.update(text.as_bytes()).update(&[0]);
}

fn add_concept(hasher: &mut Hasher, concept: &Concept) {
    hasher.update(&concept.provenance().fingerprint);
    // The mesh may have been changed since the concept was made.
    if let Some(mesh) = concept.ancestor(Role::Mesh) {
        hasher.update(&mesh.provenance().fingerprint);
    }
    if let Ok(Data::Function(function)) = concept.data()
        && matches!(function.form, Form::Formula(_))
        && let Ok(formula) = function.in_order(Reading::Direct)
    {
        for probe in PROBES {
            let arguments: Vec<f64> = (1..=function.parameters.len())
                .map(|rank| probe * rank as f64)
                .collect();
            hasher.update(&formula.at(&arguments).unwrap_or(0.0).to_le_bytes());
        }
    }
}

fn add_value(hasher: &mut Hasher, ws: &Workspace, value: &Value) {
    match (&value.kind, value.number()) {
        (_, Some(number)) => drop(hasher.update(&number.to_le_bytes())),
        (Kind::Concept(concept), _) => add_concept(hasher, concept),
        (Kind::Str(text), _) => {
            add_text(hasher, text);
            if let Some(group) = ws.so_far.groups.get(&**text) {
                hasher.update(group);
            }
        }
        _ => add_text(hasher, value.type_name()),
    }
}

/// Of the keywords of a call, or of one `_F`.
pub fn of_keywords(ws: &Workspace, args: &Args) -> Fingerprint {
    let mut hasher = Hasher::new();
    add_text(&mut hasher, &args.name);
    let mut entries: Vec<_> = args.entries.iter().collect();
    entries.retain(|entry| !names(WITHOUT_EFFECT).any(|name| name == &*entry.name));
    entries.sort_by_key(|entry| entry.name.clone());
    for entry in entries {
        add_text(&mut hasher, &entry.name);
        entry
            .values
            .iter()
            .for_each(|value| add_value(&mut hasher, ws, value));
        for factor in &entry.factors {
            hasher.update(&of_keywords(ws, factor));
        }
    }
    hasher.finalize().into()
}

/// Of the outcome of a call. A curve or a list is known by its values, since the file or the table
/// that it comes from may also hold a life curve. Anything else is known by the keywords and by the
/// files that the call has read.
pub fn of_outcome(ws: &Workspace, keywords: Fingerprint, data: Option<&Data>) -> Fingerprint {
    let mut hasher = Hasher::new();
    if let Some(Data::Function(function)) = data
        && let Some(curve) = function.curve()
    {
        add_text(
            &mut hasher,
            &format!("{:?} {:?}", function.parameters, curve.shape),
        );
        hasher.update(bytemuck::cast_slice(&curve.x));
        return hasher
            .update(bytemuck::cast_slice(&curve.y))
            .finalize()
            .into();
    }
    match data {
        Some(Data::List(values)) => drop(hasher.update(bytemuck::cast_slice(values))),
        _ => {
            hasher.update(&keywords);
            for path in ws
                .units
                .just_read
                .iter()
                .filter(|path| !ws.outputs.is_own(path))
            {
                hasher.update(&sampled(path));
            }
        }
    }
    hasher.finalize().into()
}

/// A group counts for the calls that name it, and not for its mesh.
pub fn note_groups(ws: &mut Workspace, args: &Args) {
    for creation in ["CREA_GROUP_MA", "CREA_GROUP_NO"]
        .into_iter()
        .flat_map(|name| args.factors(name))
    {
        let fingerprint = of_keywords(ws, creation);
        for name in creation.entry("NOM").iter().flat_map(|entry| &entry.values) {
            if let Ok(name) = name.text() {
                ws.so_far.groups.insert(name.to_owned(), fingerprint);
            }
        }
    }
}
