//! DEFI_INTE_SPEC: a spectral matrix from functions, or from a white or a filtered noise.

use std::f64::consts::TAU;

use super::term_keys::{TermKeys, key_keywords};
use crate::commands::prelude::*;
use crate::eval::Data;
use crate::eval::limits::{NUMBERS, check_size};
use crate::model::function::{ComplexFunction, Function};
use crate::model::spectrum::{SpectralMatrix, Term};

pub const DEFI_INTE_SPEC: Command = Command {
    names: "DEFI_INTE_SPEC",
    summary: "Defines a spectral matrix, term by term, on one list of frequencies. Only real \
              parts are used.",
    keywords: || {
        let term = |name, items: Vec<Item>| {
            let shared = keywords![
                key_keywords(),
                one_of("NUME_ORDRE_I NOEUD_I"),
                idle("INTERPOL PROL_GAUCHE PROL_DROITE")
            ];
            factor(name, keywords![items, shared]).many()
        };
        let noise = || {
            keywords![
                real("VALE_R"),
                at_least_one("VALE_R"),
                real("FREQ_MIN").or(0.0),
                real("FREQ_MAX").or(100.0),
                real("PAS").positive().or(1.0),
                foreign("VALE_C"),
            ]
        };
        keywords![
            term(
                "PAR_FONCTION",
                keywords![concept("FONCTION", &[K::Function, K::ComplexFunction]).required()]
            ),
            term("CONSTANT", noise()),
            term(
                "KANAI_TAJIMI",
                keywords![
                    noise(),
                    real("FREQ_MOY").or(5.0),
                    real("AMOR_REDUIT").or(0.6)
                ]
            ),
            one_of("PAR_FONCTION CONSTANT KANAI_TAJIMI"),
            idle("DIMENSION"),
        ]
    },
    returns: |_| Some(K::Spectrum),
    run: |_, request| run(request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "PAR_FONCTION")]
    tabulated: Vec<Keyed<Tabulated>>,
    #[serde(rename = "CONSTANT")]
    white: Vec<Keyed<Noise>>,
    #[serde(rename = "KANAI_TAJIMI")]
    filtered: Vec<Keyed<Filtered>>,
}

/// A spectral density, with the terms of the matrix that take it.
#[derive(Deserialize)]
struct Keyed<T> {
    keys: TermKeys,
    density: T,
    span: Span,
}

#[derive(Deserialize)]
struct Tabulated {
    #[serde(rename = "FONCTION")]
    function: Value,
}

#[derive(Deserialize)]
struct Noise {
    #[serde(rename = "VALE_R")]
    level: f64,
    #[serde(rename = "FREQ_MIN")]
    lowest: f64,
    #[serde(rename = "FREQ_MAX")]
    highest: f64,
    #[serde(rename = "PAS")]
    step: f64,
}

#[derive(Deserialize)]
struct Filtered {
    noise: Noise,
    #[serde(rename = "FREQ_MOY")]
    centre: f64,
    #[serde(rename = "AMOR_REDUIT")]
    damping: f64,
}

/// Frequencies, and the value at each.
type Points = (Vec<f64>, Vec<f64>);

impl Tabulated {
    fn points(&self) -> Result<Points> {
        let points = |function: &Function| {
            function
                .history()
                .map(|curve| (curve.x.to_vec(), curve.y.to_vec()))
        };
        match Of::<ComplexFunction>::from_value(&self.function) {
            Ok(complex) => points(&complex.real),
            Err(_) => points(&Of::<Function>::from_value(&self.function)?.content),
        }
    }
}

impl Noise {
    /// A constant level, every PAS from FREQ_MIN. The last frequency is moved to FREQ_MAX.
    fn points(&self) -> Result<Points> {
        let steps = ((self.highest - self.lowest) / self.step).floor();
        if steps < 1.0 {
            fail!(
                WrongValue,
                "FREQ_MAX must be at least one PAS above FREQ_MIN"
            );
        }

        let steps = check_size(steps as usize, NUMBERS)?;
        let inner = (0..steps).map(|rank| self.lowest + rank as f64 * self.step);
        Ok((
            inner.chain([self.highest]).collect(),
            vec![self.level; steps + 1],
        ))
    }
}

impl Filtered {
    /// The Kanai–Tajimi spectrum, for the level S₀, the centre frequency f₀ and the damping ξ:
    ///
    /// S(f) = 2π S₀ (f₀⁴ + 4ξ² f₀² f²) / ((f₀² − f²)² + 4ξ² f₀² f²)
    fn points(&self) -> Result<Points> {
        let (frequencies, _) = self.noise.points()?;
        let centre_squared = self.centre.powi(2);
        let density = |&frequency: &f64| {
            let squared = frequency.powi(2);
            let damped = 4.0 * self.damping.powi(2) * centre_squared * squared;
            TAU * self.noise.level * (centre_squared * centre_squared + damped)
                / ((centre_squared - squared).powi(2) + damped)
        };
        let values = frequencies.iter().map(density).collect();
        Ok((frequencies, values))
    }
}

fn add_terms<T>(
    matrix: &mut SpectralMatrix,
    terms: &[Keyed<T>],
    points: fn(&T) -> Result<Points>,
) -> Result<()> {
    for Keyed {
        keys,
        density,
        span,
    } in terms
    {
        let here = |problem: Problem| problem.at(*span);
        for key in keys.get().map_err(here)? {
            let (frequencies, values) = points(density).map_err(here)?;
            matrix
                .push(frequencies, Term { key, values })
                .map_err(here)?;
        }
    }
    Ok(())
}

fn run(arguments: Arguments) -> Result<Output> {
    let mut matrix = SpectralMatrix::default();
    add_terms(&mut matrix, &arguments.tabulated, Tabulated::points)?;
    add_terms(&mut matrix, &arguments.white, Noise::points)?;
    add_terms(&mut matrix, &arguments.filtered, Filtered::points)?;
    Ok(Output::Concept(Data::Spectrum(Arc::new(matrix))))
}
