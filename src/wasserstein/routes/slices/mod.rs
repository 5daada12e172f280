//! The auction for points with masses (paper, section 5), with ε-scaling (paper, section 4).
//!
//! A survey measures the duality gap before each phase. Fragments of mass keep nearly every point
//! bidding in every phase, though the plan hardly changes. So when the budget is spent, or ε is too
//! small for the prices, the route gives up and returns its plan as a [`Start`] if that is close to
//! the optimum.
//!
//! The method is that of Bertsekas and Castañon. It departs from the paper in three ways:
//!
//! - Prices are integers, since a large mass multiplies every rounding error.
//! - A bidder whose outlay has not risen for many bids is raised anyway. Otherwise one unit of mass
//!   could circle among heavy points as many times as they have units of mass.
//! - Cycles in the plan are cancelled, which keeps the memory linear in the distinct points.

mod auction;
mod market;
mod round;
mod search;
mod tournament;

use auction::SliceAuction;

use crate::error::Result;
use crate::wasserstein::proof::problem::Problem;
use crate::wasserstein::proof::{Attempt, Start};
use crate::wasserstein::steps::queries::TreeQueries;

/// The first ε, as a share of the largest diagonal cost. A larger ε only shuffles the points.
const FIRST_EPSILON: f64 = 0.05;
/// ε is divided by this after a phase. A larger divisor means fewer phases, with longer price wars.
const DIVISOR: f64 = 8.0;
/// The plan is returned only if its gap is at most this share of its total. From a worse plan, the
/// simplex method is slower than from its own coarse levels.
const START_GAP: f64 = 0.01;

pub(super) fn solve(queries: &dyn TreeQueries, problem: &Problem) -> Result<Attempt> {
    let mut auction = SliceAuction::new(queries, problem)?;
    let mut epsilon = problem.ceiling() * FIRST_EPSILON;
    loop {
        let certificate = auction.survey(epsilon)?;
        if problem.tolerance.is_settled(certificate, problem.context) {
            return Ok(problem.conclude(certificate, || auction.edges(), || auction.site_duals()));
        } else if problem.is_over_budget() || epsilon < auction.fixed_point.finest() {
            let is_close = certificate.gap <= START_GAP * certificate.total;
            let start = is_close.then(|| Start { edges: auction.edges(), links: Vec::new() });
            return Ok(Attempt::GaveUp(problem.exhausted(), start));
        }
        auction.bid(epsilon, problem.budget)?;
        epsilon /= DIVISOR;
    }
}
