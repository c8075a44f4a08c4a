//! The warnings that the fatigue commands share.

use crate::commands::prelude::*;
use crate::engine::result::{Setting, ShellValues};
use crate::fatigue::invariants;
use crate::model::tensor::Tensor;

/// The warning that DELTA_OSCI removed every cycle of a varying history. None unless the
/// `threshold` is positive.
pub fn closed_gate(threshold: Option<f64>) -> Option<Problem> {
    let threshold = readable(threshold.filter(|&threshold| threshold > 0.0)?);
    let problem = problem!(
        Data,
        "DELTA_OSCI = {threshold} removes every cycle, so there is no damage"
    );
    Some(
        problem
            .warning()
            .help("it is a range, in the units of the history"),
    )
}

/// The warning that a periodic history holds several cycles.
pub fn repeated_cycles(history: &[Tensor], place: &str) -> Option<Problem> {
    let count = invariants::repetitions(history);
    if count <= 1 {
        return None;
    }

    let problem = problem!(
        Data,
        "the history holds {count} cycles{place}, but TYPE_CHARGE='PERIODIQUE' counts all of it \
         as one cycle"
    );
    Some(
        problem
            .warning()
            .help("the damage is that of one cycle; TYPE_CHARGE='NON_PERIODIQUE' counts each"),
    )
}

/// The warning that Code_Aster's maximum of the normal stress is not the true one.
pub fn aster_maximum(place: &str) -> Problem {
    problem!(
        Difference,
        "the result differs from Code_Aster's at {place}, where its maximum normal stress or \
         strain (NORMAX, SINMAX) is not the true maximum"
    )
    .warning()
    .help(
        "Code_Aster's Matake stress can be 21 % too low there; the true maximum is used here \
         (docs/compatibility.md)",
    )
}

/// The warning about the strains of a result that holds a face of shells.
pub fn plane_strains(setting: &Setting) -> Option<Problem> {
    if setting.shells == ShellValues::SubPoints {
        return None;
    }

    let problem = problem!(
        Data,
        "the strains of a shell have EPZZ = 0, so their equivalent value is too low"
    );
    Some(
        problem
            .warning()
            .help("a criterion on stresses does not have this fault"),
    )
}

/// The warning that a total strain is read where some material expands with its temperature.
/// `remedy` names what to read instead.
pub fn thermal_strain(setting: &Setting, remedy: &str) -> Option<Problem> {
    let mut settings = [setting].into_iter().chain(&setting.others);
    let is_heated = settings.any(|setting| {
        setting
            .materials
            .as_ref()
            .is_ok_and(|field| field.has_thermal_strain())
    });
    if !is_heated {
        return None;
    }

    let problem = problem!(
        Data,
        "the total strain is read, and the solve has a thermal strain: the free expansion does no \
         damage, but is counted as if it did"
    );
    Some(
        problem
            .warning()
            .help(format!("read the mechanical strain instead, with {remedy}")),
    )
}

/// The warning that `scaler` multiplies the outcome of a solve which is not linear, for `cause`.
pub fn scaled_nonlinear(scaler: &str, span: Span, cause: &Problem) -> Problem {
    let problem = problem!(
        Data,
        "{scaler} multiplies the outcome of a solve that is not linear, as it has {}; that is not \
         what multiplying its loads would give, and the damage can be wrong either way",
        cause.message
    );
    problem
        .warning()
        .label(span, "scaled here")
        .label(cause.span(), "this makes the solve nonlinear")
}

pub fn missing_plastic_strain() -> Problem {
    problem!(
        Data,
        "there is no plastic strain, so the elastic strain is taken to be the total strain"
    )
    .warning()
}

pub fn constant_history() -> Problem {
    problem!(Data, "the history is constant, so it holds no real cycle").warning()
}
