//! FORMAT='RESULTAT': the values of fields as text.

use super::{DatedField, NO_STEP, SelectedField, Written};
use crate::commands::prelude::*;
use crate::commands::tables::post_elem::extreme_point;
use crate::commands::tables::text::real_format;
use crate::engine::Engine;
use crate::engine::recipes::stored::narrowed;
use crate::io::number::RealFormat;
use crate::model::extreme::Extreme;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::Entity;

/// The width of a column of names.
const NAME_WIDTH: usize = 8;
/// The most values that one field may list at one step.
const MOST_VALUES: usize = 20_000_000;

pub fn listing_keywords() -> Vec<Item> {
    keywords![
        text("FORMAT_R").or("1PE21.14"),
        yes_no("IMPR_COOR").or("NON"),
        each("BORNE_INF BORNE_SUP", real),
        each("VALE_MAX VALE_MIN", yes_no),
        idle("FORM_TABL"),
    ]
}

#[derive(Deserialize)]
pub struct Listing {
    #[serde(rename = "FORMAT_R")]
    reals: Given<String>,
    #[serde(rename = "IMPR_COOR")]
    has_coordinates: bool,
    #[serde(rename = "BORNE_INF")]
    lowest: Option<f64>,
    #[serde(rename = "BORNE_SUP")]
    highest: Option<f64>,
    #[serde(rename = "VALE_MAX")]
    wants_highest: bool,
    #[serde(rename = "VALE_MIN")]
    wants_lowest: bool,
}

/// The values of one field at one step. NaN marks a value that is not listed.
struct Values {
    layout: Arc<Layout>,
    components: Vec<String>,
    columns: Vec<Vec<f64>>,
    reals: RealFormat,
    has_sub_points: bool,
}

fn line(cells: impl IntoIterator<Item = String>) -> String {
    cells
        .into_iter()
        .collect::<Vec<_>>()
        .join(" ")
        .trim_end()
        .to_owned()
        + "\n"
}

impl Values {
    fn number(&self, value: f64) -> String {
        let text = if value.is_nan() {
            "-".to_owned()
        } else {
            self.reals.apply(value)
        };
        format!("{text:>width$}", width = self.reals.width)
    }

    /// The cells that say where `point` is: its node or cell, its place in that, and its sub-point.
    fn place(&self, point: usize) -> Vec<String> {
        let (entity, local) = self.layout.place_of(point);
        let mesh = &self.layout.mesh;
        let within = match self.layout.support {
            Support::Nodes => None,
            Support::Gauss => Some((local + 1).to_string()),
            Support::CellNodes => self
                .layout
                .node(point)
                .map(|node| mesh.name(Entity::Node, node)),
        };
        let (_, offset) = self.layout.locate(point);
        let level = offset % self.layout.form(entity).sub_points + 1;

        let names = [mesh.name(self.layout.support.entity(), entity)]
            .into_iter()
            .chain(within)
            .chain(self.has_sub_points.then(|| level.to_string()));
        names.map(|name| format!("{name:NAME_WIDTH$}")).collect()
    }

    /// The names of the columns, with the first `axes` coordinates.
    fn header(&self, axes: usize) -> String {
        let places: &[&str] = match self.layout.support {
            Support::Nodes => &["NOEUD"],
            Support::Gauss => &["MAILLE", "POINT"],
            Support::CellNodes => &["MAILLE", "NOEUD"],
        };

        let names = ["X", "Y", "Z"]
            .into_iter()
            .take(axes)
            .chain(self.components.iter().map(String::as_str));
        let names = names.map(|name| format!("{name:>width$}", width = self.reals.width));
        let places = places
            .iter()
            .chain(self.has_sub_points.then_some(&"SOUS_POINT"))
            .map(|name| format!("{name:NAME_WIDTH$}"));
        line(places.chain(names))
    }

