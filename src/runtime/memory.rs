//! The checks that turn a lack of memory into an error, and memory that is aligned for vectors.

use std::ops::{Deref, DerefMut};

use crate::error::{Error, Result};

/// The peak working memory of a solve for each distinct point, in bytes.
pub(crate) const SOLVER_BYTES: usize = 400;

/// Requests below this size are not worth a trial: if they fail, so does the error message.
const SMALL_REQUEST: usize = 1 << 18;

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
