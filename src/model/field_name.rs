//! The name of a field of a result, such as `SIEF_ELGA`: a quantity, then where it has values.

use super::layout::Support;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Displacement,
    /// The solver's own stresses, which on shells and beams may be forces.
    SolverStress,
    Stress,
    TotalStrain,
    MechanicalStrain,
    PlasticStrain,
    StressInvariants,
    TotalStrainInvariants,
    MechanicalStrainInvariants,
    /// The forces and moments of shells and beams.
    Forces,
    /// The stresses of a beam's section, force by force.
    SectionStresses,
    /// The extremes of the stress over a beam's section.
    SectionExtremes,
    InternalVariables,
    /// Lemaitre's.
    Damage,
    Other,
}

const STEMS: [(&str, Quantity); 14] = [
    ("DEPL", Quantity::Displacement),
    ("SIEF", Quantity::SolverStress),
    ("SIGM", Quantity::Stress),
    ("EPSI", Quantity::TotalStrain),
    ("EPME", Quantity::MechanicalStrain),
    ("EPSP", Quantity::PlasticStrain),
    ("SIEQ", Quantity::StressInvariants),
    ("EPEQ", Quantity::TotalStrainInvariants),
    ("EPMQ", Quantity::MechanicalStrainInvariants),
    ("EFGE", Quantity::Forces),
    ("SIPO", Quantity::SectionStresses),
    ("SIPM", Quantity::SectionExtremes),
    ("VARI", Quantity::InternalVariables),
    ("ENDO", Quantity::Damage),
];

impl Quantity {
    /// That of a field's name, or of its first four letters.
    pub fn of(name: &str) -> Self {
        let known = STEMS.iter().find(|(stem, _)| name.starts_with(stem));
        known.map_or(Self::Other, |&(_, quantity)| quantity)
    }

    /// What the names of its components start with, if it is a tensor.
    pub fn tensor_prefix(self) -> Option<&'static str> {
        match self {
            Self::SolverStress | Self::Stress => Some("SI"),
            Self::TotalStrain | Self::MechanicalStrain | Self::PlasticStrain => Some("EP"),
            _ => None,
        }
    }

    /// The tensor of which it holds the invariants.
    pub fn tensor_of_invariants(self) -> Option<Self> {
        match self {
            Self::StressInvariants => Some(Self::Stress),
            Self::TotalStrainInvariants => Some(Self::TotalStrain),
            Self::MechanicalStrainInvariants => Some(Self::MechanicalStrain),
            _ => None,
        }
    }

    /// Whether it is a strain, or its invariants.
    pub fn is_strain(self) -> bool {
        self.tensor_of_invariants().unwrap_or(self).tensor_prefix() == Some("EP")
    }

    /// Whether only shells and beams have it.
    pub fn is_of_structures(self) -> bool {
        matches!(
            self,
            Self::Forces | Self::SectionStresses | Self::SectionExtremes
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FieldName<'a> {
    /// The part before the support. It names an [`Quantity::Other`] too.
    stem: &'a str,
    pub quantity: Quantity,
    /// None for a name that gives none, as `DEPL` and `TEMP` do.
    pub support: Option<Support>,
}

impl<'a> FieldName<'a> {
    pub fn parse(name: &'a str) -> Self {
        let (stem, ending) = name.split_once('_').unwrap_or((name, ""));
        let supports = [Support::Nodes, Support::Gauss, Support::CellNodes];
        Self {
            stem,
            quantity: Quantity::of(stem),
            support: supports
                .into_iter()
                .find(|support| support.code() == ending),
        }
    }

    /// The name of the same quantity on another support.
    pub fn on(self, support: Support) -> String {
        format!("{}_{}", self.stem, support.code())
    }

    /// The name of another quantity on the same support.
    pub fn of(self, quantity: Quantity) -> String {
        let known = STEMS.iter().find(|(_, known)| *known == quantity);
        let stem = known.map_or(self.stem, |(stem, _)| stem);
        match self.support {
            Some(support) => Self { stem, ..self }.on(support),
            None => stem.to_owned(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_a_quantity_and_a_support() {
        let name = FieldName::parse("SIEQ_ELNO");
        assert_eq!(name.quantity, Quantity::StressInvariants);
        assert_eq!(name.of(Quantity::Stress), "SIGM_ELNO");
        assert_eq!(
            FieldName::parse("FLUX_NOEU").on(Support::Gauss),
            "FLUX_ELGA"
        );
        assert_eq!(FieldName::parse("REAC_NODA").support, None);
    }
}
