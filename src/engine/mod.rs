//! Lazy fields, and the threads that pull blocks of points through them.
//!
//! A field is a recipe. Nothing is read or computed until a consumer opens it on a block of nodes
//! or cells and asks for some components, step after step. Memory therefore follows the block size
//! and not the file. No value depends on which block its point is in.

pub mod abandon;
mod blocks;
pub mod characteristics;
pub mod damage;
mod derive;
pub mod export;
mod field;
mod fields;
pub mod gaps;
pub mod inertia;
mod makeup;
pub mod materials;
pub mod moved;
pub mod recipes;
pub mod result;
pub mod saved_modes;
pub mod sides;
mod solids;
mod steps;
mod workers;

pub use blocks::{Engine, Progress, STACK_SIZE, Shard};
pub use derive::Deriver;
pub use field::{Field, History, tensor_components};
pub use fields::Fields;
pub use steps::{Step, Steps};
