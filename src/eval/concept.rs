//! Concepts: what commands return.

use std::sync::{Arc, OnceLock, Weak};

use parking_lot::{Mutex, RwLock};
use rustc_hash::FxHashMap;

use super::caveat::Caveats;
use super::fields::Slot;
use super::origin::{Derivation, Lineage, Provenance, Role};
use crate::diagnostic::{Code, Problem, Result, Span};
use crate::engine::characteristics::Characteristics;
use crate::engine::materials::MaterialField;
use crate::engine::result::{ResultKind, ResultSet};
use crate::engine::{Field, moved};
use crate::model::finite_elements::Model;
use crate::model::function::{ComplexFunction, Function};
use crate::model::material::Material;
use crate::model::mesh::Mesh;
use crate::model::spectrum::SpectralMatrix;
use crate::model::table::Table;

/// The type of a concept, which the checker knows before any data is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConceptKind {
    Function,
    ComplexFunction,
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
    Spectrum,
    Characteristics,
    /// From a command that was passed over. It is accepted wherever a concept is.
    Unknown,
}

impl ConceptKind {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Function => "a function",
            Self::ComplexFunction => "a complex function",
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
            Self::Result(ResultKind::Cases) => "a MULT_ELAS",
            Self::Result(ResultKind::Harmonic) => "a DYNA_HARMO",
            Self::NodalField => "a nodal field",
            Self::CellField => "a field on cells",
            Self::Table => "a table",
            Self::Spectrum => "a spectral matrix",
            Self::Characteristics => "a CARA_ELEM",
            Self::Unknown => "a concept",
        }
    }
}

#[derive(Clone)]
pub enum Data {
    Function(Arc<Function>),
    ComplexFunction(Arc<ComplexFunction>),
    /// A list of reals, or of integers.
    List(Arc<Vec<f64>>),
    Material(Arc<Material>),
    Mesh(Arc<Mesh>),
    Model(Arc<Model>),
    MaterialField(Arc<MaterialField>),
    Result(Arc<ResultSet>),
    Field(Arc<Field>),
    Table(Arc<Table>),
    Spectrum(Arc<SpectralMatrix>),
    Characteristics(Arc<Characteristics>),
}

impl Data {
    /// The mesh that it stands on.
    fn mesh(&self) -> Option<&Arc<Mesh>> {
        match self {
            Self::Model(model) => Some(&model.mesh),
            Self::MaterialField(materials) => Some(&materials.mesh),
            Self::Result(result) => Some(&result.mesh),
            Self::Field(field) => Some(&field.layout.mesh),
            _ => None,
        }
    }

    /// The same on `mesh`, which is its own with the nodes elsewhere.
    fn moved_to(self, mesh: &Arc<Mesh>) -> Self {
        match self {
            Self::Model(model) => Self::Model(Arc::new(model.moved_to(mesh))),
            Self::MaterialField(materials) => {
                Self::MaterialField(moved::materials(&materials, mesh))
            }
            Self::Result(result) => Self::Result(Arc::new(moved::result(&result, mesh))),
            Self::Field(field) => Self::Field(Arc::new(moved::field(&field, mesh))),
            other => other,
        }
    }
}

pub struct Concept {
    /// Taken from the target of the assignment that made it.
    pub name: String,
    pub kind: ConceptKind,
    pub span: Span,
    pub lineage: OnceLock<Lineage>,
    /// The content, or why it is not known. `reuse` replaces it.
    data: RwLock<Result<Data>>,
    provenance: RwLock<Provenance>,
    /// Only in a run, and if a command made it.
    pub derivation: RwLock<Option<Arc<Derivation>>>,
    caveats: RwLock<Caveats>,
    /// Its `userName`, if that is not its `name`.
    user_name: RwLock<Option<String>>,
    /// For a result: the fields that `getField` gave, by their names and order numbers.
    pub(super) views: Mutex<FxHashMap<(String, i64), Weak<Concept>>>,
    /// For such a field: its place in its result.
    pub(super) slot: Mutex<Option<Slot>>,
}

impl Concept {
    pub fn new(name: &str, kind: ConceptKind, span: Span, data: Result<Data>) -> Arc<Self> {
        Arc::new(Self {
            name: name.to_owned(),
            kind,
            span,
            lineage: OnceLock::new(),
            data: RwLock::new(data),
            provenance: RwLock::default(),
            derivation: RwLock::default(),
            caveats: RwLock::default(),
            user_name: RwLock::default(),
            views: Mutex::default(),
            slot: Mutex::default(),
        })
    }

    pub fn ancestor(&self, role: Role) -> Option<&Arc<Self>> {
        self.lineage.get()?.get(role)
    }

    /// The name under which IMPR_RESU saves it.
    pub fn saved_name(&self) -> String {
        self.user_name
            .read()
            .clone()
            .unwrap_or_else(|| self.name.clone())
    }

    pub fn set_user_name(&self, name: &str) {
        *self.user_name.write() = Some(name.to_owned());
        self.provenance.write().is_named = true;
    }

    pub fn caveats(&self) -> Caveats {
        self.caveats.read().clone()
    }

    pub fn add_caveats(&self, caveats: &Caveats) {
        self.caveats.write().merge(caveats);
    }

    /// Cuts the tie to the field that `getField` gave for a step, which `field` now replaces.
    pub fn release_view(&self, name: &str, number: i64, field: &Arc<Self>) {
        let key = (name.to_owned(), number);
        let mut views = self.views.lock();
        if let Some(view) = views.get(&key).and_then(Weak::upgrade)
            && !Arc::ptr_eq(&view, field)
        {
            *view.slot.lock() = None;
            views.remove(&key);
        }
    }

    pub fn provenance(&self) -> Provenance {
        *self.provenance.read()
    }

    pub fn set_provenance(&self, provenance: Provenance) {
        *self.provenance.write() = provenance;
    }

    /// The concept's content. Anything that stands on a mesh follows its nodes when they move, and
    /// is unknown once that mesh may have been changed in another way.
    pub fn data(&self) -> Result<Data> {
        use ConceptKind::{CellField, MaterialField, Model, NodalField, Result};
        let data = self.data.read().clone();
        let own_mesh = data.as_ref().ok().and_then(Data::mesh).cloned();
        let stands_on_mesh = own_mesh.is_some()
            || matches!(
                self.kind,
                Model | MaterialField | Result(_) | NodalField | CellField
            );
        if !stands_on_mesh {
            return data;
        }
        let Some(mesh) = self.ancestor(Role::Mesh) else {
            return data;
        };

        let present = mesh.data.read().clone();
        match present {
            Err(cause) if cause.code == Code::PassedOver => Err(cause),
            Ok(Data::Mesh(mesh)) if own_mesh.is_some_and(|own| mesh.is_later_state_of(&own)) => {
                let moved = data.map(|data| data.moved_to(&mesh));
                self.replace(moved.clone());
                moved
            }
            _ => data,
        }
    }

    /// Notes that something other than a command may have changed it.
    pub fn disown(&self) {
        self.provenance.write().maker = None;
    }

    pub fn replace(&self, data: Result<Data>) {
        *self.data.write() = data;
    }

    /// Makes the concept unknown. A reason that it has already stays, unless that was only a delay.
    pub fn make_unknown(&self, cause: &Problem) {
        let is_settled = self
            .data
            .read()
            .as_ref()
            .is_err_and(|known| known.code != Code::Deferred);
        if !is_settled {
            self.replace(Err(cause.clone()));
        }
    }
}
