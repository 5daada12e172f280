//! Lower bounds on cost plus dual over a subtree.
//!
//! The paper's bound is the cost to the box plus the least dual in it. Near an optimum, however,
//! the duals fall exactly as fast as the cost rises, so that bound prunes no box between a bidder
//! and its partner. Each subtree therefore also keeps a plane that lies below its duals, and the
//! bound is the minimum of cost plus plane over the box. *Downhill* is the direction in which the
//! plane falls.

use fearless_simd::prelude::*;

use super::{Boxes, ROUNDING, gap};
use crate::geometry::kernel::{Block, Kernel};
use crate::geometry::metric::{Metric, Norm, Point, Power};
use crate::numeric::float::two_to;
use crate::numeric::lanes::{LANES, Lanes, Real};

/// The steepest plane at order 1: just below the rate at which the cost grows.
const STEEPEST: f64 = 1.0 - two_to(-48);

/// The planes of a node's eight children. In a child's box, the duals are at least `base` plus,
/// for each axis, `|slope|` times the zoomed distance from the side where the plane is lowest.
#[derive(Clone)]
#[repr(align(64))]
pub(super) struct Planes {
    least: [f64; LANES],
    base: [f64; LANES],
    slope: [[f64; LANES]; 2],
    /// See [`strides`].
    stride: [[f64; LANES]; 3],
}

impl Planes {
    pub const EMPTY: Self = Self {
        least: [f64::INFINITY; LANES],
        base: [f64::NEG_INFINITY; LANES],
        slope: [[0.0; LANES]; 2],
        stride: [[0.0; LANES]; 3],
    };

    /// Fits one child's plane by least squares, and lowers it until no dual is below it.
    #[inline(always)]
    pub fn fit<K: Kernel>(
        &mut self,
        kernel: K,
        boxes: &Boxes,
        lane: usize,
        blocks: &[Block],
        duals: &[[f64; LANES]],
    ) {
        let metric = kernel.metric();
        let [low, high] = boxes.corners(lane);
        let size = [(high[0] - low[0]) * metric.zoom, (high[1] - low[1]) * metric.zoom];

        let sane = (two_to(-60)..two_to(60)).contains(&(size[0] + size[1]));
        let mut slope = [0.0; 2];
        if sane && !matches!(metric.norm, Norm::Other(_)) {
            slope = regress(kernel, low, blocks, duals);
        }
        let stride = strides(metric, &mut slope);
        let origin = [0, 1].map(|axis| if slope[axis] < 0.0 { high[axis] } else { low[axis] });

        let (mut least, mut base) = (kernel.splat(f64::INFINITY), kernel.splat(f64::INFINITY));
        for (block, duals) in blocks.iter().zip(duals) {
            let duals = kernel.load(duals);
            least = least.min(duals);
            if sane {
                let x = (kernel.load(&block.0[0]) - origin[0]) * metric.zoom;
                let y = (kernel.load(&block.0[1]) - origin[1]) * metric.zoom;
                base = base.min(duals - (x * slope[0] + y * slope[1]));
            }
        }
        let base = base.reduce_min();
        let rise = slope[0].abs() * (size[0] + stride[2]) + slope[1].abs() * (size[1] + stride[2]);
        self.least[lane] = least.reduce_min();
        self.base[lane] =
            if sane { base - ROUNDING * (base.abs() + 2.0 * rise) } else { f64::NEG_INFINITY };
        for (stored, value) in
            self.slope.iter_mut().zip(slope).chain(self.stride.iter_mut().zip(stride))
        {
            stored[lane] = value;
        }
    }

