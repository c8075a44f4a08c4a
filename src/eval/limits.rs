//! The limits that stop a runaway study. `docs/limits.md` lists them.

use crate::diagnostic::{Result, fail};

/// Expressions and statements evaluated, and items made, in one pass over a study.
pub const STEPS: u64 = if cfg!(fuzzing) {
    1_000_000
} else {
    200_000_000
};
/// The limit on steps for one evaluation of a formula that calls Python.
pub const FORMULA_STEPS: u64 = 10_000_000;
/// Nested calls. This is Python's default recursion limit.
pub const CALLS: usize = 1000;
/// Nested statements and expressions being evaluated, across all calls.
pub const DEPTH: usize = 12_000;
/// Files included from one another.
pub const INCLUDES: usize = 32;
/// The depth of containers inside containers.
pub const NESTING: usize = 100;
/// Items of a list, a tuple or a dict.
pub const ITEMS: usize = 10_000_000;
/// Numbers of an array or of a list concept.
pub const NUMBERS: usize = 30_000_000;
/// Bytes of a string.
pub const TEXT: usize = 64 << 20;
/// Bytes by which Python's values may make the process grow.
pub const MEMORY: u64 = 512 << 20;

/// Returns `size`, or fails if it exceeds `limit`.
pub fn check_size(size: usize, limit: usize) -> Result<usize> {
    if size > limit {
        fail!(
            Limit,
            "this would hold {size} items or more, and the limit is {limit}"
        );
    }
    Ok(size)
}

/// Returns the depth one level further in, or fails if that exceeds [`NESTING`].
pub fn check_nesting(depth: usize) -> Result<usize> {
    if depth >= NESTING {
        fail!(
            Limit,
            "containers are nested more than {NESTING} deep, which is the limit"
        );
    }
    Ok(depth + 1)
}

/// The resident size of the process in bytes; 0 where the system does not tell.
fn resident_bytes() -> u64 {
    let text = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kibibytes = text
        .split_once("VmRSS:")
        .and_then(|(_, rest)| rest.split_whitespace().next()?.parse::<u64>().ok());
    kibibytes.unwrap_or(0) << 10
}

/// Counts evaluation steps. From time to time it checks them against their limit, and the growth of
/// the process against [`MEMORY`].
pub struct Budget {
    limit: u64,
    spent: u64,
    next_inspection: u64,
    /// The resident size that growth is measured from. The first inspection sets it, and so does
    /// the first after each [`Self::forgive_memory`].
    baseline: Option<u64>,
}

impl Budget {
    const STEPS_BETWEEN_INSPECTIONS: u64 = 200_000;

    pub fn new(limit: u64) -> Self {
        Self {
            limit,
            spent: 0,
            next_inspection: Self::STEPS_BETWEEN_INSPECTIONS,
            baseline: None,
        }
    }

    /// Counts `steps`. Call this before doing the work, so that the next inspection sees the memory
    /// that the work allocates.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.spent += steps as u64;
        if self.spent < self.next_inspection {
            Ok(())
        } else {
            self.inspect()
        }
    }

    #[cold]
    fn inspect(&mut self) -> Result<()> {
        if self.spent > self.limit {
            fail!(
                Limit,
                "the study has taken {} evaluation steps, which is the limit; is this loop \
                 endless?",
                self.limit
            );
        }

        self.next_inspection = self.spent + Self::STEPS_BETWEEN_INSPECTIONS;
        let now = resident_bytes();
        if now > *self.baseline.get_or_insert(now) + MEMORY {
            fail!(
                Limit,
                "the study's Python values take more than {} MB, which is the limit",
                MEMORY >> 20
            );
        }
        Ok(())
    }

    /// Resets the memory baseline, so that the fields a command has just allocated do not count
    /// as Python values.
    pub fn forgive_memory(&mut self) {
        self.baseline = None;
    }
}
