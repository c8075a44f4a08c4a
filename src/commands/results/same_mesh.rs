//! Values are matched by position, so a file's own mesh, if it has one, must be the study's.

use crate::commands::prelude::*;
use crate::io::med::{MedField, MedFile};
use crate::model::cell::CellType;
use crate::model::layout::Support;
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
fn cell_difference(ours: &Mesh, theirs: &Mesh) -> Option<String> {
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

/// The cells whose values would be put at other points, since `theirs` gives them other nodes or the
/// same in another order. Skin cells have no values, and MODI_MAILLAGE often turns them. A solid
/// counts only for a field that `is_on_cells`: at its nodes, the order makes no difference.
fn turned_cells(ours: &Mesh, theirs: &Mesh, is_on_cells: bool) -> Vec<u32> {
    let mut their_cells = vec![Vec::new(); CellType::COUNT];
    for cell in theirs.all(Entity::Cell) {
        their_cells[theirs.kind(cell).index()].push(cell);
    }

    let is_turned = |&cell: &u32| {
        let kind = ours.kind(cell);
        let theirs_differs = their_cells[kind.index()]
            .get(ours.rank(cell) as usize)
            .is_some_and(|&other| theirs.cell(other) != ours.cell(cell));
        theirs_differs && (is_on_cells || kind.dimension() < 3) && ours.stands_alone(cell)
    };
    ours.all(Entity::Cell).filter(is_turned).collect()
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

/// Compares `mesh` with the one that `fields` have in their file. Other cells are an error. Cells
/// that are turned, and nodes that have moved, give a warning.
pub fn check_mesh(file: &MedFile, fields: &[&MedField], mesh: &Mesh) -> Result<Option<Problem>> {
    let names = file.mesh_names();
    let Some(name) = fields.first().map(|field| field.mesh.as_str()) else {
        return Ok(None);
    };
    if !names.contains(&name) || file.is_source_of(mesh) && names.len() == 1 {
        return Ok(None);
    }

    let theirs = file.mesh(Some(name), &mut Vec::new())?;
    let mismatch = |why: String| {
        problem!(
            Mesh,
            "{} holds a result of another mesh: {why}",
            file.path.display()
        )
    };
    if let Some(why) = cell_difference(mesh, &theirs) {
        return Err(mismatch(why));
    }

    let mut blocks = fields
        .iter()
        .flat_map(|field| &field.steps)
        .flat_map(|step| &step.blocks);
    let is_on_cells = blocks.any(|block| block.support != Support::Nodes);
    if let turned @ [first, ..] = &turned_cells(mesh, &theirs, is_on_cells)[..] {
        let why = if mesh.has_lost_orientation {
            "MODI_MAILLAGE has turned cells over".to_owned()
        } else {
            format!(
                "{} are turned or in another order (first {})",
                counted(turned.len(), "cell"),
                mesh.name(Entity::Cell, *first)
            )
        };
        let warning = mismatch(format!(
            "{why}, so their values are not at the right points"
        ));
        return Ok(Some(warning.warning().help(
            "read the mesh from this file, or solve again on the study's mesh",
        )));
    }

    if mesh.lost_coordinates.is_some() {
        return Ok(None);
    }
    Ok(moved_nodes(mesh, &theirs).map(|why| mismatch(why).warning()))
}

/// Compares the meshes of two results whose values are to be added place by place. `what` names the
/// results, as in `the events`. Other cells are an error, and nodes that are elsewhere a warning.
pub fn check_shared_mesh(first: &Mesh, other: &Mesh, what: &str) -> Result<Option<Problem>> {
    if first.is_state_of(other) {
        return Ok(None);
    }
    let differ = |why: String| {
        problem!(Mesh, "{what} are not on the same mesh, and their values are added by the number of each place: {why}")
            .help("solve them all on one mesh, or bring them onto one with PROJ_CHAMP")
    };
    if let Some(why) = cell_difference(first, other) {
        return Err(differ(why));
    }

    let turned = turned_cells(first, other, true).len();
    if turned > 0 {
        let why = format!("{} are turned or in another order", counted(turned, "cell"));
        return Ok(Some(differ(why).warning()));
    }
    Ok(moved_nodes(first, other).map(|why| differ(why).warning()))
}
