//! The MED files of a study, and the names that its writings give to fields there.

use std::collections::BTreeSet;
use std::path::PathBuf;

use indexmap::IndexMap;

use crate::commands::command::UNNAMED;
use crate::commands::prelude::*;
use crate::commands::results::field_names::{field_name, is_derived, is_primary, med_prefix};
use crate::engine::result::ResultKind;
use crate::eval::origin::saving::{InternalNumbers, NO_UNIT, Saving, Subject, Writing};
use crate::io::med::MedFile;
use crate::model::field_name::Quantity;
use crate::model::solver::{SolverVersion, is_internal_number};
use crate::workspace::file_name;

const PREFIX_LENGTH: usize = 8;

/// The name of each field in its result, with its name in the file.
pub type SavedNames = IndexMap<String, String>;

pub fn is_computed_with(name: &str) -> bool {
    is_primary(name) || is_derived(name)
}

/// Whether a damage can be computed from the field of this name.
pub fn is_useful(name: &str) -> bool {
    is_computed_with(name) || Quantity::of(name) == Quantity::Forces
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
        let current_name = |name: &str| field_name(name.trim_end_matches('_'));
        let (prefix, name) = match full.split_at_checked(PREFIX_LENGTH) {
            _ if is_computed_with(&current_name(full)) => ("", current_name(full)),
            Some((prefix, rest)) if could_be_field(&current_name(rest)) => {
                (prefix, current_name(rest))
            }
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

/// Whether a result of this type can have the field `name`. Two results whose names start alike
/// share a prefix, and only this then tells whose a field is.
pub fn may_hold(kind: Option<ResultKind>, name: &str) -> bool {
    let is_thermal = name == "TEMP" || name.starts_with("FLUX_");
    match kind {
        Some(ResultKind::Thermal) => is_thermal || !is_computed_with(name),
        Some(_) => !is_thermal,
        None => true,
    }
}

/// The fields under `prefix` that `writing` may have written.
fn written_under(file: &MedFile, prefix: &str, writing: &Writing) -> SavedNames {
    let mut fields = under_prefix(file, prefix);
    fields.retain(|name, _| match &writing.fields[..] {
        [] => may_hold(writing.kind, name),
        asked => asked.iter().any(|asked| field_name(asked) == *name),
    });
    fields
}

/// The fields of `file` that bear the names which the study gives in `writing`. That of a CHAM_GD
/// has no name of its own.
fn named_fields(file: &MedFile, writing: &Writing) -> SavedNames {
    let held = file.field_names();
    let in_file = |name: &str| {
        let has_name = |held: &&&str| held.trim_end_matches('_') == name.trim_end_matches('_');
        held.iter().find(has_name).map(|held| held.to_string())
    };

    match writing.subject {
        Subject::Mesh => SavedNames::new(),
        Subject::Field => {
            let found = match (writing.med_names.first(), &writing.saved_name) {
                (Some(name), _) => in_file(name),
                (None, Some(name)) => in_file(name).or_else(|| in_file(&med_prefix(name))),
                (None, None) => None,
            };
            found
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
            // Version 14 ignores NOM_RESU_MED beside NOM_CHAM.
            let is_modern = file.solver_version().is_some_and(SolverVersion::is_modern);
            let may_ignore_prefix = !is_modern && !writing.fields.is_empty();
            let mut prefixes = Vec::from_iter(&writing.prefix);
            if prefixes.is_empty() || may_ignore_prefix {
                prefixes.extend(&writing.saved_name);
            }
            let mut found = prefixes
                .into_iter()
                .map(|prefix| written_under(file, prefix, writing));
            found.find(|fields| !fields.is_empty()).unwrap_or_default()
        }
    }
}

/// Pairs the internal numbers in `file` with the concepts that the study saves there, like that of
/// `writing`, under no name that the file has. A number cannot be foretold, but numbers grow in the
/// order in which concepts are made. Empty unless the two counts agree.
fn pair_numbers(saving: &Saving, file: &MedFile, writing: &Writing) -> InternalNumbers {
    let is_by_number = |other: &&Writing| {
        other.destination == writing.destination
            && other.subject == writing.subject
            && other.prefix.is_none()
            && other.med_names.is_empty()
            && named_fields(file, other).is_empty()
    };
    let serials: BTreeSet<u32> = saving
        .writings
        .iter()
        .filter(is_by_number)
        .map(|other| other.serial)
        .collect();

    let mut numbers: BTreeSet<String> = match writing.subject {
        Subject::Field => file.field_names().into_iter().map(String::from).collect(),
        Subject::Mesh | Subject::Result => by_prefix(file).into_keys().collect(),
    };
    numbers.retain(|name| is_internal_number(name));
    if numbers.len() != serials.len() {
        return InternalNumbers::default();
    }
    Arc::new(serials.into_iter().zip(numbers).collect())
}

/// The fields of `file` that `writing` wrote: those of its names, or else of its internal number.
pub fn written_fields(saving: &Saving, file: &MedFile, writing: &Writing) -> SavedNames {
    let named = named_fields(file, writing);
    let gives_a_name = writing.prefix.is_some() || !writing.med_names.is_empty();
    if !named.is_empty() || gives_a_name || writing.subject == Subject::Mesh {
        return named;
    }

    let key = (
        file.path.clone(),
        writing.destination.clone(),
        writing.subject,
    );
    let mut known = saving.internal_numbers.lock();
    let numbers = known
        .entry(key)
        .or_insert_with(|| pair_numbers(saving, file, writing));
    match numbers.get(&writing.serial) {
        None => SavedNames::new(),
        Some(number) if writing.subject == Subject::Field => {
            [(String::new(), number.clone())].into()
        }
        Some(number) => written_under(file, number, writing),
    }
}

/// A file in which a writing may be.
pub struct Place {
    pub path: PathBuf,
    /// False if it is tried only because the file of the writing's unit is not there.
    pub is_its_own: bool,
}

/// The files that may hold a writing, in the order in which they are tried: those of `--results`,
/// then the file of the unit, or else any result file of the study.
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
        .filter(|(result, _)| result.is_none())
        .map(|(_, path)| path.clone())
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
        // No other file of the study stands in for one that is named by its path.
        None if destination.unit == NO_UNIT => given.into_iter().map(spare).collect(),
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
    match text.rsplit_once('#') {
        Some((file, prefix)) if !path.exists() => (file.into(), Some(prefix.to_owned())),
        _ => (path, None),
    }
}

/// What [`advice`] needs in a loop: Code_Aster stops at a second field of the same name in a file.
pub const ADVICE_IN_A_LOOP: &str = "since it is in a loop, put in that _F a NOM_RESU_MED that differs at each turn, such as NOM_RESU_MED=f'case{i}'";

/// The line that would save a concept. `characteristics` names the CARA_ELEM of a result on shells
/// or beams, whose fields with sub-points version 18 refuses to save without it.
pub fn advice(subject: Subject, name: &str, characteristics: Option<&str>) -> String {
    if name == UNNAMED {
        let advice = advice(subject, "…", characteristics);
        return format!("give it a name and, with that name for the dots, {advice}");
    }

    let keyword = match subject {
        Subject::Mesh => "MAILLAGE",
        Subject::Result => "RESULTAT",
        Subject::Field => "CHAM_GD",
    };
    let (sub_points, remark) = match characteristics {
        Some(name) if subject != Subject::Mesh => (
            format!(", CARA_ELEM={name}"),
            " (with COQUE_3D triangles, write VISU_SP='NON' in place of CARA_ELEM)",
        ),
        _ => (String::new(), ""),
    };
    format!(
        "add IMPR_RESU(FORMAT='MED', UNITE=80, RESU=_F({keyword}={name}{sub_points})) after the \
         call that makes it{remark}, and run Code_Aster again"
    )
}
