//! The quantities that a criterion may read at the two vertices of a cycle.

use crate::fatigue::Loading;
use crate::fatigue::TensorKind::{self, PlasticStrain, Strain, Stress};

/// A quantity at the instant of one vertex of a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VertexQuantity {
    /// The projected signal, on a stress path.
    Shear,
    /// The projected signal, on a strain path: a tensor shear strain, half the engineering one.
    ShearStrain,
    NormalStress,
    Pressure,
    EquivalentStress,
    EquivalentStrain,
    PrincipalStress,
    /// |w·ε w|, with w the direction of `PrincipalStress`.
    StrainAlongStress,
    PrincipalStrain,
    /// |w·σ w|, with w the direction of `PrincipalStrain`.
    StressAlongStrain,
    PrincipalPlasticStrain,
    /// |w·σ w|, with w the direction of `PrincipalPlasticStrain`.
    StressAlongPlasticStrain,
}

/// Each quantity, its name in a formula and the tensors that it needs, in the order of the enum.
const TABLE: [(VertexQuantity, &str, &[TensorKind]); VertexQuantity::COUNT] = [
    (VertexQuantity::Shear, "TAUPR", &[Stress]),
    (VertexQuantity::ShearStrain, "EPSPR", &[Strain]),
    (VertexQuantity::NormalStress, "SIGN", &[Stress]),
    (VertexQuantity::Pressure, "PHYDR", &[Stress]),
    (VertexQuantity::EquivalentStress, "SIGEQ", &[Stress]),
    (VertexQuantity::EquivalentStrain, "ETEQ", &[Strain]),
    (VertexQuantity::PrincipalStress, "SIPR1", &[Stress]),
    (
        VertexQuantity::StrainAlongStress,
        "EPSN1",
        &[Stress, Strain],
    ),
    (VertexQuantity::PrincipalStrain, "ETPR1", &[Strain]),
    (
        VertexQuantity::StressAlongStrain,
        "SITN1",
        &[Stress, Strain],
    ),
    (
        VertexQuantity::PrincipalPlasticStrain,
        "EPPR1",
        &[PlasticStrain],
    ),
    (
        VertexQuantity::StressAlongPlasticStrain,
        "SIPN1",
        &[Stress, PlasticStrain],
    ),
];

impl VertexQuantity {
    pub const COUNT: usize = 12;

    /// The names that a formula may use: for each quantity, at the higher vertex and at the lower.
    pub fn parameters() -> Vec<String> {
        TABLE
            .iter()
            .flat_map(|(_, stem, _)| [1, 2].map(|vertex| format!("{stem}_{vertex}")))
            .collect()
    }

    /// The quantities that these parameters stand for, each once.
    pub fn among(parameters: &[String]) -> Vec<Self> {
        let is_used = |stem: &str| {
            parameters
                .iter()
                .any(|name| name.split('_').next() == Some(stem))
        };
        TABLE
            .iter()
            .filter(|(_, stem, _)| is_used(stem))
            .map(|&(quantity, ..)| quantity)
            .collect()
    }

    pub fn needs(self, kind: TensorKind) -> bool {
        let (_, _, tensors) = TABLE[self as usize];
        tensors.contains(&kind)
    }

    /// Whether a formula that reads this quantity has its cycles counted on the shear strain.
    pub fn follows_strain(self) -> bool {
        matches!(self, Self::ShearStrain | Self::StrainAlongStress)
    }

    /// The value of a quantity that is the same on every plane; 0 for the others.
    pub fn at(self, loading: Loading, instant: usize) -> f64 {
        let [stress, strain, plastic] = TensorKind::ALL.map(|kind| loading.at(kind, instant));
        match self {
            Self::Shear | Self::ShearStrain | Self::NormalStress => 0.0,
            Self::Pressure => stress.pressure(),
            Self::EquivalentStress => stress.von_mises(),
            Self::EquivalentStrain => strain.equivalent_strain(),
            // Code_Aster does not sort the principal stresses here, and its validation values rest
            // on that.
            Self::PrincipalStress => stress.jacobi()[0].value,
            Self::StrainAlongStress => strain.along(stress.jacobi()[0].direction).abs(),
            Self::PrincipalStrain => strain.principal()[2].value,
            Self::StressAlongStrain => stress.along(strain.principal()[2].direction).abs(),
            Self::PrincipalPlasticStrain => plastic.principal()[2].value,
            Self::StressAlongPlasticStrain => stress.along(plastic.principal()[2].direction).abs(),
        }
    }
}
