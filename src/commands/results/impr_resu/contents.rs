//! What an occurrence of RESU adds to a MED or a VTK file.

use super::{DatedField, SelectedField, Written};
use crate::commands::prelude::*;
use crate::commands::results::field_names::med_prefix;
use crate::engine::export::{FileContents, Printed};
use crate::engine::recipes::stored::narrowed;
use crate::eval::{Concept, Role};
use crate::model::layout::Support;
use crate::model::mesh::Mesh;

/// A file takes a mesh once, even if its nodes move later.
fn add_mesh(contents: &mut FileContents, mesh: &Arc<Mesh>, name: &str) -> Result<()> {
    if contents
        .meshes
        .values()
        .any(|known| known.is_state_of(mesh))
    {
        return Ok(());
    }
    mesh.check_coordinates()?;

    let plain_name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    let mut name = format!("{plain_name:.60}");
    if contents.meshes.contains_key(&name) {
        name = format!("{name}_{}", contents.meshes.len());
    }
    contents.meshes.insert(name, mesh.clone());
    Ok(())
}

fn mesh_name(concept: &Concept) -> &str {
    concept
        .ancestor(Role::Mesh)
        .map_or("mesh", |mesh| &mesh.name)
}

/// A MED file has no place for sub-points at the nodes of a cell.
fn without_levels_at_nodes(
    name: &str,
    steps: Vec<DatedField>,
    left_out: &mut Vec<Problem>,
) -> Vec<DatedField> {
    let has_levels = |step: &DatedField| {
        step.field.layout.support == Support::CellNodes && step.field.layout.has_sub_points()
    };
    if !steps.iter().any(has_levels) {
        return steps;
    }

    let problem = problem!(
        Output,
        "{name} is left out on the shells that have sub-points"
    );
    left_out.push(problem.help("POST_CHAMP takes one face of them"));

    let plain = |step: DatedField| {
        let members = step
            .field
            .layout
            .members()
            .filter(|(_, _, form)| form.sub_points == 1);
        let cells: Vec<u32> = members.map(|(cell, _, _)| cell).collect();
        if cells.is_empty() {
            return None;
        }
        Some(DatedField {
            field: narrowed(&step.field.history().restricted(&cells)).first(),
            ..step
        })
    };
    steps.into_iter().filter_map(plain).collect()
}

impl Written {
    pub(super) fn add_to(
        &self,
        contents: &mut FileContents,
        left_out: &mut Vec<Problem>,
    ) -> Result<()> {
        if let Some(mesh) = &self.mesh {
            add_mesh(contents, mesh, &mesh.concept.name)?;
        }
        if let Some(field) = &self.field {
            add_mesh(contents, &field.layout.mesh, mesh_name(&field.concept))?;
        }
        let mut prefix = String::new();
        if let Some(result) = &self.result {
            add_mesh(contents, &result.mesh, mesh_name(&result.concept))?;
            prefix = med_prefix(
                &self
                    .prefix
                    .clone()
                    .unwrap_or_else(|| result.concept.saved_name()),
            );
        }

        for SelectedField { name, rank, steps } in self.fields(left_out)? {
            let usual = format!("{prefix}{name}");
            let steps = without_levels_at_nodes(&name, steps, left_out);
            if steps.is_empty() {
                continue;
            }
            self.add_field(contents, self.med_names.get(rank).unwrap_or(&usual), &steps)?;
        }
        Ok(())
    }

    fn add_field(
        &self,
        contents: &mut FileContents,
        name: &str,
        steps: &[DatedField],
    ) -> Result<()> {
        let first = &steps[0].field;
        let components = self.components(first)?;
        if components.is_empty() {
            return Ok(());
        }

        let support = first.layout.support;
        let entities = self
            .places
            .some_entities(&first.layout.mesh, support)?
            .map(Arc::new);
        let printed = contents
            .fields
            .entry(name.to_owned())
            .or_insert_with(|| Printed {
                components: components.clone(),
                entities: entities.clone(),
                steps: Default::default(),
            });

        let has_same_support = printed
            .steps
            .values()
            .all(|(_, field)| field.layout.support == support);
        if printed.components != components || printed.entities != entities || !has_same_support {
            let problem = problem!(
                Output,
                "the file already has a field {name}, with other components or on other places"
            );
            return Err(problem.help("NOM_CHAM_MED gives it another name"));
        }

        printed.steps.extend(
            steps
                .iter()
                .map(|step| (step.number, (step.time, step.field.clone()))),
        );
        Ok(())
    }
}
