//! Mean-stress corrections: the fully reversed amplitude a′ that does the same damage as a cycle of
//! amplitude a and mean m.

use super::counting::Cycle;
use super::haigh::Haigh;
use super::life::NO_DAMAGE;
use crate::diagnostic::{Problem, Result, fail, problem, readable};
use crate::model::material::Material;

/// A mean-stress correction, as CORR_SIGM_MOYE names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum MeanStressRule {
    /// a′ = a / (1 − m/SU)
    Goodman,
    /// a′ = a / (1 − (m/SU)²)
    Gerber,
    /// a′ = a / (1 − m/SY_02)
    Soderberg,
    /// a′ = (m + a)^(1−γ) · a^γ, and no damage if m + a ≤ 0.
    Walker,
    /// Smith, Watson and Topper's: Walker's with γ = ½.
    Swt,
    /// The FKM guideline's Haigh diagram, of four regions.
    Fkm,
    /// Corrects the strain-life equation instead of the amplitude, so it needs CORR_PLAS.
    Morrow,
}

impl MeanStressRule {
    /// Whether Code_Aster has this rule too. The others are extensions.
    pub fn is_usual(self) -> bool {
        matches!(self, Self::Goodman | Self::Gerber)
    }
}

/// A rule with the one constant that it takes from a material.
#[derive(Clone, Copy, Debug)]
pub struct MeanStress {
    pub rule: MeanStressRule,
    /// SU, SY_02, Walker's γ or the FKM's M; 0 for a rule that needs none.
    pub constant: f64,
}

pub fn ultimate_strength(material: &Material) -> Result<f64> {
    strength(material, "SU")
}

fn strength(material: &Material, name: &str) -> Result<f64> {
    let value = material.number("RCCM", name)?;
    if value > 0.0 {
        return Ok(value);
    }
    fail!(
        WrongValue,
        at = material.span,
        "{name} must be above 0, not {}",
        readable(value)
    )
}

/// The error for a mean stress that reaches the strength called `name`.
#[cold]
pub(super) fn overloaded(mean: f64, name: &str, strength: f64) -> Problem {
    problem!(
        Data,
        "a cycle has the mean stress {}, which reaches {name} = {}",
        readable(mean),
        readable(strength)
    )
}

/// The FKM guideline's a′, with the mean-stress sensitivity M.
///
/// ```text
/// m < −a         a·(1 − M)
/// −a ≤ m ≤ a     a + M·m
/// a < m ≤ 3a     (1 + M)(3a + M·m)/(3 + M)
/// 3a < m         3a·(1 + M)²/(3 + M)
/// ```
fn fkm(amplitude: f64, mean: f64, sensitivity: f64) -> f64 {
    // a′ is constant in the two outer regions, so clamping the mean covers them.
    let mean = mean.max(-amplitude).min(3.0 * amplitude);
    let low = amplitude + sensitivity * mean;
    let high = (1.0 + sensitivity) * (3.0 * amplitude + sensitivity * mean) / (3.0 + sensitivity);
    if mean <= amplitude { low } else { high }
}

impl MeanStress {
    pub fn new(rule: MeanStressRule, material: &Material) -> Result<Self> {
        let constant = match rule {
            MeanStressRule::Goodman | MeanStressRule::Gerber => ultimate_strength(material)?,
            MeanStressRule::Soderberg => strength(material, "SY_02")?,
            MeanStressRule::Walker => material.number("FATIGUE", "GAMMA_WALKER")?,
            MeanStressRule::Fkm => material.number("FATIGUE", "M_FKM")?,
            MeanStressRule::Swt | MeanStressRule::Morrow => 0.0,
        };
        Ok(Self { rule, constant })
    }

    /// The corrected amplitude a′ of `cycle`, or [`NO_DAMAGE`].
    #[inline]
    pub fn amplitude(self, cycle: Cycle) -> Result<f64> {
        match self.rule {
            MeanStressRule::Goodman => self.on_haigh_diagram(Haigh::Straight, "SU", cycle),
            MeanStressRule::Gerber => self.on_haigh_diagram(Haigh::Parabola, "SU", cycle),
            MeanStressRule::Soderberg => self.on_haigh_diagram(Haigh::Straight, "SY_02", cycle),
            MeanStressRule::Walker | MeanStressRule::Swt if cycle.max <= 0.0 => Ok(NO_DAMAGE),
            MeanStressRule::Walker | MeanStressRule::Swt if cycle.max == cycle.min => Ok(0.0),
            MeanStressRule::Walker => {
                Ok(cycle.max * (cycle.amplitude() / cycle.max).powf(self.constant))
            }
            MeanStressRule::Swt => Ok((cycle.max * cycle.amplitude()).sqrt()),
            MeanStressRule::Fkm => Ok(fkm(cycle.amplitude(), cycle.mean(), self.constant)),
            MeanStressRule::Morrow => Ok(cycle.amplitude()),
        }
    }

    /// Whether the endurance limit SL of a cubic curve is compared with the amplitude before its
    /// correction, as it is with Code_Aster's own rules.
    pub fn tests_cubic_limit_uncorrected(self) -> bool {
        self.rule.is_usual()
    }

    /// a′ on a Haigh diagram that ends at the strength `self.constant`, whose keyword is `name`.
    #[inline]
    fn on_haigh_diagram(self, line: Haigh, name: &str, cycle: Cycle) -> Result<f64> {
        let share = line.share(cycle.mean(), self.constant);
        if cycle.mean() >= self.constant || share <= 0.0 {
            return Err(overloaded(cycle.mean(), name, self.constant));
        }
        Ok(cycle.amplitude() / share)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn amplitude(rule: MeanStressRule, min: f64, max: f64) -> Result<f64> {
        MeanStress {
            rule,
            constant: 800.0,
        }
        .amplitude(Cycle { min, max })
    }

    #[test]
    fn a_mean_of_half_the_strength() {
        assert_eq!(
            amplitude(MeanStressRule::Goodman, 340.0, 460.0).unwrap(),
            120.0
        );
        assert_eq!(
            amplitude(MeanStressRule::Gerber, 340.0, 460.0).unwrap(),
            80.0
        );
    }

    #[test]
    fn a_mean_at_the_strength_is_an_error() {
        assert!(amplitude(MeanStressRule::Goodman, 790.0, 810.0).is_err());
    }
}
