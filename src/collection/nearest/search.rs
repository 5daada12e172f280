//! The best-first search for the neighbours of one query.
//!
//! The candidate with the least lower bound always gets the next, tighter bound, and at last its
//! distance. The search ends when every bound that is left exceeds the k-th distance, or the radius.
//! The distances are bit-identical to those of the full matrix.
//!
//! Where the bounds prune too little, the search gives up and leaves its query to the
//! [scan](super::scan), which shares work between queries as the matrix does.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};

use super::bounds::Summary;
use super::dimension::DimensionIndex;
use super::query::{Candidate, Estimate, Query};
use super::wanted::{Neighbour, Wanted};
use crate::error::Result;
use crate::runtime::Context;
use crate::runtime::memory::ensure_memory;

/// An estimate and its place among those of a query, which go by candidate and then by dimension.
type Shared = (usize, Estimate);

/// Among the items of one list, a query passes its refined bounds and its distances on to the query at
/// the other end of each pair. This limits their number, so that memory does not grow with the pairs.
const MOST_SHARED: usize = 1 << 21;

/// A search gives up if its solves would exceed this share of the pairs in its row of the matrix.
const MOST_SOLVED: f64 = 0.6;
/// It checks that after two solves for each neighbour, and one for this many items. By then the k-th
/// distance is near its final value.
const ITEMS_PER_TRIAL_SOLVE: usize = 32;
/// The remaining queries go straight to the scan once one in this many queries has given up, and at
/// least a fifth of those that tried.
const QUERIES_PER_TRIAL: usize = 32;

pub(super) struct BestFirst<'a> {
    dimensions: &'a [DimensionIndex<'a>],
    wanted: Wanted,
    /// One for each query if the queries are the items themselves, and otherwise none.
    inboxes: Vec<Mutex<Vec<Shared>>>,
    queries: usize,
    /// The numbers of queries that have finished, and that have given up.
    finished: AtomicUsize,
    given_up: AtomicUsize,
}

impl<'a> BestFirst<'a> {
    pub fn new(
        dimensions: &'a [DimensionIndex],
        wanted: Wanted,
        queries: usize,
        among_others: bool,
    ) -> Result<Self> {
        let count = if among_others { dimensions[0].len() } else { 0 };
        let most = count.saturating_mul(count * dimensions.len()).min(MOST_SHARED);
        ensure_memory(most, 2 * size_of::<Shared>())?;
        let (finished, given_up) = Default::default();
        let inboxes = (0..count).map(|_| Mutex::default()).collect();
        Ok(Self { dimensions, wanted, inboxes, queries, finished, given_up })
    }

