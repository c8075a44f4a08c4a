//! How near a number must be to count as the one that is sought.

use crate::commands::prelude::*;

/// Code_Aster's default for finding an instant.
pub const USUAL_PRECISION: f64 = 1e-6;

pub fn tolerance_keywords(precision: f64) -> Vec<Item> {
    keywords![
        choice("CRITERE", "RELATIF ABSOLU").or("RELATIF"),
        when(
            "CRITERE",
            "RELATIF",
            keywords![real("PRECISION").or(precision)]
        ),
        when("CRITERE", "ABSOLU", keywords![real("PRECISION").required()]),
    ]
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
pub enum Closeness {
    #[default]
    #[serde(rename = "RELATIF")]
    Relative,
    #[serde(rename = "ABSOLU")]
    Absolute,
}

#[derive(Clone, Copy, Deserialize)]
pub struct Tolerance {
    #[serde(rename = "CRITERE")]
    pub closeness: Closeness,
    #[serde(rename = "PRECISION")]
    pub precision: f64,
}

impl Tolerance {
    pub const USUAL: Self = Self {
        closeness: Closeness::Relative,
        precision: USUAL_PRECISION,
    };

    pub fn around(self, reference: f64) -> f64 {
        match self.closeness {
            Closeness::Relative => self.precision * reference.abs(),
            Closeness::Absolute => self.precision,
        }
    }

    pub fn accepts(self, value: f64, reference: f64) -> bool {
        (value - reference).abs() <= self.around(reference)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_relative_tolerance_finds_only_zero_at_zero() {
        assert!(Tolerance::USUAL.accepts(1000.0005, 1000.0));
        assert!(!Tolerance::USUAL.accepts(1e-12, 0.0));
        assert!(
            Tolerance {
                closeness: Closeness::Absolute,
                ..Tolerance::USUAL
            }
            .accepts(1e-12, 0.0)
        );
    }
}
