//! A true list of the best objects of a search, of any length.

use std::collections::BinaryHeap;

use fearless_simd::prelude::*;

use super::LEAF_BLOCKS;
use super::weights::Collector;
use crate::geometry::lanes::{Bits, LANES, Lanes};
use crate::geometry::metric::ordered;

pub(crate) struct Best {
    /// The least values so far, the worst on top.
    heap: BinaryHeap<(i64, u32)>,
    count: usize,
    limit: f64,
    tolerance: f64,
}

impl Best {
    /// Keeps up to `count` values below `ceiling`. Those within `tolerance` count as ties.
    pub fn new(count: usize, ceiling: f64, tolerance: f64) -> Self {
        Self { heap: BinaryHeap::new(), count, limit: ceiling, tolerance }
    }

    /// Lists the slots, and returns a lower bound on the values of all others.
    pub fn finish(self, slots: &mut Vec<u32>) -> f64 {
        slots.clear();
        slots.extend(self.heap.into_iter().map(|(_, slot)| slot));
        self.limit
    }

    fn insert(&mut self, slot: usize, value: f64) {
        let entry = (ordered(value.to_bits() as i64), slot as u32);
        if self.heap.len() < self.count {
            self.heap.push(entry);
        } else if let Some(mut worst) = self.heap.peek_mut().filter(|worst| entry.0 < worst.0) {
            *worst = entry;
        }
        if let Some(worst) = self.heap.peek().filter(|_| self.heap.len() == self.count) {
            self.limit = f64::from_bits(ordered(worst.0) as u64) - self.tolerance;
        }
    }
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
