//! The instants that a study asks its solver for, against those that were saved.

use std::collections::BTreeMap;

use super::steps::Clock;
use super::tolerance::Tolerance;
use crate::commands::prelude::*;
use crate::eval::{Kind, Role};

/// A solver's keywords are not checked, so any of these may hold anything.
#[derive(Deserialize)]
pub struct Instants {
    #[serde(rename = "INCREMENT")]
    increment: Option<Schedule>,
    /// A linear solver has the same keywords outside INCREMENT.
    direct: Schedule,
    #[serde(rename = "ARCHIVAGE")]
    saving: Vec<Thinning>,
    #[serde(rename = "reuse")]
    reuse: Origin,
}

#[derive(Deserialize)]
struct Schedule {
    #[serde(rename = "LIST_INST")]
    list: Option<Value>,
    #[serde(rename = "INST_INIT")]
    first: Lazy<f64>,
    #[serde(rename = "INST_FIN")]
    last: Lazy<f64>,
    #[serde(rename = "NUME_INST_INIT")]
    first_number: Origin,
    #[serde(rename = "NUME_INST_FIN")]
    last_number: Origin,
}

/// Whether ARCHIVAGE keeps only some of the steps.
#[derive(Deserialize)]
enum ThinningKeyword {
    #[serde(rename = "LIST_INST", alias = "INST", alias = "PAS_ARCH")]
    Given,
    #[serde(other)]
    Absent,
}

#[derive(Deserialize)]
struct Thinning {
    keyword: ThinningKeyword,
}

fn latest(times: &[f64]) -> f64 {
    times.iter().copied().fold(f64::NEG_INFINITY, f64::max)
}

fn is_at_most(time: f64, bound: f64) -> bool {
    time <= bound + Tolerance::USUAL.around(bound)
}

fn is_at_least(time: f64, bound: f64) -> bool {
    time >= bound - Tolerance::USUAL.around(bound)
}

impl Instants {
    fn is_continued(&self) -> bool {
        self.reuse.is_given
    }

    pub fn has_list(&self) -> bool {
        self.increment
            .as_ref()
            .unwrap_or(&self.direct)
            .list
            .is_some()
    }

    /// Whether `time` is known to be the last that the solver is asked for.
    pub fn ends_at(&self, time: f64) -> bool {
        self.wanted()
            .is_some_and(|wanted| is_at_least(time, latest(&wanted)))
    }

    /// The instants that the solver is asked for. None if they are not known.
    pub fn wanted(&self) -> Option<Vec<f64>> {
        let schedule = self.increment.as_ref().unwrap_or(&self.direct);
        let Kind::Concept(list) = &schedule.list.as_ref()?.kind else {
            return None;
        };
        if schedule.first_number.is_given || schedule.last_number.is_given {
            return None;
        }

        let times = Of::<Vec<f64>>::new(list.ancestor(Role::Times).unwrap_or(list)).ok()?;
        let first = schedule.first.known().copied().unwrap_or(f64::NEG_INFINITY);
        let last = schedule.last.known().copied().unwrap_or(f64::INFINITY);
        Some(
            times
                .iter()
                .copied()
                .filter(|&time| is_at_least(time, first) && is_at_most(time, last))
                .collect(),
        )
    }

    /// Says how the instants of the file differ from those `wanted`.
    pub fn disagreement(
        &self,
        wanted: &[f64],
        saved: &BTreeMap<i64, f64>,
        has_all_steps: bool,
    ) -> Option<String> {
        let lacks =
            |clock: &Clock, time: f64| clock.matches(time, Tolerance::USUAL).next().is_none();
        let is_incremental = self.increment.is_some();

        // The first instant of an incremental solver is its starting state.
        let mut missing = wanted
            .get(usize::from(is_incremental)..)
            .unwrap_or_default()
            .to_vec();
        let is_thinned = self
            .saving
            .iter()
            .any(|saving| matches!(saving.keyword, ThinningKeyword::Given));
        let in_file = Clock::new(saved.values().copied());
        missing.retain(|&time| has_all_steps && !is_thinned && lacks(&in_file, time));

        // An incremental solver may cut its steps, and a continued one has the earlier steps too.
        let earliest = wanted.iter().copied().fold(f64::INFINITY, f64::min);
        let end = latest(wanted);
        let is_unexpected =
            |time: f64| time > end || !self.is_continued() && (time < earliest || !is_incremental);
        let in_study = Clock::new(wanted.iter().copied());
        let extra: Vec<f64> = saved
            .values()
            .copied()
            .filter(|&time| lacks(&in_study, time) && is_unexpected(time))
            .collect();

        let mut parts = Vec::new();
        for (times, words) in [(missing, "it lacks"), (extra, "it also has")] {
            if !times.is_empty() {
                parts.push(format!(
                    "{words} {}",
                    listed(times.into_iter().map(readable))
                ));
            }
        }
        if parts.is_empty() {
            None
        } else {
            Some(parts.join("; "))
        }
    }
}

/// Drops the steps after the last instant `wanted`, which a later call of the solver added.
pub fn keep_until(saved: &mut BTreeMap<i64, f64>, wanted: &[f64]) {
    let end = latest(wanted);
    saved.retain(|_, time| is_at_most(*time, end));
}
