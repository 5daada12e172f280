//! Dijkstra's search for one shortest augmenting path, by reduced cost `c + w + w'`.
//!
//! A path starts at a free bidder, and alternates between arcs and matched edges. It ends at a free
//! object, or by sending a bidder to the diagonal. To *scan* a bidder is to relax its arcs.
//!
//! Invariant: no reduced cost becomes negative, even if a search is cut short and only moves duals.

use std::hint::select_unpredictable;

use super::arcs::Arcs;
use super::frontier::{Frontier, Label};
use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::numeric::lanes::Real;
use crate::runtime::{Budget, Context, TICKS_PER_POLL, threshold};

/// The searches run in passes. Those of the first are cut short after `FIRST_SCANS` scans, and each
/// pass allows `SCANS_GROWTH` times more. So the long paths are found last, on good duals.
pub(super) const FIRST_SCANS: usize = threshold(64, 2);
pub(super) const SCANS_GROWTH: usize = 8;

/// A search stops at a bidder where another has just run out of scans, as it would probably repeat
/// that search. But it first makes this many scans, which is enough for most searches.
const FEWEST_SCANS: usize = 8;

/// The problem as a search from one side sees it. Here that side's points are the bidders.
pub(super) struct View<'a> {
    pub arcs: &'a Arcs,
    /// Bidder 0 of this view has the index `first` in `arcs`.
    pub first: usize,
    /// Each bidder's object and each object's bidder. A search stops at a bidder of another part,
    /// as numbered by [`own_owners`](crate::wasserstein::steps::parts::own_owners).
    pub held: &'a mut [u32],
    pub owners: &'a mut [u32],
    pub bidder_duals: &'a mut [f64],
    pub object_duals: &'a mut [f64],
    pub diagonal: &'a [f64],
    pub noise: f64,
}

impl View<'_> {
    /// Keeps the `bidders` that are free and have `w > -d`.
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

#[derive(Clone, Copy, Default)]
struct Reached {
    /// This is set when the bidder is scanned.
    distance: f64,
    /// The partner's dual. Its entry in `object_duals` is infinite meanwhile, to mark it as
    /// reached.
    dual: f64,
    bidder: u32,
    /// The index in `Dijkstra::reached` of the previous bidder on the path.
    parent: u32,
}

/// The index in `Dijkstra::reached` of a path's last bidder, and its new object or `DIAGONAL`.
type End = (u32, u32);

pub(super) struct Dijkstra {
    /// The first `count` entries are the bidders that the last search reached, by rising distance.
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

    /// Matches `source` along a shortest path, unless that takes more than `most_scans` scans.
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

    /// Returns a lower bound on the length of an augmenting path, the end of a path of that length
    /// if one was found, and the number of bidders scanned.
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
            // Ties put many bidders at one distance. They are scanned in order, without the heap.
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
            // A branch on `is_tight` could not be predicted. So each arc is written to both
            // `reached` and `room`, and only `count` and `kept` depend on the test.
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

    /// Restores the reached objects' duals, and updates all duals so that the search tree is tight.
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

    /// Augments the matching: each bidder of the path takes the next bidder's object.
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
