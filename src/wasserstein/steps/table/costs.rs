//! All the costs of a small problem, rounded to 32-bit integers, so that eight fit in one vector.
//!
//! A *number* of the table counts units of cost in its high bits. Its low bits are 0 in a cost, and
//! hold the point's index in a dual, so that the least sum of the two also names its object.
//!
//! Invariant: no cost in the table is more than [`CostTable::error`] above the true one.

use std::cell::Cell;

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, i32x8};

use crate::error::Result;
use crate::geometry::kernel::{Block, Kernel};
use crate::geometry::metric::{Norm, Point, Power};
use crate::numeric::float::two_to;
use crate::numeric::lanes::{Bits, LANES, Real};
use crate::runtime::memory::{SOLVER_BYTES, ensure_memory};
use crate::wasserstein::steps::partners::from_side;

/// A side has at most this many points, as their indices take bits from the costs.
pub const MOST_POINTS: usize = 4096;
/// The largest diagonal cost has the number `1 << CEILING_BITS`.
const CEILING_BITS: i32 = 28;
/// Costs are clamped to this. It exceeds any two diagonal costs, and leaves room to add a dual.
const DEAREST: i32 = 3 << CEILING_BITS;
/// The dual of a row's unused lanes: above every value, and still safe to add a cost to.
const UNAVAILABLE: i32 = 4 << CEILING_BITS;
/// Rows are read this many vectors at a time.
const GROUP: usize = 4;
/// Coordinates are rounded to single precision, which is three times faster, unless that may move
/// a cost by more than this share of the mean cost of the diagonal.
const LARGEST_ERROR: f64 = two_to(-10);
const NO_ROW: u32 = u32::MAX;

#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct IntLanes(pub [i32; LANES]);

thread_local! {
    /// The last table's memory. Allocating it again would take as long as filling it.
    static SPARE_CELLS: Cell<Vec<IntLanes>> = const { Cell::new(Vec::new()) };
}

struct TableSide<'a> {
    points: &'a [Point],
    /// The scaled coordinates in single precision, or nothing if that would be too inexact.
    rough: Vec<[[f32; LANES]; 2]>,
    /// The number of vectors in a row of costs to this side.
    width: usize,
    /// Where each point's row starts in `cells`, or `NO_ROW`.
    rows: Vec<u32>,
}

pub struct CostTable<'a, K> {
    kernel: K,
    sides: [TableSide<'a>; 2],
    cells: Vec<IntLanes>,
    filled: usize,
    index_bits: u32,
    /// The cost of one unit, and its inverse.
    pub unit: f64,
    rate: f64,
    pub error: f64,
}

