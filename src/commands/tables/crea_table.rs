//! CREA_TABLE: a table from lists, from a function, or from a field.

use super::sampling::{Excerpt, Row, Sampled, StepColumn, field_part_keywords};
use super::text::{Remarks, cells};
use crate::commands::mesh::places::Places;
use crate::commands::prelude::*;
use crate::eval::limits::{ITEMS, check_size};
use crate::model::function::Function;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::Entity;
use crate::model::table::{Cell, Column, Table};

pub const CREA_TABLE: Command = Command {
    names: "CREA_TABLE",
    summary: "Makes a table from lists, from the points of a function, or from the values of a \
              field.",
    keywords: || {
        let list = keywords![
            text("PARA").required(),
            integer("LISTE_I").many(),
            real("LISTE_R").many(),
            text("LISTE_K").many(),
            one_of("LISTE_I LISTE_R LISTE_K"),
            choice("TYPE_K", "K8 K16 K24").or("K8"),
            integer("NUME_LIGN").at_least(1.0).many(),
            foreign("LISTE_CO"),
        ];
        let field = keywords![
            field_part_keywords(),
            choice("TOUT_CMP", "OUI"),
            each("NOM_CMP", |name| text(name).many()),
            text("INTITULE"),
            idle("CARA_ELEM"),
            foreign("NOM_VARI"),
        ];
        keywords![
            factor("LISTE", list).many(),
            factor(
                "FONCTION",
                keywords![
                    concept("FONCTION", &[K::Function]).required(),
                    text("PARA").count(2..=2)
                ]
            ),
            factor("RESU", field),
            one_of("LISTE FONCTION RESU"),
            idle("TYPE_TABLE"),
        ]
    },
    returns: |_| Some(K::Table),
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

/// The most cells of a table made from a field.
const MOST_CELLS: usize = 20 * ITEMS;
/// About how many columns say where a value is.
const PLACE_COLUMNS: usize = 8;

#[derive(Deserialize)]
struct Arguments {
    source: TableSource,
    remarks: Remarks,
}

#[derive(Deserialize)]
enum TableSource {
    #[serde(rename = "LISTE")]
    Lists(Vec<ListColumn>),
    #[serde(rename = "FONCTION")]
    Function(FunctionColumns),
    #[serde(rename = "RESU")]
    Field(Box<FieldRows>),
}

#[derive(Deserialize)]
struct ListColumn {
    #[serde(rename = "PARA")]
    name: String,
    #[serde(rename = "LISTE_R")]
    reals: Vec<f64>,
    #[serde(rename = "LISTE_I")]
    integers: Vec<i64>,
    #[serde(rename = "LISTE_K")]
    texts: Vec<String>,
    #[serde(rename = "TYPE_K")]
    width: TextWidth,
    #[serde(rename = "NUME_LIGN")]
    rows: Vec<i64>,
    span: Span,
}

#[derive(Clone, Copy, Deserialize)]
enum TextWidth {
    K8 = 8,
    K16 = 16,
    K24 = 24,
}

#[derive(Deserialize)]
struct FunctionColumns {
    #[serde(rename = "FONCTION")]
    function: Of<Function>,
    #[serde(rename = "PARA")]
    names: Option<(String, String)>,
}

#[derive(Deserialize)]
struct FieldRows {
    field: Sampled,
    places: Places,
    #[serde(rename = "NOM_CMP")]
    components: Option<Vec<String>>,
    #[serde(rename = "INTITULE")]
    title: Option<String>,
    span: Span,
}

impl ListColumn {
    fn add_to(&self, table: &mut Table) -> Result<()> {
        let width = self.width as usize;
        let texts: Vec<String> = self
            .texts
            .iter()
            .map(|text| format!("{text:.width$}"))
            .collect();
        let cells = cells(&self.reals, &self.integers, &texts);
        let has_wrong_rows = !self.rows.is_empty() && self.rows.len() != cells.len();
        if table.columns.contains_key(&self.name) || has_wrong_rows {
            fail!(
                Table,
                "the column {} is given twice, or NUME_LIGN does not have one row for each value",
                self.name
            );
        }

        for (index, cell) in cells.into_iter().enumerate() {
            let row = self.rows.get(index).map_or(index, |&row| row as usize - 1);
            table.set(check_size(row, ITEMS)?, &self.name, cell);
        }
        Ok(())
    }
}

impl FunctionColumns {
    fn add_to(self, table: &mut Table) -> Result<()> {
        let curve = self.function.history()?;
        let (x, y) = self.names.unwrap_or_else(|| {
            (
                self.function.parameters[0].clone(),
                self.function.result.clone(),
            )
        });
        table.columns.insert(x, Column::Reals(curve.x.to_vec()));
        table.columns.insert(y, Column::Reals(curve.y.to_vec()));
        Ok(())
    }
}

/// The cells that name a point and give its coordinates.
fn place_cells(layout: &Layout, point: usize) -> Row {
    let name = |entity, index| Cell::text(&layout.mesh.name(entity, index));
    let (owner, local) = layout.locate(point);
    let within = match layout.node(point) {
        Some(node) => ("NOEUD".into(), name(Entity::Node, node)),
        None => ("POINT".into(), Cell::Integer(local as i64 + 1)),
    };
    let mut row = if layout.support == Support::Nodes {
        vec![within]
    } else {
        vec![
            ("MAILLE".into(), name(Entity::Cell, owner)),
            within,
            ("SOUS_POINT".into(), Cell::Integer(1)),
        ]
    };

    if layout.mesh.lost_coordinates.is_none() {
        for (heading, coordinate) in ["COOR_X", "COOR_Y", "COOR_Z"]
            .into_iter()
            .zip(layout.position(point))
        {
            row.push((heading.into(), Cell::real(coordinate)));
        }
    }
    row
}

impl FieldRows {
    fn add_to(&self, ws: &mut Workspace, table: &mut Table) -> Result<()> {
        let columns = [
            StepColumn::Result("RESULTAT"),
            StepColumn::Field("NOM_CHAM"),
            StepColumn::Time,
            StepColumn::Number,
        ];
        for occurrence in self.field.occurrences(ws, &columns, Some(&self.places))? {
            let components = self
                .components
                .as_ref()
                .unwrap_or(&occurrence.field.components);
            let layout = self.places.restrict(&occurrence.field.layout)?;
            let row_count = table.rows() + layout.points();
            check_size(row_count * (components.len() + PLACE_COLUMNS), MOST_CELLS)?;
            let excerpt = Excerpt::new(&occurrence.field, &layout, components)?;

            for point in 0..layout.points() {
                let mut row = Row::new();
                if let Some(title) = &self.title {
                    row.push(("INTITULE".into(), Cell::text(title)));
                }
                row.extend(occurrence.source.clone());
                row.extend(place_cells(&layout, point));
                for (component, value) in components.iter().zip(excerpt.at(point)) {
                    row.push((component.clone(), Cell::real(value)));
                }
                table.push(row);
            }
        }
        Ok(())
    }
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let mut table = Table {
        title: arguments.remarks.title(),
        ..Table::default()
    };
    match arguments.source {
        TableSource::Lists(lists) => {
            for list in lists {
                list.add_to(&mut table)
                    .map_err(|problem| problem.at(list.span))?;
            }
        }
        TableSource::Function(function) => function.add_to(&mut table)?,
        TableSource::Field(field) => field
            .add_to(ws, &mut table)
            .map_err(|problem| problem.at(field.span))?,
    }
    Ok(table.into())
}
