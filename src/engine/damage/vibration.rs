//! FATIGUE_VIBR: by how much a vibration may be multiplied at every point.

use super::{Finding, Part, Pointwise, Wanted, gather};
use crate::diagnostic::{Result, problem};
use crate::engine::blocks::Demand;
use crate::engine::field::History;
use crate::fatigue::haigh::Haigh;
use crate::model::layout::Layout;

pub struct Vibration {
    /// The equivalent stress of the steady load, then of each mode.
    pub stresses: History,
    /// FACT_PARTICI of each mode.
    pub weights: Vec<f64>,
    pub correction: Haigh,
    pub endurance: f64,
    pub ultimate: f64,
}

impl Pointwise for Vibration {
    type Gathered = Vec<f64>;
    type Scratch = ();

    fn layout(&self) -> &Layout {
        &self.stresses.layout
    }

    fn columns(&self) -> usize {
        1
    }

    fn demand(&self) -> Demand {
        Demand {
            reals: self.stresses.steps() + self.stresses.footprint() + 8,
            reading: self.stresses.footprint(),
            grain: 2048,
            is_light: true,
            scratch: 0,
            gathering: 0.9,
        }
    }

    fn gather(&self, wanted: &Wanted, out: &mut Vec<f64>) -> Result<()> {
        gather::scalars(&self.stresses, "VMIS_SG", wanted, out)
    }

    fn compute(&self, stresses: &Vec<f64>, (): &mut (), part: &mut Part) -> Result<()> {
        let steps = self.stresses.steps();
        let histories = &stresses[part.points.start * steps..part.points.end * steps];
        for (index, stresses) in histories.chunks_exact(steps).enumerate() {
            if let Some(place) = stresses.iter().position(|value| !value.is_finite()) {
                let owner = if place == 0 {
                    "the steady load".into()
                } else {
                    format!("mode {place} of NUME_MODE")
                };
                part.fail(
                    index,
                    problem!(Data, "the stress of {owner} is {}", stresses[place]),
                )?;
                continue;
            }

            let steady = stresses[0];
            let modal = stresses[1..]
                .iter()
                .zip(&self.weights)
                .map(|(stress, weight)| weight * stress.abs())
                .sum();
            part.values[index] =
                self.correction
                    .admissible_vibration(steady, modal, self.endurance, self.ultimate);
            if steady > self.ultimate {
                part.findings
                    .note(Finding::Overloaded, part.numbers[index], steady);
            }
        }
        (part.advance)(part.points.len());
        Ok(())
    }
}
