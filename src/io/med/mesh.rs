//! The mesh of a MED file, numbered and named as Code_Aster does.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{MedFile, family_folder};
use crate::diagnostic::{Problem, Result, fail, listed, problem, suggest};
use crate::io::hdf5::{Group, clean_text};
use crate::model::cell::CellType;
use crate::model::mesh::{Entity, Mesh, ShortName, short_name};

/// The bytes that the file gives to the name of a node or a cell, and to that of a group.
pub(super) const NAME_WIDTH: usize = 16;
pub(super) const GROUP_NAME_WIDTH: usize = 80;

/// The tables of one mesh.
pub(super) struct Tables<'a> {
    dimension: usize,
    nodes: &'a Group,
    /// In the order of their type codes.
    cells: Vec<(CellType, &'a Group)>,
    /// The MED names of the cell types that are not known.
    skipped: Vec<&'a str>,
    families: Option<&'a Group>,
}

impl Tables<'_> {
    /// Whether the file gives names to the nodes or to some cells.
    pub fn has_names(&self) -> bool {
        let mut groups = self
            .cells
            .iter()
            .map(|&(_, group)| group)
            .chain([self.nodes]);
        groups.any(|group| group.datasets.contains_key("NOM"))
    }

    /// The number of cells of a type, or of nodes.
    pub fn count(&self, kind: Option<CellType>) -> Result<usize> {
        let (what, table, width) = match kind {
            None => ("coordinates", self.nodes.dataset("COO")?, self.dimension),
            Some(kind) => {
                let Some((_, group)) = self.cells.iter().find(|&&(other, _)| other == kind) else {
                    return Ok(0);
                };
                (kind.name(), group.dataset("NOD")?, kind.nodes())
            }
        };

        if table.length % width != 0 || table.length / width >= i32::MAX as usize {
            fail!(
                Med,
                "the table of {what} has {} values, which is no multiple of {width}",
                table.length
            );
        }
        Ok(table.length / width)
    }
}

impl MedFile {
    pub(super) fn tables(&self, name: &str) -> Result<Tables<'_>> {
        let Some((_, header)) = self
            .root
            .groups_in("ENS_MAA")
            .find(|&(mesh, _)| mesh == name)
        else {
            return Err(problem!(Med, "it has no mesh {name}").help(suggest(
                name,
                "its meshes are",
                self.mesh_names(),
            )));
        };
        if header.integer("TYP").unwrap_or(0) != 0 {
            fail!(
                Med,
                "the mesh {name} is a structured grid, which is not read"
            );
        }

        let dimension = header.integer("ESP").or_else(|_| header.integer("DIM"))?;
        if !(1..=3).contains(&dimension) {
            fail!(
                Med,
                "the mesh {name} declares {dimension} coordinates for each node"
            );
        }

        let (step, families) = if self.is_version_2() {
            (header, header.groups.get("FAS"))
        } else {
            let step = header
                .groups
                .values()
                .next()
                .ok_or_else(|| header.lacks("step"))?;
            (
                step,
                self.root
                    .groups_in("FAS")
                    .find(|&(mesh, _)| mesh == name)
                    .map(|(_, families)| families),
            )
        };

        let mut cells: Vec<_> = step
            .groups_in("MAI")
            .filter_map(|(name, group)| Some((CellType::from_med_name(name)?, group)))
            .collect();
        cells.sort_by_key(|&(kind, _)| kind);
        let skipped = step
            .groups_in("MAI")
            .map(|(name, _)| name.as_str())
            .filter(|name| CellType::from_med_name(name).is_none())
            .collect();

