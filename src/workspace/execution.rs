//! What only a run has: threads, outputs and shards. The checker has none of them.

use std::path::{Path, PathBuf};

use super::{Outputs, Sharding, Shards, SolveRecord, Workspace};
use crate::diagnostic::{Problem, Result, Span, problem};
use crate::engine::Engine;
use crate::engine::damage::{Computed, Pointwise};
use crate::eval::InputHash;

pub struct Execution<'a> {
    pub engine: &'a Engine,
    pub outputs: Outputs,
    pub shards: Shards,
    pub solves: SolveRecord,
    /// Whether each result keeps what the report needs.
    pub wants_closeups: bool,
}

impl<'a> Execution<'a> {
    /// That of a whole run, with no report.
    pub fn new(engine: &'a Engine, outputs: Outputs) -> Self {
        Self {
            engine,
            outputs,
            shards: Shards::default(),
            solves: SolveRecord::default(),
            wants_closeups: false,
        }
    }
}

/// What a command gets from the checker when it asks for something that only a run has.
fn only_in_a_run() -> Problem {
    problem!(Deferred, "this is computed later")
}

impl<'a> Workspace<'a> {
    pub fn execution(&mut self) -> Result<&mut Execution<'a>> {
        self.execution.as_mut().ok_or_else(only_in_a_run)
    }

    pub fn take_execution(&mut self) -> Option<Execution<'a>> {
        self.execution.take()
    }

    pub fn engine(&self) -> Result<&'a Engine> {
        Ok(self.execution.as_ref().ok_or_else(only_in_a_run)?.engine)
    }

    pub fn outputs(&mut self) -> Result<&mut Outputs> {
        Ok(&mut self.execution()?.outputs)
    }

    /// Whether this run has written the file itself.
    pub fn is_own_output(&self, path: &Path) -> bool {
        self.execution
            .as_ref()
            .is_some_and(|run| run.outputs.is_own(path))
    }

    /// A file that holds what this run has written to `path` so far, if it has written to it.
    pub(super) fn written_so_far(&mut self, path: &Path) -> Result<Option<PathBuf>> {
        match &mut self.execution {
            Some(run) => run.outputs.snapshot(path, run.engine),
            None => Ok(None),
        }
    }

    pub fn sharding(&self) -> Sharding {
        self.execution
            .as_ref()
            .map_or(Sharding::Whole, |run| run.shards.mode)
    }

    pub fn wants_closeups(&self) -> bool {
        self.execution
            .as_ref()
            .is_some_and(|run| run.wants_closeups)
    }

    /// Computes the points of `job` that are this run's share, or takes them from the shards.
    pub fn compute(&mut self, name: &str, job: &impl Pointwise, span: Span) -> Result<Computed> {
        let run = self.execution()?;
        run.shards.compute(run.engine, name, job, span)
    }

    /// The warning that a solve is out of date: see [`SolveRecord::review`].
    pub fn review_solve(
        &mut self,
        name: &str,
        in_file: &str,
        inputs: InputHash,
        files: &[PathBuf],
    ) -> Option<Problem> {
        let run = self.execution.as_mut()?;
        run.solves
            .review(&run.outputs.folder, name, in_file, inputs, files)
    }
}
