//! Python's built-in functions, with `_F` and `CO`.

use std::cmp::Ordering;
use std::sync::Arc;

use super::{CallArguments, given, is_listed, keywords_as_dict, math, pairs, required};
use crate::diagnostic::{Result, Span, problem};
use crate::eval::array::Array;
use crate::eval::concept::{Concept, ConceptKind};
use crate::eval::interpreter::Interpreter;
use crate::eval::scope::Scope;
use crate::eval::value::{Kind, Range, Value};
use crate::eval::{exception, format, limits, operators, unsupported};
use crate::syntax::ast::Binary;
use crate::syntax::{parse_expression, parse_module};

/// The built-ins of Python 2 and 3 that are not evaluated.
const OTHERS: &str = "Ellipsis NotImplemented __builtins__ __debug__ __doc__ __import__ \
                      __package__ __spec__ aiter anext apply ascii basestring bin breakpoint \
                      bytearray bytes callable classmethod cmp compile complex delattr dir file \
                      frozenset getattr hasattr hash help hex id input issubclass iter memoryview \
                      next object oct open property raw_input reduce reload setattr slice \
                      staticmethod super unichr";

/// Whether `name` is a built-in, evaluated or not.
pub fn is_known(name: &str) -> bool {
    matches!(
        name,
        "_F" | "CO"
            | "abs"
            | "all"
            | "any"
            | "bool"
            | "chr"
            | "dict"
            | "divmod"
            | "enumerate"
            | "eval"
            | "exec"
            | "execfile"
            | "exit"
            | "filter"
            | "float"
            | "format"
            | "globals"
            | "int"
            | "isinstance"
            | "len"
            | "list"
            | "locals"
            | "long"
            | "map"
            | "max"
            | "min"
            | "ord"
            | "pow"
            | "print"
            | "quit"
            | "range"
            | "repr"
            | "reversed"
            | "round"
            | "set"
            | "sorted"
            | "str"
            | "sum"
            | "tuple"
            | "type"
            | "unicode"
            | "vars"
            | "xrange"
            | "zip"
    ) || math::predefined(name).is_none()
        && !name.starts_with(|c: char| c.is_ascii_uppercase() && c != 'E' && c != 'N')
        && is_listed(OTHERS, name)
}

/// `int(value)` or `float(value)`.
fn to_number(value: &Value, is_integer: bool) -> Result<Kind> {
    let Kind::Str(text) = value.known()? else {
        return if is_integer {
            value
                .integer()
                .map(Kind::Int)
                .or_else(|_| math::whole(value.real()?.trunc()))
        } else {
            value.real().map(Kind::Float)
        };
    };

    let digits = text.trim().replace('_', "");
    let parsed = if is_integer {
        digits.parse().ok().map(Kind::Int)
    } else {
        digits.parse().ok().map(Kind::Float)
    };
    parsed.ok_or_else(|| exception("ValueError", format_args!("'{text:.40}' is not a number")))
}

fn is_instance(value: &Value, class: &Value) -> Result<bool> {
    match (value.known()?, class.known()?) {
        (Kind::Concept(_) | Kind::Table(_) | Kind::Exception(_), _) => {
            Err(unsupported("this isinstance"))
        }
        (_, Kind::Tuple(classes))
            if classes
                .read()
                .iter()
                .any(|class| matches!(class.kind, Kind::Tuple(_))) =>
        {
            Err(unsupported("isinstance with nested tuples"))
        }
        (_, Kind::Tuple(classes)) => classes
            .read()
            .iter()
            .try_fold(false, |any, class| Ok(any || is_instance(value, class)?)),
        (kind, Kind::Library(name)) => Ok(match &**name {
            "int" | "long" => matches!(kind, Kind::Int(_) | Kind::Bool(_)),
            "basestring" | "unicode" => matches!(kind, Kind::Str(_)),
            "object" => true,
            name => name == value.type_name(),
        }),
        _ => Err(unsupported("this isinstance")),
    }
}

/// The columns as rows, as long as the shortest column.
fn zipped(columns: &[Value], span: Span) -> Result<Vec<Vec<Value>>> {
    let lengths = columns
        .iter()
        .map(Value::length)
        .collect::<Result<Vec<_>>>()?;
    let length = lengths.into_iter().min().unwrap_or(0);
    limits::check_size(length.saturating_mul(columns.len() + 2), limits::ITEMS)?;

    let mut columns = columns
        .iter()
        .map(Value::iterator)
        .collect::<Result<Vec<_>>>()?;
    let mut row = |_| {
        columns
            .iter_mut()
            .map(|next| Ok(next()?.unwrap_or(Kind::None.at(span))))
            .collect()
    };
    (0..length).map(&mut row).collect()
}

