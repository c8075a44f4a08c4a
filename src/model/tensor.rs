//! Vectors and symmetric second-order tensors, with their invariants and principal values.

use std::ops::{Add, Mul, Sub};

/// The closed-form eigenvalues are inaccurate when two nearly coincide: when 4 − t² is below this,
/// with t the isolated root in [`Tensor::distinct_principal_values`].
pub const CLOSE_ROOTS: f64 = 1e-4;
/// The closed form is not used if the deviator's size, von Mises / 3, is below this.
pub const SMALLEST_DEVIATOR: f64 = 1e-8;
/// The closed form is not used if the deviator's size is above this, lest its cube overflow.
pub const LARGEST_DEVIATOR: f64 = 1e90;
/// The closed form is not used if the deviator's size is below this fraction of the pressure.
pub const SMALLEST_SHARE: f64 = 1e-3;

/// Code_Aster gives zeros for the principal values if no component exceeds this in magnitude.
const NULL_TENSOR: f64 = 1e-9;

/// Jacobi's method has converged when the squared shears are this fraction of the squared norm.
const JACOBI_TOLERANCE: f64 = 1e-30;
/// Code_Aster's threshold for skipping a rotation is multiplied by this at each sweep.
const SKIP_THRESHOLD_DECAY: f64 = 1e-4;
const MAX_SWEEPS: usize = 12;

pub type Vector = [f64; 3];

/// The endings of a tensor's component names, in the order of [`Tensor`].
pub const AXES: [&str; 6] = ["XX", "YY", "ZZ", "XY", "XZ", "YZ"];

pub fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub fn unit(vector: Vector) -> Vector {
    vector.map(|value| value / length(vector))
}

pub fn cross(a: Vector, b: Vector) -> Vector {
    [
        a[1] * b[2] - a[2] * b[1],
        a[2] * b[0] - a[0] * b[2],
        a[0] * b[1] - a[1] * b[0],
    ]
}

