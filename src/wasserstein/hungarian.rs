//! Tiny diagrams: shortest augmenting paths (the Hungarian method) over a table of all costs.
//!
//! Invariant: each bidder that has joined holds its best object, or the diagonal if that is better.
//! These are the auction's weights with ε = 0, so one pass is exact, and the same gap proves it. Up
//! to a few dozen bidders that is faster than bids and the finish, which have more to set up.
//! At order 1 it stays ahead for longer, as points on a curve have nearly the right weights at once.

use std::hint::select_unpredictable;

use fearless_simd::prelude::*;
use fearless_simd::u64x8;

use super::problem::Problem;
use super::proof::{Certificate, Outcome, Tally, Weights};
use super::route::Route;
use crate::diagram::plan::{DIAGONAL, Edge};
use crate::error::Result;
use crate::geometry::kernel::{Block, Kernel};
use crate::geometry::lanes::{LANES, Lanes, Real, without};
use crate::geometry::metric::Point;
use crate::limits::{SOLVER_BYTES, ensure_memory};

/// Bidders join in steps of this prime, which is above every count: scattered, they need a third
/// fewer scans than by falling persistence.
const STRIDE: usize = 104_729;
/// Not infinity, which an index in the low bits would turn into NaN.
const UNREACHED: f64 = f64::MAX;

/// `None` if it `may_give_up`, which it does once most searches reach most of the bidders that have joined.
pub(super) fn solve<K: Kernel>(
    kernel: K,
    problem: &Problem,
    may_give_up: bool,
) -> Result<Option<Outcome>> {
    Route::Hungarian.record();
    let [count, objects] = problem.sites.map(|sites| sites.len());
    ensure_memory(objects, size_of::<f64>() * count + SOLVER_BYTES / 4)?;
    kernel.vectorize(
        #[inline(always)]
        || {
            let mut solver = Hungarian::new(kernel, problem)?;
            let mut scans = 0;
            for joined in 0..count {
                solver.insert(joined * STRIDE % count)?;
                scans += solver.reached.len();
                if may_give_up && scans > joined * joined / 3 + 2 * count {
                    return Ok(None);
                }
            }
            Ok(Some(problem.conclude(solver.survey()?, || solver.edges(), || solver.weights())))
        },
    )
}

/// Eight objects and their state in the current search.
#[derive(Clone)]
#[repr(align(32))]
struct Objects {
    /// Infinite for padding, and for the objects that the search has settled.
    weight: [f64; LANES],
    /// The length of the shortest path so far; `UNREACHED` once settled.
    distance: [f64; LANES],
    /// The bidder that holds the object, and the cost of that edge.
    owner: [u32; LANES],
    cost: [f64; LANES],
}

/// A bidder in the current search, which its own object has led to.
#[derive(Clone, Copy)]
struct Reached {
    bidder: usize,
    /// What turns the bidder's values into path lengths.
    offset: f64,
    /// Its object's weight and distance.
    weight: f64,
    distance: f64,
}

struct Hungarian<'a, K> {
    kernel: K,
    problem: &'a Problem<'a>,
    objects: Vec<Objects>,
    /// Every bidder's costs, block by block.
    table: Vec<[f64; LANES]>,
    /// Each bidder's cost to the diagonal, and its object.
    bidders: Vec<(f64, u32)>,
    /// The low bits that are enough for an object's index.
    index_bits: u64,
    reached: Vec<Reached>,
}

impl<'a, K: Kernel> Hungarian<'a, K> {
    #[inline(always)]
    fn new(kernel: K, problem: &'a Problem) -> Result<Self> {
        let [bidders, objects] = problem.sites.map(|sites| &sites.points);
        let diagonal = |point: &Point| problem.diagonal_cost(*point);
        let block = |points: &[Point]| Objects {
            weight: std::array::from_fn(|lane| {
                points.get(lane).map_or(f64::INFINITY, |point| -diagonal(point))
            }),
            distance: [UNREACHED; LANES],
            owner: [DIAGONAL; LANES],
            cost: [0.0; LANES],
        };
        let width = objects.len().div_ceil(LANES);
        let (mut blocks, mut table) =
            (Vec::with_capacity(width), vec![[0.0; LANES]; bidders.len() * width]);
        for (column, points) in objects.chunks(LANES).enumerate() {
            problem.interrupt.pass(bidders.len())?;
            blocks.push(block(points));
            let block = Block::from_fn(|lane| points[lane.min(points.len() - 1)]);
            for (row, &point) in bidders.iter().enumerate() {
                table[row * width + column] = kernel.costs(point, &block).to_array();
            }
        }
        Ok(Self {
            kernel,
            problem,
            index_bits: (blocks.len() * LANES).next_power_of_two() as u64 - 1,
            objects: blocks,
            table,
            bidders: bidders.iter().map(|point| (diagonal(point), DIAGONAL)).collect(),
            reached: Vec::with_capacity(bidders.len().min(objects.len()) + 1),
        })
    }

    #[inline(always)]
    fn cost(&self, bidder: usize, object: usize) -> f64 {
        self.table[bidder * self.objects.len() + object / LANES][object % LANES]
    }

