//! Multiaxial fatigue under a periodic load: the whole history is one cycle.

mod quantity;
mod search;

pub use quantity::{Family, PeriodicQuantity};
pub use search::{Amplitudes, PlainAmplitudes};

use super::life::{Life, Reach};
use super::plane::Plane;
use super::{Loading, Search, TensorKind};
use crate::diagnostic::Result;
use crate::model::function::Bound;
use crate::model::tensor::Vector;
use crate::simd::vectorised;

/// Two maxima differ only by more than this share of the stresses.
const NOISE: f64 = 1e-9;

/// The constants of Matake's, Dang Van's or Fatemi and Socie's criterion.
#[derive(Clone, Copy, Debug)]
pub struct Coefficients {
    /// The weight of the normal stress, or of the pressure.
    pub sensitivity: f64,
    /// Brings the outcome onto a curve measured in tension.
    pub correction: f64,
    /// COEF_PREECROU, which multiplies the shear.
    pub hardening: f64,
}

impl Coefficients {
    /// Matake's and Dang Van's equivalent stress. A negative normal term is dropped.
    #[inline(always)]
    pub fn equivalent(self, shear_amplitude: f64, normal: f64) -> f64 {
        self.correction
            * (self.hardening * shear_amplitude
                + self.sensitivity * if normal > 0.0 { normal } else { 0.0 })
    }
}

#[derive(Clone)]
pub enum PeriodicEquivalent {
    Matake(Coefficients),
    DangVan(Coefficients),
    /// Both formulas are bound to [`PeriodicQuantity::NAMES`].
    Formula {
        value: Bound,
        critical: Option<Bound>,
    },
}

#[derive(Clone)]
pub struct PeriodicCriterion {
    pub equivalent: PeriodicEquivalent,
    /// With none, every life is 10⁷ cycles.
    pub life: Option<Life>,
    pub search: Search,
    /// The quantities that the equivalent is made of.
    pub declared: Vec<PeriodicQuantity>,
    /// Those that FORMULE_CRITIQUE is made of, if its search is run.
    critical: Vec<PeriodicQuantity>,
}

/// What a criterion finds on one of its two planes.
#[derive(Clone, Copy, Debug)]
pub struct OnPlane {
    /// Zero if no plane was sought.
    pub normal: Vector,
    /// In the order of [`PeriodicQuantity::NAMES`]; 0 for those not computed.
    pub quantities: [f64; PeriodicQuantity::COUNT],
    pub equivalent: f64,
    pub life: f64,
}

pub struct CriticalPlanes {
    pub planes: [OnPlane; 2],
    pub reach: Reach,
    /// Whether Code_Aster's faulty maximum of the normal part would give another equivalent.
    pub differs_from_aster: bool,
}

impl PeriodicCriterion {
    pub fn new(equivalent: PeriodicEquivalent, life: Option<Life>, search: Search) -> Self {
        let of = |formula: &Bound| {
            formula
                .function
                .parameters
                .iter()
                .filter_map(|name| PeriodicQuantity::named(name))
                .collect::<Vec<_>>()
        };
        let (declared, mut critical) = match &equivalent {
            PeriodicEquivalent::Matake(_) => (
                vec![
                    PeriodicQuantity::SHEAR_AMPLITUDE,
                    PeriodicQuantity::NORMAL_MAX,
                ],
                vec![],
            ),
            PeriodicEquivalent::DangVan(_) => (
                vec![
                    PeriodicQuantity::SHEAR_AMPLITUDE,
                    PeriodicQuantity::PRESSURE,
                ],
                vec![],
            ),
            PeriodicEquivalent::Formula { value, critical } => {
                (of(value), critical.as_ref().map(of).unwrap_or_default())
            }
        };
        critical.retain(|_| {
            declared
                .iter()
                .any(|quantity| quantity.family() == Family::Critical)
        });
        Self {
            equivalent,
            life,
            search,
            declared,
            critical,
        }
    }

    pub fn has(&self, family: Family) -> bool {
        self.declared
            .iter()
            .any(|quantity| quantity.family() == family)
    }

    pub fn is_named(&self) -> bool {
        !matches!(self.equivalent, PeriodicEquivalent::Formula { .. })
    }

    pub fn needs(&self, kind: TensorKind) -> bool {
        self.is_named() && kind == TensorKind::Strain
            || self
                .declared
                .iter()
                .chain(&self.critical)
                .any(|quantity| quantity.needs(kind))
    }

    /// Whether it reads the elastic strain, for which a missing plastic strain counts as zero.
    pub fn reads_elastic_strain(&self) -> bool {
        self.declared
            .iter()
            .chain(&self.critical)
            .any(|quantity| quantity.is_elastic())
    }

    /// Whether the total strain enters only through the elastic strain.
    pub fn reads_strain_only_as_elastic(&self) -> bool {
        self.reads_elastic_strain()
            && self
                .declared
                .iter()
                .chain(&self.critical)
                .all(|quantity| quantity.is_elastic() || !quantity.needs(TensorKind::Strain))
    }

    pub fn evaluate(
        &self,
        loading: Loading,
        amplitudes: &mut impl Amplitudes,
    ) -> Result<CriticalPlanes> {
        let mut outcome = self.planes(loading, amplitudes)?;
        self.add_equivalents(std::slice::from_mut(&mut outcome))?;
        self.add_lives(&mut outcome)?;
        Ok(outcome)
    }

