//! Small diagrams: shortest augmenting paths (the Hungarian method) over a vector scan.
//!
//! It keeps the auction's weights with ε = 0, so one pass is exact, and the same gap proves it.
//! A step costs a scan of all objects, which beats the tree up to a few hundred of them.

use fearless_simd::prelude::*;

use super::problem::Problem;
use super::proof::{Certificate, Outcome};
use crate::diagram::plan::{DIAGONAL, Edge};
use crate::error::Result;
use crate::geometry::kernel::{Block, Kernel};
use crate::geometry::lanes::{LANES, Lanes, Real, least};
use crate::geometry::metric::Point;
use crate::geometry::total::Sum;

/// Up to this total mass the dense solver is the fastest, whatever the points.
pub(super) const FEW: u32 = 400;

/// Bidders join in steps of this prime, which is above every count: scattered, they need a third
/// fewer scans than by falling persistence.
const STRIDE: usize = 104_729;

/// Up to this many pairs, reading a cost from a table is faster than computing it again.
const TABLE_PAIRS: usize = 32_000;

/// The scanning, in blocks for each bidder, that takes about half as long as the auction.
const BLOCKS_PER_POINT: usize = 400;

/// `None` if the paths turn out so long that the auction is faster.
pub(super) fn solve<K: Kernel>(kernel: K, problem: &Problem) -> Result<Option<Outcome>> {
    kernel.vectorize(
        #[inline(always)]
        || {
            let mut dense = Dense::new(kernel, problem);
            let (count, mut work) = (problem.sites[0].len(), 0);
            for bidder in 0..count {
                let scans = dense.insert(bidder * STRIDE % count);
                problem.interrupt.step(scans * (1 + dense.objects.len() / 64))?;
                // Paths grow longer as the objects fill up, so the allowance grows with the square.
                work += (scans - 1) * dense.objects.len();
                if work > BLOCKS_PER_POINT * (bidder * bidder / count + count / 8 + 16)
                    && count + problem.sites[1].len() > FEW as usize
                {
                    return Ok(None);
                }
            }
            Ok(Some(problem.goal.judge(dense.survey(), || dense.edges())))
        },
    )
}

/// Eight objects and their state in the current search.
#[derive(Clone)]
struct Objects {
    points: Block,
    /// Infinite for padding, and for the objects that the search has settled.
    weight: [f64; LANES],
    /// The length of the shortest path so far; infinite once settled.
    distance: [f64; LANES],
}

impl Objects {
    /// Cost plus weight from a point, whose `costs` may be known.
    #[inline(always)]
    fn values<K: Kernel>(
        &self,
        kernel: K,
        point: Point,
        costs: Option<&[f64; LANES]>,
    ) -> Lanes<K::S> {
        let costs = match costs {
            Some(costs) => kernel.load(costs),
            None => kernel.costs(point, &self.points),
        };
        costs + kernel.load(&self.weight)
    }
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

struct Dense<'a, K> {
    kernel: K,
    problem: &'a Problem<'a>,
    objects: Vec<Objects>,
    /// Every bidder's costs, block by block, or nothing if they are too many for the cache.
    table: Vec<[f64; LANES]>,
    /// Each bidder's cost to the diagonal, and its object.
    bidders: Vec<(f64, u32)>,
    owner: Vec<u32>,
    reached: Vec<Reached>,
}

impl<'a, K: Kernel> Dense<'a, K> {
    #[inline(always)]
    fn new(kernel: K, problem: &'a Problem) -> Self {
        let [bidders, objects] = problem.sites.map(|sites| &sites.points);
        let diagonal = |point: &Point| problem.diagonal_cost(kernel.metric(), *point);
        let block = |points: &[Point]| Objects {
            points: Block::from_fn(|lane| points[lane.min(points.len() - 1)]),
            weight: std::array::from_fn(|lane| {
                points.get(lane).map_or(f64::INFINITY, |point| -diagonal(point))
            }),
            distance: [f64::INFINITY; LANES],
        };
        let blocks: Vec<Objects> = objects.chunks(LANES).map(block).collect();
        let mut table = Vec::new();
        if bidders.len() * objects.len() <= TABLE_PAIRS {
            table.reserve_exact(bidders.len() * blocks.len());
            for &point in bidders {
                for block in &blocks {
                    table.push(kernel.costs(point, &block.points).to_array());
                }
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

    /// Extends the paths through a bidder, and returns the nearest unsettled object's distance and index.
    #[inline(always)]
    fn scan<const FIRST: bool>(&mut self, bidder: usize, offset: f64) -> (f64, usize) {
        let (kernel, point) = (self.kernel, self.problem.sites[0].points[bidder]);
        let (mut nearest, mut place) = (kernel.splat(f64::INFINITY), kernel.splat(0.0));
        let mut index = kernel.splat(0.0);
        let blocks = self.objects.len();
        let row = self.table.get(bidder * blocks..(bidder + 1) * blocks).unwrap_or_default();
        for (block, objects) in self.objects.iter_mut().enumerate() {
            let mut distance = objects.values(kernel, point, row.get(block));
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
    /// Returns the number of scans.
    #[inline(always)]
    fn insert(&mut self, root: usize) -> usize {
        let [bidders, objects] = self.problem.sites.map(|sites| &sites.points);
        let metric = self.kernel.metric();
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
            let offset = distance - (metric.cost(bidders[bidder], objects[object]) + weight);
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
                return self.reached.len();
            }
            last = self.source(taken as usize, weight, distance);
        }
    }

    /// The first reached bidder whose scan gave an object this distance. Repeating the arithmetic
    /// along one path is cheaper than storing a predecessor in every scan.
    #[inline(always)]
    fn source(&self, object: usize, weight: f64, distance: f64) -> usize {
        let [bidders, objects] = self.problem.sites.map(|sites| &sites.points);
        let value = |reached: &Reached| {
            self.kernel.metric().cost(bidders[reached.bidder], objects[object]) + weight
        };
        self.reached
            .iter()
            .position(|reached| value(reached) + reached.offset <= distance)
            .unwrap_or(0)
    }

    #[inline(always)]
    fn survey(&self) -> Certificate {
        let (kernel, metric) = (self.kernel, self.kernel.metric());
        let [bidders, objects] = self.problem.sites.map(|sites| &sites.points);
        let (mut total, mut gap) = (Sum::default(), 0.0);
        let mut rows = self.table.chunks_exact(self.objects.len());
        for (&point, &(diagonal, object)) in bidders.iter().zip(&self.bidders) {
            let row = rows.next().unwrap_or_default();
            let mut least = kernel.splat(diagonal);
            for (block, objects) in self.objects.iter().enumerate() {
                least = least.min(objects.values(kernel, point, row.get(block)));
            }
            let least = least.reduce_min();
            let (cost, weight) = match object as usize {
                _ if object == DIAGONAL => (diagonal, 0.0),
                object => (
                    metric.cost(point, objects[object]),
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
        partners.map(|(site, &(_, object))| Edge { ends: [site, object], mass: 1 }).collect()
    }
}
