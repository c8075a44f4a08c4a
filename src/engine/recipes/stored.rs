//! Fields whose values are in memory, and views of other fields.

use std::ops::Range;
use std::sync::Arc;

use super::names_at;
use crate::diagnostic::Result;
use crate::engine::Fields;
use crate::engine::field::{Block, Field, History, Reader, Recipe, Source};
use crate::engine::makeup::Makeup;
use crate::model::layout::Layout;

/// The values of the entities that were not computed: one for each component, given the entity.
type Elsewhere = dyn Fn(u32, usize) -> f64 + Send + Sync;

struct Stored {
    layout: Arc<Layout>,
    /// An empty column is all zeros.
    columns: Vec<Vec<f64>>,
    elsewhere: Box<Elsewhere>,
}

/// Points of a block that are filled together.
struct Run {
    first_entity: u32,
    /// The points in the columns. Empty if the entity is not stored.
    stored: Range<usize>,
    /// The number of points in the block.
    count: usize,
}

impl Stored {
    fn runs(&self, block: Block) -> Vec<Run> {
        if let Some(stored) = self.layout.run_of(block.entities) {
            return vec![Run {
                first_entity: block.entities[0],
                stored,
                count: block.points,
            }];
        }

        let mut runs: Vec<Run> = Vec::new();
        for &entity in block.entities {
            let stored = self.layout.points_of(entity);
            let count = block.layout.points_of(entity).len();
            if let Some(last) = runs.last_mut()
                && !last.stored.is_empty()
                && !stored.is_empty()
                && last.stored.end == stored.start
            {
                last.stored.end = stored.end;
                last.count += count;
            } else {
                runs.push(Run {
                    first_entity: entity,
                    stored,
                    count,
                });
            }
        }
        runs
    }
}

impl Recipe for Stored {
    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>> {
        let runs = self.runs(block);
        let components = components.to_vec();
        Ok(Box::new(move |_, mut out| {
            for &component in &components {
                let column = &self.columns[component];
                for run in &runs {
                    let out = out.split_off_mut(..run.count).unwrap_or_default();
                    if run.stored.is_empty() {
                        out.fill((self.elsewhere)(run.first_entity, component));
                    } else if column.is_empty() {
                        out.fill(0.0);
                    } else {
                        out.copy_from_slice(&column[run.stored.clone()]);
                    }
                }
            }
            Ok(())
        }))
    }
}

/// A column for each component. An empty one is all zeros, and NaN is a value that a point does not
/// have.
pub fn stored(
    layout: &Arc<Layout>,
    components: Vec<String>,
    columns: Vec<Vec<f64>>,
    has_holes: bool,
) -> Field {
    let recipe = Stored {
        layout: layout.clone(),
        columns,
        elsewhere: Box::new(|_, _| 0.0),
    };
    Source {
        has_holes,
        ..Source::new(layout, components, 0, recipe)
    }
    .single()
}

/// A field on `whole` whose columns cover only `part` of it.
pub fn padded(
    whole: &Arc<Layout>,
    part: &Arc<Layout>,
    components: Vec<String>,
    columns: Vec<Vec<f64>>,
    elsewhere: Box<Elsewhere>,
) -> Field {
    let recipe = Stored {
        layout: part.clone(),
        columns,
        elsewhere,
    };
    Source::new(whole, components, 0, recipe).single()
}

struct View {
    history: History,
    components: Vec<String>,
}

impl Recipe for View {
    fn inputs(&self) -> Vec<&History> {
        vec![&self.history]
    }

    fn makeup(&self) -> Makeup<'_> {
        Makeup::View(&self.history)
    }

    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>> {
        let mut rows = self
            .history
            .rows(block.entities, &names_at(&self.components, components));
        Ok(Box::new(move |step, out| rows.read_into(step, out)))
    }
}

/// The fields of a history, on its own layout.
pub fn narrowed(history: &History) -> Fields {
    match history.whole_fields() {
        Some(fields) => fields.clone(),
        None => view(history, history.components().to_vec()),
    }
}

/// Some components of a history, on its own layout.
pub fn view(history: &History, components: Vec<String>) -> Fields {
    view_on(&history.layout, history, components)
}

/// Like [`view`], for components that every point of the history has.
pub fn whole_view(history: &History, components: Vec<String>) -> Fields {
    let recipe = View {
        history: history.clone(),
        components: components.clone(),
    };
    Source::new(&history.layout, components, history.footprint(), recipe).steps(history.steps())
}

/// Some components of a history on `layout`, which has the points of the history.
pub fn view_on(layout: &Arc<Layout>, history: &History, components: Vec<String>) -> Fields {
    let recipe = View {
        history: history.clone(),
        components: components.clone(),
    };
    let source = Source {
        has_holes: history.has_holes(),
        ..Source::new(layout, components, history.footprint(), recipe)
    };
    source.steps(history.steps())
}
