//! From Gauss points to the nodes of each cell, and from there to the nodes of the mesh.

use std::sync::Arc;

use super::names_at;
use crate::diagnostic::Result;
use crate::engine::Fields;
use crate::engine::field::{Block, History, Reader, Recipe, Source};
use crate::engine::makeup::Makeup;
use crate::model::element::Element;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::Mesh;
use crate::simd::vectorised;

struct Extrapolation {
    gauss: History,
}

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
            for (sum, weight) in sums.iter_mut().zip(weights) {
                *sum += weight * value;
            }
        }
        *out = sums;
    }
}

/// Like [`extrapolate`], for cells that have sub-points. Each level is extrapolated on its own.
#[inline(always)]
fn extrapolate_levels(element: &Element, levels: usize, values: &[f64], out: &mut [f64]) {
    let nodes = element.nodes.len();
    out.fill(0.0);
    for (values, out) in values
        .chunks_exact(element.points.len() * levels)
        .zip(out.chunks_exact_mut(nodes * levels))
    {
        for (weights, values) in element
            .extrapolation
            .chunks_exact(nodes)
            .zip(values.chunks_exact(levels))
        {
            for (weight, sums) in weights.iter().zip(out.chunks_exact_mut(levels)) {
                for (sum, value) in sums.iter_mut().zip(values) {
                    *sum += weight * value;
                }
            }
        }
    }
}

impl Recipe for Extrapolation {
    fn inputs(&self) -> Vec<&History> {
        vec![&self.gauss]
    }

    fn makeup(&self) -> Makeup<'_> {
        Makeup::Extrapolated(&self.gauss)
    }

    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>> {
        let layout = &self.gauss.layout;
        let mut rows = self.gauss.rows(
            block.entities,
            &names_at(self.gauss.components(), components),
        );

        // Runs of cells that have the same element and as many sub-points.
        let elements = block
            .entities
            .iter()
            .map(|&cell| Ok((layout.element(cell)?, layout.form(cell).sub_points)))
            .collect::<Result<Vec<_>>>()?;
        let runs: Vec<_> = elements
            .chunk_by(|&(a, a_levels), &(b, b_levels)| std::ptr::eq(a, b) && a_levels == b_levels)
            .map(|run| (run[0], run.len()))
            .collect();

        let width = components.len();
        Ok(Box::new(move |step, mut out| {
            let mut values = rows.read(step)?;
            vectorised(
                #[inline(always)]
                || {
                    for &((element, levels), cells) in runs.iter().cycle().take(width * runs.len())
                    {
                        let values = values
                            .split_off(..cells * element.points.len() * levels)
                            .unwrap_or_default();
                        let out = out
                            .split_off_mut(..cells * element.nodes.len() * levels)
                            .unwrap_or_default();

                        // A size that is known at compile time lets the inner loops unroll.
                        macro_rules! for_sizes {
                            ($($nodes:literal)*) => {
                                match element.nodes.len() {
                                    $($nodes => extrapolate::<$nodes>(&element.extrapolation, values, out),)*
                                    _ => extrapolate::<27>(&element.extrapolation, values, out),
                                }
                            };
                        }
                        match levels {
                            1 => for_sizes!(2 3 4 5 6 7 8 9 10 13 15 18 20),
                            2 => extrapolate_levels(element, 2, values, out),
                            _ => extrapolate_levels(element, levels, values, out),
                        }
                    }
                },
            );
            Ok(())
        }))
    }
}

/// ELGA to ELNO, each component on its own. Nothing is clipped.
pub fn extrapolated(gauss: &History) -> Fields {
    let layout = gauss.layout.on_cell_nodes();
    let footprint = (gauss.footprint() * gauss.layout.points()).div_ceil(layout.points().max(1));
    let source = Source::new(
        &layout,
        gauss.components().to_vec(),
        footprint,
        Extrapolation {
            gauss: gauss.clone(),
        },
    );
    Source {
        has_holes: gauss.has_holes(),
        ..source
    }
    .steps(gauss.steps())
}

struct Average {
    cells: History,
    /// For each point of the cells, which point of its node it counts in. Empty if each node has
    /// one point.
    routes: Vec<u32>,
}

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

/// How many of `cells`, which are those around `nodes`, are read together. Cells that are far apart
/// in the file are all read at once, since each batch of them would pass over the whole file.
fn cells_at_a_time(mesh: &Mesh, nodes: &[u32], cells: &[u32]) -> usize {
    let span = cells
        .last()
        .zip(cells.first())
        .map_or(0, |(last, first)| last - first);
    let is_spread = span as usize > 3 * cells.len() / 2 && is_compact(mesh, nodes, cells);
    if is_spread {
        cells.len()
    } else {
        CELLS_AT_A_TIME
    }
}

