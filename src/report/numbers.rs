//! Rounds numbers for display, and picks round values for the ticks of axes.

use crate::diagnostic::readable;

/// The significant digits shown for a result. A fatigue estimate is not accurate to more.
const DIGITS: usize = 3;

fn to_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// Formats a damage, a life or a safety factor. A value that would round to 1 keeps more digits,
/// since the verdict depends on which side of 1 it lies.
pub fn figure(value: f64) -> String {
    match to_digits(value, DIGITS) {
        1.0 => readable(value),
        rounded => readable(rounded),
    }
}

/// Formats `value` to `digits` significant digits.
pub fn rounded(value: f64, digits: usize) -> String {
    readable(to_digits(value, digits))
}

/// The smallest step of 1, 2 or 5 times a power of ten that cuts `span` into at most `count` parts.
pub fn round_step(span: f64, count: u32) -> f64 {
    let least = span / f64::from(count);
    let decade = 10.0_f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0]
        .map(|factor| factor * decade)
        .into_iter()
        .find(|&step| step >= least)
        .unwrap_or(10.0 * decade)
}

/// At most about `count` round values between two bounds.
pub fn linear_ticks(low: f64, high: f64, count: u32) -> Vec<f64> {
    let step = round_step(high - low, count);
    let first = (low / step).ceil();
    // Adding 0 turns −0 into +0, so that no label reads "-0".
    let ticks = (0..=count).map(|rank| (first + f64::from(rank)) * step + 0.0);
    ticks.filter(|&tick| tick <= high).collect()
}

/// Round values for a logarithmic axis. The bounds and the ticks are decimal logarithms.
pub fn logarithmic_ticks(low: f64, high: f64, count: u32) -> Vec<f64> {
    let decades = high - low;

    // Less than a decade: evenly spaced values.
    if decades < 0.9 {
        let ticks = linear_ticks(10.0_f64.powf(low), 10.0_f64.powf(high), count.min(6));
        return ticks.into_iter().map(f64::log10).collect();
    }

    // Many decades: powers of ten alone.
    if 3.0 * decades > f64::from(count) + 1.0 {
        let step = (decades / f64::from(count)).ceil();
        let ticks = (0..=count).map(|rank| ((low / step).ceil() + f64::from(rank)) * step);
        return ticks.filter(|&tick| tick <= high).collect();
    }

    // A few decades: 1, 2 and 5 in each.
    let starts = (0..=count).map(|rank| low.floor() + f64::from(rank));
    let ticks = starts.flat_map(|start| [1.0_f64, 2.0, 5.0].map(|factor| start + factor.log10()));
    ticks.filter(|tick| (low..=high).contains(tick)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_figure_has_three_digits_unless_that_hides_a_verdict() {
        assert_eq!(
            [86985.4, 0.0413863, 0.99971, 1.0].map(figure),
            ["87000", "0.0414", "0.99971", "1"]
        );
    }

    #[test]
    fn ticks_are_round() {
        let values = |low: f64, high: f64| {
            let ticks = logarithmic_ticks(low.log10(), high.log10(), 7).into_iter();
            ticks
                .map(|tick| rounded(10.0_f64.powf(tick), 4))
                .collect::<Vec<_>>()
                .join(" ")
        };
        assert_eq!(values(4.1e-5, 0.041), "1e-4 0.001 0.01");
        assert_eq!(values(3.0, 130.0), "5 10 20 50 100");
        assert_eq!(values(1.1, 1.95), "1.2 1.4 1.6 1.8");
    }
}
