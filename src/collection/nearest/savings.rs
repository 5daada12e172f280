//! Measures what each refinement of the lower bounds saves, and switches off those that do not pay.
//!
//! A few queries are *probes*: they use every refinement, and time it. This is the one place where
//! time steers the work, because the cost of a tiny pair is mostly overhead that no tick counts. It
//! cannot change a result, which is the same with any set of bounds.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

/// The most refinements that a distance has.
pub(super) const REFINEMENTS: usize = 4;

/// The probes are the first query, and those whose number is a power of this. More probes judge
/// better, and pay more often for useless refinements.
const PROBE_SPACING: u64 = 8;

/// The near pairs that a search solves take about this many times as long as the far pairs that a
/// refinement prunes.
const SOLVE_BIAS: f64 = 1.25;

/// The totals of one kind of step, over all probes. They are atomic, since a lock would not survive
/// a `fork`.
#[derive(Default)]
pub(super) struct Account {
    calls: AtomicU64,
    nanoseconds: AtomicU64,
    /// The candidates that needed no further step.
    pruned: AtomicU64,
}

impl Account {
    pub fn charge(&self, began: Instant) {
        self.calls.fetch_add(1, Relaxed);
        self.nanoseconds.fetch_add(began.elapsed().as_nanos() as u64, Relaxed);
    }

    pub fn count_pruned(&self) {
        self.pruned.fetch_add(1, Relaxed);
    }

    fn mean_time(&self) -> f64 {
        self.nanoseconds.load(Relaxed) as f64 / self.calls.load(Relaxed).max(1) as f64
    }
}

#[derive(Default)]
pub(super) struct Savings {
    queries: AtomicU64,
    pub refinements: [Account; REFINEMENTS],
    pub solves: Account,
}

impl Savings {
    /// For the next query, whether each refinement is worth its time; `None` if it is a probe.
    pub fn next_query(&self) -> Option<[bool; REFINEMENTS]> {
        let number = self.queries.fetch_add(1, Relaxed);
        if number == 0 || number > 1 && number == PROBE_SPACING.pow(number.ilog(PROBE_SPACING)) {
            return None;
        }
        // Without a refinement, the candidates that it prunes would pay for the next step in use.
        let (mut pays, mut next_time) = ([true; REFINEMENTS], self.solves.mean_time() / SOLVE_BIAS);
        for (pays, account) in pays.iter_mut().zip(&self.refinements).rev() {
            let (calls, pruned) = (account.calls.load(Relaxed), account.pruned.load(Relaxed));
            // Before a probe has solved a pair, there is nothing to judge by.
            if calls > 0 && next_time > 0.0 {
                *pays = calls as f64 * account.mean_time() < pruned as f64 * next_time;
                next_time = if *pays { account.mean_time() } else { next_time };
            }
        }
        Some(pays)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refinement_stays_only_if_it_saves_more_than_it_costs() {
        let account = |[calls, each, pruned]: [u64; 3]| Account {
            calls: calls.into(),
            nanoseconds: (calls * each).into(),
            pruned: pruned.into(),
        };
        // The first prunes little, the second much, the third is too slow, and the fourth never
        // ran.
        let refinements = [[100, 5, 10], [90, 10, 70], [20, 400, 10], [0; 3]].map(account);
        let savings = Savings { queries: 0.into(), refinements, solves: account([10, 1000, 0]) };
        let chosen = Vec::from_iter((0..100).map(|_| savings.next_query()));
        assert_eq!(Vec::from_iter((0..100).filter(|&query| chosen[query].is_none())), [0, 8, 64]);
        assert_eq!(chosen[1], Some([false, true, false, true]));
    }
}
