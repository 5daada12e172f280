//! A few points with heavy masses: successive shortest paths over a table of all costs. It is the
//! Hungarian method in which a path carries as much mass as it can, and an object has many owners.
//!
//! Invariant: all the mass of a bidder that has joined lies at its least value, and an object with
//! mass to spare has the weight `-d`. Weights only rise, so no mass comes back from the diagonal.

use fearless_simd::prelude::*;

use super::problem::Problem;
use super::proof::{Certificate, Outcome, Tally, Weights};
use super::route::Route;
use crate::diagram::plan::Edge;
use crate::error::Result;
use crate::geometry::kernel::{Block, Kernel};
use crate::geometry::lanes::{Bits, LANES, Real, least};

/// The most points of a side: one bit for each.
pub(super) const MOST_POINTS: usize = u64::BITS as usize;
/// The method stalls after this many paths for each point. It usually takes fewer than two, but
/// paths may carry very little.
const MOST_PATHS: usize = 20;

/// A number for each object.
type Row = [f64; MOST_POINTS];

pub(super) fn solve<K: Kernel>(kernel: K, problem: &Problem) -> Result<Outcome> {
    Route::Paths.record();
    let [bidders, objects] = problem.sites;
    kernel.vectorize(
        #[inline(always)]
        || {
            let (mut solver, mut paths) = (Paths::new(kernel, problem), 0);
            for (bidder, &(mut need)) in bidders.masses.iter().enumerate() {
                while need > 0 {
                    problem.interrupt.step(1)?;
                    let end = solver.search(bidder);
                    need -= solver.send(bidder, end, need);
                    paths += 1;
                    if paths > MOST_PATHS * (bidders.len() + objects.len()) {
                        return Ok(Outcome::Stalled);
                    }
                }
            }
            let weights = || Weights {
                side: 1,
                values: solver.weights[..objects.len()].iter().map(|&w| [w, 0.0]).collect(),
            };
            Ok(problem.conclude(solver.survey(), || solver.edges().collect(), weights))
        },
    )
}

/// The last bidder of a path, and the object that it takes instead of the diagonal.
type End = (usize, Option<usize>);

struct Paths<'a, K> {
    kernel: K,
    problem: &'a Problem<'a>,
    /// By bidder and then by object, in rows of `width` entries.
    costs: Vec<f64>,
    flows: Vec<u64>,
    width: usize,
    diagonal: [Vec<f64>; 2],
    /// Infinite for padding, and for the objects that a search has settled.
    weights: Row,
    /// For each object, its mass that no bidder holds, and a bit for each bidder that holds some.
    spare: Vec<u64>,
    owners: [u64; MOST_POINTS],
    /// In the last search: the bidder that led to each object, and the object that led to each bidder.
    sources: Row,
    entries: [usize; MOST_POINTS],
    /// Each settled object, with its weight and its distance.
    settled: Vec<(usize, f64, f64)>,
}

impl<'a, K: Kernel> Paths<'a, K> {
    #[inline(always)]
    fn new(kernel: K, problem: &'a Problem) -> Self {
        let [bidders, objects] = problem.sites.map(|sites| &sites.points);
        let width = objects.len().next_multiple_of(LANES);
        let mut costs = vec![0.0; bidders.len() * width];
        for (first, points) in (0..).step_by(LANES).zip(objects.chunks(LANES)) {
            let block = Block::from_fn(|lane| points[lane.min(points.len() - 1)]);
            for (row, &point) in costs.chunks_exact_mut(width).zip(bidders) {
                kernel.costs(point, &block).store_slice(&mut row[first..][..LANES]);
            }
        }
        let diagonal =
            [bidders, objects].map(|points| problem.diagonal_costs(points.iter().copied()));
        Self {
            kernel,
            problem,
            flows: vec![0; costs.len()],
            costs,
            width,
            weights: std::array::from_fn(|at| diagonal[1].get(at).map_or(f64::INFINITY, |d| -d)),
            diagonal,
            spare: problem.sites[1].masses.clone(),
            owners: [0; MOST_POINTS],
            sources: [0.0; MOST_POINTS],
            entries: [0; MOST_POINTS],
            settled: Vec::with_capacity(objects.len()),
        }
    }

