//! From the nodes to the points of each cell.

use std::sync::Arc;

use super::names_at;
use crate::diagnostic::Result;
use crate::engine::Fields;
use crate::engine::field::{Block, History, Reader, Recipe, Source};
use crate::model::layout::{Layout, Support};

struct Interpolation {
    nodal: History,
}

/// How the values at the points of one cell follow from those that are read.
struct CellPlan {
    /// Where the values at the cell's nodes are among those read.
    places: Vec<usize>,
    /// For each point, the weight of each node. None if the points are the nodes.
    weights: Option<&'static [Vec<f64>]>,
}

impl Interpolation {
    /// The entities to read for some cells, and where the nodes of each cell are among their
    /// points.
    fn sources(&self, cells: &[u32]) -> (Vec<u32>, Vec<Vec<usize>>) {
        let mesh = &self.nodal.layout.mesh;
        if self.nodal.layout.support == Support::Nodes {
            let nodes = mesh.nodes_of(cells);
            let place = |node: &u32| nodes.partition_point(|other| other < node);
            let places = cells
                .iter()
                .map(|&cell| mesh.cell(cell).iter().map(place).collect())
                .collect();
            return (nodes, places);
        }

        let mut next = 0..;
        let places = cells
            .iter()
            .map(|&cell| next.by_ref().take(mesh.cell(cell).len()).collect());
        (cells.to_vec(), places.collect())
    }
}

impl Recipe for Interpolation {
    fn inputs(&self) -> Vec<&History> {
        vec![&self.nodal]
    }

    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>> {
        let (entities, places) = self.sources(block.entities);
        let mut plans: Vec<CellPlan> = Vec::new();
        for (&cell, places) in block.entities.iter().zip(places) {
            let weights = if block.layout.support == Support::Gauss {
                Some(&block.layout.element(cell)?.shape[..])
            } else {
                None
            };
            plans.push(CellPlan { places, weights });
        }

        let mut rows = self
            .nodal
            .rows(&entities, &names_at(self.nodal.components(), components));
        Ok(Box::new(move |step, out| {
            let width = rows.points;
            let mut out = out.iter_mut();
            for values in rows.read(step)?.chunks_exact(width) {
                for CellPlan { places, weights } in &plans {
                    let at_nodes = places.iter().map(|&place| values[place]);
                    let Some(weights) = weights else {
                        for (value, out) in at_nodes.zip(out.by_ref()) {
                            *out = value;
                        }
                        continue;
                    };
                    for (weights, out) in weights.iter().zip(out.by_ref()) {
                        *out = at_nodes
                            .clone()
                            .zip(weights)
                            .map(|(value, weight)| value * weight)
                            .sum();
                    }
                }
            }
            Ok(())
        }))
    }
}

/// NOEU or ELNO to the points of `target`, by each cell's own shape functions. `nodal` has values
/// at every node of its cells.
pub fn interpolated(nodal: &History, target: &Arc<Layout>) -> Fields {
    let recipe = Interpolation {
        nodal: nodal.clone(),
    };
    Source::new(
        target,
        nodal.components().to_vec(),
        2 * nodal.footprint(),
        recipe,
    )
    .steps(nodal.steps())
}
