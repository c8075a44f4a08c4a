//! The common part of NumPy.

use std::sync::Arc;

use super::{CallArguments, given, is_listed, list_of, math, required};
use crate::diagnostic::{Result, Span, problem};
use crate::eval::array::{self, Array, Items};
use crate::eval::interpreter::Interpreter;
use crate::eval::value::{Kind, Shared, Value};
use crate::eval::{exception, limits, unsupported};
use crate::formula::math::{BINARY, CONSTANTS, UNARY, named};
use crate::io::sheet::{DataFile, Separator, is_marker, usual_separator};
use crate::io::text::{LARGEST_DATA, read_text};

const ELEMENTWISE: &str = "sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh arccosh \
                           arctanh exp exp2 expm1 log log10 log2 log1p sqrt cbrt fabs floor ceil \
                           trunc degrees radians deg2rad rad2deg arctan2 hypot copysign fmod";
const FUNCTIONS: &str = "array asarray arange linspace logspace zeros ones full zeros_like \
                         ones_like loadtxt abs absolute sign square power maximum minimum sum \
                         prod mean max min amax amin argmax argmin any all cumsum diff sort \
                         concatenate hstack append column_stack transpose ravel dot interp where \
                         clip size float64 int64 int32 ndarray";

/// The name in `math` of one of NumPy's functions.
pub fn math_name(name: &str) -> Option<&'static str> {
    let renamed = name
        .replace("arc", "a")
        .replace("deg2rad", "radians")
        .replace("rad2deg", "degrees");
    named(&UNARY, &renamed)
        .map(|entry| entry.0)
        .or(named(&BINARY, &renamed).map(|entry| entry.0))
        .filter(|_| is_listed(ELEMENTWISE, name))
}

pub fn attribute(path: &str) -> Option<Kind> {
    let name = path.strip_prefix("numpy.")?;
    let constant = named(&CONSTANTS, name)
        .filter(|_| name != "tau")
        .map(|entry| Kind::Float(entry.1));
    constant.or_else(|| {
        (is_listed(ELEMENTWISE, name) || is_listed(FUNCTIONS, name))
            .then(|| Kind::Library(path.into()))
    })
}

/// `import *` leaves Python's own `abs`, `max` and `min` in place.
pub fn exports() -> Vec<(&'static str, Kind)> {
    let names = ELEMENTWISE
        .split_whitespace()
        .chain(FUNCTIONS.split_whitespace())
        .chain(["pi", "e", "inf", "nan"]);
    names
        .filter(|name| !is_listed("abs max min", name))
        .filter_map(|name| Some((name, attribute(&format!("numpy.{name}"))?)))
        .collect()
}

pub fn is_method(name: &str) -> bool {
    is_listed(
        "tolist astype flatten ravel transpose sum prod mean max min argmax argmin any all cumsum \
         dot clip",
        name,
    )
}

pub fn property(array: &Arc<Shared<Array>>, name: &str, span: Span) -> Option<Kind> {
    let contents = array.read();
    match name {
        "size" => Some(Kind::Int(contents.values.len() as i64)),
        "ndim" => Some(Kind::Int(1 + i64::from(contents.width.is_some()))),
        "shape" => Some(Kind::tuple(
            [contents.rows()]
                .into_iter()
                .chain(contents.width)
                .map(|size| Kind::Int(size as i64).at(span))
                .collect(),
        )),
        "T" => Some(contents.transposed().into_view(array)),
        _ => None,
    }
}

