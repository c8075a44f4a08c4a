//! The NumPy functions and array methods that studies commonly use.

use std::cmp::Ordering;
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
use crate::model::curve::{Curve, Extension, Reading, Shape};

/// The functions that apply a function of `math` to each item.
const ELEMENTWISE: &str = "sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh arccosh \
                           arctanh exp exp2 expm1 log log10 log2 log1p sqrt cbrt fabs floor ceil \
                           trunc degrees radians deg2rad rad2deg arctan2 hypot copysign fmod";
/// The other functions and types.
const FUNCTIONS: &str = "array asarray arange linspace logspace zeros ones full zeros_like \
                         ones_like loadtxt abs absolute sign square power maximum minimum sum \
                         prod mean max min amax amin argmax argmin any all cumsum diff sort \
                         concatenate hstack append column_stack transpose ravel dot interp where \
                         clip size float64 int64 int32 ndarray";

/// The name in `math` of one of NumPy's functions.
pub fn math_name(name: &str) -> Option<&'static str> {
    if !is_listed(ELEMENTWISE, name) {
        return None;
    }
    let renamed = name
        .replace("arc", "a")
        .replace("deg2rad", "radians")
        .replace("rad2deg", "degrees");
    math::real_function(&renamed)
}

/// The function or the constant at a path such as `numpy.sin`.
pub fn attribute(path: &str) -> Option<Kind> {
    let name = path.strip_prefix("numpy.")?;
    // NumPy has the constants of `math`, except `tau`.
    if name != "tau"
        && let Some((_, value)) = named(&CONSTANTS, name)
    {
        Some(Kind::Float(value))
    } else if is_listed(ELEMENTWISE, name) || is_listed(FUNCTIONS, name) {
        Some(Kind::Library(path.into()))
    } else {
        None
    }
}

/// The names that `from numpy import *` defines. Python's own `abs`, `max` and `min` stay in place.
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

/// An attribute of an array that is not a method, such as `shape`.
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

/// Calls a method of the array `owner`, whose contents are `shared`.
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
            Ok(match array.width {
                None => row(&array.values),
                Some(width) => list_of(array.values.chunks(width.max(1)), row, arguments.span),
            })
        }
        ("sort", []) if arguments.keywords.is_empty() && shared.read().width.is_none() => {
            array::change(shared, |array| array.values.sort_by(f64::total_cmp));
            Ok(Kind::None)
        }
        ("append" | "sort", _) => Err(unsupported(format_args!(
            "this call of numpy.ndarray.{name}"
        ))),
        _ => {
            // Any other method is a function of the module, with the array as first argument.
            arguments.positional.insert(0, owner.clone());
            let function = if matches!(name, "copy" | "astype") {
                "array"
            } else {
                name
            };
            call(function, &arguments)
        }
    }
}

/// The type that a `dtype` argument names, if one is given.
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

/// An argument that gives a number of items.
fn size(value: &Value) -> Result<usize> {
    let Ok(size) = value.integer() else {
        // An opaque value reports its own cause.
        value.known()?;
        return Err(unsupported("this numpy size"));
    };
    let size = usize::try_from(size).map_err(|_| exception("ValueError", "a size is negative"))?;
    limits::check_size(size, limits::NUMBERS)
}

/// `numpy.arange`. A single bound is the stop.
fn arange(first: Option<&Value>, second: Option<&Value>, step: Option<&Value>) -> Result<Array> {
    let is_whole = [first, second, step]
        .iter()
        .flatten()
        .all(|bound| bound.integer().is_ok());
    let items = if is_whole { Items::Int } else { Items::Float };

    let (start, stop) = if second.is_some() {
        (first, second)
    } else {
        (None, first)
    };
    let start = start.map_or(Ok(0.0), Value::real)?;
    let stop = required(stop, "arange")?.real()?;
    let step = step.map_or(Ok(1.0), Value::real)?;
    let count = ((stop - start) / step).ceil().max(0.0) as usize;
    limits::check_size(count, limits::NUMBERS)?;

    // NumPy steps by the difference between its first two values.
    let values = (0..count).map(|index| start + index as f64 * ((start + step) - start));
    Ok(Array::new(values.collect(), None, items))
}

