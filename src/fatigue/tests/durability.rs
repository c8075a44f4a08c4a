//! The safety factor, and the notch rules of Neuber and Glinka.

use super::*;
use crate::fatigue::counting::Counting;
use crate::fatigue::gate::Gate;
use crate::fatigue::mean_stress::{MeanStress, MeanStressRule};
use crate::fatigue::model::{Count, Counter, CountingMethod, Law};
use crate::fatigue::plasticity::{Plasticity, PlasticityRule};
use crate::fatigue::safety::{LARGEST_FACTOR, safety_factor};
use crate::fatigue::strain_life::{LifeEquation, StrainLife};
use crate::fatigue::vector::{CycleReader, VectorLife};
use crate::simd::lanes::Instructions;

/// A strain-life law with a plasticity correction: Neuber's for a `weight` of 1, and else Glinka's.
fn plastic_law(weight: f64, mean_stress: Option<MeanStressRule>) -> Law {
    let plain = LifeEquation {
        elastic: 950.0 / 2e5,
        plastic: 0.4,
        slopes: [0.087, 0.55],
    };
    let life = StrainLife {
        young: 2e5,
        strength: 950.0,
        plain,
    };
    let plasticity = Plasticity {
        rule: if weight == 1.0 {
            PlasticityRule::Neuber
        } else {
            PlasticityRule::Glinka
        },
        life,
        hardening: 1100.0,
        exponent: 0.16,
        weight,
        mean_stress,
    };
    Law {
        plasticity: Some(plasticity),
        ..Law::plain(Life::Strain(life))
    }
}

/// Counts `series` times `factor`, by the method that `law` needs.
fn counted(law: &Law, series: &[f64], factor: f64) -> Count {
    let method = if law.plasticity.is_some() {
        CountingMethod::Loops
    } else {
        CountingMethod::Repeating(Counting::Rainflow)
    };
    let mut count = Count::default();
    Counter {
        method,
        gate: Gate {
            factor,
            ..Gate::OPEN
        },
    }
    .count(&mut series.to_vec(), &mut count);
    count
}

/// Miner's sum, by the reference.
fn plain_damage(law: &Law, count: &Count) -> f64 {
    let mut total = 0.0;
    law.read(count, |_, damage| total += damage).unwrap();
    total
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_loads_times_the_safety_factor_give_the_admitted_damage(
        series in vec(-300.0..300.0, 4..60),
        kind in 0..3_usize,
        admitted in 1e-7..1e-3,
    ) {
        let walker = Some(MeanStress {
            rule: MeanStressRule::Walker,
            constant: 0.6,
        });
        let law = [
            Law::plain(life_number(0)),
            Law {
                mean_stress: walker,
                ..Law::plain(life_number(0))
            },
            plastic_law(1.0, None),
        ][kind]
            .clone();
        let count = counted(&law, &series, 1.0);
        prop_assume!(plain_damage(&law, &count) > 1e-18);

        let life = VectorLife::new(&law.life);
        let factor = safety_factor(admitted, LARGEST_FACTOR, |factor| {
            Some(
                CycleReader::default()
                    .total(&law, &life, &count, factor)
                    .ok()?
                    .0,
            )
        });
        prop_assert!(is_close(
            plain_damage(&law, &counted(&law, &series, factor)),
            admitted,
            1e-5
        ));
    }

    #[test]
    fn neuber_tends_to_the_elastic_stress_at_small_loads(series in signal()) {
        let law = plastic_law(1.0, None);
        let count = counted(&law, &series, 1e-3);
        for (local, cycle) in law
            .plasticity
            .unwrap()
            .loops(&count.loops, 1.0)
            .iter()
            .zip(&count.cycles)
        {
            prop_assert!(
                (local.stress.min - cycle.min).abs() < 1e-9
                    && (local.stress.max - cycle.max).abs() < 1e-9
            );
            prop_assert!((2e5 * local.strain_amplitude - cycle.amplitude()).abs() < 1e-9);
        }
    }

    #[test]
    fn the_damage_of_loops_matches_the_reference(
        series in signal(),
        factor in 0.01..3.0,
        weight in 1.0..1.8,
        rule in 0..3_usize,
    ) {
        let law = plastic_law(
            weight,
            [
                None,
                Some(MeanStressRule::Morrow),
                Some(MeanStressRule::Swt),
            ][rule],
        );
        let count = counted(&law, &series, factor);
        for instructions in Instructions::all() {
            let mut reader = CycleReader::default();
            reader.instructions = instructions;
            let (found, _) = reader
                .total(&law, &VectorLife::new(&law.life), &count, 1.0)
                .unwrap();
            prop_assert!(is_close(found, plain_damage(&law, &count), 1e-8));
        }
    }
}
