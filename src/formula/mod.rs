//! FORMULE: a Python expression lowered to an evalexpr tree.
//!
//! evalexpr's own operators differ from Python's (`1/2` is 0 there), so the tree is built from our
//! syntax tree and never from the user's text. Every value in it is a real. An operation for which
//! Python would raise gives NaN, and every operation passes NaN on unless Python would not have
//! evaluated that operand. A result that is not finite is then traced back to its cause.

mod lower;
pub mod math;
mod program;

pub use lower::{Binding, lower};
pub use program::{External, Program};
