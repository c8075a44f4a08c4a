//! Fields as recipes, and histories of them.

use std::sync::Arc;

use crate::diagnostic::{Result, fail, problem, suggest};
use crate::fatigue::vector::Signals;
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

/// What a recipe is made of, where a calculation can take a shorter way through it.
pub enum Structure<'a> {
    Opaque,
    /// Some components of this history, step for step.
    View(&'a History),
    /// The invariants of these tensors, step for step.
    Invariants(&'a History),
    /// A sum of the steps of `terms`. `weights` holds, step after step, one for each term.
    Sum {
        terms: &'a History,
        weights: &'a [f64],
    },
}

pub trait Recipe: Send + Sync {
    /// Does once what all the steps of a block share. There is at least one point and one
    /// component.
    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>>;

    fn structure(&self) -> Structure<'_> {
        Structure::Opaque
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
}

impl Source {
    pub fn new(
        layout: &Arc<Layout>,
        components: Vec<String>,
        footprint: usize,
        recipe: impl Recipe + 'static,
    ) -> Self {
        Self {
            layout: layout.clone(),
            components,
            recipe: Box::new(recipe),
            footprint,
            has_holes: false,
        }
    }

    pub fn steps(self, count: usize) -> Vec<Field> {
        let source = Arc::new(self);
        (0..count)
            .map(|step| Field {
                source: source.clone(),
                step,
            })
            .collect()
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
    /// The history of this one step.
    pub fn history(&self) -> History {
        History {
            fields: [self.clone()].into(),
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
    fields: Arc<[Field]>,
    pub layout: Arc<Layout>,
}

impl History {
    pub fn new(fields: Vec<Field>) -> Result<Self> {
        let Some(first) = fields.first() else {
            fail!(Field, "there is no step")
        };
        let same = |pair: &[Field]| {
            Arc::ptr_eq(&pair[0].source, &pair[1].source) || pair[0].layout == pair[1].layout
        };
        if !fields.windows(2).all(same) {
            fail!(
                Field,
                "the field does not cover the same points at every step"
            );
        }
        Ok(Self {
            layout: first.layout.clone(),
            fields: fields.into(),
        })
    }

    /// The same fields on those of `entities`, which are sorted, that they cover.
    pub fn restricted(&self, entities: &[u32]) -> Self {
        Self {
            fields: self.fields.clone(),
            layout: self.layout.restricted(entities),
        }
    }

    /// Its fields, unless it covers only a part of them.
    pub fn whole_fields(&self) -> Option<&[Field]> {
        (self.layout == self.fields[0].layout).then_some(&self.fields)
    }

    pub fn steps(&self) -> usize {
        self.fields.len()
    }

    pub fn components(&self) -> &[String] {
        &self.fields[0].components
    }

    /// The working space of [`Self::rows`], in reals for each point.
    pub fn footprint(&self) -> usize {
        6 + self
            .fields
            .chunk_by(|a, b| Arc::ptr_eq(&a.source, &b.source))
            .map(|run| run[0].footprint)
            .max()
            .unwrap_or(0)
    }

    /// What the one recipe of all its steps is made of, and which of that recipe's steps they are.
    fn structure(&self) -> (Structure<'_>, impl ExactSizeIterator<Item = usize>) {
        let source = &self.fields[0].source;
        let has_one_source = self
            .fields
            .iter()
            .all(|field| Arc::ptr_eq(&field.source, source));
        let structure = if has_one_source {
            source.recipe.structure()
        } else {
            Structure::Opaque
        };
        (structure, self.fields.iter().map(|field| field.step))
    }

    /// These steps of `inner`, on its own layout.
    fn through(&self, inner: &Self, steps: impl ExactSizeIterator<Item = usize>) -> Self {
        let is_whole = steps.len() == inner.steps()
            && self
                .fields
                .iter()
                .enumerate()
                .all(|(step, field)| field.step == step);
        let fields = if is_whole {
            inner.fields.clone()
        } else {
            steps.map(|step| inner.fields[step].clone()).collect()
        };
        Self {
            fields,
            layout: self.layout.clone(),
        }
    }

    /// The tensors whose invariants it holds, if it computes them.
    pub fn underlying_tensors(&self) -> Option<Self> {
        match self.structure() {
            (Structure::Invariants(tensors), steps) => Some(self.through(tensors, steps)),
            (Structure::View(inner), steps) => self.through(inner, steps).underlying_tensors(),
            (Structure::Opaque | Structure::Sum { .. }, _) => None,
        }
    }

    /// The unit loads and their signals, if it is a superposition.
    pub fn superposition(&self) -> Option<(Self, Signals)> {
        match self.structure() {
            (Structure::Sum { terms, weights }, steps) => {
                let loads = terms.steps();
                let factors = steps.map(|step| &weights[step * loads..][..loads]);
                Some((terms.clone(), Signals::new(loads, factors)))
            }
            (Structure::View(inner), steps) => self.through(inner, steps).superposition(),
            (Structure::Opaque | Structure::Invariants(_), _) => None,
        }
    }

    pub fn has_holes(&self) -> bool {
        self.fields.iter().any(|field| field.has_holes)
    }

    /// Whether its values are in memory, so that reading them is a copy.
    pub fn is_stored(&self) -> bool {
        self.fields.iter().all(|field| field.footprint == 0)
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
    pub fn read_into(&mut self, step: usize, out: &mut [f64]) -> Result<()> {
        let Field { source, step } = &self.history.fields[step];
        let out = &mut out[..self.components.len() * self.points];
        let reader = match &mut self.open {
            _ if out.is_empty() => return Ok(()),
            Some((open, reader)) if std::ptr::eq(*open, &**source) => reader,
            stale => {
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
                &mut stale
                    .insert((source, source.recipe.open(block, &components)?))
                    .1
            }
        };
        reader(*step, out)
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
        self.read(step)
            .map(|rows| Tensors(std::array::from_fn(|axis| &rows[axis * points..][..points])))
    }
}

/// A tensor at each point of a block, as a row for each component.
#[derive(Clone, Copy)]
pub struct Tensors<'a>(pub [&'a [f64]; 6]);

impl Tensors<'_> {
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
