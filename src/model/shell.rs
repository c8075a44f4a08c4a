//! The axes of a shell cell, and whether values of two cells may be averaged.

use super::mesh::Mesh;
use super::tensor::{Vector, cross, difference, dot, length, unit};

/// A direction is along the normal if less than this share of it is in the plane.
const ALONG_NORMAL: f64 = 1e-6;
/// The normals of two cells of a smooth shell have at least this cosine.
const LEAST_COSINE: f64 = 0.9;
/// Their axes turn by no more than this, as twice a sine.
const LARGEST_TURN: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wall {
    pub thickness: f64,
    /// From the meshed surface to the middle of the wall, along the normal.
    pub offset: f64,
}

impl Wall {
    /// On the top face and on the bottom one, the stress for a unit force and a unit moment.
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

/// The axes in which a cell gives its tensors and its forces.
#[derive(Clone, Copy)]
pub struct ShellAxes {
    x: Vector,
    y: Vector,
    normal: Vector,
}

impl ShellAxes {
    /// None if `direction` is along the normal, or the cell has no area.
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
        (length(in_plane) > ALONG_NORMAL * length(direction)).then(|| Self {
            x,
            y: cross(normal, x),
            normal,
        })
    }

    pub fn continues(&self, other: &Self) -> bool {
        dot(self.normal, other.normal) >= LEAST_COSINE
            && dot(self.x, other.x) > 0.0
            && (dot(self.x, other.y) - dot(self.y, other.x)).abs() <= LARGEST_TURN
    }
}
