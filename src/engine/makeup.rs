//! What a history is made of, where a calculation can take a shorter way through its recipes.

use std::sync::Arc;

use super::field::History;
use super::recipes::nodal::{averaged, extrapolated};
use crate::diagnostic::Result;
use crate::fatigue::signals::Signals;
use crate::model::mesh::Mesh;
use crate::model::tensor::Tensor;

/// Each step of a recipe is made of the same step of the history that it names, but for a sum.
pub enum Makeup<'a> {
    Opaque,
    /// Some of its components.
    View(&'a History),
    /// The invariants of its tensors.
    Invariants(&'a History),
    /// Its values at the Gauss points, taken to the nodes of each cell.
    Extrapolated(&'a History),
    /// The mean at each node of its values at the nodes of the cells.
    Mean(&'a History),
    /// The total strain of its displacements, in solids of three dimensions.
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
    /// The history that it is a view of, or itself.
    pub(super) fn unviewed(&self) -> Self {
        match self.makeup() {
            Makeup::View(inner) => self.steps_of(inner).on(&self.layout).unviewed(),
            _ => self.clone(),
        }
    }

    /// The tensors whose invariants it holds, if it computes them.
    pub fn underlying_tensors(&self) -> Option<Self> {
        let own = self.unviewed();
        match own.makeup() {
            Makeup::Invariants(tensors) => Some(own.steps_of(tensors).on(&own.layout)),
            _ => None,
        }
    }

    /// Its unit loads and their signals, if it is a superposition or is linear in one.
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

    /// The tensor at one point, as a function of the step. That of a superposition holds no
    /// history.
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
