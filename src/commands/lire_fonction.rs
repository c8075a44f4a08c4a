//! LIRE_FONCTION: a function or a nappe from columns of numbers in a file.

use super::common::prelude::*;
use super::common::shape::{self, INNER, OWN, parameter, shape_keywords};
use crate::io::columns::DataFile;
use crate::io::text::{LARGEST_DATA, read_bytes, read_text};
use crate::model::function::Form;

pub(super) const LIRE_FONCTION: Command = Command {
    names: "LIRE_FONCTION",
    summary: "Reads a function or a nappe from columns of numbers. An index is a block and a column, both from 1.",
    keywords: || {
        let index = |name| integer(name).count(2..=2);
        let nappe = keywords![
            parameter("NOM_PARA_FONC").required(),
            index("INDIC_ABSCISSE").required(),
            factor("DEFI_FONCTION", keywords![index("INDIC_RESU").required()]).many().required(),
            shape_keywords(INNER),
        ];
        keywords![
            integer("UNITE").required(),
            parameter("NOM_PARA").required(),
            text("NOM_RESU").or("TOUTRESU"),
            choice("FORMAT", "LIBRE NUMPY").or("LIBRE"),
            choice("SEPAR", "None , ; /").or("None").plausible(|word| word.trim().is_empty()),
            choice("TYPE", "FONCTION NAPPE").foreign_values("FONCTION_C").or("FONCTION"),
            index("INDIC_PARA").or([1, 1]),
            when("TYPE", "FONCTION", keywords![index("INDIC_RESU").or([1, 2])]),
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
    run,
    ..Command::BASE
};

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let path = ws.input(args.get("UNITE")?.unwrap_or_default()).map_err(|problem| problem.at(args.span_of("UNITE")))?;
    let in_file = |problem: Problem| problem.context(path.display());
    let key = (path.clone(), args.text("SEPAR").filter(|&word| word != "None").and_then(|word| word.chars().next()));
    if !ws.data_files.contains_key(&key) {
        let file = match args.text("FORMAT") {
            Some("NUMPY") => crate::io::npy::parse(&read_bytes(&path, LARGEST_DATA)?).map(DataFile::from_columns),
            _ => DataFile::parse(&read_text(&path, LARGEST_DATA)?, key.1),
        };
        ws.data_files.insert(key.clone(), (file.map_err(in_file)?, args.span));
    }
    let column = |ws: &mut Workspace, owner: &Args, keyword: &str| {
        let (block, column) = owner.get(keyword)?.unwrap_or((1, 1));
        let file = ws.data_files.get_mut(&key).ok_or_else(|| problem!(Internal, "the file is no longer open"))?;
        file.0.column(block, column).map_err(|problem| in_file(problem).at(owner.span_of(keyword)))
    };
    let (x, name) = (column(ws, args, "INDIC_PARA")?, args.text("NOM_PARA").unwrap_or_default().to_owned());
    let Some(inner_name) = args.text("NOM_PARA_FONC") else {
        let y = column(ws, args, "INDIC_RESU")?;
        let curve = shape::curve(x, y, shape::shape(args, OWN)?, ws, args).map_err(in_file)?;
        return Ok(shape::function(vec![name], "", Form::Curve(curve), args));
    };
    let (inner, mut curves) = (column(ws, args, "INDIC_ABSCISSE")?, Vec::new());
    for function in args.factors("DEFI_FONCTION") {
        let y = column(ws, function, "INDIC_RESU")?;
        curves.push(shape::curve(inner.clone(), y, shape::shape(args, INNER)?, ws, args).map_err(in_file)?);
    }
    Ok(shape::function(vec![name, inner_name.to_owned()], "", shape::nappe(x, curves, ws, args)?, args))
}
