//! Bids on large diagrams (paper, section 4, "Bidding"): each bidder keeps its best few objects
//! from a search of the k-d tree.
//!
//! While one side bids, the other side's weights only rise. So a bound on the values of the
//! objects left off the list stays true, and most bids need no search.
//!
//! Real diagrams are far denser in some places than in others, so ε is a multiple of a local
//! *spread*: how far the best few values of the bidders in a leaf lie apart at the start.
//!
//! The bidders are cut into *parts*, which are subtrees. Each part bids on its own copy of the
//! objects, and an object then goes to the part that bid the most. The parts depend on the input
//! alone, so the result does not depend on how many threads run them.

use fearless_simd::prelude::*;

use super::gauss_seidel::{Market, Offer, Round};
use super::{STALENESS, TOLERANCE};
use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::geometry::kdtree::{Collector, KdTree, LEAF, WeightedTree, Winners};
use crate::geometry::kernel::{Block, Kernel};
use crate::geometry::lanes::{LANES, Real, least, without};
use crate::geometry::metric::Point;
use crate::interrupt::Interrupt;
use crate::limits::threshold;
use crate::threads::share;
use crate::wasserstein::partners::{Partners, from_side};

/// The bids for each point after which a round leaves the rest to the finish. The last few
/// bidders are far from a free object, and a shortest path gets there sooner.
const PATIENCE: usize = 3;
/// `PATIENCE` where most values tie, as shortest paths are slow there.
const TIED_PATIENCE: usize = 8;
/// `PATIENCE` with a uniform ε: two to five times what a complete round usually takes.
const UNIFORM_PATIENCE: usize = 40;
/// `STALENESS` and `TOLERANCE` with a uniform ε, which mostly runs among ties. A search that must
/// tell them apart visits much of the tree.
const UNIFORM_STALENESS: f64 = 7.0;
const UNIFORM_TOLERANCE: f64 = 1.8;
/// About how many bidders [`TreeAuction::crowding`] looks at.
const SAMPLE: usize = 64;
/// No spread is below this share of the median. Less makes price wars where points nearly coincide.
const LEAST_SPREAD: f64 = 0.1;
/// More and smaller parts keep more threads busy, and leave more conflicts at their borders.
const MOST_PARTS: usize = 16;
const SMALLEST_PART: usize = threshold(8192, LEAF);

#[derive(Clone)]
struct Shortlist {
    /// Infinite in the unused lanes.
    costs: [f64; LANES],
    objects: [u32; LANES],
    /// No object off the list had a lower value when it was made.
    bound: f64,
}

impl Shortlist {
    const EMPTY: Self =
        Self { costs: [f64::INFINITY; LANES], objects: [0; LANES], bound: f64::NEG_INFINITY };

    #[inline(always)]
    fn best<K: Kernel>(&self, kernel: K, weights: &[f64]) -> Offer<f64> {
        let mut gathered = [0.0; LANES];
        for (weight, &object) in gathered.iter_mut().zip(&self.objects) {
            *weight = weights[object as usize];
        }
        let values = kernel.load(&self.costs) + kernel.load(&gathered);
        let (value, lane) = least(values);
        let second = without(values, lane).reduce_min().smaller(self.bound);
        Offer { object: self.objects[lane] as usize, value, second, step: 0.0 }
    }

    /// Refills the list, and returns how far its best is ahead of all the objects off it.
    fn lead<K: Kernel>(
        &mut self,
        kernel: K,
        objects: &mut WeightedTree,
        point: Point,
        ceiling: f64,
        tolerance: f64,
    ) -> f64 {
        self.refill(kernel, objects, point, ceiling, tolerance);
        kernel.vectorize(
            #[inline(always)]
            || self.bound - self.best(kernel, &objects.values).value,
        )
    }

    /// Searches the tree for the best objects with values below `ceiling`.
    #[inline(never)]
    fn refill<K: Kernel>(
        &mut self,
        kernel: K,
        objects: &mut WeightedTree,
        point: Point,
        ceiling: f64,
        tolerance: f64,
    ) {
        kernel.vectorize(
            #[inline(always)]
            || {
                let nothing = kernel.splat(f64::INFINITY);
                let mut best = Winners::<_, 1>::new(kernel.simd(), ceiling, tolerance);
                objects.search(kernel, point, &mut best);
                (self.bound, self.objects) = (best.limit(), best.slots(0));
                let points = Block::from_fn(|lane| objects.tree.point(self.objects[lane] as usize));
                let costs = kernel.costs(point, &points);
                self.costs = best.values[0].simd_lt(nothing).select(costs, nothing).to_array();
            },
        );
    }
}

/// The ε of a phase.
#[derive(Clone, Copy)]
pub enum Epsilon<'a> {
    /// This share of the spreads. The parts bid apart, and leave the last bidders to the finish.
    Local(f64, &'a Spreads),
    /// The same everywhere, with one part and enough bids to match every point.
    Uniform(f64),
}

