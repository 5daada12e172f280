//! One level of the network simplex method: pivots and surveys in turn.

use super::basis::{Flow, ROOT};
use super::network::Network;
use super::pricing::Pivots;
use super::survey::Survey;
use crate::diagram::plan::Edge;
use crate::error::Result;
use crate::geometry::kdtree::KdTree;
use crate::wasserstein::fixed_point::{FixedPoint, Integer};
use crate::wasserstein::problem::Problem;
use crate::wasserstein::proof::{Outcome, Weights};
use crate::wasserstein::scan::Scan;

/// The gap that is left on a coarse level, as a share of its total, unless the goal allows more.
const COARSE_GAP: f64 = 1e-4;
/// Sums of 64-bit prices may wrap round in a very poor tree, and misguide the pivots. So they get
/// this many for each point, where they usually take ten. Sums of 128-bit prices cannot wrap round.
const MOST_PIVOTS: usize = 1000;

pub(super) struct Level<'a> {
    scan: &'a dyn Scan,
    network: &'a Network,
    problem: &'a Problem<'a>,
    trees: [KdTree; 2],
    threads: usize,
}

impl<'a> Level<'a> {
    pub fn new(scan: &'a dyn Scan, network: &'a Network, problem: &'a Problem) -> Result<Self> {
        let (threads, interrupt) = (problem.threads_for(network.len() / 2), problem.interrupt);
        let (bidders, objects) = network.points[1..].split_at(network.vertices(0).len());
        let trees = [KdTree::in_order(bidders, interrupt)?, KdTree::in_order(objects, interrupt)?];
        Ok(Self { scan, network, problem, trees, threads })
    }

    /// A coarse level needs no proof, but without one survey its errors would be five times as slow
    /// to mend on the next. Returns each vertex with the arc above it, children before parents.
    pub fn improve(&self, flows: Vec<Flow>) -> Result<Vec<(u32, Flow)>> {
        let mut pivots = self.start::<i64>(flows, 0)?;
        let gap = COARSE_GAP.max(self.problem.goal.allowance(1.0));
        pivots.tolerance = self.tolerance(&pivots, gap).max(pivots.fixed_point.finest());
        let most = MOST_PIVOTS * self.network.len();
        pivots.optimise(most)?;
        if pivots.learn(&pivots.survey(1, &self.trees[0], false, self.threads)?.misses)? {
            pivots.optimise(most)?;
        }
        let basis = &mut pivots.basis;
        self.problem.interrupt.poll().map(|()| basis.upwards())
    }

    /// Solves the finest level, whose vertices stand for these `sites`.
    pub fn prove(&self, flows: Vec<Flow>, sites: &[u32]) -> Result<Outcome> {
        let mut pivots = self.start::<i64>(flows, 0)?;
        if let Some(outcome) = self.settle(&mut pivots, false, sites)? {
            return Ok(outcome);
        }
        let flows = pivots.basis.flows().collect();
        drop(pivots);
        let mut pivots = self.start::<i128>(flows, self.network.len().ilog2() as i32)?;
        Ok(self.settle(&mut pivots, true, sites)?.unwrap_or(Outcome::Stalled))
    }

    fn start<P: Integer>(&self, flows: Vec<Flow>, headroom: i32) -> Result<Pivots<'a, P>> {
        let fixed_point = FixedPoint::new::<P>(self.problem.ceiling(), headroom);
        Pivots::new(self.scan, self.network, fixed_point, &flows, self.problem.interrupt)
    }

    /// The gain for each unit of mass that pivots may overlook, if the gap may be this share of the
    /// total. A survey overlooks twice as much, which leaves a fifth of the gap for rounding.
    fn tolerance<P: Integer>(&self, pivots: &Pivots<P>, gap: f64) -> f64 {
        let (network, fixed_point) = (self.network, pivots.fixed_point);
        let cost = |flow: Flow| {
            fixed_point.cost(fixed_point.arc_price::<P>(network.cost(flow.ends))) * flow.mass as f64
        };
        let total: f64 = pivots.basis.flows().filter(|flow| flow.mass > 0).map(cost).sum();
        0.4 * gap * total / network.masses.iter().sum::<u64>() as f64
    }

    /// `None` if the digits or the budget run out. With `is_exact` there is no budget: each survey
    /// that misses leads to a pivot, and no tree comes twice.
    fn settle<P: Integer>(
        &self,
        pivots: &mut Pivots<P>,
        is_exact: bool,
        sites: &[u32],
    ) -> Result<Option<Outcome>> {
        let (goal, interrupt) = (self.problem.goal, self.problem.interrupt);
        let most = if is_exact { usize::MAX } else { MOST_PIVOTS * self.network.len() };
        pivots.tolerance = self.tolerance(pivots, goal.allowance(1.0));
        // The sides take turns: a point with many partners learns of too few in one survey.
        for side in [1, 0].into_iter().cycle() {
            let has_digits = is_exact || pivots.tolerance > 8.0 * pivots.fixed_point.unit;
            if !has_digits || !pivots.optimise(most)? {
                break;
            }
            let survey = pivots.survey(side, &self.trees[1 - side], is_exact, self.threads)?;
            if goal.is_settled(survey.certificate, interrupt) {
                return Ok(Some(self.conclude(pivots, 1 - side, &survey, sites)));
            }
            // The tolerance came from an earlier total, which may have been far higher.
            let tolerance = self.tolerance(pivots, goal.allowance(1.0));
            if !pivots.learn(&survey.misses)? && tolerance >= pivots.tolerance {
                break;
            }
            pivots.tolerance = tolerance;
        }
        Ok(None)
    }

    /// `side` is the one whose weights the survey rests on.
    fn conclude<P: Integer>(
        &self,
        pivots: &Pivots<P>,
        side: usize,
        survey: &Survey<P>,
        sites: &[u32],
    ) -> Outcome {
        let flows = pivots.basis.flows().filter(|flow| flow.mass > 0 && !flow.ends.contains(&ROOT));
        let edge = |Flow { ends, mass }| Edge { ends: ends.map(|end| sites[end as usize]), mass };
        let weights = || {
            let vertices = self.network.vertices(side).map(|vertex| vertex as usize);
            Weights::from_prices(
                side,
                pivots.fixed_point,
                vertices.map(|vertex| (sites[vertex], survey.weights[vertex])),
            )
        };
        self.problem.conclude(survey.certificate, || flows.map(edge).collect(), weights)
    }
}
