//! Multiaxial fatigue under a periodic load: the whole history is one cycle.
//!
//! A search finds two critical planes. On each, the criterion turns a few quantities of the history
//! into one equivalent value, and the life curve turns that value into a life.

mod quantity;
mod search;

pub use quantity::{Family, PeriodicQuantity};
pub use search::{Amplitudes, PlainAmplitudes};

use super::criteria::{Coefficients, PeriodicForm, PlaneChoice};
use super::life::{Life, Reach};
use super::plane::Plane;
use super::{Loading, Search, TensorKind};
use crate::diagnostic::Result;
use crate::model::function::Bound;
use crate::model::tensor::Vector;
use crate::simd::vectorised;

/// Our maximum and Code_Aster's count as equal within this fraction of the tensors' magnitude.
const MAXIMUM_TOLERANCE: f64 = 1e-9;

/// How the equivalent value is computed on a plane.
#[derive(Clone)]
pub enum PeriodicEquivalent {
    Named(&'static PeriodicForm, Coefficients),
    /// FORMULE_GRDEQ and FORMULE_CRITIQUE, both bound to [`PeriodicQuantity::NAMES`].
    Formula {
        value: Bound,
        critical: Option<Bound>,
    },
}

#[derive(Clone)]
pub struct PeriodicCriterion {
    pub equivalent: PeriodicEquivalent,
    /// With no life curve, every life is 10⁷ cycles, as in Code_Aster.
    pub life: Option<Life>,
    pub search: Search,
    /// The quantities that the equivalent is made of.
    pub declared: Vec<PeriodicQuantity>,
    /// The quantities that FORMULE_CRITIQUE is made of; empty if its search is not run.
    critical: Vec<PeriodicQuantity>,
}

/// What a criterion finds on one of its two planes.
#[derive(Clone, Copy, Debug)]
pub struct OnPlane {
    /// The plane's normal, or zero if no plane was sought.
    pub normal: Vector,
    /// In the order of [`PeriodicQuantity::NAMES`]; 0 for those not computed.
    pub quantities: [f64; PeriodicQuantity::COUNT],
    pub equivalent: f64,
    pub life: f64,
}

/// What a criterion finds at one point.
pub struct CriticalPlanes {
    pub planes: [OnPlane; 2],
    pub reach: Reach,
    /// Whether Code_Aster's faulty maximum of the normal part would give another equivalent.
    pub differs_from_aster: bool,
}

impl PeriodicCriterion {
    pub fn new(equivalent: PeriodicEquivalent, life: Option<Life>, search: Search) -> Self {
        let quantities_of = |formula: &Bound| {
            formula
                .function
                .parameters
                .iter()
                .filter_map(|name| PeriodicQuantity::named(name))
                .collect::<Vec<_>>()
        };
        let (declared, mut critical) = match &equivalent {
            PeriodicEquivalent::Named(form, _) => {
                (vec![PeriodicQuantity::SHEAR_AMPLITUDE, form.normal], vec![])
            }
            PeriodicEquivalent::Formula { value, critical } => (
                quantities_of(value),
                critical.as_ref().map(quantities_of).unwrap_or_default(),
            ),
        };

        // FORMULE_CRITIQUE is ignored unless the equivalent reads something on its planes.
        let reads_critical_planes = declared
            .iter()
            .any(|quantity| quantity.family() == Family::Critical);
        if !reads_critical_planes {
            critical.clear();
        }

        Self {
            equivalent,
            life,
            search,
            declared,
            critical,
        }
    }

    /// Whether the equivalent reads a quantity of this family.
    pub fn has(&self, family: Family) -> bool {
        self.declared
            .iter()
            .any(|quantity| quantity.family() == family)
    }

    /// Whether this is one of `criteria`, and not a formula.
    pub fn is_named(&self) -> bool {
        !matches!(self.equivalent, PeriodicEquivalent::Formula { .. })
    }

