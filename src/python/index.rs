//! The state of a `pdmatch.Index`. Lists of diagrams and `advance` are as in `collection.rs`.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use super::collection::items;
use super::diagram::Prepared;
use super::signals::{calling, counted};
use crate::Distance;
use crate::collection::{self, Goal, Stored};

/// The distances and indices of all queries' neighbours, and how many each query has.
type Found<'py> = (Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<i64>>, Vec<usize>);

#[pyclass(frozen, module = "pdmatch._core")]
pub(super) struct Catalogue(collection::Catalogue<'static>);

#[pymethods]
impl Catalogue {
    #[new]
    fn new(distance: Distance, dimensions: usize) -> PyResult<Self> {
        Ok(Self(collection::Catalogue::new(&distance, dimensions)?))
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn diagrams(&self) -> Vec<Prepared> {
        let share = |diagram: &Stored| match diagram {
            Stored::Shared(diagram) => Prepared(diagram.clone()),
            Stored::Lent(diagram) => Prepared(Arc::new((*diagram).clone())),
        };
        self.0.diagrams().map(share).collect()
    }

    fn widened(&self, place: usize) -> PyResult<Self> {
        Ok(Self(self.0.widened(place)?))
    }

    fn grown(
        &self,
        py: Python,
        more: Vec<Py<Prepared>>,
        threads: Option<usize>,
        advance: Py<PyAny>,
    ) -> PyResult<Self> {
        let more = Vec::from_iter(more.iter().map(|x| Stored::Shared(x.get().0.clone())));
        counted(py, threads, calling(&advance), |context| self.0.grown(&more, context).map(Self))
    }

    /// The `k` nearest, or without `k` those within the `radius`.
    fn search<'py>(
        &self,
        py: Python<'py>,
        queries: Option<Vec<Py<Prepared>>>,
        k: Option<usize>,
        radius: f64,
        threads: Option<usize>,
        advance: Py<PyAny>,
    ) -> PyResult<Found<'py>> {
        let queries = queries.as_ref().map(|queries| items(queries, self.0.dimensions()));
        let goal = k.map_or(Goal::Within(radius), Goal::Nearest);
        let found = counted(py, threads, calling(&advance), |context| {
            self.0.search(queries.as_ref(), goal, context)
        })?;
        let (distances, indices): (Vec<f64>, Vec<i64>) =
            found.iter().flatten().map(|found| (found.distance, found.index as i64)).unzip();
        Ok((
            distances.into_pyarray(py),
            indices.into_pyarray(py),
            found.iter().map(Vec::len).collect(),
        ))
    }
}
