//! What the three test commands share: their expected values, and the rule that passes one.

use crate::commands::prelude::*;
use crate::commands::results::tolerance::{Closeness, Tolerance, USUAL_PRECISION};
use crate::commands::tables::text::cells;
use crate::model::table::Cell;
use crate::workspace::{Check, Comparison, Verdict};

/// Code_Aster's default PRECISION, against a reference.
const REFERENCE_PRECISION: f64 = 1e-3;

pub fn expectation_keywords() -> Vec<Item> {
    keywords![
        real("VALE_CALC").many(),
        integer("VALE_CALC_I").many(),
        text("VALE_CALC_K").many(),
        real("VALE_REFE").many(),
        integer("VALE_REFE_I").many(),
        text("VALE_REFE_K").many(),
        foreign("VALE_CALC_C VALE_REFE_C"),
        at_most_one("VALE_CALC VALE_CALC_I VALE_CALC_K"),
        at_least_one("VALE_CALC VALE_CALC_I VALE_CALC_K VALE_REFE VALE_REFE_I VALE_REFE_K"),
        choice(
            "REFERENCE",
            "ANALYTIQUE SOURCE_EXTERNE AUTRE_ASTER NON_DEFINI NON_REGRESSION"
        ),
        when(
            "REFERENCE",
            "ANALYTIQUE SOURCE_EXTERNE AUTRE_ASTER",
            keywords![at_least_one("VALE_REFE VALE_REFE_I VALE_REFE_K")]
        ),
        real("TOLE_MACHINE").count(1..=2).or(USUAL_PRECISION),
        real("PRECISION").count(1..=2).or(REFERENCE_PRECISION),
        choice("CRITERE", "RELATIF ABSOLU")
            .count(1..=2)
            .or("RELATIF"),
        yes_no("VALE_ABS").or("NON"),
        real("ORDRE_GRANDEUR"),
        idle("LEGENDE VERSION"),
    ]
}

#[derive(Deserialize)]
pub struct Expectation {
    #[serde(rename = "VALE_CALC")]
    recorded_reals: Vec<f64>,
    #[serde(rename = "VALE_CALC_I")]
    recorded_integers: Vec<i64>,
    #[serde(rename = "VALE_CALC_K")]
    recorded_texts: Vec<String>,
    #[serde(rename = "VALE_REFE")]
    reference_reals: Vec<f64>,
    #[serde(rename = "VALE_REFE_I")]
    reference_integers: Vec<i64>,
    #[serde(rename = "VALE_REFE_K")]
    reference_texts: Vec<String>,
    #[serde(rename = "REFERENCE")]
    source: Option<String>,
    /// The precision for the recorded value, and then the one for finding an instant.
    #[serde(rename = "TOLE_MACHINE")]
    machine_precisions: Vec<f64>,
    #[serde(rename = "PRECISION")]
    reference_precision: f64,
    /// The criterion for the values, and then the one for finding an instant.
    #[serde(rename = "CRITERE")]
    closeness: Vec<Closeness>,
    #[serde(rename = "VALE_ABS")]
    takes_magnitude: bool,
    #[serde(rename = "ORDRE_GRANDEUR")]
    order_of_magnitude: Option<f64>,
    span: Span,
}

/// TEST_FONCTION differs from the others: it compares a zero too, and VALE_ABS leaves its expected
/// values alone.
#[derive(Clone, Copy, PartialEq)]
pub enum Tested {
    Function,
    Other,
}

fn magnitude(cell: &Cell) -> Cell {
    match *cell {
        Cell::Real(value) => Cell::Real(value.abs()),
        Cell::Integer(value) => Cell::Integer(value.saturating_abs()),
        _ => cell.clone(),
    }
}

/// The distance between two numbers. Other cells are either equal or infinitely far apart.
fn gap(computed: &Cell, expected: &Cell) -> f64 {
    match (computed.number(), expected.number()) {
        (Some(computed), Some(expected)) => (computed - expected).abs(),
        _ if computed == expected => 0.0,
        _ => f64::INFINITY,
    }
}

