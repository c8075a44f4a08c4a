//! The MODELISATION of cells: their family, the hypothesis of a solid, and the number of Gauss
//! points.

use super::cell::CellType;

/// What the stress field of a cell holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Solid,
    /// A shell with stresses at three levels of each layer. COQUE_3D is the curved one.
    Layered {
        is_curved: bool,
    },
    /// A shell with forces and moments only.
    Resultant,
    Beam,
}

impl Family {
    /// The family and the Gauss points of a shell or a beam; none if it has no such element.
    pub fn structural(modelisation: &str, kind: CellType) -> Option<(Self, u8)> {
        let flat = Self::Layered { is_curved: false };
        let curved = Self::Layered { is_curved: true };
        Some(match (modelisation, kind.name()) {
            ("DKT" | "DST", "TRIA3") => (flat, 3),
            ("Q4G", "TRIA3") => (flat, 1),
            ("DKT" | "DST" | "Q4G", "QUAD4") => (flat, 4),
            ("COQUE_3D", "TRIA7") => (curved, 7),
            ("COQUE_3D", "QUAD9") => (curved, 9),
            ("DKTG", "TRIA3") => (Self::Resultant, 3),
            ("DKTG", "QUAD4") => (Self::Resultant, 4),
            ("POU_D_E" | "POU_D_T", "SEG2") => (Self::Beam, 3),
            _ => return None,
        })
    }

    pub fn is_layered(self) -> bool {
        matches!(self, Self::Layered { .. })
    }

    pub fn is_shell(self) -> bool {
        matches!(self, Self::Layered { .. } | Self::Resultant)
    }

    /// Whether it has stresses and strains, and not forces.
    pub fn has_tensors(self) -> bool {
        matches!(self, Self::Solid | Self::Layered { .. })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hypothesis {
    Solid,
    PlaneStress,
    PlaneStrain,
    Axisymmetric,
}

impl Hypothesis {
    pub fn dimension(self) -> usize {
        if self == Self::Solid { 3 } else { 2 }
    }
}

/// What follows the hypothesis in the name of a modelisation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Formulation {
    Usual,
    Reduced,
    IncoUp,
    IncoUpg,
    IncoUpgb,
    IncoUpo,
    Gradient,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Modelisation {
    pub hypothesis: Hypothesis,
    formulation: Formulation,
}

/// The numbers of Gauss points of an element that differs between versions of Code_Aster. What the
/// versions between the two bounds have is not known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ChangedPoints {
    pub old: usize,
    pub new: usize,
    pub last_old_version: u32,
    pub first_new_version: u32,
}

const PYRAMID_POINTS: ChangedPoints = ChangedPoints {
    old: 27,
    new: 10,
    last_old_version: 15,
    first_new_version: 17,
};

impl ChangedPoints {
    /// The number in a major version, if that is known.
    pub fn in_version(self, major: u32) -> Option<usize> {
        if major <= self.last_old_version {
            Some(self.old)
        } else if major >= self.first_new_version {
            Some(self.new)
        } else {
            None
        }
    }
}

const HYPOTHESES: [(&str, Hypothesis); 5] = [
    ("3D", Hypothesis::Solid),
    ("C_PLAN", Hypothesis::PlaneStress),
    ("D_PLAN", Hypothesis::PlaneStrain),
    ("PLAN", Hypothesis::PlaneStrain),
    ("AXIS", Hypothesis::Axisymmetric),
];

impl Modelisation {
    /// Parses a name such as `3D_SI`. None for a modelisation that is not computed.
    pub fn named(name: &str) -> Option<Self> {
        let (suffix, hypothesis) = HYPOTHESES
            .into_iter()
            .find_map(|(stem, hypothesis)| Some((name.strip_prefix(stem)?, hypothesis)))?;
        let formulation = match suffix {
            "" | "_DIAG" => Formulation::Usual,
            "_SI" => Formulation::Reduced,
            _ if hypothesis == Hypothesis::PlaneStress => return None,
            "_INCO_UP" => Formulation::IncoUp,
            "_INCO_UPG" => Formulation::IncoUpg,
            "_INCO_UPGB" => Formulation::IncoUpgb,
            // The stabilised mixed forms have the Gauss points of this one.
            "_INCO_UPO" | "_MIX_STA" => Formulation::IncoUpo,
            "_GRAD_VARI" | "_GRAD_INCO" | "_GVNO" => Formulation::Gradient,
            _ => return None,
        };
        Some(Self {
            hypothesis,
            formulation,
        })
    }

