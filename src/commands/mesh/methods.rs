//! The methods of `CA.Mesh` that read a file into a mesh, or give it a group.

use super::lire_maillage::{MeshFormat, from_result, read};
use crate::commands::prelude::*;
use crate::commands::saved::meshes::saved_group;
use crate::eval::Data;
use crate::model::mesh::{Entity, Mesh, sorted_set};
use crate::workspace::Pass;

pub const READ_FILE: Command = Command {
    names: "readMedFile readAsterFile",
    keywords: || {
        keywords![
            concept("reuse", &[K::Mesh]).lazy(),
            text("FILENAME").required(),
            text("MESHNAME"),
            idle("VERBOSE")
        ]
    },
    returns: |_| Some(K::Mesh),
    run: read_file,
    ..Command::BASE
};

pub const SET_GROUP: Command = Command {
    names: "setGroupOfNodes setGroupOfCells",
    // It runs while checking too, so that members which are not known spoil only their group.
    class: Class::Definition,
    keywords: || {
        keywords![
            concept("SELF", &[K::Mesh]).lazy(),
            text("GROUP_NAME").required(),
            each("NODE_IDS CELL_IDS", |name| integer(name).many().lazy()),
            idle("LOCALNUMBERING"),
        ]
    },
    run: set_group,
    ..Command::BASE
};

#[derive(Deserialize)]
struct MeshFile {
    #[serde(rename = "FILENAME")]
    path: Given<String>,
    #[serde(rename = "MESHNAME")]
    name: Option<String>,
}

fn read_file(ws: &mut Workspace, request: &Request) -> Result<Output> {
    let MeshFile { path, name } = request.parse()?;
    let format = if request.call.name == "readMedFile" {
        MeshFormat::Med
    } else {
        MeshFormat::Aster
    };
    let name = name.as_deref().filter(|name| !name.is_empty());

    let found = ws.locate(&path)?;
    let mut warnings = Vec::new();
    let mesh = match read(ws, &found, Some(format), name, &mut warnings) {
        Err(why) if !found.exists() && !ws.survey.saving.unsolved.is_empty() => {
            from_result(ws, request, why, &mut warnings)
        }
        mesh => mesh,
    };
    ws.journal.warn_all(warnings, request.call.name_span);
    let mesh = mesh.map_err(|problem| path.locate(problem))?;
    Ok(Output::Concept(Data::Mesh(Arc::new(mesh))))
}

#[derive(Deserialize)]
struct NewGroup {
    #[serde(rename = "SELF")]
    mesh: Lazy<Of<Mesh>>,
    #[serde(rename = "GROUP_NAME")]
    name: Given<String>,
    #[serde(rename = "NODE_IDS")]
    nodes: Lazy<Vec<i64>>,
    #[serde(rename = "CELL_IDS")]
    cells: Lazy<Vec<i64>>,
}

/// The members of a group, from their numbers, which count from 0.
fn members(mesh: &Mesh, entity: Entity, numbers: &Lazy<Vec<i64>>) -> Result<Vec<u32>> {
    let mut members = Vec::new();
    for &number in numbers.get()? {
        match u32::try_from(number) {
            Ok(index) if mesh.all(entity).contains(&index) => members.push(index),
            _ => fail!(
                Mesh,
                at = numbers.origin.span,
                "the mesh has no {} {number}; methods count its {} from 0",
                entity.noun(),
                counted(mesh.count(entity), entity.noun())
            ),
        }
    }
    Ok(sorted_set(members))
}

fn set_group(ws: &mut Workspace, request: &Request) -> Result<Output> {
    let NewGroup {
        mesh,
        name,
        nodes,
        cells,
    } = request.parse()?;
    let (Pass::Run, Some(mesh)) = (ws.pass, mesh.known()) else {
        return Ok(Output::Nothing);
    };
    let (entity, numbers) = match request.call.name {
        "setGroupOfNodes" => (Entity::Node, nodes),
        _ => (Entity::Cell, cells),
    };

    ws.this_pass
        .groups
        .insert(name.value.clone(), request.provenance.fingerprint);

    // A mesh that comes from the solver's file has the study's groups already.
    if mesh.labels(entity).groups.read().contains_key(&name.value) {
        if mesh.is_from_result {
            return Ok(Output::Nothing);
        }
        fail!(
            Mesh,
            at = name.span(),
            "the mesh already has a group of {}s named {}",
            entity.noun(),
            name.value
        );
    }

    // Unknown members come from the solver's file, or else stop only what uses the group.
    let group = match members(mesh, entity, &numbers) {
        Err(cause) if cause.is_unknown_value() => saved_group(ws, mesh, entity, &name).ok_or(cause),
        Err(problem) => return Err(problem),
        Ok(members) => Ok(members),
    };
    mesh.labels(entity)
        .groups
        .write()
        .insert(name.value, group.map(Arc::new));
    Ok(Output::Nothing)
}
