//! A bidder's best objects, with exact costs: the slice auction's shortlist, of any length.

use std::collections::BinaryHeap;

use super::price::{Currency, Price, UNAVAILABLE};
use crate::kdtree::{Collector, Weights};
use crate::kernel::Kernel;
use crate::metric::{Point, two_to};

#[derive(Clone)]
pub(super) struct Candidates {
    pub objects: Vec<u32>,
    pub costs: Vec<Price>,
    /// No object off the list has a lower value.
    pub bound: Price,
}

/// One search for a bidder's candidates.
pub(super) struct Request {
    pub point: Point,
    /// The cost of the diagonal: dearer objects are of no interest.
    pub ceiling: Price,
    /// How far above the new bound the best candidate may be.
    pub tolerance: Price,
    pub length: usize,
}

impl Candidates {
    pub const EMPTY: Self = Self {
        objects: Vec::new(),
        costs: Vec::new(),
        bound: -UNAVAILABLE,
    };

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (usize, Price)> {
        self.objects
            .iter()
            .map(|&object| object as usize)
            .zip(self.costs.iter().copied())
    }

    /// Searches the tree, whose weights are rounded down from the exact `price` of each object.
    /// Where rounding hides the order of many objects, the search widens until it holds them all.
    #[inline(never)]
    pub fn refill<K: Kernel>(
        &mut self,
        kernel: K,
        currency: Currency,
        weights: &mut Weights,
        request: &Request,
        price: impl Fn(usize) -> Price,
    ) {
        let ceiling = currency.cost(request.ceiling) * (1.0 + two_to(-48)) + currency.cost(4);
        let mut length = request.length;
        let mut found = loop {
            let tolerance = currency.cost(request.tolerance) * 0.75;
            let mut best = Best {
                heap: BinaryHeap::with_capacity(length),
                length,
                limit: ceiling,
                tolerance,
            };
            kernel.vectorize(
                #[inline(always)]
                || weights.search(kernel, request.point, &mut best),
            );
            self.bound = currency.price_below(best.limit);
            let exact = |(_, object): (i64, u32)| {
                let cost = currency.price(
                    kernel
                        .metric()
                        .cost(request.point, weights.tree.point(object as usize)),
                );
                (cost + price(object as usize), object, cost)
            };
            let found: Vec<_> = best.heap.into_iter().map(exact).collect();
            let least = found
                .iter()
                .map(|found| found.0)
                .fold(request.ceiling, Price::min);
            if found.len() < length || least <= self.bound + request.tolerance {
                break found;
            }
            length *= 4;
        };
        if found.len() > request.length {
            self.bound = self
                .bound
                .min(found.select_nth_unstable(request.length).1.0);
            found.truncate(request.length);
        }
        self.objects.clear();
        self.costs.clear();
        // A bidder that once owned much must not keep the memory for it.
        self.objects.shrink_to(2 * found.len());
        self.costs.shrink_to(2 * found.len());
        self.objects.extend(found.iter().map(|found| found.1));
        self.costs.extend(found.iter().map(|found| found.2));
    }
}

/// The least values so far, the worst on top.
struct Best {
    heap: BinaryHeap<(i64, u32)>,
    length: usize,
    limit: f64,
    tolerance: f64,
}

/// Maps the bits of a float to an integer of the same order, and back.
#[inline(always)]
fn ordered(bits: i64) -> i64 {
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

impl Collector for Best {
    #[inline(always)]
    fn limit(&self) -> f64 {
        self.limit
    }

    #[inline(always)]
    fn offer(&mut self, slot: usize, value: f64) {
        let entry = (ordered(value.to_bits() as i64), slot as u32);
        if self.heap.len() < self.length {
            self.heap.push(entry);
        } else if let Some(mut worst) = self.heap.peek_mut().filter(|worst| entry.0 < worst.0) {
            *worst = entry;
        }
        if let Some(worst) = self.heap.peek().filter(|_| self.heap.len() == self.length) {
            self.limit = f64::from_bits(ordered(worst.0) as u64) - self.tolerance;
        }
    }
}