pub fn method(
    owner: &Value,
    shared: &Arc<Shared<Array>>,
    name: &str,
    mut arguments: CallArguments,
) -> Result<Kind> {
    match (name, &arguments.positional[..]) {
        ("tolist", []) => {
            let array = shared.read();
            limits::check_size(array.values.len(), limits::ITEMS)?;
            let row =
                |values: &[f64]| list_of(values, |&value| array.items.value(value), arguments.span);
            Ok(array.width.map_or_else(
                || row(&array.values),
                |width| list_of(array.values.chunks(width.max(1)), row, arguments.span),
            ))
        }
        ("sort", []) if arguments.keywords.is_empty() && shared.read().width.is_none() => {
            array::change(shared, |array| array.values.sort_by(f64::total_cmp));
            Ok(Kind::None)
        }
        ("append" | "sort", _) => Err(unsupported(format_args!(
            "this call of numpy.ndarray.{name}"
        ))),
        _ => {
            arguments.positional.insert(0, owner.clone());
            call(
                if matches!(name, "copy" | "astype") {
                    "array"
                } else {
                    name
                },
                &arguments,
            )
        }
    }
}

fn item_type(dtype: Option<&Value>) -> Result<Option<Items>> {
    let name = match given(dtype).map(Value::known).transpose()? {
        None => return Ok(None),
        Some(Kind::Library(name) | Kind::Str(name)) => name.trim_start_matches("numpy."),
        Some(_) => "",
    };
    match name {
        "float" | "float64" | "d" => Ok(Some(Items::Float)),
        "int" | "int64" | "int32" => Ok(Some(Items::Int)),
        "bool" => Ok(Some(Items::Bool)),
        _ => Err(unsupported("this numpy dtype")),
    }
}

fn size(value: &Value) -> Result<usize> {
    let size = usize::try_from(value.integer().map_err(|_| {
        value
            .known()
            .err()
            .unwrap_or_else(|| unsupported("this numpy size"))
    })?);
    limits::check_size(
        size.map_err(|_| exception("ValueError", "a size is negative"))?,
        limits::NUMBERS,
    )
}

/// The functions that make a new array.
fn create(name: &str, arguments: &CallArguments) -> Result<Option<Array>> {
    let (array, dtype) = match name {
        "array" | "asarray" => {
            let [items, dtype] = arguments.named("numpy.array", ["object", "dtype"])?;
            if required(items, name)?.number().is_some() {
                return Err(unsupported("a numpy array of no dimension"));
            }
            (Array::of(required(items, name)?)?, dtype)
        }
        "arange" => {
            let [first, second, step, dtype] =
                arguments.named("numpy.arange", ["start", "stop", "step", "dtype"])?;
            let is_whole = [first, second, step]
                .iter()
                .flatten()
                .all(|bound| bound.integer().is_ok());
            let (start, stop) = if second.is_some() {
                (first, second)
            } else {
                (None, first)
            };
            let start = start.map_or(Ok(0.0), Value::real)?;
            let stop = required(stop, name)?.real()?;
            let step = step.map_or(Ok(1.0), Value::real)?;
            let count = limits::check_size(
                ((stop - start) / step).ceil().max(0.0) as usize,
                limits::NUMBERS,
            )?;
            // NumPy steps by the difference between its first two values.
            let values = (0..count).map(|index| start + index as f64 * ((start + step) - start));
            (
                Array::new(
                    values.collect(),
                    None,
                    if is_whole { Items::Int } else { Items::Float },
                ),
                dtype,
            )
        }
        "linspace" | "logspace" => {
            let [start, stop, count, endpoint] =
                arguments.named("numpy.linspace", ["start", "stop", "num", "endpoint"])?;
            let start = required(start, name)?.real()?;
            let stop = required(stop, name)?.real()?;
            let count = count.map_or(Ok(50), size)?;
            let intervals = count
                .saturating_sub(usize::from(endpoint.map_or(Ok(true), Value::truth)?))
                .max(1);
            let value = |index: usize| {
                if index == intervals {
                    stop
                } else {
                    index as f64 * ((stop - start) / intervals as f64) + start
                }
            };
            (
                Array::new(
                    (0..count)
                        .map(value)
                        .map(|x| {
                            if name == "logspace" {
                                10.0_f64.powf(x)
                            } else {
                                x
                            }
                        })
                        .collect(),
                    None,
                    Items::Float,
                ),
                None,
            )
        }
        "zeros" | "ones" | "full" => {
            let [shape, second] = arguments.named(
                "numpy.zeros",
                [
                    "shape",
                    if name == "full" {
                        "fill_value"
                    } else {
                        "dtype"
                    },
                ],
            )?;
            let shape = required(shape, name)?;
            let (rows, width) = match &if shape.number().is_some() {
                vec![shape.clone()]
            } else {
                shape.items()?
            }[..]
            {
                [rows] => (size(rows)?, None),
                [rows, width] if size(width)? > 0 => (size(rows)?, Some(size(width)?)),
                _ => return Err(unsupported("a numpy array of this shape")),
            };
            let filler = if name == "full" {
                Array::of(required(second, name)?)?
            } else {
                Array::new(vec![f64::from(name == "ones")], None, Items::Float)
            };
            let [value] = filler.values[..] else {
                return Err(unsupported("numpy broadcasting"));
            };
            (
                Array::new(
                    vec![value; limits::check_size(rows * width.unwrap_or(1), limits::NUMBERS)?],
                    width,
                    filler.items,
                ),
                second.filter(|_| name != "full"),
            )
        }
        _ => return Ok(None),
    };
    Ok(Some(match item_type(dtype)? {
        Some(items) => array.map(items, |value| items.convert(value)),
        None => array,
    }))
}

