//! From Python's objects to the values of a study, and back.

use std::sync::Arc;

use dommage::binding::Datum;
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyMemoryError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyModule, PyString, PyTuple};

use crate::objects::Handle;

/// No keyword is nested deeper, and a list that holds itself has no end.
const DEEPEST: usize = 16;

pub fn python_error(error: dommage::Error) -> PyErr {
    Python::attach(|py| {
        let class = py
            .import("dommage._messages")
            .and_then(|module| module.getattr("Error"));
        match class.and_then(|class| class.call1((error.to_string().trim_end(), error.code()))) {
            Ok(exception) => PyErr::from_value(exception),
            Err(failure) => failure,
        }
    })
}

/// An empty list with room for `count` items. On Python's own thread, a plain allocation that fails
/// would end the interpreter.
fn room_for<T>(count: usize) -> PyResult<Vec<T>> {
    let mut list = Vec::new();
    match list.try_reserve_exact(count) {
        Ok(()) => Ok(list),
        Err(_) => Err(PyMemoryError::new_err(format!(
            "no memory is left for {count} values"
        ))),
    }
}

pub fn copied<T: Copy>(values: &[T]) -> PyResult<Vec<T>> {
    let mut copy = room_for(values.len())?;
    copy.extend_from_slice(values);
    Ok(copy)
}

fn array(array: &PyReadonlyArrayDyn<f64>, is_integer: bool) -> PyResult<Datum> {
    let width = (array.ndim() > 1)
        .then(|| array.shape()[array.ndim() - 1])
        .filter(|&width| width > 0);
    Ok(Datum::Array {
        values: copied(array.as_slice()?)?,
        width,
        is_integer,
    })
}

fn function(function: &Bound<PyAny>, arity: usize) -> Datum {
    let name = function
        .getattr("__name__")
        .map_or("function".into(), |name| name.to_string());
    let function = function.clone().unbind();
    let callback = move |arguments: &[f64]| {
        Python::attach(|py| {
            function
                .call1(py, PyTuple::new(py, arguments)?)?
                .extract(py)
        })
        .map_err(|error: PyErr| error.to_string())
    };
    Datum::Function(name, arity, Arc::new(callback))
}

pub fn keywords_of(dict: &Bound<PyDict>, depth: usize) -> PyResult<Vec<(String, Datum)>> {
    dict.iter()
        .map(|(name, value)| Ok((name.extract()?, from_python(&value, depth + 1)?)))
        .collect()
}

pub fn from_python(object: &Bound<PyAny>, depth: usize) -> PyResult<Datum> {
    if depth > DEEPEST {
        return Err(PyTypeError::new_err("a keyword's value is nested too deep"));
    }

    let items = || {
        let mut items = room_for(object.len()?)?;
        for item in object.try_iter()? {
            items.push(from_python(&item?, depth + 1)?);
        }
        PyResult::Ok(items)
    };
    Ok(if object.is_none() {
        Datum::None
    } else if object.is_instance_of::<PyFloat>() {
        Datum::Real(object.extract()?)
    } else if object.is_instance_of::<PyBool>() {
        Datum::Bool(object.extract()?)
    } else if object.is_instance_of::<PyInt>() {
        Datum::Integer(object.extract()?)
    } else if object.is_instance_of::<PyString>() {
        Datum::Text(object.extract()?)
    } else if object.is_instance_of::<PyList>() {
        Datum::List(items()?)
    } else if object.is_instance_of::<PyTuple>() {
        Datum::Tuple(items()?)
    } else if let Ok(dict) = object.cast::<PyDict>() {
        Datum::Dict(keywords_of(dict, depth)?)
    } else if let Ok(handle) = object.cast::<Handle>() {
        Datum::Handle(handle.get().0.clone())
    } else if let Ok(module) = object.cast::<PyModule>() {
        Datum::Module(module.name()?.extract()?)
    } else {
        let plain = object
            .py()
            .import("dommage._values")?
            .call_method1("plain", (object,))?;
        let (form, plain): (String, Bound<PyAny>) = plain.extract()?;
        match form.as_str() {
            "reals" | "integers" => array(&plain.extract()?, form == "integers")?,
            "function" => function(object, plain.extract()?),
            _ => from_python(&plain, depth + 1)?,
        }
    })
}

pub fn to_python(py: Python<'_>, datum: Datum) -> PyResult<Bound<'_, PyAny>> {
    let all = |items: Vec<Datum>| {
        items
            .into_iter()
            .map(|item| to_python(py, item))
            .collect::<PyResult<Vec<_>>>()
    };
    match datum {
        Datum::None | Datum::Module(_) | Datum::Function(..) => Ok(py.None().into_bound(py)),
        Datum::Bool(flag) => flag.into_bound_py_any(py),
        Datum::Integer(number) => number.into_bound_py_any(py),
        Datum::Real(number) => number.into_bound_py_any(py),
        Datum::Text(text) => text.into_bound_py_any(py),
        Datum::List(items) => all(items)?.into_bound_py_any(py),
        Datum::Tuple(items) => Ok(PyTuple::new(py, all(items)?)?.into_any()),
        Datum::Dict(entries) => {
            let dict = PyDict::new(py);
            for (name, item) in entries {
                dict.set_item(name, to_python(py, item)?)?;
            }
            Ok(dict.into_any())
        }
        Datum::Array {
            values,
            width,
            is_integer,
        } => {
            let shape = width.map_or(vec![values.len()], |width| {
                vec![values.len() / width.max(1), width]
            });
            let array = PyArray1::from_vec(py, values).reshape(shape)?.into_any();
            if is_integer {
                array.call_method1("astype", ("int64",))
            } else {
                Ok(array)
            }
        }
        Datum::Handle(handle) => py
            .import("dommage._concepts")?
            .call_method1("wrap", (Handle(handle),)),
    }
}
