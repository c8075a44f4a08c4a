//! LIRE_FONCTION: a function or a nappe from columns of numbers in a file.

use std::path::Path;

use super::shape::{ANY_RESULT, INNER, InnerShape, OWN, Tabulation, parameter, shape_keywords};
use crate::commands::prelude::*;
use crate::io::columns::DataFile;
use crate::io::npy;
use crate::io::text::{LARGEST_DATA, read_bytes, read_text};
use crate::model::function::Form;

pub const LIRE_FONCTION: Command = Command {
    names: "LIRE_FONCTION",
    summary: "Reads a function or a nappe from columns of numbers. An index is a block and a \
              column, both from 1.",
    keywords: || {
        let index = |name| integer(name).count(2..=2);
        let nappe = keywords![
            parameter("NOM_PARA_FONC").required(),
            index("INDIC_ABSCISSE").required(),
            factor("DEFI_FONCTION", keywords![index("INDIC_RESU").required()])
                .many()
                .required(),
            shape_keywords(INNER),
        ];
        keywords![
            integer("UNITE").required(),
            parameter("NOM_PARA").required(),
            text("NOM_RESU").or(ANY_RESULT),
            choice("FORMAT", "LIBRE NUMPY").or("LIBRE"),
            choice("SEPAR", "None , ; /")
                .or("None")
                .plausible(|word| word.trim().is_empty()),
            choice("TYPE", "FONCTION NAPPE")
                .foreign_values("FONCTION_C")
                .or("FONCTION"),
            index("INDIC_PARA").or([1, 1]),
            when(
                "TYPE",
                "FONCTION",
                keywords![index("INDIC_RESU").or([1, 2])]
            ),
            when("TYPE", "NAPPE", nappe),
            shape_keywords(OWN),
            choice("VERIF", "CROISSANT NON").or("CROISSANT"),
        ]
    },
    returns: |args| {
        Some(match args.text("TYPE") {
            Some("FONCTION") => K::Function,
            Some("NAPPE") => K::Nappe,
            _ => K::Unknown,
        })
    },
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

/// A block and a column, both from 1.
type Index = Given<(i64, i64)>;

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "UNITE")]
    unit: Given<i64>,
    #[serde(rename = "FORMAT")]
    format: DataFormat,
    #[serde(rename = "SEPAR")]
    separator: String,
    #[serde(rename = "NOM_PARA")]
    parameter: String,
    #[serde(rename = "INDIC_PARA")]
    abscissae: Index,
    #[serde(rename = "TYPE")]
    kind: FunctionKind,
    tabulation: Tabulation,
}

#[derive(Clone, Copy, Deserialize)]
enum DataFormat {
    #[serde(rename = "LIBRE")]
    Text,
    #[serde(rename = "NUMPY")]
    Numpy,
}

#[derive(Deserialize)]
enum FunctionKind {
    #[serde(rename = "FONCTION")]
    Curve(Ordinates),
    #[serde(rename = "NAPPE")]
    Nappe {
        #[serde(rename = "NOM_PARA_FONC")]
        parameter: String,
        #[serde(rename = "INDIC_ABSCISSE")]
        abscissae: Index,
        #[serde(rename = "DEFI_FONCTION")]
        curves: Vec<Ordinates>,
        shape: InnerShape,
    },
}

#[derive(Deserialize)]
struct Ordinates {
    #[serde(rename = "INDIC_RESU")]
    index: Index,
}

fn read(path: &Path, format: DataFormat, separator: Option<char>) -> Result<DataFile> {
    let file = match format {
        DataFormat::Numpy => {
            npy::parse(&read_bytes(path, LARGEST_DATA)?).map(DataFile::from_columns)
        }
        DataFormat::Text => DataFile::parse(&read_text(path, LARGEST_DATA)?, separator),
    };
    file.map_err(|problem| problem.context(path.display()))
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let Arguments {
        unit,
        format,
        separator,
        parameter,
        abscissae,
        kind,
        tabulation,
    } = arguments;
    let path = ws.input(*unit).map_err(|problem| unit.locate(problem))?;
    let separator = separator.chars().next().filter(|_| separator != "None");
    let key = (path.clone(), separator);
    if !ws.data_files.contains_key(&key) {
        ws.data_files.insert(
            key.clone(),
            (read(&path, format, separator)?, tabulation.span),
        );
    }
    let in_file = |problem: Problem| problem.context(path.display());
    let column = |ws: &mut Workspace, index: &Index| {
        let (file, _) = ws
            .data_files
            .get_mut(&key)
            .ok_or_else(|| problem!(Internal, "the file is no longer open"))?;
        let (block, column) = index.value;
        file.column(block, column)
            .map_err(|problem| index.locate(in_file(problem)))
    };

    let x = column(ws, &abscissae)?;
    match kind {
        FunctionKind::Curve(ordinates) => {
            let y = column(ws, &ordinates.index)?;
            let curve = tabulation.curve(ws, x, y).map_err(in_file)?;
            Ok(tabulation.function(vec![parameter], ANY_RESULT, Form::Curve(curve)))
        }
        FunctionKind::Nappe {
            parameter: inner_parameter,
            abscissae,
            curves: ordinates,
            shape,
        } => {
            let inner = column(ws, &abscissae)?;
            let mut curves = Vec::new();
            for Ordinates { index } in ordinates {
                let y = column(ws, &index)?;
                curves.push(
                    tabulation
                        .shaped_curve(ws, inner.clone(), y, shape.get())
                        .map_err(in_file)?,
                );
            }
            let nappe = tabulation.nappe(ws, x, curves)?;
            Ok(tabulation.function(vec![parameter, inner_parameter], ANY_RESULT, nappe))
        }
    }
}
