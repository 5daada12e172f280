//! The Wasserstein distance: the unit of cost, and the acceptance of a solver's plan.
//!
//! A rough bottleneck distance B sets the unit, since the optimal total lies between B^q and
//! the total mass times B^q. The cost of the diagonal is capped, so that no weight grows large
//! enough to drown the costs that matter. Lowering costs keeps every lower bound valid, and a
//! plan is only accepted at its true cost; one that leans on the cap is solved again.
//!
//! A small problem with like heights is first tried without a cap, in units of its greatest height.

mod auction;
pub(crate) mod check;
mod curves;
mod dual_bound;
mod finish;
mod fixed_point;
mod forest;
mod hungarian;
mod large;
mod line;
mod partners;
mod parts;
mod paths;
mod problem;
mod proof;
mod route;
mod scan;
mod selection;
mod shared_mass;
mod simplex;
mod slices;
mod small;
mod survey;
mod table;
#[cfg(test)]
mod tests;
mod warm;

pub use check::check_every_solve;
pub(crate) use dual_bound::{dual_bound, has_dual_bound};
use problem::Problem;
use proof::{Goal, Outcome, Tally};
pub use route::Route;
pub(crate) use shared_mass::Difference;
pub(crate) use warm::{KeptWeights, Warm};

use crate::bottleneck::Bottleneck;
use crate::diagram::plan::{Plan, all_left};
use crate::diagram::sites::Sites;
use crate::error::{Error, Result};
use crate::geometry::kernel::dispatch;
use crate::geometry::metric::{MAGNIFY, Metric, TINY};
use crate::numeric::float::{exponent_of, two_to};
use crate::options::Options;
use crate::runtime::Context;

/// The relative error that `delta = 0` stands for, with room to spare below the promised 1e-9.
const EXACT: f64 = 5e-10;
/// How much the cap grows when a plan leans on it: more means fewer retries, and fewer digits for
/// the costs below the cap.
const CAP_GROWTH: f64 = 64.0;
/// A try without a cap is made only if the largest cost of the diagonal is at most 2 to this power
/// times the median one.
const MOST_BITS_APART: f64 = 15.0;
/// That try stands only if its total is above this, in units of the largest cost of the diagonal.
/// Underflow may have changed a smaller one.
const LEAST_TOTAL: f64 = two_to(-200);

fn allowed_error(options: &Options) -> f64 {
    if options.delta == 0.0 { EXACT } else { options.delta }
}

/// The plan of [`Route::Line`], if the sites lie on a line and its proof succeeds.
pub(crate) fn solve_on_a_line(
    sites: [&Sites; 2],
    ground: Metric,
    options: &Options,
    context: &Context,
) -> Result<Option<Plan>> {
    line::solve(sites, ground, options.order, allowed_error(options), context)
}

/// A plan within the accuracy of `options` for two different, non-empty sets of sites, or `None`
/// as soon as the distance is known to exceed `limit`.
pub(crate) fn solve(
    sites: [&Sites; 2],
    ground: Metric,
    options: &Options,
    limit: f64,
    warm: Option<Warm>,
    context: &Context,
) -> Result<Option<Plan>> {
    let order = options.order;
    let delta = allowed_error(options);
    if let Some(unit) = unit_without_cap(sites, ground, order) {
        let metric = ground.raised(order, unit);
        let goal = Goal::new(order, delta, metric.raise(limit * metric.zoom));
        match dispatch(metric, Problem { sites, metric, cap: f64::INFINITY, goal, warm, context })?
        {
            Outcome::Proved(edges, certificate, duals) if certificate.total > LEAST_TOTAL => {
                return Ok(Some(Plan { edges, quality: certificate.quality(order), duals }));
            }
            Outcome::Beyond => return Ok(None),
            _ => {}
        }
    }
    let (rough, ground) = rough_bottleneck(sites, ground, order, context)?;

    let metric = ground.raised(order, rough.upper);
    let cost_of = |length: f64| metric.raise(length * (metric.zoom / ground.zoom));

    // At a very high order only the longest edges count.
    let mass: f64 = sites.iter().map(|sites| sites.total_mass() as f64).sum();
    let quality = rough.quality() * mass.powf(-1.0 / order);
    if quality * (1.0 + delta.min(EXACT)) >= 1.0 {
        return Ok(Some(Plan::new(rough.edges, quality)));
    }
    let unit = cost_of(rough.upper);
    drop(rough);

    let goal = Goal::new(order, delta, cost_of(limit * ground.zoom));
    // Weights add up along paths of about √n edges, of which few cost much at a high order.
    let hops = ((sites[0].len() + sites[1].len()) as f64).sqrt();
    let cap = unit * (2.0 + hops * (2.0 / order).min(1.0).powi(2));
    let mut problem = Problem { sites, metric, cap, goal, warm, context };
    loop {
        let (edges, certificate, duals) = match dispatch(metric, problem)? {
            Outcome::Proved(edges, certificate, duals) => (edges, certificate, duals),
            Outcome::Beyond => return Ok(None),
            Outcome::Stalled => return Err(Error::Unproved),
        };
        // What the cap has hidden of the true costs is slack.
        let mut tally = Tally::from(certificate);
        for edge in all_left(sites, &edges) {
            context.tick(1)?;
            let hidden = (edge.cost(sites, metric) - problem.cap).max(0.0);
            tally.add(edge.mass, hidden, hidden);
        }
        let certificate = tally.certificate();
        if goal.accepts(certificate) {
            return Ok(Some(Plan { edges, quality: certificate.quality(order), duals }));
        }
        problem.cap *= CAP_GROWTH;
    }
}

/// The greatest height, if the problem is small and its heights are so alike that a first try
/// needs no bottleneck distance, which would take as long as the rest.
fn unit_without_cap(sites: [&Sites; 2], ground: Metric, order: f64) -> Option<f64> {
    let [top, median] = [0, 1].map(|half| {
        let [a, b] = sites.map(|sites| ground.height(sites.points[(sites.len() - 1) * half / 2]));
        a.max(b)
    });
    let bits = order * f64::from(exponent_of(top / median) + 1);
    let is_alike = (TINY..1.0 / TINY).contains(&top) && bits <= MOST_BITS_APART;
    (is_alike && selection::is_small(sites) && selection::is_light(sites)).then_some(top)
}

/// The bottleneck distance to a factor that the order turns into at most 16, and the ground
/// metric that it is measured in.
fn rough_bottleneck(
    sites: [&Sites; 2],
    ground: Metric,
    order: f64,
    context: &Context,
) -> Result<(Bottleneck, Metric)> {
    let delta = ((4.0 / order).exp2() - 1.0).min(3.0);
    let solve = |ground| {
        let found = crate::bottleneck::solve(sites, ground, delta, f64::INFINITY, context)?;
        Ok((found.ok_or(Error::Unproved)?, ground))
    };
    let found = solve(ground)?;
    match found.0.upper {
        ..TINY => solve(ground.zoomed(MAGNIFY)),
        f64::INFINITY => solve(ground.zoomed(1.0 / MAGNIFY)),
        _ => Ok(found),
    }
}
