//! Selections of the steps of a result.

use super::tolerance::{Tolerance, tolerance_keywords};
use crate::commands::prelude::*;
use crate::diagnostic::suggest;
use crate::engine::result::{ResultKind, ResultSet};

pub const SELECTORS: &str =
    "TOUT_ORDRE NUME_ORDRE LIST_ORDRE INST LIST_INST NUME_MODE FREQ LIST_FREQ NOM_CAS";

pub fn step_keywords(precision: f64) -> Vec<Item> {
    keywords![
        choice("TOUT_ORDRE", "OUI"),
        integer("NUME_ORDRE").many(),
        concept("LIST_ORDRE", &[K::IntegerList]),
        real("INST").many(),
        concept("LIST_INST", &[K::RealList]),
        integer("NUME_MODE").many(),
        real("FREQ").many(),
        concept("LIST_FREQ", &[K::RealList]),
        text("NOM_CAS").many(),
        at_most_one(SELECTORS),
        tolerance_keywords(precision),
        foreign("NOEUD_CMP ANGLE"),
    ]
}

/// Which steps are meant.
#[derive(Deserialize)]
pub enum Selector {
    #[serde(rename = "NUME_ORDRE")]
    Numbers(Given<Vec<i64>>),
    #[serde(rename = "LIST_ORDRE")]
    NumberList(Given<Of<Vec<f64>>>),
    #[serde(rename = "INST")]
    Times(Given<Vec<f64>>),
    #[serde(rename = "FREQ")]
    Frequencies(Given<Vec<f64>>),
    #[serde(rename = "LIST_INST", alias = "LIST_FREQ")]
    TimeList(Given<Of<Vec<f64>>>),
    #[serde(rename = "NUME_MODE")]
    Modes(Given<Vec<i64>>),
    #[serde(rename = "NOM_CAS")]
    Cases(Given<Vec<String>>),
    #[serde(other)]
    All,
}

/// The keywords of [`step_keywords`].
#[derive(Deserialize)]
pub struct StepSelection {
    pub selector: Selector,
    pub tolerance: Tolerance,
}

/// What is given at a time between two steps.
#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum Interpolation {
    #[serde(rename = "NON")]
    None,
    #[serde(rename = "LIN")]
    Linear,
}

/// Finds steps by their times.
pub struct Clock {
    /// By increasing time. Steps whose time is NaN are left out.
    entries: Vec<ClockEntry>,
}

struct ClockEntry {
    time: f64,
    step: usize,
}

impl Clock {
    pub fn new(times: impl Iterator<Item = f64>) -> Self {
        let mut entries: Vec<ClockEntry> = times
            .enumerate()
            .map(|(step, time)| ClockEntry { time, step })
            .filter(|entry| !entry.time.is_nan())
            .collect();
        entries.sort_by(|a, b| a.time.total_cmp(&b.time));
        Self { entries }
    }

    /// The steps that are at `time`, within the tolerance.
    pub fn matches(&self, time: f64, tolerance: Tolerance) -> impl Iterator<Item = usize> {
        let first = self
            .entries
            .partition_point(|entry| entry.time < time && !tolerance.accepts(entry.time, time));
        self.entries[first..]
            .iter()
            .take_while(move |entry| tolerance.accepts(entry.time, time))
            .map(|entry| entry.step)
    }

    /// The error that no step is at `time`.
    pub fn lacks(&self, time: f64) -> Problem {
        problem!(Field, "no step is at {}", readable(time)).help(format!(
            "the steps are at: {}",
            listed(self.entries.iter().map(|entry| readable(entry.time)))
        ))
    }

    /// The only step at `time`.
    pub fn one(&self, time: f64, tolerance: Tolerance) -> Result<usize> {
        match self.matches(time, tolerance).collect::<Vec<_>>()[..] {
            [step] => Ok(step),
            [] => Err(self.lacks(time)),
            ref several => {
                Err(
                    problem!(Field, "{} steps are at {}", several.len(), readable(time))
                        .help("lower PRECISION, or select by NUME_ORDRE"),
                )
            }
        }
    }

    /// The steps that give a value at `time` by linear interpolation, with their weights.
    pub fn bracket(&self, time: f64, tolerance: Tolerance) -> Result<Vec<(usize, f64)>> {
        let next = self.entries.partition_point(|entry| entry.time < time);
        if self.matches(time, tolerance).next().is_none()
            && let Some(before) = self.entries[..next].last()
            && let Some(after) = self.entries.get(next)
        {
            let interval = after.time - before.time;
            return Ok(vec![
                (before.step, (after.time - time) / interval),
                (after.step, (time - before.time) / interval),
            ]);
        }
        Ok(vec![(self.one(time, tolerance)?, 1.0)])
    }
}

