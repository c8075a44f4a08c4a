//! Seeded property tests: the kernels against brute force and their symmetries, and the vector
//! kernels against the reference.

mod durability;
mod reference;
mod vector;

use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::criteria::{Coefficients, dang_van, fatemi_socie, matake};
use super::life::Life;
use super::power_laws::{PowerLaw, PowerLaws};
use crate::diagnostic::Span;
use crate::model::curve::{Curve, Extension, Scale, Shape};
use crate::model::function::{Form, Function};
use crate::model::tensor::Tensor;

const COEFFICIENTS: Coefficients = Coefficients {
    sensitivity: 0.3,
    correction: 1.5,
    hardening: 1.0,
};

/// Runs the same `cases` every time, and writes no file of failures.
fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..Config::default()
    }
}

/// Whether two values agree to a relative `tolerance`.
fn is_close(a: f64, b: f64, tolerance: f64) -> bool {
    a == b || (a - b).abs() <= tolerance * a.abs().max(b.abs())
}

/// A history of arbitrary reals, or of a few round values that make ties and plateaus.
fn signal() -> impl Strategy<Value = Vec<f64>> {
    prop_oneof![
        vec(-300.0..300.0, 1..120),
        vec((-3..=3).prop_map(|step| 80.0 * f64::from(step)), 1..120)
    ]
}

fn tensor() -> impl Strategy<Value = Tensor> {
    proptest::array::uniform6(-150.0..150.0).prop_map(Tensor)
}

/// A history with no pattern, or the sum of two loads, of which the second may be absent.
fn history() -> impl Strategy<Value = Vec<Tensor>> {
    let loads = (
        tensor(),
        tensor(),
        vec((-1.0..1.0, -1.0..1.0), 2..40),
        prop_oneof![Just(0.0), Just(1.0)],
    );
    let summed = loads.prop_map(|(a, b, factors, share)| {
        factors
            .into_iter()
            .map(|(x, y): (f64, f64)| a * x + b * (share * y))
            .collect()
    });
    prop_oneof![vec(tensor(), 2..40), summed]
}

/// An S-N curve of four points, with both axes on `scale`, and extended to the left by `left`.
fn tabulated_life(scale: Scale, left: Extension) -> Life {
    let shape = Shape {
        x: scale,
        y: scale,
        left,
        right: Extension::Linear,
    };
    let curve = Curve::new(
        vec![40.0, 90.0, 200.0, 1500.0],
        vec![1e8, 3e6, 1e5, 10.0],
        shape,
    )
    .unwrap();
    let function = Function {
        parameters: vec!["SIGM".into()],
        result: String::new(),
        form: Form::Curve(curve),
        span: Span::NONE,
    };
    Life::from_function(&Arc::new(function)).unwrap()
}

/// An argument for [`life_number`].
fn life() -> impl Strategy<Value = usize> {
    0..6_usize
}

/// One of six life curves, which between them take the different paths of the vector kernel.
fn life_number(number: usize) -> Life {
    match number {
        0 => Life::Basquin {
            factor: 1e-17,
            exponent: 4.7,
        },
        1 => Life::Cubic {
            coefficients: [14.0, -3.0, -0.4, 0.02],
            scale: 1.05,
            limit: 60.0,
        },
        2 => tabulated_life(Scale::Log, Extension::Constant),
        3 => tabulated_life(Scale::Log, Extension::Linear),
        5 => {
            let upper = PowerLaw::through(80.0, 2e6, 3.0).up_to(5e6);
            Life::Design(PowerLaws {
                lines: vec![upper, upper.continued_with_slope(5e6, 5.0).up_to(1e8)],
                source: None,
            })
        }
        _ => tabulated_life(Scale::Linear, Extension::Excluded),
    }
}
