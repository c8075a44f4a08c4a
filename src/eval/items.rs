//! Indexing, slicing and iteration.

use std::sync::Arc;

use super::concept::Data;
use super::value::{Kind, Range, Value};
use super::{array, exception, format, limits, unsupported};
use crate::diagnostic::{Result, Span};
use crate::model::table::{Cell, Table};

/// The place that `index` stands for among `length` items.
pub fn position(index: i64, length: usize) -> Result<usize> {
    let place = if index < 0 {
        index.saturating_add(length as i64)
    } else {
        index
    };
    usize::try_from(place)
        .ok()
        .filter(|&place| place < length)
        .ok_or_else(|| {
            exception(
                "IndexError",
                format_args!("index {index} is out of range for {length} items"),
            )
        })
}

/// The places that a slice stands for among `length` items.
pub fn positions([start, stop, step]: [Option<i64>; 3], length: usize) -> Result<Range> {
    let step = step.unwrap_or(1);
    if step == 0 {
        return Err(exception("ValueError", "the step of a slice is zero"));
    }

    let length = length as i64;
    let (lowest, highest) = if step > 0 {
        (0, length)
    } else {
        (-1, length - 1)
    };
    let bound = |bound: i64| {
        let from_start = if bound < 0 {
            bound.saturating_add(length)
        } else {
            bound
        };
        from_start.clamp(lowest, highest)
    };
    let (first, last) = if step > 0 {
        (lowest, highest)
    } else {
        (highest, lowest)
    };
    Ok(Range::new(
        start.map_or(first, bound),
        stop.map_or(last, bound),
        step,
    ))
}

pub fn cell_value(cell: Cell, span: Span) -> Value {
    let kind = match cell {
        Cell::Empty => Kind::None,
        Cell::Integer(value) => Kind::Int(value),
        Cell::Real(value) => Kind::Float(value),
        Cell::Text(text) => Kind::Str(text),
    };
    kind.at(span)
}

/// `table['COLUMN', row]`, with rows counted from 1.
fn table_cell(table: &Table, index: &Value) -> Result<Value> {
    let [name, row] = &index.items()?[..] else {
        return Err(unsupported("this index of a table"));
    };
    let column = table
        .column(name.text()?)
        .map_err(|problem| exception("KeyError", &problem).maybe_help(problem.help.clone()))?;
    match usize::try_from(row.integer()?.saturating_sub(1)).map(|row| column.get(row)) {
        Ok(cell) if cell != Cell::Empty => Ok(cell_value(cell, index.span)),
        _ => Err(exception(
            "KeyError",
            format_args!(
                "the table has no value in column {} at row {}",
                name.text()?,
                row.integer()?
            ),
        )),
    }
}

impl Value {
    pub fn item(&self, index: &Value) -> Result<Value> {
        let kind = match (self.known()?, index.known()?) {
            (Kind::List(items) | Kind::Tuple(items), Kind::Slice(slice)) => {
                let items = items.read();
                let part = positions(**slice, items.len())?
                    .iter()
                    .map(|place| items[place as usize].clone())
                    .collect();
                if matches!(self.kind, Kind::List(_)) {
                    Kind::list(part)
                } else {
                    Kind::tuple(part)
                }
            }
            (Kind::List(items) | Kind::Tuple(items), _) => {
                let items = items.read();
                return Ok(items[position(index.integer()?, items.len())?].clone());
            }
            (Kind::Str(text), _) => {
                let letters: Vec<char> = text.chars().collect();
                match &index.kind {
                    Kind::Slice(slice) => Kind::text(
                        positions(**slice, letters.len())?
                            .iter()
                            .map(|place| letters[place as usize])
                            .collect::<String>(),
                    ),
                    _ => {
                        Kind::text(letters[position(index.integer()?, letters.len())?].to_string())
                    }
                }
            }
            (Kind::Range(range), Kind::Slice(slice)) => {
                let part = positions(**slice, range.length)?;
                Kind::Range(Arc::new(Range {
                    start: range.get(part.start as usize),
                    step: range.step.wrapping_mul(part.step),
                    length: part.length,
                }))
            }
            (Kind::Range(range), _) => {
                Kind::Int(range.get(position(index.integer()?, range.length)?))
            }
            (Kind::Dict(dict), _) => {
                return dict
                    .read()
                    .get(index)?
                    .ok_or_else(|| exception("KeyError", format::shown(index)));
            }
            (Kind::Array(shared), _) => array::item(shared, index)?,
            (Kind::Column(cells), _) => return cells.item(index),
            (Kind::Concept(concept), Kind::Tuple(_)) => match concept.data()? {
                Data::Table(table) => return table_cell(&table, index),
                _ => return Err(self.mismatch("a sequence")),
            },
            _ => return Err(self.mismatch("a sequence")),
        };
        Ok(kind.at(self.span))
    }

