//! Weighted sums of a few fields, with weights that change from step to step.

use super::names_at;
use crate::diagnostic::{Result, fail, listed};
use crate::engine::Fields;
use crate::engine::field::{Block, Field, History, Reader, Recipe, Source};
use crate::engine::makeup::Makeup;
use crate::fatigue::signals::Signals;
use crate::simd::vectorised;

/// A recipe that needs more reals than this for each point is replaced by its values.
const LARGEST_FOOTPRINT: usize = 2_000;

/// The field itself, or its values in memory if its recipe has grown large. A loop that adds to a
/// field again and again would otherwise make one that takes ever longer to read.
pub fn flattened(field: Field) -> Result<Field> {
    if field.footprint <= LARGEST_FOOTPRINT {
        return Ok(field);
    }

    let engine = crate::engine::Engine::new(Some(1), None, None);
    let columns = field
        .components
        .iter()
        .map(|component| engine.values(&field, component))
        .collect::<Result<_>>()?;
    Ok(super::stored::stored(
        &field.layout,
        field.components.clone(),
        columns,
        field.has_holes,
    ))
}

struct Combination {
    terms: History,
    components: Vec<String>,
    signals: Signals,
}

impl Recipe for Combination {
    fn inputs(&self) -> Vec<&History> {
        vec![&self.terms]
    }

    fn makeup(&self) -> Makeup<'_> {
        Makeup::Sum {
            terms: &self.terms,
            signals: &self.signals,
        }
    }

    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>> {
        let mut rows = self
            .terms
            .rows(block.entities, &names_at(&self.components, components));
        let terms = (0..self.terms.steps())
            .map(|term| Ok(rows.read(term)?.to_vec()))
            .collect::<Result<Vec<_>>>()?;

        Ok(Box::new(move |step, out| {
            let mut weights = self.signals.at(step);
            let first = weights.next().unwrap_or(0.0);
            vectorised(
                #[inline(always)]
                || {
                    for (sum, value) in out.iter_mut().zip(&terms[0]) {
                        *sum = first * value;
                    }
                    for (term, weight) in terms[1..].iter().zip(weights) {
                        for (sum, value) in out.iter_mut().zip(term) {
                            *sum += weight * value;
                        }
                    }
                },
            );
            Ok(())
        }))
    }
}

/// Each of `terms` has its signal. The terms are read once for each block.
pub fn combination(terms: Vec<Field>, signals: Signals) -> Result<Fields> {
    let Some(first) = terms.first() else {
        fail!(Field, "there is no field to combine")
    };
    let components = first.components.clone();
    let has_other_components = |term: &&Field| {
        term.components.len() != components.len()
            || components.iter().any(|name| term.component(name).is_err())
    };
    if let Some(other) = terms.iter().find(has_other_components) {
        fail!(
            Field,
            "fields with different components cannot be combined: {} and {}",
            listed(&components),
            listed(&other.components)
        );
    }
    if terms.iter().any(|term| term.layout != first.layout) {
        fail!(Field, "fields on different points cannot be combined");
    }

    let footprint = terms
        .iter()
        .map(|term| term.footprint + components.len().min(6))
        .sum();
    let steps = signals.steps();
    let has_holes = terms.iter().any(|term| term.has_holes);
    let layout = first.layout.clone();
    let recipe = Combination {
        terms: History::new(terms.into_iter().collect())?,
        components: components.clone(),
        signals,
    };
    Ok(Source {
        has_holes,
        ..Source::new(&layout, components, footprint, recipe)
    }
    .steps(steps))
}

/// The sum of `terms`, each times its weight.
pub fn weighted_sum(terms: Vec<Field>, weights: Vec<f64>) -> Result<Field> {
    combination(terms, Signals::steady(weights)).map(|sum| sum.first())
}
