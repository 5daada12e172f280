//! The prepared diagram behind `pdmatch.Diagram`.

use std::sync::Arc;

use numpy::{
    IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2,
    PyUntypedArrayMethods,
};
use pyo3::prelude::*;

use super::signals::interruptible;
use crate::diagram::limits::check_rows;
use crate::diagram::rounded::whole_masses;
use crate::diagram::simplify::{drop_below, snap};
use crate::runtime::Context;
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
    /// Copies aligned, C-contiguous arrays of shapes (n, 2), (n,) and (n, k).
    #[new]
    #[pyo3(signature = (points, masses, positions=None))]
    fn new(
        py: Python,
        points: PyReadonlyArray2<f64>,
        masses: Option<PyReadonlyArray1<f64>>,
        positions: Option<PyReadonlyArray2<f64>>,
    ) -> PyResult<Self> {
        let (points, odd) = points.as_slice()?.as_chunks();
        if !odd.is_empty() {
            return Err(Error::Invalid("points must have two columns".into()).into());
        }
        check_rows(points.len())?;
        let (rows, points) = (points.len(), points.to_vec());
        let masses = masses.map(|masses| masses.to_vec()).transpose()?;
        let prepare = |context: &Context| match masses {
            Some(masses) => Diagram::prepare_real(points, masses, context),
            None => Diagram::prepare(points, vec![1; rows], context),
        };
        let mut diagram = match rows < ROWS_WORTH_RELEASING {
            true => prepare(&Context::serial())?,
            false => interruptible(py, Some(1), prepare)?,
        };
        if let Some(positions) = positions {
            ensure_memory(positions.len(), size_of::<f64>())?;
            diagram = diagram.with_positions(positions.to_vec()?, positions.shape()[1])?;
        }
        Ok(Self(Arc::new(diagram)))
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    /// Whether there are neither positions nor real masses.
    fn is_plain(&self) -> bool {
        self.0.is_plain()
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

    /// As `int64` if they are all whole, and otherwise as `float64`.
    fn masses<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        ensure_memory(self.0.len(), size_of::<i64>())?;
        Ok(match self.0.real_masses() {
            Some(masses) => PyArray1::from_slice(py, masses).into_any(),
            None => PyArray1::from_iter(py, self.0.masses().iter().map(|&x| x as i64)).into_any(),
        })
    }

    fn positions<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyArray2<f64>>>> {
        let Some(positions) = self.0.positions() else { return Ok(None) };
        ensure_memory(positions.len(), size_of::<f64>())?;
        PyArray1::from_slice(py, positions).reshape([self.0.len(), self.0.coordinates()]).map(Some)
    }

    /// The masses of this diagram and of `other` as the solvers compare them: whole, in one unit.
    fn whole_masses<'py>(
        &self,
        py: Python<'py>,
        other: &Self,
    ) -> PyResult<[Bound<'py, PyArray1<u64>>; 2]> {
        check_rows(self.0.len().max(other.0.len()))?;
        Ok(whole_masses([&self.0, &other.0]).map(|masses| masses.into_pyarray(py)))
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
