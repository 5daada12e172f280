//! Lower bounds on cost plus dual over a subtree, for order 1 under the maximum norm.
//!
//! That cost is the largest of `±dx` and `±dy`, so the minima of `dual ± x` and `dual ± y` give a
//! lower bound. It is exact for a box that lies within one of the four cones that the diagonals
//! through the query point cut the plane into.

use fearless_simd::prelude::*;

use super::{Boxes, ROUNDING};
use crate::geometry::kernel::{Block, Kernel};
use crate::geometry::metric::Point;
use crate::numeric::lanes::{LANES, Lanes};

/// The minima of a node's eight children.
#[derive(Clone)]
#[repr(align(64))]
pub(super) struct Cones {
    least: [f64; LANES],
    /// For each axis, the least of a dual plus its zoomed distance from the box's low side,
    /// and from its high side.
    from_side: [[[f64; LANES]; 2]; 2],
}

impl Cones {
    pub const EMPTY: Self =
        Self { least: [f64::INFINITY; LANES], from_side: [[[0.0; LANES]; 2]; 2] };

    #[inline(always)]
    pub fn fit<K: Kernel>(
        &mut self,
        kernel: K,
        boxes: &Boxes,
        lane: usize,
        blocks: &[Block],
        duals: &[[f64; LANES]],
    ) {
        let (zoom, [low, high]) = (kernel.metric().zoom, boxes.corners(lane));
        let mut least = kernel.splat(f64::INFINITY);
        let mut minima = [[least; 2]; 2];
        for (block, duals) in blocks.iter().zip(duals) {
            let duals = kernel.load(duals);
            least = least.min(duals);
            for (axis, [from_low, from_high]) in minima.iter_mut().enumerate() {
                let at = kernel.load(&block.0[axis]);
                *from_low = from_low.min(duals + (at - low[axis]) * zoom);
                *from_high = from_high.min(duals + (kernel.splat(high[axis]) - at) * zoom);
            }
        }
        self.least[lane] = least.reduce_min();
        for (axis, minima) in minima.into_iter().enumerate() {
            let margin = ROUNDING * (self.least[lane].abs() + (high[axis] - low[axis]) * zoom);
            for (stored, minimum) in self.from_side[axis].iter_mut().zip(minima) {
                stored[lane] =
                    if margin.is_finite() { minimum.reduce_min() - margin } else { f64::MIN };
            }
        }
    }

    /// For each child, a lower bound on cost plus dual from the point.
    #[inline(always)]
    pub fn bounds<K: Kernel>(&self, kernel: K, boxes: &Boxes, point: Point) -> Lanes<K::S> {
        let mut bound = kernel.load(&self.least);
        for (axis, [from_low, from_high]) in self.from_side.iter().enumerate() {
            let [past_low, short_of_high] = boxes.depths(kernel, point, axis);
            bound = bound.max(
                (kernel.load(from_low) - past_low).max(kernel.load(from_high) - short_of_high),
            );
        }
        bound
    }
}
