//! DEFI_LIST_REEL and DEFI_LIST_ENTI.

use super::common::prelude::*;
use crate::eval::limits::{NUMBERS, check_size};

fn declaration(number: fn(&'static str) -> Key) -> Vec<Item> {
    let interval =
        keywords![number("JUSQU_A").required(), integer("NOMBRE").at_least(1.0), number("PAS"), one_of("NOMBRE PAS")];
    keywords![
        number("VALE").many(),
        number("DEBUT"),
        factor("INTERVALLE", interval).many(),
        one_of("VALE DEBUT"),
        all_or_none("DEBUT INTERVALLE")
    ]
}

pub(super) const DEFI_LIST_REEL: Command = Command {
    names: "DEFI_LIST_REEL",
    summary: "Defines a list of reals.",
    class: Class::Definition,
    is_tolerant: false,
    keywords: || declaration(real),
    returns: |_| Some(K::RealList),
    run: |ws, args| run(ws, args, false),
    ..Command::BASE
};

pub(super) const DEFI_LIST_ENTI: Command = Command {
    names: "DEFI_LIST_ENTI",
    summary: "Defines a strictly increasing list of integers.",
    class: Class::Definition,
    is_tolerant: false,
    keywords: || keywords![choice("OPERATION", "DEFI").foreign_values("NUME_ORDRE").or("DEFI"), declaration(integer)],
    returns: |_| Some(K::IntegerList),
    run: |ws, args| run(ws, args, true),
    ..Command::BASE
};

#[derive(Deserialize)]
#[serde(rename_all = "UPPERCASE")]
struct Interval {
    jusqu_a: f64,
    nombre: Option<i64>,
    pas: Option<f64>,
}

impl Interval {
    /// The step, the number of values before the end, and whether the last step is a short one.
    fn division(&self, start: f64) -> Result<(f64, usize, bool)> {
        let length = self.jusqu_a - start;
        let Some(step) = self.pas else {
            let count = self.nombre.unwrap_or(1) as usize;
            return Ok((length / count as f64, count - 1, false));
        };
        if step == 0.0 || length / step <= 0.999 {
            fail!(
                WrongValue,
                "PAS = {} does not lead from {} to {}",
                readable(step),
                readable(start),
                readable(self.jusqu_a)
            );
        }
        let count = (length / step).round();
        let is_short = (length - count * step).abs() > 1e-3 * step.abs();
        Ok((
            step,
            if is_short { (length / step).floor() as usize } else { (count as usize).saturating_sub(1) },
            is_short,
        ))
    }
}

fn run(ws: &mut Workspace, args: &Request, is_integer: bool) -> Result<Output> {
    let mut values: Vec<f64> = args.get("VALE")?.or(args.get("DEBUT")?).unwrap_or_default();
    for occurrence in args.factors("INTERVALLE") {
        let (interval, start) = (occurrence.parse::<Interval>()?, values[values.len() - 1]);
        let (step, inner, is_short) = interval.division(start).map_err(|problem| problem.at(occurrence.span))?;
        check_size(values.len().saturating_add(inner), NUMBERS).map_err(|problem| problem.at(occurrence.span))?;
        if is_integer && (step.fract() != 0.0 || (interval.jusqu_a - start) % step != 0.0) {
            fail!(WrongValue @ occurrence.span, "PAS or NOMBRE must divide the interval from {start} to {}", interval.jusqu_a);
        }
        if is_short {
            ws.journal.warn(
                problem!(WrongValue, "PAS does not divide the interval, so its last step is shorter")
                    .at(occurrence.span),
            );
        }
        // Each value is the one before plus the step, as in Code_Aster, so that the same instants are found.
        let next = |value: &f64| Some(if (value + step).abs() <= f64::EPSILON { 0.0 } else { value + step });
        values.extend(std::iter::successors(Some(start), next).skip(1).take(inner).chain([interval.jusqu_a]));
    }
    if is_integer && !values.is_sorted_by(|a, b| a < b) {
        fail!(WrongValue, "the integers of a list must increase strictly");
    }
    Ok(Output::Concept(Data::List(Arc::new(values))))
}
