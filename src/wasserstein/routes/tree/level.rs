//! One *level* of the route: the caller's problem or a coarser one, with points numbered by slot.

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
/// [`TreeLevel::hand_over`] may spend this many ticks for each point beyond the budget.
const LAST_TICKS: f64 = 100.0;

pub(super) struct Solution {
    pub certificate: Certificate,
    pub duals: [Vec<f64>; 2],
    pub partners: Partners,
}

pub(super) enum LevelOutcome {
    Solved(Solution),
    /// The finest level has given up in the shortest paths. The simplex method can go on from this
    /// matching and its [links](ShortestPaths::links).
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
    /// The largest diagonal cost.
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
        let threads = problem.threads_for(trees[0].len());
        Self { queries, trees, problem, tolerance, diagonal, ceiling, threads }
    }

    /// A finer ε would be lost in the rounding of the duals.
    pub fn finest_epsilon(&self) -> f64 {
        self.ceiling * two_to(-45)
    }

    pub fn points(&self) -> usize {
        self.trees[0].len() + self.trees[1].len()
    }

    /// This level's budget. It shrinks with the level as the simplex method's work does, so a hard
    /// input is recognised on a coarse level, while that is still cheap.
    pub fn ticks(&self) -> f64 {
        let all = self.problem.sites[0].len() + self.problem.sites[1].len();
        LEVEL_SHARE * self.problem.budget.ticks * expected_work(self.points()) / expected_work(all)
    }

    /// Each object's lowest dual `w >= -d` at which no arc from `bidders` has a negative reduced
    /// cost. `dual` gives the bidders' duals by slot.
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

    fn matched_cost(&self, partners: &Partners) -> f64 {
        let cost = |ends: [u32; 2]| {
            let [p, q] = [0, 1].map(|side| self.trees[side].point(ends[side] as usize));
            self.problem.metric.cost(p, q)
        };
        partners.pairs().map(cost).sum()
    }

    /// Runs shortest paths and surveys from the objects' `duals` and a matching. `spreads` and the
    /// trust region's `steps` are by leaf.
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

    /// In a spanning tree a free point has the diagonal's potential, which distorts those of its
    /// whole subtree. So the free points are first matched as well as the arcs allow.
    fn hand_over(&self, mut paths: ShortestPaths) -> Result<LevelOutcome> {
        let context = self.problem.context;
        paths.unconfine();
        paths.optimise(context.budget(LAST_TICKS * self.points() as f64), context)?;
        let links = paths.links(context)?;
        Ok(LevelOutcome::Unfinished(paths.partners, links))
    }
}
