//! The *savings* `d + d' - c` of the edges within each point's band, as 32-bit integers.
//!
//! In terms of savings a point's dual variable is `w + d`, which is not negative. The table's numbers
//! count units in their high bits. The low bits are 0 in a saving, and hold the point's slot in a dual
//! variable, so that the least of many sums also names its point.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, i32x8};

use super::paths::Matching;
use crate::error::Result;
use crate::geometry::bands::{BLOCKS, Bands, SEGMENT};
use crate::geometry::kernel::Kernel;
use crate::geometry::metric::Power;
use crate::numeric::float::{exponent_of, two_to};
use crate::numeric::lanes::{LANES, Real};
use crate::runtime::memory::{SOLVER_BYTES, ensure_memory};
use crate::wasserstein::proof::problem::Problem;
use crate::wasserstein::steps::partners::from_side;
use crate::wasserstein::steps::table::rough_costs;

/// Every cost of the diagonal is below the number 2 to this power.
const CEILING_BITS: i32 = 27;
/// Savings are computed in single precision, which is three times faster, unless the diagrams are
/// more than this many times as wide as they are high.
const WIDEST: f64 = 256.0;

/// One number for each point of a segment.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Cells(pub [[i32; LANES]; BLOCKS]);

/// A point's band, and where its row starts in a list of costs or savings.
#[derive(Clone, Copy)]
pub(super) struct Row {
    start: u32,
    first: u32,
    end: u32,
}

impl Row {
    /// A row that has not been computed yet.
    pub const MISSING: Self = Self { start: u32::MAX, first: 0, end: 0 };

    #[inline(always)]
    pub fn new(start: usize, band: Range<usize>) -> Self {
        Self { start: start as u32, first: band.start as u32, end: band.end as u32 }
    }

    #[inline(always)]
    pub fn is_missing(self) -> bool {
        self.start == u32::MAX
    }

    #[inline(always)]
    pub fn start(self) -> usize {
        self.start as usize
    }

    /// The band in blocks of eight points.
    #[inline(always)]
    pub fn blocks(self) -> Range<usize> {
        self.first as usize * BLOCKS..self.end as usize * BLOCKS
    }

    #[inline(always)]
    pub fn band(self) -> Range<usize> {
        self.first as usize..self.end as usize
    }
}

/// A block of points in single precision and in the table's units.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct RoughBlock {
    points: [[f32; LANES]; 2],
    diagonal: [f32; LANES],
}

#[derive(Default)]
pub(super) struct TableSide {
    pub rows: Vec<Row>,
    pub duals: Vec<Cells>,
    /// Empty if single precision is too coarse.
    rough: Vec<RoughBlock>,
}

impl TableSide {
    #[inline(always)]
    pub fn dual(&mut self, slot: usize) -> &mut i32 {
        &mut self.duals[slot / SEGMENT].0.as_flattened_mut()[slot % SEGMENT]
    }
}

#[derive(Default)]
pub(super) struct Table {
    pub sides: [TableSide; 2],
    pub cells: Vec<Cells>,
    index_bits: u32,
    /// The units in a cost of 1.
    rate: f64,
}

impl Table {
    /// Checks for the memory of the solve, in which every band may span the other diagram.
    pub fn reserve(&mut self, [a, b]: [&Bands; 2]) -> Result<()> {
        let most = a.points.len() * b.segments.len() + b.points.len() * a.segments.len();
        self.cells.clear();
        if self.cells.capacity() < most {
            self.cells = Vec::new();
            ensure_memory(
                1,
                most * size_of::<Cells>() + (a.points.len() + b.points.len()) * SOLVER_BYTES / 2,
            )?;
            self.cells.reserve_exact(most);
        }
        Ok(())
    }

