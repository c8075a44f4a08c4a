//! The search for the plane of largest damage.

use super::{Damages, NonPeriodicCriterion};
use crate::diagnostic::Result;
use crate::fatigue::Search;
use crate::fatigue::plane::{GRID, GRID_SIZE, Pattern, Plane};
use crate::fatigue::sweep::{Found, Sweep};

/// Two damages closer than this are equal.
const TIE: f64 = 100.0 * f64::EPSILON;

/// The converged search looks closely around the coarse planes within this fraction of the largest
/// damage.
const SWEEP_MARGIN: f64 = 0.7;

/// The largest damage at a point, and the planes that have it.
#[derive(Clone, Copy, Debug)]
pub struct WorstPlanes {
    pub damage: f64,
    /// The same plane twice, unless two were found with the same damage.
    pub planes: [Plane; 2],
}

/// Code_Aster's first and second choice among `planes`: the earliest plane of largest damage, and
/// the last other plane that ties with it, or else the same plane again. Both carry the largest
/// damage. The centre of a pattern is not evaluated again if it is `known`.
fn choices(
    planes: &[Plane],
    known: Option<Found>,
    damages: &mut impl Damages,
) -> Result<[Found; 2]> {
    let values = &mut [0.0; GRID_SIZE][..planes.len()];
    match known {
        Some(centre) if planes.len() == 9 && centre.plane == planes[Pattern::CENTRE] => {
            damages.on_planes(&Pattern::without_centre(planes), &mut values[..8])?;
            values[8] = centre.value;
            values[Pattern::CENTRE..].rotate_right(1);
        }
        _ => damages.on_planes(planes, values)?,
    }

    let first = (1..values.len()).fold(0, |leader, index| {
        if values[index] > values[leader] {
            index
        } else {
            leader
        }
    });
    let second =
        (0..values.len()).rfind(|&index| index != first && values[first] - values[index] < TIE);
    Ok([first, second.unwrap_or(first)].map(|index| Found {
        plane: planes[index],
        value: values[first],
    }))
}

/// The pattern of one refinement step. Bringing φ into [0, π] mirrors a normal whose y is negative,
/// as Code_Aster does.
fn around(plane: &Plane, step: f64) -> Pattern {
    if plane.gamma == 0.0 {
        return Pattern::at_pole(5.0);
    }
    Pattern::around(
        plane.gamma,
        plane.phi.sin().abs().atan2(plane.phi.cos()),
        step,
    )
}

/// Finds the planes of largest damage. Code_Aster refines twice from the grid: one refinement
/// always takes the first of [`choices`], and the other always the second.
pub fn search(criterion: &NonPeriodicCriterion, damages: &mut impl Damages) -> Result<WorstPlanes> {
    let [mut first, mut second] = choices(&GRID, None, damages)?;
    for step in [2.0, 1.0, 0.5, 0.25] {
        let [first_choice, second_choice] =
            choices(&around(&first.plane, step), Some(first), damages)?;
        second = if second.plane == first.plane {
            second_choice
        } else {
            let [_, own_second_choice] = choices(&around(&second.plane, step), None, damages)?;
            own_second_choice
        };
        first = first_choice;
    }

    let mut outcome = match first.value - second.value {
        lead if lead > TIE => WorstPlanes {
            damage: first.value,
            planes: [first.plane; 2],
        },
        lead if lead < -TIE => WorstPlanes {
            damage: second.value,
            planes: [second.plane; 2],
        },
        _ => WorstPlanes {
            damage: second.value,
            planes: [first.plane, second.plane],
        },
    };

    if criterion.search == Search::Converged && damages.reach().largest > 0.0 {
        let sweep = Sweep::coarse(&mut |planes, out| damages.on_planes(planes, out))?;

        // Near the endurance limit the damaged planes form islands, which the coarse planes can
        // miss. The whole lattice is then evaluated.
        let has_islands =
            sweep.positive_share() < 0.1 && damages.reach().largest > 0.8 * criterion.life.limit();
        let margin = if has_islands {
            None
        } else {
            Some(SWEEP_MARGIN)
        };

        let known = Found {
            plane: outcome.planes[0],
            value: outcome.damage,
        };
        let best = sweep.finish(known, margin, &mut |planes, out| {
            damages.on_planes(planes, out)
        })?;
        if best.value > outcome.damage {
            outcome = WorstPlanes {
                damage: best.value,
                planes: [best.plane; 2],
            };
        }
    }
    Ok(outcome)
}
