//! A cell type with a family of Gauss points, and the constant matrices that follow from the pair.

use std::sync::OnceLock;

use super::cell::CellType;
use super::gauss;
use super::shape::{Dual, invert, parents, reference_nodes, shape_functions};
use super::tensor::Vector;

/// No cell has more Gauss points, or more nodes.
pub const MOST_POINTS: usize = 27;

pub struct Element {
    pub kind: CellType,
    pub nodes: Vec<Vector>,
    pub points: Vec<Vector>,
    pub weights: Vec<f64>,
    /// For each point, each node's shape function.
    pub shape: Vec<Vec<f64>>,
    /// For each point, the gradient of each node's shape function in the reference cell.
    pub gradients: Vec<Vec<Vector>>,
    /// Point after point, its weight in the value extrapolated to each node.
    pub extrapolation: Vec<f64>,
}

impl Element {
    /// The element with this many Gauss points, if there is such a family. It is built on first
    /// use.
    pub fn get(kind: CellType, points: usize) -> Option<&'static Self> {
        type Slots = [[OnceLock<Option<Box<Element>>>; MOST_POINTS + 1]; CellType::COUNT];
        static ELEMENTS: Slots =
            [const { [const { OnceLock::new() }; MOST_POINTS + 1] }; CellType::COUNT];
        ELEMENTS[kind.index()]
            .get(points)?
            .get_or_init(|| Self::build(kind, points).map(Box::new))
            .as_deref()
    }

    /// The element of a COQUE_3D, whose Gauss points on a QUAD9 have an order of their own.
    pub fn curved_shell(kind: CellType) -> Option<&'static Self> {
        static QUADRANGLE: OnceLock<Element> = OnceLock::new();
        if kind.name() != "QUAD9" {
            return Self::get(kind, kind.nodes());
        }

        let usual = gauss::rule(kind, 9)?;
        let rule = || [0, 4, 1, 5, 2, 6, 3, 7, 8].map(|node| usual[node]).into();
        Some(QUADRANGLE.get_or_init(|| Self::with_rule(kind, rule())))
    }

    /// The points of a beam are its first node, its middle and its second node.
    fn beam(kind: CellType) -> Self {
        let along = |x: f64| [x, 0.0, 0.0];
        Self {
            kind,
            nodes: vec![along(-1.0), along(1.0)],
            points: vec![along(-1.0), along(0.0), along(1.0)],
            weights: vec![1.0 / 3.0, 4.0 / 3.0, 1.0 / 3.0],
            shape: vec![vec![1.0, 0.0], vec![0.5, 0.5], vec![0.0, 1.0]],
            gradients: vec![vec![along(-0.5), along(0.5)]; 3],
            extrapolation: vec![1.0, 0.0, 0.0, 0.0, 0.0, 1.0],
        }
    }

    fn build(kind: CellType, count: usize) -> Option<Self> {
        match (kind.name(), count) {
            ("SEG2", 3) => Some(Self::beam(kind)),
            _ => gauss::rule(kind, count).map(|rule| Self::with_rule(kind, rule)),
        }
    }

    fn with_rule(kind: CellType, rule: Vec<(Vector, f64)>) -> Self {
        let (points, weights): (Vec<_>, Vec<_>) = rule.into_iter().unzip();
        // The seventh node of a triangle is the mean of its corners, and adds nothing to its shape.
        let shaping_nodes = if kind.name() == "TRIA7" {
            6
        } else {
            kind.nodes()
        };
        let functions = shape_functions(kind, shaping_nodes, &points);
        Self {
            kind,
            nodes: reference_nodes(kind),
            shape: functions
                .iter()
                .map(|at_point| at_point.iter().map(|&Dual(value, _)| value).collect())
                .collect(),
            gradients: functions
                .iter()
                .map(|at_point| at_point.iter().map(|&Dual(_, gradient)| gradient).collect())
                .collect(),
            extrapolation: extrapolation(kind, &points),
            points,
            weights,
        }
    }

    /// Where a Gauss point is, in a cell with these nodes.
    pub fn position(&self, point: usize, nodes: impl Iterator<Item = Vector>) -> Vector {
        nodes
            .zip(&self.shape[point])
            .fold([0.0; 3], |sum, (node, n)| {
                [0, 1, 2].map(|i| sum[i] + n * node[i])
            })
    }
}

/// The corners take the unweighted least-squares fit of the linear cell to the points, and every
/// further node the mean of its corners.
fn extrapolation(kind: CellType, points: &[Vector]) -> Vec<f64> {
    if points.len() == 1 {
        return vec![1.0; kind.nodes()];
    }

    let corners = 0..kind.corners();
    let linear = shape_functions(kind, kind.corners(), points);
    let shape = |point: usize, corner: usize| {
        let Dual(value, _) = linear[point][corner];
        value
    };

    // With N the matrix of the shape functions at the points, the fit is (NᵀN)⁻¹ Nᵀ.
    let gram = |i: usize| {
        corners
            .clone()
            .map(|j| {
                (0..points.len())
                    .map(|point| shape(point, i) * shape(point, j))
                    .sum()
            })
            .collect()
    };
    let inverse = invert(corners.clone().map(gram).collect());
    let fit = |corner: usize, point: usize| {
        corners
            .clone()
            .map(|j| inverse[corner][j] * shape(point, j))
            .sum::<f64>()
    };

    let weight = |parents: &[usize], point: usize| {
        parents.iter().map(|&c| fit(c, point)).sum::<f64>() / parents.len() as f64
    };
    (0..points.len())
        .flat_map(|point| {
            parents(kind)
                .into_iter()
                .map(move |parents| weight(&parents, point))
        })
        .collect()
}
