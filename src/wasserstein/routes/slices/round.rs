//! The slice auction's bidding (paper, section 5): one side bids until all its mass is placed.
//!
//! Invariant: cost plus price is the same for all slices of a bidder. That sum is its *outlay*, and
//! only rises. No foreign slice of a candidate is more than ε below that outlay, and a bidder with
//! mass on the diagonal has the diagonal's cost as its outlay.

use super::market::{CandidateObject, NONE, Price, SliceMarket, UNAVAILABLE};
use super::search::{CandidateRequest, CandidateSearch};
use super::tournament::Tournament;
use crate::error::Result;
use crate::geometry::kdtree::{KdTree, TreeWithDuals};
use crate::runtime::{Budget, Context};
use crate::wasserstein::proof::fixed_point::FixedPoint;

/// After this many bids without a rise, plus one for each candidate, a bidder's outlay is raised
/// anyway. Otherwise one unit of mass could circle among heavy points 10^12 times. An outlay of `d`
/// cannot rise, so the bidder's `need` then goes to the diagonal.
const PATIENCE: usize = 8;

pub(super) struct SliceRound<'r, 'a> {
    pub market: SliceMarket<'r>,
    /// The bidders' points, and their costs to the diagonal.
    pub tree: &'a KdTree,
    pub diagonal: &'r [Price],
    /// The objects. The dual of each is the price of its cheapest slice.
    pub dual_tree: &'r mut TreeWithDuals<'a>,
    pub search: &'r mut CandidateSearch<'a>,
    pub fixed_point: FixedPoint,
    pub epsilon: Price,
    /// `TOLERANCE` and `STALENESS` times ε.
    pub tolerance: Price,
    pub staleness: Price,
    pub buffers: &'r mut Buffers,
    pub context: &'a Context<'a>,
}

pub(super) struct Buffers {
    offers: Tournament,
    /// The bidders that have lost mass during the current pass.
    woken: Vec<u32>,
    /// For each object of which the current bidder owns a slice, its index in `candidates`, else
    /// `NONE`.
    pub own: Vec<u32>,
}

impl Buffers {
    pub fn new(objects: usize) -> Self {
        Self { offers: Tournament::default(), woken: Vec::new(), own: vec![NONE; objects] }
    }
}

impl SliceRound<'_, '_> {
    /// Bids in passes, each in the order of the tree, until all mass is placed or the `budget` is
    /// spent. Returns false if it stops early because there are more than `most_slices` slices.
    pub fn run(&mut self, most_slices: usize, budget: Budget) -> Result<bool> {
        let bidders = (0..).zip(&*self.market.bidders);
        let mut wave: Vec<u32> =
            bidders.filter(|(_, bidder)| bidder.need > 0).map(|(index, _)| index).collect();
        while !wave.is_empty() && !self.context.has_spent(budget) {
            if self.market.slice_count > most_slices {
                return Ok(false);
            }
            for bidder in wave.drain(..) {
                self.bid(bidder as usize)?;
                self.context.tick(1 + self.market.bidders[bidder as usize].candidates.len() / 4)?;
            }
            std::mem::swap(&mut wave, &mut self.buffers.woken);
            wave.sort_unstable();
        }
        Ok(true)
    }

