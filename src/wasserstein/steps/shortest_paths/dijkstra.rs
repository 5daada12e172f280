//! Dijkstra's search for one shortest augmenting path, by reduced cost `c + w + w'`.
//!
//! It starts at a free point, goes along arcs to the other side and back along the matching, and
//! ends at a free point there, or by sending a point that it reached to the diagonal. A search
//! that is cut short still moves the duals as far as it has come.

use std::hint::select_unpredictable;

use super::arcs::Arcs;
use super::frontier::{Frontier, Label};
use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::numeric::lanes::Real;
use crate::runtime::{Budget, Context, TICKS_PER_POLL, threshold};

/// The searches run in passes, and each is cut short after this many scans, times the growth for
/// every earlier pass. So the short paths are found first, and the long ones run on good duals.
pub(super) const FIRST_SCANS: usize = threshold(64, 2);
pub(super) const SCANS_GROWTH: usize = 8;

/// A search stops where another has just run out of scans, as it would most likely only repeat
/// that one. But it first makes this many scans, which is enough for most.
const FEWEST_SCANS: usize = 8;

/// The problem as a search from one side sees it. Here that side's points are the bidders.
pub(super) struct View<'a> {
    pub arcs: &'a Arcs,
    /// The number that `arcs` gives to bidder 0.
    pub first: usize,
    /// Each bidder's object, and each object's bidder. A search stops at a bidder of another part,
    /// which has the number that [`own_owners`](crate::wasserstein::steps::parts::own_owners) gives it.
    pub held: &'a mut [u32],
    pub owners: &'a mut [u32],
    pub bidder_duals: &'a mut [f64],
    pub object_duals: &'a mut [f64],
    pub diagonal: &'a [f64],
    /// Reduced costs up to this count as 0.
    pub noise: f64,
}

impl View<'_> {
    /// Keeps the bidders that are free, and should not rest at the diagonal.
    pub fn keep_sources(&self, bidders: &mut Vec<u32>) {
        let mut count = 0;
        for place in 0..bidders.len() {
            let bidder = bidders[place] as usize;
            let is_free = self.held[bidder] == DIAGONAL;
            bidders[count] = bidder as u32;
            count += usize::from(is_free & (self.bidder_duals[bidder] > -self.diagonal[bidder]));
        }
        bidders.truncate(count);
    }
}

/// A bidder that the search has reached.
#[derive(Clone, Copy, Default)]
struct Reached {
    /// Set when the bidder is scanned.
    distance: f64,
    /// Its partner's dual. That is infinite meanwhile, so no later arc leads there.
    dual: f64,
    bidder: u32,
    /// The place, among the reached, of the bidder whose arc led to this one's partner.
    parent: u32,
}

/// The last bidder of a path, by its place among the reached, and the object that it takes, or
/// `DIAGONAL`.
type End = (u32, u32);

/// Buffers for points of either side.
pub(super) struct Dijkstra {
    /// The first `count` are the last search's, in the order of their distances. The rest is room.
    reached: Vec<Reached>,
    count: usize,
    arcs_seen: usize,
    frontier: Frontier,
    /// The bidders at which a search of this pass has run out of scans; empty if there are none.
    is_crowded: Vec<bool>,
}

impl Dijkstra {
    pub fn new() -> Self {
        Self {
            reached: vec![Reached::default(); 40],
            count: 0,
            arcs_seen: 0,
            frontier: Frontier::new(),
            is_crowded: Vec::new(),
        }
    }

    /// One search of at most `most_scans` scans from each source, until the `budget` is spent.
    pub fn run(
        &mut self,
        view: &mut View,
        sources: &[u32],
        most_scans: usize,
        budget: Budget,
        context: &Context,
    ) -> Result<()> {
        self.is_crowded.clear();
        for &source in sources.iter().take_while(|_| !context.has_spent(budget)) {
            self.augment(view, source, most_scans, context)?;
        }
        Ok(())
    }

    /// Matches `source` along a shortest path, unless finding one takes more than `most_scans` scans.
    #[inline(always)]
    fn augment(
        &mut self,
        view: &mut View,
        source: u32,
        most_scans: usize,
        context: &Context,
    ) -> Result<()> {
        let (length, end, scanned) = self.search(view, source, most_scans, context)?;
        self.tighten(view, length, scanned);
        match end {
            Some(end) => self.rematch(view, end),
            None if self.count >= most_scans => {
                self.is_crowded.resize(view.held.len(), false);
                for reached in &self.reached[..self.count] {
                    if let Some(is_crowded) = self.is_crowded.get_mut(reached.bidder as usize) {
                        *is_crowded = true;
                    }
                }
            }
            None => {}
        }
        context.tick(self.count + std::mem::take(&mut self.arcs_seen) / 8)
    }

