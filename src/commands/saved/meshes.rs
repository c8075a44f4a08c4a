//! Meshes, coordinates and groups that are taken from the files which received them.

use super::files::{self, advice, places, written_fields};
use crate::commands::prelude::*;
use crate::eval::origin::saving::{Subject, Writing, WrittenMesh};
use crate::eval::{CallId, InputHash, Provenance};
use crate::io::med::MedFile;
use crate::model::mesh::{Entity, Mesh};
use crate::model::solver::is_internal_number;
use crate::model::tensor::Vector;

/// The name under which `file` holds the mesh that came with `writing`.
fn name_in(survey: &Survey, file: &MedFile, writing: &Writing) -> Option<String> {
    let mesh = writing.mesh.as_ref()?;
    let held = file.mesh_names();
    let to_this_file = survey
        .saving
        .writings
        .iter()
        .filter(|other| other.destination == writing.destination);
    let mut received = to_this_file.clone().filter_map(|other| other.mesh.as_ref());

    let short = format!("{:.8}", mesh.name);
    if let Some(name) = held
        .iter()
        .find(|name| **name == mesh.name || **name == short)
    {
        // Of two meshes of one name, the file has the first.
        let first = received
            .find(|other| other.name == mesh.name || format!("{:.8}", other.name) == *name)?;
        return (first.birth == mesh.birth).then(|| name.to_string());
    }

    // Newer versions write a number, which each field repeats.
    let on_this_mesh = to_this_file.filter(|other| {
        other
            .mesh
            .as_ref()
            .is_some_and(|other| other.birth == mesh.birth)
    });
    let mut fields =
        on_this_mesh.flat_map(|other| written_fields(&survey.saving, file, other).into_values());
    let named = fields.find_map(|name| Some(file.field(&name).ok()?.mesh));
    let is_alone = held.len() == 1 && received.all(|other| other.birth == mesh.birth);
    named
        .or_else(|| is_alone.then(|| held[0].to_owned()))
        .or_else(|| numbered_in_order(survey, &held, writing))
}

/// For a file that is given meshes and no field: their numbers grow in the order of their making.
fn numbered_in_order(survey: &Survey, held: &[&str], writing: &Writing) -> Option<String> {
    let mut serials = Vec::new();
    for other in &survey.saving.writings {
        if other.destination == writing.destination {
            if other.subject != Subject::Mesh {
                return None;
            }
            serials.push(other.serial);
        }
    }
    serials.sort_unstable();
    serials.dedup();

    if serials.len() != held.len() || !held.iter().all(|name| is_internal_number(name)) {
        return None;
    }
    Some(held[serials.binary_search(&writing.serial).ok()?].to_owned())
}

/// The mesh born at `birth`, from the last file that received it in a state which `suits`.
fn received(
    ws: &mut Workspace,
    birth: Option<CallId>,
    suits: impl Fn(&WrittenMesh) -> bool,
    warnings: &mut Vec<Problem>,
) -> Result<Option<Mesh>> {
    let receptions = birth
        .map(|birth| ws.survey.saving.receptions(birth))
        .unwrap_or_default();
    let suitable = receptions
        .into_iter()
        .filter(|writing| writing.mesh.as_ref().is_some_and(&suits));
    for writing in suitable.cloned().collect::<Vec<_>>().iter().rev() {
        for place in places(ws, writing) {
            let file = files::open(ws, place.path)?;
            if let Some(name) = name_in(&ws.survey, &file, writing) {
                return ws.med_mesh(&file, Some(&name), warnings).map(Some);
            }
        }
    }
    Ok(None)
}

fn lost_coordinates(name: &str, span: Span) -> Problem {
    let help = format!(
        "{}; a file takes a mesh only once, so that unit must be one to which nothing on {name} \
         is written before",
        advice(Subject::Mesh, name, None)
    );
    let problem = problem!(
        MissingResult,
        "no MED file holds the coordinates that {name} has after this call"
    );
    problem.at(span).help(help)
}

