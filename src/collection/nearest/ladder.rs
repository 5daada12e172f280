//! Ever tighter and dearer lower bounds on a distance, for the neighbour search to climb.
//!
//! The lowest rung compares signatures. For the bottleneck distance the next looks at the highest
//! points, each of which needs a neighbour or the diagonal. For Wasserstein distances the next
//! are dual bounds on ever fuller [`Erosion`]s of the diagrams, from ever finer auctions.

use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use once_cell::race::OnceBox;

use super::erosion::Erosion;
use super::signature::{Signature, SignatureScheme};
use crate::diagram::sites::Sites;
use crate::diagram::{Diagram, essential_lengths};
use crate::error::Result;
use crate::geometry::kdtree::Marks;
use crate::geometry::kernel::{Job, Kernel, dispatch};
use crate::geometry::metric::Metric;
use crate::numeric::float::two_to;
use crate::numeric::lanes::{LANES, Real};
use crate::numeric::sum::combine;
use crate::options::Options;
use crate::pair::choice::{Distance, Features};
use crate::pair::distance::distance;
use crate::runtime::{Context, threshold};
use crate::wasserstein::has_dual_bound;

/// How many of the highest points the bottleneck rung looks at.
const ISOLATED: usize = 40;
/// It scans a diagram of up to this many points, which is faster than its tree.
const SCANNED: usize = threshold(64, 4);
/// Up to this many points in a pair, solving it is as cheap as a rung.
const TRIVIAL: usize = 24;
/// How many points are looked at to choose the cuts.
const SAMPLE: usize = 4096;
/// For each Wasserstein rung, the share of all points that its erosion keeps, and the cost that its
/// bids may lose as a share of the best bound so far. Finer bids are tighter, and there are more.
const RUNGS: [(f64, f64); 4] = [(0.15, 2.0), (0.35, 1.0), (0.65, 0.6), (1.0, 0.25)];

/// Far more than the relative error of an exact distance.
const INEXACT: f64 = 1e-8;

/// A diagram that outlives the search, or one that an index keeps.
#[derive(Clone)]
pub(crate) enum Stored<'a> {
    Lent(&'a Diagram),
    Shared(Arc<Diagram>),
}

impl Deref for Stored<'_> {
    type Target = Diagram;

    fn deref(&self) -> &Diagram {
        match self {
            Self::Lent(diagram) => diagram,
            Self::Shared(diagram) => diagram,
        }
    }
}

/// A diagram and what the rungs have made of it.
pub(super) struct Summary<'a> {
    pub diagram: Stored<'a>,
    /// The diagram's distinct essential points, so that the lowest rung need not visit it.
    pub essential: usize,
    /// Padded with zeros.
    pub to_pivots: Vec<[f64; LANES]>,
    /// Only a distance with a matching has one.
    signature: Option<Signature>,
    erosions: [OnceBox<Erosion>; RUNGS.len()],
    features: Option<Box<Features>>,
}

impl Summary<'_> {
    /// Takes the features' bytes from `room`, or drops them.
    pub fn keep_features_within(&mut self, room: &AtomicUsize) {
        self.features.take_if(|features| {
            room.fetch_update(Relaxed, Relaxed, |room| room.checked_sub(features.bytes())).is_err()
        });
    }
}

/// A distance without a matching has no rungs.
pub(super) struct Ladder {
    pub distance: Distance,
    /// A true distance is at least this share of a computed one.
    pub least_share: f64,
    options: Options,
    scheme: SignatureScheme,
    /// For each erosion, the persistence that it takes from every point.
    cuts: [f64; RUNGS.len()],
}

impl Ladder {
    pub fn new(queries: &[&Diagram], xs: &[&Diagram], distance: &Distance) -> Self {
        let options = distance.matching().copied().unwrap_or_default();
        let ground = Metric::ground(options.internal_p);
        let scheme = SignatureScheme::new(queries, ground, options.order);
        let cuts = if distance.matching().is_some() && options.order < f64::INFINITY {
            cuts(xs)
        } else {
            Default::default()
        };
        let least_share = (1.0 - INEXACT) / (1.0 + options.delta);
        Self { distance: distance.clone(), least_share, options, scheme, cuts }
    }

