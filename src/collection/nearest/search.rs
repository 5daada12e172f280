//! One query's best-first search.
//!
//! The candidate with the least lower bound always gets the next, tighter one, and at last its
//! distance; the search ends when every bound left is past the k-th distance, or the radius. A distance that is
//! kept has the bits of the full matrix. Each dimension has a ladder of its own, and a candidate's
//! bound is the norm of its bounds in each.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

use super::Neighbour;
use super::ladder::Summary;
use super::shelf::Shelf;
use crate::error::{Error, Result};
use crate::numeric::lanes::Real;
use crate::pair::dimensions::norm;
use crate::runtime::Context;
use crate::runtime::memory::{ITEM_BYTES, ensure_memory};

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
struct Part {
    bound: f64,
    /// The next rung to climb, from 0 for the lowest, or `SOLVED` if the bound is the distance.
    rung: usize,
}

const SOLVED: usize = usize::MAX;

/// Far more than the relative error of a norm.
const ROUNDING: f64 = 1e-12;

/// A part, and its place among a query's parts: by candidate, and then by dimension.
type Shared = (usize, Part);

/// A bound or distance that took a solve is kept for the query at the pair's other end: at most this
/// many entries in all, so that memory does not grow with the number of pairs.
const MOST_SHARED: usize = 1 << 21;

/// Which neighbours are wanted.
#[derive(Clone, Copy)]
pub(crate) enum Goal {
    Nearest(usize),
    /// The radius is included.
    Within(f64),
}

impl Goal {
    pub(super) fn count(self) -> Option<usize> {
        if let Self::Nearest(k) = self { Some(k) } else { None }
    }

    pub(super) fn check(self, queries: usize, items: usize, among_others: bool) -> Result<()> {
        let choices = items.saturating_sub(usize::from(among_others));
        match self {
            Self::Nearest(k) if k == 0 || k > choices => Err(Error::Invalid(format!(
                "k must be from 1 to {choices}, the number of diagrams to choose from, not {k}"
            ))),
            Self::Nearest(k) => ensure_memory(queries, ITEM_BYTES + k * 2 * size_of::<Neighbour>()),
            Self::Within(radius) if radius >= 0.0 => Ok(()),
            Self::Within(radius) => {
                Err(Error::Invalid(format!("radius must be at least 0, not {radius}")))
            }
        }
    }
}

pub(super) struct Search<'a> {
    shelves: &'a [Shelf<'a>],
    k: usize,
    radius: f64,
    /// The exponent of the norm over the dimensions.
    order: f64,
    /// One for each query if the queries are the items themselves, and otherwise none.
    inboxes: Vec<Mutex<Vec<Shared>>>,
}

impl<'a> Search<'a> {
    pub fn new(shelves: &'a [Shelf], goal: Goal, among_others: bool) -> Result<Self> {
        let count = if among_others { shelves[0].len() } else { 0 };
        let most = count.saturating_mul(count * shelves.len()).min(MOST_SHARED);
        ensure_memory(most, size_of::<Shared>())?;
        let (k, radius) = match goal {
            Goal::Nearest(k) => (k, f64::INFINITY),
            Goal::Within(radius) => (usize::MAX, radius + 0.0),
        };
        let inboxes = (0..count).map(|_| Mutex::default()).collect();
        Ok(Self { shelves, k, radius, order: shelves[0].ladder.distance.order(), inboxes })
    }

