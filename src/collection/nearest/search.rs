//! The best-first search for the neighbours of one query.
//!
//! The candidate with the least lower bound always gets the next, tighter bound, and at last its
//! distance. The search ends when every bound that is left exceeds the k-th distance, or the radius.
//! The distances are bit-identical to those of the full matrix. Each dimension has its own bounds,
//! and the bound of a candidate is their norm.
//!
//! Where the bounds prune too little, the search gives up and leaves its query to the
//! [scan](super::scan), which shares work between queries as the matrix does.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};
use std::time::Instant;

use super::bounds::Summary;
use super::dimension::DimensionIndex;
use super::savings::REFINEMENTS;
use super::wanted::{Neighbour, Wanted};
use crate::error::Result;
use crate::numeric::lanes::Real;
use crate::pair::dimensions::norm;
use crate::runtime::Context;
use crate::runtime::memory::ensure_memory;

/// What is known of a candidate's distance, as one number that sorts in the order of the results:
/// the bits of a non-negative lower bound, the index, and whether the bound is the distance.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate(u128);

impl Candidate {
    fn new(bound: f64, index: usize, is_solved: bool) -> Self {
        Self(u128::from(bound.to_bits()) << 64 | (index as u128) << 1 | u128::from(is_solved))
    }

    fn bound(self) -> f64 {
        f64::from_bits((self.0 >> 64) as u64)
    }

    fn index(self) -> usize {
        (self.0 as u64 >> 1) as usize
    }

    fn is_solved(self) -> bool {
        self.0 & 1 == 1
    }
}

/// What is known of a candidate's distance in one dimension.
#[derive(Clone, Copy)]
struct Estimate {
    bound: f64,
    /// The next step: `SIGNATURE`, `REFINE` plus a refinement, or `SOLVE`. After a solve it is
    /// `ABANDONED` if the distance exceeded a limit, and `SOLVED` if the bound is the distance.
    stage: usize,
}

const SIGNATURE: usize = 0;
const REFINE: usize = 1;
const SOLVE: usize = REFINE + REFINEMENTS;
const ABANDONED: usize = SOLVE + 1;
const SOLVED: usize = SOLVE + 2;

/// Which refinements a query uses in one dimension. `None` stands for a probe, which times them all.
type InUse = Option<[bool; REFINEMENTS]>;

/// Far more than the relative error of a norm.
const ROUNDING: f64 = 1e-12;

/// An estimate and its place among those of a query, which go by candidate and then by dimension.
type Shared = (usize, Estimate);

/// Among the items of one list, a query passes its refined bounds and its distances on to the query at
/// the other end of each pair. This limits their number, so that memory does not grow with the pairs.
const MOST_SHARED: usize = 1 << 21;

/// A search gives up if it would have to solve more than this share of the pairs that the matrix has.
const MOST_SOLVED: f64 = 0.6;
/// It checks that after two solves for each neighbour, and one for this many items. By then the k-th
/// distance is near its final value.
const ITEMS_PER_TRIAL_SOLVE: usize = 32;
/// Once one in this many queries has given up, and they are not rare among those tried, the others
/// do not try.
const QUERIES_PER_TRIAL: usize = 32;

