//! Fields as recipes, and histories of them.

use std::sync::Arc;

use super::fields::Fields;
use super::gaps::Gaps;
use super::makeup::Makeup;
use crate::diagnostic::{Result, fail, problem, suggest};
use crate::model::layout::Layout;
use crate::model::tensor::{AXES, Tensor};
use crate::simd::vectorised;

/// Fills a row for each component that it was opened for, at a step. A row has a value for each
/// point of the block.
pub type Reader<'a> = Box<dyn FnMut(usize, &mut [f64]) -> Result<()> + 'a>;

/// The nodes or cells that a reader is opened on.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub layout: &'a Layout,
    /// Sorted, and all in the layout.
    pub entities: &'a [u32],
    pub points: usize,
}

pub trait Recipe: Send + Sync {
    /// Does once what all the steps of a block share. There is at least one point and one
    /// component.
    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>>;

    fn makeup(&self) -> Makeup<'_> {
        Makeup::Opaque
    }

    /// The histories that the recipe reads.
    fn inputs(&self) -> Vec<&History> {
        Vec::new()
    }
}

/// A recipe for one field at any number of steps.
pub struct Source {
    pub layout: Arc<Layout>,
    pub components: Vec<String>,
    pub recipe: Box<dyn Recipe>,
    /// About the working space of a reader, in reals for each point.
    pub footprint: usize,
    /// Whether NaN stands for a component that a point does not have.
    pub has_holes: bool,
    /// What the files behind the field lack.
    pub gaps: Gaps,
}

impl Source {
    pub fn new(
        layout: &Arc<Layout>,
        components: Vec<String>,
        footprint: usize,
        recipe: impl Recipe + 'static,
    ) -> Self {
        let mut gaps = Gaps::default();
        for input in recipe.inputs() {
            gaps.merge(&input.gaps);
        }
        Self {
            layout: layout.clone(),
            components,
            gaps,
            recipe: Box::new(recipe),
            footprint,
            has_holes: false,
        }
    }

    pub fn steps(self, count: usize) -> Fields {
        Fields::run(self.single(), count)
    }

    pub fn single(self) -> Field {
        Field {
            source: Arc::new(self),
            step: 0,
        }
    }

    pub fn component(&self, name: &str) -> Result<usize> {
        self.components
            .iter()
            .position(|component| component == name.trim_end())
            .ok_or_else(|| {
                problem!(Field, "the field has no component {name}").help(suggest(
                    name,
                    "its components are",
                    &self.components,
                ))
            })
    }
}

/// A field at one step.
#[derive(Clone)]
pub struct Field {
    source: Arc<Source>,
    step: usize,
}

impl std::ops::Deref for Field {
    type Target = Source;

    fn deref(&self) -> &Source {
        &self.source
    }
}

impl Field {
    /// The field of the same recipe, so many steps later.
    pub(super) fn later(&self, steps: usize) -> Self {
        Self {
            source: self.source.clone(),
            step: self.step + steps,
        }
    }

    pub(super) fn is_later(&self, earlier: &Self, steps: usize) -> bool {
        Arc::ptr_eq(&self.source, &earlier.source) && self.step == earlier.step + steps
    }

    /// The history of this one step.
    pub fn history(&self) -> History {
        History {
            fields: Fields::run(self.clone(), 1),
            gaps: self.gaps.clone(),
            layout: self.layout.clone(),
        }
    }

    /// The value of a component at one point.
    pub fn value(&self, component: &str, point: usize) -> Result<f64> {
        Ok(self.history().at_point(component, point)?[0])
    }
}

/// `SIXX`, `SIYY`… or `EPXX`…, four of them in two dimensions.
pub fn tensor_components(prefix: &str, dimension: usize) -> Vec<String> {
    AXES[..2 * dimension]
        .iter()
        .map(|axes| format!("{prefix}{axes}"))
        .collect()
}

/// Fields on the same points, one for each step of a sequence. There is at least one.
#[derive(Clone)]
pub struct History {
    fields: Fields,
    pub layout: Arc<Layout>,
    /// What the files behind the history lack.
    pub gaps: Gaps,
}

impl History {
    pub fn new(fields: Fields) -> Result<Self> {
        let Some(first) = fields.get(0) else {
            fail!(Field, "there is no step")
        };

        let mut layouts: Vec<_> = fields.runs().map(|(field, _)| &field.layout).collect();
        layouts.dedup();
        if layouts.len() > 1 {
            fail!(
                Field,
                "the field does not cover the same points at every step"
            );
        }

        Ok(Self {
            layout: first.layout.clone(),
            gaps: fields.gaps(),
            fields,
        })
    }

