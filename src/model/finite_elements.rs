//! A model: which cells are solids, shells or beams, with how many Gauss points.

use std::sync::Arc;

use indexmap::IndexMap;

use super::cell::CellType;
use super::layout::{CellForm, Layout, Support};
use super::mesh::{Entity, Mesh};
use super::modelisation::{ChangedPoints, Family, Hypothesis, Modelisation};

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

/// The cells of one MODELISATION.
pub struct ModelPart {
    pub modelisation: String,
    /// Whether they are shells or beams that are computed.
    pub is_structural: bool,
    /// Sorted.
    pub cells: Vec<u32>,
}

#[derive(Clone)]
pub struct Model {
    pub mesh: Arc<Mesh>,
    /// The Gauss points of the solid cells.
    pub gauss: Arc<Layout>,
    /// Those of the shells and beams, without sub-points.
    pub structures: Arc<Layout>,

    /// For each cell of the mesh. All the states of one model share it.
    families: Arc<Vec<Option<Family>>>,
    /// The elements that are not solids: the shells and beams first, then those that are not computed.
    pub not_solid: Arc<Vec<ModelPart>>,
    /// For each cell of the mesh that is solid.
    modelisations: Vec<Option<Modelisation>>,
}

#[derive(Clone, Copy)]
enum Assigned<'a> {
    Nothing,
    Solid(Modelisation, u8),
    Structural(&'a str, Family, u8),
    Other(&'a str),
}

impl Model {
    /// Each assignment gives a MODELISATION to some cells. A later one overrides, where it has an
    /// element.
    pub fn new(mesh: &Arc<Mesh>, assignments: &[(String, Vec<u32>)]) -> Self {
        let mut assigned = vec![Assigned::Nothing; mesh.count(Entity::Cell)];
        for (name, cells) in assignments {
            let solid = Modelisation::named(name);
            let reach = reach(name);
            let points: Vec<Option<u8>> = CellType::all().map(|kind| solid?.points(kind)).collect();
            let structural: Vec<_> = CellType::all()
                .map(|kind| Family::structural(name, kind))
                .collect();
            for &cell in cells {
                let kind = mesh.kind(cell);
                if let Some((family, points)) = structural[kind.index()] {
                    assigned[cell as usize] = Assigned::Structural(name, family, points);
                    continue;
                }
                assigned[cell as usize] = match (solid, points[kind.index()]) {
                    (Some(solid), Some(points)) => Assigned::Solid(solid, points),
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
        let mut left_out: IndexMap<&str, Vec<u32>> = IndexMap::new();
        let mut structural: IndexMap<&str, Vec<u32>> = IndexMap::new();
        let mut cells = Vec::new();
        let mut structures = Vec::new();
        for (cell, assigned) in (0..).zip(&assigned) {
            match assigned {
                Assigned::Solid(..) => cells.push(cell),
                Assigned::Other(name) => left_out.entry(name).or_default().push(cell),
                Assigned::Structural(name, family, points) => {
                    structural.entry(name).or_default().push(cell);
                    let is_curved = *family == Family::Layered { is_curved: true };
                    structures.push((
                        cell,
                        usize::from(*points),
                        CellForm {
                            is_curved,
                            ..CellForm::PLAIN
                        },
                    ));
                }
                Assigned::Nothing => {}
            }
        }
        let mut not_solid = Vec::new();
        for (is_structural, parts) in [(true, structural), (false, left_out)] {
            for (name, cells) in parts {
                not_solid.push(ModelPart {
                    modelisation: name.to_owned(),
                    is_structural,
                    cells,
                });
            }
        }

        let solid = |assigned: &Assigned| match *assigned {
            Assigned::Solid(modelisation, points) => Some((modelisation, usize::from(points))),
            Assigned::Nothing | Assigned::Structural(..) | Assigned::Other(_) => None,
        };
        let family = |assigned: &Assigned| match *assigned {
            Assigned::Solid(..) => Some(Family::Solid),
            Assigned::Structural(_, family, _) => Some(family),
            Assigned::Nothing | Assigned::Other(_) => None,
        };
        let points = |cell: u32| solid(&assigned[cell as usize]).map_or(0, |solid| solid.1);
        Self {
            mesh: mesh.clone(),
            gauss: Layout::new(mesh, Support::Gauss, cells, points),
            structures: Layout::formed(mesh, Support::Gauss, structures),
            families: Arc::new(assigned.iter().map(family).collect()),
            not_solid: Arc::new(not_solid),
            modelisations: assigned
                .iter()
                .map(|assigned| Some(solid(assigned)?.0))
                .collect(),
        }
    }

    /// The same model on a later state of its mesh.
    pub fn moved_to(&self, mesh: &Arc<Mesh>) -> Self {
        Self {
            mesh: mesh.clone(),
            gauss: self.gauss.moved_to(mesh),
            structures: self.structures.moved_to(mesh),
            ..self.clone()
        }
    }

    /// The same model, with the number of Gauss points that `choose` gives to each element that
    /// differs between versions of Code_Aster. None if that changes nothing.
    pub fn with_chosen_points(
        &self,
        mut choose: impl FnMut(CellType, ChangedPoints) -> Option<usize>,
    ) -> Option<Self> {
        let changed =
            |cell: u32| self.modelisations[cell as usize]?.changed_points(self.mesh.kind(cell));
        let candidates = ["PYRAM13", "QUAD8"].into_iter().filter_map(CellType::named);

        let mut counts = [None; CellType::COUNT];
        for kind in candidates.filter(|&kind| self.mesh.count_of(kind) > 0) {
            let mut cells = self.gauss.entities.iter().copied();
            let example =
                cells.find(|&cell| self.mesh.kind(cell) == kind && changed(cell).is_some());
            if let Some(cell) = example {
                let present = self.gauss.points_of(cell).len();
                counts[kind.index()] =
                    choose(kind, changed(cell)?).filter(|&count| count != present);
            }
        }
        if counts.iter().all(Option::is_none) {
            return None;
        }

        let points = |cell: u32| match counts[self.mesh.kind(cell).index()] {
            Some(count) if changed(cell).is_some() => count,
            _ => self.gauss.points_of(cell).len(),
        };
        let cells = self.gauss.entities.clone();
        Some(Self {
            gauss: Layout::new(&self.mesh, Support::Gauss, cells, points),
            ..self.clone()
        })
    }

    pub fn family(&self, cell: u32) -> Option<Family> {
        *self.families.get(cell as usize)?
    }

    /// Whether a cell is an element of a family that `suits`.
    pub fn is(&self, cell: u32, suits: impl Fn(Family) -> bool) -> bool {
        self.family(cell).is_some_and(suits)
    }

    /// Whether it has shells or beams.
    pub fn has_structures(&self) -> bool {
        !self.structures.entities.is_empty()
    }

    /// Whether both come from one AFFE_MODELE.
    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.families, &other.families)
    }

    pub fn hypothesis(&self, cell: u32) -> Hypothesis {
        self.modelisations[cell as usize].map_or(Hypothesis::Solid, |solid| solid.hypothesis)
    }

    /// Whether the displacements of a cell are not enough to give its stresses.
    pub fn is_mixed(&self, cell: u32) -> bool {
        self.modelisations[cell as usize].is_some_and(Modelisation::is_mixed)
    }

    pub fn dimension(&self) -> usize {
        self.gauss
            .entities
            .iter()
            .map(|&cell| self.hypothesis(cell).dimension())
            .max()
            .unwrap_or(3)
    }

    /// The layout of a field that covers all the solids.
    pub fn layout(&self, support: Support) -> Arc<Layout> {
        match support {
            Support::Gauss => self.gauss.clone(),
            Support::CellNodes => self.gauss.on_cell_nodes(),
            Support::Nodes => Layout::nodes(&self.mesh, self.mesh.nodes_of(&self.gauss.entities)),
        }
    }
}
