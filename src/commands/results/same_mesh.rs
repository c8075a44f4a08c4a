//! Values are matched by position, so a file's own mesh, if it has one, must be the study's.

use crate::commands::prelude::*;
use crate::io::med::MedFile;
use crate::model::mesh::{Entity, Mesh, sorted_set};
use crate::model::tensor::{difference, length};

/// A node may be this far from its place, as a share of the size of the mesh.
const LARGEST_GAP: f64 = 1e-5;

/// The cells of a dimension, in the order of a MED file.
fn cells_by_type(mesh: &Mesh, dimension: Option<usize>) -> Vec<u32> {
    let mut cells: Vec<u32> = mesh
        .all(Entity::Cell)
        .filter(|&cell| Some(mesh.kind(cell).dimension()) == dimension)
        .collect();
    cells.sort_by_key(|&cell| mesh.kind(cell));
    cells
}

/// How the cells of the highest dimension differ, if they do.
fn other_cells(ours: &Mesh, theirs: &Mesh) -> Option<String> {
    let dimension = ours
        .all(Entity::Cell)
        .map(|cell| ours.kind(cell).dimension())
        .max();
    let our_cells = cells_by_type(ours, dimension);
    let their_cells = cells_by_type(theirs, dimension);
    if ours.count(Entity::Node) != theirs.count(Entity::Node)
        || our_cells.len() != their_cells.len()
    {
        return Some(format!(
            "it has {} nodes and {} cells of the highest dimension, and the study's has {} and {}",
            theirs.count(Entity::Node),
            their_cells.len(),
            ours.count(Entity::Node),
            our_cells.len()
        ));
    }
    let differ = |a: &[u32], b: &[u32]| a != b && sorted_set(a.to_vec()) != sorted_set(b.to_vec());
    let mut different = our_cells
        .into_iter()
        .zip(their_cells)
        .filter(|&(a, b)| differ(ours.cell(a), theirs.cell(b)));
    let (first, _) = different.next()?;
    let count = counted(different.count() + 1, "cell");
    Some(format!(
        "{count} have other nodes (first {})",
        ours.name(Entity::Cell, first)
    ))
}

/// Whether a line or a surface cell that is no skin lists its nodes in another order.
fn has_turned_cells(ours: &Mesh, theirs: &Mesh) -> bool {
    let pairs = |dimension| {
        cells_by_type(ours, Some(dimension))
            .into_iter()
            .zip(cells_by_type(theirs, Some(dimension)))
    };
    pairs(1)
        .chain(pairs(2))
        .any(|(a, b)| ours.cell(a) != theirs.cell(b) && ours.stands_alone(a))
}

/// How the places of the nodes differ, if they do.
fn moved_nodes(ours: &Mesh, theirs: &Mesh) -> Option<String> {
    let gap = |node: u32| length(difference(ours.position(node), theirs.position(node)));
    let tolerance = LARGEST_GAP * ours.size();
    let moved: Vec<u32> = ours
        .all(Entity::Node)
        .filter(|&node| gap(node) > tolerance)
        .collect();
    let farthest = moved
        .iter()
        .copied()
        .max_by(|&a, &b| gap(a).total_cmp(&gap(b)))?;
    let count = counted(moved.len(), "node");
    Some(format!(
        "{count} are elsewhere, node {} by {}",
        ours.name(Entity::Node, farthest),
        readable(gap(farthest))
    ))
}

/// Other cells are an error. Nodes that have moved give a warning.
pub fn check_mesh(file: &MedFile, name: &str, mesh: &Mesh) -> Result<Option<Problem>> {
    let names = file.mesh_names();
    if !names.contains(&name) || mesh.source == file.path && names.len() == 1 {
        return Ok(None);
    }
    let theirs = file.mesh(Some(name), &mut Vec::new())?;
    let other = |why: String| {
        problem!(
            Mesh,
            "{} holds a result of another mesh: {why}",
            file.path.display()
        )
    };
    match other_cells(mesh, &theirs) {
        Some(why) => Err(other(why)),
        None if mesh.has_lost_orientation && has_turned_cells(mesh, &theirs) => {
            let problem = other(
                "MODI_MAILLAGE has turned cells over, so their values are not at the right points"
                    .into(),
            );
            Ok(Some(problem.warning().help(
                "for shells and beams, read the mesh from this file",
            )))
        }
        None if mesh.lost_coordinates.is_some() => Ok(None),
        None => Ok(moved_nodes(mesh, &theirs).map(|why| other(why).warning())),
    }
}
