//! Nodes, cells and their groups. Indices start at 0, and a cell's nodes are in Code_Aster's order.

mod names;

use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;
use parking_lot::RwLock;
use rustc_hash::FxHashMap;

pub use names::{ShortName, older_spellings, short_name};

use super::cell::CellType;
use super::tensor::Vector;
use crate::diagnostic::{Problem, Result, problem, suggest};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entity {
    Node,
    Cell,
}

impl Entity {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Node => "node",
            Self::Cell => "cell",
        }
    }
}

/// Members in the group's own order, or the reason why they are not known.
pub type Members = Result<Arc<Vec<u32>>>;

/// The names and groups of the nodes, or of the cells.
#[derive(Default)]
pub struct Labels {
    /// The names in the mesh's file. Empty if they are `N1`, `N2`… or `M1`, `M2`… A numbered mesh
    /// keeps them only to warn of a study that relies on them.
    pub names: Vec<ShortName>,
    /// DEFI_GROUP changes these under the models and fields that already hold the mesh.
    pub groups: RwLock<IndexMap<String, Members>>,
    by_name: OnceLock<FxHashMap<ShortName, u32>>,
}

impl Clone for Labels {
    fn clone(&self) -> Self {
        Self {
            names: self.names.clone(),
            groups: RwLock::new(self.groups.read().clone()),
            by_name: OnceLock::new(),
        }
    }
}

/// A list of indices for each of a run of items.
#[derive(Clone)]
pub struct Lists {
    starts: Vec<usize>,
    items: Vec<u32>,
}

impl Default for Lists {
    fn default() -> Self {
        Self {
            starts: vec![0],
            items: Vec::new(),
        }
    }
}

impl Lists {
    pub fn get(&self, index: u32) -> &[u32] {
        &self.items[self.starts[index as usize]..self.starts[index as usize + 1]]
    }
}

#[derive(Clone, Default)]
pub struct Mesh {
    /// The file that it was read from.
    pub source: std::path::PathBuf,
    /// The size and the date that a MED file had then. A Python session may see it written again.
    pub source_state: Option<(u64, Option<std::time::SystemTime>)>,
    /// Whether it was taken from a solver's result, and so has the groups that the study goes on to
    /// make.
    pub is_from_result: bool,
    /// Whether a command made it, with names that its file may not have kept.
    pub has_lost_names: bool,
    /// Whether nodes and cells are known by their positions alone, as from version 15 on.
    pub is_numbered: bool,
    /// Whether [`Self::ordered_by_shape`] has moved some cells.
    pub is_reordered: bool,
    /// The number of coordinates that the file gave.
    pub dimension: usize,
    pub coordinates: Vec<Vector>,
    /// Why the nodes are no longer at `coordinates`, if they were moved to places that are not
    /// known.
    pub lost_coordinates: Option<Problem>,
    /// Whether cells may have been turned over, in a way that no file shows.
    pub has_lost_orientation: bool,
    /// The same mesh as it was first, before its nodes moved.
    first_state: Option<Arc<Self>>,
    moves: usize,
    pub nodes: Labels,
    pub cells: Labels,

    kinds: Vec<CellType>,
    /// The place of each cell among those of its type, which is how MED refers to it.
    ranks: Vec<u32>,
    counts: [usize; CellType::COUNT],
    connectivity: Lists,
    incidence: OnceLock<Lists>,
}

impl Mesh {
    pub fn new(dimension: usize, coordinates: Vec<Vector>) -> Self {
        Self {
            dimension,
            coordinates,
            ..Self::default()
        }
    }

