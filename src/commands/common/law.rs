//! The keywords of a uniaxial calculation, which POST_FATIGUE and CALC_FATIGUE share.

use super::prelude::*;
use crate::fatigue::counting::Counting;
use crate::fatigue::life::Life;
use crate::fatigue::uniaxial::{Counter, Law, MeanStress, Plasticity, Taheri};
use crate::model::function::{Bound, Function};
use crate::model::material::Material;

pub const METHODS: &str = "WOHLER MANSON_COFFIN TAHERI_MANSON TAHERI_MIXTE";
pub const COUNTINGS: &str = "RAINFLOW RAINFLOW_MAX RCCM NATUREL";

/// The keywords that prepare a history and correct its cycles.
pub fn corrections() -> [Key; 4] {
    [
        real("DELTA_OSCI").at_least(0.0),
        factor("COEF_MULT", keywords![real("KT").required()]),
        choice("CORR_KE", "RCCM"),
        choice("CORR_SIGM_MOYE", "GOODMAN GERBER"),
    ]
}

pub fn taheri_keywords() -> Vec<Item> {
    keywords![concept("TAHERI_NAPPE", &[K::Nappe, K::Formula]), concept("TAHERI_FONC", &[K::Function, K::Formula])]
}

/// Counts as POST_FATIGUE does, by `method` if COMPTAGE is not given.
pub fn counter(args: &Args, method: Counting) -> Result<Counter> {
    let factor = args.factors("COEF_MULT").first().map(|factor| factor.get("KT")).transpose()?.flatten().unwrap_or(1.0);
    Ok(Counter {
        method: args.get("COMPTAGE")?.unwrap_or(method),
        factor,
        threshold: Some(args.get("DELTA_OSCI")?.unwrap_or(0.0)),
    })
}

/// What the concept given to a keyword holds. It is an unknown value if the keyword is absent or at fault.
pub fn content<T: Content>(args: &Args, keyword: &str) -> Result<Arc<T>> {
    let value = args.value(keyword).ok_or_else(|| problem!(Deferred, "{keyword} is not given"))?;
    Of::from_value(value).map(|of| of.content)
}

/// Points a problem of a material or a function at the keyword that asks for it.
pub fn asked_by(args: &Args, keyword: &str, problem: Problem) -> Problem {
    if problem.is_unknown_value() {
        return problem;
    }
    let reason = args.text(keyword).map_or(keyword.to_owned(), |word| format!("{keyword}='{word}'"));
    let is_inside = matches!(problem.code, crate::diagnostic::Code::UndefinedName | crate::diagnostic::Code::Formula);
    if is_inside {
        problem.label(args.span_of(keyword), "used here")
    } else {
        problem.placed_first(args.span_of(keyword), "needed for this").context(reason)
    }
}

fn taheri_function(args: &Args, keyword: &str, parameters: &[&str]) -> Result<Bound> {
    if !args.has(keyword) && !args.may_mean(keyword) {
        let problem =
            problem!(MissingKeyword, "DOMMAGE='{}' needs {keyword}", args.text("DOMMAGE").unwrap_or_default());
        return Err(problem
            .at(args.span_of("DOMMAGE"))
            .help(format!("it is a function of {}", parameters.join(" and "))));
    }
    content::<Function>(args, keyword)?.bind(parameters).map_err(|problem| asked_by(args, keyword, problem))
}

