//! Matake's criterion: Matake, Bulletin of the JSME 20 (1977), as Code_Aster modifies it (R7.04.04).
//!
//! ```text
//! σeq = COEF_FLEX_TORS · (COEF_PREECROU · τa + MATAKE_A · max(Nmax, 0))
//! ```
//!
//! τa is the shear amplitude on the plane, and Nmax the largest normal stress on it. MATAKE_B is
//! required, as in Code_Aster, and enters no formula.

use super::{
    Coefficients, Combination, Constant, Correction, CycleForm, PeriodicForm, PlaneChoice,
    PlaneCriterion,
};
use crate::fatigue::non_periodic::VertexQuantity;
use crate::fatigue::periodic::PeriodicQuantity;

pub const CRITERION: PlaneCriterion = PlaneCriterion {
    is_extension: false,
    constants: &[
        Constant::any("MATAKE_A"),
        Constant::any("MATAKE_B"),
        Constant::endurance_ratio("COEF_FLEX_TORS"),
    ],
    sensitivity: "MATAKE_A",
    correction: Correction::Given("COEF_FLEX_TORS"),
    reads_strain_curve: false,
    periodic: Some(PERIODIC),
    non_periodic: Some(NON_PERIODIC),
};

pub const PERIODIC: PeriodicForm = PeriodicForm {
    word: "MATAKE_MODI_AC",
    sentence: "Matake's: the largest shear amplitude, with the largest normal stress on its plane",
    plane: PlaneChoice::LargestShear,
    normal: PeriodicQuantity::NORMAL_MAX,
    equivalent: Coefficients::weighted_sum,
};

pub const NON_PERIODIC: CycleForm = CycleForm {
    word: "MATAKE_MODI_AV",
    sentence: "Matake's: the shear of each cycle, with its largest normal stress",
    shear: VertexQuantity::Shear,
    normal: VertexQuantity::NormalStress,
    combination: Combination::Sum,
    // No normal stress is farther from the pressure than 2/3 of the von Mises stress.
    deviator_share: 2.0 / 3.0,
};
