//! One *level*: a large problem with unit masses, which is the caller's or a coarser one. Its
//! points are numbered by their slots in the trees.

use crate::error::Result;
use crate::geometry::kdtree::{KdTree, TreeWithDuals};
use crate::numeric::float::two_to;
use crate::numeric::lanes::Real;
use crate::runtime::{BATCH, Budget};
use crate::wasserstein::proof::certificate::{Certificate, Goal};
use crate::wasserstein::proof::problem::Problem;
use crate::wasserstein::routes::simplex::expected_work;
use crate::wasserstein::steps::finish::Finish;
use crate::wasserstein::steps::partners::Partners;
use crate::wasserstein::steps::scan::{Query, Scan};
use crate::wasserstein::steps::survey::{TreeSurvey, Verdict, finish_and_prove, noise};

/// The share of the route's budget that the finest level gets. The coarse levels need the rest.
const LEVEL_SHARE: f64 = 0.8;
/// The ticks for each point that a finish gets after its budget, to match the points that are free.
const LAST_TICKS: f64 = 100.0;

pub(super) struct Solution {
    pub certificate: Certificate,
    pub weights: [Vec<f64>; 2],
    pub partners: Partners,
}

/// How a level's solve has ended.
pub(super) enum Ending {
    Solved(Solution),
    /// The caller's own level has spent its budget in the finish, and the simplex method can go on
    /// from this matching and its [links](Finish::links).
    Unfinished(Partners, Vec<[u32; 2]>),
    Abandoned,
}

impl Ending {
    pub fn solution(self) -> Option<Solution> {
        if let Self::Solved(solution) = self { Some(solution) } else { None }
    }
}

pub(super) struct Level<'a> {
    pub scan: &'a dyn Scan,
    pub trees: [&'a KdTree; 2],
    pub problem: &'a Problem<'a>,
    pub goal: Goal,
    pub diagonal: [Vec<f64>; 2],
    /// The largest cost of the diagonal.
    pub ceiling: f64,
    pub threads: usize,
}

impl<'a> Level<'a> {
    pub fn new(
        scan: &'a dyn Scan,
        trees: [&'a KdTree; 2],
        problem: &'a Problem,
        goal: Goal,
    ) -> Self {
        let diagonal =
            trees.map(|tree| problem.diagonal_costs((0..tree.len()).map(|slot| tree.point(slot))));
        let ceiling = diagonal.iter().flatten().copied().fold(two_to(-60), f64::larger);
        Self {
            scan,
            trees,
            problem,
            goal,
            diagonal,
            ceiling,
            threads: problem.threads_for(trees[0].len()),
        }
    }

    /// A finer ε would be lost in the rounding of the weights.
    pub fn finest_epsilon(&self) -> f64 {
        self.ceiling * two_to(-45)
    }

    /// Of both sides.
    pub fn points(&self) -> usize {
        self.trees[0].len() + self.trees[1].len()
    }

    /// The work that this level may do. A coarse level gets the share of the route's budget that the
    /// simplex method would spend on it, so a hard input is recognised while that is still cheap.
    pub fn ticks(&self) -> f64 {
        let all = self.problem.sites[0].len() + self.problem.sites[1].len();
        LEVEL_SHARE * self.problem.budget.ticks * expected_work(self.points()) / expected_work(all)
    }

    /// For each object, the lowest weight that its own cost to the diagonal allows, and some
    /// `bidders` with this `weight` by slot.
    pub fn lowest_weights(
        &self,
        bidders: &KdTree,
        weight: &dyn Fn(usize) -> f64,
        tolerance: f64,
    ) -> Result<Vec<f64>> {
        let (scan, objects, mut weights) = (self.scan, self.trees[1], self.diagonal[1].clone());
        let mut bidders = TreeWithDuals::new(bidders, weight);
        scan.refresh(&mut bidders, self.threads, self.problem.context)?;
        let batches = (0..).step_by(BATCH).zip(weights.chunks_mut(BATCH));
        self.problem.context.map(self.threads, batches, |(first, weights), context| {
            for (slot, weight) in (first..).zip(weights) {
                let query = Query { point: objects.point(slot), ceiling: *weight, tolerance };
                *weight = -scan.least(&bidders, query, context)?;
            }
            Ok(())
        })?;
        Ok(weights)
    }

    /// The cost of the edges between points.
    fn matched_cost(&self, partners: &Partners) -> f64 {
        let cost = |ends: [u32; 2]| {
            let [p, q] = [0, 1].map(|side| self.trees[side].point(ends[side] as usize));
            self.problem.metric.cost(p, q)
        };
        partners.pairs().map(cost).sum()
    }

    /// Finishes from an auction's state. `spreads` and the trust region's `steps` are by leaf.
    pub fn finish(
        &self,
        (weights, partners): (Vec<f64>, Partners),
        spreads: &[Vec<f64>; 2],
        steps: Option<[Vec<f64>; 2]>,
        budget: Budget,
    ) -> Result<Ending> {
        let (goal, context) = (self.goal, self.problem.context);
        let mut survey =
            TreeSurvey::new(self.scan, self.problem.metric, self.trees, spreads, self.threads);
        let (arcs, certificate) =
            survey.first_arcs(&partners, &self.diagonal, &weights, context)?;
        let (noise, bid) =
            (noise(goal, self.matched_cost(&partners), self.trees[0].len()), partners.clone());
        context.poll()?;
        let mut finish = Finish::new(&self.diagonal, weights, partners, arcs, noise);
        if goal.is_settled(certificate, context) {
            return Ok(Ending::Solved(Solution {
                certificate,
                weights: finish.weights,
                partners: bid,
            }));
        }
        context.poll()?;
        if let Some(steps) = steps {
            finish.confine(steps, self.threads);
        }
        match finish_and_prove(&mut finish, &mut survey, goal, budget, context)? {
            Verdict::Proved(certificate) => {
                let Finish { weights, partners, .. } = finish;
                Ok(Ending::Solved(Solution { certificate, weights, partners }))
            }
            Verdict::GaveUp(_) if finish.is_confined() && !goal.is_coarse() => {
                self.hand_over(finish)
            }
            _ => Ok(Ending::Abandoned),
        }
    }

    /// In a spanning tree a free point has the diagonal's potential, which misleads all the points
    /// that hang from it. So the free points first get the best partners that the arcs allow.
    fn hand_over(&self, mut finish: Finish) -> Result<Ending> {
        let context = self.problem.context;
        finish.unconfine();
        finish.optimise(context.budget(LAST_TICKS * self.points() as f64), context)?;
        let links = finish.links(context)?;
        Ok(Ending::Unfinished(finish.partners, links))
    }
}
