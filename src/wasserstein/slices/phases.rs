//! The slice auction's phases (paper, section 4, "Auction algorithm"), and when pivots take over.
//!
//! From the weights of a coarser problem, one short phase is enough for the simplex method. Without
//! them, or if that stalls, ε-scaling runs: a survey measures the true gap before each phase, and
//! once that is small the simplex method tries to end the solve. Every round of bids has a budget,
//! ε falls after each phase, and at the finest ε the pivots run to their end.

use super::auction::SliceAuction;
use super::fixed_point::Integer;
use super::search::Scan;
use crate::error::Result;
use crate::geometry::metric::Metric;
use crate::wasserstein::auction::COLD_EPSILON;
use crate::wasserstein::large::Start;
use crate::wasserstein::problem::Problem;
use crate::wasserstein::proof::{Goal, Outcome};

/// What ε is divided by in each phase: more means fewer phases, each with longer price wars.
const SLICE_DIVISOR: f64 = 8.0;
/// The candidates that a round may look at for each point: hundreds of times the usual number.
const COLD_WORK: usize = 20_000;
/// The phase after a coarser problem: its ε as a share of the spread, and its rounds' budget, which
/// is small as pivots place the last mass sooner.
const WARM_EPSILON: f64 = 0.2;
const WARM_WORK: usize = 30;
/// With n points, the pivots after it may make this many times n √n visits: six times the usual.
const WARM_VISITS: usize = 70;
/// With n points, a try of the simplex method starts once `gap / total <= START_GAP / √n`. A larger
/// value saves phases of bids, but needs more pivots, and a pivot's cost grows with n.
const START_GAP: f64 = 20.0;
/// The limit on `START_GAP / √n` for small n. At a larger gap, the lists miss most of the optimal
/// edges.
const LARGEST_START_GAP: f64 = 0.9;
/// Where nearly all plans cost the same, each survey finds new edges and no try succeeds. After
/// this many, the next is at the finest ε.
const MOST_TRIES: usize = 3;
/// A try's budget, in visits to vertices of the spanning tree: this many for each candidate that
/// bids have looked at since the last try, and this many for each point. A try that fails then
/// wastes about as much time as those bids took.
const VISITS_PER_CANDIDATE: usize = 15;
const VISITS_PER_POINT: usize = 1000;

/// Runs the slice auction with prices of type `P`.
pub fn solve<P: Integer>(
    scan: &dyn Scan,
    metric: Metric,
    problem: &Problem,
    start: Option<Start>,
) -> Result<Outcome> {
    let (mut auction, goal) = (SliceAuction::<P>::new(scan, metric, problem)?, problem.goal);
    let points = problem.sites[0].len() + problem.sites[1].len();
    let (finest, mut tries) = (auction.fixed_point.finest(), 0);
    let mut epsilon = problem.ceiling(metric) * COLD_EPSILON;
    if let Some(start) = start {
        match auction.solve_from(&start, goal, points)? {
            Outcome::Stalled => auction = SliceAuction::new(scan, metric, problem)?,
            outcome => return Ok(outcome),
        }
    }

    let start_gap = (START_GAP / (points as f64).sqrt()).min(LARGEST_START_GAP);
    #[cfg(test)]
    let start_gap = if super::tests::BIDS_ONLY.get() { 0.0 } else { start_gap };
    loop {
        let certificate = auction.survey(epsilon)?;
        if goal.is_settled(certificate, problem.interrupt) {
            return Ok(goal.judge(certificate, || auction.edges()));
        } else if epsilon < finest {
            return auction.simplex(goal, certificate, usize::MAX);
        } else if tries < MOST_TRIES && certificate.gap <= start_gap * certificate.total {
            let budget = std::mem::take(&mut auction.buffers.work) * VISITS_PER_CANDIDATE
                + points * VISITS_PER_POINT;
            let (flows, weights) = (auction.flows.clone(), auction.sides[1].prices.clone());
            match auction.simplex(goal, certificate, budget)? {
                Outcome::Stalled => tries += 1,
                outcome => return Ok(outcome),
            }
            // The potentials of a tree that is not yet optimal are poor prices to bid from.
            auction.flows = flows;
            auction.weigh(1, &weights);
            auction.survey(epsilon)?;
        }
        auction.bid(epsilon, COLD_WORK * points)?;
        epsilon /= SLICE_DIVISOR;
    }
}

impl<P: Integer> SliceAuction<'_, P> {
    /// One short phase from these weights, and the simplex method.
    fn solve_from(&mut self, start: &Start, goal: Goal, points: usize) -> Result<Outcome> {
        let price = |(&weight, &diagonal): (&f64, &P)| {
            self.fixed_point.price::<P>(weight).clamp(-diagonal, P::HIGHEST)
        };
        self.weigh(
            1,
            &Vec::from_iter(start.weights.iter().zip(&self.sides[1].diagonal).map(price)),
        );
        let tie = start.tie.max(self.fixed_point.finest() / WARM_EPSILON);
        self.survey(tie)?;
        let bidders = self.sides[0].bidders.iter();
        let mut spreads = Vec::from_iter(bidders.map(|bidder| bidder.bound - bidder.outlay));
        let middle = spreads.len() / 2;
        let epsilon =
            WARM_EPSILON * self.fixed_point.cost(*spreads.select_nth_unstable(middle).1).max(tie);
        self.bid(epsilon, WARM_WORK * points)?;
        let certificate = self.survey(epsilon)?;
        if goal.is_settled(certificate, self.interrupt) {
            return Ok(goal.judge(certificate, || self.edges()));
        }
        self.simplex(goal, certificate, points * (VISITS_PER_POINT + WARM_VISITS * points.isqrt()))
    }
}
