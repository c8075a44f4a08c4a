//! Hands checked keywords to a command as a struct, through serde.
//!
//! | in the struct | what it holds |
//! | --- | --- |
//! | a field renamed to a keyword | that keyword. If it is absent: `None`, an empty `Vec`, or `false` |
//! | a field with its own name | more of the same keywords: a struct that commands share, or their `span` |
//! | an enum, for a keyword | its word. A variant's contents are the keywords that go with that word |
//! | an enum, with its own name | whichever keyword is given, of those that name its variants |

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{
    DeserializeOwned, DeserializeSeed, Deserializer, EnumAccess, Error, IntoDeserializer,
    VariantAccess, Visitor,
};

use super::arguments::{Args, Entry};
use super::typed::{Origin, Parcel, ParcelKind};
use crate::diagnostic::{Problem, Result, problem};
use crate::eval::{Kind, Value};

impl Args {
    /// The keywords that `T` names. It fails if one that is needed is not known.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        #[cfg(test)]
        super::shape::record::<T>();
        if let Some(obstacle) = self.obstacle() {
            return Err(obstacle);
        }
        T::deserialize(Input::whole(self, false)).map_err(|problem| problem.at(self.span))
    }

    /// The same for keywords that may be at fault or unknown, so each field of `T` should be a
    /// `Lazy`. A keyword that may be misspelt is then unknown, and not absent.
    pub fn parse_partly<T: DeserializeOwned>(&self) -> Option<T> {
        #[cfg(test)]
        super::shape::record::<T>();
        T::deserialize(Input::whole(self, true)).ok()
    }
}

