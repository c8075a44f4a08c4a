//! The equivalent value: the one number that stands for a tensor in a count of cycles.

use crate::model::tensor::Tensor;

/// Rounding must not give a pure shear the negative sign, so that one must lead by this share.
pub const TIE: f64 = 1e-12;

/// EQUI_GD.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
pub enum EquivalentValue {
    /// The von Mises stress, with the sign of the trace.
    #[serde(rename = "VMIS_SG")]
    SignedStress,
    /// The same for a strain.
    #[serde(rename = "INVA_2_SG")]
    SignedStrain,
    /// The principal value of largest magnitude, with its sign.
    #[serde(rename = "PRIN_ABS")]
    LargestPrincipal,
}

impl EquivalentValue {
    /// NaN for a tensor that is not finite.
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

    /// Its name as a component of a field.
    pub fn component(self) -> &'static str {
        match self {
            Self::SignedStress => "VMIS_SG",
            Self::SignedStrain => "INVA_2SG",
            Self::LargestPrincipal => "PRIN_ABS",
        }
    }
}

/// [`EquivalentValue::LargestPrincipal`], from the first principal value and the last.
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
