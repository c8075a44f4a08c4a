//! Spreads a pointwise calculation over the threads.
//!
//! A thread gathers the histories of a block and computes its points, a part at a time. Once no
//! block is left, it takes parts of the others' blocks. So all finish together, with no small and
//! costly reads.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use parking_lot::{Mutex, RwLock, RwLockWriteGuard};

use super::locality::Slots;
use super::{Computed, Finding, Findings, Part, Pointwise, Wanted};
use crate::diagnostic::{Problem, Result, problem};
use crate::engine::blocks::{Engine, Shard};

/// After a point has failed, the others are still tried for this long, to tell how many do.
const GRACE: Duration = Duration::from_secs(2);

/// The histories that one thread has gathered.
#[derive(Default)]
struct Batch<G> {
    gathered: G,
    /// The numbers of their points in the layout, increasing.
    points: Vec<usize>,
    /// How many of them no thread has taken yet.
    left: AtomicUsize,
}

impl<G> Batch<G> {
    /// The next quarter of what is left, counted from the batch's first point.
    fn take(&self) -> Option<Range<usize>> {
        let count = self.points.len();
        let size = |left: usize| (left / 4).max(count.div_ceil(128)).min(left);
        let left = self
            .left
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| {
                (left > 0).then(|| left - size(left))
            })
            .ok()?;
        Some(count - left..count - left + size(left))
    }
}

type SharedBatch<G> = Arc<RwLock<Batch<G>>>;

struct Calculation<'a, P: Pointwise> {
    engine: &'a Engine,
    job: &'a P,
    /// The number in the layout of the first point that is computed.
    origin: usize,
    /// The most points that a thread may hold.
    capacity: usize,
    /// One for each thread that has had a block.
    batches: Mutex<Vec<SharedBatch<P::Gathered>>>,
    /// The values so far, and the first point of each part that has none.
    found: Mutex<(Computed, Vec<(usize, Problem)>)>,
    first_failure: OnceLock<Instant>,
    /// The share of the progress that gathering stands for.
    gathering: f64,
    /// The progress that is short of a whole point.
    unreported: Mutex<f64>,
}

