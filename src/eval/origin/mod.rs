//! Where a concept comes from. Each type answers one question:
//!
//! | type | question | asked by |
//! | --- | --- | --- |
//! | [`Lineage`] | On which mesh, model and materials does it stand? | a solver that is given only matrices |
//! | [`Provenance`] | Which execution of which call made it? | the pairing of a result with its IMPR_RESU |
//! | [`InputHash`] | Has anything that it depends on changed since the last run? | the warning that a solve is out of date |
//! | [`Derivation`] | Which keywords and files would a person check? | the report |
//! | [`saving::Saving`] | What does the whole study write to MED files, and from which call? | `commands/saved`, to read it back |
//!
//! The first four belong to one concept. `Saving` belongs to the study, and is learnt in the first
//! pass. `commands/origin` works them out, with a file for each.

mod derivation;
mod input_hash;
mod lineage;
mod provenance;
pub mod saving;

pub use derivation::{Derivation, StatedKeyword};
pub use input_hash::{InputHash, InputHasher};
pub use lineage::{Lineage, Role};
pub use provenance::{CallId, Provenance};
