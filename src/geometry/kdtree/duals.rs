//! The search for the points of least *value*, which is the cost from a query point plus the dual
//! variable of the point (paper, section 4, "Bidding", where the duals are the prices).
//!
//! Each subtree has a lower bound on its values, from [`Cones`] or [`Planes`]. Invariant: duals
//! only rise between two calls of [`TreeWithDuals::invalidate`], so an old bound stays valid. It is
//! fitted again once the visits to its subtree have taken about as long as the fit will.

use std::ops::Deref;

use fearless_simd::prelude::*;

use super::collectors::Collector;
use super::cone::Cones;
use super::plane::Planes;
use super::{DEPTH, KdTree, LEAF, LEAF_BLOCKS, parent};
use crate::error::Result;
use crate::geometry::kernel::Kernel;
use crate::geometry::metric::{Norm, Point, Power};
use crate::numeric::lanes::{LANES, Lanes, about_least, least, without};
use crate::runtime::Context;

/// The visits between two fits of a bound, for each block of its subtree. Fewer keep the bounds
/// tighter, and spend more time on fits.
const VISITS_PER_FIT: u32 = 10;

/// Pseudo-random numbers from 0 to 1. Among subtrees whose bounds tie within the tolerance, a
/// search enters a random one. Otherwise all the bidders of a tie would list the same few objects.
static JITTER: [f64; 64 + LANES] = {
    let (mut numbers, mut place, mut state) = ([0.0; 64 + LANES], 0, 1);
    while place < numbers.len() {
        state = next_random(state);
        numbers[place] = (state >> 40) as f64 / (1 << 24) as f64;
        place += 1;
    }
    numbers
};

/// [`TreeWithDuals::screen`] flags a point after this many visits without looking further, since
/// its limit is then probably far too high.
const MOST_VISITS: u32 = 160;

#[derive(Clone)]
pub(crate) struct TreeWithDuals<'a> {
    pub tree: &'a KdTree,
    /// The dual variables by slot. The padding of the last leaf has infinite ones.
    pub duals: Vec<f64>,
    /// The bounds of each node. The metric decides which of the two lists is used; see
    /// [`is_conic`].
    cones: Vec<Cones>,
    planes: Vec<Planes>,
    /// For each node and leaf, the visits left until its bound is fitted again.
    visits_left: Vec<u32>,
    is_invalid: bool,
}

impl<'a> TreeWithDuals<'a> {
    pub fn new(tree: &'a KdTree, dual_of: impl Fn(usize) -> f64) -> Self {
        let mut duals = vec![f64::INFINITY; tree.blocks.len() * LANES];
        for (slot, dual) in duals[..tree.len()].iter_mut().enumerate() {
            *dual = dual_of(slot);
        }
        Self {
            tree,
            duals,
            cones: Vec::new(),
            planes: Vec::new(),
            visits_left: vec![0; tree.end()],
            is_invalid: true,
        }
    }

    /// Notes that some duals have fallen, so that the bounds no longer hold.
    pub fn invalidate(&mut self) {
        self.is_invalid = true;
    }

    /// Fits all the bounds again if they are invalid. This must come before any search.
    pub fn refresh<K: Kernel>(
        &mut self,
        kernel: K,
        threads: usize,
        context: &Context,
    ) -> Result<()> {
        if !self.is_invalid {
            return Ok(());
        }
        let (tree, duals, count) = (self.tree, &self.duals[..], self.tree.nodes.len());
        if is_conic(kernel) {
            self.cones.resize(count, Cones::EMPTY);
        } else {
            self.planes.resize(count, Planes::EMPTY);
        }
        let bounds = self.cones.iter_mut().map(NodeBounds::Cones);
        let bounds = bounds.chain(self.planes.iter_mut().map(NodeBounds::Planes));
        let nodes = (0..).zip(bounds).zip(self.visits_left[1..].chunks_mut(LANES));
        fit_all(threads, nodes, context, &|bounds, child| bounds.fit(kernel, tree, duals, child))?;
        self.is_invalid = false;
        Ok(())
    }

    #[inline(always)]
    fn bounds<K: Kernel>(&self, kernel: K, node: usize, point: Point) -> Lanes<K::S> {
        let boxes = &self.tree.nodes[node];
        kernel.shared(
            #[inline(always)]
            || match is_conic(kernel) {
                true => self.cones[node].bounds(kernel, boxes, point),
                false => self.planes[node].bounds(kernel, boxes, point),
            },
        )
    }

