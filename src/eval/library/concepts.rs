//! The methods of concepts, and the tables that `EXTR_TABLE()` gives.

use std::sync::Arc;

use super::{CallArguments, is_listed, list_of};
use crate::diagnostic::{Result, Span, fail};
use crate::engine::Field;
use crate::engine::Step;
use crate::engine::result::ResultSet;
use crate::eval::concept::{Concept, ConceptKind, Data};
use crate::eval::items::cell_value;
use crate::eval::value::{Kind, Value};
use crate::eval::{Provenance, fields, limits, unsupported};
use crate::model::table::{Column, Table};

/// The relative precision with which `getField` finds a time.
const SAME_TIME: f64 = 1e-6;

pub fn is_method(name: &str) -> bool {
    let names = "getName get_name EXTR_TABLE Valeurs Absc Ordo getValues getIndexes getRanks \
                 getNumberOfIndexes getNumberOfRanks getLastIndex getFirstIndex getTime \
                 getTimeValue getLastTime LIST_VARI_ACCES LIST_PARA getAccessParameters get_nrow \
                 getField copy duplicate readMedFile";
    is_listed(names, name)
}

/// `Mesh()`, which `readMedFile` fills.
pub fn empty_mesh(span: Span) -> Kind {
    let cause = unsupported("a mesh that is not read by readMedFile").at(span);
    let mesh = Concept::new("mesh", ConceptKind::Mesh, span, Err(cause));
    mesh.lineage.get_or_init(Default::default);
    Kind::Concept(mesh)
}

fn column_list(table: &Table, column: &Column, span: Span) -> Kind {
    Kind::list(
        (0..table.rows())
            .map(|row| cell_value(column.get(row), span))
            .collect(),
    )
}

/// `table.para`, `table.rows` and `table.COLUMN`.
pub fn table_property(table: &Table, name: &str, span: Span) -> Option<Kind> {
    match name {
        "para" => Some(list_of(table.columns.keys(), Kind::text, span)),
        "rows" if table.rows() * table.columns.len() <= limits::ITEMS / 10 => {
            let row = |row| {
                Kind::dict(
                    table
                        .row(row)
                        .map(|(name, cell)| (Kind::text(name).at(span), cell_value(cell, span)))
                        .filter(|entry| !matches!(entry.1.kind, Kind::None)),
                )
            };
            Some(Kind::list(
                (0..table.rows())
                    .map(|index| row(index).map(|kind| kind.at(span)))
                    .collect::<Result<_>>()
                    .ok()?,
            ))
        }
        _ => {
            let column = table
                .columns
                .get(name)
                .filter(|_| table.rows() <= limits::ITEMS)?;
            Some(Kind::Column(Arc::new(
                column_list(table, column, span).at(span),
            )))
        }
    }
}

