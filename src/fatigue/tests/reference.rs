//! The reference kernels against brute force, and under changes that must not matter.

use super::*;
use crate::fatigue::circle::enclosing_circle;
use crate::fatigue::counting::Counting;
use crate::fatigue::gate::Gate;
use crate::fatigue::invariants::{sphere_radius, tresca_range, von_mises_range};
use crate::fatigue::model::{Count, Counter, CountingMethod};
use crate::fatigue::non_periodic::{Axes, Damages};
use crate::fatigue::periodic::{Amplitudes, PeriodicQuantity};
use crate::fatigue::plane::{Angle, Plane};
use crate::fatigue::vector::{PlaneDamages, PlaneScratch, VectorAmplitudes, VectorLife};
use crate::fatigue::{Loading, Search, largest, non_periodic, periodic, smallest};
use crate::model::tensor::dot;

/// The radius of the smallest circle around `points`. Tries as its centre the middle of every pair,
/// and the circumcentre of every triple.
fn brute_force_radius(points: &[[f64; 2]]) -> f64 {
    let radius_from = |[x, y]: [f64; 2]| {
        largest(
            points
                .iter()
                .map(|point| (point[0] - x).hypot(point[1] - y)),
        )
    };

    let mut centres = Vec::new();
    for (a, b) in points
        .iter()
        .flat_map(|a| points.iter().map(move |b| (a, b)))
    {
        centres.push([(a[0] + b[0]) / 2.0, (a[1] + b[1]) / 2.0]);
        for c in points {
            let [ux, uy] = [b[0] - a[0], b[1] - a[1]];
            let [vx, vy] = [c[0] - a[0], c[1] - a[1]];
            let u = ux * ux + uy * uy;
            let v = vx * vx + vy * vy;
            let d = 2.0 * (ux * vy - uy * vx);
            if d != 0.0 {
                centres.push([a[0] + (vy * u - uy * v) / d, a[1] + (ux * v - vx * u) / d]);
            }
        }
    }
    smallest(centres.into_iter().map(radius_from))
}

/// The sum of the cubed amplitudes of the rainflow cycles.
fn rainflow_damage(mut series: Vec<f64>) -> f64 {
    let mut count = Count::default();
    Counter {
        method: CountingMethod::Repeating(Counting::Rainflow),
        gate: Gate::OPEN,
    }
    .count(&mut series, &mut count);
    count
        .cycles
        .iter()
        .map(|cycle| cycle.amplitude().powi(3))
        .sum()
}

/// The tensor in the axes given by three Euler angles.
fn rotated(tensor: Tensor, [a, b, c]: [f64; 3]) -> Tensor {
    let (sa, ca) = a.sin_cos();
    let (sb, cb) = b.sin_cos();
    let (sc, cc) = c.sin_cos();
    let axes = [
        [ca * cc - sa * cb * sc, sa * cc + ca * cb * sc, sb * sc],
        [-ca * sc - sa * cb * cc, ca * cb * cc - sa * sc, sb * cc],
        [sa * sb, -ca * sb, cb],
    ];
    let component =
        |(i, j): (usize, usize)| dot(axes[i], tensor.rows().map(|row| dot(row, axes[j])));
    Tensor([(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)].map(component))
}

