//! Python's values as those of a study, and back.

use std::sync::Arc;

use super::concepts::Handle;
use crate::diagnostic::{Problem, Result, Span, problem};
use crate::eval::{self, Array, Concept, ConceptKind, Data, Items, Kind, Shared, Value};
use crate::formula::{External, Program};
use crate::model::function::{Form, Function};

/// The text of a call shows no more of a list than this.
const MOST_SHOWN: usize = 8;

/// A function of Python, which a formula may call from any thread.
pub type Callback = Arc<dyn Fn(&[f64]) -> std::result::Result<f64, String> + Send + Sync>;

#[derive(Clone)]
pub enum Datum {
    None,
    Bool(bool),
    Integer(i64),
    Real(f64),
    Text(String),
    List(Vec<Self>),
    Tuple(Vec<Self>),
    Dict(Vec<(String, Self)>),
    /// Row after row. With a `width`, it has two dimensions.
    Array {
        values: Vec<f64>,
        width: Option<usize>,
        is_integer: bool,
    },
    /// A module that studies may import too.
    Module(String),
    /// With its name and its number of arguments.
    Function(String, usize, Callback),
    Handle(Handle),
}

fn foreign_function(name: &str, arity: usize, callback: Callback, span: Span) -> Kind {
    let label = name.to_owned();
    let call = move |arguments: &[f64]| {
        callback(arguments).map_err(|error| problem!(Formula, "{label} raised {error}"))
    };
    let program = Arc::new(Program::external(
        External {
            arity,
            cost: 1,
            call: Box::new(call),
        },
        span,
    ));

    let function = Function {
        parameters: (1..=arity).map(|rank| format!("X{rank}")).collect(),
        result: "TOUTRESU".into(),
        form: Form::Formula(Box::new(move || Ok(program.clone()))),
        span,
    };
    Kind::Concept(Concept::new(
        name,
        ConceptKind::Formula,
        span,
        Ok(Data::Function(Arc::new(function))),
    ))
}

/// Writes values as a study would have, and gives each the place of its text.
pub(super) struct Writer {
    pub text: String,
    /// Where the text starts among the sources.
    pub origin: Span,
    /// The warnings of the concepts written so far.
    pub warnings: Vec<Problem>,
}

impl Writer {
    pub fn new(origin: Span) -> Self {
        Self {
            text: String::new(),
            origin,
            warnings: Vec::new(),
        }
    }

    /// Appends `word` to the text, and returns its span.
    pub fn word(&mut self, word: &str) -> Span {
        let start = self.text.len();
        self.text += word;
        self.origin.part(start, self.text.len())
    }

    fn items(&mut self, items: Vec<Datum>) -> Result<Vec<Value>> {
        let start = self.word("(");
        let mut values = Vec::new();
        for (rank, item) in items.into_iter().enumerate() {
            if rank < MOST_SHOWN || matches!(item, Datum::Dict(_)) {
                self.word(if rank == 0 { "" } else { ", " });
                values.push(self.value(item)?);
            } else {
                // The item is converted, but its text is taken back.
                self.word(if rank == MOST_SHOWN { ", …" } else { "" });
                let length = self.text.len();
                values.push(self.value(item)?.kind.at(start));
                self.text.truncate(length);
            }
        }
        self.word(")");
        Ok(values)
    }

    fn dict(&mut self, entries: Vec<(String, Datum)>) -> Result<Kind> {
        self.word("_F(");
        let mut pairs = Vec::new();
        for (name, datum) in entries {
            self.word(if pairs.is_empty() { "" } else { ", " });
            let key = Kind::text(&name).at(self.word(&name));
            self.word("=");
            pairs.push((key, self.value(datum)?));
        }
        self.word(")");
        Kind::dict(pairs)
    }

    pub fn value(&mut self, datum: Datum) -> Result<Value> {
        let start = self.word("");
        let (kind, shown) = match datum {
            Datum::None => (Kind::None, "None".into()),
            Datum::Bool(flag) => (Kind::Bool(flag), if flag { "True" } else { "False" }.into()),
            Datum::Integer(number) => (Kind::Int(number), number.to_string()),
            Datum::Real(number) => (Kind::Float(number), format!("{number:?}")),
            Datum::Text(text) => (Kind::text(&text), format!("'{text}'")),
            Datum::List(items) => (Kind::list(self.items(items)?), String::new()),
            Datum::Tuple(items) => (Kind::tuple(self.items(items)?), String::new()),
            Datum::Dict(entries) => (self.dict(entries)?, String::new()),
            Datum::Array {
                values,
                width,
                is_integer,
            } => {
                let shown = format!("<{} numbers>", values.len());
                let items = if is_integer { Items::Int } else { Items::Float };
                (
                    Kind::Array(Shared::new(Array::new(values, width, items))),
                    shown,
                )
            }
            Datum::Module(name) => {
                let unknown = || {
                    problem!(WrongType, "a formula cannot use the module {name}")
                        .help("give it the function that it needs")
                };
                (eval::module(&name).ok_or_else(unknown)?, name)
            }
            Datum::Function(name, arity, callback) => {
                (foreign_function(&name, arity, callback, start), name)
            }
            Datum::Handle(handle) => {
                self.warnings.extend(handle.warnings.iter().cloned());
                (handle.value.kind.clone(), handle.name())
            }
        };
        let end = self.word(&shown);
        Ok(kind.at(start.to(end)))
    }
}

impl Datum {
    /// What is not plain data becomes a handle, by `handle`.
    pub(super) fn of(value: &Value, handle: &impl Fn(&Value) -> Handle) -> Result<Self> {
        let items = || {
            value
                .items()?
                .iter()
                .map(|item| Self::of(item, handle))
                .collect::<Result<_>>()
        };

        Ok(match value.known()? {
            Kind::None => Self::None,
            Kind::Bool(flag) => Self::Bool(*flag),
            Kind::Int(number) => Self::Integer(*number),
            Kind::Float(number) => Self::Real(*number),
            Kind::Str(text) => Self::Text(text.to_string()),
            Kind::List(_) | Kind::Range(_) => Self::List(items()?),
            Kind::Tuple(_) => Self::Tuple(items()?),
            Kind::Dict(dict) => {
                let entry =
                    |(key, item): &(Value, Value)| Ok((eval::shown(key), Self::of(item, handle)?));
                Self::Dict(
                    dict.read()
                        .entries
                        .values()
                        .map(entry)
                        .collect::<Result<_>>()?,
                )
            }
            Kind::Array(array) => {
                let array = array.read();
                Self::Array {
                    values: array.values.clone(),
                    width: array.width,
                    is_integer: array.items != Items::Float,
                }
            }
            _ => Self::Handle(handle(value)),
        })
    }
}
