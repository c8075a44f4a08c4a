//! Hashes of what a concept depends on, by which a solve that is out of date is noticed.
//!
//! They leave out what cannot change a solve: the order of keywords, comments, titles, fatigue data,
//! and groups that nothing names. Users have stored hashes by two rules. The first must never
//! change: it is what [`InputHasher`] adds to both, or to `by_first_rule` alone.

use std::path::Path;

use super::code_hash::CodeHasher;
use crate::catalog::{Args, Entry, Names, names};
use crate::eval::{Call, Concept, Data, InputHash, InputHasher, Kind, Role, Value};
use crate::io::fingerprint::{self, Fingerprint};
use crate::model::curve::Reading;
use crate::model::function::Form;
use crate::model::mesh::{Entity, Mesh, older_spellings};
use crate::workspace::Workspace;

const WITHOUT_EFFECT: Names =
    "INFO TITRE identifier FATIGUE CISA_PLAN_CRIT DOMMA_LEMAITRE RCCM RCCM_FO";
/// Life curves, which the first rule counts and the current one does not.
const ADDED_CURVES: Names = "WOHLER_COUDE WOHLER_NORME MANSON_BASQUIN";

/// A formula may use a variable that is set after it, so it is also known by its values here.
const PROBES: [f64; 4] = [0.0137, 0.61, 7.3, 293.0];

fn add_concept(hasher: &mut InputHasher, concept: &Concept) {
    hasher.add_hash(&concept.provenance().fingerprint);
    // The mesh may have been changed since the concept was made.
    if let Some(mesh) = concept.ancestor(Role::Mesh) {
        hasher.add_hash(&mesh.provenance().fingerprint);
    }

    if let Ok(Data::Function(function)) = concept.data()
        && matches!(function.form, Form::Formula(_))
        && let Ok(formula) = function.in_order(Reading::Direct)
    {
        for probe in PROBES {
            let arguments: Vec<f64> = (1..=function.parameters.len())
                .map(|rank| probe * rank as f64)
                .collect();
            hasher.add_bytes(&formula.at(&arguments).unwrap_or(0.0).to_le_bytes());
        }
    }
}

fn add_value(hasher: &mut InputHasher, ws: &Workspace, value: &Value) {
    match (&value.kind, value.number()) {
        (_, Some(number)) => hasher.add_bytes(&number.to_le_bytes()),
        (Kind::Array(array), _) if value.opacity().is_none() => {
            hasher.add_bytes(bytemuck::cast_slice(&array.read().values));
        }
        (Kind::Concept(concept), _) => add_concept(hasher, concept),
        (Kind::Str(text), _) => {
            hasher.add_text(text);
            if let Some(group) = ws.this_pass.groups.get(&**text) {
                hasher.add_hash(group);
            }
            if let Some(members) = ws.this_pass.groups_in_files.get(text.trim_end()) {
                hasher.current.update(members);
            }
        }
        _ => {
            hasher.add_text(value.type_name());
            // The keywords of a `_F` are added one by one, since some have no effect.
            if !matches!(value.kind, Kind::Dict(_)) || value.opacity().is_some() {
                CodeHasher::new(ws, &mut hasher.current).add_value(value);
            }
        }
    }
}

fn add_entry(hasher: &mut InputHasher, ws: &Workspace, entry: &Entry) {
    hasher.add_text(&entry.name);
    for value in &entry.values {
        add_value(hasher, ws, value);
    }
    for factor in &entry.factors {
        hasher.add_hash(&of_keywords(ws, factor));
    }
}

/// Of the keywords of a call, or of one `_F`.
pub fn of_keywords(ws: &Workspace, args: &Args) -> InputHash {
    let mut entries: Vec<_> = args.entries.iter().collect();
    entries.retain(|entry| !names(WITHOUT_EFFECT).any(|name| name == &*entry.name));
    entries.sort_by_key(|entry| entry.name.clone());

    let mut hasher = InputHasher::default();
    hasher.add_text(&args.name);
    for entry in entries {
        if names(ADDED_CURVES).any(|name| name == &*entry.name) {
            let without_curve = hasher.current.clone();
            add_entry(&mut hasher, ws, entry);
            hasher.current = without_curve;
        } else {
            add_entry(&mut hasher, ws, entry);
        }
    }
    if let Some(cause) = &args.hidden {
        CodeHasher::new(ws, &mut hasher.current).add_unknown(cause);
    }
    hasher.finish()
}

