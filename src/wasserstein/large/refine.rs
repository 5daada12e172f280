//! From weights that are nearly right to a level's solution: two short phases of bids with a local
//! ε, and the finish in its trust region.
//!
//! The start affects speed alone: a solution is returned only with a survey's certificate.

use super::level::{Level, Solution};
use super::scaling;
use crate::error::Result;
use crate::geometry::kdtree::LEAF;
use crate::geometry::kernel::Kernel;
use crate::geometry::lanes::Real;
use crate::geometry::metric::{Norm, Power};
use crate::wasserstein::auction::Epsilon;
use crate::wasserstein::survey::Budget;

/// The ε of the two phases, as shares of the spread.
const COARSE_EPSILON: f64 = 0.5;
const FINE_EPSILON: f64 = 0.11;
/// `FINE_EPSILON` where most values tie.
const TIED_EPSILON: f64 = 0.05;
/// The trust region's first step is `FIRST_STEP * (spread - tie) + TIED_STEP * tie`. A shorter step
/// means more surveys, and a longer one more misses in each.
const FIRST_STEP: f64 = 15.0;
const TIED_STEP: f64 = 0.3;
/// The finish gives way to ε-scaling after this many scans for each point. It usually takes tens.
const MOST_SCANS: f64 = 400.0;
/// At higher orders under the maximum norm, a cost ignores one axis. Between unlike diagrams the
/// finish then crawls, so with n bidders it gets only this many times √n scans for each point, and
/// at least `LEAST_SCANS`.
const ROOT_SCANS: f64 = 0.5;
const LEAST_SCANS: f64 = 50.0;
/// It also does so after this many misses for each point, which take about as long as ε-scaling
/// would. Where most values tie, ε-scaling is far slower, so the finish gets longer.
const MOST_MISSES: f64 = 3.0;
const MOST_TIED_MISSES: f64 = 6.0;
/// Each level has about three times the misses of the one before, so a coarse level with more than
/// this foretells a failure.
const MOST_COARSE_MISSES: f64 = 1.0;
const MOST_COARSE_TIED_MISSES: f64 = 2.0;

/// Where the bids start.
pub struct Start {
    /// The objects' weights.
    pub weights: Vec<f64>,
    /// Values closer than this count as ties.
    pub tie: f64,
    /// An estimate of the least total, or 0.
    pub total: f64,
}

impl Start {
    pub fn new(weights: Vec<f64>) -> Self {
        Self { weights, tie: 0.0, total: 0.0 }
    }
}

/// `None` if the finish passes its budget.
pub(super) fn refine<K: Kernel>(level: &Level<K>, start: Start) -> Result<Option<Solution>> {
    let (tie, interrupt) = (start.tie.larger(level.finest_epsilon()), level.problem.interrupt);
    let mut auction = level.auction(start.weights);
    let spreads = auction.spreads(tie, interrupt)?;
    if let Some(epsilon) = scaling::shortcut(level, start.total, spreads.median) {
        return scaling::resume(level, auction, epsilon);
    }
    for share in [COARSE_EPSILON, if spreads.are_ties { TIED_EPSILON } else { FINE_EPSILON }] {
        auction.phase(Epsilon::Local(share, &spreads), interrupt)?;
    }
    let (weights, partners) = auction.state();
    drop(auction);
    let mut object_spreads = vec![spreads.median; level.trees[1].len().div_ceil(LEAF)];
    for [bidder, object] in partners.pairs() {
        object_spreads[object as usize / LEAF] = spreads.leaves[bidder as usize / LEAF];
    }
    let misses = match (spreads.are_ties, level.goal.is_coarse()) {
        (false, false) => MOST_MISSES,
        (false, true) => MOST_COARSE_MISSES,
        (true, false) => MOST_TIED_MISSES,
        (true, true) => MOST_COARSE_TIED_MISSES,
    };
    let (metric, bidders) = (level.kernel.metric(), level.trees[0].len() as f64);
    let scans = if metric.norm == Norm::Max && metric.power != Power::One {
        (ROOT_SCANS * bidders.sqrt()).clamp(LEAST_SCANS, MOST_SCANS)
    } else {
        MOST_SCANS
    };
    let spreads = [spreads.leaves, object_spreads];
    let step = |spread: &f64| FIRST_STEP * (spread - tie) + TIED_STEP * tie;
    let steps = spreads.each_ref().map(|spreads| spreads.iter().map(step).collect());
    level.finish((weights, partners), &spreads, Some(steps), Budget { scans, misses })
}