impl<'a, K: Kernel> CostTable<'a, K> {
    /// Fills the bidders' rows; an object's row is filled when it first bids. `ceiling` and `mean`
    /// are the largest and the mean diagonal cost.
    pub fn new(kernel: K, points: [&'a [Point]; 2], ceiling: f64, mean: f64) -> Result<Self> {
        let widths = points.map(|points| points.len().div_ceil(LANES * GROUP) * GROUP);
        let index_bits = (widths[0].max(widths[1]) * LANES).next_power_of_two().ilog2();
        let unit = ceiling * two_to(index_bits as i32 - CEILING_BITS);
        let (metric, rate, origin) = (kernel.metric(), 1.0 / unit, points[1][points[1].len() / 2]);

        let offsets = points
            .into_iter()
            .flatten()
            .map(|point| (point[0] - origin[0]).abs().larger((point[1] - origin[1]).abs()));
        // Four coordinates make a length, and each is rounded by 2^-24 of its offset at most.
        let blur = offsets.fold(0.0, f64::larger) * metric.zoom * two_to(-21);
        let (scale, error) = match (metric.norm, metric.power) {
            (Norm::Other(_), _) => (0.0, f64::INFINITY),
            (_, Power::One) => (rate, blur),
            (_, Power::Two) => (rate.sqrt(), blur * (4.0 * ceiling.sqrt() + blur)),
            _ => (0.0, f64::INFINITY),
        };
        let is_rough = error <= mean * LARGEST_ERROR;
        let side = |side: usize| {
            let mut rough = vec![[[0.0; LANES]; 2]; if is_rough { widths[side] } else { 0 }];
            for (block, points) in rough.iter_mut().zip(points[side].chunks(LANES)) {
                for (lane, point) in points.iter().enumerate() {
                    for axis in 0..2 {
                        block[axis][lane] =
                            ((point[axis] - origin[axis]) * metric.zoom * scale) as f32;
                    }
                }
            }
            TableSide {
                points: points[side],
                rough,
                width: widths[side],
                rows: vec![NO_ROW; points[side].len()],
            }
        };
        // The arithmetic adds a few roundings of a cost of up to three times the ceiling.
        let error = if is_rough { error } else { 0.0 } + ceiling * two_to(-19);

        let mut cells = SPARE_CELLS.take();
        let most = points[0].len() * widths[1] + points[1].len() * widths[0];
        if cells.len() < most {
            drop(cells);
            // The arcs for the shortest paths must still fit beside the table.
            let arcs = 2 * SOLVER_BYTES * (points[0].len() + points[1].len());
            ensure_memory(most * size_of::<IntLanes>() + arcs, 1)?;
            cells = vec![IntLanes([0; LANES]); most];
        }
        let mut table = Self {
            kernel,
            sides: [side(0), side(1)],
            cells,
            filled: 0,
            index_bits,
            unit,
            rate,
            error,
        };
        table.add_rows(0, 0..points[0].len());
        Ok(table)
    }

    #[inline(never)]
    fn add_rows(&mut self, side: usize, bidders: std::ops::Range<usize>) {
        let (kernel, bits, rate) = (self.kernel, self.index_bits, self.rate as f32);
        let [own, other] = from_side(&mut self.sides, side);
        let rows = self.cells[self.filled..].chunks_exact_mut(other.width);
        let filled = &mut self.filled;
        kernel.vectorize(
            #[inline(always)]
            || {
                let dearest = f32x8::splat(kernel.simd(), (DEAREST >> bits) as f32);
                for (bidder, row) in bidders.zip(rows) {
                    own.rows[bidder] = *filled as u32;
                    *filled += other.width;
                    let store = |cell: &mut IntLanes, costs: f32x8<K::S>| {
                        cell.0 = (costs.min(dearest).to_int::<i32x8<K::S>>() << bits).to_array();
                    };
                    if let Some(block) = own.rough.get(bidder / LANES) {
                        let from = [block[0][bidder % LANES], block[1][bidder % LANES]];
                        let groups = row
                            .as_chunks_mut::<GROUP>()
                            .0
                            .iter_mut()
                            .zip(other.rough.as_chunks::<GROUP>().0);
                        for (cells, blocks) in groups {
                            for (cell, block) in cells.iter_mut().zip(blocks) {
                                store(cell, rough_costs(kernel, from, block));
                            }
                        }
                    } else {
                        for (first, cell) in (0..).step_by(LANES).zip(row) {
                            let block = Block::from_fn(|lane| {
                                other.points[(first + lane).min(other.points.len() - 1)]
                            });
                            let (low, high) = kernel.costs(own.points[bidder], &block).split();
                            store(cell, low.narrow(high) * rate);
                        }
                    }
                }
            },
        );
    }

    #[inline(always)]
    pub fn cost(&self, number: i32) -> f64 {
        f64::from(number >> self.index_bits) * self.unit
    }

    /// The number within one unit of `cost`, clamped between minus two ceilings and one ceiling.
    #[inline(always)]
    pub fn number(&self, cost: f64) -> i32 {
        let ceiling = two_to(CEILING_BITS - self.index_bits as i32);
        ((cost * self.rate).smaller(ceiling).larger(-2.0 * ceiling) as i32) << self.index_bits
    }

    #[inline(always)]
    pub fn one(&self) -> i32 {
        1 << self.index_bits
    }

    /// Packs one side's duals into vectors, each dual with its point's index in its low bits.
    pub fn duals(&self, side: usize, duals: impl Iterator<Item = i32>) -> Vec<IntLanes> {
        let mut vectors = vec![IntLanes([UNAVAILABLE; LANES]); self.sides[side].width];
        for (point, dual) in duals.enumerate() {
            vectors[point / LANES].0[point % LANES] = dual | point as i32;
        }
        vectors
    }

    #[inline(always)]
    fn row(&self, side: usize, bidder: usize, width: usize) -> &[IntLanes] {
        &self.cells[self.sides[side].rows[bidder] as usize..][..width]
    }

    #[inline(always)]
    fn load(&self, numbers: &IntLanes) -> i32x8<K::S> {
        i32x8::load_array_ref(self.kernel.simd(), &numbers.0)
    }

    /// A bidder's least value, whose low bits name the object, and most likely its second least. Of
    /// each four objects a quarter of the row apart, only the best competes for second place. That
    /// halves the work, and points so far apart in persistence are seldom rivals.
    #[inline(always)]
    pub fn best_two(&mut self, side: usize, bidder: usize, duals: &[IntLanes]) -> [i32; 2] {
        if side == 1 && self.sides[1].rows[bidder] == NO_ROW {
            self.add_rows(1, bidder..bidder + 1);
        }
        let quarter = duals.len() / GROUP;
        let row = self.row(side, bidder, duals.len());
        let [costs, duals] =
            [row, duals].map(|all| [0, 1, 2, 3].map(|part| &all[part * quarter..][..quarter]));
        let [mut best, mut second] = [i32x8::splat(self.kernel.simd(), UNAVAILABLE); 2];
        for place in 0..quarter {
            let mut values = self.load(&costs[0][place]) + self.load(&duals[0][place]);
            for part in 1..GROUP {
                values =
                    values.min(self.load(&costs[part][place]) + self.load(&duals[part][place]));
            }
            second = second.min(best.max(values));
            best = best.min(values);
        }
        let least = best.reduce_min();
        [least, best.simd_eq(least).select(second, best).reduce_min()]
    }

    /// Adds to one dual by a store of its whole vector. The next bid loads that vector, and would
    /// have to wait for a narrower store to reach the cache.
    #[inline(always)]
    pub fn raise(&self, duals: &mut [IntLanes], object: usize, rise: i32) {
        let (simd, duals) = (self.kernel.simd(), &mut duals[object / LANES]);
        let is_chosen =
            self.load(&IntLanes([0, 1, 2, 3, 4, 5, 6, 7])).simd_eq((object % LANES) as i32);
        let rises = is_chosen.select(i32x8::splat(simd, rise), i32x8::splat(simd, 0));
        duals.0 = (self.load(duals) + rises).to_array();
    }

    /// The least value of a bidder of side 0.
    #[inline(always)]
    pub fn least(&self, bidder: usize, duals: &[IntLanes]) -> i32 {
        let mut least = i32x8::splat(self.kernel.simd(), UNAVAILABLE);
        let row = self.row(0, bidder, duals.len());
        for (costs, duals) in row.as_chunks::<GROUP>().0.iter().zip(duals.as_chunks::<GROUP>().0) {
            for (costs, duals) in costs.iter().zip(duals) {
                least = least.min(self.load(costs) + self.load(duals));
            }
        }
        least.reduce_min() & -self.one()
    }

    /// Calls `visit` for each object whose value to `bidder`, of side 0, is below `limit`.
    #[inline(always)]
    pub fn below(
        &self,
        bidder: usize,
        duals: &[IntLanes],
        limit: i32,
        mut visit: impl FnMut(usize),
    ) {
        const WORD: usize = u64::BITS as usize;
        let row = self.row(0, bidder, duals.len()).as_chunks::<GROUP>().0;
        let words = row
            .chunks(WORD / LANES / GROUP)
            .zip(duals.as_chunks::<GROUP>().0.chunks(WORD / LANES / GROUP));
        for (word, (costs, duals)) in words.enumerate() {
            let mut below = 0;
            for (costs, duals) in costs.iter().zip(duals).rev() {
                for (costs, duals) in costs.iter().zip(duals).rev() {
                    below = below << LANES
                        | (self.load(costs) + self.load(duals)).simd_lt(limit).to_bitmask();
                }
            }
            for bit in Bits(below) {
                visit(word * WORD + bit);
            }
        }
    }

    /// Raises the objects' `duals` until `bidder` has no value below `value`.
    #[inline(always)]
    pub fn raise_to(&self, bidder: usize, value: i32, duals: &mut [IntLanes]) {
        let value = i32x8::splat(self.kernel.simd(), value);
        for (costs, duals) in self.row(0, bidder, duals.len()).iter().zip(duals) {
            duals.0 = self.load(duals).max(value - self.load(costs)).to_array();
        }
    }

    /// Takes an edge out of its bidder's row, so that no later scan of that row finds it.
    #[inline(always)]
    pub fn strike_out(&mut self, bidder: usize, object: usize) {
        self.cells[self.sides[0].rows[bidder] as usize + object / LANES].0[object % LANES] =
            DEAREST;
    }
}

impl<K> Drop for CostTable<'_, K> {
    fn drop(&mut self) {
        SPARE_CELLS.set(std::mem::take(&mut self.cells));
    }
}

/// The costs from one point to eight, at order 1 or 2 under the norm 1, 2 or infinity.
#[inline(always)]
pub fn rough_costs<K: Kernel>(kernel: K, from: [f32; 2], to: &[[f32; LANES]; 2]) -> f32x8<K::S> {
    let dx = f32x8::load_array_ref(kernel.simd(), &to[0]) - from[0];
    let dy = f32x8::load_array_ref(kernel.simd(), &to[1]) - from[1];
    let is_squared = kernel.metric().power == Power::Two;
    let length = match kernel.metric().norm {
        Norm::Two if is_squared => return dx * dx + dy * dy,
        Norm::Two => (dx * dx + dy * dy).sqrt(),
        Norm::One => dx.abs() + dy.abs(),
        _ => dx.abs().max(dy.abs()),
    };
    if is_squared { length * length } else { length }
}
