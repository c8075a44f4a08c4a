//! POST_RELEVE_T: values of nodal fields as a table.

use super::common::places::{Places, field_part_keywords};
use super::common::prelude::*;
use super::common::sampling::{Occurrence, Sample, occurrences};
use crate::model::layout::Support;
use crate::model::mesh::Entity;
use crate::model::table::{Cell, Table};
use crate::model::tensor::{Tensor, difference, length};

pub(super) const POST_RELEVE_T: Command = Command {
    names: "POST_RELEVE_T",
    summary: "Returns a table of the values, the extremes or the means of fields at nodes.",
    keywords: || {
        let action = keywords![
            choice("OPERATION", "EXTRACTION EXTREMA MOYENNE_ARITH").foreign_values("MOYENNE").many().required(),
            text("INTITULE").required(),
            field_part_keywords(),
            text("NOM_CMP").many(),
            each("TOUT_CMP INVARIANT ELEM_PRINCIPAUX", |name| choice(name, "OUI")),
            yes_no("MOYE_NOEUD").or("OUI"),
            choice("REPERE", "GLOBAL").open(),
            idle("FORMAT_C"),
            foreign("RESULTANTE MOMENT TRAC_NOR TRAC_DIR CHEMIN NOM_VARI"),
        ];
        keywords![factor("ACTION", action).many().required()]
    },
    returns: |_| Some(K::Table),
    run,
    ..Command::BASE
};

type Row = Vec<(String, Cell)>;

fn reals<S: ToString>(cells: impl IntoIterator<Item = (S, f64)>) -> Row {
    cells.into_iter().map(|(name, value)| (name.to_string(), Cell::real(value))).collect()
}

/// The columns that stand for `values`: the components themselves, or what is asked of their tensor.
fn value_columns(action: &Args, components: &[String], values: &[f64]) -> Row {
    let tensor = Tensor(std::array::from_fn(|axis| values.get(axis).copied().unwrap_or(0.0)));
    if action.has("INVARIANT") {
        return reals([
            ("VMIS", tensor.von_mises()),
            ("TRESCA", tensor.tresca()),
            ("TRACE", tensor.trace()),
            ("DETER", tensor.determinant()),
        ]);
    }
    if !action.has("ELEM_PRINCIPAUX") {
        return reals(components.iter().zip(values.iter().copied()));
    }
    let principal = (1..).zip(tensor.principal());
    let directions = principal.clone().flat_map(|(rank, principal)| {
        ["X", "Y", "Z"]
            .into_iter()
            .zip(principal.direction)
            .map(move |(axis, part)| (format!("VECT_{rank}_{axis}"), part))
    });
    reals(principal.map(|(rank, principal)| (format!("PRIN_{rank}"), principal.value)).chain(directions))
}

fn extraction(
    action: &Args,
    places: &Places,
    occurrence: &Occurrence,
    components: &[String],
) -> Result<Vec<(Row, Row)>> {
    let (layout, mesh) = (&occurrence.field.layout, &occurrence.field.layout.mesh);
    let nodes = if places.has_nodes() {
        places.ordered(mesh, Entity::Node)?
    } else {
        places.some_nodes(mesh)?.unwrap_or_else(|| mesh.all(Entity::Node).collect())
    };
    let is_nodal = layout.support == Support::Nodes;
    let owners = |node: &u32| if is_nodal { vec![*node] } else { mesh.cells_around(*node).to_vec() };
    let allowed = if is_nodal {
        layout.clone()
    } else {
        Places { group_no: Vec::new(), noeud: Vec::new(), ..places.clone() }.restrict(layout)?
    };
    let sample = Sample::new(
        &occurrence.field,
        &allowed.restricted(&crate::model::mesh::sorted_set(nodes.iter().flat_map(owners).collect())),
        components,
    )?;
    let (mut rows, mut distance, mut previous) = (Vec::new(), 0.0, None);
    for node in nodes {
        let at_node = |owner: u32| {
            sample
                .layout
                .points_of(owner)
                .find(|&point| sample.layout.node(point) == Some(node))
                .map(|point| (owner, sample.at(point)))
        };
        let mut found: Vec<(u32, Vec<f64>)> = owners(&node).into_iter().filter_map(at_node).collect();
        if found.is_empty() {
            continue;
        }
        let (position, by_cell) = (mesh.position(node), !is_nodal && action.text("MOYE_NOEUD") == Some("NON"));
        distance += previous.replace(position).map_or(0.0, |previous| length(difference(position, previous)));
        if !by_cell {
            found = vec![(
                0,
                (0..components.len())
                    .map(|index| found.iter().map(|values| values.1[index]).sum::<f64>() / found.len() as f64)
                    .collect(),
            )];
        }
        for (cell, values) in found {
            let cell = by_cell.then(|| ("MAILLE".to_owned(), Cell::text(&mesh.name(Entity::Cell, cell))));
            let place = reals([
                ("ABSC_CURV", distance),
                ("COOR_X", position[0]),
                ("COOR_Y", position[1]),
                ("COOR_Z", position[2]),
            ]);
            let after = cell.into_iter().chain(place).chain(value_columns(action, components, &values)).collect();
            rows.push((vec![("NOEUD".to_owned(), Cell::text(&mesh.name(Entity::Node, node)))], after));
        }
    }
    Ok(rows)
}

