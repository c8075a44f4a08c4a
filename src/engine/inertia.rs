//! The masses of modes, their participations, and the strain energy that checks them.

use std::collections::BTreeMap;
use std::ops::Range;

use parking_lot::Mutex;

use super::blocks::{Demand, Engine};
use super::field::History;
use super::materials::MaterialField;
use super::recipes::mechanics::{point_volumes, shape_slopes};
use crate::diagnostic::{Result, fail, problem};
use crate::model::cell::CellType;
use crate::model::element::Element;
use crate::model::finite_elements::Model;
use crate::model::mesh::Entity;
use crate::model::modelisation::Modelisation;
use crate::model::tensor::{Vector, dot};

/// Cells are summed this many at a time, whatever the threads and the memory, so that no sum
/// depends on those.
const CELLS_AT_A_TIME: usize = 2048;
/// This many shapes are in memory together.
const MODES_AT_A_TIME: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Inertia {
    pub mass: f64,
    pub participation: Vector,
}

/// Integrals of one mode over some cells.
#[derive(Clone, Copy, Default)]
pub struct ModalSums {
    /// ∫ ρ φ·φ
    pub mass: f64,
    /// ∫ ρ φ
    momentum: Vector,
    /// ∫ σ : ε(φ)
    pub stiffness: f64,
}

impl ModalSums {
    pub fn inertia(self) -> Inertia {
        Inertia {
            mass: self.mass,
            participation: self.momentum.map(|part| part / self.mass),
        }
    }

    fn add(&mut self, other: Self) {
        self.mass += other.mass;
        self.momentum = std::array::from_fn(|axis| self.momentum[axis] + other.momentum[axis]);
        self.stiffness += other.stiffness;
    }
}

/// The rule with which Code_Aster integrates the mass of a cell.
fn mass_element(kind: CellType) -> Result<&'static Element> {
    let usual = if kind.dimension() == 3 {
        "3D"
    } else {
        "D_PLAN"
    };
    let points = match kind.name() {
        "TETRA4" => Some(4),
        "TETRA10" => Some(15),
        "TRIA3" => Some(3),
        "TRIA6" => Some(6),
        _ => Modelisation::named(usual).and_then(|usual| usual.points(kind)),
    };
    points
        .and_then(|points| Element::get(kind, points.into()))
        .ok_or_else(|| problem!(Mesh, "the mass of a {} is not computed", kind.name()))
}

/// Modes on all the solids of a model.
pub struct Modes<'a> {
    pub model: &'a Model,
    pub materials: &'a MaterialField,
    pub shapes: &'a History,
    /// At the Gauss points.
    pub stresses: &'a History,
}

