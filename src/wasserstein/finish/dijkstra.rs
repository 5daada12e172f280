//! Dijkstra's search for one shortest augmenting path, by reduced cost `c + w + w'`.
//!
//! It starts at a free point, goes along arcs to the other side and back along the matching, and
//! ends at a free point there, or by sending a point that it reached to the diagonal. A search
//! that is cut short still moves the weights as far as it has come.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::arcs::Arcs;
use crate::diagram::plan::DIAGONAL;
use crate::geometry::lanes::Real;

/// A search stops where another has just run out of budget, as it would most likely only repeat
/// that one. But it first makes this many scans, which is enough for most.
const FEWEST_SCANS: usize = 8;

/// The problem as a search from one side sees it. Here that side's points are the bidders.
pub(super) struct View<'a> {
    pub arcs: &'a Arcs,
    /// Each bidder's object, and each object's bidder.
    pub held: &'a mut [u32],
    pub owners: &'a mut [u32],
    pub bidder_weights: &'a mut [f64],
    pub object_weights: &'a mut [f64],
    pub diagonal: &'a [f64],
    /// Reduced costs up to this count as 0.
    pub noise: f64,
}

impl View<'_> {
    /// Whether a bidder is free, and should not rest at the diagonal.
    #[inline(always)]
    pub fn is_source(&self, bidder: u32) -> bool {
        let bidder = bidder as usize;
        (self.held[bidder] == DIAGONAL) & (self.bidder_weights[bidder] > -self.diagonal[bidder])
    }
}

/// A bidder that the search has reached.
#[derive(Clone, Copy)]
struct Reached {
    distance: f64,
    bidder: u32,
    /// The place, among the reached, of the bidder whose arc led to this one's partner.
    parent: u32,
}

/// The last bidder of a path, by its place among the reached, and the object that it takes, or
/// `DIAGONAL`.
type End = (u32, u32);

/// Buffers for points of either side, which are clean between searches.
pub(super) struct Dijkstra {
    reached: Vec<Reached>,
    /// For each object, the shortest path so far, and its last bidder's place among the reached.
    labels: Vec<f64>,
    parents: Vec<u32>,
    /// Each object whose label has fallen, with that label.
    labelled: Vec<(f64, u32)>,
    /// By the bits of the labels, which are not negative and so sort as the labels do.
    heap: BinaryHeap<Reverse<(u64, u32)>>,
    /// The bidders at which a search of this pass has run out of budget; empty if there are none.
    is_crowded: Vec<bool>,
}

impl Dijkstra {
    pub fn new(points: usize) -> Self {
        Self {
            reached: Vec::with_capacity(60),
            labels: vec![f64::INFINITY; points],
            parents: vec![0; points],
            labelled: Vec::with_capacity(60),
            heap: BinaryHeap::with_capacity(60),
            is_crowded: Vec::new(),
        }
    }

    pub fn forget_crowds(&mut self) {
        self.is_crowded.clear();
    }

    /// Matches `source` along a shortest path, unless finding one takes more than `budget` scans.
    /// Returns the number of scans.
    #[inline(always)]
    pub fn augment(&mut self, view: &mut View, source: u32, budget: usize) -> usize {
        let (length, end) = self.search(view, source, budget);
        self.tighten(view, length);
        match end {
            Some(end) => self.rematch(view, end),
            None if self.reached.len() >= budget => {
                self.is_crowded.resize(self.labels.len(), false);
                for reached in &self.reached {
                    self.is_crowded[reached.bidder as usize] = true;
                }
            }
            None => {}
        }
        self.reached.len()
    }

    /// Returns a length that no path is below, and the end of a path of that length if it found
    /// one.
    #[inline(always)]
    fn search(&mut self, view: &View, source: u32, budget: usize) -> (f64, Option<End>) {
        self.reached.clear();
        self.reached.push(Reached { distance: 0.0, bidder: source, parent: 0 });
        let (mut length, mut end) = (f64::INFINITY, None);
        let (mut distance, mut scanned, mut queued) = (0.0, 0, 0);
        'search: loop {
            // All the bidders at this distance, first in, first out: ties make many.
            while let Some(&Reached { bidder, .. }) = self.reached.get(scanned) {
                let bidder = bidder as usize;
                if scanned >= budget
                    || scanned >= FEWEST_SCANS && self.is_crowded.get(bidder) == Some(&true)
                {
                    (length, end) = (distance, None);
                    break 'search;
                }
                let place = scanned as u32;
                scanned += 1;
                let (start, tie) = (distance + view.bidder_weights[bidder], distance + view.noise);
                if start + view.diagonal[bidder] < length {
                    (length, end) = (start + view.diagonal[bidder], Some((place, DIAGONAL)));
                }
                for &arc in view.arcs.of(bidder) {
                    let object = arc.to as usize;
                    let label = start + (arc.cost + view.object_weights[object]);
                    let label = if label <= tie { distance } else { label };
                    if label < self.labels[object].smaller(length) {
                        let owner = view.owners[object];
                        if owner == DIAGONAL {
                            (length, end) = (label, Some((place, arc.to)));
                            continue;
                        }
                        (self.labels[object], self.parents[object]) = (label, place);
                        self.labelled.push((label, arc.to));
                        if label == distance {
                            self.reached.push(Reached { distance, bidder: owner, parent: place });
                        }
                    }
                }
                if length <= tie {
                    length = distance;
                    break 'search;
                }
            }
            for &(label, object) in &self.labelled[queued..] {
                if label > distance && label < length && label == self.labels[object as usize] {
                    self.heap.push(Reverse((label.to_bits(), object)));
                }
            }
            queued = self.labelled.len();
            let object = loop {
                let Some(Reverse((bits, object))) = self.heap.pop() else { break 'search };
                if bits >= length.to_bits() {
                    break 'search;
                } else if bits == self.labels[object as usize].to_bits() {
                    break object as usize;
                }
            };
            distance = self.labels[object];
            self.reached.push(Reached {
                distance,
                bidder: view.owners[object],
                parent: self.parents[object],
            });
        }
        self.heap.clear();
        for (_, object) in self.labelled.drain(..) {
            self.labels[object as usize] = f64::INFINITY;
        }
        (length, end)
    }

    /// Moves the weights so that the search's arcs are tight.
    #[inline(always)]
    fn tighten(&self, view: &mut View, length: f64) {
        for reached in self.reached.iter().take_while(|reached| reached.distance < length) {
            let (rise, bidder) = (length - reached.distance, reached.bidder as usize);
            let weight = &mut view.bidder_weights[bidder];
            *weight = (*weight - rise).larger(-view.diagonal[bidder]);
            if let Some(weight) = view.object_weights.get_mut(view.held[bidder] as usize) {
                *weight += rise;
            }
        }
    }

    /// Lets each bidder of a path take the next one's object.
    #[inline(always)]
    fn rematch(&self, view: &mut View, (last, mut taken): End) {
        let mut step = self.reached[last as usize];
        if taken == DIAGONAL {
            view.bidder_weights[step.bidder as usize] = -view.diagonal[step.bidder as usize];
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
