//! One *level*: a large problem with unit masses, which is the caller's or a coarser one. Its
//! points are numbered by their slots in the trees.

use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::geometry::kdtree::{KdTree, LEAF};
use crate::geometry::kernel::Kernel;
use crate::geometry::lanes::Real;
use crate::geometry::metric::two_to;
use crate::wasserstein::auction::TreeAuction;
use crate::wasserstein::finish::Finish;
use crate::wasserstein::partners::Partners;
use crate::wasserstein::problem::Problem;
use crate::wasserstein::proof::{Certificate, Goal};
use crate::wasserstein::survey::{Budget, TreeSurvey, finish_and_prove, noise};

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

    /// The same spread in every leaf.
    pub fn even_spreads(&self, spread: f64) -> [Vec<f64>; 2] {
        self.trees.map(|tree| vec![spread; tree.len().div_ceil(LEAF)])
    }

    /// The cost of the edges between points.
    fn matched_cost(&self, partners: &Partners) -> f64 {
        let cost = |ends: [u32; 2]| {
            let [p, q] = [0, 1].map(|side| self.trees[side].point(ends[side] as usize));
            self.kernel.metric().cost(p, q)
        };
        partners.pairs().map(cost).sum()
    }

    /// The cost of all edges, those to the diagonal included.
    pub fn total(&self, partners: &Partners) -> f64 {
        let points = partners.0.iter().flatten().zip(self.diagonal.iter().flatten());
        let alone = points.filter(|(partner, _)| **partner == DIAGONAL).map(|(_, cost)| cost);
        self.matched_cost(partners) + alone.sum::<f64>()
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
