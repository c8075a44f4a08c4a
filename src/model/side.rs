//! One of the few histories that a place has: a face of a shell, a point of a beam's section, or a
//! solid's only one.

use super::mesh::{Entity, Mesh};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fibre {
    Solid,
    Top,
    Bottom,
    /// From 0.
    SectionPoint(u8),
}

impl Fibre {
    pub const FACES: [Self; 2] = [Self::Top, Self::Bottom];

    pub fn counts_on_top(self) -> bool {
        self != Self::Bottom
    }

    pub fn counts_below(self) -> bool {
        self != Self::Top
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Side {
    pub fibre: Fibre,
    /// The cell that it belongs to. For a mean, one that has its material.
    pub cell: u32,
    pub is_mean: bool,
}

impl Side {
    /// Such as `top face of cell M3`. None for a solid.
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
