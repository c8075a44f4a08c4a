//! The keywords of a duty cycle, of strain life and of the safety factor, and what they do not go
//! with.

use super::damage_keywords::{DamageMethod, LawKeywords};
use super::warnings::scaled_nonlinear;
use crate::commands::prelude::*;
use crate::fatigue::life::Life;
use crate::fatigue::mean_stress::MeanStressRule;

pub fn repetitions_keyword() -> Key {
    real("NB_REPETITION").positive().or(1.0).added()
}

pub fn durability_keywords() -> Vec<Item> {
    keywords![
        repetitions_keyword(),
        choice("CORR_PLAS", "NEUBER GLINKA").added(),
        yes_no("COEF_SECU").or("NON").added(),
        real("DOMM_ADMI").positive().added(),
    ]
}

#[derive(Deserialize)]
pub struct Durability {
    /// How many times the whole duty cycle is repeated.
    #[serde(rename = "NB_REPETITION")]
    pub repetitions: f64,
    #[serde(rename = "COEF_SECU")]
    wants_factor: bool,
    #[serde(rename = "DOMM_ADMI")]
    admitted: Option<f64>,
}

impl Durability {
    /// The damage for which a safety factor is sought, if one is.
    pub fn admitted(&self) -> Option<f64> {
        if self.wants_factor {
            Some(self.admitted.unwrap_or(1.0))
        } else {
            None
        }
    }
}

/// The warning that a safety factor is asked for on the outcome of a nonlinear solve.
pub fn factor_on_nonlinear(request: &Request) -> Option<Problem> {
    #[derive(Deserialize)]
    struct Asked {
        #[serde(rename = "COEF_SECU")]
        factor: Origin,
    }

    let factor = request.parse_partly::<Asked>()?.factor;
    if factor.word() != "OUI" {
        return None;
    }
    let warning = scaled_nonlinear("COEF_SECU", factor.span, request.caveats().nonlinearity()?);
    Some(warning.help("read it as a factor on the stresses or the strains; for one on the loads, solve again with larger loads"))
}

/// With `--strict`, reports several HISTOIRE.
pub fn survey(ws: &mut Workspace, request: &Request) {
    #[derive(Deserialize)]
    struct Event {
        span: Span,
    }
    #[derive(Deserialize)]
    struct Events {
        #[serde(rename = "HISTOIRE")]
        all: Vec<Event>,
    }

    if let Some(events) = request.parse_partly::<Events>()
        && let Some(second) = events.all.get(1)
        && ws.is_strict()
    {
        let problem = problem!(
            Extension,
            "a second HISTOIRE is an extension that Code_Aster does not have"
        );
        ws.journal.report(problem.at(second.span));
    }
}

/// A keyword as it is written, with its word if it has one.
fn written(args: &Args, keyword: &str) -> String {
    match args.text(keyword) {
        Some(word) => format!("{keyword}='{word}'"),
        None => keyword.to_owned(),
    }
}

/// The error that two keywords of a call do not go together.
pub fn conflict(args: &Args, one: &str, other: &str, help: &str) -> Problem {
    problem!(
        Conflict,
        "{} does not go with {}",
        written(args, one),
        written(args, other)
    )
    .label(args.span_of(one), "given here")
    .label(args.span_of(other), "with this")
    .help(help)
}

/// The error that `keyword` is given without what it needs.
pub fn lack(args: &Args, keyword: &str, needed: &str) -> Problem {
    problem!(Conflict, "{} needs {needed}", written(args, keyword)).at(args.span_of(keyword))
}

/// Whether DOMMAGE is absent, or is known to be another method than `wanted`.
fn lacks_method(law: &LawKeywords, wanted: DamageMethod) -> bool {
    !law.method.origin.is_given || law.method.known().is_some_and(|method| *method != wanted)
}

