//! The *erosion* of a diagram: every point is moved a fixed distance towards the diagonal, and
//! those that reach it vanish.
//!
//! That map increases no distance between points. So the distance of two erosions is a lower bound,
//! and a far cheaper one. The parts of the heights that were cut off add to the bound.

use super::signature::{Runs, SignatureScheme};
use crate::diagram::Diagram;
use crate::diagram::sites::Sites;
use crate::error::{Error, Result};
use crate::geometry::metric::{Metric, Norm};
use crate::numeric::float::two_to;
use crate::numeric::sum::combine;
use crate::options::Options;
use crate::pair::distance::solve;
use crate::runtime::Context;
use crate::wasserstein::dual_bound;

/// The accuracy of the ordinary solver, which is used where there is no dual bound.
const DELTA: f64 = 0.01;

pub(super) struct Erosion {
    lowered: Diagram,
    cut: f64,
    /// A bound on the distance by which rounding has moved `lowered`.
    error: f64,
    /// The runs of the heights that were cut off.
    below: Runs,
}

impl Erosion {
    /// Takes the persistence `cut` from every point.
    pub fn new(
        sites: &Sites,
        cut: f64,
        scheme: &SignatureScheme,
        context: &Context,
    ) -> Result<Self> {
        let kept = sites.points.partition_point(|[birth, death]| (death - birth).abs() > cut);
        let (points, masses) = (&sites.points[..kept], &sites.masses[..kept]);
        let lower = |&[birth, death]: &[f64; 2]| {
            let step = (cut / 2.0).copysign(death - birth);
            [birth + step, death - step]
        };
        let lowered =
            Diagram::prepare(points.iter().map(lower).collect(), masses.to_vec(), context)?;
        let largest = sites.points.as_flattened().iter().fold(0.0, |most, x| x.abs().max(most));
        let error = (largest * two_to(-50) + f64::MIN_POSITIVE)
            * (sites.total_mass() as f64).powf(1.0 / scheme.order);
        let below = scheme.runs(sites, scheme.ground.height([0.0, cut]));
        Ok(Self { lowered, cut, error, below })
    }

    /// A lower bound on the distance of the diagrams that two erosions of the same cut were made
    /// from, or `None` if it would take as long as the distance. `loss` is the length whose cost
    /// the bids of the dual bound may lose.
    pub fn bound(
        [a, b]: [&Self; 2],
        loss: f64,
        options: &Options,
        context: &Context,
    ) -> Result<Option<f64>> {
        let (ground, order) = (Metric::ground(options.internal_p), options.order);
        let sites = [&a.lowered.finite, &b.lowered.finite];
        let above = if let Some(bound) = dual_bound(sites, ground, order, loss, context)? {
            bound
        } else if a.cut == 0.0 {
            return Ok(None);
        } else {
            let (pair, options) = ([&a.lowered, &b.lowered], options.delta(DELTA));
            let solved = solve(pair, Vec::new(), &options, f64::INFINITY, None, context)?;
            solved.ok_or(Error::Unproved)?.lower_bound
        };
        let above = (above.min(f64::MAX) - (a.error + b.error)).max(0.0);
        // An edge's length is at least the sum of its two parts under the maximum norm, their
        // Euclidean sum under the Euclidean norm, and the larger of them under any.
        let exponent = match ground.norm {
            Norm::Max => order,
            Norm::Two => order.max(2.0),
            _ => f64::INFINITY,
        };
        Ok(Some(combine(&[(above, 1), (a.below.bound(&b.below, order), 1)], exponent)))
    }
}
