//! TEST_TABLE: checks one value of a table.

use super::common::filters::{self, Family, filter_keywords};
use super::common::prelude::*;
use super::common::verdict::{Expectation, expectation_keywords, reduce, reduction_keyword};
use crate::model::table::{Cell, Table};

pub(super) const TEST_TABLE: Command = Command {
    names: "TEST_TABLE",
    summary: "Checks the one filled cell that the filters leave in a column, or a sum or an extreme of them.",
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
    run,
    ..Command::BASE
};

#[derive(Deserialize)]
#[serde(rename_all = "UPPERCASE")]
struct Keywords {
    table: Of<Table>,
    nom_para: String,
    type_test: Option<String>,
}

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let Keywords { table, nom_para: name, type_test } = args.parse()?;
    let (column, rows) = (
        table.column(&name).map_err(|problem| problem.at(args.span_of("NOM_PARA")))?,
        filters::rows(&table, args.factors("FILTRE"), Family::Lookup)?,
    );
    let cells: Vec<(usize, Cell)> =
        rows.into_iter().map(|row| (row, column.get(row))).filter(|(_, cell)| *cell != Cell::Empty).collect();
    let (what, value) = match (&type_test, &cells[..]) {
        (None, [(row, cell)]) => (format!("{name}, row {}", row + 1), cell.clone()),
        (None, _) => {
            fail!(Table @ args.span_of("NOM_PARA"), "the column {name} has {} in the rows left, and must have one", counted(cells.len(), "filled cell"))
        }
        (Some(kind), _) => {
            let value = reduce(kind, cells.iter().filter_map(|(_, cell)| cell.number()))
                .ok_or_else(|| problem!(Table, "the column {name} has no number in the rows left"))?;
            (
                format!("{kind} of {name}"),
                if matches!(cells[0].1, Cell::Integer(_)) { Cell::Integer(value as i64) } else { Cell::Real(value) },
            )
        }
    };
    ws.journal.record(args.parse::<Expectation>()?.judge(
        format!("{} {what}", table.concept.name),
        &value,
        args,
        false,
    )?);
    Ok(Output::Nothing)
}
