//! The gate: from a history to the turning points that are worth counting.

/// How a history is prepared for its count.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gate {
    /// KT, which multiplies the history first.
    pub factor: f64,
    /// DELTA_OSCI: swings no larger than this are dropped. With `None`, every sample is kept,
    /// turning point or not.
    pub threshold: Option<f64>,
}

impl Gate {
    /// Keeps every turning point as it is.
    pub const OPEN: Self = Self {
        factor: 1.0,
        threshold: Some(0.0),
    };

    pub fn apply(&self, series: &mut Vec<f64>) {
        if self.factor != 1.0 {
            for value in series.iter_mut() {
                *value *= self.factor;
            }
        }
        if let Some(threshold) = self.threshold {
            keep_large_swings(series, threshold, 0.0);
        }
    }
}

/// A sample of a signal, which may carry more than its value.
pub trait Sample: Copy {
    fn value(self) -> f64;
}

impl Sample for f64 {
    fn value(self) -> f64 {
        self
    }
}

/// Keeps the first sample, the last, and those where the direction reverses. Of a plateau, only the
/// first sample is kept.
pub fn keep_turning_points<T: Sample>(series: &mut Vec<T>) {
    let Some(mut previous) = series.first().copied() else {
        return;
    };
    let mut last = 0;

    let mut direction = 0_i8;
    for index in 1..series.len() {
        let sample = series[index];
        let step = i8::from(sample.value() > previous.value())
            - i8::from(sample.value() < previous.value());
        if step != 0 {
            // A reversal takes a new slot; a step in the same direction overwrites the last one.
            last += usize::from(step != direction);
            series[last] = sample;
            previous = sample;
            direction = step;
        }
    }
    series.truncate(last + 1);
}

/// Keeps the first sample, then each extreme from which the signal comes back by more than
/// `threshold + slack`, and the last extreme.
pub fn keep_large_swings<T: Sample>(series: &mut Vec<T>, threshold: f64, slack: f64) {
    if threshold == 0.0 && slack == 0.0 {
        return keep_turning_points(series);
    }
    let Some(first) = series.first().map(|first| first.value()) else {
        return;
    };

    let mut low = first;
    let mut high = first;
    // `series[last]` is the running extreme.
    let mut last = 0;
    // 1 when rising, −1 when falling, and 0 until the first swing above the threshold.
    let mut direction = 0.0;
    for index in 1..series.len() {
        let sample = series[index];
        let advance = direction * (sample.value() - series[last].value());
        if direction == 0.0 {
            low = low.min(sample.value());
            high = high.max(sample.value());
            if sample.value() - low > threshold || high - sample.value() > threshold {
                last = 1;
                direction = if sample.value() - low > threshold {
                    1.0
                } else {
                    -1.0
                };
                series[last] = sample;
            }
        } else if advance > 0.0 {
            series[last] = sample;
        } else if -advance - threshold > slack {
            last += 1;
            direction = -direction;
            series[last] = sample;
        }
    }
    series.truncate(last + 1);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn through(gate: Gate, history: &[f64]) -> Vec<f64> {
        let mut series = history.to_vec();
        gate.apply(&mut series);
        series
    }

    #[test]
    fn slopes_and_plateaus_go() {
        assert_eq!(
            through(Gate::OPEN, &[0.0, 1.0, 3.0, 3.0, 2.0, -1.0]),
            [0.0, 3.0, -1.0]
        );
    }

    #[test]
    fn the_threshold_acts_after_the_factor() {
        let history = [0.0, 10.0, 8.0, 12.0, 0.0];
        let gate = Gate {
            factor: 1.0,
            threshold: Some(3.0),
        };
        assert_eq!(through(gate, &history), [0.0, 12.0, 0.0]);
        assert_eq!(
            through(
                Gate {
                    factor: 2.0,
                    ..gate
                },
                &history
            ),
            [0.0, 20.0, 16.0, 24.0, 0.0]
        );
    }
}