pub(super) struct BestFirst<'a> {
    dimensions: &'a [DimensionIndex<'a>],
    wanted: Wanted,
    /// The exponent of the norm over the dimensions.
    order: f64,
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
        Ok(Self {
            dimensions,
            wanted,
            order: dimensions[0].bounds.distance.order(),
            inboxes,
            queries,
            finished,
            given_up,
        })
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
        query: &[&Summary],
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
        let mut estimates = Vec::with_capacity(among.len() * width);
        for index in among.clone() {
            for (dimension, &query) in self.dimensions.iter().zip(query) {
                context.tick(8)?;
                estimates.push(first_estimate(dimension, query, index, context)?);
            }
        }
        let in_use = Vec::from_iter(self.dimensions.iter().map(|x| x.bounds.savings.next_query()));
        let inbox = self.inbox(position).map(|mut inbox| std::mem::take(&mut *inbox));
        // A probe must count only what its own refinements prune.
        let shared = inbox.iter().flatten().filter(|(place, _)| in_use[place % width].is_some());
        shared.for_each(|&(place, estimate)| estimates[place] = estimate);
        let mut candidates = Vec::from_iter(
            (among.clone().zip(estimates.chunks(width)))
                .map(|(index, estimates)| Reverse(self.candidate(index, estimates))),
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
                candidate = self.refine(query, candidate.index(), own, &in_use, limit, context)?;
                let is_best = next.is_none_or(|next| candidate < next);
                if candidate.is_solved() || !is_best || candidate.bound() > limit {
                    break;
                }
            }
            solves += usize::from(own.iter().all(|estimate| estimate.stage > SOLVE));
            if candidate.is_solved() {
                least.push(candidate);
            }
            candidates.push(Reverse(candidate));
        }
        self.pass_on(position, &estimates, &in_use);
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

    /// Gives what a query has learnt to the later queries, and what a probe has to the accounts.
    fn pass_on(&self, position: usize, estimates: &[Estimate], in_use: &[InUse]) {
        let width = self.dimensions.len();
        for (place, &estimate) in estimates.iter().enumerate().filter(|(_, x)| x.stage > REFINE) {
            let (index, at) = (place / width, place % width);
            if in_use[at].is_none() && estimate.stage < ABANDONED {
                self.dimensions[at].bounds.savings.refinements[estimate.stage - 1 - REFINE]
                    .count_pruned();
            }
            if index > position
                && let Some(mut inbox) = self.inbox(index)
                && inbox.len() < MOST_SHARED / self.inboxes.len()
            {
                inbox.push((position * width + at, estimate));
            }
        }
    }

    /// The lower bound that costs least.
    pub fn first_bound<'q>(
        &self,
        query: impl Iterator<Item = &'q Summary<'q>> + Clone,
        index: usize,
    ) -> f64 {
        let bounds = self.dimensions.iter().zip(query).map(|(dimension, query)| {
            let from_signatures = || dimension.bounds.first_bound([query, dimension.get(index)]);
            dimension.pivot_bound(query, index).unwrap_or_else(from_signatures)
        });
        if self.dimensions.len() == 1 { bounds.sum() } else { self.norm_from_below(bounds) }
    }

    #[inline(always)]
    fn candidate(&self, index: usize, estimates: &[Estimate]) -> Candidate {
        let solved = estimates.iter().all(|estimate| estimate.stage == SOLVED);
        let bounds = estimates.iter().map(|estimate| estimate.bound);
        let bound = match estimates {
            [only] => only.bound,
            _ if solved => norm(bounds, self.order),
            _ => self.norm_from_below(bounds),
        };
        Candidate::new(bound, index, solved)
    }

    /// Takes the next step in the dimension that has taken the fewest. A solve is abandoned once it
    /// puts the candidate beyond `limit`.
    fn refine(
        &self,
        query: &[&Summary],
        index: usize,
        estimates: &mut [Estimate],
        in_use: &[InUse],
        limit: f64,
        context: &Context,
    ) -> Result<Candidate> {
        let at = (0..estimates.len()).min_by_key(|&at| estimates[at].stage).unwrap_or(0);
        let dimension = &self.dimensions[at];
        let (bounds, pair) = (&dimension.bounds, [query[at], dimension.get(index)]);
        let Estimate { bound: known, mut stage } = estimates[at];
        while (REFINE..SOLVE).contains(&stage) && in_use[at].is_some_and(|x| !x[stage - REFINE]) {
            stage += 1;
        }
        let start_clock = || in_use[at].is_none().then(Instant::now);
        context.tick(128)?;
        let higher = if stage == SIGNATURE {
            Some(signature_bound(dimension, query[at], index, context)?)
        } else if stage < SOLVE && bounds.is_worth_refining(pair) {
            if in_use[at].is_none() {
                // The erosions are made once for all queries, so their time does not count.
                bounds.erosions(pair, stage - REFINE, context)?;
            }
            let (began, higher) =
                (start_clock(), bounds.refined(pair, stage - REFINE, known, context)?);
            if let (Some(began), Some(_)) = (began, higher) {
                bounds.savings.refinements[stage - REFINE].charge(began);
            }
            higher
        } else {
            None
        };
        if let Some(higher) = higher {
            estimates[at] = Estimate { bound: higher.larger(known), stage: stage + 1 };
            return Ok(self.candidate(index, estimates));
        }
        let room = self.room(estimates, at, limit);
        let (began, distance) = (start_clock(), bounds.solve(pair, room, context)?);
        began.into_iter().for_each(|began| bounds.savings.solves.charge(began));
        if distance == f64::INFINITY && room < f64::INFINITY {
            estimates[at] = Estimate { bound: room.next_up(), stage: ABANDONED };
            return Ok(Candidate::new(limit.next_up(), index, false));
        }
        estimates[at] = Estimate { bound: distance, stage: SOLVED };
        Ok(self.candidate(index, estimates))
    }

    /// A distance in the dimension `at` past which the norm of all is surely past `limit`.
    fn room(&self, estimates: &[Estimate], at: usize, limit: f64) -> f64 {
        let order = self.order;
        if estimates.len() == 1 || order == f64::INFINITY {
            return limit;
        }
        let others =
            (0..estimates.len()).filter(|&other| other != at).map(|other| estimates[other].bound);
        let limit = limit * (1.0 + ROUNDING) + f64::MIN_POSITIVE;
        let share = self.norm_from_below(others) / limit;
        limit * (1.0 - share.powf(order)).max(0.0).powf(1.0 / order)
    }

    /// A number that is not above the rounded norm of any values from `bounds` upwards.
    fn norm_from_below(&self, bounds: impl Iterator<Item = f64> + Clone) -> f64 {
        let largest = bounds.clone().fold(0.0, f64::larger);
        let norm = match self.order {
            f64::INFINITY => return largest,
            _ if largest == 0.0 || largest == f64::INFINITY => largest,
            1.0 => bounds.sum(),
            2.0 => largest * bounds.map(|bound| (bound / largest).powi(2)).sum::<f64>().sqrt(),
            q => largest * bounds.map(|bound| (bound / largest).powf(q)).sum::<f64>().powf(1.0 / q),
        };
        (norm.min(f64::MAX) * (1.0 - ROUNDING) - f64::MIN_POSITIVE).max(0.0)
    }
}

#[inline(always)]
fn first_estimate(
    dimension: &DimensionIndex,
    query: &Summary,
    index: usize,
    context: &Context,
) -> Result<Estimate> {
    Ok(match dimension.pivot_bound(query, index) {
        Some(bound) => Estimate { bound, stage: SIGNATURE },
        None => {
            Estimate { bound: signature_bound(dimension, query, index, context)?, stage: REFINE }
        }
    })
}

#[inline(always)]
fn signature_bound(
    dimension: &DimensionIndex,
    query: &Summary,
    index: usize,
    context: &Context,
) -> Result<f64> {
    let x = dimension.get(index);
    context.tick(8 * ((query.essential + x.essential) / 64))?;
    Ok(dimension.bounds.first_bound([query, x]))
}
