//! Tables in a text file, as LIRE_TABLE reads them.

use serde::Deserialize;

use super::records::{Separator, split};
use super::spelling::{Evidence, Spelling, parse_number};
use crate::diagnostic::{Result, counted, fail};
use crate::model::table::{Cell, Column, Table};

/// A text of no declared type is cut to this many characters.
const LONGEST_TEXT: usize = 24;

#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum TextFormat {
    #[serde(rename = "TABLEAU")]
    Titled,
    #[serde(rename = "LIBRE")]
    Free,
    #[serde(rename = "ASTER")]
    Typed,
}

struct Line {
    number: usize,
    cells: Vec<String>,
}

impl Line {
    /// How many cells the line has, up to the last that is not empty.
    fn filled(&self) -> usize {
        let last = self.cells.iter().rposition(|cell| !cell.is_empty());
        last.map_or(0, |last| last + 1)
    }
}

/// The lines of one table.
#[derive(Default)]
pub struct TextTable {
    title: Vec<String>,
    /// The names, then the rows, among lines of fewer cells.
    lines: Vec<Line>,
    /// The type of each column, which only the ASTER format declares.
    types: Vec<String>,
}

fn owned(cells: &[&str]) -> Vec<String> {
    cells.iter().map(|&cell| cell.to_owned()).collect()
}

/// The lines that are not blank. Commas, semicolons and tabs each end a cell, and any other
/// separator counts once for a whole run.
fn lines(text: &str, separator: &str) -> Result<Vec<Line>> {
    let mut lines = Vec::new();
    let mut add = |number: usize, cells: &[&str]| {
        if cells.iter().any(|cell| !cell.is_empty()) {
            lines.push(Line {
                number,
                cells: owned(cells),
            });
        }
        Ok(())
    };

    match separator.trim_matches(' ') {
        "" if super::detection::has_tabs(text) => split(text, Separator::TAB, add)?,
        "" => split(text, Separator::Blanks, add)?,
        mark @ ("," | ";" | "\t") => split(text, Separator::Mark(mark.as_bytes()[0]), add)?,
        _ => {
            for (number, line) in (1..).zip(text.lines()) {
                let cells = line.split(separator).filter(|cell| !cell.is_empty());
                add(number, &cells.map(str::trim).collect::<Vec<_>>())?;
            }
        }
    }
    Ok(lines)
}

/// The tables of a file in the TABLEAU or the LIBRE format.
fn untyped(text: &str, separator: &str, format: TextFormat) -> Result<Vec<TextTable>> {
    let mut tables = vec![TextTable::default()];
    for line in lines(text, separator)? {
        let before = tables.last().and_then(|table| table.lines.last());
        let is_title = format == TextFormat::Titled
            && line.cells[0].starts_with('#')
            && !super::is_marker(&line.cells[0]);
        // A separator at the end of a line may be on the rows, or on the names, alone.
        if before.is_some_and(|before| is_title || line.cells.len() < before.filled()) {
            tables.push(TextTable::default());
        }

        let Some(table) = tables.last_mut() else {
            continue;
        };
        if is_title {
            table.title.push(
                line.cells
                    .join(" ")
                    .trim_start_matches('#')
                    .trim()
                    .to_owned(),
            );
        } else {
            table.lines.push(line);
        }
    }

    tables.retain(|table| !table.lines.is_empty());
    for table in &mut tables {
        table.set_titles_apart();
    }
    Ok(tables)
}

/// The cells of a row whose texts may hold blanks.
fn typed_cells(line: &str, types: &[String]) -> Vec<String> {
    let words: Vec<&str> = line.split_whitespace().collect();
    if words.len() == types.len() {
        return owned(&words);
    }

    // A text of type `Kn` takes n characters, unless it is the `-` of an empty cell.
    let mut rest = line;
    let cell = |kind: &String| {
        rest = rest.trim_start();
        let word = rest.find(char::is_whitespace).unwrap_or(rest.len());
        let width = kind.strip_prefix('K').and_then(|width| width.parse().ok());
        let end = match width {
            Some(width) if !rest.starts_with("- ") => rest
                .char_indices()
                .nth(width)
                .map_or(rest.len(), |(offset, _)| offset),
            _ => word,
        };
        let (cell, after) = rest.split_at(end);
        rest = after;
        cell.trim().to_owned()
    };
    types.iter().map(cell).collect()
}

/// The tables of a file in the ASTER format.
fn typed(text: &str, separator: &str) -> Vec<TextTable> {
    let mut tables = Vec::new();
    let mut open: Option<TextTable> = None;
    for (number, line) in (1..).zip(text.lines()) {
        let line = if separator.trim().is_empty() {
            line.to_owned()
        } else {
            line.replace(separator, " ")
        };
        let words = || line.split_whitespace().map(str::to_owned).collect();
        let comment = line
            .trim()
            .strip_prefix('#')
            .map(|mark| mark.trim_start_matches('#'));

        match (comment, &mut open) {
            (Some("DEBUT_TABLE"), _) => open = Some(TextTable::default()),
            (Some("FIN_TABLE"), _) => tables.extend(open.take()),
            (Some(comment), Some(table)) => {
                if let Some(title) = comment.strip_prefix("TITRE") {
                    table.title.push(title.trim().to_owned());
                }
            }
            (None, Some(_)) if line.trim().is_empty() => {}
            (None, Some(table)) if table.lines.is_empty() => table.lines.push(Line {
                number,
                cells: words(),
            }),
            (None, Some(table)) if table.types.is_empty() => table.types = words(),
            (None, Some(table)) => table.lines.push(Line {
                number,
                cells: typed_cells(&line, &table.types),
            }),
            (_, None) => {}
        }
    }
    tables.retain(|table| !table.lines.is_empty());
    tables
}

