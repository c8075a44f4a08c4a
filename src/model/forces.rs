//! Which families of elements carry which components of a field.
//!
//! A MED file lists the components of all families together, and stores zeros where a cell lacks
//! one. Those zeros must not be taken for values.

use super::modelisation::Family;
use crate::model::field_name::Quantity;

pub const BEAM_FORCES: [&str; 6] = ["N", "VY", "VZ", "MT", "MFY", "MFZ"];
pub const SHELL_FORCES: [&str; 8] = ["NXX", "NYY", "NXY", "MXX", "MYY", "MXY", "QX", "QY"];
/// The stresses in a beam's cross-section.
const SECTION_STRESSES: [&str; 8] = [
    "SN", "SVY", "SVZ", "SMT", "SMFY", "SMFZ", "SIXXMIN", "SIXXMAX",
];

pub fn is_force(component: &str) -> bool {
    BEAM_FORCES.contains(&component) || SHELL_FORCES.contains(&component)
}

/// Whether the field of this name has values at the sub-points of a shell.
pub fn has_sub_points(field: &str) -> bool {
    let stems = [
        "SIEF", "SIGM", "SIEQ", "EPSI", "EPEQ", "EPME", "EPMQ", "EPSP", "EPSG", "EPMG", "EPVC",
        "VARI", "VARC",
    ];
    stems.iter().any(|stem| field.starts_with(stem))
}

/// A test for the families of elements that carry `component` of `field`. None if any family may.
pub fn families_that_carry(field: &str, component: &str) -> Option<fn(Family) -> bool> {
    if BEAM_FORCES.contains(&component) || SECTION_STRESSES.contains(&component) {
        Some(|family| family == Family::Beam)
    } else if SHELL_FORCES.contains(&component) && Quantity::of(field) == Quantity::SolverStress {
        Some(|family| family == Family::Resultant)
    } else if SHELL_FORCES.contains(&component) {
        Some(Family::is_shell)
    } else if has_sub_points(field) && !field.starts_with("VAR") {
        Some(Family::has_tensors)
    } else {
        None
    }
}
