//! The equivalent value: the one number that stands for a tensor in a count of cycles.

/// Rounding must not give a pure shear the negative sign, so that one must lead by this share.
const TIE: f64 = 1e-12;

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
