//! The searches for the planes of a periodic criterion. Two are Code_Aster's: by shear amplitude, and
//! by FORMULE_CRITIQUE. The third, by the equivalent itself, serves the criteria that it lacks.
//!
//! Code_Aster's oddities decide its results, so they are kept: a normal with a negative y is
//! mirrored, the last step is 1° and not 0.25°, and the runner-up of a scan is not its second best.

use super::{Family, PeriodicQuantity};
use crate::diagnostic::Result;
use crate::fatigue::plane::{GRID, GRID_SIZE, Pattern, Plane};
use crate::fatigue::sweep::{Evaluate, Found, Sweep, approach, climb};
use crate::fatigue::{Loading, Search, circle, largest};
use crate::model::function::Bound;
use crate::model::tensor::Tensor;

/// Code_Aster takes a normal within this many radians of Z for the pole.
const POLE_TOLERANCE: f64 = 1e-7;
/// Code_Aster ignores the planes of the grid whose amplitude is no larger than this.
const NO_SHEAR: f64 = 1e-7;
/// On the grid, a plane's amplitude beats another's only by more than this fraction.
const GRID_TIE: f64 = 1e-7;
/// In a pattern or a scan, a plane beats another only by more than this fraction, so that the
/// earlier of two equal planes wins whatever the rounding.
const ROUNDING_TIE: f64 = 1e-12;
/// A converged plane replaces another only if it is better by this share.
const CONVERGED_TIE: f64 = 1e-6;
/// The converged search looks closely around the coarse planes within this fraction of the best
/// shear amplitude.
const SHEAR_SWEEP_MARGIN: f64 = 0.02;
/// The same margin, for the value of FORMULE_CRITIQUE.
const FORMULA_SWEEP_MARGIN: f64 = 0.15;

/// Gives the shear amplitude of a history on planes.
pub trait Amplitudes {
    fn on_planes(&mut self, history: &[Tensor], planes: &[Plane], out: &mut [f64]);

    /// The amplitudes on a pattern of nine planes, without its centre.
    fn around_centre(&mut self, history: &[Tensor], pattern: &Pattern) -> [f64; 8] {
        let mut values = [0.0; 8];
        self.on_planes(history, &Pattern::without_centre(pattern), &mut values);
        values
    }

    /// The amplitudes on the grid. A plane that is well below the second best may be given 0.
    fn on_grid(&mut self, history: &[Tensor], out: &mut [f64; GRID_SIZE]) {
        self.on_planes(history, &GRID, out);
    }
}

/// The reference implementation, which takes one plane and one instant at a time.
pub struct PlainAmplitudes;

impl Amplitudes for PlainAmplitudes {
    fn on_planes(&mut self, history: &[Tensor], planes: &[Plane], out: &mut [f64]) {
        for (plane, out) in planes.iter().zip(out) {
            let path: Vec<_> = history.iter().map(|tensor| plane.shear(tensor)).collect();
            *out = circle::amplitude(&path);
        }
    }
}

/// The angles (γ, φ) of a plane's normal, mirrored if its y is negative; `None` at the pole.
fn angles(plane: &Plane) -> Option<(f64, f64)> {
    let [x, y, z] = plane.normal;
    let gamma = z.clamp(-1.0, 1.0).acos();
    (gamma >= POLE_TOLERANCE).then(|| (gamma, y.abs().atan2(x)))
}

/// The best two planes of the grid. The earlier plane wins a tie.
fn best_two(amplitudes: &[f64; GRID_SIZE]) -> [Found; 2] {
    let [mut best, mut second] = [0; 2];
    let [mut best_value, mut second_value] = [0.0; 2];
    for (index, &amplitude) in amplitudes
        .iter()
        .enumerate()
        .filter(|(_, amplitude)| **amplitude > NO_SHEAR)
    {
        if amplitude - best_value > GRID_TIE * amplitude {
            (second, second_value) = (best, best_value);
            (best, best_value) = (index, amplitude);
        } else if amplitude - second_value > GRID_TIE * amplitude {
            (second, second_value) = (index, amplitude);
        }
    }

    [(best, best_value), (second, second_value)].map(|(index, value)| Found {
        plane: GRID[index],
        value,
    })
}

/// Moves a plane of the grid four times, each time to the best plane of a pattern around it.
fn refine(stress: &[Tensor], mut found: Found, amplitudes: &mut impl Amplitudes) -> Found {
    // In degrees: the pattern's step, and the opening of the cone that replaces it at the pole.
    for (step, opening) in [
        (2.0, Some(5.0)),
        (1.0, Some(1.0)),
        (0.5, None),
        (1.0, Some(0.25)),
    ] {
        let pattern = match (angles(&found.plane), opening) {
            (Some((gamma, phi)), _) => Pattern::around(gamma, phi, step),
            (None, Some(opening)) => Pattern::at_pole(opening),
            (None, None) => continue,
        };

        let mut values = [0.0; 9];
        if pattern.len() == 9 && found.plane.normal[1] >= 0.0 && found.value > 0.0 {
            // The centre is the current plane, not mirrored, so its amplitude is known.
            let [a, b, c, d, e, f, g, h] = amplitudes.around_centre(stress, &pattern);
            values = [a, b, c, d, found.value, e, f, g, h];
        } else {
            amplitudes.on_planes(stress, &pattern, &mut values[..pattern.len()]);
        }

        let best = (1..pattern.len()).fold(0, |leader, i| {
            if values[i] > values[leader] * (1.0 + ROUNDING_TIE) {
                i
            } else {
                leader
            }
        });
        found = Found {
            plane: pattern[best],
            value: values[best],
        };
    }
    found
}

