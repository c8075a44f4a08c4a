//! Spectral matrices, which give POST_FATI_ALEA its moments.

pub mod defi_inte_spec;
pub mod lire_inte_spec;
pub mod post_dyna_alea;
mod term_keys;
