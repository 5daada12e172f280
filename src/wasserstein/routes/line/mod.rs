//! The route for diagrams on one line: a sweep finds an order-preserving plan on each side of the
//! diagonal, and a dual bound proves it. Both take time about linear in the distinct points.
//!
//! For points that are only near a line, the proof lowers each cost by as much as their distance
//! from the line could. If the proof fails, the route gives up and a general one runs.

mod duals;
mod path;
mod sweep;

use path::Path;

use crate::diagram::plan::Duals;
use crate::error::Result;
use crate::geometry::metric::TINY;
use crate::line::Ray;
use crate::wasserstein::proof::certificate::{Certificate, Tolerance};
use crate::wasserstein::proof::check;
use crate::wasserstein::proof::problem::Request;
use crate::wasserstein::proof::{Attempt, Proof, Reason};

/// Gives up if the sites are not on a line, or if the proof fails. This route needs no budget.
pub(in crate::wasserstein) fn solve(request: &Request) -> Result<Attempt> {
    let &Request { sites, ground, order, delta, context, .. } = request;
    let Some(rays) = Ray::split(sites, ground, context)? else {
        return Ok(Reason::Unsuited.into());
    };
    let solve_ray = |ray| Ok(Path::new(sites, ray, sweep::solve(ray, ground, order, context)?));
    let paths = rays.iter().map(solve_ray).collect::<Result<Vec<Path>>>()?;

    // The unit of cost is the plan's longest edge, so that the total cannot overflow or underflow.
    let longest = paths.iter().map(|path| path.longest_edge(ground)).fold(0.0, f64::max);
    if !(TINY..1.0 / TINY).contains(&longest) {
        return Ok(Reason::TooFewDigits.into());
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
    if !Tolerance::new(order, delta, f64::INFINITY).accepts(certificate) {
        return Ok(Reason::TooFewDigits.into());
    }
    let edges =
        paths.into_iter().map(Path::into_edges).reduce(|first, second| [first, second].concat());
    Ok(Attempt::Proved(Proof { edges: edges.unwrap_or_default(), certificate, duals }))
}
