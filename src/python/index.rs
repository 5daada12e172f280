//! The state of a `pdmatch.Index`. Lists of diagrams and `advance` are as in `collection.rs`.

use std::sync::Arc;

use pyo3::prelude::*;

use super::collection::{Collection, Neighbours, items, neighbour_arrays};
use super::diagram::Prepared;
use super::signals::{calling, counted};
use crate::Distance;
use crate::collection::{self, Stored, Wanted};
use crate::runtime::memory::{ITEM_BYTES, ensure_memory};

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

    fn diagrams(&self) -> PyResult<Vec<Prepared>> {
        ensure_memory(self.0.len() * self.0.dimensions(), ITEM_BYTES)?;
        let share = |diagram: &Stored| match diagram {
            Stored::Shared(diagram) => Prepared(diagram.clone()),
            Stored::Lent(diagram) => Prepared(Arc::new((*diagram).clone())),
        };
        Ok(self.0.diagrams().map(share).collect())
    }

    fn widened(&self, place: usize) -> PyResult<Self> {
        Ok(Self(self.0.widened(place)?))
    }

    fn grown(
        &self,
        py: Python,
        more: Collection,
        threads: Option<usize>,
        advance: Py<PyAny>,
    ) -> PyResult<Self> {
        let more = Vec::from_iter(more.0.iter().map(|x| Stored::Shared(x.get().0.clone())));
        counted(py, threads, calling(&advance), |context| self.0.grown(&more, context).map(Self))
    }

    /// The `k` nearest, or without `k` those within the `radius`.
    fn search<'py>(
        &self,
        py: Python<'py>,
        queries: Option<Collection>,
        k: Option<usize>,
        radius: f64,
        threads: Option<usize>,
        advance: Py<PyAny>,
    ) -> PyResult<Neighbours<'py>> {
        let queries = queries.as_ref().map(|queries| items(queries, self.0.dimensions()));
        let wanted = k.map_or(Wanted::Within(radius), Wanted::Nearest);
        let found = counted(py, threads, calling(&advance), |context| {
            self.0.search(queries.as_ref(), wanted, context)
        })?;
        neighbour_arrays(py, found)
    }
}
