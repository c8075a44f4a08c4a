//! Fatigue on whole fields: each point's history is gathered and given to a kernel.

mod criterion;
mod cumulative;
mod event;
mod findings;
mod gather;
mod histories;
mod locality;
mod means;
mod multiaxial;
mod random;
mod schedule;
mod surface_planes;
mod vibration;

use std::ops::Range;

pub use criterion::{COMPONENTS, MultiaxialCriterion, place_of};
pub use cumulative::{Cumulative, LawChoice};
pub use event::Event;
pub use findings::{Finding, Findings, Tally};
pub use histories::TensorHistories;
pub use multiaxial::Multiaxial;
pub use random::{RANDOM_COMPONENTS, RandomVibration};
pub use surface_planes::SurfacePlanes;
pub use vibration::Vibration;

use super::blocks::Demand;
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
        for (column, more) in self.columns.iter_mut().zip(next.columns) {
            column.extend(more);
        }
        self.findings.merge(&next.findings);
    }
}

/// The points whose histories are to be gathered.
#[derive(Clone)]
pub struct Wanted<'a> {
    entities: &'a [u32],
    /// Among the points of `entities`.
    window: Range<usize>,
    /// Reports that a further share of the gathering is done.
    advance: &'a dyn Fn(f64),
}

/// Some of the points whose histories were gathered together, and what is found for them.
pub struct Part<'a> {
    /// Among the points that were gathered.
    points: Range<usize>,
    /// The number of each of these points in the layout, increasing.
    numbers: &'a [usize],
    /// Point after point, a value for each column.
    values: Vec<f64>,
    findings: Findings,
    /// The first point that has no value, and why.
    failure: Option<(usize, Problem)>,
    /// Reports that so many more points are done.
    advance: &'a dyn Fn(usize),
}

impl Part<'_> {
    /// Notes that the point `index` of this part has no value. A limit that was hit stops
    /// everything.
    fn fail(&mut self, index: usize, problem: Problem) -> Result<()> {
        if problem.code == Code::Limit || problem.is_unknown_value() {
            return Err(problem);
        }

        let point = self.numbers[index];
        self.findings.note(Finding::Failed, point, 0.0);
        if self
            .failure
            .as_ref()
            .is_none_or(|&(first, _)| point < first)
        {
            self.failure = Some((point, problem));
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
    /// Whether the shards of the first release have its points in another order, or other values.
    fn differs_from_first_release(&self) -> bool {
        self.layout().is_in_new_order()
    }

    fn demand(&self) -> Demand;
    fn gather(&self, wanted: &Wanted, out: &mut Self::Gathered) -> Result<()>;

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
