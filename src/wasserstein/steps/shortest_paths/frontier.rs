//! The priority queue of Dijkstra's search.
//!
//! Most labels are never popped: their object is reached on a tight arc first, or the search ends.
//! So labels wait in an unsorted list, and only those up to a *horizon* enter a heap. An object
//! that has been reached has an infinite dual, and its labels are dropped.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::numeric::lanes::Real;

/// The next horizon is the least of this many labels, spread over the list.
const SAMPLED_LABELS: usize = 8;
/// A list of up to this length is searched for its least label instead.
const SHORT_LIST: usize = 32;

/// The length of a path to `object`, and the index of its last bidder in `Dijkstra::reached`.
#[derive(Clone, Copy, Default)]
pub(super) struct Label {
    pub distance: f64,
    pub object: u32,
    pub parent: u32,
}

pub(super) struct Frontier {
    /// `count` labels are in use. Of the first `seen`, those up to `horizon` are in `heap`.
    list: Vec<Label>,
    count: usize,
    seen: usize,
    horizon: f64,
    /// Indices into `list`, keyed by the bits of the distances, which sort as non-negative floats
    /// do.
    heap: BinaryHeap<Reverse<(u64, u32)>>,
}

impl Frontier {
    pub fn new() -> Self {
        let list = vec![Label::default(); 60];
        Self { list, count: 0, seen: 0, horizon: 0.0, heap: BinaryHeap::new() }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        (self.count, self.seen, self.horizon) = (0, 0, 0.0);
        self.heap.clear();
    }

    /// Returns space for new labels. [`Self::keep`] then says how many of them were written.
    #[inline(always)]
    pub fn room(&mut self, labels: usize) -> &mut [Label] {
        if self.list.len() < self.count + labels {
            self.list.resize(2 * (self.count + labels), Label::default());
        }
        &mut self.list[self.count..][..labels]
    }

    #[inline(always)]
    pub fn keep(&mut self, labels: usize) {
        self.count += labels;
    }

    /// The least label of an object that has not been reached, if it is below `limit`.
    #[inline(always)]
    pub fn pop(&mut self, duals: &[f64], limit: f64) -> Option<Label> {
        let is_open = |label: &Label| duals[label.object as usize] < f64::INFINITY;
        loop {
            for (place, label) in (self.seen..).zip(&self.list[self.seen..self.count]) {
                if label.distance <= self.horizon && is_open(label) {
                    self.heap.push(Reverse((label.distance.to_bits(), place as u32)));
                }
            }
            self.seen = self.count;
            while let Some(Reverse((_, place))) = self.heap.pop() {
                let label = self.list[place as usize];
                if is_open(&label) {
                    return (label.distance < limit).then_some(label);
                }
            }
            let (list, mut kept) = (&mut self.list[..self.count], 0);
            for place in 0..list.len() {
                let label = list[place];
                list[kept] = label;
                kept += usize::from(is_open(&label) & (label.distance < limit));
            }
            let list = &list[..kept];
            if kept <= SHORT_LIST {
                (self.count, self.seen) = (kept, kept);
                return list.iter().min_by_key(|label| label.distance.to_bits()).copied();
            }
            let sample = |part: usize| list[(2 * part + 1) * kept / (2 * SAMPLED_LABELS)].distance;
            self.horizon = (0..SAMPLED_LABELS).map(sample).fold(f64::INFINITY, f64::smaller);
            (self.count, self.seen) = (kept, 0);
        }
    }
}
