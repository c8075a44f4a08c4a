//! The keywords of a multiaxial criterion, which POST_FATIGUE and CALC_FATIGUE share.

use super::law::{asked_by, content};
use super::prelude::*;
use crate::engine::damage::Criterion;
use crate::fatigue::life::Life;
use crate::fatigue::periodic::{Coefficients, Family};
use crate::fatigue::{Search, invariants, non_periodic, periodic};
use crate::model::function::{Bound, Function};
use crate::model::material::Material;
use crate::model::tensor::Tensor;

pub const CURVES: &str = "WOHLER MANSON_COFFIN FORM_VIE";

pub fn formula(name: &'static str) -> Key {
    concept(name, &[K::Formula, K::Function])
}

pub fn common_keywords() -> Vec<Item> {
    keywords![
        choice("TYPE_CHARGE", "PERIODIQUE NON_PERIODIQUE").required(),
        real("COEF_PREECROU").or(1.0),
        choice("RECHERCHE_PLAN", "ASTER CONVERGEE").or("ASTER").added(),
    ]
}

pub fn projection_keywords() -> Vec<Item> {
    keywords![choice("PROJECTION", "UN_AXE DEUX_AXES").required(), real("DELTA_OSCI").at_least(0.0).or(0.0)]
}

fn is_periodic(args: &Args) -> bool {
    args.text("TYPE_CHARGE") == Some("PERIODIQUE")
}

fn bound<S: AsRef<str>>(args: &Args, keyword: &str, offered: &[S]) -> Result<Bound> {
    content::<Function>(args, keyword)?.bind(offered).map_err(|problem| asked_by(args, keyword, problem))
}

fn equivalent_formula(args: &Args) -> Result<Bound> {
    if is_periodic(args) {
        return bound(args, "FORMULE_GRDEQ", &periodic::Quantity::NAMES);
    }
    let formula = bound(args, "FORMULE_GRDEQ", &non_periodic::Quantity::parameters())?;
    let quantities = non_periodic::Quantity::among(&formula.function.parameters);
    if quantities.contains(&non_periodic::Quantity::Shear)
        && quantities.iter().any(|quantity| quantity.follows_strain())
    {
        let problem = problem!(
            Parameter,
            "TAUPR counts cycles of the stress, and EPSPR or EPSN1 those of the strain, so they cannot be in one formula"
        );
        return Err(asked_by(args, "FORMULE_GRDEQ", problem.label(formula.function.span, "defined here")));
    }
    Ok(formula)
}

/// FORMULE_CRITIQUE, if `equivalent` has a quantity of its planes.
fn critical_formula(args: &Args, equivalent: &Bound) -> Result<Option<Bound>> {
    let is_critical =
        |name: &&String| periodic::Quantity::named(name).is_some_and(|quantity| quantity.family() == Family::Critical);
    let Some(name) = equivalent.function.parameters.iter().find(is_critical).filter(|_| is_periodic(args)) else {
        return Ok(None);
    };
    if !args.has("FORMULE_CRITIQUE") && !args.may_mean("FORMULE_CRITIQUE") {
        fail!(MissingKeyword @ args.span_of("FORMULE_GRDEQ"), "FORMULE_GRDEQ has the parameter {name}, so FORMULE_CRITIQUE must say which plane is critical");
    }
    let offered: Vec<&str> = periodic::Quantity::all()
        .filter(|quantity| quantity.family() != Family::Shear)
        .map(periodic::Quantity::name)
        .collect();
    bound(args, "FORMULE_CRITIQUE", &offered)?;
    bound(args, "FORMULE_CRITIQUE", &periodic::Quantity::NAMES).map(Some)
}

fn coefficients(args: &Args, criterion: &str, material: &Material) -> Result<Coefficients> {
    let (sensitivity, correction) = match criterion.get(..4) {
        Some("MATA") => ("MATAKE_A", "COEF_FLEX_TORS"),
        Some("DANG") => ("D_VAN_A", "COEF_CISA_TRAC"),
        _ => ("FATSOC_A", "COEF_CISA_TRAC"),
    };
    let number = |name| material.number("CISA_PLAN_CRIT", name).map_err(|problem| asked_by(args, "CRITERE", problem));
    Ok(Coefficients {
        sensitivity: number(sensitivity)?,
        correction: number(correction)?,
        hardening: args.get("COEF_PREECROU")?.unwrap_or(1.0),
    })
}

