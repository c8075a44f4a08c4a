//! POST_RELEVE_T: values of nodal fields as a table.

use super::post_elem::extreme_point;
use super::sampling::{Excerpt, Row, Sampled, StepColumn, field_part_keywords};
use super::text::Remarks;
use crate::commands::mesh::places::Places;
use crate::commands::prelude::*;
use crate::engine::Field;
use crate::model::extreme::Extreme;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::{Entity, Mesh, sorted_set};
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

/// A row without the cells that name its step, which go between the two parts.
struct SplitRow {
    before_step: Row,
    after_step: Row,
}

impl SplitRow {
    /// A row whose cells all follow those that name the step.
    fn after_step(after_step: Row) -> Self {
        Self {
            before_step: Row::new(),
            after_step,
        }
    }
}

fn real_cells<S: ToString>(cells: impl IntoIterator<Item = (S, f64)>) -> Row {
    cells
        .into_iter()
        .map(|(name, value)| (name.to_string(), Cell::real(value)))
        .collect()
}

fn text_cell(column: &str, text: &str) -> (String, Cell) {
    (column.to_owned(), Cell::text(text))
}

impl ValueColumns {
    fn cells(self, components: &[String], values: &[f64]) -> Row {
        let tensor = Tensor(std::array::from_fn(|axis| {
            values.get(axis).copied().unwrap_or(0.0)
        }));
        match self {
            Self::Components => real_cells(components.iter().zip(values.iter().copied())),
            Self::Invariants => real_cells([
                ("VMIS", tensor.von_mises()),
                ("TRESCA", tensor.tresca()),
                ("TRACE", tensor.trace()),
                ("DETER", tensor.determinant()),
            ]),
            Self::Principal => {
                let ranked = (1..).zip(tensor.principal());
                let mut row = real_cells(
                    ranked
                        .clone()
                        .map(|(rank, principal)| (format!("PRIN_{rank}"), principal.value)),
                );
                for (rank, principal) in ranked {
                    let names = ["X", "Y", "Z"].map(|axis| format!("VECT_{rank}_{axis}"));
                    row.extend(real_cells(names.into_iter().zip(principal.direction)));
                }
                row
            }
        }
    }
}

/// The mean of each of the `width` components, over the cells that share a node.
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
    let (index, value) = extreme_point(&excerpt.values, extreme)?;
    let point = index % layout.points();

    let mut row = vec![text_cell("EXTREMA", name)];
    if layout.support != Support::Nodes {
        let (cell, _) = layout.locate(point);
        row.push(text_cell("MAILLE", &layout.mesh.name(Entity::Cell, cell)));
    }
    row.push(text_cell(
        "NOEUD",
        &layout.mesh.name(Entity::Node, layout.node(point)?),
    ));
    row.push(text_cell("CMP", &components[index / layout.points()]));
    row.extend(real_cells([("VALE", extreme.measure(value))]));
    Some(row)
}

/// The entities of `layout` that may hold a value at `node`: the node itself, or the cells around.
fn owners(layout: &Layout, node: u32) -> Vec<u32> {
    if layout.support == Support::Nodes {
        vec![node]
    } else {
        layout.mesh.cells_around(node).to_vec()
    }
}

/// The components at `node`, in each of its [`owners`] that the excerpt covers.
fn values_by_owner(excerpt: &Excerpt, node: u32) -> Vec<(u32, Vec<f64>)> {
    let layout = &excerpt.layout;
    let mut found = Vec::new();
    for owner in owners(layout, node) {
        if let Some(point) = layout
            .points_of(owner)
            .find(|&point| layout.node(point) == Some(node))
        {
            found.push((owner, excerpt.at(point)));
        }
    }
    found
}

