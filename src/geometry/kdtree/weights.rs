//! Weighted search (paper, section 4, "Bidding"): the points of least *value*, cost plus weight,
//! seen from a query point.
//!
//! Between two calls of [`WeightedTree::expire`] weights may only rise, so each subtree's *floor*,
//! its lower bound on the values, stays valid.
//! A floor is fitted again once the visits to its subtree have paid for the work.

use fearless_simd::prelude::*;

use super::cone::Cones;
use super::plane::Planes;
use super::{DEPTH, KdTree, LEAF_BLOCKS, parent};
use crate::geometry::kernel::Kernel;
use crate::geometry::lanes::{LANES, Lanes, least, without};
use crate::geometry::metric::{Norm, Point, Power};

/// Visits for each block of a subtree between two fits: fewer keep the floors tight, at more work.
const VISITS_PER_FIT: u32 = 10;

/// Keeps the best points that a search finds.
pub(crate) trait Collector<S: Simd> {
    /// Only values below this are of interest. It never rises.
    fn limit(&self) -> f64;
    /// The values of a leaf's points, block by block, from `first_block` on.
    fn offer(&mut self, first_block: usize, values: [Lanes<S>; LEAF_BLOCKS]);
}

pub(crate) struct WeightedTree<'a> {
    pub tree: &'a KdTree,
    /// By slot; the padding of the last leaf weighs infinity.
    pub values: Vec<f64>,
    /// Each node's floors are of one kind, as the metric asks; the other list stays empty.
    cones: Vec<Cones>,
    planes: Vec<Planes>,
    /// For each node and leaf, the visits left until its floor is fitted again.
    credit: Vec<u32>,
    expired: bool,
    /// For each ancestor in a search, the bounds of its children not yet visited.
    stack: [[f64; LANES]; DEPTH],
}

impl<'a> WeightedTree<'a> {
    pub fn new(tree: &'a KdTree, weight: impl Fn(usize) -> f64) -> Self {
        let mut values = vec![f64::INFINITY; tree.blocks.len() * LANES];
        for (slot, value) in values[..tree.len()].iter_mut().enumerate() {
            *value = weight(slot);
        }

        Self {
            tree,
            values,
            cones: Vec::new(),
            planes: Vec::new(),
            credit: vec![0; tree.end()],
            expired: true,
            stack: [[0.0; LANES]; DEPTH],
        }
    }

    /// Notes that weights have fallen.
    pub fn expire(&mut self) {
        self.expired = true;
    }

    #[inline(never)]
    fn refit<K: Kernel>(&mut self, kernel: K) {
        self.expired = false;
        if is_conic(kernel) {
            self.cones.resize(self.tree.nodes.len(), Cones::EMPTY);
        } else {
            self.planes.resize(self.tree.nodes.len(), Planes::EMPTY);
        }
        for child in 1..self.tree.end() {
            self.fit(kernel, child);
        }
    }

    #[inline(never)]
    fn fit<K: Kernel>(&mut self, kernel: K, child: usize) {
        let range = self.tree.blocks_below(child);
        if range.is_empty() {
            return;
        }
        self.credit[child] = (range.len() as u32).saturating_mul(VISITS_PER_FIT);
        let (node, lane) = parent(child);
        let weights = &self.values.as_chunks().0[range.clone()];
        let (boxes, blocks) = (&self.tree.nodes[node], &self.tree.blocks[range]);
        kernel.vectorize(
            #[inline(always)]
            || {
                if is_conic(kernel) {
                    self.cones[node].fit(kernel, boxes, lane, blocks, weights)
                } else {
                    self.planes[node].fit(kernel, boxes, lane, blocks, weights)
                }
            },
        );
    }

    #[inline(always)]
    fn bounds<K: Kernel>(&self, kernel: K, node: usize, point: Point) -> Lanes<K::S> {
        let boxes = &self.tree.nodes[node];
        if is_conic(kernel) {
            self.cones[node].bounds(kernel, boxes, point)
        } else {
            self.planes[node].bounds(kernel, boxes, point)
        }
    }

    /// Offers the collector every leaf that may hold a value below its limit, likely ones first.
    #[inline(always)]
    pub fn search<K: Kernel>(
        &mut self,
        kernel: K,
        point: Point,
        collector: &mut impl Collector<K::S>,
    ) {
        if self.expired {
            self.refit(kernel);
        }
        let tree = self.tree;
        // The children of one node that are still to be visited, and their bounds.
        let (mut first_child, mut bounds) = (1, self.bounds(kernel, 0, point));
        let mut depth = 0;
        loop {
            if !bounds.simd_lt(collector.limit()).any_true() {
                if depth == 0 {
                    return;
                }
                depth -= 1;
                let node = parent(first_child).0;
                (first_child, bounds) =
                    (node - parent(node).1, kernel.load(&self.stack[depth % DEPTH]));
                continue;
            }
            let lane = least(bounds).1;
            let child = first_child + lane;
            bounds = without(bounds, lane);
            self.credit[child] -= 1;
            if self.credit[child] == 0 {
                self.fit(kernel, child);
            }
            if child < tree.first_leaf {
                self.stack[depth % DEPTH] = bounds.to_array();
                depth += 1;
                (first_child, bounds) = (child * LANES + 1, self.bounds(kernel, child, point));
            } else {
                let leaf = child - tree.first_leaf;
                let [first, second] = &tree.blocks.as_chunks().0[leaf];
                let weights: &[_; LEAF_BLOCKS] = &self.values.as_chunks().0.as_chunks().0[leaf];
                let first = kernel.costs(point, first) + kernel.load(&weights[0]);
                let second = kernel.costs(point, second) + kernel.load(&weights[1]);
                collector.offer(leaf * LEAF_BLOCKS, [first, second]);
            }
        }
    }
}

#[inline(always)]
fn is_conic(kernel: impl Kernel) -> bool {
    kernel.metric().norm == Norm::Max && kernel.metric().power == Power::One
}
