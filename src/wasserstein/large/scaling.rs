//! ε-scaling (paper, section 4, "Auction algorithm"): complete phases of bids with a falling ε,
//! until few objects are near each bidder's best. The finish takes over from there.
//!
//! It needs no weights to start from, and ends by construction: every round has a budget, ε rises
//! a limited number of times, and at the finest ε the finish runs to its end.

use super::level::{Level, Solution};
use crate::error::Result;
use crate::geometry::kernel::Kernel;
use crate::wasserstein::auction::{COLD_EPSILON, Epsilon, TreeAuction};
use crate::wasserstein::survey::Budget;

/// What ε is divided by after a phase: more means fewer phases, each with longer price wars.
const PHASE_DIVISOR: f64 = 3.3;
/// How often a phase that has passed its budget is repeated with twice the ε.
const MOST_RISES: usize = 16;
/// The finish starts once at most this share of the bidders have many objects within this many ε
/// of their best. An earlier finish often fails, and a later one wastes phases.
const MOST_CROWDING: f64 = 0.75;
const CROWD_WIDTH: f64 = 3.0;
/// Two phases from good weights are faster than the finish if the goal allows a gap of this share
/// of the total, and gives each bidder a slack of this many spreads.
const LOOSE_GAP: f64 = 1e-3;
const LOOSE_SLACK: f64 = 0.35;
/// The spread that the finish assumes after a phase, in multiples of that phase's ε.
const SPREAD: f64 = 5.0;
/// The finish's first budget, which doubles after every failure.
const FIRST_TRY: Budget = Budget { scans: 50.0, misses: 0.15 };

pub(super) fn solve<K: Kernel>(level: &Level<K>) -> Result<Option<Solution>> {
    let auction = level.auction(level.diagonal[1].iter().map(|cost| -cost).collect());
    resume(level, auction, level.ceiling * COLD_EPSILON)
}

/// The ε to resume at from good weights, if the goal is so loose that bids alone should reach it.
pub(super) fn shortcut<K: Kernel>(level: &Level<K>, total: f64, spread: f64) -> Option<f64> {
    let slack = level.goal.allowance(total) / level.trees[0].len() as f64;
    let is_loose = level.goal.allowance(1.0) >= LOOSE_GAP && slack > LOOSE_SLACK * spread;
    is_loose.then_some(0.98 * PHASE_DIVISOR * slack)
}

/// The phases from this ε down.
pub(super) fn resume<K: Kernel>(
    level: &Level<K>,
    mut auction: TreeAuction<K>,
    mut epsilon: f64,
) -> Result<Option<Solution>> {
    let (interrupt, bidders) = (level.problem.interrupt, level.trees[0].len() as f64);
    let (mut budget, mut rises) = (FIRST_TRY, 0);
    loop {
        if !auction.phase(Epsilon::Uniform(epsilon), interrupt)? && rises < MOST_RISES {
            (epsilon, rises) = (2.0 * epsilon, rises + 1);
            continue;
        }
        let is_last = epsilon < level.finest_epsilon();
        let may_suffice = epsilon * bidders <= level.goal.allowance(level.total(&auction.partners));
        if is_last || may_suffice || auction.crowding(CROWD_WIDTH * epsilon) <= MOST_CROWDING {
            let spreads = level.even_spreads(SPREAD * epsilon);
            let solution = level.finish(
                auction.state(),
                &spreads,
                None,
                if is_last { Budget::UNLIMITED } else { budget },
            )?;
            if solution.is_some() || is_last {
                return Ok(solution);
            }
            budget = Budget { scans: 2.0 * budget.scans, misses: 2.0 * budget.misses };
        }
        epsilon /= PHASE_DIVISOR;
    }
}
