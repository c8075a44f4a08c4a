//! The order numbers and the times of the steps of a result.

use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    /// NUME_ORDRE
    pub number: i64,
    /// INST, or the FREQ of a mode or of a harmonic response.
    pub time: f64,
    /// NUME_MODE, for a mode.
    pub mode: i64,
}

/// By increasing number.
#[derive(Clone, Default)]
pub struct Steps {
    times: Arc<Vec<f64>>,
    /// Empty while the order numbers and the modes both count from 1, as for the samples of a
    /// signal.
    numbers: Vec<Numbering>,
}

#[derive(Clone, Copy, PartialEq)]
struct Numbering {
    number: i64,
    mode: i64,
}

fn in_sequence(index: usize) -> Numbering {
    let number = index as i64 + 1;
    Numbering {
        number,
        mode: number,
    }
}

impl Steps {
    /// Steps that count from 1.
    pub fn at_times(times: Arc<Vec<f64>>) -> Self {
        Self {
            times,
            numbers: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.times.len()
    }

    pub fn times(&self) -> &[f64] {
        &self.times
    }

    pub fn at(&self, index: usize) -> Step {
        let Numbering { number, mode } = self
            .numbers
            .get(index)
            .copied()
            .unwrap_or(in_sequence(index));
        Step {
            number,
            time: self.times[index],
            mode,
        }
    }

    pub fn get(&self, index: usize) -> Option<Step> {
        (index < self.len()).then(|| self.at(index))
    }

    pub fn last(&self) -> Option<Step> {
        self.iter().next_back()
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Step> + ExactSizeIterator + Clone {
        (0..self.len()).map(|index| self.at(index))
    }

    /// The index of the step that has this order number.
    pub fn numbered(&self, number: i64) -> Option<usize> {
        if self.numbers.is_empty() {
            let index = usize::try_from(number).ok()?.checked_sub(1)?;
            return (index < self.len()).then_some(index);
        }
        self.numbers
            .binary_search_by_key(&number, |step| step.number)
            .ok()
    }

    /// The steps at these increasing indices.
    pub fn select(&self, indices: &[usize]) -> Self {
        if indices.len() == self.len() {
            return self.clone();
        }
        indices.iter().map(|&index| self.at(index)).collect()
    }

    pub fn set_time(&mut self, index: usize, time: f64) {
        Arc::make_mut(&mut self.times)[index] = time;
    }

    pub fn push(&mut self, step: Step) {
        let numbers = Numbering {
            number: step.number,
            mode: step.mode,
        };
        if !self.numbers.is_empty() || numbers != in_sequence(self.len()) {
            // The first step out of sequence spells out the numbers of all the earlier steps.
            self.numbers
                .extend((self.numbers.len()..self.times.len()).map(in_sequence));
            self.numbers.push(numbers);
        }
        Arc::make_mut(&mut self.times).push(step.time);
    }
}

impl FromIterator<Step> for Steps {
    fn from_iter<I: IntoIterator<Item = Step>>(steps: I) -> Self {
        let mut all = Self::default();
        for step in steps {
            all.push(step);
        }
        all
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_may_leave_their_sequence() {
        let mut steps = Steps::at_times(Arc::new(vec![0.5, 1.0]));
        assert_eq!(
            [0, 2, 3].map(|number| steps.numbered(number)),
            [None, Some(1), None]
        );
        steps.push(Step {
            number: 7,
            time: 2.0,
            mode: 7,
        });
        assert_eq!(
            steps.iter().map(|step| step.number).collect::<Vec<_>>(),
            [1, 2, 7]
        );
        assert_eq!(steps.numbered(7), Some(2));
    }
}