/// The tables of a file, in order.
pub fn tables(text: &str, separator: &str, format: TextFormat) -> Result<Vec<TextTable>> {
    match format {
        TextFormat::Typed => Ok(typed(text, separator)),
        TextFormat::Titled | TextFormat::Free => untyped(text, separator, format),
    }
}

impl TextTable {
    /// Lines with fewer cells than the widest are titles.
    fn set_titles_apart(&mut self) {
        let width = self.lines.iter().map(Line::filled).max().unwrap_or(0);
        // A spreadsheet pads a title with empty cells.
        let is_names = |line: &Line| line.cells.len() >= width && (line.filled() > 1 || width == 1);
        let first = self.lines.iter().position(is_names).unwrap_or(0);

        let titles = self.lines.drain(..first);
        self.title
            .extend(titles.map(|line| line.cells.join(" ").trim().to_owned()));
        for line in &mut self.lines {
            line.cells.resize(width, String::new());
        }
    }

    /// The table's first line, if that is a row of numbers and so may be the rest of the table
    /// before.
    pub fn stray_rows(&self) -> Option<usize> {
        let starts_with_number =
            |text: &str| text.split(' ').next().and_then(parse_number).is_some();
        let first = self.lines.first()?;
        let is_stray = starts_with_number(&first.cells[0])
            || self.title.iter().any(|title| starts_with_number(title));
        is_stray.then_some(first.number)
    }

    fn names(&self, renames: bool) -> Result<Vec<String>> {
        let line = &self.lines[0];
        let mut names: Vec<String> = Vec::new();
        for (rank, cell) in (1..).zip(&line.cells) {
            let name = if cell.is_empty() {
                format!("COLUMN_{rank}")
            } else {
                cell.replace(char::is_whitespace, "_")
            };
            if names.contains(&name) && !renames {
                fail!(
                    Table,
                    "line {} names two columns {name}; RENOMME_PARA='UNIQUE' tells them apart",
                    line.number
                );
            }

            let mut unique = name.clone();
            let mut copy = 0;
            while names.contains(&unique) {
                copy += 1;
                unique = format!("{name}_{copy}");
            }
            names.push(unique);
        }
        Ok(names)
    }

    pub fn read(&self, format: TextFormat, renames: bool) -> Result<Table> {
        let names = self.names(renames)?;
        if format == TextFormat::Typed && self.types.len() != names.len() {
            fail!(
                Table,
                "line {} has {}, and the next {}",
                self.lines[0].number,
                counted(names.len(), "name"),
                counted(self.types.len(), "type")
            );
        }

        let read: Vec<TextColumn> = (0..names.len())
            .map(|place| self.column(place, format))
            .collect();
        let evidence: Evidence = read.iter().map(|column| column.spelling.evidence).sum();

        let mut table = Table {
            title: self.title.clone(),
            ..Table::default()
        };
        for (name, column) in names.into_iter().zip(read) {
            let column = column.finish(evidence, |row| self.lines[row + 1].number);
            table.columns.insert(
                name.clone(),
                column.map_err(|problem| problem.context(format_args!("column {name}")))?,
            );
        }
        Ok(table)
    }

    fn column(&self, place: usize, format: TextFormat) -> TextColumn {
        let declared = self.types.get(place).map(String::as_str);
        let mut column = TextColumn::default();
        for (row, line) in self.lines[1..].iter().enumerate() {
            let text = line.cells[place].as_str();
            let is_text = declared.is_some_and(|kind| kind.starts_with('K'));
            let number = if is_text { None } else { parse_number(text) };
            column.cells.push(match (number, text.parse::<i64>()) {
                _ if text.is_empty() || text == "-" && format != TextFormat::Free => Cell::Empty,
                (Some(_), Ok(integer)) if declared != Some("R") => Cell::Integer(integer),
                (Some((value, mark)), _) if value.is_finite() => {
                    column.spelling.note(row, mark);
                    Cell::Real(value)
                }
                _ if declared.is_some() => Cell::text(text),
                _ => Cell::text(&format!("{text:.LONGEST_TEXT$}")),
            });
        }
        column
    }
}

#[derive(Default)]
struct TextColumn {
    cells: Vec<Cell>,
    spelling: Spelling,
}

impl TextColumn {
    fn finish(self, evidence: Evidence, line: impl Fn(usize) -> usize) -> Result<Column> {
        let word = self
            .cells
            .iter()
            .enumerate()
            .find_map(|(row, cell)| Some((row, cell.as_text()?)));
        if let Some((row, text)) = word
            && self.cells.iter().any(|cell| cell.number().is_some())
        {
            fail!(
                Table,
                "line {} has the text `{text}` among numbers",
                line(row)
            );
        }
        if !self.cells.iter().any(|cell| matches!(cell, Cell::Real(_))) {
            return Ok(Column::Cells(self.cells));
        }

        let mut values: Vec<f64> = self
            .cells
            .iter()
            .map(|cell| cell.number().unwrap_or(f64::NAN))
            .collect();
        self.spelling.settle(&mut values, evidence, line)?;
        Ok(Column::Reals(values))
    }
}
