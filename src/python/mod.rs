//! The extension module `pdmatch._core`. It converts arguments, releases the GIL, and maps errors
//! to exceptions.
//!
//! The Python layer checks types and shapes, and words the messages about them.

mod choice;
mod collection;
mod diagram;
mod gradients;
mod index;
mod matching;
mod mean;
mod migration;
mod routes;
mod signals;

use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::pair::dimensions::total_distance;
use crate::{Distance, Error, MAX_MASS};
use diagram::{Prepared, diagrams};
use signals::solve_pair;

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        match error {
            Error::OutOfMemory { .. } => PyMemoryError::new_err(message),
            Error::Unproved => PyRuntimeError::new_err(message),
            Error::Interrupted => PyKeyboardInterrupt::new_err(message),
            _ => PyValueError::new_err(message),
        }
    }
}

/// Raises if an option is outside its range.
#[pyfunction]
fn check_options(_distance: Distance) {}

/// `a` and `b` hold one diagram for each dimension.
#[pyfunction]
fn distance(
    py: Python,
    a: Vec<Py<Prepared>>,
    b: Vec<Py<Prepared>>,
    distance: Distance,
    threads: Option<usize>,
    open_bar: Option<Py<PyAny>>,
) -> PyResult<f64> {
    solve_pair(py, threads, open_bar.as_ref(), |context| {
        total_distance([&diagrams(&a), &diagrams(&b)], &distance, None, context)
    })
}

#[pymodule]
fn _core(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("MAX_MASS", MAX_MASS)?;
    module.add("MAX_DIRECTIONS", crate::sliced::MOST_DIRECTIONS)?;
    module.add_class::<Prepared>()?;
    module.add_class::<index::Catalogue>()?;
    module.add_class::<gradients::Batch>()?;
    module.add_function(wrap_pyfunction!(routes::routes, module)?)?;
    module.add_function(wrap_pyfunction!(routes::force_route, module)?)?;
    module.add_function(wrap_pyfunction!(routes::take_trace, module)?)?;
    module.add_function(wrap_pyfunction!(routes::check_every_solve, module)?)?;
    module.add_function(wrap_pyfunction!(check_options, module)?)?;
    module.add_function(wrap_pyfunction!(distance, module)?)?;
    module.add_function(wrap_pyfunction!(matching::matching, module)?)?;
    module.add_function(wrap_pyfunction!(collection::paired, module)?)?;
    module.add_function(wrap_pyfunction!(matching::gradient, module)?)?;
    module.add_function(wrap_pyfunction!(mean::barycenter, module)?)?;
    module.add_function(wrap_pyfunction!(mean::clusters, module)?)?;
    module.add_function(wrap_pyfunction!(collection::pairwise, module)?)?;
    module.add_function(wrap_pyfunction!(migration::are_on_a_line, module)?)?;
    module.add_function(wrap_pyfunction!(matching::tracks, module)?)?;
    module.add_function(wrap_pyfunction!(collection::nearest, module)?)?;
    module.add_function(wrap_pyfunction!(collection::available_threads, module)?)
}
