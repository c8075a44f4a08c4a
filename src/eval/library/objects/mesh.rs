//! The methods that read a mesh. They number nodes and cells from 0.

use std::sync::Arc;

use super::{index_list, name_list, unknown_call};
use crate::diagnostic::{Result, Span};
use crate::engine::recipes::stored::stored;
use crate::eval::concept::{Concept, ConceptKind, Data};
use crate::eval::library::{CallArguments, list_of};
use crate::eval::value::Kind;
use crate::eval::{Provenance, fields};
use crate::model::layout::Layout;
use crate::model::mesh::{Entity, Mesh, sorted_set};

pub const METHODS: &str = "getNumberOfNodes getNumberOfCells getDimension getGroupsOfCells \
                           getGroupsOfNodes hasGroupOfCells hasGroupOfNodes getNodes getCells \
                           getNodesFromCells getCoordinates";

/// `Mesh()`, which a method such as `readMedFile` fills.
pub fn empty_mesh(span: Span) -> Kind {
    let data = Data::Mesh(Arc::new(Mesh::new(3, Vec::new())));
    let mesh = Concept::new("mesh", ConceptKind::Mesh, span, Ok(data));
    mesh.lineage.get_or_init(Default::default);
    Kind::Concept(mesh)
}

/// The sorted members of some groups, or all the nodes or cells if no group is named.
pub fn members(mesh: &Mesh, entity: Entity, groups: &[String]) -> Result<Vec<u32>> {
    if groups.is_empty() {
        return Ok(mesh.all(entity).collect());
    }
    let mut members = Vec::new();
    for group in groups {
        members.extend(mesh.group(entity, group)?.iter());
    }
    Ok(sorted_set(members))
}

/// A nodal field with the components X, Y and Z.
fn coordinates(concept: &Concept, mesh: &Arc<Mesh>, span: Span) -> Result<Kind> {
    mesh.check_coordinates()?;
    let layout = Layout::nodes(mesh, mesh.all(Entity::Node).collect());
    let column = |axis: usize| mesh.coordinates.iter().map(|node| node[axis]).collect();
    let components = ["X", "Y", "Z"].map(String::from).into();
    let field = stored(&layout, components, (0..3).map(column).collect(), false);

    let provenance = Provenance::computed("coordinates", &[concept.provenance()]);
    Ok(Kind::Concept(fields::concept_of(
        field, concept, provenance, span,
    )))
}

pub fn method(
    concept: &Concept,
    mesh: &Arc<Mesh>,
    name: &str,
    arguments: &CallArguments,
) -> Result<Kind> {
    let span = arguments.span;
    let entity = if name.ends_with("Nodes") {
        Entity::Node
    } else {
        Entity::Cell
    };
    let [groups, _] = arguments.named(name, ["group_name", "localNumbering"])?;
    let groups = name_list(groups)?;
    let known_groups = || mesh.labels(entity).groups.read();

    match (name, &groups[..]) {
        ("getNumberOfNodes" | "getNumberOfCells", []) => Ok(Kind::Int(mesh.count(entity) as i64)),
        ("getDimension", []) => {
            // A mesh that has three coordinates is still plane if they all have Z = 0.
            let is_plane = mesh.coordinates.iter().all(|node| node[2] == 0.0);
            Ok(Kind::Int(if is_plane { 2 } else { 3 }))
        }
        ("getGroupsOfNodes" | "getGroupsOfCells", []) => {
            Ok(list_of(known_groups().keys(), Kind::text, span))
        }
        ("hasGroupOfNodes" | "hasGroupOfCells", [group]) => {
            Ok(Kind::Bool(known_groups().contains_key(group)))
        }
        ("getNodes" | "getCells", _) => index_list(&members(mesh, entity, &groups)?, span),
        ("getNodesFromCells", _) => {
            index_list(&mesh.nodes_of(&members(mesh, Entity::Cell, &groups)?), span)
        }
        ("getCoordinates", []) => coordinates(concept, mesh, span),
        _ => Err(unknown_call(name)),
    }
}
