//! The cross-section of a beam, and the points on its outline where the stress is evaluated.

use std::f64::consts::PI;

#[derive(Clone, Debug)]
pub struct Section {
    area: f64,
    /// The second moments of area, IY and IZ.
    inertias: [f64; 2],
    /// The stress points, as (y, z).
    points: Vec<[f64; 2]>,
}

fn corners(y: f64, z: f64) -> Vec<[f64; 2]> {
    vec![[y, z], [-y, z], [-y, -z], [y, -z]]
}

impl Section {
    /// A rectangle, with its width along y and a stress point at each corner. The sides of the hole
    /// are zero if the section is solid.
    pub fn rectangle([width, height]: [f64; 2], [hole_width, hole_height]: [f64; 2]) -> Self {
        Self {
            area: width * height - hole_width * hole_height,
            inertias: [
                (width * height.powi(3) - hole_width * hole_height.powi(3)) / 12.0,
                (height * width.powi(3) - hole_height * hole_width.powi(3)) / 12.0,
            ],
            points: corners(width / 2.0, height / 2.0),
        }
    }

    /// A disc or a tube, with a stress point every 10° on the outside.
    pub fn circle(radius: f64, inner_radius: f64) -> Self {
        let point = |step: i32| {
            let (sin, cos) = f64::from(10 * step).to_radians().sin_cos();
            [radius * cos, radius * sin]
        };
        Self {
            area: PI * (radius.powi(2) - inner_radius.powi(2)),
            inertias: [PI * (radius.powi(4) - inner_radius.powi(4)) / 4.0; 2],
            points: (0..36).map(point).collect(),
        }
    }

    /// Any section, given by its properties. The stress points are (±y, ±z).
    pub fn general(area: f64, inertias: [f64; 2], [y, z]: [f64; 2]) -> Self {
        Self {
            area,
            inertias,
            points: corners(y, z),
        }
    }

    /// At each stress point, the axial stress for a unit N, MFY and MFZ:
    ///
    /// σxx = N/A + MFY·z/IY − MFZ·y/IZ
    pub fn stress_factors(&self) -> Vec<[f64; 3]> {
        let [iy, iz] = self.inertias;
        let factors = |&[y, z]: &[f64; 2]| [1.0 / self.area, z / iy, -y / iz];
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
