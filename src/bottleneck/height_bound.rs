//! A lower bound in linear time, from the diagrams' sorted heights.
//!
//! The height above the diagonal is 1-Lipschitz, so every matching costs at least as much as
//! matching the heights, and on a line the sorted matching is the best.

use crate::diagram::align::align;
use crate::diagram::sites::Sites;
use crate::geometry::metric::Metric;
use crate::numeric::float::least_difference;
use crate::numeric::lanes::Real;

/// A lower bound on the bottleneck distance, from the `count` highest sites of each side.
pub(super) fn height_bound(sites: [&Sites; 2], metric: Metric, count: usize) -> f64 {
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
