//! Cuts a layout into blocks, and spreads them over the threads.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::field::{Field, History};
use super::workers::Workers;
use crate::diagnostic::Result;
use crate::model::layout::{Layout, Support};

/// The stack of every thread that may run the interpreter, whose depth is limited to fit in it.
pub const STACK_SIZE: usize = 96 << 20;

/// Receives the progress of a long calculation, from any thread.
pub trait Progress: Send + Sync {
    fn start(&self, what: &str, points: usize);
    fn advance(&self, points: usize);
    fn finish(&self);
}

/// One of `count` equal shares of the points, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 1, count: 1 };
    pub const MOST: usize = 100_000;

    pub fn slots(self, layout: &Layout) -> Range<usize> {
        let boundary = |index: usize| layout.slot_of_point(layout.points() * index / self.count);
        boundary(self.index - 1)..boundary(self.index)
    }
}

/// What a calculation takes for each point.
#[derive(Clone, Copy)]
pub struct Demand {
    /// The working space of a point, in reals.
    pub reals: usize,
    /// The part of `reals` that reading takes.
    pub reading: usize,
    /// The working space of a thread, whatever its block, in reals.
    pub scratch: usize,
    /// The fewest points that are worth opening a block for.
    pub grain: usize,
    /// Whether reading a point costs about as much as computing it. Long reads then matter more
    /// than the cache.
    pub is_light: bool,
    /// About the share of the calculation's time that goes into gathering.
    pub gathering: f64,
}

impl Demand {
    /// For reading `components` rows of a history, one step at a time.
    pub(super) fn of_rows(history: &History, components: usize) -> Self {
        Self {
            reals: history.footprint() + components,
            reading: history.footprint(),
            grain: if history.is_stored() { 1 << 16 } else { 2048 },
            is_light: true,
            scratch: 0,
            gathering: 0.0,
        }
    }
}

pub struct Engine {
    pub(super) threads: usize,
    /// The bytes that the blocks of all threads may take together.
    memory: usize,
    progress: Option<Arc<dyn Progress>>,
    /// Started by the first calculation that has more than one block.
    workers: OnceLock<Option<Workers>>,
}

impl Engine {
    pub const DEFAULT_MEMORY: usize = 512 << 20;

    pub fn new(
        threads: Option<usize>,
        memory: Option<usize>,
        progress: Option<Arc<dyn Progress>>,
    ) -> Self {
        let threads = threads
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
            .max(1);
        Self {
            threads,
            memory: memory.unwrap_or(Self::DEFAULT_MEMORY),
            progress,
            workers: OnceLock::new(),
        }
    }

    /// The most points that a thread may hold.
    pub(super) fn capacity(&self, demand: Demand) -> usize {
        (self.memory / self.threads / (8 * demand.reals.max(1))).max(1)
    }

    /// Equal blocks, as many for each thread. Blocks of cells are small enough for the cache and
    /// large enough to read efficiently. Blocks of nodes are large, since each may need cells from
    /// all over the file.
    pub(super) fn cut(
        &self,
        layout: &Layout,
        slots: Range<usize>,
        demand: Demand,
    ) -> Vec<Range<usize>> {
        let points = layout.points_in(slots.clone()).len();
        let preferred = match layout.support {
            Support::Nodes => points.div_ceil(2 * self.threads).max(1),
            _ if demand.is_light => ((1 << 21) / demand.reals.max(1)).clamp(256, 4096),
            _ => ((1 << 18) / demand.reals.max(1)).clamp(256, 2048),
        };
        let count = points
            .div_ceil(preferred.min(self.capacity(demand)))
            .next_multiple_of(self.threads);
        let size = points
            .div_ceil(count.max(1))
            .max(demand.grain)
            .min(self.capacity(demand));

        let mut blocks = Vec::new();
        let mut start = slots.start;
        while start < slots.end {
            let first = layout.points_in(start..start).start;
            // A block takes its last cell whole, if there is room for it.
            let end = (layout.slot_of_point(first + size - 1) + 1)
                .min(layout.slot_of_point(first + self.capacity(demand)));
            blocks.push(start..end.clamp(start + 1, slots.end));
            start = blocks[blocks.len() - 1].end;
        }
        blocks
    }

