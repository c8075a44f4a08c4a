//! Several fields as one. A node or a cell has the points of each that covers it, in their order.

use std::sync::Arc;

use super::names_at;
use crate::diagnostic::Result;
use crate::engine::field::{Block, History, Reader, Recipe, Source};
use crate::model::layout::{CellForm, Layout};

struct Merged {
    parts: Vec<History>,
    components: Vec<String>,
    /// The value of a component that a part lacks.
    filler: f64,
}

/// Consecutive points of a block.
#[derive(Clone, Copy)]
struct Run {
    start: usize,
    length: usize,
}

/// What one part supplies of a block.
#[derive(Clone, Default)]
struct Share {
    entities: Vec<u32>,
    /// Where the part's points go in the block.
    runs: Vec<Run>,
}

impl Merged {
    /// The share of each part in a block.
    fn shares(&self, block: Block) -> Vec<Share> {
        let mut shares = vec![Share::default(); self.parts.len()];
        let mut start = 0;
        for &entity in block.entities {
            for (part, share) in self.parts.iter().zip(&mut shares) {
                let length = part.layout.points_of(entity).len();
                if length == 0 {
                    continue;
                }
                match share.runs.last_mut() {
                    Some(last) if last.start + last.length == start => last.length += length,
                    _ => share.runs.push(Run { start, length }),
                }
                share.entities.push(entity);
                start += length;
            }
        }
        shares
    }
}

impl Recipe for Merged {
    fn inputs(&self) -> Vec<&History> {
        self.parts.iter().collect()
    }

    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>> {
        let names = names_at(&self.components, components);
        let mut readers = Vec::new();
        let mut is_whole = true;
        for (part, Share { entities, runs }) in self.parts.iter().zip(self.shares(block)) {
            if entities.is_empty() {
                continue;
            }
            let has = |row: &usize| part.components().iter().any(|own| own == names[*row]);
            let rows: Vec<usize> = (0..names.len()).filter(has).collect();
            is_whole &= rows.len() == names.len();
            let held: Vec<&str> = rows.iter().map(|&row| names[row]).collect();
            readers.push((part.rows(&entities, &held), rows, runs));
        }

        let points = block.points;
        Ok(Box::new(move |step, out| {
            if !is_whole {
                out.fill(self.filler);
            }
            for (reader, rows, runs) in &mut readers {
                let mut values = reader.read(step)?;
                for row in &*rows {
                    for &Run { start, length } in &*runs {
                        let run = values.split_off(..length).unwrap_or_default();
                        out[row * points + start..][..length].copy_from_slice(run);
                    }
                }
            }
            Ok(())
        }))
    }
}

/// The points of all the parts, with their sides.
fn merged_layout(parts: &[History]) -> Arc<Layout> {
    let mut members: Vec<_> = parts
        .iter()
        .flat_map(|part| part.layout.members())
        .collect();
    members.sort_by_key(|&(entity, ..)| entity);
    let joined = |same: &[(u32, usize, CellForm)]| {
        let (entity, places, form) = same[0];
        let sub_points = same.iter().map(|(_, _, form)| form.sub_points).sum();
        (entity, places, CellForm { sub_points, ..form })
    };
    let first = &parts[0].layout;
    let mut layout = Layout::formed(
        &first.mesh,
        first.support,
        members.chunk_by(|(a, ..), (b, ..)| a == b).map(joined),
    );

    if !first.sides().is_empty() {
        let sides_of = |&entity: &u32| {
            parts
                .iter()
                .flat_map(move |part| &part.layout.sides()[part.layout.points_of(entity)])
        };
        layout = layout.with_sides(layout.entities.iter().flat_map(sides_of).copied().collect());
    }

    layout
}

/// `parts` have one support and as many steps, and no cell is in two. There is at least one.
pub fn merged(mut parts: Vec<History>, filler: f64) -> Result<History> {
    if parts.len() == 1 {
        return Ok(parts.remove(0));
    }
    let layout = merged_layout(&parts);

    let all: indexmap::IndexSet<&String> = parts.iter().flat_map(History::components).collect();
    let components: Vec<String> = all.into_iter().cloned().collect();
    let lacks_some = |part: &History| filler.is_nan() && part.components().len() < components.len();
    let has_holes = parts
        .iter()
        .any(|part| part.has_holes() || lacks_some(part));

    let footprint = parts.iter().map(History::footprint).max().unwrap_or(0);
    let steps = parts[0].steps();
    let recipe = Merged {
        parts,
        components: components.clone(),
        filler,
    };
    History::new(
        Source {
            has_holes,
            ..Source::new(&layout, components, footprint, recipe)
        }
        .steps(steps),
    )
}
