//! Solves one level of the network simplex method, by pivots and surveys in turn.

use super::basis::{ROOT, TreeArc};
use super::network::Network;
use super::pricing::Pivots;
use super::quadrants::Quadrants;
use super::survey::BasisSurvey;
use crate::diagram::plan::Edge;
use crate::error::Result;
use crate::geometry::kdtree::KdTree;
use crate::runtime::threshold;
use crate::wasserstein::proof::certificate::SiteDuals;
use crate::wasserstein::proof::fixed_point::{FixedPoint, Integer};
use crate::wasserstein::proof::problem::Problem;
use crate::wasserstein::proof::{Attempt, Reason};
use crate::wasserstein::steps::queries::TreeQueries;

/// A survey through the k-d tree that takes more ticks than this for each vertex has met near ties.
/// From then on the sweeps by quadrant are faster, where the metric has them.
const TIED_TICKS: usize = threshold(12, 2);
/// Sums of 64-bit prices may overflow in a very poor basis, and misguide the pivots. So these are
/// limited to this many for each point; ten are usual. Sums of 128-bit prices cannot overflow.
const MOST_PIVOTS: usize = 1000;

pub(super) struct SimplexLevel<'a> {
    queries: &'a dyn TreeQueries,
    network: &'a Network,
    problem: &'a Problem<'a>,
    trees: [KdTree; 2],
    threads: usize,
    has_ties: bool,
    quadrants: Option<Quadrants<'a>>,
    /// The ticks that each side's surveys have taken.
    spent: [u64; 2],
}

impl<'a> SimplexLevel<'a> {
    /// `has_ties` says whether a survey of a coarser level has passed `TIED_TICKS`.
    pub fn new(
        queries: &'a dyn TreeQueries,
        network: &'a Network,
        problem: &'a Problem,
        has_ties: bool,
    ) -> Result<Self> {
        let (threads, context) = (problem.threads_for(network.len() / 2), problem.context);
        let (bidders, objects) = network.points[1..].split_at(network.vertices(0).len());
        let trees = [KdTree::in_order(bidders, context)?, KdTree::in_order(objects, context)?];
        Ok(Self {
            queries,
            network,
            problem,
            trees,
            threads,
            has_ties,
            quadrants: None,
            spent: [0; 2],
        })
    }

    pub fn into_has_ties(self) -> bool {
        self.has_ties
    }

    /// Solves a coarse level, and returns [`Basis::upwards`](super::basis::Basis::upwards). It
    /// needs no proof, but without one survey its errors would take five times as long to correct
    /// on the next level. It uses the caller's tolerance, as the finest level would otherwise have
    /// to break all remaining ties.
    pub fn improve(&mut self, arcs: Vec<TreeArc>) -> Result<Vec<(u32, TreeArc)>> {
        let mut pivots = self.start::<i64>(arcs, 0)?;
        pivots.min_gain = self.min_gain(&pivots).max(pivots.fixed_point.finest());
        let most = MOST_PIVOTS * self.network.len();
        pivots.optimise(most, self.problem.budget)?;
        if pivots.learn(&self.survey(&pivots, 1, false)?.misses)? {
            pivots.optimise(most, self.problem.budget)?;
        }
        let basis = &mut pivots.basis;
        self.problem.context.poll().map(|()| basis.upwards())
    }

    /// Solves the finest level, in 64 bits and then, if need be, in 128. `sites` has each vertex's
    /// site.
    pub fn prove(&mut self, arcs: Vec<TreeArc>, sites: &[u32]) -> Result<Attempt> {
        let mut pivots = self.start::<i64>(arcs, 0)?;
        if let Some(outcome) = self.settle(&mut pivots, false, sites)? {
            return Ok(outcome);
        }
        if self.problem.is_over_budget() {
            return Ok(Reason::OverBudget.into());
        }
        let arcs = pivots.basis.arcs().collect();
        drop(pivots);
        let mut pivots = self.start::<i128>(arcs, self.network.len().ilog2() as i32)?;
        let settled = self.settle(&mut pivots, true, sites)?;
        Ok(settled.unwrap_or(self.problem.exhausted().into()))
    }

