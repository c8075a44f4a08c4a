//! The damage model: the chain from a history to a damage. Each link has a file of its own.
//!
//! ```text
//! tensors ─ equivalent ─▶ history ─ gate ─ counting ─▶ cycles ─ notch ─ mean_stress ─ life ─ sum ─▶ damage
//!                                   └── Counter ──┘             └───────────── Law ────────────┘
//! ```
//!
//! With `plasticity`, the cycles are the loops of the material, and the life is that of their
//! strains. `safety` goes through the law again, with the cycles multiplied.
//!
//! POST_FATIGUE and the library start from a history, and may stop at the cycles. On a field, each
//! material has its own law.

use super::counting::{self, Counting, Cycle};
use super::gate::Gate;
use super::life::{Life, Reach};
use super::mean_stress::MeanStress;
use super::notch::Notch;
use super::plasticity::{Loops, Plasticity};
use super::sum::Sum;
use crate::diagnostic::Result;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CountingMethod {
    /// Whole cycles only, for a history that repeats.
    Repeating(Counting),
    /// ASTM E1049's count of a record that happens once, with half cycles.
    Once,
    /// The hysteresis loops of a material that yields.
    Loops,
}

impl CountingMethod {
    pub fn word(self) -> &'static str {
        match self {
            Self::Repeating(method) => method.word(),
            Self::Once => "ASTM",
            Self::Loops => Counting::Rainflow.word(),
        }
    }
}

/// The cycles of a history.
#[derive(Default)]
pub struct Count {
    pub cycles: Vec<Cycle>,
    /// How many of the cycles, at the end of the list, are half cycles.
    pub halves: usize,
    /// Only for [`CountingMethod::Loops`].
    pub loops: Loops,
}

impl Count {
    /// The weight of `cycles[rank]`: 1 for a whole cycle, and 0.5 for a half.
    pub fn weight(&self, rank: usize) -> f64 {
        if rank + self.halves < self.cycles.len() {
            1.0
        } else {
            0.5
        }
    }
}

/// From a history to cycles.
#[derive(Clone, Copy, Debug)]
pub struct Counter {
    pub gate: Gate,
    pub method: CountingMethod,
}

impl Counter {
    /// Counts `series`, which it uses as working space.
    pub fn count(&self, series: &mut Vec<f64>, count: &mut Count) {
        self.gate.apply(series);

        count.halves = 0;
        match self.method {
            CountingMethod::Repeating(method) => counting::count(method, series, &mut count.cycles),
            CountingMethod::Once => {
                let whole = counting::count_once(series, &mut count.cycles);
                count.halves = count.cycles.len() - whole;
            }
            CountingMethod::Loops => {
                count.loops.count(series);
                count.cycles.clear();
                count.cycles.extend(count.loops.cycles());
            }
        }
    }
}

/// From cycles to damage.
#[derive(Clone)]
pub struct Law {
    /// If present, this gives the damage instead of the other links. `life` then serves only for
    /// reports and warnings.
    pub plasticity: Option<Plasticity>,
    pub notch: Option<Notch>,
    pub mean_stress: Option<MeanStress>,
    pub life: Life,
    pub sum: Sum,
}

impl Law {
    #[allow(dead_code, reason = "only the tests and the kernel benchmark use it")]
    pub fn plain(life: Life) -> Self {
        Self {
            plasticity: None,
            notch: None,
            mean_stress: None,
            life,
            sum: Sum::Miner,
        }
    }

    /// Whether the life curve is read at a cycle's own amplitude.
    pub fn is_uncorrected(&self) -> bool {
        self.notch.is_none() && self.mean_stress.is_none()
    }

    /// Whether each cycle's damage depends only on its own corrected amplitude, through the life
    /// curve.
    pub fn reads_cycles_alike(&self) -> bool {
        matches!(self.sum, Sum::Miner) && self.plasticity.is_none() && !self.has_uncorrected_limit()
    }

    /// Whether the endurance limit is compared with the amplitude before the mean-stress rule.
    fn has_uncorrected_limit(&self) -> bool {
        matches!(self.life, Life::Cubic { .. })
            && self
                .mean_stress
                .is_some_and(MeanStress::tests_cubic_limit_uncorrected)
    }

