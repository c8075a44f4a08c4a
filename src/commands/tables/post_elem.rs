//! POST_ELEM: the extremes of a field, and where they are.

use super::sampling::{Occurrence, Row, Sampled, StepColumn, sampled_keywords};
use crate::commands::prelude::*;
use crate::engine::recipes::stored::narrowed;
use crate::engine::{Engine, Field};
use crate::model::extreme::Extreme;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::{Entity, sorted_set};
use crate::model::table::{Cell, Table};

const OTHER_OPTIONS: Names = "MASS_INER ENER_POT ENER_CIN ENER_ELAS ENER_ELTR ENER_TOTALE \
                              ENER_DISS TRAV_EXT WEIBULL RICE_TRACEY CARA_GEOM CARA_POUTRE \
                              INDIC_ENER INDIC_SEUIL VOLUMOGRAMME CHAR_LIMITE AIRE_INTERNE \
                              INTEGRALE NORME";

pub const POST_ELEM: Command = Command {
    names: "POST_ELEM",
    summary: "MINMAX returns a table of the extremes of a field, with their places.",
    keywords: || {
        let extremes = keywords![
            sampled_keywords(),
            text("NOM_CMP").many().required(),
            choice("TOUT", "OUI"),
            text("GROUP_MA").many(),
            idle("MODELE"),
            foreign("MAILLE NOM_VARI"),
        ];
        keywords![
            with("MINMAX", keywords![factor("MINMAX", extremes).many()]),
            foreign(OTHER_OPTIONS),
            Item::Others
        ]
    },
    returns: |_| Some(K::Table),
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "MINMAX")]
    requests: Vec<ExtremeRequest>,
}

#[derive(Deserialize)]
struct ExtremeRequest {
    source: Sampled,
    #[serde(rename = "NOM_CMP")]
    components: Vec<String>,
    #[serde(rename = "GROUP_MA")]
    groups: Vec<String>,
    span: Span,
}

/// The cells that say where a point is, for the extreme `heading`, such as `MAX_DX`.
fn place_cells(layout: &Layout, point: usize, heading: &str) -> Row {
    let (entity, local) = layout.locate(point);
    let name = Cell::text(&layout.mesh.name(layout.support.entity(), entity));
    if layout.support == Support::Nodes {
        return vec![(format!("NO_{heading}"), name)];
    }
    vec![
        (format!("MA_{heading}"), name),
        (format!("PT_{heading}"), Cell::Integer(local as i64 + 1)),
    ]
}

/// The point where `values` are extreme, the first among equals, with its value. NaN is no value.
pub fn extreme_point(values: &[f64], extreme: Extreme) -> Option<(usize, f64)> {
    let points = values
        .iter()
        .copied()
        .enumerate()
        .filter(|(_, value)| !value.is_nan());
    points.reduce(|(best_point, best), (point, value)| {
        if extreme.score(value) > extreme.score(best) {
            (point, value)
        } else {
            (best_point, best)
        }
    })
}

impl ExtremeRequest {
    fn extremes(&self, engine: &Engine, field: &Field) -> Result<Row> {
        let mut row = Row::new();
        for component in &self.components {
            let values = engine.values(field, component)?;
            if !field.has_holes
                && let Some(point) = values.iter().position(|value| value.is_nan())
            {
                fail!(
                    Data,
                    "{component} is NaN at {}",
                    field.layout.describe(point)
                );
            }

            for (word, extreme) in [("MAX", Extreme::Highest), ("MIN", Extreme::Lowest)] {
                let Some((point, value)) = extreme_point(&values, extreme) else {
                    fail!(
                        Field,
                        "the field has no value of {component} on these cells"
                    )
                };
                let heading = format!("{word}_{component}");
                row.push((heading.clone(), Cell::Real(value)));
                row.extend(place_cells(&field.layout, point, &heading));
            }
        }
        Ok(row)
    }

    /// The field on each group, with the table cell that names the group.
    fn parts(&self, field: &Field) -> Result<Vec<((String, Cell), Field)>> {
        if self.groups.is_empty() {
            return Ok(vec![(("TOUT".into(), Cell::text("TOUT")), field.clone())]);
        }

        let mesh = &field.layout.mesh;
        let part = |group: &String| {
            let cells = sorted_set(mesh.group(Entity::Cell, group)?.to_vec());
            let entities = if field.layout.support == Support::Nodes {
                mesh.nodes_of(&cells)
            } else {
                cells
            };
            let part = narrowed(&field.history().restricted(&entities)).first();
            Ok((("GROUP_MA".into(), Cell::text(group)), part))
        };
        self.groups.iter().map(part).collect()
    }

    fn add_rows(&self, ws: &mut Workspace, table: &mut Table) -> Result<()> {
        let columns = [
            StepColumn::Field("CHAMP_GD"),
            StepColumn::Number,
            StepColumn::Time,
        ];
        for Occurrence { field, mut source } in self.source.occurrences(ws, &columns, None)? {
            if let Sampled::Field(given) = &self.source {
                source = vec![
                    ("CHAMP_GD".into(), Cell::text(&given.concept.name)),
                    ("NUME_ORDRE".into(), Cell::Integer(0)),
                    ("INST".into(), Cell::Real(0.0)),
                ];
            }
            for (group, part) in self.parts(&field)? {
                let mut row = source.clone();
                row.push(group);
                row.extend(self.extremes(ws.engine()?, &part)?);
                table.push(row);
            }
        }
        Ok(())
    }
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    if arguments.requests.is_empty() {
        fail!(PassedOver, "POST_ELEM is computed only with MINMAX");
    }
    let mut table = Table::default();
    for request in &arguments.requests {
        request
            .add_rows(ws, &mut table)
            .map_err(|problem| problem.at(request.span))?;
    }
    Ok(table.into())
}
