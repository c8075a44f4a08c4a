//! Measures of a tensor history that need no plane, and Crossland's and Papadopoulos's criteria,
//! which are made of them.

use crate::model::tensor::Tensor;

/// Code_Aster grows its sphere by this share of the distance to a point outside it.
const SPHERE_GROWTH: f64 = 0.05;
/// Code_Aster counts a point as inside the sphere when it is outside by less than this stress.
const SPHERE_TOLERANCE: f64 = 1e-3;

fn mean(history: &[Tensor]) -> Tensor {
    history
        .iter()
        .fold(Tensor::ZERO, |sum, &tensor| sum + tensor)
        * (1.0 / history.len() as f64)
}

/// The largest `measure` of the difference between two instants.
///
/// `measure` must be a semi-norm. The triangle inequality then rules out the pairs whose instants
/// are both near the mean.
fn diameter(history: &[Tensor], measure: impl Fn(Tensor) -> f64) -> f64 {
    let centre = mean(history);
    let mut by_distance: Vec<(f64, Tensor)> = history
        .iter()
        .map(|&tensor| (measure(tensor - centre), tensor))
        .collect();
    by_distance.sort_unstable_by(|(a, _), (b, _)| b.total_cmp(a));

    let mut widest = 0.0_f64;
    for (index, &(distance, tensor)) in by_distance.iter().enumerate() {
        for &(other_distance, other) in &by_distance[index + 1..] {
            if distance + other_distance <= widest {
                break;
            }
            widest = widest.max(measure(tensor - other));
        }
    }
    widest
}

/// The largest von Mises equivalent of the difference between two instants.
pub fn von_mises_range(history: &[Tensor]) -> f64 {
    diameter(history, Tensor::von_mises)
}

/// The largest Tresca equivalent of the difference between two instants.
pub fn tresca_range(history: &[Tensor]) -> f64 {
    diameter(history, Tensor::tresca)
}

/// Code_Aster's estimate of the radius of the sphere around the deviators, in the norm ‖·‖/√2.
///
/// The instants are visited in a loop, and the sphere grows and moves towards each one that is
/// outside, until all are inside. The estimate can be 0.6 % above the true radius.
pub fn sphere_radius(history: &[Tensor]) -> f64 {
    let mut centre = mean(history).deviator();
    let mut radius = 0.0_f64;
    let mut inside_in_a_row = 0;

    for &tensor in history.iter().cycle().skip(1) {
        let offset = tensor.deviator() - centre;
        let distance = offset.norm() / std::f64::consts::SQRT_2;
        let grown = radius + SPHERE_GROWTH * (distance - radius);

        // With huge stresses the growth can be lost in rounding. The point then counts as inside,
        // or the loop would never end.
        if distance - radius > SPHERE_TOLERANCE && grown > radius {
            radius = grown;
            inside_in_a_row = 0;
            centre = centre + offset * ((distance - radius) / distance);
        } else {
            inside_in_a_row += 1;
            if inside_in_a_row >= history.len() {
                break;
            }
        }
    }
    radius
}

/// How many cycles a history holds: the number of its round trips between its two extremes.
pub fn repetitions(history: &[Tensor]) -> usize {
    let farthest_from = |origin: Tensor| {
        history
            .iter()
            .copied()
            .max_by(|a, b| (*a - origin).norm().total_cmp(&(*b - origin).norm()))
    };
    let Some(first_extreme) = farthest_from(mean(history)) else {
        return 0;
    };
    let second_extreme = farthest_from(first_extreme).unwrap_or(first_extreme);

    let near = 0.1 * (first_extreme - second_extreme).norm();
    let extreme_near = |&tensor: &Tensor| {
        [first_extreme, second_extreme]
            .iter()
            .position(|&extreme| (tensor - extreme).norm() < near)
    };
    let mut visits: Vec<usize> = history.iter().filter_map(extreme_near).collect();
    visits.dedup();
    visits.len() / 2
}

#[cfg(test)]
mod tests {
    use super::*;

    const TENSION: Tensor = Tensor([100.0, 0.0, 0.0, 0.0, 0.0, 0.0]);

    #[test]
    fn a_reversed_tension_has_twice_its_amplitude_for_range() {
        let history = [TENSION, Tensor::ZERO, TENSION * -1.0];
        assert!((von_mises_range(&history) - 200.0).abs() < 1e-12);
        assert!((sphere_radius(&history) / (100.0 / 3.0_f64.sqrt()) - 1.0).abs() < 0.006);
    }
}