/// The two planes of largest shear amplitude. They are not sorted after their refinement, so the
/// second may have the larger amplitude.
pub fn largest_shear(
    stress: &[Tensor],
    search: Search,
    amplitudes: &mut impl Amplitudes,
) -> Result<[Found; 2]> {
    let mut on_grid = [0.0; GRID_SIZE];
    amplitudes.on_grid(stress, &mut on_grid);
    let [first, second] = best_two(&on_grid).map(|start| refine(stress, start, amplitudes));
    if search == Search::Local || first.value == 0.0 {
        return Ok([first, second]);
    }

    let evaluate = &mut |planes: &[Plane], out: &mut [f64]| {
        amplitudes.on_planes(stress, planes, out);
        Ok(())
    };
    let first = climb(first, evaluate)?;
    let second = climb(second, evaluate)?;
    let better = if second.value > first.value {
        second
    } else {
        first
    };
    let global = Sweep::coarse(evaluate)?.finish(better, Some(SHEAR_SWEEP_MARGIN), evaluate)?;

    // The shear amplitude has its maxima in equal pairs. A local plane is kept unless the global
    // one clearly beats it, so that a pair stays a pair.
    let is_beaten = |found: Found| global.value > found.value * (1.0 + CONVERGED_TIE);
    Ok(match (is_beaten(first), is_beaten(second)) {
        (true, true) => [global, better],
        (true, false) => [second, second],
        (false, _) => [first, second],
    })
}

/// Goes through `planes` in order. Returns the last plane to beat all those before it, and the
/// plane that did so before that one.
fn scan(planes: &[Plane], evaluate: &mut Evaluate) -> Result<[Found; 2]> {
    let values = &mut [0.0; GRID_SIZE][..planes.len()];
    evaluate(planes, values)?;

    let mut record = f64::EPSILON;
    let [mut winner, mut runner_up] = [0; 2];
    for (index, &value) in values.iter().enumerate() {
        if value - record > (10.0 * f64::EPSILON).max(ROUNDING_TIE * value) {
            record = value;
            runner_up = winner;
            winner = index;
        }
    }

    Ok([winner, runner_up].map(|index| Found {
        plane: planes[index],
        value: values[index],
    }))
}

/// The two planes that `formula` selects. `known` holds the quantities that need no plane.
pub fn critical(
    formula: &Bound,
    quantities: &[PeriodicQuantity],
    known: [f64; PeriodicQuantity::COUNT],
    loading: Loading,
    search: Search,
    amplitudes: &mut impl Amplitudes,
) -> Result<[Plane; 2]> {
    let mut columns: [Vec<f64>; PeriodicQuantity::COUNT] = std::array::from_fn(|_| Vec::new());
    let mut scratch = Vec::new();
    let evaluate = &mut |planes: &[Plane], out: &mut [f64]| {
        for quantity in quantities {
            let column = &mut columns[quantity.index()];
            column.resize(planes.len(), known[quantity.index()]);
            if quantity.family() == Family::Critical {
                quantity.on_planes(loading, planes, amplitudes, column);
            }
        }
        formula.columns(&columns.each_ref().map(Vec::as_slice), out, &mut scratch)
    };

    let around = |found: Found| match angles(&found.plane) {
        Some((gamma, phi)) => Pattern::around(gamma, phi, 2.0),
        None => Pattern::at_pole(5.0),
    };
    let [winner, _] = scan(&GRID, evaluate)?;
    let [_, runner_up] = scan(&around(winner), evaluate)?;
    let [first, second] = scan(&around(runner_up), evaluate)?;
    if search == Search::Local {
        return Ok([first.plane, second.plane]);
    }

    let global = Sweep::coarse(evaluate)?.finish(first, Some(FORMULA_SWEEP_MARGIN), evaluate)?;
    Ok([global.plane; 2])
}

/// The plane on which `equivalent`, of the shear amplitude and the largest normal stress, is largest;
/// and the shear amplitude there.
pub fn largest_equivalent(
    stress: &[Tensor],
    equivalent: impl Fn(f64, f64) -> f64,
    search: Search,
    amplitudes: &mut impl Amplitudes,
) -> Result<(Plane, f64)> {
    /// The equivalent has several hills, so this many planes of the grid are followed to their tops.
    const STARTS: usize = 8;

    let evaluate = &mut |planes: &[Plane], out: &mut [f64]| {
        amplitudes.on_planes(stress, planes, out);
        for (plane, out) in planes.iter().zip(out) {
            let projection = plane.along_normal();
            *out = equivalent(
                *out,
                largest(stress.iter().map(|tensor| projection.of(tensor))),
            );
        }
        Ok(())
    };

    let mut values = [0.0; GRID_SIZE];
    evaluate(&GRID, &mut values)?;
    let mut starts: Vec<Found> = GRID
        .iter()
        .zip(values)
        .map(|(&plane, value)| Found { plane, value })
        .collect();
    starts.sort_by(|a, b| b.value.total_cmp(&a.value));

    let mut best = starts[0];
    for &start in &starts[..STARTS] {
        best = best.best_of(approach(start, evaluate)?);
    }
    best = match search {
        Search::Local => climb(best, evaluate)?,
        Search::Converged => {
            Sweep::coarse(evaluate)?.finish(best, Some(FORMULA_SWEEP_MARGIN), evaluate)?
        }
    };

    let mut shear = [0.0];
    amplitudes.on_planes(stress, &[best.plane], &mut shear);
    Ok((best.plane, shear[0]))
}
