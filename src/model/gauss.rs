//! Code_Aster's Gauss quadrature rules. The points are listed in Code_Aster's order, which is the
//! order of the values in a field.

use super::cell::{CellShape, CellType};
use super::shape::{mean, reference_nodes};
use super::tensor::Vector;

/// Points of the reference cell, with their weights.
type Quadrature = Vec<(Vector, f64)>;

/// The Gauss-Legendre rule of 2 or 3 points on [−1, 1], as abscissae and weights.
fn line(count: usize) -> Vec<(f64, f64)> {
    if count == 2 {
        let x = outer_abscissa(2);
        vec![(-x, 1.0), (x, 1.0)]
    } else {
        let x = outer_abscissa(3);
        vec![(-x, 5.0 / 9.0), (0.0, 8.0 / 9.0), (x, 5.0 / 9.0)]
    }
}

/// The positive abscissa of the Gauss-Legendre rule of 2 or 3 points.
fn outer_abscissa(count: usize) -> f64 {
    if count == 2 {
        1.0 / 3.0_f64.sqrt()
    } else {
        0.6_f64.sqrt()
    }
}

/// The three points whose barycentric coordinates are the permutations of (u, u, 1 − 2u).
fn triangle(u: f64, weight: f64) -> Quadrature {
    [
        [u, u, 0.0],
        [1.0 - 2.0 * u, u, 0.0],
        [u, 1.0 - 2.0 * u, 0.0],
    ]
    .map(|point| (point, weight))
    .into()
}

fn triangle7() -> Quadrature {
    let ring = |root: f64| triangle((6.0 + root) / 21.0, (155.0 + root) / 2400.0);
    let middle = vec![([1.0 / 3.0, 1.0 / 3.0, 0.0], 9.0 / 80.0)];
    [middle, ring(15.0_f64.sqrt()), ring(-15.0_f64.sqrt())].concat()
}

/// The four points whose barycentric coordinates are the permutations of (u, u, u, 1 − 3u).
fn tetrahedron(u: f64, weight: f64) -> Quadrature {
    let v = 1.0 - 3.0 * u;
    [[u, u, u], [u, u, v], [u, v, u], [v, u, u]]
        .map(|point| (point, weight))
        .into()
}

/// Stroud's rule of degree 5, which integrates the mass of a TETRA10.
fn tetrahedron15() -> Quadrature {
    let root = 15.0_f64.sqrt();
    let ring = |root: f64| tetrahedron((7.0 - root) / 34.0, (2665.0 + 14.0 * root) / 226_800.0);

    let u = (5.0 - root) / 20.0;
    let v = 0.5 - u;
    let edges = [
        [u, u, v],
        [u, v, u],
        [v, u, u],
        [u, v, v],
        [v, u, v],
        [v, v, u],
    ];

    let middle = vec![([0.25; 3], 8.0 / 405.0)];
    [
        middle,
        ring(root),
        ring(-root),
        edges.map(|point| (point, 5.0 / 567.0)).into(),
    ]
    .concat()
}

/// The product of a line rule of `count` points along x and the plane rule `section` in (y, z).
fn extruded(count: usize, section: &Quadrature) -> Quadrature {
    line(count)
        .into_iter()
        .flat_map(|(x, w)| {
            section
                .iter()
                .map(move |&([y, z, _], weight)| ([x, y, z], w * weight))
        })
        .collect()
}

fn pyramid10() -> Quadrature {
    let a = 0.3252907781991163;
    let b = 0.65796699712169;
    let axis = [
        ([0.0, 0.0, 0.6772327888861374], 0.07582792211376127),
        ([0.0, 0.0, 0.1251369531087465], 0.1379222683930349),
    ];

    let ring =
        |corners: [[f64; 2]; 4], z: f64, weight: f64| corners.map(|[x, y]| ([x, y, z], weight));
    let upper = ring(
        [[-a, -a], [-a, a], [a, a], [a, -a]],
        0.3223841495782137,
        0.07088305859288367,
    );
    let lower = ring(
        [[-b, 0.0], [0.0, -b], [0.0, b], [b, 0.0]],
        0.0392482838988154,
        0.04234606044708394,
    );

    [&axis[..], &upper, &lower].concat()
}

