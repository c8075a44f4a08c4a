//! Python's values. Each keeps the span at which it was written or computed.

use std::cell::Cell;
use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;
use parking_lot::{RwLock, RwLockReadGuard, RwLockWriteGuard};

use super::array::Array;
use super::concept::Concept;
use super::scope::Scope;
use super::{exception, limits, unsupported};
use crate::diagnostic::{Problem, Result, Span};
use crate::model::table::Table;
use crate::syntax::ast::{Division, FunctionDefinition, Name};

#[derive(Clone)]
pub struct Value {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone)]
pub enum Kind {
    None,
    Bool(bool),
    Int(i64),
    Float(f64),
    Str(Arc<str>),
    /// A `pathlib.Path`, which serves wherever a text does.
    Path(Arc<str>),
    Tuple(Arc<Shared<Vec<Value>>>),
    List(Arc<Shared<Vec<Value>>>),
    Dict(Arc<Shared<Dict>>),
    /// Its members are the keys. Python's order for them is not reproduced, so nothing may depend
    /// on it.
    Set(Arc<Shared<Dict>>),
    Array(Arc<Shared<Array>>),
    Range(Arc<Range>),
    Slice(Arc<[Option<i64>; 3]>),
    Function(Arc<Shared<Option<Closure>>>),
    /// A module, a function or a class of the library, by its dotted name.
    Library(Arc<str>),
    Method(Arc<Shared<Option<(Value, Name)>>>),
    /// An instance of an exception: its class and its message.
    Exception(Arc<(String, String)>),
    Command(&'static str),
    Concept(Arc<Concept>),
    /// What `EXTR_TABLE()` gives.
    Table(Arc<Table>),
    /// One column of such a table, with the list of its cells.
    Column(Arc<Value>),
    /// A value that is not known, and why.
    Opaque(Arc<Problem>),
}

/// The contents of a container, which several values and threads may hold.
pub struct Shared<T: Default> {
    contents: RwLock<T>,
    /// Set once something that was not evaluated may have changed the contents.
    unknown_because: OnceLock<Arc<Problem>>,
}

impl<T: Default> Shared<T> {
    pub fn new(contents: T) -> Arc<Self> {
        Arc::new(Self {
            contents: RwLock::new(contents),
            unknown_because: OnceLock::new(),
        })
    }

    pub fn read(&self) -> RwLockReadGuard<'_, T> {
        self.contents.read_recursive()
    }

    pub fn write(&self) -> RwLockWriteGuard<'_, T> {
        self.contents.write()
    }

    /// Returns whether it was sound until now.
    pub fn make_unknown(&self, cause: &Arc<Problem>) -> bool {
        self.unknown_because.set(cause.clone()).is_ok()
    }
}