/// Which part of some keywords a field is read from.
#[derive(Clone, Copy)]
enum Focus<'a> {
    Whole,
    Absent(&'static str),
    Keyword(&'a Entry),
    /// One value of a keyword, with its own keywords if it is a `_F`.
    Item(&'a Entry, &'a Value, Option<&'a Args>),
}

#[derive(Clone, Copy)]
struct Input<'a> {
    owner: &'a Args,
    focus: Focus<'a>,
    may_be_faulty: bool,
}

impl<'a> Input<'a> {
    fn whole(owner: &'a Args, may_be_faulty: bool) -> Self {
        Self {
            owner,
            focus: Focus::Whole,
            may_be_faulty,
        }
    }

    fn on(self, focus: Focus<'a>) -> Self {
        Self { focus, ..self }
    }

    fn field(self, name: &'static str) -> Self {
        let is_keyword = name == "reuse" || name.starts_with(char::is_uppercase);
        match self.owner.entry(name) {
            _ if !is_keyword => self.on(Focus::Whole),
            Some(entry) => self.on(Focus::Keyword(entry)),
            None => self.on(Focus::Absent(name)),
        }
    }

    fn items(self, entry: &'a Entry) -> impl Iterator<Item = Self> {
        let mut factors = entry.factors.iter();
        entry.values.iter().map(move |value| {
            let factor = if matches!(value.kind, Kind::Dict(_)) {
                factors.next()
            } else {
                None
            };
            self.on(Focus::Item(entry, value, factor))
        })
    }

    /// The one value in focus, or else the first.
    fn item(self) -> Result<(&'a Entry, &'a Value, Option<&'a Args>)> {
        match self.focus {
            Focus::Item(entry, value, factor) => Ok((entry, value, factor)),
            Focus::Keyword(entry) => self
                .items(entry)
                .next()
                .unwrap_or(self.on(Focus::Whole))
                .item(),
            Focus::Absent(name) => Err(problem!(
                MissingKeyword,
                "{} needs the keyword {name}",
                self.owner.name
            )),
            Focus::Whole => Err(Problem::custom("a plain value is needed")),
        }
    }

    fn value(self) -> Result<&'a Value> {
        self.item().map(|(_, value, _)| value)
    }

    fn origin(self) -> Origin {
        let owner = self.owner;
        let of_entry = |entry: &Entry| Origin {
            keyword: entry.name.clone(),
            word: owner.text(&entry.name).map(String::from),
            span: entry.span.or(owner.span),
            rank: owner
                .entries
                .iter()
                .position(|other| std::ptr::eq(other, entry))
                .unwrap_or(0),
            is_given: !entry.is_default,
        };
        match self.focus {
            Focus::Whole => Origin::unwritten(&owner.name, owner.span),
            Focus::Absent(name) => Origin::unwritten(name, owner.span),
            Focus::Item(entry, _, Some(factor)) => Origin {
                span: factor.span,
                ..of_entry(entry)
            },
            Focus::Item(entry, value, None) => {
                let word = value.text().ok().map(|word| word.trim_end().to_owned());
                Origin {
                    word,
                    ..of_entry(entry)
                }
            }
            Focus::Keyword(entry) => of_entry(entry),
        }
    }

    /// Why what is in focus cannot be used, if it cannot.
    fn doubt(self) -> Option<Problem> {
        match self.focus {
            Focus::Whole => self.owner.obstacle(),
            Focus::Absent(name) => Some(problem!(Deferred, "{name} is not given")),
            Focus::Keyword(entry) => entry.unknown(),
            Focus::Item(_, _, Some(factor)) => factor.obstacle(),
            Focus::Item(_, value, None) => value.known().err(),
        }
    }

    /// Calls `read` on the keywords in focus. A value that is no `_F` has none that are known.
    fn within<T>(self, read: impl FnOnce(Input) -> Result<T>) -> Result<T> {
        if matches!(self.focus, Focus::Whole) {
            return read(self);
        }
        match self.item()? {
            (_, _, Some(factor)) => read(Input::whole(factor, self.may_be_faulty)),
            (entry, value, None) => {
                let hidden = Some(value.mismatch("_F(…)"));
                let empty = Args {
                    name: entry.name.clone(),
                    span: entry.span,
                    entries: Vec::new(),
                    hidden,
                };
                read(Input::whole(&empty, self.may_be_faulty))
            }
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
        let value = self.value()?;
        match value.known()? {
            Kind::Str(text) => visitor.visit_str(text),
            Kind::Int(integer) => visitor.visit_i64(*integer),
            _ => visitor.visit_f64(value.real()?),
        }
    }

    fn deserialize_i64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let value = self.value()?;
        visitor.visit_i64(
            value
                .integer()
                .or_else(|_| value.real().map(|whole| whole as i64))?,
        )
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let is_absent = matches!(self.focus, Focus::Absent(_));
        visitor.visit_bool(!is_absent && self.value()?.text()?.trim_end() == "OUI")
    }

    /// Trailing blanks in a name or a choice do not count.
    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_str(self.value()?.text()?.trim_end_matches(' '))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.focus {
            Focus::Absent(name) if !(self.may_be_faulty && self.owner.may_mean(name)) => {
                visitor.visit_none()
            }
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        if let Some(kind) = ParcelKind::named(name) {
            let parcel = match kind {
                ParcelKind::Value => Parcel::Value(self.value()?.clone()),
                ParcelKind::KnownValue => {
                    let value = self.value()?;
                    value.known()?;
                    Parcel::Value(value.clone())
                }
                ParcelKind::Origin => Parcel::Origin(self.origin(), None),
                ParcelKind::Doubt => Parcel::Origin(self.origin(), self.doubt()),
            };
            parcel.hand_over();
        }
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.focus {
            Focus::Keyword(entry) => match entry.packed() {
                Some(array) => {
                    visitor.visit_seq(SeqDeserializer::new(array.read().values.iter().copied()))
                }
                None => visitor.visit_seq(SeqDeserializer::new(self.items(entry))),
            },
            Focus::Absent(_) => visitor.visit_seq(SeqDeserializer::new(std::iter::empty::<Self>())),
            Focus::Whole | Focus::Item(..) => {
                visitor.visit_seq(SeqDeserializer::new(std::iter::once(self)))
            }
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
        self.within(|keywords| {
            let fields = fields.iter().map(|&name| (name, keywords.field(name)));
            visitor.visit_map(MapDeserializer::new(fields))
        })
    }

    /// Every keyword of a `_F`, whatever its name.
    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.within(|keywords| {
            if let Some(cause) = &keywords.owner.hidden {
                return Err(cause.clone());
            }
            let entries = keywords.owner.entries.iter();
            let entries = entries.map(|entry| (&*entry.name, keywords.on(Focus::Keyword(entry))));
            visitor.visit_map(MapDeserializer::new(entries))
        })
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let whole = self.on(Focus::Whole);
        let variant = if matches!(self.focus, Focus::Whole) {
            // With none given, the variant is the one marked `#[serde(other)]`.
            let given = variants
                .iter()
                .copied()
                .find(|keyword| self.owner.has(keyword));
            Variant {
                name: given.unwrap_or_default(),
                contents: given.map_or(whole, |keyword| whole.field(keyword)),
            }
        } else {
            Variant {
                name: self.value()?.text()?.trim_end(),
                contents: whole,
            }
        };
        visitor.visit_enum(variant)
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 u8 u16 u32 u64 f32 f64 char str bytes byte_buf unit unit_struct tuple_struct
        identifier ignored_any
    }
}

