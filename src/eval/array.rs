//! NumPy's arrays, of one dimension or two.

use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use super::items::{position, positions};
use super::value::{Kind, Shared, Value};
use super::{exception, limits, operators, unsupported};
use crate::diagnostic::{Problem, Result};
use crate::syntax::ast::{Binary, Comparator, Unary};

/// The type of the items, all of which are held as reals.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Items {
    Bool,
    Int,
    #[default]
    Float,
}

#[derive(Clone, Default)]
pub struct Array {
    /// Row after row.
    pub values: Vec<f64>,
    /// The length of a row, in two dimensions.
    pub width: Option<usize>,
    pub items: Items,
    /// The arrays that in NumPy would share their memory with this one. A slice is a copy here, so
    /// changing one of them makes the others unknown.
    family: Arc<Mutex<Vec<Weak<Shared<Array>>>>>,
}

impl Items {
    pub fn value(self, value: f64) -> Kind {
        match self {
            Self::Bool => Kind::Bool(value != 0.0),
            Self::Int => Kind::Int(value as i64),
            Self::Float => Kind::Float(value),
        }
    }

    pub fn convert(self, value: f64) -> f64 {
        [f64::from(value != 0.0), value.trunc(), value][self as usize]
    }
}

impl Array {
    pub fn new(values: Vec<f64>, width: Option<usize>, items: Items) -> Self {
        Self {
            values,
            width,
            items,
            family: Arc::default(),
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
                    family: Arc::default(),
                    ..shared.read().clone()
                });
            }
            _ if is_sequence(value) => value.items()?,
            _ => vec![value.clone()],
        };
        let width = items
            .first()
            .filter(|first| is_sequence(first))
            .map(Value::length)
            .transpose()?;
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
        let kind = items
            .iter()
            .map(items_of)
            .try_fold(None, |widest, kind| kind.map(|kind| widest.max(Some(kind))))?;
        Ok(Self::new(
            items.iter().filter_map(Value::number).collect(),
            width,
            kind.unwrap_or_default(),
        ))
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

    /// The array as a view of `base`.
    pub fn into_view(self, base: &Arc<Shared<Self>>) -> Kind {
        let family = base.read().family.clone();
        let view = Shared::new(Self {
            family: family.clone(),
            ..self
        });
        let mut members = family.lock();
        if members.len() == members.capacity() {
            members.retain(|member| member.strong_count() > 0);
        }
        let is_first = members.is_empty();
        members.extend(
            is_first
                .then(|| Arc::downgrade(base))
                .into_iter()
                .chain([Arc::downgrade(&view)]),
        );
        Kind::Array(view)
    }
}

fn spoil_relatives(array: &Arc<Shared<Array>>, cause: impl Fn() -> Arc<Problem>) {
    let family = array.read().family.clone();
    for relative in std::mem::take(&mut *family.lock())
        .iter()
        .filter_map(Weak::upgrade)
        .filter(|other| !Arc::ptr_eq(other, array))
    {
        relative.spoil(&cause());
    }
}

pub fn spoil(array: &Arc<Shared<Array>>, cause: &Arc<Problem>) {
    array.spoil(cause);
    spoil_relatives(array, || cause.clone());
}

/// Applies `function` item by item. An operand of one item goes with every item of the other.
pub fn zip(
    left: &Value,
    right: &Value,
    items: impl Fn(Items) -> Items,
    function: impl Fn(f64, f64) -> f64,
) -> Result<Array> {
    let a = Array::of(left)?;
    let b = Array::of(right)?;
    let items = items(a.items.max(b.items));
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
    let function = match operator {
        Binary::BitAnd | Binary::Multiply if are_masks => Some(f64::min as fn(f64, f64) -> f64),
        Binary::BitOr | Binary::Add if are_masks => Some(f64::max as _),
        _ => operators::on_reals(operator),
    };
    let function = function
        .ok_or_else(|| unsupported(format_args!("`{}` on numpy arrays", operator.symbol())))?;
    Ok(zip(
        left,
        right,
        |items| {
            if operator == Binary::Divide {
                Items::Float
            } else {
                items
            }
        },
        function,
    )?
    .into_kind())
}

