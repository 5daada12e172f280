//! Several homology dimensions at once. Points are matched only within their own dimension, so
//! the distance is the q-norm of the distances in each.

use std::sync::Arc;

use crate::diagram::Diagram;
use crate::error::Result;
use crate::numeric::sum::combine;
use crate::pair::choice::{Distance, Features};
use crate::runtime::Context;

/// One computation's diagrams, by increasing dimension. A plain diagram is a list of one.
pub(crate) type ByDimension<'a> = &'a [&'a Diagram];

/// The q-norm of the distances in each dimension. Zeros are left out, so that a dimension which is
/// empty on both sides leaves the result bit-identical.
pub(crate) fn norm(distances: impl Iterator<Item = f64>, order: f64) -> f64 {
    let terms = distances.filter(|&distance| distance > 0.0).map(|distance| (distance, 1));
    combine(&Vec::from_iter(terms), order)
}

/// `features` are those of each side in each dimension.
pub(crate) fn total_distance(
    [a, b]: [ByDimension; 2],
    distance: &Distance,
    features: Option<[&[Arc<Features>]; 2]>,
    context: &Context,
) -> Result<f64> {
    let within = |at: usize| {
        distance.between([a[at], b[at]], features.map(|[a, b]| [&*a[at], &*b[at]]), context)
    };
    if a.len() == 1 {
        return within(0);
    }
    let mut distances = Vec::with_capacity(a.len());
    for at in 0..a.len().min(b.len()) {
        match within(at)? {
            f64::INFINITY => return Ok(f64::INFINITY),
            found => distances.push(found),
        }
    }
    Ok(norm(distances.into_iter(), distance.order()))
}
