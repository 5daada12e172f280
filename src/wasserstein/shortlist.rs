//! A bidder's best few objects, kept between its bids.
//!
//! While one side bids, the other side's weights only rise. So a bound on the values of the
//! objects left off the list stays true, and most bids need no search of the tree.

use fearless_simd::prelude::*;

use crate::kdtree::{Collector, Weights};
use crate::kernel::{Block, Kernel};
use crate::lanes::{LANES, Lanes, least};
use crate::metric::Point;

#[derive(Clone)]
pub(super) struct Shortlist {
    /// Infinite in the unused lanes.
    costs: [f64; LANES],
    objects: [u32; LANES],
    /// No object off the list has a lower value.
    pub bound: f64,
}

/// The best object on a list.
pub(super) struct Choice {
    pub object: usize,
    pub cost: f64,
    pub value: f64,
    /// The second least value on the list.
    pub second: f64,
}

impl Shortlist {
    pub const EMPTY: Self = Self {
        costs: [f64::INFINITY; LANES],
        objects: [0; LANES],
        bound: f64::NEG_INFINITY,
    };

    #[inline(always)]
    fn values<K: Kernel>(&self, kernel: K, weights: &[f64]) -> Lanes<K::S> {
        let mut gathered = [0.0; LANES];
        for (weight, &object) in gathered.iter_mut().zip(&self.objects) {
            *weight = weights[object as usize];
        }
        kernel.load(&self.costs) + kernel.load(&gathered)
    }

    #[inline(always)]
    pub fn choose<K: Kernel>(&self, kernel: K, weights: &[f64]) -> Choice {
        let values = self.values(kernel, weights);
        let (value, lane) = least(values);
        let is_best = kernel
            .load(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0])
            .simd_eq(lane as f64);
        let second = is_best
            .select(kernel.splat(f64::INFINITY), values)
            .reduce_min();
        Choice {
            object: self.objects[lane] as usize,
            cost: self.costs[lane],
            value,
            second,
        }
    }

    /// Searches the tree for the best objects with values below `ceiling`. Objects that would
    /// gain less than `tolerance` on the list's last are passed over, which keeps ties cheap.
    #[inline(never)]
    pub fn refill<K: Kernel>(
        &mut self,
        kernel: K,
        weights: &mut Weights,
        point: Point,
        ceiling: f64,
        tolerance: f64,
    ) {
        kernel.vectorize(
            #[inline(always)]
            || {
                // The objects of the old list show how far the search has to go.
                let last = self.values(kernel, &weights.values).reduce_max() + 2.0 * tolerance;
                let last = last.min(ceiling);
                let mut best = Best {
                    values: kernel.splat(last),
                    objects: kernel.splat(-1.0),
                    tolerance,
                };
                weights.search(kernel, point, &mut best);
                self.bound = best.limit();
                for (object, found) in self
                    .objects
                    .iter_mut()
                    .zip(best.objects.max(0.0).to_array())
                {
                    *object = found as u32;
                }
                let block = Block::from_fn(|lane| weights.tree.point(self.objects[lane] as usize));
                let costs = kernel.costs(point, &block);
                self.costs = best
                    .objects
                    .simd_lt(0.0)
                    .select(kernel.splat(f64::INFINITY), costs)
                    .to_array();
            },
        );
    }
}

/// The least values so far, sorted, with their objects (as floats, to share the lanes' masks).
struct Best<S: Simd> {
    values: Lanes<S>,
    objects: Lanes<S>,
    tolerance: f64,
}

impl<S: Simd> Collector for Best<S> {
    #[inline(always)]
    fn limit(&self) -> f64 {
        self.values.to_array()[LANES - 1] - self.tolerance
    }

    /// An insertion without branches: each lane keeps its entry, or takes the new one or its neighbour's.
    #[inline(always)]
    fn offer(&mut self, slot: usize, value: f64) {
        let simd = self.values.simd;
        let before = self.values.shift_elements_right::<1>(f64::NEG_INFINITY);
        let objects_before = self.objects.shift_elements_right::<1>(0.0);
        let incoming = before
            .simd_gt(value)
            .select(objects_before, Lanes::splat(simd, slot as u32 as f64));
        self.objects = self.values.simd_gt(value).select(incoming, self.objects);
        self.values = self.values.min(before.max(value));
    }
}