    /// Offers the collector every leaf that may hold a value below its limit, likely ones first.
    /// Returns the number of visits.
    #[inline(always)]
    pub fn search<K: Kernel>(
        &mut self,
        kernel: K,
        point: Point,
        collector: &mut impl Collector<K::S>,
    ) -> usize {
        assert!(!self.is_invalid);
        Self::descend(
            self,
            kernel,
            point,
            collector,
            #[inline(always)]
            |this, child| {
                this.visits_left[child] -= 1;
                if this.visits_left[child] == 0 {
                    let node = parent(child).0;
                    let mut bounds = match is_conic(kernel) {
                        true => NodeBounds::Cones(&mut this.cones[node]),
                        false => NodeBounds::Planes(&mut this.planes[node]),
                    };
                    this.visits_left[child] = bounds.fit(kernel, this.tree, &this.duals, child);
                }
            },
        )
    }

    /// [`Self::search`] without fitting any bound, so that threads can share the tree.
    #[inline(always)]
    pub fn search_shared<K: Kernel>(
        &self,
        kernel: K,
        point: Point,
        collector: &mut impl Collector<K::S>,
    ) -> usize {
        assert!(!self.is_invalid);
        Self::descend(self, kernel, point, collector, |_, _| {})
    }

    /// Returns a bit for each of up to 16 query points that may have a value below its limit, and
    /// the number of visits. A query without a bit certainly has no such value.
    ///
    /// The limits are fixed, so the order of the visits does not matter. All the queries therefore
    /// descend together, level by level, and the processor can overlap their visits.
    #[inline(always)]
    pub fn screen<K: Kernel>(
        &self,
        kernel: K,
        points: &[Point; LEAF],
        limits: &[f64],
        [queue, next]: &mut [Vec<(u32, u32)>; 2],
    ) -> (u64, usize) {
        assert!(!self.is_invalid);
        let (mut flagged, mut visits) = (0, [0; LEAF]);
        queue.resize(LEAF * self.tree.end().min(MOST_VISITS as usize) + LANES, (0, 0));
        next.resize(queue.len(), (0, 0));
        let mut count = limits.len();
        (0..).zip(&mut queue[..count]).for_each(|(query, visit)| *visit = (query, 0));
        while count > 0 && (queue[0].1 as usize) < self.tree.first_leaf {
            let mut kept = 0;
            for &(query, node) in &queue[..count] {
                let place = query as usize % LEAF;
                let mut near = self
                    .bounds(kernel, node as usize, points[place])
                    .simd_lt(limits[place])
                    .to_bitmask();
                visits[place] += near.count_ones();
                if visits[place] > MOST_VISITS {
                    (flagged, near) = (flagged | 1 << place, 0);
                }
                let room = &mut next[kept..kept + LANES];
                kept += near.count_ones() as usize;
                for visit in room {
                    *visit = (query, node * LANES as u32 + 1 + near.trailing_zeros());
                    near &= near.wrapping_sub(1);
                }
            }
            std::mem::swap(queue, next);
            count = kept;
        }
        for &(query, child) in &queue[..count] {
            let (place, leaf) = (query as usize % LEAF, child as usize - self.tree.first_leaf);
            let [first, second] = &self.tree.blocks.as_chunks().0[leaf];
            let duals: &[_; LEAF_BLOCKS] = &self.duals.as_chunks().0.as_chunks().0[leaf];
            let first = kernel.excess(points[place], first, kernel.load(&duals[0]), limits[place]);
            let second =
                kernel.excess(points[place], second, kernel.load(&duals[1]), limits[place]);
            flagged |= u64::from(first.min(second).simd_lt(0.0).any_true()) << place;
        }
        (flagged, limits.len() + visits.iter().sum::<u32>() as usize)
    }