impl Average {
    /// For each point of `cells` that counts in one of `nodes`, its place and that of its sum.
    fn targets(&self, cells: &[u32], nodes: &Layout) -> Vec<(u32, u32)> {
        let layout = &self.cells.layout;
        let mut targets = Vec::new();
        let mut source = 0;
        for &cell in cells {
            let levels = layout.form(cell).sub_points;
            let routes = if self.routes.is_empty() {
                &[][..]
            } else {
                &self.routes[layout.points_of(cell)]
            };
            for (rank, &node) in layout.mesh.cell(cell).iter().enumerate() {
                if let Some(first) = nodes.points_of(node).next() {
                    let route = |level: usize| routes.get(rank * levels + level).unwrap_or(&0);
                    targets.extend(
                        (0..levels)
                            .map(|level| (source + level as u32, first as u32 + route(level))),
                    );
                }
                source += levels as u32;
            }
        }
        targets
    }
}

impl Recipe for Average {
    fn inputs(&self) -> Vec<&History> {
        vec![&self.cells]
    }

    fn makeup(&self) -> Makeup<'_> {
        if self.routes.is_empty() && !self.cells.has_holes() {
            Makeup::Mean(&self.cells)
        } else {
            Makeup::Opaque
        }
    }

    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>> {
        let layout = &self.cells.layout;
        let mesh = &layout.mesh;
        let mut cells = mesh.cells_with(block.entities);
        cells.retain(|&cell| layout.contains(cell));
        let cells_at_a_time = cells_at_a_time(mesh, block.entities, &cells);

        let members = block
            .entities
            .iter()
            .map(|&node| (node, 1, block.layout.form(node)));
        let nodes = Layout::formed(mesh, Support::Nodes, members);
        let names = names_at(self.cells.components(), components);
        let points = block.points;
        let has_holes = self.cells.has_holes();

        // With holes, each component has counts of its own.
        let count_rows = if has_holes { names.len() } else { 1 };
        let mut counts = vec![0.0; count_rows * points];
        let mut parts = Vec::new();
        for cells in cells.chunks(cells_at_a_time) {
            let targets = self.targets(cells, &nodes);
            for &(_, sum) in &targets {
                counts[sum as usize] += 1.0;
            }
            parts.push((self.cells.rows(cells, &names), targets));
        }
        let most_points = parts.iter().map(|(rows, _)| rows.points).max().unwrap_or(0);
        let mut values = vec![0.0; names.len() * most_points];
        Ok(Box::new(move |step, out| {
            out.fill(0.0);
            if has_holes {
                counts.fill(0.0);
            }

            // A node adds its cells in mesh order, whatever the block.
            for (rows, targets) in &mut parts {
                rows.read_into(step, &mut values)?;
                for (row, (sums, values)) in out
                    .chunks_exact_mut(points)
                    .zip(values.chunks_exact(rows.points))
                    .enumerate()
                {
                    let terms = targets
                        .iter()
                        .map(|&(point, sum)| (values[point as usize], sum as usize));
                    if has_holes {
                        for (value, sum) in terms.filter(|(value, _)| !value.is_nan()) {
                            sums[sum] += value;
                            counts[row * points + sum] += 1.0;
                        }
                    } else {
                        for (value, sum) in terms {
                            sums[sum] += value;
                        }
                    }
                }
            }

            for sums in out.chunks_exact_mut(counts.len()) {
                for (sum, count) in sums.iter_mut().zip(&counts) {
                    *sum /= count;
                }
            }
            Ok(())
        }))
    }
}

/// ELNO to NOEU: the plain mean over the cells that have a value at the node. No cell may have
/// sub-points.
pub fn averaged(cell_nodes: &History) -> Fields {
    let mesh = &cell_nodes.layout.mesh;
    routed(
        cell_nodes,
        &Layout::nodes(mesh, mesh.nodes_of(&cell_nodes.layout.entities)),
        Vec::new(),
    )
}

/// Means at `nodes`, which may have several points each. `routes` says, for each point of the
/// cells, which point of its node it counts in.
pub fn routed(cell_nodes: &History, nodes: &Arc<Layout>, routes: Vec<u32>) -> Fields {
    let footprint = (SCATTER * cell_nodes.footprint() * cell_nodes.layout.points())
        .div_ceil(nodes.points().max(1));
    let recipe = Average {
        cells: cell_nodes.clone(),
        routes,
    };
    let source = Source::new(nodes, cell_nodes.components().to_vec(), footprint, recipe);
    Source {
        has_holes: cell_nodes.has_holes(),
        ..source
    }
    .steps(cell_nodes.steps())
}