fn extrema(sample: &Sample, components: &[String]) -> Vec<Row> {
    let (layout, mesh) = (&sample.layout, &sample.layout.mesh);
    let row = |(name, is_magnitude, sign): (&str, bool, f64)| {
        let measured = sample
            .values
            .iter()
            .map(|value| if is_magnitude { value.abs() } else { *value })
            .enumerate()
            .filter(|entry| !entry.1.is_nan());
        let (index, value) = measured.reduce(|held, next| if sign * next.1 > sign * held.1 { next } else { held })?;
        let point = index % layout.points();
        let cell =
            (layout.support != Support::Nodes).then(|| ("MAILLE", mesh.name(Entity::Cell, layout.locate(point).0)));
        let place = [
            ("NOEUD", mesh.name(Entity::Node, layout.node(point)?)),
            ("CMP", components[index / layout.points()].clone()),
        ];
        let words = [("EXTREMA", name.to_owned())]
            .into_iter()
            .chain(cell)
            .chain(place)
            .map(|(column, word)| (column.to_owned(), Cell::text(&word)));
        Some(words.chain(reals([("VALE", value)])).collect())
    };
    [("MAX", false, 1.0), ("MIN", false, -1.0), ("MAXI_ABS", true, 1.0), ("MINI_ABS", true, -1.0)]
        .into_iter()
        .filter_map(row)
        .collect()
}

/// The rows of one action at one step: the cells before those of the source, and the cells after.
fn rows(action: &Args, occurrence: &Occurrence) -> Result<Vec<(Row, Row)>> {
    let (field, places) = (&occurrence.field, action.parse::<Places>()?);
    if field.layout.support == Support::Gauss
        || field.layout.support != Support::Nodes && action.text("OPERATION") == Some("MOYENNE_ARITH")
    {
        fail!(Field, "this operation does not take a field on {}", field.layout.support.code());
    }
    let is_tensor = action.has("INVARIANT") || action.has("ELEM_PRINCIPAUX");
    let components = if is_tensor {
        field.history().tensor_components()?
    } else {
        action.get("NOM_CMP")?.unwrap_or_else(|| field.components.clone())
    };
    if action.text("OPERATION") == Some("EXTRACTION") {
        return extraction(action, &places, occurrence, &components);
    }
    let (sample, mesh) = (Sample::new(field, &places.restrict(&field.layout)?, &components)?, &field.layout.mesh);
    if action.text("OPERATION") == Some("EXTREMA") {
        return Ok(extrema(&sample, &components).into_iter().map(|row| (Row::new(), row)).collect());
    }
    let count = places.some_nodes(mesh)?.map_or(mesh.count(Entity::Node), |nodes| nodes.len()) as f64;
    let mean = |(component, values): (&String, &[f64])| {
        (
            Row::new(),
            vec![
                ("CMP".to_owned(), Cell::text(component)),
                ("MOYENNE".to_owned(), Cell::real(values.iter().filter(|value| !value.is_nan()).sum::<f64>() / count)),
            ],
        )
    };
    Ok(components.iter().zip(sample.values.chunks(sample.layout.points().max(1))).map(mean).collect())
}

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let mut table = Table { title: super::impr_table::title(args), ..Table::default() };
    for action in args.factors("ACTION") {
        let title =
            ("INTITULE".to_owned(), Cell::text(&format!("{:.16}", action.text("INTITULE").unwrap_or_default())));
        for occurrence in occurrences(ws, action, ["RESU", "NOM_CHAM", "NUME_ORDRE", "INST"])? {
            for (before, after) in rows(action, &occurrence).map_err(|problem| problem.at(action.span))? {
                table.push([title.clone()].into_iter().chain(before).chain(occurrence.source.clone()).chain(after));
            }
        }
    }
    Ok(Output::Concept(Data::Table(Arc::new(table))))
}
