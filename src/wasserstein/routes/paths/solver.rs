//! The plan and the weights of the successive shortest paths, and the search for the next path.
//!
//! Invariant: all the mass of a bidder that has joined lies at its least value, and an object with
//! mass to spare has the weight `-d`. Weights only rise, so no mass comes back from the diagonal.
//!
//! So a bidder's best object with mass to spare stays the same until that is full, and a search need
//! only look at the full objects. These are moved to the front of the table.

use fearless_simd::prelude::*;

use crate::diagram::plan::Edge;
use crate::error::Result;
use crate::geometry::kernel::Kernel;
use crate::numeric::lanes::{Argmin, LANES, Real};
use crate::wasserstein::proof::Attempt;
use crate::wasserstein::proof::certificate::{Certificate, CertificateSum, SiteDuals};
use crate::wasserstein::proof::problem::Problem;

/// The rest of the work of a pass over a row, in costs.
const PASS_WORK: usize = 100;

/// The last bidder of a path, and the object that it takes instead of the diagonal.
type End = (usize, Option<usize>);

/// The mass of an object that one bidder holds.
#[derive(Clone, Copy)]
struct Share {
    bidder: usize,
    mass: u64,
}

/// A bidder's best way to end a path: the diagonal, or an object with mass to spare.
#[derive(Clone, Copy)]
struct Exit {
    /// Only a lower bound if that object has since been filled.
    value: f64,
    object: Option<usize>,
    is_stale: bool,
}

/// Objects are named by their columns in the table.
pub(super) struct Paths<'a, K> {
    kernel: K,
    problem: &'a Problem<'a>,
    /// By bidder and then by object, in rows of `width` entries.
    costs: Vec<f64>,
    width: usize,
    diagonal: [Vec<f64>; 2],
    /// The site in each column, and the number of full objects.
    sites: Vec<u32>,
    full: usize,
    /// The weights of the full objects that a search has not settled, and those of the objects with
    /// mass to spare. Other entries are infinite.
    weights: Vec<f64>,
    offers: Vec<f64>,
    exits: Vec<Exit>,
    /// For each object, its mass that no bidder holds, and the rest.
    spare: Vec<u64>,
    shares: Vec<Vec<Share>>,
    /// For each object in the last search: its distance until it is settled, and the bidder that led to it.
    distances: Vec<f64>,
    sources: Vec<f64>,
    /// The bidders that this search has reached from its root, and for each bidder the object and the
    /// place among its shares that led to it.
    reached: Vec<usize>,
    entries: Vec<Option<(usize, usize)>>,
    /// Each settled object, with its weight and its distance.
    settled: Vec<(usize, f64, f64)>,
    /// The costs read so far.
    work: usize,
}

impl<'a, K: Kernel> Paths<'a, K> {
    #[inline(always)]
    pub fn new(kernel: K, problem: &'a Problem) -> Result<Self> {
        let [bidders, objects] = problem.sites.map(|sites| &sites.points);
        let width = objects.len().next_multiple_of(LANES);
        let diagonal =
            [bidders, objects].map(|points| problem.diagonal_costs(points.iter().copied()));
        let weight = |object| diagonal[1].get(object).map_or(f64::INFINITY, |d: &f64| -d);
        Ok(Self {
            kernel,
            problem,
            costs: problem.all_costs(kernel)?.into_flattened(),
            width,
            sites: (0..objects.len() as u32).collect(),
            full: 0,
            weights: vec![f64::INFINITY; width],
            offers: (0..width).map(weight).collect(),
            exits: vec![
                Exit { value: f64::NEG_INFINITY, object: None, is_stale: true };
                bidders.len()
            ],
            diagonal,
            spare: problem.sites[1].masses.clone(),
            shares: vec![Vec::new(); objects.len()],
            distances: vec![0.0; width],
            sources: vec![0.0; width],
            reached: Vec::with_capacity(bidders.len()),
            entries: vec![None; bidders.len()],
            settled: Vec::with_capacity(objects.len()),
            work: 0,
        })
    }

