//! One *level*: a large problem with unit masses, which is the caller's or a coarser one. Its points
//! are numbered by their slots in the trees.

use crate::error::Result;
use crate::geometry::kdtree::{KdTree, LEAF};
use crate::geometry::kernel::Kernel;
use crate::geometry::lanes::Real;
use crate::geometry::metric::two_to;
use crate::wasserstein::auction::{Epsilon, TreeAuction};
use crate::wasserstein::finish::Finish;
use crate::wasserstein::partners::Partners;
use crate::wasserstein::problem::Problem;
use crate::wasserstein::proof::{Certificate, Goal};
use crate::wasserstein::survey::{Budget, TreeSurvey, finish_and_prove, noise};

/// The ε of the two phases, as shares of the spread.
const COARSE_EPSILON: f64 = 0.5;
const FINE_EPSILON: f64 = 0.11;
/// The trust region's first step, in spreads: for their part above the width of a tie, and for
/// that width. Less means more surveys, more means more misses in each.
const FIRST_STEP: f64 = 15.0;
const TIED_STEP: f64 = 0.3;
/// The finish gives way to ε-scaling after this many scans for each point. It usually takes tens.
const MOST_SCANS: f64 = 1500.0;
/// It also does so after this many misses for each point, which take about as long as ε-scaling
/// would. Where most values tie, that is far slower.
const MOST_MISSES: f64 = 1.0;
const MOST_TIED_MISSES: f64 = 6.0;

/// Where the bids start.
pub struct Start {
    /// The objects' weights.
    pub weights: Vec<f64>,
    /// Values closer than this count as ties.
    pub tie: f64,
}

pub(super) struct Solution {
    pub certificate: Certificate,
    pub weights: [Vec<f64>; 2],
    pub partners: Partners,
}

pub(super) struct Level<'a, K> {
    pub kernel: K,
    pub trees: [&'a KdTree; 2],
    pub problem: &'a Problem<'a>,
    pub goal: Goal,
    pub diagonal: [Vec<f64>; 2],
    /// The largest cost of the diagonal.
    pub ceiling: f64,
    threads: usize,
}

impl<'a, K: Kernel> Level<'a, K> {
    pub fn new(kernel: K, trees: [&'a KdTree; 2], problem: &'a Problem, goal: Goal) -> Self {
        let diagonal = trees.map(|tree| {
            problem.diagonal_costs(kernel.metric(), (0..tree.len()).map(|slot| tree.point(slot)))
        });
        let ceiling = diagonal.iter().flatten().copied().fold(two_to(-60), f64::larger);
        Self {
            kernel,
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

    pub fn auction(&self, weights: Vec<f64>) -> TreeAuction<'_, K> {
        TreeAuction::new(self.kernel, self.trees, &self.diagonal, &weights, self.threads)
    }

    /// Two phases of bids and the finish; `None` if that passes its budget.
    pub fn solve_from(&self, start: Start) -> Result<Option<Solution>> {
        let (tie, interrupt) = (start.tie.larger(self.finest_epsilon()), self.problem.interrupt);
        let mut auction = self.auction(start.weights);
        let spreads = auction.spreads(tie, interrupt)?;
        for share in [COARSE_EPSILON, FINE_EPSILON] {
            auction.phase(Epsilon::Local(share, &spreads), interrupt)?;
        }
        let (weights, partners) = auction.state();
        drop(auction);
        let mut object_spreads = vec![spreads.median; self.trees[1].len().div_ceil(LEAF)];
        for [bidder, object] in partners.pairs() {
            object_spreads[object as usize / LEAF] = spreads.leaves[bidder as usize / LEAF];
        }
        let misses = if spreads.median < 2.0 * tie { MOST_TIED_MISSES } else { MOST_MISSES };
        let spreads = [spreads.leaves, object_spreads];
        let step = |spread: &f64| FIRST_STEP * (spread - tie) + TIED_STEP * tie;
        let steps = spreads.each_ref().map(|spreads| spreads.iter().map(step).collect());
        self.finish(
            (weights, partners),
            &spreads,
            Some(steps),
            Budget { scans: MOST_SCANS, misses },
        )
    }

    /// The cost of the edges between points.
    pub fn matched_cost(&self, partners: &Partners) -> f64 {
        let cost = |ends: [u32; 2]| {
            let [p, q] = [0, 1].map(|side| self.trees[side].point(ends[side] as usize));
            self.kernel.metric().cost(p, q)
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
    ) -> Result<Option<Solution>> {
        let (goal, interrupt) = (self.goal, self.problem.interrupt);
        let mut survey = TreeSurvey::new(self.kernel, self.trees, &weights, spreads, self.threads);
        let (arcs, certificate) = survey.first_arcs(&partners, &self.diagonal, interrupt)?;
        let (noise, bid) =
            (noise(goal, self.matched_cost(&partners), self.trees[0].len()), partners.clone());
        let mut finish = Finish::new(&self.diagonal, weights, partners, arcs, noise);
        if goal.is_settled(certificate, interrupt) {
            return Ok(Some(Solution { certificate, weights: finish.weights, partners: bid }));
        }
        if let Some(steps) = steps {
            finish.confine(steps);
        }
        let certificate = finish_and_prove(&mut finish, &mut survey, goal, budget, interrupt)?;
        Ok(certificate.map(|certificate| Solution {
            certificate,
            weights: finish.weights,
            partners: finish.partners,
        }))
    }
}
