//! From a value on each side to the worst at each place.

use std::sync::Arc;

use crate::model::layout::Layout;
use crate::model::side::Fibre;

pub const WORST_COMPONENTS: [&str; 3] = ["DOMA", "DOMA_SUP", "DOMA_INF"];

/// For each place, its worst side: of all, of those on top, and of those below.
pub struct Worst {
    pub places: Arc<Layout>,
    of_all: Vec<usize>,
    on_top: Vec<usize>,
    below: Vec<usize>,
}

impl Worst {
    /// `severity` is that of a point of `layout`. A top face wins a tie, and else the first side.
    pub fn new(layout: &Layout, severity: impl Fn(usize) -> f64) -> Self {
        let fibre = |point: usize| {
            layout
                .sides()
                .get(point)
                .map_or(Fibre::Solid, |side| side.fibre)
        };
        let worse = |held: usize, next: usize| {
            let rank = |point: usize| (severity(point), fibre(point).counts_on_top());
            if rank(next) > rank(held) { next } else { held }
        };
        let among = |counts: fn(Fibre) -> bool| {
            let worst = |place: std::ops::Range<usize>| {
                place
                    .clone()
                    .filter(|&point| counts(fibre(point)))
                    .reduce(worse)
                    .unwrap_or(place.start)
            };
            layout.places().map(worst).collect()
        };

        Self {
            places: layout.with_sub_points(|_| 1),
            of_all: among(|_| true),
            on_top: among(Fibre::counts_on_top),
            below: among(Fibre::counts_below),
        }
    }

    /// A column at the worst side of each place. An empty column stays empty.
    pub fn pick(&self, column: &[f64]) -> Vec<f64> {
        self.of_all
            .iter()
            .filter_map(|&point| column.get(point).copied())
            .collect()
    }

    /// The smallest of a column among the sides of each place of `layout`.
    pub fn smallest(layout: &Layout, column: &[f64]) -> Vec<f64> {
        layout
            .places()
            .map(|place| crate::fatigue::smallest(column[place].iter().copied()))
            .collect()
    }

    /// The [`WORST_COMPONENTS`], from the value of each side.
    pub fn columns(&self, values: &[f64]) -> Vec<Vec<f64>> {
        [&self.of_all, &self.on_top, &self.below]
            .iter()
            .map(|sides| sides.iter().map(|&point| values[point]).collect())
            .collect()
    }
}
