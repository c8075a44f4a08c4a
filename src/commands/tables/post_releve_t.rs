//! POST_RELEVE_T: values of nodal fields as a table.

use super::sampling::{Excerpt, Row, Sampled, StepColumn, field_part_keywords};
use super::text::Remarks;
use crate::commands::mesh::places::Places;
use crate::commands::prelude::*;
use crate::engine::Field;
use crate::model::extreme::Extreme;
use crate::model::layout::Support;
use crate::model::mesh::{Entity, sorted_set};
use crate::model::table::{Cell, Table};
use crate::model::tensor::{Tensor, difference, length};

pub const POST_RELEVE_T: Command = Command {
    names: "POST_RELEVE_T",
    summary: "Returns a table of the values, the extremes or the means of fields at nodes.",
    keywords: || {
        let action = keywords![
            choice("OPERATION", "EXTRACTION EXTREMA MOYENNE_ARITH")
                .foreign_values("MOYENNE")
                .many()
                .required(),
            text("INTITULE").required(),
            field_part_keywords(),
            text("NOM_CMP").many(),
            each("TOUT_CMP INVARIANT ELEM_PRINCIPAUX", |name| choice(
                name, "OUI"
            )),
            yes_no("MOYE_NOEUD").or("OUI"),
            choice("REPERE", "GLOBAL").open(),
            idle("FORMAT_C"),
            foreign("RESULTANTE MOMENT TRAC_NOR TRAC_DIR CHEMIN NOM_VARI"),
        ];
        keywords![factor("ACTION", action).many().required()]
    },
    returns: |_| Some(K::Table),
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "ACTION")]
    actions: Vec<Measurement>,
    remarks: Remarks,
}

#[derive(Deserialize)]
struct Measurement {
    #[serde(rename = "OPERATION")]
    operation: NodalOperation,
    #[serde(rename = "INTITULE")]
    title: String,
    field: Sampled,
    places: Places,
    #[serde(rename = "NOM_CMP")]
    components: Option<Vec<String>>,
    columns: ValueColumns,
    #[serde(rename = "MOYE_NOEUD")]
    averages_cells: bool,
    span: Span,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
enum NodalOperation {
    #[serde(rename = "EXTRACTION")]
    Values,
    #[serde(rename = "EXTREMA")]
    Extremes,
    #[serde(rename = "MOYENNE_ARITH")]
    Mean,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
enum ValueColumns {
    #[serde(rename = "INVARIANT")]
    Invariants,
    #[serde(rename = "ELEM_PRINCIPAUX")]
    Principal,
    #[serde(other)]
    Components,
}

/// The cells before those that name the step, and the cells after.
type SplitRow = (Row, Row);

fn reals<S: ToString>(cells: impl IntoIterator<Item = (S, f64)>) -> Row {
    cells
        .into_iter()
        .map(|(name, value)| (name.to_string(), Cell::real(value)))
        .collect()
}

fn word(column: &str, text: &str) -> (String, Cell) {
    (column.to_owned(), Cell::text(text))
}

impl ValueColumns {
    fn cells(self, components: &[String], values: &[f64]) -> Row {
        let tensor = Tensor(std::array::from_fn(|axis| {
            values.get(axis).copied().unwrap_or(0.0)
        }));
        match self {
            Self::Components => reals(components.iter().zip(values.iter().copied())),
            Self::Invariants => reals([
                ("VMIS", tensor.von_mises()),
                ("TRESCA", tensor.tresca()),
                ("TRACE", tensor.trace()),
                ("DETER", tensor.determinant()),
            ]),
            Self::Principal => {
                let ranked = (1..).zip(tensor.principal());
                let mut row = reals(
                    ranked
                        .clone()
                        .map(|(rank, principal)| (format!("PRIN_{rank}"), principal.value)),
                );
                for (rank, principal) in ranked {
                    let names = ["X", "Y", "Z"].map(|axis| format!("VECT_{rank}_{axis}"));
                    row.extend(reals(names.into_iter().zip(principal.direction)));
                }
                row
            }
        }
    }
}

fn mean(rows: &[(u32, Vec<f64>)], width: usize) -> Vec<f64> {
    let sum = |index: usize| rows.iter().map(|(_, values)| values[index]).sum::<f64>();
    (0..width)
        .map(|index| sum(index) / rows.len() as f64)
        .collect()
}

fn extreme_row(
    excerpt: &Excerpt,
    components: &[String],
    name: &str,
    extreme: Extreme,
) -> Option<Row> {
    let layout = &excerpt.layout;
    let known = excerpt
        .values
        .iter()
        .copied()
        .enumerate()
        .filter(|(_, value)| !value.is_nan());
    let (index, value) = known.reduce(|held, next| {
        if extreme.score(next.1) > extreme.score(held.1) {
            next
        } else {
            held
        }
    })?;
    let point = index % layout.points();

    let mut row = vec![word("EXTREMA", name)];
    if layout.support != Support::Nodes {
        row.push(word(
            "MAILLE",
            &layout.mesh.name(Entity::Cell, layout.locate(point).0),
        ));
    }
    row.push(word(
        "NOEUD",
        &layout.mesh.name(Entity::Node, layout.node(point)?),
    ));
    row.push(word("CMP", &components[index / layout.points()]));
    row.extend(reals([("VALE", extreme.measure(value))]));
    Some(row)
}

impl Measurement {
    fn values(&self, field: &Field, components: &[String]) -> Result<Vec<SplitRow>> {
        let mesh = &field.layout.mesh;
        let nodes = if self.places.has_nodes() {
            self.places.ordered(mesh, Entity::Node)?
        } else {
            self.places
                .some_nodes(mesh)?
                .unwrap_or_else(|| mesh.all(Entity::Node).collect())
        };
        let is_nodal = field.layout.support == Support::Nodes;
        let owners = |node: u32| {
            if is_nodal {
                vec![node]
            } else {
                mesh.cells_around(node).to_vec()
            }
        };
        let allowed = if is_nodal {
            field.layout.clone()
        } else {
            self.places.without_nodes().restrict(&field.layout)?
        };
        let layout = allowed.restricted(&sorted_set(
            nodes.iter().copied().flat_map(owners).collect(),
        ));
        let excerpt = Excerpt::new(field, &layout, components)?;

        mesh.check_coordinates()?;
        let mut rows = Vec::new();
        let mut distance = 0.0;
        let mut previous = None;
        for node in nodes {
            let in_owner = |owner: u32| {
                let point = layout
                    .points_of(owner)
                    .find(|&point| layout.node(point) == Some(node))?;
                Some((owner, excerpt.at(point)))
            };
            let found: Vec<(u32, Vec<f64>)> =
                owners(node).into_iter().filter_map(in_owner).collect();
            if found.is_empty() {
                continue;
            }
            let position = mesh.position(node);
            distance += previous
                .replace(position)
                .map_or(0.0, |previous| length(difference(position, previous)));

            let mut add = |mut row: Row, values: &[f64]| {
                let [x, y, z] = position;
                row.extend(reals([
                    ("ABSC_CURV", distance),
                    ("COOR_X", x),
                    ("COOR_Y", y),
                    ("COOR_Z", z),
                ]));
                row.extend(self.columns.cells(components, values));
                rows.push((vec![word("NOEUD", &mesh.name(Entity::Node, node))], row));
            };
            if is_nodal || self.averages_cells {
                add(Row::new(), &mean(&found, components.len()));
            } else {
                for (cell, values) in found {
                    add(
                        vec![word("MAILLE", &mesh.name(Entity::Cell, cell))],
                        &values,
                    );
                }
            }
        }
        Ok(rows)
    }