impl Measurement {
    /// The nodes to list: in the study's order if it names nodes, and else those of its cells or
    /// of the whole mesh.
    fn nodes(&self, mesh: &Mesh) -> Result<Vec<u32>> {
        if self.places.has_nodes() {
            return self.places.ordered(mesh, Entity::Node);
        }
        let selected = self.places.some_nodes(mesh)?;
        Ok(selected.unwrap_or_else(|| mesh.all(Entity::Node).collect()))
    }

    /// The rows of EXTRACTION: one for each node, or for each cell around each node.
    fn values(&self, field: &Field, components: &[String]) -> Result<Vec<SplitRow>> {
        let mesh = &field.layout.mesh;
        let nodes = self.nodes(mesh)?;
        let is_nodal = field.layout.support == Support::Nodes;
        let allowed = if is_nodal {
            field.layout.clone()
        } else {
            self.places.without_nodes().restrict(&field.layout)?
        };
        let all_owners = nodes.iter().flat_map(|&node| owners(&field.layout, node));
        let layout = allowed.restricted(&sorted_set(all_owners.collect()));
        let excerpt = Excerpt::new(field, &layout, components)?;

        mesh.check_coordinates()?;
        let mut rows = Vec::new();
        let mut distance = 0.0;
        let mut previous = None;
        for node in nodes {
            let found = values_by_owner(&excerpt, node);
            if found.is_empty() {
                continue;
            }

            // ABSC_CURV is the length of the broken line through the nodes listed so far.
            let position = mesh.position(node);
            if let Some(previous) = previous {
                distance += length(difference(position, previous));
            }
            previous = Some(position);

            let mut add = |mut row: Row, values: &[f64]| {
                let [x, y, z] = position;
                row.extend(real_cells([
                    ("ABSC_CURV", distance),
                    ("COOR_X", x),
                    ("COOR_Y", y),
                    ("COOR_Z", z),
                ]));
                row.extend(self.columns.cells(components, values));
                rows.push(SplitRow {
                    before_step: vec![text_cell("NOEUD", &mesh.name(Entity::Node, node))],
                    after_step: row,
                });
            };
            if is_nodal || self.averages_cells {
                add(Row::new(), &mean(&found, components.len()));
            } else {
                for (cell, values) in found {
                    add(
                        vec![text_cell("MAILLE", &mesh.name(Entity::Cell, cell))],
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
        Ok(rows.map(SplitRow::after_step).collect())
    }

    fn means(&self, field: &Field, components: &[String]) -> Result<Vec<SplitRow>> {
        let excerpt = Excerpt::new(field, &self.places.restrict(&field.layout)?, components)?;
        let mesh = &field.layout.mesh;
        let count = self
            .places
            .some_nodes(mesh)?
            .map_or(mesh.count(Entity::Node), |nodes| nodes.len());

        let values_by_component = excerpt.values.chunks(excerpt.layout.points().max(1));
        let mut rows = Vec::new();
        for (component, values) in components.iter().zip(values_by_component) {
            let sum: f64 = values.iter().filter(|value| !value.is_nan()).sum();
            rows.push(SplitRow::after_step(vec![
                text_cell("CMP", component),
                ("MOYENNE".to_owned(), Cell::real(sum / count as f64)),
            ]));
        }
        Ok(rows)
    }

    /// The rows of one step.
    fn rows(&self, field: &Field) -> Result<Vec<SplitRow>> {
        let support = field.layout.support;
        if support == Support::Gauss
            || (support == Support::CellNodes && self.operation == NodalOperation::Mean)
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
        let title = text_cell("INTITULE", &format!("{:.16}", action.title));
        let occurrences = action
            .field
            .occurrences(ws, &columns, Some(&action.places))?;
        for occurrence in occurrences {
            let rows = action
                .rows(&occurrence.field)
                .map_err(|problem| problem.at(action.span))?;
            for SplitRow {
                before_step,
                after_step,
            } in rows
            {
                let mut row = vec![title.clone()];
                row.extend(before_step);
                row.extend_from_slice(&occurrence.source);
                row.extend(after_step);
                table.push(row);
            }
        }
    }
    Ok(table.into())
}