    /// Whether it has unknowns beside the displacements, which then do not give the stresses.
    pub fn is_mixed(self) -> bool {
        !matches!(self.formulation, Formulation::Usual | Formulation::Reduced)
    }

    /// How the number of Gauss points on a cell has changed since version 14, if it has.
    pub fn changed_points(self, kind: CellType) -> Option<ChangedPoints> {
        match (kind.name(), self.hypothesis, self.formulation) {
            ("PYRAM13", Hypothesis::Solid, Formulation::Usual) => Some(PYRAMID_POINTS),
            ("QUAD8", Hypothesis::Axisymmetric, Formulation::IncoUpg) => Some(ChangedPoints {
                old: 9,
                new: 4,
                last_old_version: 14,
                first_new_version: 15,
            }),
            _ => None,
        }
    }

    /// The number of Gauss points on a cell in version 14; none if it has no such element.
    pub fn points(self, kind: CellType) -> Option<u8> {
        use Formulation::{Gradient, IncoUp, IncoUpg, IncoUpgb, IncoUpo, Reduced, Usual};
        let is_axis = self.hypothesis == Hypothesis::Axisymmetric;
        Some(match (kind.name(), self.formulation) {
            _ if kind.dimension() != self.hypothesis.dimension() => return None,
            ("TRIA3" | "TETRA4", Usual | IncoUp) => 1,
            ("TRIA3", IncoUpo) => 3,
            ("TRIA6", Usual) if is_axis => 6,
            ("TRIA6", Usual | IncoUp | IncoUpg | IncoUpgb | Gradient) => 3,
            ("QUAD4", Usual) => 4,
            ("QUAD4", Reduced) if !is_axis => 1,
            ("QUAD4", IncoUpo) | ("QUAD8", Usual | IncoUp | IncoUpg) | ("QUAD9", Usual) => 9,
            ("QUAD8", Reduced | IncoUpgb | Gradient) => 4,
            ("TETRA4", IncoUpo) => 4,
            ("TETRA10", Usual) => 5,
            ("TETRA10", Reduced | IncoUp | IncoUpg | IncoUpgb | Gradient) => 4,
            ("PENTA6", Usual | IncoUpo) | ("PENTA15", Gradient) => 6,
            ("PENTA15", Usual | IncoUp | IncoUpg | IncoUpgb) | ("PENTA18", Usual) => 21,
            ("PYRAM5", Usual | IncoUpo) | ("PYRAM13", Gradient) => 5,
            ("HEXA8", Usual | IncoUpo) => 8,
            ("HEXA8", Reduced) => 1,
            ("HEXA20", Reduced | IncoUp | IncoUpg | IncoUpgb | Gradient) => 8,
            ("HEXA20" | "PYRAM13" | "HEXA27", Usual) => 27,
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::element::Element;

    fn points(modelisation: &str, cell: &str) -> Option<u8> {
        Modelisation::named(modelisation)?.points(CellType::named(cell)?)
    }

    #[test]
    fn the_suffix_sets_the_number_of_points() {
        assert_eq!(points("3D", "HEXA20"), Some(27));
        assert_eq!(points("3D_INCO_UPG", "HEXA20"), Some(8));
        assert_eq!(points("AXIS_INCO_UPG", "TRIA6"), Some(3));
        assert_eq!(points("3D_INCO_UPG", "HEXA8"), None);
        assert_eq!(points("3D_HM", "HEXA20"), None);
    }

    #[test]
    fn every_element_extrapolates_a_constant() {
        let suffixes = "_SI _INCO_UP _INCO_UPG _INCO_UPGB _INCO_UPO _GVNO _DIAG".split(' ');
        for name in suffixes.flat_map(|suffix| [format!("3D{suffix}"), format!("AXIS{suffix}")]) {
            for kind in CellType::all() {
                let Some(count) = points(&name, kind.name()) else {
                    continue;
                };
                let element = Element::get(kind, count.into()).unwrap();
                let at_first_node: f64 = element.extrapolation.iter().step_by(kind.nodes()).sum();
                assert!((at_first_node - 1.0).abs() < 1e-9, "{name} {}", kind.name());
            }
        }
    }
}