/// The index of the step with this order number. The numbers of `steps` must increase.
pub fn numbered<T>(steps: &[T], number_of: impl Fn(&T) -> i64, number: i64) -> Result<usize> {
    steps
        .binary_search_by_key(&number, &number_of)
        .map_err(|_| no_such_number(number, steps.iter().map(number_of)))
}

fn no_such_number(number: i64, known: impl Iterator<Item = i64>) -> Problem {
    let known = listed(known.map(|number| number.to_string()));
    problem!(Field, "there is no order number {number}")
        .help(format!("the order numbers are: {known}"))
}

/// The index of the step of a load case.
fn step_of_case(result: &ResultSet, name: &str) -> Result<usize> {
    if result.cases.is_empty() && result.kind == ResultKind::Cases {
        fail!(PassedOver, "the names of these load cases are not known");
    }

    let found = result.cases.iter().find(|&(_, case)| case == name);
    if let Some(step) = found.and_then(|(&number, _)| result.steps.numbered(number)) {
        return Ok(step);
    }

    let held = result
        .steps
        .iter()
        .filter_map(|step| result.cases.get(&step.number));
    let help = suggest(name, "its cases are", held);
    Err(problem!(Field, "the result has no load case {name}").help(help))
}

impl Selector {
    /// The times or the frequencies asked for.
    pub fn times(&self) -> Vec<f64> {
        match self {
            Self::Times(times) | Self::Frequencies(times) => times.to_vec(),
            Self::TimeList(list) => list.to_vec(),
            Self::Numbers(_)
            | Self::NumberList(_)
            | Self::Modes(_)
            | Self::Cases(_)
            | Self::All => Vec::new(),
        }
    }

    /// The numbers of the steps or of the modes asked for.
    pub fn numbers(&self) -> Vec<i64> {
        match self {
            Self::Numbers(numbers) | Self::Modes(numbers) => numbers.to_vec(),
            Self::NumberList(list) => list.iter().map(|&number| number as i64).collect(),
            Self::Times(_)
            | Self::Frequencies(_)
            | Self::TimeList(_)
            | Self::Cases(_)
            | Self::All => Vec::new(),
        }
    }

    fn span(&self) -> Span {
        match self {
            Self::Numbers(numbers) | Self::Modes(numbers) => numbers.span(),
            Self::Times(times) | Self::Frequencies(times) => times.span(),
            Self::NumberList(list) | Self::TimeList(list) => list.span(),
            Self::Cases(names) => names.span(),
            Self::All => Span::NONE,
        }
    }

    /// The indices of the steps, in the order asked for.
    pub fn select(&self, result: &ResultSet, tolerance: Tolerance) -> Result<Vec<usize>> {
        let steps = &result.steps;
        match self {
            Self::Numbers(_) | Self::NumberList(_) => self
                .numbers()
                .into_iter()
                .map(|number| {
                    steps
                        .numbered(number)
                        .ok_or_else(|| no_such_number(number, steps.iter().map(|step| step.number)))
                })
                .collect(),
            Self::Times(_) | Self::Frequencies(_) | Self::TimeList(_) => {
                let clock = Clock::new(steps.iter().map(|step| step.time));
                self.times()
                    .into_iter()
                    .map(|time| clock.one(time, tolerance))
                    .collect()
            }
            Self::Modes(modes) => {
                let find = |&mode: &i64| {
                    let index = steps.iter().position(|step| step.mode == mode);
                    index.ok_or_else(|| problem!(Field, "the result has no mode {mode}"))
                };
                modes.iter().map(find).collect()
            }
            Self::Cases(names) => names
                .iter()
                .map(|name| step_of_case(result, name))
                .collect(),
            Self::All => Ok(result.all_steps()),
        }
    }
}

impl StepSelection {
    pub const ALL: Self = Self {
        selector: Selector::All,
        tolerance: Tolerance::USUAL,
    };

    /// Whether the selection takes whatever steps there are, and so misses any that were not saved.
    pub fn is_all(&self) -> bool {
        matches!(self.selector, Selector::All)
    }

    pub fn select(&self, result: &ResultSet) -> Result<Vec<usize>> {
        self.selector
            .select(result, self.tolerance)
            .map_err(|problem| problem.at(self.selector.span()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_between_two_steps_takes_from_both() {
        let clock = Clock::new([0.0, 4.0, 2.0].into_iter());
        assert_eq!(clock.one(2.0, Tolerance::USUAL).unwrap(), 2);
        assert_eq!(
            clock.bracket(2.5, Tolerance::USUAL).unwrap(),
            [(2, 0.75), (1, 0.25)]
        );
        assert!(clock.bracket(5.0, Tolerance::USUAL).is_err());
    }
}
