//! Where a field has values.

use std::ops::Range;
use std::sync::Arc;

use super::element::Element;
use super::mesh::{Entity, Mesh};
use super::tensor::Vector;
use crate::diagnostic::{Result, problem};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Support {
    /// `NOEU`: one point for each node.
    Nodes,
    /// `ELGA`: the Gauss points of each cell.
    Gauss,
    /// `ELNO`: the nodes of each cell.
    CellNodes,
}

impl Support {
    /// The support that the name of a field, such as `SIGM_ELNO` or `DEPL`, stands for.
    pub fn of_field(name: &str) -> Self {
        [Self::Gauss, Self::CellNodes]
            .into_iter()
            .find(|support| name.contains(support.code()))
            .unwrap_or(Self::Nodes)
    }

    pub fn code(self) -> &'static str {
        match self {
            Self::Nodes => "NOEU",
            Self::Gauss => "ELGA",
            Self::CellNodes => "ELNO",
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Nodes => "nodes",
            Self::Gauss => "Gauss points",
            Self::CellNodes => "nodes of each cell",
        }
    }

    pub fn entity(self) -> Entity {
        if self == Self::Nodes {
            Entity::Node
        } else {
            Entity::Cell
        }
    }
}

/// The nodes or cells that carry values, in mesh order, and the points of each. Points are numbered
/// through all of them.
pub struct Layout {
    pub mesh: Arc<Mesh>,
    pub support: Support,
    pub entities: Vec<u32>,
    starts: Vec<usize>,
}

impl PartialEq for Layout {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
            || self.support == other.support
                && self.entities == other.entities
                && self.starts == other.starts
    }
}

impl Layout {
    /// `points` gives the number of Gauss points of a cell, and is not used for the other supports.
    pub fn new(
        mesh: &Arc<Mesh>,
        support: Support,
        entities: Vec<u32>,
        points: impl Fn(u32) -> usize,
    ) -> Arc<Self> {
        let counts = entities.iter().map(|&entity| match support {
            Support::Nodes => 1,
            Support::Gauss => points(entity),
            Support::CellNodes => mesh.kind(entity).nodes(),
        });
        let ends = counts.scan(0, |total, count| {
            *total += count;
            Some(*total)
        });
        Arc::new(Self {
            mesh: mesh.clone(),
            support,
            starts: [0].into_iter().chain(ends).collect(),
            entities,
        })
    }

    pub fn nodes(mesh: &Arc<Mesh>, nodes: Vec<u32>) -> Arc<Self> {
        Self::new(mesh, Support::Nodes, nodes, |_| 1)
    }

    /// The same points on a later state of the mesh.
    pub fn moved_to(&self, mesh: &Arc<Mesh>) -> Arc<Self> {
        Arc::new(Self {
            mesh: mesh.clone(),
            support: self.support,
            entities: self.entities.clone(),
            starts: self.starts.clone(),
        })
    }

    /// The same points on those of `entities`, which are sorted, that this layout has.
    pub fn restricted(self: &Arc<Self>, entities: &[u32]) -> Arc<Self> {
        let kept: Vec<u32> = entities
            .iter()
            .copied()
            .filter(|&entity| self.contains(entity))
            .collect();
        if kept.len() == self.entities.len() {
            return self.clone();
        }
        Self::new(&self.mesh, self.support, kept, |entity| {
            self.points_of(entity).len()
        })
    }

    pub fn points(&self) -> usize {
        self.starts[self.entities.len()]
    }

    /// The place of a node or cell in `entities`.
    pub fn slot(&self, entity: u32) -> Option<usize> {
        let guess = entity.checked_sub(*self.entities.first()?)? as usize;
        if self.entities.get(guess) == Some(&entity) {
            Some(guess)
        } else {
            self.entities.binary_search(&entity).ok()
        }
    }

    pub fn contains(&self, entity: u32) -> bool {
        self.slot(entity).is_some()
    }

    /// The points of a run of slots.
    pub fn points_in(&self, slots: Range<usize>) -> Range<usize> {
        self.starts[slots.start]..self.starts[slots.end]
    }

    /// The points of a node or cell; none if it carries no value.
    pub fn points_of(&self, entity: u32) -> Range<usize> {
        self.slot(entity)
            .map_or(0..0, |slot| self.points_in(slot..slot + 1))
    }

    /// The points of `entities`, if these follow one another in the layout.
    pub fn run_of(&self, entities: &[u32]) -> Option<Range<usize>> {
        let first = self.slot(*entities.first()?)?;
        self.entities[first..]
            .starts_with(entities)
            .then(|| self.points_in(first..first + entities.len()))
    }

    pub fn count(&self, entities: &[u32]) -> usize {
        let each = || {
            entities
                .iter()
                .map(|&entity| self.points_of(entity).len())
                .sum()
        };
        self.run_of(entities)
            .map_or_else(each, |points| points.len())
    }

    /// The slot that holds a point; the number of slots for a point past the last.
    pub fn slot_of_point(&self, point: usize) -> usize {
        self.starts.partition_point(|&start| start <= point) - 1
    }

    /// The node or cell of a point, and the point's place in it.
    pub fn locate(&self, point: usize) -> (u32, usize) {
        let slot = self.slot_of_point(point);
        (self.entities[slot], point - self.starts[slot])
    }

    pub fn element(&self, cell: u32) -> Result<&'static Element> {
        let kind = self.mesh.kind(cell);
        let count = self.points_of(cell).len();
        Element::get(kind, count).ok_or_else(|| {
            problem!(
                Field,
                "no family of {count} Gauss points is known on {}",
                kind.name()
            )
        })
    }

    /// The node that a point stands on; none for a Gauss point.
    pub fn node(&self, point: usize) -> Option<u32> {
        let (entity, local) = self.locate(point);
        match self.support {
            Support::Nodes => Some(entity),
            Support::CellNodes => Some(self.mesh.cell(entity)[local]),
            Support::Gauss => None,
        }
    }

    pub fn position(&self, point: usize) -> Vector {
        if let Some(node) = self.node(point) {
            return self.mesh.position(node);
        }
        let (cell, local) = self.locate(point);
        let nodes = self
            .mesh
            .cell(cell)
            .iter()
            .map(|&node| self.mesh.position(node));
        self.element(cell)
            .map_or([f64::NAN; 3], |element| element.position(local, nodes))
    }

    /// A point in the user's terms: `cell M3, point 2`.
    pub fn describe(&self, point: usize) -> String {
        let (entity, local) = self.locate(point);
        let cell = || self.mesh.name(Entity::Cell, entity);
        match self
            .node(point)
            .map(|node| self.mesh.name(Entity::Node, node))
        {
            Some(node) if self.support == Support::Nodes => format!("node {node}"),
            Some(node) => format!("cell {}, node {node}", cell()),
            None => format!("cell {}, point {}", cell(), local + 1),
        }
    }
}
