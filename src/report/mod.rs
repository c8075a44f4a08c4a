//! What a run found, for people and for programs.

mod charts;
mod closeup;
mod page;
mod summary;
mod surface;
pub mod text;

pub use page::html;
pub use summary::json;
