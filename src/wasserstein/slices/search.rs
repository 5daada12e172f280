//! The slice auction's view of the k-d tree: the best objects, as many as a bidder asks for.

use std::collections::BinaryHeap;

use fearless_simd::prelude::*;

use super::fixed_point::{FixedPoint, Integer};
use crate::geometry::kdtree::{Collector, LEAF_BLOCKS, WeightedTree, Winners};
use crate::geometry::kernel::Kernel;
use crate::geometry::lanes::{Bits, LANES, Lanes};
use crate::geometry::metric::{Metric, Point, ordered, two_to};

/// Objects on a list beyond the bidder's own: more mean fewer searches and slower bids.
const SPARE: usize = 6;

/// A bidder that owns more objects than this would find little but its own in the quick search.
const FEW_OWNED: usize = 5;

/// The vectorised steps of the slice auction, so that the rest is compiled only once.
pub(in crate::wasserstein) trait Scan {
    /// Finds the `best.length` best objects.
    fn best(&self, weights: &mut WeightedTree, point: Point, best: &mut Best);
    /// Several times faster: finds the best few, among some others.
    fn few(&self, weights: &mut WeightedTree, point: Point, best: &mut Best);
}

impl<K: Kernel> Scan for K {
    fn best(&self, weights: &mut WeightedTree, point: Point, best: &mut Best) {
        self.vectorize(
            #[inline(always)]
            || weights.search(*self, point, best),
        );
        best.slots.extend(best.heap.drain().map(|(_, slot)| slot));
    }

    fn few(&self, weights: &mut WeightedTree, point: Point, best: &mut Best) {
        self.vectorize(
            #[inline(always)]
            || {
                let mut winners =
                    Winners::<_, LEAF_BLOCKS>::new(self.simd(), best.limit, best.tolerance);
                weights.search(*self, point, &mut winners);
                for (group, values) in winners.values.into_iter().enumerate() {
                    let (slots, wanted) =
                        (winners.slots(group), values.simd_lt(best.limit).to_bitmask());
                    best.slots.extend(Bits(wanted).map(|lane| slots[lane % LANES]));
                }
                best.limit = winners.limit();
            },
        );
    }
}

pub(super) struct Search<'a, P> {
    scan: &'a dyn Scan,
    metric: Metric,
    fixed_point: FixedPoint,
    best: Best,
    /// The last search's objects as (value, object, cost).
    pub found: Vec<(P, u32, P)>,
}

/// One search for a bidder's candidates.
pub(super) struct Request<P> {
    pub point: Point,
    /// The cost of the diagonal: dearer objects are of no interest.
    pub ceiling: P,
    /// How far above the bound the best candidate may be.
    pub tolerance: P,
    /// The number of objects of which the bidder owns a slice.
    pub owned: usize,
}

impl<'a, P: Integer> Search<'a, P> {
    pub fn new(scan: &'a dyn Scan, metric: Metric, fixed_point: FixedPoint) -> Self {
        let best = Best {
            heap: BinaryHeap::new(),
            slots: Vec::new(),
            length: 0,
            limit: 0.0,
            tolerance: 0.0,
        };
        Self { scan, metric, fixed_point, best, found: Vec::new() }
    }

    /// Fills `found`, and returns a bound on the values of all other objects. The tree's weights
    /// are rounded down from the exact `price` of each object; where that rounding hides the
    /// order of many objects, the search widens until it holds them all.
    pub fn run(
        &mut self,
        weights: &mut WeightedTree,
        request: &Request<P>,
        price: impl Fn(usize) -> P,
    ) -> P {
        let (fixed_point, wanted) = (self.fixed_point, SPARE + request.owned * 3 / 2);
        let ceiling =
            fixed_point.cost(request.ceiling) * (1.0 + two_to(-48)) + 4.0 * fixed_point.unit;
        self.best.length = wanted;
        self.best.tolerance = fixed_point.cost(request.tolerance) * 0.75;
        let mut quick = request.owned <= FEW_OWNED;
        let mut bound;
        loop {
            self.best.limit = ceiling;
            if quick {
                self.scan.few(weights, request.point, &mut self.best);
            } else {
                self.scan.best(weights, request.point, &mut self.best);
            }
            bound = fixed_point.price_below::<P>(self.best.limit);
            self.found.clear();
            self.found.extend(self.best.slots.drain(..).map(|object| {
                let cost = fixed_point
                    .price(self.metric.cost(request.point, weights.tree.point(object as usize)));
                (price(object as usize) + cost, object, cost)
            }));
            let least = self.found.iter().map(|found| found.0).fold(request.ceiling, P::min);
            if least <= bound + request.tolerance || self.best.limit == ceiling {
                break;
            }
            self.best.length *= if std::mem::take(&mut quick) { 1 } else { 4 };
        }
        if self.found.len() > wanted {
            bound = bound.min(self.found.select_nth_unstable_by_key(wanted, |found| found.0).1.0);
            self.found.truncate(wanted);
        }
        bound
    }
}

/// The least values so far, the worst on top.
pub(in crate::wasserstein) struct Best {
    heap: BinaryHeap<(i64, u32)>,
    /// The result.
    slots: Vec<u32>,
    length: usize,
    limit: f64,
    tolerance: f64,
}

impl<S: Simd> Collector<S> for Best {
    #[inline(always)]
    fn limit(&self) -> f64 {
        self.limit
    }

    #[inline(always)]
    fn offer(&mut self, first_block: usize, values: [Lanes<S>; LEAF_BLOCKS]) {
        for (block, values) in (first_block..).zip(values) {
            for lane in Bits(values.simd_lt(self.limit).to_bitmask()) {
                self.insert(block * LANES + lane, values.to_array()[lane % LANES]);
            }
        }
    }
}

impl Best {
    #[inline(always)]
    fn insert(&mut self, slot: usize, value: f64) {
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
