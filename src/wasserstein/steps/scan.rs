//! The vectorised steps of the solvers on k-d trees, as one object. The solvers themselves are then
//! compiled once, and not for every instruction set, norm and order.
//!
//! A search needs [`Scan::refresh`] first. Each reports its work.

use fearless_simd::prelude::*;

use crate::error::Result;
use crate::geometry::kdtree::{
    BestK, BestPerLane, BestTwoPerLane, Collector, LEAF, LEAF_BLOCKS, Minimum, TreeWithDuals,
};
use crate::geometry::kernel::{Block, Kernel};
use crate::geometry::metric::Point;
use crate::numeric::lanes::{Bits, LANES, least};
use crate::runtime::Context;

/// Edges from one point to eight. Each is worth its cost plus `rate` times its rise.
#[derive(Clone, Copy, Default)]
pub(in crate::wasserstein) struct Fan {
    pub from: Point,
    pub to: [Point; LANES],
    pub rises: [f64; LANES],
    pub rate: f64,
}

/// A search from a point for values below `ceiling`. Those within `tolerance` count as ties.
#[derive(Clone, Copy)]
pub(in crate::wasserstein) struct Query {
    pub point: Point,
    pub ceiling: f64,
    pub tolerance: f64,
}

pub(in crate::wasserstein) trait Scan: Sync {
    fn refresh(&self, tree: &mut TreeWithDuals, threads: usize, context: &Context) -> Result<()>;

    /// As [`TreeWithDuals::screen`].
    fn suspects(
        &self,
        tree: &TreeWithDuals,
        points: &[Point; LEAF],
        limits: &[f64],
        queues: &mut [Vec<(u32, u32)>; 2],
        context: &Context,
    ) -> Result<u64>;

    /// The least value, or the ceiling.
    fn least(&self, tree: &TreeWithDuals, query: Query, context: &Context) -> Result<f64>;

    /// Lists about eight of the best slots, and returns a lower bound on all values.
    fn podium(
        &self,
        tree: &TreeWithDuals,
        query: Query,
        slots: &mut Vec<u32>,
        context: &Context,
    ) -> Result<f64>;

    /// Lists the best `count` slots, and returns a lower bound on the values of all others.
    fn best(
        &self,
        tree: &TreeWithDuals,
        query: Query,
        count: usize,
        slots: &mut Vec<u32>,
        context: &Context,
    ) -> Result<f64>;

    /// Several times faster than [`Self::best`]: the best few, among some others. It also tightens
    /// the tree's bounds as they are used.
    fn few(
        &self,
        tree: &mut TreeWithDuals,
        query: Query,
        slots: &mut Vec<u32>,
        context: &Context,
    ) -> Result<f64>;

    /// The place of the edge that is worth the least, if that is below `limit`.
    fn cheapest(&self, fans: &[Fan], limit: f64) -> Option<usize>;
}

impl<K: Kernel> Scan for K {
    fn refresh(&self, tree: &mut TreeWithDuals, threads: usize, context: &Context) -> Result<()> {
        tree.refresh(*self, threads, context)
    }

    fn suspects(
        &self,
        tree: &TreeWithDuals,
        points: &[Point; LEAF],
        limits: &[f64],
        queues: &mut [Vec<(u32, u32)>; 2],
        context: &Context,
    ) -> Result<u64> {
        let (suspects, visits) = self.vectorize(
            #[inline(always)]
            || tree.screen(*self, points, limits, queues),
        );
        // These visits do not wait for one another, and take half the time.
        context.tick(visits / 2).map(|()| suspects)
    }

    fn least(&self, tree: &TreeWithDuals, query: Query, context: &Context) -> Result<f64> {
        self.vectorize(
            #[inline(always)]
            || {
                let mut least = Minimum { value: query.ceiling, tolerance: query.tolerance };
                context.tick(tree.search_shared(*self, query.point, &mut least))?;
                Ok(least.value)
            },
        )
    }

    fn podium(
        &self,
        tree: &TreeWithDuals,
        query: Query,
        slots: &mut Vec<u32>,
        context: &Context,
    ) -> Result<f64> {
        self.vectorize(
            #[inline(always)]
            || {
                let mut podium = BestTwoPerLane::new(self.simd(), query.ceiling, query.tolerance);
                context.tick(tree.search_shared(*self, query.point, &mut podium))?;
                slots.clear();
                podium.for_each(|slot| slots.push(slot as u32));
                Ok(podium.least())
            },
        )
    }

    fn best(
        &self,
        tree: &TreeWithDuals,
        query: Query,
        count: usize,
        slots: &mut Vec<u32>,
        context: &Context,
    ) -> Result<f64> {
        let mut best = BestK::new(count, query.ceiling, query.tolerance);
        let visits = self.vectorize(
            #[inline(always)]
            || tree.search_shared(*self, query.point, &mut best),
        );
        context.tick(visits).map(|()| best.finish(slots))
    }

    fn few(
        &self,
        tree: &mut TreeWithDuals,
        query: Query,
        slots: &mut Vec<u32>,
        context: &Context,
    ) -> Result<f64> {
        self.vectorize(
            #[inline(always)]
            || {
                let mut winners =
                    BestPerLane::<_, LEAF_BLOCKS>::new(self.simd(), query.ceiling, query.tolerance);
                context.tick(tree.search(*self, query.point, &mut winners))?;
                slots.clear();
                for (group, values) in winners.values.into_iter().enumerate() {
                    let (found, wanted) = (winners.slots(group), values.simd_lt(query.ceiling));
                    slots.extend(Bits(wanted.to_bitmask()).map(|lane| found[lane % LANES]));
                }
                Ok(winners.limit())
            },
        )
    }

    fn cheapest(&self, fans: &[Fan], mut limit: f64) -> Option<usize> {
        self.vectorize(
            #[inline(always)]
            || {
                let mut best = None;
                for (first, fan) in (0..).step_by(LANES).zip(fans) {
                    let sums = self.costs(fan.from, &Block::from_fn(|lane| fan.to[lane]))
                        + self.load(&fan.rises) * fan.rate;
                    if sums.simd_lt(limit).any_true() {
                        let (sum, lane) = least(sums);
                        (limit, best) = (sum, Some(first + lane));
                    }
                }
                best
            },
        )
    }
}