    /// One field for each recipe that the history is made of.
    fn sources(&self) -> impl Iterator<Item = &Field> {
        self.fields.runs().map(|(field, _)| field)
    }

    fn first_source(&self) -> &Source {
        let (source, _) = self.source(0);
        source
    }

    /// The recipe of a step, and the number of that step within the recipe.
    fn source(&self, step: usize) -> (&Source, usize) {
        let (first, offset) = self
            .fields
            .locate(step)
            .expect("a history has all its steps");
        (&first.source, first.step + offset)
    }

    /// The same fields on those of `entities`, which are sorted, that they cover.
    pub fn restricted(&self, entities: &[u32]) -> Self {
        Self {
            fields: self.fields.clone(),
            layout: self.layout.restricted(entities),
            gaps: self.gaps.clone(),
        }
    }

    /// The fields, unless the history covers only a part of them.
    pub fn whole_fields(&self) -> Option<&Fields> {
        let is_whole = self.layout == self.first_source().layout && self.gaps == self.fields.gaps();
        is_whole.then_some(&self.fields)
    }

    pub fn steps(&self) -> usize {
        self.fields.len()
    }

    pub fn components(&self) -> &[String] {
        &self.first_source().components
    }

    /// The working space of [`Self::rows`], in reals for each point.
    pub fn footprint(&self) -> usize {
        6 + self
            .sources()
            .map(|field| field.footprint)
            .max()
            .unwrap_or(0)
    }

    /// What the recipe is made of, if all the steps have the same recipe.
    pub(super) fn makeup(&self) -> Makeup<'_> {
        let source = self.first_source();
        if self
            .sources()
            .all(|field| std::ptr::eq(&*field.source, source))
        {
            source.recipe.makeup()
        } else {
            Makeup::Opaque
        }
    }

    /// For each step of the history, the number of that step within its recipe.
    pub(super) fn recipe_steps(&self) -> impl Iterator<Item = usize> + Clone {
        self.fields
            .runs()
            .flat_map(|(first, count)| first.step..first.step + count)
    }

    /// The steps of `inner` that this history is made of. `inner` is an input of its recipe.
    pub(super) fn steps_of(&self, inner: &Self) -> Self {
        let (_, first_step) = self.source(0);
        let is_whole =
            self.fields.runs().count() == 1 && first_step == 0 && self.steps() == inner.steps();
        if is_whole {
            return inner.clone();
        }
        Self {
            fields: self
                .recipe_steps()
                .map(|step| inner.fields.get(step))
                .collect(),
            layout: inner.layout.clone(),
            gaps: inner.gaps.clone(),
        }
    }

    /// The same fields on `layout`, which they cover.
    pub(super) fn on(self, layout: &Arc<Layout>) -> Self {
        Self {
            layout: layout.clone(),
            ..self
        }
    }

    pub fn has_holes(&self) -> bool {
        self.sources().any(|field| field.has_holes)
    }

    /// Whether the values are in memory, so that reading them is a copy.
    pub fn is_stored(&self) -> bool {
        self.sources().all(|field| field.footprint == 0)
    }

    /// The components of the stress or strain tensor that the field holds.
    pub fn tensor_components(&self) -> Result<Vec<String>> {
        let holds = |names: &Vec<String>| names.iter().all(|name| self.components().contains(name));
        let candidates = [("SI", 3), ("EP", 3), ("SI", 2), ("EP", 2)]
            .map(|(prefix, dimension)| tensor_components(prefix, dimension));
        let has_third_axis = self
            .components()
            .iter()
            .any(|name| matches!(name.get(2..), Some("XZ" | "YZ")));

        candidates
            .into_iter()
            .find(|names| holds(names) && (names.len() == 6 || !has_third_axis))
            .ok_or_else(|| {
                problem!(
                    Field,
                    "the field is not a whole stress or strain tensor; its components are {}",
                    crate::diagnostic::listed(self.components())
                )
            })
    }

    pub fn rows<S: AsRef<str>>(&self, entities: &[u32], components: &[S]) -> Rows<'_> {
        let entities = entities.to_vec();
        let components = components
            .iter()
            .map(|name| name.as_ref().to_owned())
            .collect();
        Rows {
            history: self,
            points: self.layout.count(&entities),
            entities,
            components,
            open: None,
            buffer: Vec::new(),
        }
    }

    /// Six rows, of which XZ and YZ are zero in two dimensions.
    pub fn tensors(&self, entities: &[u32]) -> Result<Rows<'_>> {
        let rows = self.rows(entities, &self.tensor_components()?);
        Ok(Rows {
            buffer: vec![0.0; 6 * rows.points],
            ..rows
        })
    }

    /// Fails if a point does not have a component that others have.
    pub fn check_holds(&self, component: &str, point: usize) -> Result<()> {
        let first = self.fields.first();
        if self.has_holes() && first.value(component, point)?.is_nan() {
            fail!(
                Field,
                "the field has no {component} at {}",
                self.layout.describe(point)
            );
        }
        Ok(())
    }

    /// One component at one point, at every step.
    pub fn at_point(&self, component: &str, point: usize) -> Result<Vec<f64>> {
        let (entity, local) = self.layout.locate(point);
        let mut rows = self.rows(&[entity], &[component]);
        (0..self.steps())
            .map(|step| Ok(rows.read(step)?[local]))
            .collect()
    }
}

