//! The members of a group that DEFI_GROUP makes.

use indexmap::IndexSet;

use super::places::Places;
use crate::commands::prelude::*;
use crate::model::mesh::{Entity, Mesh, sorted_set};
use crate::model::tensor::{Vector, difference, dot, length};

/// One occurrence of CREA_GROUP_MA or CREA_GROUP_NO.
#[derive(Deserialize)]
pub struct Definition {
    places: Places,
    #[serde(rename = "OPTION")]
    region: Option<Region>,
    geometry: Geometry,
    #[serde(rename = "TYPE_APPUI")]
    support_rule: Option<NodeRule>,
    #[serde(rename = "CRIT_NOEUD")]
    node_rule: NodeRule,
    combination: SetOperation,
    slice: Slice,
    /// A type such as TRIA3, a dimension such as 2D, or TOUT.
    #[serde(rename = "TYPE_MAILLE")]
    cell_type: Option<String>,
}

#[derive(Clone, Copy, Deserialize)]
enum Region {
    /// The nodes that are named.
    #[serde(rename = "APPUI")]
    NamedNodes,
    #[serde(rename = "SPHERE")]
    Ball,
    #[serde(rename = "CYLINDRE")]
    Cylinder,
    #[serde(rename = "BANDE")]
    Slab,
    #[serde(rename = "PLAN")]
    Plane,
    #[serde(rename = "ENV_SPHERE")]
    BallSurface,
    #[serde(rename = "ENV_CYLINDRE")]
    CylinderSurface,
}

#[derive(Deserialize)]
struct Geometry {
    centre: Centre,
    #[serde(rename = "VECT_NORMALE")]
    axis: Vec<f64>,
    #[serde(rename = "RAYON")]
    radius: Option<f64>,
    #[serde(rename = "DIST")]
    half_width: Option<f64>,
    #[serde(rename = "PRECISION")]
    precision: Option<f64>,
}

#[derive(Deserialize)]
enum Centre {
    #[serde(rename = "NOEUD_CENTRE")]
    Node(String),
    #[serde(rename = "GROUP_NO_CENTRE")]
    Group(String),
    #[serde(rename = "POINT")]
    Point(Vec<f64>),
    #[serde(other)]
    Origin,
}

/// Which nodes of a cell count.
#[derive(Clone, Copy, Deserialize)]
enum NodeRule {
    #[serde(rename = "AU_MOINS_UN")]
    Any,
    #[serde(rename = "MAJORITE")]
    Most,
    #[serde(rename = "TOUS", alias = "TOUT")]
    All,
    #[serde(rename = "SOMMET")]
    Corners,
    #[serde(rename = "MILIEU")]
    Edges,
    #[serde(rename = "CENTRE")]
    Centres,
}

#[derive(Deserialize)]
enum SetOperation {
    #[serde(rename = "UNION")]
    Union(Vec<String>),
    #[serde(rename = "INTERSEC")]
    Intersection(Vec<String>),
    #[serde(rename = "DIFFE")]
    Difference(Vec<String>),
    #[serde(other)]
    None,
}

#[derive(Deserialize)]
struct Slice {
    #[serde(rename = "POSITION")]
    position: Option<Position>,
    #[serde(rename = "NUME_INIT")]
    first: Option<i64>,
    #[serde(rename = "NUME_FIN")]
    last: Option<i64>,
}

#[derive(Clone, Copy, Deserialize)]
enum Position {
    #[serde(rename = "INIT")]
    First,
    #[serde(rename = "FIN")]
    Last,
    #[serde(rename = "MILIEU")]
    Middle,
}

/// A point or a direction, with 0 for the Z that a plane study leaves out.
fn vector(values: &[f64]) -> Vector {
    [0, 1, 2].map(|axis| values.get(axis).copied().unwrap_or(0.0))
}

impl NodeRule {
    /// The nodes of a cell that the rule looks at.
    fn nodes(self, mesh: &Mesh, cell: u32) -> &[u32] {
        let nodes = mesh.cell(cell);
        let corners = mesh.kind(cell).corners();
        let edges = mesh.kind(cell).corner_and_edge_nodes();
        match self {
            Self::Any | Self::Most | Self::All => nodes,
            Self::Corners => &nodes[..corners],
            Self::Edges => &nodes[corners..edges],
            Self::Centres => &nodes[edges..],
        }
    }

    /// Whether enough nodes of a cell are marked for the cell to be in the group.
    fn accepts(self, mesh: &Mesh, cell: u32, is_marked: &[bool]) -> bool {
        let nodes = self.nodes(mesh, cell);
        let marked = nodes
            .iter()
            .filter(|&&node| is_marked[node as usize])
            .count();
        match self {
            Self::Any => marked > 0,
            Self::Most => 2 * marked >= nodes.len(),
            Self::All | Self::Corners | Self::Edges | Self::Centres => marked == nodes.len(),
        }
    }
}

