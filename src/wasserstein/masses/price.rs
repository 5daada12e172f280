//! Fixed-point prices. A mass of 2^53 multiplies every rounding error by as much, so the slice
//! auction counts in 128-bit integers, where sums are exact.

use crate::metric::{exponent_of, two_to};

pub(super) type Price = i128;

/// Above every value, and still safe to add to one.
pub(super) const UNAVAILABLE: Price = 1 << 125;

/// Converts between costs and prices.
#[derive(Clone, Copy)]
pub(super) struct Currency {
    rate: f64,
    inverse: f64,
}

impl Currency {
    /// Costs up to `ceiling` get 120 bits, which leaves room for sums of a few.
    pub fn new(ceiling: f64) -> Self {
        let exponent = 119 - exponent_of(ceiling);
        Self {
            rate: two_to(exponent),
            inverse: two_to(-exponent),
        }
    }

    /// Rounds towards zero, so the price of a cost is never above it.
    #[inline]
    pub fn price(self, cost: f64) -> Price {
        (cost * self.rate) as Price
    }

    /// A few units in the last place off, for the tree and for totals.
    #[inline]
    pub fn cost(self, price: Price) -> f64 {
        let size = price.unsigned_abs();
        let size = ((size >> 63) as i64 as f64 * two_to(63) + (size as i64 & i64::MAX) as f64)
            * self.inverse;
        if price < 0 { -size } else { size }
    }

    /// A cost that is not above the price.
    #[inline]
    pub fn cost_below(self, price: Price) -> f64 {
        let cost = self.cost(price);
        cost - cost.abs() * two_to(-50)
    }

    /// A price below every exact sum that `f64` rounds to `value` or more.
    pub fn price_below(self, value: f64) -> Price {
        self.price(value - value.abs() * two_to(-51)) - 2
    }
}