pub struct Spreads {
    /// For each leaf of the first side.
    pub leaves: Vec<f64>,
    pub median: f64,
    /// Whether the median spread is under twice the width of a tie.
    pub are_ties: bool,
    least: f64,
}

/// Points are numbered by their slots in the trees.
pub struct TreeAuction<'a, K> {
    kernel: K,
    sides: [WeightedTree<'a>; 2],
    pub partners: Partners,
    diagonal: &'a [Vec<f64>; 2],
    lists: [Vec<Shortlist>; 2],
    threads: usize,
}

impl<'a, K: Kernel> TreeAuction<'a, K> {
    /// Every point starts at the diagonal, and the objects with these weights.
    pub fn new(
        kernel: K,
        trees: [&'a KdTree; 2],
        diagonal: &'a [Vec<f64>; 2],
        weights: &[f64],
        threads: usize,
    ) -> Self {
        let sides = [
            WeightedTree::new(trees[0], |slot| -diagonal[0][slot]),
            WeightedTree::new(trees[1], |slot| weights[slot]),
        ];
        let lists = trees.map(|tree| vec![Shortlist::EMPTY; tree.len()]);
        Self {
            kernel,
            sides,
            partners: Partners::none(trees.map(KdTree::len)),
            diagonal,
            lists,
            threads,
        }
    }

    /// Lists the first side's best objects. Values closer than `tie` count as ties.
    pub fn spreads(&mut self, tie: f64, interrupt: &Interrupt) -> Result<Spreads> {
        let (kernel, diagonal, [bidders, objects]) =
            (self.kernel, &self.diagonal[0], &mut self.sides);
        objects.refresh(kernel);
        let size = part_size(bidders.tree);
        let parts = (0..).step_by(size).zip(self.lists[0].chunks_mut(size));
        let spreads = share(self.threads, parts, interrupt, |(first, lists), interrupt| {
            let (mut objects, mut spreads) = (objects.clone(), Vec::new());
            for (first, lists) in (first..).step_by(LEAF).zip(lists.chunks_mut(LEAF)) {
                interrupt.step(LEAF)?;
                let (mut spread, mut count) = (0.0, 0);
                for (slot, list) in (first..).zip(lists) {
                    let lead = list.lead(
                        kernel,
                        &mut objects,
                        bidders.tree.point(slot),
                        diagonal[slot],
                        tie,
                    );
                    // A bidder that prefers the diagonal says nothing about the spread.
                    if lead > -2.0 * tie {
                        (spread, count) = (spread + lead.larger(0.0), count + 1);
                    }
                }
                spreads.push(spread / f64::from(count.max(1)));
            }
            Ok(spreads)
        })?;
        let mut leaves = spreads.concat();
        let median =
            leaves.clone().select_nth_unstable_by(leaves.len() / 2, f64::total_cmp).1.larger(tie);
        let least = (median * LEAST_SPREAD).larger(tie);
        leaves.iter_mut().for_each(|spread| *spread = spread.larger(least));
        Ok(Spreads { leaves, median, are_ties: median < 2.0 * tie, least })
    }

    /// The share of a sample of the bidders that have many objects within `margin` of their best.
    pub fn crowding(&mut self, margin: f64) -> f64 {
        let (kernel, [bidders, objects]) = (self.kernel, &mut self.sides);
        let (mut crowded, mut sampled) = (0, 0);
        for slot in (0..bidders.tree.len()).step_by(1 + bidders.tree.len() / SAMPLE) {
            let (mut list, diagonal) = (Shortlist::EMPTY, self.diagonal[0][slot]);
            let lead = list.lead(
                kernel,
                objects,
                bidders.tree.point(slot),
                diagonal + 2.0 * margin,
                TOLERANCE * margin,
            );
            (crowded, sampled) =
                (crowded + i32::from(lead < margin && list.bound < diagonal + margin), sampled + 1);
        }
        f64::from(crowded) / f64::from(sampled)
    }

    /// The objects' weights, and the matching.
    pub fn state(&self) -> (Vec<f64>, Partners) {
        let weights = self.sides[1].values.iter().zip(&self.diagonal[1]);
        (weights.map(|(weight, &cost)| weight.larger(-cost)).collect(), self.partners.clone())
    }

    /// Returns whether both rounds were complete.
    pub fn phase(&mut self, epsilon: Epsilon, interrupt: &Interrupt) -> Result<bool> {
        Ok(self.round(0, epsilon, interrupt)? & self.round(1, epsilon, interrupt)?)
    }

    fn round(&mut self, side: usize, epsilon: Epsilon, interrupt: &Interrupt) -> Result<bool> {
        let kernel = self.kernel;
        let [bidders, objects] = from_side(&mut self.sides, side);
        let [held, owners] = from_side(&mut self.partners.0, side);
        objects.refresh(kernel);
        bidders.expire();
        let tree = bidders.tree;
        let (size, patience, before) = match epsilon {
            Epsilon::Local(_, spreads) => (
                part_size(tree),
                if spreads.are_ties { TIED_PATIENCE } else { PATIENCE },
                Vec::new(),
            ),
            Epsilon::Uniform(_) => (
                tree.len(),
                UNIFORM_PATIENCE * (1 + owners.len() / held.len() / 2),
                bidders.values[..tree.len()].to_vec(),
            ),
        };
        let parts = (0..)
            .step_by(size)
            .zip(held.chunks_mut(size))
            .zip(bidders.values.chunks_mut(size).zip(self.lists[side].chunks_mut(size)));
        let bids = share(
            self.threads,
            parts,
            interrupt,
            |((first, held), (weights, lists)), interrupt| {
                let market = Part {
                    kernel,
                    is_forward: side == 0,
                    first,
                    tree,
                    diagonal: &self.diagonal[side][first..],
                    weights,
                    lists,
                    objects: objects.clone(),
                    epsilon,
                };
                // The bidders of other parts get numbers past this part's.
                let mut owners =
                    Vec::from_iter(owners.iter().map(|&owner| owner.wrapping_sub(first as u32)));
                let mut round = Round { market, held, owners: &mut owners };
                let is_complete = kernel.vectorize(
                    #[inline(always)]
                    || round.run(side == 0, patience, interrupt),
                )?;
                let weights = round.market.objects.values.into_iter().enumerate();
                Ok((
                    Vec::from_iter(
                        weights.filter(|&(object, weight)| weight > objects.values[object]),
                    ),
                    is_complete,
                ))
            },
        )?;

        // The bidders' weights fell, which the other side's lists must learn.
        let fall = before
            .iter()
            .zip(&bidders.values)
            .fold(0.0, |fall, (old, new)| (old - new).larger(fall));
        if fall > 0.0 {
            self.lists[1 - side].iter_mut().for_each(|list| list.bound -= fall);
        }
        let is_complete = bids.iter().all(|bids| bids.1);
        let mut winners = vec![None; owners.len()];
        for (part, (bids, _)) in (0u8..).zip(bids) {
            for (object, weight) in bids {
                if weight > objects.values[object] {
                    (objects.values[object], winners[object]) = (weight, Some(part));
                }
            }
        }
        owners.fill(DIAGONAL);
        for (bidder, held) in held.iter_mut().enumerate().filter(|(_, held)| **held != DIAGONAL) {
            let (object, part) = (*held as usize, (bidder / size) as u8);
            if owners[object] == DIAGONAL && winners[object].is_none_or(|winner| winner == part) {
                owners[object] = bidder as u32;
            } else {
                *held = DIAGONAL;
            }
        }
        Ok(is_complete)
    }
}

/// A power of two, so that each part is a subtree.
fn part_size(tree: &KdTree) -> usize {
    (tree.len().next_power_of_two() / MOST_PARTS).max(SMALLEST_PART)
}

/// The bidders from slot `first` on, and their copy of the objects.
struct Part<'a, K> {
    kernel: K,
    is_forward: bool,
    first: usize,
    tree: &'a KdTree,
    diagonal: &'a [f64],
    weights: &'a mut [f64],
    lists: &'a mut [Shortlist],
    objects: WeightedTree<'a>,
    epsilon: Epsilon<'a>,
}

