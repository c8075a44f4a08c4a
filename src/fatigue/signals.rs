//! The factors of a few unit loads through time.

use std::sync::Arc;

use crate::model::tensor::Tensor;

/// A scale, and samples that are those of the study's function and no copy.
type Load = (f64, Arc<Vec<f64>>);

/// There is at least one load, and all have as many samples.
#[derive(Clone)]
pub struct Signals(Vec<Load>);

impl Signals {
    pub fn new(loads: Vec<Load>) -> Self {
        Self(loads)
    }

    /// A single instant.
    pub fn steady(factors: impl IntoIterator<Item = f64>) -> Self {
        Self(
            factors
                .into_iter()
                .map(|factor| (1.0, Arc::new(vec![factor])))
                .collect(),
        )
    }

    pub fn steps(&self) -> usize {
        self.0.first().map_or(0, |load| load.1.len())
    }

    #[inline(always)]
    pub fn loads(&self) -> &[Load] {
        &self.0
    }

    /// The factor of each load.
    #[inline(always)]
    pub fn at(&self, step: usize) -> impl Iterator<Item = f64> {
        self.0
            .iter()
            .map(move |(scale, samples)| scale * samples[step])
    }

    /// The tensor at a point where the loads give the tensors `units`.
    #[inline(always)]
    pub fn sum(&self, units: &[Tensor], step: usize) -> Tensor {
        self.at(step)
            .zip(units)
            .fold(Tensor::ZERO, |sum, (factor, &unit)| sum + unit * factor)
    }

    pub fn select(&self, steps: impl Iterator<Item = usize> + Clone) -> Self {
        if steps.clone().eq(0..self.steps()) {
            return self.clone();
        }
        let picked = |(scale, samples): &Load| {
            (
                *scale,
                Arc::new(steps.clone().map(|step| samples[step]).collect()),
            )
        };
        Self(self.0.iter().map(picked).collect())
    }
}

impl PartialEq for Signals {
    fn eq(&self, other: &Self) -> bool {
        let same = |(a, b): (&Load, &Load)| a.0 == b.0 && (Arc::ptr_eq(&a.1, &b.1) || a.1 == b.1);
        self.0.len() == other.0.len() && self.0.iter().zip(&other.0).all(same)
    }
}
