//! WOHLER_NORME: the S-N curves of Eurocode 3, the IIW and DNV, by name and class.
//!
//! The standards give ranges in MPa, and so do the lines here until they are scaled.

use serde::Deserialize;
use serde::de::IntoDeserializer;

use super::power_laws::{PowerLaw, PowerLaws};
use crate::diagnostic::{Problem, Result, listed, problem, readable};
use crate::model::material::{Material, Property};

pub const STANDARD: &str = "WOHLER_NORME";
pub const STANDARD_NAMES: &str = "EC3 EC3_CISA IIW DNV_AIR DNV_PROT_CATH DNV_CORR_LIBRE";

/// A numbered class is the stress range, in MPa, at this life.
const CLASS_LIFE: f64 = 2e6;
/// The thickness, in mm, above which the strength is reduced. A thinner part gains nothing.
const REFERENCE_THICKNESS: f64 = 25.0;

const EUROCODE_CLASSES: [f64; 14] = [
    36., 40., 45., 50., 56., 63., 71., 80., 90., 100., 112., 125., 140., 160.,
];
const EUROCODE_SHEAR_CLASSES: [f64; 2] = [80., 100.];

/// The classes of DNVGL-RP-C203 (April 2016), whose lines are `N = 10^A / R^m` at the range R.
///
/// The columns are A in air, A under cathodic protection, A past the knee of both, A in free
/// corrosion, and the thickness exponent.
const DNV_CLASSES: [(&str, [f64; 5]); 14] = [
    ("B1", [15.117, 14.917, 17.146, 12.436, 0.0]),
    ("B2", [14.885, 14.685, 16.856, 12.262, 0.0]),
    ("C", [12.592, 12.192, 16.320, 12.115, 0.05]),
    ("C1", [12.449, 12.049, 16.081, 11.972, 0.10]),
    ("C2", [12.301, 11.901, 15.835, 11.824, 0.15]),
    ("D", [12.164, 11.764, 15.606, 11.687, 0.20]),
    ("E", [12.010, 11.610, 15.350, 11.533, 0.20]),
    ("F", [11.855, 11.455, 15.091, 11.378, 0.25]),
    ("F1", [11.699, 11.299, 14.832, 11.222, 0.25]),
    ("F3", [11.546, 11.146, 14.576, 11.068, 0.25]),
    ("G", [11.398, 10.998, 14.330, 10.921, 0.25]),
    ("W1", [11.261, 10.861, 14.101, 10.784, 0.25]),
    ("W2", [11.107, 10.707, 13.845, 10.630, 0.25]),
    ("W3", [10.970, 10.570, 13.617, 10.493, 0.25]),
];

/// A standard's family of curves, as NORME names it.
#[derive(Clone, Copy, Deserialize)]
pub enum Standard {
    #[serde(rename = "EC3")]
    Eurocode,
    #[serde(rename = "EC3_CISA")]
    EurocodeShear,
    #[serde(rename = "IIW")]
    Iiw,
    #[serde(rename = "DNV_AIR")]
    DnvAir,
    #[serde(rename = "DNV_PROT_CATH")]
    DnvProtected,
    #[serde(rename = "DNV_CORR_LIBRE")]
    DnvCorroding,
}

/// The curve of one class, or detail category, of a standard.
pub struct Detail {
    lines: Vec<PowerLaw>,
    /// The exponent of the thickness effect, if the standard gives one.
    pub exponent: Option<f64>,
}

