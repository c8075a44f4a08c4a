//! NumPy arrays of one or two dimensions: their storage, operators and indexing.

use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use super::items::{position, positions};
use super::value::{Kind, Shared, Value};
use super::{exception, limits, operators, unsupported};
use crate::diagnostic::{Problem, Result};
use crate::syntax::ast::{Binary, Comparator, Unary};

/// An array's `dtype`. Items of every type are stored as reals. The variants are in order of
/// promotion, so the `max` of two types is the type of their mix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Items {
    Bool,
    Int,
    #[default]
    Float,
}

#[derive(Clone, Default)]
pub struct Array {
    /// The items, row after row.
    pub values: Vec<f64>,
    /// The length of a row. None for an array of one dimension.
    pub width: Option<usize>,
    pub items: Items,
    /// The arrays that in NumPy would share their memory with this one. A view is a copy here, so
    /// changing one array makes its aliases unknown, rather than leave them silently stale.
    aliases: Arc<Mutex<Vec<Weak<Shared<Array>>>>>,
}

impl Items {
    /// A stored item as a Python value of this type.
    pub fn value(self, value: f64) -> Kind {
        match self {
            Self::Bool => Kind::Bool(value != 0.0),
            Self::Int => Kind::Int(value as i64),
            Self::Float => Kind::Float(value),
        }
    }

    /// Casts a real to this type, as `astype` does.
    pub fn convert(self, value: f64) -> f64 {
        match self {
            Self::Bool => f64::from(value != 0.0),
            Self::Int => value.trunc(),
            Self::Float => value,
        }
    }
}

impl Array {
    pub fn new(values: Vec<f64>, width: Option<usize>, items: Items) -> Self {
        Self {
            values,
            width,
            items,
            aliases: Arc::default(),
        }
    }

    /// A copy of an array, or the array of a sequence. A number gives an array of one item.
    pub fn of(value: &Value) -> Result<Self> {
        let items_of = |value: &Value| match value.known()? {
            Kind::Bool(_) => Ok(Items::Bool),
            Kind::Int(_) => Ok(Items::Int),
            Kind::Float(_) => Ok(Items::Float),
            _ => Err(unsupported(format_args!(
                "a numpy array of {}",
                value.type_name()
            ))),
        };
        let is_sequence = |value: &Value| {
            matches!(
                value.kind,
                Kind::List(_) | Kind::Tuple(_) | Kind::Range(_) | Kind::Array(_)
            )
        };

        let mut items = match value.known()? {
            Kind::Array(shared) => {
                return Ok(Self {
                    aliases: Arc::default(),
                    ..shared.read().clone()
                });
            }
            _ if is_sequence(value) => value.items()?,
            _ => vec![value.clone()],
        };

        // A sequence of sequences has two dimensions, and is flattened.
        let width = match items.first() {
            Some(first) if is_sequence(first) => Some(first.length()?),
            _ => None,
        };
        if let Some(width) = width {
            limits::check_size(width.saturating_mul(items.len()), limits::ITEMS)?;
            let row = |row: &Value| {
                if is_sequence(row) && row.length()? == width {
                    row.items()
                } else {
                    Err(unsupported("a ragged numpy array"))
                }
            };
            items = items.iter().map(row).collect::<Result<Vec<_>>>()?.concat();
        }

        let mut widest = None;
        for item in &items {
            widest = widest.max(Some(items_of(item)?));
        }
        let values = items.iter().filter_map(Value::number).collect();
        Ok(Self::new(values, width, widest.unwrap_or_default()))
    }

    pub fn rows(&self) -> usize {
        self.values.len() / self.width.unwrap_or(1).max(1)
    }

    pub fn is_real(&self) -> bool {
        self.items == Items::Float
    }

    pub fn map(&self, items: Items, function: impl Fn(f64) -> f64) -> Self {
        Self::new(
            self.values.iter().map(|&value| function(value)).collect(),
            self.width,
            items,
        )
    }

    pub fn transposed(&self) -> Self {
        let rows = self.rows().max(1);
        let width = self.width.unwrap_or(1);
        Self::new(
            (0..self.values.len())
                .map(|i| self.values[i % rows * width + i / rows])
                .collect(),
            self.width.map(|_| rows),
            self.items,
        )
    }

    pub fn into_kind(self) -> Kind {
        Kind::Array(Shared::new(self))
    }

