//! One query's best-first search.
//!
//! The candidate with the least lower bound always gets the next, tighter one, and at last its
//! distance; the search ends when every bound left is past the k-th distance. A distance that is
//! kept has the bits of the full matrix.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

use super::Neighbour;
use super::ladder::{Ladder, Summary};
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::limits::ensure_memory;
use crate::pair::distance::distance;

/// What is known of a candidate's distance. The order is that of the results.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// The bits of a non-negative lower bound, which sort as it does.
    bound: u64,
    index: usize,
    /// The next rung to climb, or `SOLVED` if the bound is the distance.
    rung: usize,
}

const SOLVED: usize = usize::MAX;

/// What one query learnt at a price is kept for the query at the pair's other end: at most this
/// many entries in all, so that memory does not grow with the number of pairs.
const MOST_SHARED: usize = 1 << 21;

pub(super) struct Search<'a> {
    ladder: &'a Ladder<'a>,
    xs: &'a [Summary<'a>],
    k: usize,
    /// One for each query if the queries are `xs` themselves, and otherwise none.
    inboxes: Vec<Mutex<Vec<Candidate>>>,
}

impl<'a> Search<'a> {
    pub fn new(
        ladder: &'a Ladder,
        xs: &'a [Summary],
        k: usize,
        among_others: bool,
    ) -> Result<Self> {
        let count = if among_others { xs.len() } else { 0 };
        ensure_memory(count.saturating_mul(count).min(MOST_SHARED), size_of::<Candidate>())?;
        Ok(Self { ladder, xs, k, inboxes: (0..count).map(|_| Mutex::default()).collect() })
    }

    fn inbox(&self, query: usize) -> Option<MutexGuard<'_, Vec<Candidate>>> {
        self.inboxes.get(query)?.lock().ok()
    }

    /// The `k` of `xs[among]` nearest to the query at `position`.
    pub fn run(
        &self,
        position: usize,
        query: &Summary,
        among: Range<usize>,
        interrupt: &Interrupt,
    ) -> Result<Vec<Neighbour>> {
        let mut candidates = Vec::with_capacity(among.len());
        for index in among {
            let pair = [query, &self.xs[index]];
            interrupt
                .step(1 + (query.diagram.essential_len() + pair[1].diagram.essential_len()) / 64)?;
            let bound = self.ladder.first_bound(pair).to_bits();
            candidates.push(Reverse(Candidate { bound, index, rung: 0 }));
        }
        if let Some(mut inbox) = self.inbox(position) {
            for known in std::mem::take(&mut *inbox) {
                candidates[known.index] = Reverse(known);
            }
            candidates.swap_remove(position);
        }
        // The k least distances so far, of which the largest is the limit for every other solve.
        let solved = candidates.iter().filter(|candidate| candidate.0.rung == SOLVED);
        let mut least = BinaryHeap::from_iter(solved.map(|candidate| candidate.0.bound));
        let mut candidates = BinaryHeap::from(candidates);
        let mut best = Vec::with_capacity(self.k);

        while best.len() < self.k
            && let Some(Reverse(mut candidate)) = candidates.pop()
        {
            if candidate.rung == SOLVED {
                best.push(candidate);
                continue;
            }
            while least.len() > self.k {
                least.pop();
            }
            let limit = least.peek().filter(|_| least.len() == self.k).copied();
            let limit = limit.map_or(f64::INFINITY, f64::from_bits);
            candidate = self.refine(query, candidate, limit, interrupt)?;
            if candidate.rung == SOLVED {
                least.push(candidate.bound);
            }
            candidates.push(Reverse(candidate));
        }
        let all = candidates.iter().map(|candidate| &candidate.0).chain(&best);
        for known in all.filter(|known| known.rung > 0 && known.index > position) {
            if let Some(mut inbox) = self.inbox(known.index)
                && inbox.len() < MOST_SHARED / self.xs.len()
            {
                inbox.push(Candidate { index: position, ..*known });
            }
        }
        let neighbour = |found: &Candidate| Neighbour {
            distance: f64::from_bits(found.bound),
            index: found.index,
        };
        Ok(best.iter().map(neighbour).collect())
    }

    /// Climbs one rung, or at the top solves the pair, which is abandoned beyond `limit`.
    fn refine(
        &self,
        query: &Summary,
        Candidate { bound, index, rung }: Candidate,
        limit: f64,
        interrupt: &Interrupt,
    ) -> Result<Candidate> {
        let (pair, known) = ([query, &self.xs[index]], f64::from_bits(bound));
        interrupt.step(16)?;
        let (bound, rung) = match self.ladder.bound(pair, rung, known, interrupt)? {
            Some(higher) => (if higher > known { higher } else { known }, rung + 1),
            None => {
                let diagrams = pair.map(|summary| summary.diagram);
                match distance(diagrams, self.ladder.options, limit, interrupt)? {
                    f64::INFINITY if limit < f64::INFINITY => (limit.next_up(), rung + 1),
                    distance => (distance, SOLVED),
                }
            }
        };
        Ok(Candidate { bound: bound.to_bits(), index, rung })
    }
}
