//! ε-scaling (paper, section 4, "Auction algorithm") on a table of rounded costs, followed by
//! shortest paths and surveys.
//!
//! Invariant: the rounded costs only choose duals and arcs. The certificate uses the true costs.

use super::auction::TableAuction;
use super::survey::TableSurvey;
use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::geometry::kernel::Kernel;
use crate::geometry::metric::{Point, Power};
use crate::numeric::float::two_to;
use crate::numeric::lanes::Real;
use crate::runtime::{Budget, Context};
use crate::wasserstein::proof::Reason;
use crate::wasserstein::proof::certificate::{Certificate, Tolerance};
use crate::wasserstein::steps::shortest_paths::{Arcs, ShortestPaths, SparseArc};
use crate::wasserstein::steps::survey::{SurveyOutcome, augment_and_prove};

/// The first ε, as a share of the mean diagonal cost. A larger ε only shuffles the points.
const FIRST_EPSILON: f64 = 0.1;
/// This replaces `FIRST_EPSILON` in a warm start.
const WARM_EPSILON: f64 = 0.002;
/// ε is divided by this after a phase. A larger divisor means fewer phases, with longer price wars.
const DIVISOR: f64 = 5.0;
/// After this many bids for each point, a phase is given up and repeated with twice the ε.
const BIDS_PER_PHASE: usize = 12;
/// After this many phases, the shortest paths start from whatever duals there are.
const MOST_PHASES: usize = 32;
/// The first arcs are those within this many ε of their bidder's outlay. A larger margin means
/// slower searches for paths, and fewer surveys.
const MARGIN: f64 = 2.0;
/// The bids end once `MARGIN` leaves `ENOUGH_ARCS` arcs for each bidder. At order 1 ties keep that
/// number up, so they also end once ε is `FINEST_EPSILON` times the mean cost of an edge.
const ENOUGH_ARCS: f64 = 4.0;
const FINEST_EPSILON: f64 = 0.003;
/// Costs below this many units of the table are too coarse to choose by.
const BLURRED: usize = 8;
/// About how many bidders `is_blurred` and `is_fine_enough` look at.
const SAMPLE: usize = 12;
/// Among ties, a bidder starts with at most this many arcs. The trade-off is that of `MARGIN`.
const MOST_ARCS: usize = 24;

type Finished<'a> = std::result::Result<(Certificate, ShortestPaths<'a>), Reason>;

pub struct TableSolver<'a, K> {
    kernel: K,
    points: [&'a [Point]; 2],
    diagonal: &'a [Vec<f64>; 2],
    auction: TableAuction<'a, K>,
    epsilon: f64,
}