/// The law that DOMMAGE and the corrections ask for, or all that stands in its way.
pub fn law(args: &Args, material: &Result<Arc<Material>>) -> std::result::Result<Law, Vec<Problem>> {
    fn kept<T>(outcome: Option<Result<T>>, problems: &mut Vec<Problem>) -> Option<T> {
        outcome?.map_err(|problem| problems.push(problem)).ok()
    }
    let (method, mut problems) = (args.text("DOMMAGE").ok_or_else(Vec::new)?, Vec::new());
    let (is_stress, is_taheri) = (method == "WOHLER", method.starts_with("TAHERI"));
    let from_material = |keyword: &str, read: fn(&Material) -> Result<Life>| {
        read(&*material.clone()?).map_err(|problem| asked_by(args, keyword, problem))
    };
    let life = kept(
        Some(from_material("DOMMAGE", if is_stress { Life::stress_life } else { Life::strain_life })),
        &mut problems,
    );
    let second_life =
        kept((method == "TAHERI_MIXTE").then(|| from_material("DOMMAGE", Life::stress_life)), &mut problems);
    let stress = kept(is_taheri.then(|| taheri_function(args, "TAHERI_NAPPE", &["X", "EPSI"])), &mut problems);
    let strain =
        kept((method == "TAHERI_MANSON").then(|| taheri_function(args, "TAHERI_FONC", &["SIGM"])), &mut problems);
    let plasticity = (is_stress && args.has("CORR_KE"))
        .then(|| Plasticity::of(&*material.clone()?).map_err(|problem| asked_by(args, "CORR_KE", problem)));
    let plasticity = kept(plasticity, &mut problems);
    let correction = args.get::<MeanStress>("CORR_SIGM_MOYE").ok().flatten().filter(|_| is_stress);
    let mean_stress = kept(
        correction.map(|correction| Ok((correction, ultimate_strength(args, &*material.clone()?)?))),
        &mut problems,
    );
    let life = life.filter(|_| problems.is_empty()).ok_or(problems)?;
    let taheri = stress.map(|stress| Taheri { stress, strain, life: second_life.unwrap_or_else(|| life.clone()) });
    Ok(Law { life, plasticity, mean_stress, taheri })
}

pub fn ultimate_strength(args: &Args, material: &Material) -> Result<f64> {
    match material.number("RCCM", "SU").map_err(|problem| asked_by(args, "CORR_SIGM_MOYE", problem))? {
        ultimate if ultimate > 0.0 => Ok(ultimate),
        ultimate => fail!(WrongValue @ material.span, "SU must be above 0, not {}", readable(ultimate)),
    }
}

/// The first of the problems that [`law`] gives.
pub fn first(problems: Vec<Problem>) -> Problem {
    problems.into_iter().next().unwrap_or_else(|| problem!(MissingKeyword, "DOMMAGE is not given"))
}

/// The warning that a correction is given to a method that does not use it.
pub fn idle_corrections(args: &Args) -> Option<Problem> {
    let keyword = ["CORR_KE", "CORR_SIGM_MOYE"].into_iter().find(|keyword| args.has(keyword))?;
    args.text("DOMMAGE").filter(|&method| method != "WOHLER")?;
    Some(
        problem!(Conflict, "{keyword} acts only on DOMMAGE='WOHLER', and has no effect here")
            .at(args.span_of(keyword))
            .warning(),
    )
}

/// The warning that even the `largest` amplitude is nowhere near a life curve.
pub fn wrong_units(life: &Life, largest: f64, place: &str) -> Option<Problem> {
    let (low, high) = life.range()?;
    let side = match largest {
        _ if largest > 100.0 * high => "above",
        _ if largest > 0.0 && largest < (low / 1e3).max(high / 1e5) => "below",
        _ => return None,
    };
    let (largest, low, high) = (readable(largest), readable(low), readable(high));
    let problem = problem!(
        Data,
        "the largest amplitude, {largest}{place}, is far {side} the life curve, which spans {low} to {high}"
    );
    Some(
        problem
            .warning()
            .help("check that the loads and the curve have the same units: Pa against MPa is a factor of a million"),
    )
}

/// The warning that amplitudes are past the last point of a life curve.
pub fn beyond_curve(largest: f64, place: &str, is_negative: bool) -> Problem {
    let outcome = if is_negative {
        "the life there is negative, and so is the damage, as in Code_Aster"
    } else {
        "where the extension leaves no life, a cycle has the damage 1"
    };
    problem!(Data, "amplitudes up to {}{place} are beyond the last point of the life curve", readable(largest))
        .warning()
        .help(format!("PROL_DROITE extends the curve; {outcome}"))
}

/// One of the two warnings above, for a single history.
pub fn reach_warning(life: &Life, reach: crate::fatigue::life::Reach, is_negative: bool) -> Option<Problem> {
    wrong_units(life, reach.largest, "")
        .or_else(|| (reach.beyond > 0.0).then(|| beyond_curve(reach.beyond, "", is_negative)))
}
