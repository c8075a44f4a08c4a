//! Where a field has values.

use std::ops::Range;
use std::sync::Arc;

use super::element::Element;
use super::mesh::{Entity, Mesh};
use super::side::Side;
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

/// How the values of a node or a cell differ from a solid's.
#[derive(Clone, Copy, PartialEq)]
pub struct CellForm {
    /// How many points follow one another at each place, which is a node or a Gauss point.
    pub sub_points: usize,
    /// Whether it is a COQUE_3D, whose Gauss points have an order of their own.
    pub is_curved: bool,
}

impl CellForm {
    pub const PLAIN: Self = Self {
        sub_points: 1,
        is_curved: false,
    };
}

/// The nodes or cells that carry values, in mesh order, and the points of each. Points are numbered
/// through all of them.
///
/// A *slot* is a position in `entities`. A *place* is a node or a Gauss point of an entity, and
/// holds one point for each of its sub-points.
#[derive(Clone)]
pub struct Layout {
    pub mesh: Arc<Mesh>,
    pub support: Support,
    pub entities: Vec<u32>,
    /// The first point of each slot, and then the number of points.
    starts: Vec<usize>,
    /// The form of each slot. Empty if all are plain.
    forms: Vec<CellForm>,
    /// The side that each point stands for, if a damage is computed side by side. Otherwise empty.
    sides: Vec<Side>,
}

