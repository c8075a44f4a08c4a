//! IMPR_TABLE: writes a table as text.

use super::common::filters::{self, Family, filter_keywords};
use super::common::prelude::*;
use crate::io::number::RealFormat;
use crate::io::table::{Format, Style, render};
use crate::model::table::Table;
use crate::workspace::Pending;

/// The unit of Code_Aster's messages, which here are the standard output.
const MESSAGES: i64 = 6;

pub(super) const IMPR_TABLE: Command = Command {
    names: "IMPR_TABLE",
    summary: "Appends a table to a text file; unit 6 is the standard output. With a comma or a semicolon as separator it opens in a spreadsheet.",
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
                    choice("ORDRE", "CROISSANT DECROISSANT").many().or("CROISSANT")
                ]
            ),
            text("NOM_PARA").many(),
            text("FORMAT_R").or("E12.5"),
            each("SEPARATEUR COMMENTAIRE COMM_PARA DEBUT_LIGNE FIN_LIGNE DEBUT_TABLE FIN_TABLE", text),
            idle("FORMAT_C"),
            foreign("PAGINATION IMPR_FONCTION"),
        ]
    },
    run,
    ..Command::BASE
};

/// The lines of TITRE.
pub fn title(args: &Args) -> Vec<String> {
    args.get("TITRE").ok().flatten().unwrap_or_default()
}

pub fn real_format(args: &Args) -> Result<RealFormat> {
    let text = args.text("FORMAT_R").unwrap_or_default();
    RealFormat::parse(text).ok_or_else(|| {
        problem!(WrongValue, "FORMAT_R='{text}' is not of the form Ew.d, Fw.d or Gw.d").at(args.span_of("FORMAT_R"))
    })
}

/// A table as IMPR_TABLE writes it by default.
pub fn plain_text(table: &Table, name: &str) -> String {
    render(&Table { title: vec![name.to_owned()], ..table.clone().trimmed() }, &Style::default())
}

fn style(args: &Args) -> Result<Style> {
    let (format, default) = (args.get("FORMAT")?.unwrap_or(Format::Tableau), Style::default());
    // Blanks matter in these, so they are taken as they are written.
    let raw = |keyword: &str| {
        args.value(keyword).and_then(|value| value.text().ok()).filter(|_| format == Format::Tableau).map(String::from)
    };
    Ok(Style {
        format,
        reals: real_format(args)?,
        separator: raw("SEPARATEUR").unwrap_or(default.separator),
        comment: raw("COMMENTAIRE").unwrap_or(default.comment),
        before_names: raw("COMM_PARA").unwrap_or(default.before_names),
        line_start: raw("DEBUT_LIGNE").unwrap_or(default.line_start),
        line_end: raw("FIN_LIGNE").unwrap_or(default.line_end),
        table_start: raw("DEBUT_TABLE"),
        table_end: raw("FIN_TABLE").unwrap_or(default.table_end),
    })
}

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let source = args.get::<Of<Table>>("TABLE")?.ok_or_else(|| problem!(MissingKeyword, "TABLE is not given"))?;
    let mut table = source.select(&filters::rows(&source, args.factors("FILTRE"), Family::Selection)?);
    for sort in args.factors("TRI") {
        table = table
            .sorted(
                &sort.get::<Vec<String>>("NOM_PARA")?.unwrap_or_default(),
                sort.text("ORDRE") == Some("DECROISSANT"),
            )
            .map_err(|problem| problem.at(sort.span))?;
    }
    if let Some(mut names) = args.get::<Vec<String>>("NOM_PARA")? {
        names.retain(|name| {
            table.column(name).map_err(|unknown| ws.journal.warn(unknown.at(args.span_of("NOM_PARA")))).is_ok()
        });
        table = table.project(&names)?;
    }
    table.title.splice(..0, title(args));
    if table.title.is_empty() {
        table.title.push(source.concept.name.clone());
    }
    let (style, unit) = (style(args)?, args.get("UNITE")?.unwrap_or(8));
    let text = render(&table.trimmed(), &style);
    if unit == MESSAGES && !ws.units.associated.contains_key(&unit) {
        crate::eval::Host::print(ws, &text);
    } else if let Pending::Text(file) = ws.outputs.open(
        &ws.units.output_path(unit),
        if style.is_sheet() { "csv" } else { "txt" },
        args.span,
        &ws.units.protected(),
        Pending::Text(String::new()),
    )? {
        *file += &text;
    }
    Ok(Output::Nothing)
}
