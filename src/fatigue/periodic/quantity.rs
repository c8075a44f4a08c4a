//! The 35 quantities that a periodic formula may be made of, under Code_Aster's names.

use super::Amplitudes;
use crate::fatigue::TensorKind::{self, PlasticStrain, Strain, Stress};
use crate::fatigue::invariants::{sphere_radius, von_mises_range};
use crate::fatigue::plane::Plane;
use crate::fatigue::{Loading, largest, smallest};
use crate::model::tensor::Tensor;

/// Where a quantity is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// On the planes of largest shear amplitude.
    Shear,
    /// On the planes that FORMULE_CRITIQUE selects.
    Critical,
    /// On no plane.
    Free,
}

/// One of the quantities, as its index in [`Self::NAMES`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PeriodicQuantity(usize);

impl PeriodicQuantity {
    pub const COUNT: usize = 35;
    /// In the order of POST_FATIGUE's columns.
    pub const NAMES: [&str; Self::COUNT] = [
        "DTAUMA", "PHYDRM", "NORMAX", "NORMOY", "EPNMAX", "EPNMOY", "DEPSPE", "EPSPR1", "SIGNM1",
        "DENDIS", "DENDIE", "APHYDR", "MPHYDR", "DSIGEQ", "SIGPR1", "EPSNM1", "INVA2S", "DSITRE",
        "DEPTRE", "EPSPAC", "RAYSPH", "AMPCIS", "DEPSEE", "DTAUCR", "DGAMCR", "DSINCR", "DEPNCR",
        "MTAUCR", "MGAMCR", "MSINCR", "MEPNCR", "DGAMPC", "DEPNPC", "MGAMPC", "MEPNPC",
    ];
    pub const SHEAR_AMPLITUDE: Self = Self(0);
    pub const PRESSURE: Self = Self(1);
    pub const NORMAL_MAX: Self = Self(2);
    pub const NORMAL_MEAN: Self = Self(3);
    pub const NORMAL_STRAIN_MAX: Self = Self(4);
    pub const NORMAL_STRAIN_MEAN: Self = Self(5);