/// The life curve; none for a formula when no curve is named.
fn life(args: &Args, criterion: &str, material: &Result<Arc<Material>>) -> Result<Option<Life>> {
    let named_by = if args.has("COURBE_GRD_VIE") { "COURBE_GRD_VIE" } else { "DOMMAGE" };
    let (keyword, curve) = match criterion {
        "FORMULE_CRITERE" if !args.has(named_by) => return Ok(None),
        "FORMULE_CRITERE" => {
            (named_by, args.text(named_by).ok_or_else(|| problem!(Deferred, "the curve is not known"))?)
        }
        "FATESOCI_MODI_AV" => ("CRITERE", "MANSON_COFFIN"),
        _ => ("CRITERE", "WOHLER"),
    };
    let life = match curve {
        "FORM_VIE" => Life::from_function(&content(args, "FORMULE_VIE")?)
            .map_err(|problem| asked_by(args, "FORMULE_VIE", problem))?,
        "WOHLER" => Life::wohler(&*material.clone()?).map_err(|problem| asked_by(args, keyword, problem))?,
        _ => Life::strain_life(&*material.clone()?).map_err(|problem| asked_by(args, keyword, problem))?,
    };
    Ok(Some(life))
}

/// The criterion for one material, or all that stands in its way.
pub fn criterion(args: &Args, material: &Result<Arc<Material>>) -> std::result::Result<Criterion, Vec<Problem>> {
    let name = args.text("CRITERE").filter(|_| args.text("TYPE_CHARGE").is_some()).ok_or_else(Vec::new)?;
    if name == "VMIS_TRESCA" {
        return Ok(Criterion::Ranges);
    }
    enum Terms {
        Named(Coefficients),
        Formulas(Bound, Option<Bound>),
    }
    let terms = match name {
        "FORMULE_CRITERE" => equivalent_formula(args)
            .and_then(|value| Ok(Terms::Formulas(value.clone(), critical_formula(args, &value)?))),
        _ => material.clone().and_then(|material| coefficients(args, name, &material)).map(Terms::Named),
    };
    let (terms, life) = match (terms, life(args, name, material)) {
        (Ok(terms), Ok(life)) => (terms, life),
        (terms, life) => return Err(terms.err().into_iter().chain(life.err()).collect()),
    };
    let search = args.get::<Search>("RECHERCHE_PLAN").ok().flatten().unwrap_or_default();
    if is_periodic(args) {
        let equivalent = match terms {
            Terms::Named(coefficients) if name.starts_with("MATAKE") => periodic::Equivalent::Matake(coefficients),
            Terms::Named(coefficients) => periodic::Equivalent::DangVan(coefficients),
            Terms::Formulas(value, critical) => periodic::Equivalent::Formula { value, critical },
        };
        return Ok(Criterion::Periodic(periodic::Criterion::new(equivalent, life, search)));
    }
    let equivalent = match terms {
        Terms::Named(coefficients) if name.starts_with("MATAKE") => non_periodic::Equivalent::Matake(coefficients),
        Terms::Named(coefficients) if name.starts_with("DANG") => non_periodic::Equivalent::DangVan(coefficients),
        Terms::Named(coefficients) => non_periodic::Equivalent::FatemiSocie(coefficients),
        Terms::Formulas(value, _) => non_periodic::Equivalent::Formula(value),
    };
    let (life, axes) = life.zip(args.get("PROJECTION").ok().flatten()).ok_or_else(Vec::new)?;
    let threshold = args.get("DELTA_OSCI").ok().flatten().unwrap_or(0.0);
    Ok(Criterion::non_periodic(non_periodic::Criterion::new(equivalent, life, axes, threshold, search)))
}

/// The warning that a periodic history holds several cycles.
pub fn repeated_cycles(history: &[Tensor], place: &str) -> Option<Problem> {
    let count = invariants::repetitions(history);
    (count > 1).then(|| {
        problem!(
            Data,
            "the history holds {count} cycles{place}, but TYPE_CHARGE='PERIODIQUE' counts all of it as one cycle"
        )
        .warning()
        .help("the damage is that of one cycle; TYPE_CHARGE='NON_PERIODIQUE' counts each")
    })
}

/// The warning that Code_Aster's maximum of the normal stress is not the true one.
pub fn aster_maximum(place: &str) -> Problem {
    problem!(Difference, "the result differs from Code_Aster's at {place}, where its maximum normal stress or strain (NORMAX, SINMAX) is not the true maximum")
        .warning()
        .help("Code_Aster's Matake stress can be 21 % too low there; the true maximum is used here (docs/compatibility.md)")
}

pub fn missing_plastic_strain() -> Problem {
    problem!(Data, "there is no plastic strain, so the elastic strain is taken to be the total strain").warning()
}
