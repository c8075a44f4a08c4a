//! The methods that read a result.

use std::sync::Arc;

use super::unknown_call;
use crate::diagnostic::{Problem, Result, Span, fail, readable};
use crate::engine::Step;
use crate::engine::gaps::Coverage;
use crate::engine::recipes::combination::weighted_sum;
use crate::engine::result::ResultSet;
use crate::eval::concept::{Concept, Data};
use crate::eval::library::{CallArguments, list_of};
use crate::eval::value::{Kind, Value};
use crate::eval::{Provenance, fields, unsupported};

pub const METHODS: &str = "getIndexes getRanks getNumberOfIndexes getNumberOfRanks getLastIndex \
                           getFirstIndex getTime getTimeValue getLastTime LIST_VARI_ACCES \
                           LIST_PARA getAccessParameters getFieldsNames getIndexesForFieldName \
                           interpolateField";

/// The relative precision with which a method finds a time, unless it is given another.
const SAME_TIME: f64 = 1e-6;

/// The position of the step at `time`, within the `crit` and `prec` of a call.
fn step_at(
    result: &ResultSet,
    time: f64,
    criterion: Option<&Value>,
    precision: Option<&Value>,
) -> Result<Option<usize>> {
    let mut tolerance = precision.map_or(Ok(SAME_TIME), Value::real)?;
    if criterion.map_or(Ok("RELATIF"), Value::text)? == "RELATIF" {
        tolerance *= time.abs();
    }
    Ok(result
        .steps
        .iter()
        .position(|step| (step.time - time).abs() <= tolerance))
}

/// `getField(name, value, para='NUME_ORDRE')`, which gives the result's own field and no copy.
pub fn get_field(concept: &Arc<Concept>, arguments: &CallArguments) -> Result<Kind> {
    let parameters = ["name", "value", "para", "crit", "prec", "updatePtr"];
    let [Some(name), Some(value), parameter, criterion, precision, _] =
        arguments.named("getField", parameters)?
    else {
        return Err(unknown_call("getField"));
    };
    let name = name.text()?;
    let result = match concept.data() {
        Ok(Data::Result(result)) => result,
        Ok(_) => return Err(unknown_call("getField")),
        Err(cause) => return Ok(fields::unknown_view(concept, name, cause, arguments.span)),
    };

    let parameter = parameter.map_or(Ok("NUME_ORDRE"), Value::text)?;
    let step = if parameter == "NUME_ORDRE" {
        result.steps.numbered(value.integer()?)
    } else if result.kind.parameter() == Some(parameter) {
        step_at(&result, value.real()?, criterion, precision)?
    } else {
        return Err(unsupported(format_args!("getField by {parameter}")));
    };
    let Some(step) = step else {
        fail!(
            Field,
            at = value.span,
            "{} has no step at this {parameter}",
            concept.name
        )
    };
    fields::view(concept, &result, name, step, arguments.span)
}

/// `interpolateField(name, time, left='EXCLU', right='EXCLU')`, which is linear in time.
fn interpolate_field(
    concept: &Concept,
    result: &ResultSet,
    arguments: &CallArguments,
    warnings: &mut Vec<Problem>,
) -> Result<Kind> {
    let parameters = [
        "name",
        "value",
        "left",
        "right",
        "crit",
        "prec",
        "updatePtr",
    ];
    let [
        Some(name),
        Some(value),
        left,
        right,
        criterion,
        precision,
        _,
    ] = arguments.named("interpolateField", parameters)?
    else {
        return Err(unknown_call("interpolateField"));
    };
    let name = name.text()?;
    let time = value.real()?;
    let times = result.steps.times();
    if times.is_empty() || !times.is_sorted() {
        return Err(unknown_call("interpolateField"));
    }

    let after = times.partition_point(|&other| other < time);
    let terms = if let Some(step) = step_at(result, time, criterion, precision)? {
        vec![(step, 1.0)]
    } else if after == 0 || after == times.len() {
        let extension = if after == 0 { left } else { right };
        match extension.map_or(Ok("EXCLU"), Value::text)? {
            "CONSTANT" => vec![(after.saturating_sub(1), 1.0)],
            "EXCLU" => fail!(
                Field,
                at = value.span,
                "{} has steps from {} to {}, and none around {}",
                concept.name,
                readable(times[0]),
                readable(times[times.len() - 1]),
                readable(time)
            ),
            _ => return Err(unknown_call("interpolateField")),
        }
    } else {
        warnings.extend(
            Coverage::default()
                .between(result, after - 1, after)
                .warning(),
        );
        let share = (time - times[after - 1]) / (times[after] - times[after - 1]);
        vec![(after - 1, 1.0 - share), (after, share)]
    };

    let (steps, weights): (Vec<usize>, Vec<f64>) = terms.into_iter().unzip();
    let terms = steps.iter().map(|&step| result.solver_field(name, step));
    let field = weighted_sum(terms.collect::<Result<_>>()?, weights)?;
    let provenance = Provenance::computed(&format!("{name} at {time}"), &[concept.provenance()]);
    Ok(Kind::Concept(fields::concept_of(
        field,
        concept,
        provenance,
        arguments.span,
    )))
}

