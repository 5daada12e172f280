//! Diagrams on one line, such as the equal births of Rips diagrams in dimension 0.
//!
//! An edge across the diagonal is as long as both its ends' heights together, so each side of the
//! diagonal is a problem of its own. There, some optimal matching keeps the order of the points.

mod bottleneck;
mod ray;
mod wasserstein;

use ray::Ray;

use crate::diagram::plan::{Edge, Plan, all_left};
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::metric::{Metric, two_to};
use crate::geometry::total::combine;
use crate::interrupt::Interrupt;
use crate::options::Options;

/// The relative error that `delta = 0` allows.
const EXACT: f64 = 1e-9;
/// At higher orders the rounding of a length changes its cost beyond recognition.
const HIGHEST_ORDER: f64 = 1e12;

/// A plan within the accuracy of `options`, or `None` if the sites need the general solvers.
pub(crate) fn solve(
    sites: [&Sites; 2],
    ground: Metric,
    options: &Options,
    interrupt: &Interrupt,
) -> Result<Option<Plan>> {
    let order = options.order;
    if order == f64::INFINITY {
        return bottleneck::solve(sites, ground, interrupt);
    }
    // The factor leaves room for the rounding of the total.
    let allowed = 0.9 * if options.delta == 0.0 { EXACT } else { options.delta.min(0.1) };
    let mut error = wasserstein::rounding(sites[0].len() + sites[1].len());
    if error > allowed || order > HIGHEST_ORDER {
        return Ok(None);
    }
    let Some(rays) = Ray::split(sites, ground, interrupt)? else { return Ok(None) };
    let (mut edges, mut deviation) = (Vec::with_capacity(sites[0].len()), 0.0);
    for ray in rays.iter().flatten() {
        wasserstein::solve(ray, ground, order, &mut edges, interrupt)?;
        deviation = ray.deviation.max(deviation);
    }
    if deviation > 0.0 {
        error += error_of_straightening(sites, &edges, ground, order, deviation);
    }
    Ok((error <= allowed).then_some(Plan { edges, quality: 1.0 - error }))
}

/// Putting the points on their line changes each length by at most twice the `deviation`, both
/// in this plan and in the optimal one. Minkowski's inequality bounds the effect on the distance.
fn error_of_straightening(
    sites: [&Sites; 2],
    edges: &[Edge],
    ground: Metric,
    order: f64,
    deviation: f64,
) -> f64 {
    let legs = edges.iter().copied().chain(all_left(sites, edges));
    let lengths = Vec::from_iter(legs.map(|edge| (edge.cost(sites, ground), edge.mass)));
    let mass = (sites[0].total_mass() + sites[1].total_mass()) as f64;
    let distance = combine(&lengths, order).min(f64::MAX);
    deviation / distance * mass.powf(1.0 / order) * (4.0 + two_to(-20))
}