impl<'a, K: Kernel> TableSolver<'a, K> {
    pub fn new(kernel: K, points: [&'a [Point]; 2], diagonal: &'a [Vec<f64>; 2]) -> Result<Self> {
        let auction = TableAuction::new(kernel, points, diagonal)?;
        let epsilon = (auction.mean * FIRST_EPSILON).larger(auction.table.unit);
        Ok(Self { kernel, points, diagonal, auction, epsilon })
    }

    /// Starts from one side's duals in a similar problem, which saves the first phases.
    pub fn start_from(&mut self, side: usize, duals: &[f64]) {
        self.auction.start_from(side, duals);
        self.epsilon = (self.auction.mean * WARM_EPSILON).larger(self.auction.table.unit);
    }

    /// Whether most bidders' nearest objects cost so little that the table cannot tell them apart.
    pub fn is_blurred(&self) -> bool {
        let (count, table) = (self.points[0].len(), &self.auction.table);
        let zeros = table.duals(1, self.points[1].iter().map(|_| 0));
        let sample = (0..count).step_by(1 + count / SAMPLE);
        let limit = BLURRED as i32 * table.one();
        self.kernel.vectorize(
            #[inline(always)]
            || {
                let (mut blurred, mut sampled) = (0, 0);
                for bidder in sample {
                    let mut near = 0;
                    table.below(bidder, &zeros, limit, |_| near += 1);
                    (blurred, sampled) =
                        (blurred + usize::from(near > ENOUGH_ARCS as usize), sampled + 1);
                }
                2 * blurred > sampled
            },
        )
    }

    fn duals(&self) -> Vec<f64> {
        let TableAuction { table, diagonal, .. } = &self.auction;
        let dual = |(object, cost): (usize, &f64)| {
            // Measure from `-d`, so that an object without a bid has exactly that dual.
            table.cost(self.auction.dual(1, object) + diagonal[1][object]) - cost
        };
        self.diagonal[1].iter().enumerate().map(dual).collect()
    }

    /// Bids until few objects are near each bidder's best, or ε reaches the table's precision.
    pub fn bid(&mut self, context: &Context) -> Result<()> {
        for _ in 0..MOST_PHASES {
            let mut round = |side| self.auction.round(side, self.epsilon, BIDS_PER_PHASE, context);
            let is_complete = round(0)? & round(1)?;
            if !is_complete {
                self.epsilon *= 2.0;
            } else if self.epsilon < 2.0 * self.auction.table.unit || self.is_fine_enough() {
                break;
            } else {
                self.epsilon = (self.epsilon / DIVISOR).larger(self.auction.table.unit);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn cost(&self, bidder: usize, object: usize) -> f64 {
        self.kernel.metric().cost(self.points[0][bidder], self.points[1][object])
    }

    /// Calls `visit` for each object whose value is less than `margin` above the bidder's outlay.
    #[inline(always)]
    fn near_best(&self, bidder: usize, margin: i32, visit: impl FnMut(usize)) {
        let TableAuction { table, duals, .. } = &self.auction;
        table.below(bidder, &duals[1], margin - self.auction.dual(0, bidder), visit);
    }

    fn margin(&self) -> i32 {
        self.auction.table.number(self.epsilon * MARGIN) + self.auction.table.one()
    }

    fn is_fine_enough(&self) -> bool {
        let (count, margin) = (self.points[0].len(), self.margin());
        let (mut sampled, mut arcs, mut total) = (0.0, 0, 0.0);
        self.kernel.vectorize(
            #[inline(always)]
            || {
                for bidder in (0..count).step_by(1 + count / SAMPLE) {
                    self.near_best(bidder, margin, |_| arcs += 1);
                    sampled += 1.0;
                    total += match self.auction.partners.0[0][bidder] {
                        DIAGONAL => self.diagonal[0][bidder],
                        object => self.cost(bidder, object as usize),
                    };
                }
            },
        );
        f64::from(arcs) <= ENOUGH_ARCS * sampled
            || self.kernel.metric().power == Power::One
                && self.epsilon * sampled <= FINEST_EPSILON * total
    }

    /// Runs shortest paths and surveys from the auction's state, until the `tolerance` is settled.
    pub fn prove(
        self,
        tolerance: Tolerance,
        budget: Budget,
        context: &Context,
    ) -> Result<Finished<'a>> {
        let (count, margin) = (self.points[0].len(), self.margin());
        let duals = self.duals();
        let mut ends = Vec::with_capacity(2 * ENOUGH_ARCS as usize * count);
        self.kernel.vectorize(
            #[inline(always)]
            || {
                for bidder in 0..count {
                    let start = ends.len();
                    self.near_best(bidder, margin, |object| {
                        ends.push([bidder as u32, object as u32])
                    });
                    if ends.len() > start + MOST_ARCS {
                        thin_out(&mut ends, start, self.auction.partners.0[0][bidder]);
                    }
                }
            },
        );
        context.tick(8 * count)?;
        let listed = Vec::from_iter(ends.into_iter().map(|[bidder, to]| {
            (bidder, SparseArc { cost: self.cost(bidder as usize, to as usize), to })
        }));
        let TableAuction { table, partners, ceiling, .. } = self.auction;
        let arcs = Arcs::new(count, [&listed[..]].into_iter());
        let mut paths =
            ShortestPaths::new(self.diagonal, duals, partners, arcs, ceiling * two_to(-50));
        let mut survey =
            TableSurvey::new(self.kernel, self.points, table, listed, self.epsilon * MARGIN);
        Ok(match augment_and_prove(&mut paths, &mut survey, tolerance, budget, context)? {
            SurveyOutcome::Proved(certificate) => Ok((certificate, paths)),
            SurveyOutcome::GaveUp(reason) => Err(reason),
            SurveyOutcome::Hopeless => Err(Reason::OverBudget),
        })
    }
}

/// Keeps the arc to `partner` and a pseudorandom choice of the bidder's other arcs,
/// `ends[start..]`.
#[cold]
fn thin_out(ends: &mut Vec<[u32; 2]>, start: usize, partner: u32) {
    let rank = |&[bidder, object]: &[u32; 2]| {
        let mixed =
            (u64::from(bidder) << 32 | u64::from(object)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (object != partner, (mixed ^ mixed >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15))
    };
    ends[start..].select_nth_unstable_by_key(MOST_ARCS, rank);
    ends.truncate(start + MOST_ARCS);
}
