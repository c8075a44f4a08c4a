//! Material planes, and the lists of them that Code_Aster's searches visit.

use std::sync::LazyLock;

use crate::model::tensor::{Tensor, Vector};

/// The number of planes in [`GRID`].
pub const GRID_SIZE: usize = 209;

/// The weights that give one scalar from the six components of a tensor.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Projection(pub [f64; 6]);

impl Projection {
    /// The projection of a tensor A to the scalar a·A n.
    pub fn new(a: Vector, n: Vector) -> Self {
        let pair = |i: usize, j: usize| a[i] * n[j] + a[j] * n[i];
        Self([
            a[0] * n[0],
            a[1] * n[1],
            a[2] * n[2],
            pair(0, 1),
            pair(0, 2),
            pair(1, 2),
        ])
    }

    /// Projects `tensor`. The vector kernels sum in the same order, with the same roundings.
    #[inline(always)]
    pub fn of(&self, tensor: &Tensor) -> f64 {
        (1..6).fold(self.0[0] * tensor.0[0], |sum, i| {
            self.0[i].mul_add(tensor.0[i], sum)
        })
    }
}

/// An angle in radians, with its sine and cosine.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Angle {
    pub value: f64,
    sin: f64,
    cos: f64,
}

impl Angle {
    pub fn new(value: f64) -> Self {
        let (sin, cos) = value.sin_cos();
        Self { value, sin, cos }
    }

    pub fn degrees(degrees: f64) -> Self {
        Self::new(degrees.to_radians())
    }
}

/// The plane of angles (γ, φ), with its normal n and its axes u and v, as in Code_Aster.
///
/// ```text
/// n = (sin γ cos φ, sin γ sin φ, cos γ)
/// u = (−sin φ, cos φ, 0)
/// v = (−cos γ cos φ, −cos γ sin φ, sin γ)
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Plane {
    pub gamma: f64,
    pub phi: f64,
    pub normal: Vector,
    pub along_u: Projection,
    pub along_v: Projection,
}

impl Plane {
    pub fn new(gamma: Angle, phi: Angle) -> Self {
        let normal = [gamma.sin * phi.cos, gamma.sin * phi.sin, gamma.cos];
        let u = [-phi.sin, phi.cos, 0.0];
        let v = [-gamma.cos * phi.cos, -gamma.cos * phi.sin, gamma.sin];
        Self {
            gamma: gamma.value,
            phi: phi.value,
            normal,
            along_u: Projection::new(u, normal),
            along_v: Projection::new(v, normal),
        }
    }

    pub fn of_normal([x, y, z]: Vector) -> Self {
        Self::new(
            Angle::new(z.clamp(-1.0, 1.0).acos()),
            Angle::new(y.atan2(x)),
        )
    }

    pub fn along_normal(&self) -> Projection {
        Projection::new(self.normal, self.normal)
    }

    /// The shear of a tensor A in the plane: (u·A n, v·A n).
    #[inline(always)]
    pub fn shear(&self, tensor: &Tensor) -> [f64; 2] {
        [self.along_u.of(tensor), self.along_v.of(tensor)]
    }
}

/// The planes that every search starts from, ring by ring. The rounded steps are Code_Aster's.
pub static GRID: LazyLock<Vec<Plane>> = LazyLock::new(|| {
    // The number of planes and their step in φ, for γ = 0°, 10°, … 80°. The ring at 90° is like
    // that at 80°, and the later rings mirror the earlier ones.
    let rings = [
        (1, 180.0),
        (3, 60.0),
        (6, 30.0),
        (9, 20.0),
        (12, 15.0),
        (14, 12.857),
        (16, 11.25),
        (17, 10.588),
        (18, 10.0),
    ];

    let ring = |index: usize| {
        let (count, step) = rings[index.min(18 - index).min(8)];
        (0..count).map(move |i| {
            Plane::new(
                Angle::degrees(10.0 * index as f64),
                Angle::degrees((f64::from(i) + 0.5) * step),
            )
        })
    };
    (0..18).flat_map(ring).collect()
});

/// The few planes that one step of a refinement looks at.
#[derive(Clone, Copy, Default)]
pub struct Pattern {
    planes: [Plane; 9],
    count: usize,
}

impl std::ops::Deref for Pattern {
    type Target = [Plane];

    fn deref(&self) -> &[Plane] {
        &self.planes[..self.count]
    }
}

impl Pattern {
    /// The index of the central plane in a pattern of nine.
    pub const CENTRE: usize = 4;

    /// Three by three planes, `step` degrees apart on the sphere.
    #[inline]
    pub fn around(gamma: f64, phi: f64, step: f64) -> Self {
        let gammas = [-1.0, 0.0, 1.0].map(|i: f64| Angle::new(gamma + i * step.to_radians()));
        let phis =
            [-1.0, 0.0, 1.0].map(|j: f64| Angle::new(phi + j * step.to_radians() / gammas[1].sin));
        Self {
            planes: std::array::from_fn(|index| Plane::new(gammas[index / 3], phis[index % 3])),
            count: 9,
        }
    }

    /// The eight planes around the centre of a pattern of nine.
    pub fn without_centre(planes: &[Plane]) -> [Plane; 8] {
        std::array::from_fn(|index| planes[index + usize::from(index >= Self::CENTRE)])
    }

    /// Six planes on a cone of `opening` degrees around the pole, then the pole.
    pub fn at_pole(opening: f64) -> Self {
        let angles = |index: usize| {
            if index < 6 {
                (opening, 60.0 * index as f64)
            } else {
                (0.0, 180.0)
            }
        };
        let planes = std::array::from_fn(angles)
            .map(|(gamma, phi)| Plane::new(Angle::degrees(gamma), Angle::degrees(phi)));
        Self { planes, count: 7 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tension_at_45_degrees_is_half_normal_and_half_shear() {
        let tension = Tensor([100.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
        let plane = Plane::new(Angle::degrees(90.0), Angle::degrees(45.0));
        let [u, v] = plane.shear(&tension);
        assert!((plane.along_normal().of(&tension) - 50.0).abs() < 1e-12);
        assert!((u.hypot(v) - 50.0).abs() < 1e-12);
    }
}
