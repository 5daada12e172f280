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
use crate::{Distance, Error};

pub(super) fn items(prepared: &[Py<Prepared>], dimensions: usize) -> Items<'_> {
    Items { diagrams: diagrams(prepared), dimensions }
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
    xs: Vec<Py<Prepared>>,
    ys: Option<Vec<Py<Prepared>>>,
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
    xs: Vec<Py<Prepared>>,
    ys: Vec<Py<Prepared>>,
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

type Neighbours<'py> = (Bound<'py, PyArray2<f64>>, Bound<'py, PyArray2<i64>>);

#[pyfunction]
#[expect(clippy::too_many_arguments)]
pub(super) fn nearest<'py>(
    py: Python<'py>,
    queries: Option<Vec<Py<Prepared>>>,
    xs: Vec<Py<Prepared>>,
    dimensions: usize,
    k: usize,
    distance: Distance,
    threads: Option<usize>,
    advance: Py<PyAny>,
) -> PyResult<Neighbours<'py>> {
    let queries = queries.as_ref().map(|queries| items(queries, dimensions));
    let xs = items(&xs, dimensions);
    let found = counted(py, threads, calling(&advance), |context| {
        find_nearest(queries.as_ref(), &xs, k, &distance, context)
    })?;
    let (distances, indices): (Vec<f64>, Vec<i64>) = found
        .iter()
        .flatten()
        .map(|neighbour| (neighbour.distance, neighbour.index as i64))
        .unzip();
    Ok((
        distances.into_pyarray(py).reshape([found.len(), k])?,
        indices.into_pyarray(py).reshape([found.len(), k])?,
    ))
}
