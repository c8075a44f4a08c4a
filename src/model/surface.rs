//! The free surface of a model, and its normals at each node.

use super::cell::CellType;
use super::finite_elements::Model;
use super::mesh::{Entity, Mesh};
use super::modelisation::{Family, Hypothesis};
use super::shape::{mean, parents};
use super::tensor::{Vector, cross, difference, dot, length, unit};
use crate::diagnostic::{Result, problem};

pub const Z: Vector = [0.0, 0.0, 1.0];
/// A node is on the axis within this share of the largest radius.
const ON_AXIS: f64 = 1e-9;
/// A shorter sum of unit normals has no direction.
const NO_NORMAL: f64 = 1e-6;
/// The axis X is too near a normal whose cosine with it is above this.
const NEAR_X: f64 = 0.9;

/// Two faces are of one smooth surface if the cosine between their normals is above this.
const SMOOTH: f64 = 0.7;

/// The outward normal of each free face at each of its nodes, sorted by node.
pub struct Surface(Vec<(u32, Vector)>);

/// The corners of each face of a cell, or of each edge in two dimensions, then all its nodes.
fn borders(kind: CellType) -> Vec<(Vec<usize>, Vec<usize>)> {
    let corners: Vec<Vec<usize>> = match kind.dimension() {
        2 => (0..kind.corners())
            .map(|corner| vec![corner, (corner + 1) % kind.corners()])
            .collect(),
        _ => kind.faces().iter().map(|face| face.to_vec()).collect(),
    };
    let parents = parents(kind);
    let with_nodes = |corners: Vec<usize>| {
        let is_on = |node: &usize| parents[*node].iter().all(|parent| corners.contains(parent));
        let nodes = (0..parents.len()).filter(is_on).collect();
        (corners, nodes)
    };
    corners.into_iter().map(with_nodes).collect()
}

fn outward_normal(mesh: &Mesh, cell: u32, corners: &[usize]) -> Vector {
    let position = |rank: usize| mesh.position(mesh.cell(cell)[rank]);
    let edge = |from: usize, to: usize| difference(position(corners[to]), position(corners[from]));
    let normal = unit(match corners.len() {
        2 => cross(edge(0, 1), Z),
        3 => cross(edge(0, 1), edge(0, 2)),
        _ => cross(edge(0, 2), edge(1, 3)),
    });
    let outward = difference(
        mean(corners.iter().copied().map(position)),
        mean((0..mesh.kind(cell).corners()).map(position)),
    );
    match dot(normal, outward) {
        side if side.is_nan() => [0.0; 3],
        side => normal.map(|value| if side > 0.0 { value } else { -value }),
    }
}

impl Surface {
    /// With no model, that of the cells of three dimensions.
    pub fn of(mesh: &Mesh, model: Option<&Model>) -> Result<Self> {
        let is_solid = |cell: u32| {
            model.map_or(mesh.kind(cell).dimension() == 3, |model| {
                model.family(cell) == Some(Family::Solid)
            })
        };
        if model.is_none() && !mesh.all(Entity::Cell).any(is_solid) {
            let problem = problem!(
                Field,
                "the surface of a mesh of two dimensions depends on its model, and the result has \
                 none"
            );
            return Err(problem.help("give MODELE"));
        }
        let borders: Vec<_> = CellType::all().map(borders).collect();
        let near_axis = ON_AXIS
            * mesh
                .coordinates
                .iter()
                .fold(0.0, |largest, point| point[0].max(largest));
        let mut normals = Vec::new();
        let mut is_plane_stress = vec![false; mesh.count(Entity::Node)];
        for cell in mesh.all(Entity::Cell).filter(|&cell| is_solid(cell)) {
            let nodes = mesh.cell(cell);
            let hypothesis = model.map_or(Hypothesis::Solid, |model| model.hypothesis(cell));
            if hypothesis == Hypothesis::PlaneStress {
                for &node in nodes {
                    is_plane_stress[node as usize] = true;
                }
                continue;
            }
            for (corners, members) in &borders[mesh.kind(cell).index()] {
                let is_axis = hypothesis == Hypothesis::Axisymmetric
                    && corners
                        .iter()
                        .all(|&rank| mesh.position(nodes[rank])[0] <= near_axis);
                if is_axis || mesh.cells_across(cell, corners).any(is_solid) {
                    continue;
                }
                let normal = outward_normal(mesh, cell, corners);
                normals.extend(members.iter().map(|&rank| (nodes[rank], normal)));
            }
        }

        // In plane stress the free surface is the plane itself.
        normals.retain(|&(node, _)| !is_plane_stress[node as usize]);
        let in_plane = mesh
            .all(Entity::Node)
            .filter(|&node| is_plane_stress[node as usize]);
        normals.extend(in_plane.map(|node| (node, Z)));
        normals.sort_by_key(|&(node, _)| node);
        Ok(Self(normals))
    }

    fn faces_at(&self, node: u32) -> &[(u32, Vector)] {
        let start = self.0.partition_point(|&(other, _)| other < node);
        let count = self.0[start..].partition_point(|&(other, _)| other == node);
        &self.0[start..start + count]
    }

    pub fn has(&self, node: u32) -> bool {
        !self.faces_at(node).is_empty()
    }

    /// The mean normal of each group of faces that join smoothly at a node: one on a smooth
    /// surface, and several on a sharp edge, as where the surface meets a plane of symmetry.
    pub fn normals(&self, node: u32) -> Vec<Vector> {
        let mut left: Vec<Vector> = self
            .faces_at(node)
            .iter()
            .map(|&(_, normal)| normal)
            .collect();
        // A face of no area has no normal, and would make a group of its own.
        left.retain(|&normal| length(normal) > 0.0);

        let mut means = Vec::new();
        while !left.is_empty() {
            let mut group = vec![left.remove(0)];
            let mut next = 0;
            while let Some(&member) = group.get(next) {
                group.extend(left.extract_if(.., |other| dot(member, *other) > SMOOTH));
                next += 1;
            }

            let sum: Vector = [0, 1, 2].map(|axis| group.iter().map(|normal| normal[axis]).sum());
            means.push(if length(sum) >= NO_NORMAL {
                unit(sum)
            } else {
                Z
            });
        }
        if means.is_empty() { vec![Z] } else { means }
    }
}

/// Two axes in the plane that has this normal.
pub fn tangents(normal: Vector) -> [Vector; 2] {
    let axis = if normal[0].abs() > NEAR_X {
        [0.0, 1.0, 0.0]
    } else {
        [1.0, 0.0, 0.0]
    };
    let u = unit(difference(
        axis,
        normal.map(|value| value * dot(axis, normal)),
    ));
    [u, cross(normal, u)]
}
