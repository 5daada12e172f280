//! Gauss–Seidel bidding: one bid at a time, and every bid wins.

use std::collections::VecDeque;

use crate::auction::{Market, Search};

pub fn round<S: Search>(market: &mut Market<S>) {
    let mut waiting: VecDeque<usize> = (0..market.graph.size()).collect();
    while let Some(bidder) = waiting.pop_front() {
        let bid = market.bid(bidder);
        waiting.extend(market.accept(bid));
    }
}