    /// For each child, a lower bound on cost plus dual from the point.
    #[inline(always)]
    pub fn bounds<K: Kernel>(&self, kernel: K, boxes: &Boxes, point: Point) -> Lanes<K::S> {
        let metric = kernel.metric();

        let plain = boxes.costs(kernel, point) + kernel.load(&self.least);
        let (x, y) = (self.axis(kernel, boxes, point, 0), self.axis(kernel, boxes, point, 1));
        let above_base = match (metric.norm, metric.power) {
            (Norm::Other(_), _) => return plain,
            (Norm::Max, _) => {
                // Under the maximum norm, both coordinates move downhill as far as a common radius
                // allows. This is the radius with the least value.
                let both = x.depth.min(y.depth).min(kernel.load(&self.stride[2]));
                let radius = x.reach().max(y.reach()).max(both);
                metric.raise(radius) + x.climb(radius) + y.climb(radius)
            }
            (Norm::Two, Power::Two) | (Norm::One, Power::One) => {
                let (dx, dy) = (x.reach(), y.reach());
                metric.offset_cost(dx, dy) + x.climb(dx) + y.climb(dy)
            }
            (Norm::Two, Power::One) => {
                // The best place is on a side of the box that faces the point, and lies downhill
                // along that side in proportion to the side's distance.
                let (dx, dy) = (x.reach_within(x.stride * y.gap), y.reach_within(y.stride * x.gap));
                metric.offset_cost(dx, dy) + x.climb(dx) + y.climb(dy)
            }
            (norm, _) => {
                // The cost is convex, so it lies above its tangent plane at a guess of the best
                // point.
                let (dx, dy) = (x.reach(), y.reach());
                let length = metric.length(dx, dy);
                let cost = metric.raise(length);
                let inverse = kernel.splat(1.0) / length.max(two_to(-500));
                let pull = cost * inverse * metric.order();
                let (pull_x, pull_y) = if norm == Norm::Two {
                    (pull * (dx * inverse), pull * (dy * inverse))
                } else {
                    let along = x.slope.min(pull);
                    let across = y.slope.min(pull);
                    (dx.simd_gt(0.0).select(pull, along), dy.simd_gt(0.0).select(pull, across))
                };
                cost + x.tangent(dx, pull_x) + y.tangent(dy, pull_y)
            }
        };
        let kept = (1.0 - 4.0 * ROUNDING * metric.order()).max(0.0);
        let sloped = above_base * kept + kernel.load(&self.base);
        // A distance to a box's far side may overflow, and make `sloped` infinite or NaN.
        (sloped.simd_gt(plain) & sloped.simd_lt(f64::INFINITY)).select(sloped, plain)
    }

    #[inline(always)]
    fn axis<K: Kernel>(&self, kernel: K, boxes: &Boxes, point: Point, axis: usize) -> Axis<K::S> {
        let depths = boxes.depths(kernel, point, axis);
        let slope = kernel.load(&self.slope[axis]);
        Axis {
            depth: slope.simd_lt(0.0).select(depths[1], depths[0]),
            rest: slope.simd_lt(0.0).select(depths[0], depths[1]),
            gap: gap(depths),
            slope: slope.abs(),
            stride: kernel.load(&self.stride[axis]),
        }
    }
}

/// The position of the query point relative to eight boxes, along one axis that is oriented uphill.
struct Axis<S: Simd> {
    /// The signed distances from the downhill side to the point, and from the point to the uphill
    /// side.
    depth: Lanes<S>,
    rest: Lanes<S>,
    /// The distance to the box.
    gap: Lanes<S>,
    slope: Lanes<S>,
    stride: Lanes<S>,
}

impl<S: Simd> Axis<S> {
    /// The distance to the place in the box that is nearest to the unconstrained minimum, which
    /// lies `stride` downhill from the point.
    #[inline(always)]
    fn reach(&self) -> Lanes<S> {
        self.reach_within(self.stride)
    }

    #[inline(always)]
    fn reach_within(&self, stride: Lanes<S>) -> Lanes<S> {
        self.depth.min(stride).max(self.gap)
    }

    /// The plane's rise at the lowest place in the box within `reach`.
    #[inline(always)]
    fn climb(&self, reach: Lanes<S>) -> Lanes<S> {
        self.slope * (self.depth - reach).max(0.0)
    }

