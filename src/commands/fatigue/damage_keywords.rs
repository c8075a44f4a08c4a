//! The keywords of the damage model, which the three fatigue commands share, and the model that
//! they make.

use crate::commands::prelude::*;
use crate::diagnostic::Code;
use crate::fatigue::counting::Counting;
use crate::fatigue::gate::Gate;
use crate::fatigue::life::Life;
use crate::fatigue::mean_stress::{MeanStress, MeanStressRule};
use crate::fatigue::model::{Counter, CountingMethod, Law};
use crate::fatigue::notch::{Notch, NotchRule};
use crate::fatigue::plasticity::{Plasticity, PlasticityRule};
use crate::fatigue::sum::{Hardening, Sum};
use crate::model::function::{Bound, Function};
use crate::model::material::Material;

pub const METHODS: &str = "WOHLER MANSON_COFFIN TAHERI_MANSON TAHERI_MIXTE";

pub fn counting_keyword() -> Key {
    choice("COMPTAGE", "RAINFLOW RAINFLOW_MAX RCCM NATUREL").added_values("ASTM")
}

/// The keywords that prepare a history and correct its cycles.
pub fn corrections() -> [Key; 4] {
    [
        real("DELTA_OSCI").at_least(0.0),
        factor("COEF_MULT", keywords![real("KT").required()]),
        choice("CORR_KE", "RCCM"),
        choice("CORR_SIGM_MOYE", "GOODMAN GERBER").added_values("SODERBERG WALKER SWT FKM MORROW"),
    ]
}

pub fn taheri_keywords() -> Vec<Item> {
    keywords![
        concept("TAHERI_NAPPE", &[K::Nappe, K::Formula]),
        concept("TAHERI_FONC", &[K::Function, K::Formula])
    ]
}

/// A value built from keywords, or every problem that prevents building it. The list is empty if
/// the checker has already reported the cause.
pub type Built<T> = std::result::Result<T, Vec<Problem>>;

/// The first problem of a failed [`Built`]. A run stops on one error, whereas `check` lists all.
pub fn first(problems: Vec<Problem>) -> Problem {
    problems
        .into_iter()
        .next()
        .unwrap_or_else(|| problem!(MissingKeyword, "DOMMAGE is not given"))
}

#[derive(Deserialize)]
pub struct CounterKeywords {
    #[serde(rename = "COMPTAGE")]
    method: Option<String>,
    #[serde(rename = "CORR_PLAS")]
    plasticity: Origin,
    #[serde(rename = "DELTA_OSCI")]
    threshold: Option<f64>,
    #[serde(rename = "COEF_MULT")]
    concentration: Option<Concentration>,
}

#[derive(Deserialize)]
struct Concentration {
    #[serde(rename = "KT")]
    factor: f64,
}

impl CounterKeywords {
    pub fn is_given(&self) -> bool {
        self.method.is_some() || self.threshold.is_some() || self.concentration.is_some()
    }

    /// The gate and the counting method, which is `usual` if COMPTAGE is not given.
    pub fn counter(&self, usual: Counting) -> Counter {
        let gate = Gate {
            factor: self
                .concentration
                .as_ref()
                .map_or(Gate::OPEN.factor, |given| given.factor),
            threshold: self.threshold.or(Gate::OPEN.threshold),
        };
        Counter {
            gate,
            method: self.counting_method(usual),
        }
    }

    fn counting_method(&self, usual: Counting) -> CountingMethod {
        if self.plasticity.is_given {
            return CountingMethod::Loops;
        }
        let Some(word) = &self.method else {
            return CountingMethod::Repeating(usual);
        };

        let repeating = [
            Counting::Rainflow,
            Counting::RainflowMax,
            Counting::Rccm,
            Counting::Natural,
        ];
        match repeating.into_iter().find(|method| word == method.word()) {
            Some(method) => CountingMethod::Repeating(method),
            // The only other word of COMPTAGE is ASTM.
            None => CountingMethod::Once,
        }
    }
}

