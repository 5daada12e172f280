//! The sliced Wasserstein distance of Carrière, Cuturi and Oudot (2017). Each diagram is joined by
//! the *shadows* of the other's points, which are their nearest points on the diagonal. The two
//! sets are projected on a direction and matched in sorted order, and the distance is the mean cost
//! over the directions.
//!
//! The projections are computed in floating point. If their rounding could change the result by
//! more than [`ACCURACY`], the pair is computed again exactly, in integers.
//!
//! Invariant: rounding moves a point and its shadow by at most 2^-50 of the larger coordinate. The
//! sum of these bounds decides whether the exact computation is needed.

mod gradient;
mod network;
mod signed;
mod sorted;

use std::f64::consts::PI;
use std::sync::Arc;

use network::LANES;
use signed::SignedMasses;
use sorted::{AxisGroup, Shadows, Sorted, add_costs};

use crate::diagram::shared_mass::unshared;
use crate::diagram::sites::Sites;
use crate::diagram::{Diagram, essential_lengths};
use crate::error::{Error, Result};
use crate::geometry::metric::Point;
use crate::numeric::float::two_to;
use crate::numeric::sum::{Sum, combine};
use crate::options::Essential;
use crate::runtime::memory::ensure_memory;
use crate::runtime::{Context, threshold};

/// The relative error that rounding may cause at most.
const ACCURACY: f64 = 1e-9;

pub(crate) const MOST_DIRECTIONS: usize = 1 << 20;

/// The memory that each direction takes in [`Sliced`], or in the results of a pair, in bytes.
const DIRECTION_BYTES: usize = 128;

/// Fewer points than this in a pair are done in about the time that threads take to start.
const POINTS_WORTH_SHARING: usize = threshold(4096, 8);

/// The working memory of all threads of one pair, unless one alone needs more.
const SHARED_BYTES: usize = 512 << 20;

/// The options of the sliced Wasserstein distance. The default has 50 directions.
///
/// ```
/// use pdmatch::{Essential, Sliced};
///
/// let finite_points = Sliced::new(10)?.essential(Essential::Ignore);
/// let births_and_deaths = Sliced::at_angles(&[0.0, std::f64::consts::FRAC_PI_2])?;
/// # Ok::<(), pdmatch::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Sliced {
    /// Unit vectors, each with a sign that makes the sum of its coordinates non-negative.
    axes: Arc<[Point]>,
    groups: Arc<[AxisGroup]>,
    essential: Essential,
}

impl Default for Sliced {
    fn default() -> Self {
        Self::evenly(50)
    }
}

/// A diagram's sorted projections, which are reused for all its pairs.
pub(crate) struct Projections {
    shadows: Shadows,
    sorted: Sorted,
    rounding: f64,
    pub bytes: usize,
}

impl Sliced {
    /// Uses evenly spaced directions, at the angles `-π/2 + kπ/directions`, for `k` from 0.
    pub fn new(directions: usize) -> Result<Self> {
        check_count(directions).map(|()| Self::evenly(directions))
    }

    /// Uses the directions at these angles, in radians from the axis of births.
    pub fn at_angles(angles: &[f64]) -> Result<Self> {
        check_count(angles.len())?;
        match angles.iter().position(|angle| !angle.is_finite()) {
            Some(index) => Err(Error::Invalid(format!(
                "directions[{index}] is {}; an angle must be finite",
                angles[index]
            ))),
            None => Ok(Self::along(angles.iter().copied())),
        }
    }

    /// The treatment of points with an infinite coordinate. If they are matched, they add their
    /// cost at order 1.
    pub fn essential(self, essential: Essential) -> Self {
        Self { essential, ..self }
    }

    fn evenly(count: usize) -> Self {
        Self::along((0..count).map(|k| PI * (k as f64 / count as f64 - 0.5)))
    }

    fn along(angles: impl Iterator<Item = f64>) -> Self {
        let axis = |(sin, cos): (f64, f64)| if cos + sin < 0.0 { [-cos, -sin] } else { [cos, sin] };
        let axes: Arc<[Point]> = angles.map(f64::sin_cos).map(axis).collect();
        Self {
            groups: axes.chunks(LANES).map(AxisGroup::new).collect(),
            axes,
            essential: Essential::Match,
        }
    }

    /// The projections of a diagram, or `None` if they would take more than `room` bytes.
    pub(crate) fn project(
        &self,
        diagram: &Diagram,
        room: usize,
        context: &Context,
    ) -> Result<Option<Projections>> {
        let (sites, bytes) = (&diagram.finite, Sorted::bytes(&diagram.finite, self.groups.len()));
        if bytes > room {
            return Ok(None);
        }
        let (shadows, rounding) = (Shadows::new(sites, context)?, rounding(sites));
        let sorted = Sorted::new(sites, &self.groups, context)?;
        Ok(Some(Projections { shadows, sorted, rounding, bytes }))
    }

