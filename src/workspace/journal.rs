//! The record of a run: its problems, its checks and its assessments.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::assessment::Assessment;
use super::method::Method;
use super::point_result::PointResult;
use crate::diagnostic::{Problem, Span};
use crate::eval::Derivation;
use crate::model::table::Cell;

/// A loop can make the same place fail in ever new words. Only this many are told.
const MOST_AT_ONE_PLACE: usize = 24;

/// How one tested value fared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Passed,
    Failed,
    Skipped,
}

pub struct Comparison {
    /// `NON_REGRESSION`, or the REFERENCE given.
    pub source: String,
    pub expected: Cell,
    pub computed: Cell,
    /// As a fraction of the expected value if `is_relative`.
    pub difference: f64,
    pub tolerance: f64,
    pub is_relative: bool,
    pub verdict: Verdict,
}

/// One tested value.
pub struct Check {
    pub what: String,
    pub span: Span,
    pub comparisons: Vec<Comparison>,
    /// Why the value is not known, if it is not.
    pub obstacle: Option<String>,
}

impl Check {
    pub fn verdict(&self) -> Verdict {
        let any = |verdict| {
            self.comparisons
                .iter()
                .any(|comparison| comparison.verdict == verdict)
        };
        if any(Verdict::Failed) {
            Verdict::Failed
        } else if any(Verdict::Passed) {
            Verdict::Passed
        } else {
            Verdict::Skipped
        }
    }
}

/// Hears of things as they happen.
pub trait Listener {
    fn problem(&mut self, _problem: &Problem) {}
    /// A line about what the run is doing.
    fn note(&mut self, _text: &str) {}
    /// What the study prints, line breaks included.
    fn text(&mut self, _text: &str) {}
    fn check(&mut self, _check: &Check) {}
    fn assessment(&mut self, _assessment: &Assessment) {}
}

impl Listener for () {}

pub struct Journal<'a> {
    pub listener: &'a mut dyn Listener,
    pub problems: Vec<Problem>,
    pub checks: Vec<Check>,
    pub assessments: Vec<Assessment>,
    pub points: Vec<PointResult>,
    /// The commands and options that were not computed.
    pub passed_over: IndexSet<String>,
    told: FxHashMap<Span, FxHashSet<String>>,
}

impl<'a> Journal<'a> {
    pub fn new(listener: &'a mut dyn Listener) -> Self {
        Self {
            listener,
            problems: Vec::new(),
            checks: Vec::new(),
            assessments: Vec::new(),
            points: Vec::new(),
            passed_over: IndexSet::new(),
            told: FxHashMap::default(),
        }
    }

    /// Records a problem, unless the same was said at the same place, in a loop or in an earlier
    /// pass.
    pub fn report(&mut self, problem: Problem) {
        let told = self.told.entry(problem.span()).or_default();
        let is_first_error =
            problem.is_error() && !self.problems.iter().rev().any(Problem::is_error);
        let has_room = told.len() < MOST_AT_ONE_PLACE || problem.span() == Span::NONE;
        if has_room && told.insert(problem.message.clone()) || is_first_error {
            self.listener.problem(&problem);
            self.problems.push(problem);
        }
    }

    pub fn warn(&mut self, problem: Problem) {
        self.report(problem.warning());
    }

    /// Reports each of `warnings`, at `span` if it has no place of its own.
    pub fn warn_all(&mut self, warnings: Vec<Problem>, span: Span) {
        for warning in warnings {
            self.warn(warning.at(span));
        }
    }

    pub fn has_errors(&self) -> bool {
        self.problems.iter().any(Problem::is_error)
    }

    pub fn record(&mut self, check: Check) {
        self.listener.check(&check);
        self.checks.push(check);
    }

    pub fn skip(&mut self, what: &str, span: Span, cause: &Problem) {
        self.record(Check {
            what: what.to_owned(),
            span,
            comparisons: Vec::new(),
            obstacle: Some(cause.message.clone()),
        });
    }

    /// Gives its call to each result of the command that has just ended.
    pub fn explain(&mut self, call: &Arc<Derivation>) {
        let is_new = |method: &&mut Method| method.call.is_none();
        let fields = self
            .assessments
            .iter_mut()
            .rev()
            .map(|result| &mut result.method);
        let points = self
            .points
            .iter_mut()
            .rev()
            .map(|result| &mut result.method);
        for method in fields.take_while(is_new).chain(points.take_while(is_new)) {
            method.call = Some(call.clone());
        }
    }

    pub fn assess(&mut self, assessment: Assessment) {
        self.listener.assessment(&assessment);
        self.assessments.push(assessment);
    }
}
