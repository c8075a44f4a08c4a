//! Errors and warnings, and the places in a study that they point at.

mod problem;
mod render;
mod source;
mod wording;

pub use problem::{Code, Problem, Result, Severity};
pub(crate) use problem::{fail, problem};
pub use source::{Sources, Span};
pub use wording::{counted, listed, nearest, readable, suggest, typo_of};
