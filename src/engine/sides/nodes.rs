//! The sides of a node. A mean is taken only where it has a meaning, so never across a fold, a
//! joint or a change of thickness, which is where cracks start.

use std::collections::BTreeMap;

use super::{Holding, Input, SideRequest, labelled};
use crate::diagnostic::{Problem, Result, counted, problem};
use crate::engine::History;
use crate::engine::characteristics::Smoothness;
use crate::engine::recipes::merged::merged;
use crate::engine::recipes::nodal::{averaged, routed};
use crate::engine::recipes::stored::view_on;
use crate::engine::recipes::sub_points::picked;
use crate::model::layout::{CellForm, Layout, Support};
use crate::model::mesh::Entity;
use crate::model::modelisation::Family;
use crate::model::side::{Fibre, Side};

/// The sides of some cells, at those of their nodes that are `wanted`: their means where
/// `is_smooth` holds, and elsewhere those of each cell.
fn sides_at_nodes(
    cells: &History,
    wanted: impl Fn(u32) -> bool,
    is_smooth: impl Fn(u32) -> bool,
) -> Result<History> {
    let layout = &cells.layout;
    let mesh = &layout.mesh;
    let mut routes = vec![0; layout.points()];
    let mut members = Vec::new();
    let mut sides = Vec::new();
    for node in mesh.nodes_of(&layout.entities) {
        if !wanted(node) {
            continue;
        }
        let is_mean = is_smooth(node);
        let first = sides.len();
        for &cell in mesh.cells_around(node) {
            if !layout.contains(cell) {
                continue;
            }
            let count = layout.form(cell).sub_points;
            let rank = mesh
                .cell(cell)
                .iter()
                .position(|&own| own == node)
                .unwrap_or(0);
            let start = layout.points_of(cell).start + rank * count;

            // In a mean, all the cells add to the sides of the first cell.
            if !is_mean || sides.len() == first {
                sides.extend(
                    layout.sides()[start..start + count]
                        .iter()
                        .map(|&side| Side { is_mean, ..side }),
                );
            }
            let offset = (sides.len() - first - count) as u32;
            for (route, own) in routes[start..start + count].iter_mut().zip(offset..) {
                *route = own;
            }
        }

        members.push((
            node,
            1,
            CellForm {
                sub_points: sides.len() - first,
                ..CellForm::PLAIN
            },
        ));
    }

    History::new(routed(
        cells,
        &Layout::formed(mesh, Support::Nodes, members).with_sides(sides),
        routes,
    ))
}

