//! Functions, nappes, formulas and lists.

pub mod calc_fonc_interp;
pub mod calc_fonction;
pub mod defi_fonction;
pub mod defi_list;
pub mod defi_nappe;
pub mod formule;
pub mod impr_fonction;
pub mod info_fonction;
pub mod lire_fonction;
mod operand;
mod order_numbers;
pub mod recu_fonction;
pub mod shape;
