//! The methods of lists, tuples, dicts and sets.

use super::{CallArguments, is_listed, keywords_as_dict, pairs};
use crate::diagnostic::Result;
use crate::eval::array::Array;
use crate::eval::interpreter::Interpreter;
use crate::eval::limits::{self, Budget};
use crate::eval::value::{Dict, Kind, Shared, Value};
use crate::eval::{exception, format, operators, unsupported};

/// Whether a method of this name may change its object. This also covers methods that the
/// interpreter does not evaluate.
pub fn is_mutating(name: &str) -> bool {
    let prefixes = [
        "set", "add", "update", "clear", "remove", "pop", "resize", "__set", "__i", "__del",
    ];
    matches!(
        name,
        "append"
            | "extend"
            | "insert"
            | "sort"
            | "reverse"
            | "discard"
            | "fill"
            | "put"
            | "itemset"
    ) || name.ends_with("_update")
        || prefixes.iter().any(|prefix| name.starts_with(prefix))
}

/// Whether `name` is a method of lists, tuples, dicts or sets.
pub fn is_method(name: &str) -> bool {
    name == "append"
        || is_listed(
            "extend insert pop remove sort reverse clear copy index count get keys values items \
             iteritems iterkeys itervalues has_key setdefault update add discard",
            name,
        )
}

/// Appends to a list, within the limit on its size.
pub fn extend(items: &Shared<Vec<Value>>, more: Vec<Value>) -> Result<()> {
    let mut items = items.write();
    limits::check_size(items.len() + more.len(), limits::ITEMS)?;
    items.extend(more);
    Ok(())
}

/// Python's `copy.copy`, or `copy.deepcopy` if `is_deep`.
pub fn copy(value: &Value, is_deep: bool, budget: &mut Budget, depth: usize) -> Result<Kind> {
    budget.spend(1 + value.weight())?;
    let depth = limits::check_nesting(depth)?;

    let mut copy_item = |item: Value| {
        if is_deep && item.opacity().is_none() {
            Ok(copy(&item, true, budget, depth)?.at(item.span))
        } else {
            Ok(item)
        }
    };
    match &value.kind {
        Kind::List(_) => value
            .items()?
            .into_iter()
            .map(copy_item)
            .collect::<Result<_>>()
            .map(Kind::list),
        Kind::Tuple(_) => value
            .items()?
            .into_iter()
            .map(copy_item)
            .collect::<Result<_>>()
            .map(Kind::tuple),
        Kind::Dict(_) => Kind::dict(
            pairs(value)?
                .into_iter()
                .map(|(key, item)| Ok((key, copy_item(item)?)))
                .collect::<Result<Vec<_>>>()?,
        ),
        Kind::Set(_) => Kind::set(value.members()?),
        Kind::Array(_) => Array::of(value).map(Array::into_kind),
        // A concept inside a container is shared with the copy, but cannot itself be copied.
        Kind::Concept(_) if depth == 1 => Err(unsupported("the copy of a concept")),
        other => Ok(other.clone()),
    }
}

fn dict_method(
    owner: &Value,
    dict: &Shared<Dict>,
    name: &str,
    arguments: &CallArguments,
) -> Result<Value> {
    let span = arguments.span;
    let or_none = |default: &[Value]| default.first().cloned().unwrap_or(Kind::None.at(span));

    let kind = match (name, &arguments.positional[..]) {
        ("update", others) => {
            let keywords = keywords_as_dict(arguments.keywords.clone())?.at(span);
            for other in others.iter().chain([&keywords]) {
                for (key, value) in pairs(other)? {
                    owner.set_item(&key, value)?;
                }
            }
            Kind::None
        }
        ("get", [key, default @ ..]) => {
            return Ok(dict.read().get(key)?.unwrap_or_else(|| or_none(default)));
        }
        ("setdefault", [key, default @ ..]) => {
            let value = dict.read().get(key)?.unwrap_or_else(|| or_none(default));
            owner.set_item(key, value.clone())?;
            return Ok(value);
        }
        ("pop", [key, default @ ..]) => {
            let key_in_dict = key.key()?;
            let found = dict
                .write()
                .entries
                .shift_remove(&key_in_dict)
                .map(|(_, value)| value);
            return found
                .or(default.first().cloned())
                .ok_or_else(|| exception("KeyError", format::shown(key)));
        }
        ("has_key", [key]) => Kind::Bool(dict.read().get(key)?.is_some()),
        ("keys" | "iterkeys", []) => Kind::list(dict.read().keys()),
        ("values" | "itervalues", []) => {
            Kind::list(pairs(owner)?.into_iter().map(|(_, value)| value).collect())
        }
        ("items" | "iteritems", []) => Kind::list(
            pairs(owner)?
                .into_iter()
                .map(|(key, value)| Kind::tuple(vec![key, value]).at(span))
                .collect(),
        ),
        _ => return Err(unsupported(format_args!("this call of dict.{name}"))),
    };
    Ok(kind.at(span))
}

