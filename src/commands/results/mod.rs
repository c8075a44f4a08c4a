//! Results and fields: reading, deriving, combining and writing them.

pub mod calc_champ;
pub mod copier;
pub mod crea_champ;
pub mod crea_resu;
pub mod extr_resu;
pub mod field_names;
mod field_type;
pub mod impr_resu;
mod instants;
pub mod lire_champ;
pub mod lire_resu;
pub mod med_fields;
pub mod methods;
mod mode_search;
pub mod post_champ;
pub mod same_mesh;
mod setting;
pub mod solver;
pub mod steps;
pub mod tolerance;
