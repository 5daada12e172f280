//! The bottleneck distance for equal births or equal deaths, in one pass.
//!
//! Take the highest point left of each diagram. If the two are within the radius, some feasible
//! matching pairs them. If not, the higher one has no partner left and goes to the diagonal, and
//! then so may all the rest. So the best plan pairs the points in order, up to some place.
//!
//! Rounding keeps the order of lengths and of heights here, so this holds for their floats too.

use super::ray::{free_axis, stops};
use crate::diagram::plan::{Edge, Plan};
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::metric::Metric;
use crate::numeric::lanes::Real;
use crate::runtime::Context;

/// The exact plan, or `None` unless all births or all deaths are equal.
pub(crate) fn bottleneck_plan(
    sites: [&Sites; 2],
    ground: Metric,
    context: &Context,
) -> Result<Option<Plan>> {
    let Some(axis) = free_axis(sites) else { return Ok(None) };
    let (mut edges, mut seen) = (Vec::with_capacity(sites[0].len()), 0);
    for above in [true, false] {
        if seen == sites[0].len() {
            break;
        }
        let [a, b] = stops(sites, above, axis, context)?;
        seen += a.len();
        let (mut i, mut j) = (0, 0);
        while let (Some(p), Some(q)) = (a.get(i), b.get(j)) {
            let height = |side: usize, site: u32| ground.height(sites[side].points[site as usize]);
            // This edge is no shorter than the higher end's way to the diagonal, so the rest go
            // there.
            if (p.position - q.position).abs() >= height(0, p.site).larger(height(1, q.site)) {
                break;
            }
            let mass = (p.end.min(q.end) - p.start.max(q.start)) as u64;
            edges.push(Edge { ends: [p.site, q.site], mass });
            i += usize::from(p.end <= q.end);
            j += usize::from(q.end <= p.end);
        }
    }
    Ok(Some(Plan::new(edges, 1.0)))
}
