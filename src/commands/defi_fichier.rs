//! DEFI_FICHIER: ties a logical unit to a file.

use std::path::PathBuf;

use super::prelude::*;
use crate::eval::{Effect, Kind};

pub const DEFI_FICHIER: Command = Command {
    names: "DEFI_FICHIER",
    summary: "Ties a unit to a file, or frees it. A file that is written goes into the output \
              folder, whatever its path.",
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
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "ACTION")]
    action: FileAction,
    #[serde(rename = "UNITE")]
    unit: Option<i64>,
    #[serde(rename = "FICHIER")]
    path: Option<Lazy<String>>,
    #[serde(rename = "ACCES")]
    access: Given<Access>,
}

#[derive(PartialEq, Deserialize)]
enum FileAction {
    #[serde(rename = "ASSOCIER")]
    Tie,
    #[serde(rename = "RESERVER")]
    Reserve,
    #[serde(rename = "LIBERER")]
    Free,
}

#[derive(PartialEq, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum Access {
    New,
    Append,
    Old,
}

/// With no UNITE, Code_Aster takes the highest of these units that is free.
const FREE_UNITS: std::ops::Range<i64> = 20..100;

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let Arguments {
        action,
        unit,
        path,
        access,
    } = arguments;

    // A unit whose file is not known must not fall back on an earlier one.
    let unknown = |_| format!("unknown-file-of-unit-{}", unit.unwrap_or(0));
    let path = path.map(|path| PathBuf::from(path.outcome.unwrap_or_else(unknown)));

    if action == FileAction::Free {
        ws.units
            .associated
            .retain(|other, file| Some(*other) != unit && Some(&*file) != path.as_ref());
        return Ok(Output::Nothing);
    }

    let free = || FREE_UNITS.rev().find(|&unit| !ws.units.is_taken(unit));
    let unit = unit
        .or_else(free)
        .ok_or_else(|| problem!(File, "no unit is free"))?;
    let path = path.unwrap_or_else(|| format!("fort.{unit}").into());
    ws.units.associated.insert(unit, path);

    let path = ws.units.output_path(unit);
    if let Ok(outputs) = ws.outputs() {
        match *access {
            Access::New if access.origin.is_given || outputs.keeps_paths => outputs.truncate(&path),
            Access::Append => outputs.resume(&path, access.span())?,
            Access::New | Access::Old => {}
        }
    }
    Ok(Output::Effect(Effect::Value(Kind::Int(unit))))
}
