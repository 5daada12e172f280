//! A lower bound in linear time, from the diagrams' *profiles*: their sorted heights.
//!
//! The height above the diagonal is 1-Lipschitz, so every matching costs at least as much as
//! matching the heights, and on a line the sorted matching is the best.

use crate::lanes::Real;
use crate::metric::{Metric, two_to};
use crate::sites::Sites;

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

/// How much two lengths differ at least, given that both were rounded.
#[inline(always)]
pub(crate) fn least_difference(p: f64, q: f64) -> f64 {
    ((p - q).abs() - (p * two_to(-48) + q * two_to(-48) + f64::MIN_POSITIVE)).larger(0.0)
}

/// A lower bound on the bottleneck distance, from the `count` highest sites of each side.
pub(crate) fn profile_bottleneck(sites: [&Sites; 2], metric: Metric, count: usize) -> f64 {
    // A site past the end lies on the diagonal.
    let height = |side: usize, site: usize| {
        sites[side].points.get(site).map_or(0.0, |&point| metric.height(point).smaller(f64::MAX))
    };
    let mut longest = 0.0;
    align(sites.map(|sites| &sites.masses[..count.min(sites.len())]), |i, j, _| {
        if i < count && j < count {
            longest = least_difference(height(0, i), height(1, j)).larger(longest);
        }
    });
    longest
}
