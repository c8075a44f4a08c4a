//! Life curves: from an amplitude to a number of cycles, and to the damage of one cycle.

use std::sync::Arc;

use super::knee::{self, KNEE};
use super::power_laws::PowerLaws;
use super::standards::{self, STANDARD};
use super::strain_life::{STRAIN_LIFE, StrainLife};
use crate::diagnostic::{Result, fail, readable};
use crate::model::curve::{Curve, Extension};
use crate::model::function::{Bound, Form, Function};
use crate::model::material::Material;

/// The lives at which a life formula is sampled. Code_Aster interpolates between them, so an exact
/// root would not give its values.
pub const SAMPLED_LIVES: [f64; 20] = [
    1e7, 5e6, 1e6, 5e5, 2e5, 1e5, 5e4, 2e4, 1.2e4, 1e4, 5e3, 2e3, 1e3, 500.0, 200.0, 100.0, 50.0,
    20.0, 10.0, 1.0,
];

/// Stands for the amplitude of a cycle that does no damage, whatever the curve gives at 0.
pub const NO_DAMAGE: f64 = f64::NEG_INFINITY;
/// A curve with no end points, such as Basquin's, is assumed to be meant for damages per cycle from
/// this up to 1.
const SMALLEST_USUAL_DAMAGE: f64 = 1e-9;
/// A cubic curve is assumed to be meant for amplitudes up to this many times its endurance limit.
const CUBIC_SPAN: f64 = 20.0;

/// An amplitude below this fraction of a table's last amplitude is rounding noise. The fraction is
/// far above machine precision because the angles of the searched planes are rounded too.
const ROUND_OFF: f64 = 1e-5;
/// An amplitude is far below a curve that starts at this many times the amplitude.
const FAR_BELOW_START: f64 = 50.0;
/// An amplitude is also far below a curve that ends at this many times the amplitude.
const FAR_BELOW_END: f64 = 1e5;

/// A life curve: the number of cycles N to failure at an amplitude s.
#[derive(Clone)]
pub enum Life {
    /// The life as a function of the amplitude. It is infinite below `limit`.
    Function { life: Bound, limit: f64 },
    /// Basquin's law: `1/N = factor · s^exponent`.
    Basquin { factor: f64, exponent: f64 },
    /// `log₁₀ N = A0 + A1·x + A2·x² + A3·x³`, with `x = log₁₀(scale · s)`. The life is infinite
    /// where `scale · s` is below `limit`.
    Cubic {
        coefficients: [f64; 4],
        scale: f64,
        limit: f64,
    },
    /// A formula that gives the amplitude from the life, tabulated at [`SAMPLED_LIVES`].
    Inverse(Box<[f64; 20]>),
    /// A curve with a knee, or that of a standard.
    Design(PowerLaws),
    /// The strain-life equation of MANSON_BASQUIN.
    Strain(StrainLife),
}

/// The largest amplitudes at which one point read its life curves, for the warnings about
/// amplitudes that are off a curve.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Reach {
    pub largest: f64,
    /// The largest amplitude past the last point of a curve; 0 if there is none.
    pub beyond: f64,
}

impl Reach {
    pub fn merge(&mut self, other: Self) {
        self.largest = self.largest.max(other.largest);
        self.beyond = self.beyond.max(other.beyond);
    }

    /// Records that `life` was read at `amplitude`.
    pub fn note(&mut self, life: &Life, amplitude: f64) {
        self.largest = self.largest.max(amplitude);
        self.note_beyond(life, amplitude);
    }

    /// Records `amplitude` only if it is past the end of `life`. Called alone for a second curve,
    /// whose amplitudes are not in the units of `largest`.
    pub fn note_beyond(&mut self, life: &Life, amplitude: f64) {
        if life.curve().is_some_and(|curve| amplitude > curve.last()) {
            self.beyond = self.beyond.max(amplitude);
        }
    }
}

impl Life {
    /// A life function. A table has an endurance limit at its first point, unless PROL_GAUCHE
    /// extends it linearly.
    fn with_limit(life: Bound) -> Self {
        let limited = life
            .function
            .curve()
            .filter(|curve| curve.shape.left != Extension::Linear);
        Self::Function {
            limit: limited.map_or(f64::NEG_INFINITY, Curve::first),
            life,
        }
    }

    /// WOHLER_COUDE or WOHLER_NORME, if a material has one.
    pub fn design(material: &Material) -> Option<Result<Self>> {
        let curve = if material.behaviours.contains_key(KNEE) {
            knee::curve(material)
        } else if material.behaviours.contains_key(STANDARD) {
            standards::curve(material)
        } else {
            return None;
        };
        Some(curve.map(Self::Design))
    }

    /// The material's WOHLER function, or the design curve that replaces it.
    pub fn wohler(material: &Material) -> Result<Self> {
        if let Some(design) = Self::design(material) {
            return design;
        }
        Ok(Self::with_limit(
            material.function("FATIGUE", "WOHLER")?.bind(&["SIGM"])?,
        ))
    }

