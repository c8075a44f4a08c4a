//! The types of a command's arguments that are more than a number or a word.

use std::cell::Cell;
use std::marker::PhantomData;
use std::sync::Arc;

use serde::de::{Deserialize, Deserializer, Error, Visitor};

use crate::diagnostic::{Code, Problem, Result, Span, problem};
use crate::engine::Field;
use crate::engine::characteristics::Characteristics;
use crate::engine::materials::MaterialField;
use crate::engine::result::ResultSet;
use crate::eval::{Concept, Data, Kind, Value};
use crate::model::finite_elements::Model;
use crate::model::function::{ComplexFunction, Function};
use crate::model::material::Material;
use crate::model::mesh::Mesh;
use crate::model::spectrum::SpectralMatrix;
use crate::model::table::Table;
use crate::syntax::ast::Name;

/// Where a keyword stands in the study, for the messages about it.
#[derive(Clone)]
pub struct Origin {
    pub keyword: Name,
    /// Its value, if that is a string.
    pub word: Option<String>,
    /// The span of the value, or of the `_F` for one occurrence. For a keyword that is not given,
    /// the span of the call or the `_F` that lacks it.
    pub span: Span,
    /// Its place among the keywords of the call.
    pub rank: usize,
    /// False if it is absent, or has its default.
    pub is_given: bool,
}

impl Origin {
    pub(super) fn unwritten(keyword: &str, span: Span) -> Self {
        Self {
            keyword: keyword.into(),
            word: None,
            span,
            rank: 0,
            is_given: false,
        }
    }

    pub fn word(&self) -> &str {
        self.word.as_deref().unwrap_or_default()
    }

    /// Points a problem of a material or a function at this keyword, which asks for it.
    pub fn asks(&self, problem: Problem) -> Problem {
        if problem.is_unknown_value() {
            return problem;
        }
        if matches!(problem.code, Code::UndefinedName | Code::Formula) {
            return problem.label(self.span, "used here");
        }
        let problem = problem.placed_first(self.span, "needed for this");
        match &self.word {
            Some(word) => problem.context(format_args!("{}='{word}'", self.keyword)),
            None => problem.context(&self.keyword),
        }
    }
}

/// A value with its place in the study.
#[derive(Clone)]
pub struct Given<T> {
    pub value: T,
    pub origin: Origin,
}

impl<T> Given<T> {
    pub fn span(&self) -> Span {
        self.origin.span
    }

    /// Gives a problem this place, unless it has one.
    pub fn locate(&self, problem: Problem) -> Problem {
        problem.at(self.origin.span)
    }
}

impl<T> std::ops::Deref for Given<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

/// A value that may not be known, which stops only what needs it.
#[derive(Clone)]
pub struct Lazy<T> {
    pub outcome: Result<T>,
    pub origin: Origin,
}

impl<T> Lazy<T> {
    pub fn get(&self) -> Result<&T> {
        self.outcome.as_ref().map_err(Problem::clone)
    }

    pub fn known(&self) -> Option<&T> {
        self.outcome.as_ref().ok()
    }
}

impl<T> Lazy<Of<T>> {
    pub fn content(&self) -> Result<Arc<T>> {
        self.get().map(|of| of.content.clone())
    }
}

/// What a concept holds.
pub trait Content: Sized {
    fn extract(data: Data) -> Option<Arc<Self>>;
}

macro_rules! contents {
    ($($variant:ident: $kind:ty,)*) => {$(
        impl Content for $kind {
            fn extract(data: Data) -> Option<Arc<Self>> {
                if let Data::$variant(content) = data { Some(content) } else { None }
            }
        }
    )*};
}

contents! {
    Function: Function,
    ComplexFunction: ComplexFunction,
    List: Vec<f64>,
    Material: Material,
    Mesh: Mesh,
    Model: Model,
    MaterialField: MaterialField,
    Result: ResultSet,
    Field: Field,
    Table: Table,
    Spectrum: SpectralMatrix,
    Characteristics: Characteristics,
}

/// A concept that holds a `T`.
pub struct Of<T> {
    pub concept: Arc<Concept>,
    pub content: Arc<T>,
}

impl<T> std::ops::Deref for Of<T> {
    type Target = Arc<T>;

    fn deref(&self) -> &Arc<T> {
        &self.content
    }
}

impl<T: Content> Of<T> {
    pub fn new(concept: &Arc<Concept>) -> Result<Self> {
        let content = T::extract(concept.data()?).ok_or_else(|| {
            problem!(
                WrongType,
                "{} is {}, which cannot be used here",
                concept.name,
                concept.kind.noun()
            )
        })?;
        Ok(Self {
            concept: concept.clone(),
            content,
        })
    }

