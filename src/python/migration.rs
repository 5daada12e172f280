//! Finds the entries of a checkpoint that an earlier release may have computed wrongly.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use super::diagram::{Prepared, diagrams};
use super::signals::interruptible;
use crate::diagram::shared_mass::Difference;
use crate::diagram::sites::Sites;
use crate::line::is_near_a_line;

/// For each flat index into the matrix of `xs` and `ys`, whether the two items lie on a line in
/// one of their `dimensions`. Releases that wrote records of version 1 solved such pairs without a
/// proof, at order 1 also after removing the shared mass.
#[pyfunction]
pub(super) fn are_on_a_line<'py>(
    xs: Vec<Py<Prepared>>,
    ys: Vec<Py<Prepared>>,
    dimensions: usize,
    order: f64,
    indices: PyReadonlyArray1<'py, i64>,
) -> PyResult<Bound<'py, PyArray1<bool>>> {
    let (py, indices, xs, ys) = (indices.py(), indices.as_slice()?, diagrams(&xs), diagrams(&ys));
    let on_a_line = |sites: [&Sites; 2]| {
        let without_shared_mass = || Difference::if_worthwhile(sites).filter(|_| order == 1.0);
        is_near_a_line(sites)
            || without_shared_mass().is_some_and(|rest| is_near_a_line(rest.sites.each_ref()))
    };
    let found = interruptible(py, Some(1), |context| {
        let columns = ys.len() / dimensions;
        let entry = |&index: &i64| {
            let (row, column) = (index as usize / columns, index as usize % columns);
            let pairs = xs[row * dimensions..].iter().zip(&ys[column * dimensions..]);
            let mut found = false;
            for (a, b) in pairs.take(dimensions) {
                let (a, b) = (&a.finite, &b.finite);
                context.tick(a.len() + b.len())?;
                found |= on_a_line(if a.compare(b).is_gt() { [b, a] } else { [a, b] });
            }
            Ok(found)
        };
        indices.iter().map(entry).collect::<crate::Result<Vec<bool>>>()
    })?;
    Ok(found.into_pyarray(py))
}
