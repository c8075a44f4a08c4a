//! The code, such as −9999, that a logger writes where it has no reading.

use crate::diagnostic::{Problem, problem, readable};

/// A shorter history says too little of its usual range.
const FEWEST_SAMPLES: usize = 100;
/// A code lies further from all the other values than this many times their range. A real shock
/// rarely does.
const SMALLEST_DISTANCE: f64 = 5.0;

/// The first sample of a value that lies far from all the others, if there is one. That value may
/// come many times.
pub fn lone_extreme(values: &[f64]) -> Option<usize> {
    if values.len() < FEWEST_SAMPLES {
        return None;
    }
    let lowest = values.iter().copied().fold(f64::INFINITY, f64::min);
    let highest = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let mut second_lowest = highest;
    let mut second_highest = lowest;
    for &value in values {
        second_lowest = second_lowest.min(if value > lowest { value } else { highest });
        second_highest = second_highest.max(if value < highest { value } else { lowest });
    }

    let is_lone = |distance: f64, range: f64| range > 0.0 && distance > SMALLEST_DISTANCE * range;
    let code = if is_lone(second_lowest - lowest, highest - second_lowest) {
        lowest
    } else if is_lone(highest - second_highest, second_highest - lowest) {
        highest
    } else {
        return None;
    };
    values.iter().position(|&value| value == code)
}

/// A value of a file that looks like a no-data code.
pub struct NoDataCode {
    /// Its first place in its column.
    pub sample: usize,
    pub warning: Problem,
}

impl NoDataCode {
    /// `place` says where a sample is in the file.
    pub fn find(values: &[f64], place: impl FnOnce(usize) -> String) -> Option<Self> {
        let sample = lone_extreme(values)?;
        let problem = problem!(
            Data,
            "the value {}, first at {}, lies far from all the others; if it is the logger's code \
             for no reading, the damage is far too high",
            readable(values[sample]),
            place(sample)
        );
        let warning = problem
            .warning()
            .help("delete those rows from the file, or put real values there");
        Some(Self { sample, warning })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_may_repeat_and_a_shock_is_none() {
        let mut values: Vec<f64> = (0..200).map(|rank| f64::from(rank % 11)).collect();
        values[70] = 40.0;
        assert_eq!(lone_extreme(&values), None);

        values[50] = -9999.0;
        values[90] = -9999.0;
        assert_eq!(lone_extreme(&values), Some(50));
        assert_eq!(lone_extreme(&values[..99]), None);
    }
}
