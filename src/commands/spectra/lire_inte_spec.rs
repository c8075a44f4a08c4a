//! LIRE_INTE_SPEC: a spectral matrix from a text file.

use crate::commands::prelude::*;
use crate::eval::Data;
use crate::io::spectra::{self, ComplexFormat};
use crate::io::text::{LARGEST_DATA, read_text};

pub const LIRE_INTE_SPEC: Command = Command {
    names: "LIRE_INTE_SPEC",
    summary: "Reads a spectral matrix from a text file in the ASTER format.",
    keywords: || {
        keywords![
            integer("UNITE").required(),
            choice("FORMAT", "ASTER")
                .foreign_values("IDEAS")
                .or("ASTER"),
            choice("FORMAT_C", "MODULE_PHASE REEL_IMAG").or("MODULE_PHASE"),
            idle("NOM_PARA NOM_RESU INTERPOL PROL_GAUCHE PROL_DROITE"),
        ]
    },
    returns: |_| Some(K::Spectrum),
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "UNITE")]
    unit: Given<i64>,
    #[serde(rename = "FORMAT_C")]
    format: ComplexFormat,
}

fn run(ws: &mut Workspace, Arguments { unit, format }: Arguments) -> Result<Output> {
    let path = ws.input(*unit).map_err(|problem| unit.locate(problem))?;
    let matrix = spectra::parse(&read_text(&path, LARGEST_DATA)?, format);
    let matrix = matrix.map_err(|problem| unit.locate(problem.context(path.display())))?;
    Ok(Output::Concept(Data::Spectrum(Arc::new(matrix))))
}
