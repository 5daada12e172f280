//! Matchings as arrays, and back again for their gradients.

use numpy::{IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;

use super::diagram::{Prepared, point_array};
use super::signals::solve_pair;
use crate::pair::matching::find_matching;
use crate::runtime::memory::ensure_memory;
use crate::{Matching, Options, Pair};

/// The distance, its lower bound, and the rows, masses and lengths of the pairs.
type Parts<'py> =
    (f64, f64, Bound<'py, PyArray2<i64>>, Bound<'py, PyArray1<i64>>, Bound<'py, PyArray1<f64>>);

fn parts<'py>(py: Python<'py>, matching: Matching) -> PyResult<Parts<'py>> {
    let pairs = || matching.pairs.iter();
    let rows = pairs().flat_map(|pair| pair.rows.map(|row| row.map_or(-1, |row| row as i64)));
    Ok((
        matching.distance,
        matching.lower_bound,
        Vec::from_iter(rows).into_pyarray(py).reshape([matching.pairs.len(), 2])?,
        PyArray1::from_iter(py, pairs().map(|pair| pair.mass as i64)),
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
) -> PyResult<Parts<'py>> {
    let matching = solve_pair(py, threads, open_bar.as_ref(), |context| {
        find_matching([&a.0, &b.0], &options, None, context)
    })?;
    parts(py, matching)
}

type Gradients<'py> = (Bound<'py, PyArray2<f64>>, Bound<'py, PyArray2<f64>>);

#[pyfunction]
pub(super) fn gradient<'py>(
    py: Python<'py>,
    a: &Prepared,
    b: &Prepared,
    parts: Parts<'py>,
    options: Options,
) -> PyResult<Gradients<'py>> {
    let (distance, lower_bound, rows, masses, lengths) = parts;
    ensure_memory(masses.len(), 2 * size_of::<Pair>())?;
    let (rows, masses, lengths) = (rows.to_vec()?, masses.to_vec()?, lengths.to_vec()?);
    let pair = |((rows, mass), length): ((&[i64; 2], i64), f64)| Pair {
        rows: rows.map(|row| usize::try_from(row).ok()),
        mass: mass as u64,
        length,
    };
    let pairs = rows.as_chunks().0.iter().zip(masses).zip(lengths).map(pair).collect();
    let matching = Matching { distance, lower_bound, pairs, options };
    let [by_a, by_b] = py.detach(|| matching.gradient(&a.0, &b.0))?;
    Ok((point_array(py, by_a)?, point_array(py, by_b)?))
}