/// DOMMAGE.
#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum DamageMethod {
    #[serde(rename = "WOHLER")]
    Wohler,
    #[serde(rename = "MANSON_COFFIN")]
    MansonCoffin,
    #[serde(rename = "TAHERI_MANSON")]
    TaheriManson,
    #[serde(rename = "TAHERI_MIXTE")]
    TaheriMixed,
}

impl DamageMethod {
    pub fn reads_stress(self) -> bool {
        match self {
            Self::Wohler => true,
            Self::MansonCoffin | Self::TaheriManson | Self::TaheriMixed => false,
        }
    }

    /// The counting that CALC_FATIGUE uses with this method if COMPTAGE is not given.
    pub fn usual_counting(self) -> Counting {
        match self {
            Self::Wohler | Self::MansonCoffin => Counting::Rainflow,
            Self::TaheriManson | Self::TaheriMixed => Counting::Natural,
        }
    }
}

/// The keywords of the damage law. They are lazy because `check` reads them while some may be
/// wrong.
#[derive(Deserialize)]
pub struct LawKeywords {
    #[serde(rename = "DOMMAGE")]
    pub method: Lazy<DamageMethod>,
    #[serde(rename = "MATER")]
    pub material: Lazy<Of<Material>>,
    #[serde(rename = "CORR_KE")]
    pub notch: Option<Lazy<NotchRule>>,
    #[serde(rename = "CORR_PLAS")]
    pub plasticity: Option<Lazy<PlasticityRule>>,
    #[serde(rename = "CORR_SIGM_MOYE")]
    pub mean_stress: Option<Lazy<MeanStressRule>>,
    #[serde(rename = "TAHERI_NAPPE")]
    hardened_stress: Option<Lazy<Of<Function>>>,
    #[serde(rename = "TAHERI_FONC")]
    cyclic_strain: Option<Lazy<Of<Function>>>,
}

/// Gathers the problems of the parts of a law, so that all are reported at once.
#[derive(Default)]
struct Faults {
    problems: Vec<Problem>,
}

impl Faults {
    /// The part if it was built; otherwise its problem is recorded.
    fn value_of<T>(&mut self, part: Result<T>) -> Option<T> {
        match part {
            Ok(part) => Some(part),
            Err(problem) => {
                self.problems.push(problem);
                None
            }
        }
    }
}

/// Places the problem of a missing material constant at the `keyword` that needs the constant. The
/// problem of a wrong value keeps its own place, in the material.
pub fn needed_by(keyword: &Origin, problem: Problem) -> Problem {
    if problem.code == Code::WrongValue {
        problem
    } else {
        keyword.asks(problem)
    }
}

/// Builds a correction from its rule and the constants of a material.
fn build_correction<R: Copy, T>(
    rule: &Lazy<R>,
    material: &Result<Arc<Material>>,
    new: fn(R, &Material) -> Result<T>,
) -> Result<T> {
    let chosen = *rule.get()?;
    let material = material.clone()?;
    new(chosen, &material).map_err(|problem| needed_by(&rule.origin, problem))
}

impl LawKeywords {
    /// The corrections that are given.
    pub fn corrections(&self) -> impl Iterator<Item = &Origin> {
        let notch = self.notch.iter().map(|rule| &rule.origin);
        let mean_stress = self.mean_stress.iter().map(|rule| &rule.origin);
        notch.chain(mean_stress).filter(|origin| origin.is_given)
    }

    /// The warning that a correction is given to a method that does not use it.
    pub fn idle_correction(&self) -> Option<Problem> {
        let correction = self.corrections().next()?;
        if self.method.known()?.reads_stress() || self.plasticity.is_some() {
            return None;
        }

        let problem = problem!(
            Conflict,
            "{} acts only on DOMMAGE='WOHLER', and has no effect here",
            correction.keyword
        );
        Some(problem.at(correction.span).warning())
    }