    fn extremes(&self, field: &Field, components: &[String]) -> Result<Vec<SplitRow>> {
        let excerpt = Excerpt::new(field, &self.places.restrict(&field.layout)?, components)?;
        let all = [
            ("MAX", Extreme::Highest),
            ("MIN", Extreme::Lowest),
            ("MAXI_ABS", Extreme::Largest),
            ("MINI_ABS", Extreme::Smallest),
        ];
        let rows = all
            .into_iter()
            .filter_map(|(name, extreme)| extreme_row(&excerpt, components, name, extreme));
        Ok(rows.map(|row| (Row::new(), row)).collect())
    }

    fn means(&self, field: &Field, components: &[String]) -> Result<Vec<SplitRow>> {
        let excerpt = Excerpt::new(field, &self.places.restrict(&field.layout)?, components)?;
        let mesh = &field.layout.mesh;
        let count = self
            .places
            .some_nodes(mesh)?
            .map_or(mesh.count(Entity::Node), |nodes| nodes.len());
        let row = |(component, values): (&String, &[f64])| {
            let sum: f64 = values.iter().filter(|value| !value.is_nan()).sum();
            (
                Row::new(),
                vec![
                    word("CMP", component),
                    ("MOYENNE".to_owned(), Cell::real(sum / count as f64)),
                ],
            )
        };
        Ok(components
            .iter()
            .zip(excerpt.values.chunks(excerpt.layout.points().max(1)))
            .map(row)
            .collect())
    }

    /// The rows of one step.
    fn rows(&self, field: &Field) -> Result<Vec<SplitRow>> {
        let support = field.layout.support;
        if support == Support::Gauss
            || support == Support::CellNodes && self.operation == NodalOperation::Mean
        {
            fail!(
                Field,
                "this operation does not take a field on {}",
                support.code()
            );
        }
        let components = match self.columns {
            ValueColumns::Invariants | ValueColumns::Principal => {
                field.history().tensor_components()?
            }
            ValueColumns::Components => self
                .components
                .as_ref()
                .unwrap_or(&field.components)
                .clone(),
        };
        match self.operation {
            NodalOperation::Values => self.values(field, &components),
            NodalOperation::Extremes => self.extremes(field, &components),
            NodalOperation::Mean => self.means(field, &components),
        }
    }
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let mut table = Table {
        title: arguments.remarks.title(),
        ..Table::default()
    };
    let columns = [
        StepColumn::Result("RESU"),
        StepColumn::Field("NOM_CHAM"),
        StepColumn::Number,
        StepColumn::Time,
    ];
    for action in &arguments.actions {
        let title = word("INTITULE", &format!("{:.16}", action.title));
        for occurrence in action
            .field
            .occurrences(ws, &columns, Some(&action.places))?
        {
            for (before, after) in action
                .rows(&occurrence.field)
                .map_err(|problem| problem.at(action.span))?
            {
                table.push(
                    [title.clone()]
                        .into_iter()
                        .chain(before)
                        .chain(occurrence.source.clone())
                        .chain(after),
                );
            }
        }
    }
    Ok(table.into())
}
