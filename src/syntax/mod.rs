//! From the bytes of a command file to its syntax tree. Parsing is a pure function of the text.

pub mod ast;
mod blocks;
mod decode;
mod expression;
mod layout;
mod literal;
mod parser;
mod statement;
mod walk;

pub use blocks::{parse_leniently, parse_module};
pub use decode::decode;
pub use parser::parse_expression;
pub use walk::{Node, walk};