    /// The result is bit-identical with and without the `projections`.
    pub(crate) fn distance(
        &self,
        pair: [&Diagram; 2],
        projections: Option<[&Projections; 2]>,
        context: &Context,
    ) -> Result<f64> {
        let essential = self.essential_cost(pair);
        if essential == f64::INFINITY {
            return Ok(essential);
        }
        let sites = pair.map(|diagram| &diagram.finite);
        Ok(essential
            + match self.rounded(sites, projections, context)? {
                Some(cost) => cost,
                None => self.exact(sites, context)?,
            })
    }

    fn essential_cost(&self, pair: [&Diagram; 2]) -> f64 {
        combine(&essential_lengths(pair, self.essential), 1.0)
    }

    /// The finite points' cost in floating point, if that is accurate enough.
    fn rounded(
        &self,
        sites: [&Sites; 2],
        projections: Option<[&Projections; 2]>,
        context: &Context,
    ) -> Result<Option<f64>> {
        let mut total = Sum::default();
        let error = if let Some([a, b]) = projections {
            let pair = [a, b].map(|side| (&side.shadows, &side.sorted));
            add_costs(pair, &self.groups, &mut total, context)?;
            a.rounding + b.rounding
        } else {
            let shadows = [Shadows::new(sites[0], context)?, Shadows::new(sites[1], context)?];
            let cost = |group: &AxisGroup, context: &Context| {
                let group = std::slice::from_ref(group);
                let [a, b] = sites.map(|sites| Sorted::new(sites, group, context));
                let mut cost = Sum::default();
                add_costs([(&shadows[0], &a?), (&shadows[1], &b?)], group, &mut cost, context)?;
                Ok(cost.value)
            };
            // A task holds each side's projections, and two merged lists.
            let bytes = sites.iter().map(|sites| Sorted::bytes(sites, 3)).sum();
            let points = sites[0].len() + sites[1].len();
            let costs = map_directions(&self.groups, points, bytes, context, cost)?;
            costs.into_iter().for_each(|cost| total.add(cost));
            rounding(sites[0]) + rounding(sites[1])
        };
        let mean = total.value / self.axes.len() as f64;
        Ok((mean.is_finite() && error <= ACCURACY * mean).then_some(mean))
    }

    /// The cost of the finite points, with only the last sum rounded. Shared mass cancels, so it is
    /// removed first.
    fn exact(&self, sites: [&Sites; 2], context: &Context) -> Result<f64> {
        let points = unshared(sites.map(Sites::weighted), context)?;
        if points.is_empty() {
            return Ok(0.0);
        }
        let bytes = points.len() * SignedMasses::BYTES;
        let mut costs =
            map_directions(&self.axes, points.len(), bytes, context, |&axis, context| {
                SignedMasses::exact(&points, axis, context)?.cost(context)
            })?;
        costs.retain(|cost| cost.0 > 0.0);
        let (top, mut total) = (costs.iter().map(|cost| cost.1).max().unwrap_or(0), Sum::default());
        costs.iter().for_each(|&(cost, exponent)| total.add(scaled(cost, exponent - top)));
        Ok(scaled(total.value / self.axes.len() as f64, top))
    }
}

fn check_count(directions: usize) -> Result<()> {
    if (1..=MOST_DIRECTIONS).contains(&directions) {
        return ensure_memory(directions, DIRECTION_BYTES);
    }
    Err(Error::Invalid(format!(
        "the number of directions must be from 1 to {MOST_DIRECTIONS}, not {directions}"
    )))
}

/// A bound on the total rounding error of a diagram's points and shadows in one direction. A point
/// takes two roundings and a shadow three, each of a number that is at most √2 times the larger
/// coordinate. The bound is infinite if a projection may overflow.
fn rounding(sites: &Sites) -> f64 {
    let each = |([birth, death], mass): (Point, u64)| {
        (birth.abs().max(death.abs()) * 2.0 * two_to(-51) + f64::MIN_POSITIVE) * mass as f64
    };
    sites.weighted().map(each).sum()
}

/// The results of `work` for each of `directions`, for a pair of this many points. One call of
/// `work` needs `bytes` of memory, which limits the number of calls that run at once.
fn map_directions<D: Sync, T: Send>(
    directions: &[D],
    points: usize,
    bytes: usize,
    context: &Context,
    work: impl Fn(&D, &Context) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let threads = if points < POINTS_WORTH_SHARING { 1 } else { (SHARED_BYTES / bytes).max(1) };
    context.reserve(bytes + directions.len() * DIRECTION_BYTES, 1)?;
    let runs = directions.chunks(directions.len().div_ceil(threads));
    let results = context.map(threads, runs, |run, context| {
        run.iter().map(|direction| work(direction, context)).collect::<Result<Vec<T>>>()
    })?;
    ensure_memory(directions.len(), 3 * size_of::<T>())?;
    Ok(results.into_iter().flatten().collect())
}

/// `value · 2^exponent`, for exponents beyond those of a float too.
fn scaled(value: f64, exponent: i32) -> f64 {
    let exponent = exponent.clamp(-2000, 2000);
    value * two_to(exponent / 2) * two_to(exponent - exponent / 2)
}
