//! A round of the Gauss–Seidel auction (Bertsekas; paper, section 4), with the diagonal as an
//! option.
//!
//! One side bids until each of its points has a partner or has chosen the diagonal. A phase is a
//! forward round and then a reverse round, in which the free objects bid by the same code.
//!
//! Each search for a best object starts before the previous bid is placed, so that the processor
//! overlaps the two. If that bid takes the object found, the searching bidder is queued again.
//! Neighbours often want the same object, so the two halves of the bidders take turns.
//!
//! Invariant: every point has a dual `w >= -d`, and partners have `c + w + w' = 0`.

use std::ops::{Add, Sub};

use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::runtime::Context;

/// A search may overlook an object that is better by this share of ε. A larger share prunes ties
/// sooner, and makes each bid raise a dual by less.
pub const TOLERANCE: f64 = 0.25;

/// A bidder keeps its candidates until the best is this many ε above the bound on the other
/// objects, whose duals have mostly risen too. A larger number saves searches, and leaves more
/// slack.
pub const STALENESS: f64 = 3.0;

#[derive(Clone, Copy)]
pub struct Offer<N> {
    pub object: usize,
    pub value: N,
    /// The most that the bidder would pay before it turns to its second best.
    pub second: N,
    /// The ε of this bid: the least by which it raises the object's dual.
    pub step: N,
}

/// Some bidders of one side, and all the objects of the other.
pub trait Market {
    type Cost: Copy + PartialOrd + Add<Output = Self::Cost> + Sub<Output = Self::Cost>;

    fn best(&mut self, bidder: usize) -> Offer<Self::Cost>;
    fn diagonal(&self, bidder: usize) -> Self::Cost;
    /// A bidder's outlay is minus its dual.
    fn outlay(&self, bidder: usize) -> Self::Cost;
    fn set_outlay(&mut self, bidder: usize, outlay: Self::Cost);
    fn raise(&mut self, object: usize, rise: Self::Cost);

    /// Whether a bidder is free and its outlay is still below its diagonal cost.
    #[inline(always)]
    fn must_bid(&self, bidder: usize, held: u32) -> bool {
        (self.outlay(bidder) < self.diagonal(bidder)) & (held == DIAGONAL)
    }
}

pub struct Round<'a, M> {
    pub market: &'a mut M,
    /// Each bidder's object and each object's bidder. An index out of range stands for none.
    pub held: &'a mut [u32],
    pub owners: &'a mut [u32],
}

impl<M: Market> Round<'_, M> {
    /// In a forward round every bidder reconsiders its object; in a reverse round only those that
    /// [`Market::must_bid`] do. Returns false if `patience` bids for each bidder are not enough.
    #[inline(always)]
    pub fn run(&mut self, is_forward: bool, patience: usize, context: &Context) -> Result<bool> {
        // This ring buffer never overflows, as a bid displaces at most one bidder.
        let mut queue = vec![0; (self.held.len() + 1).next_power_of_two()];
        let (mask, mut head, mut tail) = (queue.len() - 1, 0, 0);
        let half = self.held.len().div_ceil(2);
        for place in 0..self.held.len() {
            let bidder = place / 2 + place % 2 * half;
            queue[tail] = bidder as u32;
            tail += usize::from(is_forward | self.market.must_bid(bidder, self.held[bidder]));
        }
        let (mut pending, mut taken) = (None, DIAGONAL);
        while (head < tail || pending.is_some()) && head <= patience * self.held.len() {
            let mut next = None;
            if head < tail {
                let bidder = queue[head & mask];
                (next, head) = (Some((bidder, self.market.best(bidder as usize))), head + 1);
            }
            let outdated = std::mem::replace(&mut taken, DIAGONAL);
            if let Some((mut waiting, offer)) = std::mem::replace(&mut pending, next) {
                if offer.object != outdated as usize {
                    (taken, waiting) = self.bid(waiting as usize, offer);
                }
                queue[tail & mask] = waiting;
                tail += usize::from(waiting != DIAGONAL);
            }
            context.tick(1)?;
        }
        Ok(head == tail && pending.is_none())
    }

    /// Returns the object that is taken and the bidder that is displaced, or `DIAGONAL` for either.
    #[inline(always)]
    fn bid(&mut self, bidder: usize, offer: Offer<M::Cost>) -> (u32, u32) {
        let Offer { object, value, second, step } = offer;
        let (diagonal, held) = (self.market.diagonal(bidder), self.held[bidder]);
        if held != DIAGONAL {
            if self.market.outlay(bidder) <= value + step {
                return (DIAGONAL, DIAGONAL);
            }
            (self.held[bidder], self.owners[held as usize]) = (DIAGONAL, DIAGONAL);
        }
        if diagonal <= value + step {
            self.market.set_outlay(bidder, diagonal);
            return (DIAGONAL, DIAGONAL);
        }
        // The dual rises until the second best is as good, and by ε at least. Going a further
        // ε, as the paper does, would leave every bidder with slack to undo.
        let outlay = if second > value + step { second } else { value + step };
        let outlay = if outlay < diagonal { outlay } else { diagonal };
        self.market.set_outlay(bidder, outlay);
        self.market.raise(object, outlay - value);
        self.held[bidder] = object as u32;
        let displaced = std::mem::replace(&mut self.owners[object], bidder as u32);
        let Some(held) = self.held.get_mut(displaced as usize) else {
            return (object as u32, DIAGONAL);
        };
        *held = DIAGONAL;
        (object as u32, displaced)
    }
}