    /// Starts without rows, and with all dual variables at 0 and without their slots.
    #[inline(always)]
    pub fn reset<K: Kernel>(
        &mut self,
        kernel: K,
        problem: &Problem,
        bands: [&Bands; 2],
        matching: &Matching,
    ) {
        let (metric, ceiling) = (kernel.metric(), problem.ceiling());
        // The low bits also hold a place in the tree of a search, which may have one more row.
        self.index_bits = (bands[0].points.len().max(bands[1].points.len()) + 1)
            .next_multiple_of(SEGMENT)
            .next_power_of_two()
            .ilog2();
        let exponent = CEILING_BITS - 1 - self.index_bits as i32 - exponent_of(ceiling);
        let (scale, rate) = match metric.power {
            Power::Two => (two_to(exponent >> 1), two_to(exponent & !1)),
            _ => (two_to(exponent), two_to(exponent)),
        };
        self.rate = rate;
        let origin = bands[1].points[bands[1].points.len() / 2];
        let scale = scale * metric.zoom;
        let extent = kernel.vectorize(
            #[inline(always)]
            || {
                let mut extent = kernel.splat(0.0);
                for ((side, bands), vertices) in
                    self.sides.iter_mut().zip(bands).zip(&matching.sides)
                {
                    side.rows.clear();
                    side.rows.resize(bands.points.len(), Row::MISSING);
                    side.duals.clear();
                    side.duals.resize(bands.segments.len(), Cells([[0; LANES]; BLOCKS]));
                    side.rough.clear();
                    for (block, diagonal) in
                        bands.segments.as_flattened().iter().zip(vertices.diagonal.as_chunks().0)
                    {
                        let x = (kernel.load(&block.0[0]) - origin[0]) * scale;
                        let y = (kernel.load(&block.0[1]) - origin[1]) * scale;
                        extent = extent.max(x.abs().max(y.abs()));
                        let diagonal = (kernel.load(diagonal) * rate).max(-1e30);
                        let points = [narrow::<K>(x).to_array(), narrow::<K>(y).to_array()];
                        side.rough.push(RoughBlock {
                            points,
                            diagonal: narrow::<K>(diagonal).to_array(),
                        });
                    }
                }
                extent.reduce_max()
            },
        );
        let height =
            if metric.power == Power::Two { (ceiling * rate).sqrt() } else { ceiling * rate };
        if metric.needs_powers() || !(extent < WIDEST * height && scale.is_normal()) {
            self.sides.iter_mut().for_each(|side| side.rough.clear());
        }
    }

    /// The bits of a number that hold a slot.
    #[inline(always)]
    pub fn index_mask(&self) -> i32 {
        (1 << self.index_bits) - 1
    }

    /// The number of a dual variable `w + d`, which is at most twice the largest cost of the diagonal.
    #[inline(always)]
    pub fn number(&self, dual: f64) -> i32 {
        ((dual * self.rate).larger(0.0) as i32) << self.index_bits
    }

    /// Computes the savings of these `slots` of a side. The objects' rows wait until a search needs them.
    #[inline(never)]
    pub fn add_rows<K: Kernel>(
        &mut self,
        kernel: K,
        bands: [&Bands; 2],
        diagonal: [&[f64]; 2],
        side: usize,
        slots: Range<usize>,
    ) {
        let ([own, other], bits, rate) =
            (from_side(&mut self.sides, side), self.index_bits, self.rate);
        let (points, others, cells) = (&bands[side].points, bands[1 - side], &mut self.cells);
        kernel.vectorize(
            #[inline(always)]
            || {
                for slot in slots {
                    let band = others.band(kernel, points[slot]);
                    own.rows[slot] = Row::new(cells.len(), band.clone());
                    let mut row = Cells([[0; LANES]; BLOCKS]);
                    if let Some(RoughBlock { points, diagonal }) = own.rough.get(slot / LANES) {
                        let lane = slot % LANES;
                        let (from, diagonal) = ([points[0][lane], points[1][lane]], diagonal[lane]);
                        for blocks in &other.rough.as_chunks::<BLOCKS>().0[band] {
                            for (cell, block) in row.0.iter_mut().zip(blocks) {
                                let apart = f32x8::load_array_ref(kernel.simd(), &block.diagonal)
                                    + diagonal;
                                *cell = whole::<K>(
                                    apart - rough_costs(kernel, from, &block.points),
                                    bits,
                                );
                            }
                            cells.push(row);
                        }
                    } else {
                        for segment in band {
                            let far = &diagonal[1].as_chunks::<LANES>().0[segment * BLOCKS..];
                            for ((cell, block), far) in
                                row.0.iter_mut().zip(&others.segments[segment]).zip(far)
                            {
                                // A block of padding saves nothing.
                                if far[0] < 0.0 {
                                    *cell = [0; LANES];
                                    continue;
                                }
                                let saving = kernel.load(far) + diagonal[0][slot]
                                    - kernel.costs(points[slot], block);
                                *cell = whole::<K>(narrow::<K>(saving.max(0.0) * rate), bits);
                            }
                            cells.push(row);
                        }
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn narrow<K: Kernel>(values: crate::numeric::lanes::Lanes<K::S>) -> f32x8<K::S> {
    let (low, high) = values.split();
    low.narrow(high)
}

/// Savings as numbers of the table. An edge that is not useful saves 0.
#[inline(always)]
fn whole<K: Kernel>(savings: f32x8<K::S>, index_bits: u32) -> [i32; LANES] {
    (savings.max(0.0).to_int::<i32x8<K::S>>() << index_bits).to_array()
}
