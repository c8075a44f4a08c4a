//! The converged search: the plane of largest value among all planes, not only near a grid's best.
//!
//! The planes lie on a lattice of 0.5° in γ and φ. The search has three stages:
//!
//! 1. Evaluate the coarse planes, on every fourth line of the lattice.
//! 2. Evaluate the whole lattice around the coarse planes that come near the best.
//! 3. Climb from the best few planes, in smaller and smaller steps.

use super::plane::{Angle, Plane};
use crate::diagnostic::Result;

/// A climb halves its step when a move gains less than this fraction.
const SMALLEST_GAIN: f64 = 1e-9;

/// Gives a value to each plane.
pub type Evaluate<'a> = dyn FnMut(&[Plane], &mut [f64]) -> Result<()> + 'a;

/// The lattice has this many intervals in each angle, of `SPACING` degrees.
const INTERVALS: usize = 360;
const SPACING: f64 = 0.5;
/// The coarse planes are this many intervals apart.
const STRIDE: usize = 4;
/// How many of the lattice's best planes a climb starts from.
const FINALISTS: usize = 12;

/// A plane, with the value that the search maximises.
#[derive(Clone, Copy)]
pub struct Found {
    pub plane: Plane,
    pub value: f64,
}

impl Found {
    pub fn best_of(self, other: Self) -> Self {
        if other.value > self.value {
            other
        } else {
            self
        }
    }
}

/// The best of `start` and a square of planes around it, `reach` steps each way.
fn best_around(start: Found, step: f64, reach: i32, evaluate: &mut Evaluate) -> Result<Found> {
    let Plane { gamma, phi, .. } = start.plane;
    // A step in φ covers less of the sphere near the poles, so it is widened there.
    let phi_step = step / gamma.sin().abs().max(2.0 * step);
    let angles = |centre: f64, step: f64| {
        (-reach..=reach)
            .map(|i| Angle::new(centre + f64::from(i) * step))
            .collect::<Vec<_>>()
    };
    let phis = angles(phi, phi_step);
    let planes: Vec<Plane> = angles(gamma, step)
        .iter()
        .flat_map(|&g| phis.iter().map(move |&p| Plane::new(g, p)))
        .collect();

    let mut values = vec![0.0; planes.len()];
    evaluate(&planes, &mut values)?;
    Ok(planes
        .into_iter()
        .zip(values)
        .map(|(plane, value)| Found { plane, value })
        .fold(start, Found::best_of))
}

/// Goes uphill from a plane of Code_Aster's grid, with steps from 4° down to 0.5°.
pub fn approach(start: Found, evaluate: &mut Evaluate) -> Result<Found> {
    let mut best = start;
    for step in [4.0_f64, 4.0, 2.0, 2.0, 1.0, 0.5] {
        best = best_around(best, step.to_radians(), 1, evaluate)?;
    }
    Ok(best)
}

/// Goes uphill from `start`, with steps from 0.125° down to 0.004°.
pub fn climb(start: Found, evaluate: &mut Evaluate) -> Result<Found> {
    let mut best = best_around(start, (SPACING / 4.0).to_radians(), 4, evaluate)?;
    for halvings in 2..8 {
        for _ in 0..20 {
            let before = best.value;
            best = best_around(
                best,
                (SPACING / f64::from(1 << halvings)).to_radians(),
                1,
                evaluate,
            )?;
            if best.value <= before + SMALLEST_GAIN * before.abs() {
                break;
            }
        }
    }
    Ok(best)
}

/// A search in progress.
pub struct Sweep {
    /// The angle of each line of the lattice.
    angles: Vec<Angle>,
    /// The value of each plane, in rows of equal γ; NaN until the plane is evaluated.
    values: Vec<f64>,
}

impl Sweep {
    /// Starts a search by evaluating the coarse planes.
    pub fn coarse(evaluate: &mut Evaluate) -> Result<Self> {
        let angles = (0..=INTERVALS)
            .map(|line| Angle::degrees(line as f64 * SPACING))
            .collect();
        let mut sweep = Self {
            angles,
            values: vec![f64::NAN; (INTERVALS + 1) * (INTERVALS + 1)],
        };
        sweep.visit(&Self::coarse_indices().collect::<Vec<_>>(), evaluate)?;
        Ok(sweep)
    }

    fn coarse_indices() -> impl Iterator<Item = usize> {
        (0..=INTERVALS).step_by(STRIDE).flat_map(|row| {
            (0..=INTERVALS)
                .step_by(STRIDE)
                .map(move |column| row * (INTERVALS + 1) + column)
        })
    }

    /// The share of the coarse planes whose value is positive.
    pub fn positive_share(&self) -> f64 {
        Self::coarse_indices()
            .filter(|&index| self.values[index] > 0.0)
            .count() as f64
            / Self::coarse_indices().count() as f64
    }

    fn plane(&self, index: usize) -> Plane {
        Plane::new(
            self.angles[index / (INTERVALS + 1)],
            self.angles[index % (INTERVALS + 1)],
        )
    }

    /// Evaluates the planes at these indices of the lattice.
    fn visit(&mut self, indices: &[usize], evaluate: &mut Evaluate) -> Result<()> {
        let mut planes = Vec::new();
        let mut values = [0.0; 256];
        for indices in indices.chunks(values.len()) {
            planes.clear();
            planes.extend(indices.iter().map(|&index| self.plane(index)));
            evaluate(&planes, &mut values[..indices.len()])?;
            for (&index, value) in indices.iter().zip(values) {
                self.values[index] = value;
            }
        }
        Ok(())
    }

    /// Ends the search. The lattice is filled in around each coarse plane that is within the
    /// fraction `margin` of the best, or everywhere if there is no margin. Returns `known`, unless
    /// a plane beats it.
    pub fn finish(
        mut self,
        known: Found,
        margin: Option<f64>,
        evaluate: &mut Evaluate,
    ) -> Result<Found> {
        let best =
            super::largest(Self::coarse_indices().map(|index| self.values[index])).max(known.value);
        let floor = margin.map_or(f64::NEG_INFINITY, |margin| best - margin * best.abs());

        let near =
            |line: usize| line.saturating_sub(STRIDE - 1)..=(line + STRIDE - 1).min(INTERVALS);
        let mut wanted = vec![false; self.values.len()];
        for index in Self::coarse_indices().filter(|&index| self.values[index] > floor) {
            for row in near(index / (INTERVALS + 1)) {
                wanted[row * (INTERVALS + 1)..][near(index % (INTERVALS + 1))].fill(true);
            }
        }
        let mut indices: Vec<usize> = (0..wanted.len()).filter(|&index| wanted[index]).collect();

        let unvisited: Vec<usize> = indices
            .iter()
            .copied()
            .filter(|&index| self.values[index].is_nan())
            .collect();
        self.visit(&unvisited, evaluate)?;

        indices.sort_by(|&a, &b| self.values[b].total_cmp(&self.values[a]));
        let finalists = indices.iter().take(FINALISTS).map(|&index| Found {
            plane: self.plane(index),
            value: self.values[index],
        });
        let mut winner = known;
        for start in finalists.chain([known]) {
            winner = winner.best_of(climb(start, evaluate)?);
        }
        Ok(winner)
    }
}