impl Expectation {
    /// The tolerance with which an instant is found: the second of each keyword, or else the only
    /// one.
    pub fn time_tolerance(&self) -> Tolerance {
        Tolerance {
            closeness: self.closeness.last().copied().unwrap_or_default(),
            precision: self
                .machine_precisions
                .last()
                .copied()
                .unwrap_or(USUAL_PRECISION),
        }
    }

    fn is_relative(&self) -> bool {
        self.closeness.first() != Some(&Closeness::Absolute)
    }

    /// Of several expected values, the nearest is taken.
    fn compare(
        &self,
        source: &str,
        computed: &Cell,
        expected: Vec<Cell>,
        tolerance: f64,
    ) -> Result<Option<Comparison>> {
        let nearest = expected
            .into_iter()
            .min_by(|a, b| gap(computed, a).total_cmp(&gap(computed, b)));
        let Some(expected) = nearest else {
            return Ok(None);
        };
        if computed.number().is_some() != expected.number().is_some() {
            fail!(WrongType, "text is compared with a number");
        }

        let is_relative = self.is_relative();
        let scale = match expected.number() {
            Some(number) if is_relative => number.abs(),
            _ => 1.0,
        };
        let gap = gap(computed, &expected);
        Ok(Some(Comparison {
            source: source.to_owned(),
            computed: computed.clone(),
            expected,
            difference: if gap == 0.0 { 0.0 } else { gap / scale },
            tolerance,
            is_relative,
            verdict: if gap <= tolerance * scale {
                Verdict::Passed
            } else {
                Verdict::Failed
            },
        }))
    }

    /// Compares with VALE_CALC, the value that an earlier run recorded.
    fn compare_recorded(
        &self,
        computed: &Cell,
        recorded: Vec<Cell>,
        tested: Tested,
    ) -> Result<Option<Comparison>> {
        // A recorded zero is compared only on the scale that ORDRE_GRANDEUR gives it.
        let is_zero = tested == Tested::Other
            && self
                .recorded_reals
                .first()
                .is_some_and(|value| value.abs() <= f64::EPSILON);
        let scale = match self.order_of_magnitude {
            Some(order) if is_zero && !self.is_relative() => order.abs(),
            _ => 1.0,
        };
        let precision = self
            .machine_precisions
            .first()
            .copied()
            .unwrap_or(USUAL_PRECISION);

        let mut comparison =
            self.compare("NON_REGRESSION", computed, recorded, scale * precision)?;
        if is_zero
            && self.order_of_magnitude.is_none()
            && let Some(comparison) = &mut comparison
        {
            comparison.verdict = Verdict::Skipped;
        }
        Ok(comparison)
    }

    /// Checks `computed` against the recorded value and the reference, where they are given.
    pub fn judge(&self, what: String, computed: &Cell, tested: Tested) -> Result<Check> {
        let computed = if self.takes_magnitude {
            magnitude(computed)
        } else {
            computed.clone()
        };
        let mut recorded = cells(
            &self.recorded_reals,
            &self.recorded_integers,
            &self.recorded_texts,
        );
        let mut references = cells(
            &self.reference_reals,
            &self.reference_integers,
            &self.reference_texts,
        );
        if self.takes_magnitude && tested == Tested::Other {
            for cell in recorded.iter_mut().chain(&mut references) {
                *cell = magnitude(cell);
            }
        }

        let recorded = self.compare_recorded(&computed, recorded, tested)?;
        let source = self.source.as_deref().unwrap_or("NON_DEFINI");
        let reference = self.compare(source, &computed, references, self.reference_precision)?;
        Ok(Check {
            what,
            span: self.span,
            comparisons: recorded.into_iter().chain(reference).collect(),
            obstacle: None,
        })
    }
}