    /// The array as a view of `base`: it becomes an alias of `base` and of its other views.
    pub fn into_view(self, base: &Arc<Shared<Self>>) -> Kind {
        let aliases = base.read().aliases.clone();
        let view = Shared::new(Self {
            aliases: aliases.clone(),
            ..self
        });

        // Forget the views that have been dropped, but only when the list would otherwise grow.
        let mut members = aliases.lock();
        if members.len() == members.capacity() {
            members.retain(|member| member.strong_count() > 0);
        }
        if members.is_empty() {
            members.push(Arc::downgrade(base));
        }
        members.push(Arc::downgrade(&view));
        Kind::Array(view)
    }
}

/// Makes unknown every other array that in NumPy would share its memory with `array`.
fn make_aliases_unknown(array: &Arc<Shared<Array>>, cause: impl Fn() -> Arc<Problem>) {
    let aliases = array.read().aliases.clone();
    for alias in std::mem::take(&mut *aliases.lock())
        .iter()
        .filter_map(Weak::upgrade)
        .filter(|other| !Arc::ptr_eq(other, array))
    {
        alias.make_unknown(&cause());
    }
}

/// Makes an array and its aliases unknown.
pub fn make_unknown(array: &Arc<Shared<Array>>, cause: &Arc<Problem>) {
    array.make_unknown(cause);
    make_aliases_unknown(array, || cause.clone());
}

/// Applies `function` item by item. An operand of one item is broadcast to every item of the other.
/// `result_type` gives the result's type from the wider of the operands' types.
pub fn zip(
    left: &Value,
    right: &Value,
    result_type: impl Fn(Items) -> Items,
    function: impl Fn(f64, f64) -> f64,
) -> Result<Array> {
    let a = Array::of(left)?;
    let b = Array::of(right)?;
    let items = result_type(a.items.max(b.items));

    match (&a.values[..], &b.values[..]) {
        (_, &[y]) => Ok(a.map(items, |x| function(x, y))),
        (&[x], _) => Ok(b.map(items, |y| function(x, y))),
        (xs, ys) if xs.len() == ys.len() && a.width == b.width => Ok(Array::new(
            xs.iter().zip(ys).map(|(&x, &y)| function(x, y)).collect(),
            a.width,
            items,
        )),
        _ if a.width.or(b.width).is_some() => Err(unsupported("numpy broadcasting")),
        (xs, ys) => Err(exception(
            "ValueError",
            format_args!(
                "arrays of {} and {} items cannot be combined",
                xs.len(),
                ys.len()
            ),
        )),
    }
}

pub fn unary(operator: Unary, array: &Array) -> Result<Kind> {
    match (operator, array.items) {
        (Unary::Invert, Items::Bool) => Ok(array.map(Items::Bool, |value| 1.0 - value).into_kind()),
        (Unary::Negative, _) => Ok(array.map(array.items, |value| -value).into_kind()),
        (Unary::Positive, _) => Ok(array.map(array.items, |value| value).into_kind()),
        _ => Err(unsupported("this numpy operation")),
    }
}

pub fn binary(operator: Binary, left: &Value, right: &Value) -> Result<Kind> {
    let are_masks = [left, right].iter().all(|value| {
        matches!(&value.kind, Kind::Bool(_))
            || matches!(&value.kind, Kind::Array(a) if a.read().items == Items::Bool)
    });
    // On booleans, `&` and `*` mean "and", and `|` and `+` mean "or".
    let function = match operator {
        Binary::BitAnd | Binary::Multiply if are_masks => Some(f64::min as fn(f64, f64) -> f64),
        Binary::BitOr | Binary::Add if are_masks => Some(f64::max as _),
        _ => operators::on_reals(operator),
    };
    let function = function
        .ok_or_else(|| unsupported(format_args!("`{}` on numpy arrays", operator.symbol())))?;

    let result_type = |items| {
        if operator == Binary::Divide {
            Items::Float
        } else {
            items
        }
    };
    Ok(zip(left, right, result_type, function)?.into_kind())
}

pub fn compare(comparison: Comparator, left: &Value, right: &Value) -> Result<Kind> {
    let holds = |x: f64, y: f64| operators::holds(comparison, x.partial_cmp(&y)).into();
    Ok(zip(left, right, |_| Items::Bool, holds)?.into_kind())
}

