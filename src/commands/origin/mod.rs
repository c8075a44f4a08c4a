//! Works out, at each call, what `eval/origin` keeps about the concept that the call makes. That
//! module tells these apart.

pub mod code_hash;
pub mod derivation;
pub mod input_hash;
pub mod lineage;
pub mod provenance;
