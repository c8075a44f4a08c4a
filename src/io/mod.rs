//! File formats. Every reader takes its input to be hostile, and says what is wrong with it.

pub mod fingerprint;
pub mod hdf5;
pub mod mail;
pub mod med;
pub mod npy;
pub mod number;
pub mod sheet;
pub mod spectra;
pub mod table;
pub mod text;
pub mod vtu;
