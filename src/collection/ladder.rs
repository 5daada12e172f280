//! Ever tighter and dearer lower bounds on a distance, for the neighbour search to climb.
//!
//! For the bottleneck distance a rung looks at the highest points, each of which needs a
//! neighbour or the diagonal. For Wasserstein distances a rung moves every point a fixed way
//! towards the diagonal, where most of them vanish. That brings no two points farther apart, so
//! the distance of what is left is a lower bound; the heights that were cut off add to it.

use std::sync::OnceLock;

use crate::diagram::Diagram;
use crate::distance::{essential_lengths, solve};
use crate::error::{Error, Result};
use crate::kdtree::Marks;
use crate::kernel::{Job, Kernel, dispatch};
use crate::metric::{Metric, Norm, two_to};
use crate::options::Options;
use crate::profile::{profile_bottleneck, profile_bound};
use crate::sites::Sites;
use crate::total::combine;
use crate::watch::Watch;

/// The share of all points that each Wasserstein rung keeps. Each costs about five times the last.
const KEPT: [f64; 3] = [0.1, 0.27, 0.5];
/// How many of the highest points each bottleneck rung looks at.
const HIGHEST: [usize; 3] = [8, 6, 40];
/// Up to this many points in a pair, solving it is as cheap as a rung.
const TRIVIAL: usize = 24;
/// The accuracy of a Wasserstein rung.
const DELTA: f64 = 0.01;

/// A diagram and what the rungs have made of it.
pub(super) struct Climber<'a> {
    pub diagram: &'a Diagram,
    lowered: [OnceLock<Lowered>; KEPT.len()],
}

struct Lowered {
    diagram: Diagram,
    /// How far rounding may have moved it.
    error: f64,
}

impl<'a> Climber<'a> {
    pub fn new(diagram: &'a Diagram) -> Self {
        Self { diagram, lowered: Default::default() }
    }
}

pub(super) struct Ladder<'a> {
    options: &'a Options,
    ground: Metric,
    /// For each Wasserstein rung, the persistence that it takes from every point.
    cuts: [f64; KEPT.len()],
}

impl<'a> Ladder<'a> {
    pub fn new(xs: &[&Diagram], options: &'a Options) -> Self {
        let points = || xs.iter().flat_map(|x| &x.finite.points);
        let sampled = points().step_by(1 + xs.iter().map(|x| x.finite.len()).sum::<usize>() / 4096);
        let mut sample =
            Vec::from_iter(sampled.map(|[birth, death]| (death - birth).abs().min(f64::MAX)));
        sample.sort_by(|p, q| q.total_cmp(p));
        let cuts = KEPT
            .map(|kept| sample.get((kept * sample.len() as f64) as usize).copied().unwrap_or(0.0));
        Self { options, ground: Metric::ground(options.internal_p), cuts }
    }

    /// The number of rungs that are worth climbing for this pair.
    pub fn height(&self, [a, b]: [&Climber; 2]) -> usize {
        match self.options.order {
            _ if a.diagram.finite.len() + b.diagram.finite.len() <= TRIVIAL => 1,
            f64::INFINITY => HIGHEST.len(),
            _ => 1 + KEPT.len(),
        }
    }

    /// Whether a rung costs much more than looking up its result.
    pub fn is_dear(&self, rung: usize) -> bool {
        rung >= if self.options.order == f64::INFINITY { HIGHEST.len() } else { 1 }
    }

