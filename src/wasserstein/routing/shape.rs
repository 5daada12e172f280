//! Tests whether two diagrams lie along curves, as those of time series do. Very many matchings
//! then nearly tie, and the auction is slow.
//!
//! The test estimates the local dimension. Six times as many neighbours lie within six times the
//! distance on a curve, and within √6 times the distance in the plane. The points are subsampled
//! first, so a narrow band counts as a curve.

use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::metric::Point;
use crate::numeric::float::two_to;
use crate::numeric::lanes::Real;
use crate::runtime::Context;

/// The subsample has at least `KEPT` points, and at least one point in `MOST_THINNED`.
const KEPT: usize = 200;
const MOST_THINNED: usize = 8;
/// [`mostly`] tests `SAMPLE` points, of which `EXCEPTIONS` may fail.
const SAMPLE: usize = 16;
const EXCEPTIONS: usize = 6;
/// The radii that hold these many neighbours, the point itself included, are compared.
const NEIGHBOURS: [u32; 2] = [5, 33];
/// The two radii must be this many quarter octaves apart. They are 6 in the plane and 11 on a
/// curve.
const LEAST_STEPS: usize = 9;
/// A point has a copy if the other side has a point this many times nearer than its own neighbours.
const NEARER: f64 = 64.0;

/// Whether most points of the first diagram compete with one another along a curve.
pub(super) fn is_curve(sites: [&Sites; 2], context: &Context) -> Result<bool> {
    mostly(competes_on_a_curve, sites, context)
}

/// Whether both diagrams are curves, and neither is a noisy copy of the other.
pub(super) fn are_curves([a, b]: [&Sites; 2], context: &Context) -> Result<bool> {
    Ok(is_curve([a, b], context)?
        && is_curve([b, a], context)?
        && !mostly(is_in_step, [a, b], context)?)
}

fn mostly(
    passes: impl Fn(Point, [&Sites; 2]) -> bool,
    sites @ [own, others]: [&Sites; 2],
    context: &Context,
) -> Result<bool> {
    let mut failed = 0;
    // The least persistent points come first, as they fail most often and soonest.
    for place in (0..SAMPLE).rev() {
        context.tick((own.len() + others.len()) / 64)?;
        failed +=
            usize::from(!passes(own.points[(2 * place + 1) * own.len() / (2 * SAMPLE)], sites));
        if failed > EXCEPTIONS || failed + place <= EXCEPTIONS {
            break;
        }
    }
    Ok(failed <= EXCEPTIONS)
}

/// Whether both sides have the same number of points before `point`, give or take one, as in a
/// noisy copy. No mass then has to pass `point`. Few curves are perpendicular to the direction
/// `along`.
fn is_in_step(point: Point, sites: [&Sites; 2]) -> bool {
    let along = |point: &Point| point[0] + 2.0 * point[1];
    let [own, others] =
        sites.map(|sites| sites.points.iter().filter(|other| along(other) < along(&point)).count());
    own.abs_diff(others) <= 1
}

/// Whether a point lies on a curve and competes with its neighbours for partners. It does not
/// compete if the diagonal is nearer than its neighbours or than `others`, or if it has a copy in
/// `others`.
fn competes_on_a_curve([birth, death]: Point, [own, others]: [&Sites; 2]) -> bool {
    let distance = |point: &Point| (point[0] - birth).abs().larger((point[1] - death).abs());
    let (persistence, step) = ((death - birth).abs(), (own.len() / KEPT).clamp(1, MOST_THINNED));
    let within = own.points.iter().step_by(step).filter(|point| distance(point) < persistence);
    if within.count() < NEIGHBOURS[1] as usize {
        return false;
    }
    // Count distances by quarter octaves below `persistence`. A float's bits are about its
    // logarithm.
    let mut counts = [0; 128];
    for point in own.points.iter().step_by(step) {
        let below = persistence.to_bits().saturating_sub(distance(point).to_bits());
        counts[(below >> 50).min(127) as usize] += 1;
    }
    let [near, far] = NEIGHBOURS.map(|wanted| {
        let mut seen = 0;
        let reaches = |count: &u32| {
            seen += count;
            seen >= wanted
        };
        counts.iter().rposition(reaches).unwrap_or(0)
    });
    let spacing = persistence * two_to(-(near as i32) / 4) / step as f64;
    let gap = || others.points.iter().map(distance).fold(f64::INFINITY, f64::smaller);
    far > 0 && near >= far + LEAST_STEPS && (spacing / NEARER..persistence).contains(&gap())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Diagram;

    #[test]
    fn arcs_and_narrow_bands_count_if_their_points_compete() {
        let mut rng = fastrand::Rng::with_seed(0);
        for count in [120, 500, 2000] {
            let mut draw = |point: fn(f64, f64) -> Point| {
                Vec::from_iter((0..count).map(|_| point(rng.f64(), rng.f64())))
            };
            let check = |a: Vec<Point>, b: Vec<Point>| {
                let [a, b] = [a, b].map(|points| Diagram::new(points).unwrap());
                are_curves([&a.finite, &b.finite], &Context::serial()).unwrap()
            };
            let (arc, band) =
                (|s: f64, _| [s.cos(), 3.0 + s.sin()], |s, t| [1e-3 * t - s, 2.0 + s]);
            assert!(check(draw(arc), draw(band)));
            assert!(!check(draw(arc), draw(|s, t| [s, 3.0 + t])), "a cloud");
            assert!(!check(draw(arc), draw(|s, _| [20.0 + s, 23.0])), "far apart");
            let low = |s, t| [s, s + 1e-3 * (1.0 + t)];
            assert!(!check(draw(low), draw(low)), "the diagonal is nearer");
            let original = draw(arc);
            for shift in [1e-9, 0.2 / count as f64] {
                let copy = original.iter().map(|&[x, y]| [x, y + shift]).collect();
                assert!(!check(copy, original.clone()), "a copy {shift} away");
            }
        }
    }
}
