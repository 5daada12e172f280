//! The solved batch behind `pdmatch.torch`.

use numpy::{PyArray1, PyArray2, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::collection::{Collection, items};
use super::diagram::point_array;
use super::signals::interruptible;
use crate::Distance;
use crate::collection::{self};
use crate::runtime::memory::ensure_memory;

#[pyclass(frozen, module = "pdmatch._core")]
pub(super) struct Batch(collection::Batch);

#[pymethods]
impl Batch {
    /// Solves the `pairs`, a C-contiguous (n, 2) array of positions among the items.
    #[new]
    fn new(
        py: Python,
        diagrams: Collection,
        dimensions: usize,
        pairs: &Bound<PyArray2<usize>>,
        distance: Distance,
        threads: Option<usize>,
    ) -> PyResult<Self> {
        ensure_memory(pairs.len(), 2 * size_of::<usize>())?;
        let (items, pairs) = (items(&diagrams, dimensions), pairs.to_vec()?.as_chunks().0.to_vec());
        interruptible(py, threads, |context| {
            collection::Batch::solve(&items, pairs, &distance, context)
        })
        .map(Self)
    }

    fn distances<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_iter(py, self.0.distances())
    }

    /// The derivatives by the rows of all diagrams. The `ValueError` of an infinite distance has
    /// the position of its pair as a second argument.
    fn gradient<'py>(
        &self,
        py: Python<'py>,
        rates: &Bound<PyArray1<f64>>,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        ensure_memory(rates.len() + self.0.rows(), size_of::<[f64; 2]>())?;
        let rates = rates.to_vec()?;
        match py.detach(|| self.0.gradient(&rates)) {
            Ok(gradient) => point_array(py, gradient),
            Err((pair, error)) => Err(PyValueError::new_err((error.to_string(), pair))),
        }
    }
}
