//! Several homology dimensions at once. Points are matched only within their own dimension, so
//! the distance is the q-norm of the distances in each.

use crate::diagram::Diagram;
use crate::error::Result;
use crate::geometry::total::combine;
use crate::interrupt::Interrupt;
use crate::options::Options;
use crate::pair::distance::distance;

/// One computation's diagrams, by increasing dimension. A plain diagram is a list of one.
pub(crate) type ByDimension<'a> = &'a [&'a Diagram];

/// The q-norm of the distances in each dimension. Zeros are left out, so that a dimension which is
/// empty on both sides changes no bit.
pub(crate) fn norm(distances: impl Iterator<Item = f64>, order: f64) -> f64 {
    let terms = distances.filter(|&distance| distance > 0.0).map(|distance| (distance, 1));
    combine(&Vec::from_iter(terms), order)
}

pub(crate) fn total_distance(
    pair: [ByDimension; 2],
    options: &Options,
    interrupt: &Interrupt,
) -> Result<f64> {
    if let [&[a], &[b]] = pair {
        return distance([a, b], options, f64::INFINITY, interrupt);
    }
    let mut distances = Vec::with_capacity(pair[0].len());
    for (a, b) in pair[0].iter().zip(pair[1]) {
        match distance([a, b], options, f64::INFINITY, interrupt)? {
            f64::INFINITY => return Ok(f64::INFINITY),
            found => distances.push(found),
        }
    }
    Ok(norm(distances.into_iter(), options.order))
}
