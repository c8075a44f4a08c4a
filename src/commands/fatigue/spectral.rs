//! What POST_FATI_ALEA and FATIGUE_ALEA share.

use super::curve_warnings::{doubtful_on_the_left, is_off_curve, left_of_table};
use crate::commands::prelude::*;
use crate::eval::Derivation;
use crate::fatigue::life::Life;
use crate::fatigue::random::LARGEST_LIKELY;
use crate::fatigue::spectral::integral::Integrator;
use crate::fatigue::spectral::methods::AmplitudeLaw;
use crate::fatigue::spectral::psd::Psd;
use crate::model::curve::{Curve, Extension, Scale};
use crate::model::function::Function;

pub const SPECTRAL_METHODS: &str = "BANDE_ETROITE DIRLIK TOVO_BENASCIUTTI ZHAO_BAKER";

/// The amplitudes past the end of a table may give this share of the damage with no warning.
const LARGEST_SHARE_BEYOND: f64 = 0.01;

/// Over a segment where frequency and level both change by more than this factor, linear and
/// logarithmic interpolation differ.
const LARGEST_LINEAR_RATIO: f64 = 2.0;

pub fn psd(function: &Lazy<Of<Function>>) -> Result<Psd> {
    Psd::new(function.get()?).map_err(|problem| function.origin.asks(problem))
}

/// The warning that too much of the damage at `place` comes from past the last point of a table. It
/// is an error if the table is not extended.
pub fn beyond_table(life: &Life, law: &AmplitudeLaw, place: &str) -> Result<Option<Problem>> {
    let mut integrator = Integrator::default();
    let share = integrator.rate_beyond(life, law)? / integrator.damage_rate(life, law)?;
    match life.curve() {
        Some(curve) if share > LARGEST_SHARE_BEYOND => {
            share_beyond_table(curve, share, place).map(Some)
        }
        _ => Ok(None),
    }
}

/// Words the outcome of [`beyond_table`]: a warning, or an error if the table is not extended.
fn share_beyond_table(curve: &Curve, share: f64, place: &str) -> Result<Problem> {
    let problem = problem!(
        Data,
        "amplitudes past the last point of the life curve, {}, give {:.0} % of the damage{place}",
        readable(curve.last()),
        100.0 * share
    );
    if curve.shape.right == Extension::Excluded {
        return Err(problem.help(
            "a random stress has no largest amplitude: give the curve points at shorter lives, \
             and check the units",
        ));
    }
    Ok(problem
        .warning()
        .help("they are read on its extension; give it points at shorter lives"))
}

/// The warning that too much of the damage at `place` comes from left of a table's first point.
pub fn before_table(
    life: &Life,
    law: &AmplitudeLaw,
    deviation: f64,
    place: &str,
) -> Result<Option<Problem>> {
    let Some(curve) = doubtful_on_the_left(life) else {
        return Ok(None);
    };
    if is_off_curve(life, LARGEST_LIKELY * deviation) {
        return Ok(None);
    }

    let mut integrator = Integrator::default();
    let rate_on_table = integrator.rate_from(life, law, curve.first())?;
    let share = 1.0 - rate_on_table / integrator.damage_rate(life, law)?;
    Ok(left_of_table(curve, share, place))
}

/// The warnings about the way a PSD is defined.
pub fn psd_warnings(function: &Lazy<Of<Function>>) -> Vec<Problem> {
    let warnings = [
        unstated_interpolation(function),
        ignored_extension(function),
    ];
    warnings.into_iter().flatten().collect()
}

/// The warning that a PSD is extended past an end where its level is not zero.
fn ignored_extension(function: &Lazy<Of<Function>>) -> Option<Problem> {
    let curve = function.known()?.curve()?;
    let is_extended = |extension: Extension, level: Option<&f64>| {
        extension != Extension::Excluded && level.is_some_and(|&level| level > 0.0)
    };
    let (keyword, side, end) = if is_extended(curve.shape.right, curve.y.last()) {
        ("PROL_DROITE", "above", curve.last())
    } else if is_extended(curve.shape.left, curve.y.first()) && curve.first() > 0.0 {
        ("PROL_GAUCHE", "below", curve.first())
    } else {
        return None;
    };

    let problem = problem!(
        Data,
        "a PSD is zero outside its points, so its {keyword} is not used: no load {side} {} Hz is counted",
        readable(end)
    );
    Some(problem.warning().at(function.origin.span).help(format!(
        "give it points over the whole band of the load, and no {keyword}"
    )))
}

/// The warning that a PSD looks like the breakpoints of a test specification, which are joined on
/// log axes, and that the study does not say how to join them.
fn unstated_interpolation(function: &Lazy<Of<Function>>) -> Option<Problem> {
    let given = function.known()?;
    let curve = given
        .curve()
        .filter(|curve| curve.shape.y == Scale::Linear)?;
    let derivation = given.concept.derivation.read().clone()?;
    let mut calls = Derivation::ancestors([&*derivation])
        .into_iter()
        .chain([&*derivation]);
    if calls.any(|call| call.given(|keyword| keyword == "INTERPOL").next().is_some()) {
        return None;
    }

    let changes_much = |pair: &[f64]| {
        let [low, high] = [pair[0].min(pair[1]), pair[0].max(pair[1])];
        low > 0.0 && high > LARGEST_LINEAR_RATIO * low
    };
    let (frequencies, _) = curve
        .x
        .windows(2)
        .zip(curve.y.windows(2))
        .find(|(x, y)| changes_much(x) && changes_much(y))?;

    let problem = problem!(
        Data,
        "the PSD has no INTERPOL, so from {} to {} Hz it is a straight line on linear axes; a \
         specification's breakpoints are joined on log axes, which gives another damage",
        readable(frequencies[0]),
        readable(frequencies[1])
    );
    let problem = problem.warning().at(function.origin.span);
    Some(
        problem.help(
            "give the function INTERPOL='LOG', or INTERPOL='LIN' if the straight line is meant",
        ),
    )
}

pub fn too_broad(place: &str) -> Problem {
    problem!(
        Data,
        "the band is too broad for ZHAO_BAKER{place}, so DIRLIK stands in"
    )
    .warning()
    .help("the method of Zhao and Baker needs an irregularity of 0.13 at least")
}
