//! From the moments of a random stress to its cycles, and to their damage.

use crate::commands::fatigue::curve_warnings::{
    curve_warnings, doubtful_on_the_left, is_off_curve, left_of_table,
};
use crate::commands::fatigue::method;
use crate::commands::fatigue::spectral::{before_table, beyond_table, too_broad};
use crate::commands::prelude::*;
use crate::fatigue::life::Reach;
use crate::fatigue::model::Law;
use crate::fatigue::random::{LARGEST_LIKELY, Moments};
use crate::fatigue::spectral::SpectralMoments;
use crate::fatigue::spectral::integral::Integrator;
use crate::fatigue::spectral::methods::{AmplitudeLaw, SpectralMethod, rate_above};
use crate::workspace::MethodStep;

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub enum RandomCounting {
    Crossings,
    Peaks,
    Estimate(SpectralMethod),
}

impl TryFrom<String> for RandomCounting {
    type Error = Problem;

    fn try_from(word: String) -> Result<Self> {
        match word.as_str() {
            "NIVEAU" => Ok(Self::Crossings),
            "PIC" => Ok(Self::Peaks),
            _ => SpectralMethod::deserialize(serde::de::value::StringDeserializer::new(word))
                .map(Self::Estimate),
        }
    }
}

/// The moments of orders 0, 1, 2 and 4.
pub type MomentRow = [Option<f64>; 4];

/// The moments of a pure tone may break their inequalities by these shares, through rounding: for
/// a count of peaks, and for the methods that take the first moment too.
const ROUNDING: f64 = 1e-9;
const BANDWIDTH_ROUNDING: f64 = 1e-6;

/// A moment that must be given and positive.
pub fn needed(moment: Option<f64>) -> Result<f64> {
    moment
        .filter(|&moment| moment > 0.0)
        .ok_or_else(|| problem!(Data, "a spectral moment is missing or not positive"))
}

/// The four moments, checked to be those of a real signal.
pub fn all_moments([zeroth, first, second, fourth]: MomentRow) -> Result<SpectralMoments> {
    let moments = SpectralMoments([
        needed(zeroth)?,
        needed(first)?,
        needed(second)?,
        needed(fourth)?,
    ]);

    let [alpha_1, alpha_2] = moments.raw_bandwidths();
    if alpha_2 > alpha_1 + BANDWIDTH_ROUNDING || alpha_1 > 1.0 + BANDWIDTH_ROUNDING {
        let [alpha_1, alpha_2] = [alpha_1, alpha_2].map(readable);
        let problem = problem!(
            Data,
            "no signal has these moments: they give α₁ = {alpha_1} and α₂ = {alpha_2}, where α₂ ≤ \
             α₁ ≤ 1"
        );
        return Err(problem.help("the moments are in rad/s, and not in Hz"));
    }
    Ok(moments)
}

/// The cycles of a random stress.
pub enum RandomCycles {
    Counted(Moments),
    Estimated(AmplitudeLaw),
}

impl RandomCounting {
    pub fn cycles(self, row: MomentRow, warnings: &mut Vec<Problem>) -> Result<RandomCycles> {
        let [zeroth, _, second, fourth] = row;
        let fourth = match self {
            Self::Crossings => None,
            Self::Peaks => Some(needed(fourth)?),
            Self::Estimate(method) => {
                let moments = all_moments(row)?;
                if method.is_too_broad(moments) {
                    warnings.push(too_broad(""));
                }
                return Ok(RandomCycles::Estimated(method.amplitudes(moments)));
            }
        };

        let moments = Moments {
            zeroth: needed(zeroth)?,
            second: needed(second)?,
            fourth,
        };
        if let Some(fourth) = fourth
            && moments.second * moments.second > moments.zeroth * fourth * (1.0 + ROUNDING)
        {
            fail!(
                Data,
                "no signal has these moments: the square of the second exceeds the product of the \
                 other two"
            );
        }
        Ok(RandomCycles::Counted(moments))
    }

    pub fn in_words(self) -> MethodStep {
        match self {
            Self::Crossings => method::step(
                "counting",
                "COMPTAGE",
                "the crossings of levels by a stationary Gaussian stress",
            ),
            Self::Peaks => method::step(
                "counting",
                "COMPTAGE",
                "the peaks of a stationary Gaussian stress",
            ),
            Self::Estimate(estimate) => method::spectral(estimate),
        }
    }
}

impl RandomCycles {
    /// The damage in a second.
    pub fn damage_rate(
        &self,
        law: &Law,
        deviation: f64,
        warnings: &mut Vec<Problem>,
    ) -> Result<f64> {
        let mut reach = Reach::default();
        reach.note(&law.life, LARGEST_LIKELY * deviation);

        let rate = match self {
            Self::Counted(moments) => {
                let rate = moments.damage_rate(&law.life, law.notch)?;
                if let Some(curve) = doubtful_on_the_left(&law.life)
                    && !is_off_curve(&law.life, reach.largest)
                {
                    let share = self.damage_below(law, curve.first())? / rate;
                    warnings.extend(left_of_table(curve, share, ""));
                }
                rate
            }
            Self::Estimated(amplitudes) => {
                // `beyond_table` warns by share of damage, in place of the warning on amplitudes.
                reach.beyond = 0.0;
                warnings.extend(beyond_table(&law.life, amplitudes, "")?);
                warnings.extend(before_table(&law.life, amplitudes, deviation, "")?);
                Integrator::default().damage_rate(&law.life, amplitudes)?
            }
        };

        warnings.extend(curve_warnings(&law.life, reach, false));
        Ok(rate)
    }

    /// An estimate of the damage in a second from the amplitudes below `limit`, by the midpoint
    /// rule.
    fn damage_below(&self, law: &Law, limit: f64) -> Result<f64> {
        const SLICES: u32 = 200;
        let edge = |slice: u32| limit * f64::from(slice) / f64::from(SLICES);
        let mut damage = 0.0;
        for slice in 0..SLICES {
            let [low, high] = [edge(slice), edge(slice + 1)];
            damage += (self.rate_above(low) - self.rate_above(high))
                * law.life.damage(low.midpoint(high))?;
        }
        Ok(damage)
    }

    /// The number of cycles in a second whose amplitude exceeds `amplitude`.
    pub fn rate_above(&self, amplitude: f64) -> f64 {
        match self {
            Self::Counted(moments) => moments.rate_above(amplitude),
            Self::Estimated(amplitudes) => rate_above(amplitudes, amplitude),
        }
    }
}
