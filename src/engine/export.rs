//! Streams fields into MED and VTK files.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::ops::Range;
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

/// Steps of a field that have the same layout, and their places in a MED file.
struct MedRun<'a> {
    name: &'a str,
    components: &'a [String],
    history: History,
    placement: Placement,
    /// For each step, the indices of its datasets in the writer.
    datasets: Vec<Range<usize>>,
}

/// Adds the header of every step to `writer`, and returns the values that remain to be written.
fn declare_fields<'a>(
    contents: &'a FileContents,
    writer: &mut MedWriter,
) -> Result<Vec<MedRun<'a>>> {
    let mut runs = Vec::new();
    for (name, printed) in &contents.fields {
        let steps: Vec<_> = printed
            .steps
            .iter()
            .map(|(&number, (time, field))| (number, *time, field))
            .collect();
        for run in steps.chunk_by(|(_, _, a), (_, _, b)| a.layout == b.layout) {
            let mut history =
                History::new(run.iter().map(|&(_, _, field)| field.clone()).collect())?;
            if let Some(entities) = &printed.entities {
                history = history.restricted(entities);
            }
            let Some((mesh, _)) = contents
                .meshes
                .iter()
                .find(|(_, mesh)| mesh.is_state_of(&history.layout.mesh))
            else {
                continue;
            };

            let placement = Placement::new(&history.layout);
            let mut datasets = Vec::new();
            for &(number, time, _) in run {
                let header = FieldHeader {
                    name,
                    mesh,
                    components: &printed.components,
                    number,
                    time,
                };
                datasets.push(writer.add_step(&header, &placement)?);
            }
            runs.push(MedRun {
                name,
                components: &printed.components,
                history,
                placement,
                datasets,
            });
        }
    }
    Ok(runs)
}

fn zero_holes(values: &mut [f64]) {
    for value in values {
        if value.is_nan() {
            *value = 0.0;
        }
    }
}

/// The cells of a VTK file: all but the skins and edges that have no value.
fn vtu_cells(contents: &FileContents, mesh: &Mesh) -> Vec<u32> {
    let on_cells: Vec<_> = contents
        .fields
        .values()
        .filter_map(|printed| printed.steps.values().next())
        .map(|(_, field)| &field.layout)
        .filter(|layout| layout.support != Support::Nodes)
        .collect();
    let is_written = |&cell: &u32| {
        mesh.stands_alone(cell) || on_cells.iter().any(|layout| layout.contains(cell))
    };
    mesh.all(Entity::Cell).filter(is_written).collect()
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
        for (name, mesh) in &contents.meshes {
            writer.add_mesh(name, mesh);
        }
        let runs = declare_fields(contents, &mut writer)?;

        let offsets = writer.create(path, file).map_err(io_problem)?;
        for run in runs {
            self.write_med_values(&run, file, &offsets)?;
        }
        Ok(())
    }

    /// `offsets` says where each dataset starts in `file`.
    fn write_med_values(&self, run: &MedRun, file: &File, offsets: &[u64]) -> Result<()> {
        let MedRun {
            name,
            components,
            history,
            placement,
            datasets,
        } = run;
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

        let write_block = |values: &mut Vec<f64>, slots: Range<usize>| {
            for (first, components) in (0..).step_by(together).zip(components.chunks(together)) {
                let mut rows = history.rows(&layout.entities[slots.clone()], components);
                values.resize(rows.points * components.len(), 0.0);
                for (step, datasets) in datasets.iter().enumerate() {
                    rows.read_into(step, values)?;
                    if has_forces {
                        zero_holes(values);
                    }
                    let offsets = &offsets[datasets.clone()];
                    for (component, row) in (first..).zip(values.chunks_exact_mut(rows.points)) {
                        placement
                            .write(file, offsets, component, slots.clone(), row)
                            .map_err(io_problem)?;
                    }
                }
            }
            self.advance(layout.points_in(slots).len());
            Ok(())
        };

        let demand = Demand::of_rows(history, together);
        self.for_each_block(
            &format!("writing {name}"),
            layout,
            0..layout.entities.len(),
            demand,
            write_block,
        )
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
            if !is_printed {
                return f64::NAN;
            }
            let points = values[layout.points_of(entity)].iter().copied();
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
        let cells = vtu_cells(contents, mesh);

        // A stack of arrays for the nodes, and one for the cells. Each array is computed only when
        // the writer pops it, so they are pushed last first.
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
            match self.vtu_values(printed, field, component, &cells) {
                Ok(values) => Some(vtu::DataArray { name, values }),
                Err(problem) => {
                    failure = Some(problem);
                    None
                }
            }
        };
        vtu::write(&mut out, mesh, &cells, &mut next)
            .and_then(|()| out.flush())
            .map_err(io_problem)?;
        match failure {
            Some(problem) => Err(problem),
            None => Ok(()),
        }
    }
}
