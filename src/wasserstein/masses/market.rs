//! The slices of one round: who owns how much of each object, and at what price.
//!
//! A bidder owns at most one slice of an object. Each object keeps its slices in a heap by price.

use super::price::{Price, UNAVAILABLE};

/// The owner of the mass that no bidder has.
pub(super) const NOBODY: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Slice {
    pub object: u32,
    pub owner: u32,
    pub mass: u64,
    /// The cost from the owner to the object.
    pub cost: Price,
    pub price: Price,
}

/// A slice's place in its object's heap and in its owner's list.
#[derive(Clone, Copy)]
struct Place {
    in_heap: u32,
    in_list: u32,
}

/// What a bidder needs to know of an object.
#[derive(Clone, Copy)]
struct Offer {
    cheapest: Price,
    owner: u32,
}

pub(super) struct Market {
    slices: Vec<Slice>,
    places: Vec<Place>,
    unused: Vec<u32>,
    heaps: Vec<Vec<u32>>,
    offers: Vec<Offer>,
    owned: Vec<Vec<u32>>,
}

impl Market {
    /// For up to `size` bidders and as many objects.
    pub fn new(size: usize) -> Self {
        Self {
            slices: Vec::new(),
            places: Vec::new(),
            unused: Vec::new(),
            heaps: vec![Vec::new(); size],
            offers: vec![
                Offer {
                    cheapest: UNAVAILABLE,
                    owner: NOBODY
                };
                size
            ],
            owned: vec![Vec::new(); size],
        }
    }

    /// Removes every slice, and returns the owned ones.
    pub fn drain(&mut self) -> impl Iterator<Item = Slice> {
        self.heaps
            .iter_mut()
            .chain(&mut self.owned)
            .for_each(Vec::clear);
        self.places.clear();
        self.unused.clear();
        self.slices.drain(..).filter(|slice| slice.mass > 0)
    }

    pub fn len(&self) -> usize {
        self.slices.len() - self.unused.len()
    }

    #[inline]
    pub fn slice(&self, id: u32) -> &Slice {
        &self.slices[id as usize]
    }

    #[inline]
    pub fn owned(&self, bidder: usize) -> &[u32] {
        &self.owned[bidder]
    }

    #[inline]
    pub fn cheapest(&self, object: usize) -> Price {
        self.offers[object].cheapest
    }

    /// The object's cheapest slice that the bidder does not own.
    #[inline]
    pub fn slice_for(&self, bidder: u32, object: usize) -> Option<u32> {
        let heap = &self.heaps[object];
        if self.offers[object].owner != bidder {
            return heap.first().copied();
        }
        heap.iter()
            .skip(1)
            .take(2)
            .copied()
            .min_by_key(|&id| self.slice(id).price)
    }

    /// The price of [`Market::slice_for`].
    #[inline]
    pub fn price_for(&self, bidder: u32, object: usize) -> Price {
        let offer = self.offers[object];
        if offer.owner != bidder {
            return offer.cheapest;
        }
        self.slice_for(bidder, object)
            .map_or(UNAVAILABLE, |id| self.slice(id).price)
    }

    pub fn insert(&mut self, slice: Slice) -> u32 {
        let heap = &mut self.heaps[slice.object as usize];
        let owned = self.owned.get_mut(slice.owner as usize);
        let place = Place {
            in_heap: heap.len() as u32,
            in_list: owned.as_ref().map_or(0, |list| list.len() as u32),
        };
        let id = self.unused.pop().unwrap_or(self.slices.len() as u32);
        if id as usize == self.slices.len() {
            self.slices.push(slice);
            self.places.push(place);
        } else {
            (self.slices[id as usize], self.places[id as usize]) = (slice, place);
        }
        heap.push(id);
        if let Some(owned) = owned {
            owned.push(id);
        }
        self.settle(id);
        id
    }

    pub fn grow(&mut self, id: u32, mass: u64) {
        self.slices[id as usize].mass += mass;
    }

    /// Splits mass off a slice, which goes when it is empty.
    pub fn shrink(&mut self, id: u32, mass: u64) {
        self.slices[id as usize].mass -= mass;
        let (slice, place) = (self.slices[id as usize], self.places[id as usize]);
        if slice.mass > 0 {
            return;
        }
        self.unused.push(id);
        if let Some(owned) = self.owned.get_mut(slice.owner as usize) {
            owned.swap_remove(place.in_list as usize);
            if let Some(&moved) = owned.get(place.in_list as usize) {
                self.places[moved as usize].in_list = place.in_list;
            }
        }
        let heap = &mut self.heaps[slice.object as usize];
        heap.swap_remove(place.in_heap as usize);
        if let Some(&moved) = heap.get(place.in_heap as usize) {
            self.places[moved as usize].in_heap = place.in_heap;
            self.settle(moved);
        }
    }

    /// Prices the slice so that its value to its owner is `level`.
    pub fn reprice(&mut self, id: u32, level: Price) {
        let slice = &mut self.slices[id as usize];
        slice.price = level - slice.cost;
        self.settle(id);
    }

    /// Moves a slice up or down its heap to where its price belongs.
    fn settle(&mut self, id: u32) {
        let Self {
            slices,
            places,
            heaps,
            offers,
            ..
        } = self;
        let Slice { object, price, .. } = slices[id as usize];
        let heap = &mut heaps[object as usize];
        let mut at = places[id as usize].in_heap as usize;
        loop {
            let price_at = |index: usize| {
                heap.get(index)
                    .map_or(UNAVAILABLE, |&id| slices[id as usize].price)
            };
            let child = 2 * at + 1 + usize::from(price_at(2 * at + 2) < price_at(2 * at + 1));
            let other = if at > 0 && price_at((at - 1) / 2) > price {
                (at - 1) / 2
            } else if price_at(child) < price {
                child
            } else {
                break;
            };
            heap.swap(at, other);
            places[heap[at] as usize].in_heap = at as u32;
            at = other;
        }
        places[id as usize].in_heap = at as u32;
        let top = &slices[heap[0] as usize];
        offers[object as usize] = Offer {
            cheapest: top.price,
            owner: top.owner,
        };
    }
}
