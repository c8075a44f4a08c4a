//! The concepts that Python holds, and their values as arrays.

use std::sync::Arc;

use super::task::{Task, located};
use super::values::Datum;
use crate::api::Error;
use crate::catalog::{Content, Of};
use crate::diagnostic::Problem;
use crate::engine::Field;
use crate::engine::result::ResultSet;
use crate::eval::{Concept, ConceptKind, Data, Kind, Role, Value};
use crate::model::layout::Support;
use crate::model::mesh::Entity;
use crate::model::table::{Cell, Table};
use crate::study::Record;
use crate::workspace::{Assessment, Method, PointResult};

/// A value of a study that is not plain data, as Python holds it.
#[derive(Clone)]
pub struct Handle {
    pub(super) value: Value,
    /// The record of the call or the study that made the value.
    pub(super) record: Arc<Record>,
    /// The warnings of the value, and of all that it is made from.
    pub(super) warnings: Arc<Vec<Problem>>,
}

pub enum ColumnValues {
    /// NaN is an empty cell.
    Reals(Vec<f64>),
    Integers(Vec<i64>),
    Mixed(Vec<Datum>),
}

impl Handle {
    fn concept(&self) -> Option<&Arc<Concept>> {
        if let Kind::Concept(concept) = &self.value.kind {
            Some(concept)
        } else {
            None
        }
    }

    fn content<T: Content>(&self) -> Result<Arc<T>, Error> {
        Of::from_value(&self.value)
            .map(|of| of.content)
            .map_err(|problem| located(problem.into_error()))
    }

    pub fn name(&self) -> String {
        self.concept().map_or_else(
            || self.value.type_name().into(),
            |concept| concept.name.clone(),
        )
    }

    /// Such as `a nodal field`.
    pub fn noun(&self) -> &'static str {
        self.concept()
            .map_or("a value", |concept| concept.kind.noun())
    }

    pub fn class(&self) -> &'static str {
        self.concept()
            .map_or("Concept", |concept| class_of(concept.kind))
    }

    fn is_made_by(&self, method: &Method) -> bool {
        let own = self
            .concept()
            .and_then(|concept| concept.derivation.read().clone());
        own.zip(method.call.as_ref())
            .is_some_and(|(own, call)| Arc::ptr_eq(&own, call))
    }

    pub(super) fn assessment(&self) -> Option<&Assessment> {
        self.record
            .assessments
            .iter()
            .find(|result| self.is_made_by(&result.method))
    }

    pub(super) fn point_results(&self) -> impl Iterator<Item = &PointResult> {
        self.record
            .points
            .iter()
            .filter(|result| self.is_made_by(&result.method))
    }

    /// The JSON summary of its own results.
    pub fn summary(&self) -> String {
        crate::report::json(
            &super::study::record_of(std::slice::from_ref(self)),
            &super::task::SOURCES,
        )
    }

    /// The mesh or the model of a result, as a concept that a command takes.
    pub fn part_of_result(&self, is_model: bool) -> Result<Self, Error> {
        let result: Arc<ResultSet> = self.content()?;
        let (role, name, kind, data) = if is_model {
            (
                Role::Model,
                "model",
                ConceptKind::Model,
                Data::Model(result.setting.model.clone().map_err(located)?),
            )
        } else {
            (
                Role::Mesh,
                "mesh",
                ConceptKind::Mesh,
                Data::Mesh(result.mesh.clone()),
            )
        };

        let known = self
            .concept()
            .and_then(|concept| concept.ancestor(role))
            .cloned();
        let concept = known.unwrap_or_else(|| Concept::new(name, kind, self.value.span, Ok(data)));
        Ok(Self {
            value: Kind::Concept(concept).at(self.value.span),
            ..self.clone()
        })
    }

    pub fn components(&self) -> Result<Vec<String>, Error> {
        Ok(self.content::<Field>()?.components.clone())
    }

    /// The values of one component of a field. A nodal field gives one for each node of the mesh,
    /// with NaN where it has none.
    pub fn values(&self, task: &mut Task, component: &str) -> Result<Vec<f64>, Error> {
        let field: Arc<Field> = self.content()?;
        let values = task.engine().values(&field, component).map_err(located)?;
        let layout = &field.layout;
        if layout.support != Support::Nodes {
            return Ok(values);
        }

        let mut all = vec![f64::NAN; layout.mesh.count(Entity::Node)];
        for (&node, value) in layout.entities.iter().zip(values) {
            all[node as usize] = value;
        }
        Ok(all)
    }

    /// Three coordinates for each of [`Self::values`].
    pub fn coordinates(&self) -> Result<Vec<f64>, Error> {
        let field: Arc<Field> = self.content()?;
        let layout = &field.layout;
        Ok(match layout.support {
            Support::Nodes => layout.mesh.coordinates.as_flattened().to_vec(),
            _ => (0..layout.points())
                .flat_map(|point| layout.position(point))
                .collect(),
        })
    }

    pub fn columns(&self) -> Result<Vec<String>, Error> {
        Ok(self.content::<Table>()?.columns.keys().cloned().collect())
    }

    pub fn column(&self, name: &str) -> Result<ColumnValues, Error> {
        let table: Arc<Table> = self.content()?;
        let column = table.column(name).map_err(located)?;
        let cells = || (0..table.rows()).map(|row| column.get(row));
        let integer = |cell: Cell| {
            if let Cell::Integer(number) = cell {
                Some(number)
            } else {
                None
            }
        };
        let datum = |cell: Cell| match cell {
            Cell::Empty => Datum::None,
            Cell::Integer(number) => Datum::Integer(number),
            Cell::Real(number) => Datum::Real(number),
            Cell::Text(text) => Datum::Text(text.to_string()),
        };

        Ok(match cells().map(integer).collect() {
            Some(integers) => ColumnValues::Integers(integers),
            None if cells().any(|cell| cell.as_text().is_some()) => {
                ColumnValues::Mixed(cells().map(datum).collect())
            }
            None => ColumnValues::Reals(
                cells()
                    .map(|cell| cell.number().unwrap_or(f64::NAN))
                    .collect(),
            ),
        })
    }
}

/// The class of the package that holds such a concept.
pub(super) fn class_of(kind: ConceptKind) -> &'static str {
    match kind {
        ConceptKind::NodalField | ConceptKind::CellField => "Field",
        ConceptKind::Table => "Table",
        ConceptKind::Result(_) => "Result",
        _ => "Concept",
    }
}
