//! The wall and the local axes of a shell cell, and whether two cells' values may be averaged.

use super::mesh::Mesh;
use super::tensor::{Vector, cross, difference, dot, length, unit};

/// A direction counts as normal to a cell if its projection on the cell is a smaller fraction of
/// its length than this.
const MIN_PROJECTION: f64 = 1e-6;
/// In a smooth shell, the cosine between the normals of adjacent cells is at least this.
const MIN_NORMAL_COSINE: f64 = 0.9;
/// In a smooth shell, 2 sin θ is at most this, where θ is the in-plane rotation between the axes of
/// adjacent cells.
const MAX_AXIS_ROTATION: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wall {
    pub thickness: f64,
    /// The distance from the meshed surface to the middle of the wall, along the normal.
    pub offset: f64,
}

impl Wall {
    /// On the top face and on the bottom face, the stress for a unit force N and a unit moment M:
    ///
    /// σ = N/t ± 6 (M − e·N)/t², with t the thickness and e the offset
    ///
    /// The third factor is zero, and gives the result the layout of a beam section's factors.
    pub fn stress_factors(self) -> Vec<[f64; 3]> {
        let bending = 6.0 / (self.thickness * self.thickness);
        let face = |sign: f64| {
            [
                1.0 / self.thickness - sign * bending * self.offset,
                sign * bending,
                0.0,
            ]
        };
        vec![face(1.0), face(-1.0)]
    }
}

/// The local axes in which a shell cell gives its tensors and its forces.
#[derive(Clone, Copy)]
pub struct ShellAxes {
    x: Vector,
    y: Vector,
    normal: Vector,
}

impl ShellAxes {
    /// The axes whose x is the projection of `direction` on the cell. None if `direction` is along
    /// the normal, or the cell has no area.
    pub fn of(mesh: &Mesh, cell: u32, direction: Vector) -> Option<Self> {
        let corner = |rank: usize| mesh.position(mesh.cell(cell)[rank]);
        let normal = unit(match mesh.kind(cell).corners() {
            3 => cross(
                difference(corner(1), corner(0)),
                difference(corner(2), corner(0)),
            ),
            _ => cross(
                difference(corner(2), corner(0)),
                difference(corner(3), corner(1)),
            ),
        });

        let in_plane = difference(
            direction,
            normal.map(|value| value * dot(direction, normal)),
        );
        let x = unit(in_plane);
        if length(in_plane) > MIN_PROJECTION * length(direction) {
            Some(Self {
                x,
                y: cross(normal, x),
                normal,
            })
        } else {
            None
        }
    }

    /// Whether two cells' axes agree closely enough for their values to be averaged.
    pub fn continues(&self, other: &Self) -> bool {
        dot(self.normal, other.normal) >= MIN_NORMAL_COSINE
            && dot(self.x, other.x) > 0.0
            && (dot(self.x, other.y) - dot(self.y, other.x)).abs() <= MAX_AXIS_ROTATION
    }
}
