//! What is noticed along the way, counted so that each thing is said once for a whole field.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::fatigue::life::Reach;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Finding {
    Failed,
    /// The history does not vary.
    Constant,
    /// The tally's value is the largest amplitude on the life curve of the material with this
    /// index.
    Loaded(usize),
    /// An amplitude is past the last point of a life curve.
    BeyondCurve,
    /// A life is negative.
    NegativeLife,
    /// Taheri's count met samples that are not turning points.
    FalseCycles,
    /// Code_Aster's faulty maximum of the normal stress would give another result.
    AsterMaximum,
    /// A steady stress is above the ultimate strength.
    Overloaded,
    /// The band is too broad for Zhao and Baker's method.
    TooBroad,
}

/// How many points, and which has the largest value. The first wins a tie.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Tally {
    pub count: usize,
    pub point: usize,
    pub value: f64,
}

impl Tally {
    fn merged(self, new: Self) -> Self {
        let is_worse = new.value > self.value || new.value == self.value && new.point < self.point;
        Self {
            count: self.count + new.count,
            ..if is_worse { new } else { self }
        }
    }
}

/// Merging in any order gives the same findings.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Findings(BTreeMap<Finding, Tally>);

impl Findings {
    fn add(&mut self, finding: Finding, new: Tally) {
        let tally = self.0.entry(finding).or_insert(Tally { count: 0, ..new });
        *tally = tally.merged(new);
    }

    pub fn note(&mut self, finding: Finding, point: usize, value: f64) {
        self.add(
            finding,
            Tally {
                count: 1,
                point,
                value,
            },
        );
    }

    /// Notes each of `points` whose value is above `floor`.
    pub fn note_above(
        &mut self,
        finding: Finding,
        floor: f64,
        points: impl Iterator<Item = (usize, f64)>,
    ) {
        let tallies = points
            .filter(|&(_, value)| value > floor)
            .map(|(point, value)| Tally {
                count: 1,
                point,
                value,
            });
        if let Some(tally) = tallies.reduce(Tally::merged) {
            self.add(finding, tally);
        }
    }

    pub fn note_reach(&mut self, reach: Reach, material: usize, point: usize) {
        if reach.largest > 0.0 {
            self.note(Finding::Loaded(material), point, reach.largest);
        }
        if reach.beyond > 0.0 {
            self.note(Finding::BeyondCurve, point, reach.beyond);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        for (&finding, &tally) in &other.0 {
            self.add(finding, tally);
        }
    }

    pub fn get(&self, finding: Finding) -> Option<Tally> {
        self.0.get(&finding).copied()
    }
}
