//! The notch rule: how much plasticity adds to an amplitude that an elastic solve gave.

use crate::diagnostic::Result;
use crate::model::material::Material;

/// A notch rule, as CORR_KE names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
pub enum NotchRule {
    /// The RCC-M's factor Ke.
    #[serde(rename = "RCCM")]
    Rccm,
}

/// A rule with the constants of a material.
#[derive(Clone, Copy, Debug)]
pub enum Notch {
    /// The constants SM, N_KE and M_KE.
    Rccm { allowable: f64, n: f64, m: f64 },
}

impl Notch {
    pub fn new(rule: NotchRule, material: &Material) -> Result<Self> {
        let number = |name| material.number("RCCM", name);
        match rule {
            NotchRule::Rccm => Ok(Self::Rccm {
                allowable: number("SM")?,
                n: number("N_KE")?,
                m: number("M_KE")?,
            }),
        }
    }

    /// The RCC-M's Ke, which multiplies the amplitude of a cycle of range r.
    ///
    /// ```text
    /// Ke = 1                                          r ≤ 3·SM
    /// Ke = 1 + (1/n − 1)·(r/(3·SM) − 1)/(m − 1)       in between
    /// Ke = 1/n                                        r ≥ 3·m·SM
    /// ```
    pub fn factor(self, range: f64) -> f64 {
        let Self::Rccm { allowable, n, m } = self;
        let ratio = range / (3.0 * allowable);
        if ratio <= 1.0 {
            1.0
        } else if ratio >= m {
            1.0 / n
        } else {
            1.0 + (1.0 / n - 1.0) * (ratio - 1.0) / (m - 1.0)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ke_rises_from_one_at_three_sm_to_its_cap() {
        let notch = Notch::Rccm {
            allowable: 100.0,
            n: 0.25,
            m: 2.0,
        };
        assert_eq!(
            [300.0, 450.0, 600.0, 900.0].map(|range| notch.factor(range)),
            [1.0, 2.5, 4.0, 4.0]
        );
    }
}
