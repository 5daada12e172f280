//! The lower bounds on the distance of a pair, from the cheapest to the tightest.
//!
//! The first compares the [`Signature`]s of the diagrams. The others are its *refinements*. The
//! bottleneck distance has one: each of the highest points needs a neighbour or the diagonal. The
//! Wasserstein distances have dual bounds on [`Erosion`]s that keep more and more of the points.

use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use once_cell::race::OnceBox;

use super::erosion::Erosion;
use super::savings::{REFINEMENTS, Savings};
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

/// The number of the highest points that the bottleneck's refinement looks at.
const ISOLATED: usize = 40;
/// That refinement scans a diagram of up to this many points, which is faster than its tree.
const SCANNED: usize = threshold(64, 4);
/// A pair of up to this many points is solved about as quickly as its bound is refined: for the
/// bottleneck distance, and for the Wasserstein distances.
const TRIVIAL: [usize; 2] = [24, threshold(128, 24)];
/// The number of points from which the cuts of the erosions are chosen.
const SAMPLE: usize = 4096;
/// For each Wasserstein refinement, the share of all points that its erosion keeps, and the cost
/// that its bids may lose, as a share of the best bound so far. A smaller loss takes more bids.
const EROSIONS: [(f64, f64); REFINEMENTS] = [(0.15, 2.0), (0.35, 1.0), (0.65, 0.6), (1.0, 0.25)];

/// The most memory for the features of a diagram that are made for one query or one pair.
pub(super) const PASSING_BYTES: usize = threshold(64 << 20, 16 << 10);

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

/// A diagram, with the data that its lower bounds are computed from.
pub(super) struct Summary<'a> {
    pub diagram: Stored<'a>,
    /// The number of distinct essential points, so that the first bound need not load the diagram.
    pub essential: usize,
    /// The distances to the pivots of an index, padded with zeros.
    pub to_pivots: Vec<[f64; LANES]>,
    /// The birth of all finite points, if they have the same.
    common_birth: Option<f64>,
    /// This is `None` for the sliced and the heat distance, and for real masses.
    signature: Option<Signature>,
    erosions: [OnceBox<Erosion>; REFINEMENTS],
    pub features: Option<Arc<Features>>,
}

impl Summary<'_> {
    /// Subtracts the size of the features from `room`, or drops them if they do not fit.
    pub fn keep_features_within(&mut self, room: &AtomicUsize) {
        self.features.take_if(|features| {
            room.fetch_update(Relaxed, Relaxed, |room| room.checked_sub(features.bytes())).is_err()
        });
    }
}

/// The bounds for one collection. The sliced and the heat distance have none.
pub(super) struct LowerBounds {
    pub distance: Distance,
    /// A true distance is at least this share of a computed one.
    pub least_share: f64,
    pub savings: Savings,
    options: Options,
    scheme: SignatureScheme,
    /// For each erosion, the persistence that it takes from every point. Only the Wasserstein
    /// distances have any.
    cuts: Vec<f64>,
}

impl LowerBounds {
    pub fn new(queries: &[&Diagram], xs: &[&Diagram], distance: &Distance) -> Self {
        let options = distance.matching().copied().unwrap_or_default();
        let ground = Metric::ground(options.internal_p);
        let scheme = SignatureScheme::new(queries, ground, options.order);
        let cuts = if distance.matching().is_some() && options.order < f64::INFINITY {
            cuts(xs).into()
        } else {
            Vec::new()
        };
        let least_share = (1.0 - INEXACT) / (1.0 + options.delta);
        Self {
            distance: distance.clone(),
            least_share,
            savings: Savings::default(),
            options,
            scheme,
            cuts,
        }
    }

