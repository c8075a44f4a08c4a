//! OPTION: where the damage is computed, and from which tensor.

use crate::commands::prelude::*;
use crate::engine::History;
use crate::engine::recipes::equivalent::equivalent;
use crate::engine::result::ResultSet;
use crate::model::layout::Support;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ReadTensor {
    Stress,
    TotalStrain,
    /// The strain without its thermal part.
    MechanicalStrain,
}

/// A value of OPTION, such as `DOMA_ELGA_SIGM`.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub struct DamageOption {
    pub support: Support,
    pub tensor: ReadTensor,
}

impl TryFrom<String> for DamageOption {
    type Error = Problem;

    fn try_from(word: String) -> Result<Self> {
        let tensor = match word.rsplit('_').next() {
            Some("SIGM") => ReadTensor::Stress,
            Some("EPSI") => ReadTensor::TotalStrain,
            Some("EPME") => ReadTensor::MechanicalStrain,
            _ => fail!(WrongValue, "OPTION='{word}' names no tensor"),
        };
        Ok(Self {
            support: Support::of_field(&word),
            tensor,
        })
    }
}

/// The name of the stress at the nodes that a result has, or should have.
pub fn nodal_stress(result: &ResultSet) -> &'static str {
    if !result.has("SIGM_NOEU") && result.has("SIEF_NOEU") {
        "SIEF_NOEU"
    } else {
        "SIGM_NOEU"
    }
}

impl DamageOption {
    pub fn reads_stress(self) -> bool {
        self.tensor == ReadTensor::Stress
    }

    /// The name of the field that holds the invariants of the option's tensor.
    pub fn invariants_name(self) -> String {
        let stem = match self.tensor {
            ReadTensor::Stress => "SIEQ",
            ReadTensor::TotalStrain => "EPEQ",
            ReadTensor::MechanicalStrain => "EPMQ",
        };
        format!("{stem}_{}", self.support.code())
    }

    /// The invariants at every step. At a node they are those of the mean tensor, not a mean of
    /// invariants.
    pub fn invariants(self, result: &ResultSet) -> Result<History> {
        let steps = result.all_steps();
        let tensor = match (self.support, self.tensor) {
            (Support::Gauss | Support::CellNodes, _) => {
                return result.history(&self.invariants_name(), &steps);
            }
            (Support::Nodes, ReadTensor::Stress) => nodal_stress(result),
            (Support::Nodes, ReadTensor::TotalStrain) => "EPSI_NOEU",
            (Support::Nodes, ReadTensor::MechanicalStrain) => "EPME_NOEU",
        };
        let tensors = result.history(tensor, &steps)?;
        History::new(equivalent(&tensors, self.reads_stress())?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_option_is_a_support_and_a_tensor() {
        let option = DamageOption::try_from("DOMA_ELNO_EPME".to_owned()).unwrap();
        assert_eq!(
            option,
            DamageOption {
                support: Support::CellNodes,
                tensor: ReadTensor::MechanicalStrain
            }
        );
        assert_eq!(option.invariants_name(), "EPMQ_ELNO");
    }
}