    /// Sends up to `need` of a bidder's mass along one shortest path, and returns how much.
    #[inline(always)]
    pub fn augment(&mut self, bidder: usize, need: u64) -> Result<u64> {
        let begun = self.work;
        let end = self.search(bidder);
        let sent = self.send(end, need);
        if let Some(object) = end.1.filter(|&object| self.spare[object] == 0) {
            self.fill(object);
        }
        self.problem.context.tick((self.work - begun) / PASS_WORK)?;
        Ok(sent)
    }

    /// The outcome, once all mass has been sent.
    #[inline(always)]
    pub fn conclude(mut self) -> Attempt {
        self.weights[self.full..].copy_from_slice(&self.offers[self.full..]);
        let weights = || {
            let mut values = vec![[0.0; 2]; self.sites.len()];
            for (&site, &weight) in self.sites.iter().zip(&self.weights) {
                values[site as usize][0] = weight;
            }
            SiteDuals { side: 1, values }
        };
        let edge = |(object, Share { bidder, mass }): (usize, Share)| Edge {
            ends: [bidder as u32, self.sites[object]],
            mass,
        };
        self.problem.conclude(self.survey(), || self.shares().map(edge).collect(), weights)
    }

    /// The columns of the blocks that hold full objects.
    #[inline(always)]
    fn front(&self) -> usize {
        self.full.next_multiple_of(LANES)
    }

    /// Extends the paths through a bidder, whose values plus `offset` are their lengths. `best` is the
    /// length and the end of the shortest whole path so far.
    #[inline(always)]
    fn reach(&mut self, bidder: usize, offset: f64, best: &mut (f64, End)) {
        if self.exits[bidder].is_stale && offset + self.exits[bidder].value < best.0 {
            self.find_exit(bidder);
        }
        let Exit { value, object, .. } = self.exits[bidder];
        if offset + value < best.0 {
            *best = (offset + value, (bidder, object));
        }
        self.work += self.full + PASS_WORK;
        let kernel = self.kernel;
        let costs = self.costs[bidder * self.width..][..self.front()].as_chunks().0;
        let known = self.distances.as_chunks_mut().0.iter_mut().zip(self.sources.as_chunks_mut().0);
        for ((costs, weights), (distances, sources)) in
            costs.iter().zip(self.weights.as_chunks().0).zip(known)
        {
            let (new, old) =
                (kernel.load(costs) + kernel.load(weights) + offset, kernel.load(distances));
            let source = kernel.splat(bidder as f64);
            *sources = new.simd_lt(old).select(source, kernel.load(sources)).to_array();
            *distances = new.min(old).to_array();
        }
    }

    #[inline(always)]
    fn find_exit(&mut self, bidder: usize) {
        let (kernel, first) = (self.kernel, self.full / LANES * LANES);
        let costs = self.costs[bidder * self.width..][first..self.width].as_chunks().0;
        let mut least = Argmin::new(kernel.simd());
        for (costs, offers) in costs.iter().zip(self.offers[first..].as_chunks().0) {
            least.meet(kernel.load(costs) + kernel.load(offers));
        }
        let ((value, column), diagonal) = (least.found(), self.diagonal[0][bidder]);
        let object = (value < diagonal).then_some(first + column);
        self.exits[bidder] = Exit { value: value.smaller(diagonal), object, is_stale: false };
        self.work += self.width - first + PASS_WORK;
    }

    /// The least of the distances, and its object.
    #[inline(always)]
    fn nearest(&mut self) -> (f64, usize) {
        self.work += self.full + PASS_WORK;
        let mut least = Argmin::new(self.kernel.simd());
        for distances in self.distances[..self.front()].as_chunks().0 {
            least.meet(self.kernel.load(distances));
        }
        least.found()
    }

