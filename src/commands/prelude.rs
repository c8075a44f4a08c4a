//! What the files of commands all use.

pub use std::sync::Arc;

pub use serde::Deserialize;

pub use super::command::{Change, Class, Command, Output, Request};
pub use crate::catalog::*;
pub use crate::diagnostic::{Problem, Result, Span, counted, listed, readable};
pub(crate) use crate::diagnostic::{fail, problem};
use crate::engine::result::ResultKind;
pub use crate::eval::{ConceptKind as K, Value};
pub use crate::workspace::{Survey, Workspace};

pub const FUNCTIONS: &[K] = &[K::Function, K::Nappe, K::Formula];
pub const FIELDS: &[K] = &[K::NodalField, K::CellField];
pub const RESULTS: &[K] = &[
    K::Result(ResultKind::Elastic),
    K::Result(ResultKind::Nonlinear),
    K::Result(ResultKind::Transient),
    K::Result(ResultKind::Thermal),
    K::Result(ResultKind::Modes),
    K::Result(ResultKind::Cases),
    K::Result(ResultKind::Harmonic),
];
