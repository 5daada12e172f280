//! The quickest ways to collect a few good objects from a search of the tree.
//!
//! Each lane keeps the best object that it has seen, and the least of all the losers bounds the
//! rest. That takes no branch, where a true list of the best would take one for each object.

use std::collections::BinaryHeap;

use fearless_simd::prelude::*;

use super::LEAF_BLOCKS;
use crate::numeric::float::{ordered, two_to};
use crate::numeric::lanes::{Bits, LANES, Lanes, Real};

/// Keeps the best points that a search finds.
pub(crate) trait Collector<S: Simd> {
    /// Only values below this are of interest. It never rises.
    fn limit(&self) -> f64;
    /// Values that are closer than this count as ties.
    fn tolerance(&self) -> f64 {
        0.0
    }
    /// The values of a leaf's points, block by block, from `first_block` on.
    fn offer(&mut self, first_block: usize, values: [Lanes<S>; LEAF_BLOCKS]);
}

pub(crate) struct BestPerLane<S: Simd, const GROUPS: usize> {
    /// Infinite in a lane that has seen nothing.
    pub values: [Lanes<S>; GROUPS],
    /// As floats, to share the values' masks.
    blocks: [Lanes<S>; GROUPS],
    runner_up: f64,
    tolerance: f64,
}

impl<S: Simd, const GROUPS: usize> BestPerLane<S, GROUPS> {
    /// Values from `ceiling` on are of no interest. The bound is lowered by `tolerance`, so that
    /// the search need not look at every object of a tie.
    #[inline(always)]
    pub fn new(simd: S, ceiling: f64, tolerance: f64) -> Self {
        let (values, blocks) = (Lanes::splat(simd, f64::INFINITY), Lanes::splat(simd, 0.0));
        Self { values: [values; GROUPS], blocks: [blocks; GROUPS], runner_up: ceiling, tolerance }
    }

    #[inline(always)]
    pub fn slots(&self, group: usize) -> [u32; LANES] {
        // Adding 2^52 leaves a small whole number in the low bits.
        let blocks = (self.blocks[group] + two_to(52)).to_array();
        std::array::from_fn(|lane| blocks[lane].to_bits() as u32 * LANES as u32 + lane as u32)
    }
}

impl<S: Simd, const GROUPS: usize> Collector<S> for BestPerLane<S, GROUPS> {
    #[inline(always)]
    fn limit(&self) -> f64 {
        self.runner_up - self.tolerance
    }

    #[inline(always)]
    fn tolerance(&self) -> f64 {
        self.tolerance
    }

    #[inline(always)]
    fn offer(&mut self, first_block: usize, values: [Lanes<S>; LEAF_BLOCKS]) {
        let simd = values[0].simd;
        let mut losers = Lanes::splat(simd, self.runner_up);
        let mut block = Lanes::splat(simd, f64::from(first_block as u32));
        for (index, values) in values.into_iter().enumerate() {
            let (best, blocks) =
                (&mut self.values[index % GROUPS], &mut self.blocks[index % GROUPS]);
            losers = losers.min(values.max(*best));
            *blocks = values.simd_lt(*best).select(block, *blocks);
            *best = best.min(values);
            block += 1.0;
        }
        self.runner_up = losers.reduce_min();
    }
}

/// As [`BestPerLane`], but each lane keeps its best two, so that about eight are ahead of every loser.
pub(crate) struct BestTwoPerLane<S: Simd>(BestPerLane<S, 2>);

impl<S: Simd> BestTwoPerLane<S> {
    #[inline(always)]
    pub fn new(simd: S, ceiling: f64, tolerance: f64) -> Self {
        Self(BestPerLane::new(simd, ceiling, tolerance))
    }

    /// A lower bound on all values.
    #[inline(always)]
    pub fn least(&self) -> f64 {
        self.0.values[0].reduce_min().smaller(self.limit())
    }

    /// Shows `visit` the slots that no loser beats.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize)) {
        let slots = [self.0.slots(0), self.0.slots(1)];
        let ahead = self.0.values[0].simd_le(self.0.runner_up).to_bitmask()
            | self.0.values[1].simd_le(self.0.runner_up).to_bitmask() << LANES;
        for place in Bits(ahead) {
            visit(slots.as_flattened()[place % (2 * LANES)] as usize);
        }
    }
}

impl<S: Simd> Collector<S> for BestTwoPerLane<S> {
    #[inline(always)]
    fn limit(&self) -> f64 {
        self.0.limit()
    }

    #[inline(always)]
    fn tolerance(&self) -> f64 {
        self.0.tolerance
    }

    #[inline(always)]
    fn offer(&mut self, first_block: usize, values: [Lanes<S>; LEAF_BLOCKS]) {
        let (simd, kept) = (values[0].simd, &mut self.0);
        let mut losers = Lanes::splat(simd, kept.runner_up);
        let mut first = Lanes::splat(simd, f64::from(first_block as u32));
        for mut values in values {
            let mut block = first;
            for (best, blocks) in kept.values.iter_mut().zip(&mut kept.blocks) {
                let wins = values.simd_lt(*best);
                (*blocks, block) = (wins.select(block, *blocks), wins.select(*blocks, block));
                (*best, values) = (best.min(values), best.max(values));
            }
            losers = losers.min(values);
            first += 1.0;
        }
        kept.runner_up = losers.reduce_min();
    }
}

/// Keeps only the least value. The search may miss one that is less by `tolerance`.
pub(crate) struct Minimum {
    pub value: f64,
    pub tolerance: f64,
}

impl<S: Simd> Collector<S> for Minimum {
    #[inline(always)]
    fn limit(&self) -> f64 {
        self.value - self.tolerance
    }

    #[inline(always)]
    fn offer(&mut self, _: usize, [first, second]: [Lanes<S>; LEAF_BLOCKS]) {
        self.value = first.min(second).reduce_min().smaller(self.value);
    }
}

/// Keeps the `count` least values exactly, in a heap.
pub(crate) struct BestK {
    /// The least values so far, the worst on top.
    heap: BinaryHeap<(i64, u32)>,
    count: usize,
    limit: f64,
    tolerance: f64,
}

impl BestK {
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

impl<S: Simd> Collector<S> for BestK {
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
