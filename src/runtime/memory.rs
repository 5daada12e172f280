//! The checks that turn a lack of memory into an error, and memory that is aligned for vectors.
//!
//! A failed allocation aborts the process. So code announces its working memory with
//! [`ensure_memory`] before it allocates, and a trial allocation shows whether that is available.

use std::cell::Cell;
use std::ops::{Deref, DerefMut};

use crate::error::{Error, Result};

/// The peak working memory of a solve for each distinct point, in bytes.
pub(crate) const SOLVER_BYTES: usize = 400;

/// The memory of the lists of references, sizes and numbers that a call keeps for each item of a
/// collection, in bytes.
pub(crate) const ITEM_BYTES: usize = 256;

/// A thread makes one trial allocation for this many bytes of requests. Small requests are added up,
/// since the results of many small tasks can exhaust the memory too.
const BYTES_PER_TRIAL: usize = 256 << 10;

/// The least size that is counted for a request, since any task also makes a few small allocations.
const LEAST_REQUEST: usize = 1 << 10;

/// Each trial asks for this much more. It covers the requests until the next trial, the allocator's
/// own overhead, and the error message.
const HEADROOM: usize = 2 << 20;

thread_local! {
    /// The bytes that this thread has requested since its last successful trial.
    static UNTRIED: Cell<usize> = const { Cell::new(0) };
}

/// Checks that `count * size` bytes can be allocated now.
pub(crate) fn ensure_memory(count: usize, size: usize) -> Result<()> {
    let bytes = count.saturating_mul(size);
    UNTRIED.set(UNTRIED.get().saturating_add(bytes.max(LEAST_REQUEST)));
    if UNTRIED.get() >= BYTES_PER_TRIAL {
        let (mut trial, bytes) = (Vec::<u8>::new(), bytes.saturating_add(HEADROOM));
        trial.try_reserve_exact(bytes).map_err(|_| Error::OutOfMemory { bytes })?;
        std::hint::black_box(&trial);
        UNTRIED.set(0);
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
