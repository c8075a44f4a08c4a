//! TEST_TABLE: checks one value of a table.

use super::expectation::{Expectation, Tested, expectation_keywords};
use crate::commands::prelude::*;
use crate::commands::tables::filters::{self, Filter, FilterFamily, filter_keywords};
use crate::commands::tables::reduction::{Reduction, reduction_keyword};
use crate::model::table::{Cell, Table};

pub const TEST_TABLE: Command = Command {
    names: "TEST_TABLE",
    summary: "Checks the one filled cell that the filters leave in a column, or a sum or an \
              extreme of them.",
    class: Class::Test,
    keywords: || {
        keywords![
            concept("TABLE", &[K::Table]).required(),
            text("NOM_PARA").required(),
            factor("FILTRE", filter_keywords()).many(),
            reduction_keyword(),
            expectation_keywords(),
            idle("UNITE")
        ]
    },
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "TABLE")]
    table: Of<Table>,
    #[serde(rename = "NOM_PARA")]
    column: Given<String>,
    #[serde(rename = "FILTRE")]
    filters: Vec<Filter>,
    #[serde(rename = "TYPE_TEST")]
    reduction: Option<Given<Reduction>>,
    expectation: Expectation,
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let Arguments {
        table,
        column: heading,
        filters,
        reduction,
        expectation,
    } = arguments;

    let name = heading.as_str();
    let column = table
        .column(name)
        .map_err(|problem| heading.locate(problem))?;
    let rows = filters::rows(&table, &filters, FilterFamily::Lookup)?;
    let cells: Vec<(usize, Cell)> = rows
        .into_iter()
        .map(|row| (row, column.get(row)))
        .filter(|(_, cell)| *cell != Cell::Empty)
        .collect();

    let (what, value) = match (reduction, &cells[..]) {
        (None, [(row, cell)]) => (format!("{name}, row {}", row + 1), cell.clone()),
        (None, _) => {
            let count = counted(cells.len(), "filled cell");
            fail!(
                Table,
                at = heading.span(),
                "the column {name} has {count} in the rows left, and must have one"
            )
        }
        (Some(reduction), _) => {
            let Some(value) = reduction.of(cells.iter().filter_map(|(_, cell)| cell.number()))
            else {
                fail!(Table, "the column {name} has no number in the rows left")
            };
            let (_, first_cell) = &cells[0];
            let value = if matches!(first_cell, Cell::Integer(_)) {
                Cell::Integer(value as i64)
            } else {
                Cell::Real(value)
            };
            (format!("{} of {name}", reduction.origin.word()), value)
        }
    };

    let what = format!("{} {what}", table.concept.name);
    ws.journal
        .record(expectation.judge(what, &value, Tested::Other)?);
    Ok(Output::Nothing)
}
