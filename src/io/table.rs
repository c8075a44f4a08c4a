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

    /// Of a file that has no name of its own.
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

fn type_code(column: &Column) -> String {
    match column
        .filled()
        .filter_map(|cell| cell.as_text().map(str::len))
        .max()
    {
        Some(length) => format!(
            "K{}",
            [8, 16, 24]
                .into_iter()
                .find(|&size| length <= size)
                .unwrap_or(80)
        ),
        None if column.filled().all(|cell| matches!(cell, Cell::Integer(_))) => "I".into(),
        None => "R".into(),
    }
}

pub fn render(table: &Table, style: &Style) -> String {
    let is_aster = style.format == TableFormat::Aster;
    let is_sheet = style.is_sheet();
    let text = |text: &str| {
        if is_sheet {
            protected(text)
        } else {
            text.to_owned()
        }
    };
    let width = |(name, column): (&String, &Column)| {
        let longest = column
            .filled()
            .filter_map(|cell| cell.as_text().map(str::len))
            .max()
            .unwrap_or(0);
        if is_sheet {
            0
        } else {
            longest
                .max(name.len())
                .max(style.reals.width)
                .clamp(12, 200)
        }
    };
    let widths: Vec<usize> = table.columns.iter().map(width).collect();
    let line = |start: &str, cells: &mut dyn Iterator<Item = Cell>| {
        let shown = cells.zip(&widths).map(|(cell, &width)| match cell {
            Cell::Integer(value) => format!("{value:>width$}"),
            Cell::Real(value) => format!("{:>width$}", style.reals.apply(value)),
            Cell::Text(value) => format!("{:width$}", text(&value)),
            Cell::Empty if is_sheet => String::new(),
            Cell::Empty => format!(
                "{:width$}",
                if style.format == TableFormat::Agraf {
                    "\\-"
                } else {
                    "-"
                }
            ),
        });
        let separator = if is_sheet {
            style.separator.trim()
        } else {
            &style.separator
        };
        let indent = if is_aster { " " } else { "" };
        format!(
            "{start}{indent}{}{}{}",
            style.line_start,
            shown.collect::<Vec<_>>().join(separator).trim_end(),
            style.line_end
        )
    };
    let comment = |words: &str| text(&format!("{}{words}", style.comment)) + "\n";
    let mut out = comment("") + &comment(&"-".repeat(80));
    out += &if is_aster {
        comment("#DEBUT_TABLE")
    } else {
        style
            .table_start
            .as_ref()
            .map(|start| text(start) + "\n")
            .unwrap_or_default()
    };
    for title in table.title.iter().flat_map(|title| title.lines()) {
        out += &comment(&format!("{}{title}", if is_aster { "TITRE " } else { "#" }));
    }
    out += &line(
        &style.before_names,
        &mut table.columns.keys().map(|name| Cell::text(name)),
    );
    if is_aster {
        out += &line(
            "",
            &mut table
                .columns
                .values()
                .map(|column| Cell::text(&type_code(column))),
        );
    }
    for row in 0..table.rows() {
        out += &line("", &mut table.row(row).map(|(_, cell)| cell));
    }
    out + &if is_aster {
        comment("FIN_TABLE")
    } else {
        text(&style.table_end)
    } + "\n"
}
