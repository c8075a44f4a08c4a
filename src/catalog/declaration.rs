//! Keywords, conditional blocks and rules, as data. A list of names is one string, split on blanks.

use crate::eval::{ConceptKind, Kind};

pub type Names = &'static str;

pub fn names(list: Names) -> impl Iterator<Item = &'static str> + Clone {
    list.split_ascii_whitespace()
}

/// A list of names that is made from a table. Declarations are built once, so it is never freed.
pub fn joined(list: impl IntoIterator<Item = &'static str>) -> Names {
    list.into_iter().collect::<Vec<_>>().join(" ").leak()
}

pub enum Item {
    Key(Key),
    Block(Condition, Vec<Item>),
    Rule(Rule, Names),
    /// Any other keyword is accepted unchecked.
    Others,
}

#[derive(Clone, Copy)]
pub enum Condition {
    /// The keyword has one of these values.
    Is(&'static str, Names),
    IsNot(&'static str, Names),
    /// One of these keywords is given.
    Has(Names),
    /// This keyword is not given.
    Lacks(&'static str),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Rule {
    OneOf,
    AtMostOne,
    AtLeastOne,
    AllOrNone,
    /// The first needs all the others.
    Needs,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Usage {
    /// The command cannot run unless its value is known.
    #[default]
    Needed,
    /// The command itself deals with a value that is not known.
    Lazy,
    /// Accepted, and changes no number.
    Idle,
    /// Valid in Code_Aster and not computed here, so the command is passed over.
    Foreign,
}

#[derive(Clone, Copy)]
pub struct Choices {
    pub allowed: Names,
    /// Values that only this program has.
    pub added: Names,
    /// Values that Code_Aster has and that are not computed.
    pub foreign: Names,
    /// Which other values are taken to be such, unless they look like a slip.
    pub is_plausible: fn(&str) -> bool,
}

pub enum Type {
    Real { min: f64, max: f64 },
    Integer { min: i64, max: i64 },
    Text,
    Choice(Choices),
    Concept(&'static [ConceptKind]),
    Factor(Vec<Item>),
    Any,
}

pub struct Key {
    pub name: &'static str,
    pub kind: Type,
    pub is_required: bool,
    pub default: Option<Kind>,
    /// How many values it may have.
    pub count: std::ops::RangeInclusive<usize>,
    pub usage: Usage,
    /// Whether the keyword is an extension, which Code_Aster lacks.
    pub is_added: bool,
    /// Whether a real may stand for a constant function.
    pub takes_real: bool,
    /// Whether a factor has no keywords but those declared, even in a command that has.
    pub is_closed: bool,
    /// See [`Self::packed`].
    pub is_packed: bool,
}

fn key(name: &'static str, kind: Type) -> Key {
    Key {
        name,
        kind,
        is_required: false,
        default: None,
        count: 1..=1,
        usage: Usage::Needed,
        is_added: false,
        takes_real: false,
        is_closed: false,
        is_packed: false,
    }
}

pub fn real(name: &'static str) -> Key {
    key(
        name,
        Type::Real {
            min: f64::NEG_INFINITY,
            max: f64::INFINITY,
        },
    )
}

pub fn integer(name: &'static str) -> Key {
    key(
        name,
        Type::Integer {
            min: i64::MIN,
            max: i64::MAX,
        },
    )
}

pub fn text(name: &'static str) -> Key {
    key(name, Type::Text)
}

pub fn choice(name: &'static str, allowed: Names) -> Key {
    key(
        name,
        Type::Choice(Choices {
            allowed,
            added: "",
            foreign: "",
            is_plausible: |_| false,
        }),
    )
}

pub fn yes_no(name: &'static str) -> Key {
    choice(name, "OUI NON")
}

pub fn concept(name: &'static str, kinds: &'static [ConceptKind]) -> Key {
    key(name, Type::Concept(kinds))
}

pub fn factor(name: &'static str, items: Vec<Item>) -> Key {
    key(name, Type::Factor(items))
}

pub fn any(name: &'static str) -> Key {
    key(name, Type::Any).many()
}

pub fn idle(list: Names) -> Vec<Item> {
    names(list)
        .map(|name| Item::Key(any(name).idle()))
        .collect()
}

pub fn foreign(list: Names) -> Vec<Item> {
    names(list)
        .map(|name| {
            Item::Key(Key {
                usage: Usage::Foreign,
                ..any(name)
            })
        })
        .collect()
}

/// The same declaration for each name of a list.
pub fn each(list: Names, declare: impl Fn(&'static str) -> Key) -> Vec<Item> {
    names(list).map(|name| Item::Key(declare(name))).collect()
}

pub fn when(keyword: &'static str, values: Names, items: Vec<Item>) -> Item {
    Item::Block(Condition::Is(keyword, values), items)
}

pub fn unless(keyword: &'static str, values: Names, items: Vec<Item>) -> Item {
    Item::Block(Condition::IsNot(keyword, values), items)
}

pub fn with(keywords: Names, items: Vec<Item>) -> Item {
    Item::Block(Condition::Has(keywords), items)
}

pub fn without(keyword: &'static str, items: Vec<Item>) -> Item {
    Item::Block(Condition::Lacks(keyword), items)
}

pub fn one_of(list: Names) -> Item {
    Item::Rule(Rule::OneOf, list)
}

pub fn at_most_one(list: Names) -> Item {
    Item::Rule(Rule::AtMostOne, list)
}

pub fn at_least_one(list: Names) -> Item {
    Item::Rule(Rule::AtLeastOne, list)
}

pub fn all_or_none(list: Names) -> Item {
    Item::Rule(Rule::AllOrNone, list)
}

/// The first keyword of the list needs all the others.
pub fn needs(list: Names) -> Item {
    Item::Rule(Rule::Needs, list)
}

/// What a keyword's default may be written as.
pub trait DefaultValue {
    fn into_kind(self) -> Kind;
}

impl DefaultValue for f64 {
    fn into_kind(self) -> Kind {
        Kind::Float(self)
    }
}

impl DefaultValue for i64 {
    fn into_kind(self) -> Kind {
        Kind::Int(self)
    }
}

impl DefaultValue for &str {
    fn into_kind(self) -> Kind {
        Kind::text(self)
    }
}

impl DefaultValue for [i64; 2] {
    fn into_kind(self) -> Kind {
        Kind::tuple(
            self.map(|value| Kind::Int(value).at(crate::diagnostic::Span::NONE))
                .into(),
        )
    }
}

impl Key {
    pub fn required(self) -> Self {
        Self {
            is_required: true,
            ..self
        }
    }

    pub fn or(self, default: impl DefaultValue) -> Self {
        Self {
            default: Some(default.into_kind()),
            ..self
        }
    }

    pub fn many(self) -> Self {
        self.count(1..=usize::MAX)
    }

    pub fn count(self, count: std::ops::RangeInclusive<usize>) -> Self {
        Self { count, ..self }
    }

    pub fn lazy(self) -> Self {
        Self {
            usage: Usage::Lazy,
            ..self
        }
    }

    pub fn idle(self) -> Self {
        Self {
            usage: Usage::Idle,
            ..self
        }
    }

    pub fn added(self) -> Self {
        Self {
            is_added: true,
            ..self
        }
    }

    pub fn or_real(self) -> Self {
        Self {
            takes_real: true,
            ..self
        }
    }

    pub fn closed(self) -> Self {
        Self {
            is_closed: true,
            ..self
        }
    }

    /// For any number of reals with no bound, which the command takes as a `Vec<f64>`. A long array
    /// is then not cut into values, each of which takes five times the memory of its number.
    pub fn packed(self) -> Self {
        Self {
            is_packed: true,
            ..self.many()
        }
    }

    pub fn within(self, min: f64, max: f64) -> Self {
        let kind = if matches!(self.kind, Type::Integer { .. }) {
            // The cast turns an infinite bound into the largest integer.
            Type::Integer {
                min: min as i64,
                max: max as i64,
            }
        } else {
            Type::Real { min, max }
        };
        Self { kind, ..self }
    }

    pub fn at_least(self, min: f64) -> Self {
        self.within(min, f64::INFINITY)
    }

    pub fn positive(self) -> Self {
        self.at_least(f64::MIN_POSITIVE)
    }

    fn choices(mut self, edit: impl FnOnce(&mut Choices)) -> Self {
        if let Type::Choice(choices) = &mut self.kind {
            edit(choices);
        }
        self
    }

    pub fn added_values(self, added: Names) -> Self {
        self.choices(|choices| choices.added = added)
    }

    pub fn foreign_values(self, foreign: Names) -> Self {
        self.choices(|choices| choices.foreign = foreign)
    }

    pub fn plausible(self, is_plausible: fn(&str) -> bool) -> Self {
        self.choices(|choices| choices.is_plausible = is_plausible)
    }

    /// Code_Aster has more values than can be listed.
    pub fn open(self) -> Self {
        self.plausible(|_| true)
    }
}

impl From<Key> for Vec<Item> {
    fn from(key: Key) -> Self {
        vec![Item::Key(key)]
    }
}

impl From<Item> for Vec<Item> {
    fn from(item: Item) -> Self {
        vec![item]
    }
}

/// A list of keywords, blocks, rules and other such lists.
macro_rules! keywords {
    ($($item:expr),* $(,)?) => {
        $crate::catalog::concatenated([$(Vec::<$crate::catalog::Item>::from($item)),*].into())
    };
}
pub(crate) use keywords;

pub fn concatenated(lists: Vec<Vec<Item>>) -> Vec<Item> {
    lists.into_iter().flatten().collect()
}

impl std::fmt::Display for Condition {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let quoted = |values: Names| {
            names(values)
                .map(|value| format!("'{value}'"))
                .collect::<Vec<_>>()
                .join(" or ")
        };
        match *self {
            Self::Is(keyword, values) => write!(f, "{keyword} is {}", quoted(values)),
            Self::IsNot(keyword, values) => write!(f, "{keyword} is not {}", quoted(values)),
            Self::Lacks(keyword) => write!(f, "{keyword} is not given"),
            Self::Has(keywords) => write!(
                f,
                "{} is given",
                names(keywords).collect::<Vec<_>>().join(" or ")
            ),
        }
    }
}
