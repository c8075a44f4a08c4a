//! DEFI_LIST_REEL and DEFI_LIST_ENTI.

use super::order_numbers::{OrderNumbers, order_number_keywords};
use crate::commands::prelude::*;
use crate::eval::Data;
use crate::eval::limits::{NUMBERS, check_size};

fn declaration(number: fn(&'static str) -> Key) -> Vec<Item> {
    let interval = keywords![
        number("JUSQU_A").required(),
        integer("NOMBRE").at_least(1.0),
        number("PAS"),
        one_of("NOMBRE PAS")
    ];
    keywords![
        number("VALE").many(),
        number("DEBUT"),
        factor("INTERVALLE", interval).many(),
        one_of("VALE DEBUT"),
        all_or_none("DEBUT INTERVALLE")
    ]
}

pub const DEFI_LIST_REEL: Command = Command {
    names: "DEFI_LIST_REEL",
    summary: "Defines a list of reals.",
    class: Class::Definition,
    is_tolerant: false,
    keywords: || declaration(real),
    returns: |_| Some(K::RealList),
    run: |ws, request| run(ws, request.parse()?, K::RealList),
    ..Command::BASE
};

pub const DEFI_LIST_ENTI: Command = Command {
    names: "DEFI_LIST_ENTI",
    summary: "Defines a strictly increasing list of integers, or lists the order numbers of the \
              steps of a result that lie in some intervals.",
    class: Class::Definition,
    is_tolerant: false,
    keywords: || {
        keywords![
            choice("OPERATION", "DEFI NUME_ORDRE").or("DEFI"),
            when("OPERATION", "DEFI", declaration(integer)),
            when("OPERATION", "NUME_ORDRE", order_number_keywords()),
        ]
    },
    returns: |_| Some(K::IntegerList),
    run: |ws, request| match request.parse::<IntegerArguments>()?.source {
        IntegerSource::Given(arguments) => run(ws, arguments, K::IntegerList),
        IntegerSource::Steps(steps) => Ok(Output::Concept(Data::List(Arc::new(steps.numbers()?)))),
    },
    ..Command::BASE
};

#[derive(Deserialize)]
struct IntegerArguments {
    #[serde(rename = "OPERATION")]
    source: IntegerSource,
}

#[derive(Deserialize)]
enum IntegerSource {
    #[serde(rename = "DEFI")]
    Given(Arguments),
    #[serde(rename = "NUME_ORDRE")]
    Steps(OrderNumbers),
}

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "VALE")]
    values: Vec<f64>,
    #[serde(rename = "DEBUT")]
    start: Option<f64>,
    #[serde(rename = "INTERVALLE")]
    intervals: Vec<Interval>,
}

#[derive(Deserialize)]
struct Interval {
    #[serde(rename = "JUSQU_A")]
    end: f64,
    spacing: Spacing,
    span: Span,
}

#[derive(Clone, Copy, Deserialize)]
enum Spacing {
    #[serde(rename = "NOMBRE")]
    Count(i64),
    #[serde(rename = "PAS")]
    Step(f64),
}

/// Code_Aster lets the last step miss the end of its interval by this fraction of a step.
const SLACK: f64 = 1e-3;

#[derive(Debug, PartialEq)]
struct Steps {
    step: f64,
    /// The number of values strictly between the start and the end.
    inner: usize,
    has_short_end: bool,
}

impl Spacing {
    fn divide(self, start: f64, end: f64) -> Result<Steps> {
        let length = end - start;
        let step = match self {
            Self::Count(count) => {
                return Ok(Steps {
                    step: length / count as f64,
                    inner: count as usize - 1,
                    has_short_end: false,
                });
            }
            Self::Step(step) => step,
        };
        if step == 0.0 || length / step <= 1.0 - SLACK {
            fail!(
                WrongValue,
                "PAS = {} does not lead from {} to {}",
                readable(step),
                readable(start),
                readable(end)
            );
        }

        let count = (length / step).round();
        let has_short_end = (length - count * step).abs() > SLACK * step.abs();
        let inner = if has_short_end {
            (length / step).floor() as usize
        } else {
            (count as usize).saturating_sub(1)
        };
        Ok(Steps {
            step,
            inner,
            has_short_end,
        })
    }
}

fn run(ws: &mut Workspace, arguments: Arguments, kind: K) -> Result<Output> {
    let is_integer = kind == K::IntegerList;
    let mut values = arguments.values;
    values.extend(arguments.start);

    for Interval { end, spacing, span } in arguments.intervals {
        let start = values[values.len() - 1];
        let Steps {
            step,
            inner,
            has_short_end,
        } = spacing
            .divide(start, end)
            .map_err(|problem| problem.at(span))?;
        check_size(values.len().saturating_add(inner), NUMBERS)
            .map_err(|problem| problem.at(span))?;

        if is_integer && (step.fract() != 0.0 || (end - start) % step != 0.0) {
            fail!(
                WrongValue,
                at = span,
                "PAS or NOMBRE must divide the interval from {start} to {end}"
            );
        }
        if has_short_end {
            let warning = problem!(
                WrongValue,
                "PAS does not divide the interval, so its last step is shorter"
            );
            ws.journal.warn(warning.at(span));
        }

        // Each value is the one before plus the step, as in Code_Aster, so that the same instants
        // are found.
        let mut value = start;
        for _ in 0..inner {
            value += step;
            if value.abs() <= f64::EPSILON {
                value = 0.0;
            }
            values.push(value);
        }
        values.push(end);
    }

    if is_integer && !values.is_sorted_by(|a, b| a < b) {
        fail!(WrongValue, "the integers of a list must increase strictly");
    }
    Ok(Output::Concept(Data::List(Arc::new(values))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_that_does_not_divide_leaves_a_short_end() {
        assert_eq!(
            Spacing::Step(0.25).divide(0.0, 1.0).unwrap(),
            Spacing::Count(4).divide(0.0, 1.0).unwrap()
        );
        assert_eq!(
            Spacing::Step(0.4).divide(0.0, 1.0).unwrap(),
            Steps {
                step: 0.4,
                inner: 2,
                has_short_end: true
            }
        );
    }
}