    /// Extends the paths through a bidder, whose values plus `offset` are their lengths.
    #[inline(always)]
    fn scan(&mut self, bidder: usize, offset: f64, distances: &mut Row) {
        let kernel = self.kernel;
        let costs = self.costs[bidder * self.width..][..self.width].as_chunks().0;
        let known = distances.as_chunks_mut().0.iter_mut().zip(self.sources.as_chunks_mut().0);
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

    /// The least of the distances, and its object.
    #[inline(always)]
    fn nearest(&self, distances: &Row) -> (f64, usize) {
        let kernel = self.kernel;
        let (mut nearest, mut blocks) = (kernel.splat(f64::INFINITY), kernel.splat(0.0));
        for (block, distances) in distances[..self.width].as_chunks().0.iter().enumerate() {
            let distances = kernel.load(distances);
            blocks = distances.simd_lt(nearest).select(kernel.splat(block as f64), blocks);
            nearest = nearest.min(distances);
        }
        let (distance, lane) = least(nearest);
        (distance, blocks.to_array()[lane] as usize * LANES + lane)
    }

    /// Dijkstra's search from a bidder to spare mass, or to some bidder's diagonal. It moves the
    /// weights so that the path is tight.
    #[inline(always)]
    fn search(&mut self, root: usize) -> End {
        let (mut distances, mut reached) = ([f64::INFINITY; MOST_POINTS], 1 << root);
        let (mut length, mut end) = (self.diagonal[0][root], (root, None));
        self.scan(root, 0.0, &mut distances);
        loop {
            let (distance, object) = self.nearest(&distances);
            if distance >= length {
                break;
            } else if self.spare[object] > 0 {
                (length, end) = (distance, (self.sources[object] as usize, Some(object)));
                break;
            }
            let weight = std::mem::replace(&mut self.weights[object], f64::INFINITY);
            distances[object] = f64::INFINITY;
            self.settled.push((object, weight, distance));
            for bidder in Bits(self.owners[object] & !reached) {
                let offset = distance - (self.costs[bidder * self.width + object] + weight);
                if offset + self.diagonal[0][bidder] < length {
                    (length, end) = (offset + self.diagonal[0][bidder], (bidder, None));
                }
                self.entries[bidder] = object;
                self.scan(bidder, offset, &mut distances);
            }
            reached |= self.owners[object];
        }
        for (object, weight, distance) in self.settled.drain(..) {
            self.weights[object] = weight + (length - distance).larger(0.0);
        }
        end
    }

    /// Sends as much as the last search's path can carry, up to `need`, and returns that mass.
    #[inline(always)]
    fn send(&mut self, root: usize, (last, mut taken): End, need: u64) -> u64 {
        let (mut mass, mut bidder) = (taken.map_or(need, |end| self.spare[end].min(need)), last);
        while bidder != root {
            let object = self.entries[bidder];
            mass = mass.min(self.flows[bidder * self.width + object]);
            bidder = self.sources[object] as usize;
        }
        taken.into_iter().for_each(|end| self.spare[end] -= mass);
        bidder = last;
        loop {
            if let Some(object) = taken {
                self.flows[bidder * self.width + object] += mass;
                self.owners[object] |= 1 << bidder;
            }
            if bidder == root {
                return mass;
            }
            let object = self.entries[bidder];
            let flow = &mut self.flows[bidder * self.width + object];
            *flow -= mass;
            self.owners[object] &= !(u64::from(*flow == 0) << bidder);
            (taken, bidder) = (Some(object), self.sources[object] as usize);
        }
    }

    fn edges(&self) -> impl Iterator<Item = Edge> {
        (0..self.spare.len()).flat_map(move |object| {
            Bits(self.owners[object]).map(move |bidder| Edge {
                ends: [bidder as u32, object as u32],
                mass: self.flows[bidder * self.width + object],
            })
        })
    }

    #[inline(always)]
    fn survey(&self) -> Certificate {
        let (kernel, mut tally, mut lows) =
            (self.kernel, Tally::default(), self.diagonal[0].clone());
        for (low, costs) in lows.iter_mut().zip(self.costs.chunks_exact(self.width)) {
            let mut values = kernel.splat(*low);
            for (costs, weights) in costs.as_chunks().0.iter().zip(self.weights.as_chunks().0) {
                values = values.min(kernel.load(costs) + kernel.load(weights));
            }
            *low = values.reduce_min();
        }
        let mut resting = self.problem.sites[0].masses.clone();
        for Edge { ends, mass } in self.edges() {
            let [bidder, object] = ends.map(|end| end as usize);
            let cost = self.costs[bidder * self.width + object];
            tally.add_rounded(mass, cost, self.weights[object], lows[bidder]);
            resting[bidder] -= mass;
        }
        for ((mass, &cost), low) in resting.into_iter().zip(&self.diagonal[0]).zip(lows) {
            tally.add_rounded(mass, cost, 0.0, low);
        }
        for ((&mass, &cost), weight) in self.spare.iter().zip(&self.diagonal[1]).zip(self.weights) {
            tally.add_rounded(mass, cost, weight, 0.0);
        }
        tally.certificate()
    }
}