/// `numpy.linspace` or `numpy.logspace`.
fn evenly_spaced(name: &str, arguments: &CallArguments) -> Result<Array> {
    let [start, stop, count, endpoint] = arguments.named(
        &format!("numpy.{name}"),
        ["start", "stop", "num", "endpoint"],
    )?;
    let start = required(start, name)?.real()?;
    let stop = required(stop, name)?.real()?;
    let count = count.map_or(Ok(50), size)?;
    let has_endpoint = endpoint.map_or(Ok(true), Value::truth)?;
    let intervals = count.saturating_sub(usize::from(has_endpoint)).max(1);

    let value = |index: usize| {
        // The endpoint is exact, whatever the rounding of the step.
        let x = if index == intervals {
            stop
        } else {
            index as f64 * ((stop - start) / intervals as f64) + start
        };
        if name == "logspace" {
            10.0_f64.powf(x)
        } else {
            x
        }
    };
    Ok(Array::new(
        (0..count).map(value).collect(),
        None,
        Items::Float,
    ))
}

/// A `shape` argument, as the number of rows and, in two dimensions, their width.
fn dimensions(shape: &Value) -> Result<(usize, Option<usize>)> {
    let sizes = if shape.number().is_some() {
        vec![shape.clone()]
    } else {
        shape.items()?
    };
    match &sizes[..] {
        [rows] => Ok((size(rows)?, None)),
        [rows, width] if size(width)? > 0 => Ok((size(rows)?, Some(size(width)?))),
        _ => Err(unsupported("a numpy array of this shape")),
    }
}

fn filled(rows: usize, width: Option<usize>, value: f64, items: Items) -> Result<Array> {
    let count = limits::check_size(rows * width.unwrap_or(1), limits::NUMBERS)?;
    Ok(Array::new(vec![value; count], width, items))
}

/// Calls a function that makes a new array. None if `name` is not such a function.
fn create(name: &str, arguments: &CallArguments) -> Result<Option<Array>> {
    let (array, dtype) = match name {
        "array" | "asarray" => {
            let [items, dtype] = arguments.named("numpy.array", ["object", "dtype"])?;
            let items = required(items, name)?;
            if items.number().is_some() {
                return Err(unsupported("a numpy array of no dimension"));
            }
            (Array::of(items)?, dtype)
        }
        "arange" => {
            let [first, second, step, dtype] =
                arguments.named("numpy.arange", ["start", "stop", "step", "dtype"])?;
            (arange(first, second, step)?, dtype)
        }
        "linspace" | "logspace" => (evenly_spaced(name, arguments)?, None),
        "zeros" | "ones" => {
            let [shape, dtype] = arguments.named(&format!("numpy.{name}"), ["shape", "dtype"])?;
            let (rows, width) = dimensions(required(shape, name)?)?;
            let value = f64::from(name == "ones");
            (filled(rows, width, value, Items::Float)?, dtype)
        }
        "full" => {
            let [shape, filler] = arguments.named("numpy.full", ["shape", "fill_value"])?;
            let (rows, width) = dimensions(required(shape, name)?)?;
            let filler = Array::of(required(filler, name)?)?;
            let [value] = filler.values[..] else {
                return Err(unsupported("numpy broadcasting"));
            };
            (filled(rows, width, value, filler.items)?, None)
        }
        _ => return Ok(None),
    };

    Ok(Some(match item_type(dtype)? {
        Some(items) => array.map(items, |value| items.convert(value)),
        None => array,
    }))
}

fn are_scalars(values: &[Value]) -> bool {
    values.iter().all(|value| value.number().is_some())
}

