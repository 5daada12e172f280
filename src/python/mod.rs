//! The extension module `pdmatch._core`: convert, release the GIL, map errors.
//!
//! The Python layer checks types and shapes, and words the messages about them.

mod collection;
mod diagram;
mod gradients;
mod matching;
mod signals;

use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::pair::dimensions::total_distance;
use crate::{Error, Essential, MAX_MASS, Options};
use diagram::{Prepared, diagrams};
use signals::solve_pair;

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        match error {
            Error::OutOfMemory { .. } | Error::Threads(_) => PyMemoryError::new_err(message),
            Error::Unproved => PyRuntimeError::new_err(message),
            Error::Interrupted => PyKeyboardInterrupt::new_err(message),
            _ => PyValueError::new_err(message),
        }
    }
}

/// Options arrive as `(order, internal_p, delta, ignore_essential)`.
impl<'py> FromPyObject<'_, 'py> for Options {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (order, internal_p, delta, ignore) = object.extract()?;
        let essential = if ignore { Essential::Ignore } else { Essential::Match };
        let options = Self { order, internal_p, delta, essential, ..Self::default() };
        options.check()?;
        Ok(options)
    }
}

/// Raises if an option is outside its range.
#[pyfunction]
fn check_options(_options: Options) {}

/// `a` and `b` hold one diagram for each dimension.
#[pyfunction]
fn distance(
    py: Python,
    a: Vec<Py<Prepared>>,
    b: Vec<Py<Prepared>>,
    options: Options,
    threads: Option<usize>,
    open_bar: Option<Py<PyAny>>,
) -> PyResult<f64> {
    solve_pair(py, open_bar.as_ref(), |interrupt| {
        total_distance([&diagrams(&a), &diagrams(&b)], &options.threads(threads), interrupt)
    })
}

#[pymodule]
fn _core(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("MAX_MASS", MAX_MASS)?;
    module.add_class::<Prepared>()?;
    module.add_class::<gradients::Batch>()?;
    module.add_function(wrap_pyfunction!(check_options, module)?)?;
    module.add_function(wrap_pyfunction!(distance, module)?)?;
    module.add_function(wrap_pyfunction!(matching::matching, module)?)?;
    module.add_function(wrap_pyfunction!(collection::paired, module)?)?;
    module.add_function(wrap_pyfunction!(matching::gradient, module)?)?;
    module.add_function(wrap_pyfunction!(collection::barycenter, module)?)?;
    module.add_function(wrap_pyfunction!(collection::pairwise, module)?)?;
    module.add_function(wrap_pyfunction!(collection::nearest, module)?)?;
    module.add_function(wrap_pyfunction!(collection::available_threads, module)?)
}