pub fn difference(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

pub fn length(a: Vector) -> f64 {
    dot(a, a).sqrt()
}

/// A symmetric tensor, as XX, YY, ZZ, XY, XZ, YZ. Shear strains are not doubled.
#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Tensor(pub [f64; 6]);

/// An eigenvalue and its unit eigenvector.
#[derive(Clone, Copy, Debug)]
pub struct Principal {
    pub value: f64,
    pub direction: Vector,
}

impl Tensor {
    pub const ZERO: Self = Self([0.0; 6]);

    /// `value` times the identity.
    pub fn spherical(value: f64) -> Self {
        Self([value, value, value, 0.0, 0.0, 0.0])
    }

    #[inline(always)]
    pub fn trace(self) -> f64 {
        self.0[0] + self.0[1] + self.0[2]
    }

    /// The hydrostatic stress, positive in tension.
    pub fn pressure(self) -> f64 {
        self.trace() / 3.0
    }

    pub fn deviator(self) -> Self {
        self - Self::spherical(self.pressure())
    }

    /// The double contraction A:B = Σ Aᵢⱼ Bᵢⱼ.
    pub fn contract(self, other: Self) -> f64 {
        let a = self.0;
        let b = other.0;
        a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + 2.0 * (a[3] * b[3] + a[4] * b[4] + a[5] * b[5])
    }

    pub fn norm(self) -> f64 {
        self.contract(self).sqrt()
    }

    /// √(3/2 d:d), with d the deviator.
    #[inline(always)]
    pub fn von_mises(self) -> f64 {
        let [xx, yy, zz, xy, xz, yz] = self.0;
        let normal = (xx - yy) * (xx - yy) + (yy - zz) * (yy - zz) + (zz - xx) * (zz - xx);
        (0.5 * normal + 3.0 * (xy * xy + xz * xz + yz * yz)).sqrt()
    }

    /// √(2/3 d:d), with d the deviator.
    #[inline(always)]
    pub fn equivalent_strain(self) -> f64 {
        self.von_mises() * (2.0 / 3.0)
    }

    /// `magnitude`, negated where the trace is negative.
    #[inline(always)]
    pub fn signed(self, magnitude: f64) -> f64 {
        if self.trace() < 0.0 {
            -magnitude
        } else {
            magnitude
        }
    }

    /// The largest principal value minus the smallest.
    pub fn tresca(self) -> f64 {
        let [low, _, high] = self.principal_values();
        high - low
    }

    pub fn determinant(self) -> f64 {
        let [a, b, c] = self.rows();
        dot(a, cross(b, c))
    }

    /// The normal component along the unit vector `n`: n·A·n.
    pub fn along(self, n: Vector) -> f64 {
        dot(n, self.rows().map(|row| dot(row, n)))
    }

    pub fn rows(self) -> [Vector; 3] {
        let [xx, yy, zz, xy, xz, yz] = self.0;
        [[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]
    }

    pub fn is_null(self) -> bool {
        self.0
            .iter()
            .all(|component| component.abs() <= NULL_TENSOR)
    }

    /// The eigenvalues in ascending order, from the deviator's characteristic cubic. They are NaN
    /// where that would be inaccurate, chiefly where two nearly coincide.
    ///
    /// In units of von Mises / 3, the deviator's eigenvalues solve t³ − 3t = det. Newton's method
    /// finds the root t that is farthest from the others, which are then −t/2 ± √(3 − ¾t²).
    ///
    /// The code compiles without branches, so that a loop over tensors vectorises.
    #[inline(always)]
    pub fn distinct_principal_values(self) -> [f64; 3] {
        let mean = self.trace() / 3.0;
        let scale = self.von_mises() / 3.0;
        let [xx, yy, zz, xy, xz, yz] = self.0;
        let [a, b, c, d, e, f] = [xx - mean, yy - mean, zz - mean, xy, xz, yz];
        let determinant = (a * (b * c - f * f) - d * (d * c - e * f) + e * (d * f - b * e))
            / (scale * scale * scale);

        // Solve for |det|, so that the isolated root lies between √3 and 2. The first guess is a
        // straight line through that range.
        let newton = |t: f64| (2.0 * t * t * t + determinant.abs()) / (3.0 * t * t - 3.0);
        let far = newton(newton(newton(1.737 + 0.134 * determinant.abs())));

        let is_accurate = (4.0 - far * far > CLOSE_ROOTS)
            & (scale > SMALLEST_DEVIATOR)
            & (scale < LARGEST_DEVIATOR)
            & (scale > SMALLEST_SHARE * mean.abs());
        let spread = if is_accurate {
            (3.0 - 0.75 * far * far).sqrt()
        } else {
            f64::NAN
        };

        // `0.0 * spread` carries a NaN into the third root too.
        let [near, middle, far] = [-0.5 * far - spread, -0.5 * far + spread, far + 0.0 * spread];
        let [low, middle, high] = if determinant < 0.0 {
            [-far, -middle, -near]
        } else {
            [near, middle, far]
        };
        [
            mean + scale * low,
            mean + scale * middle,
            mean + scale * high,
        ]
    }

    /// The eigenvalues in ascending order.
    pub fn principal_values(self) -> [f64; 3] {
        let values = self.distinct_principal_values();
        if values[0].is_nan() {
            self.principal().map(|principal| principal.value)
        } else {
            values
        }
    }

    /// The eigenvalues and eigenvectors, by ascending value. Equal values keep the order of
    /// [`Self::jacobi`].
    pub fn principal(self) -> [Principal; 3] {
        let mut principal = self.jacobi();
        // Adding 0 turns −0 into +0, which `total_cmp` would otherwise tell apart.
        principal.sort_by(|a, b| (a.value + 0.0).total_cmp(&(b.value + 0.0)));
        principal
    }

    /// The eigenvalues and eigenvectors, unsorted, as cyclic Jacobi rotations leave them.
    ///
    /// Code_Aster's SIPR1 is the first of these, and its eigenvectors have these signs, so the
    /// order of the rotations and the rule that skips one are part of the result.
    pub fn jacobi(self) -> [Principal; 3] {
        let mut m = self.rows();
        let mut vectors = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        let negligible = JACOBI_TOLERANCE * self.contract(self);
        let mut threshold = 1.0;

        for _ in 0..MAX_SWEEPS {
            if m[0][1].powi(2) + m[0][2].powi(2) + m[1][2].powi(2) <= negligible {
                break;
            }

            threshold *= SKIP_THRESHOLD_DECAY;
            for (i, j, k) in [(0, 1, 2), (0, 2, 1), (1, 2, 0)] {
                let shear = m[i][j];
                let gap = m[i][i] - m[j][j];
                if shear * shear <= threshold * (m[i][i] * m[j][j]).abs() {
                    continue;
                }

                // The rotation of at most 45° that cancels m[i][j].
                let tangent = 2.0 * shear / (gap.abs() + (gap * gap + 4.0 * shear * shear).sqrt());
                let tangent = if gap >= 0.0 { tangent } else { -tangent };
                let cosine = 1.0 / (1.0 + tangent * tangent).sqrt();
                let rotate =
                    |a: f64, b: f64| (cosine * (a + tangent * b), cosine * (b - tangent * a));

                m[i][i] += tangent * shear;
                m[j][j] -= tangent * shear;
                m[i][j] = 0.0;
                m[j][i] = 0.0;
                (m[i][k], m[j][k]) = rotate(m[i][k], m[j][k]);
                (m[k][i], m[k][j]) = (m[i][k], m[j][k]);

                let rotated = [0, 1, 2].map(|axis| rotate(vectors[i][axis], vectors[j][axis]));
                vectors[i] = rotated.map(|(along_i, _)| along_i);
                vectors[j] = rotated.map(|(_, along_j)| along_j);
            }
        }

        [0, 1, 2].map(|i| Principal {
            value: m[i][i],
            direction: vectors[i],
        })
    }
}

impl Add for Tensor {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] + other.0[i]))
    }
}

impl Sub for Tensor {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] - other.0[i]))
    }
}

impl Mul<f64> for Tensor {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self(self.0.map(|value| value * factor))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SHEAR: Tensor = Tensor([0.0, 0.0, 0.0, 100.0, 0.0, 0.0]);

    #[test]
    fn the_equivalents_of_a_pure_shear() {
        assert!((SHEAR.von_mises() - 100.0 * 3.0_f64.sqrt()).abs() < 1e-12);
        assert!((SHEAR.tresca() - 200.0).abs() < 1e-12);
    }

    #[test]
    fn a_compression_has_the_negative_sign() {
        let compression = Tensor([-50.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
        assert_eq!(compression.signed(compression.von_mises()), -50.0);
        assert_eq!(compression.principal_values(), [-50.0, 0.0, 0.0]);
    }
}
