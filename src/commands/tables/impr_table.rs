//! IMPR_TABLE: writes a table as text.

use super::filters::{self, Filter, FilterFamily, filter_keywords};
use super::text::{Remarks, Sorting, append, real_format};
use crate::commands::prelude::*;
use crate::io::table::{Style, TableFormat, render};
use crate::model::table::Table;
use crate::workspace::Journal;

pub const IMPR_TABLE: Command = Command {
    names: "IMPR_TABLE",
    summary: "Appends a table to a text file; unit 6 is the standard output. With a comma or a \
              semicolon as separator it opens in a spreadsheet.",
    class: Class::Output,
    keywords: || {
        keywords![
            concept("TABLE", &[K::Table]).required(),
            integer("UNITE").or(8),
            choice("FORMAT", "TABLEAU ASTER AGRAF").open().or("TABLEAU"),
            factor("FILTRE", filter_keywords()).many(),
            factor(
                "TRI",
                keywords![
                    text("NOM_PARA").many().required(),
                    choice("ORDRE", "CROISSANT DECROISSANT")
                        .many()
                        .or("CROISSANT")
                ]
            ),
            text("NOM_PARA").many(),
            style_keywords(),
            idle("FORMAT_C"),
            foreign("PAGINATION IMPR_FONCTION"),
        ]
    },
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "TABLE")]
    table: Of<Table>,
    #[serde(rename = "UNITE")]
    unit: i64,
    #[serde(rename = "FILTRE")]
    filters: Vec<Filter>,
    #[serde(rename = "TRI")]
    sorting: Option<Sorting>,
    #[serde(rename = "NOM_PARA")]
    columns: Option<Given<Vec<String>>>,
    style: StyleKeywords,
    remarks: Remarks,
    span: Span,
}

pub fn style_keywords() -> Vec<Item> {
    keywords![
        text("FORMAT_R").or("E12.5"),
        each(
            "SEPARATEUR COMMENTAIRE COMM_PARA DEBUT_LIGNE FIN_LIGNE DEBUT_TABLE FIN_TABLE",
            text
        ),
    ]
}

/// Blanks matter in the marks, so they are taken as they are written.
#[derive(Deserialize)]
pub struct StyleKeywords {
    #[serde(rename = "FORMAT")]
    format: TableFormat,
    #[serde(rename = "FORMAT_R")]
    reals: Given<String>,
    #[serde(rename = "SEPARATEUR")]
    separator: Option<Value>,
    #[serde(rename = "COMMENTAIRE")]
    comment: Option<Value>,
    #[serde(rename = "COMM_PARA")]
    before_names: Option<Value>,
    #[serde(rename = "DEBUT_LIGNE")]
    line_start: Option<Value>,
    #[serde(rename = "FIN_LIGNE")]
    line_end: Option<Value>,
    #[serde(rename = "DEBUT_TABLE")]
    table_start: Option<Value>,
    #[serde(rename = "FIN_TABLE")]
    table_end: Option<Value>,
}

impl StyleKeywords {
    pub fn get(&self) -> Result<Style> {
        let default = Style::default();
        // Only the format TABLEAU lets a study choose its marks.
        let mark = |value: &Option<Value>| {
            if self.format != TableFormat::Tableau {
                return None;
            }
            value.as_ref()?.text().ok().map(str::to_owned)
        };

        Ok(Style {
            format: self.format,
            reals: real_format(&self.reals)?,
            separator: mark(&self.separator).unwrap_or(default.separator),
            comment: mark(&self.comment).unwrap_or(default.comment),
            before_names: mark(&self.before_names).unwrap_or(default.before_names),
            line_start: mark(&self.line_start).unwrap_or(default.line_start),
            line_end: mark(&self.line_end).unwrap_or(default.line_end),
            table_start: mark(&self.table_start),
            table_end: mark(&self.table_end).unwrap_or(default.table_end),
        })
    }
}

impl Arguments {
    /// The rows and the columns to write, in their order.
    fn selection(&self, journal: &mut Journal) -> Result<Table> {
        let rows = filters::rows(&self.table, &self.filters, FilterFamily::Selection)?;
        let mut table = self.table.select(&rows);
        if let Some(sorting) = &self.sorting {
            table = sorting.apply(&table)?;
        }

        let Some(columns) = &self.columns else {
            return Ok(table);
        };
        let mut known = Vec::new();
        for name in columns.iter() {
            match table.column(name) {
                Ok(_) => known.push(name.clone()),
                Err(unknown) => journal.warn(columns.locate(unknown)),
            }
        }
        table.project(&known)
    }
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let mut table = arguments.selection(&mut ws.journal)?;
    table.title.splice(..0, arguments.remarks.title());
    if table.title.is_empty() {
        table.title.push(arguments.table.concept.name.clone());
    }

    let style = arguments.style.get()?;
    let text = render(&table.trimmed(), &style);
    append(ws, arguments.unit, &text, style.extension(), arguments.span)
}
