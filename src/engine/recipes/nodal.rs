//! From Gauss points to the nodes of each cell, and from there to the nodes of the mesh.

use super::names_at;
use crate::diagnostic::Result;
use crate::engine::Fields;
use crate::engine::field::{Block, History, Reader, Recipe, Source};
use crate::engine::structure::Structure;
use crate::model::element::Element;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::Mesh;
use crate::simd::vectorised;

struct Extrapolation(History);

/// Extrapolates a run of cells of one element. `weights` holds, for each point, its weight at each
/// node.
#[inline(always)]
fn extrapolate<const NODES: usize>(weights: &[f64], values: &[f64], out: &mut [f64]) {
    let weights = weights.as_chunks::<NODES>().0;
    for (values, out) in values
        .chunks_exact(weights.len())
        .zip(out.as_chunks_mut::<NODES>().0)
    {
        let mut sums = [0.0; NODES];
        for (weights, value) in weights.iter().zip(values) {
            sums.iter_mut()
                .zip(weights)
                .for_each(|(sum, weight)| *sum += weight * value);
        }
        *out = sums;
    }
}

impl Recipe for Extrapolation {
    fn structure(&self) -> Structure<'_> {
        Structure::Extrapolated(&self.0)
    }

    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>> {
        let mut rows = self
            .0
            .rows(block.entities, &names_at(self.0.components(), components));
        let elements = block
            .entities
            .iter()
            .map(|&cell| self.0.layout.element(cell))
            .collect::<Result<Vec<_>>>()?;
        let runs: Vec<(&Element, usize)> = elements
            .chunk_by(|a, b| std::ptr::eq(*a, *b))
            .map(|run| (run[0], run.len()))
            .collect();
        let width = components.len();
        Ok(Box::new(move |step, mut out| {
            let mut values = rows.read(step)?;
            vectorised(
                #[inline(always)]
                || {
                    for &(element, cells) in runs.iter().cycle().take(width * runs.len()) {
                        let values = values
                            .split_off(..cells * element.points.len())
                            .unwrap_or_default();
                        let out = out
                            .split_off_mut(..cells * element.nodes.len())
                            .unwrap_or_default();
                        macro_rules! for_sizes {
                            ($($nodes:literal)*) => {
                                match element.nodes.len() {
                                    $($nodes => extrapolate::<$nodes>(&element.extrapolation, values, out),)*
                                    _ => extrapolate::<27>(&element.extrapolation, values, out),
                                }
                            };
                        }
                        for_sizes!(3 4 5 6 8 9 10 13 15 18 20);
                    }
                },
            );
            Ok(())
        }))
    }
}

/// ELGA to ELNO, each component on its own. Nothing is clipped.
pub fn extrapolated(gauss: &History) -> Fields {
    let layout = Layout::new(
        &gauss.layout.mesh,
        Support::CellNodes,
        gauss.layout.entities.clone(),
        |_| 0,
    );
    let footprint = (gauss.footprint() * gauss.layout.points()).div_ceil(layout.points().max(1));
    Source::new(
        &layout,
        gauss.components().to_vec(),
        footprint,
        Extrapolation(gauss.clone()),
    )
    .steps(gauss.steps())
}

struct Average(History);

/// The cells of a block of nodes are read this many at a time, so that their values stay in the
/// cache.
const CELLS_AT_A_TIME: usize = 1024;

/// A block of scattered nodes is taken to read this many times its share of the cells.
pub const SCATTER: usize = 3;

/// Whether `nodes` are at least half the corners and middles of `cells`, which are those around
/// them.
pub fn is_compact(mesh: &Mesh, nodes: &[u32], cells: &[u32]) -> bool {
    let own: usize = nodes
        .iter()
        .map(|&node| mesh.cells_around(node).len())
        .sum();
    2 * own >= cells.iter().map(|&cell| mesh.cell(cell).len()).sum()
}

impl Recipe for Average {
    fn structure(&self) -> Structure<'_> {
        Structure::Mean(&self.0)
    }

    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>> {
        let layout = &self.0.layout;
        let mesh = &self.0.layout.mesh;
        let mut cells = mesh.cells_with(block.entities);
        cells.retain(|&cell| layout.contains(cell));
        // Cells that are far apart in the file are read together, since each part of them would
        // pass over the whole of it.
        let span = cells
            .last()
            .zip(cells.first())
            .map_or(0, |(last, first)| last - first);
        let is_spread =
            span as usize > 3 * cells.len() / 2 && is_compact(mesh, block.entities, &cells);
        let cells_at_a_time = if is_spread {
            cells.len()
        } else {
            CELLS_AT_A_TIME
        };
        let nodes = Layout::nodes(mesh, block.entities.to_vec());
        let names = names_at(self.0.components(), components);
        let mut counts = vec![0.0; block.points];
        let mut parts = Vec::new();
        for cells in cells.chunks(cells_at_a_time) {
            let points = (0_u32..).zip(cells.iter().flat_map(|&cell| mesh.cell(cell)));
            let targets: Vec<(u32, u32)> = points
                .filter_map(|(point, &node)| Some((point, nodes.slot(node)? as u32)))
                .collect();
            targets
                .iter()
                .for_each(|&(_, slot)| counts[slot as usize] += 1.0);
            parts.push((self.0.rows(cells, &names), targets));
        }
        let mut values =
            vec![0.0; names.len() * parts.iter().map(|part| part.0.points).max().unwrap_or(0)];
        Ok(Box::new(move |step, out| {
            out.fill(0.0);
            // A node adds its cells in mesh order, whatever the block.
            for (rows, targets) in &mut parts {
                rows.read_into(step, &mut values)?;
                for (sums, values) in out
                    .chunks_exact_mut(counts.len())
                    .zip(values.chunks_exact(rows.points))
                {
                    targets
                        .iter()
                        .for_each(|&(point, slot)| sums[slot as usize] += values[point as usize]);
                }
            }
            for sums in out.chunks_exact_mut(counts.len()) {
                sums.iter_mut()
                    .zip(&counts)
                    .for_each(|(sum, count)| *sum /= count);
            }
            Ok(())
        }))
    }
}

/// ELNO to NOEU: the plain mean over the cells that have a value at the node.
pub fn averaged(cell_nodes: &History) -> Fields {
    let mesh = &cell_nodes.layout.mesh;
    let layout = Layout::nodes(mesh, mesh.nodes_of(&cell_nodes.layout.entities));
    let footprint = (SCATTER * cell_nodes.footprint() * cell_nodes.layout.points())
        .div_ceil(layout.points().max(1));
    Source::new(
        &layout,
        cell_nodes.components().to_vec(),
        footprint,
        Average(cell_nodes.clone()),
    )
    .steps(cell_nodes.steps())
}
