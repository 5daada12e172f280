//! An integer label for each point, and the search for a neighbour whose label is below a limit.

use fearless_simd::i32x8;
use fearless_simd::prelude::*;

use super::walk::Walk;
use super::{KdTree, LEAF, parent, within};
use crate::geometry::kernel::Kernel;
use crate::geometry::metric::Point;
use crate::numeric::lanes::LANES;

pub(crate) struct Labels<'a> {
    tree: &'a KdTree,
    /// The labels by slot, padded to whole leaves. After writing here, call [`Labels::refresh`].
    pub values: Vec<i32>,
    /// For each node, the least label under each of its children.
    least: Vec<[i32; LANES]>,
}

impl<'a> Labels<'a> {
    /// The label of a slot that no search finds.
    pub const NONE: i32 = i32::MAX;

    pub fn new(tree: &'a KdTree) -> Self {
        let values = vec![Self::NONE; tree.leaves() * LEAF];
        Self { tree, values, least: vec![[Self::NONE; LANES]; tree.nodes.len()] }
    }

    #[inline(always)]
    pub fn refresh(&mut self) {
        for leaf in 0..self.tree.leaves() {
            self.refresh_leaf(leaf);
        }
    }

    #[inline(always)]
    pub fn set(&mut self, slot: usize, label: i32) {
        self.values[slot] = label;
        self.refresh_leaf(slot / LEAF);
    }

    /// A faster [`Labels::set`] for a label that does not rise.
    #[inline(always)]
    pub fn lower(&mut self, slot: usize, label: i32) {
        self.values[slot] = label;
        let mut child = self.tree.first_leaf + slot / LEAF;
        while child > 0 {
            let (node, lane) = parent(child);
            if self.least[node][lane] <= label {
                return;
            }
            (self.least[node][lane], child) = (label, node);
        }
    }

    #[inline(always)]
    fn refresh_leaf(&mut self, leaf: usize) {
        let lowest = |labels: &[i32]| labels.iter().copied().fold(Self::NONE, i32::min);
        let mut least = lowest(&self.values[leaf * LEAF..][..LEAF]);
        let mut child = self.tree.first_leaf + leaf;
        while child > 0 {
            let (node, lane) = parent(child);
            if std::mem::replace(&mut self.least[node][lane], least) == least {
                return;
            }
            (child, least) = (node, lowest(&self.least[node]));
        }
    }

    /// A slot of the leaf within the radius, with a label below `limit`.
    #[inline(always)]
    pub fn find_in_leaf<K: Kernel>(
        &self,
        kernel: K,
        leaf: usize,
        point: Point,
        radius: f64,
        limit: i32,
    ) -> Option<usize> {
        let mut low = 0;
        for (index, labels) in self.values[leaf * LEAF..][..LEAF].chunks(LANES).enumerate() {
            low |= below(kernel, labels, limit) << (index * LANES);
        }
        let found = low & u32::from(within(kernel, self.tree.leaf_blocks(leaf), point, radius));
        (found != 0).then(|| leaf * LEAF + found.trailing_zeros() as usize)
    }

    /// The first slot within the radius, with a label below `limit`.
    #[inline(always)]
    pub fn find<K: Kernel>(
        &self,
        kernel: K,
        point: Point,
        radius: f64,
        limit: i32,
    ) -> Option<usize> {
        let mut walk = Walk::new(self.tree);
        while let Some(leaf) = walk.next_leaf(
            #[inline(always)]
            |node, boxes| {
                boxes.within(kernel, point, radius) & below(kernel, &self.least[node], limit)
            },
        ) {
            if let Some(slot) = self.find_in_leaf(kernel, leaf, point, radius, limit) {
                return Some(slot);
            }
        }
        None
    }
}

/// A bit for each of eight labels that is below the limit.
#[inline(always)]
fn below<K: Kernel>(kernel: K, labels: &[i32], limit: i32) -> u32 {
    i32x8::from_slice(kernel.simd(), labels).simd_lt(limit).to_bitmask() as u32
}
