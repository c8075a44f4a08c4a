//! The planes on which PLAN_CRIT counts the normal stress at each point of a surface.

use std::f64::consts::PI;

use crate::model::surface::tangents;
use crate::model::tensor::Vector;

/// Each smooth group of faces at a point has a fan of planes, whose normals lie in the surface.
///
/// A point with several groups also has one plane for each group's own normal. That plane holds the
/// stress across a plane of symmetry, so that a half model finds what the whole part does.
pub struct SurfacePlanes {
    /// The number of planes in a fan: NB_PLAN.
    pub count: usize,
    /// For each group: two axes in the surface, and its normal.
    groups: Vec<[Vector; 3]>,
    /// Where the groups of each point start, and where those of the last end.
    starts: Vec<usize>,
}

impl SurfacePlanes {
    pub fn new(count: usize) -> Self {
        Self {
            count,
            groups: Vec::new(),
            starts: vec![0],
        }
    }

    /// Adds the next point, with the normal of each of its groups of faces.
    pub fn add_point(&mut self, normals: &[Vector]) {
        for &normal in normals {
            let [u, v] = tangents(normal);
            self.groups.push([u, v, normal]);
        }
        self.starts.push(self.groups.len());
    }

    fn groups_at(&self, point: usize) -> &[[Vector; 3]] {
        &self.groups[self.starts[point]..self.starts[point + 1]]
    }

    pub fn count_at(&self, point: usize) -> usize {
        match self.groups_at(point).len() {
            1 => self.count,
            groups => groups * (self.count + 1),
        }
    }

    /// The normal of a point's plane: d = u cos θ + v sin θ in a fan, with θ = j · 180° / NB_PLAN.
    pub fn direction(&self, point: usize, plane: usize) -> Vector {
        let groups = self.groups_at(point);
        match groups.get(plane / self.count) {
            Some([u, v, _]) => {
                let angle = (plane % self.count) as f64 * PI / self.count as f64;
                let (sin, cos) = angle.sin_cos();
                [0, 1, 2].map(|axis| u[axis] * cos + v[axis] * sin)
            }
            // The planes of the groups' own normals come after all the fans.
            None => {
                let [_, _, normal] = groups[plane - groups.len() * self.count];
                normal
            }
        }
    }
}
