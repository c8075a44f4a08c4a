//! The cross-section of a beam, and the points of it where the stress is extreme.

use std::f64::consts::PI;

#[derive(Clone, Debug)]
pub struct Section {
    area: f64,
    /// IY and IZ.
    inertias: [f64; 2],
    /// Each (y, z).
    points: Vec<[f64; 2]>,
}

fn corners(y: f64, z: f64) -> Vec<[f64; 2]> {
    vec![[y, z], [-y, z], [-y, -z], [y, -z]]
}

impl Section {
    /// `hole` is the two sides of its inside, or zeros.
    pub fn rectangle([width, height]: [f64; 2], [a, b]: [f64; 2]) -> Self {
        Self {
            area: width * height - a * b,
            inertias: [
                (width * height.powi(3) - a * b.powi(3)) / 12.0,
                (height * width.powi(3) - b * a.powi(3)) / 12.0,
            ],
            points: corners(width / 2.0, height / 2.0),
        }
    }

    pub fn circle(radius: f64, inner: f64) -> Self {
        let point = |tens: i32| {
            let (sin, cos) = f64::from(10 * tens).to_radians().sin_cos();
            [radius * cos, radius * sin]
        };
        Self {
            area: PI * (radius.powi(2) - inner.powi(2)),
            inertias: [PI * (radius.powi(4) - inner.powi(4)) / 4.0; 2],
            points: (0..36).map(point).collect(),
        }
    }

    pub fn general(area: f64, inertias: [f64; 2], [y, z]: [f64; 2]) -> Self {
        Self {
            area,
            inertias,
            points: corners(y, z),
        }
    }

    /// At each of its points, the axial stress for a unit N, MFY and MFZ.
    pub fn stress_factors(&self) -> Vec<[f64; 3]> {
        let factors =
            |&[y, z]: &[f64; 2]| [1.0 / self.area, z / self.inertias[0], -y / self.inertias[1]];
        self.points.iter().map(factors).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rectangle_has_the_section_modulus_of_the_handbooks() {
        let [axial, about_y, about_z] =
            Section::rectangle([2.0, 6.0], [0.0; 2]).stress_factors()[0];
        assert_eq!(
            [axial, about_y, about_z],
            [1.0 / 12.0, 6.0 / (2.0 * 36.0), -6.0 / (6.0 * 4.0)]
        );
    }
}
