//! The table of all costs, and the passes over it: the greedy first plan, and the surveys that find
//! arcs to list and at last give the certificate.

use std::hint::select_unpredictable;

use fearless_simd::i64x8;
use fearless_simd::prelude::*;

use super::tiles::{Rounding, Tiles};
use super::tree::{Entering, Tree};
use crate::diagram::plan::Edge;
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::kernel::Block;
use crate::geometry::metric::Point;
use crate::numeric::lanes::{Argmin, LANES, Lanes, Real};
use crate::runtime::memory::{Aligned, SOLVER_BYTES, ensure_memory};
use crate::wasserstein::proof::Attempt;
use crate::wasserstein::proof::certificate::{CertificateSum, SiteDuals};
use crate::wasserstein::proof::problem::Problem;

/// The blocks of costs that a pass reads in about a tick.
const BLOCKS_PER_TICK: usize = 32;
/// A survey aims to list at most this many tiles for a bidder. More tiles mean fewer surveys, but
/// slower pricing and pivots that gain less.
const TILES_PER_ROW: usize = 8;
/// How many times a survey may raise the least gain of a listed tile, to get down to
/// `TILES_PER_ROW`. Ties can make that impossible.
const NARROWINGS: usize = 2;
/// The limit on the first plan's arcs times the nodes. The memory of the subtrees grows as this does.
const MOST_SUBTREE_BITS: usize = 1 << 27;

/// Stores the costs from one point to blocks of others.
pub(super) type Measure<'a> = &'a dyn Fn(Point, &[Block], &mut [[f64; LANES]]);

pub(super) struct Survey<'a, S> {
    simd: S,
    problem: &'a Problem<'a>,
    rounding: Rounding,
    /// The bidders and the objects, and the side of the problem that the objects are.
    sites: [&'a Sites; 2],
    object_side: usize,
    /// The costs of the diagonal. They are minus infinity for the padding, which so saves nothing.
    diagonal: [Vec<f64>; 2],
    /// The costs from each bidder to all objects, in rows of whole blocks.
    costs: Aligned<f64>,
    /// The objects' dual variables in the convention of the certificate, so that a value is a cost
    /// plus one of these. They are infinite for the padding.
    duals: Aligned<f64>,
    /// Each bidder's least value in the last survey, the diagonal included.
    least: Vec<f64>,
}

impl<'a, S: Simd> Survey<'a, S> {
    /// The side with less mass bids. If the other has much to spare, the greedy plan is then close
    /// to the optimum.
    #[inline(always)]
    pub fn new(simd: S, problem: &'a Problem) -> Result<Self> {
        let object_side =
            usize::from(problem.sites[0].total_mass() <= problem.sites[1].total_mass());
        let sites @ [bidders, objects] =
            [1 - object_side, object_side].map(|side| problem.sites[side]);
        let width = objects.len().next_multiple_of(LANES);
        ensure_memory(
            1,
            bidders.len() * width * size_of::<f64>() + (bidders.len() + width) * SOLVER_BYTES,
        )?;
        let diagonal = sites.map(|sites| {
            let mut costs = vec![f64::NEG_INFINITY; sites.len().next_multiple_of(LANES)];
            for (cost, &point) in costs.iter_mut().zip(&sites.points) {
                *cost = problem.diagonal_cost(point);
            }
            costs
        });
        let (costs, mut duals) =
            (Aligned::new(0.0, bidders.len() * width), Aligned::new(0.0, width));
        duals.iter_mut().zip(&diagonal[1]).for_each(|(dual, cost)| *dual = -cost);
        let (rounding, least) = (Rounding::new(problem), vec![0.0; bidders.len()]);
        Ok(Self { simd, problem, rounding, sites, object_side, diagonal, costs, duals, least })
    }

