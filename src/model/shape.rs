//! Reference cells and their shape functions.

use std::ops::{Add, Mul};

use super::cell::{CellShape, CellType};
use super::tensor::Vector;

/// The corners of the reference cell, in Code_Aster's order.
fn corners(shape: CellShape) -> Vec<Vector> {
    let square = [[-1, -1], [1, -1], [1, 1], [-1, 1]];
    let corners: Vec<[i8; 3]> = match shape {
        CellShape::Point | CellShape::Segment => vec![],
        CellShape::Triangle => vec![[0, 0, 0], [1, 0, 0], [0, 1, 0]],
        CellShape::Quadrangle => square.map(|[x, y]| [x, y, 0]).into(),
        CellShape::Tetrahedron => vec![[0, 1, 0], [0, 0, 1], [0, 0, 0], [1, 0, 0]],
        CellShape::Pyramid => vec![[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0], [0, 0, 1]],
        CellShape::Prism => [-1, 1]
            .into_iter()
            .flat_map(|x| [[x, 1, 0], [x, 0, 1], [x, 0, 0]])
            .collect(),
        CellShape::Hexahedron => [-1, 1]
            .into_iter()
            .flat_map(|z| square.map(|[x, y]| [x, y, z]))
            .collect(),
    };
    corners
        .into_iter()
        .map(|corner| corner.map(f64::from))
        .collect()
}

/// For each node of a cell, the corners whose centroid is that node.
pub fn parents(kind: CellType) -> Vec<Vec<usize>> {
    // One word for each node after the corners. Its digits are corners, numbered from 1.
    let higher_order = match kind.shape() {
        CellShape::Point | CellShape::Segment => "",
        CellShape::Triangle => "12 23 31 123",
        CellShape::Quadrangle => "12 23 34 41 1234",
        CellShape::Tetrahedron => "12 23 31 14 24 34",
        CellShape::Pyramid => "12 23 34 41 15 25 35 45",
        CellShape::Prism => "12 23 31 14 25 36 45 56 64 1254 2365 3146",
        CellShape::Hexahedron => {
            "12 23 34 41 15 26 37 48 56 67 78 85 1234 1265 2376 3487 4158 5678 12345678"
        }
    };
    let higher_order = higher_order.split_whitespace().map(|digits| {
        digits
            .bytes()
            .map(|digit| usize::from(digit - b'1'))
            .collect()
    });

    (0..kind.corners())
        .map(|corner| vec![corner])
        .chain(higher_order)
        .take(kind.nodes())
        .collect()
}

/// The centroid of the points.
pub fn mean(points: impl ExactSizeIterator<Item = Vector>) -> Vector {
    let count = points.len() as f64;
    points
        .fold([0.0; 3], |sum, point| [0, 1, 2].map(|i| sum[i] + point[i]))
        .map(|sum| sum / count)
}

pub fn reference_nodes(kind: CellType) -> Vec<Vector> {
    let corners = corners(kind.shape());
    parents(kind)
        .iter()
        .map(|parents| mean(parents.iter().map(|&corner| corners[corner])))
        .collect()
}

/// A dual number: a value and its gradient, which sums and products carry along.
#[derive(Clone, Copy)]
pub struct Dual(pub f64, pub Vector);

impl Dual {
    fn constant(value: f64) -> Self {
        Self(value, [0.0; 3])
    }
}

impl Add for Dual {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, [0, 1, 2].map(|i| self.1[i] + other.1[i]))
    }
}

impl Mul for Dual {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self(
            self.0 * other.0,
            [0, 1, 2].map(|i| self.1[i].mul_add(other.0, self.0 * other.1[i])),
        )
    }
}

/// The exponents of the monomials that span the shape functions of a cell other than a pyramid.
fn monomials(shape: CellShape, nodes: usize) -> Vec<[usize; 3]> {
    let degree = if nodes == corners(shape).len() { 1 } else { 2 };
    let is_flat = matches!(shape, CellShape::Triangle | CellShape::Quadrangle);

    // The cells of 8, 15 and 20 nodes are serendipity elements, which lack the highest terms.
    let belongs = |&[x, y, z]: &[usize; 3]| match shape {
        _ if x.max(y).max(z) > degree || is_flat && z > 0 => false,
        CellShape::Triangle | CellShape::Tetrahedron => x + y + z <= degree,
        CellShape::Prism => y + z <= degree && (nodes != 15 || x + y + z < 4),
        _ => !matches!(nodes, 8 | 20) || x / 2 + y / 2 + z / 2 <= 1,
    };

    (0..27)
        .map(|i| [i / 9, i / 3 % 3, i % 3])
        .filter(belongs)
        .collect()
}

