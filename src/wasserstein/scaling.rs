//! ε-scaling, stopped by the true primal-dual gap.
//!
//! Give each object a weight `w_j >= -d_j`, and let `v_i` be the least of `c_ij + w_j` and `d_i`.
//! Then `Σ v_i - Σ w_j` is a lower bound on every plan. Its distance from the current plan's
//! total is the sum of the bidders' *slacks*, which are all non-negative and lose no digits.

use super::lattice::Lattice;
use crate::error::Result;
use crate::sites::Edge;

/// A search may miss an object that is better by this share of ε. More prunes ties sooner, and
/// makes each bid raise a price by less.
pub(super) const TOLERANCE: f64 = 0.25;

/// A bidder keeps its list until the best on it is this many ε above the bound on the rest, as
/// those have mostly risen too. More saves searches, and leaves more slack for the next phase.
pub(super) const TRUST: f64 = 3.0;

/// The first ε, as a share of the diagonal's largest cost. Larger ones only shuffle the points.
const FIRST_EPSILON: f64 = 0.05;

/// A plan's total cost, and how far above the optimum it can be.
#[derive(Clone, Copy, Debug)]
pub(super) struct Standing {
    pub total: f64,
    pub gap: f64,
}

impl Standing {
    /// The share of the plan's distance that the lower bound proves.
    pub fn quality(self, order: f64) -> f64 {
        // Where the gap is most of the total, their difference magnifies the rounding of both.
        ((-self.gap / self.total * (1.0 + 1e-7)).ln_1p() / order).exp()
    }
}

/// When to stop.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// The largest gap, as a share of the total.
    share: f64,
    /// Totals above this are of no interest.
    limit: f64,
    lattice: Option<Lattice>,
}

impl Goal {
    pub fn new(order: f64, delta: f64, limit: f64, lattice: Option<Lattice>) -> Self {
        // The margins cover the rounding of totals and of their roots.
        let share = (-(-order * delta.ln_1p()).exp_m1() * 0.999).min(0.999);
        Self { share, limit: limit * (order * 1e-9).exp() + f64::MIN_POSITIVE, lattice }
    }

    /// Whether it takes only the first few phases.
    pub fn is_rough(self) -> bool {
        self.share > 1e-4
    }

    /// The largest gap that a plan of this total may have.
    pub fn allowance(self, standing: Standing) -> f64 {
        self.share * standing.total
    }

    /// The best that can be proved of a standing, if that is good enough.
    pub fn accept(self, standing: Standing) -> Option<Standing> {
        let standing = self.lattice.map_or(standing, |lattice| lattice.tighten(standing));
        (standing.total.is_finite() && standing.gap <= self.allowance(standing)).then_some(standing)
    }

    /// What a solver that has nothing more to try reports.
    pub fn judge(self, standing: Standing, edges: impl FnOnce() -> Vec<Edge>) -> Outcome {
        if self.accept(standing).is_some() {
            Outcome::Proved(edges(), standing)
        } else if standing.total * (1.0 - 1e-12) - standing.gap > self.limit {
            Outcome::Beyond
        } else {
            Outcome::Stalled
        }
    }
}

pub(super) enum Outcome {
    /// Edges between sites; the rest goes to the diagonal.
    Proved(Vec<Edge>, Standing),
    /// The optimum is above the goal's limit.
    Beyond,
    /// The goal is not reached.
    Stalled,
}

pub(super) trait Auction {
    /// What ε is divided by in each phase: more means fewer phases, each with longer price wars.
    const DIVISOR: f64;

    /// Measures each bidder's slack, overstating it by at most a fraction of `epsilon`.
    fn survey(&mut self, epsilon: f64) -> Result<Standing>;
    /// Frees the bidders whose slack is too large for `epsilon`, and lets both sides bid until
    /// the plan is complete again.
    fn bid(&mut self, epsilon: f64) -> Result<()>;
    fn edges(&self) -> Vec<Edge>;

    /// Tries to reach the goal without bids, from a plan just surveyed with `epsilon`. If that
    /// stalls, the plan is as before.
    fn shortcut(&mut self, _goal: Goal, _standing: Standing, _epsilon: f64) -> Result<Outcome> {
        Ok(Outcome::Stalled)
    }
}

/// Runs phases for weights up to `ceiling`, until ε is so fine that a bid might change nothing.
pub(super) fn scale<A: Auction>(
    auction: &mut A,
    goal: Goal,
    ceiling: f64,
    finest: f64,
) -> Result<Outcome> {
    let mut epsilon = ceiling * FIRST_EPSILON;
    let mut first = true;
    loop {
        let standing = auction.survey(epsilon)?;
        match goal.judge(standing, || auction.edges()) {
            Outcome::Stalled if epsilon >= finest => {}
            outcome => return Ok(outcome),
        }
        match auction.shortcut(goal, standing, epsilon)? {
            Outcome::Stalled => {}
            outcome => return Ok(outcome),
        }
        // The gap falls about as fast as ε, so the last phase takes only the step that is
        // missing, with a margin.
        let missing = 1.4 * standing.gap / goal.allowance(standing);
        if !first && missing < A::DIVISOR {
            epsilon *= A::DIVISOR / missing.max(2.0);
        }
        auction.bid(epsilon)?;
        (epsilon, first) = (epsilon / A::DIVISOR, false);
    }
}