    /// The amplitude at which the life curve is read; 0 if the cycle is known to do no damage.
    #[inline]
    pub fn corrected_amplitude(&self, cycle: Cycle) -> Result<f64> {
        let factor = self
            .notch
            .map_or(1.0, |notch| notch.factor(cycle.max - cycle.min));
        let amplitude = match self.mean_stress {
            Some(rule) => rule.amplitude(cycle)?,
            None => cycle.amplitude(),
        };

        let is_harmless =
            self.has_uncorrected_limit() && factor * cycle.amplitude() < self.life.limit();
        Ok(if is_harmless { 0.0 } else { factor * amplitude })
    }

    /// Gives the damage of each cycle, in order, to `record`.
    pub fn damages(&self, cycles: &[Cycle], mut record: impl FnMut(f64)) -> Result<Reach> {
        let mut reach = Reach::default();
        let mut largest = 0.0;
        for &cycle in cycles {
            let amplitude = self.corrected_amplitude(cycle)?;
            if let Some((life, amplitude)) = self.sum.hardened_reading(largest, amplitude)? {
                reach.note_beyond(life, amplitude);
                record(life.damage(amplitude)?);
            } else {
                largest = amplitude;
                reach.note(&self.life, amplitude);
                record(self.cycle_damage(cycle, amplitude)?);
            }
        }
        Ok(reach)
    }

    /// Gives `record` two values for each cycle of `count`: the amplitude at which the life curve
    /// is read, and the damage, halved for a half cycle.
    pub fn read(&self, count: &Count, mut record: impl FnMut(f64, f64)) -> Result<Reach> {
        if let Some(plasticity) = &self.plasticity {
            let mut reach = Reach::default();
            for local in plasticity.loops(&count.loops, 1.0) {
                reach.note(&self.life, local.strain_amplitude);
                record(local.strain_amplitude, plasticity.damage(local)?);
            }
            return Ok(reach);
        }

        let mut damages = Vec::with_capacity(count.cycles.len());
        let reach = self.damages(&count.cycles, |damage| damages.push(damage))?;
        for (rank, (&cycle, damage)) in count.cycles.iter().zip(damages).enumerate() {
            record(
                self.corrected_amplitude(cycle)?.max(0.0),
                count.weight(rank) * damage,
            );
        }
        Ok(reach)
    }

    fn cycle_damage(&self, cycle: Cycle, amplitude: f64) -> Result<f64> {
        match self.life {
            // The limit was tested before the correction. A negative mean may since have lowered
            // the amplitude below it, so the curve is read without its limit.
            Life::Cubic {
                coefficients,
                scale,
                ..
            } if self.has_uncorrected_limit() && cycle.mean() < 0.0 => Life::Cubic {
                coefficients,
                scale,
                limit: 0.0,
            }
            .damage(amplitude),
            _ => self.life.damage(amplitude),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fatigue::mean_stress::MeanStressRule;

    #[test]
    fn from_a_history_to_a_damage() {
        let counter = Counter {
            gate: Gate {
                factor: 2.0,
                ..Gate::OPEN
            },
            method: CountingMethod::Repeating(Counting::Rainflow),
        };
        let mut count = Count::default();
        counter.count(&mut vec![0.0, 200.0, 0.0], &mut count);

        // The amplitude 200 is doubled for the range 400, and again for the mean 200.
        let law = Law {
            notch: Some(Notch::Rccm {
                allowable: 50.0,
                n: 0.5,
                m: 2.0,
            }),
            mean_stress: Some(MeanStress {
                rule: MeanStressRule::Goodman,
                constant: 400.0,
            }),
            ..Law::plain(Life::Basquin {
                factor: 1e-9,
                exponent: 2.0,
            })
        };
        let mut total = 0.0;
        law.damages(&count.cycles, |damage| total += damage)
            .unwrap();
        assert!((total - 800.0 * 800.0 * 1e-9).abs() < 1e-18);
    }
}