    /// The quantities that the equivalent and FORMULE_CRITIQUE read.
    fn all_quantities(&self) -> impl Iterator<Item = &PeriodicQuantity> {
        self.declared.iter().chain(&self.critical)
    }

    /// Whether the criterion needs the history of this tensor. Code_Aster's named criteria need
    /// the strain, only for their outputs.
    pub fn needs(&self, kind: TensorKind) -> bool {
        let lists_strain = matches!(self.equivalent, PeriodicEquivalent::Named(form, _) if form.plane == PlaneChoice::LargestShear);
        lists_strain && kind == TensorKind::Strain
            || self.all_quantities().any(|quantity| quantity.needs(kind))
    }

    /// Whether the criterion reads the elastic strain, for which a missing plastic strain counts as
    /// zero.
    pub fn reads_elastic_strain(&self) -> bool {
        self.all_quantities().any(|quantity| quantity.is_elastic())
    }

    /// Whether the total strain enters only through the elastic strain.
    pub fn reads_strain_only_as_elastic(&self) -> bool {
        self.reads_elastic_strain()
            && self
                .all_quantities()
                .all(|quantity| quantity.is_elastic() || !quantity.needs(TensorKind::Strain))
    }

    /// The planes of one point, with their equivalents and their lives.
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
        // The quantities that need no plane are the same on both.
        let mut common = OnPlane {
            normal: [0.0; 3],
            quantities: [0.0; PeriodicQuantity::COUNT],
            equivalent: 0.0,
            life: 1e7,
        };
        for quantity in self
            .all_quantities()
            .filter(|quantity| quantity.family() == Family::Free)
        {
            common.quantities[quantity.index()] = quantity.of_history(loading);
        }

        let mut outcome = CriticalPlanes {
            planes: [common; 2],
            reach: Reach::default(),
            differs_from_aster: false,
        };

        if let PeriodicEquivalent::Named(form, coefficients) = self.equivalent
            && form.plane == PlaneChoice::LargestEquivalent
        {
            let equivalent = |shear, normal| (form.equivalent)(coefficients, shear, normal);
            let (plane, shear) =
                search::largest_equivalent(loading.stress, equivalent, self.search, amplitudes)?;
            common.normal = plane.normal;
            common.quantities[PeriodicQuantity::SHEAR_AMPLITUDE.index()] = shear;
            self.add_normal_parts(loading, &plane, &mut common);
            outcome.planes = [common; 2];
        } else if self.has(Family::Shear) {
            let found = search::largest_shear(loading.stress, self.search, amplitudes)?;
            for (on_plane, found) in outcome.planes.iter_mut().zip(found) {
                on_plane.normal = found.plane.normal;
                on_plane.quantities[PeriodicQuantity::SHEAR_AMPLITUDE.index()] = found.value;
                outcome.differs_from_aster |=
                    self.add_normal_parts(loading, &found.plane, on_plane);
            }
        }

        // If both searches run, the normals reported are those of this one.
        if let PeriodicEquivalent::Formula {
            critical: Some(formula),
            ..
        } = &self.equivalent
            && self.has(Family::Critical)
        {
            let planes = search::critical(
                formula,
                &self.critical,
                common.quantities,
                loading,
                self.search,
                amplitudes,
            )?;
            for (on_plane, plane) in outcome.planes.iter_mut().zip(planes) {
                on_plane.normal = plane.normal;
                for quantity in self
                    .declared
                    .iter()
                    .filter(|quantity| quantity.family() == Family::Critical)
                {
                    let value = &mut on_plane.quantities[quantity.index()..=quantity.index()];
                    quantity.on_planes(loading, &[plane], amplitudes, value);
                }
            }
        }
        Ok(outcome)
    }

