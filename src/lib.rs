//! A fatigue post-processor that runs Code_Aster command files.
//!
//! The library offers four things:
//!
//! - [`run`] runs a study, as `dommage run` does;
//! - [`MedFile`] reads a field from a MED file;
//! - [`count_cycles`] and [`count_astm`] cut a signal into cycles;
//! - [`Criterion`] evaluates a multiaxial criterion on a periodic stress history.
//!
//! ```
//! use dommage::{Counting, count_cycles};
//!
//! // Miner's sum on Basquin's curve N = 1e12 / s³.
//! let cycles = count_cycles(&[0.0, 100.0, 20.0, 60.0, -100.0], Counting::Rainflow)?;
//! let damage: f64 = cycles.iter().map(|cycle| cycle.amplitude().powi(3) / 1e12).sum();
//! assert!((damage - 1.008e-6).abs() < 1e-18);
//! # Ok::<(), dommage::Error>(())
//! ```

#![warn(missing_docs)]

mod api;
mod catalog;
mod cli;
mod commands;
mod diagnostic;
mod engine;
mod eval;
mod fatigue;
mod formula;
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing;
mod io;
mod model;
mod platform;
mod report;
mod simd;
mod study;
mod syntax;
mod workspace;

/// What the Python package is built on, which is not part of the library.
#[doc(hidden)]
pub use api::binding;
pub use api::{
    Assessment, Criterion, Error, HotSpot, MedField, MedFile, Options, Outcome, PointResult,
    count_astm, count_cycles, run,
};
/// The entry and the allocator of the `dommage` program, which are not part of the library.
#[doc(hidden)]
pub use cli::{Allocator, main};
pub use fatigue::counting::{Counting, Cycle};
