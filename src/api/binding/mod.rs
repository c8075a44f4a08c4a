//! What the Python package is built on. It knows nothing of Python, and may change in any release.
//!
//! A call from Python is written out as the text of a command, so that its messages can point at a
//! keyword. It then goes through the same checker and the same `run` as a call in a study.

#![allow(missing_docs, reason = "it is not part of the library")]

mod arrays;
mod concepts;
mod declarations;
mod session;
mod study;
mod task;
mod values;

pub use arrays::{ArrayResult, CellBlock, NodalArray};
pub use concepts::{ColumnValues, Handle};
pub use declarations::declarations;
pub use session::{CommandCall, call, evaluate};
pub use study::{StudyRequest, StudyRun, write_report};
pub use task::{Halt, Reply, Task, configure, supervise};
pub use values::{Callback, Datum};

pub use crate::cli::main_with as main;

/// The bytes of a size such as `512M`.
pub fn parse_size(text: &str) -> Result<usize, &'static str> {
    crate::cli::size(text)
}
