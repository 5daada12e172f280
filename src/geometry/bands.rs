//! A diagram's points in their order along the diagonal, in segments of 32.
//!
//! An edge is *useful* if it costs less than sending both its ends to the diagonal, and only useful
//! edges can improve a plan. The two ends of one lie about as close along the diagonal as they are
//! high. So all the useful edges of a point lead into one run of segments, its *band*.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::density::Density;
use super::kernel::{Block, Kernel};
use super::metric::{Norm, Point, Power};
use crate::error::Result;
use crate::numeric::float::{ordered, two_to};
use crate::numeric::lanes::{LANES, Real};
use crate::runtime::Context;
use crate::runtime::sort::sort_distinct;

/// The vectors and the points in a segment. Longer segments waste work at the ends of a band, and
/// shorter ones in the overhead of loops.
pub(crate) const BLOCKS: usize = 4;
pub(crate) const SEGMENT: usize = BLOCKS * LANES;

/// A point's position in this order is its *slot*. A site has one slot for each unit of its mass.
#[derive(Clone, Debug)]
pub(crate) struct Bands {
    pub points: Vec<Point>,
    /// The same points by coordinate. The last point pads the last segment.
    pub segments: Vec<[Block; BLOCKS]>,
    /// The site of each slot.
    pub sites: Vec<u32>,
    /// The slots in the order of the sites, which is by falling height.
    pub by_height: Vec<u32>,
    /// In terms of midpoints and half persistences.
    pub density: Density,
    /// Each slot's midpoint, and the density there if that has bins.
    pub midpoints: Vec<[f64; 2]>,
    boxes: Vec<Boxes>,
}

/// For eight segments: bounds on their points' midpoints, and the square root of their greatest half
/// persistence.
#[derive(Clone, Copy, Debug)]
struct Boxes {
    low: [f64; LANES],
    high: [f64; LANES],
    root: [f64; LANES],
}

/// A point's position along the diagonal, a bound on the rounding of that, and its half persistence.
#[inline(always)]
fn locate([birth, death]: Point) -> [f64; 3] {
    let middle = 0.5 * birth + 0.5 * death;
    let half_persistence = (0.5 * death - 0.5 * birth).abs() + f64::MIN_POSITIVE;
    [middle, middle.abs() * two_to(-51) + f64::MIN_POSITIVE, half_persistence]
}

impl Bands {
    /// `copies` names a site of `points` for each slot.
    pub fn new(points: &[Point], copies: &[u32], context: &Context) -> Result<Self> {
        // The low bits of a key hold the position in `copies`, as plain integers sort fastest.
        let (count, index_mask) = (copies.len(), copies.len().next_power_of_two() as i64 - 1);
        let key = |(index, &site): (i64, &u32)| {
            ordered(locate(points[site as usize])[0].to_bits() as i64) & !index_mask | index
        };
        let mut keys = Vec::from_iter((0..).zip(copies).map(key));
        sort_distinct(&mut keys, context)?;
        let sites = Vec::from_iter(keys.iter().map(|key| copies[(key & index_mask) as usize]));
        let mut by_height = vec![0; count];
        (0..).zip(keys).for_each(|(slot, key)| by_height[(key & index_mask) as usize] = slot);
        let points = Vec::from_iter(sites.iter().map(|&site| points[site as usize]));
        context.tick(count / 4)?;

        let empty = Boxes {
            low: [f64::INFINITY; LANES],
            high: [f64::NEG_INFINITY; LANES],
            root: [0.0; LANES],
        };
        let mut boxes = vec![empty; count.div_ceil(SEGMENT * LANES)];
        let mut segments = Vec::with_capacity(count.div_ceil(SEGMENT));
        for (index, points) in points.chunks(SEGMENT).enumerate() {
            let (mut low, mut high, mut top) = (f64::INFINITY, f64::NEG_INFINITY, 0.0);
            for [middle, rounding, height] in points.iter().copied().map(locate) {
                (low, high) = (low.smaller(middle - rounding), high.larger(middle + rounding));
                top = height.larger(top);
            }
            let (boxes, lane) = (&mut boxes[index / LANES], index % LANES);
            (boxes.low[lane], boxes.high[lane], boxes.root[lane]) = (low, high, top.sqrt());
            let point = |slot: usize| points[slot.min(points.len() - 1)];
            segments
                .push([0, 1, 2, 3].map(|block| Block::from_fn(|lane| point(block * LANES + lane))));
        }
        let mut midpoints = Vec::from_iter(
            points.iter().map(|&point| locate(point)).map(|[middle, _, height]| [middle, height]),
        );
        // Within one segment, paths are too short for the density to be worth estimating.
        let density = Density::new(&midpoints, segments.len() > 1);
        if density.has_bins() {
            midpoints.iter_mut().for_each(|point| point[1] = density.at(point[0]));
        }
        Ok(Self { points, segments, sites, by_height, density, midpoints, boxes })
    }