    /// What each block of objects costs a bidder, dual variables included.
    #[inline(always)]
    fn values(&self, bidder: usize) -> Values<'_, S> {
        let costs = self.costs[bidder * self.duals.len()..][..self.duals.len()].as_chunks().0;
        Values { simd: self.simd, costs, duals: self.duals.as_chunks().0 }
    }

    #[inline(always)]
    fn tick_row(&self) -> Result<()> {
        self.problem.context.tick(1 + self.duals.len() / (LANES * BLOCKS_PER_TICK))
    }

    /// The rounded savings of the arcs from a bidder to a block of objects.
    #[inline(always)]
    fn savings(&self, bidder: usize, block: usize) -> i64x8<S> {
        let apart = Lanes::load_array_ref(self.simd, &self.diagonal[1].as_chunks().0[block]);
        let costs = Lanes::load_array_ref(self.simd, &self.values(bidder).costs[block]);
        self.rounding.integers(apart + self.diagonal[0][bidder] - costs)
    }

    /// Fills the table of costs. Meanwhile each bidder in turn, from the highest, takes the mass that
    /// is left where it saves most. Returns `None` if that takes too much work or too many arcs.
    #[inline(always)]
    pub fn greedy_tree(&mut self, measure: Measure) -> Result<Option<Tree>> {
        let ([bidders, objects], width) = (self.sites, self.duals.len());
        let block = |points: &[Point]| Block::from_fn(|lane| points[lane.min(points.len() - 1)]);
        let blocks = Vec::from_iter(objects.points.chunks(LANES).map(block));
        let (first_object, mut spare) = (self.diagonal[0].len(), objects.masses.clone());
        let most_arcs = MOST_SUBTREE_BITS / (first_object + width);
        let mut arcs = Vec::with_capacity(bidders.len() + objects.len());
        for (bidder, &(mut need)) in bidders.masses.iter().enumerate() {
            let row = self.costs[bidder * width..][..width].as_chunks_mut().0;
            measure(bidders.points[bidder], &blocks, row);
            self.tick_row()?;
            while need > 0 {
                if self.problem.is_over_budget() || arcs.len() > most_arcs {
                    return Ok(None);
                }
                self.tick_row()?;
                let (value, object) = self.values(bidder).best();
                if value >= self.diagonal[0][bidder] {
                    break;
                }
                let gain = self.savings(bidder, object / LANES).to_array()[object % LANES];
                arcs.push(Entering { ends: [bidder, first_object + object], gain });
                let sent = need.min(spare[object]);
                (need, spare[object]) = (need - sent, spare[object] - sent);
                self.duals[object] =
                    select_unpredictable(spare[object] == 0, f64::INFINITY, self.duals[object]);
            }
        }
        Tree::new(self.simd, [&bidders.masses, &objects.masses], &arcs).map(Some)
    }

    /// Finds each bidder's least value at the tree's dual variables, and lists tiles in which an arc
    /// gains more than rounding can explain. Returns whether there was such a tile.
    #[inline(always)]
    pub fn list_gains(&mut self, tree: &Tree, tiles: &mut Tiles) -> Result<bool> {
        let (rounding, listed) = (self.rounding, tiles.len());
        let objects = tree.duals[tree.first_object..].iter().zip(&self.diagonal[1]);
        for (dual, (&share, diagonal)) in self.duals.iter_mut().zip(objects) {
            *dual = rounding.float(share) - diagonal;
        }
        let mut blocks = vec![0; self.duals.len() / LANES];
        for bidder in 0..self.least.len() {
            self.tick_row()?;
            let (least, diagonal) = (self.values(bidder).least(), self.diagonal[0][bidder]);
            self.least[bidder] = least.smaller(diagonal);
            let mut limit = diagonal - rounding.float(tree.duals[bidder]) - rounding.step;
            if least >= limit {
                continue;
            }
            let mut count = self.values(bidder).blocks_up_to(limit, &mut blocks);
            for _ in 0..NARROWINGS {
                if count > TILES_PER_ROW {
                    limit = least + (limit - least) * (TILES_PER_ROW as f64 / count as f64);
                    count = self.values(bidder).blocks_up_to(limit, &mut blocks);
                }
            }
            for &block in &blocks[..count] {
                let savings = self.savings(bidder, block);
                tiles.push(bidder, tree.first_object / LANES + block, savings)?;
            }
        }
        Ok(tiles.len() > listed)
    }

    /// The outcome for the tree of the last survey, in which no dual variable may be negative.
    pub fn conclude(&self, tree: &Tree) -> Attempt {
        let ([bidders, objects], duals) = (self.sites, &self.duals);
        let mut left = self.sites.map(|sites| sites.masses.clone());
        let (mut sum, mut edges) = (CertificateSum::default(), Vec::with_capacity(tree.root));
        for ([bidder, object], mass) in tree.flows().filter(|(ends, _)| ends[1] < objects.len()) {
            let cost = self.problem.metric.cost(bidders.points[bidder], objects.points[object]);
            if cost < self.diagonal[0][bidder] + self.diagonal[1][object] {
                sum.add_rounded(mass, cost, duals[object], self.least[bidder]);
                left[0][bidder] -= mass;
                left[1][object] -= mass;
                let ends = if self.object_side == 1 { [bidder, object] } else { [object, bidder] };
                edges.push(Edge { ends: ends.map(|site| site as u32), mass });
            }
        }
        for (bidder, &mass) in left[0].iter().enumerate().filter(|&(_, &mass)| mass > 0) {
            sum.add_rounded(mass, self.diagonal[0][bidder], 0.0, self.least[bidder]);
        }
        for (object, &mass) in left[1].iter().enumerate().filter(|&(_, &mass)| mass > 0) {
            sum.add_rounded(mass, self.diagonal[1][object], duals[object], 0.0);
        }
        let values = || duals[..objects.len()].iter().map(|&dual| [dual, 0.0]).collect();
        let duals = || SiteDuals { side: self.object_side, values: values() };
        self.problem.conclude(sum.certificate(), || edges, duals)
    }
}

/// One bidder's values for all objects.
struct Values<'a, S> {
    simd: S,
    costs: &'a [[f64; LANES]],
    duals: &'a [[f64; LANES]],
}

impl<S: Simd> Values<'_, S> {
    #[inline(always)]
    fn block(&self, block: usize) -> Lanes<S> {
        Lanes::load_array_ref(self.simd, &self.costs[block])
            + Lanes::load_array_ref(self.simd, &self.duals[block])
    }

    #[inline(always)]
    fn least(&self) -> f64 {
        let mut least = Lanes::splat(self.simd, f64::INFINITY);
        for block in 0..self.costs.len() {
            least = least.min(self.block(block));
        }
        least.reduce_min()
    }

    /// The least value, and an object that has it.
    #[inline(always)]
    fn best(&self) -> (f64, usize) {
        let mut least = Argmin::new(self.simd);
        for block in 0..self.costs.len() {
            least.meet(self.block(block));
        }
        least.found()
    }

    /// Stores the blocks that have a value of at most `limit`, and returns their number.
    #[inline(always)]
    fn blocks_up_to(&self, limit: f64, blocks: &mut [usize]) -> usize {
        let mut count = 0;
        // A branch for each block would be hard to predict.
        for block in 0..self.costs.len() {
            blocks[count] = block;
            count += usize::from(self.block(block).simd_le(limit).any_true());
        }
        count
    }
}