/// What CORR_PLAS needs and excludes. `rule` is that of CORR_SIGM_MOYE.
fn plasticity_rules(args: &Args, law: &LawKeywords, rule: Option<MeanStressRule>) -> Vec<Problem> {
    let mut problems = Vec::new();
    if lacks_method(law, DamageMethod::MansonCoffin) {
        problems.push(lack(args, "CORR_PLAS", "DOMMAGE='MANSON_COFFIN'"));
    }
    if law.notch.is_some() {
        problems.push(conflict(
            args,
            "CORR_PLAS",
            "CORR_KE",
            "both correct for plasticity; keep one",
        ));
    }
    if args
        .text("COMPTAGE")
        .is_some_and(|counting| counting != "RAINFLOW")
    {
        problems.push(conflict(
            args,
            "CORR_PLAS",
            "COMPTAGE",
            "its loops are the cycles of COMPTAGE='RAINFLOW'",
        ));
    }
    if rule.is_some_and(|rule| !matches!(rule, MeanStressRule::Morrow | MeanStressRule::Swt)) {
        problems.push(conflict(
            args,
            "CORR_PLAS",
            "CORR_SIGM_MOYE",
            "the rules for a strain life are MORROW and SWT",
        ));
    }
    problems
}

/// The error that, without CORR_PLAS, a mean-stress `rule` lacks the method that it works with.
fn unsupported_mean_stress(
    args: &Args,
    law: &LawKeywords,
    rule: MeanStressRule,
) -> Option<Problem> {
    let needed = if rule == MeanStressRule::Morrow {
        "CORR_PLAS"
    } else if rule.is_usual() || !lacks_method(law, DamageMethod::Wohler) {
        return None;
    } else if rule == MeanStressRule::Swt {
        "DOMMAGE='WOHLER' or CORR_PLAS"
    } else {
        "DOMMAGE='WOHLER'"
    };
    Some(lack(args, "CORR_SIGM_MOYE", needed))
}

/// The combinations of keywords that both POST_FATIGUE and CALC_FATIGUE refuse.
pub fn rules(args: &Args, law: &LawKeywords) -> Vec<Problem> {
    let mut problems = Vec::new();
    let rule = law
        .mean_stress
        .as_ref()
        .and_then(|rule| rule.known().copied());
    if law.plasticity.is_some() {
        problems.extend(plasticity_rules(args, law, rule));
    } else if let Some(rule) = rule {
        problems.extend(unsupported_mean_stress(args, law, rule));
    }

    if let Some(DamageMethod::TaheriManson | DamageMethod::TaheriMixed) = law.method.known() {
        let help = "Taheri's damage depends on the order of whole cycles";
        if args.text("COMPTAGE") == Some("ASTM") {
            problems.push(conflict(args, "COMPTAGE", "DOMMAGE", help));
        }
        if args.text("COEF_SECU") == Some("OUI") {
            problems.push(conflict(args, "COEF_SECU", "DOMMAGE", help));
        }
    }

    if args.has("DOMM_ADMI") && args.text("COEF_SECU") == Some("NON") && !args.may_mean("COEF_SECU")
    {
        problems.push(lack(args, "DOMM_ADMI", "COEF_SECU='OUI'"));
    }
    problems
}

/// The warning that CORR_SIGM_MOYE is applied to a standard's curve, which allows for the mean
/// stress.
pub fn mean_corrected_twice<'a>(
    law: &LawKeywords,
    mut lives: impl Iterator<Item = &'a Life>,
) -> Option<Problem> {
    let rule = law.mean_stress.as_ref()?;
    if !lives.any(|life| life.source().is_some()) {
        return None;
    }

    let problem = problem!(
        Conflict,
        "the curve of WOHLER_NORME already allows for the mean stress, and CORR_SIGM_MOYE \
         corrects for it again"
    );
    Some(
        problem
            .at(rule.origin.span)
            .warning()
            .help("a compressive mean then lowers the damage, which the standard may not allow"),
    )
}
