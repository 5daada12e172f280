//! A bidder's best few objects, kept between its bids.
//!
//! While one side bids, the other side's weights only rise. So a bound on the values of the
//! objects left off the list stays true, and most bids need no search of the tree.

use fearless_simd::prelude::*;

use crate::geometry::kdtree::{Collector, WeightedTree, Winners};
use crate::geometry::kernel::{Block, Kernel};
use crate::geometry::lanes::{LANES, least, without};
use crate::geometry::metric::Point;

#[derive(Clone)]
pub(super) struct Shortlist {
    /// Infinite in the unused lanes.
    costs: [f64; LANES],
    objects: [u32; LANES],
    /// No object off the list has a lower value.
    pub bound: f64,
}

/// The best object on a list.
pub(super) struct BestOffer {
    pub object: usize,
    pub cost: f64,
    pub value: f64,
    /// The second least value on the list.
    pub second: f64,
}

impl Shortlist {
    pub const EMPTY: Self =
        Self { costs: [f64::INFINITY; LANES], objects: [0; LANES], bound: f64::NEG_INFINITY };

    #[inline(always)]
    pub fn choose<K: Kernel>(&self, kernel: K, weights: &[f64]) -> BestOffer {
        let mut gathered = [0.0; LANES];
        for (weight, &object) in gathered.iter_mut().zip(&self.objects) {
            *weight = weights[object as usize];
        }
        let values = kernel.load(&self.costs) + kernel.load(&gathered);
        let (value, lane) = least(values);
        let second = without(values, lane).reduce_min();
        BestOffer { object: self.objects[lane] as usize, cost: self.costs[lane], value, second }
    }

    /// Searches the tree for the best objects with values below `ceiling`.
    #[inline(never)]
    pub fn refill<K: Kernel>(
        &mut self,
        kernel: K,
        weights: &mut WeightedTree,
        point: Point,
        ceiling: f64,
        tolerance: f64,
    ) {
        kernel.vectorize(
            #[inline(always)]
            || {
                let nothing = kernel.splat(f64::INFINITY);
                let mut best = Winners::<_, 1>::new(kernel.simd(), ceiling, tolerance);
                weights.search(kernel, point, &mut best);
                (self.bound, self.objects) = (best.limit(), best.slots(0));
                let costs = kernel.costs(
                    point,
                    &Block::from_fn(|lane| weights.tree.point(self.objects[lane] as usize)),
                );
                self.costs = best.values[0].simd_lt(nothing).select(costs, nothing).to_array();
            },
        );
    }
}
