//! The two precisions in which the lattice is sampled: `f64`, and double-double arithmetic.

use std::ops::{Add, Mul, Sub};

use fearless_simd::prelude::*;

use crate::numeric::lanes::{LANES, Lanes};

pub(super) trait Number:
    Copy + Send + Sync + From<f64> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    /// A point's bump falls as `exp(-DECAY x²)` over `x` steps of the lattice. The trapezoid rule
    /// errs by about `exp(-π² / (2 DECAY))` of the squared norms.
    const DECAY: f64;
    /// The steps to either side after which a bump is cut off.
    const REACH: usize;
    const ZERO: Self;

    fn over(self, divisor: f64) -> Self;
    fn exp_m1(self) -> Self;
    fn exp(self) -> Self;
    fn rounded(self) -> f64;
    /// The differences `p - q`, rounded to `f64`.
    fn differences<S: Simd>(simd: S, p: &[Self; LANES], q: &[Self; LANES]) -> Lanes<S>;
}

impl Number for f64 {
    const DECAY: f64 = 0.115;
    const REACH: usize = 16;
    const ZERO: Self = 0.0;

    #[inline(always)]
    fn over(self, divisor: f64) -> Self {
        self / divisor
    }
    #[inline(always)]
    fn exp_m1(self) -> Self {
        self.exp_m1()
    }
    #[inline(always)]
    fn exp(self) -> Self {
        self.exp()
    }
    #[inline(always)]
    fn rounded(self) -> f64 {
        self
    }
    #[inline(always)]
    fn differences<S: Simd>(simd: S, p: &[Self; LANES], q: &[Self; LANES]) -> Lanes<S> {
        Lanes::load_array_ref(simd, p) - Lanes::load_array_ref(simd, q)
    }
}

/// About 31 digits, by the arithmetic of Dekker (1971).
#[derive(Clone, Copy, Debug)]
pub(super) struct Double {
    high: f64,
    low: f64,
}

impl Double {
    /// For `|high| >= |low|`.
    #[inline(always)]
    fn normalised(high: f64, low: f64) -> Self {
        let sum = high + low;
        Self { high: sum, low: low - (sum - high) }
    }
}

impl From<f64> for Double {
    #[inline(always)]
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Add for Double {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let sum = self.high + other.high;
        let part = sum - self.high;
        let lost = (self.high - (sum - part)) + (other.high - part);
        Self::normalised(sum, lost + (self.low + other.low))
    }
}

impl Sub for Double {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + Self { high: -other.high, low: -other.low }
    }
}

impl Mul for Double {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let product = self.high * other.high;
        let lost = self.high.mul_add(other.high, -product);
        Self::normalised(product, lost + (self.high * other.low + self.low * other.high))
    }
}

impl Number for Double {
    const DECAY: f64 = 0.07;
    const REACH: usize = 31;
    const ZERO: Self = Self { high: 0.0, low: 0.0 };

    #[inline(always)]
    fn over(self, divisor: f64) -> Self {
        let quotient = self.high / divisor;
        Self::normalised(quotient, ((-quotient).mul_add(divisor, self.high) + self.low) / divisor)
    }

    /// Halves the argument until it is small, sums Taylor's series, and undoes each halving by
    /// `exp_m1(2x) = exp_m1(x) (exp_m1(x) + 2)`.
    #[inline(always)]
    fn exp_m1(self) -> Self {
        let (mut small, mut halvings) = (self, 0);
        while small.high.abs() > 1.0 / 64.0 {
            (small, halvings) = (small * 0.5.into(), halvings + 1);
        }
        let mut result = Self::ZERO;
        for term in (1..=13).rev() {
            result = (result + 1.0.into()) * small.over(term.into());
        }
        (0..halvings).fold(result, |result, _| result * (result + 2.0.into()))
    }

    /// For a negative argument the error is absolute, which is what a bump's samples need.
    #[inline(always)]
    fn exp(self) -> Self {
        self.exp_m1() + 1.0.into()
    }

    #[inline(always)]
    fn rounded(self) -> f64 {
        self.high
    }

    #[inline(always)]
    fn differences<S: Simd>(simd: S, p: &[Self; LANES], q: &[Self; LANES]) -> Lanes<S> {
        let difference = |i: usize| (p[i].high - q[i].high) + (p[i].low - q[i].low);
        Lanes::load_array(simd, std::array::from_fn(difference))
    }
}
