//! The warnings that the fatigue commands share.

use crate::commands::prelude::*;
use crate::fatigue::invariants;
use crate::fatigue::life::{Life, Reach};
use crate::model::tensor::Tensor;

/// An amplitude is far above a curve at this many times its last point.
const FAR_ABOVE_END: f64 = 100.0;
/// It is far below when the first point is this many times as large, or the last point.
const FAR_BELOW_START: f64 = 1e3;
const FAR_BELOW_END: f64 = 1e5;

/// The warning that even the `largest` amplitude is nowhere near a life curve.
pub fn wrong_units(life: &Life, largest: f64, place: &str) -> Option<Problem> {
    let (low, high) = life.range()?;
    let side = match largest {
        _ if largest > FAR_ABOVE_END * high => "above",
        _ if largest > 0.0 && largest < (low / FAR_BELOW_START).max(high / FAR_BELOW_END) => {
            "below"
        }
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
        "check that the loads and the curve have the same units: Pa against MPa is a factor of a \
         million",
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

/// One of the two warnings above, for a single history.
pub fn reach_warning(life: &Life, reach: Reach, is_negative: bool) -> Option<Problem> {
    wrong_units(life, reach.largest, "")
        .or_else(|| (reach.beyond > 0.0).then(|| beyond_curve(reach.beyond, "", is_negative)))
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