impl PartialEq for Layout {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
            || self.support == other.support
                && self.entities == other.entities
                && self.starts == other.starts
                && self.forms == other.forms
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
            forms: Vec::new(),
            sides: Vec::new(),
        })
    }

    /// A layout of `members`, each of which is an entity, its number of places and its form.
    pub fn formed(
        mesh: &Arc<Mesh>,
        support: Support,
        members: impl IntoIterator<Item = (u32, usize, CellForm)>,
    ) -> Arc<Self> {
        let mut layout = Self {
            mesh: mesh.clone(),
            support,
            entities: Vec::new(),
            starts: vec![0],
            forms: Vec::new(),
            sides: Vec::new(),
        };

        for (entity, places, form) in members {
            layout
                .starts
                .push(layout.points() + places * form.sub_points);
            layout.entities.push(entity);
            layout.forms.push(form);
        }
        if layout.forms.iter().all(|&form| form == CellForm::PLAIN) {
            layout.forms = Vec::new();
        }
        Arc::new(layout)
    }

    /// What [`Self::formed`] takes, for one slot.
    pub fn member(&self, slot: usize) -> (u32, usize, CellForm) {
        let form = self.forms.get(slot).copied().unwrap_or(CellForm::PLAIN);
        (
            self.entities[slot],
            self.points_in(slot..slot + 1).len() / form.sub_points,
            form,
        )
    }

    pub fn members(&self) -> impl Iterator<Item = (u32, usize, CellForm)> {
        (0..self.entities.len()).map(|slot| self.member(slot))
    }

    pub fn form(&self, entity: u32) -> CellForm {
        if self.forms.is_empty() {
            return CellForm::PLAIN;
        }
        self.slot(entity)
            .map_or(CellForm::PLAIN, |slot| self.forms[slot])
    }

    pub fn has_sub_points(&self) -> bool {
        self.forms.iter().any(|form| form.sub_points > 1)
    }

    /// The same places, with `count(entity)` sub-points at each place of an entity.
    pub fn with_sub_points(&self, count: impl Fn(u32) -> usize) -> Arc<Self> {
        let member = |(entity, places, form)| {
            (
                entity,
                places,
                CellForm {
                    sub_points: count(entity),
                    ..form
                },
            )
        };
        Self::formed(&self.mesh, self.support, self.members().map(member))
    }

    /// The same cells and sub-points, at their nodes.
    pub fn on_cell_nodes(&self) -> Arc<Self> {
        let member = |(cell, _, form)| (cell, self.mesh.kind(cell).nodes(), form);
        Self::formed(&self.mesh, Support::CellNodes, self.members().map(member))
    }

    /// The same points, each of which stands for a side.
    pub fn with_sides(&self, sides: Vec<Side>) -> Arc<Self> {
        Arc::new(Self {
            sides,
            ..self.clone()
        })
    }

    /// The side that each point stands for. Empty if the points are not sides.
    pub fn sides(&self) -> &[Side] {
        &self.sides
    }

    /// The points at each place.
    pub fn places(&self) -> impl Iterator<Item = Range<usize>> {
        self.members()
            .zip(&self.starts)
            .flat_map(|((_, places, form), &start)| {
                (0..places).map(move |place| {
                    start + place * form.sub_points..start + (place + 1) * form.sub_points
                })
            })
    }

    pub fn nodes(mesh: &Arc<Mesh>, nodes: Vec<u32>) -> Arc<Self> {
        Self::new(mesh, Support::Nodes, nodes, |_| 1)
    }

    /// The same points on a later state of the mesh.
    pub fn moved_to(&self, mesh: &Arc<Mesh>) -> Arc<Self> {
        Arc::new(Self {
            mesh: mesh.clone(),
            ..self.clone()
        })
    }

    /// The same points on those of `entities`, which are sorted, that this layout has.
    pub fn restricted(self: &Arc<Self>, entities: &[u32]) -> Arc<Self> {
        let kept: Vec<usize> = entities
            .iter()
            .filter_map(|&entity| self.slot(entity))
            .collect();
        if kept.len() == self.entities.len() {
            return self.clone();
        }

        let layout = Self::formed(
            &self.mesh,
            self.support,
            kept.iter().map(|&slot| self.member(slot)),
        );
        if self.sides.is_empty() {
            return layout;
        }
        let sides = kept
            .iter()
            .flat_map(|&slot| &self.sides[self.points_in(slot..slot + 1)]);
        layout.with_sides(sides.copied().collect())
    }

    pub fn points(&self) -> usize {
        self.starts[self.entities.len()]
    }

    /// The place of a node or cell in `entities`.
    pub fn slot(&self, entity: u32) -> Option<usize> {
        // Entities are often consecutive, which spares the search.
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
        if !self.entities[first..].starts_with(entities) {
            return None;
        }
        Some(self.points_in(first..first + entities.len()))
    }

    /// The number of points of `entities`.
    pub fn count(&self, entities: &[u32]) -> usize {
        if let Some(points) = self.run_of(entities) {
            return points.len();
        }
        entities
            .iter()
            .map(|&entity| self.points_of(entity).len())
            .sum()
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

    /// The node or cell of a point, and the rank there of the point's place.
    pub fn place_of(&self, point: usize) -> (u32, usize) {
        let (entity, local) = self.locate(point);
        (entity, local / self.form(entity).sub_points)
    }

    /// Whether its points are on cells that version 14 would have put in another order.
    pub fn is_in_new_order(&self) -> bool {
        self.support != Support::Nodes && self.mesh.is_reordered
    }

    pub fn element(&self, cell: u32) -> Result<&'static Element> {
        let kind = self.mesh.kind(cell);
        let form = self.form(cell);
        let count = self.points_of(cell).len() / form.sub_points;
        let element = if form.is_curved {
            Element::curved_shell(kind)
        } else {
            Element::get(kind, count)
        };
        element.ok_or_else(|| {
            problem!(
                Field,
                "no family of {count} Gauss points is known on {}",
                kind.name()
            )
        })
    }

    /// The node that a point stands on; none for a Gauss point.
    pub fn node(&self, point: usize) -> Option<u32> {
        let (entity, local) = self.place_of(point);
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
        let (cell, local) = self.place_of(point);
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
        let place = self.describe_place(point);
        let (entity, local) = self.locate(point);
        match (self.sides.get(point), self.form(entity).sub_points) {
            (Some(side), _) => {
                let words = side.describe(&self.mesh, self.support == Support::Nodes);
                words.map_or(place.clone(), |side| format!("{place}, {side}"))
            }
            (None, 1) => place,
            (None, count) => format!("{place}, sub-point {}", local % count + 1),
        }
    }

    fn describe_place(&self, point: usize) -> String {
        let (entity, local) = self.place_of(point);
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
