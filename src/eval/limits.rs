//! The limits that stop a runaway study. `docs/limits.md` lists them.

use crate::diagnostic::{Result, fail};

/// Expressions and statements evaluated, and items made, in one pass over a study.
pub const STEPS: u64 = if cfg!(fuzzing) {
    1_000_000
} else {
    200_000_000
};
/// The same, for one evaluation of a formula that calls Python.
pub const FORMULA_STEPS: u64 = 10_000_000;
/// Calls in progress, as in Python.
pub const CALLS: usize = 1000;
/// Statements and expressions in progress.
pub const DEPTH: usize = 12_000;
pub const INCLUDES: usize = 32;
/// Containers inside containers.
pub const NESTING: usize = 100;
/// Items of a list, a tuple or a dict.
pub const ITEMS: usize = 10_000_000;
/// Numbers of an array or of a list concept.
pub const NUMBERS: usize = 30_000_000;
/// Bytes of a string.
pub const TEXT: usize = 64 << 20;
/// Bytes by which Python's values may make the process grow.
pub const MEMORY: u64 = 512 << 20;

pub fn check_size(size: usize, limit: usize) -> Result<usize> {
    if size > limit {
        fail!(
            Limit,
            "this would hold {size} items or more, and the limit is {limit}"
        );
    }
    Ok(size)
}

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
fn resident() -> u64 {
    let text = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    text.split_once("VmRSS:")
        .and_then(|(_, rest)| rest.split_whitespace().next()?.parse::<u64>().ok())
        .unwrap_or(0)
        << 10
}

/// What is left to spend.
pub struct Budget {
    limit: u64,
    spent: u64,
    next_inspection: u64,
    /// The size of the process at the first inspection since it last grew for another reason.
    baseline: Option<u64>,
}

impl Budget {
    const BETWEEN_INSPECTIONS: u64 = 200_000;

    pub fn new(limit: u64) -> Self {
        Self {
            limit,
            spent: 0,
            next_inspection: Self::BETWEEN_INSPECTIONS,
            baseline: None,
        }
    }

    /// Must come before the work, so that what the work allocates is seen by the next inspection.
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
        self.next_inspection = self.spent + Self::BETWEEN_INSPECTIONS;
        let now = resident();
        if now > *self.baseline.get_or_insert(now) + MEMORY {
            fail!(
                Limit,
                "the study's Python values take more than {} MB, which is the limit",
                MEMORY >> 20
            );
        }
        Ok(())
    }

    /// What a command has allocated for its fields is not held against Python.
    pub fn forgive_memory(&mut self) {
        self.baseline = None;
    }
}
