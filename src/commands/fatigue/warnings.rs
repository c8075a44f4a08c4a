//! The warnings that the fatigue commands share.

use crate::commands::prelude::*;
use crate::engine::result::{Setting, ShellValues};
use crate::fatigue::invariants;
use crate::fatigue::life::{Life, Reach};
use crate::model::curve::Scale;
use crate::model::function::Bound;
use crate::model::tensor::Tensor;

/// An amplitude is far above a curve at this many times its last point.
const FAR_ABOVE_END: f64 = 100.0;

/// The warning that even the `largest` amplitude is nowhere near a life curve.
pub fn wrong_units(life: &Life, largest: f64, place: &str) -> Option<Problem> {
    let (low, high) = life.range()?;
    if matches!(life, Life::Design(_) | Life::Strain(_)) && largest > high {
        let problem = problem!(
            Data,
            "the largest amplitude, {}{place}, has a life below 1 cycle",
            readable(largest)
        );
        return Some(problem.warning().help(
            "check UNITE_CONTRAINTE, or that the loads and the curve have the same units: Pa \
             against MPa is a factor of a million",
        ));
    }
    let side = match largest {
        _ if largest > FAR_ABOVE_END * high => "above",
        _ if largest > 0.0 && largest < life.far_below()? => "below",
        _ => return None,
    };
    let largest = readable(largest);
    let low = readable(low);
    let high = readable(high);
    let problem = problem!(
        Data,
        "the largest amplitude, {largest}{place}, is far {side} the life curve, which spans {low} \
         to {high}"
    );
    Some(problem.warning().help(
        "check that the loads, E and the curve have the same units: GPa against MPa is a factor \
         of a thousand, and Pa against MPa of a million",
    ))
}

/// The warning that amplitudes are past the last point of a life curve.
pub fn beyond_curve(largest: f64, place: &str, is_negative: bool) -> Problem {
    let outcome = if is_negative {
        "the life there is negative, and so is the damage, as in Code_Aster"
    } else {
        "where the extension leaves no life, a cycle has the damage 1"
    };
    problem!(
        Data,
        "amplitudes up to {}{place} are beyond the last point of the life curve",
        readable(largest)
    )
    .warning()
    .help(format!("PROL_DROITE extends the curve; {outcome}"))
}

/// The warning that a Wöhler table goes in straight lines across decades of life.
pub fn linear_lives(life: &Life) -> Option<Problem> {
    let Life::Function {
        life: Bound { function, .. },
        ..
    } = life
    else {
        return None;
    };
    let curve = function
        .curve()
        .filter(|curve| curve.shape.y == Scale::Linear && function.parameters == ["SIGM"])?;
    let decades = |a: f64, b: f64| {
        if a > 0.0 && b > 0.0 {
            (a / b).log10().abs()
        } else {
            0.0
        }
    };
    let widest = curve
        .y
        .windows(2)
        .map(|pair| decades(pair[0], pair[1]))
        .fold(0.0, f64::max);
    let whole = decades(curve.y[0], curve.y[curve.y.len() - 1]);
    (widest >= 2.0 || widest >= 1.0 && whole >= 3.0).then(|| {
        problem!(
            Data,
            "the life curve is interpolated linearly across {widest:.1} decades of life, which \
             overrates the life between its points"
        )
        .warning()
        .label(function.span, "the curve is defined here")
        .help("a Wöhler curve usually has INTERPOL='LOG', or INTERPOL=('LIN', 'LOG')")
    })
}

/// The warnings about a single history on its life curve.
pub fn curve_warnings(life: &Life, reach: Reach, is_negative: bool) -> Vec<Problem> {
    let off_curve = wrong_units(life, reach.largest, "")
        .or_else(|| (reach.beyond > 0.0).then(|| beyond_curve(reach.beyond, "", is_negative)));
    off_curve.into_iter().chain(linear_lives(life)).collect()
}

/// The warning that no cycle is left of a history which varies, if a gate may be why.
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
    (count > 1).then(|| {
        problem!(
            Data,
            "the history holds {count} cycles{place}, but TYPE_CHARGE='PERIODIQUE' counts all of \
             it as one cycle"
        )
        .warning()
        .help("the damage is that of one cycle; TYPE_CHARGE='NON_PERIODIQUE' counts each")
    })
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
    (setting.shells != ShellValues::SubPoints).then(|| {
        problem!(
            Data,
            "the strains of a shell have EPZZ = 0, so their equivalent value is too low"
        )
        .warning()
        .help("a criterion on stresses does not have this fault")
    })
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pascals_on_a_curve_in_megapascals() {
        let life = Life::Basquin {
            factor: 1e-12,
            exponent: 3.0,
        };
        assert!(wrong_units(&life, 200.0, "").is_none());
        assert!(
            wrong_units(&life, 200e6, "")
                .unwrap()
                .message
                .contains("far above")
        );
    }
}
