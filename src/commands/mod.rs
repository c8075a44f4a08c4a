//! Code_Aster's commands, by subject.
//!
//! A command has three parts, in this order: its declaration, its arguments as a typed struct, and
//! a `run` that turns them into a concept or a job for the engine. `command.rs` says how they fit,
//! and `dispatch` calls them.

mod checks;
pub mod command;
mod control;
mod defi_fichier;
pub mod dispatch;
mod fatigue;
mod functions;
mod materials;
mod mesh;
mod origin;
mod prelude;
mod results;
mod saved;
mod spectra;
mod tables;
mod traits;

pub use control::load_module;
pub use saved::needs::unsaved_needs;
pub use saved::version::find_solver;
