//! The mesh, the model and the materials that a concept stands on.

use std::sync::Arc;

use crate::eval::Concept;

/// A part that an earlier concept plays for a later one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Mesh,
    Model,
    Materials,
    Characteristics,
    /// TEMP_CALCULEE of a load.
    Temperature,
    /// The list that DEFI_LIST_INST was given.
    Times,
}

/// The concepts that one was made from, even through commands that were passed over. This is how a
/// solver that is given only matrices still has a model.
#[derive(Clone, Default)]
pub struct Lineage(pub [Option<Arc<Concept>>; 6]);

impl Lineage {
    pub fn get(&self, role: Role) -> Option<&Arc<Concept>> {
        self.0[role as usize].as_ref()
    }
}
