//! A lower bound in linear time, from the diagrams' *profiles*: their sorted heights.
//!
//! The height above the diagonal is 1-Lipschitz, so every matching costs at least as much as
//! matching the heights, and on a line the sorted matching is the best.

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

/// A lower bound on the distance of the given order under a ground metric, rounding included.
pub(crate) fn profile_bound([a, b]: [&Sites; 2], metric: Metric, order: f64) -> f64 {
    let height = |sites: &Sites, index: usize| {
        sites
            .points
            .get(index)
            .map_or(0.0, |&point| metric.height(point).min(f64::MAX))
    };
    let difference = |i, j| {
        let (p, q) = (height(a, i), height(b, j));
        ((p - q).abs() - (p * two_to(-48) + q * two_to(-48) + f64::MIN_POSITIVE)).max(0.0)
    };
    let masses = [&a.masses[..], &b.masses[..]];
    if order == f64::INFINITY {
        let mut longest = 0.0f64;
        align(masses, |i, j, _| longest = longest.max(difference(i, j)));
        return longest;
    }
    let mut lengths = Vec::with_capacity(a.len().max(b.len()));
    align(masses, |i, j, mass| lengths.push((difference(i, j), mass)));
    combine(&lengths, order)
}
