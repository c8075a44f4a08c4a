//! Selections of the steps of a result.

use super::prelude::*;
use crate::engine::result::{ResultSet, Step};

pub const SELECTORS: &str = "TOUT_ORDRE NUME_ORDRE LIST_ORDRE INST LIST_INST NUME_MODE FREQ LIST_FREQ";

pub fn tolerance_keywords(precision: f64) -> Vec<Item> {
    keywords![
        choice("CRITERE", "RELATIF ABSOLU").or("RELATIF"),
        when("CRITERE", "RELATIF", keywords![real("PRECISION").or(precision)]),
        when("CRITERE", "ABSOLU", keywords![real("PRECISION").required()]),
    ]
}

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
        at_most_one(SELECTORS),
        tolerance_keywords(precision),
        foreign("NOM_CAS NOEUD_CMP ANGLE"),
    ]
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
pub enum Criterion {
    #[default]
    #[serde(rename = "RELATIF")]
    Relative,
    #[serde(rename = "ABSOLU")]
    Absolute,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "UPPERCASE", default)]
pub struct Tolerance {
    pub critere: Criterion,
    pub precision: f64,
}

impl Tolerance {
    pub fn around(self, reference: f64) -> f64 {
        if self.critere == Criterion::Relative { self.precision * reference.abs() } else { self.precision }
    }

    pub fn accepts(self, value: f64, reference: f64) -> bool {
        (value - reference).abs() <= self.around(reference)
    }
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "UPPERCASE", default)]
pub struct Steps {
    nume_ordre: Vec<i64>,
    list_ordre: Option<Of<Vec<f64>>>,
    inst: Vec<f64>,
    list_inst: Option<Of<Vec<f64>>>,
    nume_mode: Vec<i64>,
    freq: Vec<f64>,
    list_freq: Option<Of<Vec<f64>>>,
}

/// Finds steps by their times.
pub struct Clock(Vec<(f64, usize)>);

impl Clock {
    pub fn new(times: impl Iterator<Item = f64>) -> Self {
        let mut order: Vec<(f64, usize)> = times.zip(0..).filter(|entry| !entry.0.is_nan()).collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self(order)
    }

    pub fn matches(&self, time: f64, tolerance: Tolerance) -> impl Iterator<Item = usize> {
        let first = self.0.partition_point(|entry| entry.0 < time && !tolerance.accepts(entry.0, time));
        self.0[first..].iter().take_while(move |entry| tolerance.accepts(entry.0, time)).map(|entry| entry.1)
    }

    pub fn lacks(&self, time: f64) -> Problem {
        problem!(Field, "no step is at {}", readable(time))
            .help(format!("the steps are at: {}", listed(self.0.iter().map(|entry| readable(entry.0)))))
    }

    pub fn one(&self, time: f64, tolerance: Tolerance) -> Result<usize> {
        match self.matches(time, tolerance).collect::<Vec<_>>()[..] {
            [step] => Ok(step),
            [] => Err(self.lacks(time)),
            ref several => Err(problem!(Field, "{} steps are at {}", several.len(), readable(time))
                .help("lower PRECISION, or select by NUME_ORDRE")),
        }
    }

    /// The steps that give a value at `time` by linear interpolation, with their weights.
    pub fn bracket(&self, time: f64, tolerance: Tolerance) -> Result<Vec<(usize, f64)>> {
        let after = self.0.partition_point(|entry| entry.0 < time);
        match (self.matches(time, tolerance).next(), self.0.get(after.wrapping_sub(1)), self.0.get(after)) {
            (None, Some(a), Some(b)) => Ok(vec![(a.1, (b.0 - time) / (b.0 - a.0)), (b.1, (time - a.0) / (b.0 - a.0))]),
            _ => Ok(vec![(self.one(time, tolerance)?, 1.0)]),
        }
    }
}

/// The index of the step with this number among `numbers`, which increase.
pub fn numbered<T>(steps: &[T], number_of: impl Fn(&T) -> i64, number: i64) -> Result<usize> {
    steps.binary_search_by_key(&number, &number_of).map_err(|_| {
        problem!(Field, "there is no order number {number}")
            .help(format!("the order numbers are: {}", listed(steps.iter().map(|step| number_of(step).to_string()))))
    })
}

impl Steps {
    /// The times or the frequencies asked for.
    pub fn times(&self) -> Vec<f64> {
        let lists = self.list_inst.iter().chain(&self.list_freq).flat_map(|list| list.iter());
        self.inst.iter().chain(&self.freq).chain(lists).copied().collect()
    }

    pub fn numbers(&self) -> Vec<i64> {
        self.nume_ordre
            .iter()
            .copied()
            .chain(self.list_ordre.iter().flat_map(|list| list.iter().map(|&number| number as i64)))
            .collect()
    }

    /// The indices of the steps, in the order asked for; all of them by default.
    pub fn select(&self, result: &ResultSet, tolerance: Tolerance) -> Result<Vec<usize>> {
        let (numbers, times) = (self.numbers(), self.times());
        let mode = |&mode: &i64| {
            result
                .steps
                .iter()
                .position(|step| step.mode == mode)
                .ok_or_else(|| problem!(Field, "the result has no mode {mode}"))
        };
        match () {
            () if !numbers.is_empty() => {
                numbers.into_iter().map(|number| numbered(&result.steps, |step: &Step| step.number, number)).collect()
            }
            () if !times.is_empty() => {
                let clock = Clock::new(result.steps.iter().map(|step| step.time));
                times.into_iter().map(|time| clock.one(time, tolerance)).collect()
            }
            () if !self.nume_mode.is_empty() => self.nume_mode.iter().map(mode).collect(),
            () => Ok(result.all_steps()),
        }
    }
}

/// The steps that the keywords of `args` select.
pub fn select(args: &Args, result: &ResultSet) -> Result<Vec<usize>> {
    let place = names(SELECTORS).find(|name| args.has(name)).map_or(args.span, |name| args.span_of(name));
    args.parse::<Steps>()?.select(result, args.parse()?).map_err(|problem| problem.at(place))
}