    /// The stress-life curve of a material, in whichever form it has.
    pub fn stress_life(material: &Material) -> Result<Self> {
        let number = |name| material.number("FATIGUE", name);
        if let Some(design) = Self::design(material) {
            design
        } else if material.has("FATIGUE", "WOHLER") {
            Self::wohler(material)
        } else if material.has("FATIGUE", "A_BASQUIN") {
            Ok(Self::Basquin {
                factor: number("A_BASQUIN")?,
                exponent: number("BETA_BASQUIN")?,
            })
        } else if material.has("FATIGUE", "A0") {
            let coefficients = [number("A0")?, number("A1")?, number("A2")?, number("A3")?];
            Ok(Self::Cubic {
                coefficients,
                scale: number("E_REFE")? / material.number("ELAS", "E")?,
                limit: number("SL")?,
            })
        } else {
            let help = "give FATIGUE either WOHLER, or A_BASQUIN and BETA_BASQUIN, or A0 to A3 \
                        with SL and E_REFE; or give WOHLER_COUDE or WOHLER_NORME";
            Err(material.lacks("Wöhler curve").help(help))
        }
    }

    /// MANSON_COFFIN or MANSON_BASQUIN, which have no endurance limit.
    pub fn strain_life(material: &Material) -> Result<Self> {
        if material.behaviours.contains_key(STRAIN_LIFE) {
            return StrainLife::new(material).map(Self::Strain);
        }
        Ok(Self::Function {
            life: material
                .function("FATIGUE", "MANSON_COFFIN")?
                .bind(&["EPSI"])?,
            limit: f64::NEG_INFINITY,
        })
    }

    /// FORMULE_VIE: a table of the life, or a formula of the amplitude at a given life.
    pub fn from_function(function: &Arc<Function>) -> Result<Self> {
        if !matches!(function.form, Form::Formula(_)) {
            return Ok(Self::with_limit(
                function.bind(&function.parameters[..function.parameters.len().min(1)])?,
            ));
        }

        // Code_Aster calls the life NBRUP, and its manual NBRUPT.
        let formula = function.bind(&["NBRUP", "NBRUPT"])?;
        let mut amplitudes = [0.0; 20];
        for (amplitude, life) in amplitudes.iter_mut().zip(SAMPLED_LIVES) {
            *amplitude = formula.at(&[life, life])?;
        }

        if amplitudes.iter().any(|&amplitude| amplitude <= 0.0) || amplitudes[0] > amplitudes[19] {
            fail!(
                Function,
                at = function.span,
                "a life formula must give a positive amplitude that falls as NBRUP goes from 1 to \
                 1e7"
            );
        }
        Ok(Self::Inverse(Box::new(amplitudes)))
    }

    /// The standard, its edition and the class, for a named curve.
    pub fn source(&self) -> Option<&str> {
        if let Self::Design(curve) = self {
            curve.source.as_deref()
        } else {
            None
        }
    }

    /// The table of points, if the life is tabulated.
    pub fn curve(&self) -> Option<&Curve> {
        if let Self::Function { life, .. } = self {
            life.function.curve()
        } else {
            None
        }
    }

    /// The amplitude below which there is no damage; 0 if there is no endurance limit.
    pub fn limit(&self) -> f64 {
        match self {
            Self::Function { limit, .. } => limit.max(0.0),
            Self::Basquin { .. } | Self::Strain(_) => 0.0,
            Self::Design(curve) => curve.limit(),
            Self::Cubic { scale, limit, .. } => limit / scale,
            Self::Inverse(amplitudes) => amplitudes[0],
        }
    }

    /// Roughly the lowest and the highest amplitude that the curve is meant for. `None` for a
    /// formula of the amplitude, and for a cubic with no endurance limit.
    pub fn range(&self) -> Option<(f64, f64)> {
        match self {
            Self::Function { .. } => self.curve().map(|curve| (curve.first(), curve.last())),
            Self::Basquin { factor, exponent } => Some((
                (SMALLEST_USUAL_DAMAGE / factor).powf(1.0 / exponent),
                factor.powf(-1.0 / exponent),
            )),
            Self::Cubic { .. } => {
                (self.limit() > 0.0).then(|| (self.limit(), CUBIC_SPAN * self.limit()))
            }
            Self::Inverse(amplitudes) => Some((amplitudes[0], amplitudes[19])),
            Self::Design(curve) => Some((
                curve.amplitude_at(1.0 / SMALLEST_USUAL_DAMAGE),
                curve.amplitude_at(1.0),
            )),
            Self::Strain(life) => Some((
                life.plain.target_at(1.0 / SMALLEST_USUAL_DAMAGE),
                life.plain.target_at(1.0),
            )),
        }
    }

