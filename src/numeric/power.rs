//! General powers from additions, products and one division, for one number or for eight.
//!
//! The system's `pow` takes one number at a time, and its last bit differs between systems. The
//! error of this one is that of changing the base by two units in the last place, and the result by
//! two more.

use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

use crate::numeric::float::two_to;
use crate::numeric::lanes::Real;

/// Adding this and taking it away again rounds to a whole number.
const ROUNDER: f64 = 1.5 * two_to(52);

/// `log2((1 + s) / (1 - s)) / s` in powers of `s²`, to the last bit for `|s| < 0.172`.
const LOGARITHM: [f64; 10] = {
    let (mut terms, mut k) = ([0.0; 10], 0);
    while k < terms.len() {
        terms[k] = 2.0 * LOG2_E / (2 * k + 1) as f64;
        k += 1;
    }
    terms
};

/// `(2^f - 1) / f` in powers of `f`, to the last bit for `|f| <= 0.5`.
const EXPONENTIAL: [f64; 12] = {
    let (mut terms, mut k) = ([LN_2; 12], 1);
    while k < terms.len() {
        terms[k] = terms[k - 1] * LN_2 / (k + 1) as f64;
        k += 1;
    }
    terms
};

/// Horner's rule on pairs of terms, which halves the chain of dependent operations.
#[inline(always)]
fn polynomial<R: Real, const TERMS: usize>(x: R, terms: [f64; TERMS]) -> R {
    let (square, mut sum) = (x * x, x.like(terms[TERMS - 2]) + x * x.like(terms[TERMS - 1]));
    for pair in (0..TERMS / 2 - 1).rev() {
        sum = sum * square + (x.like(terms[2 * pair]) + x * x.like(terms[2 * pair + 1]));
    }
    sum
}

#[inline(always)]
fn rounded<R: Real>(x: R) -> R {
    (x + x.like(ROUNDER)) - x.like(ROUNDER)
}

/// `base >= 0` to an `exponent` of at least 1, or of any positive size if the base is from 1 to 2.
#[inline(always)]
pub(crate) fn power<R: Real>(base: R, exponent: f64) -> R {
    let (zero, one, exponent) = (base.like(0.0), base.like(1.0), exponent.min(two_to(900)));
    // base = 2^whole · mantissa, with the mantissa between √½ and √2.
    let lifted = base * base.if_below(two_to(-1000), base.like(two_to(100)), one);
    let (whole, mantissa) = lifted.exponent_and_mantissa();
    let whole = whole + mantissa.if_below(SQRT_2, zero, one)
        - base.if_below(two_to(-1000), base.like(100.0), zero);
    let mantissa = mantissa.if_below(SQRT_2, mantissa, mantissa * base.like(0.5));
    let s = (mantissa - one) / (mantissa + one);
    let logarithm = s * polynomial(s * s, LOGARITHM);

    // The exponent's high bits times `whole` are exact, so a large `whole` costs no digits.
    let high = f64::from_bits(exponent.to_bits() & !0xFFF);
    let exact = whole * base.like(high);
    let rest = whole * base.like(exponent - high) + logarithm * base.like(exponent);
    let scale = rounded((exact + rest).smaller(base.like(1100.0)).larger(base.like(-1100.0)));
    let fraction = ((exact - scale) + rest).smaller(one).larger(base.like(-1.0));
    let half = rounded(scale * base.like(0.5));
    let result = (one + fraction * polynomial(fraction, EXPONENTIAL))
        * half.two_to()
        * (scale - half).two_to();
    base.if_below(f64::from_bits(1), zero, result)
}

/// `base >= 0` to the power `halves / 2 >= 1`, by a square root and products.
#[inline(always)]
pub(crate) fn power_of_halves<R: Real>(mut base: R, halves: u32) -> R {
    let mut result = if halves % 2 == 1 { base.square_root() } else { base.like(1.0) };
    let mut rest = halves / 2;
    while rest > 1 {
        if rest % 2 == 1 {
            result = result * base;
        }
        base = base * base;
        rest /= 2;
    }
    result * base
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn powers_are_the_systems_but_for_a_few_roundings() {
        let mut rng = fastrand::Rng::with_seed(0);
        for _ in 0..200_000 {
            let (reach, most) =
                ([0.01, 1.0, 30.0, 1070.0][rng.usize(..4)], [2.0, 10.0, 1e4][rng.usize(..3)]);
            let (base, exponent) = match rng.u8(..4) {
                0 => (1.0 + rng.f64(), rng.f64()),
                _ => ((reach * (2.0 * rng.f64() - 1.0)).exp2(), f64::powf(most, rng.f64())),
            };
            let (found, truth) = (power(base, exponent), base.powf(exponent));
            let allowed = (2.0 + exponent) * f64::EPSILON * truth + f64::from_bits(1);
            assert!(found == truth || (found - truth).abs() <= allowed, "{base} to {exponent}");
        }
    }

    #[test]
    fn extreme_powers_are_exact() {
        for exponent in [1.01, 1.7, 1e3, 1e17, 1e300, f64::MAX] {
            for base in [0.0, f64::from_bits(1), 1.0, f64::MAX, f64::INFINITY] {
                assert_eq!(power(base, exponent), base.powf(exponent), "{base} to {exponent}");
            }
            assert!(
                exponent < 1e4
                    || (power(0.99, exponent), power(1.01, exponent)) == (0.0, f64::INFINITY)
            );
        }
    }
}
