//! Damage accumulation: Miner's rule, or Taheri's, in which a cycle's damage depends on the cycles
//! before it.

use super::life::Life;
use crate::diagnostic::Result;
use crate::model::function::Bound;

/// In Code_Aster, a cycle counts as smaller than an earlier one only if it is smaller by this much.
const AMPLITUDE_TOLERANCE: f64 = 1e-13;

#[derive(Clone)]
pub enum Sum {
    /// Each cycle is read on the life curve, whatever came before.
    Miner,
    /// A cycle that is smaller than an earlier one finds the material hardened.
    Taheri(Box<Hardening>),
}

/// How Taheri's methods read a cycle that is smaller than an earlier one.
#[derive(Clone)]
pub struct Hardening {
    /// TAHERI_NAPPE: the stress amplitude, as a function of the largest strain amplitude so far and
    /// of the cycle's own.
    pub stress: Bound,
    /// TAHERI_MANSON turns that stress back into a strain. TAHERI_MIXTE does not.
    pub strain: Option<Bound>,
    /// The curve on which that strain, or that stress, is read.
    pub life: Life,
}

impl Sum {
    /// The curve and the amplitude that give a cycle's damage, if the `largest` amplitude before it
    /// has hardened the material. `None` if the cycle is read on the usual life curve.
    pub fn hardened_reading(&self, largest: f64, amplitude: f64) -> Result<Option<(&Life, f64)>> {
        match self {
            Self::Taheri(hardening) if amplitude <= largest - AMPLITUDE_TOLERANCE => {
                let stress = hardening.stress.at(&[largest, amplitude])?;
                let amplitude = match &hardening.strain {
                    Some(strain) => strain.at(&[stress])?,
                    None => stress,
                };
                Ok(Some((&hardening.life, amplitude)))
            }
            Self::Taheri(_) | Self::Miner => Ok(None),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::diagnostic::Span;
    use crate::model::function::Function;

    #[test]
    fn only_a_smaller_cycle_is_read_elsewhere() {
        let stress = Arc::new(Function::constant(300.0, Span::NONE))
            .bind(&["X", "EPSI"])
            .unwrap();
        let life = Life::Basquin {
            factor: 1e-12,
            exponent: 3.0,
        };
        let sum = Sum::Taheri(Box::new(Hardening {
            stress,
            strain: None,
            life,
        }));
        assert_eq!(sum.hardened_reading(0.02, 0.01).unwrap().unwrap().1, 300.0);
        assert!(sum.hardened_reading(0.02, 0.02).unwrap().is_none());
    }
}