    /// The bidder takes the best slices until it has its mass, and raises the prices of all
    /// that it owns to the value of the next best, plus ε.
    fn bid(&mut self, bidder: usize) -> Result<()> {
        let (epsilon, diagonal) = (self.epsilon, self.diagonal[bidder]);
        let (tolerance, staleness) = (self.tolerance, self.staleness);
        let state = &mut self.market.bidders[bidder];
        let mut outlay = state.outlay;
        state.idle += 1;
        let impatient = state.idle as usize > PATIENCE + state.candidates.len();
        if impatient && outlay >= diagonal {
            (state.need, state.idle) = (0, 0);
            return Ok(());
        }
        self.list_offers(bidder);
        // Whether the list was refilled since the last slice was taken.
        let mut fresh = false;
        while self.market.bidders[bidder].need > 0 {
            let state = &mut self.market.bidders[bidder];
            self.context.tick(1)?;
            let (value, place) = self.buffers.offers.winner();
            if !fresh && value.min(diagonal) - tolerance - staleness > state.bound {
                self.refill(bidder)?;
                self.list_offers(bidder);
                fresh = true;
            } else if value < diagonal - (epsilon - tolerance) {
                // The slice's price must rise, or two bidders could trade it for ever.
                if outlay < value + tolerance {
                    outlay = value + epsilon - tolerance;
                }
                self.buffers.woken.extend(self.market.take(bidder, place, outlay));
                let candidate = &self.market.bidders[bidder].candidates[place];
                let object = candidate.object as usize;
                self.dual_tree.duals[object] =
                    self.fixed_point.cost_below(self.market.cheapest[object]);
                self.buffers.offers.change(place, self.market.value(candidate));
                fresh = false;
            } else {
                (outlay, state.need) = (diagonal, 0);
            }
        }

        // The next best value sets the price. If the bidder owns slices of one object only, that
        // object's other slices do not count as the next best (paper, section 5).
        let state = &mut self.market.bidders[bidder];
        let place = self.buffers.offers.winner().1;
        let owned = |candidate: &&CandidateObject| candidate.slice != NONE;
        if state.candidates.get(place).filter(owned).is_some()
            && state.candidates.iter().filter(owned).count() == 1
        {
            self.buffers.offers.change(place, UNAVAILABLE);
        }
        let next = self.buffers.offers.winner().0.min(state.bound);
        let rises = impatient || outlay > state.outlay || next + epsilon >= outlay + tolerance;
        if rises && state.outlay < diagonal {
            state.outlay = (next + epsilon).max(outlay).max(state.outlay + tolerance).min(diagonal);
            state.idle = 0;
            self.reprice(bidder);
        }
        Ok(())
    }

    #[inline]
    fn reprice(&mut self, bidder: usize) {
        self.market.reprice(bidder, |object, cheapest| {
            self.dual_tree.duals[object] = self.fixed_point.cost_below(cheapest)
        });
    }

    #[inline]
    fn list_offers(&mut self, bidder: usize) {
        let candidates = &self.market.bidders[bidder].candidates;
        self.buffers.offers.enter(candidates.iter().map(|candidate| self.market.value(candidate)));
    }

    /// Replaces the candidates of which the bidder owns nothing.
    fn refill(&mut self, bidder: usize) -> Result<()> {
        let tolerance = self.tolerance;
        let (market, own) = (&mut self.market, &mut self.buffers.own);
        let mut candidates = std::mem::take(&mut market.bidders[bidder].candidates);
        self.context.tick(candidates.len() / 8)?;
        candidates.retain(|candidate| candidate.slice != NONE);
        for (place, candidate) in (0..).zip(&candidates) {
            market.heaps[candidate.object as usize][candidate.slice as usize].candidate = place;
            own[candidate.object as usize] = place;
        }
        let owned = candidates.len();
        let request = CandidateRequest {
            point: self.tree.point(bidder),
            ceiling: self.diagonal[bidder],
            tolerance,
            owned,
        };
        let price = |object: usize| match candidates.get(own[object] as usize) {
            Some(candidate) => market.value(candidate) - candidate.cost,
            None => market.cheapest[object],
        };
        let bound = self.search.run(self.dual_tree, &request, price, self.context)?;
        let others = self.search.found.iter().filter(|found| own[found.1 as usize] == NONE);
        candidates.reserve_exact(others.clone().count());
        candidates.extend(others.map(|&(_, object, cost)| CandidateObject {
            cost,
            object,
            slice: NONE,
        }));
        // A bidder that once owned much must not keep the memory for it.
        candidates.shrink_to(2 * candidates.len() + 8);
        candidates[..owned].iter().for_each(|candidate| own[candidate.object as usize] = NONE);
        let state = &mut market.bidders[bidder];
        (state.candidates, state.bound) = (candidates, bound);
        Ok(())
    }
}
