//! A round of the Gauss–Seidel auction (paper, section 4), with the diagonal as an option.
//!
//! One side bids until each of its points has a partner or rests at the diagonal, or until the
//! budget is spent. A phase is such a round, and a reverse one in which the other side's unmatched
//! points bid by the same code. The result only suggests weights to the finish.
//!
//! Invariant: every point has a weight `w >= -d`, and partners have `c + w + w' = 0`.

use std::ops::{Add, Sub};

use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::interrupt::Interrupt;

/// A displaced point bids at once, while its neighbours are in cache, up to this many in a row.
/// A longer chain is a price war, which waits until the others have had their turn.
const LONGEST_CHAIN: usize = 8;

/// A bidder's best object.
pub(super) struct Offer<N> {
    pub object: usize,
    pub value: N,
    /// The most that the bidder would pay before it turns to its second best.
    pub second: N,
    /// The ε of this bid: the least by which it raises the object's weight.
    pub step: N,
}

/// Some bidders of one side, and all the objects of the other.
pub(super) trait Market {
    type Cost: Copy + PartialOrd + Add<Output = Self::Cost> + Sub<Output = Self::Cost>;

    fn best(&mut self, bidder: usize) -> Offer<Self::Cost>;
    fn diagonal(&self, bidder: usize) -> Self::Cost;
    /// What a bidder pays, which is minus its weight.
    fn outlay(&self, bidder: usize) -> Self::Cost;
    fn set_outlay(&mut self, bidder: usize, outlay: Self::Cost);
    fn raise(&mut self, object: usize, rise: Self::Cost);
}

pub(super) struct Round<'a, M> {
    pub market: M,
    /// Each bidder's object, and each object's bidder. Any other number stands for none.
    pub held: &'a mut [u32],
    pub owners: &'a mut [u32],
}

impl<M: Market> Round<'_, M> {
    /// In a forward round every bidder reconsiders; in a reverse one only those bid that are
    /// neither matched nor resting. Returns false if `patience` bids for each bidder are not
    /// enough.
    #[inline(always)]
    pub fn run(
        &mut self,
        is_forward: bool,
        patience: usize,
        interrupt: &Interrupt,
    ) -> Result<bool> {
        let (mut waiting, mut count) = (vec![0; self.held.len()], 0);
        for (bidder, &held) in self.held.iter().enumerate() {
            let is_restless = self.market.outlay(bidder) < self.market.diagonal(bidder);
            waiting[count] = bidder as u32;
            count += usize::from(is_forward | (is_restless & (held == DIAGONAL)));
        }
        let mut bids = 0;
        while count > 0 && bids <= patience * self.held.len() {
            for place in 0..std::mem::take(&mut count) {
                let (mut bidder, before) = (waiting[place], bids);
                while bidder != DIAGONAL && bids - before < LONGEST_CHAIN {
                    bidder = self.bid(bidder as usize);
                    bids += 1;
                }
                interrupt.pass(bids - before)?;
                waiting[count] = bidder;
                count += usize::from(bidder != DIAGONAL);
            }
        }
        Ok(count == 0)
    }

    /// Returns the bidder that is displaced, or `DIAGONAL`.
    #[inline(always)]
    fn bid(&mut self, bidder: usize) -> u32 {
        let Offer { object, value, second, step } = self.market.best(bidder);
        let (diagonal, held) = (self.market.diagonal(bidder), self.held[bidder]);
        if held != DIAGONAL {
            if self.market.outlay(bidder) <= value + step {
                return DIAGONAL;
            }
            (self.held[bidder], self.owners[held as usize]) = (DIAGONAL, DIAGONAL);
        }
        if diagonal <= value + step {
            self.market.set_outlay(bidder, diagonal);
            return DIAGONAL;
        }
        // The weight rises until the second best is as good, and by ε at least. Going a further
        // ε, as the paper does, would leave every bidder with slack to undo.
        let outlay = if second > value + step { second } else { value + step };
        let outlay = if outlay < diagonal { outlay } else { diagonal };
        self.market.set_outlay(bidder, outlay);
        self.market.raise(object, outlay - value);
        self.held[bidder] = object as u32;
        let displaced = std::mem::replace(&mut self.owners[object], bidder as u32);
        let Some(held) = self.held.get_mut(displaced as usize) else { return DIAGONAL };
        *held = DIAGONAL;
        displaced
    }
}