fn is_scalar(values: &[Value]) -> bool {
    values.iter().all(|value| value.number().is_some())
}

/// The functions that work item by item. Numbers give a number.
fn elementwise(name: &str, values: &[Value]) -> Result<Option<Array>> {
    let same = |items: Items| items.max(Items::Int);
    let extreme = |pick: fn(f64, f64) -> f64| {
        move |x: f64, y: f64| {
            if x.is_nan() || y.is_nan() {
                f64::NAN
            } else {
                pick(x, y)
            }
        }
    };
    Ok(Some(match (name, values, math_name(name)) {
        (_, [x], Some(name)) => Array::of(x)?.map(
            Items::Float,
            named(&UNARY, name)
                .ok_or_else(|| unsupported(format_args!("this numpy {name}")))?
                .1,
        ),
        (_, [x, y], Some(name)) if name != "log" => array::zip(
            x,
            y,
            |_| Items::Float,
            named(&BINARY, name)
                .ok_or_else(|| unsupported(format_args!("this numpy {name}")))?
                .1,
        )?,
        ("abs" | "absolute", [x], _) => array::zip(x, x, same, |x, _| x.abs())?,
        ("sign", [x], _) => array::zip(x, x, same, |x, _| if x == 0.0 { 0.0 } else { x.signum() })?,
        ("square", [x], _) => array::zip(x, x, same, |x, _| x * x)?,
        ("zeros_like" | "ones_like", [x], _) => {
            array::zip(x, x, |items| items, |_, _| f64::from(name == "ones_like"))?
        }
        ("float64", [x], _) => Array::of(x)?.map(Items::Float, |x| x),
        ("int64" | "int32", [x], _) => Array::of(x)?.map(Items::Int, f64::trunc),
        ("power", [x, y], _) => array::zip(x, y, same, f64::powf)?,
        ("maximum", [x, y], _) => array::zip(x, y, same, extreme(f64::max))?,
        ("minimum", [x, y], _) => array::zip(x, y, same, extreme(f64::min))?,
        ("clip", [x, low, high], _) => array::zip(
            &array::zip(x, low, same, extreme(f64::max))?
                .into_kind()
                .at(x.span),
            high,
            same,
            extreme(f64::min),
        )?,
        ("where", [mask, x, y], _) => {
            let mask = Array::of(mask)?;
            let x = Array::of(x)?;
            let y = Array::of(y)?;
            if [&x, &y].iter().any(|array| {
                array.values.len() != 1
                    && (array.values.len(), array.width) != (mask.values.len(), mask.width)
            }) {
                return Err(unsupported("numpy broadcasting"));
            }
            let pick = |(index, &chosen): (usize, &f64)| {
                if chosen != 0.0 {
                    x.values[index % x.values.len()]
                } else {
                    y.values[index % y.values.len()]
                }
            };
            Array::new(
                mask.values.iter().enumerate().map(pick).collect(),
                mask.width,
                x.items.max(y.items),
            )
        }
        ("interp", [x, knots, ordinates], _) => {
            use crate::model::curve::{Curve, Extension, Reading, Shape};
            let shape = Shape {
                left: Extension::Constant,
                right: Extension::Constant,
                ..Shape::default()
            };
            let curve = Curve::new(
                Array::of(knots)?.values,
                Array::of(ordinates)?.values,
                shape,
            )
            .map_err(|_| unsupported("this numpy interp"))?;
            Array::of(x)?.map(Items::Float, |x| {
                curve.at(x, Reading::Command).unwrap_or(f64::NAN)
            })
        }
        _ => return Ok(None),
    }))
}