    fn table(&self, has_coordinates: bool) -> String {
        let axes = if has_coordinates {
            self.layout.mesh.dimension
        } else {
            0
        };

        let mut text = self.header(axes);
        for point in 0..self.layout.points() {
            let values = self.columns.iter().map(|column| column[point]);
            if values.clone().all(f64::is_nan) {
                continue;
            }

            let numbers = self
                .layout
                .position(point)
                .into_iter()
                .take(axes)
                .chain(values);
            text += &line(
                self.place(point)
                    .into_iter()
                    .chain(numbers.map(|value| self.number(value))),
            );
        }
        text
    }

    fn extremes(&self, word: &str, extreme: Extreme) -> String {
        let row = |(name, column): (&String, &Vec<f64>)| {
            let (point, value) = extreme_point(column, extreme)?;
            Some(line(
                [format!("{word} {name:NAME_WIDTH$}"), self.number(value)]
                    .into_iter()
                    .chain(self.place(point)),
            ))
        };
        self.components
            .iter()
            .zip(&self.columns)
            .filter_map(row)
            .collect()
    }
}

impl Listing {
    fn values(&self, engine: &Engine, written: &Written, step: &DatedField) -> Result<Values> {
        let layout = written.places.restrict(&step.field.layout)?;
        let field = narrowed(&step.field.history().restricted(&layout.entities)).first();
        let components = written.components(&field)?;
        if layout.points() * components.len() > MOST_VALUES {
            let problem = problem!(
                PassedOver,
                "a listing holds at most {MOST_VALUES} values of a field at a step"
            );
            return Err(problem.help("select groups or components, or write to MED"));
        }

        let bounds =
            self.lowest.unwrap_or(f64::NEG_INFINITY)..=self.highest.unwrap_or(f64::INFINITY);
        let within_bounds = |value: f64| {
            if bounds.contains(&value) {
                value
            } else {
                f64::NAN
            }
        };
        let column = |name: &String| {
            Ok(engine
                .values(&field, name)?
                .into_iter()
                .map(within_bounds)
                .collect())
        };
        let columns = components.iter().map(column).collect::<Result<_>>()?;

        Ok(Values {
            has_sub_points: layout.has_sub_points(),
            layout,
            components,
            columns,
            reals: real_format(&self.reals)?,
        })
    }

    fn heading(written: &Written, name: &str, step: &DatedField) -> String {
        let result = match &written.result {
            Some(result) if step.number != NO_STEP => result,
            _ => return format!("\n# {name}\n"),
        };

        let when = match result.kind.parameter() {
            Some(parameter) => format!("{parameter} {}", step.time),
            None => format!(
                "NOM_CAS {}",
                result.cases.get(&step.number).map_or("-", String::as_str)
            ),
        };
        format!(
            "\n# {} {name}, NUME_ORDRE {}, {when}\n",
            result.concept.name, step.number
        )
    }

    /// Gives `write` the text of each field at each step.
    pub(super) fn list(
        &self,
        ws: &mut Workspace,
        written: &Written,
        left_out: &mut Vec<Problem>,
        write: impl Fn(&mut Workspace, &str) -> Result<Output>,
    ) -> Result<()> {
        if written.field.is_none() && written.result.is_none() {
            fail!(PassedOver, "a mesh is not listed");
        }

        for SelectedField { name, steps, .. } in written.fields(left_out)? {
            for step in &steps {
                let values = self.values(ws.engine()?, written, step)?;
                if values.components.is_empty() {
                    continue;
                }

                let mut text = Self::heading(written, &name, step);
                if self.wants_highest {
                    text += &values.extremes("MAX", Extreme::Highest);
                }
                if self.wants_lowest {
                    text += &values.extremes("MIN", Extreme::Lowest);
                }
                if self.has_coordinates {
                    values.layout.mesh.check_coordinates()?;
                }
                if !(self.wants_highest || self.wants_lowest) {
                    text += &values.table(self.has_coordinates);
                }
                write(ws, &text)?;
            }
        }
        Ok(())
    }
}
