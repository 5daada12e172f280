//! Powers of two, and other functions of the bits of an `f64`.

/// 2 to a power from -1022 to 1023.
pub(crate) const fn two_to(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// The exponent of the power of two at or below a positive number.
pub(crate) fn exponent_of(value: f64) -> i32 {
    (value.to_bits() >> 52) as i32 - 1023
}

/// How much two lengths differ at least, given that both were rounded.
#[inline(always)]
pub(crate) fn least_difference(p: f64, q: f64) -> f64 {
    let difference = (p - q).abs() - (p * two_to(-48) + q * two_to(-48) + f64::MIN_POSITIVE);
    if difference > 0.0 { difference } else { 0.0 }
}

/// Maps the bits of a float to an integer of the same order, and back.
#[inline(always)]
pub(crate) fn ordered(bits: i64) -> i64 {
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}
