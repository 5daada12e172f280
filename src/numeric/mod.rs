//! Arithmetic that gives bit-identical results on every CPU: vector lanes, powers and sums.

pub(crate) mod float;
pub(crate) mod lanes;
pub(crate) mod power;
pub(crate) mod simd;
pub(crate) mod sum;
