//! The sum: whether the damage of a cycle depends on the cycles before it.

use super::life::Life;
use crate::diagnostic::Result;
use crate::model::function::Bound;

/// In Code_Aster, a cycle is smaller than an earlier one only by more than this.
const SAME_AMPLITUDE: f64 = 1e-13;

#[derive(Clone)]
pub enum Sum {
    /// Each cycle is read on the life curve, whatever came before.
    Miner,
    /// A cycle that is smaller than an earlier one finds the material hardened.
    Taheri(Box<Hardening>),
}

/// What Taheri's methods do with such a cycle.
#[derive(Clone)]
pub struct Hardening {
    /// The stress amplitude, of the largest strain amplitude so far and the cycle's own.
    pub stress: Bound,
    /// TAHERI_MANSON turns that stress back into a strain. TAHERI_MIXTE does not.
    pub strain: Option<Bound>,
    /// The curve on which the outcome is read.
    pub life: Life,
}

impl Sum {
    /// Where a cycle is read if the `largest` amplitude before it makes a difference: a curve, and
    /// an amplitude.
    pub fn after(&self, largest: f64, amplitude: f64) -> Result<Option<(&Life, f64)>> {
        match self {
            Self::Taheri(hardening) if amplitude <= largest - SAME_AMPLITUDE => {
                let stress = hardening.stress.at(&[largest, amplitude])?;
                let amplitude = hardening
                    .strain
                    .as_ref()
                    .map_or(Ok(stress), |strain| strain.at(&[stress]))?;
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
        assert_eq!(sum.after(0.02, 0.01).unwrap().unwrap().1, 300.0);
        assert!(sum.after(0.02, 0.02).unwrap().is_none());
    }
}
