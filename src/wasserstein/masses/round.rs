//! The slice auction's bidding: one side bids until all its mass is placed.
//!
//! All slices of a bidder have the same value to it, its *level*, which only rises. No foreign
//! slice of a candidate is more than ε below that level, and a bidder with mass on the diagonal
//! has the diagonal's cost as its level.

use super::market::{Candidate, Market, NONE};
use super::price::{Currency, Price};
use super::relabel::{MOST_RISE, Relabel};
use super::search::{Request, Search};
use super::tournament::Tournament;
use crate::error::Result;
use crate::kdtree::{KdTree, Weights};
use crate::watch::Watch;

/// Bids in a row, beyond one for each candidate, that may leave a bidder's level unchanged.
/// Then it is raised anyway, or one unit of mass could circle among heavy points 10^12 times.
/// At the diagonal's level it cannot rise, and its need goes to the diagonal instead.
const PATIENCE: usize = 8;

/// A global update is due after bids have looked at this many candidates for each slice and
/// bidder, which is about what it costs, once the wave has shrunk by the second factor.
const LIFT_WORK: usize = 3;
const LIFT_WAVE: usize = 10;

pub(super) struct Round<'r, 'a, P> {
    pub market: Market<'r, P>,
    /// The bidders' points, and their costs to the diagonal.
    pub tree: &'a KdTree,
    pub diagonal: &'r [P],
    /// The objects, weighted by their cheapest slices.
    pub weights: &'r mut Weights<'a>,
    pub search: &'r mut Search<'a, P>,
    pub currency: Currency,
    pub epsilon: P,
    /// `TOLERANCE` and `TRUST` times ε.
    pub tolerance: P,
    pub trust: P,
    pub desk: &'r mut Desk<P>,
    pub watch: &'a Watch<'a>,
}

/// Buffers that every round reuses.
pub(super) struct Desk<P> {
    offers: Tournament<P>,
    /// The bidders that have been displaced since the wave began.
    woken: Vec<u32>,
    /// For each object, its place among the current bidder's own candidates, or `NONE`.
    pub own: Vec<u32>,
    relabel: Relabel,
    /// The candidates that bids have looked at.
    pub work: usize,
}

impl<P: Price> Desk<P> {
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

impl<P: Price> Round<'_, '_, P> {
    /// Bids in waves, each in the order of the tree, until no need is left or there are more than
    /// `most_slices`. Returns whether the round is complete.
    pub fn run(&mut self, most_slices: usize) -> Result<bool> {
        let bidders = (0..).zip(&*self.market.bidders);
        let mut wave: Vec<u32> =
            bidders.filter(|(_, bidder)| bidder.need > 0).map(|(index, _)| index).collect();
        let mut lifted = self.desk.work;
        while !wave.is_empty() {
            let size = self.market.slice_count + self.market.bidders.len();
            if self.market.slice_count > most_slices {
                return Ok(false);
            } else if self.desk.work - lifted > size * LIFT_WORK && wave.len() < size / LIFT_WAVE {
                self.lift(wave.len())?;
                lifted = self.desk.work;
            }
            for bidder in wave.drain(..) {
                self.bid(bidder as usize)?;
                self.desk.work += self.market.bidders[bidder as usize].candidates.len();
            }
            std::mem::swap(&mut wave, &mut self.desk.woken);
            wave.sort_unstable();
        }
        Ok(true)
    }

