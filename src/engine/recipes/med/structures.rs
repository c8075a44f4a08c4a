//! What a MED file holds on shells and beams, and what it only seems to.

use std::sync::Arc;

use super::MedRequest;
use crate::diagnostic::{Problem, Result, fail, problem};
use crate::engine::result::ShellValues;
use crate::io::med::ValueBlock;
use crate::model::finite_elements::Model;
use crate::model::forces::{families_that_carry, has_sub_points};
use crate::model::layout::{CellForm, Layout, Support};
use crate::model::mesh::Entity;
use crate::model::modelisation::Family;

impl MedRequest<'_> {
    /// The model, if it has shells or beams.
    fn structural_model(&self) -> Option<&Model> {
        self.setting
            .model
            .as_deref()
            .ok()
            .filter(|model| model.has_structures())
    }

    /// Whether Code_Aster has written this field scrambled on a family, or left it out of its
    /// means.
    fn is_void_on(&self, family: Family) -> bool {
        match self.setting.shells {
            ShellValues::SubPoints => {
                family.is_layered() && self.support != Support::Gauss && has_sub_points(self.stem)
            }
            ShellValues::OneFace => false,
            ShellValues::OneFaceAlone => !family.is_layered(),
        }
    }

    /// Whether a node or a cell has a component. One outside the model has every component.
    fn has(&self, model: &Model, entity: u32, component: &str) -> bool {
        let carries = families_that_carry(self.stem, component);
        let on_cell = |&cell: &u32| {
            model.family(cell).map(|family| {
                !self.is_void_on(family) && carries.is_none_or(|carries| carries(family))
            })
        };
        if self.support != Support::Nodes {
            return on_cell(&entity).unwrap_or(true);
        }

        let around = model.mesh.cells_around(entity).iter().filter_map(on_cell);
        carries.is_none() || around.reduce(|a, b| a || b).unwrap_or(true)
    }

    fn has_any(&self, model: &Model, entity: u32) -> bool {
        self.components
            .iter()
            .any(|(name, _)| self.has(model, entity, name))
    }

    /// A layout without the nodes or the cells that have none of the components.
    pub(super) fn without_bare_places(&self, layout: &Arc<Layout>) -> Arc<Layout> {
        let Some(model) = self.structural_model() else {
            return layout.clone();
        };
        let mut entities = layout.entities.clone();
        entities.retain(|&entity| self.has_any(model, entity));
        layout.restricted(&entities)
    }

    /// For each component, whether each slot lacks it. Empty for a component that all have.
    pub(super) fn holes(&self, layout: &Layout) -> Vec<Vec<bool>> {
        let lacks = |(name, _): &(String, _)| {
            let model = self.structural_model()?;
            let lacks: Vec<bool> = layout
                .entities
                .iter()
                .map(|&entity| !self.has(model, entity, name))
                .collect();
            lacks.contains(&true).then_some(lacks)
        };
        self.components
            .iter()
            .map(|component| lacks(component).unwrap_or_default())
            .collect()
    }

    fn check_layers(&self, cell: u32, sub_points: usize) -> Result<()> {
        let shell = self
            .setting
            .characteristics
            .as_ref()
            .and_then(|given| given.shell(cell));
        match shell.map(|shell| shell.layers) {
            Some(layers) if 3 * layers != sub_points => {
                let name = self.mesh.name(Entity::Cell, cell);
                let problem = problem!(
                    Med,
                    "the file has {sub_points} sub-points on cell {name}, where COQUE_NCOU = \
                     {layers} gives {}",
                    3 * layers
                );
                Err(problem.help("AFFE_CARA_ELEM must be the one that the solver had"))
            }
            _ => Ok(()),
        }
    }

    /// The shells and beams that have values, as members of a layout.
    pub(super) fn structures<'b>(
        &self,
        block_of: impl Fn(u32) -> Option<&'b ValueBlock>,
        warnings: &mut Vec<Problem>,
    ) -> Result<Vec<(u32, usize, CellForm)>> {
        if self.support == Support::Nodes {
            return Ok(Vec::new());
        }
        let Some(model) = self.structural_model() else {
            return Ok(Vec::new());
        };
        let mut members = Vec::new();
        let mut first_mismatch = None;
        for (cell, points, form) in model
            .structures
            .members()
            .filter(|&(cell, ..)| self.has_any(model, cell))
        {
            let Some(block) = block_of(cell) else {
                continue;
            };
            let places = if self.support == Support::Gauss {
                points
            } else {
                self.mesh.kind(cell).nodes()
            };
            let sub_points = block.points / places;
            if block.points == places {
                members.push((cell, places, form));
            } else if block.points % (3 * places) == 0 && model.is(cell, Family::is_layered) {
                self.check_layers(cell, sub_points)?;
                members.push((cell, places, CellForm { sub_points, ..form }));
            } else {
                first_mismatch.get_or_insert((cell, block.points, places));
            }
        }

        if let Some((cell, found, expected)) = first_mismatch {
            let name = self.mesh.name(Entity::Cell, cell);
            let problem = problem!(
                Med,
                "the file has {found} points on cell {name}, where the model has {expected}; such \
                 cells are left out"
            );
            warnings.push(problem.warning().help("MODELISATION must be the solver's"));
        }
        Ok(members)
    }

    /// Fails if the field has no value because its blocks on shells are scrambled.
    pub(super) fn explain_discarded<'b>(
        &self,
        block_of: impl Fn(u32) -> Option<&'b ValueBlock>,
    ) -> Result<()> {
        if self.support != Support::CellNodes {
            return Ok(());
        }
        let Some(model) = self.structural_model() else {
            return Ok(());
        };
        let is_discarded = |&cell: &u32| {
            block_of(cell).is_some() && model.is(cell, |family| self.is_void_on(family))
        };
        if model.structures.entities.iter().any(is_discarded) {
            fail!(
                MissingResult,
                "Code_Aster writes such a field scrambled on shells with sub-points, so it is not \
                 read; CALC_CHAMP derives it from the ELGA field"
            );
        }
        Ok(())
    }
}
