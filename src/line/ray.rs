//! The points of two diagrams on one side of the diagonal, as positions along a line.

use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::metric::{Metric, Point, TINY, ordered, two_to};
use crate::interrupt::Interrupt;
use crate::sort::sort_by_key;

/// How far from the line a point may be, as a share of the line's length. Farther, and no plan
/// could be proved exact.
const STRAIGHT: f64 = 1e-10;

/// A site on the line. The masses are laid end to end, and this site's is `start..end`.
#[derive(Clone, Copy)]
pub(super) struct Stop {
    /// One of the point's coordinates, with the sign that makes the height rise with it.
    pub position: f64,
    pub start: i64,
    pub end: i64,
    pub site: u32,
}

/// Lengths and heights are in the unit of the positions.
pub(super) struct Ray {
    /// Each diagram's stops, by falling position. Neither list is empty.
    pub stops: [Vec<Stop>; 2],
    /// How much the height rises with the position: from 0 to 1.
    pub slope: f64,
    /// The farthest that a point is from the line; 0 for equal births or equal deaths.
    pub deviation: f64,
    lowest_position: f64,
    lowest_height: f64,
}

/// Whether the point is above the diagonal.
fn is_above([birth, death]: Point) -> bool {
    death > birth
}

/// Each diagram's sites on one side of the diagonal, in their order along a coordinate, from the
/// end that is farther from the diagonal.
pub(super) fn stops(
    sites: [&Sites; 2],
    above: bool,
    axis: usize,
    interrupt: &Interrupt,
) -> Result<[Vec<Stop>; 2]> {
    let sign = if above == (axis == 1) { 1.0 } else { -1.0 };
    let [a, b] = sites.map(|sites| {
        let mut stops = Vec::new();
        for (site, &point) in (0..).zip(&sites.points).filter(|(_, p)| is_above(**p) == above) {
            if stops.is_empty() {
                stops.reserve_exact(sites.len());
            }
            stops.push(Stop { position: point[axis] * sign, start: 0, end: 0, site });
        }
        interrupt.pass(sites.len())?;
        // Sites come by falling persistence, which is this order unless rounding has made ties.
        if !stops.is_sorted_by(|p, q| p.position >= q.position) {
            sort_by_key(&mut stops, |stop| !ordered(stop.position.to_bits() as i64), interrupt)?;
        }
        let mut total = 0;
        for stop in &mut stops {
            stop.start = total;
            total += sites.masses[stop.site as usize] as i64;
            stop.end = total;
        }
        Ok(stops)
    });
    Ok([a?, b?])
}

/// The coordinate that varies, if all the points have the other one in common.
pub(super) fn free_axis([a, b]: [&Sites; 2]) -> Option<usize> {
    let first = a.points[0];
    let is_shared = |axis: usize| a.points.iter().chain(&b.points).all(|p| p[axis] == first[axis]);
    [1, 0].into_iter().find(|&axis| is_shared(1 - axis))
}

/// The direction of the line that the points lie on or near: the coordinate that varies more, and
/// how much the other changes with it.
fn direction([a, b]: [&Sites; 2]) -> Option<(usize, f64)> {
    if let Some(axis) = free_axis([a, b]) {
        return Some((axis, 0.0));
    }
    let offset = |point: &Point| [0, 1].map(|axis| point[axis] - a.points[0][axis]);
    // Three more points dismiss nearly all diagrams, without a pass over them.
    let sample = [&a.points[a.len() - 1], &b.points[0], &b.points[b.len() - 1]].map(offset);
    fit(sample.into_iter(), 0.01)?;
    fit(a.points.iter().chain(&b.points).map(offset), STRAIGHT)
}

/// The direction of the longest offset, unless another strays from it by this share of its size.
fn fit(mut offsets: impl Iterator<Item = Point> + Clone, share: f64) -> Option<(usize, f64)> {
    let size = |[x, y]: Point| x.abs().max(y.abs());
    let far = offsets.clone().fold([0.0; 2], |p, q| if size(q) > size(p) { q } else { p });
    let axis = usize::from(far[1].abs() >= far[0].abs());
    let (tilt, limit) = (far[1 - axis] / far[axis], share * size(far));
    let strays = offsets.any(|p| (p[1 - axis] - tilt * p[axis]).abs() > limit);
    (limit.is_finite() && !strays).then_some((axis, tilt))
}

impl Ray {
    /// The rays above and below the diagonal, where both diagrams have points. `None` if the
    /// points are not on a line, or if their heights would overflow or lose digits.
    pub fn split(
        sites: [&Sites; 2],
        ground: Metric,
        interrupt: &Interrupt,
    ) -> Result<Option<[Option<Self>; 2]>> {
        let Some((axis, tilt)) = direction(sites) else { return Ok(None) };
        let (mut rays, mut seen) = ([None, None], 0);
        for (ray, above) in rays.iter_mut().zip([true, false]) {
            if seen == sites[0].len() {
                break;
            }
            let stops = stops(sites, above, axis, interrupt)?;
            seen += stops[0].len();
            if stops.iter().all(|stops| !stops.is_empty()) {
                let found = ray.insert(Self::new(sites, stops, axis, tilt, ground));
                if !(found.lowest_height >= TINY && found.top_height().is_finite()) {
                    return Ok(None);
                }
            }
        }
        Ok(Some(rays))
    }

    /// The line goes through the lowest point.
    fn new(
        sites: [&Sites; 2],
        stops: [Vec<Stop>; 2],
        axis: usize,
        tilt: f64,
        ground: Metric,
    ) -> Self {
        let last = [0, 1].map(|side| stops[side][stops[side].len() - 1]);
        let side = usize::from(last[1].position < last[0].position);
        let lowest = sites[side].points[last[side].site as usize];
        let mut deviation = 0.0;
        for (sites, stops) in sites.iter().zip(&stops) {
            for stop in stops {
                let point = sites.points[stop.site as usize];
                let across = point[1 - axis] - lowest[1 - axis];
                let expected = tilt * (point[axis] - lowest[axis]);
                let rounding = (across.abs() + expected.abs()) * two_to(-52);
                let distance = (across - expected).abs() + rounding;
                deviation = if distance <= deviation { deviation } else { distance.min(f64::MAX) };
            }
        }
        let step = ground.length(1.0, tilt.abs());
        Self {
            stops,
            slope: (ground.height([tilt, 1.0]) / step).min(1.0),
            // Below this, the rounding above is no longer relative.
            deviation: if tilt == 0.0 { deviation } else { deviation.max(f64::MIN_POSITIVE) },
            lowest_position: last[side].position,
            lowest_height: ground.height(lowest) / step,
        }
    }

    #[inline(always)]
    pub fn height(&self, position: f64) -> f64 {
        self.lowest_height + self.slope * (position - self.lowest_position)
    }

    pub fn top_height(&self) -> f64 {
        self.height(self.stops[0][0].position.max(self.stops[1][0].position))
    }
}