impl SideRequest<'_> {
    /// The selected cells around a node that have such a fibre.
    fn sharing(&self, node: u32, fibre: Fibre) -> impl Iterator<Item = u32> {
        let shares = move |&cell: &u32| {
            let is_shell =
                self.model().is(cell, Family::is_shell) && !self.result.setting.is_face(cell);
            let is_beam = self.model().family(cell) == Some(Family::Beam);
            !is_beam
                && is_shell == (fibre != Fibre::Solid)
                && self.cells.binary_search(&cell).is_ok()
        };
        self.result
            .mesh
            .cells_around(node)
            .iter()
            .copied()
            .filter(shares)
    }

    fn as_means(&self, history: &History, holding: Holding) -> Result<History> {
        labelled(history, |node, rank| {
            let fibre = holding.fibre(rank);
            Side {
                fibre,
                cell: self.sharing(node, fibre).next().unwrap_or(0),
                is_mean: true,
            }
        })
    }

    /// The faces from EFGE_NOEU, and the nodes where that mean has no meaning.
    fn of_mean_forces(
        &self,
        input: &Input,
        warnings: &mut Vec<Problem>,
    ) -> Result<(History, Vec<u32>)> {
        let model = self.model();
        let smoothness = Smoothness::new(
            model,
            Some(self.characteristics),
            &model.structures.entities,
        );
        let nodes = input.history.layout.entities.iter().copied();
        let (smooth, joints): (Vec<u32>, Vec<u32>) =
            nodes.partition(|&node| smoothness.is_smooth(node));
        if let Some(&first) = joints.first() {
            let problem = problem!(
                Data,
                "there is no value at {} (first {}), which are the joints of the shells: \
                 EFGE_NOEU is a mean across them",
                counted(joints.len(), "node"),
                model.mesh.name(Entity::Node, first)
            );
            warnings.push(problem.help("cracks most often start there; save EFGE_ELNO"));
        }

        let input = Input {
            history: input.history.restricted(&smooth),
            ..*input
        };
        let stresses = self.of_forces(&input, |node| {
            self.sharing(node, Fibre::Top).next().unwrap_or(0)
        })?;
        Ok((self.as_means(&stresses, input.holding)?, joints))
    }

    /// Repeats each mean for every further material of its cells.
    fn for_each_material(&self, all: History) -> Result<History> {
        let Some(field) = self
            .materials
            .filter(|field| field.materials.items.len() > 1)
        else {
            return Ok(all);
        };

        let layout = &all.layout;
        let mut sides = Vec::new();
        let mut repeated = BTreeMap::new();
        for &node in &layout.entities {
            let own = &layout.sides()[layout.points_of(node)];
            let mut ranks = Vec::new();
            for (rank, &side) in own.iter().enumerate() {
                let mut cells: Vec<u32> = if side.is_mean {
                    self.sharing(node, side.fibre).collect()
                } else {
                    vec![side.cell]
                };
                cells.sort_by_key(|&cell| field.materials.index(cell));
                cells.dedup_by_key(|cell| field.materials.index(*cell));
                ranks.extend(cells.iter().map(|_| rank));
                sides.extend(cells.into_iter().map(|cell| Side { cell, ..side }));
            }
            if ranks.len() > own.len() {
                repeated.insert(node, ranks);
            }
        }

        let all = picked(&all, move |node, count| {
            repeated
                .get(&node)
                .cloned()
                .unwrap_or_else(|| (0..count).collect())
        })?;
        History::new(view_on(
            &all.layout.with_sides(sides),
            &all,
            all.components().to_vec(),
        ))
    }

    /// The sides of shell cells at their nodes, but for the nodes that `mean_forces` serves.
    fn shell_sides(&self, shells: &History, mean_forces: Option<&Input>) -> Result<History> {
        // A joint stays one when the shells on its other side are not selected.
        let mesh = &self.result.mesh;
        let neighbourhood = mesh.cells_with(&mesh.nodes_of(&shells.layout.entities));
        let smoothness = Smoothness::new(self.model(), Some(self.characteristics), &neighbourhood);

        let is_wanted =
            |node: u32| mean_forces.is_none_or(|means| !means.history.layout.contains(node));
        sides_at_nodes(shells, is_wanted, |node| smoothness.is_smooth(node))
    }

    pub(super) fn on_nodes(
        &self,
        inputs: &[Input],
        warnings: &mut Vec<Problem>,
    ) -> Result<History> {
        let mut parts = Vec::new();
        let mut shells = Vec::new();
        let mut beams = Vec::new();
        let mut mean_forces = None;
        for input in inputs {
            match (input.holding, input.history.layout.support) {
                (Holding::SolidStresses, Support::Nodes) => {
                    parts.push(self.as_means(&input.history, input.holding)?)
                }
                (Holding::SolidStresses, _) => {
                    let means = History::new(averaged(&input.history))?;
                    parts.push(self.as_means(&means, input.holding)?)
                }
                (_, Support::Nodes) => mean_forces = Some(input),
                (Holding::SubPoints | Holding::ShellForces, _) => {
                    shells.push(self.on_cells(input)?)
                }
                (Holding::BeamForces, _) => beams.push(self.on_cells(input)?),
            }
        }

        if !shells.is_empty() {
            parts.push(self.shell_sides(&merged(shells, 0.0)?, mean_forces)?);
        }
        let mut joints = Vec::new();
        if let Some(input) = mean_forces {
            let faces;
            (faces, joints) = self.of_mean_forces(input, warnings)?;
            parts.push(faces);
        }
        if !beams.is_empty() {
            parts.push(sides_at_nodes(&merged(beams, 0.0)?, |_| true, |_| false)?);
        }

        parts.retain(|part| part.layout.points() > 0);
        if parts.is_empty() {
            return Err(Self::empty_selection());
        }
        let all = merged(parts, 0.0)?;
        let mut nodes = self
            .nodes
            .clone()
            .unwrap_or_else(|| all.layout.entities.clone());
        nodes.retain(|node| all.layout.contains(*node) && joints.binary_search(node).is_err());
        if nodes.is_empty() {
            return Err(Self::empty_selection());
        }
        self.for_each_material(all.restricted(&nodes))
    }
}