    pub fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT).map(Self)
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|quantity| quantity.name() == name)
    }

    pub fn name(self) -> &'static str {
        Self::NAMES[self.0]
    }

    pub fn index(self) -> usize {
        self.0
    }

    pub fn family(self) -> Family {
        match self.0 {
            // DTAUMA, and NORMAX to EPNMOY.
            0 | 2..=5 => Family::Shear,
            // From DTAUCR on.
            23.. => Family::Critical,
            _ => Family::Free,
        }
    }

    /// The tensors that the quantity needs. One that reads a single history reads the first.
    fn tensors(self) -> &'static [TensorKind] {
        match self.name() {
            "EPNMAX" | "EPNMOY" | "SIGNM1" | "EPSNM1" | "DENDIE" => &[Stress, Strain],
            "DENDIS" => &[Stress, PlasticStrain],
            "EPSPR1" | "INVA2S" | "DEPTRE" | "DEPSEE" | "DGAMCR" | "DEPNCR" | "MGAMCR"
            | "MEPNCR" => &[Strain],
            "DEPSPE" | "EPSPAC" | "DGAMPC" | "DEPNPC" | "MGAMPC" | "MEPNPC" => &[PlasticStrain],
            _ => &[Stress],
        }
    }

    pub fn needs(self, kind: TensorKind) -> bool {
        self.tensors().contains(&kind)
    }

    /// Whether the quantity reads the elastic strain, εᵉ = ε − εᵖ.
    pub fn is_elastic(self) -> bool {
        matches!(self.name(), "DEPSEE" | "DENDIE")
    }

    /// The value of a quantity of [`Family::Free`]. The unloaded state counts among the extremes of
    /// the pressure and of the principal values, as it does in Code_Aster.
    pub fn of_history(self, loading: Loading) -> f64 {
        let history = loading.of(self.tensors()[0]);
        let pressures = || history.iter().map(|tensor| tensor.pressure()).chain([0.0]);
        let elastic = |t: usize| loading.at(Strain, t) - loading.at(PlasticStrain, t);
        let steps = 1..loading.instants();
        let mean_stress = |t: usize| (loading.at(Stress, t) + loading.at(Stress, t - 1)) * 0.5;
        let plastic_step =
            |t: usize| loading.at(PlasticStrain, t) - loading.at(PlasticStrain, t - 1);

        match self.name() {
            // The maximum, the amplitude and the mean of the hydrostatic stress.
            "PHYDRM" => largest(pressures()),
            "APHYDR" => (largest(pressures()) - smallest(pressures())) / 2.0,
            "MPHYDR" => (largest(pressures()) + smallest(pressures())) / 2.0,
            "DSIGEQ" => von_mises_range(history) / 2.0,
            // Code_Aster's constant, which is not quite √3.
            "AMPCIS" => von_mises_range(history) / 2.0 / 1.732051,
            "RAYSPH" => sphere_radius(history),
            // Half the range of √(2/3 e:e), which is 2/3 of the von Mises measure √(3/2 e:e).
            "INVA2S" | "DEPSPE" => von_mises_range(history) / 3.0,
            "DEPSEE" => {
                von_mises_range(&(0..loading.instants()).map(elastic).collect::<Vec<_>>()) / 3.0
            }
            // Half the range of the largest principal value.
            "SIGPR1" | "EPSPR1" => {
                let first = history.iter().map(|tensor| tensor.principal()[2].value);
                let (low, high) = first.fold((f64::INFINITY, 0.0_f64), |(low, high), value| {
                    (low.min(value), high.max(value))
                });
                (high - low) / 2.0
            }
            "DSITRE" | "DEPTRE" => largest(history.iter().map(|tensor| tensor.tresca())) / 4.0,
            "SIGNM1" => along_record_directions(loading.strain, loading.stress),
            "EPSNM1" => along_record_directions(loading.stress, loading.strain),
            // The dissipated energy Σ σ̄ : Δεᵖ, with σ̄ the mean stress of a step.
            "DENDIS" => steps
                .map(|t| mean_stress(t).contract(plastic_step(t)))
                .sum(),
            // The elastic distortion energy Σ max(0, dev σ̄ : dev Δεᵉ).
            "DENDIE" => steps
                .map(|t| {
                    mean_stress(t)
                        .deviator()
                        .contract((elastic(t) - elastic(t - 1)).deviator())
                        .max(0.0)
                })
                .sum(),
            // Σ ‖Δεᵖ‖. Code_Aster leaves out the usual factor √(2/3).
            "EPSPAC" => steps.map(|t| plastic_step(t).norm()).sum(),
            _ => 0.0,
        }
    }

    /// The value of a quantity of [`Family::Critical`] on each plane. Shear strains are engineering
    /// strains here: twice the tensor's.
    pub fn on_planes(
        self,
        loading: Loading,
        planes: &[Plane],
        amplitudes: &mut impl Amplitudes,
        out: &mut [f64],
    ) {
        let history = loading.of(self.tensors()[0]);
        let shear_scale = if self.needs(Stress) { 1.0 } else { 2.0 };
        let is_amplitude = matches!(self.name(), "DTAUCR" | "DGAMCR" | "DGAMPC");
        if is_amplitude {
            amplitudes.on_planes(history, planes, out);
        }

        for (plane, out) in planes.iter().zip(out) {
            let projection = plane.along_normal();
            let normal = || history.iter().map(|tensor| projection.of(tensor));
            *out = match self.name() {
                _ if is_amplitude => shear_scale * *out,
                "DSINCR" | "DEPNCR" | "DEPNPC" => (largest(normal()) - smallest(normal())) / 2.0,
                "MSINCR" | "MEPNCR" | "MEPNPC" => largest(normal()),
                // MTAUCR, MGAMCR and MGAMPC: the shear path's largest distance from the origin.
                _ => {
                    let shears = history.iter().map(|tensor| plane.shear(tensor));
                    shear_scale * largest(shears.map(|[u, v]| u * u + v * v)).sqrt()
                }
            };
        }
    }
}

/// The largest |e·B e| over the instants at which the largest principal value of A exceeds all its
/// earlier values. A is `leading`, B is `other`, and e is the direction of that principal value.
fn along_record_directions(leading: &[Tensor], other: &[Tensor]) -> f64 {
    let mut record = f64::EPSILON;
    let mut found = 0.0_f64;
    for (leading, other) in leading.iter().zip(other) {
        let [.., major] = leading.principal();
        if major.value > record {
            record = major.value;
            found = found.max(other.along(major.direction).abs());
        }
    }
    found
}
