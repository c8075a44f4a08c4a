//! Selections of cells and nodes.

use indexmap::IndexSet;

use crate::commands::prelude::*;
use crate::engine::result::ResultSet;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::{Entity, Mesh, sorted_set};

pub fn cell_keywords() -> Vec<Item> {
    keywords![
        choice("TOUT", "OUI"),
        text("GROUP_MA").many(),
        text("MAILLE").many()
    ]
}

pub fn node_keywords() -> Vec<Item> {
    keywords![text("GROUP_NO").many(), text("NOEUD").many()]
}

#[derive(Clone, Deserialize)]
pub struct Places {
    #[serde(rename = "TOUT")]
    pub is_everything: bool,
    #[serde(rename = "GROUP_MA")]
    pub cell_groups: Given<Vec<String>>,
    #[serde(rename = "MAILLE")]
    cells: Given<Vec<String>>,
    #[serde(rename = "GROUP_NO")]
    node_groups: Given<Vec<String>>,
    #[serde(rename = "NOEUD")]
    nodes: Given<Vec<String>>,
}

impl Places {
    pub fn has_cells(&self) -> bool {
        !(self.cell_groups.is_empty() && self.cells.is_empty())
    }

    pub fn has_nodes(&self) -> bool {
        !(self.node_groups.is_empty() && self.nodes.is_empty())
    }

    pub fn without_nodes(&self) -> Self {
        let mut places = self.clone();
        places.node_groups.value.clear();
        places.nodes.value.clear();
        places
    }

    /// The span of the first keyword that names places, or else that of the command or the `_F`.
    pub fn span(&self) -> Span {
        let lists = [
            &self.cell_groups,
            &self.cells,
            &self.node_groups,
            &self.nodes,
        ];
        lists
            .into_iter()
            .find(|list| !list.is_empty())
            .unwrap_or(&self.cell_groups)
            .span()
    }

    /// The nodes or cells named one by one, then those of each group in its own order, each once.
    pub fn ordered(&self, mesh: &Mesh, entity: Entity) -> Result<Vec<u32>> {
        let (names, groups) = match entity {
            Entity::Node => (&self.nodes, &self.node_groups),
            Entity::Cell => (&self.cells, &self.cell_groups),
        };
        if let ([], [group]) = (&names[..], &groups[..]) {
            return Ok(mesh.group(entity, group)?.to_vec());
        }

        let mut members = names
            .iter()
            .map(|name| mesh.find(entity, name))
            .collect::<Result<IndexSet<u32>>>()?;
        for group in groups.iter() {
            members.extend(mesh.group(entity, group)?.iter());
        }
        Ok(members.into_iter().collect())
    }

    /// The cells named, in mesh order; none if no cell is, or all are.
    pub fn some_cells(&self, mesh: &Mesh) -> Result<Option<Vec<u32>>> {
        if self.is_everything || !self.has_cells() {
            return Ok(None);
        }
        Ok(Some(sorted_set(self.ordered(mesh, Entity::Cell)?)))
    }

    /// The cells named, in mesh order, or else all the cells.
    pub fn cells(&self, mesh: &Mesh) -> Result<Vec<u32>> {
        Ok(self
            .some_cells(mesh)?
            .unwrap_or_else(|| mesh.all(Entity::Cell).collect()))
    }

    /// The nodes named and those of the cells named, in mesh order; none if nothing is named, or
    /// all.
    pub fn some_nodes(&self, mesh: &Mesh) -> Result<Option<Vec<u32>>> {
        if self.is_everything || !(self.has_cells() || self.has_nodes()) {
            return Ok(None);
        }
        let mut nodes = self.ordered(mesh, Entity::Node)?;
        nodes.extend(mesh.nodes_of(&self.ordered(mesh, Entity::Cell)?));
        Ok(Some(sorted_set(nodes)))
    }

    /// The nodes or the cells that a field on `support` takes from this selection; none for all.
    pub fn some_entities(&self, mesh: &Mesh, support: Support) -> Result<Option<Vec<u32>>> {
        if support == Support::Nodes {
            self.some_nodes(mesh)
        } else {
            self.some_cells(mesh)
        }
    }

