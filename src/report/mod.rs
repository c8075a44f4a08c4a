//! What a run found, for people and for programs.

mod calculation;
mod charts;
mod closeup;
mod cycles;
mod fields;
mod html;
mod numbers;
mod origins;
mod page;
mod picture;
pub mod points;
mod summary;
mod surface;
pub mod text;

pub use page::{html, stage_page};
pub use summary::json;
