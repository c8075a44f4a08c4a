//! Some of the sub-points of a field, or the extreme among them.

use super::{names_at, owned};
use crate::diagnostic::Result;
use crate::engine::field::{Block, History, Reader, Recipe, Source};
use crate::model::extreme::Extreme;

/// What MIN_MAX_SP gives for the parts that a shell does not have.
const NOT_APPLICABLE: f64 = -999.0;

type Choice = dyn Fn(u32, usize) -> Vec<usize> + Send + Sync;

struct Picked {
    all: History,
    choice: Box<Choice>,
}

impl Recipe for Picked {
    fn inputs(&self) -> Vec<&History> {
        vec![&self.all]
    }

    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>> {
        let layout = &self.all.layout;
        let mut sources = Vec::with_capacity(block.points);
        let mut start = 0;
        for (entity, places, form) in block
            .entities
            .iter()
            .filter_map(|&entity| Some(layout.member(layout.slot(entity)?)))
        {
            let chosen = (self.choice)(entity, form.sub_points);
            for _ in 0..places {
                sources.extend(chosen.iter().map(|rank| (start + rank) as u32));
                start += form.sub_points;
            }
        }

        let mut rows = self
            .all
            .rows(block.entities, &names_at(self.all.components(), components));
        Ok(Box::new(move |step, out| {
            for (out, all) in out
                .chunks_exact_mut(sources.len())
                .zip(rows.read(step)?.chunks_exact(start))
            {
                for (out, &source) in out.iter_mut().zip(&sources) {
                    *out = all[source as usize];
                }
            }
            Ok(())
        }))
    }
}

/// `choice` is given a node or a cell with its number of sub-points, and returns the ranks of
/// those to keep, counted from 0.
pub fn picked(
    all: &History,
    choice: impl Fn(u32, usize) -> Vec<usize> + Send + Sync + 'static,
) -> Result<History> {
    let layout = all
        .layout
        .with_sub_points(|entity| choice(entity, all.layout.form(entity).sub_points).len());
    let footprint = (all.footprint() * all.layout.points()).div_ceil(layout.points().max(1));
    let recipe = Picked {
        all: all.clone(),
        choice: Box::new(choice),
    };
    History::new(
        Source::new(&layout, all.components().to_vec(), footprint, recipe).steps(all.steps()),
    )
}

/// The extreme value, or magnitude, and its rank. The lowest rank wins a tie, and NaN wins over all.
fn extreme_among(sought: Extreme, values: &[f64]) -> (f64, usize) {
    let better = |(best, best_rank): (f64, usize), (next, next_rank): (f64, usize)| {
        if sought.score(next) > sought.score(best) || next.is_nan() {
            (next, next_rank)
        } else {
            (best, best_rank)
        }
    };
    let measured = values.iter().map(|&value| sought.measure(value));
    measured.zip(0..).reduce(better).unwrap_or((f64::NAN, 0))
}

struct ExtremeLevel {
    all: History,
    component: String,
    sought: Extreme,
}

impl Recipe for ExtremeLevel {
    fn inputs(&self) -> Vec<&History> {
        vec![&self.all]
    }

    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>> {
        let places: Vec<_> = self
            .all
            .layout
            .restricted(block.entities)
            .places()
            .collect();
        let mut rows = self.all.rows(block.entities, &[&self.component]);
        let components = components.to_vec();

        Ok(Box::new(move |step, out| {
            let values = rows.read(step)?;
            for (point, place) in places.iter().enumerate() {
                let (value, rank) = extreme_among(self.sought, &values[place.clone()]);
                // A layer has three sub-points, at the levels −1, 0 and 1.
                let layer = (rank / 3 + 1) as f64;
                let level = (rank % 3) as f64 - 1.0;
                let found = [
                    value,
                    layer,
                    NOT_APPLICABLE,
                    NOT_APPLICABLE,
                    level,
                    NOT_APPLICABLE,
                ];
                super::scatter(&found, &components, point, places.len(), out);
            }
            Ok(())
        }))
    }
}

/// The extreme of a component through the thickness of shells, with its layer and its level.
pub fn extreme_level(all: &History, component: &str, sought: Extreme) -> Result<History> {
    let layout = all.layout.with_sub_points(|_| 1);
    let components = owned(&["VAL", "NUCOU", "NUSECT", "NUFIBR", "POSIC", "POSIS"]);
    let footprint = (all.footprint() * all.layout.points()).div_ceil(layout.points().max(1));
    let recipe = ExtremeLevel {
        all: all.clone(),
        component: component.to_owned(),
        sought,
    };
    History::new(Source::new(&layout, components, footprint, recipe).steps(all.steps()))
}