    /// Summarises a diagram, without its distances to the pivots. The features are included only if
    /// they fit in `room` bytes.
    pub fn summary<'d>(
        &self,
        diagram: Stored<'d>,
        room: usize,
        context: &Context,
    ) -> Result<Summary<'d>> {
        let has_bounds = self.distance.matching().is_some() && !diagram.has_real_masses();
        let signature = has_bounds.then(|| self.scheme.signature(&diagram.finite, context));
        let features = self.distance.features(&diagram, room, context)?.map(Arc::new);
        let (to_pivots, erosions) = Default::default();
        let (signature, essential) = (signature.transpose()?, diagram.essential_len());
        let births = || diagram.finite.points.iter().map(|point| point[0]);
        let common_birth = births().next().filter(|&first| births().all(|birth| birth == first));
        Ok(Summary { diagram, essential, to_pivots, common_birth, signature, erosions, features })
    }

    /// The distance, or perhaps infinity if it exceeds `limit`.
    pub fn solve(&self, [a, b]: [&Summary; 2], limit: f64, context: &Context) -> Result<f64> {
        let pair = [&*a.diagram, &*b.diagram];
        if let Some(options) = self.distance.matching() {
            return distance(pair, options, limit, context);
        }
        let fresh = match (&a.features, &b.features) {
            (Some(_), None) => self.distance.features(pair[1], PASSING_BYTES, context)?,
            _ => None,
        };
        let features = a.features.as_deref().zip(b.features.as_deref().or(fresh.as_ref()));
        self.distance.between(pair, features.map(Into::into), context)
    }

    pub fn signature_bound(&self, pair: [&Summary; 2]) -> f64 {
        let [Some(a), Some(b)] = pair.map(|summary| summary.signature.as_ref()) else { return 0.0 };
        self.complete(pair, self.scheme.bound([a, b]))
    }

    /// Whether a refinement can be much faster than the distance. It is not if the pair is small, or
    /// if all its births are equal, so that one sweep solves it. Real masses have no refinements.
    pub fn is_worth_refining(&self, [a, b]: [&Summary; 2]) -> bool {
        let points = a.diagram.finite.len() + b.diagram.finite.len();
        points > TRIVIAL[usize::from(self.options.order < f64::INFINITY)]
            && a.signature.is_some()
            && b.signature.is_some()
            && (a.common_birth.is_none() || a.common_birth != b.common_birth)
    }

    /// The bound of this refinement, or `None` if the pair has no further refinement. `known` is the
    /// best bound so far.
    pub fn refined(
        &self,
        pair: [&Summary; 2],
        refinement: usize,
        known: f64,
        context: &Context,
    ) -> Result<Option<f64>> {
        let sites = pair.map(|summary| &summary.diagram.finite);
        let finite = if let Some(erosions) = self.erosions(pair, refinement, context)? {
            let loss = known * EROSIONS[refinement].1.powf(1.0 / self.options.order);
            Erosion::bound(erosions, loss, &self.options, context)?
        } else if self.options.order == f64::INFINITY && refinement == 0 {
            Some(dispatch(self.scheme.ground, Isolation { sites, known, context })?)
        } else {
            None
        };
        Ok(finite.map(|finite| self.complete(pair, finite)))
    }

    /// The erosions that this refinement compares, if any. They are made on first use.
    pub fn erosions<'c>(
        &self,
        pair: [&'c Summary; 2],
        refinement: usize,
        context: &Context,
    ) -> Result<Option<[&'c Erosion; 2]>> {
        let sites = pair.map(|summary| &summary.diagram.finite);
        let Some(&cut) = self.cuts.get(refinement) else {
            return Ok(None);
        };
        // With nothing cut off, only the dual bound is cheaper than the distance.
        if cut == 0.0 && !has_dual_bound(sites, self.options.order) {
            return Ok(None);
        }
        let [a, b] = pair.map(|summary| {
            let erode = || Erosion::new(&summary.diagram.finite, cut, &self.scheme, context);
            summary.erosions[refinement].get_or_try_init(|| erode().map(Box::new))
        });
        Ok(Some([a?, b?]))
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
        // A bound on the bottleneck distance is not rounded, so it can settle ties. A sum is lowered
        // by its rounding error.
        if self.options.order == f64::INFINITY {
            bound
        } else {
            (bound * (1.0 - two_to(-40)) - f64::MIN_POSITIVE).max(0.0)
        }
    }
}

/// For each of [`EROSIONS`], the persistence above which its share of all points lies.
fn cuts(xs: &[&Diagram]) -> [f64; REFINEMENTS] {
    let step = 1 + xs.iter().map(|x| x.finite.len()).sum::<usize>() / SAMPLE;
    let sampled = xs.iter().flat_map(|x| &x.finite.points).step_by(step);
    let mut sample = Vec::from_iter(sampled.map(|[birth, death]| (death - birth).abs()));
    EROSIONS.map(|(kept, _)| match (kept * sample.len() as f64) as usize {
        rank if rank < sample.len() => {
            sample.select_nth_unstable_by(rank, |p, q| q.total_cmp(p)).1.min(f64::MAX)
        }
        _ => 0.0,
    })
}

/// The largest distance from one of the highest points of either diagram to the nearer of the other
/// diagram and the diagonal.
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
