//! The slice auction's bidding: one side bids until all its mass is placed.
//!
//! All slices of a bidder have the same value to it, its *level*, which only rises. No slice of
//! another owner is more than ε below that level, and a bidder with mass on the diagonal has the
//! diagonal's cost as its level.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::Side;
use super::forest::cancel_cycles;
use super::market::{Market, NOBODY, Slice};
use super::price::{Currency, Price, UNAVAILABLE};
use crate::error::Result;
use crate::kernel::Kernel;
use crate::watch::Watch;

/// Slices for each point at which cycles are cancelled; a forest has fewer than two.
const MOST_SLICES: usize = 4;

/// Bids in a row, beyond two for each owned slice, that may leave a bidder's level unchanged.
/// Then it is raised anyway, or one unit of mass could circle among heavy points 10^12 times.
const PATIENCE: u32 = 16;

#[derive(Clone, Copy)]
pub(super) struct Bidder {
    pub level: Price,
    /// The mass that has no place yet.
    pub need: u64,
    /// Bids since the level last rose.
    pub idle: u32,
}

pub(super) struct Round<'r, 'a, K> {
    pub kernel: K,
    pub currency: Currency,
    pub epsilon: Price,
    pub side: &'r mut Side<'a>,
    pub objects: &'r mut Side<'a>,
    pub market: &'r mut Market,
    pub bidders: &'r mut [Bidder],
    pub watch: &'r Watch<'r>,
}

/// Buffers that every bid reuses.
#[derive(Default)]
struct Desk {
    queue: VecDeque<u32>,
    /// The value of each candidate's cheapest foreign slice, with its place on the list.
    offers: BinaryHeap<Reverse<(Price, u32)>>,
    /// For each object, the current bidder's slice of it.
    own: Vec<u32>,
}

impl<K: Kernel> Round<'_, '_, K> {
    pub fn run(&mut self) -> Result<()> {
        let mut desk = Desk {
            own: vec![NOBODY; self.objects.len()],
            ..Desk::default()
        };
        desk.queue.extend(
            (0..)
                .zip(&*self.bidders)
                .filter(|(_, bidder)| bidder.need > 0)
                .map(|(index, _)| index),
        );
        let (points, size) = (
            self.side.len() + self.objects.len(),
            self.side.len().max(self.objects.len()),
        );
        while let Some(bidder) = desk.queue.pop_front() {
            self.bid(bidder as usize, &mut desk)?;
            if self.market.len() > MOST_SLICES * points {
                let mut slices: Vec<Slice> = self.market.drain().collect();
                cancel_cycles(&mut slices, size, self.watch)?;
                for slice in slices.into_iter().filter(|slice| slice.mass > 0) {
                    self.market.insert(slice);
                }
            }
        }
        Ok(())
    }

