//! Meshes, their groups, and the models on them.

pub mod affe_cara_elem;
pub mod affe_modele;
pub mod defi_group;
mod group_members;
pub mod lire_maillage;
pub mod methods;
pub mod modi_maillage;
pub mod named_places;
pub mod places;
