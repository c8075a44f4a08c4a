//! Lemaitre-Sermage damage, integrated from one step to the next.
//!
//! With the von Mises stress q, the hydrostatic stress H, the cumulated plastic strain p, and
//! k = 2s + 1, the damage D at step i is given by
//!
//! ```text
//! σ*² = (2/3)(1 + ν)·q² + 3(1 − 2ν)·H²        Y = σ*² / (2·E·S)
//! (1 − Dᵢ)^k = (1 − Dᵢ₋₁)^k − (k/2)·(Yᵢ₋₁^s + Yᵢ^s)·(pᵢ − pᵢ₋₁)
//! ```
//!
//! Code_Aster's validation manual V9.01.110 has a worked example.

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
    /// The damage strength S.
    pub strength: f64,
    /// The cumulated plastic strain above which damage grows.
    pub threshold: f64,
    /// The exponent s, EXP_S.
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

/// The state of a point at the end of a step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct State {
    /// H/q, or 0 where q is 0.
    pub triaxiality: f64,
    /// The damage equivalent stress σ*.
    pub damage_stress: f64,
    /// Y: the energy release rate, divided by S.
    pub release_rate: f64,
    pub damage: f64,
    /// The sum of the damage over the steps so far.
    pub cumulated: f64,
    pub plastic_strain: f64,
    /// Y^s, kept to save the next step a `powf`.
    pub cached_power: Option<CachedPower>,
}

/// The release rate raised to an exponent, which can change with the temperature.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CachedPower {
    exponent: f64,
    value: f64,
}

impl State {
    fn release_rate_to(&self, exponent: f64) -> f64 {
        match self.cached_power {
            _ if exponent == 1.0 => self.release_rate,
            Some(cached) if cached.exponent == exponent => cached.value,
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
            now.cached_power = Some(CachedPower {
                exponent: s,
                value: power,
            });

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
