//! The instants at which a superposition of up to three signals can be extreme.
//!
//! Any component of the sum, at any point and on any plane, is linear in the signals. So it is
//! extreme only at a corner of the convex hull of their samples, and these are few.

use super::signals::Signals;
use super::{largest, smallest};
use crate::model::tensor::{Vector, cross, difference, dot, length};

/// A sample is inside a face only by more than this, where each signal spans 1.
const DEPTH: f64 = 1e-9;
/// A hull with more faces would spare little.
const MOST_FACES: usize = 2000;

struct Face {
    corners: [Vector; 3],
    /// Outward, of length 1; NaN if it has no area.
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

    fn height(&self, point: Vector) -> f64 {
        dot(self.normal, difference(point, self.corners[0]))
    }

    fn edges(&self) -> [[Vector; 2]; 3] {
        let [a, b, c] = self.corners;
        [[a, b], [b, c], [c, a]]
    }
}

/// Replaces the faces that `point` sees by a cone from their rim. The surface stays closed whatever
/// the rounding, so what is inside all its faces is inside the hull.
fn extend(faces: &mut Vec<Face>, point: Vector) {
    let mut rim: Vec<[Vector; 2]> = Vec::new();
    for [from, to] in faces
        .extract_if(.., |face| face.height(point) > DEPTH)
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

/// The samples as points. Those of fewer signals are followed by two on each missing axis, which
/// give the hull a volume.
fn points(signals: &Signals) -> Vec<Vector> {
    let mut points = vec![[0.0; 3]; signals.steps()];
    for (axis, (_, samples)) in signals.loads().iter().enumerate() {
        let low = smallest(samples.iter().copied());
        let span = (largest(samples.iter().copied()) - low).max(f64::MIN_POSITIVE);
        points
            .iter_mut()
            .zip(samples.iter())
            .for_each(|(point, sample)| point[axis] = (sample - low) / span);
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

/// The increasing instants that may be corners. None for more than three signals, or many corners.
pub fn outline(signals: &Signals) -> Option<Vec<usize>> {
    if signals.loads().len() > 3 {
        return None;
    }
    let points = points(signals);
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
    let is_inside =
        |faces: &[Face], point: Vector| faces.iter().all(|face| face.height(point) < -DEPTH);
    for (instant, &point) in points.iter().enumerate() {
        if !is_inside(&faces, point) {
            extend(&mut faces, point);
            candidates.push(instant);
        }
        if faces.is_empty() || faces.len() > MOST_FACES {
            return None;
        }
    }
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
