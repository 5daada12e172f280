//! Matchings and tracks as arrays, and matchings back again for their gradients.

use numpy::{IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;

use super::collection::Collection;
use super::diagram::{Prepared, diagrams, point_array};
use super::signals::{calling, counted, solve_pair};
use crate::collection::find_tracks;
use crate::diagram::rounded::mass_step;
use crate::pair::matching::find_matching;
use crate::runtime::memory::ensure_memory;
use crate::{Matching, Options, Pair};

/// The distance, its lower bound, and the rows, masses and lengths of the pairs.
type Parts<'py, Masses> =
    (f64, f64, Bound<'py, PyArray2<i64>>, Bound<'py, Masses>, Bound<'py, PyArray1<f64>>);

/// The masses are `float64` if `is_real`, and otherwise `int64`.
fn parts<'py>(py: Python<'py>, matching: Matching, is_real: bool) -> PyResult<Parts<'py, PyAny>> {
    let pairs = || matching.pairs.iter();
    let rows = pairs().flat_map(|pair| pair.rows.map(|row| row.map_or(-1, |row| row as i64)));
    Ok((
        matching.distance,
        matching.lower_bound,
        Vec::from_iter(rows).into_pyarray(py).reshape([matching.pairs.len(), 2])?,
        match is_real {
            true => PyArray1::from_iter(py, pairs().map(|x| x.mass as f64 * matching.mass_unit))
                .into_any(),
            false => PyArray1::from_iter(py, pairs().map(|x| x.mass as i64)).into_any(),
        },
        PyArray1::from_iter(py, pairs().map(|pair| pair.length)),
    ))
}

#[pyfunction]
pub(super) fn matching<'py>(
    py: Python<'py>,
    a: &Prepared,
    b: &Prepared,
    options: Options,
    threads: Option<usize>,
    open_bar: Option<Py<PyAny>>,
) -> PyResult<Parts<'py, PyAny>> {
    let matching = solve_pair(py, threads, open_bar.as_ref(), |context| {
        find_matching([&a.0, &b.0], &options, None, context)
    })?;
    parts(py, matching, a.0.has_real_masses() || b.0.has_real_masses())
}

/// The tracks of the rows of all diagrams, one after the other. `advance` counts pairs.
#[pyfunction]
pub(super) fn tracks(
    py: Python,
    xs: Collection,
    options: Options,
    threads: Option<usize>,
    advance: Py<PyAny>,
) -> PyResult<Bound<PyArray1<i64>>> {
    let xs = diagrams(&xs.0);
    let tracks =
        counted(py, threads, calling(&advance), |context| find_tracks(&xs, &options, context))?;
    Ok(PyArray1::from_iter(py, tracks.into_iter().flatten().map(|track| track as i64)))
}

type Gradients<'py> = (Bound<'py, PyArray2<f64>>, Bound<'py, PyArray2<f64>>);

#[pyfunction]
pub(super) fn gradient<'py>(
    py: Python<'py>,
    a: &Prepared,
    b: &Prepared,
    parts: Parts<'py, PyArray1<f64>>,
    options: Options,
) -> PyResult<Gradients<'py>> {
    let (distance, lower_bound, rows, masses, lengths) = parts;
    ensure_memory(masses.len(), 2 * size_of::<Pair>())?;
    let (rows, masses, lengths) = (rows.to_vec()?, masses.to_vec()?, lengths.to_vec()?);
    let mass_unit = mass_step([&a.0, &b.0]);
    let pair = |((rows, mass), length): ((&[i64; 2], f64), f64)| Pair {
        rows: rows.map(|row| usize::try_from(row).ok()),
        mass: (mass / mass_unit) as u64,
        length,
    };
    let pairs = rows.as_chunks().0.iter().zip(masses).zip(lengths).map(pair).collect();
    let matching = Matching { distance, lower_bound, pairs, mass_unit, options };
    let [by_a, by_b] = py.detach(|| matching.gradient(&a.0, &b.0))?;
    Ok((point_array(py, by_a)?, point_array(py, by_b)?))
}
