//! Streams fields into MED and VTK files.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;

use super::blocks::{Demand, Engine};
use super::field::{Field, History};
use crate::diagnostic::{Problem, Result, fail, problem};
use crate::io::med::{FieldHeader, MedWriter, Placement};
use crate::io::vtu;
use crate::model::forces::is_force;
use crate::model::layout::Support;
use crate::model::mesh::{Entity, Mesh};

/// A field to be written, at one or more steps.
pub struct Printed {
    pub components: Vec<String>,
    /// The sorted nodes or cells to write, if not all.
    pub entities: Option<Arc<Vec<u32>>>,
    /// The time and the values of each step, by its number; −1 for a field of no result.
    pub steps: std::collections::BTreeMap<i64, (f64, Field)>,
}

/// What a file is to hold.
#[derive(Default)]
pub struct FileContents {
    pub meshes: IndexMap<String, Arc<Mesh>>,
    pub fields: IndexMap<String, Printed>,
}

fn io_problem(error: std::io::Error) -> Problem {
    problem!(Output, "{error}")
}

impl Engine {
    pub fn write_med(
        &self,
        contents: &FileContents,
        version: [i64; 3],
        path: &Path,
        file: &File,
    ) -> Result<()> {
        let mut writer = MedWriter::new(version);
        contents
            .meshes
            .iter()
            .for_each(|(name, mesh)| writer.add_mesh(name, mesh));
        let mut jobs = Vec::new();
        for (name, printed) in &contents.fields {
            let steps: Vec<_> = printed.steps.iter().collect();
            for run in steps.chunk_by(|a, b| a.1.1.layout == b.1.1.layout) {
                let history = History::new(run.iter().map(|step| step.1.1.clone()).collect())?;
                let history = printed
                    .entities
                    .as_ref()
                    .map_or(history.clone(), |entities| history.restricted(entities));
                let Some((mesh, _)) = contents
                    .meshes
                    .iter()
                    .find(|mesh| mesh.1.is_state_of(&history.layout.mesh))
                else {
                    continue;
                };
                let placement = Placement::new(&history.layout);
                let header = |number, time| FieldHeader {
                    name,
                    mesh,
                    components: &printed.components,
                    number,
                    time,
                };
                let datasets = run
                    .iter()
                    .map(|(number, (time, _))| {
                        writer.add_step(&header(**number, *time), &placement)
                    })
                    .collect::<Result<Vec<_>>>()?;
                jobs.push((name, &printed.components, history, placement, datasets));
            }
        }
        let offsets = writer.create(path, file).map_err(io_problem)?;
        for (name, components, history, placement, datasets) in jobs {
            let layout = &history.layout;
            // Computed components share their work. Stored ones go faster alone, in long writes.
            let together = if history.is_stored() {
                1
            } else {
                components.len().max(1)
            };
            // As in Code_Aster's files, a cell has zeros for the components of other families.
            let has_forces =
                history.has_holes() && history.components().iter().any(|name| is_force(name));
            let demand = Demand::of_rows(&history, together);
            self.for_each_block(
                &format!("writing {name}"),
                layout,
                0..layout.entities.len(),
                demand,
                |values: &mut Vec<f64>, slots| {
                    for (first, components) in
                        (0..).step_by(together).zip(components.chunks(together))
                    {
                        let mut rows = history.rows(&layout.entities[slots.clone()], components);
                        values.resize(rows.points * components.len(), 0.0);
                        for (step, datasets) in datasets.iter().enumerate() {
                            rows.read_into(step, values)?;
                            if has_forces {
                                values
                                    .iter_mut()
                                    .filter(|value| value.is_nan())
                                    .for_each(|value| *value = 0.0);
                            }
                            for (component, row) in
                                (first..).zip(values.chunks_exact_mut(rows.points))
                            {
                                placement
                                    .write(
                                        file,
                                        &offsets[datasets.clone()],
                                        component,
                                        slots.clone(),
                                        row,
                                    )
                                    .map_err(io_problem)?;
                            }
                        }
                    }
                    self.advance(layout.points_in(slots).len());
                    Ok(())
                },
            )?;
        }
        Ok(())
    }

    /// A field on cells gives each cell the value of largest magnitude among its points, or the
    /// smallest for a life, so that no hot spot is averaged away.
    fn vtu_values(
        &self,
        printed: &Printed,
        field: &Field,
        component: &str,
        cells: &[u32],
    ) -> Result<Vec<f64>> {
        let values = self.values(field, component)?;
        let layout = &field.layout;
        let worst = |entity: u32| {
            let is_printed = printed
                .entities
                .as_ref()
                .is_none_or(|entities| entities.binary_search(&entity).is_ok());
            let points = values[layout.points_of(entity)]
                .iter()
                .copied()
                .filter(|_| is_printed);
            let by_size = |a: &f64, b: &f64| a.abs().total_cmp(&b.abs());
            if component.starts_with("NBRUP") {
                points.min_by(by_size)
            } else {
                points.max_by(by_size)
            }
            .unwrap_or(f64::NAN)
        };
        Ok(if layout.support == Support::Nodes {
            layout.mesh.all(Entity::Node).map(worst).collect()
        } else {
            cells.iter().copied().map(worst).collect()
        })
    }

    /// Writes the cells but for skins and edges that have no value, and an array for each component
    /// at each step.
    pub fn write_vtu(&self, contents: &FileContents, file: &File) -> Result<()> {
        let [mesh] = contents.meshes.values().collect::<Vec<_>>()[..] else {
            fail!(
                Output,
                "a VTK file holds one mesh, not {}",
                contents.meshes.len()
            )
        };
        let fields = contents
            .fields
            .values()
            .filter_map(|printed| printed.steps.values().next());
        let on_cells: Vec<_> = fields
            .map(|step| &step.1.layout)
            .filter(|layout| layout.support != Support::Nodes)
            .collect();
        let is_written = |&cell: &u32| {
            mesh.stands_alone(cell) || on_cells.iter().any(|layout| layout.contains(cell))
        };
        let cells: Vec<u32> = mesh.all(Entity::Cell).filter(is_written).collect();
        let mut pending = [Vec::new(), Vec::new()];
        for (name, printed) in contents.fields.iter().rev() {
            for (number, (_, field)) in printed.steps.iter().rev() {
                for component in printed.components.iter().rev() {
                    let label = if printed.steps.len() > 1 {
                        format!("{name}.{component}.{number}")
                    } else {
                        format!("{name}.{component}")
                    };
                    pending[field.layout.support.entity() as usize]
                        .push((label, printed, field, component));
                }
            }
        }
        let mut out = BufWriter::new(file);
        let mut failure = None;
        let mut next = |entity: Entity| {
            let (name, printed, field, component) = pending[entity as usize].pop()?;
            let values = self
                .vtu_values(printed, field, component, &cells)
                .map_err(|problem| failure = Some(problem))
                .ok()?;
            Some(vtu::DataArray { name, values })
        };
        vtu::write(&mut out, mesh, &cells, &mut next)
            .and_then(|()| out.flush())
            .map_err(io_problem)?;
        failure.map_or(Ok(()), Err)
    }
}
