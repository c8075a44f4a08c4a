//! Several fields as one. A node or a cell has the points of each that covers it, in their order.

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

impl Recipe for Merged {
    fn inputs(&self) -> Vec<&History> {
        self.parts.iter().collect()
    }

    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>> {
        let names = names_at(&self.components, components);
        // For each part, its entities, and runs of points as (target, length).
        let mut shares = vec![(Vec::new(), Vec::<(usize, usize)>::new()); self.parts.len()];
        let mut target = 0;
        for &entity in block.entities {
            for (part, (entities, runs)) in self.parts.iter().zip(&mut shares) {
                let count = part.layout.points_of(entity).len();
                match runs.last_mut() {
                    _ if count == 0 => continue,
                    Some(last) if last.0 + last.1 == target => last.1 += count,
                    _ => runs.push((target, count)),
                }
                entities.push(entity);
                target += count;
            }
        }

        let mut readers = Vec::new();
        let mut is_whole = true;
        for (part, (entities, runs)) in self
            .parts
            .iter()
            .zip(shares)
            .filter(|part| !part.1.0.is_empty())
        {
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
                    for &(target, length) in &*runs {
                        let run = values.split_off(..length).unwrap_or_default();
                        out[row * points + target..][..length].copy_from_slice(run);
                    }
                }
            }
            Ok(())
        }))
    }
}

/// `parts` have one support and as many steps, and no cell is in two. There is at least one.
pub fn merged(mut parts: Vec<History>, filler: f64) -> Result<History> {
    if parts.len() == 1 {
        return Ok(parts.remove(0));
    }
    let mut members: Vec<_> = parts
        .iter()
        .flat_map(|part| part.layout.members())
        .collect();
    members.sort_by_key(|member| member.0);
    let joined = |same: &[(u32, usize, CellForm)]| {
        let (entity, places, form) = same[0];
        let sub_points = same.iter().map(|member| member.2.sub_points).sum();
        (entity, places, CellForm { sub_points, ..form })
    };
    let first = &parts[0].layout;
    let mut layout = Layout::formed(
        &first.mesh,
        first.support,
        members.chunk_by(|a, b| a.0 == b.0).map(joined),
    );
    if !first.sides().is_empty() {
        let sides_of = |&entity: &u32| {
            parts
                .iter()
                .flat_map(move |part| &part.layout.sides()[part.layout.points_of(entity)])
        };
        layout = layout.with_sides(layout.entities.iter().flat_map(sides_of).copied().collect());
    }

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
