//! Small diagrams: shortest augmenting paths (the Hungarian method) over a vector scan.
//!
//! It keeps the auction's weights with ε = 0, so one pass is exact, and the same gap proves it.
//! A step costs a scan of all objects, which beats the tree up to a few hundred of them.

use fearless_simd::prelude::*;

use super::Problem;
use super::scaling::{Outcome, Standing};
use crate::error::Result;
use crate::kernel::{Block, Kernel};
use crate::lanes::{LANES, Real, least};
use crate::metric::Point;
use crate::sites::{DIAGONAL, Edge};
use crate::total::Sum;

pub(super) fn solve<K: Kernel>(kernel: K, problem: &Problem) -> Result<Outcome> {
    kernel.vectorize(
        #[inline(always)]
        || {
            let mut dense = Dense::new(kernel, problem);
            // The optimum for some of the bidders, less the objects' diagonal, bounds the whole.
            let mut partial = 0.0;
            for bidder in 0..problem.sites[0].len() {
                partial += dense.insert(bidder)?;
            }
            let _ = partial;
            Ok(problem.goal.judge(dense.survey(), || dense.edges()))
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
    /// The bidder that this path comes from.
    from: [f64; LANES],
}

struct Dense<'a, K> {
    kernel: K,
    problem: &'a Problem<'a>,
    objects: Vec<Objects>,
    /// Each bidder's cost to the diagonal, and its object.
    bidders: Vec<(f64, u32)>,
    owner: Vec<u32>,
    /// The objects that the search has settled, with their weights less their distances.
    settled: Vec<(usize, f64, f64)>,
}

impl<'a, K: Kernel> Dense<'a, K> {
    #[inline(always)]
    fn new(kernel: K, problem: &'a Problem) -> Self {
        let [bidders, objects] = problem.sites.map(|sites| &sites.points);
        let diagonal = |point: &Point| problem.diagonal_cost(kernel.metric(), *point);
        let block = |points: &[Point]| Objects {
            points: Block::from_fn(|lane| points[lane.min(points.len() - 1)]),
            weight: std::array::from_fn(|lane| {
                points
                    .get(lane)
                    .map_or(f64::INFINITY, |point| -diagonal(point))
            }),
            distance: [f64::INFINITY; LANES],
            from: [0.0; LANES],
        };
        Self {
            kernel,
            problem,
            objects: objects.chunks(LANES).map(block).collect(),
            bidders: bidders
                .iter()
                .map(|point| (diagonal(point), DIAGONAL))
                .collect(),
            owner: vec![DIAGONAL; objects.len()],
            settled: Vec::new(),
        }
    }

    /// Extends the paths through a bidder, and returns the nearest unsettled object's distance and index.
    #[inline(always)]
    fn scan<const FIRST: bool>(&mut self, bidder: usize, offset: f64) -> (f64, usize) {
        let (kernel, point) = (self.kernel, self.problem.sites[0].points[bidder]);
        let (mut nearest, mut place) = (kernel.splat(f64::INFINITY), kernel.splat(0.0));
        let (mut index, from) = (kernel.splat(0.0), kernel.splat(bidder as f64));
        for objects in &mut self.objects {
            let mut distance = kernel.costs(point, &objects.points) + kernel.load(&objects.weight);
            if FIRST {
                objects.from = from.to_array();
            } else {
                let known = kernel.load(&objects.distance);
                distance += offset;
                objects.from = distance
                    .simd_lt(known)
                    .select(from, kernel.load(&objects.from))
                    .to_array();
                distance = distance.min(known);
            }
            objects.distance = distance.to_array();
            place = distance.simd_lt(nearest).select(index, place);
            nearest = nearest.min(distance);
            index += 1.0;
        }
        let (distance, lane) = least(nearest);
        (distance, place.to_array()[lane] as usize * LANES + lane)
    }

    /// Dijkstra's search from a new bidder to a free object, or to some bidder's diagonal.
    #[inline(always)]
    fn insert(&mut self, root: usize) -> Result<f64> {
        let [bidders, objects] = self.problem.sites.map(|sites| &sites.points);
        let (mut length, mut last) = (self.bidders[root].0, root);
        let mut taken = DIAGONAL;
        let (mut distance, mut object) = self.scan::<true>(root, 0.0);
        while distance < length {
            let (block, lane) = (&mut self.objects[object / LANES], object % LANES);
            let owner = self.owner[object] as usize;
            if owner == DIAGONAL as usize {
                (length, last, taken) = (distance, block.from[lane] as usize, object as u32);
                break;
            }
            let weight = std::mem::replace(&mut block.weight[lane], f64::INFINITY);
            block.distance[lane] = f64::INFINITY;
            self.settled.push((object, weight, distance));
            let offset =
                distance - (self.kernel.metric().cost(bidders[owner], objects[object]) + weight);
            if offset + self.bidders[owner].0 < length {
                (length, last) = (offset + self.bidders[owner].0, owner);
            }
            (distance, object) = self.scan::<false>(owner, offset);
        }
        self.problem
            .watch
            .step((1 + self.settled.len()) * (1 + self.objects.len() / 64))?;
        for (object, weight, distance) in self.settled.drain(..) {
            self.objects[object / LANES].weight[object % LANES] =
                weight + (length - distance).larger(0.0);
        }
        loop {
            if taken != DIAGONAL {
                self.owner[taken as usize] = last as u32;
            }
            taken = std::mem::replace(&mut self.bidders[last].1, taken);
            if last == root {
                return Ok(length);
            }
            last = self.objects[taken as usize / LANES].from[taken as usize % LANES] as usize;
        }
    }

    #[inline(always)]
    fn survey(&self) -> Standing {
        let (kernel, metric) = (self.kernel, self.kernel.metric());
        let [bidders, objects] = self.problem.sites.map(|sites| &sites.points);
        let (mut total, mut gap) = (Sum::default(), 0.0);
        for (&point, &(diagonal, object)) in bidders.iter().zip(&self.bidders) {
            let mut least = kernel.splat(diagonal);
            for objects in &self.objects {
                least =
                    least.min(kernel.costs(point, &objects.points) + kernel.load(&objects.weight));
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
        for (&point, _) in objects
            .iter()
            .zip(&self.owner)
            .filter(|(_, owner)| **owner == DIAGONAL)
        {
            total.add(self.problem.diagonal_cost(metric, point));
        }
        Standing {
            total: total.value,
            gap,
        }
    }

    fn edges(&self) -> Vec<Edge> {
        let partners = (0..)
            .zip(&self.bidders)
            .filter(|(_, bidder)| bidder.1 != DIAGONAL);
        partners
            .map(|(site, &(_, object))| Edge {
                ends: [site, object],
                mass: 1,
            })
            .collect()
    }
}