    /// The bidder takes the best slices until it has its mass, and raises the prices of all
    /// that it owns to the value of the next best, plus ε.
    fn bid(&mut self, bidder: usize, desk: &mut Desk) -> Result<()> {
        let (epsilon, diagonal) = (self.epsilon, self.side.diagonal[bidder]);
        let tolerance = epsilon / 4;
        let trust = epsilon * 0.0 as Price;
        let mut level = self.bidders[bidder].level;
        for &id in self.market.owned(bidder) {
            desk.own[self.market.slice(id).object as usize] = id;
        }
        self.list_offers(bidder, desk);
        let mut fresh = false;
        while self.bidders[bidder].need > 0 {
            self.watch.step(1 + desk.offers.len() / 256)?;
            let best = desk.offers.peek().map(|offer| offer.0);
            let value = best.map_or(UNAVAILABLE, |best| best.0);
            if !fresh
                && value.min(diagonal) - tolerance > self.side.candidates[bidder].bound + trust
            {
                self.refill(bidder, tolerance);
                self.list_offers(bidder, desk);
                fresh = true;
            } else if let Some((value, place)) =
                best.filter(|_| diagonal - value > epsilon - tolerance)
            {
                // The slice's price must rise, or two bidders could trade it for ever.
                if level < value + tolerance {
                    level = value + epsilon - tolerance;
                }
                self.take(bidder, place as usize, level, desk);
                fresh = false;
            } else {
                (level, self.bidders[bidder].need) = (diagonal, 0);
            }
        }

        // As in the paper, a bidder with a single object looks past that object's other slices.
        let candidates = &self.side.candidates[bidder];
        if let ([id], Some(best)) = (self.market.owned(bidder), desk.offers.peek())
            && self.market.slice(*id).object == candidates.objects[best.0.1 as usize]
        {
            desk.offers.pop();
        }
        let next = desk
            .offers
            .peek()
            .map_or(UNAVAILABLE, |offer| offer.0.0)
            .min(candidates.bound);
        let state = &mut self.bidders[bidder];
        state.idle += 1;
        let impatient = state.idle > PATIENCE + 2 * self.market.owned(bidder).len() as u32;
        if impatient || level > state.level || next + epsilon >= level + tolerance {
            level = (next + epsilon)
                .max(level)
                .max(state.level + tolerance)
                .min(diagonal);
            state.idle = 0;
        }
        let raised = std::mem::replace(&mut state.level, level) < level;
        for index in 0..self.market.owned(bidder).len() {
            let id = self.market.owned(bidder)[index];
            let object = self.market.slice(id).object as usize;
            desk.own[object] = NOBODY;
            if raised {
                self.market.reprice(id, level);
                self.publish(object);
            }
        }
        Ok(())
    }

    fn list_offers(&self, bidder: usize, desk: &mut Desk) {
        let mut offers = std::mem::take(&mut desk.offers).into_vec();
        offers.clear();
        let candidates = self.side.candidates[bidder].iter().zip(0..);
        offers.extend(candidates.map(|((object, cost), place)| {
            Reverse((cost + self.market.price_for(bidder as u32, object), place))
        }));
        desk.offers = offers.into();
    }

    fn refill(&mut self, bidder: usize, tolerance: Price) {
        let request = self
            .side
            .request(bidder, self.market.owned(bidder).len(), tolerance);
        let price = |object| self.market.price_for(bidder as u32, object);
        self.side.candidates[bidder].refill(
            self.kernel,
            self.currency,
            &mut self.objects.weights,
            &request,
            price,
        );
    }

    /// Takes as much as the bidder needs of the best slice on offer, splitting it if that is less.
    fn take(&mut self, bidder: usize, place: usize, level: Price, desk: &mut Desk) {
        let candidates = &self.side.candidates[bidder];
        let (object, cost) = (candidates.objects[place] as usize, candidates.costs[place]);
        let Some(id) = self.market.slice_for(bidder as u32, object) else {
            return;
        };
        let Slice {
            owner,
            mass: available,
            ..
        } = *self.market.slice(id);
        let mass = available.min(self.bidders[bidder].need);
        self.bidders[bidder].need -= mass;
        if let Some(loser) = self.bidders.get_mut(owner as usize) {
            if loser.need == 0 {
                desk.queue.push_back(owner);
            }
            loser.need += mass;
        }
        self.market.shrink(id, mass);
        if desk.own[object] == NOBODY {
            let slice = Slice {
                object: object as u32,
                owner: bidder as u32,
                mass,
                cost,
                price: level - cost,
            };
            desk.own[object] = self.market.insert(slice);
        } else {
            self.market.grow(desk.own[object], mass);
        }
        if mass == available {
            self.publish(object);
            if let Some(mut best) = desk.offers.peek_mut() {
                best.0.0 = cost + self.market.price_for(bidder as u32, object);
            }
        }
    }

    /// The tree weighs each object by its cheapest slice.
    #[inline]
    fn publish(&mut self, object: usize) {
        self.objects.weights.values[object] =
            self.currency.cost_below(self.market.cheapest(object));
    }
}
