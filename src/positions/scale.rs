//! The search for a unit of cost in which the auction can prove its plan.
//!
//! Lengths to a high order leave the range of floats, and one huge cost to the diagonal would round
//! away all others. So each attempt measures costs in units of a length, its *scale*, and caps the
//! diagonal at twice that unit. Lower costs keep a lower bound valid, and a plan counts at its true
//! lengths, so each attempt tightens two bounds on the distance.
//!
//! The first scale is the length of a rough plan, and nearly always succeeds. After it, attempts
//! take turns between the best plan's length and the geometric mean of the two bounds.

use super::auction::{self, LEAST_TOTAL};
use super::group::Groups;
use super::tree::Tree;
use crate::diagram::plan::DIAGONAL;
use crate::error::{Error, Result};
use crate::geometry::metric::{MAGNIFY, Metric, TINY};
use crate::numeric::float::two_to;
use crate::numeric::sum::combine;
use crate::options::Options;
use crate::runtime::Context;
use crate::wasserstein::{Tolerance, allowed_error};

/// A geometric mean counts the lower bound as at least this share of the upper one.
const WIDEST_RANGE: f64 = two_to(-40);

/// The best plan so far.
pub(super) struct Assignment {
    /// For each point of the first group, its partner in the second, or `DIAGONAL`.
    pub partners: Vec<u32>,
    /// Proved: the optimal distance is at least this share of the plan's.
    pub quality: f64,
}

/// A plan within the accuracy of `options`, or `None` once the distance is known to exceed `limit`.
pub(super) fn assign(
    groups: &Groups,
    options: &Options,
    limit: f64,
    context: &Context,
) -> Result<Option<Assignment>> {
    let (order, delta) = (options.order, allowed_error(options));
    let mut ground = Metric::ground(options.internal_p);
    let length = |partners: &[u32], ground: Metric| {
        let mut lengths = Vec::new();
        groups.edges(partners, ground, context, |_, length| lengths.push((length, 1)))?;
        Ok(combine(&lengths, order))
    };
    // Both groups are sorted, so this plan is optimal if they are equal or one is empty.
    let mut partners = Vec::from_iter(0..groups.sides[0].rows.len() as u32);
    if partners.is_empty() || groups.sides[0].coordinates == groups.sides[1].coordinates {
        return Ok(Some(Assignment { partners, quality: 1.0 }));
    }
    let tree = |side: usize| Tree::new(&groups.sides[side].coordinates, groups.axes, context);
    let trees = [tree(0)?, tree(1)?];

    let (mut lower, mut upper) = (0.0, length(&partners, ground)?);
    let mut earlier_bounds = None;
    for attempt in 0.. {
        if upper < TINY && ground.zoom == 1.0 {
            ground = ground.zoomed(MAGNIFY);
            (lower, upper) = (0.0, length(&partners, ground)?);
        }
        if upper <= lower * (1.0 + delta) {
            let quality = if lower < upper { lower / upper } else { 1.0 };
            return Ok(Some(Assignment { partners, quality }));
        } else if lower > limit * ground.zoom {
            return Ok(None);
        }
        let mut scale = upper.min(f64::MAX);
        if attempt % 2 == 1 {
            scale = scale.min(scale.sqrt() * lower.max(scale * WIDEST_RANGE).sqrt());
        } else if earlier_bounds.replace([lower, upper]) == Some([lower, upper]) {
            break;
        }
        let scale = Scale::new(ground, order, scale);
        let (found, bound) = scale.attempt(groups, &trees, delta, limit, context)?;
        lower = bound.max(lower);
        let found_length = length(&found, ground)?;
        if found_length <= upper {
            (partners, upper) = (found, found_length);
        }
    }
    Err(Error::Unproved)
}

/// The costs of one attempt.
struct Scale {
    metric: Metric,
    /// The length whose cost is 1, under the zoom of the bounds.
    unit: f64,
    cap: f64,
}

impl Scale {
    fn new(ground: Metric, order: f64, scale: f64) -> Self {
        let metric = ground.raised(order, scale);
        let unit = ground.zoom / metric.zoom / metric.stretch;
        // Only the orders 1 and 2 round the unit to a power of two.
        Self { metric, unit, cap: 2.0 * (scale / unit).powf(order.min(2.0)) }
    }

    /// The auction's plan, and the lower bound on the distance that its certificate proves.
    fn attempt(
        &self,
        groups: &Groups,
        trees: &[Tree; 2],
        delta: f64,
        limit: f64,
        context: &Context,
    ) -> Result<(Vec<u32>, f64)> {
        let &Self { metric, unit, cap } = self;
        let order = metric.order();
        // The gap stays under a quarter of the total, so a plan that pays the cap proves that the
        // distance is above the scale.
        let delta = (delta / 2.0).min((0.25 / order).exp_m1());
        let tolerance = Tolerance::new(order, delta, metric.raise(limit * metric.zoom));
        let diagonals = [0, 1].map(|side| {
            let cost = |&index| metric.raise(groups.height(side, index, metric)).min(cap);
            trees[side].indices.iter().map(cost).collect()
        });
        let (by_slot, certificate) =
            auction::solve(trees, diagonals, cap, metric, tolerance, context)?;
        let mut partners = vec![DIAGONAL; by_slot.len()];
        for (&index, slot) in trees[0].indices.iter().zip(by_slot) {
            if slot != DIAGONAL {
                partners[index as usize] = trees[1].indices[slot as usize];
            }
        }
        // The margins cover the rounding of the gap, and of the costs and the root.
        let least = certificate.total - certificate.gap * (1.0 + 1e-7);
        let root = if least > cap * LEAST_TOTAL { least.powf(1.0 / order) } else { 0.0 };
        Ok((partners, root * (1.0 - two_to(-44)) * unit))
    }
}
