//! Functions, nappes, formulas and lists.

pub mod calc_fonc_interp;
pub mod defi_fonction;
pub mod defi_list;
pub mod defi_nappe;
pub mod formule;
pub mod lire_fonction;
pub mod recu_fonction;
pub mod shape;
