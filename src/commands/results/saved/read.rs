//! The fields that were saved, as fields of their result.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};

use super::search::{SavedNames, find, named_fields};
use crate::commands::prelude::*;
use crate::commands::results::field_names::is_primary;
use crate::commands::results::med_fields::{FieldReader, Renaming};
use crate::commands::results::same_mesh::check_mesh;
use crate::engine::recipes::med::Absent;
use crate::engine::result::{ResultSet, Series};
use crate::io::med::{MedField, MedFile};
use crate::model::layout::Support;
use crate::model::mesh::Mesh;

/// A field that cannot be read is an error only for the commands that need it.
fn series(
    result: &ResultSet,
    file: &Arc<MedFile>,
    name: &str,
    field: &MedField,
    warnings: &mut Vec<Problem>,
) -> Series {
    let shared = field
        .steps
        .iter()
        .enumerate()
        .filter_map(|(index, step)| Some((index, result.numbered(step.number)?)));
    let (indices, positions): (Vec<usize>, Vec<usize>) = shared.unzip();
    let reader = FieldReader {
        file,
        mesh: &result.mesh,
        model: &result.setting.model,
        absent: Absent::Uncovered,
    };
    let read = reader.read(
        field,
        &indices,
        (name, Support::of_field(name)),
        &Renaming::default(),
        warnings,
    )?;

    let mut fields = vec![None; result.steps.len()];
    for (position, field) in positions.into_iter().zip(read) {
        fields[position] = Some(field);
    }
    Ok(Arc::new(fields))
}

/// The fields of one result in their file.
pub struct SavedResult {
    pub file: Arc<MedFile>,
    pub names: SavedNames,
    /// In the order of their names.
    fields: Vec<MedField>,
}

impl SavedResult {
    pub fn find(ws: &mut Workspace, name: &str, is_thermal: bool) -> Result<Self> {
        let (file, names) = find(ws, name, is_thermal)?;
        let fields = names
            .values()
            .map(|name| file.field(name))
            .collect::<Result<_>>()?;
        Ok(Self {
            file,
            names,
            fields,
        })
    }

    /// Checks that the fields are on `mesh`, and returns the warnings.
    pub fn check_mesh(&self, mesh: &Mesh) -> Result<Vec<Problem>> {
        let names: IndexSet<&String> = self.fields.iter().map(|field| &field.mesh).collect();
        names
            .into_iter()
            .filter_map(|name| check_mesh(&self.file, name, mesh).transpose())
            .collect()
    }

    /// The time of each order number.
    pub fn times(&self) -> BTreeMap<i64, f64> {
        self.fields
            .iter()
            .flat_map(|field| &field.steps)
            .map(|step| (step.number, step.time))
            .collect()
    }

    /// Gives `result` the fields at the steps that it has. Derived ones are kept aside.
    pub fn fill(&self, result: &mut ResultSet, span: Span, warnings: &mut Vec<Problem>) {
        let mut derived = IndexMap::new();
        for (name, field) in self.names.keys().zip(&self.fields) {
            let series = series(result, &self.file, name, field, warnings)
                .map_err(|problem| problem.at(span));
            let home = if is_primary(name) {
                &mut result.fields
            } else {
                &mut derived
            };
            home.insert(name.clone(), series);
        }
        result.saved = Some(derived);
    }
}

/// Adds the fields that were saved under `name`, the new result that CALC_CHAMP makes of a
/// solver's.
pub fn add_saved_fields(ws: &Workspace, result: &mut ResultSet, name: &str) -> Result<()> {
    let (paths, _) = ws.units.result_files(Some(name));
    for file in paths.iter().filter_map(|path| ws.med_files.get(path)) {
        for (name, in_file) in named_fields(ws, file, name) {
            let series = series(result, file, &name, &file.field(&in_file)?, &mut Vec::new());
            result.saved.get_or_insert_default().insert(name, series);
        }
    }
    Ok(())
}
