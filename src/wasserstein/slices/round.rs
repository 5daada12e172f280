//! The slice auction's bidding (paper, section 5): one side bids until all its mass is placed.
//!
//! Invariant: cost plus price is the same for all slices of a bidder. That sum is its *outlay*, and
//! only rises. No foreign slice of a candidate is more than ε below that outlay, and a bidder with
//! mass on the diagonal has the diagonal's cost as its outlay.

use super::fixed_point::{FixedPoint, Integer};
use super::market::{Candidate, Market, NONE};
use super::relabel::{MOST_RISE, Relabel};
use super::search::{Request, Search};
use super::tournament::Tournament;
use crate::error::Result;
use crate::geometry::kdtree::{KdTree, WeightedTree};
use crate::interrupt::Interrupt;

/// Bids in a row, beyond one for each candidate, that may leave a bidder's outlay unchanged.
/// Then it is raised anyway, or one unit of mass could circle among heavy points 10^12 times.
/// At the diagonal's outlay it cannot rise, and its need goes to the diagonal instead.
const PATIENCE: usize = 8;

/// A global price update costs about as much as looking at this many candidates for each slice
/// and bidder, so the next is due only after bids have looked at as many.
const UPDATE_WORK: usize = 3;
/// It also waits until the bidders with a need are this many times fewer than all slices and
/// bidders: while many bid, their own bids raise the prices as fast.
const UPDATE_WAVE: usize = 10;

pub(super) struct Round<'r, 'a, P> {
    pub market: Market<'r, P>,
    /// The bidders' points, and their costs to the diagonal.
    pub tree: &'a KdTree,
    pub diagonal: &'r [P],
    /// The objects, weighted by their cheapest slices.
    pub weights: &'r mut WeightedTree<'a>,
    pub search: &'r mut Search<'a, P>,
    pub fixed_point: FixedPoint,
    pub epsilon: P,
    /// `TOLERANCE` and `STALENESS` times ε.
    pub tolerance: P,
    pub staleness: P,
    pub buffers: &'r mut Buffers<P>,
    pub interrupt: &'a Interrupt<'a>,
}

/// Buffers that every round reuses.
pub(super) struct Buffers<P> {
    offers: Tournament<P>,
    /// The bidders that have been displaced since the wave began.
    woken: Vec<u32>,
    /// For each object, its place among the current bidder's own candidates, or `NONE`.
    pub own: Vec<u32>,
    relabel: Relabel,
    /// The candidates that bids have looked at.
    pub work: usize,
}

impl<P: Integer> Buffers<P> {
    pub fn new(objects: usize) -> Self {
        Self {
            offers: Tournament::new(),
            woken: Vec::new(),
            own: vec![NONE; objects],
            relabel: Relabel::default(),
            work: 0,
        }
    }
}

