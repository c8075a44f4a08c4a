//! Where the values of a field go in a MED file that is being written.

use std::fs::File;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::model::cell::CellType;
use crate::model::layout::{Layout, Support};
use crate::platform::FileExt;

/// Code_Aster's node for each node of the MED cell.
pub(super) fn aster_nodes(kind: CellType) -> Vec<usize> {
    (0..kind.nodes())
        .filter_map(|med| (0..kind.nodes()).find(|&node| kind.med_node(node) == med))
        .collect()
}

/// The entities of a layout that share a cell type and a number of points.
pub(super) struct CellRun {
    /// None for the nodes.
    pub kind: Option<CellType>,
    pub points: usize,
    /// One of its nodes or cells.
    pub example: u32,
    /// Node indices, or cell indices within the type.
    pub ranks: Vec<u32>,
    /// The layout's point for each point of the file.
    order: Vec<usize>,
}

/// Where the values of a layout go in a file.
pub struct Placement {
    pub(super) layout: Arc<Layout>,
    pub(super) parts: Vec<CellRun>,
    /// For each slot of the layout, its part and its place in that part.
    places: Vec<(u32, u32)>,
}

impl Placement {
    pub fn new(layout: &Arc<Layout>) -> Self {
        let mut parts: IndexMap<_, (u32, Vec<u32>), FxBuildHasher> = IndexMap::default();
        let places = layout.entities.iter().map(|&entity| {
            let kind = (layout.support != Support::Nodes).then(|| layout.mesh.kind(entity));
            let entry = parts.entry((
                kind,
                layout.points_of(entity).len(),
                layout.form(entity).sub_points,
            ));
            let part = entry.index();
            let (_, ranks) = entry.or_insert((entity, Vec::new()));
            ranks.push(if kind.is_some() {
                layout.mesh.rank(entity)
            } else {
                entity
            });
            (part as u32, ranks.len() as u32 - 1)
        });
        let places = places.collect();

        let part =
            |((kind, points, _), (example, ranks)): ((Option<CellType>, usize, usize), _)| {
                let order = match kind {
                    Some(kind) if layout.support == Support::CellNodes => aster_nodes(kind),
                    _ => (0..points).collect(),
                };
                CellRun {
                    kind,
                    points,
                    example,
                    ranks,
                    order,
                }
            };
        Self {
            layout: layout.clone(),
            parts: parts.into_iter().map(part).collect(),
            places,
        }
    }

    /// Writes one component on a run of slots. `offsets` are those of the step's datasets, and
    /// `values` may be reordered.
    pub fn write(
        &self,
        file: &File,
        offsets: &[u64],
        component: usize,
        slots: std::ops::Range<usize>,
        values: &mut [f64],
    ) -> std::io::Result<()> {
        let mut rest = values;
        for run in self.places[slots].chunk_by(|(part, _), (next_part, _)| part == next_part) {
            let (index, place) = run[0];
            let part = &self.parts[index as usize];
            let values = rest
                .split_off_mut(..run.len() * part.points)
                .unwrap_or_default();

            // The file reads as zeros where nothing is written, and most of a criterion's
            // components are zero.
            if values.iter().all(|value| value.to_bits() == 0) {
                continue;
            }

            if !part.order.is_sorted() {
                let mut held = [0.0; 27];
                for cell in values.chunks_exact_mut(part.points) {
                    held[..part.points].copy_from_slice(cell);
                    for (value, &point) in cell.iter_mut().zip(&part.order) {
                        *value = held[point];
                    }
                }
            }

            let first = (component * part.ranks.len() + place as usize) * part.points;
            file.write_all_at(
                bytemuck::cast_slice(values),
                offsets[index as usize] + 8 * first as u64,
            )?;
        }
        Ok(())
    }
}
