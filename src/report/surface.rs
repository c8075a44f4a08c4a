//! The skin of a part as triangles and its beams as lines, coarsened to fit in the report.

use rustc_hash::FxHashMap;

use crate::model::layout::{Layout, Support};
use crate::model::mesh::Entity;
use crate::model::side::{Fibre, Side};
use crate::workspace::Assessment;

/// The point whose value is seen from the side of the normal, and from the other.
pub type Shown = [Option<u32>; 2];

#[derive(Clone, Copy)]
pub struct Triangle {
    pub nodes: [u32; 3],
    pub shown: [Shown; 3],
}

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

/// The worst point of a node or a cell, on top and below. At a node, only the sides count that
/// `cell` has there.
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

/// A cell has the colour of its worst point. Values at nodes are blended across each face.
fn coloured(assessment: &Assessment, cell: u32, nodes: [u32; 3]) -> Triangle {
    let is_nodal = assessment.layout.support == Support::Nodes;
    Triangle {
        nodes,
        shown: nodes.map(|node| shown(assessment, if is_nodal { node } else { cell }, cell)),
    }
}

/// Whether a line or a surface is drawn, which a skin or an edge is only if it has values of its
/// own.
fn is_drawn(layout: &Layout, cell: u32) -> bool {
    let is_own = |side: &Side| side.cell == cell;
    let has_sides = |&node: &u32| {
        layout
            .sides()
            .get(layout.points_of(node))
            .is_some_and(|sides| sides.iter().any(is_own))
    };
    layout.mesh.stands_alone(cell)
        || if layout.support == Support::Nodes {
            layout.mesh.cell(cell).iter().any(has_sides)
        } else {
            layout.contains(cell)
        }
}

pub fn skin(assessment: &Assessment) -> Vec<Triangle> {
    let mesh = &assessment.layout.mesh;
    let is_solid = |cell: u32| mesh.kind(cell).dimension() == 3;
    let mut triangles = Vec::new();
    for cell in mesh
        .all(Entity::Cell)
        .filter(|&cell| is_drawn(&assessment.layout, cell))
    {
        for corners in mesh.kind(cell).faces() {
            if is_solid(cell) && mesh.cells_across(cell, corners).any(is_solid) {
                continue;
            }
            for second in 1..corners.len() - 1 {
                let nodes = [0, second, second + 1].map(|corner| mesh.cell(cell)[corners[corner]]);
                triangles.push(coloured(assessment, cell, nodes));
            }
        }
    }
    triangles
}

/// Each is a triangle whose last two corners are the same.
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

/// Merges the nodes in each box of a grid. A merged node keeps the worst point, so that no hot spot
/// fades.
fn merged(assessment: &Assessment, triangles: &[Triangle], spacing: f64) -> Vec<Triangle> {
    let mesh = &assessment.layout.mesh;
    let key = |node: u32| {
        mesh.position(node)
            .map(|value| (value / spacing).floor() as i64)
    };
    let mut boxes: FxHashMap<[i64; 3], (u32, Shown)> = FxHashMap::default();
    for (node, shown) in triangles
        .iter()
        .flat_map(|triangle| triangle.nodes.into_iter().zip(triangle.shown))
    {
        boxes
            .entry(key(node))
            .and_modify(|kept| {
                kept.1 = [0, 1].map(|side| worse(assessment, kept.1[side], shown[side]))
            })
            .or_insert((node, shown));
    }
    let merged = triangles
        .iter()
        .map(|triangle| triangle.nodes.map(|node| boxes[&key(node)]))
        .filter(|[a, b, c]| a.0 != b.0 && b.0 != c.0 && a.0 != c.0);
    merged
        .map(|corners| Triangle {
            nodes: corners.map(|corner| corner.0),
            shown: corners.map(|corner| corner.1),
        })
        .collect()
}

/// The same surface in at most `most` triangles.
pub fn coarsened(assessment: &Assessment, whole: &[Triangle], most: usize) -> Vec<Triangle> {
    let mut spacing = assessment.layout.mesh.size() / 2000.0;
    let mut triangles = Vec::new();
    for _ in 0..40 {
        triangles = merged(assessment, whole, spacing);
        if triangles.len() <= most {
            break;
        }
        spacing *= (triangles.len() as f64 / most as f64).sqrt().max(1.2);
    }
    triangles.truncate(most);
    triangles
}
