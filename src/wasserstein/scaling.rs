//! ε-scaling (paper, section 4, "Auction algorithm"): phases of bids with a falling ε.
//!
//! The paper stops by the worst case `n ε`. Here a survey measures the true gap before each phase.

use super::proof::{Certificate, Goal, Outcome};
use crate::diagram::plan::Edge;
use crate::error::Result;

/// A search may miss an object that is better by this share of ε. More prunes ties sooner, and
/// makes each bid raise a price by less.
pub(super) const TOLERANCE: f64 = 0.25;

/// A bidder keeps its list until the best on it is this many ε above the bound on the rest, as
/// those have mostly risen too. More saves searches, and leaves more slack for the next phase.
pub(super) const STALENESS: f64 = 3.0;

/// The first ε, as a share of the diagonal's largest cost. Larger ones only shuffle the points.
const FIRST_EPSILON: f64 = 0.05;

pub(super) trait Auction {
    /// What ε is divided by in each phase: more means fewer phases, each with longer price wars.
    const DIVISOR: f64;

    /// Measures each bidder's slack, overstating it by at most a fraction of `epsilon`.
    fn survey(&mut self, epsilon: f64) -> Result<Certificate>;
    /// Frees the bidders whose slack is too large for `epsilon`, and lets both sides bid until
    /// the plan is complete again.
    fn bid(&mut self, epsilon: f64) -> Result<()>;
    fn edges(&self) -> Vec<Edge>;
}

/// Runs phases for weights up to `ceiling`, until ε is so fine that a bid might change nothing.
/// After each survey, `finish` is given its result and its ε, and may reach the goal without bids.
/// If it stalls, it leaves the plan as it was.
pub(super) fn scale<A: Auction>(
    auction: &mut A,
    goal: Goal,
    ceiling: f64,
    finest: f64,
    mut finish: impl FnMut(&mut A, Certificate, f64) -> Result<Outcome>,
) -> Result<Outcome> {
    let mut epsilon = ceiling * FIRST_EPSILON;
    let mut first = true;
    loop {
        let certificate = auction.survey(epsilon)?;
        match goal.judge(certificate, || auction.edges()) {
            Outcome::Stalled if epsilon >= finest => {}
            outcome => return Ok(outcome),
        }
        match finish(auction, certificate, epsilon)? {
            Outcome::Stalled => {}
            outcome => return Ok(outcome),
        }
        // The gap falls about as fast as ε, so the last phase takes only the step that is
        // missing, with a margin.
        let missing = 1.4 * certificate.gap / goal.allowance(certificate);
        if !first && missing < A::DIVISOR {
            epsilon *= A::DIVISOR / missing.max(2.0);
        }
        auction.bid(epsilon)?;
        (epsilon, first) = (epsilon / A::DIVISOR, false);
    }
}
