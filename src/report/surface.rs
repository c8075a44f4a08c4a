//! The skin of a part as coloured triangles and its beams as lines, coarsened to fit in the report.

use base64::Engine;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::model::layout::{Layout, Support};
use crate::model::mesh::{Entity, Mesh, bounds};
use crate::model::side::{Fibre, Side};
use crate::model::tensor::Vector;
use crate::workspace::{Assessment, Measure};

/// A level is one of these two, or from 2 to 255 along the colour scale.
const NOT_COMPUTED: u8 = 0;
const BELOW_SCALE: u8 = 1;
const MOST_DECADES: f64 = 6.0;

/// A logarithmic scale of severity.
pub struct ColourScale {
    low: f64,
    high: f64,
    measure: Measure,
}

impl ColourScale {
    pub fn of(assessment: &Assessment) -> Self {
        let severities = assessment
            .values
            .iter()
            .map(|&value| assessment.measure.severity(value))
            .filter(|severity| *severity > 0.0);
        let (low, high) = severities.fold((f64::MAX, 0.0_f64), |(low, high), severity| {
            (low.min(severity), high.max(severity))
        });
        let high = if high > 0.0 { high.log10() } else { 0.0 };
        Self {
            low: low.log10().clamp(high - MOST_DECADES, high - 0.1),
            high,
            measure: assessment.measure,
        }
    }

    fn level(&self, value: f64) -> u8 {
        let fraction = (self.measure.severity(value).log10() - self.low) / (self.high - self.low);
        if fraction >= 0.0 {
            2 + (253.0 * fraction.min(1.0)).round() as u8
        } else {
            BELOW_SCALE
        }
    }

    /// The value at a fraction of the scale.
    pub fn value(&self, fraction: f64) -> f64 {
        self.measure
            .severity(10.0_f64.powf(self.low + fraction * (self.high - self.low)))
    }
}

#[derive(Clone, Copy)]
struct Triangle {
    nodes: [u32; 3],
    /// At each node, as it is seen from the side of the normal, and from the other.
    levels: [[u8; 2]; 3],
}

/// The cell on the other side of a face of a solid cell.
fn neighbour(mesh: &Mesh, cell: u32, face: &[u32]) -> Option<u32> {
    let is_across = |&&other: &&u32| {
        other != cell
            && mesh.kind(other).dimension() == 3
            && face[1..].iter().all(|node| mesh.cell(other).contains(node))
    };
    mesh.cells_around(face[0]).iter().find(is_across).copied()
}

/// The worst level of a node or a cell, on top and below. At a node, only the sides count that
/// `cell` has there.
fn levels(assessment: &Assessment, scale: &ColourScale, entity: u32, cell: u32) -> [u8; 2] {
    let layout = &assessment.layout;
    let dimension = layout.mesh.kind(cell).dimension();
    let mut levels = [NOT_COMPUTED; 2];
    for point in layout.points_of(entity) {
        let side = layout.sides().get(point);
        let is_own = side.is_none_or(|side| {
            side.cell == cell
                || side.is_mean && layout.mesh.kind(side.cell).dimension() == dimension
        });
        let fibre = side.map_or(Fibre::Solid, |side| side.fibre);
        for (level, is_seen) in levels
            .iter_mut()
            .zip([fibre.counts_on_top(), fibre.counts_below()])
        {
            if is_own && is_seen {
                *level = scale.level(assessment.values[point]).max(*level);
            }
        }
    }
    levels
}

