//! Cancellation: long loops report their work here, and stop when the caller says so.

use std::cell::Cell;

use crate::error::{Error, Result};

/// Steps (about a tree query each) between two questions to the caller. A question takes
/// nanoseconds, and a query in a huge, degenerate tree most of a millisecond.
const STEPS_PER_POLL: usize = 512;

pub(crate) struct Interrupt<'a> {
    steps: Cell<usize>,
    interrupted: &'a dyn Fn() -> bool,
}

impl<'a> Interrupt<'a> {
    pub fn new(interrupted: &'a dyn Fn() -> bool) -> Self {
        Self { steps: Cell::new(0), interrupted }
    }

    pub fn never() -> Self {
        Self::new(&|| false)
    }

    #[inline(always)]
    pub fn step(&self, steps: usize) -> Result<()> {
        self.steps.set(self.steps.get() + steps);
        if self.steps.get() < STEPS_PER_POLL { Ok(()) } else { self.poll() }
    }

    /// Reports a plain pass over this many values.
    pub fn pass(&self, values: usize) -> Result<()> {
        self.step(values / 8)
    }

    #[cold]
    pub fn poll(&self) -> Result<()> {
        self.steps.set(0);
        if (self.interrupted)() { Err(Error::Interrupted) } else { Ok(()) }
    }
}
