//! The warning that a shear reverses, while the signed value that is counted does not.
//!
//! A pure shear has no trace, and two principal values of the same size. So its sign is a tie,
//! which falls the same way in both directions, and the range that is counted is half the true one.

use crate::commands::prelude::*;
use crate::engine::result::ResultSet;
use crate::engine::{Deriver, History};
use crate::fatigue;
use crate::model::tensor::Tensor;

/// The tensors are read at this many of the most damaged points, and at as many others, since a
/// point may owe a low damage to the tie.
const SUSPECTS: usize = 3;
/// Two deviators are opposed if the cosine between them is below this.
const OPPOSED: f64 = -0.7;
/// A loss is reported if the true range is this many times the one counted.
const LEAST_LOSS: f64 = 1.25;
/// A point matters if its range is at least this share of the largest among the suspects.
const LEAST_SHARE: f64 = 0.5;

/// The points to look at, given the damage of all. The points are cut into [`SUSPECTS`] runs, and
/// each run gives its most damaged point and its middle one.
pub fn suspects(damages: &[f64]) -> Vec<usize> {
    let run_length = damages.len().div_ceil(SUSPECTS).max(1);
    let starts = (0..damages.len()).step_by(run_length);

    let most_damaged = |start: usize| {
        let run = start..damages.len().min(start + run_length);
        run.reduce(|worst, point| {
            if damages[point] > damages[worst] {
                point
            } else {
                worst
            }
        })
    };
    let middles = starts
        .clone()
        .map(|start| (start + run_length / 2).min(damages.len() - 1));
    starts.filter_map(most_damaged).chain(middles).collect()
}

/// The step of the largest deviator, and the step that is farthest from it.
fn extreme_steps(steps: usize, deviator: impl Fn(usize) -> Tensor) -> Option<(usize, usize)> {
    let farthest = |from: Tensor| {
        let distances = (0..steps)
            .map(|step| deviator(step) - from)
            .map(|gap| gap.contract(gap));
        distances
            .enumerate()
            .max_by(|(_, a), (_, b)| a.total_cmp(b))
            .map(|(step, _)| step)
    };
    let first = farthest(Tensor::ZERO)?;
    Some((first, farthest(deviator(first))?))
}

/// Whether the deviator goes from `one` to `other` through a reversal that adds much to its range.
fn reverses(one: Tensor, other: Tensor) -> bool {
    one.contract(other) < OPPOSED * one.norm() * other.norm()
        && (one - other).norm() > LEAST_LOSS * one.norm()
}

/// The tensors from which the field `invariants`, such as SIEQ_ELGA, is computed, if the result
/// holds them or can derive them.
pub fn tensors_behind(result: &ResultSet, invariants: &str) -> Option<History> {
    let name = match invariants.split_at_checked(4)? {
        ("SIEQ", support) => format!("SIGM{support}"),
        ("EPEQ", support) => format!("EPSI{support}"),
        ("EPMQ", support) => format!("EPME{support}"),
        _ => return None,
    };
    Deriver::new(result).input(&name, &result.all_steps()).ok()
}

/// A point where the shear reverses while the counted value keeps its sign.
struct LostReversal {
    point: usize,
    /// The range of the deviator.
    range: f64,
}

/// The warning that a reversal is lost at one of `points`; it names the one of largest range.
///
/// `counted` holds the `component` of the `tensors`, and `values_at` gives its history at a point.
pub fn lost_reversal(
    tensors: &History,
    counted: &History,
    component: &str,
    points: &[usize],
    values_at: impl Fn(usize) -> Result<Vec<f64>>,
) -> Option<Problem> {
    if tensors.steps() != counted.steps() {
        return None;
    }

    let mut largest = 0.0_f64;
    let mut reversals = Vec::new();
    for &point in points {
        let (entity, local) = counted.layout.locate(point);
        if tensors.layout.points_of(entity).len() <= local {
            continue;
        }

        let tensor = tensors.tensor_at(entity, local).ok()?;
        let deviator = |step| tensor(step).deviator();
        let (one, other) = extreme_steps(tensors.steps(), deviator)?;
        let range = (deviator(one) - deviator(other)).norm();
        largest = largest.max(range);

        if reverses(deviator(one), deviator(other)) {
            let values = values_at(point).ok()?;
            let highest = fatigue::largest(values.iter().copied());
            let counted_range = highest - fatigue::smallest(values.iter().copied());
            let keeps_sign = values[one] * values[other] > 0.0;
            let true_range = (values[one] + values[other]).abs();
            if keeps_sign && LEAST_LOSS * counted_range < true_range {
                reversals.push(LostReversal { point, range });
            }
        }
    }

    reversals.retain(|reversal| reversal.range >= LEAST_SHARE * largest);
    // `min_by` in reverse order keeps the first of equal ranges, where `max_by` keeps the last.
    let worst = reversals
        .iter()
        .min_by(|a, b| b.range.total_cmp(&a.range))?;
    let problem = problem!(
        Data,
        "the shear reverses at {}, as in torsion, but {component} keeps its sign there, so the \
         damage may be many times too low",
        counted.layout.describe(worst.point)
    );
    Some(problem.warning().help(
        "Code_Aster counts it the same way; EQUI_GD='PLAN_CRIT' sees the reversal on the surface, \
         and TYPE_CALCUL='FATIGUE_MULTI' anywhere, by Dang Van's or Matake's critical plane",
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_shear_that_changes_sign_reverses() {
        let shear = |value: f64| Tensor([0.0, 0.0, 0.0, value, 0.0, 0.0]);
        assert!(reverses(shear(100.0), shear(-100.0)));
        assert!(!reverses(shear(100.0), shear(-5.0)));
        assert!(!reverses(shear(100.0), shear(0.0)));
    }
}