/// A cell has the colour of its worst point. Values at nodes are blended across each face.
fn coloured(assessment: &Assessment, scale: &ColourScale, cell: u32, nodes: [u32; 3]) -> Triangle {
    let is_nodal = assessment.layout.support == Support::Nodes;
    Triangle {
        nodes,
        levels: nodes
            .map(|node| levels(assessment, scale, if is_nodal { node } else { cell }, cell)),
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

fn skin(assessment: &Assessment, scale: &ColourScale) -> Vec<Triangle> {
    let mesh = &assessment.layout.mesh;
    let mut triangles = Vec::new();
    for cell in mesh
        .all(Entity::Cell)
        .filter(|&cell| is_drawn(&assessment.layout, cell))
    {
        for corners in mesh.kind(cell).faces() {
            let face: [u32; 4] =
                std::array::from_fn(|corner| mesh.cell(cell)[corners[corner % corners.len()]]);
            if mesh.kind(cell).dimension() == 3
                && neighbour(mesh, cell, &face[..corners.len()]).is_some()
            {
                continue;
            }
            for second in 1..corners.len() - 1 {
                triangles.push(coloured(
                    assessment,
                    scale,
                    cell,
                    [face[0], face[second], face[second + 1]],
                ));
            }
        }
    }
    triangles
}

/// Each is a triangle whose last two corners are the same.
fn beams(assessment: &Assessment, scale: &ColourScale) -> Vec<Triangle> {
    let layout = &assessment.layout;
    let mesh = &layout.mesh;
    let is_beam = |&cell: &u32| {
        !layout.sides().is_empty() && mesh.kind(cell).dimension() == 1 && is_drawn(layout, cell)
    };
    let line = |cell: u32| {
        coloured(
            assessment,
            scale,
            cell,
            [0, 1, 1].map(|rank| mesh.cell(cell)[rank]),
        )
    };
    mesh.all(Entity::Cell).filter(is_beam).map(line).collect()
}

/// Merges the nodes in each box of a grid. A merged node keeps the worst level, so that no hot spot
/// fades.
fn coarsened(triangles: &[Triangle], mesh: &Mesh, spacing: f64) -> Vec<Triangle> {
    let key = |node: u32| {
        mesh.position(node)
            .map(|value| (value / spacing).floor() as i64)
    };
    let mut boxes: FxHashMap<[i64; 3], (u32, [u8; 2])> = FxHashMap::default();
    for (node, level) in triangles
        .iter()
        .flat_map(|triangle| triangle.nodes.into_iter().zip(triangle.levels))
    {
        boxes
            .entry(key(node))
            .and_modify(|kept| kept.1 = [0, 1].map(|side| kept.1[side].max(level[side])))
            .or_insert((node, level));
    }
    let merged = triangles
        .iter()
        .map(|triangle| triangle.nodes.map(|node| boxes[&key(node)]))
        .filter(|[a, b, c]| a.0 != b.0 && b.0 != c.0 && a.0 != c.0);
    merged
        .map(|corners| Triangle {
            nodes: corners.map(|corner| corner.0),
            levels: corners.map(|corner| corner.1),
        })
        .collect()
}

/// What `viewer.js` draws, in at most `budget` triangles, and whether that took coarsening.
pub fn model(assessment: &Assessment, scale: &ColourScale, budget: usize) -> (Value, bool) {
    let mesh = &assessment.layout.mesh;
    let mut triangles = skin(assessment, scale);
    let mut spacing = mesh.size() / 2000.0;
    let is_coarse = triangles.len() > budget;
    let whole = if is_coarse {
        triangles.clone()
    } else {
        Vec::new()
    };
    for _ in (0..40).take_while(|_| is_coarse) {
        triangles = coarsened(&whole, mesh, spacing);
        if triangles.len() <= budget {
            break;
        }
        spacing *= (triangles.len() as f64 / budget as f64).sqrt().max(1.2);
    }
    triangles.truncate(budget);
    triangles.extend(beams(assessment, scale).into_iter().take(budget));
    let (low, high) = bounds(
        triangles
            .iter()
            .flat_map(|triangle| triangle.nodes)
            .map(|node| mesh.position(node)),
    );
    let half = (0..3)
        .map(|axis| high[axis] - low[axis])
        .fold(f64::MIN_POSITIVE, f64::max)
        / 2.0;
    let placed = |position: Vector| {
        [0, 1, 2].map(|axis| {
            (32767.0 * (position[axis] - (low[axis] + high[axis]) / 2.0) / half).round() as i16
        })
    };
    let mut nodes = indexmap::IndexSet::new();
    let corners: Vec<u8> = triangles
        .iter()
        .flat_map(|triangle| triangle.nodes)
        .flat_map(|node| (nodes.insert_full(node).0 as u32).to_le_bytes())
        .collect();
    let points: Vec<u8> = nodes
        .iter()
        .flat_map(|&node| placed(mesh.position(node)))
        .flat_map(i16::to_le_bytes)
        .collect();
    let levels: Vec<u8> = triangles
        .iter()
        .flat_map(|triangle| triangle.levels)
        .flatten()
        .collect();
    let [points, corners, levels] = [points, corners, levels]
        .map(|bytes| base64::engine::general_purpose::STANDARD.encode(bytes));
    let spots: Vec<[i16; 3]> = assessment
        .hot_spots
        .iter()
        .map(|spot| placed(spot.position))
        .collect();
    (
        json!({"points": points, "corners": corners, "levels": levels, "spots": spots, "flat": low[2] == high[2]}),
        is_coarse,
    )
}
