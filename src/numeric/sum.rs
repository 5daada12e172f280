//! Sums and norms that neither overflow nor lose digits.

use crate::numeric::float::{exponent_of, two_to};
use crate::numeric::lanes::Real;

/// A sum of non-negative terms with Kahan's compensation: the error does not grow with their
/// number.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sum {
    pub value: f64,
    excess: f64,
}

impl Sum {
    #[inline(always)]
    pub fn add(&mut self, term: f64) {
        let term = term - self.excess;
        let value = self.value + term;
        self.excess = if value.is_finite() { (value - self.value) - term } else { 0.0 };
        self.value = value;
    }
}

/// `(Σ mass · length^order)^(1/order)` over `(length, mass)`, or the longest for order infinity.
pub(crate) fn combine(lengths: &[(f64, u64)], order: f64) -> f64 {
    let longest = lengths.iter().fold(0.0, |longest, &(length, _)| length.larger(longest));
    if order == f64::INFINITY || longest == 0.0 || longest == f64::INFINITY {
        return longest;
    }
    // Scaling by a power of two is exact, but leaves the longest length anywhere from 1 to 2, which
    // a high power would overflow. So only the orders 1 and 2 use it.
    let exponent = exponent_of(longest).clamp(-1000, 1000);
    let (unit, inverse) = (two_to(exponent), two_to(-exponent));
    match order {
        1.0 => sum(lengths, |length| length * inverse) * unit,
        2.0 => sum(lengths, |length| (length * inverse) * (length * inverse)).sqrt() * unit,
        _ => root(sum(lengths, |length| (length / longest).powf(order)), order) * longest,
    }
}

/// `value^(1/order)` for `value >= 1`. One step of Newton's method removes the error from rounding
/// `1 / order`, which at high orders is below the last place anyway.
fn root(value: f64, order: f64) -> f64 {
    let root = value.powf(1.0 / order);
    if order < 64.0 { root + root * (value / root.powf(order) - 1.0) / order } else { root }
}

fn sum(lengths: &[(f64, u64)], cost: impl Fn(f64) -> f64) -> f64 {
    // Four sums, as each step of one has to wait for the step before.
    let (mut sums, (fours, rest)) = ([Sum::default(); 4], lengths.as_chunks::<4>());
    let mut add = |terms: &[(f64, u64)]| {
        for (sum, &(length, mass)) in sums.iter_mut().zip(terms) {
            sum.add(cost(length) * mass as i64 as f64);
        }
    };
    fours.iter().for_each(|four| add(four));
    add(rest);
    let [mut sum, others @ ..] = sums;
    others.iter().for_each(|other| sum.add(other.value));
    sum.value
}

/// Interpolates linearly from `from` to `to`. As the step of a running weighted mean, it is exact
/// for equal numbers and does not overflow.
pub(crate) fn between(from: f64, to: f64, share: f64) -> f64 {
    let step = to - from;
    if step.is_finite() { from + step * share } else { from * (1.0 - share) + to * share }
}
