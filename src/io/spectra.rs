//! Spectral matrices in Code_Aster's text format.

use serde::Deserialize;

use super::number::parse_real;
use crate::diagnostic::{Result, fail, problem};
use crate::model::curve::{Curve, Shape};
use crate::model::spectrum::{Channel, SpectralMatrix, Term};

/// What the two numbers after a frequency are.
#[derive(Clone, Copy, Deserialize)]
pub enum ComplexFormat {
    /// The phase is in radians.
    #[serde(rename = "MODULE_PHASE")]
    Polar,
    #[serde(rename = "REEL_IMAG")]
    Cartesian,
}

/// A term that is being read.
#[derive(Default)]
struct OpenTerm {
    row: Option<i64>,
    column: Option<i64>,
    /// None before the line `VALEUR =`.
    numbers: Option<Vec<f64>>,
}

impl OpenTerm {
    fn close(self, matrix: &mut SpectralMatrix, format: ComplexFormat) -> Result<()> {
        let (Some(row), Some(column), Some(numbers)) = (self.row, self.column, self.numbers) else {
            fail!(
                File,
                "the term lacks one of its lines I =, J = and VALEUR ="
            )
        };
        let (points, []) = numbers.as_chunks::<3>() else {
            fail!(
                File,
                "the term has {} numbers, which is not three for each frequency",
                numbers.len()
            )
        };

        let real_part = |&[frequency, first, second]: &[f64; 3]| match format {
            ComplexFormat::Polar => (frequency, first * second.cos()),
            ComplexFormat::Cartesian => (frequency, first),
        };
        let (x, y) = points.iter().map(real_part).unzip();
        let Curve { x, y, .. } = Curve::new(x, y, Shape::default())?;
        matrix.push(
            x.to_vec(),
            Term {
                key: [row, column].map(Channel::Number),
                values: y.to_vec(),
            },
        )
    }
}

pub fn parse(text: &str, format: ComplexFormat) -> Result<SpectralMatrix> {
    let mut matrix = SpectralMatrix::default();
    let mut dimension = None;
    let mut term = OpenTerm::default();
    for (number, line) in (1..).zip(text.lines()) {
        let (name, value) = line.split_once('=').unwrap_or((line, ""));
        let integer = || {
            value
                .trim()
                .parse::<i64>()
                .map_err(|_| problem!(File, "line {number}: `{value:.40}` is not an integer"))
        };

        match (name.trim(), &mut term.numbers) {
            ("FINSF", _) => {
                let closed = std::mem::take(&mut term).close(&mut matrix, format);
                closed.map_err(|problem| problem.context(format_args!("line {number}")))?;
            }
            (_, Some(numbers)) => {
                for word in line.split_whitespace() {
                    numbers.push(parse_real(word).ok_or_else(|| {
                        problem!(File, "line {number}: `{word:.40}` is not a number")
                    })?);
                }
            }
            ("DIM", _) => dimension = Some(integer()?),
            ("I", _) => term.row = Some(integer()?),
            ("J", _) => term.column = Some(integer()?),
            ("VALEUR", _) => term.numbers = Some(Vec::new()),
            _ => {}
        }
    }

    let Some(dimension) = dimension else {
        fail!(File, "it has no line DIM =")
    };
    // The file holds one triangle of the matrix.
    let expected = dimension.saturating_mul(dimension.saturating_add(1)) / 2;
    if matrix.terms.len() as i64 != expected || expected == 0 {
        fail!(
            File,
            "it has {} whole terms, where DIM = {dimension} asks for {expected}",
            matrix.terms.len()
        );
    }
    Ok(matrix)
}
