//! Finding, among the MED files of a study, the fields that a solver saved for a result.

use std::path::PathBuf;

use indexmap::IndexMap;

use crate::commands::prelude::*;
use crate::commands::results::field_names::{field_name, is_derived, is_primary, med_prefix};
use crate::io::med::MedFile;

fn is_field(name: &str) -> bool {
    is_primary(name) || is_derived(name)
}

/// The name of each field in its result, with its name in the file.
pub type SavedNames = IndexMap<String, String>;

/// The fields of a file by their prefix.
fn contents(file: &MedFile) -> IndexMap<String, SavedNames> {
    let mut contents: IndexMap<String, SavedNames> = IndexMap::new();
    for full in file.field_names() {
        let splits = [full.split_at_checked(8), Some(("", full))]
            .into_iter()
            .flatten();
        if let Some((prefix, name)) = splits
            .map(|(prefix, rest)| (prefix, field_name(rest.trim_end_matches('_'))))
            .find(|split| is_field(&split.1))
        {
            contents
                .entry(prefix.to_owned())
                .or_default()
                .insert(name, full.to_owned());
        }
    }
    contents
}

/// The fields of `file` that bear the name of the result, or a name that the study's IMPR_RESU
/// gives them.
pub fn named_fields(ws: &Workspace, file: &MedFile, name: &str) -> SavedNames {
    let printed = ws
        .survey
        .printed
        .iter()
        .filter(|printed| printed.concept == name);
    let mut contents = contents(file);
    let prefixes = printed
        .clone()
        .filter_map(|printed| printed.prefix.as_deref())
        .chain([name]);
    let mut fields: SavedNames = prefixes
        .filter_map(|prefix| contents.shift_remove(&med_prefix(prefix)))
        .flatten()
        .collect();
    fields.extend(
        printed
            .flat_map(|printed| printed.renamed.clone())
            .filter(|(name, full)| is_field(name) && file.field_names().contains(&full.as_str())),
    );
    fields
}

/// The fields under the one prefix of `file` that can only be those of the result `name`.
fn only_candidate(
    ws: &Workspace,
    file: &MedFile,
    name: &str,
    is_thermal: bool,
    is_chosen: bool,
) -> Option<SavedNames> {
    let contents = contents(file);
    let is_printed = |name: &str| {
        ws.survey
            .printed
            .iter()
            .any(|printed| printed.concept == name)
    };
    let others = ws.survey.solvers.iter().filter(|solver| solver.0 != name);
    let mut rivals = others.clone().filter(|(other, thermal)| {
        *thermal == is_thermal
            && named_fields(ws, file, other).is_empty()
            && !ws.units.result_files(Some(other)).1
    });
    if !is_chosen && rivals.any(|(other, _)| is_printed(other) || !is_printed(name)) {
        return None;
    }
    let is_taken =
        |prefix: &str| !is_chosen && others.clone().any(|(other, _)| med_prefix(other) == prefix);
    let mut candidates: Vec<_> = contents
        .into_iter()
        .filter(|(prefix, fields)| !is_taken(prefix) && fields.contains_key("TEMP") == is_thermal)
        .map(|entry| entry.1)
        .collect();
    if candidates.len() > 1 {
        candidates.retain(|fields| fields.keys().any(|name| is_primary(name)));
    }
    candidates.pop().filter(|_| candidates.is_empty())
}

pub fn find(
    ws: &mut Workspace,
    name: &str,
    is_thermal: bool,
) -> Result<(Arc<MedFile>, SavedNames)> {
    let (paths, is_chosen) = ws.units.result_files(Some(name));
    let mut files = Vec::new();
    for path in paths {
        // `FILE#PREFIX` picks one of several results in a file.
        let text = path.to_string_lossy().into_owned();
        let (path, prefix) = text
            .rsplit_once('#')
            .filter(|_| !path.exists())
            .map_or((path.clone(), None), |(file, prefix)| {
                (PathBuf::from(file), Some(prefix))
            });
        let path = ws.units.record(path);
        let file = ws.med_file(&path)?;
        let fields = prefix.map_or_else(
            || named_fields(ws, &file, name),
            |prefix| {
                contents(&file)
                    .shift_remove(&med_prefix(prefix))
                    .unwrap_or_default()
            },
        );
        match prefix {
            _ if !fields.is_empty() => return Ok((file, fields)),
            Some(prefix) => return Err(file.lacks_field(&format!("with the prefix {prefix}"))),
            None => files.push(file),
        }
    }
    if let Some(found) = files.iter().find_map(|file| {
        Some((
            file.clone(),
            only_candidate(ws, file, name, is_thermal, is_chosen)?,
        ))
    }) {
        return Ok(found);
    }
    let held: Vec<String> = files
        .iter()
        .map(|file| {
            format!(
                "{} holds: {}",
                file.path.display(),
                listed(file.field_names())
            )
        })
        .collect();
    Err(match held[..] {
        [] => problem!(MissingResult, "no MED file holds the result {name}").help(
            "name the .rmed that Code_Aster wrote with --results FILE, or put it beside the study \
             under the study's name",
        ),
        _ => problem!(
            MissingResult,
            "no fields are known to be those of the result {name}"
        )
        .help(format!(
            "{}; choose with --results {name}=FILE#PREFIX",
            held.join("; ")
        )),
    })
}
