//! The amplitude of a path in a plane: the radius of the smallest circle around it.

use super::{largest, smallest};

pub type Point = [f64; 2];

/// A point is outside a circle when its squared distance exceeds the squared radius times this.
pub const OUTSIDE: f64 = 1.0 + 1e-14;
/// A path whose bounding box has a shorter diagonal has no amplitude, whatever the units.
pub const NEGLIGIBLE: f64 = 1e-6;
/// A path counts as a segment if its bounding box has a side below this fraction of its diagonal,
/// or a diagonal below this fraction of its distance from the origin.
pub const THIN: f64 = 1e-4;

#[derive(Clone, Copy)]
struct Circle {
    centre: Point,
    squared_radius: f64,
    /// The points that define the circle. Two of them may be the same.
    support: [Point; 3],
}

fn squared_distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)
}

/// The smallest circle around three points. The longest side is its diameter, unless the triangle
/// is acute: then it is the circumcircle.
fn around_three(a: Point, b: Point, c: Point) -> Circle {
    let ab = squared_distance(a, b);
    let ac = squared_distance(a, c);
    let bc = squared_distance(b, c);
    // The centre is on the bisector of the chord p-q, at `offset` times the chord's length.
    let on_chord = |p: Point, q: Point, squared_side: f64, offset: f64| Circle {
        centre: [
            (p[0] + q[0]) / 2.0 - offset * (q[1] - p[1]),
            (p[1] + q[1]) / 2.0 + offset * (q[0] - p[0]),
        ],
        squared_radius: squared_side * (0.25 + offset * offset),
        support: [a, b, c],
    };

    if ab >= ac + bc {
        on_chord(a, b, ab, 0.0)
    } else if ac >= ab + bc {
        on_chord(a, c, ac, 0.0)
    } else if bc >= ab + ac {
        on_chord(b, c, bc, 0.0)
    } else {
        // Measuring from the nearer end keeps the area accurate when the triangle is thin.
        let near = if ac < bc { a } else { b };
        let twice_area = (b[0] - a[0]) * (c[1] - near[1]) - (b[1] - a[1]) * (c[0] - near[0]);
        let dot_at_c = (c[0] - a[0]) * (c[0] - b[0]) + (c[1] - a[1]) * (c[1] - b[1]);
        on_chord(a, b, ab, dot_at_c / (2.0 * twice_area))
    }
}

/// The centre and radius of the smallest circle around `points`.
///
/// The circle grows to take in the farthest point until none is outside. The smallest circle around
/// four points is the largest of those around three of them.
pub fn enclosing_circle(points: &[Point]) -> (Point, f64) {
    let Some(&first) = points.first() else {
        return ([0.0; 2], 0.0);
    };

    let mut circle = around_three(first, first, first);
    loop {
        let distance = |point: Point| squared_distance(point, circle.centre);
        let farthest = points.iter().fold(first, |best, &point| {
            if distance(point) > distance(best) {
                point
            } else {
                best
            }
        });

        let [a, b, c] = circle.support;
        let candidates = [(a, b), (b, c), (a, c)].map(|(p, q)| around_three(p, q, farthest));
        let grown = candidates.into_iter().fold(circle, |best, new| {
            if new.squared_radius > best.squared_radius {
                new
            } else {
                best
            }
        });

        // Rounding can leave a point outside a circle that no longer grows, so test both.
        let is_outside = distance(farthest) > circle.squared_radius * OUTSIDE;
        if !(is_outside && grown.squared_radius > circle.squared_radius) {
            return (circle.centre, circle.squared_radius.sqrt());
        }
        circle = grown;
    }
}

/// The lowest and the highest corner of the box around `points`.
pub fn bounding_box(points: &[Point]) -> (Point, Point) {
    let along = |axis: usize| points.iter().map(move |point| point[axis]);
    (
        [smallest(along(0)), smallest(along(1))],
        [largest(along(0)), largest(along(1))],
    )
}

/// The shear amplitude of a path, with Code_Aster's short cuts for small and thin paths.
pub fn amplitude(path: &[Point]) -> f64 {
    let (low, high) = bounding_box(path);
    let width = high[0] - low[0];
    let height = high[1] - low[1];
    let diagonal = width.hypot(height);
    let offset = (low[0] + high[0]).hypot(low[1] + high[1]) / 2.0;

    if path.is_empty() || diagonal < NEGLIGIBLE {
        0.0
    } else if diagonal < THIN * offset || width.min(height) < THIN * diagonal {
        diagonal / 2.0
    } else {
        let (_, radius) = enclosing_circle(path);
        radius
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_obtuse_triangle_is_held_by_its_longest_side() {
        let (centre, radius) = enclosing_circle(&[[0.0, 0.0], [1.0, 0.5], [4.0, 0.0]]);
        assert_eq!(centre, [2.0, 0.0]);
        assert_eq!(radius, 2.0);
    }
}
