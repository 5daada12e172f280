//! Lengths and costs in any number of coordinates.

use crate::geometry::metric::{Metric, Norm, Power};
use crate::numeric::lanes::Real;

/// The cost of an offset, for one edge or for eight. `part(axis)` is its non-negative size along
/// each of the `axes`, before the zoom. The scalar and the vector results are bit-identical.
#[inline(always)]
pub(super) fn cost<R: Real>(metric: Metric, axes: usize, part: impl Fn(usize) -> R) -> R {
    let first = part(0);
    let zoom = first.like(metric.zoom);
    let mut total = first * zoom;
    if metric.norm == Norm::Two && metric.power != Power::Length {
        total = total * total;
        for axis in 1..axes {
            let part = part(axis) * zoom;
            total = total + part * part;
        }
        return if metric.power == Power::Two { total } else { metric.raise(total.square_root()) };
    }
    for axis in 1..axes {
        total = metric.length(total, part(axis) * zoom);
    }
    metric.raise(total)
}
