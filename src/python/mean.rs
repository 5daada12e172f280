//! Means and clusters. `advance` is as in `collection.rs`.

use numpy::PyArray2;
use pyo3::prelude::*;

use super::collection::{Collection, items};
use super::diagram::{Prepared, diagrams, point_array};
use super::signals::{calling, counted};
use crate::collection::Clustering;
use crate::{Averaging, Essential};

/// `max_iter`, `max_points`, `tol`, and whether essential points are ignored.
type Settings = (usize, Option<usize>, f64, bool);

fn essential(ignore: bool) -> Essential {
    if ignore { Essential::Ignore } else { Essential::Match }
}

/// The mean's points, the number of rounds, and whether it converged. `advance` counts rounds.
#[pyfunction]
pub(super) fn barycenter<'py>(
    py: Python<'py>,
    xs: Collection,
    weights: Option<Vec<f64>>,
    init: Option<&Prepared>,
    settings: Settings,
    threads: Option<usize>,
    advance: Py<PyAny>,
) -> PyResult<(Bound<'py, PyArray2<f64>>, usize, bool)> {
    let (xs, init, (max_iter, max_points, tol, ignore)) =
        (diagrams(&xs.0), init.map(|x| &*x.0), settings);
    let averaging = Averaging::default()
        .max_iter(max_iter)
        .max_points(max_points)
        .tol(tol)
        .essential(essential(ignore));
    let mean = counted(py, threads, calling(&advance), |context| {
        averaging.find(&xs, weights.as_deref(), init, context)
    })?;
    Ok((point_array(py, mean.points)?, mean.rounds, mean.converged))
}

/// One start of k-means: the centres as a flat list, the root of the inertia, the number of rounds,
/// and whether it converged. `advance` only gets zeros.
#[pyfunction]
#[pyo3(signature = (xs, dimensions, draws, settings, threads, advance, weights=None))]
#[expect(clippy::too_many_arguments)]
pub(super) fn clusters(
    py: Python,
    xs: Collection,
    dimensions: usize,
    draws: Vec<Vec<f64>>,
    settings: Settings,
    threads: Option<usize>,
    advance: Py<PyAny>,
    weights: Option<Vec<f64>>,
) -> PyResult<(Vec<Prepared>, f64, usize, bool)> {
    let (xs, (max_iter, max_points, tol, ignore)) = (&items(&xs, dimensions), settings);
    let weights = &weights.unwrap_or_else(|| vec![1.0; xs.len()]);
    let clustering =
        Clustering { xs, weights, max_points, max_iter, tol, essential: essential(ignore) };
    let found = counted(py, threads, calling(&advance), |context| clustering.run(&draws, context))?;
    let centres = found.centres.into_iter().flatten().map(Prepared).collect();
    Ok((centres, found.spread, found.rounds, found.converged))
}
