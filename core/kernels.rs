//! Times each vector kernel beside its plain reference, on one core, and prints the ratios.

use std::hint::black_box;
use std::time::{Duration, Instant};

use crate::fatigue::counting::Counting;
use crate::fatigue::criteria::{Coefficients, dang_van};
use crate::fatigue::gate::Gate;
use crate::fatigue::life::{Life, Reach};
use crate::fatigue::model::{Count, Counter, CountingMethod, Law};
use crate::fatigue::non_periodic::{
    self, Axes, CycleEquivalent, NonPeriodicCriterion, PlainDamages,
};
use crate::fatigue::periodic::{PeriodicCriterion, PeriodicEquivalent, PlainAmplitudes};
use crate::fatigue::vector::{
    PlaneScratch, PointDamage, UniaxialBatch, VectorAmplitudes, VectorLife,
};
use crate::fatigue::{Loading, Search};
use crate::model::tensor::Tensor;

const STEPS: usize = 100;
const POINTS: usize = 16;
const TIME_FOR_EACH: Duration = Duration::from_secs(1);

const LIFE: Life = Life::Basquin {
    factor: 1e-17,
    exponent: 4.7,
};
const COEFFICIENTS: Coefficients = Coefficients {
    sensitivity: 0.3,
    correction: 1.5,
    hardening: 1.0,
};

/// A stress from −200 to 200 that looks random, and is the same in every run.
fn sample(index: usize) -> f64 {
    200.0 * ((index * index) as f64 * 0.618).sin()
}

/// The shortest time that `work` takes, in microseconds for each point.
fn microseconds(mut work: impl FnMut()) -> f64 {
    let start = Instant::now();
    let mut shortest = Duration::MAX;
    while start.elapsed() < TIME_FOR_EACH {
        let before = Instant::now();
        work();
        shortest = shortest.min(before.elapsed());
    }
    shortest.as_secs_f64() * 1e6 / POINTS as f64
}

/// The same, for work on the tensors of each point in turn.
fn on_tensors(mut work: impl FnMut(Loading)) -> f64 {
    let tensor = |step: usize| Tensor(std::array::from_fn(|axis| sample(6 * step + axis)));
    let tensors: Vec<Tensor> = (0..POINTS * STEPS).map(tensor).collect();
    microseconds(|| {
        for stress in tensors.chunks(STEPS) {
            work(Loading {
                stress,
                ..Loading::default()
            });
        }
    })
}

/// The times of the reference and of the vector kernel.
fn rainflow() -> [f64; 2] {
    let histories: Vec<f64> = (0..POINTS * STEPS).map(sample).collect();
    let counter = Counter {
        method: CountingMethod::Repeating(Counting::Rainflow),
        gate: Gate::OPEN,
    };
    let (law, life) = (Law::plain(LIFE), VectorLife::new(&LIFE));

    let mut count = Count::default();
    let plain = microseconds(|| {
        for history in histories.chunks(STEPS) {
            let mut total = 0.0;
            counter.count(&mut history.to_vec(), &mut count);
            let reach = law.read(&count, |_, damage| total += damage);
            black_box((reach.is_ok(), total));
        }
    });

    let mut batch = UniaxialBatch::default();
    let mut out = [PointDamage::default(); POINTS];
    let vector = microseconds(|| {
        black_box(
            batch
                .damages(&counter, &law, &life, &histories, &mut out)
                .is_ok(),
        );
    });
    [plain, vector]
}

fn periodic_search() -> [f64; 2] {
    let equivalent = PeriodicEquivalent::Named(&dang_van::PERIODIC, COEFFICIENTS);
    let criterion = PeriodicCriterion::new(equivalent, Some(LIFE), Search::Local);
    let mut amplitudes = VectorAmplitudes::default();
    [
        on_tensors(|loading| drop(black_box(criterion.evaluate(loading, &mut PlainAmplitudes)))),
        on_tensors(|loading| drop(black_box(criterion.evaluate(loading, &mut amplitudes)))),
    ]
}

fn non_periodic_search() -> [f64; 2] {
    let equivalent = CycleEquivalent::Named(&dang_van::NON_PERIODIC, COEFFICIENTS);
    let criterion = &NonPeriodicCriterion::new(equivalent, LIFE, Axes::Two, 0.0, Search::Local);
    let (life, mut scratch) = (VectorLife::new(&LIFE), PlaneScratch::default());

    let plain = on_tensors(|loading| {
        let mut damages = PlainDamages {
            criterion,
            loading,
            reach: Reach::default(),
        };
        black_box(non_periodic::search(criterion, &mut damages).is_ok());
    });
    let vector = on_tensors(|loading| {
        black_box(
            criterion
                .evaluate(&life, loading, None, &mut scratch, &|| {})
                .is_ok(),
        );
    });
    [plain, vector]
}

pub fn print_ratios() {
    println!("| kernel, on {STEPS} steps | µs a point | times faster than its reference |");
    println!("| --- | --- | --- |");
    for (name, [plain, vector]) in [
        ("rainflow and Miner's sum", rainflow()),
        ("periodic search of planes", periodic_search()),
        ("non-periodic search of planes", non_periodic_search()),
    ] {
        println!("| {name} | {vector:.2} | {:.1} |", plain / vector);
    }
}