    /// The bidder takes the best slices until it has its mass, and raises the prices of all
    /// that it owns to the value of the next best, plus ε.
    fn bid(&mut self, bidder: usize) -> Result<()> {
        let (epsilon, diagonal) = (self.epsilon, self.diagonal[bidder]);
        let (tolerance, trust) = (self.tolerance, self.trust);
        let state = &mut self.market.bidders[bidder];
        let mut level = state.level;
        state.idle += 1;
        let impatient = state.idle as usize > PATIENCE + state.candidates.len();
        if impatient && level >= diagonal {
            (state.need, state.idle) = (0, 0);
            return Ok(());
        }
        self.list_offers(bidder);
        let mut fresh = false;
        while self.market.bidders[bidder].need > 0 {
            let state = &mut self.market.bidders[bidder];
            self.watch.step(1)?;
            let (value, place) = self.desk.offers.winner();
            if !fresh && value.min(diagonal) - tolerance - trust > state.bound {
                self.refill(bidder)?;
                self.list_offers(bidder);
                fresh = true;
            } else if value < diagonal - (epsilon - tolerance) {
                // The slice's price must rise, or two bidders could trade it for ever.
                if level < value + tolerance {
                    level = value + epsilon - tolerance;
                }
                self.desk.woken.extend(self.market.take(bidder, place, level));
                let candidate = &self.market.bidders[bidder].candidates[place];
                let object = candidate.object as usize;
                self.weights.values[object] =
                    self.currency.cost_below(self.market.cheapest[object]);
                self.desk.offers.change(place, self.market.value(candidate));
                fresh = false;
            } else {
                (level, state.need) = (diagonal, 0);
            }
        }

        // As in the paper, a bidder with a single object looks past that object's other slices.
        let state = &mut self.market.bidders[bidder];
        let place = self.desk.offers.winner().1;
        let owned = |candidate: &&Candidate<P>| candidate.slice != NONE;
        if state.candidates.get(place).filter(owned).is_some()
            && state.candidates.iter().filter(owned).count() == 1
        {
            self.desk.offers.change(place, P::UNAVAILABLE);
        }
        let next = self.desk.offers.winner().0.min(state.bound);
        let rises = impatient || level > state.level || next + epsilon >= level + tolerance;
        if rises && state.level < diagonal {
            state.level = (next + epsilon).max(level).max(state.level + tolerance).min(diagonal);
            state.idle = 0;
            self.reprice(bidder);
        }
        Ok(())
    }

    #[inline]
    fn reprice(&mut self, bidder: usize) {
        self.market.reprice(bidder, |object, cheapest| {
            self.weights.values[object] = self.currency.cost_below(cheapest)
        });
    }

    #[inline]
    fn list_offers(&mut self, bidder: usize) {
        let candidates = &self.market.bidders[bidder].candidates;
        self.desk.offers.enter(candidates.iter().map(|candidate| self.market.value(candidate)));
    }

    /// Replaces the candidates of which the bidder owns nothing.
    fn refill(&mut self, bidder: usize) -> Result<()> {
        let tolerance = self.tolerance;
        let (market, own) = (&mut self.market, &mut self.desk.own);
        let mut candidates = std::mem::take(&mut market.bidders[bidder].candidates);
        self.watch.step(candidates.len() / 8)?;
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
    fn lift(&mut self, waiting: usize) -> Result<()> {
        let count = self.market.bidders.len();
        let (per_epsilon, stale) = (1.0 / self.epsilon.to_float(), self.trust + self.trust);
        self.desk.relabel.start(count + self.market.heaps.len());
        for bidder in 0..count {
            self.watch.step(1)?;
            let state = &self.market.bidders[bidder];
            if state.bound <= state.level - stale {
                self.refill(bidder)?;
            }
            let (state, relabel) = (&self.market.bidders[bidder], &mut self.desk.relabel);
            for &Candidate { cost, object, .. } in &state.candidates {
                let slack = cost + self.market.cheapest[object as usize] - state.level;
                relabel.link(bidder, count as u32 + object, slack.to_float() * per_epsilon + 1.0);
            }
            // A list may omit the same object after every refill. Were its bidder lifted past it
            // each time, the error would outgrow ε and make each phase longer than the last.
            let room = |value: P| (value - state.level).to_float() * per_epsilon;
            let unlisted = room(state.bound + stale) + MOST_RISE;
            relabel.link(bidder, NONE, room(self.diagonal[bidder]).min(unlisted));
        }
        for (vertex, heap) in (count..).zip(&*self.market.heaps) {
            for slice in heap {
                self.desk.relabel.link(
                    vertex,
                    slice.owner,
                    (slice.price - heap[0].price).to_float() * per_epsilon,
                );
            }
        }
        let needy =
            |vertex: usize| self.market.bidders.get(vertex).is_some_and(|bidder| bidder.need > 0);
        self.desk.relabel.solve(waiting, needy, self.watch)?;
        for bidder in 0..count {
            let rise = P::from_float(self.desk.relabel.rise(bidder) * self.epsilon.to_float());
            let state = &mut self.market.bidders[bidder];
            let rise = rise.min(self.diagonal[bidder] - state.level);
            if rise > P::from(0) {
                state.level = state.level + rise;
                self.reprice(bidder);
            }
        }
        self.weights.expire();
        Ok(())
    }
}
