//! The mean-stress rule: the amplitude about zero that does the damage of a cycle about its mean.

use super::counting::Cycle;
use super::haigh::Haigh;
use super::life::NO_DAMAGE;
use crate::diagnostic::{Problem, Result, fail, problem, readable};
use crate::model::material::Material;

/// CORR_SIGM_MOYE.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum MeanStressRule {
    Goodman,
    Gerber,
    Soderberg,
    Walker,
    Swt,
    Fkm,
    /// Only for the loops of CORR_PLAS.
    Morrow,
}

impl MeanStressRule {
    /// Whether Code_Aster has it.
    pub fn is_usual(self) -> bool {
        matches!(self, Self::Goodman | Self::Gerber)
    }
}

/// A rule with the one constant that it takes from a material.
#[derive(Clone, Copy, Debug)]
pub struct MeanStress {
    pub rule: MeanStressRule,
    pub constant: f64,
}

pub fn ultimate_strength(material: &Material) -> Result<f64> {
    strength(material, "SU")
}

fn strength(material: &Material, name: &str) -> Result<f64> {
    let ultimate = material.number("RCCM", name)?;
    if ultimate > 0.0 {
        return Ok(ultimate);
    }
    fail!(
        WrongValue,
        at = material.span,
        "{name} must be above 0, not {}",
        readable(ultimate)
    )
}

#[cold]
pub(super) fn overloaded(mean: f64, name: &str, strength: f64) -> Problem {
    problem!(
        Data,
        "a cycle has the mean stress {}, which reaches {name} = {}",
        readable(mean),
        readable(strength)
    )
}

/// The four regions of the FKM guideline, with the sensitivity M.
fn fkm(amplitude: f64, mean: f64, sensitivity: f64) -> f64 {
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

    #[inline]
    pub fn amplitude(self, cycle: Cycle) -> Result<f64> {
        match self.rule {
            MeanStressRule::Goodman => self.on_diagram(Haigh::Straight, "SU", cycle),
            MeanStressRule::Gerber => self.on_diagram(Haigh::Parabola, "SU", cycle),
            MeanStressRule::Soderberg => self.on_diagram(Haigh::Straight, "SY_02", cycle),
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

    /// With Code_Aster's own rules, the endurance limit SL of a cubic curve is compared with the
    /// amplitude before its correction.
    pub fn spares_cubic_limit(self) -> bool {
        self.rule.is_usual()
    }

    /// The constant is the strength at which `line` ends, and is called `name`.
    #[inline]
    fn on_diagram(self, line: Haigh, name: &str, cycle: Cycle) -> Result<f64> {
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