    fn inbox(&self, query: usize) -> Option<MutexGuard<'_, Vec<Shared>>> {
        self.inboxes.get(query)?.lock().ok()
    }

    /// The neighbours, among some of the items, of the query at `position`.
    pub fn run(
        &self,
        position: usize,
        query: &[&Summary],
        among: Range<usize>,
        context: &Context,
    ) -> Result<Vec<Neighbour>> {
        let dimensions = self.shelves.len();
        ensure_memory(among.len(), dimensions * size_of::<Part>() + 3 * size_of::<Candidate>())?;
        let mut parts = Vec::with_capacity(among.len() * dimensions);
        for index in among.clone() {
            for (shelf, &query) in self.shelves.iter().zip(query) {
                context.tick(8)?;
                parts.push(match shelf.pivot_bound(query, index) {
                    Some(bound) => Part { bound, rung: 0 },
                    None => Part { bound: first_bound(shelf, query, index, context)?, rung: 1 },
                });
            }
        }
        let inbox = self.inbox(position).map(|mut inbox| std::mem::take(&mut *inbox));
        inbox.iter().flatten().for_each(|&(place, part)| parts[place] = part);
        let mut candidates = Vec::from_iter(
            (among.clone().zip(parts.chunks(dimensions)))
                .map(|(index, parts)| Reverse(self.candidate(index, parts))),
        );
        if inbox.is_some() {
            candidates.swap_remove(position);
        }
        // The k least distances so far, of which the largest is the limit for every other solve.
        let solved = candidates.iter().filter(|candidate| candidate.0.is_solved());
        let mut least = BinaryHeap::from_iter(solved.map(|candidate| candidate.0));
        let mut candidates = BinaryHeap::from(candidates);
        let mut best = Vec::new();

        while best.len() < self.k
            && let Some(Reverse(mut candidate)) = candidates.pop()
            && candidate.bound() <= self.radius
        {
            if candidate.is_solved() {
                best.push(candidate);
                continue;
            }
            while least.len() > self.k {
                least.pop();
            }
            let limit = least.peek().filter(|_| least.len() == self.k).copied();
            let limit = limit.map_or(self.radius, Candidate::bound);
            let own = &mut parts[(candidate.index() - among.start) * dimensions..][..dimensions];
            // As long as it stays the best, it need not pass through the heap.
            let next = candidates.peek().map(|next| next.0);
            loop {
                candidate = self.refine(query, candidate.index(), own, limit, context)?;
                let is_best = next.is_none_or(|next| candidate < next);
                if candidate.is_solved() || !is_best || candidate.bound() > limit {
                    break;
                }
            }
            if candidate.is_solved() {
                least.push(candidate);
            }
            candidates.push(Reverse(candidate));
        }
        let later = parts.iter().enumerate().skip((position + 1) * dimensions);
        for (place, &part) in later.filter(|(_, part)| part.rung > 1) {
            if let Some(mut inbox) = self.inbox(place / dimensions)
                && inbox.len() < MOST_SHARED / self.inboxes.len()
            {
                inbox.push((position * dimensions + place % dimensions, part));
            }
        }
        let neighbour =
            |found: &Candidate| Neighbour { distance: found.bound(), index: found.index() };
        Ok(best.iter().map(neighbour).collect())
    }

    #[inline(always)]
    fn candidate(&self, index: usize, parts: &[Part]) -> Candidate {
        let solved = parts.iter().all(|part| part.rung == SOLVED);
        let bounds = parts.iter().map(|part| part.bound);
        let bound = match parts {
            [only] => only.bound,
            _ if solved => norm(bounds, self.order),
            _ => self.norm_from_below(bounds),
        };
        Candidate::new(bound, index, solved)
    }

    /// Climbs one rung in the dimension that has climbed the fewest, or at the top solves it. The
    /// solve is abandoned once it puts the candidate beyond `limit`.
    fn refine(
        &self,
        query: &[&Summary],
        index: usize,
        parts: &mut [Part],
        limit: f64,
        context: &Context,
    ) -> Result<Candidate> {
        let at = (0..parts.len()).min_by_key(|&at| parts[at].rung).unwrap_or(0);
        let shelf = &self.shelves[at];
        let (ladder, pair) = (&shelf.ladder, [query[at], shelf.get(index)]);
        let Part { bound: known, rung } = parts[at];
        context.tick(128)?;
        let higher = match rung {
            0 => Some(first_bound(shelf, query[at], index, context)?),
            _ => ladder.bound(pair, rung - 1, known, context)?,
        };
        if let Some(higher) = higher {
            parts[at] = Part { bound: if higher > known { higher } else { known }, rung: rung + 1 };
            return Ok(self.candidate(index, parts));
        }
        let room = self.room(parts, at, limit);
        match ladder.solve(pair, room, context)? {
            f64::INFINITY if room < f64::INFINITY => {
                parts[at] = Part { bound: room.next_up(), rung: rung + 1 };
                Ok(Candidate::new(limit.next_up(), index, false))
            }
            distance => {
                parts[at] = Part { bound: distance, rung: SOLVED };
                Ok(self.candidate(index, parts))
            }
        }
    }

    /// A distance in the dimension `at` past which the norm of all is surely past `limit`.
    fn room(&self, parts: &[Part], at: usize, limit: f64) -> f64 {
        let order = self.order;
        if parts.len() == 1 || order == f64::INFINITY {
            return limit;
        }
        let others = (0..parts.len()).filter(|&other| other != at).map(|other| parts[other].bound);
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
fn first_bound(shelf: &Shelf, query: &Summary, index: usize, context: &Context) -> Result<f64> {
    let x = shelf.get(index);
    context.tick(8 * ((query.essential + x.essential) / 64))?;
    Ok(shelf.ladder.first_bound([query, x]))
}