    /// The part of a layout that is selected.
    pub fn restrict(&self, layout: &Arc<Layout>) -> Result<Arc<Layout>> {
        Ok(match self.some_entities(&layout.mesh, layout.support)? {
            Some(entities) => layout.restricted(&entities),
            None => layout.clone(),
        })
    }

    /// The index of the one point of a field that is selected, at its first sub-point. That is a
    /// node, or a cell with its `gauss_point` (POINT) or one of its nodes. `pick` chooses among the
    /// selected nodes or cells.
    pub fn point(
        &self,
        layout: &Layout,
        gauss_point: Option<i64>,
        mut pick: impl FnMut(Entity, Vec<u32>) -> Result<u32>,
    ) -> Result<usize> {
        let mesh = &layout.mesh;
        let mut pick_one = |entity: Entity| {
            let members = self.ordered(mesh, entity)?;
            if members.is_empty() {
                fail!(
                    MissingKeyword,
                    "a value of a field on {} needs a {}",
                    layout.support.code(),
                    entity.noun()
                );
            }
            pick(entity, members)
        };

        let owner = pick_one(layout.support.entity())?;
        let points = layout.points_of(owner);
        let sub_points = layout.form(owner).sub_points;
        let places = points.len() / sub_points;
        let name = mesh.name(layout.support.entity(), owner);
        if points.is_empty() {
            fail!(
                Field,
                "the field has no value at {} {name}",
                layout.support.entity().noun()
            );
        }

        let local = match (layout.support, gauss_point) {
            (Support::Nodes, _) => Some(0),
            (Support::CellNodes, None) => {
                let node = pick_one(Entity::Node)?;
                mesh.cell(owner).iter().position(|&other| other == node)
            }
            (Support::Gauss, None) if places > 1 => {
                fail!(MissingKeyword, "a value at a Gauss point needs POINT")
            }
            (_, point) => usize::try_from(point.unwrap_or(1) - 1)
                .ok()
                .filter(|&local| local < places),
        };
        let Some(local) = local else {
            fail!(
                Field,
                "cell {name} has no such node or point; it has {}",
                counted(places, "point")
            );
        };
        Ok(points.start + local * sub_points)
    }
}

/// The index of sub-point `number` (SOUS_POINT) at the place whose `first` sub-point is given. The
/// number is required where there are several.
pub fn sub_point(layout: &Layout, first: usize, number: &Given<Option<i64>>) -> Result<usize> {
    let (cell, _) = layout.locate(first);
    let count = layout.form(cell).sub_points;
    if count == 1 {
        return Ok(first);
    }

    let name = || layout.mesh.name(Entity::Cell, cell);
    match number.value {
        Some(number @ 1..) if number as usize <= count => Ok(first + number as usize - 1),
        Some(wrong) => fail!(
            WrongValue,
            at = number.span(),
            "cell {} has no sub-point {wrong}; it has {count}",
            name()
        ),
        None => Err(problem!(
            MissingKeyword,
            "cell {} has {count} sub-points, so SOUS_POINT is needed",
            name()
        )
        .help(format!("1 is the bottom face, and {count} the top one"))),
    }
}

impl Places {
    /// Fails if the first cell selected is a shell or a beam on which the field `name` of a
    /// solver's result is not known.
    pub fn check_known(&self, result: &ResultSet, name: &str, layout: &Layout) -> Result<()> {
        let (Ok(model), Some(_)) = (&result.setting.model, &result.saved) else {
            return Ok(());
        };
        let first = self.ordered(&layout.mesh, Entity::Cell)?.first().copied();
        let is_lacking = |&cell: &u32| {
            layout.support != Support::Nodes
                && !layout.contains(cell)
                && model.structures.contains(cell)
        };
        let Some(cell) = first.filter(is_lacking) else {
            return Ok(());
        };

        let problem = problem!(
            MissingResult,
            "{name} is not known on cell {}",
            layout.mesh.name(Entity::Cell, cell)
        );
        Err(problem.help(format!(
            "if this shell or beam has it, have the study's IMPR_RESU save {name}"
        )))
    }
}
