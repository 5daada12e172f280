//! The potentials of a spanning tree, kept along its Euler tour.
//!
//! A pivot moves a subtree and adds one number to all its potentials. The tour is a ring of
//! *stretches*, each with an offset that counts for all its vertices, so a pivot cuts and relinks a
//! few stretches and changes about √n offsets, however large the subtree is.
//!
//! The tour lists *stops*: each vertex once, at any of its visits, and each tree arc twice, as the
//! stops `s` and `s ^ 1`. Vertex `v` is stop `v`.

use crate::wasserstein::proof::fixed_point::Integer;

/// A tour of n stops starts with stretches of `LENGTH * √n` stops, and is rebuilt when it has
/// `MOST_STRETCHES * √n` stretches. Longer stretches are slower to cut, and more are slower to
/// walk.
const LENGTH: usize = 4;
const MOST_STRETCHES: usize = 12;

#[derive(Clone, Copy)]
struct Stretch {
    /// The stretch is `Tour::stops[start..end]`.
    start: u32,
    end: u32,
    previous: u16,
}

pub(super) struct Tour<P> {
    stops: Vec<u32>,
    spare: Vec<u32>,
    /// `places` has each stop's index in `stops`, and `owners` has the stretch of each such index.
    places: Vec<u32>,
    owners: Vec<u16>,
    /// Each vertex's potential, less the offset of its stretch.
    bases: Vec<P>,
    stretches: Vec<Stretch>,
    next: Vec<u16>,
    offsets: Vec<P>,
    most_stretches: usize,
}

impl<P: Integer> Tour<P> {
    pub fn new(stops: Vec<u32>, potentials: Vec<P>) -> Self {
        let most = MOST_STRETCHES * stops.len().isqrt() + 16;
        let mut tour = Self {
            spare: Vec::with_capacity(stops.len()),
            places: vec![0; stops.len() + 1],
            owners: vec![0; stops.len()],
            most_stretches: most.min(usize::from(u16::MAX) - 8),
            stops,
            bases: potentials,
            stretches: Vec::new(),
            next: Vec::new(),
            offsets: Vec::new(),
        };
        tour.cut_evenly();
        tour
    }

    /// Only differences of potentials have a meaning.
    #[inline(always)]
    pub fn potential(&self, vertex: u32) -> P {
        self.bases[vertex as usize].plus(self.offsets[self.stretch_of(vertex)])
    }

    #[inline(always)]
    fn stretch_of(&self, stop: u32) -> usize {
        usize::from(self.owners[self.places[stop as usize] as usize])
    }

    /// Whether a vertex lies below the arc that the tour descends at `entry`.
    #[inline]
    pub fn is_below(&self, vertex: u32, entry: u32) -> bool {
        let [from, at, to] = [entry, vertex, entry ^ 1].map(|stop| self.places[stop as usize]);
        let [first, wanted, last] = [from, at, to].map(|place| self.owners[place as usize]);
        if first == last && (from < to || wanted == first) {
            return if from < to { from < at && at < to } else { from < at || at < to };
        } else if wanted == first {
            return from < at;
        } else if wanted == last {
            return at < to;
        }
        // Walk on from all three stretches at once. The first to meet another tells their cyclic
        // order.
        let mut walkers = [first, wanted, last];
        loop {
            walkers = walkers.map(|stretch| self.next[usize::from(stretch)]);
            if walkers[0] == wanted || walkers[1] == last || walkers[2] == first {
                return true;
            } else if walkers[0] == last || walkers[1] == first || walkers[2] == wanted {
                return false;
            }
        }
    }

