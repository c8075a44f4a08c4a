//! The converged search: the plane of largest value among all planes, not only near a grid's best.
//!
//! Planes are taken on a lattice of 0.5°. Every fourth line of it is evaluated first, then all of
//! it around the planes that came near the best, and last a finer and finer pattern around the very
//! best.

use super::plane::{Angle, Plane};
use crate::diagnostic::Result;

/// A climb ends when a step gains less than this share.
const SMALLEST_GAIN: f64 = 1e-9;

/// Gives a value to each plane.
pub type Evaluate<'a> = dyn FnMut(&[Plane], &mut [f64]) -> Result<()> + 'a;

const LINES: usize = 360;
const SPACING: f64 = 0.5;
const STRIDE: usize = 4;
/// How many of the lattice's best planes are looked at more closely.
const FINALISTS: usize = 12;

#[derive(Clone, Copy)]
pub struct Found {
    pub plane: Plane,
    pub value: f64,
}

impl Found {
    fn best_of(self, other: Self) -> Self {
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
    angles: Vec<Angle>,
    /// For each plane of the lattice; NaN until it is evaluated.
    values: Vec<f64>,
}

impl Sweep {
    pub fn coarse(evaluate: &mut Evaluate) -> Result<Self> {
        let angles = (0..=LINES)
            .map(|line| Angle::degrees(line as f64 * SPACING))
            .collect();
        let mut sweep = Self {
            angles,
            values: vec![f64::NAN; (LINES + 1) * (LINES + 1)],
        };
        sweep.visit(&Self::coarse_places().collect::<Vec<_>>(), evaluate)?;
        Ok(sweep)
    }

    fn coarse_places() -> impl Iterator<Item = usize> {
        (0..=LINES).step_by(STRIDE).flat_map(|row| {
            (0..=LINES)
                .step_by(STRIDE)
                .map(move |column| row * (LINES + 1) + column)
        })
    }

    /// The share of the coarse planes whose value is positive.
    pub fn positive_share(&self) -> f64 {
        Self::coarse_places()
            .filter(|&place| self.values[place] > 0.0)
            .count() as f64
            / Self::coarse_places().count() as f64
    }

    fn plane(&self, place: usize) -> Plane {
        Plane::new(
            self.angles[place / (LINES + 1)],
            self.angles[place % (LINES + 1)],
        )
    }

    fn visit(&mut self, places: &[usize], evaluate: &mut Evaluate) -> Result<()> {
        let mut planes = Vec::new();
        let mut values = [0.0; 256];
        for places in places.chunks(values.len()) {
            planes.clear();
            planes.extend(places.iter().map(|&place| self.plane(place)));
            evaluate(&planes, &mut values[..places.len()])?;
            places
                .iter()
                .zip(values)
                .for_each(|(&place, value)| self.values[place] = value);
        }
        Ok(())
    }

    /// Looks closely wherever a coarse plane is within the fraction `margin` of the best, or
    /// everywhere if there is no margin. The outcome is `known`, unless a plane beats it.
    pub fn finish(
        mut self,
        known: Found,
        margin: Option<f64>,
        evaluate: &mut Evaluate,
    ) -> Result<Found> {
        let best =
            super::largest(Self::coarse_places().map(|place| self.values[place])).max(known.value);
        let floor = margin.map_or(f64::NEG_INFINITY, |margin| best - margin * best.abs());
        let near = |line: usize| line.saturating_sub(STRIDE - 1)..=(line + STRIDE - 1).min(LINES);
        let mut wanted = vec![false; self.values.len()];
        for place in Self::coarse_places().filter(|&place| self.values[place] > floor) {
            for row in near(place / (LINES + 1)) {
                wanted[row * (LINES + 1)..][near(place % (LINES + 1))].fill(true);
            }
        }
        let mut places: Vec<usize> = (0..wanted.len()).filter(|&place| wanted[place]).collect();
        self.visit(
            &places
                .iter()
                .copied()
                .filter(|&place| self.values[place].is_nan())
                .collect::<Vec<_>>(),
            evaluate,
        )?;
        places.sort_by(|&a, &b| self.values[b].total_cmp(&self.values[a]));
        let finalists = places.iter().take(FINALISTS).map(|&place| Found {
            plane: self.plane(place),
            value: self.values[place],
        });
        finalists.chain([known]).try_fold(known, |best, start| {
            Ok(best.best_of(climb(start, evaluate)?))
        })
    }
}