    fn start<P: Integer>(&self, arcs: Vec<TreeArc>, headroom: i32) -> Result<Pivots<'a, P>> {
        let fixed_point = FixedPoint::new::<P>(self.problem.ceiling(), headroom);
        Pivots::new(self.queries, self.network, fixed_point, &arcs, self.problem.context)
    }

    /// The negative reduced cost that pricing may overlook. A survey overlooks twice as much, which
    /// leaves a fifth of the allowed gap for rounding.
    fn min_gain<P: Integer>(&self, pivots: &Pivots<P>) -> f64 {
        let (network, fixed_point) = (self.network, pivots.fixed_point);
        let cost = |arc: TreeArc| {
            fixed_point.cost(fixed_point.arc_price::<P>(network.cost(arc.ends))) * arc.mass as f64
        };
        let total: f64 = pivots.basis.arcs().filter(|arc| arc.mass > 0).map(cost).sum();
        0.4 * self.problem.tolerance.allowance(total) / network.masses.iter().sum::<u64>() as f64
    }

    fn survey<P: Integer>(
        &mut self,
        pivots: &Pivots<P>,
        side: usize,
        is_exact: bool,
    ) -> Result<BasisSurvey<P>> {
        let (network, context) = (self.network, self.problem.context);
        if self.has_ties && self.quadrants.is_none() {
            self.quadrants = Quadrants::new(network, context)?;
        }
        let (begun, others) = (context.work(), &self.trees[1 - side]);
        let survey =
            pivots.survey(side, others, self.quadrants.as_ref(), is_exact, self.threads)?;
        let ticks = context.work() - begun;
        self.spent[side] += ticks;
        self.has_ties |= ticks > (TIED_TICKS * network.len()) as u64;
        Ok(survey)
    }

    /// Pivots and surveys until the tolerance is settled; `None` if the precision or the budget
    /// does not suffice. With `is_exact`, `MOST_PIVOTS` does not apply: every miss leads to a
    /// pivot, and none can cycle.
    fn settle<P: Integer>(
        &mut self,
        pivots: &mut Pivots<P>,
        is_exact: bool,
        sites: &[u32],
    ) -> Result<Option<Attempt>> {
        let (tolerance, context) = (self.problem.tolerance, self.problem.context);
        let most = if is_exact { usize::MAX } else { MOST_PIVOTS * self.network.len() };
        pivots.min_gain = self.min_gain(pivots);
        loop {
            // Both sides survey, as one side's survey finds too few arcs at a time for a point with
            // many partners. But one side's surveys can take fifty times the other's work, so each
            // gets an equal share.
            let side = usize::from(self.spent[1] <= self.spent[0]);
            let has_digits = is_exact || pivots.min_gain > 8.0 * pivots.fixed_point.unit;
            if !has_digits || !pivots.optimise(most, self.problem.budget)? {
                break;
            }
            let survey = self.survey(pivots, side, is_exact)?;
            if tolerance.is_settled(survey.certificate, context) {
                return Ok(Some(self.conclude(pivots, 1 - side, &survey, sites)));
            }
            // `pivots.min_gain` came from an earlier total, which may have been far higher.
            let min_gain = self.min_gain(pivots);
            if !pivots.learn(&survey.misses)? && min_gain >= pivots.min_gain {
                break;
            }
            pivots.min_gain = min_gain;
        }
        Ok(None)
    }

    /// The survey's certificate rests on the duals of `side`.
    fn conclude<P: Integer>(
        &self,
        pivots: &Pivots<P>,
        side: usize,
        survey: &BasisSurvey<P>,
        sites: &[u32],
    ) -> Attempt {
        let arcs = pivots.basis.arcs().filter(|arc| arc.mass > 0 && !arc.ends.contains(&ROOT));
        let edge =
            |TreeArc { ends, mass }| Edge { ends: ends.map(|end| sites[end as usize]), mass };
        let duals = || {
            let vertices = self.network.vertices(side).map(|vertex| vertex as usize);
            let by_site = vertices.map(|vertex| (sites[vertex], survey.duals[vertex]));
            SiteDuals::from_prices(side, pivots.fixed_point, by_site)
        };
        self.problem.conclude(survey.certificate, || arcs.map(edge).collect(), duals)
    }
}
