//! The k-d tree (Bentley; paper, section 2). The tree holds only the geometry. [`Marks`] adds
//! deletions to it, [`Labels`] an integer for each point, and [`TreeWithDuals`] a dual variable for
//! each point.
//!
//! The points are stored in tree order, in *slots*, sixteen to a leaf. A node holds the boxes of
//! eight children (three binary splits), so that one vector operation bounds them all. The tree
//! is complete and packed to the left: the children of node `n` are `8n + 1 ..= 8n + 8`.

mod build;
mod collectors;
mod cone;
mod duals;
mod join;
mod labels;
mod marks;
mod plane;
#[cfg(test)]
mod tests;
mod walk;

use std::ops::Range;

use fearless_simd::prelude::*;

pub(crate) use collectors::{BestK, BestPerLane, BestTwoPerLane, Collector, Minimum};
pub(crate) use duals::TreeWithDuals;
pub(crate) use join::Group;
pub(crate) use labels::Labels;
pub(crate) use marks::Marks;

use crate::error::Result;
use crate::geometry::kernel::{Block, Kernel};
use crate::geometry::metric::{Norm, Point, Power};
use crate::numeric::float::two_to;
use crate::numeric::lanes::{LANES, Lanes, Real};
use crate::runtime::Context;

/// The number of points in a leaf. Larger leaves mean fewer nodes to visit, and more points to
/// scan.
pub(crate) const LEAF: usize = 16;
pub(crate) const LEAF_BLOCKS: usize = LEAF / LANES;
/// The most nodes above a leaf, in a tree of `MAX_POINTS` points.
const DEPTH: usize = 8;

/// A bound on the rounding error of a lower bound on cost plus dual, relative to its terms.
const ROUNDING: f64 = two_to(-50);

/// The bounding boxes of a node's children. A missing child has an inverted, infinite box.
#[derive(Clone, Debug)]
struct Boxes {
    low: Block,
    high: Block,
}

#[derive(Clone, Debug)]
pub(crate) struct KdTree {
    /// The points by slot. The last leaf is filled up with copies of its last point.
    blocks: Vec<Block>,
    /// The position in the input of each slot's point.
    pub sites: Vec<u32>,
    nodes: Vec<Boxes>,
    first_leaf: usize,
}

impl KdTree {
    pub fn new(points: &[Point], context: &Context) -> Result<Self> {
        Self::with_order(points, build::arrange(points, context)?, context)
    }

    /// The tree of points that are already in tree order, so that each position is a slot.
    pub fn in_order(points: &[Point], context: &Context) -> Result<Self> {
        Self::with_order(points, (0..points.len() as u32).collect(), context)
    }

    fn with_order(points: &[Point], sites: Vec<u32>, context: &Context) -> Result<Self> {
        let leaves = sites.len().div_ceil(LEAF);
        let point = |slot: usize| points[sites[slot.min(sites.len() - 1)] as usize];
        let mut blocks = Vec::with_capacity(leaves * LEAF_BLOCKS);
        for block in 0..leaves * LEAF_BLOCKS {
            context.tick(LANES)?;
            blocks.push(Block::from_fn(|lane| point(block * LANES + lane)));
        }

        let (mut first_leaf, mut capacity) = (1, LANES);
        while capacity < leaves {
            first_leaf += capacity;
            capacity *= LANES;
        }
        let empty = Boxes {
            low: Block([[f64::INFINITY; LANES]; 2]),
            high: Block([[f64::NEG_INFINITY; LANES]; 2]),
        };
        let mut nodes = vec![empty; parent(first_leaf + leaves.max(1) - 1).0 + 1];
        for (leaf, blocks) in blocks.chunks(LEAF_BLOCKS).enumerate() {
            context.tick(LEAF)?;
            let along = |axis: usize| blocks.iter().flat_map(move |block| block.0[axis]);
            let low = [0, 1].map(|axis| along(axis).fold(f64::INFINITY, f64::smaller));
            let high = [0, 1].map(|axis| along(axis).fold(f64::NEG_INFINITY, f64::larger));
            let mut child = first_leaf + leaf;
            while child > 0 {
                let (node, lane) = parent(child);
                let boxes = &mut nodes[node];
                for axis in 0..2 {
                    boxes.low.0[axis][lane] = boxes.low.0[axis][lane].smaller(low[axis]);
                    boxes.high.0[axis][lane] = boxes.high.0[axis][lane].larger(high[axis]);
                }
                child = node;
            }
        }
        Ok(Self { blocks, sites, nodes, first_leaf })
    }

    pub fn len(&self) -> usize {
        self.sites.len()
    }

    #[inline(always)]
    pub fn point(&self, slot: usize) -> Point {
        let block = &self.blocks[slot / LANES].0;
        [block[0][slot % LANES], block[1][slot % LANES]]
    }