    /// The same mesh with its cells in the order of [`CellType::shape_order`], as version 15 and
    /// later read a MED file. Cells of one type keep their order.
    pub fn ordered_by_shape(mut self) -> Self {
        if self.kinds.is_sorted_by_key(|kind| kind.shape_order()) {
            return self;
        }
        self.is_reordered = true;
        let mut old_cells: Vec<u32> = self.all(Entity::Cell).collect();
        old_cells.sort_by_key(|&cell| self.kind(cell).shape_order());

        let kinds = std::mem::take(&mut self.kinds);
        let connectivity = std::mem::take(&mut self.connectivity);
        self.ranks.clear();
        self.counts = Default::default();
        self.incidence = OnceLock::new();
        let mut new_numbers = vec![0; old_cells.len()];
        for (new, &old) in (0..).zip(&old_cells) {
            self.push_cell(kinds[old as usize], connectivity.get(old).iter().copied());
            new_numbers[old as usize] = new;
        }

        if !self.cells.names.is_empty() {
            let names = old_cells.iter().map(|&old| self.cells.names[old as usize]);
            self.cells.names = names.collect();
        }
        for members in self.cells.groups.get_mut().values_mut().flatten() {
            let renumbered = members.iter().map(|&old| new_numbers[old as usize]);
            *members = Arc::new(sorted_set(renumbered.collect()));
        }
        self
    }

    /// The same mesh, with its nodes at `coordinates`.
    pub fn moved(self: &Arc<Self>, coordinates: Result<Vec<Vector>>) -> Self {
        let mut mesh = Self::clone(self);
        mesh.first_state.get_or_insert_with(|| self.clone());
        mesh.moves += 1;
        mesh.lost_coordinates = coordinates.as_ref().err().cloned();
        if let Ok(coordinates) = coordinates {
            mesh.coordinates = coordinates;
        }
        mesh
    }

    /// The same mesh, with the nodes of each cell in the order that `other` has for them. None if
    /// that has other cells.
    pub fn oriented_as(self: &Arc<Self>, other: &Self) -> Option<Self> {
        if self.counts != other.counts {
            return None;
        }
        let by_type = |mesh: &Self| {
            let mut cells: Vec<u32> = mesh.all(Entity::Cell).collect();
            cells.sort_by_key(|&cell| mesh.kind(cell));
            cells
        };
        let mut mesh = self.moved(self.check_coordinates().map(|()| self.coordinates.clone()));
        for (own, theirs) in by_type(self).into_iter().zip(by_type(other)) {
            let nodes = other.cell(theirs);
            if !self.cell(own).iter().all(|node| nodes.contains(node)) {
                return None;
            }
            let start = self.connectivity.starts[own as usize];
            mesh.connectivity.items[start..start + nodes.len()].copy_from_slice(nodes);
        }
        Some(mesh)
    }

    /// Whether a cell is no point, and no mere face or edge of another.
    pub fn stands_alone(&self, cell: u32) -> bool {
        let nodes = self.cell(cell);
        let dimension = self.kind(cell).dimension();
        let contains_cell = |&other: &u32| {
            self.kind(other).dimension() > dimension
                && nodes.iter().all(|node| self.cell(other).contains(node))
        };
        dimension == 3 || dimension > 0 && !self.cells_around(nodes[0]).iter().any(contains_cell)
    }

    /// Whether the two are one mesh, whose nodes may have moved in between.
    pub fn is_state_of(&self, other: &Self) -> bool {
        std::ptr::eq(
            self.first_state.as_deref().unwrap_or(self),
            other.first_state.as_deref().unwrap_or(other),
        )
    }

    pub fn is_later_state_of(&self, other: &Self) -> bool {
        self.moves > other.moves && self.is_state_of(other)
    }

    /// To be asked before any value is computed from the positions of the nodes.
    pub fn check_coordinates(&self) -> Result<()> {
        match &self.lost_coordinates {
            Some(problem) => Err(problem.clone()),
            None => Ok(()),
        }
    }

