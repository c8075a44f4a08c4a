//! What the study saved. A mesh, a result or a field that is not computed here is taken from the
//! MED file to which the study's own IMPR_RESU wrote it.
//!
//! `writings` notes each IMPR_RESU in the first pass. `files` says which files a writing went to,
//! and `search` which of their fields are a result's. `results` and `meshes` read them, and
//! `rescue` applies the rule to any concept that a call leaves unknown.

mod files;
pub mod meshes;
pub mod needs;
mod rescue;
pub mod results;
mod search;
pub mod version;
pub mod writings;

pub use rescue::{has_all_it_saved, rescue};
pub use search::Sought;