    /// Fills in the equivalents. Takes many points at once, so that a formula is evaluated on
    /// columns.
    pub fn add_equivalents(&self, outcomes: &mut [CriticalPlanes]) -> Result<()> {
        let (form, coefficients) = match &self.equivalent {
            PeriodicEquivalent::Named(form, coefficients) => (form, *coefficients),
            PeriodicEquivalent::Formula { value, .. } => return self.add_formula(value, outcomes),
        };
        for on_plane in outcomes.iter_mut().flat_map(|outcome| &mut outcome.planes) {
            let shear = on_plane.quantities[PeriodicQuantity::SHEAR_AMPLITUDE.index()];
            on_plane.equivalent = (form.equivalent)(
                coefficients,
                shear,
                on_plane.quantities[form.normal.index()],
            );
        }
        Ok(())
    }

    fn add_formula(&self, formula: &Bound, outcomes: &mut [CriticalPlanes]) -> Result<()> {
        let mut columns: [Vec<f64>; PeriodicQuantity::COUNT] = std::array::from_fn(|_| Vec::new());
        for index in self.declared.iter().map(|quantity| quantity.index()) {
            let planes = outcomes.iter().flat_map(|outcome| &outcome.planes);
            columns[index] = planes.map(|on_plane| on_plane.quantities[index]).collect();
        }

        let mut values = vec![0.0; 2 * outcomes.len()];
        formula.columns(
            &columns.each_ref().map(Vec::as_slice),
            &mut values,
            &mut Vec::new(),
        )?;

        let planes = outcomes.iter_mut().flat_map(|outcome| &mut outcome.planes);
        for (on_plane, value) in planes.zip(values) {
            on_plane.equivalent = value;
        }
        Ok(())
    }

    /// Fills in the lives, from the equivalents.
    pub fn add_lives(&self, outcome: &mut CriticalPlanes) -> Result<()> {
        let Some(life) = &self.life else {
            return Ok(());
        };
        for on_plane in &mut outcome.planes {
            outcome.reach.note(life, on_plane.equivalent);
            on_plane.life = life.cycles(on_plane.equivalent)?;
        }
        Ok(())
    }

    /// Fills in the maximum and mean of the normal stress and strain. Returns whether the criterion
    /// uses a maximum that Code_Aster gets wrong.
    fn add_normal_parts(&self, loading: Loading, plane: &Plane, on_plane: &mut OnPlane) -> bool {
        let projection = plane.along_normal();
        let mut differs = false;
        for (history, max_quantity, mean_quantity) in [
            (
                loading.stress,
                PeriodicQuantity::NORMAL_MAX,
                PeriodicQuantity::NORMAL_MEAN,
            ),
            (
                loading.strain,
                PeriodicQuantity::NORMAL_STRAIN_MAX,
                PeriodicQuantity::NORMAL_STRAIN_MEAN,
            ),
        ] {
            if history.is_empty() {
                continue;
            }

            let mut maximum = f64::NEG_INFINITY;
            let mut sum = 0.0;
            // Code_Aster compares each magnitude with a signed running value, so that 100, −150,
            // 20 gives 20.
            let mut aster_maximum = 0.0_f64;
            vectorised(
                #[inline(always)]
                || {
                    for tensor in history {
                        let value = projection.of(tensor);
                        maximum = if value > maximum { value } else { maximum };
                        sum += value;
                        aster_maximum = if value.abs() > aster_maximum {
                            value
                        } else {
                            aster_maximum
                        };
                    }
                },
            );
            on_plane.quantities[max_quantity.index()] = maximum;
            on_plane.quantities[mean_quantity.index()] = sum / history.len() as f64;

            // A named criterion drops a negative maximum, so a difference below 0 is harmless.
            let floor = if self.is_named() {
                0.0
            } else {
                f64::NEG_INFINITY
            };
            let noise = MAXIMUM_TOLERANCE * (maximum.abs() + history[0].norm());
            differs |= self.declared.contains(&max_quantity)
                && (maximum.max(floor) - aster_maximum.max(floor)).abs() > noise;
        }
        differs
    }
}
