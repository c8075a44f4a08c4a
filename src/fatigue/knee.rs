//! WOHLER_COUDE: a curve with a knee, Miner's three variants, and a probability of survival.

use statrs::distribution::{ContinuousCDF, Normal};

use super::power_laws::{PowerLaw, PowerLaws};
use crate::diagnostic::Result;
use crate::model::material::Material;

pub const KNEE: &str = "WOHLER_COUDE";

/// The S-N curve of a material's WOHLER_COUDE, with the slope k above the knee and k₂ below.
///
/// ```text
/// S = SIGM_REFE · (NB_REFE/NB_COUDE)^(1/k) · COEF_RESIST · 10^(−z·ECART_TYPE/k)
/// N = NB_COUDE·(S/s)^k for s ≥ S,    N = NB_COUDE·(S/s)^k₂ below
/// ```
///
/// z is the standard normal quantile of PROBA_SURVIE. Miner's variants are those of Haibach,
/// *Betriebsfestigkeit* (2006).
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
            // ORIGINAL: no damage below the knee.
            _ => None,
        },
    };
    let cut_off = optional("NB_COUPURE")?.unwrap_or(f64::INFINITY);
    let lower =
        lower_slope.map(|slope| upper.continued_with_slope(knee_life, slope).up_to(cut_off));

    let scatter = match optional("PROBA_SURVIE")? {
        Some(survival) => Normal::standard().inverse_cdf(survival) * number("ECART_TYPE")?,
        None => 0.0,
    };

    // Both factors move the curve along the stress axis, so the knee and the cut-off keep their
    // lives.
    let factor = optional("COEF_RESIST")?.unwrap_or(1.0) * 10.0_f64.powf(-scatter / slope);
    Ok(PowerLaws {
        lines: [upper].into_iter().chain(lower).collect(),
        source: None,
    }
    .scaled(factor))
}