    /// The bound of a rung. The lowest, which every pair pays for, only compares heights.
    pub fn bound(&self, pair: [&Climber; 2], rung: usize, watch: &Watch) -> Result<f64> {
        let (diagrams, order) = (pair.map(|climber| climber.diagram), self.options.order);
        let sites = diagrams.map(|diagram| &diagram.finite);
        watch.step(1 + (sites[0].len() + sites[1].len()) / 64)?;
        let finite = match (order, rung) {
            (f64::INFINITY, 0) => profile_bottleneck(sites, self.ground, HIGHEST[0]),
            (f64::INFINITY, _) => {
                dispatch(self.ground, Isolation { sites, count: HIGHEST[rung], watch })?
            }
            (_, 0) => profile_bound(sites, self.ground, order, f64::MAX),
            _ => self.lowered_bound(pair, rung - 1, watch)?,
        };
        let mut lengths = essential_lengths(diagrams, self.options);
        let bound = if lengths.is_empty() {
            finite
        } else {
            lengths.push((finite, 1));
            combine(&lengths, order)
        };
        // A bottleneck rung is a length that the solver meets too; sums need room for rounding.
        Ok(if order == f64::INFINITY {
            bound
        } else {
            bound * (1.0 - two_to(-40)) - f64::MIN_POSITIVE
        })
    }

    fn lowered_bound(&self, pair: [&Climber; 2], level: usize, watch: &Watch) -> Result<f64> {
        let (order, cut) = (self.options.order, self.cuts[level]);
        let [a, b] = [self.lower(pair[0], level)?, self.lower(pair[1], level)?];
        let options = self.options.delta(DELTA);
        let solved = solve([&a.diagram, &b.diagram], Vec::new(), &options, f64::INFINITY, watch)?;
        let above = solved.ok_or(Error::Unproved)?.lower_bound.min(f64::MAX) - (a.error + b.error);
        let sites = pair.map(|climber| &climber.diagram.finite);
        let below = profile_bound(sites, self.ground, order, self.ground.height([0.0, cut]));
        // An edge's length is at least the sum of its two parts under the maximum norm, their
        // Euclidean sum under the Euclidean norm, and the larger of them under any.
        let exponent = match self.ground.norm {
            Norm::Max => order,
            Norm::Two => order.max(2.0),
            _ => f64::INFINITY,
        };
        Ok(combine(&[(above.max(0.0), 1), (below, 1)], exponent))
    }

    fn lower<'c>(&self, climber: &'c Climber, level: usize) -> Result<&'c Lowered> {
        if let Some(lowered) = climber.lowered[level].get() {
            return Ok(lowered);
        }
        let (sites, cut) = (&climber.diagram.finite, self.cuts[level]);
        let kept = sites.points.partition_point(|[birth, death]| (death - birth).abs() > cut);
        let lower = |&[birth, death]: &[f64; 2]| {
            let step = (cut / 2.0).copysign(death - birth);
            [birth + step, death - step]
        };
        let diagram = Diagram::with_masses(
            sites.points[..kept].iter().map(lower).collect(),
            sites.masses[..kept].to_vec(),
        )?;
        let largest = sites
            .points
            .as_flattened()
            .iter()
            .fold(0.0, |largest: f64, value| largest.max(value.abs()));
        let error = (largest * two_to(-50) + f64::MIN_POSITIVE)
            * (sites.total_mass() as f64).powf(1.0 / self.options.order);
        Ok(climber.lowered[level].get_or_init(|| Lowered { diagram, error }))
    }
}

/// The farthest that any of the `count` highest points of either side is from both the other
/// side and the diagonal.
struct Isolation<'a> {
    sites: [&'a Sites; 2],
    count: usize,
    watch: &'a Watch<'a>,
}

impl Job for Isolation<'_> {
    type Output = Result<f64>;
    const RAISED: bool = false;

    fn run<K: Kernel>(self, kernel: K) -> Result<f64> {
        let mut bound = 0.0f64;
        for side in 0..2 {
            let others = Marks::all(self.sites[1 - side].tree(self.watch)?);
            kernel.vectorize(
                #[inline(always)]
                || {
                    for &point in self.sites[side].points.iter().take(self.count) {
                        let height = kernel.metric().height(point);
                        if height <= bound {
                            break;
                        }
                        bound = bound.max(others.nearest(kernel, point, height, bound).0);
                    }
                },
            );
        }
        Ok(bound)
    }
}
