//! Warnings that wait until they matter.
//!
//! A logger's no-data code, or a step that was not saved, harms nothing until a result is computed
//! from it. So the command that sees it only attaches a *caveat* to its concept. Every concept made
//! from that one inherits the caveat, and a fatigue command or an output finally gives the warning.

use std::sync::Arc;

use crate::diagnostic::Problem;

/// A concept keeps no more, since a loop could otherwise make one for each of its turns.
const MOST_CAVEATS: usize = 16;

pub enum Caveat {
    Always(Problem),
    /// The values come from a solve that is not linear, for this reason. That is harmless unless
    /// they are multiplied as if the loads could be.
    NotLinear(Problem),
}

#[derive(Clone, Default)]
pub struct Caveats(Vec<Arc<Caveat>>);

impl Caveat {
    fn problem(&self) -> &Problem {
        let (Self::Always(problem) | Self::NotLinear(problem)) = self;
        problem
    }
}

impl Caveats {
    pub fn of(caveat: Caveat) -> Self {
        Self(vec![Arc::new(caveat)])
    }

    /// Adds those of `other` that are new.
    pub fn merge(&mut self, other: &Self) {
        for caveat in &other.0 {
            let new = caveat.problem();
            let is_same = |known: &Arc<Caveat>| {
                known.problem().span() == new.span() && known.problem().message == new.message
            };
            if self.0.len() < MOST_CAVEATS && !self.0.iter().any(is_same) {
                self.0.push(caveat.clone());
            }
        }
    }

    /// The warnings that hold for any result.
    pub fn warnings(&self) -> Vec<Problem> {
        let always = self
            .0
            .iter()
            .filter(|caveat| matches!(***caveat, Caveat::Always(_)));
        always.map(|caveat| caveat.problem().clone()).collect()
    }

    /// Why the values are not those of a linear solve, if they are not.
    pub fn nonlinearity(&self) -> Option<&Problem> {
        let found = self
            .0
            .iter()
            .find(|caveat| matches!(***caveat, Caveat::NotLinear(_)));
        found.map(|caveat| caveat.problem())
    }

    pub fn forget_nonlinearity(&mut self) {
        self.0
            .retain(|caveat| matches!(**caveat, Caveat::Always(_)));
    }
}
