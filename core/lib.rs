//! The layers of `dommage` that need no C, compiled alone: `cargo test -p dommage-core`.
//!
//! `dommage` itself includes these same files as modules, and does not depend on this crate. If it
//! did, the archive that `cargo package` makes could not be installed until both were published.

#![allow(
    dead_code,
    unused_imports,
    unused_macros,
    reason = "the layers above use the rest"
)]

#[path = "../src/diagnostic/mod.rs"]
mod diagnostic;
#[path = "../src/fatigue/mod.rs"]
mod fatigue;
#[path = "../src/formula/mod.rs"]
mod formula;
#[path = "../src/model/mod.rs"]
mod model;
#[path = "../src/simd/mod.rs"]
mod simd;
#[path = "../src/syntax/mod.rs"]
mod syntax;

pub mod kernels;
