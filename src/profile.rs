//! A lower bound in linear time, from the diagrams' *profiles*: their sorted heights.
//!
//! The height above the diagonal is 1-Lipschitz, so every matching costs at least as much as
//! matching the heights, and on a line the sorted matching is the best.

use crate::lanes::Real;
use crate::metric::{Metric, two_to};
use crate::sites::Sites;
use crate::total::combine;

/// Calls `visit(i, j, mass)` for the pieces in which two lists of masses meet in order. Where one
/// list has run out, its index is its length.
#[inline]
pub(crate) fn align([a, b]: [&[u64]; 2], mut visit: impl FnMut(usize, usize, u64)) {
    let at = |masses: &[u64], index: usize| masses.get(index).copied().unwrap_or(u64::MAX);
    let (mut i, mut j) = (0, 0);
    let (mut left_a, mut left_b) = (at(a, 0), at(b, 0));
    while i < a.len() || j < b.len() {
        let mass = left_a.min(left_b);
        visit(i, j, mass);
        (left_a, left_b) = (left_a - mass, left_b - mass);
        if left_a == 0 {
            i += 1;
            left_a = at(a, i);
        }
        if left_b == 0 {
            j += 1;
            left_b = at(b, j);
        }
    }
}

/// How much the heights of two sites differ at least, rounding included, when they are cut off
/// at `ceiling`. A site past the end lies on the diagonal.
#[inline(always)]
fn difference(sites: [&Sites; 2], indices: [usize; 2], metric: Metric, ceiling: f64) -> f64 {
    let height = |side: usize| {
        sites[side]
            .points
            .get(indices[side])
            .map_or(0.0, |&point| metric.height(point).smaller(ceiling))
    };
    let (p, q) = (height(0), height(1));
    ((p - q).abs() - (p * two_to(-48) + q * two_to(-48) + f64::MIN_POSITIVE)).larger(0.0)
}

/// A lower bound on the bottleneck distance, from the `count` highest sites of each side.
pub(crate) fn profile_bottleneck(sites: [&Sites; 2], metric: Metric, count: usize) -> f64 {
    let mut longest = 0.0;
    align(sites.map(|sites| &sites.masses[..count.min(sites.len())]), |i, j, _| {
        if i < count && j < count {
            longest = difference(sites, [i, j], metric, f64::MAX).larger(longest);
        }
    });
    longest
}

/// A lower bound on the Wasserstein distance, from the heights up to `ceiling`.
pub(crate) fn profile_bound(sites: [&Sites; 2], metric: Metric, order: f64, ceiling: f64) -> f64 {
    let mut lengths = Vec::with_capacity(sites[0].len().max(sites[1].len()));
    align(sites.map(|sites| &sites.masses[..]), |i, j, mass| {
        let length = difference(sites, [i, j], metric, ceiling);
        if length > 0.0 {
            lengths.push((length, mass));
        }
    });
    combine(&lengths, order)
}