    /// The segments outside which `point` has no useful edge.
    ///
    /// Let two points have the half persistences `h` and `k`, and midpoints that are `u` apart. A
    /// useful edge is shorter than the two heights together, at any order. That means `u < h + k`
    /// under every norm, `u < 2 √(hk)` from the Euclidean norm on, and `u < 2 min(h, k)` under the
    /// maximum norm. At order 2 these last two bounds shrink by √2.
    #[inline(always)]
    pub fn band<K: Kernel>(&self, kernel: K, point: Point) -> Range<usize> {
        if self.segments.len() == 1 {
            return 0..1;
        }
        let (metric, [middle, rounding, height]) = (kernel.metric(), locate(point));
        let factor = if metric.power == Power::Two { std::f64::consts::SQRT_2 } else { 2.0 };
        let (mut first, mut end) = (self.segments.len(), 0);
        for (start, boxes) in (0..).step_by(LANES).zip(&self.boxes) {
            let root = kernel.load(&boxes.root);
            let reach = match metric.norm {
                Norm::Max => (root * root).min(height) * factor,
                Norm::Two => root * height.sqrt() * factor,
                _ => root * root + height,
            };
            let distance = (kernel.load(&boxes.low) - middle)
                .max(kernel.splat(middle) - kernel.load(&boxes.high));
            let near = distance.simd_le(reach * (1.0 + two_to(-20)) + rounding).to_bitmask();
            if near != 0 {
                first = first.min(start + near.trailing_zeros() as usize);
                end = start + near.ilog2() as usize + 1;
            }
        }
        // An unused lane passes the test if the reach has overflowed.
        let end = end.min(self.segments.len());
        first.min(end)..end
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::kernel::{Job, dispatch};
    use crate::geometry::metric::Metric;

    impl Job for (&Bands, Point) {
        type Output = Range<usize>;

        fn run<K: Kernel>(self, kernel: K) -> Range<usize> {
            self.0.band(kernel, self.1)
        }
    }

    #[test]
    fn a_band_holds_every_useful_edge_and_leaves_out_most_others() {
        let (mut rng, mut width) = (fastrand::Rng::with_seed(0), 0);
        for case in 0..120 {
            let shift = [0.0, 1e13][case % 2];
            let mut point = || {
                let birth = shift + 20.0 * rng.f64();
                [birth, birth + (rng.f64() - 0.1).powi(3)]
            };
            let points = Vec::from_iter((0..700).map(|_| point()));
            let bands = Bands::new(&points, &Vec::from_iter(0..700), &Context::serial()).unwrap();
            let metric = Metric::ground([1.0, 1.5, 2.0, 3.0, f64::INFINITY][case % 5]);
            let metric = metric.raised([1.0, 2.0, 3.0][case % 3], 1.0);
            for from in (0..50).map(|_| point()) {
                let band = dispatch(metric, (&bands, from));
                for (slot, &to) in bands.points.iter().enumerate() {
                    let apart = metric.diagonal_cost(from) + metric.diagonal_cost(to);
                    let is_useful = metric.cost(from, to) < apart * (1.0 - 1e-12);
                    assert!(!is_useful || band.contains(&(slot / SEGMENT)), "case {case}");
                }
                width += band.len() * SEGMENT;
            }
        }
        assert!(width < 120 * 50 * 700 / 5);
    }
}
