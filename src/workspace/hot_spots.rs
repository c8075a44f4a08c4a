//! The worst places of a field, one for each separate peak.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::assessment::Measure;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::Entity;
use crate::model::tensor::Vector;

const MOST_SPOTS: usize = 5;
/// A peak is separate if every way to a worse one goes below this fraction of it.
const VALLEY: f64 = 0.5;
/// Peaks below this fraction of the worst are not listed.
const FAINTEST: f64 = 1e-3;

#[derive(Clone)]
pub struct HotSpot {
    pub point: usize,
    pub value: f64,
    /// In the user's terms: `cell M3, point 2`.
    pub place: String,
    /// Such as `top face`, with which the place ends. None for a solid.
    pub side: Option<String>,
    pub groups: Vec<String>,
    pub position: Vector,
}

impl HotSpot {
    pub fn at(layout: &Layout, point: usize, value: f64) -> Self {
        Self {
            point,
            value,
            place: layout.describe(point),
            side: layout
                .sides()
                .get(point)
                .and_then(|side| side.describe(&layout.mesh, false)),
            groups: groups(layout, point),
            position: layout.position(point),
        }
    }
}

/// The names of the groups that hold a point: those of cells, then those of nodes.
fn groups(layout: &Layout, point: usize) -> Vec<String> {
    let mesh = &layout.mesh;
    let (entity, _) = layout.locate(point);
    let (nodes, cells) = if layout.support == Support::Nodes {
        (&[entity][..], mesh.cells_around(entity))
    } else {
        (&[][..], &[entity][..])
    };

    let mut names: Vec<String> = Vec::new();
    for (kind, wanted) in [(Entity::Cell, cells), (Entity::Node, nodes)] {
        for (name, members) in mesh.groups(kind) {
            if wanted.iter().any(|member| members.contains(member)) && !names.contains(&name) {
                names.push(name);
            }
        }
    }
    names
}

/// What joins a slot to its neighbours: the nodes of a cell, or the cells around a node.
fn joints(layout: &Layout, slot: usize) -> &[u32] {
    let mesh = &layout.mesh;
    let entity = layout.entities[slot];
    if layout.support == Support::Nodes {
        mesh.cells_around(entity)
    } else {
        mesh.cell(entity)
    }
}

fn slots_at(layout: &Layout, joint: u32) -> impl Iterator<Item = usize> {
    let entities = if layout.support == Support::Nodes {
        layout.mesh.cell(joint)
    } else {
        layout.mesh.cells_around(joint)
    };
    entities.iter().filter_map(|&entity| layout.slot(entity))
}

/// The slots of the separate peaks, the worst first. Of two equal slots the earlier is the worse.
fn peaks(layout: &Layout, severities: &[f64]) -> Vec<usize> {
    let floor = FAINTEST * severities.iter().copied().fold(0.0, f64::max);
    // Severities are not negative, so their bits are in the same order as they are.
    let rank = |slot: usize| (severities[slot].to_bits(), Reverse(slot as u32));
    let candidates = (0..severities.len()).filter(|&slot| severities[slot] > floor);
    let count = layout.mesh.count(if layout.support == Support::Nodes {
        Entity::Cell
    } else {
        Entity::Node
    });

    // For each joint, the worst slot that it joins, or whose flood has reached it.
    let mut worst = vec![(0, Reverse(0)); count];
    for slot in candidates.clone() {
        for &joint in joints(layout, slot) {
            worst[joint as usize] = worst[joint as usize].max(rank(slot));
        }
    }

    // A summit is a slot with no worse neighbour.
    let is_summit = |&slot: &usize| {
        joints(layout, slot)
            .iter()
            .all(|&joint| worst[joint as usize] == rank(slot))
    };
    let mut summits: Vec<usize> = candidates.filter(is_summit).collect();
    summits.sort_unstable_by_key(|&slot| Reverse(rank(slot)));

    // Flood from a summit down to its valley. It is separate if the flood meets nothing worse.
    let mut is_flooded = vec![false; count];
    let mut is_separate = |peak: usize| {
        // Going to the worst slot first soon finds a worse peak, if one is in reach.
        let mut pending = BinaryHeap::from([rank(peak)]);
        while let Some((_, Reverse(slot))) = pending.pop() {
            for &joint in joints(layout, slot as usize) {
                if worst[joint as usize] > rank(peak) {
                    return false;
                }
                if !std::mem::replace(&mut is_flooded[joint as usize], true) {
                    worst[joint as usize] = rank(peak);
                    pending.extend(
                        slots_at(layout, joint)
                            .filter(|&next| severities[next] >= VALLEY * severities[peak])
                            .map(rank),
                    );
                }
            }
        }
        true
    };

    summits
        .iter()
        .copied()
        .filter(|&peak| peak == summits[0] || is_separate(peak))
        .take(MOST_SPOTS)
        .collect()
}

