//! The histories of a tensor at nodes, straight from the cells around them.
//!
//! The recipes give one step at a time, and go through every cell again for each. Here a cell is
//! met once, with its steps in the lanes of a vector, and adds to the histories of its nodes in
//! place. A node adds its cells in mesh order, as in the recipes.

use std::sync::Arc;

use parking_lot::Mutex;
use pulp::Simd;

use super::Wanted;
use super::locality::LIGHT_READING;
use crate::diagnostic::Result;
use crate::engine::field::{History, Rows};
use crate::engine::makeup::Makeup;
use crate::engine::recipes::mechanics::shape_slopes;
use crate::engine::recipes::nodal::SCATTER;
use crate::model::element::{Element, MOST_POINTS};
use crate::model::layout::Layout;
use crate::model::mesh::{Entity, Mesh};
use crate::model::tensor::{Tensor, Vector};
use crate::simd::lanes::{Aligned, Instructions, Reals, WIDEST, with_lanes};
use crate::simd::{prefetch, vectorised};

/// Cells are read this many at a time, so that their values stay in the cache.
const CELLS_AT_A_TIME: usize = 192;
const NODES_AT_A_TIME: usize = 1024;
/// A field with a larger footprint is made from nodes, which each few cells would read again.
const LIGHT_FIELD: usize = 80;
/// The place of a node that is not among those listed.
const ABSENT: u32 = u32::MAX;

pub struct NodalMean {
    /// The cells that count.
    cells: Arc<Layout>,
    gauss: History,
    /// If `gauss` is a total strain, the displacements that give it and their mesh.
    displacements: Option<(History, Arc<Mesh>)>,
    /// The memory for the displacements of a block, kept for the next.
    spare: Mutex<Vec<Vec<Aligned<3>>>>,
}

/// For each node of a mesh, its place in a list of nodes, or [`ABSENT`].
struct Places {
    of_node: Vec<u32>,
}

impl Places {
    fn new(mesh: &Mesh, nodes: &[u32]) -> Self {
        let mut places = vec![ABSENT; mesh.count(Entity::Node)];
        for (place, &node) in (0..).zip(nodes) {
            places[node as usize] = place;
        }
        Self { of_node: places }
    }

    /// The places of the nodes of each cell.
    fn of(&self, mesh: &Mesh, cells: &[u32]) -> Vec<u32> {
        let mut places = Vec::new();
        for &cell in cells {
            places.extend(
                mesh.cell(cell)
                    .iter()
                    .map(|&node| self.of_node[node as usize]),
            );
        }
        places
    }
}

/// Reads up to [`WIDEST`] steps into the first of each point's tiles.
fn read_tile<const N: usize>(
    rows: &mut Rows,
    steps: std::ops::Range<usize>,
    buffer: &mut Vec<f64>,
    tiles: &mut [Aligned<N>],
    tiles_of_point: usize,
) -> Result<()> {
    let points = rows.points;
    // Rows a power of two apart would compete for the same lines of the cache.
    let stride = N * points + WIDEST;
    buffer.resize(WIDEST * stride, 0.0);
    for (step, row) in steps.zip(buffer.chunks_exact_mut(stride)) {
        rows.read_into(step, row)?;
    }

    vectorised(
        #[inline(always)]
        || {
            for axis in 0..rows.width() {
                let lanes: [&[f64]; WIDEST] =
                    std::array::from_fn(|lane| &buffer[lane * stride + axis * points..][..points]);
                for point in 0..points {
                    tiles[point * tiles_of_point].0[axis] =
                        std::array::from_fn(|lane| lanes[lane][point]);
                }
            }
        },
    );
    Ok(())
}

/// The sums at the nodes of a block. Each run of up to [`WIDEST`] steps of a node holds a row for
/// each component, until [`Self::finish`].
struct Sums<'a> {
    values: &'a mut [f64],
    steps: usize,
}

