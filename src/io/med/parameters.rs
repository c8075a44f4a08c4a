//! The numbers that IMPR_RESU's NOM_PARA saves beside the fields of a result.

use std::collections::BTreeMap;

use super::MedFile;
use crate::diagnostic::Result;
use crate::io::hdf5::Group;

/// The name of a result takes this many characters, padded with blanks here and with `_` in a
/// field.
const PREFIX_LENGTH: usize = 8;

/// The attributes to read, which are the same at every place below NUM_DATA.
fn plan(_: &[&[u8]]) -> (&'static [&'static str], bool) {
    (&["NDT", "NOR", "PDT", "VAL"], true)
}

/// The name of the result that a field belongs to.
pub fn result_prefix(field: &str) -> &str {
    field
        .get(..PREFIX_LENGTH)
        .unwrap_or(field)
        .trim_end_matches(['_', ' '])
}

/// The parameters of one step.
#[derive(Default)]
pub struct StepParameters {
    /// The time or the frequency of the step.
    pub time: f64,
    pub values: BTreeMap<String, f64>,
}

/// The parameters of one result, by the key of each step.
pub type ParameterSet = BTreeMap<(i64, i64), StepParameters>;

fn add_step(set: &mut ParameterSet, name: &str, step: &Group) -> Result<()> {
    let value = step.real("VAL")?;
    let parameters = set
        .entry((step.integer("NDT")?, step.integer("NOR")?))
        .or_default();
    parameters.time = step.real("PDT").unwrap_or(f64::NAN);
    parameters.values.insert(name.to_owned(), value);
    Ok(())
}

impl MedFile {
    /// The parameters of each result. Version 14 files them under the prefix of the result's fields,
    /// and version 18 under its internal number.
    pub fn parameter_sets(&self) -> Result<BTreeMap<String, ParameterSet>> {
        let mut sets: BTreeMap<String, ParameterSet> = BTreeMap::new();
        let Ok(folder) = self.root.group("NUM_DATA") else {
            return Ok(sets);
        };
        let all = self
            .hdf5
            .scan(Some(folder), plan)
            .map_err(|problem| self.in_file(problem))?;

        for (full_name, parameter) in &all.groups {
            let Some(name) = full_name.get(PREFIX_LENGTH..) else {
                continue;
            };
            let set = sets.entry(result_prefix(full_name).to_owned()).or_default();
            for step in parameter.groups.values() {
                // A parameter that is no number is of no use here.
                add_step(set, name, step).ok();
            }
        }
        Ok(sets)
    }
}
