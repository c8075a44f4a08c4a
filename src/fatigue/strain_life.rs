//! MANSON_BASQUIN: the life N at a strain amplitude εa, with or without the stresses of its loop.
//!
//! ```text
//! no correction            εa      = (σf/E)·(2N)^b + εf·(2N)^c
//! Morrow                   εa      = ((σf − σm)/E)·(2N)^b + εf·(2N)^c
//! Smith, Watson, Topper    σmax·εa = (σf²/E)·(2N)^2b + σf·εf·(2N)^(b+c)
//! ```
//!
//! See Modarres, Amiri and Jackson, *Probabilistic Physics of Failure Approach to Reliability*
//! (2017).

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
    /// The damage 1/N of one cycle, or 0 if `target` is not positive.
    pub fn damage(self, target: f64) -> f64 {
        if target <= 0.0 {
            return 0.0;
        }

        // The root is ln(1/2N).
        2.0 * root(
            [self.elastic, self.plastic].map(|factor| factor.ln() - target.ln()),
            self.slopes,
        )
        .exp()
    }

    /// The left side of the equation at a given life.
    pub fn target_at(self, life: f64) -> f64 {
        self.elastic * (2.0 * life).powf(-self.slopes[0])
            + self.plastic * (2.0 * life).powf(-self.slopes[1])
    }
}

#[derive(Clone, Copy, Debug)]
pub struct StrainLife {
    pub young: f64,
    /// The fatigue strength coefficient σf.
    pub strength: f64,
    /// The equation with no mean-stress correction.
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

    /// Morrow's equation. `mean` must be below σf.
    pub fn morrow(self, mean: f64) -> LifeEquation {
        LifeEquation {
            elastic: (self.strength - mean) / self.young,
            ..self.plain
        }
    }

    /// Smith, Watson and Topper's equation, whose target is σmax·εa.
    pub fn smith_watson_topper(self) -> LifeEquation {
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
