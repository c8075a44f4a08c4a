//! Reduces many values to one: a sum, a mean or an extreme.

use crate::commands::prelude::*;

pub fn reduction_keyword() -> Key {
    choice("TYPE_TEST", "SOMM SOMM_ABS MAX MIN")
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub enum Reduction {
    #[serde(rename = "SOMM")]
    Sum,
    #[serde(rename = "SOMM_ABS")]
    SumOfMagnitudes,
    #[serde(rename = "MOY")]
    Mean,
    #[serde(rename = "MAX", alias = "MAXI")]
    Highest,
    #[serde(rename = "MIN", alias = "MINI")]
    Lowest,
    #[serde(rename = "MAXI_ABS")]
    LargestMagnitude,
    #[serde(rename = "MINI_ABS")]
    SmallestMagnitude,
}

impl Reduction {
    /// Returns NaN if one of the values is NaN, and None if there is no value.
    pub fn of(self, values: impl Iterator<Item = f64>) -> Option<f64> {
        let takes_magnitudes = matches!(
            self,
            Self::SumOfMagnitudes | Self::LargestMagnitude | Self::SmallestMagnitude
        );
        let combine = |a: f64, b: f64| match self {
            // `max` and `min` would drop a NaN; the sum keeps it.
            _ if a.is_nan() || b.is_nan() => a + b,
            Self::Sum | Self::SumOfMagnitudes | Self::Mean => a + b,
            Self::Highest | Self::LargestMagnitude => a.max(b),
            Self::Lowest | Self::SmallestMagnitude => a.min(b),
        };

        let mut values = values.map(|value| if takes_magnitudes { value.abs() } else { value });
        let mut reduced = values.next()?;
        let mut count = 1_usize;
        for value in values {
            reduced = combine(reduced, value);
            count += 1;
        }

        Some(if self == Self::Mean {
            reduced / count as f64
        } else {
            reduced
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn magnitudes_lose_their_sign_and_nan_is_never_lost() {
        assert_eq!(
            Reduction::LargestMagnitude.of([1.0, -3.0].into_iter()),
            Some(3.0)
        );
        assert_eq!(Reduction::Mean.of([1.0, -3.0].into_iter()), Some(-1.0));
        assert!(
            Reduction::Highest
                .of([1.0, f64::NAN, 2.0].into_iter())
                .unwrap()
                .is_nan()
        );
    }
}
