//! Heavy masses: successive shortest paths over a table of all costs. It is the Hungarian method in
//! which a path carries as much mass as it can, and an object has many owners. Paths are short if the
//! points are few, or if the objects have much mass to spare.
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
use crate::geometry::lanes::{LANES, Real, least};
use crate::limits::ensure_memory;

/// The costs that may be read for each point: a little more than the simplex method's time. Later
/// bidders have longer paths, so the method stalls as soon as the first ones pass their share.
const MOST_WORK: usize = 16_000;
/// The rest of the work of a pass over a row, in costs.
const PASS_WORK: usize = 200;
/// The memory for each point beside the table.
const BYTES: usize = 200;

/// The side with less mass bids, as the other's spare mass is what ends paths.
pub(super) fn solve<K: Kernel>(kernel: K, problem: &Problem) -> Result<Outcome> {
    Route::Paths.record();
    let [bidders, objects] = problem.sites;
    if bidders.total_mass() > objects.total_mass() {
        let mut outcome =
            solve(kernel, &Problem { sites: [objects, bidders], warm: None, ..*problem })?;
        if let Outcome::Proved(edges, _) = &mut outcome {
            edges.iter_mut().for_each(|edge| edge.ends.reverse());
        }
        return Ok(outcome);
    }
    let (points, width) = (bidders.len() + objects.len(), objects.len().next_multiple_of(LANES));
    ensure_memory(1, bidders.len() * width * size_of::<f64>() + points * BYTES)?;
    kernel.vectorize(
        #[inline(always)]
        || {
            let (mut solver, mut work) = (Paths::new(kernel, problem)?, 0);
            for (bidder, &(mut need)) in bidders.masses.iter().enumerate() {
                let allowed = MOST_WORK * points / bidders.len() * (bidder + 1);
                while need > 0 {
                    let end = solver.search(bidder);
                    need -= solver.send(end, need);
                    let spent = solver.passes * (width + PASS_WORK);
                    problem.interrupt.pass(solver.passes * width.div_ceil(LANES * LANES))?;
                    work += spent;
                    if work > allowed {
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

/// The mass of an object that one bidder holds.
#[derive(Clone, Copy)]
struct Share {
    bidder: usize,
    mass: u64,
}

struct Paths<'a, K> {
    kernel: K,
    problem: &'a Problem<'a>,
    /// By bidder and then by object, in rows of `width` entries.
    costs: Vec<f64>,
    width: usize,
    diagonal: [Vec<f64>; 2],
    /// Infinite for padding, and for the objects that a search has settled.
    weights: Vec<f64>,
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
    /// The passes over a row that this search has made.
    passes: usize,
}

impl<'a, K: Kernel> Paths<'a, K> {
    #[inline(always)]
    fn new(kernel: K, problem: &'a Problem) -> Result<Self> {
        let [bidders, objects] = problem.sites.map(|sites| &sites.points);
        let width = objects.len().next_multiple_of(LANES);
        let mut costs = vec![0.0; bidders.len() * width];
        for (first, points) in (0..).step_by(LANES).zip(objects.chunks(LANES)) {
            problem.interrupt.pass(bidders.len())?;
            let block = Block::from_fn(|lane| points[lane.min(points.len() - 1)]);
            for (row, &point) in costs.chunks_exact_mut(width).zip(bidders) {
                kernel.costs(point, &block).store_slice(&mut row[first..][..LANES]);
            }
        }
        let diagonal =
            [bidders, objects].map(|points| problem.diagonal_costs(points.iter().copied()));
        let weight = |object| diagonal[1].get(object).map_or(f64::INFINITY, |d: &f64| -d);
        Ok(Self {
            kernel,
            problem,
            costs,
            width,
            weights: (0..width).map(weight).collect(),
            diagonal,
            spare: problem.sites[1].masses.clone(),
            shares: vec![Vec::new(); objects.len()],
            distances: vec![0.0; width],
            sources: vec![0.0; width],
            reached: Vec::with_capacity(bidders.len()),
            entries: vec![None; bidders.len()],
            settled: Vec::with_capacity(objects.len()),
            passes: 0,
        })
    }

    /// Extends the paths through a bidder, whose values plus `offset` are their lengths.
    #[inline(always)]
    fn scan(&mut self, bidder: usize, offset: f64) {
        let kernel = self.kernel;
        let costs = self.costs[bidder * self.width..][..self.width].as_chunks().0;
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

    /// The least of the distances, and its object.
    #[inline(always)]
    fn nearest(&self) -> (f64, usize) {
        let kernel = self.kernel;
        let (mut nearest, mut blocks) = (kernel.splat(f64::INFINITY), kernel.splat(0.0));
        for (block, distances) in self.distances.as_chunks().0.iter().enumerate() {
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
        self.reached.drain(..).for_each(|bidder| self.entries[bidder] = None);
        self.distances.fill(f64::INFINITY);
        let (mut length, mut end) = (self.diagonal[0][root], (root, None));
        self.scan(root, 0.0);
        loop {
            let (distance, object) = self.nearest();
            if distance >= length {
                break;
            } else if self.spare[object] > 0 {
                (length, end) = (distance, (self.sources[object] as usize, Some(object)));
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
                if offset + self.diagonal[0][bidder] < length {
                    (length, end) = (offset + self.diagonal[0][bidder], (bidder, None));
                }
                self.entries[bidder] = Some((object, place));
                self.reached.push(bidder);
                self.scan(bidder, offset);
            }
        }
        self.passes = 2 + self.reached.len() + self.settled.len();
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

    fn edges(&self) -> impl Iterator<Item = Edge> {
        (0..).zip(&self.shares).flat_map(|(object, shares)| {
            shares
                .iter()
                .map(move |&Share { bidder, mass }| Edge { ends: [bidder as u32, object], mass })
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
        for ((&mass, &cost), &weight) in self.spare.iter().zip(&self.diagonal[1]).zip(&self.weights)
        {
            tally.add_rounded(mass, cost, weight, 0.0);
        }
        tally.certificate()
    }
}
