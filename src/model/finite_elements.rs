//! A model: which cells are solid elements, under which hypothesis, with how many Gauss points.

use std::sync::Arc;

use indexmap::IndexMap;

use super::cell::CellType;
use super::layout::{Layout, Support};
use super::mesh::{Entity, Mesh};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hypothesis {
    Solid,
    PlaneStress,
    PlaneStrain,
    Axisymmetric,
}

impl Hypothesis {
    /// The hypothesis of a MODELISATION, and whether its integration is reduced.
    pub fn of(modelisation: &str) -> Option<(Self, bool)> {
        let stem = modelisation
            .strip_suffix("_SI")
            .or(modelisation.strip_suffix("_DIAG"))
            .unwrap_or(modelisation);
        let hypothesis = match stem {
            "3D" => Self::Solid,
            "C_PLAN" => Self::PlaneStress,
            "D_PLAN" | "PLAN" => Self::PlaneStrain,
            "AXIS" => Self::Axisymmetric,
            _ => return None,
        };
        Some((hypothesis, modelisation.ends_with("_SI")))
    }

    pub fn dimension(self) -> usize {
        if self == Self::Solid { 3 } else { 2 }
    }

    /// The number of Gauss points on a cell; none if the modelisation has no such element.
    fn points(self, is_reduced: bool, kind: CellType) -> Option<u8> {
        let is_axis = self == Self::Axisymmetric;
        let (full, reduced) = match kind.name() {
            _ if kind.dimension() != self.dimension() => return None,
            "TRIA3" | "TETRA4" => (1, None),
            "TRIA6" => (if is_axis { 6 } else { 3 }, None),
            "QUAD4" => (4, (!is_axis).then_some(1)),
            "QUAD8" => (9, Some(4)),
            "QUAD9" => (9, None),
            "TETRA10" => (5, Some(4)),
            "PENTA6" => (6, None),
            "PENTA15" | "PENTA18" => (21, None),
            "PYRAM5" => (5, None),
            "HEXA8" => (8, Some(1)),
            "HEXA20" => (27, Some(8)),
            "PYRAM13" | "HEXA27" => (27, None),
            _ => return None,
        };
        if is_reduced { reduced } else { Some(full) }
    }
}

/// The highest dimension of the cells on which a modelisation that is not computed has elements.
fn reach(modelisation: &str) -> usize {
    let starts = |prefixes: &[&str]| {
        prefixes
            .iter()
            .any(|prefix| modelisation.starts_with(prefix))
    };
    if starts(&[
        "POU_",
        "DIS_",
        "2D_DIS",
        "2D_BARRE",
        "BARRE",
        "CABLE",
        "TUYAU",
        "COQUE_AXIS",
    ]) {
        1
    } else if starts(&["3D", "COQUE_SOLIDE", "SHB"]) && !starts(&["3D_ABSO"]) {
        3
    } else {
        2
    }
}

pub struct Model {
    pub mesh: Arc<Mesh>,
    /// The Gauss points of the solid cells.
    pub gauss: Arc<Layout>,
    /// The modelisations that are not computed, with their numbers of cells.
    pub left_out: Vec<(String, usize)>,
    hypotheses: Vec<Hypothesis>,
}

#[derive(Clone, Copy)]
enum Assigned<'a> {
    Nothing,
    Solid(Hypothesis, u8),
    Other(&'a str),
}

impl Model {
    /// Each assignment gives a MODELISATION to some cells. A later one overrides, where it has an
    /// element.
    pub fn new(mesh: &Arc<Mesh>, assignments: &[(String, Vec<u32>)]) -> Self {
        let mut assigned = vec![Assigned::Nothing; mesh.count(Entity::Cell)];
        for (name, cells) in assignments {
            let solid = Hypothesis::of(name);
            let reach = reach(name);
            let points: Vec<Option<u8>> = CellType::all()
                .map(|kind| solid.and_then(|(h, reduced)| h.points(reduced, kind)))
                .collect();
            for &cell in cells {
                let kind = mesh.kind(cell);
                assigned[cell as usize] = match (solid, points[kind.index()]) {
                    (Some((hypothesis, _)), Some(points)) => Assigned::Solid(hypothesis, points),
                    (None, _)
                        if kind.dimension() == reach
                            || kind.dimension() == 0 && name.contains("DIS_") =>
                    {
                        Assigned::Other(name)
                    }
                    _ => continue,
                };
            }
        }
        let mut left_out: IndexMap<String, usize> = IndexMap::new();
        let mut cells = Vec::new();
        for (cell, assigned) in (0..).zip(&assigned) {
            match assigned {
                Assigned::Solid(..) => cells.push(cell),
                Assigned::Other(name) => *left_out.entry((*name).to_owned()).or_default() += 1,
                Assigned::Nothing => {}
            }
        }
        let solid = |assigned: Assigned| {
            if let Assigned::Solid(h, points) = assigned {
                (h, points)
            } else {
                (Hypothesis::Solid, 0)
            }
        };
        Self {
            mesh: mesh.clone(),
            gauss: Layout::new(mesh, Support::Gauss, cells, |cell| {
                solid(assigned[cell as usize]).1.into()
            }),
            left_out: left_out.into_iter().collect(),
            hypotheses: assigned
                .into_iter()
                .map(|assigned| solid(assigned).0)
                .collect(),
        }
    }

    pub fn hypothesis(&self, cell: u32) -> Hypothesis {
        self.hypotheses[cell as usize]
    }

    pub fn dimension(&self) -> usize {
        self.gauss
            .entities
            .iter()
            .map(|&cell| self.hypothesis(cell).dimension())
            .max()
            .unwrap_or(3)
    }

    /// The layout of a field that covers the whole model.
    pub fn layout(&self, support: Support) -> Arc<Layout> {
        match support {
            Support::Gauss => self.gauss.clone(),
            Support::CellNodes => {
                Layout::new(&self.mesh, support, self.gauss.entities.clone(), |_| 0)
            }
            Support::Nodes => Layout::nodes(&self.mesh, self.mesh.nodes_of(&self.gauss.entities)),
        }
    }
}
