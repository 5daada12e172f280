//! One *level*: a large problem with unit masses, which is the caller's or a coarser one. Its
//! points are numbered by their slots in the trees.

use crate::error::Result;
use crate::geometry::kdtree::{KdTree, TreeWithDuals};
use crate::numeric::float::two_to;
use crate::numeric::lanes::Real;
use crate::runtime::{BATCH, Budget};
use crate::wasserstein::proof::certificate::{Certificate, Tolerance};
use crate::wasserstein::proof::problem::Problem;
use crate::wasserstein::routes::simplex::expected_work;
use crate::wasserstein::steps::partners::Partners;
use crate::wasserstein::steps::queries::{TreeQueries, ValueQuery};
use crate::wasserstein::steps::shortest_paths::ShortestPaths;
use crate::wasserstein::steps::survey::tree::TreeSurvey;
use crate::wasserstein::steps::survey::{SurveyOutcome, augment_and_prove, noise};

/// The share of the route's budget that the finest level gets. The coarse levels need the rest.
const LEVEL_SHARE: f64 = 0.8;
/// The ticks for each point that a finish gets after its budget, to match the points that are free.
const LAST_TICKS: f64 = 100.0;

pub(super) struct Solution {
    pub certificate: Certificate,
    pub duals: [Vec<f64>; 2],
    pub partners: Partners,
}

/// How a level's solve has ended.
pub(super) enum LevelOutcome {
    Solved(Solution),
    /// The caller's own level has spent its budget in the finish, and the simplex method can go on
    /// from this matching and its [links](ShortestPaths::links).
    Unfinished(Partners, Vec<[u32; 2]>),
    Abandoned,
}

impl LevelOutcome {
    pub fn solution(self) -> Option<Solution> {
        if let Self::Solved(solution) = self { Some(solution) } else { None }
    }
}

pub(super) struct TreeLevel<'a> {
    pub queries: &'a dyn TreeQueries,
    pub trees: [&'a KdTree; 2],
    pub problem: &'a Problem<'a>,
    pub tolerance: Tolerance,
    pub diagonal: [Vec<f64>; 2],
    /// The largest cost of the diagonal.
    pub ceiling: f64,
    pub threads: usize,
}

impl<'a> TreeLevel<'a> {
    pub fn new(
        queries: &'a dyn TreeQueries,
        trees: [&'a KdTree; 2],
        problem: &'a Problem,
        tolerance: Tolerance,
    ) -> Self {
        let diagonal =
            trees.map(|tree| problem.diagonal_costs((0..tree.len()).map(|slot| tree.point(slot))));
        let ceiling = diagonal.iter().flatten().copied().fold(two_to(-60), f64::larger);
        Self {
            queries,
            trees,
            problem,
            tolerance,
            diagonal,
            ceiling,
            threads: problem.threads_for(trees[0].len()),
        }
    }

    /// A finer ε would be lost in the rounding of the duals.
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

    /// For each object, the lowest dual that its own cost to the diagonal allows, and some
    /// `bidders` with this `dual` by slot.
    pub fn lowest_duals(
        &self,
        bidders: &KdTree,
        dual: &dyn Fn(usize) -> f64,
        tolerance: f64,
    ) -> Result<Vec<f64>> {
        let (queries, objects, mut duals) = (self.queries, self.trees[1], self.diagonal[1].clone());
        let mut bidders = TreeWithDuals::new(bidders, dual);
        queries.refresh(&mut bidders, self.threads, self.problem.context)?;
        let batches = (0..).step_by(BATCH).zip(duals.chunks_mut(BATCH));
        self.problem.context.map(self.threads, batches, |(first, duals), context| {
            for (slot, dual) in (first..).zip(duals) {
                let query = ValueQuery { point: objects.point(slot), ceiling: *dual, tolerance };
                *dual = -queries.least_value(&bidders, query, context)?;
            }
            Ok(())
        })?;
        Ok(duals)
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
    pub fn prove(
        &self,
        (duals, partners): (Vec<f64>, Partners),
        spreads: &[Vec<f64>; 2],
        steps: Option<[Vec<f64>; 2]>,
        budget: Budget,
    ) -> Result<LevelOutcome> {
        let (tolerance, context) = (self.tolerance, self.problem.context);
        let mut survey =
            TreeSurvey::new(self.queries, self.problem.metric, self.trees, spreads, self.threads);
        let (arcs, certificate) = survey.first_arcs(&partners, &self.diagonal, &duals, context)?;
        let (noise, bid) =
            (noise(tolerance, self.matched_cost(&partners), self.trees[0].len()), partners.clone());
        context.poll()?;
        let mut paths = ShortestPaths::new(&self.diagonal, duals, partners, arcs, noise);
        if tolerance.is_settled(certificate, context) {
            return Ok(LevelOutcome::Solved(Solution {
                certificate,
                duals: paths.duals,
                partners: bid,
            }));
        }
        context.poll()?;
        if let Some(steps) = steps {
            paths.confine(steps, self.threads);
        }
        match augment_and_prove(&mut paths, &mut survey, tolerance, budget, context)? {
            SurveyOutcome::Proved(certificate) => {
                let ShortestPaths { duals, partners, .. } = paths;
                Ok(LevelOutcome::Solved(Solution { certificate, duals, partners }))
            }
            SurveyOutcome::GaveUp(_) if paths.is_confined() && !tolerance.is_coarse() => {
                self.hand_over(paths)
            }
            _ => Ok(LevelOutcome::Abandoned),
        }
    }

    /// In a spanning tree a free point has the diagonal's potential, which misleads all the points
    /// that hang from it. So the free points first get the best partners that the arcs allow.
    fn hand_over(&self, mut paths: ShortestPaths) -> Result<LevelOutcome> {
        let context = self.problem.context;
        paths.unconfine();
        paths.optimise(context.budget(LAST_TICKS * self.points() as f64), context)?;
        let links = paths.links(context)?;
        Ok(LevelOutcome::Unfinished(paths.partners, links))
    }
}
