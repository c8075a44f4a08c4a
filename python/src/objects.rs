//! What the package's classes hold: a concept, and a study that has run.

use std::path::PathBuf;

use dommage::binding::{self, ColumnValues, Datum, StudyRun};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::convert::{from_python, python_error, to_python};
use crate::supervised;

#[pyclass(frozen, module = "dommage._native")]
pub struct Handle(pub binding::Handle);

#[pymethods]
impl Handle {
    fn name(&self) -> String {
        self.0.name()
    }

    fn noun(&self) -> &'static str {
        self.0.noun()
    }

    fn class_name(&self) -> &'static str {
        self.0.class()
    }

    fn summary(&self) -> String {
        self.0.summary()
    }

    fn evaluate<'py>(
        &self,
        expression: String,
        arguments: &Bound<'py, PyAny>,
        keywords: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = arguments.py();
        let subject = self.0.clone();
        let arguments = from_python(arguments, 0)?;
        let keywords = from_python(keywords, 0)?;
        to_python(
            py,
            supervised(py, move |task| {
                binding::evaluate(task, &expression, &subject, arguments, keywords)
            })?,
        )
    }

    fn part_of_result(&self, is_model: bool) -> PyResult<Self> {
        self.0
            .part_of_result(is_model)
            .map(Self)
            .map_err(python_error)
    }

    fn components(&self) -> PyResult<Vec<String>> {
        self.0.components().map_err(python_error)
    }

    fn values<'py>(
        &self,
        py: Python<'py>,
        component: String,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let field = self.0.clone();
        Ok(PyArray1::from_vec(
            py,
            supervised(py, move |task| field.values(task, &component))?,
        ))
    }

    fn coordinates<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let subject = self.0.clone();
        Ok(PyArray1::from_vec(
            py,
            supervised(py, move |_| subject.coordinates())?,
        ))
    }

    fn columns(&self) -> PyResult<Vec<String>> {
        self.0.columns().map_err(python_error)
    }

    fn column<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        match self.0.column(name).map_err(python_error)? {
            ColumnValues::Reals(values) => Ok(PyArray1::from_vec(py, values).into_any()),
            ColumnValues::Integers(values) => Ok(PyArray1::from_vec(py, values).into_any()),
            ColumnValues::Mixed(cells) => py
                .import("numpy")?
                .call_method1("array", (to_python(py, Datum::List(cells))?, "object")),
        }
    }
}

#[pyclass(frozen, module = "dommage._native")]
pub struct Run(pub StudyRun);

#[pymethods]
impl Run {
    fn summary(&self) -> String {
        self.0.summary()
    }

    fn outputs(&self) -> Vec<PathBuf> {
        self.0.outputs.clone()
    }

    fn names(&self) -> Vec<String> {
        self.0.names()
    }

    fn variable<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        to_python(py, self.0.variable(name).map_err(python_error)?)
    }
}
