//! The limits on a diagram, and the checks that turn a lack of memory into an error.

use crate::error::{Error, Result};

/// The largest total mass of a diagram: up to here, `f64` holds every whole number.
pub const MAX_MASS: u64 = 1 << 53;

/// The most rows of a diagram, which keeps every index within 32 bits.
pub const MAX_POINTS: usize = 1 << 28;

/// The peak memory that preparing takes for each row, in bytes.
const PREPARATION_BYTES: usize = 128;

/// The peak working memory of a solve for each distinct point, in bytes.
pub(crate) const SOLVER_BYTES: usize = 400;

/// Requests below this size are not worth a trial: if they fail, so does the error message.
const SMALL_REQUEST: usize = 1 << 18;

/// A size at which the solvers change their way. The feature `low-thresholds` makes it so small
/// that tests reach the coarse levels and the threads on inputs that an exact oracle can solve.
pub(crate) const fn threshold(usual: usize, lowered: usize) -> usize {
    if cfg!(feature = "low-thresholds") { lowered } else { usual }
}

/// Checks that `count * size` bytes can be allocated now. A failed `Vec` aborts the process,
/// so each large job asks for its whole working memory first.
pub(crate) fn ensure_memory(count: usize, size: usize) -> Result<()> {
    let bytes = count.saturating_mul(size);
    if bytes >= SMALL_REQUEST {
        let mut trial = Vec::<u8>::new();
        trial.try_reserve_exact(bytes).map_err(|_| Error::OutOfMemory { bytes })?;
        std::hint::black_box(&trial);
    }
    Ok(())
}

/// Fails if a diagram of this many rows is past the limit or cannot be allocated.
pub(crate) fn check_rows(rows: usize) -> Result<()> {
    if rows > MAX_POINTS {
        return Err(Error::Invalid(format!(
            "{rows} rows are more than the limit of {MAX_POINTS}; give repeated points as masses"
        )));
    }
    ensure_memory(rows, PREPARATION_BYTES)
}