/// `result.getField(name, value, para='NUME_ORDRE')`.
fn field_of(concept: &Concept, result: &ResultSet, arguments: &CallArguments) -> Result<Kind> {
    let argument = |place: usize, name: &str| {
        let mut keywords = arguments.keywords.iter();
        let named = keywords.find(|keyword| &*keyword.name == name);
        arguments
            .positional
            .get(place)
            .or(named.map(|keyword| &keyword.value))
    };
    let (Some(name), Some(value)) = (argument(0, "name"), argument(1, "value")) else {
        return Err(unsupported("this call of the method getField"));
    };
    let parameter = argument(2, "para").map_or(Ok("NUME_ORDRE"), Value::text)?;
    let step = if parameter == "NUME_ORDRE" {
        result.steps.numbered(value.integer()?)
    } else if result.kind.parameter() == Some(parameter) {
        let time = value.real()?;
        let is_it = |step: Step| (step.time - time).abs() <= SAME_TIME * time.abs();
        result.steps.iter().position(is_it)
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
    let name = name.text()?;
    let field = result.field(name, step)?.clone();
    let provenance = Provenance::computed(&format!("{name} {step}"), &[concept.provenance()]);
    Ok(fields::concept_of(
        field,
        concept,
        provenance,
        arguments.span,
    ))
}

pub fn method(owner: &Value, name: &str, arguments: &CallArguments) -> Result<Kind> {
    let span = arguments.span;
    let unknown = || unsupported(format_args!("this call of the method {name}"));
    let reals = |values: &[f64]| {
        limits::check_size(values.len(), limits::ITEMS)
            .map(|_| list_of(values.iter().copied(), Kind::Float, span))
    };
    let concept = match &owner.kind {
        Kind::Concept(concept) => concept,
        Kind::Column(values) if name == "values" => return Ok(Kind::list(values.items()?)),
        Kind::Table(table) if name == "values" => {
            limits::check_size(table.rows() * table.columns.len(), limits::ITEMS)?;
            return Kind::dict(table.columns.iter().map(|(name, column)| {
                (
                    Kind::text(name).at(span),
                    column_list(table, column, span).at(span),
                )
            }));
        }
        _ => return Err(unknown()),
    };
    match (concept.data()?, name, &arguments.positional[..]) {
        (_, "getName" | "get_name", []) => Ok(Kind::text(&concept.name)),
        (Data::Table(table), "EXTR_TABLE", []) => Ok(Kind::Table(table)),
        (Data::Table(table), "get_nrow", []) => Ok(Kind::Int(table.rows() as i64)),
        (Data::List(values), "Valeurs" | "getValues", [])
            if concept.kind == ConceptKind::IntegerList =>
        {
            Ok(list_of(
                values.iter(),
                |&value| Kind::Int(value as i64),
                span,
            ))
        }
        (Data::List(values), "Valeurs" | "getValues", []) => reals(&values),
        (Data::Field(field), "getValues", []) => reals(&fields::values(&field)?),
        (Data::Field(field), "copy" | "duplicate", []) => {
            let provenance = Provenance::computed("copy", &[concept.provenance()]);
            Ok(fields::concept_of(
                Field::clone(&field),
                concept,
                provenance,
                span,
            ))
        }
        (Data::Result(result), "getField", _) => field_of(concept, &result, arguments),
        (Data::Function(function), _, []) => match (function.curve().ok_or_else(unknown)?, name) {
            (curve, "Absc") => reals(&curve.x),
            (curve, "Ordo") => reals(&curve.y),
            (curve, "Valeurs") => Ok(Kind::list(vec![
                reals(&curve.x)?.at(span),
                reals(&curve.y)?.at(span),
            ])),
            _ => Err(unknown()),
        },
        (Data::Result(result), _, values) => {
            let numbers = || list_of(result.steps.iter(), |step| Kind::Int(step.number), span);
            match (name, values) {
                ("getIndexes" | "getRanks", []) => Ok(numbers()),
                ("getNumberOfIndexes" | "getNumberOfRanks", []) => {
                    Ok(Kind::Int(result.steps.len() as i64))
                }
                ("getFirstIndex", []) => result
                    .steps
                    .get(0)
                    .map(|step| Kind::Int(step.number))
                    .ok_or_else(unknown),
                ("getLastIndex", []) => result
                    .steps
                    .last()
                    .map(|step| Kind::Int(step.number))
                    .ok_or_else(unknown),
                ("getLastTime", []) => result
                    .steps
                    .last()
                    .map(|step| Kind::Float(step.time))
                    .ok_or_else(unknown),
                ("getTime" | "getTimeValue", [number]) => {
                    let number = number.integer()?;
                    result
                        .steps
                        .iter()
                        .find(|step| step.number == number)
                        .map(|step| Kind::Float(step.time))
                        .ok_or_else(unknown)
                }
                ("LIST_VARI_ACCES" | "getAccessParameters", [])
                    if result.kind.parameter() == Some("INST") =>
                {
                    let times = list_of(result.steps.iter(), |step| Kind::Float(step.time), span);
                    Kind::dict(
                        [("NUME_ORDRE", numbers()), ("INST", times)]
                            .map(|(name, list)| (Kind::text(name).at(span), list.at(span))),
                    )
                }
                _ => Err(unknown()),
            }
        }
        _ => Err(unknown()),
    }
}
