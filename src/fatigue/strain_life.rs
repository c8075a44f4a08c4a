//! MANSON_BASQUIN: the life at a strain amplitude, with or without the stresses of its loop.

use super::two_powers::root;
use crate::diagnostic::{Result, problem};
use crate::model::material::{Material, Property};

pub const STRAIN_LIFE: &str = "MANSON_BASQUIN";

/// `target = elastic · (2N)^−slopes[0] + plastic · (2N)^−slopes[1]`
#[derive(Clone, Copy, Debug)]
pub struct LifeEquation {
    pub elastic: f64,
    pub plastic: f64,
    pub slopes: [f64; 2],
}

impl LifeEquation {
    /// 1/N. It is 0 for a target that is not positive.
    pub fn damage(self, target: f64) -> f64 {
        if target <= 0.0 {
            return 0.0;
        }
        2.0 * root(
            [self.elastic, self.plastic].map(|factor| factor.ln() - target.ln()),
            self.slopes,
        )
        .exp()
    }

    pub fn target_at(self, life: f64) -> f64 {
        self.elastic * (2.0 * life).powf(-self.slopes[0])
            + self.plastic * (2.0 * life).powf(-self.slopes[1])
    }
}

#[derive(Clone, Copy, Debug)]
pub struct StrainLife {
    pub young: f64,
    /// σf
    pub strength: f64,
    /// With the strain amplitude as its target.
    pub plain: LifeEquation,
}

impl StrainLife {
    pub fn new(material: &Material) -> Result<Self> {
        let number = |name| material.number(STRAIN_LIFE, name);
        let young = match material.property("ELAS", "E")? {
            Property::Number(young) if *young > 0.0 => *young,
            Property::Unknown(cause) => return Err(cause.clone()),
            _ => {
                let problem = problem!(
                    MissingProperty,
                    "MANSON_BASQUIN needs a number above 0 as E of ELAS, and ELAS_FO does not \
                     serve"
                );
                return Err(problem.label(material.span, "the material is defined here"));
            }
        };
        let strength = number("SIGM_F")?;
        let slopes = [-number("EXP_B")?, -number("EXP_C")?];
        Ok(Self {
            young,
            strength,
            plain: LifeEquation {
                elastic: strength / young,
                plastic: number("EPSI_F")?,
                slopes,
            },
        })
    }

    /// Morrow's, for a mean stress below the strength.
    pub fn about(self, mean: f64) -> LifeEquation {
        LifeEquation {
            elastic: (self.strength - mean) / self.young,
            ..self.plain
        }
    }

    /// Smith, Watson and Topper's, whose target is the highest stress times the strain amplitude.
    pub fn of_product(self) -> LifeEquation {
        let LifeEquation {
            elastic,
            plastic,
            slopes: [b, c],
        } = self.plain;
        LifeEquation {
            elastic: self.strength * elastic,
            plastic: self.strength * plastic,
            slopes: [2.0 * b, b + c],
        }
    }
}
