//! The histories of stress on a model of solids, shells and beams.
//!
//! A place has a few histories, its sides, and keeps the worst. A solid has one side, a shell two,
//! and a beam one for each point of its section. Here each side becomes a point of an ordinary
//! field, so the kernels, the threads and the shards take sides as they take a solid's points.
//!
//! ```text
//! sources ─▶ inputs ─▶ sides of the cells ─▶ sides of the nodes ─▶ damage of each ─▶ worst
//! ```

mod checks;
mod nodes;
mod sources;
mod worst;

use std::sync::Arc;

pub use worst::{WORST_COMPONENTS, Worst};

use super::characteristics::Characteristics;
use super::field::History;
use super::materials::MaterialField;
use super::recipes::combination::combination;
use super::recipes::merged::merged;
use super::recipes::nodal::extrapolated;
use super::recipes::sections::{OF_BEAM, OF_SHELL, StressFactors, section_stresses};
use super::recipes::stored::{narrowed, view_on};
use super::recipes::sub_points::picked;
use super::result::ResultSet;
use crate::diagnostic::{Problem, Result};
use crate::model::finite_elements::Model;
use crate::model::layout::Support;
use crate::model::side::{Fibre, Side};

/// The steps and the places at which the stresses on the sides are wanted.
pub struct SideRequest<'a> {
    pub result: &'a ResultSet,
    pub steps: &'a [usize],
    pub characteristics: &'a Characteristics,
    pub support: Support,
    /// Sorted. Cells that are no element of the model are ignored.
    pub cells: Vec<u32>,
    /// The sorted nodes that are wanted, if not all those of the cells.
    pub nodes: Option<Vec<u32>>,
    /// If given, a mean over cells makes a side for each of their materials.
    pub materials: Option<&'a MaterialField>,
}

/// What an input holds.
#[derive(Clone, Copy, PartialEq)]
enum Holding {
    SolidStresses,
    SubPoints,
    ShellForces,
    BeamForces,
}

/// A field of the result, on the cells or the nodes that it serves.
#[derive(Clone)]
struct Input {
    holding: Holding,
    history: History,
}

/// The same values, on the sides that `sides` gives each place of a node or a cell.
fn labelled(history: &History, sides: impl Fn(u32, usize) -> Side) -> Result<History> {
    let layout = &history.layout;
    let mut all = Vec::with_capacity(layout.points());
    for (entity, places, form) in layout.members() {
        all.extend(
            (0..places * form.sub_points).map(|point| sides(entity, point % form.sub_points)),
        );
    }
    History::new(view_on(
        &layout.with_sides(all),
        history,
        history.components().to_vec(),
    ))
}

impl Holding {
    fn fibre(self, rank: usize) -> Fibre {
        match self {
            Self::SolidStresses => Fibre::Solid,
            Self::SubPoints | Self::ShellForces => Fibre::FACES[rank],
            Self::BeamForces => Fibre::SectionPoint(rank as u8),
        }
    }
}

impl SideRequest<'_> {
    fn model(&self) -> &Model {
        self.result
            .setting
            .model
            .as_deref()
            .unwrap_or(&self.characteristics.model)
    }

    /// The stresses from forces. `cell_of` gives the cell whose section a node or a cell has.
    fn of_forces(
        &self,
        Input { holding, history }: &Input,
        cell_of: impl Fn(u32) -> u32,
    ) -> Result<History> {
        let Characteristics { shells, beams, .. } = self.characteristics;
        if *holding == Holding::BeamForces {
            let factors: Vec<StressFactors> = beams
                .items
                .iter()
                .map(|section| section.as_ref().map(|section| section.stress_factors()))
                .map(|factors| factors.unwrap_or_default().into())
                .collect();
            return section_stresses(history, OF_BEAM, |cell| {
                factors[beams.index(cell).unwrap_or(0)].clone()
            });
        }

        let factors: Vec<StressFactors> = shells
            .items
            .iter()
            .map(|shell| Some(shell.as_ref().ok()?.wall?.stress_factors()))
            .map(|factors| factors.unwrap_or_default().into())
            .collect();
        section_stresses(history, OF_SHELL, |entity| {
            factors[shells.index(cell_of(entity)).unwrap_or(0)].clone()
        })
    }

    /// The sides of the cells of an input, at their Gauss points if those are asked for, or else at
    /// their nodes.
    fn on_cells(&self, input: &Input) -> Result<History> {
        let placed = |history: History| match (history.layout.support, self.support) {
            (Support::Gauss, Support::CellNodes | Support::Nodes) => {
                History::new(extrapolated(&history))
            }
            _ => Ok(history),
        };
        let stresses = match input.holding {
            Holding::SolidStresses => input.history.clone(),
            // The top face is the last sub-point, and the bottom face the first.
            Holding::SubPoints => placed(picked(&input.history, |_, count| vec![count - 1, 0])?)?,
            Holding::ShellForces | Holding::BeamForces => {
                let history = placed(input.history.clone())?;
                self.of_forces(&Input { history, ..*input }, |cell| cell)?
            }
        };

        labelled(&stresses, |cell, rank| Side {
            fibre: input.holding.fibre(rank),
            cell,
            is_mean: false,
        })
    }

    fn assemble(&self, inputs: &[Input], warnings: &mut Vec<Problem>) -> Result<History> {
        if self.support == Support::Nodes {
            return self.on_nodes(inputs, warnings);
        }
        merged(
            inputs
                .iter()
                .map(|input| self.on_cells(input))
                .collect::<Result<_>>()?,
            0.0,
        )
    }

    /// The stress on every side. If the result is a superposition, so is the stress.
    pub fn stresses(mut self, warnings: &mut Vec<Problem>) -> Result<History> {
        let model: Arc<Model> = self.result.setting.model.clone()?;
        self.cells.retain(|&cell| model.family(cell).is_some());
        let inputs = self.inputs(warnings)?;

        let sums: Option<Vec<_>> = inputs
            .iter()
            .map(|input| input.history.superposition())
            .collect();
        let Some(sums) = sums.filter(|sums| sums.iter().all(|sum| sum.signals == sums[0].signals))
        else {
            return self.assemble(&inputs, warnings);
        };

        // The sides of the unit loads are assembled, and only then summed.
        let units = inputs.iter().zip(&sums).map(|(input, sum)| Input {
            history: sum.units.clone(),
            ..*input
        });
        let units = self.assemble(&units.collect::<Vec<_>>(), warnings)?;
        History::new(combination(
            narrowed(&units).into_iter().collect(),
            sums[0].signals.clone(),
        )?)
    }
}