/// The shape functions of a pyramid of 5 or 13 nodes. They are rational, with 1 − z as divisor.
fn pyramid(nodes: usize, [x, y, z]: [Dual; 3]) -> Vec<Dual> {
    let k = Dual::constant;

    // a, b, c and d each vanish on one triangular face.
    let side = |sx: f64, sy: f64| k(sx) * x + k(sy) * y + z + k(-1.0);
    let [a, b, c, d] = [
        side(1.0, 1.0),
        side(-1.0, 1.0),
        side(-1.0, -1.0),
        side(1.0, -1.0),
    ];

    // Each q vanishes on the two triangular faces that do not touch its corner of the base.
    let height = 1.0 - z.0;
    let inverse = Dual(1.0 / height, [0.0, 0.0, 1.0 / (height * height)]);
    let q = [b * c, c * d, d * a, a * b].map(|product| product * inverse);
    if nodes == 5 {
        return q.map(|q| q * k(0.25)).into_iter().chain([z]).collect();
    }

    // In the order of the nodes: the base's corners, the apex, the base's edges, the rising edges.
    let base = q
        .iter()
        .zip([x, y, k(-1.0) * x, k(-1.0) * y])
        .map(|(&q, t)| q * (t + k(-0.5)) * k(0.5));
    let edges = q
        .iter()
        .zip([d, a, b, c])
        .map(|(&q, side)| q * side * k(-0.5));
    base.chain([z * (k(2.0) * z + k(-1.0))])
        .chain(edges)
        .chain(q.map(|q| q * z))
        .collect()
}

/// The shape functions of the cell made of the first `nodes` nodes of `kind`, at each of `points`.
///
/// The result is indexed by point, then by node.
pub fn shape_functions(kind: CellType, nodes: usize, points: &[Vector]) -> Vec<Vec<Dual>> {
    let variables =
        |point: &Vector| [0, 1, 2].map(|i| Dual(point[i], [0, 1, 2].map(|j| f64::from(i == j))));
    if kind.shape() == CellShape::Pyramid {
        return points
            .iter()
            .map(|point| pyramid(nodes, variables(point)))
            .collect();
    }

    let exponents = monomials(kind.shape(), nodes);
    let basis = |point: &Vector| -> Vec<Dual> {
        let factors = |powers: &[usize; 3]| {
            (0..3)
                .flat_map(|i| vec![variables(point)[i]; powers[i]])
                .collect::<Vec<_>>()
        };
        exponents
            .iter()
            .map(|powers| {
                factors(powers)
                    .into_iter()
                    .fold(Dual::constant(1.0), Mul::mul)
            })
            .collect()
    };

    // A shape function is 1 at its own node and 0 at the others, so its coefficients are a column
    // of the inverse of the matrix of the monomials at the nodes.
    let at_nodes = reference_nodes(kind)[..nodes]
        .iter()
        .map(|node| basis(node).iter().map(|&Dual(value, _)| value).collect())
        .collect();
    let coefficients = invert(at_nodes);
    let combine = |basis: &[Dual], node: usize| {
        basis
            .iter()
            .zip(&coefficients)
            .fold(Dual::constant(0.0), |sum, (&monomial, row)| {
                sum + monomial * Dual::constant(row[node])
            })
    };

    points
        .iter()
        .map(basis)
        .map(|basis| (0..nodes).map(|node| combine(&basis, node)).collect())
        .collect()
}

/// The inverse of a small non-singular matrix, by Gauss-Jordan elimination.
pub fn invert(mut rows: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let size = rows.len();

    // Reducing [A | I] leaves [I | A⁻¹].
    for (i, row) in rows.iter_mut().enumerate() {
        row.extend((0..size).map(|j| f64::from(i == j)));
    }

    for column in 0..size {
        let pivot_row =
            (column..size).max_by(|&a, &b| rows[a][column].abs().total_cmp(&rows[b][column].abs()));
        rows.swap(column, pivot_row.unwrap_or(column));

        let pivot: Vec<f64> = rows[column]
            .iter()
            .map(|value| value / rows[column][column])
            .collect();
        for row in &mut rows {
            let factor = row[column];
            for (value, pivot) in row.iter_mut().zip(&pivot) {
                *value -= factor * pivot;
            }
        }
        rows[column] = pivot;
    }

    rows.into_iter().map(|row| row[size..].to_vec()).collect()
}