impl<T: Default> Drop for Shared<T> {
    /// A chain of a million containers would overflow the stack, so its far end is leaked.
    fn drop(&mut self) {
        thread_local!(static DEPTH: Cell<usize> = const { Cell::new(0) });
        let contents = std::mem::take(self.contents.get_mut());
        let depth = DEPTH.get();
        DEPTH.set(depth + 1);
        if depth > 2 * limits::NESTING {
            std::mem::forget(contents)
        } else {
            drop(contents)
        }
        DEPTH.set(depth);
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum DictKey {
    None,
    Int(i64),
    /// The bits of a real that is not whole.
    Float(u64),
    Str(Arc<str>),
    Tuple(Vec<DictKey>),
    Identity(usize),
}

#[derive(Clone, Default)]
pub struct Dict {
    /// The key as it was written, and the value.
    pub entries: IndexMap<DictKey, (Value, Value), rustc_hash::FxBuildHasher>,
    /// The variables that this is a copy of, if it comes from `globals()`.
    pub scope: Option<Arc<Scope>>,
    /// Whether it is one of Code_Aster's dictionaries of results, such as `ElasticResultDict`.
    pub holds_results: bool,
}

impl Dict {
    pub fn insert(&mut self, key: Value, value: Value) -> Result<()> {
        if let (Some(scope), Kind::Str(name)) = (&self.scope, &key.kind) {
            scope.set(name, value.clone());
        }
        limits::check_size(self.entries.len() + 1, limits::ITEMS)?;
        self.entries.insert(key.key()?, (key, value));
        Ok(())
    }

    pub fn get(&self, key: &Value) -> Result<Option<Value>> {
        Ok(self.entries.get(&key.key()?).map(|entry| entry.1.clone()))
    }

    pub fn keys(&self) -> Vec<Value> {
        self.entries.values().map(|entry| entry.0.clone()).collect()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Range {
    pub start: i64,
    pub step: i64,
    pub length: usize,
}

impl Range {
    /// `step` is not 0.
    pub fn new(start: i64, stop: i64, step: i64) -> Self {
        let distance = i128::from(stop) - i128::from(start);
        let stride = i128::from(step);
        Self {
            start,
            step,
            length: ((distance + stride - stride.signum()) / stride).clamp(0, i64::MAX.into())
                as usize,
        }
    }

    pub fn get(self, index: usize) -> i64 {
        self.start
            .wrapping_add(self.step.wrapping_mul(index as i64))
    }

    pub fn iter(self) -> impl ExactSizeIterator<Item = i64> + Clone {
        (0..self.length).map(move |index| self.get(index))
    }
}

#[derive(Clone)]
pub struct Closure {
    pub function: Arc<FunctionDefinition>,
    /// One for each parameter.
    pub defaults: Vec<Option<Value>>,
    pub scope: Arc<Scope>,
    pub division: Division,
}

impl Kind {
    pub fn at(self, span: Span) -> Value {
        Value { kind: self, span }
    }

    pub fn text(text: impl AsRef<str>) -> Self {
        Self::Str(text.as_ref().into())
    }

    pub fn list(items: Vec<Value>) -> Self {
        Self::List(Shared::new(items))
    }

    pub fn tuple(items: Vec<Value>) -> Self {
        Self::Tuple(Shared::new(items))
    }

    pub fn dict(entries: impl IntoIterator<Item = (Value, Value)>) -> Result<Self> {
        let mut dict = Dict::default();
        for (key, value) in entries {
            dict.insert(key, value)?;
        }
        Ok(Self::Dict(Shared::new(dict)))
    }

    /// A dictionary of results, which some commands take in place of one result.
    pub fn results_by_name(entries: Vec<(Value, Value)>) -> Result<Self> {
        let mut dict = Dict {
            holds_results: true,
            ..Dict::default()
        };
        for (key, result) in entries {
            dict.insert(key, result)?;
        }
        Ok(Self::Dict(Shared::new(dict)))
    }

    pub fn set(members: Vec<Value>) -> Result<Self> {
        let mut dict = Dict::default();
        for member in members {
            dict.insert(member, Self::None.at(Span::NONE))?;
        }
        Ok(Self::Set(Shared::new(dict)))
    }
}

impl Value {
    /// Why the value is not known, if it is opaque or a container that was unknown_because.
    #[inline]
    pub fn opacity(&self) -> Option<&Arc<Problem>> {
        match &self.kind {
            Kind::Opaque(cause) => Some(cause),
            Kind::List(shared) => shared.unknown_because.get(),
            Kind::Dict(shared) | Kind::Set(shared) => shared.unknown_because.get(),
            Kind::Array(shared) => shared.unknown_because.get(),
            _ => None,
        }
    }

    /// The value's kind, or why it is not known.
    #[inline]
    pub fn known(&self) -> Result<&Kind> {
        match (self.opacity(), &self.kind) {
            (Some(cause), _) => Err(Problem::clone(cause)),
            (_, Kind::Concept(concept)) => concept.data().map(|_| &self.kind),
            _ => Ok(&self.kind),
        }
    }

    pub fn type_name(&self) -> &'static str {
        match &self.kind {
            Kind::None => "NoneType",
            Kind::Bool(_) => "bool",
            Kind::Int(_) => "int",
            Kind::Float(_) => "float",
            Kind::Str(_) => "str",
            Kind::Path(_) => "Path",
            Kind::Tuple(_) => "tuple",
            Kind::List(_) => "list",
            Kind::Dict(_) => "dict",
            Kind::Set(_) => "set",
            Kind::Array(_) => "numpy.ndarray",
            Kind::Range(_) => "range",
            Kind::Slice(_) => "slice",
            Kind::Function(_) | Kind::Library(_) | Kind::Method(_) | Kind::Command(_) => "function",
            Kind::Exception(_) => "exception",
            Kind::Concept(_) => "concept",
            Kind::Table(_) => "table",
            Kind::Column(_) => "column",
            Kind::Opaque(_) => "opaque",
        }
    }

    /// Whether every operation that Python allows on this type is known here, so that any other is
    /// a mistake.
    pub fn is_plain(&self) -> bool {
        matches!(
            self.kind,
            Kind::None
                | Kind::Bool(_)
                | Kind::Int(_)
                | Kind::Float(_)
                | Kind::Str(_)
                | Kind::Tuple(_)
                | Kind::List(_)
        )
    }

    pub fn mismatch(&self, expected: &str) -> Problem {
        match self.known() {
            Err(cause) => cause,
            Ok(_) if self.is_plain() => exception(
                "TypeError",
                format_args!("{expected} is needed, not {}", self.type_name()),
            ),
            Ok(_) => unsupported(format_args!(
                "the use of a {} as {expected}",
                self.type_name()
            )),
        }
    }

    #[inline]
    pub fn number(&self) -> Option<f64> {
        match self.kind {
            Kind::Float(value) => Some(value),
            Kind::Int(value) => Some(value as f64),
            Kind::Bool(value) => Some(value.into()),
            _ => None,
        }
    }

    pub fn real(&self) -> Result<f64> {
        self.number().ok_or_else(|| self.mismatch("a number"))
    }

    pub fn integer(&self) -> Result<i64> {
        match self.kind {
            Kind::Int(value) => Ok(value),
            Kind::Bool(value) => Ok(value.into()),
            _ => Err(self.mismatch("an integer")),
        }
    }

    pub fn text(&self) -> Result<&str> {
        if let Kind::Str(text) | Kind::Path(text) = &self.kind {
            Ok(text)
        } else {
            Err(self.mismatch("a string"))
        }
    }

    pub fn truth(&self) -> Result<bool> {
        Ok(match self.known()? {
            Kind::None => false,
            Kind::Bool(_) | Kind::Int(_) | Kind::Float(_) => self.number() != Some(0.0),
            Kind::Array(array) => match array.read().values[..] {
                [value] => value != 0.0,
                _ => return Err(unsupported("the truth of an array")),
            },
            Kind::Str(_)
            | Kind::Tuple(_)
            | Kind::List(_)
            | Kind::Dict(_)
            | Kind::Set(_)
            | Kind::Range(_) => self.length()? > 0,
            _ => true,
        })
    }

    pub fn length(&self) -> Result<usize> {
        Ok(match self.known()? {
            Kind::Str(text) if text.is_ascii() => text.len(),
            Kind::Str(text) => text.chars().count(),
            Kind::Tuple(items) | Kind::List(items) => items.read().len(),
            Kind::Dict(dict) | Kind::Set(dict) => dict.read().entries.len(),
            Kind::Array(array) => array.read().rows(),
            Kind::Range(range) => range.length,
            Kind::Table(table) => table.rows(),
            Kind::Column(cells) => cells.length()?,
            _ => return Err(self.mismatch("a sequence")),
        })
    }

    /// About how many steps it takes to copy or to go through the value.
    #[inline]
    pub fn weight(&self) -> usize {
        match &self.kind {
            Kind::Str(text) => text.len() / 4,
            Kind::Tuple(items) | Kind::List(items) => items.read().len(),
            Kind::Dict(dict) | Kind::Set(dict) => 2 * dict.read().entries.len(),
            Kind::Array(array) => array.read().values.len() / 3,
            _ => 0,
        }
    }

    /// What iterating over the value gives.
    pub fn items(&self) -> Result<Vec<Value>> {
        let count = limits::check_size(self.length()?, limits::ITEMS)?;
        Ok(match &self.kind {
            Kind::Str(text) => text
                .chars()
                .map(|c| Kind::text(c.encode_utf8(&mut [0; 4])).at(self.span))
                .collect(),
            Kind::Tuple(items) | Kind::List(items) => items.read().clone(),
            Kind::Column(cells) => cells.items()?,
            Kind::Dict(dict) => dict.read().keys(),
            Kind::Set(dict) if count < 2 => dict.read().keys(),
            Kind::Set(_) => return Err(unsupported("the order of a set")),
            Kind::Array(_) | Kind::Range(_) => (0..count)
                .map(|index| self.item(&Kind::Int(index as i64).at(self.span)))
                .collect::<Result<_>>()?,
            _ => return Err(self.mismatch("a sequence")),
        })
    }

    /// The items, for a use to which their order makes no difference.
    pub fn members(&self) -> Result<Vec<Value>> {
        if let Kind::Set(dict) = self.known()? {
            Ok(dict.read().keys())
        } else {
            self.items()
        }
    }

    /// The address of a value that is compared by identity.
    pub fn identity(&self) -> Option<usize> {
        Some(match &self.kind {
            Kind::Tuple(shared) | Kind::List(shared) => Arc::as_ptr(shared).addr(),
            Kind::Dict(shared) | Kind::Set(shared) => Arc::as_ptr(shared).addr(),
            Kind::Array(shared) => Arc::as_ptr(shared).addr(),
            Kind::Function(shared) => Arc::as_ptr(shared).addr(),
            Kind::Concept(concept) => Arc::as_ptr(concept).addr(),
            Kind::Table(table) => Arc::as_ptr(table).addr(),
            Kind::Command(name) => name.as_ptr().addr(),
            _ => return None,
        })
    }

    pub fn key(&self) -> Result<DictKey> {
        self.key_within(&mut 10_000)
    }

    fn key_within(&self, room: &mut usize) -> Result<DictKey> {
        *room = room
            .checked_sub(1)
            .ok_or_else(|| unsupported("so large a key"))?;
        Ok(match (&self.kind, self.identity()) {
            (Kind::None, _) => DictKey::None,
            (Kind::Bool(_) | Kind::Int(_), _) => DictKey::Int(self.integer()?),
            (Kind::Float(value), _) if value.fract() == 0.0 && value.abs() < 9e18 => {
                DictKey::Int(*value as i64)
            }
            (Kind::Float(value), _) => DictKey::Float(value.to_bits()),
            (Kind::Str(text), _) => DictKey::Str(text.clone()),
            (Kind::Library(name), _) => {
                DictKey::Tuple(vec![DictKey::Identity(0), DictKey::Str(name.clone())])
            }
            (Kind::Tuple(items), _) => DictKey::Tuple(
                items
                    .read()
                    .iter()
                    .map(|item| item.key_within(room))
                    .collect::<Result<_>>()?,
            ),
            (Kind::Concept(_) | Kind::Function(_) | Kind::Command(_), Some(address)) => {
                DictKey::Identity(address)
            }
            _ => return Err(self.mismatch("a key that cannot change")),
        })
    }
}
