//! Fatigue on whole fields: each point's history is gathered and given to a kernel.

mod cumulative;
mod findings;
mod gather;
mod multiaxial;
mod vibration;

use std::ops::Range;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

pub use cumulative::Cumulative;
pub use findings::{Finding, Findings, Tally};
pub use multiaxial::{COMPONENTS, Criterion, Multiaxial, TensorHistories};
use parking_lot::Mutex;
pub use vibration::Vibration;

use super::blocks::{Demand, Engine, Shard};
use crate::diagnostic::{Code, Problem, Result, problem};
use crate::model::layout::Layout;

/// After a point has failed, the others are still tried for this long, to tell how many do.
const GRACE: Duration = Duration::from_secs(2);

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
        self.columns.iter_mut().zip(next.columns).for_each(|(column, more)| column.extend(more));
        self.findings.merge(&next.findings);
    }
}

/// Some points of a block, whose histories fit in memory together, and what is found for them.
pub struct Part<'a> {
    entities: &'a [u32],
    /// Among the points of `entities`.
    window: Range<usize>,
    /// The number of the first of these points in the layout.
    first: usize,
    /// Point after point, a value for each column.
    values: Vec<f64>,
    findings: Findings,
    failures: Vec<(usize, Problem)>,
    engine: &'a Engine,
}

impl Part<'_> {
    /// Notes that the point `index` of this part has no value. A limit that was hit stops everything.
    fn fail(&mut self, index: usize, problem: Problem) -> Result<()> {
        if problem.code == Code::Limit || problem.is_unknown_value() {
            return Err(problem);
        }
        self.findings.note(Finding::Failed, self.first + index, 0.0);
        if self.failures.is_empty() {
            self.failures.push((self.first + index, problem));
        }
        Ok(())
    }
}

/// A calculation that treats each point alone.
pub trait Pointwise: Sync {
    /// What a thread keeps from one block to the next.
    type Workspace: Default;

    fn layout(&self) -> &Layout;
    fn columns(&self) -> usize;
    fn demand(&self) -> Demand;
    fn compute(&self, work: &mut Self::Workspace, part: &mut Part) -> Result<()>;
}

fn not_finite(value: f64, number: i64) -> Problem {
    problem!(Data, "the history holds {value} at order number {number}")
}

impl Engine {
    /// Computes one share of the points. It fails if any point does, and names the first.
    pub fn compute<P: Pointwise>(&self, what: &str, job: &P, shard: Shard) -> Result<Computed> {
        let (layout, width, demand) = (job.layout(), job.columns(), job.demand());
        let share = layout.points_in(shard.slots(layout));
        let whole = Mutex::new((
            Computed { columns: vec![vec![0.0; share.len()]; width], findings: Findings::default() },
            Vec::new(),
        ));
        let deadline = OnceLock::new();
        let outcome =
            self.for_each_block(what, layout, shard.slots(layout), demand, |work: &mut P::Workspace, slots| {
                let (entities, points) = (&layout.entities[slots.clone()], layout.points_in(slots));
                for start in (0..points.len()).step_by(self.capacity(demand)) {
                    let window = start..points.len().min(start + self.capacity(demand));
                    let (first, values) = (points.start + start, vec![0.0; window.len() * width]);
                    let mut part = Part {
                        entities,
                        window,
                        first,
                        values,
                        findings: Findings::default(),
                        failures: Vec::new(),
                        engine: self,
                    };
                    job.compute(work, &mut part)?;
                    if let Some(index) = part.values.iter().position(|value| !value.is_finite()) {
                        part.fail(
                            index / width,
                            problem!(Data, "the result is {}; check the units and the life curve", part.values[index]),
                        )?;
                    }
                    let (computed, failures) = &mut *whole.lock();
                    for (index, column) in computed.columns.iter_mut().enumerate() {
                        column[first - share.start..]
                            .iter_mut()
                            .zip(part.values[index..].iter().step_by(width))
                            .for_each(|(out, value)| *out = *value);
                    }
                    computed.findings.merge(&part.findings);
                    failures.append(&mut part.failures);
                    if let Some((_, problem)) =
                        failures.first().filter(|_| deadline.get_or_init(Instant::now).elapsed() > GRACE)
                    {
                        return Err(problem.clone());
                    }
                }
                Ok(())
            });
        let (computed, failures) = whole.into_inner();
        let Some((point, problem)) = failures.into_iter().min_by_key(|failure| failure.0) else {
            return outcome.map(|()| computed);
        };
        let count = computed.findings.get(Finding::Failed).map_or(1, |tally| tally.count);
        let count = format!("{}{count} of the {} points", if outcome.is_err() { "at least " } else { "" }, share.len());
        Err(problem.context(format_args!("there is no result at {count}; at the first, {}", layout.describe(point))))
    }
}
