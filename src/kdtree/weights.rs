//! Weighted search: the points of least *value*, cost plus weight, seen from a query point.
//!
//! Between two calls of [`Weights::refit`] weights may only rise, so every floor stays valid.
//! A floor is fitted again once the visits to its subtree have paid for the work.

use fearless_simd::prelude::*;

use super::floor::Floors;
use super::{KdTree, LEAF_BLOCKS, STACK, parent};
use crate::kernel::Kernel;
use crate::lanes::{Bits, LANES, least};
use crate::metric::Point;

/// Keeps the best points that a search finds.
pub(crate) trait Collector {
    /// Only values below this are of interest. It never rises.
    fn limit(&self) -> f64;
    fn offer(&mut self, slot: usize, value: f64);
}

pub(crate) struct Weights<'a> {
    pub tree: &'a KdTree,
    /// By slot; the padding of the last leaf weighs infinity.
    pub values: Vec<f64>,
    floors: Vec<Floors>,
    /// For each node and leaf, the visits left until its floor is fitted again.
    credit: Vec<u32>,
}

impl<'a> Weights<'a> {
    /// Call [`Weights::refit`] before the first search.
    pub fn new(tree: &'a KdTree, weight: impl Fn(usize) -> f64) -> Self {
        let mut values = vec![f64::INFINITY; tree.blocks.len() * LANES];
        for (slot, value) in values[..tree.len()].iter_mut().enumerate() {
            *value = weight(slot);
        }
        let floors = vec![Floors::EMPTY; tree.nodes.len()];
        Self {
            tree,
            values,
            floors,
            credit: vec![0; tree.end()],
        }
    }

    pub fn refit<K: Kernel>(&mut self, kernel: K) {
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
        self.credit[child] = (range.len() as u32).saturating_mul(8.0 as u32);
        let (node, lane) = parent(child);
        let weights = &self.values.as_chunks().0[range.clone()];
        let (floors, boxes) = (&mut self.floors[node], &self.tree.nodes[node]);
        kernel.vectorize(
            #[inline(always)]
            || floors.fit(kernel, boxes, lane, &self.tree.blocks[range], weights),
        );
    }

    /// Offers the collector every point whose value is below its limit, likely ones first.
    #[inline(always)]
    pub fn search<K: Kernel>(&mut self, kernel: K, point: Point, collector: &mut impl Collector) {
        let tree = self.tree;
        let mut stack = [(0.0, 0u32); STACK];
        let (mut depth, mut node) = (0, 0);
        loop {
            let mut next = None;
            if node < tree.first_leaf {
                let bounds = self.floors[node].bounds(kernel, &tree.nodes[node], point);
                let open = bounds.simd_lt(collector.limit()).to_bitmask() as u32;
                if open != 0 {
                    let (_, best) = least(bounds);
                    let bounds = bounds.to_array();
                    for lane in Bits(open & !(1 << best)) {
                        stack[depth % STACK] =
                            (bounds[lane % LANES], (node * LANES + 1 + lane) as u32);
                        depth += 1;
                    }
                    next = Some(node * LANES + 1 + best);
                }
            } else {
                let first = (node - tree.first_leaf) * LEAF_BLOCKS;
                for block in first..first + LEAF_BLOCKS {
                    let values = kernel.costs(point, &tree.blocks[block])
                        + kernel.load(&self.values.as_chunks().0[block]);
                    let better = values.simd_lt(collector.limit()).to_bitmask() as u32;
                    let values = values.to_array();
                    for lane in Bits(better) {
                        collector.offer(block * LANES + lane, values[lane % LANES]);
                    }
                }
            }
            node = loop {
                if let Some(child) = next {
                    break child;
                }
                if depth == 0 {
                    return;
                }
                depth -= 1;
                let (bound, child) = stack[depth % STACK];
                next = (bound < collector.limit()).then_some(child as usize);
            };
            self.credit[node] -= 1;
            if self.credit[node] == 0 {
                self.fit(kernel, node);
            }
        }
    }
}
