//! Which modes a study asks its modal solver for.

use crate::commands::prelude::*;
use crate::eval::Kind;
use crate::workspace::PassState;

/// A solver's keywords are not checked, so any of these may hold anything.
#[derive(Deserialize)]
pub struct ModeSearch {
    #[serde(rename = "OPTION")]
    option: Origin,
    #[serde(rename = "CALC_FREQ")]
    frequencies: Lazy<Vec<Frequencies>>,
    /// The modes that NORM_MODE scales.
    #[serde(rename = "MODE")]
    scaled: Vec<Value>,
}

#[derive(Deserialize)]
struct Frequencies {
    /// The commands older than CALC_MODES have OPTION here, inside CALC_FREQ.
    #[serde(rename = "OPTION")]
    option: Origin,
    #[serde(rename = "FREQ")]
    bounds: Lazy<Vec<f64>>,
    #[serde(rename = "NMAX_FREQ")]
    count: Lazy<usize>,
}

impl ModeSearch {
    fn frequencies(&self) -> Option<&Frequencies> {
        self.frequencies.known()?.first()
    }

    fn option(&self) -> &str {
        match self.frequencies() {
            Some(frequencies) if frequencies.option.is_given => frequencies.option.word(),
            _ => self.option.word(),
        }
    }

    /// How many modes are computed, if the study says.
    pub fn count(&self) -> Option<usize> {
        match self.option() {
            "BANDE" | "TOUT" => None,
            _ => self.frequencies()?.count.known().copied(),
        }
    }

    /// The frequencies between which every mode is computed, if the study asks for a band.
    pub fn band(&self, this_pass: &PassState) -> Option<[f64; 2]> {
        if let Some(Kind::Concept(modes)) = self.scaled.first().map(|modes| &modes.kind) {
            return this_pass.solved.get(&modes.provenance().maker?)?.band;
        }

        match self.option() {
            "TOUT" => Some([0.0, f64::INFINITY]),
            "BANDE" => {
                let bounds = self.frequencies()?.bounds.known()?;
                Some([*bounds.first()?, *bounds.last()?])
            }
            _ => None,
        }
    }
}
