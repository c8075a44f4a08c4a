//! Multiaxial fatigue under a load that does not repeat.
//!
//! On each plane the path of the shear is reduced to a signal, which is cut into cycles. A plane's
//! damage is the sum over its cycles, and a search looks for the plane where it is largest.

mod ceiling;
mod search;
pub mod signal;
mod vertex;

pub use ceiling::Ceiling;
pub use search::{WorstPlanes, search};
pub use signal::Axes;
pub use vertex::VertexQuantity;

use super::criteria::{Coefficients, CycleForm};
use super::life::{Life, Reach};
use super::plane::Plane;
use super::vector::{PlaneDamages, PlaneScratch, UnitLoads, VectorLife};
use super::{Loading, Search, TensorKind};
use crate::diagnostic::Result;
use crate::model::function::Bound;
use signal::Peak;

/// The equivalent quantity of a cycle.
#[derive(Clone)]
pub enum CycleEquivalent {
    Named(&'static CycleForm, Coefficients),
    /// FORMULE_GRDEQ, bound to [`VertexQuantity::parameters`].
    Formula(Bound),
}

#[derive(Clone)]
pub struct NonPeriodicCriterion {
    pub equivalent: CycleEquivalent,
    pub life: Life,
    pub axes: Axes,
    /// DELTA_OSCI, in the units of the scaled path.
    pub threshold: f64,
    pub search: Search,
    /// What the equivalent reads at the vertices of a cycle.
    pub quantities: Vec<VertexQuantity>,
    /// The tensor whose shear is counted.
    pub path: TensorKind,
}

/// A cycle on a plane, with its two vertices and its damage.
pub struct Counted {
    pub high: Peak,
    pub low: Peak,
    pub equivalent: f64,
    pub damage: f64,
}

impl NonPeriodicCriterion {
    pub fn new(
        equivalent: CycleEquivalent,
        life: Life,
        axes: Axes,
        threshold: f64,
        search: Search,
    ) -> Self {
        let quantities = match &equivalent {
            CycleEquivalent::Named(form, _) => vec![form.shear, form.normal],
            CycleEquivalent::Formula(formula) => {
                VertexQuantity::among(&formula.function.parameters)
            }
        };

        let first_needed = TensorKind::ALL
            .into_iter()
            .find(|&kind| quantities.iter().any(|quantity| quantity.needs(kind)));
        let follows_strain = quantities.iter().any(|quantity| quantity.follows_strain());
        let path = if follows_strain {
            TensorKind::Strain
        } else {
            first_needed.unwrap_or(TensorKind::Stress)
        };

        Self {
            equivalent,
            life,
            axes,
            threshold,
            search,
            quantities,
            path,
        }
    }

    pub fn needs(&self, kind: TensorKind) -> bool {
        kind == self.path || self.quantities.iter().any(|quantity| quantity.needs(kind))
    }

    /// The factor on the shear path. Code_Aster magnifies strains, so that thresholds made for
    /// stresses suit them too.
    pub fn scale(&self) -> f64 {
        if self.path == TensorKind::Stress {
            1.0
        } else {
            1e4
        }
    }

    /// The planes of largest damage at one point, and the largest amplitudes met on the way.
    ///
    /// `superposed` gives the unit loads of which `loading` is a sum, if it is one. `heartbeat` is
    /// called between batches of planes, since one point of a long history can take seconds.
    pub fn evaluate(
        &self,
        life: &VectorLife,
        loading: Loading,
        superposed: Option<UnitLoads>,
        scratch: &mut PlaneScratch,
        heartbeat: &dyn Fn(),
    ) -> Result<(WorstPlanes, Reach)> {
        let mut damages =
            PlaneDamages::new(self, life, loading, superposed, scratch).with_heartbeat(heartbeat);
        let planes = search(self, &mut damages)?;
        Ok((planes, damages.reach()))
    }

    /// The scaled shear on `plane` at each instant.
    pub fn shear_path(&self, loading: Loading, plane: &Plane) -> Vec<[f64; 2]> {
        loading
            .of(self.path)
            .iter()
            .map(|&tensor| plane.shear(&(tensor * self.scale())))
            .collect()
    }

    /// The cycles on one plane, in the order in which they are counted.
    pub fn cycles(&self, loading: Loading, plane: &Plane) -> Result<Vec<Counted>> {
        let signal = signal::project(&self.shear_path(loading, plane), self.axes);
        let mut pairs = Vec::new();
        signal::count(
            &signal,
            self.threshold,
            &mut Vec::new(),
            &mut |high, low| pairs.push((high, low)),
        );

        let counted = pairs.into_iter().map(|(high, low)| {
            let at = |quantity: VertexQuantity, peak: Peak| match quantity {
                VertexQuantity::Shear | VertexQuantity::ShearStrain => peak.value / self.scale(),
                VertexQuantity::NormalStress => plane
                    .along_normal()
                    .of(&loading.at(TensorKind::Stress, peak.instant)),
                _ => quantity.at(loading, peak.instant),
            };

            let equivalent = match &self.equivalent {
                CycleEquivalent::Formula(formula) => {
                    let mut arguments = [0.0; 2 * VertexQuantity::COUNT];
                    for &quantity in &self.quantities {
                        arguments[2 * quantity as usize..][..2]
                            .copy_from_slice(&[at(quantity, high), at(quantity, low)]);
                    }
                    formula.at(&arguments)?
                }
                CycleEquivalent::Named(form, coefficients) => {
                    let range = at(form.shear, high) - at(form.shear, low);
                    let normal = at(form.normal, high).max(at(form.normal, low));
                    form.combination.equivalent(*coefficients, range, normal)
                }
            };

            Ok(Counted {
                high,
                low,
                equivalent,
                damage: self.life.damage(equivalent)?,
            })
        });
        counted.collect()
    }
}

/// Gives the damage of one point on planes.
pub trait Damages {
    fn on_planes(&mut self, planes: &[Plane], out: &mut [f64]) -> Result<()>;

    /// The largest amplitudes over all the planes evaluated so far.
    fn reach(&self) -> Reach;
}

/// The reference implementation, which takes one plane and one cycle at a time.
#[allow(dead_code, reason = "only the tests and the kernel benchmark use it")]
pub struct PlainDamages<'a> {
    pub criterion: &'a NonPeriodicCriterion,
    pub loading: Loading<'a>,
    pub reach: Reach,
}

impl Damages for PlainDamages<'_> {
    fn on_planes(&mut self, planes: &[Plane], out: &mut [f64]) -> Result<()> {
        for (plane, out) in planes.iter().zip(out) {
            let cycles = self.criterion.cycles(self.loading, plane)?;
            for cycle in &cycles {
                self.reach.note(&self.criterion.life, cycle.equivalent);
            }
            *out = cycles.iter().map(|cycle| cycle.damage).sum();
        }
        Ok(())
    }

    fn reach(&self) -> Reach {
        self.reach
    }
}