fn order_numbers(steps: impl Iterator<Item = Step>, span: Span) -> Kind {
    list_of(steps, |step| Kind::Int(step.number), span)
}

/// The methods whose answer is about all the steps, and so changes if some were not saved.
fn about_all_steps(result: &ResultSet, name: &str, arguments: &CallArguments) -> Result<Kind> {
    let span = arguments.span;
    let steps = &result.steps;
    let end = |step: Option<Step>| step.ok_or_else(|| unknown_call(name));
    match (name, &arguments.positional[..]) {
        ("getIndexes" | "getRanks", []) => Ok(order_numbers(steps.iter(), span)),
        ("getNumberOfIndexes" | "getNumberOfRanks", []) => Ok(Kind::Int(steps.len() as i64)),
        ("getFirstIndex", []) => Ok(Kind::Int(end(steps.get(0))?.number)),
        ("getLastIndex", []) => Ok(Kind::Int(end(steps.last())?.number)),
        ("getLastTime", []) => Ok(Kind::Float(end(steps.last())?.time)),
        ("getIndexesForFieldName", [field]) => {
            let field = field.text()?;
            let has_field = |&step: &usize| result.solver_field(field, step).is_ok();
            let held: Vec<usize> = (0..steps.len()).filter(has_field).collect();
            if held.is_empty() {
                return Err(result.lacks(field, 0));
            }
            Ok(order_numbers(steps.select(&held).iter(), span))
        }
        ("LIST_VARI_ACCES" | "getAccessParameters", [])
            if result.kind.parameter() == Some("INST") =>
        {
            let numbers = order_numbers(steps.iter(), span);
            let times = list_of(steps.iter(), |step| Kind::Float(step.time), span);
            let entries = [("NUME_ORDRE", numbers), ("INST", times)];
            Kind::dict(entries.map(|(name, list)| (Kind::text(name).at(span), list.at(span))))
        }
        _ => Err(unknown_call(name)),
    }
}

pub fn method(
    concept: &Concept,
    result: &ResultSet,
    name: &str,
    arguments: &CallArguments,
    warnings: &mut Vec<Problem>,
) -> Result<Kind> {
    match (name, &arguments.positional[..]) {
        ("interpolateField", _) => interpolate_field(concept, result, arguments, warnings),
        ("getFieldsNames", []) => Ok(list_of(result.names(), Kind::text, arguments.span)),
        ("getTime" | "getTimeValue", [number]) => {
            let step = result.steps.numbered(number.integer()?);
            let step = step.ok_or_else(|| unknown_call(name))?;
            Ok(Kind::Float(result.steps.at(step).time))
        }
        _ => {
            let needs_only_last = matches!(name, "getLastIndex" | "getLastTime");
            let has_last = result.step_gap.is_some_and(|gap| gap.has_last);
            if !(needs_only_last && has_last) {
                warnings.extend(Coverage::default().at_all_steps(result).warning());
            }
            about_all_steps(result, name, arguments)
        }
    }
}
