//! Tables.

pub mod calc_table;
pub mod crea_table;
pub mod filters;
pub mod impr_table;
pub mod lire_table;
pub mod post_elem;
pub mod post_releve_t;
pub mod reduction;
mod sampling;
pub mod text;