/// An item of `sorted`, `min` or `max`, with the value that it is compared by.
struct Keyed {
    key: Value,
    item: Value,
}

impl Interpreter<'_> {
    pub(super) fn call_builtin(&mut self, name: &str, arguments: CallArguments) -> Result<Value> {
        let span = arguments.span;
        let rows = |rows: Vec<Vec<Value>>| {
            Kind::list(
                rows.into_iter()
                    .map(|row| Kind::tuple(row).at(span))
                    .collect(),
            )
        };

        let kind = match (name, &arguments.positional[..]) {
            ("_F" | "dict", []) => keywords_as_dict(arguments.keywords)?,
            ("_F" | "dict", [other]) => Kind::dict(
                [
                    pairs(other)?,
                    pairs(&keywords_as_dict(arguments.keywords.clone())?.at(span))?,
                ]
                .concat(),
            )?,
            ("min" | "max", _) => return self.extreme(name, arguments),
            ("sorted", _) => {
                let [items, key, reverse] = arguments.named(name, ["", "key", "reverse"])?;
                Kind::list(self.sorted(required(items, name)?.members()?, key, reverse, span)?)
            }
            ("print", items) => {
                let option = |wanted: &str| {
                    arguments
                        .keywords
                        .iter()
                        .find(|keyword| &*keyword.name == wanted)
                        .and_then(|keyword| keyword.value.text().ok())
                };
                let separator = option("sep").unwrap_or(" ");
                let end = option("end").unwrap_or("\n");
                self.print(items, separator, end)?;
                Kind::None
            }
            ("enumerate", _) => {
                let [items, start] = arguments.named(name, ["iterable", "start"])?;
                let numbers = Range {
                    start: start.map_or(Ok(0), Value::integer)?,
                    step: 1,
                    length: usize::MAX,
                };
                let columns = [
                    Kind::Range(Arc::new(numbers)).at(span),
                    required(items, name)?.clone(),
                ];
                rows(zipped(&columns, span)?)
            }
            ("round", _) => {
                let [value, digits] = arguments.named(name, ["number", "ndigits"])?;
                self.round(
                    required(value, name)?,
                    given(digits).map(Value::integer).transpose()?,
                )?
            }
            _ if !arguments.keywords.is_empty() => {
                return Err(unsupported(format_args!("{name} with these arguments")));
            }
            ("zip", columns) => rows(zipped(columns, span)?),
            ("map", [function, columns @ ..]) => Kind::list(
                zipped(columns, span)?
                    .into_iter()
                    .map(|row| self.call_with(function, row, span))
                    .collect::<Result<_>>()?,
            ),
            ("filter", [function, items]) => {
                let mut kept = Vec::new();
                for item in items.items()? {
                    if self.apply_key(Some(function), &item, span)?.truth()? {
                        kept.push(item);
                    }
                }
                Kind::list(kept)
            }
            ("sum", [items, start @ ..]) => {
                let start = start.first().cloned().unwrap_or(Kind::Int(0).at(span));
                self.budget.spend(items.length()?.min(limits::ITEMS))?;
                return items.members()?.iter().try_fold(start, |sum, item| {
                    Ok(self.binary(Binary::Add, &sum, item, span)?.at(span))
                });
            }
            (
                "eval" | "exec" | "execfile" | "globals" | "locals" | "vars" | "CO" | "exit"
                | "quit",
                values,
            ) => {
                return self.reflect(name, values, span);
            }
            (_, values) => call_pure(name, values, span)?,
        };

        let value = kind.at(span);
        self.budget.spend(2 * value.weight())?;
        Ok(value)
    }

    fn round(&self, value: &Value, digits: Option<i64>) -> Result<Kind> {
        let real = value.real()?;
        match digits {
            None if self.is_python2() => Ok(Kind::Float(real.round())),
            None => math::whole(real.round_ties_even()),
            Some(0..) if value.integer().is_ok() => Ok(value.kind.clone()),
            Some(digits @ 0..) => Ok(Kind::Float(
                format!("{real:.*}", digits.min(340) as usize)
                    .parse()
                    .unwrap_or(real),
            )),
            Some(digits) => {
                let unit = 10.0_f64.powi(-digits.max(-308) as i32);
                let rounded = (real / unit).round_ties_even() * unit;
                if value.integer().is_ok() {
                    math::whole(rounded)
                } else {
                    Ok(Kind::Float(rounded))
                }
            }
        }
    }

    /// `key(item)`, or the item itself if the key is absent or `None`.
    fn apply_key(&mut self, key: Option<&Value>, item: &Value, span: Span) -> Result<Value> {
        match given(key) {
            Some(key) => self.call_with(key, vec![item.clone()], span),
            None => Ok(item.clone()),
        }
    }

    /// Pairs each item with the value that it is compared by.
    fn with_sort_keys(
        &mut self,
        items: Vec<Value>,
        key: Option<&Value>,
        span: Span,
    ) -> Result<Vec<Keyed>> {
        self.budget.spend(items.len())?;
        items
            .into_iter()
            .map(|item| {
                let key = self.apply_key(key, &item, span)?;
                Ok(Keyed { key, item })
            })
            .collect()
    }

    /// `min` or `max`. Of equal items, the first is taken.
    fn extreme(&mut self, name: &str, arguments: CallArguments) -> Result<Value> {
        let options = CallArguments {
            positional: Vec::new(),
            ..arguments
        };
        let [key, default] = options.named(name, ["key", "default"])?;
        let items = if let [items] = &arguments.positional[..] {
            items.members()?
        } else {
            arguments.positional
        };

        let wanted = Some(if name == "min" {
            Ordering::Less
        } else {
            Ordering::Greater
        });
        let mut best: Option<Keyed> = None;
        for entry in self.with_sort_keys(items, key, options.span)? {
            let is_better = match &best {
                Some(best) => {
                    operators::order(&entry.key, &best.key, &mut self.budget, 0)? == wanted
                }
                None => true,
            };
            if is_better {
                best = Some(entry);
            }
        }

        best.map(|best| best.item)
            .or(default.cloned())
            .ok_or_else(|| exception("ValueError", format_args!("{name} of an empty sequence")))
    }

    /// A stable merge sort. Rust's own sorts cannot stop at a comparison that fails.
    pub(super) fn sorted(
        &mut self,
        items: Vec<Value>,
        key: Option<&Value>,
        reverse: Option<&Value>,
        span: Span,
    ) -> Result<Vec<Value>> {
        let before = Some(if reverse.map_or(Ok(false), Value::truth)? {
            Ordering::Greater
        } else {
            Ordering::Less
        });
        let entries = self.with_sort_keys(items, key, span)?;

        let mut order: Vec<usize> = (0..entries.len()).collect();
        let mut width: usize = 1;
        while width < order.len() {
            let mut merged = Vec::with_capacity(order.len());
            for run in order.chunks(2 * width) {
                let (mut left, mut right) = run.split_at(width.min(run.len()));
                while let (Some(&a), Some(&b)) = (left.first(), right.first()) {
                    let takes_right =
                        operators::order(&entries[b].key, &entries[a].key, &mut self.budget, 0)?
                            == before;
                    if takes_right {
                        merged.push(b);
                        right = &right[1..];
                    } else {
                        merged.push(a);
                        left = &left[1..];
                    }
                }
                merged.extend(left.iter().chain(right));
            }
            order = merged;
            width *= 2;
        }

        Ok(order
            .into_iter()
            .map(|index| entries[index].item.clone())
            .collect())
    }

    /// The built-ins that look at the study's variables, or change them.
    fn reflect(&mut self, name: &str, values: &[Value], span: Span) -> Result<Value> {
        let kind = match (name, values, self.host.sources()) {
            ("exit" | "quit", ..) => return self.finish(),
            ("CO", [name], _) => self.declare_output(name.text()?, span),
            ("globals", [], _) => scope_as_dict(self.scope.globals(), span)?,
            ("locals" | "vars", [], _) => scope_as_dict(&self.scope, span)?,
            (
                "eval",
                [
                    Value {
                        kind: Kind::Str(text),
                        ..
                    },
                ],
                Some(sources),
            ) => {
                self.budget.spend(200 + 20 * text.len())?;
                let expr = parse_expression(text.trim(), sources.add("<eval>", text.trim()))
                    .map_err(|problem| exception("SyntaxError", problem))?;
                return self
                    .eval(&expr)
                    .map_err(|problem| problem.label(span, "in this call"));
            }
            (
                "exec",
                [
                    Value {
                        kind: Kind::Str(text),
                        ..
                    },
                ],
                Some(sources),
            ) if self.scope.parent.is_none() => {
                self.budget.spend(200 + 20 * text.len())?;
                let module = parse_module(text, sources.add("<exec>", text))
                    .map_err(|problems| exception("SyntaxError", &problems[0]))?;
                self.include(&module, span)?;
                Kind::None
            }
            ("exec" | "execfile", ..) => {
                let cause = values
                    .first()
                    .and_then(|code| code.known().err())
                    .unwrap_or_else(|| unsupported(name));
                self.lose_variables(cause, span)?;
                Kind::None
            }
            _ => {
                return Err(values
                    .iter()
                    .find_map(|value| value.known().err())
                    .unwrap_or_else(|| unsupported(format_args!("this {name}"))));
            }
        };

        let value = kind.at(span);
        self.budget.spend(4 * value.weight())?;
        Ok(value)
    }

    /// `CO('name')`, which binds `name` to a further output of a macro-command.
    fn declare_output(&self, name: &str, span: Span) -> Kind {
        let cause = problem!(
            PassedOver,
            "{name} is the output of a command that is not computed"
        )
        .at(span);
        let concept = Kind::Concept(Concept::new(name, ConceptKind::Unknown, span, Err(cause)));
        for scope in [&self.scope, self.scope.globals()] {
            scope.set(&name.into(), concept.clone().at(span));
        }
        concept
    }
}

