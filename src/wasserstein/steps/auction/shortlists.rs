//! Bids on large diagrams (paper, section 4, "Bidding"): each bidder keeps a *shortlist* of its
//! best few objects from a search of the k-d tree.
//!
//! Real diagrams are far denser in some places than in others, so ε is a multiple of a local
//! *spread*: how far the best few values of the bidders in a leaf lie apart at the start.
//!
//! Invariant: while one side bids, the other side's duals only rise. So a bound on the values of
//! the objects off a shortlist stays true, and most bids need no search.

use fearless_simd::prelude::*;

use super::gauss_seidel::{Market, Offer, Round, STALENESS, TOLERANCE};
use crate::error::Result;
use crate::geometry::kdtree::{BestPerLane, Collector, KdTree, LEAF, TreeWithDuals};
use crate::geometry::kernel::{Block, Kernel};
use crate::geometry::metric::Point;
use crate::numeric::lanes::{LANES, Real, least, without};
use crate::runtime::Context;
use crate::wasserstein::steps::partners::{Partners, from_side};
use crate::wasserstein::steps::parts::{merge, own_owners, part_size, raised};

/// A round stops after this many bids for each point. The last few bidders are far from a free
/// object, and a shortest augmenting path gets there sooner.
const PATIENCE: usize = 3;
/// No spread is below this share of the median, or nearly equal points would start price wars.
const LEAST_SPREAD: f64 = 0.1;
/// In a reverse round an object takes the spread of the bidder that it picks, but at most this many
/// times its own `lead`. With the large ε of an isolated bidder, it would become the best object of
/// all the bidders in a dense region nearby.
const MOST_LEADS: f64 = 3.0;

#[derive(Clone)]
pub(super) struct Shortlist {
    /// The cost is infinite in an unused lane.
    pub costs: [f64; LANES],
    pub objects: [u32; LANES],
    /// No object off the list had a lower value when the list was filled.
    pub bound: f64,
    /// How far the best value was then below `bound`.
    lead: f64,
}

impl Shortlist {
    const EMPTY: Self = Self {
        costs: [f64::INFINITY; LANES],
        objects: [0; LANES],
        bound: f64::NEG_INFINITY,
        lead: 0.0,
    };

    #[inline(always)]
    fn best<K: Kernel>(&self, kernel: K, duals: &[f64]) -> Offer<f64> {
        let mut gathered = [0.0; LANES];
        for (dual, &object) in gathered.iter_mut().zip(&self.objects) {
            *dual = duals[object as usize];
        }
        let values = kernel.load(&self.costs) + kernel.load(&gathered);
        let (value, lane) = least(values);
        let second = without(values, lane).reduce_min().smaller(self.bound);
        Offer { object: self.objects[lane] as usize, value, second, step: 0.0 }
    }

    /// Lists the best objects with values below `ceiling`. Returns the number of nodes visited.
    #[inline(never)]
    fn refill<K: Kernel>(
        &mut self,
        kernel: K,
        objects: &mut TreeWithDuals,
        point: Point,
        ceiling: f64,
        tolerance: f64,
    ) -> usize {
        kernel.vectorize(
            #[inline(always)]
            || {
                let nothing = kernel.splat(f64::INFINITY);
                let mut best = BestPerLane::<_, 1>::new(kernel.simd(), ceiling, tolerance);
                let visits = objects.search(kernel, point, &mut best);
                (self.bound, self.objects) = (best.limit(), best.slots(0));
                self.lead = self.bound - best.values[0].reduce_min();
                let points = Block::from_fn(|lane| objects.tree.point(self.objects[lane] as usize));
                let costs = kernel.costs(point, &points);
                self.costs = best.values[0].simd_lt(nothing).select(costs, nothing).to_array();
                visits
            },
        )
    }
}

pub struct Spreads {
    /// The spread of each leaf of bidders.
    pub leaves: Vec<f64>,
    pub median: f64,
    least: f64,
}

impl Spreads {
    /// For each leaf of objects, the spread of a bidder that is matched into it, or the median.
    pub fn of_objects(&self, partners: &Partners) -> Vec<f64> {
        let mut spreads = vec![self.median; partners.0[1].len().div_ceil(LEAF)];
        for [bidder, object] in partners.pairs() {
            spreads[object as usize / LEAF] = self.leaves[bidder as usize / LEAF];
        }
        spreads
    }
}

/// Points are numbered by their slots in the trees.
pub struct TreeAuction<'a, K> {
    pub(super) kernel: K,
    pub(super) sides: [TreeWithDuals<'a>; 2],
    pub(super) partners: Partners,
    pub(super) diagonal: &'a [Vec<f64>; 2],
    pub(super) lists: [Vec<Shortlist>; 2],
    pub(super) threads: usize,
}

