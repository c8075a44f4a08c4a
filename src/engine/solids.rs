//! The fields of a result on its solids alone, for the commands that know no shell and no beam.

use std::sync::Arc;

use super::field::{Field, History};
use super::recipes::stored::whole_view;
use super::result::{ResultSet, Setting, ShellValues};
use crate::diagnostic::{Result, problem};
use crate::model::forces::families_that_carry;
use crate::model::layout::{Layout, Support};
use crate::model::modelisation::Family;

impl Setting {
    /// Whether a cell is a shell that counts as a solid here.
    pub fn is_face(&self, cell: u32) -> bool {
        let is_layered = self
            .model
            .as_ref()
            .is_ok_and(|model| model.is(cell, Family::is_layered));
        is_layered && self.shells != ShellValues::SubPoints
    }

    /// The part of a history on the cells for which `suits` holds, without the forces of shells
    /// and beams. None if nothing is left.
    fn part(
        &self,
        history: History,
        suits: impl Fn(Family, &Layout, u32) -> bool,
    ) -> Result<Option<History>> {
        let layout = &history.layout;
        let model = match &self.model {
            Ok(model) if model.has_structures() && layout.support != Support::Nodes => model,
            _ => return Ok(Some(history)),
        };

        let mut cells = layout.entities.clone();
        cells.retain(|&cell| model.is(cell, |family| suits(family, layout, cell)));
        let mut components = history.components().to_vec();
        components.retain(|name| {
            families_that_carry("", name).is_none_or(|carries| carries(Family::Solid))
        });
        if cells.is_empty() || components.is_empty() {
            return Ok(None);
        }

        let part = history.restricted(&cells);
        if components.len() == history.components().len() {
            return Ok(Some(part));
        }
        History::new(whole_view(&part, components)).map(Some)
    }

    /// The part that holds stresses or strains. `name` is that of the field.
    pub fn tensor_part(&self, name: &str, history: History) -> Result<History> {
        self.part(history, |family, _, _| family.has_tensors())?
            .ok_or_else(|| {
                problem!(
                    MissingResult,
                    "{name} does not exist on DKTG shells and beams, which have only forces"
                )
                .help("CALC_FATIGUE takes their stresses from these if it is given CARA_ELEM")
            })
    }

    /// The part on solids, and on shells that have one value at each place.
    pub fn solid_part(&self, name: &str, history: History) -> Result<History> {
        let is_solid = |family: Family, layout: &Layout, cell| {
            family.has_tensors() && layout.form(cell).sub_points == 1
        };
        self.part(history, is_solid)?.ok_or_else(|| {
            problem!(
                PassedOver,
                "{name} has values only on shells and beams, and only solids are computed here"
            )
            .help(
                "CALC_FATIGUE computes them if it is given CARA_ELEM, and POST_CHAMP takes one \
                 face of a shell",
            )
        })
    }

    /// Where a field on all the solids has values. The faces of shells that `held` has are among
    /// them.
    pub fn solids(&self, held: &Layout) -> Result<Arc<Layout>> {
        let solids = self.model.clone()?.layout(held.support);
        let is_on_face = |entity: u32| match held.support {
            Support::Nodes => held
                .mesh
                .cells_around(entity)
                .iter()
                .any(|&cell| self.is_face(cell)),
            Support::Gauss | Support::CellNodes => self.is_face(entity),
        };

        let mut members: Vec<_> = match self.shells {
            ShellValues::SubPoints => return Ok(solids),
            ShellValues::OneFace => solids.members().collect(),
            ShellValues::OneFaceAlone => Vec::new(),
        };
        members.extend(held.members().filter(|&(entity, ..)| is_on_face(entity)));
        members.sort_by_key(|&(entity, ..)| entity);
        members.dedup_by_key(|&mut (entity, ..)| entity);
        Ok(Layout::formed(&held.mesh, held.support, members))
    }
}

impl ResultSet {
    pub fn field(&self, name: &str, step: usize) -> Result<Field> {
        let solids = self.history(name, &[step])?;
        Ok(super::recipes::stored::narrowed(&solids).first())
    }

    pub fn history(&self, name: &str, steps: &[usize]) -> Result<History> {
        self.setting
            .solid_part(name, self.whole_history(name, steps)?)
    }
}
