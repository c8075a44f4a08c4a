//! What AFFE_CARA_ELEM gives the shells and the beams of a model.

use std::sync::Arc;

use super::materials::Assignment;
use crate::model::finite_elements::Model;
use crate::model::mesh::Mesh;
use crate::model::modelisation::Family;
use crate::model::section::Section;
use crate::model::shell::{ShellAxes, Wall};
use crate::model::tensor::Vector;

pub const USUAL_DIRECTION: Vector = [1.0, 0.0, 0.0];

/// Why a cell cannot be computed, which is an error only where it is selected.
#[derive(Clone, PartialEq)]
pub struct Defect {
    pub what: String,
    pub remedy: &'static str,
}

#[derive(Clone)]
pub struct Shell {
    /// None if the thickness or the offset is a function of the place.
    pub wall: Option<Wall>,
    pub layers: usize,
    /// The vector that gives the shell's x axis.
    pub direction: Vector,
}

#[derive(Clone)]
pub struct Characteristics {
    pub model: Arc<Model>,
    pub shells: Assignment<Result<Shell, Defect>>,
    pub beams: Assignment<Result<Section, Defect>>,
    /// Whether some beam has SECTION='GENERALE'.
    pub has_general_section: bool,
}

impl Characteristics {
    pub fn shell(&self, cell: u32) -> Option<&Shell> {
        self.shells.get(cell)?.as_ref().ok()
    }
}

/// What must agree between shell cells for a mean over them to have a meaning.
struct Shape {
    axes: ShellAxes,
    wall: Option<Wall>,
}

/// Tells the nodes where a mean over some shell cells has a meaning.
pub struct Smoothness<'a> {
    mesh: &'a Mesh,
    /// Sorted.
    cells: Vec<u32>,
    /// The shape of each of `cells`, if it is known.
    shapes: Vec<Option<Shape>>,
}

impl<'a> Smoothness<'a> {
    /// For the shells among `cells`. With no characteristics, all have one wall and the usual axes.
    pub fn new(model: &'a Model, characteristics: Option<&Characteristics>, cells: &[u32]) -> Self {
        let mesh = &model.mesh;
        let cells: Vec<u32> = cells
            .iter()
            .copied()
            .filter(|&cell| model.is(cell, Family::is_shell))
            .collect();

        let shape = |&cell: &u32| match characteristics {
            Some(characteristics) => {
                let shell = characteristics.shell(cell)?;
                Some(Shape {
                    axes: ShellAxes::of(mesh, cell, shell.direction)?,
                    wall: Some(shell.wall?),
                })
            }
            None => Some(Shape {
                axes: ShellAxes::of(mesh, cell, USUAL_DIRECTION)?,
                wall: None,
            }),
        };
        Self {
            mesh,
            shapes: cells.iter().map(shape).collect(),
            cells,
        }
    }

    pub fn is_smooth(&self, node: u32) -> bool {
        let around = self.mesh.cells_around(node).iter();
        let shapes: Vec<_> = around
            .filter_map(|cell| Some(&self.shapes[self.cells.binary_search(cell).ok()?]))
            .collect();

        // Every pair of cells must agree.
        (1..shapes.len()).all(|rank| {
            shapes[..rank]
                .iter()
                .all(|other| match (shapes[rank], other) {
                    (Some(one), Some(other)) => {
                        one.wall == other.wall && one.axes.continues(&other.axes)
                    }
                    _ => false,
                })
        })
    }
}
