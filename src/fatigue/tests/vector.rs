//! The vector kernels against the reference, on each instruction set that this processor has.

use super::*;
use crate::fatigue::counting::Counting;
use crate::fatigue::gate::Gate;
use crate::fatigue::mean_stress::{MeanStress, MeanStressRule};
use crate::fatigue::model::{Count, Counter, CountingMethod, Law};
use crate::fatigue::non_periodic::{Axes, CycleEquivalent, Damages};
use crate::fatigue::plane::{GRID, GRID_SIZE};
use crate::fatigue::signals::Signals;
use crate::fatigue::vector::*;
use crate::fatigue::{Loading, Search, non_periodic, periodic};
use crate::simd::lanes::Instructions;

fn law(life: usize, has_mean_stress: bool) -> Law {
    Law {
        mean_stress: has_mean_stress.then_some(MeanStress {
            rule: MeanStressRule::Goodman,
            constant: 900.0,
        }),
        ..Law::plain(life_number(life))
    }
}

/// A threshold for the gate: none, the step between the round values of [`signal`], or any.
fn threshold() -> impl Strategy<Value = f64> {
    prop_oneof![Just(0.0), Just(80.0), 0.0..100.0]
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_batch_of_histories_matches_the_reference(
        series in signal(),
        steps in prop_oneof![2..40_usize, 300..600_usize],
        life in life(),
        has_mean_stress: bool,
        threshold in proptest::option::of(threshold()),
        is_once: bool,
    ) {
        let counter = Counter {
            method: if is_once {
                CountingMethod::Once
            } else {
                CountingMethod::Repeating(Counting::Rainflow)
            },
            gate: Gate {
                factor: 1.1,
                threshold,
            },
        };
        let law = law(life, has_mean_stress && life != 1);
        let histories: Vec<f64> = series.iter().copied().cycle().take(9 * steps).collect();

        let mut found = Vec::new();
        for instructions in Instructions::all() {
            let mut batch = UniaxialBatch::default();
            let mut out = [PointDamage::default(); 9];
            batch.instructions = instructions;
            batch
                .damages(
                    &counter,
                    &law,
                    &VectorLife::new(&law.life),
                    &histories,
                    &mut out,
                )
                .unwrap();
            found.push(out.map(|point| point.damage));
        }

        // The widths agree exactly, except for the last instruction set: the scalar one has no
        // fused multiply-add.
        prop_assert!(
            found[..found.len() - 1]
                .iter()
                .all(|damages| *damages == found[0]),
            "{found:?}"
        );

        for (history, &damage) in histories.chunks(steps).cycle().zip(found.as_flattened()) {
            let mut cycles = Count::default();
            let mut expected = 0.0;
            counter.count(&mut history.to_vec(), &mut cycles);
            law.read(&cycles, |_, damage| expected += damage).unwrap();
            prop_assert!(
                is_close(damage, expected, 1e-11),
                "{damage} against {expected}"
            );
        }
    }

    #[test]
    fn a_long_signal_matches_the_reference(
        series in signal(),
        life in life(),
        has_mean_stress: bool,
        threshold in threshold(),
    ) {
        let counter = Counter {
            method: CountingMethod::Repeating(Counting::Rainflow),
            gate: Gate {
                factor: 1.0,
                threshold: Some(threshold),
            },
        };
        let law = law(life, has_mean_stress);

        // The repeated signal is there to have enough cycles for the vector kernel.
        for series in [series.clone(), series.repeat(80)] {
            let mut cycles = Count::default();
            let mut expected = Vec::new();
            counter.count(&mut series.clone(), &mut cycles);
            prop_assert_eq!(&count_signal(&counter, series).cycles, &cycles.cycles);

            let reach = law
                .read(&cycles, |_, damage| expected.push(damage))
                .unwrap();
            let (damages, found_reach) = signal_damages(&law, &cycles).unwrap();
            prop_assert!(reach == found_reach && damages.len() == expected.len());
            prop_assert!(
                damages
                    .iter()
                    .zip(expected)
                    .all(|(&a, b)| is_close(a, b, 1e-11))
            );
        }
    }

    #[test]
    fn the_periodic_search_matches_the_reference(stress in history()) {
        let criterion = periodic::PeriodicCriterion::new(
            periodic::PeriodicEquivalent::Named(&matake::PERIODIC, COEFFICIENTS),
            None,
            Search::Local,
        );
        let loading = Loading {
            stress: &stress,
            ..Loading::default()
        };
        let expected = criterion
            .evaluate(loading, &mut periodic::PlainAmplitudes)
            .unwrap()
            .planes;

        for instructions in Instructions::all() {
            let mut amplitudes = VectorAmplitudes::default();
            amplitudes.instructions = instructions;
            for (found, expected) in criterion
                .evaluate(loading, &mut amplitudes)
                .unwrap()
                .planes
                .iter()
                .zip(expected)
            {
                prop_assert!(
                    found.normal == expected.normal
                        && is_close(found.equivalent, expected.equivalent, 1e-10)
                );
            }
        }
    }

    #[test]
    fn the_damage_on_every_plane_matches_the_reference(
        stress in history(),
        life in life(),
        has_two_axes: bool,
        kind in 0..3_usize,
        threshold in threshold(),
    ) {
        let strain: Vec<Tensor> = stress.iter().rev().map(|&tensor| tensor * 1e-4).collect();
        let on_strain = Coefficients {
            sensitivity: 1e-3,
            correction: 3e3,
            hardening: 1.0,
        };
        let equivalent = [
            CycleEquivalent::Named(&matake::NON_PERIODIC, COEFFICIENTS),
            CycleEquivalent::Named(&dang_van::NON_PERIODIC, COEFFICIENTS),
            CycleEquivalent::Named(&fatemi_socie::NON_PERIODIC, on_strain),
        ][kind]
            .clone();
        let criterion = non_periodic::NonPeriodicCriterion::new(
            equivalent,
            life_number(life),
            if has_two_axes { Axes::Two } else { Axes::One },
            threshold,
            Search::Local,
        );
        let loading = Loading {
            stress: &stress,
            strain: &strain,
            plastic_strain: &[],
        };

        let [mut expected, mut found] = [[0.0; GRID_SIZE]; 2];
        let mut reference = non_periodic::PlainDamages {
            criterion: &criterion,
            loading,
            reach: Default::default(),
        };
        reference.on_planes(&GRID, &mut expected).unwrap();

        for instructions in Instructions::all() {
            let life = VectorLife::new(&criterion.life);
            let mut work = PlaneScratch::default();
            work.instructions = instructions;
            let mut damages = PlaneDamages::new(&criterion, &life, loading, None, &mut work);
            damages.on_planes(&GRID, &mut found).unwrap();
            for plane in 0..GRID_SIZE {
                prop_assert!(
                    is_close(found[plane], expected[plane], 1e-9),
                    "plane {plane}: {} against {}",
                    found[plane],
                    expected[plane]
                );
            }

            // Harmless planes may be skipped, and the largest amplitude may be on one of them.
            let [seen, largest] = [damages.reach().largest, reference.reach().largest];
            let is_harmless =
                largest < criterion.life.limit() && seen >= criterion.life.suspiciously_low_amplitude().unwrap();
            prop_assert!(is_close(seen, largest, 1e-10) || is_harmless);
        }
    }

    #[test]
    fn the_planes_of_a_superposition_match_the_reference(
        units in vec(tensor(), 1..4),
        samples in vec(-1.0..1.0, 1200),
        steps in 2..300_usize,
        life in life(),
        scale in 0.05..1.0,
    ) {
        let signals = Signals::new(
            samples
                .chunks(300)
                .take(units.len())
                .map(|row| (scale, Arc::new(row[..steps].to_vec())))
                .collect(),
        );
        let stress: Vec<Tensor> = (0..steps).map(|step| signals.sum(&units, step)).collect();
        let criterion = non_periodic::NonPeriodicCriterion::new(
            CycleEquivalent::Named(&matake::NON_PERIODIC, COEFFICIENTS),
            life_number(life),
            Axes::Two,
            0.0,
            Search::Local,
        );
        let loading = Loading {
            stress: &stress,
            ..Loading::default()
        };
        let outline = crate::fatigue::outline::outline(&signals).unwrap();
        let superposed = UnitLoads {
            signals: &signals,
            outline: &outline,
            units: Loading {
                stress: &units,
                ..Loading::default()
            },
        };

        let [mut expected, mut found] = [[0.0; GRID_SIZE]; 2];
        non_periodic::PlainDamages {
            criterion: &criterion,
            loading,
            reach: Default::default(),
        }
        .on_planes(&GRID, &mut expected)
        .unwrap();
        let life = VectorLife::new(&criterion.life);
        PlaneDamages::new(
            &criterion,
            &life,
            loading,
            Some(superposed),
            &mut PlaneScratch::default(),
        )
        .on_planes(&GRID, &mut found)
        .unwrap();

        for plane in 0..GRID_SIZE {
            prop_assert!(
                is_close(found[plane], expected[plane], 1e-8),
                "plane {plane}: {} against {}",
                found[plane],
                expected[plane]
            );
        }
    }
}
