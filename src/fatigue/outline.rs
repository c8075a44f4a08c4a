//! The instants at which a superposition of up to three signals can be extreme.
//!
//! Any component of the sum, at any point and on any plane, is linear in the signals. So it is
//! extreme only at a vertex of the convex hull of their samples, and those vertices are few.

use super::signals::Signals;
use super::{largest, smallest};
use crate::model::tensor::{Vector, cross, difference, dot, length};

/// A sample must be this far from a face to count as inside or outside. Each signal is scaled to
/// span 1.
const FACE_TOLERANCE: f64 = 1e-9;
/// A hull with more faces than this would save little work.
const MOST_FACES: usize = 2000;

/// A triangle of the hull.
struct Face {
    corners: [Vector; 3],
    /// The outward unit normal; NaN if the face has no area.
    normal: Vector,
}

impl Face {
    fn new(corners @ [a, b, c]: [Vector; 3]) -> Self {
        let normal = cross(difference(b, a), difference(c, a));
        Self {
            corners,
            normal: normal.map(|value| value / length(normal)),
        }
    }

    /// The signed distance of `point` from the face's plane, positive outside.
    fn height(&self, point: Vector) -> f64 {
        dot(self.normal, difference(point, self.corners[0]))
    }

    fn edges(&self) -> [[Vector; 2]; 3] {
        let [a, b, c] = self.corners;
        [[a, b], [b, c], [c, a]]
    }
}

/// Grows the hull to take in `point`: the faces visible from it are replaced by a cone from their
/// rim. The surface stays closed whatever the rounding, so a sample inside all the faces is inside
/// the hull.
fn add_to_hull(faces: &mut Vec<Face>, point: Vector) {
    // An edge that two visible faces share is met once in each direction, and is not on the rim.
    let mut rim: Vec<[Vector; 2]> = Vec::new();
    for [from, to] in faces
        .extract_if(.., |face| face.height(point) > FACE_TOLERANCE)
        .flat_map(|face| face.edges())
    {
        match rim.iter().position(|&edge| edge == [to, from]) {
            Some(shared) => drop(rim.swap_remove(shared)),
            None => rim.push([from, to]),
        }
    }

    faces.extend(
        rim.into_iter()
            .map(|[from, to]| Face::new([from, to, point])),
    );
}

/// One point for each instant, whose coordinates are the signals scaled to 0..1. With fewer than
/// three signals, two extra points on each missing axis come last, to give the hull a volume.
fn scaled_points(signals: &Signals) -> Vec<Vector> {
    let mut points = vec![[0.0; 3]; signals.steps()];
    for (axis, (_, samples)) in signals.loads().iter().enumerate() {
        let low = smallest(samples.iter().copied());
        let span = (largest(samples.iter().copied()) - low).max(f64::MIN_POSITIVE);
        for (point, sample) in points.iter_mut().zip(samples.iter()) {
            point[axis] = (sample - low) / span;
        }
    }

    let mean = [0, 1, 2]
        .map(|axis| points.iter().map(|point| point[axis]).sum::<f64>() / points.len() as f64);
    for axis in signals.loads().len()..3 {
        points.extend(
            [-1.0, 1.0]
                .map(|side| std::array::from_fn(|own| if own == axis { side } else { mean[own] })),
        );
    }
    points
}

/// The instants that may be vertices of the hull, in increasing order. `None` if there are more
/// than three signals, or too many vertices.
pub fn outline(signals: &Signals) -> Option<Vec<usize>> {
    if signals.loads().len() > 3 {
        return None;
    }
    let points = scaled_points(signals);

    // Start from a flat hull: the two sides of a large triangle.
    let farthest = |distance: &dyn Fn(Vector) -> f64| {
        points
            .iter()
            .copied()
            .max_by(|&a, &b| distance(a).total_cmp(&distance(b)))
    };
    let a = farthest(&|point| point[0])?;
    let b = farthest(&|point| length(difference(point, a)))?;
    let c = farthest(&|point| length(cross(difference(point, a), difference(b, a))))?;
    let mut faces = vec![Face::new([a, b, c]), Face::new([a, c, b])];

    let mut candidates = Vec::new();
    let is_inside = |faces: &[Face], point: Vector| {
        faces
            .iter()
            .all(|face| face.height(point) < -FACE_TOLERANCE)
    };
    for (instant, &point) in points.iter().enumerate() {
        if !is_inside(&faces, point) {
            add_to_hull(&mut faces, point);
            candidates.push(instant);
        }
        if faces.is_empty() || faces.len() > MOST_FACES {
            return None;
        }
    }

    // Drop the extra points, and the candidates that the hull has since grown past.
    candidates.retain(|&instant| instant < signals.steps() && !is_inside(&faces, points[instant]));
    Some(candidates)
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;

    #[test]
    fn a_square_keeps_its_corners() {
        let rows = [
            vec![0.0, 1.0, 2.0, 2.0, 0.5, 0.0],
            vec![0.0, 0.3, 0.0, 2.0, 1.0, 2.0],
        ];
        let signals = Signals::new(rows.map(|row| (1.0, Arc::new(row))).into());
        assert_eq!(outline(&signals), Some(vec![0, 2, 3, 5]));
    }
}
