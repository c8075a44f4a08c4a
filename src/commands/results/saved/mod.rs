//! What the study saved: the fields that Code_Aster wrote for a result which is not computed here.
//!
//! `search` finds them among the study's MED files, and `read` makes them fields of the result. The
//! checking pass has noted the study's solvers and its IMPR_RESU in the survey.

mod read;
mod search;

pub use read::{SavedResult, add_saved_fields};