    /// The least, over the box, of the plane's rise plus the change in a cost that grows at the
    /// rate `pull` from the place at `reach`.
    #[inline(always)]
    fn tangent(&self, reach: Lanes<S>, pull: Lanes<S>) -> Lanes<S> {
        let place = (self.depth - reach).max(0.0);
        let at_low_side = pull * place;
        // The distance from `place` to the uphill side. Subtracting `place` from the width of a
        // wide box would lose digits, and `pull` would magnify the error.
        let above = self.rest + reach.min(self.depth);
        let downhill = self.slope * place + (self.slope - pull) * above;
        self.depth.simd_lt(0.0).select(place, at_low_side.min(downhill))
    }
}

/// The least-squares slope of the finite duals, by zoomed coordinate.
#[inline(always)]
fn regress<K: Kernel>(kernel: K, low: Point, blocks: &[Block], duals: &[[f64; LANES]]) -> [f64; 2] {
    let zoom = kernel.metric().zoom;
    let (zero, offset) = (kernel.splat(0.0), duals[0][0]);
    let mut sums = [zero; 9];
    for (block, duals) in blocks.iter().zip(duals) {
        let duals = kernel.load(duals);
        let real = duals.simd_lt(f64::INFINITY);
        let x = real.select((kernel.load(&block.0[0]) - low[0]) * zoom, zero);
        let y = real.select((kernel.load(&block.0[1]) - low[1]) * zoom, zero);
        let w = real.select(duals - offset, zero);
        let terms =
            [real.select(kernel.splat(1.0), zero), x, y, w, x * x, x * y, y * y, x * w, y * w];
        for index in 0..terms.len() {
            sums[index] += terms[index];
        }
    }
    let mut totals = [0.0; 9];
    for index in 0..sums.len() {
        totals[index] = sums[index].reduce_sum();
    }
    let [n, x, y, w, xx, xy, yy, xw, yw] = totals;
    let (xx, xy, yy) = (n * xx - x * x, n * xy - x * y, n * yy - y * y);
    let (xw, yw) = (n * xw - x * w, n * yw - y * w);
    // A tiny ridge term keeps the system solvable for collinear points.
    let ridge = (xx + yy) * two_to(-40);
    let (xx, yy) = (xx + ridge, yy + ridge);
    let inverse = 1.0 / (xx * yy - xy * xy);
    let slope = [(yy * xw - xy * yw) * inverse, (xx * yw - xy * xw) * inverse];
    if (slope[0] + slope[1]).abs() < two_to(200) { slope } else { [0.0; 2] }
}

/// The distance downhill at which cost plus plane is least: along each axis, and along both at
/// once. At order 1 the cost is linear, and a steep plane would have no minimum, so `slope` is
/// limited instead. Under the Euclidean norm the strides are then per unit of distance along the
/// other axis.
#[inline(always)]
fn strides(metric: Metric, slope: &mut [f64; 2]) -> [f64; 3] {
    let [a, b] = [slope[0].abs(), slope[1].abs()];
    let steepness = match metric.norm {
        Norm::Max => a + b,
        Norm::One => a.larger(b),
        _ => (a * a + b * b).sqrt(),
    };
    let order = metric.order();
    // The length at which the cost grows at this rate.
    let stride = |rate: f64| match metric.power {
        Power::Two => rate / 2.0,
        _ => (rate / (order * metric.stretch)).powf(1.0 / (order - 1.0)) / metric.stretch,
    };
    if metric.power == Power::One || steepness == 0.0 {
        let limit = STEEPEST / steepness.larger(STEEPEST);
        *slope = [slope[0] * limit, slope[1] * limit];
        let tangent = |sine: f64| sine.abs() / ((1.0 - sine) * (1.0 + sine)).sqrt();
        return match metric.norm {
            Norm::Two => [tangent(slope[0]), tangent(slope[1]), 0.0],
            _ => [0.0; 3],
        };
    }
    let whole = stride(steepness);
    if whole > two_to(30) {
        *slope = [0.0; 2];
        return [0.0; 3];
    }
    match metric.norm {
        Norm::Max => [stride(a), stride(b), whole],
        Norm::One if a >= b => [whole, 0.0, whole],
        Norm::One => [0.0, whole, whole],
        _ => [whole * (a / steepness), whole * (b / steepness), whole],
    }
}
