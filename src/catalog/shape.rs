//! For tests: the keywords and the words that a struct of arguments reads, found through serde.
//!
//! A value such as a mesh cannot be made up, so a struct is never built. It is asked for again and
//! again, and each attempt follows one path of fields and variants, notes what it meets, and fails.

use std::cell::RefCell;
use std::collections::BTreeSet;

use serde::de::value::MapDeserializer;
use serde::de::{
    DeserializeOwned, DeserializeSeed, Deserializer, EnumAccess, IntoDeserializer, VariantAccess,
    Visitor,
};

use super::typed::{Origin, Parcel, ParcelKind};
use crate::diagnostic::{Problem, Result, Span, problem};

#[derive(Default)]
pub struct Shape {
    pub keywords: BTreeSet<&'static str>,
    /// Each keyword that is read as an enum, with one of the enum's words.
    pub words: BTreeSet<(&'static str, &'static str)>,
    /// Whether some `_F` is read whole, whatever its keywords.
    pub reads_any: bool,
    /// How many ways go on from the end of the last path.
    branches: usize,
}

thread_local!(static RECORDED: RefCell<Option<Shape>> = const { RefCell::new(None) });

/// What all the structs read that `work` parses arguments into.
pub fn recorded_during(work: impl FnOnce()) -> Shape {
    RECORDED.set(Some(Shape::default()));
    work();
    RECORDED.take().unwrap()
}

pub(super) fn record<T: DeserializeOwned>() {
    let Some(shape) = RECORDED.take() else { return };
    let shape = RefCell::new(shape);
    let mut paths = vec![Vec::new()];
    while let Some(path) = paths.pop() {
        shape.borrow_mut().branches = 0;
        let _ = T::deserialize(Probe {
            path: &path,
            keyword: None,
            shape: &shape,
        });
        let branches = 0..shape.borrow().branches;
        paths.extend(branches.map(|branch| [&path[..], &[branch]].concat()));
    }
    RECORDED.set(Some(shape.into_inner()));
}

#[derive(Clone, Copy)]
struct Probe<'a> {
    /// The field or the variant to take at each choice.
    path: &'a [usize],
    /// The keyword in focus; None for all the keywords of a call or of a `_F`.
    keyword: Option<&'static str>,
    shape: &'a RefCell<Shape>,
}

fn end_of_path() -> Problem {
    problem!(Internal, "the path ends here")
}

impl Probe<'_> {
    /// Takes the path's next choice among `names`, which are keywords unless they are words.
    fn choose(self, names: &'static [&'static str]) -> Result<(&'static str, Self)> {
        let Some((&choice, path)) = self.path.split_first() else {
            self.shape.borrow_mut().branches = names.len();
            return Err(end_of_path());
        };
        Ok((names[choice], Self { path, ..self }))
    }

    fn on_field(self, name: &'static str) -> Self {
        // A variant that stands for no keyword keeps its name in Rust, such as `All`.
        let is_keyword = name == "reuse" || !name.contains(char::is_lowercase);
        if is_keyword {
            self.shape.borrow_mut().keywords.insert(name);
        }
        Self {
            keyword: is_keyword.then_some(name),
            ..self
        }
    }
}

impl IntoDeserializer<'_, Problem> for Probe<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Probe<'_> {
    type Error = Problem;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value> {
        Err(end_of_path())
    }

    fn deserialize_map<V: Visitor<'de>>(self, _: V) -> Result<V::Value> {
        self.shape.borrow_mut().reads_any = true;
        Err(end_of_path())
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_some(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_seq(serde::de::value::SeqDeserializer::new(std::iter::once(
            self,
        )))
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        if let Some(ParcelKind::Origin | ParcelKind::Doubt) = ParcelKind::named(name) {
            Parcel::Origin(Origin::unwritten("", Span::NONE), None).hand_over();
        }
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let (field, rest) = self.choose(fields)?;
        visitor.visit_map(MapDeserializer::new(std::iter::once((
            field,
            rest.on_field(field),
        ))))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let (name, rest) = self.choose(variants)?;
        let contents = match self.keyword {
            Some(keyword) => {
                self.shape.borrow_mut().words.insert((keyword, name));
                Self {
                    keyword: None,
                    ..rest
                }
            }
            None => rest.on_field(name),
        };
        visitor.visit_enum(Variant { name, contents })
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct
        tuple tuple_struct identifier ignored_any
    }
}

struct Variant<'a> {
    name: &'static str,
    contents: Probe<'a>,
}

impl<'de> EnumAccess<'de> for Variant<'_> {
    type Error = Problem;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self)> {
        let name = IntoDeserializer::<Problem>::into_deserializer(self.name);
        Ok((seed.deserialize(name)?, self))
    }
}

impl<'de> VariantAccess<'de> for Variant<'_> {
    type Error = Problem;

    fn unit_variant(self) -> Result<()> {
        Err(end_of_path())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value> {
        seed.deserialize(self.contents)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, _: V) -> Result<V::Value> {
        Err(end_of_path())
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        self.contents.deserialize_struct("", fields, visitor)
    }
}
