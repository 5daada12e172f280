//! The prepared diagram behind `pdmatch.Diagram`.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use super::signals::interruptible;
use crate::diagram::limits::check_rows;
use crate::diagram::simplify::{drop_below, snap};
use crate::runtime::memory::ensure_memory;
use crate::{Diagram, Error};

/// Fewer rows than this are prepared faster than the GIL can be handed over and back.
const ROWS_WORTH_RELEASING: usize = 1000;

pub(super) fn point_array(py: Python, points: Vec<[f64; 2]>) -> PyResult<Bound<PyArray2<f64>>> {
    let rows = points.len();
    points.into_flattened().into_pyarray(py).reshape([rows, 2])
}

pub(super) fn diagrams(prepared: &[Py<Prepared>]) -> Vec<&Diagram> {
    prepared.iter().map(|prepared| &*prepared.get().0).collect()
}

#[pyclass(frozen, module = "pdmatch._core")]
pub(super) struct Prepared(pub Arc<Diagram>);

#[pymethods]
impl Prepared {
    /// Copies aligned, C-contiguous arrays of shapes (n, 2) and (n,).
    #[new]
    fn new(
        py: Python,
        points: PyReadonlyArray2<f64>,
        masses: Option<PyReadonlyArray1<u64>>,
    ) -> PyResult<Self> {
        let (points, odd) = points.as_slice()?.as_chunks();
        if !odd.is_empty() {
            return Err(Error::Invalid("points must have two columns".into()).into());
        }
        check_rows(points.len())?;
        let masses = masses.map_or_else(|| Ok(vec![1; points.len()]), |masses| masses.to_vec())?;
        let points = points.to_vec();
        if points.len() < ROWS_WORTH_RELEASING {
            return Ok(Self(Arc::new(Diagram::with_masses(points, masses)?)));
        }
        interruptible(py, Some(1), |context| Diagram::prepare(points, masses, context))
            .map(Arc::new)
            .map(Self)
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    /// Whether a finite coordinate is at least this far from 0.
    fn reaches(&self, size: f64) -> bool {
        let values = self.0.points().as_flattened().iter().map(|value| value.abs());
        values.fold(false, |found, value| found | (size..f64::INFINITY).contains(&value))
    }

    fn points<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        ensure_memory(self.0.len(), size_of::<[f64; 2]>())?;
        point_array(py, self.0.points().to_vec())
    }

    fn masses<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<i64>>> {
        ensure_memory(self.0.len(), size_of::<i64>())?;
        Ok(Vec::from_iter(self.0.masses().iter().map(|&mass| mass as i64)).into_pyarray(py))
    }

    fn snap(&self, py: Python, step: f64) -> PyResult<Self> {
        interruptible(py, Some(1), |context| snap(&self.0, step, context)).map(Arc::new).map(Self)
    }

    fn drop_below(&self, py: Python, persistence: f64) -> PyResult<Self> {
        interruptible(py, Some(1), |context| drop_below(&self.0, persistence, context))
            .map(Arc::new)
            .map(Self)
    }
}