impl SetOperation {
    /// The members of the combined groups; none if no operation is given.
    fn apply(&self, mesh: &Mesh, entity: Entity) -> Result<Option<Vec<u32>>> {
        let (Self::Union(names) | Self::Intersection(names) | Self::Difference(names)) = self
        else {
            return Ok(None);
        };
        let group = |name: &str| -> Result<IndexSet<u32>> {
            Ok(mesh.group(entity, name)?.iter().copied().collect())
        };

        let mut members = group(&names[0])?;
        for name in &names[1..] {
            let other = group(name)?;
            match self {
                Self::Union(_) => members.extend(other),
                Self::Intersection(_) => members.retain(|member| other.contains(member)),
                Self::Difference(_) => members.retain(|member| !other.contains(member)),
                Self::None => {}
            }
        }
        Ok(Some(members.into_iter().collect()))
    }
}

impl Slice {
    /// The members that are kept. Their ranks count from 1, and include both ends.
    fn of(&self, members: &[u32]) -> Result<Vec<u32>> {
        let count = members.len();
        let (first, last) = match self.position {
            Some(Position::First) => (1, 1),
            Some(Position::Last) => (count, count),
            Some(Position::Middle) => (count.div_ceil(2), count.div_ceil(2)),
            None => (
                self.first.map_or(1, |first| first as usize),
                self.last.map_or(count, |last| last as usize),
            ),
        };

        let Some(kept) = members.get(first.saturating_sub(1)..last) else {
            fail!(
                Mesh,
                "the group has {count} members, so none are numbered {first} to {last}"
            );
        };
        Ok(kept.to_vec())
    }
}

impl Definition {
    /// Whether each node of the mesh is in a region.
    fn marks(&self, mesh: &Mesh, region: Region) -> Result<Vec<bool>> {
        let geometry = &self.geometry;
        let radius = geometry.radius.unwrap_or(0.0);
        let precision = geometry.precision.unwrap_or(0.0);
        let direction = vector(&geometry.axis);
        let axis = direction.map(|part| part / length(direction));
        let distance_to_axis = |offset: Vector| {
            length(difference(
                offset,
                axis.map(|part| part * dot(offset, axis)),
            ))
        };

        // The offset is that of a node from the centre.
        let is_inside: &dyn Fn(Vector) -> bool = match region {
            Region::Ball => &|offset| length(offset) <= radius,
            Region::Cylinder => &|offset| distance_to_axis(offset) <= radius,
            Region::Slab => &|offset| dot(offset, axis).abs() <= geometry.half_width.unwrap_or(0.0),
            Region::Plane => &|offset| dot(offset, axis).abs() <= precision,
            Region::BallSurface => &|offset| (length(offset) - radius).abs() <= precision,
            Region::CylinderSurface => {
                &|offset| (distance_to_axis(offset) - radius).abs() <= precision
            }
            Region::NamedNodes => {
                let mut is_marked = vec![false; mesh.count(Entity::Node)];
                for node in self.places.ordered(mesh, Entity::Node)? {
                    is_marked[node as usize] = true;
                }
                return Ok(is_marked);
            }
        };

        mesh.check_coordinates()?;
        let centre = match &geometry.centre {
            Centre::Node(name) => mesh.position(mesh.find(Entity::Node, name)?),
            Centre::Group(name) => match mesh.group(Entity::Node, name)?.first() {
                Some(&node) => mesh.position(node),
                None => fail!(Mesh, "the group {name} has no node to be the centre"),
            },
            Centre::Point(point) => vector(point),
            Centre::Origin => [0.0; 3],
        };
        Ok(mesh
            .coordinates
            .iter()
            .map(|&position| is_inside(difference(position, centre)))
            .collect())
    }

    fn in_region(&self, mesh: &Mesh, entity: Entity, region: Region) -> Result<Vec<u32>> {
        let is_marked = self.marks(mesh, region)?;
        let rule = self.support_rule.unwrap_or(self.node_rule);
        let is_member = |&member: &u32| match entity {
            Entity::Node => is_marked[member as usize],
            Entity::Cell => rule.accepts(mesh, member, &is_marked),
        };
        Ok(mesh.all(entity).filter(is_member).collect())
    }

    /// The members of the group. `source` is the group of cells that a group of nodes is made from.
    pub fn members(&self, mesh: &Mesh, entity: Entity, source: Option<&str>) -> Result<Vec<u32>> {
        let combined = self.combination.apply(mesh, entity)?;
        let mut members = if let Some(source) = source {
            let cells = mesh.group(Entity::Cell, source)?;
            sorted_set(
                cells
                    .iter()
                    .flat_map(|&cell| self.node_rule.nodes(mesh, cell))
                    .copied()
                    .collect(),
            )
        } else if let Some(region) = self.region {
            self.in_region(mesh, entity, region)?
        } else if let Some(members) = combined {
            members
        } else if self.places.is_everything {
            mesh.all(entity).collect()
        } else {
            self.slice.of(&self.places.ordered(mesh, entity)?)?
        };

        if let Some(wanted) = &self.cell_type
            && wanted != "TOUT"
        {
            members.retain(|&cell| {
                let kind = mesh.kind(cell);
                kind.name() == wanted || format!("{}D", kind.dimension()) == *wanted
            });
        }
        Ok(members)
    }
}
