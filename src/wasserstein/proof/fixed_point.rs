//! Costs and duals in fixed point, called *prices*. A mass of 2^53 multiplies every rounding error
//! by as much, so the slice auction and the simplex method count in integers, where sums are exact.
//! Both use 64 bits, and the simplex method goes on with 128 if those are too few.

use std::ops::{Add, Neg, Sub};

use crate::numeric::float::{exponent_of, two_to};

pub trait Integer:
    Copy + Send + Sync + Ord + From<i32> + Add<Output = Self> + Sub<Output = Self> + Neg<Output = Self>
{
    /// The bits that the largest diagonal cost takes. The rest leave room for sums of a few prices.
    const BITS: i32;
    /// A price above every diagonal cost.
    const HIGHEST: Self;

    /// `plus` and `minus` wrap around on overflow.
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;

    /// Rounds towards zero.
    fn from_float(value: f64) -> Self;
    fn to_float(self) -> f64;
}

impl Integer for i64 {
    const BITS: i32 = 59;
    const HIGHEST: Self = 1 << <Self as Integer>::BITS;

    fn plus(self, other: Self) -> Self {
        self.wrapping_add(other)
    }

    fn minus(self, other: Self) -> Self {
        self.wrapping_sub(other)
    }

    fn from_float(value: f64) -> Self {
        value as Self
    }

    fn to_float(self) -> f64 {
        self as f64
    }
}

impl Integer for i128 {
    const BITS: i32 = 123;
    const HIGHEST: Self = 1 << <Self as Integer>::BITS;

    fn plus(self, other: Self) -> Self {
        self.wrapping_add(other)
    }

    fn minus(self, other: Self) -> Self {
        self.wrapping_sub(other)
    }

    /// Converts two halves with one instruction each. A cast would call a routine with branches.
    #[inline]
    fn from_float(value: f64) -> Self {
        let high = (value * two_to(-63)) as i64;
        (Self::from(high) << 63) + Self::from((value - high as f64 * two_to(63)) as i64)
    }

    fn to_float(self) -> f64 {
        self as f64
    }
}

#[derive(Clone, Copy)]
pub struct FixedPoint {
    rate: f64,
    /// The cost of a price of 1.
    pub unit: f64,
    /// An edge of this cost costs more than sending both its ends to the diagonal.
    dearest: f64,
}

impl FixedPoint {
    pub fn new<P: Integer>(ceiling: f64, headroom: i32) -> Self {
        let exponent = P::BITS - headroom - 1 - exponent_of(ceiling);
        Self { rate: two_to(exponent), unit: two_to(-exponent), dearest: 3.0 * ceiling }
    }

    /// The least ε for which the fractions of ε that the auction uses are still whole prices.
    pub fn finest(self) -> f64 {
        64.0 * self.unit
    }

    /// Rounds towards zero, so the price of a cost is never above that cost.
    #[inline]
    pub fn price<P: Integer>(self, cost: f64) -> P {
        P::from_float(cost * self.rate)
    }

    /// Like [`Self::price`], but clamps the cost to `dearest`, so that sums stay in range.
    #[inline]
    pub fn arc_price<P: Integer>(self, cost: f64) -> P {
        self.price(cost.min(self.dearest))
    }

    #[inline]
    pub fn cost(self, price: impl Integer) -> f64 {
        price.to_float() * self.unit
    }

    /// Two costs whose sum is the price, to 106 bits.
    pub fn split<P: Integer>(self, price: P) -> [f64; 2] {
        let high = self.cost(price);
        [high, self.cost(price - self.price(high))]
    }

    /// A cost that is not above the price.
    #[inline]
    pub fn cost_below(self, price: impl Integer) -> f64 {
        let cost = self.cost(price);
        cost - cost.abs() * two_to(-51)
    }

    /// A price below every exact sum that `f64` rounds to `value` or more.
    pub fn price_below<P: Integer>(self, value: f64) -> P {
        self.price::<P>(value - value.abs() * two_to(-51)) - P::from(2)
    }
}
