//! LIRE_MAILLAGE, and the commands that prepare a mesh without changing what is read from it.

use std::path::Path;

use super::common::prelude::*;
use crate::eval::{Effect, Kind};
use crate::io::{hdf5, mail, text};
use crate::model::mesh::Mesh;

pub(super) const LIRE_MAILLAGE: Command = Command {
    names: "LIRE_MAILLAGE",
    summary: "Reads a mesh in the MED or the ASTER format. In any other format, or if its file is gone, the mesh is taken from the solver's MED file.",
    keywords: || {
        keywords![
            integer("UNITE").or(20),
            choice("FORMAT", "MED ASTER IDEAS GMSH GIBI"),
            text("NOM_MED"),
            idle("VERI_MAIL INFO_MED ABSC_CURV PARTITIONNEUR"),
            foreign("RENOMME")
        ]
    },
    returns: |_| Some(K::Mesh),
    run,
    ..Command::BASE
};

pub(super) const PRE_IDEAS: Command = Command {
    names: "PRE_IDEAS PRE_GMSH PRE_GIBI",
    summary: "After one of these, LIRE_MAILLAGE takes its mesh from the solver's MED file.",
    keywords: || keywords![integer("UNITE_MAILLAGE").or(20), Item::Others],
    run: |ws, args| {
        ws.converted_meshes.extend(args.get::<i64>("UNITE_MAILLAGE")?);
        Ok(Output::Nothing)
    },
    ..Command::BASE
};

pub(super) const MODI_MAILLAGE: Command = Command {
    names: "MODI_MAILLAGE",
    summary: "Orienting the skin, shells or lines changes nothing here. Any other change makes the mesh unknown.",
    class: Class::Definition,
    keywords: || {
        keywords![
            concept("MAILLAGE", &[K::Mesh]).lazy(),
            concept("reuse", &[K::Mesh]).lazy(),
            at_least_one("MAILLAGE reuse"),
            idle("ORIE_PEAU ORIE_PEAU_2D ORIE_PEAU_3D ORIE_NORM_COQUE ORIE_LIGNE ABSC_CURV MODELE"),
            foreign(
                "DEFORME ECHELLE ROTATION TRANSLATION SYMETRIE MODI_BASE MODI_MAILLE ORIE_FISSURE ORIE_SHB ORIE_INTERF_POU EQUE_PIQUA PLAQ_TUBE TUBE_COUDE"
            ),
        ]
    },
    returns: |_| Some(K::Mesh),
    run: |_, args| {
        Ok(Output::Effect(Effect::Value(
            args.value("MAILLAGE").or(args.value("reuse")).map_or(Kind::None, |mesh| mesh.kind.clone()),
        )))
    },
    ..Command::BASE
};

/// The mesh of the solver's file: the one named after the concept, or else the first.
fn from_result(ws: &mut Workspace, args: &Request, why: Problem, warnings: &mut Vec<Problem>) -> Result<Mesh> {
    let by_name = ws.units.results.iter().map(|entry| entry.1.clone());
    let Some(path) = ws.units.result_files(None).0.into_iter().chain(by_name).next() else { return Err(why) };
    let path = ws.units.record(path);
    let file = ws.med_file(&path)?;
    let name = file.mesh_names().into_iter().find(|&name| name == args.target());
    let mut mesh = file.mesh(name, warnings)?;
    ws.journal.listener.note(&format!("{}: the mesh is taken from {}", args.target(), path.display()));
    mesh.is_from_result = true;
    Ok(mesh)
}

fn read(ws: &mut Workspace, args: &Request, path: &Path, warnings: &mut Vec<Problem>) -> Result<Mesh> {
    let head = text::head(path)?;
    let is_text = !head.starts_with(&hdf5::SIGNATURE[..4])
        && path.extension().is_none_or(|ending| !ending.to_string_lossy().ends_with("med"));
    if args.text("FORMAT").map_or(is_text, |format| format == "ASTER") && !head.starts_with(hdf5::SIGNATURE) {
        let mut mesh = mail::parse(&text::read_text(path, text::LARGEST_DATA)?, warnings)
            .map_err(|problem| problem.context(format_args!("cannot read {}", path.display())))?;
        mesh.source = path.to_owned();
        return Ok(mesh);
    }
    ws.med_file(path)?.mesh(args.text("NOM_MED"), warnings)
}

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let (unit, mut warnings) = (args.get("UNITE")?.unwrap_or(20), Vec::new());
    let is_foreign =
        matches!(args.text("FORMAT"), Some("IDEAS" | "GMSH" | "GIBI")) || ws.converted_meshes.contains(&unit);
    let unreadable = || {
        problem!(File, "this mesh format is not read, and there is no MED result to take the mesh from")
            .help("name the solver's .rmed with --results FILE")
    };
    let mesh = match if is_foreign { Err(unreadable()) } else { ws.input(unit) } {
        Ok(path) => read(ws, args, &path, &mut warnings),
        Err(why) if is_foreign || !ws.survey.solvers.is_empty() => from_result(ws, args, why, &mut warnings),
        Err(why) => Err(why),
    };
    ws.journal.warn_all(warnings, args.span);
    Ok(Output::Concept(Data::Mesh(Arc::new(mesh.map_err(|problem| problem.at(args.span_of("UNITE")))?))))
}
