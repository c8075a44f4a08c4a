//! What the three test commands share: their expected values, and the rule that passes one.

use super::prelude::*;
use super::steps::{Criterion, Tolerance};
use crate::model::table::Cell;
use crate::workspace::{Check, Comparison, Verdict};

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
        choice("REFERENCE", "ANALYTIQUE SOURCE_EXTERNE AUTRE_ASTER NON_DEFINI NON_REGRESSION"),
        when(
            "REFERENCE",
            "ANALYTIQUE SOURCE_EXTERNE AUTRE_ASTER",
            keywords![at_least_one("VALE_REFE VALE_REFE_I VALE_REFE_K")]
        ),
        real("TOLE_MACHINE").count(1..=2).or(1e-6),
        real("PRECISION").count(1..=2).or(1e-3),
        choice("CRITERE", "RELATIF ABSOLU").count(1..=2).or("RELATIF"),
        yes_no("VALE_ABS").or("NON"),
        real("ORDRE_GRANDEUR"),
        idle("LEGENDE VERSION"),
    ]
}

pub fn reduction_keyword() -> Key {
    choice("TYPE_TEST", "SOMM SOMM_ABS MAX MIN")
}

/// The value that TYPE_TEST makes of many. It is NaN if one of them is.
pub fn reduce(kind: &str, values: impl Iterator<Item = f64>) -> Option<f64> {
    let combine = |a: f64, b: f64| match kind {
        "MAX" if !(a.is_nan() || b.is_nan()) => a.max(b),
        "MIN" if !(a.is_nan() || b.is_nan()) => a.min(b),
        _ => a + b,
    };
    values.map(|value| if kind == "SOMM_ABS" { value.abs() } else { value }).reduce(combine)
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "UPPERCASE", default)]
pub struct Expectation {
    vale_calc: Vec<f64>,
    vale_calc_i: Vec<i64>,
    vale_calc_k: Vec<String>,
    vale_refe: Vec<f64>,
    vale_refe_i: Vec<i64>,
    vale_refe_k: Vec<String>,
    reference: Option<String>,
    tole_machine: Vec<f64>,
    precision: f64,
    critere: Vec<Criterion>,
    vale_abs: bool,
    ordre_grandeur: Option<f64>,
}

fn cells(reals: &[f64], integers: &[i64], texts: &[String]) -> Vec<Cell> {
    let numbers =
        reals.iter().map(|&value| Cell::Real(value)).chain(integers.iter().map(|&value| Cell::Integer(value)));
    numbers.chain(texts.iter().map(|text| Cell::text(text))).collect()
}

fn magnitude(cell: &Cell) -> Cell {
    match *cell {
        Cell::Real(value) => Cell::Real(value.abs()),
        Cell::Integer(value) => Cell::Integer(value.saturating_abs()),
        _ => cell.clone(),
    }
}

impl Expectation {
    /// The tolerance with which an instant is found: the second of each keyword, or else the only one.
    pub fn time_tolerance(&self) -> Tolerance {
        Tolerance {
            critere: self.critere.last().copied().unwrap_or_default(),
            precision: self.tole_machine.last().copied().unwrap_or(1e-6),
        }
    }

    /// Of several expected values, the nearest is taken.
    fn compare(
        &self,
        source: &str,
        computed: &Cell,
        expected: Vec<Cell>,
        tolerance: f64,
    ) -> Result<Option<Comparison>> {
        let gap = |expected: &Cell| match (computed.number(), expected.number()) {
            (Some(computed), Some(expected)) => (computed - expected).abs(),
            _ => {
                if computed == expected {
                    0.0
                } else {
                    f64::INFINITY
                }
            }
        };
        let Some(expected) = expected.into_iter().min_by(|a, b| gap(a).total_cmp(&gap(b))) else { return Ok(None) };
        if computed.number().is_some() != expected.number().is_some() {
            fail!(WrongType, "text is compared with a number");
        }
        let is_relative = self.critere.first() != Some(&Criterion::Absolute);
        let scale = expected.number().filter(|_| is_relative).map_or(1.0, f64::abs);
        let verdict = if gap(&expected) <= tolerance * scale { Verdict::Passed } else { Verdict::Failed };
        let difference = if gap(&expected) == 0.0 { 0.0 } else { gap(&expected) / scale };
        Ok(Some(Comparison {
            source: source.to_owned(),
            computed: computed.clone(),
            expected,
            difference,
            tolerance,
            is_relative,
            verdict,
        }))
    }

    /// TEST_FONCTION differs from the others: it compares a zero too, and VALE_ABS leaves its expected values alone.
    pub fn judge(&self, what: String, computed: &Cell, args: &Args, is_function: bool) -> Result<Check> {
        let computed = if self.vale_abs { magnitude(computed) } else { computed.clone() };
        let expected = |cells: Vec<Cell>| {
            if self.vale_abs && !is_function { cells.iter().map(magnitude).collect() } else { cells }
        };
        let is_zero = !is_function && self.vale_calc.first().is_some_and(|value| value.abs() <= f64::EPSILON);
        let scale = self
            .ordre_grandeur
            .filter(|_| is_zero && self.critere.first() == Some(&Criterion::Absolute))
            .map_or(1.0, f64::abs);
        let tolerance = scale * self.tole_machine.first().copied().unwrap_or(1e-6);
        let mut recorded = self.compare(
            "NON_REGRESSION",
            &computed,
            expected(cells(&self.vale_calc, &self.vale_calc_i, &self.vale_calc_k)),
            tolerance,
        )?;
        if is_zero && self.ordre_grandeur.is_none() {
            recorded.iter_mut().for_each(|comparison| comparison.verdict = Verdict::Skipped);
        }
        let references = expected(cells(&self.vale_refe, &self.vale_refe_i, &self.vale_refe_k));
        let reference =
            self.compare(self.reference.as_deref().unwrap_or("NON_DEFINI"), &computed, references, self.precision)?;
        Ok(Check {
            what,
            span: args.span,
            comparisons: recorded.into_iter().chain(reference).collect(),
            obstacle: None,
        })
    }
}
