//! Near-neighbour search with deletions (paper, section 3): a subset of a tree's points.
//!
//! A leaf has a bit for each point in the subset, and a node a bit for each child with any.

use fearless_simd::prelude::*;

use super::walk::Walk;
use super::{KdTree, LEAF, parent};
use crate::geometry::kernel::Kernel;
use crate::geometry::metric::Point;
use crate::numeric::lanes::{Bits, LANES, Real};

#[derive(Clone)]
pub(crate) struct Marks<'a> {
    pub(super) tree: &'a KdTree,
    pub(super) bits: Vec<u16>,
}

impl<'a> Marks<'a> {
    pub fn none(tree: &'a KdTree) -> Self {
        Self { tree, bits: vec![0; tree.end()] }
    }

    pub fn all(tree: &'a KdTree) -> Self {
        let mut marks = Self::none(tree);
        for first in (0..tree.len()).step_by(LEAF) {
            marks.insert(first);
            marks.bits[tree.first_leaf + first / LEAF] =
                !0 >> (LEAF - LEAF.min(tree.len() - first));
        }
        marks
    }

    pub fn tree(&self) -> &'a KdTree {
        self.tree
    }

    /// The marked slots, in order.
    pub fn slots(&self) -> impl Iterator<Item = usize> {
        let leaves = self.bits[self.tree.first_leaf..].iter().enumerate();
        leaves.flat_map(|(leaf, &bits)| Bits(bits.into()).map(move |lane| leaf * LEAF + lane))
    }

    pub fn clear(&mut self) {
        if self.bits[0] != 0 {
            self.bits.fill(0);
        }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.bits.copy_from_slice(&other.bits);
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, slot: usize) {
        let (mut node, mut lane) = (self.tree.first_leaf + slot / LEAF, slot % LEAF);
        loop {
            let before = self.bits[node];
            self.bits[node] |= 1 << lane;
            if before != 0 || node == 0 {
                return;
            }
            (node, lane) = parent(node);
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, slot: usize) {
        let (mut node, mut lane) = (self.tree.first_leaf + slot / LEAF, slot % LEAF);
        loop {
            self.bits[node] &= !(1 << lane);
            if self.bits[node] != 0 || node == 0 {
                return;
            }
            (node, lane) = parent(node);
        }
    }

    /// Calls `visit` with each marked slot within `radius` of the point, in slot order, and its
    /// distance. `visit` returns the radius to go on with; a negative one ends the search.
    #[inline(always)]
    pub fn within<K: Kernel>(
        &self,
        kernel: K,
        point: Point,
        mut radius: f64,
        mut visit: impl FnMut(usize, f64) -> f64,
    ) {
        let mut walk = Walk::new(self.tree);
        while let Some(leaf) = walk.next_leaf(
            #[inline(always)]
            |node, boxes| boxes.within(kernel, point, radius) & u32::from(self.bits[node]),
        ) {
            let (lengths, near) = self.lengths_in_leaf(kernel, leaf, point, radius);
            for lane in Bits(near) {
                if lengths[lane % LEAF] <= radius {
                    radius = visit(leaf * LEAF + lane, lengths[lane % LEAF]);
                    if radius < 0.0 {
                        return;
                    }
                }
            }
        }
    }

    /// The distances to the points of a leaf, and a bit for each marked one within `radius`.
    #[inline(always)]
    fn lengths_in_leaf<K: Kernel>(
        &self,
        kernel: K,
        leaf: usize,
        point: Point,
        radius: f64,
    ) -> ([f64; LEAF], u64) {
        let (mut lengths, mut near) = ([0.0; LEAF], 0);
        for (index, block) in self.tree.leaf_blocks(leaf).iter().enumerate() {
            let costs = kernel.costs(point, block);
            costs.store_slice(&mut lengths[index * LANES..][..LANES]);
            near |= costs.simd_le(radius).to_bitmask() << (index * LANES);
        }
        (lengths, near & u64::from(self.in_leaf(leaf)))
    }

    /// The first marked slot within `radius`.
    #[inline(always)]
    pub fn first_within<K: Kernel>(&self, kernel: K, point: Point, radius: f64) -> Option<usize> {
        let mut found = None;
        self.within(kernel, point, radius, |slot, _| {
            found = Some(slot);
            -1.0
        });
        found
    }

    /// A bit for each marked point of a leaf.
    #[inline(always)]
    pub fn in_leaf(&self, leaf: usize) -> u16 {
        self.bits[self.tree.first_leaf + leaf]
    }

    pub fn contains(&self, slot: usize) -> bool {
        self.in_leaf(slot / LEAF) >> (slot % LEAF) & 1 == 1
    }

    /// The distance to the nearest marked slot, or `limit` if none is nearer. The search may stop
    /// at any point within `enough`.
    #[inline(always)]
    pub fn nearest<K: Kernel>(&self, kernel: K, point: Point, limit: f64, enough: f64) -> f64 {
        // Start from a good guess. In slot order alone, the radius might shrink by tiny steps
        // through the whole tree.
        let mut nearest = self.guess(kernel, point, limit);
        if nearest > enough {
            self.within(kernel, point, nearest.next_down(), |_, length| {
                nearest = length;
                if length <= enough { -1.0 } else { length.next_down() }
            });
        }
        nearest
    }

    /// An upper bound for [`Self::nearest`], at most `limit`, from a greedy descent into the
    /// nearest box at each level.
    #[inline(always)]
    fn guess<K: Kernel>(&self, kernel: K, point: Point, limit: f64) -> f64 {
        let (tree, mut node) = (self.tree, 0);
        while node < tree.first_leaf {
            let costs = tree.nodes[node].costs(kernel, point);
            let near = costs.simd_lt(limit).to_bitmask() & u64::from(self.bits[node]);
            let costs = costs.to_array();
            let Some(lane) = Bits(near).min_by_key(|&lane| costs[lane % LANES].to_bits()) else {
                return limit;
            };
            node = node * LANES + 1 + lane;
        }
        let (lengths, near) = self.lengths_in_leaf(kernel, node - tree.first_leaf, point, limit);
        Bits(near).map(|lane| lengths[lane % LEAF]).fold(limit, f64::smaller)
    }
}