    pub(super) fn advance(&self, points: usize) {
        if let Some(progress) = &self.progress {
            progress.advance(points);
        }
    }

    /// Runs `work` on every block of `slots`, in order of starting. Each thread has a state of its
    /// own. The error is that of the earliest block that has one.
    pub(super) fn for_each_block<W: Default>(
        &self,
        what: &str,
        layout: &Layout,
        slots: Range<usize>,
        demand: Demand,
        work: impl Fn(&mut W, Range<usize>) -> Result<()> + Sync,
    ) -> Result<()> {
        let blocks = self.cut(layout, slots.clone(), demand);
        let points = layout.points_in(slots).len();
        self.for_each_block_then(
            what,
            points,
            demand,
            &blocks,
            |state, slots| work(state, slots.clone()),
            |_| Ok(()),
        )
    }

    /// Like [`Self::for_each_block`], on any `blocks`, which have `points` in all. Each thread runs
    /// `then` when it finds no block left. Threads stay idle if the memory is short of their
    /// working space.
    pub(super) fn for_each_block_then<W: Default, B: Sync>(
        &self,
        what: &str,
        points: usize,
        demand: Demand,
        blocks: &[B],
        work: impl Fn(&mut W, &B) -> Result<()> + Sync,
        then: impl Fn(&mut W) -> Result<()> + Sync,
    ) -> Result<()> {
        let next = AtomicUsize::new(0);
        let failures = Mutex::new(Vec::new());
        let most_workers = (self.memory / (8 * demand.scratch).max(1)).max(1);
        let started = AtomicUsize::new(0);
        let worker = || {
            if started.fetch_add(1, Ordering::Relaxed) >= most_workers {
                return;
            }

            let mut state = W::default();
            while failures.lock().is_empty()
                && let rank = next.fetch_add(1, Ordering::Relaxed)
                && let Some(block) = blocks.get(rank)
            {
                if let Err(problem) = work(&mut state, block) {
                    failures.lock().push((rank, problem));
                }
            }
            if failures.lock().is_empty()
                && let Err(problem) = then(&mut state)
            {
                failures.lock().push((blocks.len(), problem));
            }
        };

        if let Some(progress) = &self.progress {
            progress.start(what, points);
        }
        if blocks.len() > 1
            && self.threads > 1
            && let Some(workers) = self.workers()
        {
            workers.run(worker);
        } else {
            worker();
        }
        if let Some(progress) = &self.progress {
            progress.finish();
        }

        let failures = failures.into_inner();
        match failures.into_iter().min_by_key(|&(rank, _)| rank) {
            Some((_, earliest)) => Err(earliest),
            None => Ok(()),
        }
    }

    /// None if the system refuses a thread. The calling thread then works alone.
    fn workers(&self) -> Option<&Workers> {
        self.workers
            .get_or_init(|| Workers::start(self.threads - 1))
            .as_ref()
    }

    /// One component of a field, at all its points.
    pub fn values(&self, field: &Field, component: &str) -> Result<Vec<f64>> {
        field.component(component)?;

        let history = field.history();
        let layout = &field.layout;
        let values = Mutex::new(vec![0.0; layout.points()]);
        let demand = Demand::of_rows(&history, 1);
        self.for_each_block(
            "reading",
            layout,
            0..layout.entities.len(),
            demand,
            |(), slots| {
                let mut rows = history.rows(&layout.entities[slots.clone()], &[component]);
                let row = rows.read(0)?;
                values.lock()[layout.points_in(slots)].copy_from_slice(row);
                self.advance(row.len());
                Ok(())
            },
        )?;
        Ok(values.into_inner())
    }
}
