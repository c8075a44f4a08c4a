//! The fatigue commands, and the keywords that they share.

pub mod calc_fatigue;
mod closeups;
pub mod criterion_keywords;
mod curve_warnings;
mod damage_keywords;
mod durability;
pub mod lost_reversal;
mod method;
pub mod post_fati_alea;
pub mod post_fatigue;
mod spectral;
pub mod warnings;
