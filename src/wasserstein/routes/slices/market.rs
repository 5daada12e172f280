//! The slices of one round: who owns how much of each object, and at what price.
//!
//! Each object keeps its slices in a heap by price. A bidder owns at most one slice of an object,
//! and has that object among its candidates; the slice and the candidate point at each other.

pub(super) type Price = i64;
/// This is above every value, and a value can still be added to it without overflow.
pub(super) const UNAVAILABLE: Price = 1 << 62;

/// The owner of the mass that no bidder has, and the slice of a candidate that is not owned.
pub(super) const NONE: u32 = u32::MAX;

/// An edge of the plan, between two slots.
#[derive(Clone, Copy)]
pub(super) struct SliceFlow {
    pub ends: [u32; 2],
    pub mass: u64,
    pub cost: Price,
}

#[derive(Clone, Copy)]
pub(super) struct Slice {
    pub price: Price,
    pub mass: u64,
    pub owner: u32,
    /// The index of this object in the owner's `candidates`.
    pub candidate: u32,
}

#[derive(Clone, Copy)]
pub(super) struct CandidateObject {
    pub cost: Price,
    pub object: u32,
    /// The index of the bidder's own slice in the object's heap, or `NONE`.
    pub slice: u32,
}

#[derive(Clone)]
pub(super) struct Bidder {
    pub candidates: Vec<CandidateObject>,
    /// No object that is not a candidate has a lower value.
    pub bound: Price,

    /// The value of each of the bidder's slices.
    pub outlay: Price,
    /// The mass that is neither in a slice nor sent to the diagonal.
    pub need: u64,
    /// The number of bids since `outlay` last rose.
    pub idle: u32,
}

pub(super) struct SliceMarket<'a> {
    pub bidders: &'a mut [Bidder],
    pub heaps: &'a mut [Vec<Slice>],
    /// The price of each object's cheapest slice.
    pub cheapest: &'a mut [Price],
    pub slice_count: usize,
}

impl SliceMarket<'_> {
    /// The heap index of the object's cheapest *foreign* slice: one that the bidder does not own.
    #[inline(always)]
    fn foreign(&self, candidate: &CandidateObject) -> usize {
        let heap = &self.heaps[candidate.object as usize];
        if candidate.slice != 0 {
            0
        } else {
            1 + usize::from(heap.len() > 2 && heap[2].price < heap[1].price)
        }
    }

    /// The value of the candidate's cheapest foreign slice.
    #[inline(always)]
    pub fn value(&self, candidate: &CandidateObject) -> Price {
        if candidate.slice != 0 {
            return candidate.cost + self.cheapest[candidate.object as usize];
        }
        let slice = self.heaps[candidate.object as usize].get(self.foreign(candidate));
        slice.map_or(UNAVAILABLE, |slice| candidate.cost + slice.price)
    }

    pub fn insert(&mut self, object: usize, slice: Slice) {
        self.slice_count += 1;
        self.heaps[object].push(slice);
        self.settle(object, self.heaps[object].len() - 1);
    }

    /// Gives a bidder that owns nothing its slices, each as (object, cost, mass), priced for its
    /// outlay. `places` is scratch space, and holds `NONE` for every object before and after.
    pub fn endow(
        &mut self,
        owner: u32,
        slices: impl Iterator<Item = (u32, Price, u64)>,
        places: &mut [u32],
    ) {
        let bidder = owner as usize;
        for (place, candidate) in (0..).zip(&self.bidders[bidder].candidates) {
            places[candidate.object as usize] = place;
        }
        for (object, cost, mass) in slices {
            let Bidder { candidates, outlay, .. } = &mut self.bidders[bidder];
            let candidate = places[object as usize].min(candidates.len() as u32);
            if candidate as usize == candidates.len() {
                candidates.push(CandidateObject { cost, object, slice: NONE });
            }
            let price = *outlay - cost;
            self.insert(object as usize, Slice { price, mass, owner, candidate });
        }
        for candidate in &self.bidders[bidder].candidates {
            places[candidate.object as usize] = NONE;
        }
    }

    /// Moves up to `need` from the cheapest foreign slice of candidate `place` to the bidder's own
    /// slice, priced for `outlay` if it is new. Returns the former owner if that must now be
    /// queued.
    #[inline]
    pub fn take(&mut self, bidder: usize, place: usize, outlay: Price) -> Option<u32> {
        let candidate = self.bidders[bidder].candidates[place];
        let (object, at) = (candidate.object as usize, self.foreign(&candidate));
        let heap = &mut self.heaps[object];
        let (owner, lost) = (heap[at].owner, heap[at].candidate as usize);
        let mass = heap[at].mass.min(self.bidders[bidder].need);
        self.bidders[bidder].need -= mass;
        heap[at].mass -= mass;
        let emptied = heap[at].mass == 0;
        let mut woken = None;
        if let Some(loser) = self.bidders.get_mut(owner as usize) {
            woken = (loser.need == 0).then_some(owner);
            loser.need += mass;
            if emptied {
                loser.candidates[lost].slice = NONE;
            }
        }
        let slice = Slice {
            price: outlay - candidate.cost,
            mass,
            owner: bidder as u32,
            candidate: place as u32,
        };
        match (heap.get_mut(candidate.slice as usize), emptied) {
            (Some(own), _) => {
                own.mass += mass;
                if emptied {
                    self.remove(object, at);
                }
            }
            (None, true) => {
                heap[at] = slice;
                self.settle(object, at);
            }
            (None, false) => self.insert(object, slice),
        }
        woken
    }

    fn remove(&mut self, object: usize, at: usize) {
        self.slice_count -= 1;
        self.heaps[object].swap_remove(at);
        if at < self.heaps[object].len() {
            self.settle(object, at);
        }
    }

    /// Prices the bidder's slices for its outlay. Calls `repriced` with each object and its new
    /// cheapest price.
    #[inline]
    pub fn reprice(&mut self, bidder: usize, mut repriced: impl FnMut(usize, Price)) {
        for place in 0..self.bidders[bidder].candidates.len() {
            let CandidateObject { cost, object, slice } = self.bidders[bidder].candidates[place];
            if slice != NONE {
                self.heaps[object as usize][slice as usize].price =
                    self.bidders[bidder].outlay - cost;
                self.settle(object as usize, slice as usize);
                repriced(object as usize, self.cheapest[object as usize]);
            }
        }
    }

    /// Moves a slice up or down its heap to where its price belongs.
    #[inline]
    fn settle(&mut self, object: usize, mut at: usize) {
        let heap = &mut self.heaps[object][..];
        let slice = heap[at];
        loop {
            let child = 2 * at + 1;
            let child = child
                + usize::from(child + 1 < heap.len() && heap[child + 1].price < heap[child].price);
            let other = if child < heap.len() && heap[child].price < slice.price {
                child
            } else if at > 0 && heap[(at - 1) / 2].price > slice.price {
                (at - 1) / 2
            } else {
                at
            };
            heap[at] = if other == at { slice } else { heap[other] };
            if let Some(owner) = self.bidders.get_mut(heap[at].owner as usize) {
                owner.candidates[heap[at].candidate as usize].slice = at as u32;
            }
            if other == at {
                break;
            }
            heap[other] = slice;
            at = other;
        }
        self.cheapest[object] = heap[0].price;
    }
}
