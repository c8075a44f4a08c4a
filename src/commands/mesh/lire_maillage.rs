//! LIRE_MAILLAGE, and the commands that convert a mesh for it.

use std::path::Path;

use crate::commands::prelude::*;
use crate::commands::saved::meshes::saved_mesh;
use crate::diagnostic::Code;
use crate::eval::Data;
use crate::eval::origin::saving::WrittenMesh;
use crate::io::{hdf5, mail, text};
use crate::model::mesh::Mesh;

pub const LIRE_MAILLAGE: Command = Command {
    names: "LIRE_MAILLAGE",
    summary: "Reads a mesh in the MED or the ASTER format. In any other format, or if its file is \
              gone, the mesh is taken from the solver's MED file.",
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
    run: |ws, request| run(ws, request.parse()?, request),
    ..Command::BASE
};

pub const PRE_IDEAS: Command = Command {
    names: "PRE_IDEAS PRE_GMSH PRE_GIBI",
    summary: "After one of these, LIRE_MAILLAGE takes its mesh from the solver's MED file.",
    keywords: || keywords![integer("UNITE_MAILLAGE").or(20), Item::Others],
    run: |ws, request| {
        ws.this_pass
            .converted_meshes
            .push(request.parse::<Conversion>()?.unit);
        Ok(Output::Nothing)
    },
    ..Command::BASE
};

#[derive(Deserialize)]
struct Conversion {
    #[serde(rename = "UNITE_MAILLAGE")]
    unit: i64,
}

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "UNITE")]
    unit: Given<i64>,
    #[serde(rename = "FORMAT")]
    format: Option<MeshFormat>,
    #[serde(rename = "NOM_MED")]
    name: Option<String>,
    span: Span,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub(super) enum MeshFormat {
    Med,
    Aster,
    Ideas,
    Gmsh,
    Gibi,
}

impl MeshFormat {
    fn is_supported(self) -> bool {
        match self {
            Self::Med | Self::Aster => true,
            Self::Ideas | Self::Gmsh | Self::Gibi => false,
        }
    }
}

/// The mesh as Code_Aster saved it in a result file. `why` is the problem that kept the mesh's own
/// file from being read, and is returned if no result has the mesh.
pub(super) fn from_result(
    ws: &mut Workspace,
    request: &Request,
    why: Problem,
    warnings: &mut Vec<Problem>,
) -> Result<Mesh> {
    let target = request.target();
    let written = saved_mesh(ws, target, request.provenance, request.call.name_span)?;
    let mesh = match written {
        Some(mesh) => mesh,
        None => in_any_result(ws, request, why, warnings)?,
    };
    ws.journal.listener.note(&format!(
        "{target}: the mesh is taken from {}",
        mesh.source.display()
    ));
    Ok(mesh)
}

/// The mesh of the first result file that is named after the concept, or else its first mesh. Fails
/// if that could be another mesh which the study writes.
fn in_any_result(
    ws: &mut Workspace,
    request: &Request,
    why: Problem,
    warnings: &mut Vec<Problem>,
) -> Result<Mesh> {
    let target = request.target();
    let (for_any_result, _) = ws.units.result_files(None);
    let named_by_user = ws.units.results.iter().map(|(_, path)| path.clone());
    let Some(path) = for_any_result.into_iter().chain(named_by_user).next() else {
        return Err(why);
    };
    let path = ws.units.record(path);
    let file = ws.med_file(&path)?;

    let name = file.mesh_names().into_iter().find(|&name| name == target);
    let mut written = ws
        .survey
        .saving
        .writings
        .iter()
        .filter_map(|writing| writing.mesh.as_ref());
    let is_another = |mesh: &WrittenMesh| {
        mesh.birth != request.provenance.birth && (name.is_none() || mesh.name == target)
    };
    if written.any(is_another) {
        return Err(why.with_code(Code::PassedOver));
    }

    let mut mesh = ws.med_mesh(&file, name, warnings)?;
    mesh.is_from_result = true;
    Ok(mesh)
}

/// The mesh `name` of a MED file, or that of a `.mail`. With no `format`, the bytes tell which.
pub(super) fn read(
    ws: &mut Workspace,
    path: &Path,
    format: Option<MeshFormat>,
    name: Option<&str>,
    warnings: &mut Vec<Problem>,
) -> Result<Mesh> {
    let head = text::unpacked_head(path)?;
    let is_named_med = path
        .extension()
        .is_some_and(|ending| ending.to_string_lossy().ends_with("med"));
    let looks_like_text = !head.starts_with(&hdf5::SIGNATURE[..4]) && !is_named_med;
    let is_text = format.map_or(looks_like_text, |format| format == MeshFormat::Aster);

    if !is_text || head.starts_with(hdf5::SIGNATURE) {
        let file = ws.med_file(path)?;
        return ws.med_mesh(&file, name, warnings);
    }

    let mut mesh = mail::parse(&text::read_text(path, text::LARGEST_DATA)?, warnings)
        .map_err(|problem| problem.context(format_args!("cannot read {}", path.display())))?;
    mesh.source = path.to_owned();
    mesh.is_numbered = ws.survey.solver.is_numbered;
    Ok(mesh)
}

fn run(ws: &mut Workspace, arguments: Arguments, request: &Request) -> Result<Output> {
    let unit = &arguments.unit;
    let is_supported = arguments.format.is_none_or(MeshFormat::is_supported)
        && !ws.this_pass.converted_meshes.contains(unit);

    let mut warnings = Vec::new();
    let mesh = if !is_supported {
        let why = problem!(
            File,
            "this mesh format is not read, and there is no MED result to take the mesh from"
        )
        .help("name the solver's .rmed with --results FILE");
        from_result(ws, request, why, &mut warnings)
    } else {
        match ws.input(unit.value) {
            Ok(path) => read(
                ws,
                &path,
                arguments.format,
                arguments.name.as_deref(),
                &mut warnings,
            ),
            Err(why) if ws.survey.saving.unsolved.is_empty() => Err(why),
            Err(why) => from_result(ws, request, why, &mut warnings),
        }
    };

    ws.journal.warn_all(warnings, arguments.span);
    let mesh = mesh.map_err(|problem| unit.locate(problem))?;
    Ok(Output::Concept(Data::Mesh(Arc::new(mesh))))
}