/// Calls a function that works item by item. None if `name` is not such a function.
fn elementwise(name: &str, values: &[Value]) -> Result<Option<Array>> {
    let numeric = |items: Items| items.max(Items::Int);
    // NumPy's `maximum` and `minimum` propagate NaN, whereas Rust's ignore it.
    let extreme = |pick: fn(f64, f64) -> f64| {
        move |x: f64, y: f64| {
            if x.is_nan() || y.is_nan() {
                f64::NAN
            } else {
                pick(x, y)
            }
        }
    };
    let unknown = |name: &str| unsupported(format_args!("this numpy {name}"));

    Ok(Some(match (name, values, math_name(name)) {
        (_, [x], Some(name)) => {
            let x = Array::of(x)?;
            let (_, function) = named(&UNARY, name).ok_or_else(|| unknown(name))?;
            x.map(Items::Float, function)
        }
        // Unlike `math.log`, `numpy.log` takes no base.
        (_, [x, y], Some(name)) if name != "log" => {
            let (_, function) = named(&BINARY, name).ok_or_else(|| unknown(name))?;
            array::zip(x, y, |_| Items::Float, function)?
        }
        ("abs" | "absolute", [x], _) => array::zip(x, x, numeric, |x, _| x.abs())?,
        ("sign", [x], _) => array::zip(
            x,
            x,
            numeric,
            |x, _| if x == 0.0 { 0.0 } else { x.signum() },
        )?,
        ("square", [x], _) => array::zip(x, x, numeric, |x, _| x * x)?,
        ("zeros_like" | "ones_like", [x], _) => {
            array::zip(x, x, |items| items, |_, _| f64::from(name == "ones_like"))?
        }
        ("float64", [x], _) => Array::of(x)?.map(Items::Float, |x| x),
        ("int64" | "int32", [x], _) => Array::of(x)?.map(Items::Int, f64::trunc),
        ("power", [x, y], _) => array::zip(x, y, numeric, f64::powf)?,
        ("maximum", [x, y], _) => array::zip(x, y, numeric, extreme(f64::max))?,
        ("minimum", [x, y], _) => array::zip(x, y, numeric, extreme(f64::min))?,
        ("clip", [x, low, high], _) => {
            let raised = array::zip(x, low, numeric, extreme(f64::max))?;
            let raised = raised.into_kind().at(x.span);
            array::zip(&raised, high, numeric, extreme(f64::min))?
        }
        ("where", [mask, x, y], _) => select_where(mask, x, y)?,
        ("interp", [x, knots, ordinates], _) => interpolate(x, knots, ordinates)?,
        _ => return Ok(None),
    }))
}

/// `numpy.where(mask, x, y)`.
fn select_where(mask: &Value, x: &Value, y: &Value) -> Result<Array> {
    let mask = Array::of(mask)?;
    let x = Array::of(x)?;
    let y = Array::of(y)?;
    let fits_mask = |array: &Array| {
        array.values.len() == 1
            || (array.values.len(), array.width) == (mask.values.len(), mask.width)
    };
    if !fits_mask(&x) || !fits_mask(&y) {
        return Err(unsupported("numpy broadcasting"));
    }

    // Indexing modulo the length broadcasts an operand of one item.
    let pick = |(index, &chosen): (usize, &f64)| {
        if chosen != 0.0 {
            x.values[index % x.values.len()]
        } else {
            y.values[index % y.values.len()]
        }
    };
    let values = mask.values.iter().enumerate().map(pick).collect();
    Ok(Array::new(values, mask.width, x.items.max(y.items)))
}

/// `numpy.interp(x, knots, ordinates)`, which is constant beyond the first and the last knot.
fn interpolate(x: &Value, knots: &Value, ordinates: &Value) -> Result<Array> {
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
    Ok(Array::of(x)?.map(Items::Float, |x| {
        curve.at(x, Reading::Command).unwrap_or(f64::NAN)
    }))
}

/// Calls a function of one whole array: a reduction, a scan or a rearrangement.
fn call_on_array(name: &str, array: Array) -> Result<Kind> {
    let values = &array.values;
    let sum_type = array.items.max(Items::Int);

    // The index of the first extreme item. As in NumPy, the first NaN beats any number.
    let first_extreme = |wanted: Ordering| {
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
        Ordering::Less
    } else {
        Ordering::Greater
    };
    let vector = |values: Vec<f64>, items: Items| Array::new(values, None, items).into_kind();

    Ok(match name {
        "size" => Kind::Int(values.len() as i64),
        "sum" => sum_type.value(math::compensated_sum(array.values)),
        "prod" => sum_type.value(values.iter().product()),
        "mean" => Kind::Float(math::compensated_sum(values.clone()) / values.len() as f64),
        "max" | "amax" | "min" | "amin" => array.items.value(values[first_extreme(wanted)?]),
        "argmax" | "argmin" => Kind::Int(first_extreme(wanted)? as i64),
        "any" => Kind::Bool(values.iter().any(|&value| value != 0.0)),
        "all" => Kind::Bool(values.iter().all(|&value| value != 0.0)),
        "ravel" | "flatten" => vector(array.values, array.items),
        "transpose" => array.transposed().into_kind(),
        "cumsum" => {
            let sums = values.iter().scan(0.0, |sum, value| {
                *sum += value;
                Some(*sum)
            });
            vector(sums.collect(), sum_type)
        }
        "diff" if array.width.is_none() => vector(
            values.windows(2).map(|pair| pair[1] - pair[0]).collect(),
            sum_type,
        ),
        "sort" if array.width.is_none() => {
            let mut sorted = array.values;
            sorted.sort_by(f64::total_cmp);
            vector(sorted, array.items)
        }
        _ => return Err(unsupported(format_args!("this call of numpy.{name}"))),
    })
}

