//! Ever tighter and dearer lower bounds on a distance, for the neighbour search to climb.
//!
//! The lowest rung compares signatures. For the bottleneck distance the next looks at the highest
//! points, each of which needs a neighbour or the diagonal. For Wasserstein distances the next
//! are dual bounds on ever fuller [`Erosion`]s of the diagrams, from ever finer auctions.

use std::sync::OnceLock;

use super::erosion::Erosion;
use super::signature::{Signature, SignatureScheme};
use crate::collection::workers::Spare;
use crate::diagram::Diagram;
use crate::diagram::sites::{Sites, persistence_key};
use crate::error::Result;
use crate::geometry::kdtree::Marks;
use crate::geometry::kernel::{Job, Kernel, dispatch};
use crate::geometry::metric::{Metric, two_to};
use crate::geometry::total::combine;
use crate::interrupt::Interrupt;
use crate::options::Options;
use crate::pair::distance::essential_lengths;
use crate::wasserstein::has_dual_bound;

/// How many of the highest points the bottleneck rung looks at.
const ISOLATED: usize = 40;
/// Up to this many points in a pair, solving it is as cheap as a rung.
const TRIVIAL: usize = 24;
/// How many points are looked at to choose the cuts.
const SAMPLE: usize = 4096;
/// For each Wasserstein rung, the share of all points that its erosion keeps, and the cost that its
/// bids may lose as a share of the best bound so far. Finer bids are tighter, and there are more.
const RUNGS: [(f64, f64); 4] = [(0.15, 2.0), (0.35, 1.0), (0.65, 0.6), (1.0, 0.25)];

/// A diagram and what the rungs have made of it.
pub(super) struct Summary<'a> {
    pub diagram: &'a Diagram,
    signature: Signature,
    erosions: [OnceLock<Box<Erosion>>; RUNGS.len()],
}

pub(super) struct Ladder<'a> {
    pub options: &'a Options,
    scheme: SignatureScheme,
    /// For each erosion, the persistence that it takes from every point.
    cuts: [f64; RUNGS.len()],
}

impl<'a> Ladder<'a> {
    pub fn new(queries: &[&Diagram], xs: &[&Diagram], options: &'a Options) -> Self {
        let step = 1 + xs.iter().map(|x| x.finite.len()).sum::<usize>() / SAMPLE;
        let sampled = xs.iter().flat_map(|x| &x.finite.points).step_by(step);
        let mut sample = Vec::from_iter(sampled.copied());
        sample.sort_by_key(|&point| persistence_key(point));
        let cut = |kept: f64| {
            let [birth, death] = sample.get((kept * sample.len() as f64) as usize)?;
            Some((death - birth).abs().min(f64::MAX))
        };
        let ground = Metric::ground(options.internal_p);
        let scheme = SignatureScheme::new(queries, ground, options.order);
        Self { options, scheme, cuts: RUNGS.map(|(kept, _)| cut(kept).unwrap_or(0.0)) }
    }

    pub fn summary<'d>(&self, diagram: &'d Diagram, interrupt: &Interrupt) -> Result<Summary<'d>> {
        let signature = self.scheme.signature(&diagram.finite, interrupt)?;
        Ok(Summary { diagram, signature, erosions: Default::default() })
    }

    /// The bound of the lowest rung, which every pair pays for.
    pub fn first_bound(&self, pair: [&Summary; 2]) -> f64 {
        self.complete(pair, self.scheme.bound(pair.map(|summary| &summary.signature)))
    }

    /// The bound of a rung above the lowest, or `None` past the last that is worth its cost.
    /// `known` is the best bound so far.
    pub fn bound(
        &self,
        pair: [&Summary; 2],
        rung: usize,
        known: f64,
        threads: Spare,
        interrupt: &Interrupt,
    ) -> Result<Option<f64>> {
        let sites = pair.map(|summary| &summary.diagram.finite);
        let finite = if sites[0].len() + sites[1].len() <= TRIVIAL {
            None
        } else if self.options.order == f64::INFINITY {
            let job = Isolation { sites, interrupt };
            (rung == 0).then(|| dispatch(self.scheme.ground, job)).transpose()?
        } else if let Some(&(_, share)) = RUNGS.get(rung)
            // With nothing cut off, only the dual bound is cheaper than the distance.
            && (self.cuts[rung] > 0.0 || has_dual_bound(sites, self.options.order))
        {
            let erosions =
                [self.erosion(pair[0], rung, interrupt)?, self.erosion(pair[1], rung, interrupt)?];
            let loss = known * share.powf(1.0 / self.options.order);
            Erosion::bound(erosions, loss, &self.options.threads(threads), interrupt)?
        } else {
            None
        };
        Ok(finite.map(|finite| self.complete(pair, finite)))
    }

    fn erosion<'c>(
        &self,
        summary: &'c Summary,
        rung: usize,
        interrupt: &Interrupt,
    ) -> Result<&'c Erosion> {
        if let Some(erosion) = summary.erosions[rung].get() {
            return Ok(erosion);
        }
        let erosion =
            Erosion::new(&summary.diagram.finite, self.cuts[rung], &self.scheme, interrupt)?;
        Ok(summary.erosions[rung].get_or_init(|| Box::new(erosion)))
    }

    /// Adds the essential points to a bound for the finite ones.
    fn complete(&self, pair: [&Summary; 2], finite: f64) -> f64 {
        let mut lengths = essential_lengths(pair.map(|summary| summary.diagram), self.options);
        let bound = if lengths.is_empty() {
            finite
        } else {
            lengths.push((finite, 1));
            combine(&lengths, self.options.order)
        };
        // A bottleneck rung may be the distance itself, and so settle ties; sums need room for
        // rounding.
        if self.options.order == f64::INFINITY {
            bound
        } else {
            (bound * (1.0 - two_to(-40)) - f64::MIN_POSITIVE).max(0.0)
        }
    }
}

/// The farthest that any of the highest points of either side is from both the other
/// side and the diagonal.
struct Isolation<'a> {
    sites: [&'a Sites; 2],
    interrupt: &'a Interrupt<'a>,
}

impl Job for Isolation<'_> {
    type Output = Result<f64>;
    const RAISED: bool = false;

    fn run<K: Kernel>(self, kernel: K) -> Result<f64> {
        let mut bound = 0.0f64;
        for side in 0..2 {
            let others = Marks::all(self.sites[1 - side].tree(self.interrupt)?);
            kernel.vectorize(
                #[inline(always)]
                || {
                    for &point in self.sites[side].points.iter().take(ISOLATED) {
                        let height = kernel.metric().height(point);
                        if height <= bound {
                            break;
                        }
                        bound = bound.max(others.nearest(kernel, point, height, bound));
                    }
                },
            );
        }
        Ok(bound)
    }
}
