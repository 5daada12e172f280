//! Tiny diagrams: shortest augmenting paths (the Hungarian method) over a table of all costs.
//!
//! Invariant: each bidder that has joined holds its best object, or the diagonal if that is better.
//! These are the auction's weights with ε = 0, so one pass is exact, and the same gap proves it. Up
//! to a few dozen points that is faster than bids and the finish, which have more to set up.

use fearless_simd::prelude::*;

use super::problem::Problem;
use super::proof::{Certificate, Outcome};
use crate::diagram::plan::{DIAGONAL, Edge};
use crate::error::Result;
use crate::geometry::kernel::{Block, Kernel};
use crate::geometry::lanes::{LANES, Real, least};
use crate::geometry::metric::Point;
use crate::geometry::total::Sum;

/// Bidders join in steps of this prime, which is above every count: scattered, they need a third
/// fewer scans than by falling persistence.
const STRIDE: usize = 104_729;

pub(super) fn solve<K: Kernel>(kernel: K, problem: &Problem) -> Result<Outcome> {
    kernel.vectorize(
        #[inline(always)]
        || {
            let (mut solver, count) = (Hungarian::new(kernel, problem), problem.sites[0].len());
            problem.interrupt.step(count)?;
            for bidder in 0..count {
                solver.insert(bidder * STRIDE % count);
            }
            Ok(problem.goal.judge(solver.survey(), || solver.edges()))
        },
    )
}

/// Eight objects and their state in the current search.
#[derive(Clone)]
struct Objects {
    /// Infinite for padding, and for the objects that the search has settled.
    weight: [f64; LANES],
    /// The length of the shortest path so far; infinite once settled.
    distance: [f64; LANES],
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
    owner: Vec<u32>,
    reached: Vec<Reached>,
}

impl<'a, K: Kernel> Hungarian<'a, K> {
    #[inline(always)]
    fn new(kernel: K, problem: &'a Problem) -> Self {
        let [bidders, objects] = problem.sites.map(|sites| &sites.points);
        let diagonal = |point: &Point| problem.diagonal_cost(kernel.metric(), *point);
        let block = |points: &[Point]| Objects {
            weight: std::array::from_fn(|lane| {
                points.get(lane).map_or(f64::INFINITY, |point| -diagonal(point))
            }),
            distance: [f64::INFINITY; LANES],
        };
        let blocks: Vec<Objects> = objects.chunks(LANES).map(block).collect();
        let mut table = vec![[0.0; LANES]; bidders.len() * blocks.len()];
        for (column, points) in objects.chunks(LANES).enumerate() {
            let block = Block::from_fn(|lane| points[lane.min(points.len() - 1)]);
            for (row, &point) in bidders.iter().enumerate() {
                table[row * blocks.len() + column] = kernel.costs(point, &block).to_array();
            }
        }
        Self {
            kernel,
            problem,
            objects: blocks,
            table,
            bidders: bidders.iter().map(|point| (diagonal(point), DIAGONAL)).collect(),
            owner: vec![DIAGONAL; objects.len()],
            reached: Vec::new(),
        }
    }

    #[inline(always)]
    fn cost(&self, bidder: usize, object: usize) -> f64 {
        self.table[bidder * self.objects.len() + object / LANES][object % LANES]
    }

    /// Extends the paths through a bidder, and returns the nearest unsettled object's distance and
    /// index.
    #[inline(always)]
    fn scan<const FIRST: bool>(&mut self, bidder: usize, offset: f64) -> (f64, usize) {
        let kernel = self.kernel;
        let (mut nearest, mut place) = (kernel.splat(f64::INFINITY), kernel.splat(0.0));
        let mut index = kernel.splat(0.0);
        let blocks = self.objects.len();
        for (objects, costs) in self.objects.iter_mut().zip(&self.table[bidder * blocks..]) {
            let mut distance = kernel.load(costs) + kernel.load(&objects.weight);
            if !FIRST {
                distance = (distance + offset).min(kernel.load(&objects.distance));
            }
            objects.distance = distance.to_array();
            place = distance.simd_lt(nearest).select(index, place);
            nearest = nearest.min(distance);
            index += 1.0;
        }
        let (distance, lane) = least(nearest);
        (distance, place.to_array()[lane] as i32 as usize * LANES + lane)
    }

    /// Dijkstra's search from a new bidder to a free object, or to some bidder's diagonal.
    #[inline(always)]
    fn insert(&mut self, root: usize) {
        self.reached.clear();
        self.reached.push(Reached { bidder: root, offset: 0.0, weight: 0.0, distance: 0.0 });
        // The best way out so far: its length, and the reached bidder that goes to the diagonal.
        let (mut length, mut last) = (self.bidders[root].0, 0);
        let mut taken = DIAGONAL;
        let (mut distance, mut object) = self.scan::<true>(root, 0.0);
        while distance < length {
            let (block, lane) = (&mut self.objects[object / LANES], object % LANES);
            let (bidder, weight) = (self.owner[object] as usize, block.weight[lane]);
            if bidder == DIAGONAL as usize {
                (length, last, taken) =
                    (distance, self.source(object, weight, distance), object as u32);
                break;
            }
            (block.weight[lane], block.distance[lane]) = (f64::INFINITY, f64::INFINITY);
            let offset = distance - (self.cost(bidder, object) + weight);
            if offset + self.bidders[bidder].0 < length {
                (length, last) = (offset + self.bidders[bidder].0, self.reached.len());
            }
            self.reached.push(Reached { bidder, offset, weight, distance });
            (distance, object) = self.scan::<false>(bidder, offset);
        }
        for reached in &self.reached[1..] {
            let object = self.bidders[reached.bidder].1 as usize;
            self.objects[object / LANES].weight[object % LANES] =
                reached.weight + (length - reached.distance).larger(0.0);
        }
        loop {
            let Reached { bidder, weight, distance, .. } = self.reached[last];
            if taken != DIAGONAL {
                self.owner[taken as usize] = bidder as u32;
            }
            taken = std::mem::replace(&mut self.bidders[bidder].1, taken);
            if last == 0 {
                return;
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
    fn survey(&self) -> Certificate {
        let (kernel, metric) = (self.kernel, self.kernel.metric());
        let objects = &self.problem.sites[1].points;
        let (mut total, mut gap) = (Sum::default(), 0.0);
        let rows = self.table.chunks_exact(self.objects.len());
        for (&(diagonal, object), row) in self.bidders.iter().zip(rows) {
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
            total.add(cost);
            gap += (cost + weight - least) + f64::EPSILON * least.abs();
        }
        for (&point, _) in objects.iter().zip(&self.owner).filter(|(_, owner)| **owner == DIAGONAL)
        {
            total.add(self.problem.diagonal_cost(metric, point));
        }
        Certificate { total: total.value, gap }
    }

    fn edges(&self) -> Vec<Edge> {
        let partners = (0..).zip(&self.bidders).filter(|(_, bidder)| bidder.1 != DIAGONAL);
        let mut edges = Vec::with_capacity(self.bidders.len());
        edges.extend(partners.map(|(site, &(_, object))| Edge { ends: [site, object], mass: 1 }));
        edges
    }
}