impl Interpreter<'_> {
    /// The indices of the first `limit` items of `owner` that equal `wanted`.
    fn indices_of(&mut self, owner: &Value, wanted: &Value, limit: usize) -> Result<Vec<usize>> {
        let mut indices = Vec::new();
        for (index, item) in owner.items()?.into_iter().enumerate() {
            if indices.len() == limit {
                break;
            }
            if operators::equal(&item, wanted, &mut self.budget, 0)? {
                indices.push(index);
            }
        }
        Ok(indices)
    }

    pub(super) fn container_method(
        &mut self,
        owner: &Value,
        name: &str,
        arguments: &CallArguments,
    ) -> Result<Value> {
        let span = arguments.span;
        let index = |place: usize| Kind::Int(place as i64).at(span);

        // The methods that return a value return early; the others give None.
        match (&owner.kind, name, &arguments.positional[..]) {
            (Kind::List(items), "append", [item]) => extend(items, vec![item.clone()])?,
            (Kind::List(items), "extend", [more]) => extend(items, more.items()?)?,
            (Kind::List(_), "insert", [place, item]) => {
                // As `owner[place:place] = [item]`.
                let place = Some(place.integer()?);
                owner.set_item(
                    &Kind::Slice([place, place, None].into()).at(span),
                    Kind::list(vec![item.clone()]).at(span),
                )?;
            }
            (Kind::List(_), "pop", [] | [_]) => {
                let place = arguments
                    .positional
                    .first()
                    .cloned()
                    .unwrap_or(Kind::Int(-1).at(span));
                let item = owner.item(&place)?;
                owner.delete_item(&place)?;
                return Ok(item);
            }
            (Kind::List(items), "sort", []) => {
                let [key, reverse] = arguments.named("sort", ["key", "reverse"])?;
                let sorted = self.sorted(owner.items()?, key, reverse, span)?;
                *items.write() = sorted;
            }
            (Kind::List(items), "reverse", []) => items.write().reverse(),
            (Kind::List(items), "clear", []) => items.write().clear(),
            (Kind::Dict(dict) | Kind::Set(dict), "clear", []) => dict.write().entries.clear(),
            (_, "copy", []) => return Ok(copy(owner, false, &mut self.budget, 0)?.at(span)),
            (Kind::Dict(dict), ..) => return dict_method(owner, dict, name, arguments),
            (Kind::Set(set), "add", [member]) => {
                // Fail on an unhashable member before locking the set, which may be that member.
                member.key()?;
                set.write().insert(member.clone(), Kind::None.at(span))?;
            }
            (Kind::List(_) | Kind::Tuple(_) | Kind::Range(_), "count", [wanted]) => {
                return Ok(index(self.indices_of(owner, wanted, usize::MAX)?.len()));
            }
            (Kind::List(_), "remove", [wanted])
            | (Kind::List(_) | Kind::Tuple(_) | Kind::Range(_), "index", [wanted]) => {
                let found = self.indices_of(owner, wanted, 1)?.pop();
                let place = index(found.ok_or_else(|| {
                    exception(
                        "ValueError",
                        format_args!("{:.40} is not in the list", format::shown(wanted)),
                    )
                })?);
                if name == "index" {
                    return Ok(place);
                }
                owner.delete_item(&place)?;
            }
            _ => {
                return Err(unsupported(format_args!(
                    "this call of {}.{name}",
                    owner.type_name()
                )));
            }
        }
        Ok(Kind::None.at(span))
    }
}