    pub fn from_value(value: &Value) -> Result<Self> {
        if let Kind::Concept(concept) = &value.kind {
            Self::new(concept)
        } else {
            Err(value.mismatch("a concept"))
        }
    }
}

/// What serde's data model has no place for. A type asks for a parcel by the name of a newtype, and
/// the deserializer leaves it in a slot.
pub(super) enum Parcel {
    Value(Value),
    /// With the reason why the value is not known, if that was asked for.
    Origin(Origin, Option<Problem>),
}

#[derive(Clone, Copy)]
pub(super) enum ParcelKind {
    Value,
    KnownValue,
    Origin,
    Doubt,
}

thread_local!(static SLOT: Cell<Option<Parcel>> = const { Cell::new(None) });

impl Parcel {
    pub fn hand_over(self) {
        SLOT.set(Some(self));
    }
}

impl ParcelKind {
    fn name(self) -> &'static str {
        match self {
            Self::Value => "$value",
            Self::KnownValue => "$known",
            Self::Origin => "$origin",
            Self::Doubt => "$doubt",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        [Self::Value, Self::KnownValue, Self::Origin, Self::Doubt]
            .into_iter()
            .find(|kind| kind.name() == name)
    }

    fn receive<'de, T: Unpack<'de>, D: Deserializer<'de>>(
        self,
        deserializer: D,
    ) -> Parsed<T, D::Error> {
        deserializer.deserialize_newtype_struct(self.name(), Receiver(PhantomData))
    }
}

type Parsed<T, E> = std::result::Result<T, E>;

trait Unpack<'de>: Sized {
    /// None if the parcel is of another kind. `rest` gives the value that it came with.
    fn unpack<D: Deserializer<'de>>(parcel: Parcel, rest: D) -> Option<Parsed<Self, D::Error>>;
}

struct Receiver<T>(PhantomData<T>);

impl<'de, T: Unpack<'de>> Visitor<'de> for Receiver<T> {
    type Value = T;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("a keyword")
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, rest: D) -> Parsed<T, D::Error> {
        let unpacked = SLOT.take().and_then(|parcel| T::unpack(parcel, rest));
        unpacked
            .unwrap_or_else(|| Err(D::Error::custom("only the keywords of a command have this")))
    }
}

impl<'de> Unpack<'de> for Value {
    fn unpack<D: Deserializer<'de>>(parcel: Parcel, _: D) -> Option<Parsed<Self, D::Error>> {
        if let Parcel::Value(value) = parcel {
            Some(Ok(value))
        } else {
            None
        }
    }
}

impl<'de> Unpack<'de> for Origin {
    fn unpack<D: Deserializer<'de>>(parcel: Parcel, _: D) -> Option<Parsed<Self, D::Error>> {
        if let Parcel::Origin(origin, _) = parcel {
            Some(Ok(origin))
        } else {
            None
        }
    }
}

impl<'de, T: Deserialize<'de>> Unpack<'de> for Given<T> {
    fn unpack<D: Deserializer<'de>>(parcel: Parcel, rest: D) -> Option<Parsed<Self, D::Error>> {
        let Parcel::Origin(origin, _) = parcel else {
            return None;
        };
        Some(T::deserialize(rest).map(|value| Self { value, origin }))
    }
}

impl<'de, T: Deserialize<'de>> Unpack<'de> for Lazy<T> {
    fn unpack<D: Deserializer<'de>>(parcel: Parcel, rest: D) -> Option<Parsed<Self, D::Error>> {
        let Parcel::Origin(origin, doubt) = parcel else {
            return None;
        };
        let outcome = match doubt {
            Some(cause) => Err(cause),
            None => T::deserialize(rest).map_err(|error| Problem::custom(error).at(origin.span)),
        };
        Some(Ok(Self { outcome, origin }))
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Parsed<Self, D::Error> {
        ParcelKind::Value.receive(deserializer)
    }
}

impl<'de, T: Content> Deserialize<'de> for Of<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Parsed<Self, D::Error> {
        Self::from_value(&ParcelKind::KnownValue.receive(deserializer)?).map_err(D::Error::custom)
    }
}

impl<'de> Deserialize<'de> for Origin {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Parsed<Self, D::Error> {
        ParcelKind::Origin.receive(deserializer)
    }
}

impl<'de> Deserialize<'de> for Span {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Parsed<Self, D::Error> {
        Origin::deserialize(deserializer).map(|origin| origin.span)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Given<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Parsed<Self, D::Error> {
        ParcelKind::Origin.receive(deserializer)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Lazy<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Parsed<Self, D::Error> {
        ParcelKind::Doubt.receive(deserializer)
    }
}
