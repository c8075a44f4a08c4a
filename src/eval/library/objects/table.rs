//! The methods of a table, and of the Python table that `EXTR_TABLE()` gives.

use std::sync::Arc;

use super::unknown_call;
use crate::diagnostic::{Result, Span};
use crate::eval::items::cell_value;
use crate::eval::library::{CallArguments, list_of};
use crate::eval::limits;
use crate::eval::value::{Kind, Value};
use crate::model::table::{Column, Table};

pub const METHODS: &str = "EXTR_TABLE get_nrow getNumberOfLines get_column getParameters";

fn column_list(table: &Table, column: &Column, span: Span) -> Kind {
    Kind::list(
        (0..table.rows())
            .map(|row| cell_value(column.get(row), span))
            .collect(),
    )
}

/// `table.para`, `table.rows` and `table.COLUMN`.
pub fn table_property(table: &Table, name: &str, span: Span) -> Option<Kind> {
    match name {
        "para" => Some(list_of(table.columns.keys(), Kind::text, span)),
        "rows" if table.rows() * table.columns.len() <= limits::ITEMS / 10 => {
            let row = |row| {
                let cells = table
                    .row(row)
                    .map(|(name, cell)| (Kind::text(name).at(span), cell_value(cell, span)));
                Kind::dict(cells.filter(|(_, value)| !matches!(value.kind, Kind::None)))
            };
            Some(Kind::list(
                (0..table.rows())
                    .map(|index| row(index).map(|kind| kind.at(span)))
                    .collect::<Result<_>>()
                    .ok()?,
            ))
        }
        _ => {
            let column = table.columns.get(name)?;
            if table.rows() > limits::ITEMS {
                return None;
            }
            Some(Kind::Column(Arc::new(
                column_list(table, column, span).at(span),
            )))
        }
    }
}

pub fn method(table: Arc<Table>, name: &str, arguments: &CallArguments) -> Result<Kind> {
    let span = arguments.span;
    match (name, &arguments.positional[..]) {
        ("EXTR_TABLE", []) => Ok(Kind::Table(table)),
        ("get_nrow" | "getNumberOfLines", []) => Ok(Kind::Int(table.rows() as i64)),
        ("getParameters", []) => Ok(list_of(table.columns.keys(), Kind::text, span)),
        ("get_column", [column]) => {
            limits::check_size(table.rows(), limits::ITEMS)?;
            Ok(column_list(&table, table.column(column.text()?)?, span))
        }
        _ => Err(unknown_call(name)),
    }
}

/// A method of what `EXTR_TABLE()` gives, or of one of its columns.
pub fn extract_method(owner: &Value, name: &str, arguments: &CallArguments) -> Result<Kind> {
    let span = arguments.span;
    match (&owner.kind, name) {
        (Kind::Column(cells), "values") => Ok(Kind::list(cells.items()?)),
        (Kind::Table(table), "values") => {
            limits::check_size(table.rows() * table.columns.len(), limits::ITEMS)?;
            let entry = |(name, column): (&String, &Column)| {
                (
                    Kind::text(name).at(span),
                    column_list(table, column, span).at(span),
                )
            };
            Kind::dict(table.columns.iter().map(entry))
        }
        _ => Err(unknown_call(name)),
    }
}
