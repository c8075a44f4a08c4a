//! The numbers that IMPR_RESU's NOM_PARA saves beside the fields of a result.

use std::collections::BTreeMap;

use super::MedFile;
use crate::diagnostic::Result;

/// The name of a result takes this many characters, padded with blanks here and with `_` in a
/// field.
const PREFIX: usize = 8;

fn plan(_: &[&[u8]]) -> (&'static [&'static str], bool) {
    (&["NDT", "NOR", "VAL"], true)
}

/// The name of the result that a field belongs to.
pub fn result_prefix(field: &str) -> &str {
    field
        .get(..PREFIX)
        .unwrap_or(field)
        .trim_end_matches(['_', ' '])
}

impl MedFile {
    /// A parameter of the result that has `field`, by the key of each step. It is empty if the file
    /// lacks it.
    pub fn parameter(&self, field: &str, name: &str) -> Result<BTreeMap<(i64, i64), f64>> {
        let Ok(folder) = self.root.group("NUM_DATA") else {
            return Ok(BTreeMap::new());
        };
        let all = self
            .hdf5
            .scan(Some(folder), plan)
            .map_err(|problem| self.in_file(problem))?;
        let is_it = |known: &str| {
            known.get(PREFIX..) == Some(name) && result_prefix(known) == result_prefix(field)
        };
        let steps = all
            .groups
            .iter()
            .filter(|parameter| is_it(parameter.0))
            .flat_map(|parameter| parameter.1.groups.values());
        Ok(steps
            .filter_map(|step| {
                Some((
                    (step.integer("NDT").ok()?, step.integer("NOR").ok()?),
                    step.real("VAL").ok()?,
                ))
            })
            .collect())
    }
}
