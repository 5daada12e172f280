//! The choice of an instruction set: AVX2 or NEON where the CPU has them, and portable code
//! elsewhere.

#[cfg(test)]
thread_local! {
    /// Lets a test compare the portable code with the code that this CPU would run.
    pub(crate) static PORTABLE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

pub(crate) fn available() -> fearless_simd::Level {
    #[cfg(test)]
    if PORTABLE.get() {
        return fearless_simd::Level::fallback();
    }
    fearless_simd::Level::new()
}

/// Binds `$simd` to the token of the best instruction set, and evaluates `$vector` if that is AVX2
/// or NEON, and `$portable` otherwise.
macro_rules! with_best_simd {
    ($simd:ident => $vector:expr, else $portable:expr) => {
        'chosen: {
            let level = $crate::numeric::simd::available();
            #[cfg(target_arch = "x86_64")]
            if let Some($simd) = level.as_avx2() {
                break 'chosen $vector;
            }
            #[cfg(target_arch = "aarch64")]
            if let Some($simd) = level.as_neon() {
                break 'chosen $vector;
            }
            let (_, $simd) = (level, fearless_simd::Fallback::new());
            $portable
        }
    };
}

/// Evaluates `$body` with the best instruction set. Only the code that is inlined into `$body` is
/// compiled for those instructions. Code that measures ground distances uses
/// [`dispatch`](crate::geometry::kernel::dispatch) instead, which also fixes the norm and the order.
macro_rules! vectorized {
    ($simd:ident => $body:expr) => {
        $crate::numeric::simd::with_best_simd!(
            $simd => fearless_simd::Simd::vectorize($simd, #[inline(always)] || $body),
            else fearless_simd::Simd::vectorize($simd, #[inline(always)] || $body)
        )
    };
}

pub(crate) use {vectorized, with_best_simd};
