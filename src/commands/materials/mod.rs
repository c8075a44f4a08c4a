//! Materials, and the cells that they are given to.

pub mod affe_materiau;
pub mod defi_materiau;
mod design_curves;
mod elasticity;
mod other_behaviours;
pub mod temperature;