    /// Adds a cell. Its nodes must exist, and be as many as its type has.
    pub fn push_cell(&mut self, kind: CellType, nodes: impl IntoIterator<Item = u32>) {
        self.kinds.push(kind);
        self.ranks.push(self.counts[kind.index()] as u32);
        self.counts[kind.index()] += 1;
        self.connectivity.items.extend(nodes);
        self.connectivity.starts.push(self.connectivity.items.len());
    }

    /// Whether it has as many nodes and cells as `other`.
    pub fn has_size_of(&self, other: &Self) -> bool {
        [Entity::Node, Entity::Cell]
            .into_iter()
            .all(|entity| self.count(entity) == other.count(entity))
    }

    pub fn count(&self, entity: Entity) -> usize {
        match entity {
            Entity::Node => self.coordinates.len(),
            Entity::Cell => self.kinds.len(),
        }
    }

    pub fn all(&self, entity: Entity) -> std::ops::Range<u32> {
        0..self.count(entity) as u32
    }

    pub fn count_of(&self, kind: CellType) -> usize {
        self.counts[kind.index()]
    }

    pub fn kind(&self, cell: u32) -> CellType {
        self.kinds[cell as usize]
    }

    pub fn rank(&self, cell: u32) -> u32 {
        self.ranks[cell as usize]
    }

    pub fn cell(&self, cell: u32) -> &[u32] {
        self.connectivity.get(cell)
    }

    /// The nodes of every cell in turn.
    pub fn all_cell_nodes(&self) -> &[u32] {
        &self.connectivity.items
    }

    pub fn position(&self, node: u32) -> Vector {
        self.coordinates[node as usize]
    }

    /// The cells that have this node, in mesh order.
    pub fn cells_around(&self, node: u32) -> &[u32] {
        self.incidence
            .get_or_init(|| self.build_incidence())
            .get(node)
    }

    /// Lists the cells around each node, by a counting sort of the connectivity.
    fn build_incidence(&self) -> Lists {
        let mut starts = vec![0; self.coordinates.len() + 1];
        for &node in &self.connectivity.items {
            starts[node as usize + 1] += 1;
        }
        for i in 1..starts.len() {
            starts[i] += starts[i - 1];
        }

        let mut next = starts.clone();
        let mut items = vec![0; self.connectivity.items.len()];
        for cell in self.all(Entity::Cell) {
            for &node in self.cell(cell) {
                items[next[node as usize]] = cell;
                next[node as usize] += 1;
            }
        }
        Lists { starts, items }
    }

    /// The cells that have one of these nodes, in mesh order.
    pub fn cells_with(&self, nodes: &[u32]) -> Vec<u32> {
        union(nodes, |node| self.cells_around(node), self.kinds.len())
    }

    /// The other cells that have the nodes of `cell` at all these `ranks`, in mesh order.
    ///
    /// Only the lists around those nodes are read, since the cells lie all over the memory.
    pub fn cells_across(&self, cell: u32, ranks: &[usize]) -> impl Iterator<Item = u32> {
        let nodes = self.cell(cell);
        let around = move |&rank: &usize| self.cells_around(nodes[rank]);
        let has_all = move |other: &u32| {
            let mut lists = ranks.iter().skip(1).map(around);
            *other != cell && lists.all(|cells| cells.binary_search(other).is_ok())
        };
        let candidates = ranks.first().map(around).unwrap_or_default();
        candidates.iter().copied().filter(has_all)
    }

    /// The nodes of these cells, in mesh order.
    pub fn nodes_of(&self, cells: &[u32]) -> Vec<u32> {
        union(cells, |cell| self.cell(cell), self.coordinates.len())
    }

    pub fn labels(&self, entity: Entity) -> &Labels {
        match entity {
            Entity::Node => &self.nodes,
            Entity::Cell => &self.cells,
        }
    }

