//! LIRE_TABLE: a table from a text file.

use super::text::Remarks;
use crate::commands::prelude::*;
use crate::io::sheet::NoDataCode;
use crate::io::sheet::table::{TextFormat, TextTable, tables};
use crate::io::text::{LARGEST_DATA, read_text};

pub const LIRE_TABLE: Command = Command {
    names: "LIRE_TABLE",
    summary: "Reads a table from a text file. Between commas, semicolons or tabs, an empty cell \
              keeps its column.",
    keywords: || {
        keywords![
            integer("UNITE").required(),
            choice("FORMAT", "TABLEAU LIBRE ASTER").or("TABLEAU"),
            text("SEPARATEUR").or(" "),
            integer("NUME_TABLE").at_least(1.0).or(1),
            choice("RENOMME_PARA", "UNIQUE"),
            idle("TYPE_TABLE"),
        ]
    },
    returns: |_| Some(K::Table),
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "UNITE")]
    unit: Given<i64>,
    #[serde(rename = "FORMAT")]
    format: TextFormat,
    /// Blanks matter in it, so it is taken as it is written.
    #[serde(rename = "SEPARATEUR")]
    separator: Value,
    #[serde(rename = "NUME_TABLE")]
    rank: Given<usize>,
    #[serde(rename = "RENOMME_PARA")]
    renaming: Origin,
    remarks: Remarks,
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let Arguments {
        unit, format, rank, ..
    } = &arguments;
    let path = ws
        .input(unit.value)
        .map_err(|problem| unit.locate(problem))?;
    let in_file = |problem: Problem| unit.locate(problem.context(path.display()));
    let file_tables = tables(
        &read_text(&path, LARGEST_DATA)?,
        arguments.separator.text()?,
        *format,
    )
    .map_err(in_file)?;

    let Some(found) = file_tables.get(rank.value - 1) else {
        fail!(
            Table,
            at = rank.span(),
            "{} has {}, and no table {}",
            path.display(),
            counted(file_tables.len(), "table"),
            rank.value
        )
    };
    let mut table = found
        .read(*format, arguments.renaming.is_given)
        .map_err(in_file)?;

    // What looks like the next table may be the rest of this one. The rank counts from 1.
    if let Some(line) = file_tables.get(rank.value).and_then(TextTable::stray_rows) {
        let warning = problem!(Data, "the rows from about line {line} are left unread");
        ws.journal.warn(
            in_file(warning)
                .help("a line with fewer cells than the one before, or a title, ends a table"),
        );
    }

    for (name, column) in &table.columns {
        let values: Vec<f64> = column.filled().filter_map(|cell| cell.number()).collect();
        if let Some(code) = NoDataCode::find(&values, |row| format!("value {} of {name}", row + 1))
        {
            ws.note_no_data(code, &path, unit.span());
        }
    }

    if !arguments.remarks.title().is_empty() {
        table.title = arguments.remarks.title();
    }
    Ok(table.into())
}