/// The variables of `scope`, as a dict that stays tied to the scope.
fn scope_as_dict(scope: &Arc<Scope>, span: Span) -> Result<Kind> {
    let entries = scope
        .entries()
        .into_iter()
        .map(|(name, value)| (Kind::Str(name).at(span), value));
    let dict = Kind::dict(entries)?;
    if let Kind::Dict(dict) = &dict {
        dict.write().scope = Some(scope.clone());
    }
    Ok(dict)
}

/// `range(stop)`, `range(start, stop)` or `range(start, stop, step)`.
fn range(values: &[Value]) -> Result<Range> {
    let bounds = values
        .iter()
        .map(Value::integer)
        .collect::<Result<Vec<_>>>()?;
    match bounds[..] {
        [stop] => Ok(Range::new(0, stop, 1)),
        [start, stop] => Ok(Range::new(start, stop, 1)),
        [start, stop, step] if step != 0 => Ok(Range::new(start, stop, step)),
        _ => Err(exception(
            "ValueError",
            "range takes one to three integers, and a step that is not zero",
        )),
    }
}

/// The built-ins that need nothing but their arguments.
fn call_pure(name: &str, values: &[Value], span: Span) -> Result<Kind> {
    let truths = |items: &Value| {
        items
            .members()?
            .iter()
            .map(Value::truth)
            .collect::<Result<Vec<bool>>>()
    };

    Ok(match (name, values) {
        ("len", [value]) => Kind::Int(value.length()? as i64),
        ("abs", [value]) => match value.known()? {
            Kind::Array(_) => {
                Array::of(value).map(|array| array.map(array.items, f64::abs).into_kind())?
            }
            Kind::Int(value) => Kind::Int(value.saturating_abs()),
            _ => Kind::Float(value.real()?.abs()),
        },
        ("range" | "xrange", _) => Kind::Range(Arc::new(range(values)?)),
        ("int" | "long" | "float", [value]) => to_number(value, name != "float")?,
        ("int" | "float", []) => to_number(&Kind::Int(0).at(span), name == "int")?,
        ("bool", [value]) => Kind::Bool(value.truth()?),
        ("str" | "unicode", [] | [_]) => {
            Kind::text(values.first().map_or(Ok(String::new()), format::to_text)?)
        }
        ("repr", [value]) => Kind::text(format::repr(value)?),
        ("format", [value, spec @ ..]) => Kind::text(format::field(
            value,
            None,
            spec.first().map_or(Ok(""), Value::text)?,
        )?),
        ("list", [] | [_]) => Kind::list(values.first().map_or(Ok(Vec::new()), Value::items)?),
        ("tuple", [] | [_]) => Kind::tuple(values.first().map_or(Ok(Vec::new()), Value::items)?),
        ("set", [] | [_]) => Kind::set(values.first().map_or(Ok(Vec::new()), Value::members)?)?,
        ("reversed", [items]) => Kind::list(items.items()?.into_iter().rev().collect()),
        ("any", [items]) => Kind::Bool(truths(items)?.contains(&true)),
        ("all", [items]) => Kind::Bool(!truths(items)?.contains(&false)),
        ("pow", [base, exponent]) => operators::binary(Binary::Power, base, exponent)?,
        ("divmod", [x, y]) => Kind::tuple(vec![
            operators::binary(Binary::FloorDivide, x, y)?.at(span),
            operators::binary(Binary::Modulo, x, y)?.at(span),
        ]),
        ("isinstance", [value, class]) => Kind::Bool(is_instance(value, class)?),
        ("type", [value])
            if value.is_plain() && value.opacity().is_none()
                || matches!(value.known()?, Kind::Dict(_) | Kind::Array(_)) =>
        {
            Kind::Library(value.type_name().into())
        }
        ("ord", [letter]) if letter.length()? == 1 => Kind::Int(
            letter
                .text()?
                .chars()
                .map(|c| i64::from(u32::from(c)))
                .sum(),
        ),
        ("chr", [code]) => Kind::text(
            u32::try_from(code.integer()?)
                .ok()
                .and_then(char::from_u32)
                .ok_or_else(|| exception("ValueError", "no character has this code"))?
                .to_string(),
        ),
        _ => return Err(unsupported(format_args!("this call of {name}"))),
    })
}