    /// Dijkstra's search from a bidder to spare mass, or to some bidder's diagonal. It moves the
    /// weights so that the path is tight.
    #[inline(always)]
    fn search(&mut self, root: usize) -> End {
        self.reached.drain(..).for_each(|bidder| self.entries[bidder] = None);
        let front = self.front();
        self.distances[..front].fill(f64::INFINITY);
        let mut best = (f64::INFINITY, (root, None));
        self.reach(root, 0.0, &mut best);
        loop {
            let (distance, object) = self.nearest();
            if distance >= best.0 {
                break;
            }
            let weight = std::mem::replace(&mut self.weights[object], f64::INFINITY);
            self.distances[object] = f64::INFINITY;
            self.settled.push((object, weight, distance));
            for place in 0..self.shares[object].len() {
                let bidder = self.shares[object][place].bidder;
                if bidder == root || self.entries[bidder].is_some() {
                    continue;
                }
                let offset = distance - (self.costs[bidder * self.width + object] + weight);
                self.entries[bidder] = Some((object, place));
                self.reached.push(bidder);
                self.reach(bidder, offset, &mut best);
            }
        }
        let (length, end) = best;
        for (object, weight, distance) in self.settled.drain(..) {
            self.weights[object] = weight + (length - distance).larger(0.0);
        }
        end
    }

    /// Sends as much as the last search's path can carry, up to `need`, and returns that mass.
    #[inline(always)]
    fn send(&mut self, (last, mut taken): End, need: u64) -> u64 {
        let (mut mass, mut bidder) = (taken.map_or(need, |end| self.spare[end].min(need)), last);
        while let Some((object, place)) = self.entries[bidder] {
            mass = mass.min(self.shares[object][place].mass);
            bidder = self.sources[object] as usize;
        }
        taken.into_iter().for_each(|end| self.spare[end] -= mass);
        bidder = last;
        // A path meets each object once, and takes from it before it gives, so the places hold.
        loop {
            if let Some(shares) = taken.map(|object| &mut self.shares[object]) {
                match shares.iter_mut().find(|share| share.bidder == bidder) {
                    Some(share) => share.mass += mass,
                    None => shares.push(Share { bidder, mass }),
                }
            }
            let Some((object, place)) = self.entries[bidder] else { return mass };
            self.shares[object][place].mass -= mass;
            if self.shares[object][place].mass == 0 {
                self.shares[object].swap_remove(place);
            }
            (taken, bidder) = (Some(object), self.sources[object] as usize);
        }
    }

    /// Swaps an object that has no more mass to spare with the first that had some.
    fn fill(&mut self, object: usize) {
        let column = self.full;
        for (costs, exit) in self.costs.chunks_exact_mut(self.width).zip(&mut self.exits) {
            costs.swap(column, object);
            exit.is_stale |= exit.object == Some(object);
            if exit.object == Some(column) {
                exit.object = Some(object);
            }
        }
        self.sites.swap(column, object);
        self.diagonal[1].swap(column, object);
        self.offers.swap(column, object);
        self.spare.swap(column, object);
        self.shares.swap(column, object);
        self.weights[column] = std::mem::replace(&mut self.offers[column], f64::INFINITY);
        self.full += 1;
        self.work += self.exits.len() * LANES;
    }

    /// Each share, with its object.
    fn shares(&self) -> impl Iterator<Item = (usize, Share)> {
        (0..)
            .zip(&self.shares)
            .flat_map(|(object, shares)| shares.iter().map(move |&share| (object, share)))
    }

    #[inline(always)]
    fn survey(&self) -> Certificate {
        let (kernel, mut sum, mut lows) =
            (self.kernel, CertificateSum::default(), self.diagonal[0].clone());
        for (low, costs) in lows.iter_mut().zip(self.costs.chunks_exact(self.width)) {
            let mut values = kernel.splat(*low);
            for (costs, weights) in costs.as_chunks().0.iter().zip(self.weights.as_chunks().0) {
                values = values.min(kernel.load(costs) + kernel.load(weights));
            }
            *low = values.reduce_min();
        }
        let mut resting = self.problem.sites[0].masses.clone();
        for (object, Share { bidder, mass }) in self.shares() {
            let cost = self.costs[bidder * self.width + object];
            sum.add_rounded(mass, cost, self.weights[object], lows[bidder]);
            resting[bidder] -= mass;
        }
        for ((mass, &cost), low) in resting.into_iter().zip(&self.diagonal[0]).zip(lows) {
            sum.add_rounded(mass, cost, 0.0, low);
        }
        for ((&mass, &cost), &weight) in self.spare.iter().zip(&self.diagonal[1]).zip(&self.weights)
        {
            sum.add_rounded(mass, cost, weight, 0.0);
        }
        sum.certificate()
    }
}
