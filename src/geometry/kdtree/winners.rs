//! The quickest ways to collect a few good objects from a search of the tree.
//!
//! Each lane keeps the best object that it has seen, and the least of all the losers bounds the
//! rest. That takes no branch, where a true list of the best would take one for each object.

use fearless_simd::prelude::*;

use super::LEAF_BLOCKS;
use super::weights::Collector;
use crate::geometry::lanes::{Bits, LANES, Lanes, Real};
use crate::geometry::metric::two_to;

pub(crate) struct Winners<S: Simd, const GROUPS: usize> {
    /// Infinite in a lane that has seen nothing.
    pub values: [Lanes<S>; GROUPS],
    /// As floats, to share the values' masks.
    blocks: [Lanes<S>; GROUPS],
    runner_up: f64,
    tolerance: f64,
}

impl<S: Simd, const GROUPS: usize> Winners<S, GROUPS> {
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

impl<S: Simd, const GROUPS: usize> Collector<S> for Winners<S, GROUPS> {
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

/// As [`Winners`], but each lane keeps its best two, so that about eight are ahead of every loser.
pub(crate) struct Podium<S: Simd>(Winners<S, 2>);

impl<S: Simd> Podium<S> {
    #[inline(always)]
    pub fn new(simd: S, ceiling: f64, tolerance: f64) -> Self {
        Self(Winners::new(simd, ceiling, tolerance))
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

impl<S: Simd> Collector<S> for Podium<S> {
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
pub(crate) struct Least {
    pub value: f64,
    pub tolerance: f64,
}

impl<S: Simd> Collector<S> for Least {
    #[inline(always)]
    fn limit(&self) -> f64 {
        self.value - self.tolerance
    }

    #[inline(always)]
    fn offer(&mut self, _: usize, [first, second]: [Lanes<S>; LEAF_BLOCKS]) {
        self.value = first.min(second).reduce_min().smaller(self.value);
    }
}
