//! The keywords of a multiaxial criterion, which POST_FATIGUE and CALC_FATIGUE share.

use super::damage_keywords::Built;
use crate::commands::prelude::*;
use crate::engine::damage::MultiaxialCriterion;
use crate::fatigue::life::Life;
use crate::fatigue::non_periodic::Axes;
use crate::fatigue::periodic::{Coefficients, Family};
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

/// CRITERE. The declarations pair each ending with its TYPE_CHARGE.
#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum CriterionName {
    #[serde(rename = "MATAKE_MODI_AC", alias = "MATAKE_MODI_AV")]
    Matake,
    #[serde(rename = "DANG_VAN_MODI_AC", alias = "DANG_VAN_MODI_AV")]
    DangVan,
    #[serde(rename = "FATESOCI_MODI_AV")]
    FatemiSocie,
    #[serde(rename = "FORMULE_CRITERE")]
    Formula,
    #[serde(rename = "VMIS_TRESCA")]
    Ranges,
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

/// The rules read these too, while some may be at fault.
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
    /// CALC_FATIGUE names the curve of a formula so.
    #[serde(rename = "COURBE_GRD_VIE")]
    field_curve: Lazy<LifeCurve>,
    /// And POST_FATIGUE so.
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
    /// `sensitivity` and `correction` name two constants of CISA_PLAN_CRIT.
    fn coefficients(
        &self,
        material: &MaybeMaterial,
        sensitivity: &str,
        correction: &str,
    ) -> Result<Coefficients> {
        let material = material.clone()?;
        let number = |name| {
            material
                .number("CISA_PLAN_CRIT", name)
                .map_err(|problem| self.name.origin.asks(problem))
        };
        Ok(Coefficients {
            sensitivity: number(sensitivity)?,
            correction: number(correction)?,
            hardening: *self.hardening.get()?,
        })
    }

    fn matake(&self, material: &MaybeMaterial) -> Result<Coefficients> {
        self.coefficients(material, "MATAKE_A", "COEF_FLEX_TORS")
    }

    fn dang_van(&self, material: &MaybeMaterial) -> Result<Coefficients> {
        self.coefficients(material, "D_VAN_A", "COEF_CISA_TRAC")
    }

    fn fatemi_socie(&self, material: &MaybeMaterial) -> Result<Coefficients> {
        self.coefficients(material, "FATSOC_A", "COEF_CISA_TRAC")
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
        let allowed =
            periodic::PeriodicQuantity::all().filter(|quantity| quantity.family() != Family::Shear);
        bound(
            critical,
            &allowed
                .map(periodic::PeriodicQuantity::name)
                .collect::<Vec<_>>(),
        )?;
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
            CriterionName::Matake | CriterionName::DangVan => {
                (LifeCurve::Wohler, &self.name.origin)
            }
            CriterionName::FatemiSocie => (LifeCurve::MansonCoffin, &self.name.origin),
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
            CriterionName::Matake => self
                .matake(material)
                .map(periodic::PeriodicEquivalent::Matake),
            CriterionName::DangVan => self
                .dang_van(material)
                .map(periodic::PeriodicEquivalent::DangVan),
            CriterionName::FatemiSocie => Err(problem!(
                Conflict,
                "this criterion needs TYPE_CHARGE='NON_PERIODIQUE'"
            )),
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
            CriterionName::Matake => self
                .matake(material)
                .map(non_periodic::CycleEquivalent::Matake),
            CriterionName::DangVan => self
                .dang_van(material)
                .map(non_periodic::CycleEquivalent::DangVan),
            CriterionName::FatemiSocie => self
                .fatemi_socie(material)
                .map(non_periodic::CycleEquivalent::FatemiSocie),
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
