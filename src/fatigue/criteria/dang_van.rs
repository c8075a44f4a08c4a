//! Dang Van's criterion: Dang Van, Sciences et techniques de l'armement 47 (1973), as Code_Aster
//! modifies it (R7.04.04).
//!
//! ```text
//! σeq = COEF_CISA_TRAC · (COEF_PREECROU · τa + D_VAN_A · max(Pmax, 0))
//! ```
//!
//! τa is the shear amplitude on the plane, and Pmax the largest hydrostatic stress. D_VAN_B is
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
        Constant::any("D_VAN_A"),
        Constant::any("D_VAN_B"),
        Constant::endurance_ratio("COEF_CISA_TRAC"),
    ],
    sensitivity: "D_VAN_A",
    correction: Correction::Given("COEF_CISA_TRAC"),
    reads_strain_curve: false,
    periodic: Some(PERIODIC),
    non_periodic: Some(NON_PERIODIC),
};

pub const PERIODIC: PeriodicForm = PeriodicForm {
    word: "DANG_VAN_MODI_AC",
    sentence: "Dang Van's: the largest shear amplitude, with the largest pressure",
    plane: PlaneChoice::LargestShear,
    normal: PeriodicQuantity::PRESSURE,
    equivalent: Coefficients::weighted_sum,
};

pub const NON_PERIODIC: CycleForm = CycleForm {
    word: "DANG_VAN_MODI_AV",
    sentence: "Dang Van's: the shear of each cycle, with its largest pressure",
    shear: VertexQuantity::Shear,
    normal: VertexQuantity::Pressure,
    combination: Combination::Sum,
    deviator_share: 0.0,
};
