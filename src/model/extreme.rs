//! The four kinds of extreme that a command can select: MAXI, MINI, MAXI_ABS and MINI_ABS.

use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub enum Extreme {
    #[serde(rename = "MAXI")]
    Highest,
    #[serde(rename = "MINI")]
    Lowest,
    #[serde(rename = "MAXI_ABS")]
    Largest,
    #[serde(rename = "MINI_ABS")]
    Smallest,
}

impl Extreme {
    /// The quantity that is compared: the value itself, or its magnitude.
    pub fn measure(self, value: f64) -> f64 {
        match self {
            Self::Highest | Self::Lowest => value,
            Self::Largest | Self::Smallest => value.abs(),
        }
    }

    /// A key to maximise: the extreme value has the highest score.
    pub fn score(self, value: f64) -> f64 {
        match self {
            Self::Highest | Self::Largest => self.measure(value),
            Self::Lowest | Self::Smallest => -self.measure(value),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_may_be_negative() {
        assert!(Extreme::Largest.score(-3.0) > Extreme::Largest.score(2.0));
        assert!(Extreme::Smallest.score(2.0) > Extreme::Smallest.score(-3.0));
    }
}
