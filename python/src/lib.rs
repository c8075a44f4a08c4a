//! The native module of the Python package. The classes that users see are in `python/dommage`.

mod convert;
mod objects;

use std::ffi::OsString;
use std::path::PathBuf;

use dommage::Counting;
use dommage::binding::{
    self, ArrayResult, CellBlock, CommandCall, Halt, NodalArray, StudyRequest, Task,
};
use numpy::{
    PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyReadonlyArray3, PyUntypedArrayMethods,
};
use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use convert::{copied, keywords_of, python_error, to_python};
use objects::{Handle, Run};

/// A shorter signal is counted on the caller's thread, since starting another would take longer.
const LONG_SIGNAL: usize = 1 << 16;

#[global_allocator]
static ALLOCATOR: dommage::Allocator = dommage::Allocator;

/// Does `work` without the GIL, until it ends or a signal's handler raises.
fn supervised<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&mut Task) -> Result<T, dommage::Error> + Send + 'static,
) -> PyResult<T> {
    let mut interruption = None;
    let should_stop = || {
        interruption = Python::attach(|py| py.check_signals()).err();
        interruption.is_some()
    };
    let (outcome, reply) = match py.detach(|| binding::supervise(work, should_stop)) {
        Ok(answer) => answer,
        Err(Halt::Interrupted) => {
            return Err(interruption.unwrap_or_else(|| PyKeyboardInterrupt::new_err(())));
        }
        Err(Halt::OutOfMemory) => {
            return Err(PyMemoryError::new_err(
                "the calculation ran out of memory; dommage.configure(memory=…, threads=…) makes it use less",
            ));
        }
    };
    if !reply.printed.is_empty() || !reply.warnings.is_empty() {
        py.import("dommage._messages")?
            .call_method1("tell", (reply.printed, reply.warnings))?;
    }
    outcome.map_err(python_error)
}

#[pyfunction]
fn call<'py>(
    name: String,
    keywords: &Bound<'py, PyDict>,
    target: Option<String>,
    place: String,
) -> PyResult<Bound<'py, PyAny>> {
    let request = CommandCall {
        name,
        keywords: keywords_of(keywords, 0)?,
        target,
        place,
    };
    to_python(
        keywords.py(),
        supervised(keywords.py(), |task| binding::call(task, request))?,
    )
}

#[pyfunction]
fn run(
    study: &Bound<'_, PyAny>,
    out: Option<PathBuf>,
    units: Vec<(i64, PathBuf)>,
    results: Vec<(Option<String>, PathBuf)>,
    threads: Option<usize>,
    memory: Option<usize>,
    wants_report: bool,
) -> PyResult<Run> {
    let request = StudyRequest {
        study: study.extract()?,
        out,
        units,
        results,
        threads,
        memory,
        wants_report,
    };
    supervised(study.py(), |task| request.run(task)).map(Run)
}

/// The arrays are in C's order.
#[pyfunction]
fn result_from_arrays(
    name: String,
    points: PyReadonlyArray2<f64>,
    cells: Vec<(String, PyReadonlyArray2<i64>)>,
    fields: Vec<(String, PyReadonlyArray3<f64>)>,
    times: PyReadonlyArray1<f64>,
    groups: Vec<(String, PyReadonlyArray1<i64>)>,
) -> PyResult<Handle> {
    let block = |(name, nodes): (String, PyReadonlyArray2<i64>)| {
        Ok(CellBlock {
            name,
            width: nodes.shape()[1],
            nodes: copied(nodes.as_slice()?)?,
        })
    };
    let field = |(name, values): (String, PyReadonlyArray3<f64>)| {
        Ok(NodalArray {
            name,
            shape: values.as_array().dim().into(),
            values: copied(values.as_slice()?)?,
        })
    };
    let group =
        |(name, members): (String, PyReadonlyArray1<i64>)| Ok((name, copied(members.as_slice()?)?));
    let arrays = ArrayResult {
        name,
        points: copied(points.as_slice()?)?,
        cells: cells.into_iter().map(block).collect::<PyResult<_>>()?,
        groups: groups.into_iter().map(group).collect::<PyResult<_>>()?,
        fields: fields.into_iter().map(field).collect::<PyResult<_>>()?,
        times: copied(times.as_slice()?)?,
    };
    supervised(points.py(), |_| arrays.build()).map(Handle)
}

/// Row after row: the minimum, the maximum, and for ASTM the count.
#[pyfunction]
fn count_cycles<'py>(
    py: Python<'py>,
    signal: PyReadonlyArray1<f64>,
    method: &str,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let signal = copied(signal.as_slice()?)?;
    let counting = match method {
        "RAINFLOW" => Some(Counting::Rainflow),
        "RAINFLOW_MAX" => Some(Counting::RainflowMax),
        "RCCM" => Some(Counting::Rccm),
        "NATUREL" => Some(Counting::Natural),
        "ASTM" => None,
        _ => {
            return Err(PyValueError::new_err(format!(
                "method is RAINFLOW, RAINFLOW_MAX, RCCM, NATUREL or ASTM, not {method}"
            )));
        }
    };
    let is_long = signal.len() >= LONG_SIGNAL;
    let count = move || match counting {
        Some(counting) => {
            let rows = dommage::count_cycles(&signal, counting)?
                .into_iter()
                .map(|cycle| [cycle.min, cycle.max]);
            Ok(rows.collect::<Vec<_>>().into_flattened())
        }
        None => {
            let rows = dommage::count_astm(&signal)?
                .into_iter()
                .map(|(cycle, count)| [cycle.min, cycle.max, count]);
            Ok(rows.collect::<Vec<_>>().into_flattened())
        }
    };

    let rows = if is_long {
        supervised(py, move |_| count())?
    } else {
        py.detach(count).map_err(python_error)?
    };
    Ok(PyArray1::from_vec(py, rows))
}

#[pyfunction]
fn write_report(py: Python<'_>, path: PathBuf, results: Vec<PyRef<Handle>>) -> PyResult<()> {
    let results: Vec<_> = results.iter().map(|result| result.0.clone()).collect();
    supervised(py, move |_| binding::write_report(&path, &results))
}

#[pyfunction]
fn configure(threads: Option<usize>, memory: Option<usize>) {
    binding::configure(threads, memory);
}

#[pyfunction]
fn parse_size(text: &str) -> PyResult<usize> {
    binding::parse_size(text).map_err(PyValueError::new_err)
}

#[pyfunction]
fn declarations() -> String {
    binding::declarations()
}

/// The `dommage` program, which takes over the signals and the heap of the process.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    dommage::Allocator::tune();
    py.detach(|| binding::main(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        Handle, Run, call, configure, count_cycles, declarations, main, parse_size,
        result_from_arrays, run, write_report,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
