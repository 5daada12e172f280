//! Bidding without geometry: each bidder keeps all objects in a heap, in quadratic memory.
//!
//! Price changes go into one log, and a bidder catches up with it only when it bids.

use crate::auction::{BestTwo, Search};
use crate::graph::{Graph, Point, between};

struct Heap {
    /// Length plus price, and the object.
    entries: Vec<(f64, u32)>,
    places: Vec<u32>,
    /// How much of the log is applied.
    read: usize,
}

impl Heap {
    fn new(entries: Vec<(f64, u32)>) -> Self {
        let mut heap = Self { places: (0..entries.len() as u32).collect(), entries, read: 0 };
        (0..heap.entries.len() / 2).rev().for_each(|place| heap.sink(place));
        heap
    }

    /// Prices only rise, so an entry only moves down.
    fn sink(&mut self, mut place: usize) {
        let entry = self.entries[place];
        while let Some(left) = self.entries.get(2 * place + 1) {
            let right_is_less = self.entries.get(2 * place + 2).is_some_and(|e| e.0 < left.0);
            let child = 2 * place + 1 + usize::from(right_is_less);
            if self.entries[child].0 >= entry.0 {
                break;
            }
            self.entries[place] = self.entries[child];
            self.places[self.entries[place].1 as usize] = place as u32;
            place = child;
        }
        self.entries[place] = entry;
        self.places[entry.1 as usize] = place as u32;
    }
}

pub struct LazyHeaps<'a> {
    objects: &'a [Point],
    heaps: Vec<Heap>,
    prices: Vec<f64>,
    log: Vec<usize>,
    /// Each object's last entry in the log. Earlier ones need no work.
    latest: Vec<usize>,
}

impl<'a> LazyHeaps<'a> {
    pub fn new(Graph { a, b }: Graph<'a>) -> Self {
        let heap = |&p: &Point| Heap::new(b.iter().map(|&q| between(p, q)).zip(0..).collect());
        Self {
            objects: b,
            heaps: a.iter().map(heap).collect(),
            prices: vec![0.0; b.len()],
            log: Vec::new(),
            latest: vec![0; b.len()],
        }
    }
}

impl Search for LazyHeaps<'_> {
    fn offer_best(&mut self, bidder: usize, point: Point, best: &mut BestTwo) {
        let heap = &mut self.heaps[bidder];
        for (time, &object) in self.log.iter().enumerate().skip(heap.read) {
            if self.latest[object] == time {
                let place = heap.places[object] as usize;
                heap.entries[place].0 = between(point, self.objects[object]) + self.prices[object];
                heap.sink(place);
            }
        }
        heap.read = self.log.len();
        for &(value, object) in heap.entries.iter().take(3) {
            best.offer(object as usize, value);
        }
    }

    fn set_price(&mut self, object: usize, price: f64) {
        (self.prices[object], self.latest[object]) = (price, self.log.len());
        self.log.push(object);
    }
}
