//! Concepts: what commands return.

use std::sync::{Arc, OnceLock};

use parking_lot::RwLock;

use crate::diagnostic::{Problem, Result, Span};
use crate::engine::Field;
use crate::engine::materials::MaterialField;
use crate::engine::result::{ResultKind, ResultSet};
use crate::model::finite_elements::Model;
use crate::model::function::Function;
use crate::model::material::Material;
use crate::model::mesh::Mesh;
use crate::model::table::Table;

/// The type of a concept, which the checker knows before any data is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConceptKind {
    Function,
    Nappe,
    Formula,
    RealList,
    IntegerList,
    Material,
    Mesh,
    Model,
    MaterialField,
    Result(ResultKind),
    NodalField,
    CellField,
    Table,
    /// From a command that was passed over. It is accepted wherever a concept is.
    Unknown,
}

impl ConceptKind {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Function => "a function",
            Self::Nappe => "a nappe",
            Self::Formula => "a formula",
            Self::RealList => "a list of reals",
            Self::IntegerList => "a list of integers",
            Self::Material => "a material",
            Self::Mesh => "a mesh",
            Self::Model => "a model",
            Self::MaterialField => "a material field",
            Self::Result(ResultKind::Elastic) => "an EVOL_ELAS",
            Self::Result(ResultKind::Nonlinear) => "an EVOL_NOLI",
            Self::Result(ResultKind::Transient) => "a DYNA_TRANS",
            Self::Result(ResultKind::Thermal) => "an EVOL_THER",
            Self::Result(ResultKind::Modes) => "a MODE_MECA",
            Self::NodalField => "a nodal field",
            Self::CellField => "a field on cells",
            Self::Table => "a table",
            Self::Unknown => "a concept",
        }
    }
}

#[derive(Clone)]
pub enum Data {
    Function(Arc<Function>),
    /// A list of reals, or of integers.
    List(Arc<Vec<f64>>),
    Material(Arc<Material>),
    Mesh(Arc<Mesh>),
    Model(Arc<Model>),
    MaterialField(Arc<MaterialField>),
    Result(Arc<ResultSet>),
    Field(Arc<Field>),
    Table(Arc<Table>),
}

/// A part that an earlier concept plays for a later one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Mesh,
    Model,
    Materials,
    /// TEMP_CALCULEE of a load.
    Temperature,
    /// The list that DEFI_LIST_INST was given.
    Times,
}

/// The concepts that one was made from, even through commands that were passed over. This is how a
/// solver that is given only matrices still has a model.
#[derive(Clone, Default)]
pub struct Lineage(pub [Option<Arc<Concept>>; 5]);

impl Lineage {
    pub fn get(&self, role: Role) -> Option<&Arc<Concept>> {
        self.0[role as usize].as_ref()
    }
}

pub struct Concept {
    /// After the target of the assignment that made it.
    pub name: String,
    pub kind: ConceptKind,
    pub span: Span,
    pub lineage: OnceLock<Lineage>,
    /// Or why it is not known. `reuse` replaces it.
    data: RwLock<Result<Data>>,
}

impl Concept {
    pub fn new(name: &str, kind: ConceptKind, span: Span, data: Result<Data>) -> Arc<Self> {
        Arc::new(Self {
            name: name.to_owned(),
            kind,
            span,
            lineage: OnceLock::new(),
            data: RwLock::new(data),
        })
    }

    pub fn ancestor(&self, role: Role) -> Option<&Arc<Self>> {
        self.lineage.get()?.get(role)
    }

    /// What it holds. Anything that stands on a mesh is unknown once that mesh may have been
    /// changed.
    pub fn data(&self) -> Result<Data> {
        use ConceptKind::{CellField, MaterialField, Model, NodalField, Result};
        let mesh = self.ancestor(Role::Mesh).filter(|_| {
            matches!(
                self.kind,
                Model | MaterialField | Result(_) | NodalField | CellField
            )
        });
        let change = mesh.and_then(|mesh| {
            mesh.data
                .read()
                .as_ref()
                .err()
                .filter(|cause| cause.code == crate::diagnostic::Code::PassedOver)
                .cloned()
        });
        change.map_or_else(|| self.data.read().clone(), Err)
    }

    pub fn replace(&self, data: Result<Data>) {
        *self.data.write() = data;
    }

    /// Makes it unknown. A reason that it has already stays, unless that was only a delay.
    pub fn spoil(&self, cause: &Problem) {
        let is_settled = self
            .data
            .read()
            .as_ref()
            .is_err_and(|known| known.code != crate::diagnostic::Code::Deferred);
        if !is_settled {
            self.replace(Err(cause.clone()));
        }
    }
}
