//! WOHLER_COUDE: a curve with a knee, Miner's three variants, and a probability of survival.

use statrs::distribution::{ContinuousCDF, Normal};

use super::power_laws::{PowerLaw, PowerLaws};
use crate::diagnostic::Result;
use crate::model::material::Material;

pub const KNEE: &str = "WOHLER_COUDE";

pub fn curve(material: &Material) -> Result<PowerLaws> {
    let number = |name| material.number(KNEE, name);
    let optional = |name| material.optional(KNEE, name);
    let slope = number("PENTE")?;
    let reference = PowerLaw::through(number("SIGM_REFE")?, number("NB_REFE")?, slope);
    let knee_life = optional("NB_COUDE")?.unwrap_or(reference.life);
    let upper = reference.up_to(knee_life);

    let lower_slope = match optional("PENTE_2")? {
        Some(given) => Some(given),
        None => match material.text(KNEE, "MINER")? {
            "ELEMENTAIRE" => Some(slope),
            "HAIBACH" => Some(2.0 * slope - 1.0),
            _ => None,
        },
    };
    let cut_off = optional("NB_COUPURE")?.unwrap_or(f64::INFINITY);
    let lower = lower_slope.map(|slope| upper.bent(knee_life, slope).up_to(cut_off));

    let scatter = match optional("PROBA_SURVIE")? {
        Some(survival) => Normal::standard().inverse_cdf(survival) * number("ECART_TYPE")?,
        None => 0.0,
    };
    let factor = optional("COEF_RESIST")?.unwrap_or(1.0) * 10.0_f64.powf(-scatter / slope);
    Ok(PowerLaws {
        lines: [upper].into_iter().chain(lower).collect(),
        source: None,
    }
    .scaled(factor))
}
