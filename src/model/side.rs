//! Where in a structural element a value is taken: on a face of a shell, or at a point of a beam's
//! section. A node or a cell has one stress history for each such side; in a solid, only one.

use super::mesh::{Entity, Mesh};

/// A position through the thickness of a shell, or in the section of a beam.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fibre {
    Solid,
    Top,
    Bottom,
    /// A stress point of a beam's section, numbered from 0.
    SectionPoint(u8),
}

impl Fibre {
    pub const FACES: [Self; 2] = [Self::Top, Self::Bottom];

    /// Whether the fibre competes for the worst value of the top face: all do but the bottom face.
    pub fn counts_on_top(self) -> bool {
        self != Self::Bottom
    }

    /// Whether the fibre competes for the worst value of the bottom face: all do but the top face.
    pub fn counts_below(self) -> bool {
        self != Self::Top
    }
}

/// A fibre of one cell, or the mean of that fibre over the cells that meet at a node.
#[derive(Clone, Copy, Debug)]
pub struct Side {
    pub fibre: Fibre,
    /// The cell that the side belongs to. For a mean, a cell that has the side's material.
    pub cell: u32,
    pub is_mean: bool,
}

impl Side {
    /// The side in words, such as `top face of cell M3`. None for a solid.
    pub fn describe(self, mesh: &Mesh, names_cell: bool) -> Option<String> {
        let fibre = match self.fibre {
            Fibre::Solid => return None,
            Fibre::Top => "top face".to_owned(),
            Fibre::Bottom => "bottom face".to_owned(),
            Fibre::SectionPoint(rank) => format!("section point {}", rank + 1),
        };

        Some(if names_cell && !self.is_mean {
            format!("{fibre} of cell {}", mesh.name(Entity::Cell, self.cell))
        } else {
            fibre
        })
    }
}
