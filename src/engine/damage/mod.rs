//! Fatigue on whole fields: each point's history is gathered and given to a kernel.

mod cumulative;
mod findings;
mod gather;
mod locality;
mod multiaxial;
mod schedule;
mod vibration;

use std::ops::Range;

pub use cumulative::Cumulative;
pub use findings::{Finding, Findings, Tally};
pub use multiaxial::{COMPONENTS, Multiaxial, MultiaxialCriterion, TensorHistories, place_of};
pub use vibration::Vibration;

use super::blocks::{Demand, Engine};
use crate::diagnostic::{Code, Problem, Result, problem};
use crate::model::layout::Layout;

/// The values on a run of consecutive points, and what was noticed there.
#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub struct Computed {
    pub columns: Vec<Vec<f64>>,
    pub findings: Findings,
}

impl Computed {
    /// Adds the points that come next.
    pub fn append(&mut self, next: Self) {
        self.columns.resize(next.columns.len(), Vec::new());
        self.columns
            .iter_mut()
            .zip(next.columns)
            .for_each(|(column, more)| column.extend(more));
        self.findings.merge(&next.findings);
    }
}

/// Some of the points whose histories were gathered together, and what is found for them.
pub struct Part<'a> {
    /// Among those gathered.
    points: Range<usize>,
    /// The number of each of these points in the layout, increasing.
    numbers: &'a [usize],
    /// Point after point, a value for each column.
    values: Vec<f64>,
    findings: Findings,
    /// The first point that has no value, and why.
    failure: Option<(usize, Problem)>,
    engine: &'a Engine,
}

impl Part<'_> {
    /// Notes that the point `index` of this part has no value. A limit that was hit stops
    /// everything.
    fn fail(&mut self, index: usize, problem: Problem) -> Result<()> {
        if problem.code == Code::Limit || problem.is_unknown_value() {
            return Err(problem);
        }
        self.findings
            .note(Finding::Failed, self.numbers[index], 0.0);
        if self
            .failure
            .as_ref()
            .is_none_or(|first| self.numbers[index] < first.0)
        {
            self.failure = Some((self.numbers[index], problem));
        }
        Ok(())
    }
}

/// A calculation that treats each point alone.
pub trait Pointwise: Sync {
    /// The histories of some points.
    type Gathered: Default + Send + Sync;
    /// What a thread keeps from one part to the next.
    type Scratch: Default;

    fn layout(&self) -> &Layout;
    fn columns(&self) -> usize;
    fn demand(&self) -> Demand;
    /// Reads the points `window` of `entities`.
    fn gather(
        &self,
        entities: &[u32],
        window: Range<usize>,
        out: &mut Self::Gathered,
    ) -> Result<()>;
    fn compute(
        &self,
        gathered: &Self::Gathered,
        work: &mut Self::Scratch,
        part: &mut Part,
    ) -> Result<()>;
}

fn not_finite(value: f64, number: i64) -> Problem {
    problem!(Data, "the history holds {value} at order number {number}")
}
