//! The slice auction's phases (paper, section 4, "Auction algorithm"), and when pivots take over.
//!
//! A survey measures the true gap before each phase. Fragments of mass keep nearly every point
//! bidding in every phase, though the plan hardly changes; so once the bids have spent their
//! budget, or ε has no more digits, the network simplex method finishes the plan.

use super::auction::SliceAuction;
use crate::error::Result;
use crate::wasserstein::problem::Problem;
use crate::wasserstein::proof::Outcome;
use crate::wasserstein::route::Route;
use crate::wasserstein::scan::Scan;
use crate::wasserstein::simplex;

/// The first ε, as a share of the diagonal's largest cost. Larger ones only shuffle the points.
const FIRST_EPSILON: f64 = 0.05;
/// What ε is divided by in each phase: more means fewer phases, each with longer price wars.
const DIVISOR: f64 = 8.0;
/// The candidates that all bids may look at, for each point: about the time of the simplex method.
const MOST_WORK: usize = 30;
/// That method starts from the auction's plan if the gap is at most this share of the total. From a
/// worse plan it is slower than from its own coarse levels.
const START_GAP: f64 = 0.01;

pub(in crate::wasserstein) fn solve(scan: &dyn Scan, problem: &Problem) -> Result<Outcome> {
    Route::Slices.record();
    let mut auction = SliceAuction::new(scan, problem)?;
    let points = problem.sites[0].len() + problem.sites[1].len();
    let most_work = MOST_WORK * points;
    let mut epsilon = problem.ceiling() * FIRST_EPSILON;
    loop {
        let certificate = auction.survey(epsilon)?;
        if problem.goal.is_settled(certificate, problem.context) {
            return Ok(problem.conclude(certificate, || auction.edges(), || auction.weights()));
        } else if auction.buffers.work >= most_work || epsilon < auction.fixed_point.finest() {
            let edges = auction.edges();
            drop(auction);
            return match certificate.gap <= START_GAP * certificate.total {
                true => simplex::finish(scan, problem, edges, Vec::new()),
                false => simplex::solve(scan, problem),
            };
        }
        auction.bid(epsilon, most_work - auction.buffers.work)?;
        epsilon /= DIVISOR;
    }
}
