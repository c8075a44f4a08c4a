//! The equivalent value: the one number that stands for a tensor in a count of cycles.

use crate::model::tensor::Tensor;

/// Compression must exceed tension by this fraction to give [`larger_principal`] its sign, so that
/// rounding never makes a pure shear negative.
pub const TIE: f64 = 1e-12;

/// How a tensor is reduced to a signed scalar, as EQUI_GD names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
pub enum EquivalentValue {
    /// The von Mises stress √(3/2 s:s) of the deviator s, with the sign of the trace.
    #[serde(rename = "VMIS_SG")]
    SignedStress,
    /// The equivalent strain √(2/3 e:e) of the deviator e, with the sign of the trace.
    #[serde(rename = "INVA_2_SG")]
    SignedStrain,
    /// The principal value of largest magnitude, with its sign.
    #[serde(rename = "PRIN_ABS")]
    LargestPrincipal,
}

impl EquivalentValue {
    /// The equivalent value of `tensor`, or NaN if the tensor is not finite.
    pub fn of(self, tensor: Tensor) -> f64 {
        match self {
            Self::SignedStress => tensor.signed(tensor.von_mises()),
            Self::SignedStrain => tensor.signed(tensor.equivalent_strain()),
            Self::LargestPrincipal if !tensor.von_mises().is_finite() => f64::NAN,
            Self::LargestPrincipal if tensor.is_null() => 0.0,
            Self::LargestPrincipal => {
                let [lowest, _, highest] = tensor.principal_values();
                larger_principal(lowest, highest)
            }
        }
    }

    /// The name of the field component that holds this value.
    pub fn component(self) -> &'static str {
        match self {
            Self::SignedStress => "VMIS_SG",
            Self::SignedStrain => "INVA_2SG",
            Self::LargestPrincipal => "PRIN_ABS",
        }
    }
}

/// Whichever of the two extreme principal values has the larger magnitude, with its sign.
#[inline(always)]
pub fn larger_principal(lowest: f64, highest: f64) -> f64 {
    if -lowest > highest * (1.0 + TIE) || lowest.is_nan() {
        lowest
    } else {
        highest
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn compression_wins_only_where_it_is_larger() {
        assert_eq!(larger_principal(-120.0, 100.0), -120.0);
        assert_eq!(larger_principal(-100.0_f64.next_up(), 100.0), 100.0);
    }
}