/// Joins arrays of one dimension end to end or, for `column_stack`, side by side.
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

    // Each part is a row so far, and must become a column.
    if name == "column_stack" && !whole.values.is_empty() {
        whole = Array::new(whole.values, Some(parts[0].length()?), whole.items).transposed();
    }
    Ok(whole.into_kind())
}

/// Calls `numpy.name`.
pub fn call(name: &str, arguments: &CallArguments) -> Result<Kind> {
    let values = &arguments.positional[..];
    // Some functions return a view of their first argument, if that is an array.
    let base = match values.first().map(|first| &first.kind) {
        Some(Kind::Array(base)) => Some(base),
        _ => None,
    };

    if let Some(array) = create(name, arguments)? {
        return Ok(match base {
            Some(base) if name == "asarray" => array.into_view(base),
            _ => array.into_kind(),
        });
    }
    if !arguments.keywords.is_empty() {
        return Err(unsupported(format_args!(
            "numpy.{name} with these arguments"
        )));
    }

    if let Some(array) = elementwise(name, values)? {
        // Numbers give a number. For `interp`, only the abscissa decides.
        let operands = if name == "interp" {
            &values[..1]
        } else {
            values
        };
        return Ok(if are_scalars(operands) {
            array.items.value(array.values[0])
        } else {
            array.into_kind()
        });
    }

    match (name, values) {
        ("concatenate" | "hstack" | "column_stack", [parts]) => joined(name, &parts.items()?),
        ("append", [_, _]) => joined(name, values),
        ("dot", [x, y]) if !are_scalars(&values[..1]) && !are_scalars(&values[1..]) => {
            // Unlike `*`, a dot product does not stretch an array of one item.
            let lengths = [x.items()?.len(), y.items()?.len()];
            match array::zip(x, y, |items| items, |x, y| x * y)? {
                products if products.width.is_none() && lengths[0] != lengths[1] => Err(problem!(
                    Python,
                    "ValueError: shapes ({},) and ({},) not aligned",
                    lengths[0],
                    lengths[1]
                )),
                products if products.width.is_none() => call_on_array("sum", products),
                _ => Err(unsupported("a numpy product of matrices")),
            }
        }
        (_, [x]) => match (call_on_array(name, Array::of(x)?)?, base) {
            (Kind::Array(view), Some(base)) if matches!(name, "ravel" | "transpose") => {
                Ok(view.read().clone().into_view(base))
            }
            (kind, _) => Ok(kind),
        },
        _ => Err(unsupported(format_args!("this call of numpy.{name}"))),
    }
}

impl Interpreter<'_> {
    /// `numpy.loadtxt`.
    pub(super) fn load_text(&mut self, arguments: &CallArguments) -> Result<Kind> {
        let [name, dtype, comment, delimiter, _, skipped, columns, unpack] = arguments.named(
            "numpy.loadtxt",
            [
                "fname",
                "dtype",
                "comments",
                "delimiter",
                // The place of `converters`, which is not supported.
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
            .and_then(|file| {
                let (values, width) = file.matrix(picked)?;
                for code in file.no_data_codes(&values, width) {
                    self.host.note_no_data(code, &path, arguments.span);
                }
                Ok((values, width))
            })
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
        // As in NumPy, a single row or a single column gives an array of one dimension.
        let is_matrix = width > 1 && width < values.len();
        let width = if is_matrix { Some(width) } else { None };
        let values = values
            .into_iter()
            .map(|value| items.convert(value))
            .collect();
        let array = Array::new(values, width, items);
        if unpack.map_or(Ok(false), Value::truth)? {
            Ok(array.transposed().into_kind())
        } else {
            Ok(array.into_kind())
        }
    }
}

/// The text with its first lines and its comments blanked, so that lines keep their numbers.
fn without_comments(text: &str, comment: &str, skipped: usize) -> String {
    let mut kept = String::with_capacity(text.len());
    for (index, line) in text.lines().enumerate() {
        if index >= skipped {
            kept += strip_comment(line, comment);
        }
        kept.push('\n');
    }
    kept
}

/// The part of `line` before the mark `comment`.
fn strip_comment<'a>(line: &'a str, comment: &str) -> &'a str {
    if comment.is_empty() {
        return line;
    }
    let Some((before, _)) = line.split_once(comment) else {
        return line;
    };

    // `#N/A` is a missing value, not a comment.
    let word = line[before.len()..].split([',', ';', '\t', ' ']).next();
    if word.is_some_and(is_marker) {
        line
    } else {
        before
    }
}
