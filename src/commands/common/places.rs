//! Selections of cells and nodes.

use indexmap::IndexSet;

use super::prelude::*;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::{Entity, Mesh, sorted_set};

pub fn cell_keywords() -> Vec<Item> {
    keywords![choice("TOUT", "OUI"), text("GROUP_MA").many(), text("MAILLE").many()]
}

pub fn node_keywords() -> Vec<Item> {
    keywords![text("GROUP_NO").many(), text("NOEUD").many()]
}

#[derive(Clone, Default, Deserialize)]
#[serde(rename_all = "UPPERCASE", default)]
pub struct Places {
    pub tout: bool,
    pub group_ma: Vec<String>,
    pub maille: Vec<String>,
    pub group_no: Vec<String>,
    pub noeud: Vec<String>,
}

impl Places {
    pub fn has_cells(&self) -> bool {
        !(self.group_ma.is_empty() && self.maille.is_empty())
    }

    pub fn has_nodes(&self) -> bool {
        !(self.group_no.is_empty() && self.noeud.is_empty())
    }

    /// Those named one by one, then those of each group in its own order, each once.
    pub fn ordered(&self, mesh: &Mesh, entity: Entity) -> Result<Vec<u32>> {
        let (names, groups) =
            if entity == Entity::Node { (&self.noeud, &self.group_no) } else { (&self.maille, &self.group_ma) };
        if let ([], [group]) = (&names[..], &groups[..]) {
            return Ok(mesh.group(entity, group)?.to_vec());
        }
        let mut members = names.iter().map(|name| mesh.find(entity, name)).collect::<Result<IndexSet<u32>>>()?;
        groups.iter().try_for_each(|group| mesh.group(entity, group).map(|group| members.extend(group.iter())))?;
        Ok(members.into_iter().collect())
    }

    /// The cells named, in mesh order; none if no cell is, or all are.
    pub fn some_cells(&self, mesh: &Mesh) -> Result<Option<Vec<u32>>> {
        (self.has_cells() && !self.tout).then(|| self.ordered(mesh, Entity::Cell).map(sorted_set)).transpose()
    }

    /// The same, with all the cells by default.
    pub fn cells(&self, mesh: &Mesh) -> Result<Vec<u32>> {
        Ok(self.some_cells(mesh)?.unwrap_or_else(|| mesh.all(Entity::Cell).collect()))
    }

    /// The nodes named and those of the cells named, in mesh order; none if nothing is named, or all.
    pub fn some_nodes(&self, mesh: &Mesh) -> Result<Option<Vec<u32>>> {
        if self.tout || !(self.has_cells() || self.has_nodes()) {
            return Ok(None);
        }
        Ok(Some(sorted_set(
            [self.ordered(mesh, Entity::Node)?, mesh.nodes_of(&self.ordered(mesh, Entity::Cell)?)].concat(),
        )))
    }

    /// The nodes or the cells that a field on `support` takes from this selection; none for all.
    pub fn some_entities(&self, mesh: &Mesh, support: Support) -> Result<Option<Vec<u32>>> {
        if support == Support::Nodes { self.some_nodes(mesh) } else { self.some_cells(mesh) }
    }

    pub fn restrict(&self, layout: &Arc<Layout>) -> Result<Arc<Layout>> {
        Ok(self
            .some_entities(&layout.mesh, layout.support)?
            .map_or(layout.clone(), |entities| layout.restricted(&entities)))
    }

    /// The point of a field that one node or one cell, with POINT or a node, stands for. `pick` is
    /// given the members of the selection.
    pub fn point(
        &self,
        layout: &Layout,
        gauss_point: Option<i64>,
        mut pick: impl FnMut(Entity, Vec<u32>) -> Result<u32>,
    ) -> Result<usize> {
        let mesh = &layout.mesh;
        let mut one = |entity: Entity| match self.ordered(mesh, entity)? {
            members if members.is_empty() => {
                fail!(MissingKeyword, "a value of a field on {} needs a {}", layout.support.code(), entity.noun())
            }
            members => pick(entity, members),
        };
        let owner = one(layout.support.entity())?;
        let (points, name) = (layout.points_of(owner), mesh.name(layout.support.entity(), owner));
        if points.is_empty() {
            fail!(Field, "the field has no value at {} {name}", layout.support.entity().noun());
        }
        let local = match (layout.support, gauss_point) {
            (Support::Nodes, _) => Some(0),
            (Support::CellNodes, None) => {
                one(Entity::Node).map(|node| mesh.cell(owner).iter().position(|&other| other == node))?
            }
            (Support::Gauss, None) if points.len() > 1 => fail!(MissingKeyword, "a value at a Gauss point needs POINT"),
            (_, point) => usize::try_from(point.unwrap_or(1) - 1).ok().filter(|&local| local < points.len()),
        };
        local.map(|local| points.start + local).ok_or_else(|| {
            problem!(Field, "cell {name} has no such node or point; it has {}", counted(points.len(), "point"))
        })
    }
}

/// A field, or a field of a result at some steps, on some cells or nodes.
pub fn field_part_keywords() -> Vec<Item> {
    keywords![
        concept("CHAM_GD", FIELDS),
        concept("RESULTAT", RESULTS),
        one_of("CHAM_GD RESULTAT"),
        text("NOM_CHAM"),
        needs("RESULTAT NOM_CHAM"),
        super::steps::step_keywords(1e-6),
        cell_keywords(),
        node_keywords(),
    ]
}
