//! Arithmetic written once for one number and for eight at a time.
//!
//! Only correctly rounded operations are used, and no fused ones. So the results are bit-identical
//! on every instruction set, and between a lane and a scalar.

use std::ops::{Add, Div, Mul, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, u64x8};

use crate::numeric::float::{exponent_of, two_to};

pub(crate) const LANES: usize = 8;

const MANTISSA: u64 = (1 << 52) - 1;
/// Adding this to a whole number `n` leaves the exponent field of `2^n` in the low bits.
const BIASED: f64 = two_to(52) + 1023.0;

pub(crate) type Lanes<S> = f64x8<S>;

/// `f64` or [`Lanes`]. No operand is NaN.
pub(crate) trait Real:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// A constant of the same kind as `self`.
    fn like(self, value: f64) -> Self;
    fn larger(self, other: Self) -> Self;
    fn smaller(self, other: Self) -> Self;
    fn square_root(self) -> Self;
    /// `yes` where `self < limit`, and `no` elsewhere.
    fn if_below(self, limit: f64, yes: Self, no: Self) -> Self;
    /// The whole `e` and the `m` from 1 to 2 with `self = 2^e · m`, for a positive normal number.
    fn exponent_and_mantissa(self) -> (Self, Self);
    /// 2 to the power `self`, a whole number from -1022 to 1023.
    fn two_to(self) -> Self;
    /// Runs `body` in a function of its own, so that long code is not inlined into every loop that
    /// measures a cost.
    fn apart(self, body: impl FnOnce() -> Self) -> Self;
}

impl Real for f64 {
    #[inline(always)]
    fn like(self, value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        if self > other { self } else { other }
    }
    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        if self < other { self } else { other }
    }
    #[inline(always)]
    fn square_root(self) -> Self {
        self.sqrt()
    }
    #[inline(always)]
    fn if_below(self, limit: f64, yes: Self, no: Self) -> Self {
        if self < limit { yes } else { no }
    }
    #[inline(always)]
    fn exponent_and_mantissa(self) -> (Self, Self) {
        (f64::from(exponent_of(self)), Self::from_bits(self.to_bits() & MANTISSA | 1f64.to_bits()))
    }
    #[inline(always)]
    fn two_to(self) -> Self {
        Self::from_bits((self + BIASED).to_bits() << 52)
    }
    #[inline(never)]
    fn apart(self, body: impl FnOnce() -> Self) -> Self {
        body()
    }
}

impl<S: Simd> Real for Lanes<S> {
    #[inline(always)]
    fn like(self, value: f64) -> Self {
        Self::splat(self.simd, value)
    }
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        self.max(other)
    }
    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        self.min(other)
    }
    #[inline(always)]
    fn square_root(self) -> Self {
        self.sqrt()
    }
    #[inline(always)]
    fn if_below(self, limit: f64, yes: Self, no: Self) -> Self {
        self.simd_lt(limit).select(yes, no)
    }
    #[inline(always)]
    fn exponent_and_mantissa(self) -> (Self, Self) {
        let bits: u64x8<S> = self.bitcast();
        let exponent: Self = (bits >> 52 | two_to(52).to_bits()).bitcast();
        (exponent - BIASED, (bits & MANTISSA | 1f64.to_bits()).bitcast())
    }
    #[inline(always)]
    fn two_to(self) -> Self {
        ((self + BIASED).bitcast::<u64x8<S>>() << 52).bitcast()
    }
    #[inline(never)]
    fn apart(self, body: impl FnOnce() -> Self) -> Self {
        self.simd.vectorize(body)
    }
}

/// The least lane and the first position that holds it.
#[inline(always)]
pub(crate) fn least<S: Simd>(values: Lanes<S>) -> (f64, usize) {
    let least = values.reduce_min();
    (least, values.simd_eq(least).to_bitmask().trailing_zeros() as usize % LANES)
}

/// [`least`] over a run of blocks.
pub(crate) struct Argmin<S: Simd> {
    /// For each lane, its least value so far and the block that held it.
    values: Lanes<S>,
    blocks: Lanes<S>,
    count: f64,
}

impl<S: Simd> Argmin<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self {
            values: Lanes::splat(simd, f64::INFINITY),
            blocks: Lanes::splat(simd, 0.0),
            count: 0.0,
        }
    }

    #[inline(always)]
    pub fn meet(&mut self, values: Lanes<S>) {
        self.blocks = values.simd_lt(self.values).select(values.like(self.count), self.blocks);
        self.values = self.values.min(values);
        self.count += 1.0;
    }

    /// The least value, and a position in the run that holds it.
    #[inline(always)]
    pub fn found(&self) -> (f64, usize) {
        let (value, lane) = least(self.values);
        (value, self.blocks.to_array()[lane] as usize * LANES + lane)
    }
}

/// A lane whose value is least, ignoring the last three bits of the values. Those bits carry the
/// number of the lane through the reduction, which has a lower latency than [`least`].
#[inline(always)]
pub(crate) fn about_least<S: Simd>(values: Lanes<S>) -> usize {
    // Infinity would turn into NaN.
    let bits: u64x8<S> = values.min(f64::MAX).max(f64::MIN).bitcast();
    let lanes = u64x8::load_array(values.simd, [0, 1, 2, 3, 4, 5, 6, 7]);
    (bits & !7 | lanes).bitcast::<Lanes<S>>().reduce_min().to_bits() as usize % LANES
}

/// The values with infinity in one lane.
#[inline(always)]
pub(crate) fn without<S: Simd>(values: Lanes<S>, lane: usize) -> Lanes<S> {
    const LOW: f64 = f64::NEG_INFINITY;
    static WINDOW: [f64; 2 * LANES] = {
        let mut window = [LOW; 2 * LANES];
        window[LANES] = f64::INFINITY;
        window
    };
    values.max(Lanes::from_slice(values.simd, &WINDOW[LANES - lane % LANES..][..LANES]))
}

/// The positions of the set bits, lowest first.
pub(crate) struct Bits(pub u64);

impl Iterator for Bits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        if self.0 == 0 {
            return None;
        }
        let position = self.0.trailing_zeros();
        self.0 &= self.0 - 1;
        Some(position as usize)
    }
}