impl<'a, K: Kernel> TreeAuction<'a, K> {
    /// All points start free, and the objects start with these `duals`.
    pub fn new(
        kernel: K,
        trees: [&'a KdTree; 2],
        diagonal: &'a [Vec<f64>; 2],
        duals: &[f64],
        threads: usize,
        context: &Context,
    ) -> Result<Self> {
        let sides = [
            TreeWithDuals::new(trees[0], |slot| -diagonal[0][slot]),
            TreeWithDuals::new(trees[1], |slot| duals[slot]),
        ];
        let mut lists = [Vec::new(), Vec::new()];
        context.map(threads, lists.iter_mut().zip(trees), |(lists, tree), context| {
            context.filled(Shortlist::EMPTY, tree.len()).map(|filled| *lists = filled)
        })?;
        let partners = Partners::none(trees.map(KdTree::len));
        Ok(Self { kernel, sides, partners, diagonal, lists, threads })
    }

    /// Fills the bidders' shortlists and measures the spreads. Values closer than `tie` are ties.
    pub fn spreads(&mut self, tie: f64, context: &Context) -> Result<Spreads> {
        let (kernel, diagonal, [bidders, objects]) =
            (self.kernel, &self.diagonal[0], &mut self.sides);
        objects.refresh(kernel, self.threads, context)?;
        let size = part_size(bidders.tree.len());
        let parts = (0..).step_by(size).zip(self.lists[0].chunks_mut(size));
        let spreads = context.map(self.threads, parts, |(first, lists), context| {
            let (mut objects, mut spreads) = (objects.clone(), Vec::new());
            for (first, lists) in (first..).step_by(LEAF).zip(lists.chunks_mut(LEAF)) {
                let (mut spread, mut count) = (0.0, 0);
                for (slot, list) in (first..).zip(lists) {
                    let point = bidders.tree.point(slot);
                    context.tick(list.refill(kernel, &mut objects, point, diagonal[slot], tie))?;
                    let lead = list.bound
                        - kernel.vectorize(
                            #[inline(always)]
                            || list.best(kernel, &objects.duals).value,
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
        Ok(Spreads { leaves, median, least })
    }

    /// The objects' duals, and the matching.
    pub fn into_state(self) -> (Vec<f64>, Partners) {
        let duals = self.sides[1].duals.iter().zip(&self.diagonal[1]);
        (duals.map(|(dual, &cost)| dual.larger(-cost)).collect(), self.partners)
    }

    /// Runs a forward and a reverse round. `epsilon` is a share of the spreads.
    pub fn phase(&mut self, epsilon: f64, spreads: &Spreads, context: &Context) -> Result<()> {
        (0..2).try_for_each(|side| self.round(side, epsilon, spreads, context))
    }

    fn round(
        &mut self,
        side: usize,
        epsilon: f64,
        spreads: &Spreads,
        context: &Context,
    ) -> Result<()> {
        let kernel = self.kernel;
        let [bidders, objects] = from_side(&mut self.sides, side);
        let [held, owners] = from_side(&mut self.partners.0, side);
        objects.refresh(kernel, self.threads, context)?;
        bidders.invalidate();
        let tree = bidders.tree;
        let size = part_size(tree.len());
        let parts = (0..)
            .step_by(size)
            .zip(held.chunks_mut(size))
            .zip(bidders.duals.chunks_mut(size).zip(self.lists[side].chunks_mut(size)));
        let bids =
            context.map(self.threads, parts, |((first, held), (duals, lists)), context| {
                let mut market = Part {
                    kernel,
                    is_forward: side == 0,
                    first,
                    tree,
                    diagonal: &self.diagonal[side][first..],
                    duals,
                    lists,
                    objects: objects.clone(),
                    epsilon,
                    spreads,
                    visits: 0,
                };
                let mut owners = own_owners(owners, first, held.len());
                let mut round = Round { market: &mut market, held, owners: &mut owners };
                kernel.vectorize(
                    #[inline(always)]
                    || round.run(side == 0, PATIENCE, context),
                )?;
                context.tick(market.visits)?;
                Ok(raised(&objects.duals, market.objects.duals))
            })?;
        merge(bids, [held, owners], &mut objects.duals);
        Ok(())
    }
}

/// One [part](crate::wasserstein::steps::parts): the bidders from slot `first` on.
struct Part<'a, K> {
    kernel: K,
    is_forward: bool,
    first: usize,
    tree: &'a KdTree,
    diagonal: &'a [f64],
    duals: &'a mut [f64],
    lists: &'a mut [Shortlist],
    objects: TreeWithDuals<'a>,
    epsilon: f64,
    spreads: &'a Spreads,
    visits: usize,
}

impl<K: Kernel> Market for Part<'_, K> {
    type Cost = f64;

    #[inline(always)]
    fn best(&mut self, bidder: usize) -> Offer<f64> {
        let (list, diagonal, slot) =
            (&mut self.lists[bidder], self.diagonal[bidder], self.first + bidder);
        let Spreads { leaves, least, .. } = self.spreads;
        let step = |object: usize, lead: f64| match self.is_forward {
            true => self.epsilon * leaves[slot / LEAF],
            false => {
                self.epsilon * leaves[object / LEAF].smaller((MOST_LEADS * lead).larger(*least))
            }
        };
        let mut offer = list.best(self.kernel, &self.objects.duals);
        if offer.value.smaller(diagonal) - list.bound > STALENESS * step(offer.object, list.lead) {
            let step = self.epsilon * if self.is_forward { leaves[slot / LEAF] } else { *least };
            let point = self.tree.point(slot);
            self.visits +=
                list.refill(self.kernel, &mut self.objects, point, diagonal, TOLERANCE * step);
            offer = list.best(self.kernel, &self.objects.duals);
        }
        Offer { step: step(offer.object, list.lead), ..offer }
    }

    #[inline(always)]
    fn diagonal(&self, bidder: usize) -> f64 {
        self.diagonal[bidder]
    }

    #[inline(always)]
    fn outlay(&self, bidder: usize) -> f64 {
        -self.duals[bidder]
    }

    #[inline(always)]
    fn set_outlay(&mut self, bidder: usize, outlay: f64) {
        self.duals[bidder] = -outlay;
    }

    #[inline(always)]
    fn raise(&mut self, object: usize, rise: f64) {
        self.objects.duals[object] += rise;
    }
}
