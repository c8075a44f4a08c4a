//! The methods of a field.

use super::mesh::members;
use super::{index_list, name_list, real_list, unknown_call};
use crate::diagnostic::{Problem, Result, Span, problem};
use crate::engine::gaps::Coverage;
use crate::engine::recipes::nodal::{averaged, extrapolated};
use crate::engine::{Field, History};
use crate::eval::concept::Concept;
use crate::eval::library::{CallArguments, list_of};
use crate::eval::value::Kind;
use crate::eval::{Provenance, fields, limits};
use crate::model::layout::Support;

pub const METHODS: &str =
    "getValues getValuesWithDescription getComponents size norm copy duplicate toFieldOnNodes";

/// Values of a field, with the place and the component of each.
#[derive(Default)]
struct Described<'a> {
    values: Vec<f64>,
    entities: Vec<u32>,
    components: Vec<&'a String>,
    points: Vec<u32>,
    sub_points: Vec<u32>,
}

/// The values on some sorted nodes or cells, ordered by entity, then by component, then by point.
fn described<'a>(
    field: &Field,
    entities: &[u32],
    components: &'a [String],
) -> Result<Described<'a>> {
    let layout = field.layout.restricted(entities);
    let count = layout.points();
    limits::check_size(count * components.len(), limits::ITEMS)?;
    let history = field.history();
    let mut rows = history.rows(&layout.entities, components);
    let rows = rows.read(0)?;

    let mut found = Described::default();
    for &entity in &layout.entities {
        let levels = layout.form(entity).sub_points;
        for (row, component) in components.iter().enumerate() {
            for (local, point) in layout.points_of(entity).enumerate() {
                let value = rows[row * count + point];
                if field.has_holes && value.is_nan() {
                    continue;
                }
                found.values.push(value);
                found.entities.push(entity);
                found.components.push(component);
                found.points.push((local / levels) as u32);
                found.sub_points.push((local % levels) as u32);
            }
        }
    }
    Ok(found)
}

/// `getValuesWithDescription(components, groups)`.
fn with_description(
    field: &Field,
    arguments: &CallArguments,
    warnings: &mut Vec<Problem>,
) -> Result<Kind> {
    let span = arguments.span;
    let [wanted, groups] = arguments.named("getValuesWithDescription", ["components", "groups"])?;
    let wanted = name_list(wanted)?;
    for name in &wanted {
        field.component(name)?;
    }
    let mut components = field.components.clone();
    components.retain(|name| wanted.is_empty() || wanted.contains(name));

    let layout = &field.layout;
    let entities = members(&layout.mesh, layout.support.entity(), &name_list(groups)?)?;
    let found = described(field, &entities, &components)?;
    let history = field.history();
    warnings.extend(
        Coverage::of(&history)
            .on(Some(&entities))
            .of_components(&wanted)
            .warning(),
    );

    let mut description = vec![
        index_list(&found.entities, span)?.at(span),
        list_of(found.components, Kind::text, span).at(span),
    ];
    if layout.support != Support::Nodes {
        description.push(index_list(&found.points, span)?.at(span));
        description.push(index_list(&found.sub_points, span)?.at(span));
    }
    let values = real_list(&found.values, span)?.at(span);
    Ok(Kind::tuple(vec![values, Kind::tuple(description).at(span)]))
}

/// What `getValues()` lists: point after point, each component that the point has.
fn flat_values(concept: &Concept, field: &Field, warnings: &mut Vec<Problem>) -> Result<Vec<f64>> {
    let points = field.layout.points();
    limits::check_size(points * field.components.len(), limits::ITEMS)?;
    let history = field.history();
    warnings.extend(Coverage::of(&history).warning());
    if concept.provenance().has_multipliers && field.component("DX").is_ok() {
        let problem = problem!(
            Difference,
            "Code_Aster keeps the Lagrange multipliers of the supports among the values of this \
             DEPL; they are not known here, so the values are fewer and at other places"
        );
        warnings.push(
            problem.help("getValuesWithDescription gives the node and the component of each"),
        );
    }

    let mut rows = history.rows(&field.layout.entities, &field.components);
    let rows = rows.read(0)?;
    let at_point = |point: usize| rows[point..].iter().step_by(points).copied();
    let is_held = |value: &f64| !(field.has_holes && value.is_nan());
    Ok((0..points).flat_map(at_point).filter(is_held).collect())
}

fn norm(values: &[f64], kind: &str) -> Result<f64> {
    let magnitudes = values.iter().map(|value| value.abs());
    match kind {
        "NORM_INFINITY" => Ok(magnitudes.fold(0.0, f64::max)),
        "NORM_1" => Ok(magnitudes.sum()),
        "NORM_2" => Ok(magnitudes.map(|value| value * value).sum::<f64>().sqrt()),
        _ => Err(unknown_call("norm")),
    }
}

/// As CREA_CHAMP's DISC: extrapolated to the nodes of each cell, then averaged.
fn on_nodes(field: &Field) -> Result<Field> {
    let history = field.history();
    match field.layout.support {
        _ if field.has_holes || field.layout.has_sub_points() => {
            Err(unknown_call("toFieldOnNodes"))
        }
        Support::Nodes => Err(unknown_call("toFieldOnNodes")),
        Support::CellNodes => Ok(averaged(&history).first()),
        Support::Gauss => Ok(averaged(&History::new(extrapolated(&history))?).first()),
    }
}

fn new_field(field: Field, parent: &Concept, method: &str, span: Span) -> Kind {
    let provenance = Provenance::computed(method, &[parent.provenance()]);
    Kind::Concept(fields::concept_of(field, parent, provenance, span))
}

pub fn method(
    concept: &Concept,
    field: &Field,
    name: &str,
    arguments: &CallArguments,
    warnings: &mut Vec<Problem>,
) -> Result<Kind> {
    let span = arguments.span;
    if name == "getValuesWithDescription" {
        return with_description(field, arguments, warnings);
    }
    if !arguments.keywords.is_empty() {
        return Err(unknown_call(name));
    }

    match (name, &arguments.positional[..]) {
        ("getValues", []) => real_list(&flat_values(concept, field, warnings)?, span),
        ("size", []) => Ok(Kind::Int(
            flat_values(concept, field, warnings)?.len() as i64
        )),
        ("norm", [kind]) => {
            norm(&flat_values(concept, field, warnings)?, kind.text()?).map(Kind::Float)
        }
        ("getComponents", []) => {
            // Code_Aster sorts those of a nodal field.
            let mut components = field.components.clone();
            if field.layout.support == Support::Nodes {
                components.sort();
            }
            Ok(list_of(components, Kind::text, span))
        }
        ("copy" | "duplicate", []) => Ok(new_field(field.clone(), concept, "copy", span)),
        ("toFieldOnNodes", []) => Ok(new_field(on_nodes(field)?, concept, name, span)),
        _ => Err(unknown_call(name)),
    }
}