impl Modes<'_> {
    /// The displacement of each node of the mesh in one mode.
    fn shape(&self, mode: usize) -> Result<Vec<Vector>> {
        let nodes = &self.shapes.layout.entities;
        let mut rows = self
            .shapes
            .rows(nodes, &["DX", "DY", "DZ"][..self.model.dimension()]);
        let mut shape = vec![[0.0; 3]; self.model.mesh.count(Entity::Node)];
        for (axis, row) in rows.read(mode)?.chunks_exact(nodes.len()).enumerate() {
            for (&node, &value) in nodes.iter().zip(row) {
                shape[node as usize][axis] = value;
            }
        }
        Ok(shape)
    }

    fn add_masses(
        &self,
        cells: &[u32],
        shapes: &[Vec<Vector>],
        sums: &mut [ModalSums],
    ) -> Result<()> {
        let mesh = &self.model.mesh;
        let mut volumes = Vec::new();
        for &cell in cells {
            let material = &self.materials.materials.items[self.materials.material_index(cell)?];
            let density = material.number("ELAS", "RHO")?;
            let element = mass_element(mesh.kind(cell))?;
            point_volumes(mesh, cell, element, &mut volumes)?;

            for (shape, sums) in shapes.iter().zip(&mut *sums) {
                for (point, volume) in volumes.iter().enumerate() {
                    let moved = element.position(
                        point,
                        mesh.cell(cell).iter().map(|&node| shape[node as usize]),
                    );
                    sums.add(ModalSums {
                        mass: density * volume * dot(moved, moved),
                        momentum: moved.map(|part| density * volume * part),
                        stiffness: 0.0,
                    });
                }
            }
        }
        Ok(())
    }

    /// `shapes` are those of the modes from `first` on.
    fn add_stiffnesses(
        &self,
        cells: &[u32],
        first: usize,
        shapes: &[Vec<Vector>],
        sums: &mut [ModalSums],
    ) -> Result<()> {
        let mesh = &self.model.mesh;
        // For each Gauss point: its cell, its volume, and the slopes of its shape functions.
        let mut points = Vec::new();
        let mut volumes = Vec::new();
        let mut slopes = Vec::new();
        for &cell in cells {
            let element = self.model.gauss.element(cell)?;
            point_volumes(mesh, cell, element, &mut volumes)?;
            shape_slopes(mesh, cell, element, &mut slopes)?;
            let own = volumes.iter().zip(slopes.chunks_exact(element.nodes.len()));
            points.extend(own.map(|(&volume, slopes)| (cell, volume, slopes.to_vec())));
        }

        let mut rows = self.stresses.tensors(cells)?;
        for ((mode, shape), sums) in (first..).zip(shapes).zip(sums) {
            let stresses = rows.read_tensors(mode)?;
            for (point, (cell, volume, slopes)) in points.iter().enumerate() {
                let stress = stresses.at(point).rows();
                let work = |(&node, &slope): (&u32, &Vector)| {
                    dot(stress.map(|row| dot(row, slope)), shape[node as usize])
                };
                sums.stiffness +=
                    volume * mesh.cell(*cell).iter().zip(slopes).map(work).sum::<f64>();
            }
        }
        Ok(())
    }

    fn sums_of(&self, engine: &Engine, modes: Range<usize>) -> Result<Vec<ModalSums>> {
        let shapes = modes
            .clone()
            .map(|mode| self.shape(mode))
            .collect::<Result<Vec<_>>>()?;
        let cells = &self.model.gauss.entities;
        let blocks: Vec<&[u32]> = cells.chunks(CELLS_AT_A_TIME).collect();

        // Keyed by each block's first cell, so that the blocks are added in mesh order.
        let found = Mutex::new(BTreeMap::new());
        let work = |(): &mut (), cells: &&[u32]| {
            let mut sums = vec![ModalSums::default(); shapes.len()];
            self.add_masses(cells, &shapes, &mut sums)?;
            self.add_stiffnesses(cells, modes.start, &shapes, &mut sums)?;
            found.lock().insert(cells[0], sums);
            engine.advance(cells.len());
            Ok(())
        };
        let demand = Demand::of_rows(self.stresses, 6);
        engine.for_each_block_then("modal masses", cells.len(), demand, &blocks, work, |()| {
            Ok(())
        })?;

        let mut totals = vec![ModalSums::default(); shapes.len()];
        for block in found.into_inner().into_values() {
            for (total, part) in totals.iter_mut().zip(block) {
                total.add(part);
            }
        }
        Ok(totals)
    }

    pub fn sums(&self, engine: &Engine) -> Result<Vec<ModalSums>> {
        let mesh = &self.model.mesh;
        mesh.check_coordinates()?;
        let nodes = mesh.nodes_of(&self.model.gauss.entities);
        if let Some(&bare) = nodes
            .iter()
            .find(|&&node| !self.shapes.layout.contains(node))
        {
            fail!(Field, "node {} has no DEPL", mesh.name(Entity::Node, bare));
        }

        let count = self.shapes.steps();
        let mut all = Vec::new();
        for first in (0..count).step_by(MODES_AT_A_TIME) {
            all.extend(self.sums_of(engine, first..count.min(first + MODES_AT_A_TIME))?);
        }
        Ok(all)
    }
}
