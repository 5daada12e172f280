//! A k-d tree in up to ten coordinates, for the least values of cost plus dual variable.
//!
//! The tree is implicit. Level 0 lists the points, in *blocks* of eight, and entry `e` of each
//! higher level is the bounding box of block `e` of the level below. A visit to a block is a few
//! vector operations for each coordinate. A point's place in level 0 is its *slot*.
//!
//! Invariant: each entry of [`Duals`] above level 0 is the least dual variable under it. So the
//! cost to a box plus that entry is at most the value of any point in the box.
//!
//! This bound prunes little where a dense cloud of points has moved far. A search then visits most
//! of the tree.

use fearless_simd::prelude::*;

use super::cost::cost;
use crate::diagram::limits::{MAX_COORDINATES, MAX_POINTS};
use crate::error::Result;
use crate::geometry::metric::Metric;
use crate::numeric::lanes::{Bits, LANES, Lanes, Real, least, without};
use crate::runtime::Context;

type Block = [f64; LANES];

/// Birth, death and the position. Only the first [`Tree::axes`] entries are used.
pub(super) type Coordinates = [f64; 2 + MAX_COORDINATES];

const MOST_LEVELS: usize = MAX_POINTS.ilog(LANES) as usize + 1;

/// The widest axis of a range of points is judged by about this many of them.
const SAMPLE: usize = 64;

pub(super) struct Tree {
    pub axes: usize,
    /// For each slot, the index of its point in the list that the tree was built from.
    pub indices: Vec<u32>,
    /// Block by block, and within a block by axis. The last point fills up the last block.
    points: Vec<Block>,
    /// The lower and upper corners of the boxes, laid out likewise, from level 1 up to the root.
    boxes: Vec<Vec<[Block; 2]>>,
}

impl Tree {
    /// `coordinates` lists at least one point, each with `axes` finite numbers.
    pub fn new(coordinates: &[f64], axes: usize, context: &Context) -> Result<Self> {
        let count = coordinates.len() / axes;
        let mut keyed = Vec::from_iter((0..count as u32).map(|index| (0.0, index)));
        arrange(&mut keyed, coordinates, axes, context)?;
        let indices = Vec::from_iter(keyed.into_iter().map(|entry| entry.1));

        let mut points = Vec::with_capacity(count.div_ceil(LANES) * axes);
        for leaf in indices.chunks(LANES) {
            context.tick(axes)?;
            let start = |lane: usize| leaf[lane.min(leaf.len() - 1)] as usize * axes;
            let block = |axis| std::array::from_fn(|lane| coordinates[start(lane) + axis]);
            points.extend((0..axes).map(block));
        }
        let (mut boxes, mut blocks) = (Vec::<Vec<[Block; 2]>>::new(), count.div_ceil(LANES));
        while blocks > 1 {
            let mut level = vec![[[0.0; LANES]; 2]; blocks.div_ceil(LANES) * axes];
            for entry in 0..blocks.next_multiple_of(LANES) {
                context.tick(axes)?;
                for axis in 0..axes {
                    let child = entry.min(blocks - 1) * axes + axis;
                    let [low, high] = boxes.last().map_or([points[child]; 2], |below| below[child]);
                    let corners = &mut level[entry / LANES * axes + axis];
                    corners[0][entry % LANES] = low.into_iter().fold(f64::MAX, f64::smaller);
                    corners[1][entry % LANES] = high.into_iter().fold(f64::MIN, f64::larger);
                }
            }
            boxes.push(level);
            blocks = blocks.div_ceil(LANES);
        }
        Ok(Self { axes, indices, points, boxes })
    }

    #[inline(always)]
    pub fn point(&self, slot: usize) -> Coordinates {
        let mut point = Coordinates::default();
        let blocks = &self.points[slot / LANES * self.axes..][..self.axes];
        point.iter_mut().zip(blocks).for_each(|(value, block)| *value = block[slot % LANES]);
        point
    }