    fn inbox(&self, query: usize) -> Option<MutexGuard<'_, Vec<Shared>>> {
        self.inboxes.get(query)?.lock().ok()
    }

    /// The neighbours of the query at `position`, among some of the items. `None` means that the
    /// search has given up, which it does only if it is `among` all the items and has other queries
    /// to share a scan with.
    pub fn run(
        &self,
        position: usize,
        summaries: &[&Summary],
        among: Range<usize>,
        context: &Context,
    ) -> Result<Option<Vec<Neighbour>>> {
        let may_give_up = self.queries > 1 && among.len() == self.dimensions[0].len();
        let trials = 2 + self.queries / QUERIES_PER_TRIAL + self.finished.load(Relaxed) / 4;
        if self.given_up.load(Relaxed) >= trials {
            return Ok(None);
        }
        let (width, (k, radius)) = (self.dimensions.len(), self.wanted.limits());
        ensure_memory(among.len(), width * size_of::<Estimate>() + 4 * size_of::<Candidate>())?;
        let query = Query::new(self.dimensions, summaries);
        let mut estimates = query.first_estimates(among.clone(), context)?;
        let inbox = self.inbox(position).map(|mut inbox| std::mem::take(&mut *inbox));
        // A probe must count only what its own refinements prune.
        let shared = inbox.iter().flatten().filter(|(place, _)| !query.is_probe(place % width));
        shared.for_each(|&(place, estimate)| estimates[place] = estimate);
        let mut candidates = Vec::from_iter(
            (among.clone().zip(estimates.chunks(width)))
                .map(|(index, estimates)| Reverse(query.candidate(index, estimates))),
        );
        if inbox.is_some() {
            candidates.swap_remove(position);
        }
        // The k least distances so far. The largest of them is the limit for every other solve.
        let solved = candidates.iter().filter(|candidate| candidate.0.is_solved());
        let mut least = BinaryHeap::from_iter(solved.map(|candidate| candidate.0));
        let (mut candidates, mut best) = (BinaryHeap::from(candidates), Vec::new());
        let trial = 2 * self.wanted.least() + among.len() / ITEMS_PER_TRIAL_SOLVE;
        let (mut solves, mut is_on_trial, mut gives_up) = (0, may_give_up, false);

        while best.len() < k
            && let Some(Reverse(mut candidate)) = candidates.pop()
            && candidate.bound() <= radius
        {
            if candidate.is_solved() {
                best.push(Neighbour { distance: candidate.bound(), index: candidate.index() });
                continue;
            }
            while least.len() > k {
                least.pop();
            }
            let limit = least.peek().filter(|_| least.len() == k).copied();
            let limit = limit.map_or(radius, Candidate::bound);
            if is_on_trial && solves > trial {
                (is_on_trial, gives_up) =
                    (false, self.prunes_too_little(&candidates, solves, limit));
                if gives_up {
                    break;
                }
            }
            let own = &mut estimates[(candidate.index() - among.start) * width..][..width];
            // As long as the candidate stays the best, it need not pass through the heap.
            let next = candidates.peek().map(|next| next.0);
            loop {
                candidate = query.refine(candidate.index(), own, limit, context)?;
                let is_best = next.is_none_or(|next| candidate < next);
                if candidate.is_solved() || !is_best || candidate.bound() > limit {
                    break;
                }
            }
            solves += usize::from(own.iter().all(Estimate::took_a_solve));
            if candidate.is_solved() {
                least.push(candidate);
            }
            candidates.push(Reverse(candidate));
        }
        query.count_pruned(&estimates);
        self.pass_on(position, &estimates);
        if gives_up { &self.given_up } else { &self.finished }.fetch_add(1, Relaxed);
        Ok((!gives_up).then_some(best))
    }

    /// Whether the scan would be faster than solving all the candidates within `limit`.
    fn prunes_too_little(
        &self,
        candidates: &BinaryHeap<Reverse<Candidate>>,
        solves: usize,
        limit: f64,
    ) -> bool {
        let left = candidates.iter().filter(|next| !next.0.is_solved() && next.0.bound() <= limit);
        let (first, items) = (&self.dimensions[0], self.dimensions[0].len());
        // The scan makes the features that the index lacks once, and a search once for each query.
        let lacks = |index| self.dimensions.iter().any(|x| x.get(index).features.is_none());
        let has_features = first.bounds.distance.matching().is_none();
        let lacking = left.clone().filter(|next| has_features && lacks(next.0.index())).count();
        let pairs = solves + left.count();
        // Pairs that do not fit in the inboxes are solved from both ends.
        let repeats = if self.inboxes.len() * pairs > MOST_SHARED { 2 } else { 1 };
        (repeats * pairs) as f64 > MOST_SOLVED * items as f64 || lacking * self.queries > items
    }

    /// Passes the bounds and distances of the query at `position` to the later queries.
    fn pass_on(&self, position: usize, estimates: &[Estimate]) {
        let width = self.dimensions.len();
        let later = estimates.iter().enumerate().skip((position + 1) * width);
        for (place, &estimate) in later.filter(|(_, estimate)| estimate.is_refined()) {
            if let Some(mut inbox) = self.inbox(place / width)
                && inbox.len() < MOST_SHARED / self.inboxes.len()
            {
                inbox.push((position * width + place % width, estimate));
            }
        }
    }
}