/// The mesh that a call makes, if some file received it.
pub fn saved_mesh(
    ws: &mut Workspace,
    name: &str,
    provenance: Provenance,
    span: Span,
) -> Result<Option<Mesh>> {
    let mut warnings = Vec::new();
    let as_made = received(
        ws,
        provenance.birth,
        |state| state.maker == provenance.maker,
        &mut warnings,
    )?;
    let mesh = match as_made {
        Some(mesh) => Some(mesh),
        None => received(ws, provenance.birth, |_| true, &mut warnings)?.map(|mut mesh| {
            mesh.lost_coordinates = Some(lost_coordinates(name, span));
            mesh
        }),
    };
    ws.journal.warn_all(warnings, span);
    Ok(mesh.map(|mut mesh| {
        mesh.is_from_result = true;
        mesh
    }))
}

/// Where a call that moves the nodes of `mesh` leaves them.
pub fn moved_coordinates(
    ws: &mut Workspace,
    request: &Request,
    mesh: &Of<Mesh>,
) -> Result<Vec<Vector>> {
    let Provenance {
        birth,
        maker,
        fingerprint,
        ..
    } = request.provenance;
    let name = &mesh.concept.name;
    let span = request.call.name_span;
    let Some(saved) = received(ws, birth, |state| state.maker == maker, &mut Vec::new())? else {
        return Err(lost_coordinates(name, span));
    };
    if saved.count(Entity::Node) != mesh.count(Entity::Node) {
        fail!(
            Mesh,
            "{} holds another mesh than {name}, with other nodes",
            saved.source.display()
        );
    }

    announce(
        ws,
        name,
        request.call.name,
        "coordinates are",
        &saved,
        (fingerprint, span),
    );
    Ok(saved.coordinates)
}

/// Says where a mesh comes from, and warns if it is out of date.
pub fn announce(
    ws: &mut Workspace,
    name: &str,
    command: &str,
    what: &str,
    mesh: &Mesh,
    (fingerprint, span): (InputHash, Span),
) {
    ws.journal.listener.note(&format!(
        "{name}: {command} is not run; the {what} taken from {}",
        mesh.source.display()
    ));
    let stale = ws.review_solve(name, name, fingerprint, std::slice::from_ref(&mesh.source));
    ws.journal.warn_all(Vec::from_iter(stale), span);
}

/// The members of a group that cannot be computed, if a file received the mesh with it.
pub fn saved_group(
    ws: &mut Workspace,
    mesh: &Of<Mesh>,
    entity: Entity,
    name: &str,
) -> Option<Vec<u32>> {
    let saved = received(
        ws,
        mesh.concept.provenance().birth,
        |_| true,
        &mut Vec::new(),
    )
    .ok()??;
    let members = saved.group(entity, name).ok()?;
    if !saved.has_size_of(mesh) {
        return None;
    }

    ws.journal.listener.note(&format!(
        "{name}: DEFI_GROUP is not run; the group is taken from {}",
        saved.source.display()
    ));
    if entity == Entity::Node {
        return Some(members.to_vec());
    }

    // A file orders the cells by type.
    let key = |mesh: &Mesh, cell: u32| (mesh.kind(cell).index(), mesh.rank(cell));
    let keys: rustc_hash::FxHashSet<_> = members.iter().map(|&cell| key(&saved, cell)).collect();
    Some(
        mesh.all(Entity::Cell)
            .filter(|&cell| keys.contains(&key(mesh, cell)))
            .collect(),
    )
}

/// `mesh` after a call that turns cells over. Their nodes take the order that the solver's file
/// has.
pub fn reoriented(ws: &mut Workspace, request: &Request, mesh: &Of<Mesh>) -> Mesh {
    let written = received(ws, request.provenance.birth, |_| true, &mut Vec::new())
        .ok()
        .flatten();
    let solver_mesh = written.or_else(|| {
        let (unnamed, _) = ws.units.result_files(None);
        let by_name = ws.units.results.iter().map(|(_, path)| path.clone());
        let path = unnamed.into_iter().chain(by_name).next()?;
        ws.med_file(&path).ok()?.mesh(None, &mut Vec::new()).ok()
    });

    solver_mesh
        .and_then(|solver_mesh| mesh.oriented_as(&solver_mesh))
        .unwrap_or_else(|| {
            let mut unchanged =
                mesh.moved(mesh.check_coordinates().map(|()| mesh.coordinates.clone()));
            unchanged.has_lost_orientation = true;
            unchanged
        })
}
