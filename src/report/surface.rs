//! The skin of a part as triangles and its beams as lines, coarsened to fit in the report.

use rustc_hash::FxHashMap;

use crate::model::layout::{Layout, Support};
use crate::model::mesh::Entity;
use crate::model::side::{Fibre, Side};
use crate::workspace::Assessment;

/// The field's points whose values colour the two sides of a surface: first the side that the
/// normal points to, then the other.
pub type Shown = [Option<u32>; 2];

#[derive(Clone, Copy)]
pub struct Triangle {
    pub nodes: [u32; 3],
    /// The points shown at each corner.
    pub shown: [Shown; 3],
}

/// The point with the more severe value. Any point is worse than none, and `one` wins a tie.
fn worse(assessment: &Assessment, one: Option<u32>, other: Option<u32>) -> Option<u32> {
    let severity = |point: Option<u32>| {
        point.map(|point| {
            assessment
                .measure
                .severity(assessment.values[point as usize])
        })
    };
    if severity(other) > severity(one) {
        other
    } else {
        one
    }
}

/// The worst point of a node or a cell, seen from above and from below. At a node, only the sides
/// that `cell` has there count.
fn shown(assessment: &Assessment, entity: u32, cell: u32) -> Shown {
    let layout = &assessment.layout;
    let dimension = layout.mesh.kind(cell).dimension();

    let mut shown = [None; 2];
    for point in layout.points_of(entity) {
        let side = layout.sides().get(point);
        let is_own = side.is_none_or(|side| {
            side.cell == cell
                || side.is_mean && layout.mesh.kind(side.cell).dimension() == dimension
        });
        let fibre = side.map_or(Fibre::Solid, |side| side.fibre);
        for (worst, is_seen) in shown
            .iter_mut()
            .zip([fibre.counts_on_top(), fibre.counts_below()])
        {
            if is_own && is_seen {
                *worst = worse(assessment, *worst, Some(point as u32));
            }
        }
    }
    shown
}

/// A triangle of `cell`. Each corner shows its node's worst point in a nodal field, and the cell's
/// worst point in any other.
fn coloured(assessment: &Assessment, cell: u32, nodes: [u32; 3]) -> Triangle {
    let is_nodal = assessment.layout.support == Support::Nodes;
    Triangle {
        nodes,
        shown: nodes.map(|node| shown(assessment, if is_nodal { node } else { cell }, cell)),
    }
}

/// Whether a cell is drawn. A cell that is only a face or an edge of another is drawn only if it
/// has values of its own.
fn is_drawn(layout: &Layout, cell: u32) -> bool {
    let is_own = |side: &Side| side.cell == cell;
    let has_sides = |&node: &u32| {
        layout
            .sides()
            .get(layout.points_of(node))
            .is_some_and(|sides| sides.iter().any(is_own))
    };

    if layout.mesh.stands_alone(cell) {
        true
    } else if layout.support == Support::Nodes {
        layout.mesh.cell(cell).iter().any(has_sides)
    } else {
        layout.contains(cell)
    }
}

/// The visible faces of the mesh, as triangles.
pub fn skin(assessment: &Assessment) -> Vec<Triangle> {
    let mesh = &assessment.layout.mesh;
    let is_solid = |cell: u32| mesh.kind(cell).dimension() == 3;

    let mut triangles = Vec::new();
    for cell in mesh
        .all(Entity::Cell)
        .filter(|&cell| is_drawn(&assessment.layout, cell))
    {
        for corners in mesh.kind(cell).faces() {
            // A face between two solids is hidden.
            if is_solid(cell) && mesh.cells_across(cell, corners).any(is_solid) {
                continue;
            }

            // Cut the face into a fan of triangles.
            for second in 1..corners.len() - 1 {
                let nodes = [0, second, second + 1].map(|corner| mesh.cell(cell)[corners[corner]]);
                triangles.push(coloured(assessment, cell, nodes));
            }
        }
    }
    triangles
}

/// The beams of the mesh, each as a degenerate triangle whose last two corners are the same.
pub fn beams(assessment: &Assessment) -> Vec<Triangle> {
    let layout = &assessment.layout;
    let mesh = &layout.mesh;
    let is_beam = |&cell: &u32| {
        !layout.sides().is_empty() && mesh.kind(cell).dimension() == 1 && is_drawn(layout, cell)
    };
    let line = |cell: u32| {
        coloured(
            assessment,
            cell,
            [0, 1, 1].map(|rank| mesh.cell(cell)[rank]),
        )
    };
    mesh.all(Entity::Cell).filter(is_beam).map(line).collect()
}

/// Vertex clustering: merges the nodes in each box of a grid, and drops the triangles that
/// collapse. A merged node keeps the worst point of its box, so that no hot spot fades.
fn merged(assessment: &Assessment, triangles: &[Triangle], spacing: f64) -> Vec<Triangle> {
    let mesh = &assessment.layout.mesh;
    let key = |node: u32| {
        mesh.position(node)
            .map(|value| (value / spacing).floor() as i64)
    };

    // For each box, its first node and its worst points.
    let mut boxes: FxHashMap<[i64; 3], (u32, Shown)> = FxHashMap::default();
    for (node, shown) in triangles
        .iter()
        .flat_map(|triangle| triangle.nodes.into_iter().zip(triangle.shown))
    {
        boxes
            .entry(key(node))
            .and_modify(|(_, worst)| {
                *worst = [0, 1].map(|side| worse(assessment, worst[side], shown[side]))
            })
            .or_insert((node, shown));
    }

    let merged = triangles
        .iter()
        .map(|triangle| triangle.nodes.map(|node| boxes[&key(node)]))
        .filter(|[(a, _), (b, _), (c, _)]| a != b && b != c && a != c);
    merged
        .map(|corners| Triangle {
            nodes: corners.map(|(node, _)| node),
            shown: corners.map(|(_, shown)| shown),
        })
        .collect()
}

/// The surface `whole`, reduced to at most `max_triangles` triangles.
pub fn coarsened(
    assessment: &Assessment,
    whole: &[Triangle],
    max_triangles: usize,
) -> Vec<Triangle> {
    let mut spacing = assessment.layout.mesh.size() / 2000.0;
    let mut triangles = Vec::new();
    for _ in 0..40 {
        triangles = merged(assessment, whole, spacing);
        if triangles.len() <= max_triangles {
            break;
        }
        // The number of triangles falls as the square of the spacing.
        spacing *= (triangles.len() as f64 / max_triangles as f64)
            .sqrt()
            .max(1.2);
    }
    triangles.truncate(max_triangles);
    triangles
}
