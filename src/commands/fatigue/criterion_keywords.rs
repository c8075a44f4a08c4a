//! The keywords of a multiaxial criterion, which POST_FATIGUE and CALC_FATIGUE share.

use super::damage_keywords::Built;
use crate::commands::prelude::*;
use crate::engine::damage::MultiaxialCriterion;
use crate::fatigue::criteria::{Coefficients, Correction, ON_PLANES, PlaneCriterion};
use crate::fatigue::life::Life;
use crate::fatigue::non_periodic::Axes;
use crate::fatigue::periodic::Family;
use crate::fatigue::{Search, non_periodic, periodic};
use crate::model::function::{Bound, Function};
use crate::model::material::Material;

pub const CURVES: &str = "WOHLER MANSON_COFFIN FORM_VIE";

pub fn formula(name: &'static str) -> Key {
    concept(name, &[K::Formula, K::Function])
}

pub fn common_keywords() -> Vec<Item> {
    keywords![
        choice("TYPE_CHARGE", "PERIODIQUE NON_PERIODIQUE").required(),
        real("COEF_PREECROU").or(1.0),
        choice("RECHERCHE_PLAN", "ASTER CONVERGEE")
            .or("ASTER")
            .added(),
    ]
}

pub fn projection_keywords() -> Vec<Item> {
    keywords![
        choice("PROJECTION", "UN_AXE DEUX_AXES").required(),
        real("DELTA_OSCI").at_least(0.0).or(0.0)
    ]
}

/// TYPE_CHARGE.
#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum LoadType {
    #[serde(rename = "PERIODIQUE")]
    Periodic,
    #[serde(rename = "NON_PERIODIQUE")]
    NonPeriodic,
}

impl LoadType {
    /// A criterion's value of CRITERE under this load, if it serves for it.
    fn word_of(self, criterion: &PlaneCriterion) -> Option<&'static str> {
        match self {
            Self::Periodic => criterion.periodic.as_ref().map(|form| form.word),
            Self::NonPeriodic => criterion.non_periodic.as_ref().map(|form| form.word),
        }
    }

    /// The values of CRITERE of the criteria on planes that Code_Aster has, or of those it lacks.
    pub fn criteria(self, are_extensions: bool) -> impl Iterator<Item = &'static str> {
        let chosen = ON_PLANES
            .iter()
            .filter(move |criterion| criterion.is_extension == are_extensions);
        chosen.filter_map(move |criterion| self.word_of(criterion))
    }
}

/// The keyword CRITERE: the criteria on planes, and the `others` that the command has.
pub fn criterion_keyword(load: LoadType, others: impl IntoIterator<Item = &'static str>) -> Key {
    choice("CRITERE", joined(load.criteria(false).chain(others)))
        .added_values(joined(load.criteria(true)))
        .required()
}

/// CRITERE. The declarations pair each word with its TYPE_CHARGE.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub enum CriterionName {
    OnPlanes(&'static PlaneCriterion),
    Formula,
    Ranges,
}

impl TryFrom<String> for CriterionName {
    type Error = String;