    /// The amplitude at which a table falls to the longest usual life. `None` unless the table
    /// starts at a longer life than that.
    fn usual_start(&self) -> Option<f64> {
        let curve = self.curve()?;
        let longest = 1.0 / SMALLEST_USUAL_DAMAGE;
        let after = curve
            .y
            .iter()
            .position(|&life| life <= longest)
            .filter(|&after| after > 0)?;

        let fraction =
            (longest / curve.y[after - 1]).ln() / (curve.y[after] / curve.y[after - 1]).ln();
        let start = curve.x[after - 1] * (curve.x[after] / curve.x[after - 1]).powf(fraction);
        start.is_finite().then_some(start)
    }

    /// If all amplitudes are below this one, the loads are probably not in the curve's units.
    pub fn suspiciously_low_amplitude(&self) -> Option<f64> {
        let (low, high) = self.range()?;
        Some((self.usual_start().unwrap_or(low) / FAR_BELOW_START).max(high / FAR_BELOW_END))
    }

    /// Whether `amplitude` is rounding noise to the left of a table that is not extended. Such an
    /// amplitude does no damage, where a real one would be an error.
    fn is_round_off(&self, amplitude: f64) -> bool {
        self.curve().is_some_and(|curve| {
            curve.shape.left == Extension::Excluded
                && amplitude < curve.first()
                && amplitude.abs() < ROUND_OFF * curve.last()
        })
    }

    /// The number of cycles to failure, which may be infinite. A table extended to the right can
    /// give a negative number.
    pub fn cycles(&self, amplitude: f64) -> Result<f64> {
        let life = match self {
            _ if amplitude == NO_DAMAGE => f64::INFINITY,
            Self::Design(curve) => curve.cycles(amplitude),
            Self::Strain(life) => 1.0 / life.plain.damage(amplitude),
            _ if amplitude < self.limit() && self.limit() > 0.0 => f64::INFINITY,
            Self::Function { limit, .. } if amplitude < *limit => f64::INFINITY,
            Self::Function { .. } if self.is_round_off(amplitude) => f64::INFINITY,
            Self::Function { life, .. } => match life.at_or_infinite(&[amplitude]) {
                // A power law has no value at 0, where its limit is an infinite life.
                Err(_) if amplitude == 0.0 && self.curve().is_none() => f64::INFINITY,
                life => {
                    life.map_err(|problem| problem.context("an amplitude is off the life curve"))?
                }
            },
            Self::Basquin { factor, exponent } => 1.0 / (factor * amplitude.powf(*exponent)),
            Self::Cubic { .. } if amplitude == 0.0 => f64::INFINITY,
            Self::Cubic {
                coefficients: [a0, a1, a2, a3],
                scale,
                ..
            } => {
                let x = (amplitude * scale).log10();
                10.0_f64.powf(a0 + x * (a1 + x * (a2 + x * a3)))
            }
            Self::Inverse(amplitudes) => interpolate_life(amplitudes, amplitude)?,
        };

        if life > 0.0 || self.curve().is_some_and(|curve| amplitude > curve.last()) {
            return Ok(life);
        }
        fail!(
            Data,
            "the life curve gives {} cycles at the amplitude {}",
            readable(life),
            readable(amplitude)
        )
    }

    /// The damage of one cycle. It is 1 where the extension of the curve leaves no life.
    pub fn damage(&self, amplitude: f64) -> Result<f64> {
        self.cycles(amplitude)
            .map(|life| if life > 0.0 { 1.0 / life } else { 1.0 })
    }
}

/// The life at `amplitude`, interpolated on logarithmic axes between the `amplitudes` at
/// [`SAMPLED_LIVES`].
fn interpolate_life(amplitudes: &[f64; 20], amplitude: f64) -> Result<f64> {
    match amplitudes.iter().position(|&sampled| sampled > amplitude) {
        Some(0) => Ok(f64::INFINITY),
        Some(after) => {
            let fraction = (amplitude / amplitudes[after - 1]).ln()
                / (amplitudes[after] / amplitudes[after - 1]).ln();
            Ok(SAMPLED_LIVES[after - 1]
                * (SAMPLED_LIVES[after] / SAMPLED_LIVES[after - 1]).powf(fraction))
        }
        None if amplitude == amplitudes[19] => Ok(1.0),
        None => {
            let amplitude = readable(amplitude);
            let top = readable(amplitudes[19]);
            fail!(
                Function,
                "the amplitude {amplitude} is above {top}, which the life formula gives for a \
                 single cycle"
            )
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn basquin_has_no_endurance_limit() {
        let life = Life::Basquin {
            factor: 0.25,
            exponent: 3.0,
        };
        assert_eq!(life.cycles(0.5).unwrap(), 32.0);
        assert_eq!(life.damage(0.0).unwrap(), 0.0);
    }

    #[test]
    fn the_cubic_form_does_no_damage_below_its_limit() {
        let life = Life::Cubic {
            coefficients: [12.0, -3.0, 0.0, 0.0],
            scale: 1.0,
            limit: 50.0,
        };
        assert!((life.cycles(100.0).unwrap() - 1e6).abs() < 1e-6);
        assert_eq!(life.damage(49.0).unwrap(), 0.0);
    }
}
