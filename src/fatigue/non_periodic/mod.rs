//! Multiaxial fatigue under a load that does not repeat.
//!
//! On each plane the path of the shear is reduced to a signal, which is cut into cycles. A plane's
//! damage is the sum over its cycles, and a search looks for the plane where it is largest.

mod ceiling;
mod search;
pub mod signal;
mod vertex;

pub use ceiling::Ceiling;
pub use search::search;
pub use signal::Axes;
pub use vertex::VertexQuantity;

use super::life::{Life, Reach};
use super::periodic::Coefficients;
use super::plane::Plane;
use super::{Loading, Search, TensorKind};
use crate::diagnostic::Result;
use crate::model::function::Bound;
use signal::Peak;

/// The equivalent quantity of a cycle.
#[derive(Clone)]
pub enum CycleEquivalent {
    Matake(Coefficients),
    DangVan(Coefficients),
    FatemiSocie(Coefficients),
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
            CycleEquivalent::Matake(_) => vec![VertexQuantity::Shear, VertexQuantity::NormalStress],
            CycleEquivalent::DangVan(_) => vec![VertexQuantity::Shear, VertexQuantity::Pressure],
            CycleEquivalent::FatemiSocie(_) => {
                vec![VertexQuantity::ShearStrain, VertexQuantity::NormalStress]
            }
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

    /// The equivalent of a named criterion, as Code_Aster modifies it for variable amplitudes; NaN
    /// for a formula. `normal` is the larger of the normal terms at the cycle's two vertices.
    ///
    /// ```text
    /// Matake, Dang Van:  correction · (hardening · range/2 + sensitivity · max(normal, 0))
    /// Fatemi and Socie:  correction · hardening · range · (1 + sensitivity · max(normal, 0))
    /// ```
    #[inline(always)]
    pub fn named(&self, range: f64, normal: f64) -> f64 {
        match self.equivalent {
            CycleEquivalent::Matake(k) | CycleEquivalent::DangVan(k) => {
                k.equivalent(range / 2.0, normal)
            }
            CycleEquivalent::FatemiSocie(k) => {
                k.correction
                    * k.hardening
                    * range
                    * (1.0 + k.sensitivity * if normal > 0.0 { normal } else { 0.0 })
            }
            CycleEquivalent::Formula(_) => f64::NAN,
        }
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

            let equivalent = if let CycleEquivalent::Formula(formula) = &self.equivalent {
                let mut arguments = [0.0; 2 * VertexQuantity::COUNT];
                for &quantity in &self.quantities {
                    arguments[2 * quantity as usize..][..2]
                        .copy_from_slice(&[at(quantity, high), at(quantity, low)]);
                }
                formula.at(&arguments)?
            } else {
                // `new` lists a named criterion's shear first, and its normal term second.
                let shear = self.quantities[0];
                let normal = self.quantities[1];
                self.named(
                    at(shear, high) - at(shear, low),
                    at(normal, high).max(at(normal, low)),
                )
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
#[cfg(test)]
pub struct PlainDamages<'a> {
    pub criterion: &'a NonPeriodicCriterion,
    pub loading: Loading<'a>,
    pub reach: Reach,
}

#[cfg(test)]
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