    /// Calls `found(slot, cost, value)` for each point whose value from `from` is below `limit`.
    /// Its result is the new limit. Returns the number of blocks visited.
    #[inline(always)]
    pub fn search<S: Simd>(
        &self,
        simd: S,
        metric: Metric,
        from: &Coordinates,
        duals: &Duals,
        mut limit: f64,
        mut found: impl FnMut(usize, f64, f64) -> f64,
    ) -> usize {
        let (axes, from, root) = (self.axes, &from[..self.axes], self.boxes.len());
        // For each block on the way from the root, the bounds of the boxes not yet entered.
        let mut pending = [[f64::INFINITY; LANES]; MOST_LEVELS];
        let (mut level, mut block, mut visits) = (root, 0, 0);
        loop {
            visits += 1;
            let duals = Lanes::load_array_ref(simd, &duals.0[level][block]);
            if level == 0 {
                let points = &self.points[block * axes..][..axes];
                let costs = cost(
                    metric,
                    axes,
                    #[inline(always)]
                    |axis| (Lanes::load_array_ref(simd, &points[axis]) - from[axis]).abs(),
                );
                let below = (costs + duals).simd_lt(limit).to_bitmask();
                let (values, costs) = ((costs + duals).to_array(), costs.to_array());
                for lane in Bits(below) {
                    let lane = lane % LANES;
                    if values[lane] < limit {
                        limit = found(block * LANES + lane, costs[lane], values[lane]);
                    }
                }
                (level, block) = (1, block / LANES);
            } else {
                let boxes = &self.boxes[level - 1][block * axes..][..axes];
                let costs = cost(
                    metric,
                    axes,
                    #[inline(always)]
                    |axis| {
                        let low = Lanes::load_array_ref(simd, &boxes[axis][0]);
                        let high = Lanes::load_array_ref(simd, &boxes[axis][1]);
                        (low - from[axis]).max(low.like(from[axis]) - high).max(0.0)
                    },
                );
                pending[level] = (costs + duals).to_array();
            }
            // Climb until a box is worth entering, and take the one with the least bound.
            loop {
                if level > root {
                    return visits;
                }
                let bounds = Lanes::load_array_ref(simd, &pending[level]);
                if bounds.simd_lt(limit).to_bitmask() != 0 {
                    let (_, lane) = least(bounds);
                    pending[level] = without(bounds, lane).to_array();
                    (level, block) = (level - 1, block * LANES + lane);
                    break;
                }
                (level, block) = (level + 1, block / LANES);
            }
        }
    }
}

/// Puts the indices in `keyed` into the order of the slots: it splits them along their widest axis,
/// at the border between two boxes that is nearest to the middle, and then each half likewise.
fn arrange(
    keyed: &mut [(f64, u32)],
    coordinates: &[f64],
    axes: usize,
    context: &Context,
) -> Result<()> {
    if keyed.len() <= LANES {
        return Ok(());
    }
    context.tick(keyed.len())?;
    let point = |index: u32| &coordinates[index as usize * axes..][..axes];
    let mut ranges = [[f64::MAX, f64::MIN]; 2 + MAX_COORDINATES];
    for entry in keyed.iter().step_by(1 + keyed.len() / SAMPLE) {
        for ([low, high], &value) in ranges.iter_mut().zip(point(entry.1)) {
            (*low, *high) = (low.smaller(value), high.larger(value));
        }
    }
    let width = |axis: usize| ranges[axis][1] - ranges[axis][0];
    let axis = (0..axes).max_by(|&p, &q| width(p).total_cmp(&width(q))).unwrap_or(0);
    keyed.iter_mut().for_each(|entry| entry.0 = point(entry.1)[axis]);
    let points_per_box = LANES.pow((keyed.len() - 1).ilog(LANES));
    let middle = keyed.len().div_ceil(points_per_box) / 2 * points_per_box;
    keyed.select_nth_unstable_by(middle, |p, q| p.0.total_cmp(&q.0));
    let (lower, upper) = keyed.split_at_mut(middle);
    arrange(lower, coordinates, axes, context)?;
    arrange(upper, coordinates, axes, context)
}

/// The dual variables of a tree's points, and level by level their minima. The entries that fill up
/// a block are infinite, so no search finds them.
#[derive(Clone)]
pub(super) struct Duals(Vec<Vec<Block>>);

impl Duals {
    pub fn zeros(tree: &Tree) -> Self {
        let mut count = tree.indices.len();
        let level = |_| {
            let mut level = vec![[f64::INFINITY; LANES]; count.div_ceil(LANES)];
            level.as_flattened_mut()[..count].fill(0.0);
            count = level.len();
            level
        };
        Self((0..=tree.boxes.len()).map(level).collect())
    }

    #[inline(always)]
    pub fn get(&self, slot: usize) -> f64 {
        self.0[0].as_flattened()[slot]
    }

    #[inline(always)]
    pub fn set(&mut self, slot: usize, dual: f64) {
        let (mut entry, mut value) = (slot, dual);
        for level in &mut self.0 {
            let block = &mut level[entry / LANES];
            if std::mem::replace(&mut block[entry % LANES], value) == value {
                break;
            }
            let [a, b, c, d] = std::array::from_fn(|lane| block[lane].smaller(block[lane + 4]));
            (entry, value) = (entry / LANES, a.smaller(c).smaller(b.smaller(d)));
        }
    }
}
