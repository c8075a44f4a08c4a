//! The amplitude of a path in a plane: the radius of the smallest circle around it.

use super::{largest, smallest};

pub type Point = [f64; 2];

/// A point is outside a circle when its squared distance exceeds the squared radius times this.
pub const OUTSIDE: f64 = 1.0 + 1e-14;
/// A path whose box has a shorter diagonal has no amplitude, whatever the units.
pub const NEGLIGIBLE: f64 = 1e-6;
/// A box that is thinner than this, or this small beside its distance from the origin, is a
/// segment.
pub const THIN: f64 = 1e-4;

#[derive(Clone, Copy)]
struct Circle {
    centre: Point,
    squared_radius: f64,
    /// The points that decide it. Two of them may be the same.
    support: [Point; 3],
}

fn squared_distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)
}

/// The smallest circle around three points: on the longest side, unless their triangle is acute.
fn around_three(a: Point, b: Point, c: Point) -> Circle {
    let ab = squared_distance(a, b);
    let ac = squared_distance(a, c);
    let bc = squared_distance(b, c);
    let on = |p: Point, q: Point, squared_side: f64, offset: f64| Circle {
        centre: [
            (p[0] + q[0]) / 2.0 - offset * (q[1] - p[1]),
            (p[1] + q[1]) / 2.0 + offset * (q[0] - p[0]),
        ],
        squared_radius: squared_side * (0.25 + offset * offset),
        support: [a, b, c],
    };
    if ab >= ac + bc {
        on(a, b, ab, 0.0)
    } else if ac >= ab + bc {
        on(a, c, ac, 0.0)
    } else if bc >= ab + ac {
        on(b, c, bc, 0.0)
    } else {
        // Measuring from the nearer end keeps the area accurate when the triangle is thin.
        let near = if ac < bc { a } else { b };
        let area = (b[0] - a[0]) * (c[1] - near[1]) - (b[1] - a[1]) * (c[0] - near[0]);
        on(
            a,
            b,
            ab,
            ((c[0] - a[0]) * (c[0] - b[0]) + (c[1] - a[1]) * (c[1] - b[1])) / (2.0 * area),
        )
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
        let farthest = points.iter().fold(first, |held, &point| {
            if distance(point) > distance(held) {
                point
            } else {
                held
            }
        });
        let [a, b, c] = circle.support;
        let candidates = [(a, b), (b, c), (a, c)].map(|(p, q)| around_three(p, q, farthest));
        let grown = candidates.into_iter().fold(circle, |held, new| {
            if new.squared_radius > held.squared_radius {
                new
            } else {
                held
            }
        });
        if !(distance(farthest) > circle.squared_radius * OUTSIDE
            && grown.squared_radius > circle.squared_radius)
        {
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
        enclosing_circle(path).1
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
