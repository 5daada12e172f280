//! The jobs on whole collections, with their progress reported to Python.
//!
//! A collection arrives as a flat list with `dimensions` diagrams for each item. `advance(count)`
//! is called about 20 times a second, with the number of pairs or queries newly done.

use std::sync::Mutex;

use numpy::{IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadwriteArray2};
use pyo3::prelude::*;

use super::diagram::{Prepared, diagrams};
use super::signals::{calling, counted};
use crate::collection::{Entry, Items, Matrix, find_nearest, find_paired};
use crate::runtime::Context;
use crate::runtime::executor::lock;
use crate::runtime::memory::{ITEM_BYTES, ensure_memory};
use crate::{Distance, Error, Neighbour};

/// A list from Python whose length is checked against the memory before it is copied.
pub(super) struct List<T>(pub Vec<T>);

impl<'py, T: FromPyObjectOwned<'py>> FromPyObject<'_, 'py> for List<T> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        ensure_memory(object.len()?, ITEM_BYTES)?;
        object.extract().map(Self)
    }
}

pub(super) type Collection = List<Py<Prepared>>;

pub(super) fn items(prepared: &Collection, dimensions: usize) -> Items<'_> {
    Items { diagrams: diagrams(&prepared.0), dimensions }
}

/// The number of threads that `threads=None` stands for.
#[pyfunction]
pub(super) fn available_threads() -> usize {
    Context::new(None).threads()
}

/// Fills the NaN entries of `out`. `store(indices, values)` gets the new entries, by flat index;
/// without `ys`, those above the diagonal.
#[pyfunction]
#[expect(clippy::too_many_arguments)]
pub(super) fn pairwise(
    xs: Collection,
    ys: Option<Collection>,
    dimensions: usize,
    mut out: PyReadwriteArray2<f64>,
    distance: Distance,
    threads: Option<usize>,
    advance: Py<PyAny>,
    store: Option<Py<PyAny>>,
) -> PyResult<()> {
    let (xs, ys) = (items(&xs, dimensions), ys.as_ref().map(|ys| items(ys, dimensions)));
    let (py, values) = (out.py(), out.as_slice_mut()?);
    if values.len() != xs.len() * ys.as_ref().unwrap_or(&xs).len() {
        return Err(Error::Invalid("out must have one entry for each pair".into()).into());
    }
    let (width, unstored) = (ys.as_ref().unwrap_or(&xs).len(), Mutex::new(Vec::new()));
    let record = |entries: &[Entry]| {
        if store.is_some() {
            lock(&unstored).extend_from_slice(entries);
        }
    };
    let report = |py: Python, count| {
        if let Some(store) = &store {
            // The workers wait for this lock, so a slow disk cannot make the list grow.
            let mut entries = lock(&unstored);
            ensure_memory(entries.len(), size_of::<Entry>())?;
            let indices = entries.iter().map(|&([i, j], _): &Entry| (i * width + j) as i64);
            let indices = PyArray1::from_iter(py, indices);
            let values = PyArray1::from_iter(py, entries.drain(..).map(|entry| entry.1));
            store.call1(py, (indices, values))?;
        }
        calling(&advance)(py, count)
    };
    let matrix = Matrix { xs: &xs, ys: ys.as_ref(), distance: &distance };
    counted(py, threads, report, |context| matrix.fill(values, record, context))
}

#[pyfunction]
pub(super) fn paired(
    py: Python,
    xs: Collection,
    ys: Collection,
    dimensions: usize,
    distance: Distance,
    threads: Option<usize>,
    advance: Py<PyAny>,
) -> PyResult<Bound<PyArray1<f64>>> {
    let (xs, ys) = (items(&xs, dimensions), items(&ys, dimensions));
    let distances = counted(py, threads, calling(&advance), |context| {
        find_paired(&xs, &ys, &distance, context)
    })?;
    Ok(distances.into_pyarray(py))
}

/// The distances and the indices of all queries' neighbours, and how many each query has.
pub(super) type Neighbours<'py> =
    (Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<i64>>, Bound<'py, PyArray1<usize>>);

pub(super) fn neighbour_arrays(py: Python, found: Vec<Vec<Neighbour>>) -> PyResult<Neighbours> {
    let count = found.iter().map(Vec::len).sum();
    ensure_memory(count + found.len(), size_of::<Neighbour>())?;
    let mut columns = (Vec::with_capacity(count), Vec::with_capacity(count));
    columns.extend(found.iter().flatten().map(|found| (found.distance, found.index as i64)));
    let counts = PyArray1::from_iter(py, found.iter().map(Vec::len));
    Ok((columns.0.into_pyarray(py), columns.1.into_pyarray(py), counts))
}

type Matrices<'py> = (Bound<'py, PyArray2<f64>>, Bound<'py, PyArray2<i64>>);

#[pyfunction]
#[expect(clippy::too_many_arguments)]
pub(super) fn nearest<'py>(
    py: Python<'py>,
    queries: Option<Collection>,
    xs: Collection,
    dimensions: usize,
    k: usize,
    distance: Distance,
    threads: Option<usize>,
    advance: Py<PyAny>,
) -> PyResult<Matrices<'py>> {
    let queries = queries.as_ref().map(|queries| items(queries, dimensions));
    let xs = items(&xs, dimensions);
    let found = counted(py, threads, calling(&advance), |context| {
        find_nearest(queries.as_ref(), &xs, k, &distance, context)
    })?;
    let shape = [found.len(), k];
    let (distances, indices, _) = neighbour_arrays(py, found)?;
    Ok((distances.reshape(shape)?, indices.reshape(shape)?))
}
