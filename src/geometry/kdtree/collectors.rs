//! The ways to collect the points of least value from a search of a
//! [`TreeWithDuals`](super::TreeWithDuals).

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

/// Keeps the least value that each vector lane has seen, in `GROUPS` sets of lanes. The least of all
/// other values is the limit. This needs no branch, while an exact list of the best needs one for
/// each point.
pub(crate) struct BestPerLane<S: Simd, const GROUPS: usize> {
    /// Infinite in a lane that has seen nothing.
    pub values: [Lanes<S>; GROUPS],
    /// The block of each value. It is stored as a float, so that one mask selects both.
    blocks: [Lanes<S>; GROUPS],
    least_other: f64,
    tolerance: f64,
}

impl<S: Simd, const GROUPS: usize> BestPerLane<S, GROUPS> {
    /// Values from `ceiling` on are of no interest. The bound is lowered by `tolerance`, so that
    /// the search need not look at every object of a tie.
    #[inline(always)]
    pub fn new(simd: S, ceiling: f64, tolerance: f64) -> Self {
        let (values, blocks) = (Lanes::splat(simd, f64::INFINITY), Lanes::splat(simd, 0.0));
        Self { values: [values; GROUPS], blocks: [blocks; GROUPS], least_other: ceiling, tolerance }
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
        self.least_other - self.tolerance
    }

    #[inline(always)]
    fn tolerance(&self) -> f64 {
        self.tolerance
    }

    #[inline(always)]
    fn offer(&mut self, first_block: usize, values: [Lanes<S>; LEAF_BLOCKS]) {
        let simd = values[0].simd;
        let mut others = Lanes::splat(simd, self.least_other);
        let mut block = Lanes::splat(simd, f64::from(first_block as u32));
        for (index, values) in values.into_iter().enumerate() {
            let (best, blocks) =
                (&mut self.values[index % GROUPS], &mut self.blocks[index % GROUPS]);
            others = others.min(values.max(*best));
            *blocks = values.simd_lt(*best).select(block, *blocks);
            *best = best.min(values);
            block += 1.0;
        }
        self.least_other = others.reduce_min();
    }
}

/// Like [`BestPerLane`], but each lane keeps its two least values. About eight of the sixteen are
/// then below all the values that were not kept.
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

    /// Calls `visit` with each kept slot whose value is at most that of every slot that was not
    /// kept.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize)) {
        let slots = [self.0.slots(0), self.0.slots(1)];
        let ahead = self.0.values[0].simd_le(self.0.least_other).to_bitmask()
            | self.0.values[1].simd_le(self.0.least_other).to_bitmask() << LANES;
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
        let mut others = Lanes::splat(simd, kept.least_other);
        let mut first = Lanes::splat(simd, f64::from(first_block as u32));
        for mut values in values {
            let mut block = first;
            for (best, blocks) in kept.values.iter_mut().zip(&mut kept.blocks) {
                let wins = values.simd_lt(*best);
                (*blocks, block) = (wins.select(block, *blocks), wins.select(*blocks, block));
                (*best, values) = (best.min(values), best.max(values));
            }
            others = others.min(values);
            first += 1.0;
        }
        kept.least_other = others.reduce_min();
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
    /// The least values so far, as ordered integers, with the largest on top.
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
