//! DEFI_FICHIER: ties a logical unit to a file.

use std::path::PathBuf;

use super::common::prelude::*;
use crate::eval::{Effect, Kind};

pub(super) const DEFI_FICHIER: Command = Command {
    names: "DEFI_FICHIER",
    summary: "Ties a unit to a file, or frees it. A file that is written goes into the output folder, whatever its path.",
    class: Class::Definition,
    keywords: || {
        keywords![
            choice("ACTION", "ASSOCIER RESERVER LIBERER").or("ASSOCIER"),
            integer("UNITE"),
            text("FICHIER").lazy(),
            at_least_one("UNITE FICHIER"),
            choice("TYPE", "ASCII BINARY LIBRE").or("ASCII"),
            choice("ACCES", "NEW APPEND OLD").or("NEW"),
        ]
    },
    run,
    ..Command::BASE
};

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let unit = args.get::<i64>("UNITE")?;
    // A unit whose file is not known must not fall back on an earlier one.
    let unknown = || PathBuf::from(format!("unknown-file-of-unit-{}", unit.unwrap_or(0)));
    let path = args.get::<String>("FICHIER").map_or_else(|_| Some(unknown()), |name| name.map(PathBuf::from));
    if args.text("ACTION") == Some("LIBERER") {
        ws.units.associated.retain(|other, file| Some(*other) != unit && Some(&*file) != path.as_ref());
        return Ok(Output::Nothing);
    }
    let unit = unit
        .or_else(|| (20..100).rev().find(|&unit| !ws.units.is_taken(unit)))
        .ok_or_else(|| problem!(File, "no unit is free"))?;
    let path = path.unwrap_or_else(|| format!("fort.{unit}").into());
    ws.units.associated.insert(unit, path);
    if args.has("ACCES") && args.text("ACCES") == Some("NEW") {
        ws.outputs.truncate(&ws.units.output_path(unit));
    }
    Ok(Output::Effect(Effect::Value(Kind::Int(unit))))
}
