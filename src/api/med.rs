//! Reading a MED field.

use std::path::Path;

use super::Error;
use crate::diagnostic::{problem, suggest};
use crate::io::med;

/// A MED file of version 2.2 to 4.x, open for reading.
///
/// ```
/// let file = dommage::MedFile::open("examples/bracket/bracket.rmed")?;
/// let field = file.field("loads___SIGM_NOEU")?;
/// assert_eq!(field.components()[0], "SIXX");
/// let stresses = field.values(field.times().len() - 1, "SIXX")?;
/// assert!(stresses.iter().any(|&stress| stress > 0.0));
/// # Ok::<(), dommage::Error>(())
/// ```
pub struct MedFile(med::MedFile);

/// A field of a [`MedFile`]. Its values stay in the file until they are asked for.
pub struct MedField<'a> {
    file: &'a med::MedFile,
    field: med::MedField,
}

impl MedFile {
    /// Opens a file and reads its structure.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        med::MedFile::open(path.as_ref())
            .map(Self)
            .map_err(Error::plain)
    }

    /// The names of its fields.
    pub fn field_names(&self) -> Vec<&str> {
        self.0.field_names()
    }

    /// The field of this name.
    pub fn field(&self, name: &str) -> Result<MedField<'_>, Error> {
        Ok(MedField {
            file: &self.0,
            field: self.0.field(name).map_err(Error::plain)?,
        })
    }
}

impl MedField<'_> {
    /// The names of its components.
    pub fn components(&self) -> &[String] {
        &self.field.components
    }

    /// The time of each step, by increasing order number.
    pub fn times(&self) -> Vec<f64> {
        self.field.steps.iter().map(|step| step.time).collect()
    }

    /// One component at one step, counted from 0, as the file orders it: node by node, or else
    /// by type of cell, then by cell, then by point.
    pub fn values(&self, step: usize, component: &str) -> Result<Vec<f64>, Error> {
        let name = &self.field.name;
        let steps = &self.field.steps;
        let components = self.components();
        let no_step = || {
            problem!(
                Field,
                "{name} has no step {step}: it has {}, counted from 0",
                steps.len()
            )
        };
        let no_component = || {
            problem!(Field, "{name} has no component {component}")
                .help(suggest(component, "it has", components))
        };

        let step = steps.get(step).ok_or_else(no_step).map_err(Error::plain)?;
        let index = components
            .iter()
            .position(|known| known == component)
            .ok_or_else(no_component)
            .map_err(Error::plain)?;

        let mut blocks: Vec<_> = step.blocks.iter().collect();
        blocks.sort_by_key(|block| block.kind);
        let mut values = Vec::new();
        for block in blocks {
            let start = values.len();
            let count = block.entities * block.points;
            values.resize(start + count, 0.0);
            self.file
                .values(block, index * count, &mut values[start..])
                .map_err(Error::plain)?;
        }
        Ok(values)
    }
}