    fn try_from(word: String) -> std::result::Result<Self, String> {
        let on_planes = ON_PLANES
            .iter()
            .find(|criterion| criterion.words().any(|own| own == word));
        match (word.as_str(), on_planes) {
            (_, Some(criterion)) => Ok(Self::OnPlanes(criterion)),
            ("FORMULE_CRITERE", _) => Ok(Self::Formula),
            ("VMIS_TRESCA", _) => Ok(Self::Ranges),
            _ => Err(format!("{word} is no criterion on planes")),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum LifeCurve {
    #[serde(rename = "WOHLER")]
    Wohler,
    #[serde(rename = "MANSON_COFFIN")]
    MansonCoffin,
    #[serde(rename = "FORM_VIE")]
    Formula,
}

/// Each keyword is lazy, since the rules read them while some may be at fault.
#[derive(Deserialize)]
pub struct CriterionKeywords {
    #[serde(rename = "TYPE_CHARGE")]
    pub load: Lazy<LoadType>,
    #[serde(rename = "CRITERE")]
    pub name: Lazy<CriterionName>,
    #[serde(rename = "COEF_PREECROU")]
    hardening: Lazy<f64>,
    #[serde(rename = "RECHERCHE_PLAN")]
    search: Lazy<Search>,
    #[serde(rename = "PROJECTION")]
    axes: Lazy<Axes>,
    #[serde(rename = "DELTA_OSCI")]
    threshold: Lazy<f64>,
    #[serde(rename = "FORMULE_GRDEQ")]
    equivalent: Lazy<Of<Function>>,
    #[serde(rename = "FORMULE_CRITIQUE")]
    critical: Option<Lazy<Of<Function>>>,
    /// The life curve of a formula, in CALC_FATIGUE.
    #[serde(rename = "COURBE_GRD_VIE")]
    field_curve: Lazy<LifeCurve>,
    /// The life curve of a formula, in POST_FATIGUE.
    #[serde(rename = "DOMMAGE")]
    pub point_curve: Lazy<LifeCurve>,
    #[serde(rename = "FORMULE_VIE")]
    life_formula: Lazy<Of<Function>>,
}

fn bound<S: AsRef<str>>(formula: &Lazy<Of<Function>>, offered: &[S]) -> Result<Bound> {
    formula
        .get()?
        .bind(offered)
        .map_err(|problem| formula.origin.asks(problem))
}

/// Both, or the problems of either.
fn both<A, B>(a: Result<A>, b: Result<B>) -> Built<(A, B)> {
    match (a, b) {
        (Ok(a), Ok(b)) => Ok((a, b)),
        (a, b) => Err(a.err().into_iter().chain(b.err()).collect()),
    }
}

type MaybeMaterial = Result<Arc<Material>>;

impl CriterionKeywords {
    fn coefficients(
        &self,
        criterion: &PlaneCriterion,
        material: &MaybeMaterial,
    ) -> Result<Coefficients> {
        let material = material.clone()?;
        let number = |name| {
            material
                .number("CISA_PLAN_CRIT", name)
                .map_err(|problem| self.name.origin.asks(problem))
        };

        let sensitivity = number(criterion.sensitivity)?;
        let correction = match criterion.correction {
            Correction::Given(name) => number(name)?,
            Correction::Derived(of_sensitivity) => of_sensitivity(sensitivity),
        };
        Ok(Coefficients {
            sensitivity,
            correction,
            hardening: *self.hardening.get()?,
        })
    }

    /// FORMULE_CRITIQUE, if `equivalent` has a quantity of its planes.
    fn critical_formula(&self, equivalent: &Bound) -> Result<Option<Bound>> {
        let is_critical = |name: &&String| {
            periodic::PeriodicQuantity::named(name)
                .is_some_and(|quantity| quantity.family() == Family::Critical)
        };
        let Some(name) = equivalent.function.parameters.iter().find(is_critical) else {
            return Ok(None);
        };
        let Some(critical) = &self.critical else {
            fail!(
                MissingKeyword,
                at = self.equivalent.origin.span,
                "FORMULE_GRDEQ has the parameter {name}, so FORMULE_CRITIQUE must say which plane \
                 is critical"
            );
        };

        // The first binding only checks the parameters. The one that is kept takes every quantity.
        let allowed: Vec<_> = periodic::PeriodicQuantity::all()
            .filter(|quantity| quantity.family() != Family::Shear)
            .map(periodic::PeriodicQuantity::name)
            .collect();
        bound(critical, &allowed)?;
        bound(critical, &periodic::PeriodicQuantity::NAMES).map(Some)
    }

    fn periodic_formula(&self) -> Result<periodic::PeriodicEquivalent> {
        let value = bound(&self.equivalent, &periodic::PeriodicQuantity::NAMES)?;
        let critical = self.critical_formula(&value)?;
        Ok(periodic::PeriodicEquivalent::Formula { value, critical })
    }

    fn non_periodic_formula(&self) -> Result<non_periodic::CycleEquivalent> {
        let formula = bound(
            &self.equivalent,
            &non_periodic::VertexQuantity::parameters(),
        )?;

        let quantities = non_periodic::VertexQuantity::among(&formula.function.parameters);
        if quantities.contains(&non_periodic::VertexQuantity::Shear)
            && quantities.iter().any(|quantity| quantity.follows_strain())
        {
            let problem = problem!(
                Parameter,
                "TAUPR counts cycles of the stress, and EPSPR or EPSN1 those of the strain, so \
                 they cannot be in one formula"
            );
            return Err(self
                .equivalent
                .origin
                .asks(problem.label(formula.function.span, "defined here")));
        }
        Ok(non_periodic::CycleEquivalent::Formula(formula))
    }

    /// The life curve; none for a formula when no curve is named.
    fn life(&self, name: CriterionName, material: &MaybeMaterial) -> Result<Option<Life>> {
        let (curve, keyword) = match name {
            CriterionName::OnPlanes(criterion) if criterion.reads_strain_curve => {
                (LifeCurve::MansonCoffin, &self.name.origin)
            }
            CriterionName::OnPlanes(_) => (LifeCurve::Wohler, &self.name.origin),
            CriterionName::Ranges => return Ok(None),
            CriterionName::Formula => {
                let named = [&self.field_curve, &self.point_curve]
                    .into_iter()
                    .find(|curve| curve.origin.is_given);
                let Some(curve) = named else { return Ok(None) };
                (*curve.get()?, &curve.origin)
            }
        };

        let life = match curve {
            LifeCurve::Wohler => {
                Life::wohler(&*material.clone()?).map_err(|problem| keyword.asks(problem))
            }
            LifeCurve::MansonCoffin => {
                Life::strain_life(&*material.clone()?).map_err(|problem| keyword.asks(problem))
            }
            LifeCurve::Formula => Life::from_function(self.life_formula.get()?)
                .map_err(|problem| self.life_formula.origin.asks(problem)),
        };
        life.map(Some)
    }

    fn periodic(
        &self,
        name: CriterionName,
        material: &MaybeMaterial,
        search: Search,
    ) -> Built<MultiaxialCriterion> {
        let equivalent = match name {
            CriterionName::OnPlanes(criterion) => match &criterion.periodic {
                Some(form) => self
                    .coefficients(criterion, material)
                    .map(|constants| periodic::PeriodicEquivalent::Named(form, constants)),
                None => Err(problem!(
                    Conflict,
                    "this criterion needs TYPE_CHARGE='NON_PERIODIQUE'"
                )),
            },
            CriterionName::Formula => self.periodic_formula(),
            CriterionName::Ranges => return Ok(MultiaxialCriterion::Ranges),
        };
        let (equivalent, life) = both(equivalent, self.life(name, material))?;
        Ok(MultiaxialCriterion::Periodic(
            periodic::PeriodicCriterion::new(equivalent, life, search),
        ))
    }

    fn non_periodic(
        &self,
        name: CriterionName,
        material: &MaybeMaterial,
        search: Search,
    ) -> Built<MultiaxialCriterion> {
        let equivalent = match name {
            CriterionName::OnPlanes(criterion) => match &criterion.non_periodic {
                Some(form) => self
                    .coefficients(criterion, material)
                    .map(|constants| non_periodic::CycleEquivalent::Named(form, constants)),
                None => Err(problem!(
                    Conflict,
                    "this criterion needs TYPE_CHARGE='PERIODIQUE'"
                )),
            },
            CriterionName::Formula => self.non_periodic_formula(),
            CriterionName::Ranges => return Ok(MultiaxialCriterion::Ranges),
        };
        let (equivalent, life) = both(equivalent, self.life(name, material))?;
        let (life, &axes) = life.zip(self.axes.known()).ok_or_else(Vec::new)?;
        let threshold = self.threshold.known().copied().unwrap_or(0.0);
        Ok(MultiaxialCriterion::non_periodic(
            non_periodic::NonPeriodicCriterion::new(equivalent, life, axes, threshold, search),
        ))
    }

    /// The criterion for one material.
    pub fn criterion(&self, material: &MaybeMaterial) -> Built<MultiaxialCriterion> {
        let (&load, &name) = self
            .load
            .known()
            .zip(self.name.known())
            .ok_or_else(Vec::new)?;
        let search = self.search.known().copied().unwrap_or_default();
        match load {
            LoadType::Periodic => self.periodic(name, material, search),
            LoadType::NonPeriodic => self.non_periodic(name, material, search),
        }
    }
}
