//! Fatemi and Socie's criterion: Fatigue Fract. Engng Mater. Struct. 11 (1988), as Code_Aster
//! modifies it (R7.04.04).
//!
//! ```text
//! εeq = COEF_CISA_TRAC · COEF_PREECROU · Δε · (1 + FATSOC_A · max(Nmax, 0))
//! ```
//!
//! Δε is the range of a cycle of the tensor's shear strain, which is the amplitude of the
//! engineering one. Nmax is the larger normal stress at the cycle's two vertices.

use super::{Combination, Constant, Correction, CycleForm, PlaneCriterion};
use crate::fatigue::non_periodic::VertexQuantity;

pub const CRITERION: PlaneCriterion = PlaneCriterion {
    is_extension: false,
    constants: &[
        Constant::any("FATSOC_A"),
        Constant::endurance_ratio("COEF_CISA_TRAC"),
    ],
    sensitivity: "FATSOC_A",
    correction: Correction::Given("COEF_CISA_TRAC"),
    reads_strain_curve: true,
    periodic: None,
    non_periodic: Some(NON_PERIODIC),
};

pub const NON_PERIODIC: CycleForm = CycleForm {
    word: "FATESOCI_MODI_AV",
    sentence: "Fatemi and Socie's: the shear strain of each cycle, with its largest normal stress",
    shear: VertexQuantity::ShearStrain,
    normal: VertexQuantity::NormalStress,
    combination: Combination::Product,
    // No normal stress is farther from the pressure than 2/3 of the von Mises stress.
    deviator_share: 2.0 / 3.0,
};
