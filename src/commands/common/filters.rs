//! Filters on the rows of a table. Code_Aster has two families of them, which differ in their details.

use super::prelude::*;
use super::steps::{Criterion, Tolerance};
use crate::model::table::{Cell, Table};

pub fn filter_keywords() -> Vec<Item> {
    keywords![
        text("NOM_PARA").required(),
        choice("CRIT_COMP", "EQ NE LT GT LE GE VIDE NON_VIDE MAXI MINI MAXI_ABS MINI_ABS REGEXP").or("EQ"),
        real("VALE").many(),
        integer("VALE_I").many(),
        text("VALE_K").many(),
        foreign("VALE_C"),
        when("CRIT_COMP", "EQ NE LT GT LE GE REGEXP", keywords![one_of("VALE VALE_I VALE_K")]),
        choice("CRITERE", "RELATIF ABSOLU").or("RELATIF"),
        real("PRECISION").or(1e-3),
    ]
}

#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    /// TEST_TABLE and RECU_FONCTION: integers and NE are exact, and an extreme keeps one row.
    Lookup,
    /// CALC_TABLE and IMPR_TABLE.
    Selection,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "UPPERCASE", default)]
pub struct Filter {
    nom_para: String,
    crit_comp: String,
    vale: Vec<f64>,
    vale_i: Vec<i64>,
    vale_k: Vec<String>,
    critere: Criterion,
    precision: f64,
}

impl Filter {
    fn values(&self) -> Vec<Cell> {
        let numbers = self
            .vale
            .iter()
            .map(|&value| Cell::Real(value))
            .chain(self.vale_i.iter().map(|&value| Cell::Integer(value)));
        numbers.chain(self.vale_k.iter().map(|value| Cell::text(value))).collect()
    }

    fn is_equal(&self, cell: &Cell, value: &Cell, family: Family) -> bool {
        let tolerance = Tolerance { critere: self.critere, precision: self.precision };
        match (cell.number(), value.number(), family) {
            (Some(number), Some(value), Family::Lookup) if matches!(cell, Cell::Integer(_)) => number == value,
            (Some(number), Some(value), Family::Lookup) => tolerance.accepts(value, number),
            (Some(number), Some(value), Family::Selection) => tolerance.accepts(number, value),
            _ => cell == value,
        }
    }

    fn apply(&self, table: &Table, rows: &mut Vec<usize>, family: Family) -> Result<()> {
        let (column, values, operator) = (table.column(&self.nom_para)?, self.values(), self.crit_comp.as_str());
        if operator.starts_with('M') {
            let score = |row: &usize| {
                column
                    .get(*row)
                    .number()
                    .map(|x| if operator.ends_with("ABS") { x.abs() } else { x })
                    .map(|x| if operator.starts_with("MINI") { -x } else { x })
            };
            let best = rows.iter().filter_map(score).reduce(f64::max);
            rows.retain(|row| best.is_some() && score(row) == best);
            rows.truncate(if family == Family::Lookup { 1 } else { usize::MAX });
            return Ok(());
        }
        let patterns =
            self.vale_k.iter().filter(|_| operator == "REGEXP").map(|pattern| regex_lite::Regex::new(pattern));
        let patterns: Vec<_> = patterns
            .collect::<std::result::Result<_, _>>()
            .map_err(|error| problem!(WrongValue, "VALE_K is no regular expression: {error}"))?;
        rows.retain(|&row| {
            let cell = column.get(row);
            let any = |test: fn(std::cmp::Ordering) -> bool| {
                values
                    .iter()
                    .any(|value| cell.number().is_some() == value.number().is_some() && test(cell.order(value)))
            };
            match operator {
                "VIDE" => cell == Cell::Empty,
                "NE" if family == Family::Selection => !values.iter().any(|value| self.is_equal(&cell, value, family)),
                _ if cell == Cell::Empty => false,
                "EQ" => values.iter().any(|value| self.is_equal(&cell, value, family)),
                "NE" => !any(std::cmp::Ordering::is_eq),
                "LT" => any(std::cmp::Ordering::is_lt),
                "LE" => any(std::cmp::Ordering::is_le),
                "GT" => any(std::cmp::Ordering::is_gt),
                "GE" => any(std::cmp::Ordering::is_ge),
                "REGEXP" => cell.as_text().is_some_and(|text| patterns.iter().any(|pattern| pattern.is_match(text))),
                _ => true,
            }
        });
        Ok(())
    }
}

/// The rows that pass each of `filters` in turn.
pub fn rows(table: &Table, filters: &[Args], family: Family) -> Result<Vec<usize>> {
    let mut rows: Vec<usize> = (0..table.rows()).collect();
    for filter in filters {
        filter.parse::<Filter>()?.apply(table, &mut rows, family).map_err(|problem| problem.at(filter.span))?;
        if rows.is_empty() && family == Family::Lookup {
            fail!(Table @ filter.span, "no row of the table passes this filter");
        }
    }
    Ok(rows)
}
