//! The vocabulary in which a command declares its keywords, and what reads those declarations: the
//! checker, the conversion to typed arguments, and the reference page.

mod arguments;
mod checker;
mod declaration;
mod deserializer;
pub mod page;
#[cfg(test)]
pub mod shape;
mod typed;
mod values;

pub use arguments::{Args, Entry};
pub use checker::{Policy, check};
pub use declaration::*;
pub use typed::{Content, Given, Lazy, Of, Origin};
