//! Tables as text, in the formats of IMPR_TABLE.

use super::number::RealFormat;
use crate::model::table::{Cell, Column, Table};

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum TableFormat {
    Tableau,
    Aster,
    Agraf,
}

pub struct Style {
    pub format: TableFormat,
    pub reals: RealFormat,
    pub separator: String,
    pub comment: String,
    pub before_names: String,
    pub line_start: String,
    pub line_end: String,
    pub table_start: Option<String>,
    pub table_end: String,
}

impl Default for Style {
    fn default() -> Self {
        Self {
            format: TableFormat::Tableau,
            reals: RealFormat::DEFAULT,
            separator: " ".into(),
            comment: "#".into(),
            before_names: String::new(),
            line_start: String::new(),
            line_end: "\n".into(),
            table_start: None,
            table_end: String::new(),
        }
    }
}

impl Style {
    /// Whether the text is meant for a spreadsheet, and so has no padding and no `-` for an empty
    /// cell.
    fn is_sheet(&self) -> bool {
        matches!(self.separator.trim(), "," | ";")
    }

    /// The extension of a file that has no name of its own.
    pub fn extension(&self) -> &'static str {
        if self.is_sheet() { "csv" } else { "txt" }
    }
}

/// Text as one cell of a spreadsheet, which will not take it for a formula.
pub fn protected(text: &str) -> String {
    let is_formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    let text = if is_formula {
        format!("'{text}")
    } else {
        text.to_owned()
    };
    if text.contains([',', ';', '"', '\n', '\r', '\t']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// The length of the longest text of a column, if it has any text.
fn longest_text(column: &Column) -> Option<usize> {
    column
        .filled()
        .filter_map(|cell| cell.as_text().map(str::len))
        .max()
}

/// The type that the ASTER format declares for a column.
fn type_code(column: &Column) -> String {
    match longest_text(column) {
        Some(length) => {
            let size = [8, 16, 24].into_iter().find(|&size| length <= size);
            format!("K{}", size.unwrap_or(80))
        }
        None if column.filled().all(|cell| matches!(cell, Cell::Integer(_))) => "I".into(),
        None => "R".into(),
    }
}

/// Writes the lines of one table.
struct Printer<'a> {
    style: &'a Style,
    is_sheet: bool,
    /// The width that each column is padded to.
    widths: Vec<usize>,
}

impl<'a> Printer<'a> {
    fn new(table: &Table, style: &'a Style) -> Self {
        let is_sheet = style.is_sheet();
        let width = |(name, column): (&String, &Column)| {
            if is_sheet {
                return 0;
            }
            let longest = longest_text(column).unwrap_or(0);
            longest
                .max(name.len())
                .max(style.reals.width)
                .clamp(12, 200)
        };
        Self {
            style,
            is_sheet,
            widths: table.columns.iter().map(width).collect(),
        }
    }

    fn text(&self, text: &str) -> String {
        if self.is_sheet {
            protected(text)
        } else {
            text.to_owned()
        }
    }

    fn comment(&self, words: &str) -> String {
        self.text(&format!("{}{words}", self.style.comment)) + "\n"
    }

    fn cell(&self, cell: Cell, width: usize) -> String {
        match cell {
            Cell::Integer(value) => format!("{value:>width$}"),
            Cell::Real(value) => format!("{:>width$}", self.style.reals.apply(value)),
            Cell::Text(value) => format!("{:width$}", self.text(&value)),
            Cell::Empty if self.is_sheet => String::new(),
            Cell::Empty if self.style.format == TableFormat::Agraf => format!("{:width$}", "\\-"),
            Cell::Empty => format!("{:width$}", "-"),
        }
    }

    fn line(&self, start: &str, cells: impl Iterator<Item = Cell>) -> String {
        let style = self.style;
        let shown: Vec<String> = cells
            .zip(&self.widths)
            .map(|(cell, &width)| self.cell(cell, width))
            .collect();

        let separator = if self.is_sheet {
            style.separator.trim()
        } else {
            &style.separator
        };
        let indent = if style.format == TableFormat::Aster {
            " "
        } else {
            ""
        };
        format!(
            "{start}{indent}{}{}{}",
            style.line_start,
            shown.join(separator).trim_end(),
            style.line_end
        )
    }
}

pub fn render(table: &Table, style: &Style) -> String {
    let is_aster = style.format == TableFormat::Aster;
    let printer = Printer::new(table, style);

    let mut out = printer.comment("") + &printer.comment(&"-".repeat(80));
    if is_aster {
        out += &printer.comment("#DEBUT_TABLE");
    } else if let Some(start) = &style.table_start {
        out += &printer.text(start);
        out.push('\n');
    }
    let title_mark = if is_aster { "TITRE " } else { "#" };
    for title in table.title.iter().flat_map(|title| title.lines()) {
        out += &printer.comment(&format!("{title_mark}{title}"));
    }

    let names = table.columns.keys().map(|name| Cell::text(name));
    out += &printer.line(&style.before_names, names);
    if is_aster {
        let types = table.columns.values().map(type_code);
        out += &printer.line("", types.map(|code| Cell::text(&code)));
    }
    for row in 0..table.rows() {
        out += &printer.line("", table.row(row).map(|(_, cell)| cell));
    }

    if is_aster {
        out += &printer.comment("FIN_TABLE");
    } else {
        out += &printer.text(&style.table_end);
    }
    out + "\n"
}