    pub fn set_item(&self, index: &Value, value: Value) -> Result<()> {
        match (self.known()?, index.known()?) {
            (Kind::List(items), Kind::Slice(slice)) => {
                let new = value.items()?;
                let mut items = items.write();
                let places = positions(**slice, items.len())?;
                if places.step == 1 {
                    limits::check_size(items.len() + new.len(), limits::ITEMS)?;
                    items.splice(
                        places.start as usize..places.start as usize + places.length,
                        new,
                    );
                } else if places.length == new.len() {
                    for (place, item) in places.iter().zip(new) {
                        items[place as usize] = item;
                    }
                } else {
                    return Err(exception(
                        "ValueError",
                        format_args!(
                            "{} values cannot fill a slice of {}",
                            new.len(),
                            places.length
                        ),
                    ));
                }
            }
            (Kind::List(items), _) => {
                let place = position(index.integer()?, self.length()?)?;
                if let Some(slot) = items.write().get_mut(place) {
                    *slot = value;
                }
            }
            (Kind::Dict(dict), _) => {
                // An index that is no valid key is refused before the dict is locked.
                index.key()?;
                dict.write().insert(index.clone(), value)?;
            }
            (Kind::Array(shared), _) => array::set_item(shared, index, &value)?,
            _ => return Err(self.mismatch("a list or a dict")),
        }
        Ok(())
    }

    pub fn delete_item(&self, index: &Value) -> Result<()> {
        match (self.known()?, index.known()?) {
            (Kind::List(_), Kind::Slice(slice)) if slice[2].is_none() => {
                self.set_item(index, Kind::list(Vec::new()).at(self.span))
            }
            (Kind::List(_), Kind::Slice(_)) => Err(unsupported("`del` of a slice with a step")),
            (Kind::List(_), _) => {
                let place = position(index.integer()?, self.length()?)? as i64;
                self.delete_item(
                    &Kind::Slice(Arc::new([Some(place), Some(place + 1), None])).at(index.span),
                )
            }
            (Kind::Dict(dict), _) => {
                let key = index.key()?;
                if dict.write().entries.shift_remove(&key).is_none() {
                    return Err(exception("KeyError", format::shown(index)));
                }
                Ok(())
            }
            _ => Err(self.mismatch("a list or a dict")),
        }
    }

    /// If this is an array, makes it hold what `new` holds, as `+=` and its like do.
    pub fn take_contents(&self, new: &Value) -> Result<bool> {
        let Kind::Array(shared) = &self.kind else {
            return Ok(false);
        };
        let everything = Kind::Slice(Arc::new([None; 3])).at(self.span);
        array::set_item(shared, &everything, new)?;
        Ok(true)
    }

    /// Gives the items one at a time. As in Python, a list may change while it is gone through.
    pub fn iterator(&self) -> Result<impl FnMut() -> Result<Option<Self>> + use<>> {
        let is_indexed = matches!(
            self.kind,
            Kind::List(_) | Kind::Tuple(_) | Kind::Range(_) | Kind::Array(_)
        );
        let sequence = if is_indexed {
            self.clone()
        } else {
            Kind::list(self.items()?).at(self.span)
        };

        let mut next = 0;
        Ok(move || {
            next += 1;
            if next > sequence.length()? {
                return Ok(None);
            }
            let index = Kind::Int(next as i64 - 1).at(sequence.span);
            sequence.item(&index).map(Some)
        })
    }
}