impl<P: Integer> Round<'_, '_, P> {
    /// Bids in passes, each in the order of the tree, until no need is left or the work reaches
    /// `most_work`. Returns false if it stopped before that, as there are more than `most_slices`.
    pub fn run(&mut self, most_slices: usize, most_work: usize) -> Result<bool> {
        let bidders = (0..).zip(&*self.market.bidders);
        let mut wave: Vec<u32> =
            bidders.filter(|(_, bidder)| bidder.need > 0).map(|(index, _)| index).collect();
        let mut updated_at = self.buffers.work;
        while !wave.is_empty() && self.buffers.work < most_work {
            let size = self.market.slice_count + self.market.bidders.len();
            if self.market.slice_count > most_slices {
                return Ok(false);
            } else if self.buffers.work - updated_at > size * UPDATE_WORK
                && wave.len() < size / UPDATE_WAVE
            {
                self.update_prices(wave.len())?;
                updated_at = self.buffers.work;
            }
            for bidder in wave.drain(..) {
                self.bid(bidder as usize)?;
                self.buffers.work += self.market.bidders[bidder as usize].candidates.len();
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
            self.interrupt.step(1)?;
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
                self.weights.values[object] =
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
        let owned = |candidate: &&Candidate<P>| candidate.slice != NONE;
        if state.candidates.get(place).filter(owned).is_some()
            && state.candidates.iter().filter(owned).count() == 1
        {
            self.buffers.offers.change(place, P::UNAVAILABLE);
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
            self.weights.values[object] = self.fixed_point.cost_below(cheapest)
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
        self.interrupt.step(candidates.len() / 8)?;
        candidates.retain(|candidate| candidate.slice != NONE);
        for (place, candidate) in (0..).zip(&candidates) {
            market.heaps[candidate.object as usize][candidate.slice as usize].candidate = place;
            own[candidate.object as usize] = place;
        }
        let owned = candidates.len();
        let request = Request {
            point: self.tree.point(bidder),
            ceiling: self.diagonal[bidder],
            tolerance,
            owned,
        };
        let price = |object: usize| match candidates.get(own[object] as usize) {
            Some(candidate) => market.value(candidate) - candidate.cost,
            None => market.cheapest[object],
        };
        let bound = self.search.run(self.weights, &request, price);
        let others = self.search.found.iter().filter(|found| own[found.1 as usize] == NONE);
        candidates.reserve_exact(others.clone().count());
        candidates.extend(others.map(|&(_, object, cost)| Candidate { cost, object, slice: NONE }));
        // A bidder that once owned much must not keep the memory for it.
        candidates.shrink_to(2 * candidates.len() + 8);
        candidates[..owned].iter().for_each(|candidate| own[candidate.object as usize] = NONE);
        let state = &mut market.bidders[bidder];
        (state.candidates, state.bound) = (candidates, bound);
        Ok(())
    }

    /// A global price update, over bidders and then objects as its vertices.
    fn update_prices(&mut self, waiting: usize) -> Result<()> {
        let count = self.market.bidders.len();
        let (per_epsilon, stale) = (1.0 / self.epsilon.to_float(), self.staleness + self.staleness);
        self.buffers.relabel.start(count + self.market.heaps.len());
        for bidder in 0..count {
            self.interrupt.step(1)?;
            let state = &self.market.bidders[bidder];
            if state.bound <= state.outlay - stale {
                self.refill(bidder)?;
            }
            let (state, relabel) = (&self.market.bidders[bidder], &mut self.buffers.relabel);
            for &Candidate { cost, object, .. } in &state.candidates {
                let slack = cost + self.market.cheapest[object as usize] - state.outlay;
                relabel.link(bidder, count as u32 + object, slack.to_float() * per_epsilon + 1.0);
            }
            // The update sees only listed objects, and a refill may omit the same good object every
            // time. So a bidder rises at most `MOST_RISE` ε past its bound on the unlisted ones:
            // otherwise its slack would grow with each update, and each phase outlast the last.
            let room = |value: P| (value - state.outlay).to_float() * per_epsilon;
            let unlisted = room(state.bound + stale) + MOST_RISE;
            relabel.link(bidder, NONE, room(self.diagonal[bidder]).min(unlisted));
        }
        for (vertex, heap) in (count..).zip(&*self.market.heaps) {
            for slice in heap {
                self.buffers.relabel.link(
                    vertex,
                    slice.owner,
                    (slice.price - heap[0].price).to_float() * per_epsilon,
                );
            }
        }
        let needy =
            |vertex: usize| self.market.bidders.get(vertex).is_some_and(|bidder| bidder.need > 0);
        self.buffers.relabel.solve(waiting, needy, self.interrupt)?;
        for bidder in 0..count {
            let rise = P::from_float(self.buffers.relabel.rise(bidder) * self.epsilon.to_float());
            let state = &mut self.market.bidders[bidder];
            let rise = rise.min(self.diagonal[bidder] - state.outlay);
            if rise > P::from(0) {
                state.outlay = state.outlay + rise;
                self.reprice(bidder);
            }
        }
        self.weights.expire();
        Ok(())
    }
}
