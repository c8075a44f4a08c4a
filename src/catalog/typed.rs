//! Hands checked keywords to a command as a struct, through serde.

use std::cell::Cell;
use std::sync::Arc;

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{Deserialize, DeserializeOwned, Deserializer, Error, IntoDeserializer, Visitor};

use super::arguments::{Args, Entry};
use crate::diagnostic::{Problem, Result, problem};
use crate::engine::Field;
use crate::engine::materials::MaterialField;
use crate::engine::result::ResultSet;
use crate::eval::{Concept, Data, Kind, Value};
use crate::model::finite_elements::Model;
use crate::model::function::Function;
use crate::model::material::Material;
use crate::model::mesh::Mesh;
use crate::model::table::Table;

impl Error for Problem {
    fn custom<T: std::fmt::Display>(message: T) -> Self {
        problem!(WrongValue, "{message}")
    }
}

impl Args {
    /// The keywords that `T` names. It fails if one that is needed is not known.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        self.obstacle().map_or(Ok(()), Err)?;
        T::deserialize(Input::Factor(self)).map_err(|problem| problem.at(self.span))
    }

    /// One keyword, if it is given.
    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        self.entry(name)
            .map(|entry| T::deserialize(Input::Entry(entry)).map_err(|problem| problem.at(entry.span)))
            .transpose()
    }
}

/// What a concept holds.
pub trait Content: Sized {
    fn extract(data: Data) -> Option<Arc<Self>>;
}

macro_rules! contents {
    ($($variant:ident: $kind:ty),*) => {$(
        impl Content for $kind {
            fn extract(data: Data) -> Option<Arc<Self>> {
                if let Data::$variant(content) = data { Some(content) } else { None }
            }
        }
    )*};
}

contents!(Function: Function, List: Vec<f64>, Material: Material, Mesh: Mesh, Model: Model, MaterialField: MaterialField, Result: ResultSet, Field: Field, Table: Table);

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
            problem!(WrongType, "{} is {}, which cannot be used here", concept.name, concept.kind.noun())
        })?;
        Ok(Self { concept: concept.clone(), content })
    }

    pub fn from_value(value: &Value) -> Result<Self> {
        if let Kind::Concept(concept) = &value.kind { Self::new(concept) } else { Err(value.mismatch("a concept")) }
    }
}

/// The content of a concept, or why it is not known.
pub struct Lazy<T>(pub Result<Arc<T>>);

// serde's data model has no place for a shared object, so a value crosses it through this slot.
thread_local!(static HANDED: Cell<Option<Value>> = const { Cell::new(None) });
const HAND_OVER: &str = "$value";

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_unit_struct(HAND_OVER, serde::de::IgnoredAny)?;
        HANDED.take().ok_or_else(|| D::Error::custom("a value is needed"))
    }
}

impl<'de, T: Content> Deserialize<'de> for Of<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        Self::from_value(&Value::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

impl<'de, T: Content> Deserialize<'de> for Lazy<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        Ok(Self(Of::from_value(&Value::deserialize(deserializer)?).map(|of| of.content)))
    }
}

#[derive(Clone, Copy)]
enum Input<'a> {
    Entry(&'a Entry),
    Factor(&'a Args),
    Value(&'a Value),
}

impl<'a> Input<'a> {
    fn value(self) -> Result<&'a Value> {
        match self {
            Self::Entry(Entry { values, .. }) if !values.is_empty() => Ok(&values[0]),
            Self::Value(value) => Ok(value),
            _ => Err(Problem::custom("a plain value is needed")),
        }
    }
}

impl IntoDeserializer<'_, Problem> for Input<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Input<'_> {
    type Error = Problem;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.value()?.known()? {
            Kind::Str(text) => visitor.visit_str(text),
            Kind::Int(value) => visitor.visit_i64(*value),
            _ => visitor.visit_f64(self.value()?.real()?),
        }
    }

    fn deserialize_i64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let value = self.value()?;
        visitor.visit_i64(value.integer().or_else(|_| value.real().map(|whole| whole as i64))?)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_bool(self.value()?.text()?.trim_end() == "OUI")
    }

    /// Trailing blanks in a name or a choice do not count.
    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_str(self.value()?.text()?.trim_end_matches(' '))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_some(self)
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value> {
        HANDED.set(Some(self.value()?.clone()));
        visitor.visit_unit()
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Self::Entry(entry) if !entry.factors.is_empty() => {
                visitor.visit_seq(SeqDeserializer::new(entry.factors.iter().map(Input::Factor)))
            }
            Self::Entry(entry) => visitor.visit_seq(SeqDeserializer::new(entry.values.iter().map(Input::Value))),
            single => visitor.visit_seq(SeqDeserializer::new([single].into_iter())),
        }
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let args = match self {
            Self::Factor(args) => args,
            Self::Entry(Entry { factors, .. }) if !factors.is_empty() => &factors[0],
            _ => return Err(self.value()?.mismatch("_F(…)")),
        };
        visitor.visit_map(MapDeserializer::new(
            fields.iter().filter_map(|&name| Some((name, Input::Entry(args.entry(name)?)))),
        ))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_enum(self.value()?.text()?.trim_end().into_deserializer())
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 u8 u16 u32 u64 f32 f64 char str bytes byte_buf unit newtype_struct tuple_struct map identifier ignored_any
    }
}
