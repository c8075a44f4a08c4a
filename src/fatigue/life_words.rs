//! How a life curve is shown to the user: its description in words, and the points that plot it.

use super::life::Life;
use super::power_laws::{PowerLaw, PowerLaws};
use crate::diagnostic::{counted, readable};
use crate::model::curve::{Curve, Extension, Scale};

/// A curve is drawn through this many points, besides its corners.
const SAMPLES: u32 = 120;
/// The life may jump at a corner, so a second point is drawn at this fraction of its amplitude.
const JUST_BELOW: f64 = 1.0 - 1e-8;

fn describe_table(curve: &Curve) -> String {
    let axes = match [curve.shape.x, curve.shape.y].map(|scale| scale == Scale::Log) {
        [true, true] => "on logarithmic axes",
        [false, false] => "on linear axes",
        [false, true] => "with the life on a logarithmic axis",
        [true, false] => "with the amplitude on a logarithmic axis",
    };
    let beyond = match curve.shape.right {
        Extension::Excluded => "not extended",
        Extension::Constant => "level",
        Extension::Linear => "extended in a straight line",
    };

    let [first, last] = [curve.first(), curve.last()].map(readable);
    format!(
        "a table of {} from the amplitude {first} to {last}, interpolated {axes}, and {beyond} \
         past the last",
        counted(curve.x.len(), "point")
    )
}

fn describe_line(line: &PowerLaw) -> String {
    let [life, amplitude, slope, start] =
        [line.life, line.amplitude, line.slope, line.start].map(readable);
    let equation = format!("N = {life} × ({amplitude} / s)^{slope}");
    if line.start > 0.0 {
        format!("{equation} from s = {start} up")
    } else {
        equation
    }
}

fn describe_lines(curve: &PowerLaws) -> String {
    let source = curve.source.as_ref().map(|source| format!("{source}: "));
    let lines: Vec<String> = curve.lines.iter().map(describe_line).collect();
    format!(
        "{}{}, with s the amplitude",
        source.unwrap_or_default(),
        lines.join(", else ")
    )
}

impl Life {
    /// The curve's form and endurance limit, as a phrase.
    pub fn in_words(&self) -> String {
        let form = match self {
            Self::Function { .. } => self
                .curve()
                .map_or("a formula of the amplitude".into(), describe_table),
            Self::Basquin { factor, exponent } => {
                format!(
                    "Basquin's line, 1 / N = {} × s^{}, with s the amplitude",
                    readable(*factor),
                    readable(*exponent)
                )
            }
            Self::Cubic { .. } => {
                "log N as a cubic, A0 to A3, in the log of the amplitude times E_REFE / E".into()
            }
            Self::Inverse(_) => "a formula of the life, read between 20 lives from 1 to 1e7".into(),
            Self::Design(curve) => describe_lines(curve),
            Self::Strain(_) => "Manson and Basquin's sum of an elastic and a plastic line".into(),
        };

        let limit = self.limit();
        if limit > 0.0 {
            format!("{form}; no damage below {}", readable(limit))
        } else {
            form
        }
    }

    /// The amplitudes at which the curve is known to bend or to jump.
    pub fn corners(&self) -> Vec<f64> {
        let mut corners = vec![self.limit()];
        if let Some(curve) = self.curve() {
            corners.extend(curve.x.iter());
        }
        if let Self::Design(curve) = self {
            corners.extend(curve.lines.iter().map(|line| line.start));
        }
        corners.retain(|&corner| corner > 0.0);
        corners
    }

    /// The points `[amplitude, life]` that plot the curve from the amplitude `low` to `high`. A
    /// life may be infinite.
    pub fn outline(&self, low: f64, high: f64) -> Vec<[f64; 2]> {
        let corners = self
            .corners()
            .into_iter()
            .take(SAMPLES as usize)
            .flat_map(|corner| [JUST_BELOW * corner, corner]);
        let mut amplitudes: Vec<f64> = corners
            .filter(|corner| (low..high).contains(corner))
            .collect();
        amplitudes.extend(
            (0..=SAMPLES).map(|step| low * (high / low).powf(f64::from(step) / f64::from(SAMPLES))),
        );
        amplitudes.sort_by(f64::total_cmp);
        amplitudes.dedup();

        amplitudes
            .into_iter()
            .filter_map(|amplitude| Some([amplitude, self.cycles(amplitude).ok()?]))
            .collect()
    }
}