impl<P: Pointwise> Calculation<'_, P> {
    fn advance(&self, points: f64) {
        let mut unreported = self.unreported.lock();
        let total = *unreported + points;
        *unreported = total.fract();
        self.engine.advance(total as usize);
    }

    /// Computes some points of a batch, and stores their values. A point that fails stops the
    /// calculation only once [`GRACE`] has passed.
    fn compute_part(
        &self,
        batch: &Batch<P::Gathered>,
        points: Range<usize>,
        work: &mut P::Scratch,
    ) -> Result<()> {
        let numbers = &batch.points[points.clone()];
        let width = self.job.columns();
        let values = vec![0.0; points.len() * width];
        let mut part = Part {
            points,
            numbers,
            values,
            findings: Findings::default(),
            failure: None,
            advance: &|points| self.advance((1.0 - self.gathering) * points as f64),
        };
        self.job.compute(&batch.gathered, work, &mut part)?;

        for index in 0..part.points.len() {
            if let Some(value) = part.values[index * width..][..width]
                .iter()
                .find(|value| !value.is_finite())
            {
                part.fail(
                    index,
                    problem!(
                        Data,
                        "the result is {value}; check the units and the life curve"
                    ),
                )?;
            }
        }

        let (computed, failures) = &mut *self.found.lock();
        for (index, column) in computed.columns.iter_mut().enumerate() {
            // Growing here spreads the cost of fresh memory over the threads.
            let end = numbers.last().map_or(0, |last| last + 1 - self.origin);
            column.resize(column.len().max(end), 0.0);
            for (number, &value) in numbers
                .iter()
                .zip(part.values[index..].iter().step_by(width))
            {
                column[number - self.origin] = value;
            }
        }
        computed.findings.merge(&part.findings);
        failures.extend(part.failure);

        if let Some((_, problem)) = failures.first()
            && self.first_failure.get_or_init(Instant::now).elapsed() > GRACE
        {
            return Err(problem.clone());
        }
        Ok(())
    }

    /// Computes parts of a batch until none is left. Returns whether there was one.
    fn finish(&self, batch: &Batch<P::Gathered>, work: &mut P::Scratch) -> Result<bool> {
        let mut has_worked = false;
        while let Some(points) = batch.take() {
            if let Err(problem) = self.compute_part(batch, points, work) {
                // Leaves the other threads nothing to take.
                batch.left.store(0, Ordering::Relaxed);
                return Err(problem);
            }
            has_worked = true;
        }
        Ok(has_worked)
    }

    /// Gathers the histories of a block into the thread's `own` batch, and computes its points.
    fn compute_block(
        &self,
        slots: &Slots,
        own: &mut Option<SharedBatch<P::Gathered>>,
        work: &mut P::Scratch,
    ) -> Result<()> {
        let own = own.get_or_insert_with(|| {
            let batch = SharedBatch::default();
            self.batches.lock().push(batch.clone());
            batch
        });

        let layout = self.job.layout();
        let capacity = self.capacity;
        let (entities, points): (Vec<u32>, Vec<usize>) = match slots {
            Slots::Run(run) => (
                layout.entities[run.clone()].to_vec(),
                layout.points_in(run.clone()).collect(),
            ),
            Slots::Listed(slots) => {
                let slots = slots.iter().map(|&slot| slot as usize);
                let points = slots
                    .clone()
                    .flat_map(|slot| layout.points_in(slot..slot + 1));
                (
                    slots.map(|slot| layout.entities[slot]).collect(),
                    points.collect(),
                )
            }
        };

        // The histories of a single cell may be more than the memory allows.
        for start in (0..points.len()).step_by(capacity) {
            let window = start..points.len().min(start + capacity);
            let mut batch = own.write();
            let wanted = Wanted {
                entities: &entities,
                window: window.clone(),
                advance: &|share| self.advance(share * self.gathering * window.len() as f64),
            };
            self.job.gather(&wanted, &mut batch.gathered)?;
            batch.points = points[window.clone()].to_vec();
            batch.left = window.len().into();
            self.finish(&RwLockWriteGuard::downgrade(batch), work)?;
        }
        Ok(())
    }

    fn help_others(&self, work: &mut P::Scratch) -> Result<()> {
        loop {
            let batches = self.batches.lock().clone();
            let mut has_worked = false;
            for batch in batches {
                has_worked |= self.finish(&batch.read(), work)?;
            }
            if !has_worked {
                return Ok(());
            }
        }
    }
}

impl Engine {
    /// Computes one share of the points. It fails if any point does, and names the first.
    pub fn compute<P: Pointwise>(&self, what: &str, job: &P, shard: Shard) -> Result<Computed> {
        let layout = job.layout();
        let share = layout.points_in(shard.slots(layout));
        let columns = (0..job.columns())
            .map(|_| Vec::with_capacity(share.len()))
            .collect();
        let (blocks, demand) = self.plan(layout, shard.slots(layout), job.demand());
        let calculation = Calculation {
            engine: self,
            job,
            origin: share.start,
            capacity: self.capacity(demand),
            batches: Mutex::default(),
            found: Mutex::new((
                Computed {
                    columns,
                    findings: Findings::default(),
                },
                Vec::new(),
            )),
            first_failure: OnceLock::new(),
            gathering: demand.gathering,
            unreported: Mutex::new(0.0),
        };

        let outcome = self.for_each_block_then(
            what,
            share.len(),
            demand,
            &blocks,
            |(own, work), slots| calculation.compute_block(slots, own, work),
            |(_, work)| calculation.help_others(work),
        );

        let (computed, failures) = calculation.found.into_inner();
        let Some((point, problem)) = failures.into_iter().min_by_key(|&(point, _)| point) else {
            return outcome.map(|()| computed);
        };
        let count = computed
            .findings
            .get(Finding::Failed)
            .map_or(1, |tally| tally.count);
        let count = format!(
            "{}{count} of the {} points",
            if outcome.is_err() { "at least " } else { "" },
            share.len()
        );
        Err(problem.context(format_args!(
            "there is no result at {count}; at the first, {}",
            layout.describe(point)
        )))
    }
}
