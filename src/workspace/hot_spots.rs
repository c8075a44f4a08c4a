//! The worst places of a field, one for each separate peak.

use super::assessment::Measure;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::Entity;
use crate::model::tensor::Vector;

const MOST: usize = 5;
/// A peak is separate if every way to a worse one goes below this fraction of it.
const VALLEY: f64 = 0.5;
/// Peaks below this fraction of the worst are not listed.
const FAINTEST: f64 = 1e-3;

pub struct HotSpot {
    pub point: usize,
    pub value: f64,
    /// In the user's terms: `cell M3, point 2`.
    pub place: String,
    pub groups: Vec<String>,
    pub position: Vector,
}

fn groups(layout: &Layout, point: usize) -> Vec<String> {
    let (mesh, entity) = (&layout.mesh, layout.locate(point).0);
    let (nodes, cells) = if layout.support == Support::Nodes {
        (&[entity][..], mesh.cells_around(entity))
    } else {
        (&[][..], &[entity][..])
    };
    let mut names: Vec<String> = Vec::new();
    for (kind, wanted) in [(Entity::Cell, cells), (Entity::Node, nodes)] {
        let holding =
            mesh.groups(kind).into_iter().filter(|(_, members)| wanted.iter().any(|member| members.contains(member)));
        let new: Vec<String> = holding.map(|group| group.0).filter(|name| !names.contains(name)).collect();
        names.extend(new);
    }
    names
}

pub fn find(layout: &Layout, values: &[f64], measure: Measure) -> Vec<HotSpot> {
    let mesh = &layout.mesh;
    let worst_point = |slot: usize| {
        layout
            .points_in(slot..slot + 1)
            .rev()
            .max_by(|&a, &b| measure.severity(values[a]).total_cmp(&measure.severity(values[b])))
    };
    let severities: Vec<f64> = (0..layout.entities.len())
        .map(|slot| worst_point(slot).map_or(0.0, |point| measure.severity(values[point])))
        .collect();
    let floor = FAINTEST * severities.iter().copied().fold(0.0, f64::max);
    let mut candidates: std::collections::BinaryHeap<_> = severities
        .iter()
        .enumerate()
        .filter(|(_, severity)| **severity > floor)
        .map(|(slot, severity)| (severity.to_bits(), std::cmp::Reverse(slot)))
        .collect();
    // Each slot joins the region of the first peak whose flood reaches it.
    let (mut regions, mut spots) = (vec![None; severities.len()], Vec::new());
    while spots.len() < MOST
        && let Some((_, std::cmp::Reverse(peak))) = candidates.pop()
    {
        let (mut pending, mut is_separate) = (Vec::new(), regions[peak].is_none());
        if is_separate {
            regions[peak] = Some(peak);
            pending.push(peak);
        }
        while let Some(slot) = pending.pop() {
            let entity = layout.entities[slot];
            let is_node = layout.support == Support::Nodes;
            let between = if is_node { mesh.cells_around(entity) } else { mesh.cell(entity) };
            let neighbours =
                between.iter().flat_map(|&shared| if is_node { mesh.cell(shared) } else { mesh.cells_around(shared) });
            for next in neighbours
                .filter_map(|&neighbour| layout.slot(neighbour))
                .filter(|&next| severities[next] >= VALLEY * severities[peak])
            {
                if regions[next].is_none() {
                    pending.push(next);
                }
                is_separate &= *regions[next].get_or_insert(peak) == peak;
            }
        }
        if let Some(point) = worst_point(peak).filter(|_| is_separate) {
            spots.push(HotSpot {
                point,
                value: values[point],
                place: layout.describe(point),
                groups: groups(layout, point),
                position: layout.position(point),
            });
        }
    }
    spots
}