        Ok(Tables {
            dimension: dimension as usize,
            nodes: step.group("NOE")?,
            cells,
            skipped,
            families,
        })
    }

    /// The mesh `name`, or the first.
    pub fn mesh(&self, name: Option<&str>, warnings: &mut Vec<Problem>) -> Result<Mesh> {
        let name = name
            .or(self.mesh_names().first().copied())
            .ok_or_else(|| problem!(Med, "it holds no mesh"));
        name.and_then(|name| self.read_mesh(&self.tables(name)?, warnings))
            .map_err(|problem| self.in_file(problem))
    }

    fn read_mesh(&self, tables: &Tables, warnings: &mut Vec<Problem>) -> Result<Mesh> {
        let nodes = tables.count(None)?;
        let columns = self.hdf5.reals(tables.nodes.dataset("COO")?)?;
        if let Some(index) = columns.iter().position(|value| !value.is_finite()) {
            fail!(
                Med,
                "node {} has the coordinate {}",
                index % nodes + 1,
                columns[index]
            );
        }

        let position = |node: usize| {
            [0, 1, 2].map(|axis| columns.get(axis * nodes + node).copied().unwrap_or(0.0))
        };
        let mut mesh = Mesh::new(tables.dimension, (0..nodes).map(position).collect());
        mesh.source = self.path.clone();
        mesh.source_state = Some(self.hdf5.state());

        let mut parts = Vec::new();
        for &(kind, group) in &tables.cells {
            let count = tables.count(Some(kind))?;
            let connectivity = self.indices(
                group.dataset("NOD")?,
                nodes,
                &format!("the connectivity of {}", kind.name()),
            )?;
            for cell in 0..count {
                mesh.push_cell(
                    kind,
                    (0..kind.nodes()).map(|node| connectivity[kind.med_node(node) * count + cell]),
                );
            }
            parts.push((group, count));
        }
        if !tables.skipped.is_empty() {
            warnings.push(
                problem!(
                    Mesh,
                    "cells of the MED types {} are left out of the mesh",
                    listed(&tables.skipped)
                )
                .warning(),
            );
        }

        for (entity, parts) in [
            (Entity::Node, vec![(tables.nodes, nodes)]),
            (Entity::Cell, parts),
        ] {
            let names = self.names(entity, &parts)?;
            match entity {
                Entity::Node => mesh.nodes.names = names,
                Entity::Cell => mesh.cells.names = names,
            }

            let groups = self.groups(entity, tables.families, &parts)?;
            mesh.labels(entity).groups.write().extend(
                groups
                    .into_iter()
                    .map(|(name, members)| (name, Ok(Arc::new(members)))),
            );
        }
        Ok(mesh)
    }

    /// The names in a group's NOM, which takes `width` bytes for each. Empty if there is no NOM.
    fn name_table(&self, group: &Group, width: usize) -> Result<Vec<String>> {
        let Some(&names) = group.datasets.get("NOM") else {
            return Ok(Vec::new());
        };
        let bytes = self.hdf5.bytes(names)?;
        Ok(bytes.chunks_exact(width).map(clean_text).collect())
    }

    /// The names of the nodes or of the cells, or none if the file gives none. `parts` are their
    /// HDF5 groups, each with its count.
    fn names(&self, entity: Entity, parts: &[(&Group, usize)]) -> Result<Vec<ShortName>> {
        let mut names = Vec::new();
        if parts
            .iter()
            .all(|(group, _)| !group.datasets.contains_key("NOM"))
        {
            return Ok(names);
        }

        let letter = if entity == Entity::Node { "N" } else { "M" };
        for &(group, count) in parts {
            let table = self.name_table(group, NAME_WIDTH)?;
            if group.datasets.contains_key("NOM") && table.len() != count {
                fail!(
                    Med,
                    "there are {} names for {count} {}s",
                    table.len(),
                    entity.noun()
                );
            }

            let first = names.len();
            names.extend((0..count).map(|index| {
                match table.get(index).filter(|name| !name.is_empty()) {
                    Some(name) => short_name(name.as_bytes()),
                    None => short_name(format!("{letter}{}", first + index + 1).as_bytes()),
                }
            }));
        }
        Ok(names)
    }

    /// The members of each group. MED gives each node or cell a family, which lists its groups.
    fn groups(
        &self,
        entity: Entity,
        families: Option<&Group>,
        parts: &[(&Group, usize)],
    ) -> Result<BTreeMap<String, Vec<u32>>> {
        let mut members: FxHashMap<i64, Vec<u32>> = FxHashMap::default();
        let mut first = 0;
        for &(group, count) in parts {
            if let Some(&table) = group.datasets.get("FAM") {
                if table.length != count {
                    fail!(
                        Med,
                        "there are {} family numbers for {count} {}s",
                        table.length,
                        entity.noun()
                    );
                }
                for (index, family) in (first..).zip(self.hdf5.reals(table)?) {
                    members.entry(family as i64).or_default().push(index);
                }
            }
            first += count as u32;
        }

        let mut groups = BTreeMap::<String, Vec<u32>>::new();
        for (_, family) in families
            .into_iter()
            .flat_map(|families| families.groups_in(family_folder(entity)))
        {
            let (Some(members), Some(table)) = (
                members.get(&family.integer("NUM")?),
                family.groups.get("GRO"),
            ) else {
                continue;
            };
            for name in self.name_table(table, GROUP_NAME_WIDTH)? {
                if !name.is_empty() {
                    groups.entry(name).or_default().extend(members);
                }
            }
        }
        Ok(groups
            .into_iter()
            .map(|(name, members)| (name, crate::model::mesh::sorted_set(members)))
            .collect())
    }
}