impl Standard {
    fn title(self) -> &'static str {
        match self {
            Self::Eurocode => "EN 1993-1-9:2005, normal stress",
            Self::EurocodeShear => "EN 1993-1-9:2005, shear stress",
            Self::Iiw => "IIW-1823-07 (2008), normal stress, variable amplitude",
            Self::DnvAir => "DNVGL-RP-C203 (April 2016), in air",
            Self::DnvProtected => "DNVGL-RP-C203 (April 2016), seawater with cathodic protection",
            Self::DnvCorroding => "DNVGL-RP-C203 (April 2016), seawater with free corrosion",
        }
    }

    fn classes(self) -> String {
        match self {
            Self::Eurocode => listed(EUROCODE_CLASSES.map(readable)),
            Self::EurocodeShear => listed(EUROCODE_SHEAR_CLASSES.map(readable)),
            Self::Iiw => "the integers from 12 to 125, and 225".into(),
            Self::DnvAir | Self::DnvProtected | Self::DnvCorroding => {
                listed(DNV_CLASSES.map(|(name, _)| format!("'{name}'")))
            }
        }
    }

    /// The curve of a class C of Eurocode 3 or the IIW: `N = 2·10⁶ · (C/R)^m` at the range R, down
    /// to the knee or the cut-off. `None` if the standard has no such class.
    fn numbered(self, class: f64) -> Option<Detail> {
        let line =
            |slope: f64, longest: f64| PowerLaw::through(class, CLASS_LIFE, slope).up_to(longest);
        let is_iiw_class =
            class.fract() == 0.0 && (12.0..=125.0).contains(&class) || class == 225.0;

        let (lines, exponent) = match self {
            Self::Eurocode if EUROCODE_CLASSES.contains(&class) => {
                let upper = line(3.0, 5e6);
                (
                    vec![upper, upper.continued_with_slope(5e6, 5.0).up_to(1e8)],
                    Some(0.2),
                )
            }
            Self::EurocodeShear if EUROCODE_SHEAR_CLASSES.contains(&class) => {
                (vec![line(5.0, 1e8)], None)
            }
            Self::Iiw if is_iiw_class => {
                let upper = line(3.0, 1e7);
                (vec![upper, upper.continued_with_slope(1e7, 5.0)], None)
            }
            _ => return None,
        };
        Some(Detail { lines, exponent })
    }

    /// The curve of a class of DNV. `None` if the standard has no such class.
    fn lettered(self, class: &str) -> Option<Detail> {
        let (_, [air, protected, lower, corroding, exponent]) =
            *DNV_CLASSES.iter().find(|&&(name, _)| name == class)?;
        let line =
            |constant: f64, slope: f64| PowerLaw::through(1.0, 10.0_f64.powf(constant), slope);
        let slope = if class.starts_with('B') { 4.0 } else { 3.0 };

        let (lines, exponent) = match self {
            Self::DnvAir => (
                vec![line(air, slope).up_to(1e7), line(lower, 5.0)],
                exponent,
            ),
            Self::DnvProtected => (
                vec![line(protected, slope).up_to(1e6), line(lower, 5.0)],
                exponent,
            ),
            Self::DnvCorroding => (
                vec![line(corroding, 3.0)],
                if matches!(class, "C" | "C1") {
                    0.15
                } else {
                    exponent
                },
            ),
            Self::Eurocode | Self::EurocodeShear | Self::Iiw => return None,
        };
        Some(Detail {
            lines,
            exponent: Some(exponent),
        })
    }

    /// The curve of a class, and the class in words.
    pub fn detail(self, class: &Property) -> Result<(Detail, String)> {
        let (detail, name) = match class {
            Property::Number(class) => (self.numbered(*class), readable(*class)),
            Property::Text(class) => (self.lettered(class), class.clone()),
            Property::Function(_) => (None, "given as a function".into()),
            Property::Unknown(cause) => return Err(cause.clone()),
        };
        let unknown = || {
            problem!(WrongValue, "{} has no class {name}", self.title())
                .help(format!("its classes are {}", self.classes()))
        };
        Ok((detail.ok_or_else(unknown)?, name))
    }
}

/// The S-N curve of a material's WOHLER_NORME, in amplitudes and in the study's unit of stress.
///
/// An amplitude s is read on the standard's curve at this range in MPa, where u is 1 MPa in the
/// study's unit, t the thickness in mm and e its exponent:
///
/// ```text
/// R = (2s/u) · GAMMA_MF · (max(t, 25)/25)^e / COEF_RESIST
/// ```
pub fn curve(material: &Material) -> Result<PowerLaws> {
    let optional = |name| material.optional(STANDARD, name);
    let name = IntoDeserializer::<Problem>::into_deserializer(material.text(STANDARD, "NORME")?);
    let standard = Standard::deserialize(name)?;
    let (detail, class) = standard.detail(material.property(STANDARD, "CLASSE")?)?;

    let unit = if material.text(STANDARD, "UNITE_CONTRAINTE")? == "Pa" {
        1e6
    } else {
        1.0
    };
    let thickness =
        optional("EPAIS_MM")?.map_or(1.0, |given| (given / REFERENCE_THICKNESS).max(1.0));
    let exponent = optional("EXP_EPAIS")?.or(detail.exponent).unwrap_or(0.0);
    let penalty = optional("GAMMA_MF")?.unwrap_or(1.0) * thickness.powf(exponent);

    let curve = PowerLaws {
        lines: detail.lines,
        source: Some(format!("{}, class {class}", standard.title())),
    };
    Ok(curve.scaled(unit / 2.0 * optional("COEF_RESIST")?.unwrap_or(1.0) / penalty))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The standard rounds them to 0.737 and 0.405 times the class.
    #[test]
    fn eurocode_has_its_printed_limits() {
        let lines = Standard::Eurocode.numbered(100.0).unwrap().lines;
        assert_eq!(
            lines
                .iter()
                .map(|line| (10.0 * line.start).round())
                .collect::<Vec<_>>(),
            [737.0, 405.0]
        );
    }
}