/// The functions of a whole array.
fn on_whole(name: &str, array: Array) -> Result<Kind> {
    let values = &array.values;
    let counted = array.items.max(Items::Int);
    let first_best = |wanted: std::cmp::Ordering| {
        let best = (0..values.len()).reduce(|held, i| {
            if !values[held].is_nan()
                && values[i]
                    .partial_cmp(&values[held])
                    .is_none_or(|order| order == wanted)
            {
                i
            } else {
                held
            }
        });
        best.ok_or_else(|| exception("ValueError", "the array is empty"))
    };
    let wanted = if name.ends_with("min") {
        std::cmp::Ordering::Less
    } else {
        std::cmp::Ordering::Greater
    };
    let line = |values: Vec<f64>, items: Items| Array::new(values, None, items).into_kind();
    Ok(match name {
        "size" => Kind::Int(values.len() as i64),
        "sum" => counted.value(math::compensated_sum(array.values)),
        "prod" => counted.value(values.iter().product()),
        "mean" => Kind::Float(math::compensated_sum(values.clone()) / values.len() as f64),
        "max" | "amax" | "min" | "amin" => array.items.value(values[first_best(wanted)?]),
        "argmax" | "argmin" => Kind::Int(first_best(wanted)? as i64),
        "any" => Kind::Bool(values.iter().any(|&value| value != 0.0)),
        "all" => Kind::Bool(values.iter().all(|&value| value != 0.0)),
        "ravel" | "flatten" => line(array.values, array.items),
        "transpose" => array.transposed().into_kind(),
        "cumsum" => line(
            values
                .iter()
                .scan(0.0, |sum, value| {
                    Some(*sum + value).inspect(|next| *sum = *next)
                })
                .collect(),
            counted,
        ),
        "diff" if array.width.is_none() => line(
            values.windows(2).map(|pair| pair[1] - pair[0]).collect(),
            counted,
        ),
        "sort" if array.width.is_none() => {
            let mut sorted = array.values;
            sorted.sort_by(f64::total_cmp);
            line(sorted, array.items)
        }
        _ => return Err(unsupported(format_args!("this call of numpy.{name}"))),
    })
}

fn joined(name: &str, parts: &[Value]) -> Result<Kind> {
    let mut whole = Array::new(Vec::new(), None, Items::Bool);
    for part in parts {
        let part = Array::of(part)?;
        if part.width.is_some()
            || name == "column_stack" && part.values.len() != parts[0].length()?
        {
            return Err(unsupported(format_args!("this call of numpy.{name}")));
        }
        limits::check_size(whole.values.len() + part.values.len(), limits::NUMBERS)?;
        whole.items = whole.items.max(part.items);
        whole.values.extend(part.values);
    }
    if name == "column_stack" && !whole.values.is_empty() {
        whole = Array::new(whole.values, Some(parts[0].length()?), whole.items).transposed();
    }
    Ok(whole.into_kind())
}