/// Reads some components of a history on a block.
pub struct Rows<'a> {
    history: &'a History,
    entities: Vec<u32>,
    components: Vec<String>,
    pub points: usize,
    open: Option<(&'a Source, Reader<'a>)>,
    buffer: Vec<f64>,
}

impl Rows<'_> {
    /// The number of components that are read.
    pub fn width(&self) -> usize {
        self.components.len()
    }

    pub fn read_into(&mut self, step: usize, out: &mut [f64]) -> Result<()> {
        let (source, step) = self.history.source(step);
        let out = &mut out[..self.components.len() * self.points];
        if out.is_empty() {
            return Ok(());
        }

        let reader = match &mut self.open {
            Some((open, reader)) if std::ptr::eq(*open, source) => reader,
            stale => {
                // Frees the old reader's working space before the new reader takes its own.
                *stale = None;
                let components = self
                    .components
                    .iter()
                    .map(|name| source.component(name))
                    .collect::<Result<Vec<_>>>()?;
                let block = Block {
                    layout: &source.layout,
                    entities: &self.entities,
                    points: self.points,
                };
                let (_, reader) = stale.insert((source, source.recipe.open(block, &components)?));
                reader
            }
        };
        reader(step, out)
    }

    /// The rows, one after another.
    pub fn read(&mut self, step: usize) -> Result<&[f64]> {
        let mut buffer = std::mem::take(&mut self.buffer);
        buffer.resize(buffer.len().max(self.components.len() * self.points), 0.0);
        let outcome = self.read_into(step, &mut buffer);
        self.buffer = buffer;
        outcome.map(|()| &self.buffer[..])
    }

    /// For rows opened by [`History::tensors`].
    pub fn read_tensors(&mut self, step: usize) -> Result<Tensors<'_>> {
        let points = self.points;
        self.read(step).map(|rows| Tensors::of(rows, points))
    }
}

/// A tensor at each point of a block, as a row for each component.
#[derive(Clone, Copy)]
pub struct Tensors<'a>(pub [&'a [f64]; 6]);

impl<'a> Tensors<'a> {
    pub fn of(rows: &'a [f64], points: usize) -> Self {
        Self(std::array::from_fn(|axis| &rows[axis * points..][..points]))
    }

    #[inline(always)]
    pub fn at(&self, point: usize) -> Tensor {
        let [xx, yy, zz, xy, xz, yz] = self.0;
        Tensor([
            xx[point], yy[point], zz[point], xy[point], xz[point], yz[point],
        ])
    }

    /// `measure` of each tensor, in a loop that the compiler vectorises.
    #[inline(always)]
    pub fn map(&self, out: &mut [f64], measure: impl Fn(Tensor) -> f64) {
        vectorised(
            #[inline(always)]
            || {
                let [xx, yy, zz, xy, xz, yz] = self.0;
                let rows = xx.iter().zip(yy).zip(zz).zip(xy).zip(xz).zip(yz);
                for (out, (((((&xx, &yy), &zz), &xy), &xz), &yz)) in out.iter_mut().zip(rows) {
                    *out = measure(Tensor([xx, yy, zz, xy, xz, yz]));
                }
            },
        );
    }
}
