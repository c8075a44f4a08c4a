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

/// What is made from keywords, or all that stands in its way. That is nothing if the checker has
/// said it already.
pub type Built<T> = std::result::Result<T, Vec<Problem>>;

/// The first of the problems, for a run, whose keywords have passed their checks.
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

    /// It counts by the `usual` method if COMPTAGE is not given.
    pub fn counter(&self, usual: Counting) -> Counter {
        let gate = Gate {
            factor: self
                .concentration
                .as_ref()
                .map_or(Gate::OPEN.factor, |given| given.factor),
            threshold: self.threshold.or(Gate::OPEN.threshold),
        };
        let is_named = |method: &Counting| {
            self.method
                .as_ref()
                .is_some_and(|word| word == method.word())
        };
        let named = [
            Counting::Rainflow,
            Counting::RainflowMax,
            Counting::Rccm,
            Counting::Natural,
        ]
        .into_iter()
        .find(is_named);
        let method = match named {
            _ if self.plasticity.is_given => CountingMethod::Loops,
            None if self.method.is_some() => CountingMethod::Once,
            _ => CountingMethod::Repeating(named.unwrap_or(usual)),
        };
        Counter { gate, method }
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

    /// How CALC_FATIGUE counts for it.
    pub fn usual_counting(self) -> Counting {
        match self {
            Self::Wohler | Self::MansonCoffin => Counting::Rainflow,
            Self::TaheriManson | Self::TaheriMixed => Counting::Natural,
        }
    }
}

/// The rules read these too, while some may be at fault.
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

/// The problems of the links of a law, so that all are told at once.
#[derive(Default)]
struct Faults(Vec<Problem>);

impl Faults {
    fn keep<T>(&mut self, link: Result<T>) -> Option<T> {
        link.map_err(|problem| self.0.push(problem)).ok()
    }
}

/// Points a constant that a material lacks at the keyword that needs it. A wrong one is shown where
/// it is.
pub fn needed_by(keyword: &Origin, problem: Problem) -> Problem {
    if problem.code == Code::WrongValue {
        problem
    } else {
        keyword.asks(problem)
    }
}

/// A rule with its constants from a material.
fn link<R: Copy, T>(
    rule: &Lazy<R>,
    material: &Result<Arc<Material>>,
    new: fn(R, &Material) -> Result<T>,
) -> Result<T> {
    new(*rule.get()?, &*material.clone()?).map_err(|problem| needed_by(&rule.origin, problem))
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
        self.method
            .known()
            .filter(|method| !method.reads_stress() && self.plasticity.is_none())?;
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
                let stress = faults.keep(stress());
                let strain = faults.keep(self.taheri_function(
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
                let life = faults.keep(self.life(material, Life::stress_life));
                let stress = faults.keep(stress());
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
        let life = faults.keep(self.life(material, curve));
        let sum = self.sum(method, life.as_ref(), material, &mut faults);

        let notch = self.notch.as_ref().filter(|_| method.reads_stress());
        let notch = notch.and_then(|rule| faults.keep(link(rule, material, Notch::new)));
        let mean_stress = self.mean_stress.as_ref().filter(|_| method.reads_stress());
        let mean_stress =
            mean_stress.and_then(|rule| faults.keep(link(rule, material, MeanStress::new)));

        let plasticity = self
            .plasticity
            .as_ref()
            .filter(|_| method == DamageMethod::MansonCoffin && life.is_some());
        let plasticity =
            plasticity.and_then(|rule| faults.keep(link(rule, material, Plasticity::new)));
        let rule = self
            .mean_stress
            .as_ref()
            .and_then(|rule| rule.known().copied());
        let plasticity = plasticity.map(|plasticity| Plasticity {
            mean_stress: rule,
            ..plasticity
        });
        match (life, sum) {
            (Some(life), Some(sum)) if faults.0.is_empty() => Ok(Law {
                plasticity,
                notch,
                mean_stress,
                life,
                sum,
            }),
            _ => Err(faults.0),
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
