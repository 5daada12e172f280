//! Jacobi bidding: all unassigned bidders bid at the same prices, and each object goes to its
//! highest bid. Bidders who agree on the best object, as the projections do, mostly bid in vain.

use crate::auction::{Bid, Market, Search};

pub fn round<S: Search>(market: &mut Market<S>) {
    let mut waiting: Vec<usize> = (0..market.graph.size()).collect();
    let mut highest: Vec<Option<Bid>> = vec![None; waiting.len()];
    let mut wanted = Vec::new();
    while !waiting.is_empty() {
        for bidder in std::mem::take(&mut waiting) {
            let bid = market.bid(bidder);
            match &mut highest[bid.object] {
                Some(rival) if rival.price >= bid.price => waiting.push(bidder),
                Some(rival) => waiting.push(std::mem::replace(rival, bid).bidder),
                none => wanted.push(none.insert(bid).object),
            }
        }
        for bid in wanted.drain(..).filter_map(|object| highest[object].take()) {
            waiting.extend(market.accept(bid));
        }
    }
}
