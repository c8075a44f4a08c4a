//! The warnings about a life curve: that it looks wrong, or that the amplitudes are not on it.

use crate::commands::prelude::*;
use crate::fatigue::life::{Life, Reach};
use crate::fatigue::mean_stress::{MeanStress, MeanStressRule};
use crate::fatigue::standards::STANDARD;
use crate::model::curve::{Curve, Extension, Scale};
use crate::model::function::Bound;
use crate::model::material::Material;
use crate::workspace::Closeup;

/// No metal takes a larger strain amplitude, so one that is larger is likely a percentage.
const LARGEST_STRAIN: f64 = 0.1;
/// A strength of this many times the largest stress is likely in other units.
const FAR_ABOVE_STRESS: f64 = 1e4;
/// Amplitudes below a table's first point may give this share of the damage with no warning.
const LARGEST_SHARE_LEFT: f64 = 0.01;
/// An amplitude of this many times a curve's last point is likely in other units.
const FAR_ABOVE_END: f64 = 100.0;

/// The warning that even the `largest` amplitude is nowhere near a life curve.
pub fn wrong_units(life: &Life, largest: f64, place: &str) -> Option<Problem> {
    let (low, high) = life.range()?;
    if matches!(life, Life::Strain(_)) && largest > LARGEST_STRAIN {
        let problem = problem!(
            Data,
            "the largest strain amplitude, {}{place}, is more than a metal takes, so the damage \
             is meaningless",
            readable(largest)
        );
        return Some(problem.warning().help(
            "a strain is a ratio, and not a percentage or microstrains: 0.3 % is 0.003; with \
             CORR_PLAS, check that the stresses and E have the same units",
        ));
    }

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

    let side = if largest > FAR_ABOVE_END * high {
        "above"
    } else if largest > 0.0 && largest < life.suspiciously_low_amplitude()? {
        "below"
    } else {
        return None;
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
fn linear_lives(life: &Life) -> Option<Problem> {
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
    let is_coarse = widest >= 2.0 || (widest >= 1.0 && whole >= 3.0);
    if !is_coarse {
        return None;
    }

    let problem = problem!(
        Data,
        "the life curve is interpolated linearly across {widest:.1} decades of life, which \
         overrates the life between its points"
    );
    Some(
        problem
            .warning()
            .label(function.span, "the curve is defined here")
            .help("a Wöhler curve usually has INTERPOL='LOG', or INTERPOL=('LIN', 'LOG')"),
    )
}

/// The warnings about a single history on its life curve.
pub fn curve_warnings(life: &Life, reach: Reach, is_negative: bool) -> Vec<Problem> {
    // A table that is itself at fault explains all the rest.
    if table_fault(life).is_some() {
        return shape_warnings(life, reach.largest);
    }

    let mut warnings = Vec::new();
    if let Some(warning) = wrong_units(life, reach.largest, "") {
        warnings.push(warning);
    } else if reach.beyond > 0.0 {
        warnings.push(beyond_curve(reach.beyond, "", is_negative));
    }
    warnings.extend(shape_warnings(life, reach.largest));
    warnings
}

/// The warning that, from the first point of a table to its last, the life falls by a smaller
/// factor than the amplitude rises. A real curve has a slope of 3 or more.
fn swapped_columns(curve: &Curve) -> Option<Problem> {
    let first = curve.x.iter().position(|&amplitude| amplitude > 0.0)?;
    let last = curve.x.len() - 1;
    let rise = curve.x[last] / curve.x[first];
    let fall = curve.y[first] / curve.y[last];
    if !(fall > 1.0 && fall < rise) {
        return None;
    }
    let problem = problem!(
        Data,
        "along the life curve the amplitude rises {} times and the life falls only {} times; its \
         columns may be swapped, or its lives be logarithms, and the damage is then meaningless",
        readable(rise),
        readable(fall)
    );
    Some(
        problem.help("the abscissa is the amplitude, and the ordinate the number of cycles itself"),
    )
}

/// The warning that a larger amplitude has a longer life: between two points of a table, or for a
/// formula between half the `largest` amplitude and the whole of it.
fn rising_life(life: &Life, largest: f64) -> Option<Problem> {
    let [(low, short), (high, long)] = match life.curve() {
        Some(curve) => {
            let first = curve.y.windows(2).position(|pair| pair[1] > pair[0])?;
            [first, first + 1].map(|point| (curve.x[point], curve.y[point]))
        }
        None => {
            let at = |amplitude: f64| Some((amplitude, life.cycles(amplitude).ok()?));
            [at(largest / 2.0)?, at(largest)?]
        }
    };
    if long <= short {
        return None;
    }

    let [low, short, high, long] = [low, short, high, long].map(readable);
    let problem = problem!(
        Data,
        "the life rises with the amplitude, from {short} cycles at {low} to {long} at {high}, so \
         the larger cycles do too little damage"
    );
    Some(problem.help("check the points of the curve, or the sign of its exponent"))
}

/// The warning that a life table is not the shape of any real curve.
pub fn table_fault(life: &Life) -> Option<Problem> {
    swapped_columns(life.curve()?).or_else(|| rising_life(life, 0.0))
}

/// The warnings about the shape of a curve that is read up to the amplitude `largest`.
pub fn shape_warnings(life: &Life, largest: f64) -> Vec<Problem> {
    let Life::Function {
        life: Bound { function, .. },
        ..
    } = life
    else {
        return Vec::new();
    };

    let fault = if life.curve().is_some() {
        table_fault(life)
    } else {
        rising_life(life, largest)
    };
    match fault {
        Some(fault) => vec![
            fault
                .warning()
                .label(function.span, "the curve is defined here"),
        ],
        None => Vec::from_iter(linear_lives(life)),
    }
}

/// The warning that the strength of a mean-stress rule is nowhere near the `largest` stress.
pub fn strength_units(mean_stress: Option<MeanStress>, largest: f64) -> Option<Problem> {
    let MeanStress { rule, constant } = mean_stress?;
    let name = match rule {
        MeanStressRule::Goodman | MeanStressRule::Gerber => "SU",
        MeanStressRule::Soderberg => "SY_02",
        _ => return None,
    };
    idle_strength(name, constant, largest)
}

/// The warning that the `strength` of the keyword `name` is far above the `largest` stress.
pub fn idle_strength(name: &str, strength: f64, largest: f64) -> Option<Problem> {
    if !(largest > 0.0 && strength > FAR_ABOVE_STRESS * largest) {
        return None;
    }
    let problem = problem!(
        Data,
        "{name} = {} is far above the stresses, so the mean stress has no effect on the result",
        readable(strength)
    );
    Some(problem.warning().help(
        "check that it has the units of the stresses: Pa against MPa is a factor of a million",
    ))
}

/// The warning that a material's curve is for a shear stress. `counted` names what is counted
/// instead, with its verb.
pub fn shear_curve(material: &Material, counted: &str) -> Option<Problem> {
    if !matches!(material.text(STANDARD, "NORME"), Ok("EC3_CISA")) {
        return None;
    }
    let problem = problem!(
        Data,
        "the curve EC3_CISA is for a shear stress, and {counted} a normal or a von Mises stress, \
         so the damage is not the standard's"
    );
    Some(problem.warning().help(
        "take a curve for normal stress, or give POST_FATIGUE the history of a shear component",
    ))
}

/// The table of a life curve, if its extension below the first point overrates the damage: a
/// straight extension of a curve on log axes, or a constant one with no endurance limit.
pub fn doubtful_on_the_left(life: &Life) -> Option<&Curve> {
    life.curve().filter(|curve| match curve.shape.left {
        Extension::Linear => curve.shape.y != Scale::Linear,
        Extension::Constant => life.limit() == 0.0,
        Extension::Excluded => false,
    })
}

/// The warning that too large a `share` of the damage at `place` comes from left of a table.
pub fn left_of_table(curve: &Curve, share: f64, place: &str) -> Option<Problem> {
    if share.is_nan() || share <= LARGEST_SHARE_LEFT {
        return None;
    }

    let how = match curve.shape.left {
        Extension::Linear => "'LINEAIRE' extends it in a straight line, and not on its log axes",
        _ => "'CONSTANT' is no endurance limit on a strain curve",
    };
    let problem = problem!(
        Data,
        "amplitudes left of the first point of the life curve, {}, give {:.0} % of the \
         damage{place}, which is too high: even the smallest has about the life of that point",
        readable(curve.first()),
        100.0 * share
    );
    Some(problem.warning().help(format!(
        "PROL_GAUCHE={how}; give the curve a point at a smaller amplitude"
    )))
}

/// The warning of [`left_of_table`] for counted cycles, each given as its amplitude and its damage.
pub fn cycles_left_of_table(
    life: &Life,
    cycles: impl Iterator<Item = (f64, f64)>,
    place: &str,
) -> Option<Problem> {
    let curve = doubtful_on_the_left(life)?;

    let mut left = 0.0;
    let mut total = 0.0;
    let mut is_loaded = false;
    for (amplitude, damage) in cycles {
        is_loaded |= amplitude > 0.0;
        total += damage;
        if amplitude < curve.first() {
            left += damage;
        }
    }

    // A history with no real cycle has a warning of its own.
    if !is_loaded {
        return None;
    }
    left_of_table(curve, left / total, place)
}

/// The warning of [`left_of_table`] for the cycles in a point's close-up.
pub fn closeup_left_of_table(closeup: &Closeup, place: &str) -> Option<Problem> {
    let cycles = closeup.events.iter().flat_map(|event| {
        event
            .cycles
            .iter()
            .map(|cycle| (cycle.amplitude, event.repetitions * cycle.damage))
    });
    cycles_left_of_table(closeup.life.as_ref()?, cycles, place)
}

/// Whether the `largest` amplitude is so far from the curve that the units are blamed. No other
/// warning about where the amplitudes lie is then of use.
pub fn is_off_curve(life: &Life, largest: f64) -> bool {
    wrong_units(life, largest, "").is_some()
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
