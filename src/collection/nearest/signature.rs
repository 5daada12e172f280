//! A few numbers for each diagram, from which a lower bound on any distance follows in
//! nanoseconds.
//!
//! The first numbers summarise the heights above the diagonal: sorted, cut into *runs* of ranks,
//! and reduced to the norm of each run. By the triangle inequality, two such norms differ by at
//! most the norm of the differences of the heights. The other numbers are the distances from some
//! *landmarks* to their nearest few points, where the diagonal counts as any number of points. A
//! matching changes each of those by at most its longest edge.

use crate::diagram::Diagram;
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::metric::{Metric, Point};
use crate::numeric::float::{least_difference, two_to};
use crate::numeric::lanes::{LANES, Real};
use crate::numeric::sum::combine;
use crate::runtime::Context;

/// The runs have lengths 1, 1, 1, 1, 2, 2, 4, 4, 8, …, which covers 2^16 ranks.
const RUNS: usize = 32;
/// The bottleneck distance gains nothing from the ranks after these runs.
const BOTTLENECK_RUNS: usize = 8;
/// More landmarks prune more pairs, and make the bound of every pair slower.
const MOST_LANDMARKS: usize = 32;
/// A landmark costs a scan of every diagram, which takes this many queries to pay back.
const QUERIES_PER_LANDMARK: usize = 4;
/// How many of a landmark's nearest points count.
const NEAREST: usize = 4;
/// The numbers are cut off here, so that their differences are finite.
const CEILING: f64 = f64::MAX / 4.0;

/// The norm of the heights in each run of ranks.
pub(super) struct Runs(Vec<f64>);

impl Runs {
    /// A lower bound on the distance between two lists of sorted heights.
    pub fn bound(&self, other: &Self, order: f64) -> f64 {
        let differences = self.0.iter().zip(&other.0).map(|(&p, &q)| least_difference(p, q));
        if order == f64::INFINITY {
            return differences.fold(0.0, f64::larger);
        }
        if order == 1.0 {
            return differences.sum();
        }
        let (mut lengths, mut count) = ([(0.0, 1); RUNS], 0);
        for difference in differences {
            lengths[count].0 = difference;
            count += usize::from(difference > 0.0);
        }
        combine(&lengths[..count], order)
    }
}

pub(super) struct Signature {
    runs: Runs,
    to_landmarks: Vec<[f64; LANES]>,
}

/// What the signatures of one search have in common.
pub(super) struct SignatureScheme {
    pub ground: Metric,
    pub order: f64,
    run_lengths: Vec<u64>,
    landmarks: Vec<Point>,
    /// A bound on the rounding error of a difference of distances to a landmark, which are at most
    /// the landmark's height.
    rounding: f64,
}

impl SignatureScheme {
    pub fn new(queries: &[&Diagram], ground: Metric, order: f64) -> Self {
        let runs = if order == f64::INFINITY { BOTTLENECK_RUNS } else { RUNS };
        let run_lengths = Vec::from_iter((0..runs).map(|run| 1 << (run / 2).saturating_sub(1)));
        let count = (queries.len() / QUERIES_PER_LANDMARK).min(MOST_LANDMARKS);
        // Most landmarks are the highest point of a query. Some are lower ones, since all the
        // diagrams may have the same highest point.
        let landmark = |index: usize| {
            let points = &queries[index * queries.len() / count].finite.points;
            points.get((index + 1).trailing_zeros() as usize).copied()
        };
        let landmarks = Vec::from_iter((0..count).filter_map(landmark));
        let highest = landmarks.iter().fold(0.0, |most, &point| ground.height(point).larger(most));
        let rounding = highest.smaller(CEILING) * two_to(-47) + f64::MIN_POSITIVE;
        Self { ground, order, run_lengths, landmarks, rounding }
    }

    pub fn signature(&self, sites: &Sites, context: &Context) -> Result<Signature> {
        let mut to_landmarks = vec![[0.0; LANES]; (self.landmarks.len() * NEAREST).div_ceil(LANES)];
        let places = to_landmarks.as_flattened_mut().as_chunks_mut().0;
        for (nearest, &landmark) in places.iter_mut().zip(&self.landmarks) {
            context.tick(8 * (1 + sites.len() / 64))?;
            *nearest = self.nearest(landmark, sites);
        }
        Ok(Signature { runs: self.runs(sites, f64::MAX), to_landmarks })
    }

    /// The runs of the heights when they are cut off at `ceiling`.
    pub fn runs(&self, sites: &Sites, ceiling: f64) -> Runs {
        let (mut norms, mut pieces) = (vec![0.0; self.run_lengths.len()], Vec::with_capacity(16));
        let (mut site, mut used) = (0, 0);
        for (norm, &(mut room)) in norms.iter_mut().zip(&self.run_lengths) {
            pieces.clear();
            while room > 0
                && let Some(&point) = sites.points.get(site)
            {
                let mass = room.min(sites.masses[site] - used);
                pieces.push((self.ground.height(point).smaller(ceiling), mass));
                (room, used) = (room - mass, used + mass);
                if used == sites.masses[site] {
                    (site, used) = (site + 1, 0);
                }
            }
            *norm = match pieces[..] {
                [] => break,
                [(height, 1)] => height,
                _ => combine(&pieces, self.order),
            }
            .smaller(CEILING);
        }
        Runs(norms)
    }

    /// The distances from a landmark to its nearest points, the least first.
    fn nearest(&self, landmark: Point, sites: &Sites) -> [f64; NEAREST] {
        let mut nearest = [self.ground.height(landmark).smaller(CEILING); NEAREST];
        for (&point, &mass) in sites.points.iter().zip(&sites.masses) {
            // No norm is below the maximum norm, which is the quickest.
            let [dx, dy] = [0, 1].map(|axis| (point[axis] - landmark[axis]).abs());
            if dx.larger(dy) < nearest[NEAREST - 1] {
                for _ in 0..mass.min(NEAREST as u64) {
                    let mut length = self.ground.length(dx, dy);
                    for kept in &mut nearest {
                        (*kept, length) = (length.smaller(*kept), length.larger(*kept));
                    }
                }
            }
        }
        nearest
    }

    /// A lower bound on the distance between the finite points of two diagrams.
    pub fn bound(&self, [a, b]: [&Signature; 2]) -> f64 {
        let mut longest = [0.0; LANES];
        for (p, q) in a.to_landmarks.iter().zip(&b.to_landmarks) {
            longest = std::array::from_fn(|i| (p[i] - q[i]).abs().larger(longest[i]));
        }
        let nearest = longest.into_iter().fold(0.0, f64::larger) - self.rounding;
        nearest.larger(a.runs.bound(&b.runs, self.order))
    }
}