fn pyramid27() -> Quadrature {
    let b = 0.848418011;
    let c = 0.652816472;
    let d = 1.106412899;

    // Four points at the height z, where the pyramid's section has shrunk by 1 − z.
    let ring = |directions: [[f64; 2]; 4], r: f64, z: f64| {
        directions
            .map(|[x, y]| [x * r * (1.0 - z), y * r * (1.0 - z), z])
            .to_vec()
    };
    let cross = |r, z| ring([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]], r, z);
    let diagonal = |r, z| ring([[0.5, 0.5], [-0.5, 0.5], [-0.5, -0.5], [0.5, -0.5]], r, z);

    let families = [
        (vec![[0.0, 0.0, 0.5]], 0.788073483),
        (
            [
                diagonal(b, 0.5),
                vec![[0.0, 0.0, (1.0 - b) / 2.0], [0.0, 0.0, (1.0 + b) / 2.0]],
            ]
            .concat(),
            0.499369002,
        ),
        (
            [cross(c, (1.0 - c) / 2.0), cross(c, (1.0 + c) / 2.0)].concat(),
            0.478508449,
        ),
        (
            [
                diagonal(d, (1.0 - d) / 2.0),
                cross(d, 0.5),
                diagonal(d, (1.0 + d) / 2.0),
            ]
            .concat(),
            0.032303742,
        ),
    ];

    let weighted = |(points, k): (Vec<Vector>, f64)| {
        points
            .into_iter()
            .map(move |p| (p, k * (1.0 - p[2]).powi(2) / 4.0))
    };
    families.into_iter().flat_map(weighted).collect()
}

/// The rule of `count` points on a cell, if Code_Aster has one.
pub fn rule(kind: CellType, count: usize) -> Option<Quadrature> {
    let centre = |weight: f64| {
        vec![(
            mean(reference_nodes(kind).into_iter().take(kind.corners())),
            weight,
        )]
    };
    // The nodes of a quadrangle, drawn towards its centre. `weights` has one value for the four
    // corners, one for the four mid-sides and one for the centre.
    let at_nodes = |name: &str, scale: f64, weights: &[f64]| -> Option<Quadrature> {
        let nodes = reference_nodes(CellType::named(name)?)
            .into_iter()
            .enumerate();
        Some(
            nodes
                .map(|(i, node)| (node.map(|x| x * scale), weights[i / 4]))
                .collect(),
        )
    };
    let square = |n| {
        line(n)
            .into_iter()
            .flat_map(|(y, w)| line(n).into_iter().map(move |(z, v)| ([y, z, 0.0], w * v)))
            .collect()
    };

    Some(match (kind.shape(), count) {
        (CellShape::Triangle, 1) => centre(0.5),
        (CellShape::Triangle, 3) => triangle(1.0 / 6.0, 1.0 / 6.0),
        (CellShape::Triangle, 6) => {
            let mut inner = triangle(0.445948490915965, 0.111690794839005);
            inner.rotate_right(1);
            [triangle(0.091576213509771, 0.054975871827661), inner].concat()
        }
        (CellShape::Triangle, 7) => triangle7(),
        (CellShape::Quadrangle, 1) => centre(4.0),
        (CellShape::Quadrangle, 4) => at_nodes("QUAD4", outer_abscissa(2), &[1.0])?,
        (CellShape::Quadrangle, 9) => at_nodes(
            "QUAD9",
            outer_abscissa(3),
            &[25.0 / 81.0, 40.0 / 81.0, 64.0 / 81.0],
        )?,
        (CellShape::Tetrahedron, 1) => centre(1.0 / 6.0),
        (CellShape::Tetrahedron, 4) => tetrahedron((5.0 - 5.0_f64.sqrt()) / 20.0, 1.0 / 24.0),
        (CellShape::Tetrahedron, 5) => {
            [centre(-2.0 / 15.0), tetrahedron(1.0 / 6.0, 3.0 / 40.0)].concat()
        }
        (CellShape::Tetrahedron, 15) => tetrahedron15(),
        (CellShape::Pyramid, 5) => {
            let low = 0.1531754163448146;
            let high = 0.6372983346207416;
            let points = [
                [0.5, 0.0, low],
                [0.0, 0.5, low],
                [-0.5, 0.0, low],
                [0.0, -0.5, low],
                [0.0, 0.0, high],
            ];
            points.map(|point| (point, 2.0 / 15.0)).into()
        }
        (CellShape::Pyramid, 10) => pyramid10(),
        (CellShape::Pyramid, 27) => pyramid27(),
        (CellShape::Prism, 6) => extruded(2, &triangle(0.5, 1.0 / 6.0)),
        (CellShape::Prism, 21) => extruded(3, &triangle7()),
        (CellShape::Hexahedron, 1) => centre(8.0),
        (CellShape::Hexahedron, 8) => extruded(2, &square(2)),
        (CellShape::Hexahedron, 27) => extruded(3, &square(3)),
        _ => return None,
    })
}
