//! The elastic stresses on the faces of a shell or in the section of a beam, from its forces.

use std::sync::Arc;

use crate::diagnostic::Result;
use crate::engine::field::{Block, History, Reader, Recipe, Source, tensor_components};

/// For each side of a node or a cell, the stress for a unit value of each force that counts.
pub type StressFactors = Arc<[[f64; 3]]>;
/// For each component of the stress, the forces that count. A component with none is zero.
pub type Formulas = [&'static [&'static str]; 6];

pub const OF_SHELL: Formulas = [
    &["NXX", "MXX"],
    &["NYY", "MYY"],
    &[],
    &["NXY", "MXY"],
    &[],
    &[],
];
pub const OF_BEAM: Formulas = [&["N", "MFY", "MFZ"], &[], &[], &[], &[], &[]];

struct SectionStresses {
    forces: History,
    formulas: Formulas,
    /// For each slot of the forces.
    factors: Vec<StressFactors>,
}

impl Recipe for SectionStresses {
    fn inputs(&self) -> Vec<&History> {
        vec![&self.forces]
    }

    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>> {
        let layout = &self.forces.layout;
        let slots = block
            .entities
            .iter()
            .filter_map(|&entity| layout.slot(entity));
        let factors: Vec<&[[f64; 3]]> = slots
            .flat_map(|slot| {
                layout
                    .points_in(slot..slot + 1)
                    .map(move |_| &self.factors[slot][..])
            })
            .collect();

        let formulas: Vec<_> = components
            .iter()
            .map(|&component| self.formulas[component])
            .collect();
        let mut rows = self.forces.rows(block.entities, &formulas.concat());
        let points = block.points;

        Ok(Box::new(move |step, out| {
            out.fill(0.0);
            let mut forces = rows.read(step)?.chunks_exact(factors.len());
            for (out, formula) in out.chunks_exact_mut(points).zip(&formulas) {
                for (term, forces) in (0..formula.len()).zip(forces.by_ref()) {
                    let mut stresses = out.iter_mut();
                    for (sides, force) in factors.iter().zip(forces) {
                        for (side, stress) in sides.iter().zip(stresses.by_ref()) {
                            *stress += side[term] * force;
                        }
                    }
                }
            }
            Ok(())
        }))
    }
}

/// A sub-point for each side. `factors` are those of a node or a cell.
pub fn section_stresses(
    forces: &History,
    formulas: Formulas,
    factors: impl Fn(u32) -> StressFactors,
) -> Result<History> {
    let layout = forces
        .layout
        .with_sub_points(|entity| factors(entity).len());
    let factors = layout.entities.iter().copied().map(factors).collect();
    let recipe = SectionStresses {
        forces: forces.clone(),
        formulas,
        factors,
    };
    History::new(
        Source::new(
            &layout,
            tensor_components("SI", 3),
            forces.footprint(),
            recipe,
        )
        .steps(forces.steps()),
    )
}
