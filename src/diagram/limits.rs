//! The limits on the size of a diagram.

use crate::error::{Error, Result};
use crate::runtime::memory::ensure_memory;

/// The largest total mass of a diagram: up to here, `f64` holds every whole number.
pub const MAX_MASS: u64 = 1 << 53;

/// The maximum number of rows in a diagram, which keeps every index within 32 bits.
pub const MAX_POINTS: usize = 1 << 28;

/// The most coordinates of a position.
pub(crate) const MAX_COORDINATES: usize = 8;

/// The peak memory that preparing takes for each row, in bytes.
pub(super) const PREPARATION_BYTES: usize = 128;

/// Fails if a diagram of this many rows is past the limit or cannot be allocated.
pub(crate) fn check_rows(rows: usize) -> Result<()> {
    if rows > MAX_POINTS {
        return Err(Error::Invalid(format!(
            "{rows} rows are more than the limit of {MAX_POINTS}; give repeated points as masses"
        )));
    }
    ensure_memory(rows, PREPARATION_BYTES)
}
