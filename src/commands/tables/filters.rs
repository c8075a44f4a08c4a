//! Filters on the rows of a table. Code_Aster has two families of them, which differ in their
//! details.

use std::cmp::Ordering;

use regex_lite::Regex;

use super::text::cells;
use crate::commands::prelude::*;
use crate::commands::results::tolerance::Tolerance;
use crate::model::extreme::Extreme;
use crate::model::table::{Cell, Column, Table};

/// Code_Aster's default for comparing reals in a table.
const FILTER_PRECISION: f64 = 1e-3;

pub fn filter_keywords() -> Vec<Item> {
    keywords![
        text("NOM_PARA").required(),
        choice(
            "CRIT_COMP",
            "EQ NE LT GT LE GE VIDE NON_VIDE MAXI MINI MAXI_ABS MINI_ABS REGEXP"
        )
        .or("EQ"),
        real("VALE").many(),
        integer("VALE_I").many(),
        text("VALE_K").many(),
        foreign("VALE_C"),
        when(
            "CRIT_COMP",
            "EQ NE LT GT LE GE REGEXP",
            keywords![one_of("VALE VALE_I VALE_K")]
        ),
        choice("CRITERE", "RELATIF ABSOLU").or("RELATIF"),
        real("PRECISION").or(FILTER_PRECISION),
    ]
}

#[derive(Clone, Copy, PartialEq)]
pub enum FilterFamily {
    /// TEST_TABLE and RECU_FONCTION: integers and NE are exact, and an extreme keeps one row.
    Lookup,
    /// CALC_TABLE and IMPR_TABLE.
    Selection,
}

#[derive(Deserialize)]
pub struct Filter {
    #[serde(rename = "NOM_PARA")]
    column: String,
    #[serde(rename = "CRIT_COMP")]
    test: RowTest,
    #[serde(rename = "VALE")]
    reals: Vec<f64>,
    #[serde(rename = "VALE_I")]
    integers: Vec<i64>,
    #[serde(rename = "VALE_K")]
    texts: Vec<String>,
    tolerance: Tolerance,
    span: Span,
}

#[derive(Clone, Copy, Deserialize)]
enum RowTest {
    #[serde(rename = "EQ")]
    Equal,
    #[serde(rename = "NE")]
    Unequal,
    #[serde(rename = "LT")]
    Less,
    #[serde(rename = "LE")]
    AtMost,
    #[serde(rename = "GT")]
    Greater,
    #[serde(rename = "GE")]
    AtLeast,
    #[serde(rename = "VIDE")]
    Empty,
    #[serde(rename = "NON_VIDE")]
    Filled,
    #[serde(rename = "REGEXP")]
    Matches,
    #[serde(
        rename = "MAXI",
        alias = "MINI",
        alias = "MAXI_ABS",
        alias = "MINI_ABS"
    )]
    Extreme {
        #[serde(rename = "CRIT_COMP")]
        extreme: Extreme,
    },
}

/// Keeps the rows whose number in `column` is the extreme among `rows`.
fn keep_extreme(column: &Column, rows: &mut Vec<usize>, extreme: Extreme, family: FilterFamily) {
    let score = |row: &usize| column.get(*row).number().map(|value| extreme.score(value));
    let best = rows.iter().filter_map(score).reduce(f64::max);
    rows.retain(|row| best.is_some() && score(row) == best);
    if family == FilterFamily::Lookup {
        rows.truncate(1);
    }
}

impl Filter {
    /// The two families pass the numbers to the tolerance in opposite orders, so a relative
    /// tolerance scales with the cell in one and with the filter's value in the other.
    fn is_equal(&self, cell: &Cell, value: &Cell, family: FilterFamily) -> bool {
        match (cell.number(), value.number(), family) {
            (Some(number), Some(value), FilterFamily::Lookup)
                if matches!(cell, Cell::Integer(_)) =>
            {
                number == value
            }
            (Some(number), Some(value), FilterFamily::Lookup) => {
                self.tolerance.accepts(value, number)
            }
            (Some(number), Some(value), FilterFamily::Selection) => {
                self.tolerance.accepts(number, value)
            }
            _ => cell == value,
        }
    }

    fn patterns(&self) -> Result<Vec<Regex>> {
        let compile = |pattern: &String| {
            Regex::new(pattern)
                .map_err(|error| problem!(WrongValue, "VALE_K is no regular expression: {error}"))
        };
        self.texts.iter().map(compile).collect()
    }

    /// Removes from `rows` those that do not pass.
    fn apply(&self, table: &Table, rows: &mut Vec<usize>, family: FilterFamily) -> Result<()> {
        let column = table.column(&self.column)?;
        let values = cells(&self.reals, &self.integers, &self.texts);

        let equals = |cell: &Cell| {
            values
                .iter()
                .any(|value| self.is_equal(cell, value, family))
        };
        let compares = |cell: &Cell, test: fn(Ordering) -> bool| {
            values.iter().any(|value| {
                cell.number().is_some() == value.number().is_some() && test(cell.order(value))
            })
        };
        let mut keep =
            |passes: &dyn Fn(&Cell) -> bool| rows.retain(|&row| passes(&column.get(row)));
        let is_filled = |cell: &Cell| *cell != Cell::Empty;

        match self.test {
            RowTest::Empty => keep(&|cell| !is_filled(cell)),
            RowTest::Filled => keep(&is_filled),
            RowTest::Equal => keep(&|cell| is_filled(cell) && equals(cell)),
            RowTest::Unequal if family == FilterFamily::Selection => keep(&|cell| !equals(cell)),
            RowTest::Unequal => keep(&|cell| is_filled(cell) && !compares(cell, Ordering::is_eq)),
            RowTest::Less => keep(&|cell| is_filled(cell) && compares(cell, Ordering::is_lt)),
            RowTest::AtMost => keep(&|cell| is_filled(cell) && compares(cell, Ordering::is_le)),
            RowTest::Greater => keep(&|cell| is_filled(cell) && compares(cell, Ordering::is_gt)),
            RowTest::AtLeast => keep(&|cell| is_filled(cell) && compares(cell, Ordering::is_ge)),
            RowTest::Matches => {
                let patterns = self.patterns()?;
                keep(&|cell| {
                    cell.as_text()
                        .is_some_and(|text| patterns.iter().any(|pattern| pattern.is_match(text)))
                });
            }
            RowTest::Extreme { extreme } => keep_extreme(column, rows, extreme, family),
        }
        Ok(())
    }
}

/// The rows that pass each of `filters` in turn.
pub fn rows(table: &Table, filters: &[Filter], family: FilterFamily) -> Result<Vec<usize>> {
    let mut rows: Vec<usize> = (0..table.rows()).collect();
    for filter in filters {
        filter
            .apply(table, &mut rows, family)
            .map_err(|problem| problem.at(filter.span))?;
        if rows.is_empty() && family == FilterFamily::Lookup {
            fail!(
                Table,
                at = filter.span,
                "no row of the table passes this filter"
            );
        }
    }
    Ok(rows)
}
