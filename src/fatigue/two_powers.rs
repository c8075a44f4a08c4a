//! The root of a sum of two powers, which both the notch rules and the strain-life curve need.

/// Newton's method stops at a step this small, in the logarithm of the root.
pub const SMALLEST_STEP: f64 = 1e-10;
pub const MOST_STEPS: usize = 60;

/// The y at which `exp(a + α·y) + exp(b + β·y)` is 1, for positive α and β.
///
/// The logarithm of the sum is convex, and each term alone gives a y that is too high. So Newton's
/// method comes down to the root from the lower of these, and never passes it.
pub fn root([a, b]: [f64; 2], [alpha, beta]: [f64; 2]) -> f64 {
    let mut y = (-a / alpha).min(-b / beta);
    for _ in 0..MOST_STEPS {
        let first = (a + alpha * y).exp();
        let second = (b + beta * y).exp();
        let sum = first + second;
        let step = sum.ln() * sum / (alpha * first + beta * second);
        if step.is_nan() || step < SMALLEST_STEP {
            return y - step.max(0.0);
        }
        y -= step;
    }
    y
}

#[cfg(test)]
mod tests {
    #[test]
    fn x_plus_its_square_is_one_at_the_golden_section() {
        assert!(
            (super::root([0.0; 2], [1.0, 2.0]).exp() - (5.0_f64.sqrt() - 1.0) / 2.0).abs() < 1e-15
        );
    }
}