impl<K: Kernel> Market for Part<'_, K> {
    type Cost = f64;

    #[inline(always)]
    fn best(&mut self, bidder: usize) -> Offer<f64> {
        let (list, diagonal, slot) =
            (&mut self.lists[bidder], self.diagonal[bidder], self.first + bidder);
        let step = |object: usize| match self.epsilon {
            Epsilon::Local(share, spreads) => {
                share * spreads.leaves[if self.is_forward { slot } else { object } / LEAF]
            }
            Epsilon::Uniform(epsilon) => epsilon,
        };
        let mut offer = list.best(self.kernel, &self.objects.values);
        let (staleness, tolerance) = match self.epsilon {
            Epsilon::Local(..) => (STALENESS, TOLERANCE),
            Epsilon::Uniform(_) => (UNIFORM_STALENESS, UNIFORM_TOLERANCE),
        };
        if offer.value.smaller(diagonal) - list.bound > staleness * step(offer.object) {
            let step = match self.epsilon {
                Epsilon::Local(share, spreads) if !self.is_forward => share * spreads.least,
                _ => step(0),
            };
            list.refill(
                self.kernel,
                &mut self.objects,
                self.tree.point(slot),
                diagonal,
                tolerance * step,
            );
            offer = list.best(self.kernel, &self.objects.values);
        }
        Offer { step: step(offer.object), ..offer }
    }

    #[inline(always)]
    fn diagonal(&self, bidder: usize) -> f64 {
        self.diagonal[bidder]
    }

    #[inline(always)]
    fn outlay(&self, bidder: usize) -> f64 {
        -self.weights[bidder]
    }

    #[inline(always)]
    fn set_outlay(&mut self, bidder: usize, outlay: f64) {
        self.weights[bidder] = -outlay;
    }

    #[inline(always)]
    fn raise(&mut self, object: usize, rise: f64) {
        self.objects.values[object] += rise;
    }
}