pub fn find(layout: &Layout, values: &[f64], measure: Measure) -> Vec<HotSpot> {
    let severity = |point: usize| measure.severity(values[point]);
    let severities: Vec<f64> = (0..layout.entities.len())
        .map(|slot| {
            layout
                .points_in(slot..slot + 1)
                .map(severity)
                .fold(0.0, f64::max)
        })
        .collect();
    let spot = |slot: usize| {
        let point = layout
            .points_in(slot..slot + 1)
            .find(|&point| severity(point) == severities[slot])?;
        Some(HotSpot::at(layout, point, values[point]))
    };
    peaks(layout, &severities)
        .into_iter()
        .filter_map(spot)
        .collect()
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use proptest::prelude::*;

    use super::*;
    use crate::model::cell::CellType;
    use crate::model::mesh::Mesh;

    const SIDE: u32 = 9;

    /// A peak is separate if the slots that it reaches above its valley hold no worse one.
    fn by_definition(layout: &Layout, severities: &[f64]) -> Vec<usize> {
        let mut order: Vec<usize> = (0..severities.len()).collect();
        order.sort_by(|&a, &b| severities[b].total_cmp(&severities[a]));
        let is_separate = |&(place, &peak): &(usize, &usize)| {
            let mut reached = vec![peak];
            let mut next = 0;
            while let Some(&slot) = reached.get(next) {
                for other in joints(layout, slot)
                    .iter()
                    .flat_map(|&joint| slots_at(layout, joint))
                {
                    if severities[other] >= VALLEY * severities[peak] && !reached.contains(&other) {
                        reached.push(other);
                    }
                }
                next += 1;
            }
            severities[peak] > FAINTEST * severities[order[0]]
                && order[..place].iter().all(|worse| !reached.contains(worse))
        };
        order
            .iter()
            .enumerate()
            .filter(is_separate)
            .map(|(_, &peak)| peak)
            .take(MOST_SPOTS)
            .collect()
    }

    proptest! {
        #[test]
        fn peaks_are_those_of_the_definition(
            powers in prop::collection::vec(prop::option::weighted(0.9, 0..30), 100),
            base in prop::sample::select(&[1.0, 1.05, std::f64::consts::SQRT_2, 2.0][..]),
            support in prop::sample::select(&[Support::Nodes, Support::Gauss][..]),
        ) {
            let mut mesh = Mesh::new(2, vec![[0.0; 3]; 100]);
            for corner in (0..SIDE * SIDE).map(|cell| cell + cell / SIDE) {
                mesh.push_cell(CellType::from_med_name("QU4").unwrap(), [0, 1, SIDE + 2, SIDE + 1].map(|step| corner + step));
            }
            let kept = mesh.all(support.entity()).zip(powers).filter_map(|(entity, power)| Some((entity, f64::powi(base, power?))));
            let (entities, severities): (Vec<u32>, Vec<f64>) = kept.unzip();
            let layout = Layout::new(&Arc::new(mesh), support, entities, |_| 1);
            prop_assert_eq!(peaks(&layout, &severities), by_definition(&layout, &severities));
        }
    }
}