pub fn call(name: &str, arguments: &CallArguments) -> Result<Kind> {
    let values = &arguments.positional[..];
    let base = values.first().and_then(|first| {
        if let Kind::Array(base) = &first.kind {
            Some(base)
        } else {
            None
        }
    });
    if let Some(array) = create(name, arguments)? {
        return Ok(base.filter(|_| name == "asarray").map_or_else(
            || array.clone().into_kind(),
            |base| array.clone().into_view(base),
        ));
    }
    if !arguments.keywords.is_empty() {
        return Err(unsupported(format_args!(
            "numpy.{name} with these arguments"
        )));
    }
    match (elementwise(name, values)?, name, values) {
        (Some(array), ..)
            if is_scalar(if name == "interp" {
                &values[..1]
            } else {
                values
            }) =>
        {
            Ok(array.items.value(array.values[0]))
        }
        (Some(array), ..) => Ok(array.into_kind()),
        (_, "concatenate" | "hstack" | "column_stack", [parts]) => joined(name, &parts.items()?),
        (_, "append", [_, _]) => joined(name, values),
        (_, "dot", [x, y]) if !is_scalar(&values[..1]) && !is_scalar(&values[1..]) => {
            match array::zip(x, y, |items| items, |x, y| x * y)? {
                products if products.width.is_none() => on_whole("sum", products),
                _ => Err(unsupported("a numpy product of matrices")),
            }
        }
        (_, _, [x]) => match (on_whole(name, Array::of(x)?)?, base) {
            (Kind::Array(view), Some(base)) if matches!(name, "ravel" | "transpose") => {
                Ok(view.read().clone().into_view(base))
            }
            (kind, _) => Ok(kind),
        },
        _ => Err(unsupported(format_args!("this call of numpy.{name}"))),
    }
}

impl Interpreter<'_> {
    pub(super) fn load_text(&mut self, arguments: &CallArguments) -> Result<Kind> {
        let [name, dtype, comment, delimiter, _, skipped, columns, unpack] = arguments.named(
            "numpy.loadtxt",
            [
                "fname",
                "dtype",
                "comments",
                "delimiter",
                "",
                "skiprows",
                "usecols",
                "unpack",
            ],
        )?;
        let path = self.host.locate(required(name, "loadtxt")?.text()?)?;
        let comment = comment.map_or(Ok("#"), Value::text)?;
        let delimiter = given(delimiter).map(Value::text).transpose()?;
        let columns = given(columns).map(Array::of).transpose()?;
        let skipped = skipped.map_or(Ok(0), size)?;
        let text = without_comments(&read_text(&path, LARGEST_DATA)?, comment, skipped);
        let separator = match delimiter {
            Some(mark) => Separator::written(mark).ok_or_else(|| unsupported("this delimiter"))?,
            None => usual_separator(&text),
        };
        let picked = |width: usize| match &columns {
            Some(columns) => columns
                .values
                .iter()
                .map(|&column| crate::eval::items::position(column as i64, width))
                .collect(),
            None => Ok((0..width).collect()),
        };
        let (values, width) = DataFile::parse(&text, separator)
            .and_then(|file| file.matrix(picked))
            .map_err(|problem| {
                problem!(
                    Python,
                    "ValueError: {}, {}",
                    path.display(),
                    problem.message
                )
            })?;
        limits::check_size(values.len(), limits::NUMBERS)?;
        let items = item_type(dtype)?.unwrap_or_default();
        let width = Some(width).filter(|&width| width > 1 && width < values.len());
        let array = Array::new(values, width, items);
        Ok(if unpack.map_or(Ok(false), Value::truth)? {
            array.transposed()
        } else {
            array
        }
        .into_kind())
    }
}

/// The text with its first lines and its comments blanked, so that lines keep their numbers.
fn without_comments(text: &str, comment: &str, skipped: usize) -> String {
    let mut kept = String::with_capacity(text.len());
    for (rank, line) in text.lines().enumerate() {
        kept += match line.split_once(comment).filter(|_| !comment.is_empty()) {
            _ if rank < skipped => "",
            // `#N/A` is a missing value, and no comment.
            Some((before, _))
                if !line[before.len()..]
                    .split([',', ';', '\t', ' '])
                    .next()
                    .is_some_and(is_marker) =>
            {
                before
            }
            _ => line,
        };
        kept.push('\n');
    }
    kept
}
