//! The jobs on whole collections, with their progress reported to Python.
//!
//! A collection arrives as a flat list with `dimensions` diagrams for each item. `advance(count)`
//! is called about 20 times a second, with the number of pairs or queries newly done.

use numpy::{IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadwriteArray2};
use pyo3::prelude::*;

use super::diagram::{Prepared, diagrams};
use super::signals::with_callbacks;
use crate::collection::{Items, Matrix, Workers, find_nearest, find_paired};
use crate::{Distance, Error};

pub(super) fn items(prepared: &[Py<Prepared>], dimensions: usize) -> Items<'_> {
    Items { diagrams: diagrams(prepared), dimensions }
}

/// The cores that this process may use, by its affinity and its control group's quota.
#[pyfunction]
pub(super) fn available_threads() -> usize {
    crate::threads::count(None)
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
    let report = |py: Python, results: &[(usize, f64)]| {
        if let Some(store) = &store {
            let indices = PyArray1::from_iter(py, results.iter().map(|result| result.0 as i64));
            let values = PyArray1::from_iter(py, results.iter().map(|result| result.1));
            store.call1(py, (indices, values))?;
        }
        advance.call1(py, (results.len(),)).map(drop)
    };
    with_callbacks(py, |attach| {
        let matrix = Matrix { xs: &xs, ys: ys.as_ref(), distance: &distance };
        matrix.fill(values, Workers { threads }, |results| attach(&|py| report(py, results)))
    })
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
    let distances = with_callbacks(py, |attach| {
        find_paired(&xs, &ys, &distance, Workers { threads }, |count| {
            attach(&|py| advance.call1(py, (count,)).map(drop))
        })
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
    let found = with_callbacks(py, |attach| {
        find_nearest(queries.as_ref(), &xs, k, &distance, Workers { threads }, |count| {
            attach(&|py| advance.call1(py, (count,)).map(drop))
        })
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
