//! Fields at many steps. They are kept as runs, so that a long signal costs nothing for each step.

use super::field::Field;
use super::gaps::Gaps;

/// Steps of one recipe that follow one another.
#[derive(Clone)]
struct Run {
    /// The position of `first`.
    start: usize,
    first: Field,
    count: usize,
}

impl Run {
    fn end(&self) -> usize {
        self.start + self.count
    }
}

/// A field at each of some positions.
#[derive(Clone, Default)]
pub struct Fields {
    /// By position.
    runs: Vec<Run>,
}

impl Fields {
    /// `first` and the steps of its recipe that follow it.
    pub(super) fn run(first: Field, count: usize) -> Self {
        let run = Run {
            start: 0,
            first,
            count,
        };
        let runs = if count > 0 { vec![run] } else { Vec::new() };
        Self { runs }
    }

    /// One more than the last position that has a field.
    pub fn len(&self) -> usize {
        self.runs.last().map_or(0, Run::end)
    }

    /// The first field of the run that holds `position`, and how far into the run that is.
    pub(super) fn locate(&self, position: usize) -> Option<(&Field, usize)> {
        let run = self
            .runs
            .get(self.runs.partition_point(|run| run.end() <= position))?;
        Some((&run.first, position.checked_sub(run.start)?))
    }

    pub fn get(&self, position: usize) -> Option<Field> {
        self.locate(position)
            .map(|(first, offset)| first.later(offset))
    }

    /// The field at position 0, which must have one.
    pub fn first(&self) -> Field {
        self.runs[0].first.clone()
    }

    /// The first field of each run, and the length of the run.
    pub(super) fn runs(&self) -> impl Iterator<Item = (&Field, usize)> + Clone {
        self.runs.iter().map(|run| (&run.first, run.count))
    }

    /// What the files behind any of the fields lack.
    pub fn gaps(&self) -> Gaps {
        let mut gaps = Gaps::default();
        for run in &self.runs {
            gaps.merge(&run.first.gaps);
        }
        gaps
    }

    pub fn set(&mut self, position: usize, field: Field) {
        if let Some(last) = self.runs.last_mut()
            && last.end() == position
            && field.is_later(&last.first, last.count)
        {
            last.count += 1;
            return;
        }

        let new = Run {
            start: position,
            first: field,
            count: 1,
        };
        let place = self.runs.partition_point(|run| run.end() <= position);
        let Some(old) = self.runs.get(place).filter(|run| run.start <= position) else {
            self.runs.insert(place, new);
            return;
        };

        // The new field replaces a step of an old run, which splits around it.
        let kept = position - old.start;
        let before = Run {
            count: kept,
            ..old.clone()
        };
        let after = Run {
            start: position + 1,
            first: old.first.later(kept + 1),
            count: old.count - kept - 1,
        };
        let pieces = [before, new, after].into_iter().filter(|run| run.count > 0);
        self.runs.splice(place..=place, pieces);
    }
}

impl FromIterator<Option<Field>> for Fields {
    fn from_iter<I: IntoIterator<Item = Option<Field>>>(fields: I) -> Self {
        let mut all = Self::default();
        for (position, field) in fields.into_iter().enumerate() {
            if let Some(field) = field {
                all.set(position, field);
            }
        }
        all
    }
}

impl FromIterator<Field> for Fields {
    fn from_iter<I: IntoIterator<Item = Field>>(fields: I) -> Self {
        fields.into_iter().map(Some).collect()
    }
}

impl IntoIterator for Fields {
    type Item = Field;
    type IntoIter = Box<dyn Iterator<Item = Field>>;

    fn into_iter(self) -> Self::IntoIter {
        let each = |run: Run| (0..run.count).map(move |offset| run.first.later(offset));
        Box::new(self.runs.into_iter().flat_map(each))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::engine::recipes::combination::combination;
    use crate::engine::recipes::stored::stored;
    use crate::fatigue::signals::Signals;
    use crate::model::layout::Layout;
    use crate::model::mesh::Mesh;

    fn multiples(factors: Vec<f64>) -> Fields {
        let layout = Layout::nodes(&Arc::new(Mesh::new(3, vec![[0.0; 3]])), vec![0]);
        let unit = stored(&layout, vec!["X".into()], vec![vec![1.0]], false);
        combination(vec![unit], Signals::new(vec![(1.0, Arc::new(factors))])).unwrap()
    }

    #[test]
    fn a_field_replaces_one_step_of_a_run() {
        let mut fields: Fields = multiples(vec![1.0, 2.0, 3.0]).into_iter().collect();
        assert_eq!(fields.runs().count(), 1);
        fields.set(1, multiples(vec![7.0]).first());
        fields.set(4, multiples(vec![8.0]).first());
        let values: Vec<_> = (0..6)
            .map(|at| fields.get(at).map(|field| field.value("X", 0).unwrap()))
            .collect();
        assert_eq!(
            values,
            [Some(1.0), Some(7.0), Some(3.0), None, Some(8.0), None]
        );
    }
}
