//! The route for diagrams on one line: a sweep finds an order-preserving plan on each side of the
//! diagonal, and a dual bound proves it. Both take time about linear in the distinct points.

mod duals;
mod path;
mod sweep;

use path::Path;

use super::check;
use super::proof::{Certificate, Goal};
use crate::diagram::plan::{Duals, Plan};
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::metric::{Metric, TINY};
use crate::line::Ray;
use crate::runtime::Context;

/// At higher orders the rounding of a length changes its cost beyond recognition.
const HIGHEST_ORDER: f64 = 1e12;

/// A plan that is proved to the relative error `delta`. `None` if the sites are not on a line, or
/// if the proof fails.
pub(super) fn solve(
    sites: [&Sites; 2],
    ground: Metric,
    order: f64,
    delta: f64,
    context: &Context,
) -> Result<Option<Plan>> {
    if order > HIGHEST_ORDER {
        return Ok(None);
    }
    let Some(rays) = Ray::split(sites, ground, context)? else { return Ok(None) };
    let solve_ray = |ray| Ok(Path::new(sites, ray, sweep::solve(ray, ground, order, context)?));
    let paths = rays.iter().map(solve_ray).collect::<Result<Vec<Path>>>()?;

    // The unit of cost is the plan's longest edge, so that its total neither overflows nor underflows.
    let longest = paths.iter().map(|path| path.longest_edge(ground)).fold(0.0, f64::max);
    if !(TINY..1.0 / TINY).contains(&longest) {
        return Ok(None);
    }
    let metric = ground.raised(order, longest);
    let total = paths.iter().map(|path| path.cost(metric)).sum();
    // The total is rounded, and so are the costs that the dual bound is compared with.
    let mut certificate = Certificate { total, gap: 2.0 * duals::rounding(metric) * total };
    let mut duals = check::is_on().then(|| Duals::new(1, metric, total));
    for path in &paths {
        let values = duals.as_mut().map(|duals| &mut duals.values);
        certificate.gap += duals::gap(path, metric, total, values, context)?;
    }
    if !Goal::new(order, delta, f64::INFINITY).accepts(certificate) {
        return Ok(None);
    }
    let edges =
        paths.into_iter().map(Path::into_edges).reduce(|first, second| [first, second].concat());
    Ok(edges.map(|edges| Plan { edges, quality: certificate.quality(order), duals }))
}
