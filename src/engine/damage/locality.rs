//! Blocks of nodes that lie together.
//!
//! A value at a node is a mean over the cells around it. A mesher does not number nodes by their
//! place, so a run of its nodes needs cells from all over the mesh, and every block would derive
//! most cells again. Nodes that lie together share their cells.

use std::ops::Range;

use crate::engine::blocks::{Demand, Engine};
use crate::engine::recipes::nodal::{SCATTER, is_compact};
use crate::model::layout::{Layout, Support};
use crate::model::mesh::{bounds, sorted_set};
use crate::model::tensor::Vector;

/// Reading takes less than this for each point, in reals, unless it goes through the cells.
pub const LIGHT_READING: usize = 72;

/// The slots of a layout that one thread gathers together.
pub enum Slots {
    Run(Range<usize>),
    /// Increasing.
    Listed(Vec<u32>),
}

/// Halves `nodes`, which are slots with their positions, along their longest extent, again and
/// again, into `count` equal blocks.
fn divide(nodes: &mut [(u32, Vector)], count: usize, blocks: &mut Vec<Slots>) {
    if count <= 1 || nodes.len() < 2 {
        let slots = nodes.iter().map(|&(slot, _)| slot).collect();
        blocks.push(Slots::Listed(sorted_set(slots)));
        return;
    }

    let (low, high) = bounds(nodes.iter().map(|&(_, position)| position));
    let longest = (0..3).max_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b])));
    let axis = longest.unwrap_or(0);

    let half = count / 2;
    let middle = (nodes.len() * half / count).max(1);
    nodes.select_nth_unstable_by(middle, |(_, a), (_, b)| a[axis].total_cmp(&b[axis]));
    let (first, second) = nodes.split_at_mut(middle);
    divide(first, half, blocks);
    divide(second, count - half, blocks);
}

impl Engine {
    /// The blocks of a calculation on `slots`, and the calculation's demand with those blocks.
    pub(super) fn plan(
        &self,
        layout: &Layout,
        slots: Range<usize>,
        demand: Demand,
    ) -> (Vec<Slots>, Demand) {
        let runs = self.cut(layout, slots.clone(), demand);
        let is_scattered = |run: &Range<usize>| {
            let nodes = &layout.entities[run.clone()];
            !is_compact(&layout.mesh, nodes, &layout.mesh.cells_with(nodes))
        };
        let needs_cells = layout.support == Support::Nodes && demand.reading >= LIGHT_READING;
        if !(needs_cells && runs.len() > 1 && runs.get(runs.len() / 2).is_some_and(is_scattered)) {
            return (runs.into_iter().map(Slots::Run).collect(), demand);
        }

        // The nodes of one shard are scattered however they are grouped.
        let is_whole = slots.len() == layout.entities.len();
        let spared = if is_whole {
            demand.reading - demand.reading / SCATTER
        } else {
            0
        };
        let demand = Demand {
            reals: demand.reals - spared,
            ..demand
        };

        let count = layout
            .points_in(slots.clone())
            .len()
            .div_ceil(self.capacity(demand))
            .next_multiple_of(self.threads);
        let placed = |slot: usize| (slot as u32, layout.mesh.position(layout.entities[slot]));
        let mut all: Vec<_> = slots.map(placed).collect();
        let mut blocks = Vec::new();
        divide(&mut all, count, &mut blocks);
        (blocks, demand)
    }
}