    /// Extends the paths through a bidder, and returns the nearest unsettled object.
    ///
    /// Each scan waits for the last one's object, and the fastest way to it is an index in the low
    /// bits of the distances. The certificate counts what that rounding costs.
    #[inline(always)]
    fn scan<const FIRST: bool>(&mut self, row: usize, offset: f64) -> usize {
        let (kernel, simd, index_bits) = (self.kernel, self.kernel.simd(), self.index_bits);
        let mut indices = u64x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]);
        let mut nearest = kernel.splat(f64::INFINITY);
        for (objects, costs) in self.objects.iter_mut().zip(&self.table[row..]) {
            let value = kernel.load(costs) + kernel.load(&objects.weight);
            let distance = match FIRST {
                true => value.min(UNREACHED),
                false => (value + offset).min(kernel.load(&objects.distance)),
            };
            objects.distance = distance.to_array();
            let bits: u64x8<K::S> = distance.bitcast();
            nearest = nearest.min((bits & !index_bits | indices).bitcast::<Lanes<K::S>>());
            indices += LANES as u64;
        }
        (nearest.reduce_min().to_bits() & index_bits) as usize
    }

    /// Dijkstra's search from a new bidder to a free object, or to some bidder's diagonal.
    #[inline(always)]
    fn insert(&mut self, root: usize) -> Result<()> {
        self.reached.clear();
        self.reached.push(Reached { bidder: root, offset: 0.0, weight: 0.0, distance: 0.0 });
        // The best way out so far: its length, and the reached bidder that goes to the diagonal.
        let (mut length, mut last) = (self.bidders[root].0, 0);
        let (mut taken, blocks) = (DIAGONAL, self.objects.len());
        let mut object = self.scan::<true>(root * blocks, 0.0);
        loop {
            self.problem.interrupt.pass(1 + blocks / 8)?;
            let (block, lane) = (&mut self.objects[object / LANES], object % LANES);
            let (weight, distance) = (block.weight[lane], block.distance[lane]);
            if distance >= length {
                break;
            }
            let (bidder, cost) = (block.owner[lane] as usize, block.cost[lane]);
            if bidder == DIAGONAL as usize {
                (length, last, taken) =
                    (distance, self.source(object, weight, distance), object as u32);
                break;
            }
            // By whole vectors: the scan loads them at once, and would wait for narrower stores.
            block.weight = without(self.kernel.load(&block.weight), lane).to_array();
            block.distance =
                without(self.kernel.load(&block.distance), lane).min(UNREACHED).to_array();
            let offset = distance - (cost + weight);
            let exit = offset + self.bidders[bidder].0;
            last = select_unpredictable(exit < length, self.reached.len(), last);
            length = length.smaller(exit);
            self.reached.push(Reached { bidder, offset, weight, distance });
            object = self.scan::<false>(bidder * blocks, offset);
        }
        for reached in &self.reached[1..] {
            let object = self.bidders[reached.bidder].1 as usize;
            self.objects[object / LANES].weight[object % LANES] =
                reached.weight + (length - reached.distance).larger(0.0);
        }
        loop {
            let Reached { bidder, weight, distance, .. } = self.reached[last];
            if taken != DIAGONAL {
                let (object, cost) = (taken as usize, self.cost(bidder, taken as usize));
                let block = &mut self.objects[object / LANES];
                (block.owner[object % LANES], block.cost[object % LANES]) = (bidder as u32, cost);
            }
            taken = std::mem::replace(&mut self.bidders[bidder].1, taken);
            if last == 0 {
                return Ok(());
            }
            last = self.source(taken as usize, weight, distance);
        }
    }

    /// The first reached bidder whose scan gave an object this distance. Repeating the arithmetic
    /// along one path is cheaper than storing a predecessor in every scan.
    #[inline(always)]
    fn source(&self, object: usize, weight: f64, distance: f64) -> usize {
        let value = |reached: &Reached| self.cost(reached.bidder, object) + weight;
        self.reached
            .iter()
            .position(|reached| value(reached) + reached.offset <= distance)
            .unwrap_or(0)
    }

    #[inline(always)]
    fn survey(&self) -> Result<Certificate> {
        let kernel = self.kernel;
        let objects = &self.problem.sites[1].points;
        let mut tally = Tally::default();
        let rows = self.table.chunks_exact(self.objects.len());
        for (&(diagonal, object), row) in self.bidders.iter().zip(rows) {
            self.problem.interrupt.pass(row.len() / 8)?;
            let mut least = kernel.splat(diagonal);
            for (objects, costs) in self.objects.iter().zip(row) {
                least = least.min(kernel.load(costs) + kernel.load(&objects.weight));
            }
            let least = least.reduce_min();
            let (cost, weight) = match object as usize {
                _ if object == DIAGONAL => (diagonal, 0.0),
                object => (
                    row[object / LANES][object % LANES],
                    self.objects[object / LANES].weight[object % LANES],
                ),
            };
            tally.add_rounded(1, cost, weight, least);
        }
        for (points, block) in objects.chunks(LANES).zip(&self.objects) {
            for (lane, &point) in
                points.iter().enumerate().filter(|(lane, _)| block.owner[*lane] == DIAGONAL)
            {
                self.problem.interrupt.pass(1)?;
                tally.add_rounded(1, self.problem.diagonal_cost(point), block.weight[lane], 0.0);
            }
        }
        Ok(tally.certificate())
    }

    fn weights(&self) -> Weights {
        let weights =
            self.objects.iter().flat_map(|block| block.weight).take(self.problem.sites[1].len());
        Weights { side: 1, values: weights.map(|weight| [weight, 0.0]).collect() }
    }

    fn edges(&self) -> Vec<Edge> {
        let partners = (0..).zip(&self.bidders).filter(|(_, bidder)| bidder.1 != DIAGONAL);
        let mut edges = Vec::with_capacity(self.bidders.len());
        edges.extend(partners.map(|(site, &(_, object))| Edge { ends: [site, object], mass: 1 }));
        edges
    }
}
