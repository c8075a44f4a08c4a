//! The MED files of a study, and the names that its writings give to fields there.

use std::path::PathBuf;

use indexmap::IndexMap;

use crate::commands::prelude::*;
use crate::commands::results::field_names::{field_name, is_derived, is_primary, med_prefix};
use crate::io::med::MedFile;
use crate::workspace::file_name;
use crate::workspace::saving::{Subject, Writing};

const PREFIX_LENGTH: usize = 8;

/// The name of each field in its result, with its name in the file.
pub type SavedNames = IndexMap<String, String>;

pub fn is_computed_with(name: &str) -> bool {
    is_primary(name) || is_derived(name)
}

fn could_be_field(name: &str) -> bool {
    name.len() >= 4
        && name
            .chars()
            .all(|c| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_')
}

/// The fields of a file by their prefix.
pub fn by_prefix(file: &MedFile) -> IndexMap<String, SavedNames> {
    let mut contents: IndexMap<String, SavedNames> = IndexMap::new();
    for full in file.field_names() {
        let today = |name: &str| field_name(name.trim_end_matches('_'));
        let (prefix, name) = match full.split_at_checked(PREFIX_LENGTH) {
            _ if is_computed_with(&today(full)) => ("", today(full)),
            Some((prefix, rest)) if could_be_field(&today(rest)) => (prefix, today(rest)),
            _ => continue,
        };
        contents
            .entry(prefix.to_owned())
            .or_default()
            .insert(name, full.to_owned());
    }
    contents
}

pub fn under_prefix(file: &MedFile, prefix: &str) -> SavedNames {
    by_prefix(file)
        .shift_remove(&med_prefix(prefix))
        .unwrap_or_default()
}

/// The fields of `file` that bear the names which `writing` gives. That of a CHAM_GD has no name of
/// its own.
pub fn written_fields(file: &MedFile, writing: &Writing) -> SavedNames {
    let held = file.field_names();
    let in_file = |name: &str| {
        let is_it = |held: &&&str| held.trim_end_matches('_') == name.trim_end_matches('_');
        held.iter().find(is_it).map(|held| held.to_string())
    };
    match writing.subject {
        Subject::Mesh => SavedNames::new(),
        Subject::Field => {
            let name = writing.med_names.first().unwrap_or(&writing.name);
            let cut = || in_file(&med_prefix(name)).filter(|_| writing.med_names.is_empty());
            in_file(name)
                .or_else(cut)
                .map(|name| (String::new(), name))
                .into_iter()
                .collect()
        }
        Subject::Result if !writing.med_names.is_empty() => {
            let pairs = writing.fields.iter().zip(&writing.med_names);
            pairs
                .filter_map(|(name, full)| Some((field_name(name), in_file(full)?)))
                .collect()
        }
        Subject::Result => {
            let is_asked = |name: &String| {
                writing.fields.is_empty()
                    || writing
                        .fields
                        .iter()
                        .any(|asked| field_name(asked) == *name)
            };
            let asked_under = |prefix: &String| {
                let mut fields = under_prefix(file, prefix);
                fields.retain(|name, _| is_asked(name));
                Some(fields).filter(|fields| !fields.is_empty())
            };
            // Version 14 ignores NOM_RESU_MED beside NOM_CHAM.
            let ignores_prefix = writing.prefix.is_none() || !writing.fields.is_empty();
            let own = Some(&writing.name).filter(|_| ignores_prefix);
            writing
                .prefix
                .iter()
                .chain(own)
                .find_map(asked_under)
                .unwrap_or_default()
        }
    }
}

/// A file in which a writing may be.
pub struct Place {
    pub path: PathBuf,
    /// False if it is tried only because the file of the writing's unit is not there.
    pub is_its_own: bool,
}

/// In the order in which they are tried: those of `--results`, then the file of the unit, or else
/// any result file of the study.
pub fn places(ws: &Workspace, writing: &Writing) -> Vec<Place> {
    let (chosen, is_chosen) = ws.units.result_files(Some(&writing.name));
    let own = |path: PathBuf| Place {
        path,
        is_its_own: true,
    };
    if is_chosen {
        return chosen
            .into_iter()
            .filter(|path| path.exists())
            .map(own)
            .collect();
    }
    let destination = &writing.destination;
    let usual_name = file_name(&ws.units.destination_path(destination));
    let mut given: Vec<PathBuf> = ws
        .units
        .results
        .iter()
        .filter(|entry| entry.0.is_none())
        .map(|entry| entry.1.clone())
        .collect();
    given.retain(|path| path.exists());
    if let Some(namesake) = given.iter().find(|path| file_name(path) == usual_name) {
        return vec![own(namesake.clone())];
    }
    let spare = |path: PathBuf| Place {
        path,
        is_its_own: false,
    };
    match ws.units.written(destination) {
        Some(path) => given.into_iter().map(spare).chain([own(path)]).collect(),
        None => chosen
            .into_iter()
            .filter(|path| path.exists())
            .map(spare)
            .collect(),
    }
}

pub fn open(ws: &mut Workspace, path: PathBuf) -> Result<Arc<MedFile>> {
    let path = ws.units.record(path);
    ws.med_file(&path)
}

/// A path of `--results`, with the prefix that `FILE#PREFIX` picks.
pub fn split_choice(path: PathBuf) -> (PathBuf, Option<String>) {
    let text = path.to_string_lossy().into_owned();
    match text.rsplit_once('#').filter(|_| !path.exists()) {
        Some((file, prefix)) => (file.into(), Some(prefix.to_owned())),
        None => (path, None),
    }
}

/// The line that would save a concept.
pub fn advice(subject: Subject, name: &str) -> String {
    let keyword = match subject {
        Subject::Mesh => "MAILLAGE",
        Subject::Result => "RESULTAT",
        Subject::Field => "CHAM_GD",
    };
    format!(
        "add IMPR_RESU(FORMAT='MED', UNITE=80, RESU=_F({keyword}={name})) after the call that \
         makes it, and run Code_Aster again"
    )
}
