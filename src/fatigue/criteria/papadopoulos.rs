//! The criterion of Dang Van and Papadopoulos, as in Code_Aster's R7.04.01.
//!
//! τ is the radius of the smallest sphere around the path of the deviator, in the measure √J₂.

use super::InvariantCriterion;
use crate::fatigue::invariants::sphere_radius;

pub const CRITERION: InvariantCriterion = InvariantCriterion {
    word: "PAPADOPOULOS",
    sentence: "Papadopoulos's: the radius of the sphere around the deviator's path",
    column: "RAYON_SPHERE",
    shear: sphere_radius,
};