    /// The planes of one point with their quantities, but no equivalent and no life yet.
    pub fn planes(
        &self,
        loading: Loading,
        amplitudes: &mut impl Amplitudes,
    ) -> Result<CriticalPlanes> {
        let mut blank = OnPlane {
            normal: [0.0; 3],
            quantities: [0.0; PeriodicQuantity::COUNT],
            equivalent: 0.0,
            life: 1e7,
        };
        for quantity in self
            .declared
            .iter()
            .chain(&self.critical)
            .filter(|quantity| quantity.family() == Family::Free)
        {
            blank.quantities[quantity.index()] = quantity.of_history(loading);
        }
        let mut outcome = CriticalPlanes {
            planes: [blank; 2],
            reach: Reach::default(),
            differs_from_aster: false,
        };
        if self.has(Family::Shear) {
            let found = search::largest_shear(loading.stress, self.search, amplitudes)?;
            for (side, found) in outcome.planes.iter_mut().zip(found) {
                side.normal = found.plane.normal;
                side.quantities[PeriodicQuantity::SHEAR_AMPLITUDE.index()] = found.value;
                outcome.differs_from_aster |= self.normal_parts(loading, &found.plane, side);
            }
        }
        if let PeriodicEquivalent::Formula {
            critical: Some(formula),
            ..
        } = &self.equivalent
            && self.has(Family::Critical)
        {
            let planes = search::critical(
                formula,
                &self.critical,
                blank.quantities,
                loading,
                self.search,
                amplitudes,
            )?;
            for (side, plane) in outcome.planes.iter_mut().zip(planes) {
                side.normal = plane.normal;
                for quantity in self
                    .declared
                    .iter()
                    .filter(|quantity| quantity.family() == Family::Critical)
                {
                    let value = &mut side.quantities[quantity.index()..=quantity.index()];
                    quantity.on_planes(loading, &[plane], amplitudes, value);
                }
            }
        }
        Ok(outcome)
    }

    /// For many points at once, so that a formula is evaluated on columns.
    pub fn add_equivalents(&self, outcomes: &mut [CriticalPlanes]) -> Result<()> {
        let (coefficients, normal) = match &self.equivalent {
            PeriodicEquivalent::Matake(k) => (k, PeriodicQuantity::NORMAL_MAX),
            PeriodicEquivalent::DangVan(k) => (k, PeriodicQuantity::PRESSURE),
            PeriodicEquivalent::Formula { value, .. } => return self.add_formula(value, outcomes),
        };
        for side in outcomes.iter_mut().flat_map(|outcome| &mut outcome.planes) {
            let shear = side.quantities[PeriodicQuantity::SHEAR_AMPLITUDE.index()];
            side.equivalent = coefficients.equivalent(shear, side.quantities[normal.index()]);
        }
        Ok(())
    }

    fn add_formula(&self, formula: &Bound, outcomes: &mut [CriticalPlanes]) -> Result<()> {
        let mut columns: [Vec<f64>; PeriodicQuantity::COUNT] = std::array::from_fn(|_| Vec::new());
        for index in self.declared.iter().map(|quantity| quantity.index()) {
            let sides = outcomes.iter().flat_map(|outcome| &outcome.planes);
            columns[index] = sides.map(|side| side.quantities[index]).collect();
        }
        let mut values = vec![0.0; 2 * outcomes.len()];
        formula.columns(
            &columns.each_ref().map(Vec::as_slice),
            &mut values,
            &mut Vec::new(),
        )?;
        let sides = outcomes.iter_mut().flat_map(|outcome| &mut outcome.planes);
        sides
            .zip(values)
            .for_each(|(side, value)| side.equivalent = value);
        Ok(())
    }

    pub fn add_lives(&self, outcome: &mut CriticalPlanes) -> Result<()> {
        let Some(life) = &self.life else {
            return Ok(());
        };
        for side in &mut outcome.planes {
            outcome.reach.note(life, side.equivalent);
            side.life = life.cycles(side.equivalent)?;
        }
        Ok(())
    }

    /// Fills in the maximum and mean of the normal stress and strain. Returns whether the criterion
    /// uses a maximum that Code_Aster gets wrong.
    fn normal_parts(&self, loading: Loading, plane: &Plane, side: &mut OnPlane) -> bool {
        let projection = plane.along_normal();
        let mut differs = false;
        for (history, quantity) in [
            (loading.stress, PeriodicQuantity::NORMAL_MAX),
            (loading.strain, PeriodicQuantity::NORMAL_STRAIN_MAX),
        ] {
            if history.is_empty() {
                continue;
            }
            let mut maximum = f64::NEG_INFINITY;
            let mut sum = 0.0;
            let mut aster = 0.0_f64;
            vectorised(
                #[inline(always)]
                || {
                    for tensor in history {
                        let value = projection.of(tensor);
                        maximum = if value > maximum { value } else { maximum };
                        sum += value;
                        aster = if value.abs() > aster { value } else { aster };
                    }
                },
            );
            side.quantities[quantity.index()] = maximum;
            side.quantities[quantity.index() + 1] = sum / history.len() as f64;
            let floor = if matches!(self.equivalent, PeriodicEquivalent::Matake(_)) {
                0.0
            } else {
                f64::NEG_INFINITY
            };
            let noise = NOISE * (maximum.abs() + history[0].norm());
            differs |= self.declared.contains(&quantity)
                && (maximum.max(floor) - aster.max(floor)).abs() > noise;
        }
        differs
    }
}