    /// Without distances to pivots, and with features only if they fit in `room` bytes.
    pub fn summary<'d>(
        &self,
        diagram: Stored<'d>,
        room: usize,
        context: &Context,
    ) -> Result<Summary<'d>> {
        let signature =
            self.distance.matching().map(|_| self.scheme.signature(&diagram.finite, context));
        let features = self.distance.features(&diagram, room, context)?.map(Box::new);
        let (to_pivots, erosions) = Default::default();
        let (signature, essential) = (signature.transpose()?, diagram.essential_len());
        Ok(Summary { diagram, essential, to_pivots, signature, erosions, features })
    }

    /// The distance, or perhaps infinity if it exceeds `limit`.
    pub fn solve(&self, [a, b]: [&Summary; 2], limit: f64, context: &Context) -> Result<f64> {
        let pair = [&*a.diagram, &*b.diagram];
        if let Some(options) = self.distance.matching() {
            return distance(pair, options, limit, context);
        }
        let features = a.features.as_deref().zip(b.features.as_deref());
        self.distance.between(pair, features.map(Into::into), context)
    }

    /// The bound of the lowest rung.
    pub fn first_bound(&self, pair: [&Summary; 2]) -> f64 {
        let [Some(a), Some(b)] = pair.map(|summary| summary.signature.as_ref()) else { return 0.0 };
        self.complete(pair, self.scheme.bound([a, b]))
    }

    /// The bound of a rung above the lowest, or `None` past the last that is worth its cost.
    /// `known` is the best bound so far.
    pub fn bound(
        &self,
        pair: [&Summary; 2],
        rung: usize,
        known: f64,
        context: &Context,
    ) -> Result<Option<f64>> {
        let sites = pair.map(|summary| &summary.diagram.finite);
        let finite =
            if sites[0].len() + sites[1].len() <= TRIVIAL || self.distance.matching().is_none() {
                None
            } else if self.options.order == f64::INFINITY {
                let job = Isolation { sites, known, context };
                (rung == 0).then(|| dispatch(self.scheme.ground, job)).transpose()?
            } else if let Some(&(_, share)) = RUNGS.get(rung)
            // With nothing cut off, only the dual bound is cheaper than the distance.
            && (self.cuts[rung] > 0.0 || has_dual_bound(sites, self.options.order))
            {
                let erosions =
                    [self.erosion(pair[0], rung, context)?, self.erosion(pair[1], rung, context)?];
                let loss = known * share.powf(1.0 / self.options.order);
                Erosion::bound(erosions, loss, &self.options, context)?
            } else {
                None
            };
        Ok(finite.map(|finite| self.complete(pair, finite)))
    }

    fn erosion<'c>(
        &self,
        summary: &'c Summary,
        rung: usize,
        context: &Context,
    ) -> Result<&'c Erosion> {
        let erode =
            || Erosion::new(&summary.diagram.finite, self.cuts[rung], &self.scheme, context);
        summary.erosions[rung].get_or_try_init(|| erode().map(Box::new))
    }

    /// Adds the essential points to a bound for the finite ones.
    #[inline]
    fn complete(&self, pair: [&Summary; 2], finite: f64) -> f64 {
        let bound = if pair[0].essential + pair[1].essential == 0 {
            finite
        } else {
            let diagrams = pair.map(|summary| &*summary.diagram);
            let mut lengths = essential_lengths(diagrams, self.options.essential);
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

/// For each Wasserstein rung, the persistence above which its share of all points lies.
fn cuts(xs: &[&Diagram]) -> [f64; RUNGS.len()] {
    let step = 1 + xs.iter().map(|x| x.finite.len()).sum::<usize>() / SAMPLE;
    let sampled = xs.iter().flat_map(|x| &x.finite.points).step_by(step);
    let mut sample = Vec::from_iter(sampled.map(|[birth, death]| (death - birth).abs()));
    RUNGS.map(|(kept, _)| match (kept * sample.len() as f64) as usize {
        rank if rank < sample.len() => {
            sample.select_nth_unstable_by(rank, |p, q| q.total_cmp(p)).1.min(f64::MAX)
        }
        _ => 0.0,
    })
}

/// The farthest that any of the highest points of either side is from both the other
/// side and the diagonal.
struct Isolation<'a> {
    sites: [&'a Sites; 2],
    /// A lower bound, which a point must beat to be of interest.
    known: f64,
    context: &'a Context<'a>,
}

impl Job for Isolation<'_> {
    type Output = Result<f64>;
    const RAISED: bool = false;

    fn run<K: Kernel>(self, kernel: K) -> Result<f64> {
        let mut bound = self.known;
        for side in 0..2 {
            let others = self.sites[1 - side];
            let is_few = others.len() <= SCANNED;
            let marks = if is_few { None } else { Some(Marks::all(others.tree(self.context)?)) };
            kernel.vectorize(
                #[inline(always)]
                || {
                    for &point in self.sites[side].points.iter().take(ISOLATED) {
                        let mut nearest = kernel.metric().height(point);
                        if nearest <= bound {
                            break;
                        } else if let Some(marks) = &marks {
                            nearest = marks.nearest(kernel, point, nearest, bound);
                        } else {
                            for &other in &others.points {
                                nearest = nearest.smaller(kernel.metric().cost(point, other));
                                if nearest <= bound {
                                    break;
                                }
                            }
                        }
                        bound = bound.max(nearest);
                    }
                },
            );
        }
        Ok(bound)
    }
}
