//! The Hungarian method's table of all costs, its objects' weights, and the scans of a row.
//!
//! Each scan names an object that the next one needs, and the fastest way to that object is an index
//! in the low bits of the numbers. The certificate counts what that rounding costs.

use fearless_simd::prelude::*;
use fearless_simd::u64x8;

use crate::error::Result;
use crate::geometry::kernel::Kernel;
use crate::numeric::lanes::{LANES, Lanes, without};
use crate::wasserstein::proof::problem::Problem;
use crate::wasserstein::steps::auction::{Market, Offer};

/// Not infinity, which an index in the low bits would turn into NaN.
const UNREACHED: f64 = f64::MAX;

/// Eight objects and their state in the current search.
#[repr(align(32))]
struct Objects {
    /// Infinite for padding, and for the objects that the search has settled.
    weight: [f64; LANES],
    /// The length of the shortest path so far; `UNREACHED` once settled.
    distance: [f64; LANES],
    /// Stored, so that a scan loads them as one vector.
    indices: [u64; LANES],
}

impl Objects {
    /// Their values, with their indices in the bits of `mask`.
    #[inline(always)]
    fn numbered<K: Kernel>(&self, kernel: K, values: Lanes<K::S>, mask: u64) -> Lanes<K::S> {
        let indices = u64x8::load_array(kernel.simd(), self.indices);
        (values.bitcast::<u64x8<K::S>>() & !mask | indices).bitcast()
    }
}

pub(super) struct Costs<K> {
    kernel: K,
    objects: Vec<Objects>,
    /// Every bidder's costs, block by block.
    table: Vec<[f64; LANES]>,
    /// Each bidder's cost to the diagonal, and what it has offered to pay in its last bid.
    bidders: Vec<[f64; 2]>,
    /// The low bits that are enough for an object's index.
    index_mask: u64,
}

impl<K: Kernel> Costs<K> {
    /// Every object starts at the weight `-d`.
    #[inline(always)]
    pub fn new(kernel: K, problem: &Problem) -> Result<Self> {
        let [bidders, objects] = problem.sites.map(|sites| &sites.points);
        let width = objects.len().div_ceil(LANES);
        let mut blocks = Vec::with_capacity(width);
        let problem = Problem { metric: kernel.metric(), ..*problem };
        for (column, points) in objects.chunks(LANES).enumerate() {
            let weight =
                |lane| points.get(lane).map_or(f64::INFINITY, |&p| -problem.diagonal_cost(p));
            blocks.push(Objects {
                weight: std::array::from_fn(weight),
                distance: [UNREACHED; LANES],
                indices: std::array::from_fn(|lane| (column * LANES + lane) as u64),
            });
        }
        let bidders = bidders.iter().map(|&point| [problem.diagonal_cost(point), f64::MIN]);
        Ok(Self {
            kernel,
            index_mask: (width * LANES).next_power_of_two() as u64 - 1,
            objects: blocks,
            table: problem.all_costs(kernel)?,
            bidders: bidders.collect(),
        })
    }

    /// The work of one scan.
    #[inline(always)]
    pub fn ticks(&self) -> usize {
        1 + self.objects.len() / 8
    }

    #[inline(always)]
    fn row(&self, bidder: usize) -> &[[f64; LANES]] {
        &self.table[bidder * self.objects.len()..][..self.objects.len()]
    }

    #[inline(always)]
    pub fn cost(&self, bidder: usize, object: usize) -> f64 {
        self.table[bidder * self.objects.len() + object / LANES][object % LANES]
    }

    #[inline(always)]
    pub fn weight(&self, object: usize) -> f64 {
        self.objects[object / LANES].weight[object % LANES]
    }

    #[inline(always)]
    pub fn set_weight(&mut self, object: usize, weight: f64) {
        self.objects[object / LANES].weight[object % LANES] = weight;
    }

    #[inline(always)]
    pub fn distance(&self, object: usize) -> f64 {
        self.objects[object / LANES].distance[object % LANES]
    }

    /// Takes an object out of the search, until its weight is set again.
    #[inline(always)]
    pub fn settle(&mut self, object: usize) {
        let (kernel, block, lane) =
            (self.kernel, &mut self.objects[object / LANES], object % LANES);
        // By whole vectors: the scan loads them at once, and would wait for narrower stores.
        block.weight = without(kernel.load(&block.weight), lane).to_array();
        block.distance = without(kernel.load(&block.distance), lane).min(UNREACHED).to_array();
    }

    /// Extends the paths through a bidder, whose values plus `offset` are their lengths, and
    /// returns the nearest unsettled object. The `FIRST` scan starts a new search.
    #[inline(always)]
    pub fn scan<const FIRST: bool>(&mut self, bidder: usize, offset: f64) -> usize {
        let (kernel, mask, row) = (self.kernel, self.index_mask, bidder * self.objects.len());
        let mut nearest = kernel.splat(f64::INFINITY);
        for (objects, costs) in self.objects.iter_mut().zip(&self.table[row..]) {
            let value = kernel.load(costs) + kernel.load(&objects.weight);
            let distance = match FIRST {
                true => value.min(UNREACHED),
                false => (value + offset).min(kernel.load(&objects.distance)),
            };
            objects.distance = distance.to_array();
            nearest = nearest.min(objects.numbered(kernel, distance, mask));
        }
        (nearest.reduce_min().to_bits() & mask) as usize
    }

    /// A bidder's least value, the diagonal's included.
    #[inline(always)]
    pub fn least(&self, bidder: usize) -> f64 {
        let mut least = self.kernel.splat(self.diagonal(bidder));
        for (objects, costs) in self.objects.iter().zip(self.row(bidder)) {
            least = least.min(self.kernel.load(costs) + self.kernel.load(&objects.weight));
        }
        least.reduce_min()
    }
}

/// Bids with ε = 0, after which each bidder that holds an object holds its best.
impl<K: Kernel> Market for Costs<K> {
    type Cost = f64;

    #[inline(always)]
    fn best(&mut self, bidder: usize) -> Offer<f64> {
        let (kernel, mask) = (self.kernel, self.index_mask);
        let [mut best, mut second] = [kernel.splat(UNREACHED); 2];
        for (objects, costs) in self.objects.iter().zip(self.row(bidder)) {
            let values = (kernel.load(costs) + kernel.load(&objects.weight)).min(UNREACHED);
            let values = objects.numbered(kernel, values, mask);
            (best, second) = (best.min(values), second.min(best.max(values)));
        }
        let least = best.reduce_min();
        let second = best.simd_eq(least).select(second, best).reduce_min();
        let object = (least.to_bits() & mask) as usize;
        Offer {
            object,
            value: self.cost(bidder, object) + self.weight(object),
            // Less what its index may have added.
            second: second - second.abs() * (mask as f64 * f64::EPSILON),
            step: 0.0,
        }
    }

    #[inline(always)]
    fn diagonal(&self, bidder: usize) -> f64 {
        self.bidders[bidder][0]
    }

    #[inline(always)]
    fn outlay(&self, bidder: usize) -> f64 {
        self.bidders[bidder][1]
    }

    #[inline(always)]
    fn set_outlay(&mut self, bidder: usize, outlay: f64) {
        self.bidders[bidder][1] = outlay;
    }

    #[inline(always)]
    fn raise(&mut self, object: usize, rise: f64) {
        let weights = &mut self.objects[object / LANES].weight;
        let rises = without(self.kernel.splat(0.0), object % LANES).min(rise);
        *weights = (self.kernel.load(weights) + rises).to_array();
    }
}
