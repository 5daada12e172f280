//! The auction with ε-scaling and the paper's rule for stopping.
//!
//! The search among B's points and the order of the bids are the caller's choice.

use std::collections::BTreeSet;

use crate::graph::{Graph, Point};

/// The least and second least of length plus price, and the object that has the least.
pub struct BestTwo {
    object: usize,
    first: f64,
    pub second: f64,
}

impl BestTwo {
    pub fn offer(&mut self, object: usize, value: f64) {
        if value < self.first {
            *self = Self { object, first: value, second: self.first };
        } else if value < self.second {
            self.second = value;
        }
    }
}

/// Finds the best of B's points for one of A's.
pub trait Search {
    fn offer_best(&mut self, bidder: usize, point: Point, best: &mut BestTwo);
    fn set_price(&mut self, object: usize, price: f64);
}

#[derive(Clone, Copy)]
pub struct Bid {
    pub bidder: usize,
    pub object: usize,
    pub price: f64,
}

pub struct Market<'a, S> {
    pub graph: Graph<'a>,
    search: S,
    epsilon: f64,
    prices: Vec<f64>,
    owners: Vec<Option<usize>>,
    /// The projections among the objects, by the bits of their price, which sort as it does.
    projections: BTreeSet<(u64, usize)>,
}

impl<S: Search> Market<'_, S> {
    pub fn bid(&mut self, bidder: usize) -> Bid {
        let twin = self.graph.twin(bidder);
        let first = self.graph.length(bidder, twin) + self.prices[twin];
        let mut best = BestTwo { object: twin, first, second: f64::INFINITY };
        if let Some(&point) = self.graph.a.get(bidder) {
            self.search.offer_best(bidder, point, &mut best);
        } else {
            for &(_, object) in self.projections.iter().take(2) {
                best.offer(object, self.prices[object]);
            }
        }
        let margin = if best.second.is_finite() { best.second - best.first } else { 0.0 };
        Bid { bidder, object: best.object, price: self.prices[best.object] + margin + self.epsilon }
    }

    /// Sells the object, and returns its former owner.
    pub fn accept(&mut self, Bid { bidder, object, price }: Bid) -> Option<usize> {
        if object < self.graph.b.len() {
            self.search.set_price(object, price);
        } else {
            self.projections.remove(&(self.prices[object].to_bits(), object));
            self.projections.insert((price.to_bits(), object));
        }
        self.prices[object] = price;
        self.owners[object].replace(bidder)
    }
}

/// `round` takes the market from no assignment to a perfect one.
pub fn wasserstein<S: Search>(
    graph: Graph,
    search: S,
    round: impl Fn(&mut Market<S>),
    delta: f64,
) -> f64 {
    let size = graph.size();
    let mut market = Market {
        graph,
        search,
        epsilon: graph.diameter() / 4.0,
        prices: vec![0.0; size],
        owners: vec![None; size],
        projections: (graph.b.len()..size).map(|object| (0, object)).collect(),
    };
    loop {
        round(&mut market);
        let owners = market.owners.iter_mut().map(|owner| owner.take().expect("all are sold"));
        let cost: f64 = owners.zip(0..).map(|(bidder, object)| graph.length(bidder, object)).sum();
        if cost == 0.0 || cost <= (1.0 + delta) * (cost - size as f64 * market.epsilon) {
            return cost;
        }
        market.epsilon /= 5.0;
    }
}