struct Variant<'a> {
    name: &'a str,
    contents: Input<'a>,
}

impl<'de> EnumAccess<'de> for Variant<'_> {
    type Error = Problem;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self)> {
        let variant =
            seed.deserialize(IntoDeserializer::<Problem>::into_deserializer(self.name))?;
        Ok((variant, self))
    }
}

impl<'de> VariantAccess<'de> for Variant<'_> {
    type Error = Problem;

    fn unit_variant(self) -> Result<()> {
        Ok(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value> {
        seed.deserialize(self.contents)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
        self.contents.deserialize_seq(visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        self.contents
            .on(Focus::Whole)
            .deserialize_struct("", fields, visitor)
    }
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;

    use super::*;
    use crate::catalog::{Given, Lazy};
    use crate::diagnostic::{Code, Span};

    const COMMAND: Span = Span {
        file: 0,
        start: 0,
        end: 7,
    };
    const VALUE: Span = Span {
        file: 0,
        start: 10,
        end: 20,
    };

    fn call(keywords: &[(&str, Kind)]) -> Args {
        let entries = keywords
            .iter()
            .map(|(name, kind)| Entry::made(name, kind.clone(), VALUE));
        Args {
            name: "COMMAND".into(),
            span: COMMAND,
            entries: entries.collect(),
            hidden: None,
        }
    }

    #[derive(Debug, PartialEq, Deserialize)]
    enum Shape {
        #[serde(rename = "CERCLE")]
        Circle {
            #[serde(rename = "R")]
            radius: f64,
        },
    }

    #[derive(Debug, PartialEq, Deserialize)]
    enum Place {
        #[serde(rename = "GROUP_MA")]
        Groups(Vec<String>),
        #[serde(other)]
        Everywhere,
    }

    #[derive(Deserialize)]
    struct Section {
        #[serde(rename = "SECTION")]
        shape: Shape,
        #[serde(rename = "EP")]
        wall: Given<Option<f64>>,
        place: Place,
    }

    #[test]
    fn a_word_brings_its_keywords() {
        let section: Section = call(&[("SECTION", Kind::text("CERCLE ")), ("R", Kind::Int(2))])
            .parse()
            .unwrap();
        assert_eq!(section.shape, Shape::Circle { radius: 2.0 });
        assert_eq!(section.place, Place::Everywhere);
        assert_eq!(
            (section.wall.value, section.wall.origin.span),
            (None, COMMAND)
        );
    }

    #[test]
    fn a_keyword_chooses_its_variant() {
        let place: Place = call(&[("GROUP_MA", Kind::text("WEB"))]).parse().unwrap();
        assert_eq!(place, Place::Groups(vec!["WEB".into()]));
    }

    #[test]
    fn an_unknown_value_stops_all_but_a_lazy_field() {
        #[derive(Deserialize)]
        struct Wall {
            #[serde(rename = "EP")]
            thickness: Lazy<f64>,
        }
        let args = call(&[(
            "EP",
            Kind::Opaque(problem!(PassedOver, "not computed").into()),
        )]);
        assert!(args.parse::<Wall>().is_err());
        let wall: Wall = args.parse_partly().unwrap();
        assert_eq!(wall.thickness.outcome.unwrap_err().code, Code::PassedOver);
    }
}
