//! What POST_FATI_ALEA and FATIGUE_ALEA share.

use crate::commands::prelude::*;
use crate::fatigue::life::Life;
use crate::fatigue::spectral::integral::Integrator;
use crate::fatigue::spectral::methods::AmplitudeLaw;
use crate::fatigue::spectral::psd::Psd;
use crate::model::curve::Extension;
use crate::model::function::Function;

pub const SPECTRAL_METHODS: &str = "BANDE_ETROITE DIRLIK TOVO_BENASCIUTTI ZHAO_BAKER";

/// The amplitudes past the end of a table may give this share of the damage without a word.
const LARGEST_SHARE_BEYOND: f64 = 0.01;

pub fn psd(function: &Lazy<Of<Function>>) -> Result<Psd> {
    Psd::new(function.get()?).map_err(|problem| function.origin.asks(problem))
}

/// The warning that too much of the damage at `place` comes from past the last point of a table. It
/// is an error if the table is not extended.
pub fn beyond_table(life: &Life, law: &AmplitudeLaw, place: &str) -> Result<Option<Problem>> {
    let mut integrator = Integrator::default();
    let share = integrator.rate_beyond(life, law)? / integrator.damage_rate(life, law)?;
    let Some(curve) = life.curve().filter(|_| share > LARGEST_SHARE_BEYOND) else {
        return Ok(None);
    };
    let problem = problem!(
        Data,
        "amplitudes past the last point of the life curve, {}, give {:.0} % of the damage{place}",
        readable(curve.last()),
        100.0 * share
    );
    if curve.shape.right == Extension::Excluded {
        return Err(problem.help(
            "a random stress has no largest amplitude: give the curve points at shorter lives, \
             and check the units",
        ));
    }
    Ok(Some(problem.warning().help(
        "they are read on its extension; give it points at shorter lives",
    )))
}

pub fn too_broad(place: &str) -> Problem {
    problem!(
        Data,
        "the band is too broad for ZHAO_BAKER{place}, so DIRLIK stands in"
    )
    .warning()
    .help("the method of Zhao and Baker needs an irregularity of 0.13 at least")
}
