//! FATIGUE_VIBR: by how much a vibration may be multiplied at every point.

use super::{Finding, Part, Pointwise, gather};
use crate::diagnostic::{Result, problem};
use crate::engine::blocks::Demand;
use crate::engine::field::History;
use crate::fatigue::uniaxial::MeanStress;
use crate::model::layout::Layout;

pub struct Vibration {
    /// The equivalent stress of the steady load, then of each mode.
    pub stresses: History,
    /// FACT_PARTICI of each mode.
    pub weights: Vec<f64>,
    pub correction: MeanStress,
    pub endurance: f64,
    pub ultimate: f64,
}

impl Pointwise for Vibration {
    type Workspace = Vec<f64>;

    fn layout(&self) -> &Layout {
        &self.stresses.layout
    }

    fn columns(&self) -> usize {
        1
    }

    fn demand(&self) -> Demand {
        Demand { reals: self.stresses.steps() + self.stresses.footprint() + 8, grain: 2048 }
    }

    fn compute(&self, stresses: &mut Vec<f64>, part: &mut Part) -> Result<()> {
        gather::scalars(&self.stresses, "VMIS_SG", part.entities, part.window.clone(), stresses)?;
        for (index, stresses) in stresses.chunks_exact(self.stresses.steps()).enumerate() {
            if let Some(place) = stresses.iter().position(|value| !value.is_finite()) {
                let owner = if place == 0 { "the steady load".into() } else { format!("mode {place} of NUME_MODE") };
                part.fail(index, problem!(Data, "the stress of {owner} is {}", stresses[place]))?;
                continue;
            }
            let modal = stresses[1..].iter().zip(&self.weights).map(|(stress, weight)| weight * stress.abs()).sum();
            part.values[index] =
                self.correction.admissible_vibration(stresses[0], modal, self.endurance, self.ultimate);
            if stresses[0] > self.ultimate {
                part.findings.note(Finding::Overloaded, part.first + index, stresses[0]);
            }
        }
        part.engine.advance(part.window.len());
        Ok(())
    }
}
