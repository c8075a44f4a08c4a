//! Reading some points of a field, or of the steps of a result, to put them in a table.

use crate::commands::mesh::places::{Places, cell_keywords, node_keywords};
use crate::commands::prelude::*;
use crate::commands::results::steps::{StepSelection, step_keywords};
use crate::commands::results::tolerance::USUAL_PRECISION;
use crate::engine::Field;
use crate::engine::gaps::Coverage;
use crate::engine::result::{ResultKind, ResultSet};
use crate::model::layout::Layout;
use crate::model::table::Cell;
use crate::workspace::Journal;

/// The keywords of [`Sampled`]: a field, or a field of a result at some steps.
pub fn sampled_keywords() -> Vec<Item> {
    keywords![
        concept("CHAM_GD", FIELDS),
        concept("RESULTAT", RESULTS),
        one_of("CHAM_GD RESULTAT"),
        text("NOM_CHAM"),
        needs("RESULTAT NOM_CHAM"),
        step_keywords(USUAL_PRECISION),
    ]
}

/// The keywords of [`Sampled`], and those that choose some cells or nodes.
pub fn field_part_keywords() -> Vec<Item> {
    keywords![sampled_keywords(), cell_keywords(), node_keywords()]
}

#[derive(Deserialize)]
pub enum Sampled {
    #[serde(rename = "CHAM_GD")]
    Field(Of<Field>),
    #[serde(rename = "RESULTAT")]
    Result {
        #[serde(rename = "RESULTAT")]
        result: Of<ResultSet>,
        #[serde(rename = "NOM_CHAM")]
        name: Given<String>,
        steps: StepSelection,
    },
}

/// A column that says which step a row comes from.
#[derive(Clone, Copy)]
pub enum StepColumn {
    /// The name of the result, under this heading.
    Result(&'static str),
    /// The name of the field, under this heading.
    Field(&'static str),
    Number,
    Time,
}

/// Cells, each under the name of its column.
pub type Row = Vec<(String, Cell)>;

/// A field, with the cells that say where it comes from.
pub struct Occurrence {
    pub field: Field,
    pub source: Row,
}

impl StepColumn {
    fn cells(self, result: &Of<ResultSet>, field: &str, index: usize) -> Row {
        let step = result.steps.at(index);
        match self {
            Self::Result(heading) => vec![(heading.into(), Cell::text(&result.concept.name))],
            Self::Field(heading) => vec![(heading.into(), Cell::text(field))],
            Self::Number => vec![("NUME_ORDRE".into(), Cell::Integer(step.number))],
            Self::Time if result.kind == ResultKind::Modes => {
                vec![
                    ("NUME_MODE".into(), Cell::Integer(step.mode)),
                    ("FREQ".into(), Cell::Real(step.time)),
                ]
            }
            Self::Time => match result.kind.parameter() {
                Some(name) => vec![(name.into(), Cell::Real(step.time))],
                None => {
                    let case = result.cases.get(&step.number);
                    vec![(
                        "NOM_CAS".into(),
                        case.map_or(Cell::Empty, |case| Cell::text(case)),
                    )]
                }
            },
        }
    }
}

impl Sampled {
    /// The field that is given, or the result's field at each selected step that has it. Warns if
    /// the solver did not save all that `places` asks for.
    pub fn occurrences(
        &self,
        ws: &mut Workspace,
        columns: &[StepColumn],
        places: Option<&Places>,
    ) -> Result<Vec<Occurrence>> {
        let found = self.each_step(&mut ws.journal, columns)?;
        if let Some(Occurrence { field, .. }) = found.first() {
            let layout = &field.layout;
            // A selection that is at fault is reported where it is read.
            let wanted = places
                .and_then(|places| places.some_entities(&layout.mesh, layout.support).ok()?);

            let history = field.history();
            let mut coverage = Coverage::of(&history).on(wanted.as_deref());
            if let Self::Result { result, steps, .. } = self
                && steps.is_all()
            {
                coverage = coverage.at_all_steps(result);
            }
            ws.defer_warnings(coverage.warning(), Span::NONE);
        }
        Ok(found)
    }

    fn each_step(&self, journal: &mut Journal, columns: &[StepColumn]) -> Result<Vec<Occurrence>> {
        let (result, name, steps) = match self {
            Self::Result {
                result,
                name,
                steps,
            } => (result, name, steps),
            Self::Field(field) => {
                let source = vec![("CHAM_GD".into(), Cell::text(&field.concept.name))];
                return Ok(vec![Occurrence {
                    field: Field::clone(field),
                    source,
                }]);
            }
        };

        let mut found = Vec::new();
        for index in steps.select(result)? {
            if result.find(name, index)?.is_none() {
                let lack = name.locate(result.lacks(name, index));
                if !result.has(name) {
                    return Err(lack);
                }
                journal.warn(lack.help("that step is left out of the table"));
                continue;
            }

            let source = columns
                .iter()
                .flat_map(|column| column.cells(result, name, index))
                .collect();
            found.push(Occurrence {
                field: result.field(name, index)?,
                source,
            });
        }
        Ok(found)
    }
}

/// Some components of a field on a part of its layout.
pub struct Excerpt {
    pub layout: Arc<Layout>,
    /// A row for each component. NaN is a value that a point does not have.
    pub values: Vec<f64>,
}

impl Excerpt {
    pub fn new(field: &Field, layout: &Arc<Layout>, components: &[String]) -> Result<Self> {
        for component in components {
            field.component(component)?;
        }
        let values = field
            .history()
            .rows(&layout.entities, components)
            .read(0)?
            .to_vec();

        let mut broken = values
            .iter()
            .enumerate()
            .filter(|(_, value)| value.is_infinite() || (value.is_nan() && !field.has_holes));
        if let Some((index, value)) = broken.next() {
            let component = &components[index / layout.points()];
            let place = layout.describe(index % layout.points());
            fail!(
                Data,
                "{component} is {value} at {place}; NaN or infinite values: {}",
                broken.count() + 1
            );
        }
        Ok(Self {
            layout: layout.clone(),
            values,
        })
    }

    /// The value of each component at one point.
    pub fn at(&self, point: usize) -> Vec<f64> {
        self.values[point..]
            .iter()
            .step_by(self.layout.points())
            .copied()
            .collect()
    }
}
