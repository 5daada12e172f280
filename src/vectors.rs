//! The choice of an instruction set, and aligned memory.

use std::ops::{Deref, DerefMut};

/// The bytes of a cache line.
const LINE: usize = 64;

/// Numbers that start at a cache line. An aligned type would do the same, but glibc seldom reuses
/// the aligned blocks that are freed, and a process grows to several times what it holds.
pub(crate) struct Aligned<T> {
    values: Vec<T>,
    start: usize,
}

impl<T: Copy> Aligned<T> {
    pub fn new(value: T, length: usize) -> Self {
        let slack = LINE / size_of::<T>();
        let mut values = vec![value; length + slack];
        let start = values.as_ptr().align_offset(LINE).min(slack);
        values.truncate(start + length);
        Self { values, start }
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.values[self.start..]
    }
}

impl<T> DerefMut for Aligned<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.values[self.start..]
    }
}

#[cfg(test)]
thread_local! {
    /// Lets a test compare the portable path with the one that this CPU would get.
    pub(crate) static PORTABLE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

pub(crate) fn available() -> fearless_simd::Level {
    #[cfg(test)]
    if PORTABLE.get() {
        return fearless_simd::Level::fallback();
    }
    fearless_simd::Level::new()
}

/// Evaluates `$body` with AVX2 or NEON where the CPU has them, and with portable code elsewhere.
/// Only what is inlined into it is compiled for those instructions. Code that measures ground
/// distances goes through `dispatch` instead, which also fixes the norm and the order.
macro_rules! vectorized {
    ($simd:pat => $body:expr) => {
        match $crate::vectors::available() {
            #[cfg(target_arch = "x86_64")]
            level if level.as_avx2().is_some() => {
                vectorized!(@with level.as_avx2().expect("just seen"), $simd => $body)
            }
            #[cfg(target_arch = "aarch64")]
            fearless_simd::Level::Neon(neon) => vectorized!(@with neon, $simd => $body),
            _ => vectorized!(@with fearless_simd::Fallback::new(), $simd => $body),
        }
    };
    (@with $token:expr, $simd:pat => $body:expr) => {{
        let token = $token;
        let $simd = token;
        fearless_simd::Simd::vectorize(token, #[inline(always)] || $body)
    }};
}

pub(crate) use vectorized;
