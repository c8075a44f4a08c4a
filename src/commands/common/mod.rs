//! Keywords and logic that several commands share.

pub mod criteria;
pub mod filters;
pub mod law;
pub mod med_fields;
pub mod places;
pub mod sampling;
pub mod shape;
pub mod steps;
pub mod verdict;

use crate::engine::result::ResultKind;
use crate::eval::ConceptKind as K;

pub const FUNCTIONS: &[K] = &[K::Function, K::Nappe, K::Formula];
pub const FIELDS: &[K] = &[K::NodalField, K::CellField];
pub const RESULTS: &[K] = &[
    K::Result(ResultKind::Elastic),
    K::Result(ResultKind::Nonlinear),
    K::Result(ResultKind::Transient),
    K::Result(ResultKind::Thermal),
    K::Result(ResultKind::Modes),
];

/// What the files of commands all use.
pub mod prelude {
    pub use std::sync::Arc;

    pub use serde::Deserialize;

    pub(in crate::commands) use super::super::{Class, Command, Output, Request};
    pub use super::{FIELDS, FUNCTIONS, RESULTS};
    pub use crate::catalog::*;
    pub use crate::diagnostic::{Problem, Result, counted, listed, readable};
    pub(crate) use crate::diagnostic::{fail, problem};
    pub use crate::eval::{ConceptKind as K, Data, Value};
    pub use crate::workspace::Workspace;
}
