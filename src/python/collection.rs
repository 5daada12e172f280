//! The jobs on whole collections, with their progress reported to Python.

use numpy::{IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadwriteArray2};
use pyo3::prelude::*;

use super::diagram::{Prepared, point_array};
use super::signals::with_callbacks;
use crate::collection::{Matrix, Workers, find_barycenter, find_nearest};
use crate::{Diagram, Error, Options};

pub(super) fn diagrams(prepared: &[Py<Prepared>]) -> Vec<&Diagram> {
    prepared.iter().map(|prepared| &prepared.get().0).collect()
}

/// The cores that this process may use, by its affinity and its control group's quota.
#[pyfunction]
pub(super) fn available_threads() -> usize {
    Workers { threads: None }.count()
}

/// Fills the NaN entries of `out`. `report(indices, values)` is called about 20 times a second
/// with the new entries, by flat index; without `ys`, with those above the diagonal.
#[pyfunction]
pub(super) fn pairwise(
    py: Python,
    xs: Vec<Py<Prepared>>,
    ys: Option<Vec<Py<Prepared>>>,
    mut out: PyReadwriteArray2<f64>,
    options: Options,
    threads: Option<usize>,
    report: Py<PyAny>,
) -> PyResult<()> {
    let (xs, ys) = (diagrams(&xs), ys.as_deref().map(diagrams));
    let values = out.as_slice_mut()?;
    if values.len() != xs.len() * ys.as_ref().unwrap_or(&xs).len() {
        return Err(Error::Invalid("out must have one entry for each pair".into()).into());
    }
    with_callbacks(py, |attach| {
        Matrix { xs: &xs, ys: ys.as_deref(), options: &options }.fill(
            values,
            Workers { threads },
            |results| {
                attach(&|py| {
                    let indices =
                        PyArray1::from_iter(py, results.iter().map(|result| result.0 as i64));
                    let values = PyArray1::from_iter(py, results.iter().map(|result| result.1));
                    report.call1(py, (indices, values)).map(drop)
                })
            },
        )
    })
}

type Neighbours<'py> = (Bound<'py, PyArray2<f64>>, Bound<'py, PyArray2<i64>>);

/// `report(count)` is called about 20 times a second with the number of queries newly done.
#[pyfunction]
pub(super) fn nearest<'py>(
    py: Python<'py>,
    queries: Option<Vec<Py<Prepared>>>,
    xs: Vec<Py<Prepared>>,
    k: usize,
    options: Options,
    threads: Option<usize>,
    report: Py<PyAny>,
) -> PyResult<Neighbours<'py>> {
    let (queries, xs) = (queries.as_deref().map(diagrams), diagrams(&xs));
    let found = with_callbacks(py, |attach| {
        find_nearest(queries.as_deref(), &xs, k, &options, Workers { threads }, |count| {
            attach(&|py| report.call1(py, (count,)).map(drop))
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

/// The mean's points, and whether it converged.
#[pyfunction]
pub(super) fn barycenter<'py>(
    py: Python<'py>,
    xs: Vec<Py<Prepared>>,
    weights: Option<Vec<f64>>,
    init: Option<&Prepared>,
    max_iter: usize,
    threads: Option<usize>,
) -> PyResult<(Bound<'py, PyArray2<f64>>, bool)> {
    let (xs, init) = (diagrams(&xs), init.map(|init| &init.0));
    let mean = with_callbacks(py, |attach| {
        find_barycenter(&xs, weights.as_deref(), init, max_iter, Workers { threads }, || {
            attach(&|_| Ok(()))
        })
    })?;
    Ok((point_array(py, mean.points)?, mean.converged))
}