    #[inline(always)]
    fn descend<K: Kernel, This: Deref<Target = Self>>(
        mut this: This,
        kernel: K,
        point: Point,
        collector: &mut impl Collector<K::S>,
        on_visit: impl Fn(&mut This, usize),
    ) -> usize {
        let tree = this.tree;
        let [x, y, limit] = [point[0], point[1], collector.limit()].map(f64::to_bits);
        let mut random = x ^ y.rotate_left(23) ^ limit.rotate_left(41);
        random ^= random >> 29;
        // The children of one node that are still to be visited, and their bounds.
        let (mut first_child, mut bounds) = (1, this.bounds(kernel, 0, point));
        // The bounds of the unvisited children of each ancestor of that node.
        let (mut stack, mut depth, mut visits) = ([bounds; DEPTH], 0, 1);
        loop {
            let is_near = bounds.simd_lt(collector.limit());
            let near = is_near.to_bitmask();
            if near == 0 {
                if depth == 0 {
                    return visits;
                }
                depth -= 1;
                let node = parent(first_child).0;
                (first_child, bounds) = (node - parent(node).1, stack[depth % DEPTH]);
                continue;
            }
            random = next_random(random);
            let jitter =
                Lanes::from_slice(kernel.simd(), &JITTER[(random >> 58) as usize..][..LANES])
                    * collector.tolerance();
            // The first choice ignores the limit, so the processor can make it before the values of
            // the last leaf are known.
            let mut lane = about_least(bounds + jitter);
            if near >> lane & 1 == 0 {
                lane = least(is_near.select(bounds + jitter, kernel.splat(f64::INFINITY))).1;
            }
            let child = first_child + lane;
            bounds = without(bounds, lane);
            on_visit(&mut this, child);
            visits += 1;
            if child < tree.first_leaf {
                stack[depth % DEPTH] = bounds;
                depth += 1;
                (first_child, bounds) = (child * LANES + 1, this.bounds(kernel, child, point));
            } else {
                let leaf = child - tree.first_leaf;
                let [first, second] = &tree.blocks.as_chunks().0[leaf];
                let duals: &[_; LEAF_BLOCKS] = &this.duals.as_chunks().0.as_chunks().0[leaf];
                let first = kernel.costs(point, first) + kernel.load(&duals[0]);
                let second = kernel.costs(point, second) + kernel.load(&duals[1]);
                collector.offer(leaf * LEAF_BLOCKS, [first, second]);
            }
        }
    }
}

/// The bounds of one node's children.
enum NodeBounds<'a> {
    Cones(&'a mut Cones),
    Planes(&'a mut Planes),
}

impl NodeBounds<'_> {
    /// Fits the bound of one child, and returns the number of visits until its next fit.
    #[inline(never)]
    fn fit<K: Kernel>(&mut self, kernel: K, tree: &KdTree, duals: &[f64], child: usize) -> u32 {
        let (range, (node, lane)) = (tree.blocks_below(child), parent(child));
        if range.is_empty() {
            return 0;
        }
        let duals = &duals.as_chunks().0[range.clone()];
        let (boxes, blocks) = (&tree.nodes[node], &tree.blocks[range]);
        kernel.vectorize(
            #[inline(always)]
            || match (self, is_conic(kernel)) {
                (Self::Cones(cones), true) => cones.fit(kernel, boxes, lane, blocks, duals),
                (Self::Planes(planes), false) => planes.fit(kernel, boxes, lane, blocks, duals),
                _ => unreachable!("a tree is searched under one metric"),
            },
        );
        (blocks.len() as u32).saturating_mul(VISITS_PER_FIT)
    }
}

/// Fits the bounds of all children. Each node comes with its number and the `visits_left` of its
/// children.
fn fit_all<'a>(
    threads: usize,
    nodes: impl Iterator<Item = ((usize, NodeBounds<'a>), &'a mut [u32])> + Send,
    context: &Context,
    fit: &(dyn Fn(&mut NodeBounds, usize) -> u32 + Sync),
) -> Result<()> {
    context.for_each(threads, nodes, |((node, mut bounds), visits_left), context| {
        for (child, left) in (node * LANES + 1..).zip(visits_left) {
            *left = fit(&mut bounds, child);
            context.tick((*left / VISITS_PER_FIT) as usize / 8)?;
        }
        Ok(())
    })
}

/// A step of Knuth's linear congruential generator, whose high bits are good.
const fn next_random(state: u64) -> u64 {
    state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1)
}

/// Whether the metric is bounded by [`Cones`]; all others use [`Planes`].
#[inline(always)]
fn is_conic(kernel: impl Kernel) -> bool {
    kernel.metric().norm == Norm::Max && kernel.metric().power == Power::One
}
