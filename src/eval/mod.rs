//! The part of Python that studies use.
//!
//! Whatever is beyond it gives an *opaque* value, never a guess. An opaque value flows through
//! every operation, and a block whose condition is opaque is not run: all that it could have
//! changed becomes opaque too. Inside this module an opaque operand travels as an error for which
//! `Problem::is_unknown_value` holds, and becomes a value again at the end of its expression.
//!
//! Nothing here can start a process, open a socket or write a file.

mod array;
mod calls;
mod caveat;
mod concept;

mod effects;
mod expressions;
mod fields;
mod format;
mod formula;
mod interpreter;
mod items;
mod library;
pub mod limits;
mod operators;
pub mod origin;
mod scope;
mod statements;
mod value;

pub use array::{Array, Items};
pub use caveat::{Caveat, Caveats};
pub use concept::{Concept, ConceptKind, Data};

pub use format::shown;
pub use formula::define_formula;
pub use interpreter::{Call, Effect, Host, Interpreter, Keyword, Variables};
pub use library::module;
pub use origin::{
    CallId, Derivation, InputHash, InputHasher, Lineage, Provenance, Role, StatedKeyword,
};
pub use scope::Scope;
pub use value::{Closure, Kind, Shared, Value};

use crate::diagnostic::{Problem, problem};

/// A Python exception of this class.
fn exception(class: &str, message: impl std::fmt::Display) -> Problem {
    problem!(Python, "{class}: {message}")
}

/// Something valid that is not evaluated. The expression that meets it adds the place and warns.
fn unsupported(what: impl std::fmt::Display) -> Problem {
    problem!(PassedOver, "{what} is not evaluated")
}
