//! The vectorised queries of a k-d tree with duals, behind one trait object. The solvers that use
//! them are then compiled once, and not for every instruction set, norm and order.
//!
//! [`TreeQueries::refresh`] must come before any search. Each search counts its own work.

use fearless_simd::prelude::*;

use crate::error::Result;
use crate::geometry::kdtree::{
    BestK, BestPerLane, BestTwoPerLane, Collector, LEAF, LEAF_BLOCKS, Minimum, TreeWithDuals,
};
use crate::geometry::kernel::{Block, Kernel};
use crate::geometry::metric::Point;
use crate::numeric::lanes::{Bits, LANES, least};
use crate::runtime::Context;

/// Eight arcs from one point. The reduced cost of each is its cost plus `rate` times its rise.
#[derive(Clone, Copy, Default)]
pub struct ArcBatch {
    pub from: Point,
    pub to: [Point; LANES],
    pub rises: [f64; LANES],
    pub rate: f64,
}

/// A search from `point` for values below `ceiling`. Values within `tolerance` count as ties.
#[derive(Clone, Copy)]
pub struct ValueQuery {
    pub point: Point,
    pub ceiling: f64,
    pub tolerance: f64,
}

pub trait TreeQueries: Sync {
    fn refresh(&self, tree: &mut TreeWithDuals, threads: usize, context: &Context) -> Result<()>;

    /// A bit mask of the `points` that may have a value below their limit:
    /// [`TreeWithDuals::screen`].
    fn screen(
        &self,
        tree: &TreeWithDuals,
        points: &[Point; LEAF],
        limits: &[f64],
        queues: &mut [Vec<(u32, u32)>; 2],
        context: &Context,
    ) -> Result<u64>;

    /// The least value, or the query's `ceiling` if that is lower.
    fn least_value(
        &self,
        tree: &TreeWithDuals,
        query: ValueQuery,
        context: &Context,
    ) -> Result<f64>;

    /// Lists about eight of the best slots, and returns a lower bound on all values.
    fn best_few(
        &self,
        tree: &TreeWithDuals,
        query: ValueQuery,
        slots: &mut Vec<u32>,
        context: &Context,
    ) -> Result<f64>;

    /// Lists the best `count` slots, and returns a lower bound on the values of all others.
    fn best_k(
        &self,
        tree: &TreeWithDuals,
        query: ValueQuery,
        count: usize,
        slots: &mut Vec<u32>,
        context: &Context,
    ) -> Result<f64>;

    /// Like [`Self::best_k`] and several times faster, but lists the best slot of each vector lane.
    /// It also tightens the bounds of the subtrees that it visits.
    fn best_per_lane(
        &self,
        tree: &mut TreeWithDuals,
        query: ValueQuery,
        slots: &mut Vec<u32>,
        context: &Context,
    ) -> Result<f64>;

    /// The index, over all `batches`, of the arc of least reduced cost, if that is below `limit`.
    fn cheapest_arc(&self, batches: &[ArcBatch], limit: f64) -> Option<usize>;
}

impl<K: Kernel> TreeQueries for K {
    fn refresh(&self, tree: &mut TreeWithDuals, threads: usize, context: &Context) -> Result<()> {
        tree.refresh(*self, threads, context)
    }

    fn screen(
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

    fn least_value(
        &self,
        tree: &TreeWithDuals,
        query: ValueQuery,
        context: &Context,
    ) -> Result<f64> {
        self.vectorize(
            #[inline(always)]
            || {
                let mut least = Minimum { value: query.ceiling, tolerance: query.tolerance };
                context.tick(tree.search_shared(*self, query.point, &mut least))?;
                Ok(least.value)
            },
        )
    }

    fn best_few(
        &self,
        tree: &TreeWithDuals,
        query: ValueQuery,
        slots: &mut Vec<u32>,
        context: &Context,
    ) -> Result<f64> {
        self.vectorize(
            #[inline(always)]
            || {
                let mut best = BestTwoPerLane::new(self.simd(), query.ceiling, query.tolerance);
                context.tick(tree.search_shared(*self, query.point, &mut best))?;
                slots.clear();
                best.for_each(|slot| slots.push(slot as u32));
                Ok(best.least())
            },
        )
    }

    fn best_k(
        &self,
        tree: &TreeWithDuals,
        query: ValueQuery,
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

    fn best_per_lane(
        &self,
        tree: &mut TreeWithDuals,
        query: ValueQuery,
        slots: &mut Vec<u32>,
        context: &Context,
    ) -> Result<f64> {
        self.vectorize(
            #[inline(always)]
            || {
                let mut best =
                    BestPerLane::<_, LEAF_BLOCKS>::new(self.simd(), query.ceiling, query.tolerance);
                context.tick(tree.search(*self, query.point, &mut best))?;
                slots.clear();
                for (group, values) in best.values.into_iter().enumerate() {
                    let (found, wanted) = (best.slots(group), values.simd_lt(query.ceiling));
                    slots.extend(Bits(wanted.to_bitmask()).map(|lane| found[lane % LANES]));
                }
                Ok(best.limit())
            },
        )
    }

    fn cheapest_arc(&self, batches: &[ArcBatch], mut limit: f64) -> Option<usize> {
        self.vectorize(
            #[inline(always)]
            || {
                let mut best = None;
                for (first, batch) in (0..).step_by(LANES).zip(batches) {
                    let sums = self.costs(batch.from, &Block::from_fn(|lane| batch.to[lane]))
                        + self.load(&batch.rises) * batch.rate;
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
