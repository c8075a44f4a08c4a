//! The calculation at one point, in detail.

use std::sync::Arc;

use crate::diagnostic::Result;
use crate::fatigue::life::Life;
use crate::model::tensor::Vector;

pub struct CountedCycle {
    pub min: f64,
    pub max: f64,
    /// 1, or 0.5 for a half cycle.
    pub count: f64,
    /// Where the life curve is read.
    pub amplitude: f64,
    /// The damage of `count` such cycles, in one occurrence of the history.
    pub damage: f64,
    /// The later of its two tips, if the count tells.
    pub instant: Option<usize>,
}

/// The history of one event, and the cycles counted in it.
#[derive(Default)]
pub struct CountedHistory {
    /// How many times the event is applied in the damage.
    pub repetitions: f64,
    pub times: Vec<f64>,
    /// Each series has a name, and a value for each time.
    pub series: Vec<(String, Vec<f64>)>,
    /// If the cycles are those of the first series, the factor that it was multiplied by.
    pub factor: Option<f64>,
    pub cycles: Vec<CountedCycle>,
}

impl CountedHistory {
    /// The damage of all the event's repetitions.
    pub fn damage(&self) -> f64 {
        self.repetitions * self.cycles.iter().map(|cycle| cycle.damage).sum::<f64>()
    }
}

#[derive(Default)]
pub struct Closeup {
    pub events: Vec<CountedHistory>,
    pub life: Option<Life>,
    /// The normal of the critical plane, and the path of the shear in it.
    pub plane: Option<(Vector, Vec<[f64; 2]>)>,
    /// The PSD of a random stress: frequencies and densities.
    pub spectrum: Vec<[f64; 2]>,
    /// For a random stress: numbers of cycles, and the amplitudes that so many exceed.
    pub exceedances: Vec<[f64; 2]>,
    /// Times, and a damage that is integrated along them.
    pub growth: Vec<[f64; 2]>,
}

impl Closeup {
    /// The event that does the most damage, with its number from 1. The first wins a tie.
    pub fn worst_event(&self) -> Option<(usize, &CountedHistory)> {
        let shares = self.events.iter().map(CountedHistory::damage).enumerate();
        let (rank, _) = shares.rev().max_by(|(_, a), (_, b)| a.total_cmp(b))?;
        Some((rank + 1, &self.events[rank]))
    }
}

/// Computes the close-up of the hot spot of a rank, when a report shows it.
pub type Closeups = Arc<dyn Fn(usize) -> Result<Closeup> + Send + Sync>;
