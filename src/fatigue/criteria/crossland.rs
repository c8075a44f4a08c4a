//! Crossland's criterion: Crossland, Int. Conf. on Fatigue of Metals (1956); Code_Aster's R7.04.01.
//!
//! ```text
//! τ = Δσ_von_Mises / (2√3)
//! ```

use super::InvariantCriterion;
use crate::fatigue::invariants::von_mises_range;

pub const CRITERION: InvariantCriterion = InvariantCriterion {
    word: "CROSSLAND",
    sentence: "Crossland's: half the largest chord of the deviator's path",
    column: "AMPLI_CISSION",
    shear: |stress| von_mises_range(stress) / (2.0 * 3.0_f64.sqrt()),
};
