//! Near-neighbour search for many points at once, between the subsets of two trees.
//!
//! The points of one leaf share a single walk of the other tree, which is pruned by their bounding
//! box.

use fearless_simd::prelude::*;

use super::walk::Walk;
use super::{KdTree, LEAF, LEAF_BLOCKS, Marks, least_cost, within};
use crate::geometry::kernel::{Block, Kernel};
use crate::geometry::metric::Point;
use crate::numeric::lanes::{Bits, LANES, Lanes, Real};

/// Some points of one leaf, with a bit for each.
#[derive(Clone, Copy)]
pub(crate) struct Group {
    pub leaf: usize,
    pub lanes: u16,
}

impl Group {
    #[inline(always)]
    pub fn slots(self) -> impl Iterator<Item = usize> {
        Bits(self.lanes.into()).map(move |lane| self.leaf * LEAF + lane)
    }
}

impl KdTree {
    pub fn leaves(&self) -> usize {
        self.len().div_ceil(LEAF)
    }

    /// The lowest and the highest corner of the box around a group.
    #[inline(always)]
    fn corners(&self, Group { leaf, lanes }: Group) -> [Point; 2] {
        let (mut low, mut high) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
        for lane in Bits(lanes.into()) {
            let [x, y] = self.point(leaf * LEAF + lane);
            low = [low[0].smaller(x), low[1].smaller(y)];
            high = [high[0].larger(x), high[1].larger(y)];
        }
        [low, high]
    }
}

/// A bit for each of eight `boxes` that may have a point within `radius` of the box with these
/// `corners`.
#[inline(always)]
fn close<K: Kernel>(kernel: K, boxes: [&Block; 2], corners: [Point; 2], radius: f64) -> u32 {
    let (dx, dy) = (gap(kernel, boxes, corners, 0), gap(kernel, boxes, corners, 1));
    least_cost(kernel, dx, dy).simd_le(radius).to_bitmask() as u32
}

#[inline(always)]
fn gap<K: Kernel>(kernel: K, boxes: [&Block; 2], corners: [Point; 2], axis: usize) -> Lanes<K::S> {
    let before = kernel.load(&boxes[0].0[axis]) - corners[1][axis];
    let after = kernel.splat(corners[0][axis]) - kernel.load(&boxes[1].0[axis]);
    before.max(after).max(0.0) * kernel.metric().zoom
}

impl Marks<'_> {
    /// Marks the points of a group, which must not be empty.
    #[inline(always)]
    pub fn insert_group(&mut self, Group { leaf, lanes }: Group) {
        self.insert(leaf * LEAF + lanes.trailing_zeros() as usize);
        self.bits[self.tree.first_leaf + leaf] |= lanes;
    }

    /// Unmarks each slot within the radius of some point of the group, which belongs to the
    /// `other` tree, and calls `visit` with them.
    #[inline(always)]
    pub fn take_near<K: Kernel>(
        &mut self,
        kernel: K,
        (other, group): (&KdTree, Group),
        radius: f64,
        mut visit: impl FnMut(Group),
    ) {
        if group.lanes == 0 {
            return;
        }
        let (tree, corners) = (self.tree, other.corners(group));
        let group_blocks = other.leaf_blocks(group.leaf);
        let mut walk = Walk::new(tree);
        while let Some(leaf) = walk.next_leaf(
            #[inline(always)]
            |node, boxes| {
                close(kernel, [&boxes.low, &boxes.high], corners, radius)
                    & u32::from(self.bits[node])
            },
        ) {
            let (blocks, mut near) = (tree.leaf_blocks(leaf), 0);
            for (index, block) in blocks.iter().enumerate() {
                near |= close(kernel, [block, block], corners, radius) << (index * LANES);
            }
            // This loop has no branch, since the processor could not predict one.
            let mut taken = 0;
            for lane in Bits((near & u32::from(self.in_leaf(leaf))).into()) {
                let point =
                    [0, 1].map(|axis| blocks[lane / LANES % LEAF_BLOCKS].0[axis][lane % LANES]);
                let partners = within(kernel, group_blocks, point, radius) & group.lanes;
                taken |= u16::from(partners != 0) << lane;
            }
            if taken != 0 {
                self.bits[tree.first_leaf + leaf] &= !taken;
                self.remove(leaf * LEAF + taken.trailing_zeros() as usize);
                visit(Group { leaf, lanes: taken });
            }
        }
    }
}
