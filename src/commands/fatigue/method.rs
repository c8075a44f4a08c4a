//! The damage model in words. Each struct is taken apart in full, and each enum matched in full, so
//! that a new link does not compile until it is described.

use crate::commands::prelude::*;
use crate::engine::damage::MultiaxialCriterion;
use crate::fatigue::Search;
use crate::fatigue::counting::Counting;
use crate::fatigue::equivalent::EquivalentValue;
use crate::fatigue::gate::Gate;
use crate::fatigue::life::Life;
use crate::fatigue::mean_stress::MeanStressRule;
use crate::fatigue::model::{Counter, CountingMethod, Law};
use crate::fatigue::non_periodic::{Axes, CycleEquivalent, NonPeriodicCriterion};
use crate::fatigue::notch::Notch;
use crate::fatigue::periodic::PeriodicEquivalent;
use crate::fatigue::plasticity::{Plasticity, PlasticityRule};
use crate::fatigue::spectral::methods::SpectralMethod;
use crate::fatigue::sum::Sum;
use crate::model::layout::Layout;
use crate::workspace::MethodStep;

pub fn step(link: &'static str, keywords: Names, words: impl Into<String>) -> MethodStep {
    MethodStep {
        link,
        words: words.into(),
        keywords,
    }
}

pub fn places(layout: &Layout) -> MethodStep {
    let sides = if layout.sides().is_empty() {
        ""
    } else {
        "; each keeps the worst of a shell's two faces, or of a beam's section points"
    };
    step(
        "places",
        "OPTION",
        format!("at the {}{sides}", layout.support.noun()),
    )
}

/// With no equivalent, the normal stress on each of `planes`.
pub fn equivalent(value: Option<EquivalentValue>, planes: usize) -> MethodStep {
    let words = match value {
        Some(EquivalentValue::SignedStress) => {
            "the von Mises stress, with the sign of the trace".into()
        }
        Some(EquivalentValue::SignedStrain) => {
            "the equivalent strain, with the sign of the trace".into()
        }
        Some(EquivalentValue::LargestPrincipal) => {
            "the principal value of largest magnitude, with its sign".into()
        }
        None => format!(
            "the normal stress on each of {planes} planes normal to the free surface, of which \
             the most damaged is kept"
        ),
    };
    step("equivalent value", "EQUI_GD", words)
}

/// `repetitions` has those of each event, times those of the whole.
pub fn events(repetitions: &[f64]) -> MethodStep {
    let words = match repetitions {
        [1.0] => "one history, applied once".into(),
        [times] => format!("one history, applied {} times", readable(*times)),
        several => format!(
            "{}, each counted alone, so that no cycle spans two; in all they are applied {} times",
            counted(several.len(), "event"),
            listed(several.iter().copied().map(readable))
        ),
    };
    step("events", "NB_REPETITION", words)
}

fn gate(threshold: Option<f64>) -> MethodStep {
    let words = match threshold {
        None => "none: every sample is counted".into(),
        Some(0.0) => "none: every turning point is counted".into(),
        Some(threshold) => format!(
            "oscillations of less than {} are removed",
            readable(threshold)
        ),
    };
    step("gate", "DELTA_OSCI", words)
}

pub fn counter(counter: &Counter) -> Vec<MethodStep> {
    let Counter {
        gate: Gate { factor, threshold },
        method,
    } = *counter;
    let counting = match method {
        CountingMethod::Repeating(Counting::Rainflow) => {
            "rainflow, as a history that repeats: the residue is closed into whole cycles"
        }
        CountingMethod::Repeating(Counting::RainflowMax) => {
            "rainflow, with the residue closed into whole cycles and the largest cycle first"
        }
        CountingMethod::Repeating(Counting::Rccm) => {
            "that of the RCC-M: the lowest peak with the highest, and so on inward, with no residue"
        }
        CountingMethod::Repeating(Counting::Natural) => {
            "natural: the larger range of each three turning points, in their order"
        }
        CountingMethod::Once => {
            "rainflow to ASTM E1049, as a history that happens once: each range of the residue is \
             half a cycle"
        }
        CountingMethod::Loops => {
            "the closed loops of the material, with its memory, from the largest load on and with \
             no residue"
        }
    };
    let scaling = if factor == 1.0 {
        "none".into()
    } else {
        format!("the history is multiplied by {}", readable(factor))
    };

    vec![
        step("factor", "KT", scaling),
        gate(threshold),
        step("counting", "COMPTAGE CORR_PLAS", counting),
    ]
}

fn mean_stress(rule: Option<MeanStressRule>) -> MethodStep {
    let words = match rule {
        None => "not corrected for",
        Some(MeanStressRule::Goodman) => {
            "Goodman's rule: the amplitude is divided by 1 − mean / SU"
        }
        Some(MeanStressRule::Gerber) => {
            "Gerber's rule: the amplitude is divided by 1 − (mean / SU)²"
        }
        Some(MeanStressRule::Soderberg) => {
            "Soderberg's rule: the amplitude is divided by 1 − mean / SY_02"
        }
        Some(MeanStressRule::Walker) => {
            "Walker's rule, with the exponent GAMMA_WALKER; a cycle that stays in compression does \
             no damage"
        }
        Some(MeanStressRule::Swt) => {
            "Smith, Watson and Topper's rule; a cycle that stays in compression does no damage"
        }
        Some(MeanStressRule::Fkm) => {
            "the four regions of the FKM guideline, with the sensitivity M_FKM"
        }
        Some(MeanStressRule::Morrow) => {
            "Morrow's rule: the mean is taken from SIGM_F in the elastic line"
        }
    };
    step("mean stress", "CORR_SIGM_MOYE", words)
}