impl Sums<'_> {
    /// Adds what a cell extrapolates from its Gauss points, at the steps from `first` on. `places`
    /// are those of its nodes, and then of the nodes of the next cells.
    #[inline(always)]
    fn add<S: Simd>(
        &mut self,
        simd: S,
        element: &Element,
        places: &[u32],
        at_points: &[Aligned<6>],
        first: usize,
    ) {
        let width = WIDEST.min(self.steps - first);
        let nodes = element.nodes.len();
        let run = |place: u32| {
            let start = 6 * (place as usize * self.steps + first);
            start..start + 6 * width
        };

        for (rank, &place) in places[..nodes].iter().enumerate() {
            if let Some(&next) = places.get(rank + nodes).filter(|&&next| next != ABSENT) {
                prefetch(&self.values[run(next)]);
            }
            if place == ABSENT {
                continue;
            }

            let sums = &mut self.values[run(place)];
            for lane in (0..width).step_by(S::F64_LANES) {
                let mut tensor = [Reals::splat(simd, 0.0); 6];
                for (point, tile) in at_points.iter().enumerate() {
                    let weight = element.extrapolation[point * nodes + rank];
                    for (sum, row) in tensor.iter_mut().zip(&tile.0) {
                        *sum = *sum + Reals::load(simd, row, lane) * weight;
                    }
                }

                if width == WIDEST {
                    for (value, sums) in tensor.iter().zip(sums.as_chunks_mut::<WIDEST>().0) {
                        (Reals::load(simd, sums, lane) + *value).store(sums, lane);
                    }
                } else {
                    for (value, sums) in tensor.iter().zip(sums.chunks_exact_mut(width)) {
                        for (sum, value) in sums[lane..].iter_mut().zip(value.lanes()) {
                            *sum += value;
                        }
                    }
                }
            }
        }
    }

    /// Turns the sums into tensors, each the mean over its node's `counts` cells.
    fn finish(self, counts: &[f64]) {
        vectorised(
            #[inline(always)]
            || {
                let mut rows = [0.0; 6 * WIDEST];
                for (history, count) in self.values.chunks_exact_mut(6 * self.steps).zip(counts) {
                    for run in history.chunks_mut(6 * WIDEST) {
                        for (mean, sum) in rows.iter_mut().zip(&*run) {
                            *mean = sum / count;
                        }
                        let width = run.len() / 6;
                        for (step, tensor) in run.as_chunks_mut::<6>().0.iter_mut().enumerate() {
                            *tensor = std::array::from_fn(|axis| rows[axis * width + step]);
                        }
                    }
                }
            },
        );
    }
}

/// The strain at a point where the shape functions of the nodes have these `slopes`.
#[inline(always)]
fn strain<S: Simd>(simd: S, slopes: &[Vector], motions: &[Aligned<3>], out: &mut Aligned<6>) {
    for lane in (0..WIDEST).step_by(S::F64_LANES) {
        let mut gradient = [[Reals::splat(simd, 0.0); 3]; 3];
        for (slope, motion) in slopes.iter().zip(motions) {
            for (sums, row) in gradient.iter_mut().zip(&motion.0) {
                let motion = Reals::load(simd, row, lane);
                for (sum, &slope) in sums.iter_mut().zip(slope) {
                    *sum = motion.mul_add(motion.all(slope), *sum);
                }
            }
        }

        // The strain is the symmetric part of the gradient.
        for (row, (i, j)) in out
            .0
            .iter_mut()
            .zip([(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)])
        {
            ((gradient[i][j] + gradient[j][i]) * 0.5).store(row, lane);
        }
    }
}

impl NodalMean {
    /// None unless `history` is the mean of tensors that are extrapolated from Gauss points.
    pub fn of(history: &History) -> Option<Self> {
        let mean = history.unviewed();
        let Makeup::Mean(cell_nodes) = mean.makeup() else {
            return None;
        };
        let cell_nodes = mean.steps_of(cell_nodes).unviewed();
        let Makeup::Extrapolated(gauss) = cell_nodes.makeup() else {
            return None;
        };
        let gauss = cell_nodes.steps_of(gauss).unviewed();

        let displacements = match gauss.makeup() {
            Makeup::Strain(displacements, mesh) => {
                Some((gauss.steps_of(displacements), mesh.clone()))
            }
            _ => None,
        };

        let is_same_tensor = !gauss.layout.has_sub_points()
            && gauss.tensor_components().ok()? == history.tensor_components().ok()?;
        let is_cheap_to_read = displacements.is_some() || gauss.footprint() < LIGHT_FIELD;
        if !(is_same_tensor && is_cheap_to_read) {
            return None;
        }
        Some(Self {
            cells: cell_nodes.layout.clone(),
            gauss,
            displacements,
            spare: Mutex::default(),
        })
    }

    /// The working space for each node of a scattered block, in reals.
    pub fn footprint(&self) -> usize {
        let motions = 4 * self.gauss.steps().next_multiple_of(WIDEST);
        if self.displacements.is_some() {
            LIGHT_READING + SCATTER * motions
        } else {
            LIGHT_READING
        }
    }

    pub fn gather(&self, wanted: &Wanted, out: &mut Vec<Tensor>) -> Result<()> {
        let mesh = &self.cells.mesh;
        let nodes = &wanted.entities[wanted.window.clone()];
        let mut cells = mesh.cells_with(nodes);
        cells.retain(|&cell| self.cells.contains(cell));
        let steps = self.gauss.steps();
        out.clear();
        out.resize(nodes.len() * steps, Tensor::ZERO);

        let mut sums = Sums {
            values: bytemuck::cast_slice_mut(out),
            steps,
        };
        let places = Places::new(mesh, nodes);
        let motions = match &self.displacements {
            Some((displacements, mesh)) => Some(self.motions(displacements, mesh, &cells)?),
            None => None,
        };

        let mut counts = vec![0.0; nodes.len()];
        let mut scratch = Default::default();
        for batch_cells in cells.chunks(CELLS_AT_A_TIME) {
            let elements = batch_cells
                .iter()
                .map(|&cell| self.gauss.layout.element(cell));
            let batch = Batch {
                cells: batch_cells,
                elements: elements.collect::<Result<_>>()?,
                places: places.of(mesh, batch_cells),
            };
            match &motions {
                Some(motions) => batch.add_strains(motions, &mut sums)?,
                None => batch.add_values(&self.gauss, &mut scratch, &mut sums)?,
            }
            for &place in batch.places.iter().filter(|&&place| place != ABSENT) {
                counts[place as usize] += 1.0;
            }
            (wanted.advance)(batch_cells.len() as f64 / cells.len() as f64);
        }

        sums.finish(&counts);
        if let Some(motions) = motions {
            self.spare.lock().push(motions.tiles);
        }
        Ok(())
    }

