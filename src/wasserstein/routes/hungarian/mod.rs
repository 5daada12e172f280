//! Tiny diagrams: shortest augmenting paths (the Hungarian method) over a table of all costs.
//!
//! Invariant: each bidder that has joined holds its best object, or the diagonal if that is better.
//! These are the auction's weights with ε = 0, so one pass is exact, and the same gap proves it. Most
//! bidders join by such a bid, as in the method of Jonker and Volgenant, and the rest by a path.
//! Up to a few dozen bidders that is faster than ε-scaling and the finish, which have more to set up.
//! At order 1 it stays ahead for longer, as points on a curve have nearly the right weights at once.

mod costs;

use std::hint::select_unpredictable;

use costs::Costs;

use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::geometry::kernel::Kernel;
use crate::numeric::lanes::{LANES, Real};
use crate::runtime::memory::{SOLVER_BYTES, ensure_memory};
use crate::wasserstein::proof::certificate::{Certificate, CertificateSum, SiteDuals};
use crate::wasserstein::proof::problem::Problem;
use crate::wasserstein::proof::{Attempt, Reason};
use crate::wasserstein::steps::auction::{Market, Round};
use crate::wasserstein::steps::partners::Partners;
use crate::wasserstein::steps::table::MOST_POINTS;

/// The bids for each bidder before the paths. A bid takes half the time of a path's scan, but with
/// ε = 0 the last few bidders would outbid one another for ever.
const PATIENCE: usize = 3;
/// Paths start from the bidders in steps of this prime, which is above every count: scattered, they
/// need a third fewer scans than by falling persistence.
const STRIDE: usize = 104_729;

pub(super) fn solve<K: Kernel>(kernel: K, problem: &Problem) -> Result<Attempt> {
    let [count, objects] = problem.sites.map(|sites| sites.len());
    ensure_memory(objects, size_of::<f64>() * count + SOLVER_BYTES / 4)?;
    kernel.vectorize(
        #[inline(always)]
        || {
            let mut solver = Hungarian {
                problem,
                costs: Costs::new(kernel, problem)?,
                partners: Partners::none([count, objects.next_multiple_of(LANES)]),
                reached: Vec::with_capacity(count.min(objects) + 1),
            };
            // A round counts a bid as one tick, which a longer row is far from.
            if objects <= MOST_POINTS {
                let [held, owners] = &mut solver.partners.0;
                let mut round = Round { market: &mut solver.costs, held, owners };
                round.run(true, PATIENCE, problem.context)?;
            }
            for joined in 0..count {
                let bidder = joined * STRIDE % count;
                if solver.costs.must_bid(bidder, solver.partners.0[0][bidder]) {
                    solver.insert(bidder)?;
                    if problem.is_over_budget() {
                        return Ok(Reason::OverBudget.into());
                    }
                }
            }
            let edges = || solver.partners.edges();
            Ok(problem.conclude(solver.survey()?, edges, || solver.weights()))
        },
    )
}

/// A bidder in the current search, which its own object has led to.
#[derive(Clone, Copy)]
struct Reached {
    bidder: usize,
    /// What turns the bidder's values into path lengths.
    offset: f64,
    /// Its object's weight and distance.
    weight: f64,
    distance: f64,
}

struct Hungarian<'a, K> {
    problem: &'a Problem<'a>,
    costs: Costs<K>,
    /// The objects are padded to whole vectors.
    partners: Partners,
    reached: Vec<Reached>,
}

impl<K: Kernel> Hungarian<'_, K> {
    /// Dijkstra's search from a new bidder to a free object, or to some bidder's diagonal.
    #[inline(always)]
    fn insert(&mut self, root: usize) -> Result<()> {
        self.reached.clear();
        self.reached.push(Reached { bidder: root, offset: 0.0, weight: 0.0, distance: 0.0 });
        // The best way out so far: its length, and the reached bidder that goes to the diagonal.
        let (mut length, mut last, mut taken) = (self.costs.diagonal(root), 0, DIAGONAL);
        let mut object = self.costs.scan::<true>(root, 0.0);
        loop {
            self.problem.context.tick(self.costs.ticks())?;
            let (weight, distance) = (self.costs.weight(object), self.costs.distance(object));
            if distance >= length {
                break;
            }
            let bidder = self.partners.0[1][object] as usize;
            if bidder == DIAGONAL as usize {
                (length, last, taken) =
                    (distance, self.source(object, weight, distance), object as u32);
                break;
            }
            self.costs.settle(object);
            let offset = distance - (self.costs.cost(bidder, object) + weight);
            let exit = offset + self.costs.diagonal(bidder);
            last = select_unpredictable(exit < length, self.reached.len(), last);
            length = length.smaller(exit);
            self.reached.push(Reached { bidder, offset, weight, distance });
            object = self.costs.scan::<false>(bidder, offset);
        }
        for &Reached { bidder, weight, distance, .. } in &self.reached[1..] {
            let object = self.partners.0[0][bidder] as usize;
            self.costs.set_weight(object, weight + (length - distance).larger(0.0));
        }
        loop {
            let Reached { bidder, weight, distance, .. } = self.reached[last];
            match self.partners.0[1].get_mut(taken as usize) {
                Some(owner) => *owner = bidder as u32,
                None => self.costs.set_outlay(bidder, self.costs.diagonal(bidder)),
            }
            taken = std::mem::replace(&mut self.partners.0[0][bidder], taken);
            if last == 0 {
                return Ok(());
            }
            last = self.source(taken as usize, weight, distance);
        }
    }

    /// The first reached bidder whose scan gave an object this distance. Repeating the arithmetic
    /// along one path is cheaper than storing a predecessor in every scan.
    #[inline(always)]
    fn source(&self, object: usize, weight: f64, distance: f64) -> usize {
        let value = |reached: &Reached| self.costs.cost(reached.bidder, object) + weight;
        self.reached
            .iter()
            .position(|reached| value(reached) + reached.offset <= distance)
            .unwrap_or(0)
    }

    #[inline(always)]
    fn survey(&self) -> Result<Certificate> {
        let (Self { problem, costs, .. }, mut sum) = (self, CertificateSum::default());
        for (bidder, &object) in self.partners.0[0].iter().enumerate() {
            problem.context.tick(costs.ticks())?;
            let (cost, weight) = match object {
                DIAGONAL => (costs.diagonal(bidder), 0.0),
                _ => (costs.cost(bidder, object as usize), costs.weight(object as usize)),
            };
            sum.add_rounded(1, cost, weight, costs.least(bidder));
        }
        for (object, &point) in problem.sites[1].points.iter().enumerate() {
            if self.partners.0[1][object] == DIAGONAL {
                problem.context.tick(1)?;
                sum.add_rounded(1, problem.diagonal_cost(point), costs.weight(object), 0.0);
            }
        }
        Ok(sum.certificate())
    }

    fn weights(&self) -> SiteDuals {
        let weights = (0..self.problem.sites[1].len()).map(|at| [self.costs.weight(at), 0.0]);
        SiteDuals { side: 1, values: weights.collect() }
    }
}
