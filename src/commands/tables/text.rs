//! Tables as text: the keywords that shape it, and the units that it goes to.

use crate::commands::prelude::*;
use crate::eval::Host;
use crate::io::number::RealFormat;
use crate::io::table::{Style, render};
use crate::model::table::{Cell, Table};
use crate::workspace::Pending;

/// The unit of Code_Aster's messages, which here are the standard output.
const MESSAGES: i64 = 6;

/// Adds `text` to the file of a unit.
pub fn append(
    ws: &mut Workspace,
    unit: i64,
    text: &str,
    extension: &str,
    span: Span,
) -> Result<Output> {
    if unit == MESSAGES && !ws.units.associated.contains_key(&MESSAGES) {
        ws.print(text);
        return Ok(Output::Nothing);
    }

    let path = ws.units.output_path(unit);
    let empty = Pending::Text(String::new());
    let protected = ws.units.protected();
    if let Pending::Text(file) = ws
        .outputs()?
        .open(&path, extension, span, &protected, empty)?
    {
        *file += text;
    }
    Ok(Output::Nothing)
}

/// TITRE and INFO, which every command accepts unchecked.
#[derive(Deserialize)]
pub struct Remarks {
    #[serde(rename = "TITRE")]
    title: Lazy<Vec<String>>,
    #[serde(rename = "INFO")]
    level: Lazy<f64>,
}

impl Remarks {
    pub fn title(&self) -> Vec<String> {
        self.title.known().cloned().unwrap_or_default()
    }

    pub fn wants_details(&self) -> bool {
        self.level.known() == Some(&2.0)
    }
}

/// Parses the value of FORMAT_R.
pub fn real_format(text: &Given<String>) -> Result<RealFormat> {
    let refusal = || {
        problem!(
            WrongValue,
            "FORMAT_R='{}' is not of the form Ew.d, Fw.d or Gw.d",
            text.value
        )
    };
    RealFormat::parse(text).ok_or_else(|| text.locate(refusal()))
}

/// A table as IMPR_TABLE writes it by default.
pub fn plain_text(table: &Table, name: &str) -> String {
    render(
        &Table {
            title: vec![name.to_owned()],
            ..table.clone().trimmed()
        },
        &Style::default(),
    )
}

/// The values of three keywords, one for each type, of which a study gives one.
pub fn cells(reals: &[f64], integers: &[i64], texts: &[String]) -> Vec<Cell> {
    let reals = reals.iter().copied().map(Cell::Real);
    let integers = integers.iter().copied().map(Cell::Integer);
    reals
        .chain(integers)
        .chain(texts.iter().map(|text| Cell::text(text)))
        .collect()
}

/// ORDRE.
#[derive(Clone, Copy, PartialEq, Deserialize)]
enum Direction {
    #[serde(rename = "CROISSANT")]
    Increasing,
    #[serde(rename = "DECROISSANT")]
    Decreasing,
}

#[derive(Deserialize)]
pub struct Sorting {
    #[serde(rename = "NOM_PARA")]
    columns: Vec<String>,
    #[serde(rename = "ORDRE")]
    direction: Direction,
    span: Span,
}

impl Sorting {
    pub fn apply(&self, table: &Table) -> Result<Table> {
        table
            .sorted(&self.columns, self.direction == Direction::Decreasing)
            .map_err(|problem| problem.at(self.span))
    }
}