    /// Moves the subtree below `entry` under `host`, and adds `rise` to its potentials. `foot` is
    /// the subtree's new root, if that changes. The entering arc takes over the leaving arc's
    /// stops.
    #[inline]
    pub fn graft(&mut self, entry: u32, foot: Option<u32>, host: u32, rise: P) {
        let [down, up, at] = [entry, entry ^ 1, host].map(|stop| self.places[stop as usize]);
        if let Some(foot) = foot {
            let middle = self.places[foot as usize];
            [down + 1, middle, up].into_iter().for_each(|place| self.cut(place));
            let [down, middle, up] = [down, middle, up].map(|place| self.owners[place as usize]);
            let first = self.next[usize::from(down)];
            if first != middle {
                let [before, last] = [middle, up].map(|stretch| self.previous(stretch));
                self.link(down, middle);
                self.link(last, first);
                self.link(before, up);
            }
        }
        [down, up + 1, at + 1].into_iter().for_each(|place| self.cut(place));
        let [first, last, host] = [down, up, at].map(|place| self.owners[place as usize]);
        self.link(self.previous(first), self.next[usize::from(last)]);
        let after = self.next[usize::from(host)];
        self.link(host, first);
        self.link(last, after);
        let mut stretch = first;
        while stretch != after {
            let offset = &mut self.offsets[usize::from(stretch)];
            (*offset, stretch) = (offset.plus(rise), self.next[usize::from(stretch)]);
        }
        if self.stretches.len() > self.most_stretches {
            self.flatten();
        }
    }

    #[inline(always)]
    fn previous(&self, stretch: u16) -> u16 {
        self.stretches[usize::from(stretch)].previous
    }

    #[inline(always)]
    fn link(&mut self, first: u16, second: u16) {
        self.next[usize::from(first)] = second;
        self.stretches[usize::from(second)].previous = first;
    }

    /// Makes a stretch start at this place. The shorter part gets the new number.
    #[inline(always)]
    fn cut(&mut self, place: u32) {
        let Some(&old) = self.owners.get(place as usize) else { return };
        let Stretch { start, end, previous } = self.stretches[usize::from(old)];
        if start == place {
            return;
        }
        let (new, next) = (self.stretches.len() as u16, self.next[usize::from(old)]);
        self.offsets.push(self.offsets[usize::from(old)]);
        if place - start < end - place {
            self.owners[start as usize..place as usize].fill(new);
            self.stretches.push(Stretch { start, end: place, previous });
            self.next.push(old);
            self.stretches[usize::from(old)] = Stretch { start: place, end, previous: new };
            self.next[usize::from(previous)] = new;
        } else {
            self.owners[place as usize..end as usize].fill(new);
            self.stretches.push(Stretch { start: place, end, previous: old });
            self.next.push(next);
            self.stretches[usize::from(next)].previous = new;
            self.stretches[usize::from(old)].end = place;
            self.next[usize::from(old)] = new;
        }
    }

    /// All potentials, with vertex 0 at 0.
    pub fn potentials(&self) -> Vec<P> {
        let root = self.potential(0);
        (0..self.bases.len() as u32).map(|vertex| self.potential(vertex).minus(root)).collect()
    }

    /// The stops in their order, from vertex 0.
    pub fn stops(&mut self) -> impl Iterator<Item = u32> {
        self.flatten();
        let (last, first) = self.stops.split_at(self.places[0] as usize);
        first.iter().chain(last).copied()
    }

    #[inline(never)]
    fn flatten(&mut self) {
        for (base, &place) in self.bases.iter_mut().zip(&self.places) {
            *base = base.plus(self.offsets[usize::from(self.owners[place as usize])]);
        }
        self.spare.clear();
        let mut stretch = 0;
        while self.spare.len() < self.stops.len() {
            let Stretch { start, end, .. } = self.stretches[stretch];
            self.spare.extend_from_slice(&self.stops[start as usize..end as usize]);
            stretch = usize::from(self.next[stretch]);
        }
        std::mem::swap(&mut self.stops, &mut self.spare);
        self.cut_evenly();
    }

    fn cut_evenly(&mut self) {
        let length = LENGTH * self.stops.len().isqrt();
        let count = self.stops.len().div_ceil(length) as u16;
        self.stretches.clear();
        for (stretch, owners) in (0..count).zip(self.owners.chunks_mut(length)) {
            owners.fill(stretch);
            let start = (usize::from(stretch) * length) as u32;
            let previous = stretch.checked_sub(1).unwrap_or(count - 1);
            self.stretches.push(Stretch { start, end: start + owners.len() as u32, previous });
        }
        self.next.clear();
        self.next.extend((1..count).chain([0]));
        self.offsets.clear();
        self.offsets.resize(usize::from(count), P::from(0));
        for (place, &stop) in (0..).zip(&self.stops) {
            self.places[stop as usize] = place;
        }
    }
}