/// Of every byte of an input. A file of the solver's results is only sampled: it may be huge.
fn of_file(ws: &mut Workspace, path: &Path) -> Fingerprint {
    if ws
        .units
        .result_files(None)
        .0
        .iter()
        .any(|result| result == path)
    {
        return fingerprint::sampled(path);
    }
    let whole = || fingerprint::whole(path).map_or(Fingerprint::default(), |(_, hash)| hash.into());
    *ws.this_pass
        .file_hashes
        .entry(path.to_owned())
        .or_insert_with(whole)
}

/// Adds the nodes and the cells of a mesh. A group counts only for the calls that name it.
fn add_mesh(hasher: &mut blake3::Hasher, ws: &mut Workspace, mesh: &Mesh) {
    hasher.update(bytemuck::cast_slice(&mesh.coordinates));
    let kinds: Vec<u8> = mesh
        .all(Entity::Cell)
        .map(|cell| mesh.kind(cell).index() as u8)
        .collect();
    hasher.update(&kinds);
    hasher.update(bytemuck::cast_slice(mesh.all_cell_nodes()));

    for entity in [Entity::Node, Entity::Cell] {
        hasher.update(bytemuck::cast_slice(&mesh.labels(entity).names));
        for (name, members) in mesh.groups(entity) {
            let members = blake3::hash(bytemuck::cast_slice(&members));
            // A group of nodes, one of cells and those of other meshes may all share a name.
            for spelling in older_spellings(&name).into_iter().chain([name]) {
                let known = ws.this_pass.groups_in_files.entry(spelling).or_default();
                *known = blake3::keyed_hash(known, members.as_bytes()).into();
            }
        }
    }
}

/// Adds the files that the export gives to the units of a call which is not run.
fn add_units(hasher: &mut blake3::Hasher, ws: &mut Workspace, args: &Args) {
    for entry in &args.entries {
        for factor in &entry.factors {
            add_units(hasher, ws, factor);
        }
        let unit = entry.values.first().and_then(|value| value.integer().ok());
        let input = ws
            .units
            .declared
            .iter()
            .find(|file| Some(file.unit) == unit && !file.is_output);
        if entry.name.starts_with("UNITE")
            && let Some(path) = input.map(|file| ws.units.find(&file.path))
        {
            hasher.update(&of_file(ws, &path));
        }
    }
}

/// Of the outcome of a call, whose `keywords` have been hashed. A curve or a list is known by its
/// values, since the file or the table that it comes from may also hold a life curve. Anything else
/// is known by the keywords, and by the files and the variables that the call reads.
pub fn of_outcome(
    ws: &mut Workspace,
    args: &Args,
    call: &Call,
    keywords: InputHash,
    data: Option<&Data>,
) -> InputHash {
    let mut hasher = InputHasher::default();
    if let Some(Data::Function(function)) = data
        && let Some(curve) = function.curve()
    {
        hasher.add_text(&format!("{:?} {:?}", function.parameters, curve.shape));
        hasher.add_bytes(bytemuck::cast_slice(&curve.x));
        hasher.add_bytes(bytemuck::cast_slice(&curve.y));
        return hasher.finish();
    }
    if let Some(Data::List(values)) = data {
        hasher.add_bytes(bytemuck::cast_slice(values));
        return hasher.finish();
    }

    hasher.add_hash(&keywords);
    let mut files = ws.units.just_read.clone();
    files.retain(|path| !ws.is_own_output(path));
    for path in &files {
        hasher.by_first_rule.update(&fingerprint::sampled(path));
    }

    match data {
        Some(Data::Mesh(mesh)) if !files.is_empty() => add_mesh(&mut hasher.current, ws, mesh),
        Some(Data::Function(function)) if matches!(function.form, Form::Formula(_)) => {
            // The parameters and the keywords of FORMULE hide the study's variables.
            let keywords = args.entries.iter().map(|entry| &*entry.name);
            let own_names: Vec<&str> = keywords
                .chain(function.parameters.iter().map(String::as_str))
                .collect();
            let text = args.text("VALE").unwrap_or_default();
            CodeHasher::new(ws, &mut hasher.current).add_code(text, &call.scope, &own_names);
        }
        Some(_) => {
            for path in &files {
                hasher.current.update(&of_file(ws, path));
            }
        }
        None => add_units(&mut hasher.current, ws, args),
    }
    hasher.finish()
}

/// A group counts for the calls that name it, and not for its mesh.
pub fn note_groups(ws: &mut Workspace, args: &Args) {
    for creation in ["CREA_GROUP_MA", "CREA_GROUP_NO"]
        .into_iter()
        .flat_map(|name| args.factors(name))
    {
        let hash = of_keywords(ws, creation);
        for name in creation.entry("NOM").iter().flat_map(|entry| &entry.values) {
            if let Ok(name) = name.text() {
                ws.this_pass.groups.insert(name.to_owned(), hash);
            }
        }
    }
}