    fn life(
        &self,
        material: &Result<Arc<Material>>,
        read: fn(&Material) -> Result<Life>,
    ) -> Result<Life> {
        read(&*material.clone()?).map_err(|problem| self.method.origin.asks(problem))
    }

    fn taheri_function(
        &self,
        function: Option<&Lazy<Of<Function>>>,
        keyword: &str,
        parameters: &[&str],
    ) -> Result<Bound> {
        let Some(function) = function else {
            let method = &self.method.origin;
            let problem = problem!(
                MissingKeyword,
                "DOMMAGE='{}' needs {keyword}",
                method.word()
            );
            return Err(problem
                .at(method.span)
                .help(format!("it is a function of {}", parameters.join(" and "))));
        };
        function
            .get()?
            .bind(parameters)
            .map_err(|problem| function.origin.asks(problem))
    }

    /// How the damages of the cycles add up: by Miner's rule, or with Taheri's memory of hardening.
    fn sum(
        &self,
        method: DamageMethod,
        life: Option<&Life>,
        material: &Result<Arc<Material>>,
        faults: &mut Faults,
    ) -> Option<Sum> {
        let stress = || {
            self.taheri_function(
                self.hardened_stress.as_ref(),
                "TAHERI_NAPPE",
                &["X", "EPSI"],
            )
        };

        let hardening = match method {
            DamageMethod::Wohler | DamageMethod::MansonCoffin => return Some(Sum::Miner),
            DamageMethod::TaheriManson => {
                let stress = faults.value_of(stress());
                let strain = faults.value_of(self.taheri_function(
                    self.cyclic_strain.as_ref(),
                    "TAHERI_FONC",
                    &["SIGM"],
                ));
                Hardening {
                    stress: stress?,
                    strain: Some(strain?),
                    life: life?.clone(),
                }
            }
            DamageMethod::TaheriMixed => {
                let life = faults.value_of(self.life(material, Life::stress_life));
                let stress = faults.value_of(stress());
                Hardening {
                    stress: stress?,
                    strain: None,
                    life: life?,
                }
            }
        };
        Some(Sum::Taheri(Box::new(hardening)))
    }

    /// The law of one material.
    pub fn law_of(&self, material: &Result<Arc<Material>>) -> Built<Law> {
        let method = *self.method.known().ok_or_else(Vec::new)?;
        let mut faults = Faults::default();

        let curve = if method.reads_stress() {
            Life::stress_life
        } else {
            Life::strain_life
        };
        let life = faults.value_of(self.life(material, curve));
        let sum = self.sum(method, life.as_ref(), material, &mut faults);

        let mut notch = None;
        let mut mean_stress = None;
        if method.reads_stress() {
            if let Some(rule) = &self.notch {
                notch = faults.value_of(build_correction(rule, material, Notch::new));
            }
            if let Some(rule) = &self.mean_stress {
                mean_stress = faults.value_of(build_correction(rule, material, MeanStress::new));
            }
        }

        let mut plasticity = None;
        if let Some(rule) = &self.plasticity
            && method == DamageMethod::MansonCoffin
            && life.is_some()
        {
            plasticity = faults.value_of(build_correction(rule, material, Plasticity::new));
        }
        // A strain life corrects for the mean stress of each local loop, not of the counted cycle.
        if let Some(plasticity) = &mut plasticity {
            plasticity.mean_stress = self
                .mean_stress
                .as_ref()
                .and_then(|rule| rule.known().copied());
        }

        match (life, sum) {
            (Some(life), Some(sum)) if faults.problems.is_empty() => Ok(Law {
                plasticity,
                notch,
                mean_stress,
                life,
                sum,
            }),
            _ => Err(faults.problems),
        }
    }

    /// Whether the history is one of stress, if that is known.
    pub fn reads_stress(&self) -> Option<bool> {
        Some(self.method.known()?.reads_stress() || self.plasticity.is_some())
    }

    /// The law of MATER.
    pub fn law(&self) -> Built<Law> {
        self.law_of(&self.material.content())
    }
}