    /// The slots of the leaf that starts at `first`, in the order that they would have if the tree
    /// went on splitting down to groups of `run` points.
    pub fn leaf_in_order(&self, first: usize, run: usize) -> impl Iterator<Item = usize> {
        let mut leaf: [_; LEAF] =
            std::array::from_fn(|lane| (self.point(first + lane), first + lane));
        let (count, mut length) = (LEAF.min(self.len() - first), LEAF);
        while length > run {
            leaf[..count].chunks_mut(length).for_each(build::sort_along_longer_side);
            length /= 2;
        }
        leaf.into_iter().take(count).map(|entry| entry.1)
    }

    /// The slot of each input point.
    pub fn slots(&self) -> Vec<u32> {
        let mut slots = vec![0; self.len()];
        for (slot, &site) in self.sites.iter().enumerate() {
            slots[site as usize] = slot as u32;
        }
        slots
    }

    #[inline(always)]
    fn leaf_blocks(&self, leaf: usize) -> &[Block; LEAF_BLOCKS] {
        &self.blocks.as_chunks().0[leaf]
    }

    /// The number of nodes and leaves, which is one past the number of the last leaf.
    fn end(&self) -> usize {
        self.first_leaf + self.blocks.len() / LEAF_BLOCKS
    }

    /// The blocks below a node or leaf; empty for a missing one.
    #[inline(always)]
    fn blocks_below(&self, node: usize) -> Range<usize> {
        let (mut first, mut count) = (node, LEAF_BLOCKS);
        while first < self.first_leaf {
            first = first * LANES + 1;
            count *= LANES;
        }
        let start = (first - self.first_leaf) * LEAF_BLOCKS;
        start..(start + count).min(self.blocks.len())
    }
}

impl Boxes {
    #[inline(always)]
    fn corners(&self, lane: usize) -> [Point; 2] {
        [&self.low, &self.high].map(|corner| [corner.0[0][lane], corner.0[1][lane]])
    }

    /// The signed distances along `axis` from the low side of each box to the point, and from the
    /// point to the high side, times the zoom. Both are positive inside the box.
    #[inline(always)]
    fn depths<K: Kernel>(&self, kernel: K, point: Point, axis: usize) -> [Lanes<K::S>; 2] {
        let (at, zoom) = (kernel.splat(point[axis]), kernel.metric().zoom);
        [
            (at - kernel.load(&self.low.0[axis])) * zoom,
            (kernel.load(&self.high.0[axis]) - at) * zoom,
        ]
    }

    /// A bit for each box that may hold a point within `radius` of `point`.
    #[inline(always)]
    fn within<K: Kernel>(&self, kernel: K, point: Point, radius: f64) -> u32 {
        self.costs(kernel, point).simd_le(radius).to_bitmask() as u32
    }

    /// A lower bound on the cost from the point to anything in each box.
    #[inline(always)]
    fn costs<K: Kernel>(&self, kernel: K, point: Point) -> Lanes<K::S> {
        least_cost(kernel, gap(self.depths(kernel, point, 0)), gap(self.depths(kernel, point, 1)))
    }
}

/// A lower bound on the cost of any offset with parts at least as large as these.
#[inline(always)]
fn least_cost<K: Kernel>(kernel: K, dx: Lanes<K::S>, dy: Lanes<K::S>) -> Lanes<K::S> {
    let metric = kernel.metric();
    // Rounded general powers are not quite monotone, so shrink the offset by their error.
    let is_general =
        matches!((metric.norm, metric.power), (Norm::Other(_), _) | (_, Power::Other(_)));
    let (dx, dy) =
        if is_general { (dx * (1.0 - two_to(-48)), dy * (1.0 - two_to(-48))) } else { (dx, dy) };
    kernel.shared(
        #[inline(always)]
        || metric.offset_cost(dx, dy),
    )
}

/// A bit for each point of a leaf that is within the radius.
#[inline(always)]
fn within<K: Kernel>(kernel: K, leaf: &[Block; LEAF_BLOCKS], point: Point, radius: f64) -> u16 {
    let mut near = 0;
    for (index, block) in leaf.iter().enumerate() {
        near |= kernel.costs(point, block).simd_le(radius).to_bitmask() << (index * LANES);
    }
    near as u16
}

/// The distance from the point to each box along one axis, from [`Boxes::depths`].
#[inline(always)]
fn gap<S: Simd>([from_low, from_high]: [Lanes<S>; 2]) -> Lanes<S> {
    (-from_low.min(from_high)).max(0.0)
}

/// The parent of a node or leaf, and its lane there.
#[inline(always)]
fn parent(child: usize) -> (usize, usize) {
    ((child - 1) / LANES, (child - 1) % LANES)
}