pub fn compare(comparison: Comparator, left: &Value, right: &Value) -> Result<Kind> {
    Ok(zip(
        left,
        right,
        |_| Items::Bool,
        |x, y| operators::holds(comparison, x.partial_cmp(&y)).into(),
    )?
    .into_kind())
}

/// The places along one axis that an index picks, and whether the axis remains.
fn axis(index: &Value, length: usize) -> Result<(Vec<usize>, bool)> {
    match index.known()? {
        Kind::Slice(slice) => Ok((
            positions(**slice, length)?
                .iter()
                .map(|place| place as usize)
                .collect(),
            true,
        )),
        Kind::Array(_) | Kind::List(_) => match Array::of(index)? {
            Array {
                values,
                width: None,
                items: Items::Bool,
                ..
            } if values.len() == length => {
                Ok(((0..length).filter(|&i| values[i] != 0.0).collect(), true))
            }
            Array {
                values,
                width: None,
                items: Items::Int,
                ..
            } => Ok((
                values
                    .iter()
                    .map(|&i| position(i as i64, length))
                    .collect::<Result<_>>()?,
                true,
            )),
            _ => Err(unsupported("this numpy index")),
        },
        Kind::Int(index) => Ok((vec![position(*index, length)?], false)),
        _ => Err(unsupported("this numpy index")),
    }
}

/// The places of the values that an index picks, and the shape that they take.
fn select(array: &Array, index: &Value) -> Result<(Vec<usize>, Vec<usize>)> {
    let indices = if let Kind::Tuple(indices) = &index.kind {
        indices.read().clone()
    } else {
        vec![index.clone()]
    };
    let is_fancy = |index: &Value| matches!(index.kind, Kind::Array(_) | Kind::List(_));
    let (rows, columns) = match (&indices[..], array.width) {
        ([row], width) => (
            axis(row, array.rows())?,
            ((0..width.unwrap_or(1)).collect(), width.is_some()),
        ),
        ([row, column], Some(width)) if !(is_fancy(row) && is_fancy(column)) => {
            (axis(row, array.rows())?, axis(column, width)?)
        }
        _ => return Err(unsupported("this numpy index")),
    };
    limits::check_size(
        rows.0.len().saturating_mul(columns.0.len()),
        limits::NUMBERS,
    )?;
    let places = rows.0.iter().flat_map(|row| {
        columns
            .0
            .iter()
            .map(move |column| row * array.width.unwrap_or(1) + column)
    });
    Ok((
        places.collect(),
        [&rows, &columns]
            .into_iter()
            .filter(|axis| axis.1)
            .map(|axis| axis.0.len())
            .collect(),
    ))
}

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
    Ok(match index.kind {
        _ if shape.is_empty() => part.items.value(part.values[0]),
        Kind::Array(_) | Kind::List(_) => part.into_kind(),
        _ => part.into_view(shared),
    })
}

pub fn set_item(shared: &Arc<Shared<Array>>, index: &Value, value: &Value) -> Result<()> {
    let (places, _) = select(&shared.read(), index)?;
    let new = Array::of(value)?.values;
    if new.len() != 1 && new.len() != places.len() {
        return Err(unsupported("numpy broadcasting"));
    }
    change(shared, |array| {
        places
            .iter()
            .zip(new.iter().cycle())
            .for_each(|(&place, &value)| array.values[place] = array.items.convert(value))
    });
    Ok(())
}

pub fn change(shared: &Arc<Shared<Array>>, edit: impl FnOnce(&mut Array)) {
    edit(&mut shared.write());
    spoil_relatives(shared, || {
        Arc::new(unsupported(
            "a numpy array that shares its memory with one that was changed",
        ))
    });
}
