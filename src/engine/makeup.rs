//! What a history is made of, where a calculation can take a shorter way through its recipes.

use std::sync::Arc;

use super::field::History;
use super::recipes::nodal::{averaged, extrapolated};
use crate::diagnostic::Result;
use crate::fatigue::signals::Signals;
use crate::model::mesh::Mesh;
use crate::model::tensor::Tensor;

/// How a recipe derives from its input. Except in a sum, each step of the recipe is made of the
/// same step of the input.
pub enum Makeup<'a> {
    /// No shorter way through the recipe is known.
    Opaque,
    /// Some components of the input.
    View(&'a History),
    /// The invariants of the input's tensors.
    Invariants(&'a History),
    /// Values at the Gauss points, taken to the nodes of each cell.
    Extrapolated(&'a History),
    /// The mean at each node of values at the nodes of the cells.
    Mean(&'a History),
    /// The total strain of displacements, in solids of three dimensions.
    Strain(&'a History, &'a Arc<Mesh>),
    /// A sum of the steps of `terms`.
    Sum {
        terms: &'a History,
        signals: &'a Signals,
    },
}

/// A history of tensors that is a sum of unit loads.
#[derive(Clone)]
pub struct Superposed {
    /// A step for each load.
    pub units: History,
    pub signals: Signals,
}

impl History {
    /// The history behind any views, on the points of this history.
    pub(super) fn unviewed(&self) -> Self {
        match self.makeup() {
            Makeup::View(inner) => self.steps_of(inner).on(&self.layout).unviewed(),
            _ => self.clone(),
        }
    }

    /// The tensors from which this history computes its invariants, if it does.
    pub fn underlying_tensors(&self) -> Option<Self> {
        let own = self.unviewed();
        match own.makeup() {
            Makeup::Invariants(tensors) => Some(own.steps_of(tensors).on(&own.layout)),
            _ => None,
        }
    }

    /// The unit loads and their signals, if the history is a superposition or is linear in one.
    pub fn superposition(&self) -> Option<Superposed> {
        let own = self.unviewed();
        let through = |inner: &Self, derive: fn(&Self) -> super::Fields| {
            let sum = own.steps_of(inner).superposition()?;
            Some(Superposed {
                units: Self::new(derive(&sum.units)).ok()?,
                ..sum
            })
        };

        let sum = match own.makeup() {
            Makeup::Sum { terms, signals } => Superposed {
                units: terms.clone(),
                signals: signals.select(own.recipe_steps()),
            },
            Makeup::Extrapolated(gauss) => through(gauss, extrapolated)?,
            Makeup::Mean(cells) => through(cells, averaged)?,
            _ => return None,
        };
        Some(Superposed {
            units: sum.units.on(&own.layout),
            ..sum
        })
    }

    /// The tensor at one point, as a function of the step. For a superposition, only the tensors of
    /// the unit loads are kept.
    pub fn tensor_at(&self, entity: u32, local: usize) -> Result<impl Fn(usize) -> Tensor + use<>> {
        let sum = self.superposition();
        let read = sum.as_ref().map_or(self, |sum| &sum.units);
        let mut rows = read.tensors(&[entity])?;
        let tensors = (0..read.steps())
            .map(|step| Ok(rows.read_tensors(step)?.at(local)))
            .collect::<Result<Vec<_>>>()?;
        drop(rows);

        Ok(move |step| match &sum {
            Some(sum) => sum.signals.sum(&tensors, step),
            None => tensors[step],
        })
    }
}