    fn motions<'a>(
        &self,
        displacements: &History,
        mesh: &'a Mesh,
        cells: &[u32],
    ) -> Result<Motions<'a>> {
        let nodes = mesh.nodes_of(cells);
        let steps = displacements.steps();
        let count = steps.div_ceil(WIDEST);
        let mut tiles = self.spare.lock().pop().unwrap_or_default();
        if tiles.capacity() < count * nodes.len() {
            // Room for a somewhat larger block, which then needs no fresh memory.
            tiles = Vec::with_capacity(count * nodes.len() * 9 / 8);
        }
        tiles.resize(count * nodes.len(), Aligned::ZERO);

        let mut buffer = Vec::new();
        for (nodes, tiles) in nodes
            .chunks(NODES_AT_A_TIME)
            .zip(tiles.chunks_mut(count * NODES_AT_A_TIME))
        {
            let mut rows = displacements.rows(nodes, &["DX", "DY", "DZ"]);
            for tile in 0..count {
                read_tile(
                    &mut rows,
                    WIDEST * tile..steps.min(WIDEST * (tile + 1)),
                    &mut buffer,
                    &mut tiles[tile..],
                    count,
                )?;
            }
        }

        Ok(Motions {
            mesh,
            places: Places::new(mesh, &nodes),
            tiles,
        })
    }
}

/// The displacements of the nodes of some cells.
struct Motions<'a> {
    mesh: &'a Mesh,
    places: Places,
    /// Node after node, one for each run of steps.
    tiles: Vec<Aligned<3>>,
}

/// The cells that are added together.
struct Batch<'a> {
    cells: &'a [u32],
    elements: Vec<&'static Element>,
    /// The places of the nodes of each cell among the sums.
    places: Vec<u32>,
}

impl Batch<'_> {
    fn add_values(
        &self,
        gauss: &History,
        (buffer, tiles): &mut (Vec<f64>, Vec<Aligned<6>>),
        sums: &mut Sums,
    ) -> Result<()> {
        let mut rows = gauss.tensors(self.cells)?;
        tiles.resize(rows.points, Aligned::ZERO);
        for first in (0..sums.steps).step_by(WIDEST) {
            read_tile(
                &mut rows,
                first..sums.steps.min(first + WIDEST),
                buffer,
                tiles,
                1,
            )?;
            let sums = Sums {
                values: sums.values,
                ..*sums
            };
            with_lanes!(Instructions::default(), (simd, batch: &'a Batch<'a> = self, sums: Sums<'a> = sums, tiles: &'a [Aligned<6>] = tiles, first: usize = first) -> () {
                let mut sums = sums;
                let mut tiles = tiles;
                let mut places = &batch.places[..];
                for element in &batch.elements {
                    let at_points = tiles.split_off(..element.points.len()).unwrap_or_default();
                    sums.add(simd, element, places, at_points, first);
                    places = &places[element.nodes.len()..];
                }
            });
        }
        Ok(())
    }

    fn add_strains(&self, motions: &Motions, sums: &mut Sums) -> Result<()> {
        let sums = Sums {
            values: sums.values,
            ..*sums
        };
        with_lanes!(Instructions::default(), (simd, batch: &'a Batch<'a> = self, sums: Sums<'a> = sums, motions: &'a Motions<'a> = motions) -> Result<()> {
            let mut sums = sums;
            let count = sums.steps.div_ceil(WIDEST);
            let sources = motions.places.of(motions.mesh, batch.cells);
            let mut slopes = Vec::new();
            let mut at_nodes = [Aligned::ZERO; MOST_POINTS];
            let mut at_points = [Aligned::ZERO; MOST_POINTS];
            let mut start = 0;
            for (&cell, element) in batch.cells.iter().zip(&batch.elements) {
                let nodes = element.nodes.len();
                shape_slopes(motions.mesh, cell, element, &mut slopes)?;
                for tile in 0..count {
                    for rank in 0..nodes {
                        at_nodes[rank] = motions.tiles[count * sources[start + rank] as usize + tile];
                        if let Some(&next) = sources.get(start + nodes + rank) {
                            prefetch(&motions.tiles[count * next as usize + tile].0[..]);
                        }
                    }
                    for point in 0..element.points.len() {
                        strain(simd, &slopes[point * nodes..][..nodes], &at_nodes, &mut at_points[point]);
                    }
                    sums.add(simd, element, &batch.places[start..], &at_points[..element.points.len()], WIDEST * tile);
                }
                start += nodes;
            }
            Ok(())
        })
    }
}
