//! Lemaitre-Sermage damage, integrated from one step to the next.

use crate::model::tensor::Tensor;

/// The behaviour and the keyword of each of the [`Properties`].
pub const PROPERTIES: [(&str, &str); 5] = [
    ("ELAS", "E"),
    ("ELAS", "NU"),
    ("DOMMA_LEMAITRE", "S"),
    ("DOMMA_LEMAITRE", "EPSP_SEUIL"),
    ("DOMMA_LEMAITRE", "EXP_S"),
];

/// The material at the temperature of one step.
#[derive(Clone, Copy, Debug)]
pub struct Properties {
    pub young: f64,
    pub poisson: f64,
    /// S
    pub strength: f64,
    /// The cumulated plastic strain above which damage grows.
    pub threshold: f64,
    /// EXP_S
    pub exponent: f64,
}

impl Properties {
    /// From values in the order of [`PROPERTIES`].
    pub fn new([young, poisson, strength, threshold, exponent]: [f64; 5]) -> Self {
        Self {
            young,
            poisson,
            strength,
            threshold,
            exponent,
        }
    }
}

/// A point after a step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct State {
    pub triaxiality: f64,
    pub damage_stress: f64,
    /// The rate of release of energy, divided by S.
    pub release_rate: f64,
    pub damage: f64,
    /// The sum of the damage over the steps so far.
    pub cumulated: f64,
    pub plastic_strain: f64,
    /// An exponent and the release rate to that power, which the next step needs again.
    pub raised: Option<(f64, f64)>,
}

impl State {
    fn release_rate_to(&self, exponent: f64) -> f64 {
        match self.raised {
            _ if exponent == 1.0 => self.release_rate,
            Some((known, power)) if known == exponent => power,
            _ => self.release_rate.powf(exponent),
        }
    }

    /// An undamaged point under `stress`.
    pub fn loaded(stress: Tensor, plastic_strain: f64, material: Properties) -> Self {
        let mises = stress.von_mises();
        let pressure = stress.pressure();
        let nu = material.poisson;
        let squared =
            2.0 / 3.0 * (1.0 + nu) * mises * mises + 3.0 * (1.0 - 2.0 * nu) * pressure * pressure;
        Self {
            triaxiality: if mises == 0.0 { 0.0 } else { pressure / mises },
            damage_stress: squared.sqrt(),
            release_rate: squared / (2.0 * material.young * material.strength),
            plastic_strain,
            ..Self::default()
        }
    }

    /// The state one step later. In the step that crosses the threshold, the whole increment
    /// counts.
    pub fn advance(self, stress: Tensor, plastic_strain: f64, material: Properties) -> Self {
        let mut now = Self::loaded(stress, plastic_strain, material);
        let s = material.exponent;
        let k = 2.0 * material.exponent + 1.0;
        let damage = if plastic_strain <= material.threshold {
            0.0
        } else if plastic_strain == self.plastic_strain {
            self.damage
        } else {
            let power = now.release_rate_to(s);
            now.raised = Some((s, power));
            let spent = k / 2.0
                * (self.release_rate_to(s) + power)
                * (plastic_strain - self.plastic_strain);
            let remaining = (1.0 - self.damage).powf(k) - spent;
            if remaining <= 0.0 {
                1.0
            } else {
                1.0 - remaining.powf(1.0 / k)
            }
        };
        Self {
            damage,
            cumulated: self.cumulated + damage,
            ..now
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_steady_tension_follows_the_closed_form() {
        // Y = σ²/2E = 0.1, so (1 − D)³ = 1 − 3·(Y/S)·p.
        let material = Properties::new([2e5, 0.3, 0.1, 0.0, 1.0]);
        let tension = Tensor([200.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
        let state = State::loaded(tension, 0.0, material).advance(tension, 0.1, material);
        assert!((state.damage - (1.0 - 0.7_f64.cbrt())).abs() < 1e-12);
    }
}
