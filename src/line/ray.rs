//! The points of two diagrams on one side of the diagonal, as positions along a line.

use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::metric::{Metric, Point, TINY};
use crate::numeric::float::{ordered, two_to};
use crate::runtime::Context;
use crate::runtime::sort::sort_by_key;

/// A point may be this share of the line's length away from it. Beyond that, no proof could
/// succeed.
const STRAIGHT: f64 = 1e-10;

/// A site on the line. The masses are laid end to end, and this site's is `start..end`.
#[derive(Clone, Copy)]
pub(crate) struct Stop {
    /// One of the point's coordinates, with the sign that makes the height rise with it.
    pub position: f64,
    pub start: i64,
    pub end: i64,
    pub site: u32,
}

impl Stop {
    pub fn mass(&self) -> u64 {
        (self.end - self.start) as u64
    }
}

/// The part of the line on one side of the diagonal. Lengths and heights are in units of position.
pub(crate) struct Ray {
    /// Each diagram's stops, by falling position. One of the lists may be empty.
    pub stops: [Vec<Stop>; 2],
    /// How much the height rises with the position: from 0 to 1.
    pub slope: f64,
    /// The farthest that a point is from the line; 0 for equal births or equal deaths.
    pub deviation: f64,
    /// The ground length of a unit of position.
    pub unit_length: f64,
    lowest_position: f64,
    lowest_height: f64,
}

fn is_above([birth, death]: Point) -> bool {
    death > birth
}

/// Each diagram's sites on one side of the diagonal, in their order along a coordinate, from the
/// end that is farther from the diagonal.
pub(super) fn stops(
    sites: [&Sites; 2],
    above: bool,
    axis: usize,
    context: &Context,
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
        context.tick(sites.len())?;
        // Sites come by falling persistence, which is this order unless rounding has made ties.
        if !stops.is_sorted_by(|p, q| p.position >= q.position) {
            sort_by_key(&mut stops, |stop| !ordered(stop.position.to_bits() as i64), context)?;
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

/// Whether both diagrams have points, and all of them lie on one line or very near it.
#[cfg(feature = "python")]
pub(crate) fn is_near_a_line(sites: [&Sites; 2]) -> bool {
    sites.iter().all(|sites| sites.len() > 0) && direction(sites).is_some()
}

/// The direction of the line that the points lie on or near: the coordinate that varies more, and
/// how much the other changes with it, unless the other is constant.
fn direction([a, b]: [&Sites; 2]) -> Option<(usize, Option<f64>)> {
    if let Some(axis) = free_axis([a, b]) {
        return Some((axis, None));
    }
    let offset = |point: &Point| [0, 1].map(|axis| point[axis] - a.points[0][axis]);
    // Three more points dismiss nearly all diagrams, without a pass over them.
    let sample = [&a.points[a.len() - 1], &b.points[0], &b.points[b.len() - 1]].map(offset);
    fit(sample.into_iter(), 0.01)?;
    let (axis, tilt) = fit(a.points.iter().chain(&b.points).map(offset), STRAIGHT)?;
    Some((axis, Some(tilt)))
}

/// The axis and tilt of the longest offset, unless another strays from it by `share` of its size.
fn fit(mut offsets: impl Iterator<Item = Point> + Clone, share: f64) -> Option<(usize, f64)> {
    let size = |[x, y]: Point| x.abs().max(y.abs());
    let far = offsets.clone().fold([0.0; 2], |p, q| if size(q) > size(p) { q } else { p });
    let axis = usize::from(far[1].abs() >= far[0].abs());
    let (tilt, limit) = (far[1 - axis] / far[axis], share * size(far));
    let strays = offsets.any(|p| (p[1 - axis] - tilt * p[axis]).abs() > limit);
    (limit.is_finite() && !strays).then_some((axis, tilt))
}

impl Ray {
    /// The rays above and below the diagonal that have points. `None` if the points are not on a
    /// line, or if their heights would overflow or lose digits.
    pub fn split(
        sites: [&Sites; 2],
        ground: Metric,
        context: &Context,
    ) -> Result<Option<Vec<Self>>> {
        let Some((axis, tilt)) = direction(sites) else { return Ok(None) };
        let (mut rays, mut seen) = (Vec::new(), 0);
        for above in [true, false] {
            if seen < sites[0].len() + sites[1].len() {
                let stops = stops(sites, above, axis, context)?;
                seen += stops[0].len() + stops[1].len();
                rays.extend(Self::new(sites, stops, axis, tilt, ground));
            }
        }
        let has_digits = |ray: &Self| ray.lowest_height >= TINY && ray.top_height().is_finite();
        Ok(rays.iter().all(has_digits).then_some(rays))
    }

    /// Lays the line through the lowest point. Returns `None` if there are no stops.
    fn new(
        sites: [&Sites; 2],
        stops: [Vec<Stop>; 2],
        axis: usize,
        tilt: Option<f64>,
        ground: Metric,
    ) -> Option<Self> {
        let ends = (0..2).filter_map(|side| Some((side, *stops[side].last()?)));
        let (side, last) = ends.min_by(|p, q| p.1.position.total_cmp(&q.1.position))?;
        let lowest = sites[side].points[last.site as usize];
        let (is_exact, tilt, mut deviation) = (tilt.is_none(), tilt.unwrap_or(0.0), 0.0);
        for (sites, stops) in sites.iter().zip(&stops).filter(|_| !is_exact) {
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
        Some(Self {
            stops,
            slope: (ground.height([tilt, 1.0]) / step).min(1.0),
            // Among subnormal numbers, `rounding` above does not bound the error.
            deviation: if tilt == 0.0 { deviation } else { deviation.max(f64::MIN_POSITIVE) },
            unit_length: step,
            lowest_position: last.position,
            lowest_height: ground.height(lowest) / step,
        })
    }

    #[inline(always)]
    pub fn height(&self, position: f64) -> f64 {
        self.lowest_height + self.slope * (position - self.lowest_position)
    }

    pub fn top_height(&self) -> f64 {
        let highest = self.stops.iter().filter_map(|stops| stops.first());
        self.height(highest.fold(self.lowest_position, |top, stop| top.max(stop.position)))
    }
}