/// What an index picks along one axis.
struct AxisSelection {
    places: Vec<usize>,
    /// False for an integer index, which removes the axis from the result.
    keeps_axis: bool,
}

fn select_along(index: &Value, length: usize) -> Result<AxisSelection> {
    let places = match index.known()? {
        Kind::Slice(slice) => positions(**slice, length)?
            .iter()
            .map(|place| place as usize)
            .collect(),
        Kind::Array(_) | Kind::List(_) => {
            let Array {
                values,
                width,
                items,
                ..
            } = Array::of(index)?;
            match (items, width) {
                (Items::Bool, None) if values.len() == length => {
                    (0..length).filter(|&i| values[i] != 0.0).collect()
                }
                (Items::Int, None) => values
                    .iter()
                    .map(|&i| position(i as i64, length))
                    .collect::<Result<_>>()?,
                _ => return Err(unsupported("this numpy index")),
            }
        }
        Kind::Int(index) => vec![position(*index, length)?],
        _ => return Err(unsupported("this numpy index")),
    };
    Ok(AxisSelection {
        places,
        keeps_axis: !matches!(index.kind, Kind::Int(_)),
    })
}

/// The places in `array.values` that an index picks, and the shape of the result.
fn select(array: &Array, index: &Value) -> Result<(Vec<usize>, Vec<usize>)> {
    let indices = if let Kind::Tuple(indices) = &index.kind {
        indices.read().clone()
    } else {
        vec![index.clone()]
    };

    // NumPy pairs up two lists of indices instead of crossing them, which is not supported.
    let is_fancy = |index: &Value| matches!(index.kind, Kind::Array(_) | Kind::List(_));
    let (rows, columns) = match (&indices[..], array.width) {
        ([row], width) => (
            select_along(row, array.rows())?,
            AxisSelection {
                places: (0..width.unwrap_or(1)).collect(),
                keeps_axis: width.is_some(),
            },
        ),
        ([row, column], Some(width)) if !(is_fancy(row) && is_fancy(column)) => (
            select_along(row, array.rows())?,
            select_along(column, width)?,
        ),
        _ => return Err(unsupported("this numpy index")),
    };
    let count = rows.places.len().saturating_mul(columns.places.len());
    limits::check_size(count, limits::NUMBERS)?;

    let width = array.width.unwrap_or(1);
    let places = rows.places.iter().flat_map(|row| {
        columns
            .places
            .iter()
            .map(move |column| row * width + column)
    });
    let shape = [&rows, &columns]
        .into_iter()
        .filter(|axis| axis.keeps_axis)
        .map(|axis| axis.places.len());
    Ok((places.collect(), shape.collect()))
}

/// `array[index]`
pub fn item(shared: &Arc<Shared<Array>>, index: &Value) -> Result<Kind> {
    let array = shared.read();
    if let (Kind::Int(index), None) = (&index.kind, array.width) {
        return Ok(array
            .items
            .value(array.values[position(*index, array.values.len())?]));
    }

    let (places, shape) = select(&array, index)?;
    let part = Array::new(
        places.iter().map(|&place| array.values[place]).collect(),
        shape.get(1).copied(),
        array.items,
    );

    // As in NumPy, a list or a mask gives a copy, and a slice gives a view.
    Ok(match index.kind {
        _ if shape.is_empty() => part.items.value(part.values[0]),
        Kind::Array(_) | Kind::List(_) => part.into_kind(),
        _ => part.into_view(shared),
    })
}

/// `array[index] = value`
pub fn set_item(shared: &Arc<Shared<Array>>, index: &Value, value: &Value) -> Result<()> {
    let (places, _) = select(&shared.read(), index)?;
    let new = Array::of(value)?.values;
    if new.len() != 1 && new.len() != places.len() {
        return Err(unsupported("numpy broadcasting"));
    }

    change(shared, |array| {
        for (&place, &value) in places.iter().zip(new.iter().cycle()) {
            array.values[place] = array.items.convert(value);
        }
    });
    Ok(())
}

/// Edits an array in place, which makes its aliases unknown.
pub fn change(shared: &Arc<Shared<Array>>, edit: impl FnOnce(&mut Array)) {
    edit(&mut shared.write());
    make_aliases_unknown(shared, || {
        Arc::new(unsupported(
            "a numpy array that shares its memory with one that was changed",
        ))
    });
}
