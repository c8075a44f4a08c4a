//! Damage under a scalar history: count its cycles, then sum their damages.

use super::counting::{self, Counting, Cycle};
use super::life::{Life, Reach};
use crate::diagnostic::{Result, fail, readable};
use crate::model::function::Bound;
use crate::model::material::Material;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum MeanStress {
    Goodman,
    Gerber,
}

impl MeanStress {
    /// The share of the endurance that a mean stress leaves.
    #[inline(always)]
    pub fn factor(self, mean: f64, ultimate: f64) -> f64 {
        let ratio = mean / ultimate;
        1.0 - if self == Self::Goodman { ratio } else { ratio * ratio }
    }

    /// The factor by which a vibration of amplitude `modal` may be multiplied for an infinite life.
    pub fn admissible_vibration(self, steady: f64, modal: f64, endurance: f64, ultimate: f64) -> f64 {
        if modal == 0.0 {
            return 1e10;
        }
        endurance * self.factor(steady.max(0.0), ultimate).max(0.0) / modal.abs()
    }
}

/// The RCC-M's factor Ke for plasticity.
#[derive(Clone, Copy, Debug)]
pub struct Plasticity {
    allowable: f64,
    n: f64,
    m: f64,
}

impl Plasticity {
    pub fn of(material: &Material) -> Result<Self> {
        let number = |name| material.number("RCCM", name);
        Ok(Self { allowable: number("SM")?, n: number("N_KE")?, m: number("M_KE")? })
    }

    pub fn factor(self, range: f64) -> f64 {
        let ratio = range / (3.0 * self.allowable);
        match ratio {
            ..=1.0 => 1.0,
            _ if ratio >= self.m => 1.0 / self.n,
            _ => 1.0 + (1.0 / self.n - 1.0) * (ratio - 1.0) / (self.m - 1.0),
        }
    }
}

/// What Taheri's methods do with a cycle that is smaller than an earlier one.
#[derive(Clone)]
pub struct Taheri {
    /// The stress amplitude, of the largest strain amplitude so far and the cycle's own.
    pub stress: Bound,
    /// TAHERI_MANSON turns that stress back into a strain. TAHERI_MIXTE does not.
    pub strain: Option<Bound>,
    /// The curve on which the outcome is read.
    pub life: Life,
}

/// From cycles to damage.
#[derive(Clone)]
pub struct Law {
    pub life: Life,
    pub plasticity: Option<Plasticity>,
    /// With the ultimate strength.
    pub mean_stress: Option<(MeanStress, f64)>,
    pub taheri: Option<Taheri>,
}

impl Law {
    #[cfg(test)]
    pub fn plain(life: Life) -> Self {
        Self { life, plasticity: None, mean_stress: None, taheri: None }
    }

    /// Whether a cycle's damage is that of its corrected amplitude on the life curve, whatever came before.
    pub fn reads_cycles_alike(&self) -> bool {
        self.taheri.is_none() && !(matches!(self.life, Life::Cubic { .. }) && self.mean_stress.is_some())
    }

    /// The amplitude at which the life curve is read; 0 if the cycle is known to do no damage.
    pub fn corrected_amplitude(&self, cycle: Cycle) -> Result<f64> {
        let amplitude = cycle.amplitude() * self.plasticity.map_or(1.0, |ke| ke.factor(cycle.max - cycle.min));
        let Some((correction, ultimate)) = self.mean_stress else { return Ok(amplitude) };
        let factor = correction.factor(cycle.mean(), ultimate);
        if cycle.mean() >= ultimate || factor <= 0.0 {
            fail!(
                Data,
                "a cycle has the mean stress {}, which reaches SU = {}",
                readable(cycle.mean()),
                readable(ultimate)
            );
        }
        // The limit of the cubic form is itself divided by the factor.
        let is_harmless = matches!(self.life, Life::Cubic { .. }) && amplitude < self.life.limit();
        Ok(if is_harmless { 0.0 } else { amplitude / factor })
    }

    /// Gives the damage of each cycle, in order, to `record`.
    pub fn damages(&self, cycles: &[Cycle], mut record: impl FnMut(f64)) -> Result<Reach> {
        let mut reach = Reach::default();
        let mut memory = 0.0;
        for &cycle in cycles {
            let amplitude = self.corrected_amplitude(cycle)?;
            match &self.taheri {
                Some(taheri) if amplitude <= memory - 1e-13 => {
                    let stress = taheri.stress.at(&[memory, amplitude])?;
                    let amplitude = taheri.strain.as_ref().map_or(Ok(stress), |strain| strain.at(&[stress]))?;
                    let largest = reach.largest;
                    reach.note(&taheri.life, amplitude);
                    reach.largest = largest;
                    record(taheri.life.damage(amplitude)?);
                }
                _ => {
                    memory = amplitude;
                    reach.note(&self.life, amplitude);
                    record(self.cycle_damage(cycle, amplitude)?);
                }
            }
        }
        Ok(reach)
    }

    fn cycle_damage(&self, cycle: Cycle, amplitude: f64) -> Result<f64> {
        match self.life {
            // A negative mean lowers both the amplitude and the limit, which has been tested already.
            Life::Cubic { coefficients, scale, .. } if self.mean_stress.is_some() && cycle.mean() < 0.0 => {
                Life::Cubic { coefficients, scale, limit: 0.0 }.damage(amplitude)
            }
            _ => self.life.damage(amplitude),
        }
    }
}

/// From a history to cycles.
#[derive(Clone, Copy, Debug)]
pub struct Counter {
    pub method: Counting,
    /// KT, which multiplies the history.
    pub factor: f64,
    /// DELTA_OSCI. With none, every sample is kept, turning point or not.
    pub threshold: Option<f64>,
}

impl Counter {
    pub fn prepare(&self, series: &mut Vec<f64>) {
        if self.factor != 1.0 {
            series.iter_mut().for_each(|value| *value *= self.factor);
        }
        if let Some(threshold) = self.threshold {
            counting::gate(series, threshold, 0.0);
        }
    }

    /// Counts `series`, which it uses as working space.
    pub fn count(&self, series: &mut Vec<f64>, cycles: &mut Vec<Cycle>) {
        self.prepare(series);
        counting::count(self.method, series, cycles);
    }
}
