//! The signals that multiply a few unit loads through time, in a linear superposition.

use std::sync::Arc;

use crate::model::tensor::Tensor;

/// One load's signal: a scale, and the samples, which are shared with the study's function.
type Load = (f64, Arc<Vec<f64>>);

/// The signals of one or more loads, all with the same number of samples.
#[derive(Clone)]
pub struct Signals(Vec<Load>);

impl Signals {
    pub fn new(loads: Vec<Load>) -> Self {
        Self(loads)
    }

    /// Signals of a single instant, with one of `factors` for each load.
    pub fn steady(factors: impl IntoIterator<Item = f64>) -> Self {
        Self(
            factors
                .into_iter()
                .map(|factor| (1.0, Arc::new(vec![factor])))
                .collect(),
        )
    }

    pub fn steps(&self) -> usize {
        self.0.first().map_or(0, |(_, samples)| samples.len())
    }

    #[inline(always)]
    pub fn loads(&self) -> &[Load] {
        &self.0
    }

    /// The factor of each load at `step`.
    #[inline(always)]
    pub fn at(&self, step: usize) -> impl Iterator<Item = f64> {
        self.0
            .iter()
            .map(move |(scale, samples)| scale * samples[step])
    }

    /// The tensor at `step`, at a point where the unit loads give the tensors `units`.
    #[inline(always)]
    pub fn sum(&self, units: &[Tensor], step: usize) -> Tensor {
        self.at(step)
            .zip(units)
            .fold(Tensor::ZERO, |sum, (factor, &unit)| sum + unit * factor)
    }

    /// The same signals at `steps` only. The samples stay shared if every step is kept.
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
        let same = |((scale, samples), (other_scale, other_samples)): (&Load, &Load)| {
            scale == other_scale
                && (Arc::ptr_eq(samples, other_samples) || samples == other_samples)
        };
        self.0.len() == other.0.len() && self.0.iter().zip(&other.0).all(same)
    }
}