    /// The one group that older versions of Code_Aster call `name`, if no group has that very name.
    pub fn group_spelt_as_before(&self, entity: Entity, name: &str) -> Option<String> {
        let groups = self.labels(entity).groups.read_recursive();
        if groups.contains_key(name) {
            return None;
        }
        let mut candidates = groups
            .keys()
            .filter(|own| older_spellings(own).iter().any(|older| older == name));
        let first = candidates.next()?;
        if candidates.next().is_some() {
            return None;
        }
        Some(first.clone())
    }

    pub fn group(&self, entity: Entity, name: &str) -> Members {
        let name = name.trim_end();
        let groups = self.labels(entity).groups.read_recursive();
        let found = groups
            .get(name)
            .or_else(|| groups.get(&self.group_spelt_as_before(entity, name)?));
        found.cloned().unwrap_or_else(|| {
            let heading = format!("its groups of {}s are", entity.noun());
            Err(problem!(
                Mesh,
                "the mesh has no group of {}s named {name}",
                entity.noun()
            )
            .help(suggest(name, &heading, groups.keys())))
        })
    }

    /// The groups whose members are known.
    pub fn groups(&self, entity: Entity) -> Vec<(String, Arc<Vec<u32>>)> {
        let groups = self.labels(entity).groups.read();
        groups
            .iter()
            .filter_map(|(name, group)| Some((name.clone(), group.as_ref().ok()?.clone())))
            .collect()
    }

    /// The length of the diagonal of the bounding box.
    pub fn size(&self) -> f64 {
        let (low, high) = bounds(self.coordinates.iter().copied());
        super::tensor::length(super::tensor::difference(high, low))
    }
}

/// The lowest and the highest corner of the box around some points.
pub fn bounds(points: impl Iterator<Item = Vector>) -> (Vector, Vector) {
    points.fold(
        ([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]),
        |(low, high), point| {
            (
                [0, 1, 2].map(|i| low[i].min(point[i])),
                [0, 1, 2].map(|i| high[i].max(point[i])),
            )
        },
    )
}

/// The sorted items of the lists of `owners`, each once. They are all below `end`.
fn union<'a>(owners: &[u32], list: impl Fn(u32) -> &'a [u32], end: usize) -> Vec<u32> {
    // A few short lists are quicker to sort than to mark among all the items.
    if 16 * owners.len() < end {
        let items = owners.iter().flat_map(|&owner| list(owner));
        return sorted_set(items.copied().collect());
    }

    let mut is_present = vec![false; end];
    for &owner in owners {
        for &item in list(owner) {
            is_present[item as usize] = true;
        }
    }
    present_items(0, is_present)
}

/// The items whose flag is set. The flags start at the item `first`.
fn present_items(first: u32, is_present: Vec<bool>) -> Vec<u32> {
    let present = is_present.into_iter().enumerate().filter(|&(_, flag)| flag);
    present.map(|(offset, _)| first + offset as u32).collect()
}

/// The items in increasing order, each once.
pub fn sorted_set(mut items: Vec<u32>) -> Vec<u32> {
    let (low, high) = items.iter().fold((u32::MAX, 0), |(low, high), &item| {
        (low.min(item), high.max(item))
    });

    // The nodes of many cells are close together and repeat, and ticking them off is far quicker
    // than a sort.
    let Some(span) = high
        .checked_sub(low)
        .filter(|&span| span as usize <= 8 * items.len())
    else {
        items.sort_unstable();
        items.dedup();
        return items;
    };

    let mut is_present = vec![false; span as usize + 1];
    for &item in &items {
        is_present[(item - low) as usize] = true;
    }
    present_items(low, is_present)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn a_sorted_set_matches_a_btree_set(gaps in prop::collection::vec(0..200_u32, 0..60), top in prop_oneof![Just(u32::MAX), 200..999_u32]) {
            let items: Vec<u32> = gaps.iter().map(|gap| top - gap).collect();
            let expected = Vec::from_iter(std::collections::BTreeSet::from_iter(items.clone()));
            prop_assert_eq!(super::sorted_set(items), expected);
        }
    }
}