    /// Returns a length that no path is below, the end of a path of that length if it found one,
    /// and how many of the reached it scanned.
    #[inline(always)]
    fn search(
        &mut self,
        view: &mut View,
        source: u32,
        most_scans: usize,
        context: &Context,
    ) -> Result<(f64, Option<End>, usize)> {
        self.frontier.clear();
        self.reached[0].bidder = source;
        let (duals, owners) = (&mut *view.object_duals, &*view.owners);
        let (mut length, mut end) = (f64::INFINITY, None);
        let (mut distance, mut scanned, mut count) = (0.0, 0, 1);
        loop {
            // All the bidders at one distance go first in, first out: ties make many.
            if scanned == count {
                let Some(next) = self.frontier.pop(duals, length) else { break };
                let object = next.object as usize;
                let dual = std::mem::replace(&mut duals[object], f64::INFINITY);
                distance = next.distance;
                self.reached[count] =
                    Reached { distance, dual, bidder: owners[object], parent: next.parent };
                count += 1;
            }
            let bidder = self.reached[scanned].bidder as usize;
            if scanned >= most_scans
                || bidder >= view.held.len()
                || scanned >= FEWEST_SCANS && self.is_crowded.get(bidder) == Some(&true)
            {
                (length, end) = (distance, None);
                break;
            }
            self.reached[scanned].distance = distance;
            let (parent, arcs) = (scanned as u32, view.arcs.of(view.first + bidder));
            scanned += 1;
            // One search may span the whole diagram.
            if scanned.is_multiple_of(TICKS_PER_POLL) {
                context.poll()?;
            }
            self.arcs_seen += arcs.len();
            let (start, tie) = (distance + view.bidder_duals[bidder], distance + view.noise);
            if start + view.diagonal[bidder] < length {
                (length, end) = (start + view.diagonal[bidder], Some((parent, DIAGONAL)));
            }
            if self.reached.len() <= count + arcs.len() {
                self.reached.resize(2 * (count + arcs.len()), Reached::default());
            }
            // Which arcs are tight cannot be foreseen, so a branch on that would be slow: each is
            // written to both lists, and only their lengths depend on it.
            let (reached, room) = (&mut self.reached[..], self.frontier.room(arcs.len()));
            let (owners, mut kept) = (&owners[..duals.len()], 0);
            for &arc in arcs {
                let object = arc.to as usize;
                let (dual, owner) = (duals[object], owners[object]);
                let label = start + (arc.cost + dual);
                if owner == DIAGONAL {
                    if label < length {
                        (length, end) = (label, Some((parent, arc.to)));
                    }
                    continue;
                }
                let (is_tight, next) = (label <= tie, &mut reached[count]);
                (next.dual, next.bidder, next.parent) = (dual, owner, parent);
                count += usize::from(is_tight);
                duals[object] = f64::from_bits(select_unpredictable(
                    is_tight,
                    f64::INFINITY.to_bits(),
                    dual.to_bits(),
                ));
                room[kept] = Label { distance: label, object: arc.to, parent };
                kept += usize::from(!is_tight & (label < length));
            }
            self.frontier.keep(kept);
            if length <= tie {
                length = distance;
                break;
            }
        }
        self.count = count;
        Ok((length, end, scanned))
    }

    /// Gives the reached objects their duals back, moved so that the search's arcs are tight.
    #[inline(always)]
    fn tighten(&self, view: &mut View, length: f64, scanned: usize) {
        for (place, reached) in self.reached[..self.count].iter().enumerate() {
            let rise = if place < scanned { length - reached.distance } else { 0.0 };
            let bidder = reached.bidder as usize;
            let Some(dual) = view.bidder_duals.get_mut(bidder) else {
                view.object_duals[bidder - view.held.len()] = reached.dual;
                continue;
            };
            *dual = (*dual - rise).larger(-view.diagonal[bidder]);
            if let Some(dual) = view.object_duals.get_mut(view.held[bidder] as usize) {
                *dual = reached.dual + rise;
            }
        }
    }

    /// Lets each bidder of a path take the next one's object.
    #[inline(always)]
    fn rematch(&self, view: &mut View, (last, mut taken): End) {
        let mut step = self.reached[last as usize];
        if taken == DIAGONAL {
            view.bidder_duals[step.bidder as usize] = -view.diagonal[step.bidder as usize];
        }
        loop {
            if let Some(owner) = view.owners.get_mut(taken as usize) {
                *owner = step.bidder;
            }
            taken = std::mem::replace(&mut view.held[step.bidder as usize], taken);
            if taken == DIAGONAL {
                return;
            }
            step = self.reached[step.parent as usize];
        }
    }
}
