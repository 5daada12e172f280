//! The slice auction's phases (paper, section 4, "Auction algorithm"), and when pivots take over.
//!
//! A survey measures the true gap before each phase. Fragments of mass keep nearly every point
//! bidding in every phase, though the plan hardly changes; so once the bids have spent their
//! budget, or ε has no more digits, the network simplex method finishes the plan.

use super::auction::SliceAuction;
use crate::error::Result;
use crate::wasserstein::proof::problem::Problem;
use crate::wasserstein::proof::{Attempt, Reason, Start};
use crate::wasserstein::steps::queries::TreeQueries;

/// The first ε, as a share of the diagonal's largest cost. Larger ones only shuffle the points.
const FIRST_EPSILON: f64 = 0.05;
/// What ε is divided by in each phase: more means fewer phases, each with longer price wars.
const DIVISOR: f64 = 8.0;
/// The simplex method starts from the auction's plan if the gap is at most this share of the total. From a
/// worse plan it is slower than from its own coarse levels.
const START_GAP: f64 = 0.01;

pub(in crate::wasserstein) fn solve(
    queries: &dyn TreeQueries,
    problem: &Problem,
) -> Result<Attempt> {
    let mut auction = SliceAuction::new(queries, problem)?;
    let mut epsilon = problem.ceiling() * FIRST_EPSILON;
    loop {
        let certificate = auction.survey(epsilon)?;
        if problem.tolerance.is_settled(certificate, problem.context) {
            return Ok(problem.conclude(certificate, || auction.edges(), || auction.site_duals()));
        } else if problem.is_over_budget() || epsilon < auction.fixed_point.finest() {
            let reason =
                if problem.is_over_budget() { Reason::OverBudget } else { Reason::TooFewDigits };
            let is_close = certificate.gap <= START_GAP * certificate.total;
            let start = is_close.then(|| Start { edges: auction.edges(), links: Vec::new() });
            return Ok(Attempt::GaveUp(reason, start));
        }
        auction.bid(epsilon, problem.budget)?;
        epsilon /= DIVISOR;
    }
}