fn notch(notch: Option<Notch>, plasticity: Option<Plasticity>) -> MethodStep {
    let words = match (plasticity.map(|plasticity| plasticity.rule), notch) {
        (Some(PlasticityRule::Neuber), _) => {
            "Neuber's rule, from the elastic stress to the local strain, with Masing's loops"
        }
        (Some(PlasticityRule::Glinka), _) => {
            "Glinka's rule, from the elastic stress to the local strain, with Masing's loops"
        }
        (None, Some(Notch::Rccm { .. })) => {
            "the amplitude is multiplied by Ke of the RCC-M, from SM, N_KE and M_KE"
        }
        (None, None) => "none",
    };
    step("notch rule", "CORR_KE CORR_PLAS", words)
}

/// A step for each curve that differs.
pub fn curves<'a>(lives: impl IntoIterator<Item = &'a Life>) -> Vec<MethodStep> {
    let distinct: indexmap::IndexSet<String> = lives.into_iter().map(Life::in_words).collect();
    distinct
        .into_iter()
        .map(|words| step("life curve", "", words))
        .collect()
}

/// The laws of the materials of one calculation, which differ only in their constants.
pub fn laws(laws: &[&Law]) -> Vec<MethodStep> {
    let Some(Law {
        plasticity,
        notch: notch_rule,
        mean_stress: rule,
        life: _,
        sum,
    }) = laws.first()
    else {
        return Vec::new();
    };

    let rule = plasticity.map_or(rule.map(|rule| rule.rule), |plasticity| {
        plasticity.mean_stress
    });
    let sum = match sum {
        Sum::Miner => "Miner's linear sum",
        Sum::Taheri(_) => {
            "Taheri's: a cycle smaller than an earlier one is read with the stress of the hardened \
             material"
        }
    };

    let mut steps = vec![notch(*notch_rule, *plasticity), mean_stress(rule)];
    steps.extend(curves(laws.iter().map(|law| &law.life)));
    steps.push(step("sum", "", sum));
    steps
}

pub fn safety(admitted: f64) -> MethodStep {
    step(
        "safety factor",
        "COEF_SECU",
        format!(
            "the smallest factor on all the loads that gives a damage of {}",
            readable(admitted)
        ),
    )
}

fn search(search: Search) -> MethodStep {
    let words = match search {
        Search::Local => "Code_Aster's: a coarse grid, then a local refinement",
        Search::Converged => "among all planes: a fine grid, then a climb from the best",
    };
    step("search for planes", "RECHERCHE_PLAN", words)
}

fn hardening(factor: f64) -> MethodStep {
    step(
        "factor",
        "COEF_PREECROU",
        format!("the shear is multiplied by {}", readable(factor)),
    )
}

fn non_periodic(criterion: &NonPeriodicCriterion) -> Vec<MethodStep> {
    let NonPeriodicCriterion {
        equivalent,
        life: _,
        axes,
        threshold,
        search: planes,
        quantities: _,
        path: _,
    } = criterion;
    let (words, coefficients) = match equivalent {
        CycleEquivalent::Named(form, coefficients) => (form.sentence, Some(coefficients)),
        CycleEquivalent::Formula(_) => ("the study's formula, on each cycle", None),
    };
    let projection = match axes {
        Axes::One => "the shear path is projected on one axis",
        Axes::Two => "the shear path is projected on two axes",
    };

    let mut steps = vec![step("criterion", "CRITERE", words)];
    steps.extend(coefficients.map(|k| hardening(k.hardening)));
    steps.extend([
        step("projection", "PROJECTION", projection),
        gate(Some(*threshold)),
        step(
            "counting",
            "",
            "rainflow on each plane, with the residue closed into whole cycles, and Miner's sum",
        ),
        search(*planes),
    ]);
    steps
}

/// The criteria of the materials of one calculation.
pub fn multiaxial(criteria: &[MultiaxialCriterion]) -> Vec<MethodStep> {
    let mut steps = match criteria.first() {
        None => Vec::new(),
        Some(MultiaxialCriterion::Ranges) => vec![step(
            "criterion",
            "CRITERE",
            "the largest range of the von Mises and Tresca stresses between two instants",
        )],
        Some(MultiaxialCriterion::NonPeriodic(criterion, _)) => non_periodic(criterion),
        Some(MultiaxialCriterion::Periodic(criterion)) => {
            let (words, coefficients) = match &criterion.equivalent {
                PeriodicEquivalent::Named(form, coefficients) => {
                    (form.sentence, Some(coefficients))
                }
                PeriodicEquivalent::Formula { .. } => ("the study's formula", None),
            };
            let mut steps = vec![
                step("criterion", "CRITERE", words),
                step("counting", "", "the history is one cycle"),
            ];
            steps.extend(coefficients.map(|k| hardening(k.hardening)));
            steps.push(search(criterion.search));
            steps
        }
    };
    steps.extend(curves(
        criteria.iter().filter_map(MultiaxialCriterion::life),
    ));
    steps
}

pub fn spectral(method: SpectralMethod) -> MethodStep {
    let words = match method {
        SpectralMethod::NarrowBand => {
            "the narrow band's: a cycle for each upward crossing of zero, with Rayleigh's \
             amplitudes"
        }
        SpectralMethod::Dirlik => "Dirlik's",
        SpectralMethod::TovoBenasciutti => "Tovo and Benasciutti's",
        SpectralMethod::ZhaoBaker => "Zhao and Baker's",
    };
    step(
        "counting",
        "COMPTAGE",
        format!("an estimate for a stationary Gaussian stress of zero mean, {words}"),
    )
}

pub fn duration(seconds: f64) -> MethodStep {
    step("duration", "DUREE", format!("{} s", readable(seconds)))
}