/// The largest value on a sweep of all planes, half a degree apart.
fn largest_on_sweep(mut evaluate: impl FnMut(&[Plane], &mut [f64])) -> f64 {
    let ring = |gamma: u32| {
        let planes: Vec<Plane> = (0..360)
            .map(|phi| {
                Plane::new(
                    Angle::degrees(f64::from(gamma) / 2.0),
                    Angle::degrees(f64::from(phi) / 2.0),
                )
            })
            .collect();
        let mut values = [0.0; 360];
        for (planes, values) in planes.chunks(120).zip(values.chunks_mut(120)) {
            evaluate(planes, values);
        }
        largest(values)
    };
    largest((0..=360).map(ring))
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_enclosing_circle_is_the_smallest(
        points in vec([-100.0..100.0, -100.0..100.0], 1..14),
        is_on_grid: bool,
    ) {
        let points: Vec<[f64; 2]> = points
            .into_iter()
            .map(|point| point.map(|x: f64| if is_on_grid { (x / 40.0).round() } else { x }))
            .collect();
        prop_assert!(is_close(
            enclosing_circle(&points).1,
            brute_force_radius(&points),
            1e-9
        ));
    }

    #[test]
    fn rainflow_does_not_depend_on_where_the_history_starts(
        series in signal(),
        start in 0..120_usize,
    ) {
        let mut turned = series.clone();
        turned.rotate_left(start % series.len());
        prop_assert!(is_close(
            rainflow_damage(series),
            rainflow_damage(turned),
            1e-12
        ));
    }

    #[test]
    fn rainflow_ignores_points_that_do_not_turn(series in signal(), share in 0.0..1.0) {
        let filled = series
            .windows(2)
            .flat_map(|pair| [pair[0], pair[0], pair[0] + share * (pair[1] - pair[0])]);
        let filled = filled.chain(series.last().copied()).collect();
        prop_assert!(is_close(
            rainflow_damage(series),
            rainflow_damage(filled),
            1e-12
        ));
    }

    #[test]
    fn invariants_do_not_depend_on_the_axes(
        triples in vec([tensor(), tensor(), tensor()], 2..12),
        angles in [0.0..6.3, 0.0..3.1, 0.0..6.3],
    ) {
        let measures = |turn: &dyn Fn(Tensor) -> Tensor| {
            let tensors = [0, 1, 2].map(|kind| {
                triples
                    .iter()
                    .map(|triple| turn(triple[kind]))
                    .collect::<Vec<_>>()
            });
            let free = PeriodicQuantity::NAMES
                .iter()
                .filter_map(|name| PeriodicQuantity::named(name))
                .filter(|quantity| quantity.family() == periodic::Family::Free);
            let ranges =
                [von_mises_range, tresca_range, sphere_radius].map(|range| range(&tensors[0]));
            free.map(|quantity| quantity.of_history(Loading::new(&tensors)))
                .chain(ranges)
                .chain(tensors[0][0].principal_values())
                .collect::<Vec<_>>()
        };

        for (index, (a, b)) in measures(&|tensor| tensor)
            .into_iter()
            .zip(measures(&|tensor| rotated(tensor, angles)))
            .enumerate()
        {
            prop_assert!(
                (a - b).abs() <= 1e-9 * a.abs().max(100.0),
                "measure {index}: {a} against {b}"
            );
        }
    }

    #[test]
    fn principal_values_are_those_that_the_tensor_was_made_of(
        low in -100.0..100.0,
        gaps in [-12.0..2.0, -12.0..2.0],
        angles in [0.0..6.3, 0.0..3.1, 0.0..6.3],
    ) {
        let middle = low + 10.0_f64.powf(gaps[0]);
        let expected = [low, middle, middle + 10.0_f64.powf(gaps[1])];
        let found = rotated(
            Tensor([expected[1], expected[2], expected[0], 0.0, 0.0, 0.0]),
            angles,
        )
        .principal_values();
        prop_assert!(
            (0..3).all(|i| (found[i] - expected[i]).abs() < 1e-10),
            "{found:?} against {expected:?}"
        );
    }

    #[test]
    fn the_range_is_the_largest_over_all_pairs(stress in history()) {
        let pairs = stress
            .iter()
            .flat_map(|&a| stress.iter().map(move |&b| (a - b).von_mises()));
        prop_assert!(is_close(von_mises_range(&stress), largest(pairs), 1e-12));
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_converged_periodic_search_holds_against_a_sweep(stress in history()) {
        let mut amplitudes = VectorAmplitudes::default();
        let [local, converged] = [Search::Local, Search::Converged].map(|search| {
            let criterion = periodic::PeriodicCriterion::new(
                periodic::PeriodicEquivalent::Named(&matake::PERIODIC, COEFFICIENTS),
                None,
                search,
            );
            let outcome = criterion
                .evaluate(
                    Loading {
                        stress: &stress,
                        ..Loading::default()
                    },
                    &mut amplitudes,
                )
                .unwrap();
            outcome.planes.map(|plane| plane.quantities[0])
        });
        prop_assert!(converged[0] >= largest(local));
        prop_assert!(
            converged[0]
                >= 0.999
                    * largest_on_sweep(|planes, out| amplitudes.on_planes(&stress, planes, out))
        );
    }

    #[test]
    fn the_converged_non_periodic_search_holds_against_a_sweep(
        stress in history(),
        life in life(),
        has_two_axes: bool,
    ) {
        let loading = Loading {
            stress: &stress,
            ..Loading::default()
        };
        let mut work = PlaneScratch::default();
        let axes = if has_two_axes { Axes::Two } else { Axes::One };
        let vector_life = VectorLife::new(&life_number(life));
        let criteria = [Search::Local, Search::Converged].map(|search| {
            non_periodic::NonPeriodicCriterion::new(
                non_periodic::CycleEquivalent::Named(&matake::NON_PERIODIC, COEFFICIENTS),
                life_number(life),
                axes,
                0.0,
                search,
            )
        });
        let [local, converged] = criteria.each_ref().map(|criterion| {
            non_periodic::search(
                criterion,
                &mut PlaneDamages::new(criterion, &vector_life, loading, None, &mut work),
            )
            .unwrap()
            .damage
        });

        let mut damages = PlaneDamages::new(&criteria[0], &vector_life, loading, None, &mut work);
        let best = largest_on_sweep(|planes, out| damages.on_planes(planes, out).unwrap());
        prop_assert!(
            converged >= local && converged >= 0.999 * best,
            "{converged} against {local} and {best}"
        );
    }
}
