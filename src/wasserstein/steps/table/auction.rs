//! Bids on small diagrams (paper, section 4, "Bidding"): a bidder scans its row of the table of
//! rounded costs.
//!
//! Invariant: costs, duals and ε are whole units of the table, and each entry of `duals` has its
//! point's index in its low bits.

use super::costs::{CostTable, IntLanes};
use crate::error::Result;
use crate::geometry::kernel::Kernel;
use crate::geometry::metric::Point;
use crate::numeric::float::two_to;
use crate::numeric::lanes::{LANES, Real};
use crate::runtime::Context;
use crate::wasserstein::steps::auction::{Market, Offer, Round};
use crate::wasserstein::steps::partners::{Partners, from_side};

/// A bid stops this share of ε short of the second best, so that its object is still the best at
/// the true costs. A larger share saves shortest paths, and takes more bids.
const RESERVE: f64 = 0.05;

pub struct TableAuction<'a, K> {
    kernel: K,
    pub table: CostTable<'a, K>,
    pub partners: Partners,
    /// The largest and the mean diagonal cost.
    pub ceiling: f64,
    pub mean: f64,
    pub diagonal: [Vec<i32>; 2],
    pub duals: [Vec<IntLanes>; 2],
}

impl<'a, K: Kernel> TableAuction<'a, K> {
    /// All points start free, with the dual `-d`.
    pub fn new(kernel: K, points: [&'a [Point]; 2], diagonal: &[Vec<f64>; 2]) -> Result<Self> {
        let (counts, costs) = (points.map(<[_]>::len), diagonal.iter().flatten());
        let (ceiling, sum) =
            costs.fold((two_to(-60), 0.0), |(most, sum), &cost| (cost.larger(most), sum + cost));
        let mean = sum / (counts[0] + counts[1]) as f64;
        let table = CostTable::new(kernel, points, ceiling, mean)?;
        let diagonal = diagonal
            .each_ref()
            .map(|costs| Vec::from_iter(costs.iter().map(|&cost| table.number(cost))));
        let duals = [0, 1].map(|side| table.duals(side, diagonal[side].iter().map(|cost| -cost)));
        let partners = Partners::none(counts);
        Ok(Self { kernel, table, partners, ceiling, mean, diagonal, duals })
    }

    /// Starts from the `duals` of `side`. Bidders' duals give the objects the lowest feasible ones.
    pub fn start_from(&mut self, side: usize, duals: &[f64]) {
        let numbers = duals.iter().map(|&dual| self.table.number(dual));
        self.duals[1] = if side == 1 {
            self.table.duals(1, numbers)
        } else {
            self.table.duals(1, self.lowest_duals(numbers.map(|dual| -dual)))
        };
    }

    /// The lowest duals of the objects at which no bidder has a value below its entry of `values`.
    pub fn lowest_duals(&self, values: impl Iterator<Item = i32>) -> impl Iterator<Item = i32> {
        let mut lowest = self.table.duals(1, self.diagonal[1].iter().map(|cost| -cost));
        self.kernel.vectorize(
            #[inline(always)]
            || {
                for (bidder, value) in values.enumerate() {
                    self.table.raise_to(bidder, value, &mut lowest);
                }
            },
        );
        let numbers = lowest.into_iter().flat_map(|vector| vector.0).take(self.diagonal[1].len());
        numbers.map(|number| number & -self.table.one())
    }

    #[inline(always)]
    pub fn dual(&self, side: usize, point: usize) -> i32 {
        self.duals[side][point / LANES].0[point % LANES] - point as i32
    }

    /// Returns false if `patience` bids for each point of `side` are not enough.
    pub fn round(
        &mut self,
        side: usize,
        epsilon: f64,
        patience: usize,
        context: &Context,
    ) -> Result<bool> {
        let step = self.table.number(epsilon).max(self.table.one());
        let reserve = self.table.number(epsilon * RESERVE);
        let [held, owners] = from_side(&mut self.partners.0, side);
        let [bidders, objects] = from_side(&mut self.duals, side);
        let market = Bidders {
            table: &mut self.table,
            side,
            diagonal: &self.diagonal[side],
            bidders,
            objects,
            step,
            reserve,
        };
        self.kernel.vectorize(
            #[inline(always)]
            || {
                // Moving `market` into the closure keeps its fields in registers.
                let mut market = market;
                Round { market: &mut market, held, owners }.run(side == 0, patience, context)
            },
        )
    }
}

struct Bidders<'t, 'a, K> {
    table: &'t mut CostTable<'a, K>,
    side: usize,
    diagonal: &'t [i32],
    bidders: &'t mut [IntLanes],
    objects: &'t mut [IntLanes],
    step: i32,
    reserve: i32,
}

impl<K: Kernel> Market for Bidders<'_, '_, K> {
    type Cost = i32;

    #[inline(always)]
    fn best(&mut self, bidder: usize) -> Offer<i32> {
        let [least, second] = self.table.best_two(self.side, bidder, self.objects);
        let units = -self.table.one();
        let second = (second & units).min(self.diagonal[bidder]) - self.reserve;
        Offer { object: (least & !units) as usize, value: least & units, second, step: self.step }
    }

    #[inline(always)]
    fn diagonal(&self, bidder: usize) -> i32 {
        self.diagonal[bidder]
    }

    #[inline(always)]
    fn outlay(&self, bidder: usize) -> i32 {
        bidder as i32 - self.bidders[bidder / LANES].0[bidder % LANES]
    }

    #[inline(always)]
    fn set_outlay(&mut self, bidder: usize, outlay: i32) {
        self.bidders[bidder / LANES].0[bidder % LANES] = bidder as i32 - outlay;
    }

    #[inline(always)]
    fn raise(&mut self, object: usize, rise: i32) {
        self.table.raise(self.objects, object, rise);
    }
}
