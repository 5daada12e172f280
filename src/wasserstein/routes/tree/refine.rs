//! Solves a level from nearly optimal duals: two short phases of bids with a Newton step between
//! them, and then shortest paths in a trust region.
//!
//! Invariant: the start affects speed alone, as a solution always has a survey's certificate.

use super::level::{LevelOutcome, TreeLevel};
use crate::error::Result;
use crate::geometry::kernel::Kernel;
use crate::numeric::lanes::Real;
use crate::runtime::threshold;
use crate::wasserstein::steps::auction::TreeAuction;

/// The ε of the two phases, as shares of the spread.
const EPSILONS: [f64; 2] = [0.5, 0.11];
/// With fewer points than this in all, paths are too short for the Newton step to pay.
const NEWTON_POINTS: usize = threshold(8000, 16);
/// The trust region's first step is `FIRST_STEP * (spread - tie) + TIED_STEP * tie`. A shorter step
/// means more surveys, and a longer one more misses in each.
const FIRST_STEP: f64 = 15.0;
const TIED_STEP: f64 = 0.3;

/// A level on which most values tie gets only this share of its budget, as the work then grows
/// faster from level to level.
const TIED_BUDGET: f64 = 0.45;

pub(super) struct BidStart {
    /// The objects' duals.
    pub duals: Vec<f64>,
    /// Values closer than this count as ties.
    pub tie: f64,
}

impl BidStart {
    pub fn new(duals: Vec<f64>) -> Self {
        Self { duals, tie: 0.0 }
    }
}

pub(super) fn refine<K: Kernel>(
    kernel: K,
    level: &TreeLevel,
    start: BidStart,
) -> Result<LevelOutcome> {
    let (tie, context) = (start.tie.larger(level.finest_epsilon()), level.problem.context);
    let mut auction = TreeAuction::new(
        kernel,
        level.trees,
        &level.diagonal,
        &start.duals,
        level.threads,
        context,
    )?;
    let spreads = auction.spreads(tie, context)?;
    let share = if spreads.median < 2.0 * start.tie { TIED_BUDGET } else { 1.0 };
    let budget = context.budget(share * level.ticks()).within(level.problem.budget);
    auction.phase(EPSILONS[0], &spreads, context)?;
    if level.points() >= NEWTON_POINTS {
        auction.newton_step(&spreads, context)?;
    }
    auction.phase(EPSILONS[1], &spreads, context)?;
    if context.has_spent(budget) {
        return Ok(LevelOutcome::Abandoned);
    }
    let (duals, partners) = auction.into_state();
    let spreads = [spreads.leaves.clone(), spreads.of_objects(&partners)];
    let step = |spread: &f64| FIRST_STEP * (spread - tie) + TIED_STEP * tie;
    let steps = spreads.each_ref().map(|spreads| spreads.iter().map(step).collect());
    level.prove((duals, partners), &spreads, Some(steps), budget)
}
