//! Cancellation and progress: long loops count their steps here, stop when the caller asks them to,
//! and report the gap that they have proved.

use std::cell::Cell;
use std::time::Duration;

use crate::error::{Error, Result};

/// Steps (about a tree query each) between two questions to the caller. A question takes
/// nanoseconds, and a query in a huge, degenerate tree most of a millisecond.
const STEPS_PER_POLL: usize = 512;

/// The time between two reports to the user: short enough for Ctrl-C, long enough to cost nothing.
/// A report takes Python's lock, which a busy thread gives up only after 5 ms.
pub(crate) const REPORT_INTERVAL: Duration = Duration::from_millis(50);

pub(crate) struct Interrupt<'a> {
    steps: Cell<usize>,
    interrupted: &'a dyn Fn() -> bool,
    gap: Option<&'a Cell<Option<f64>>>,
}

impl<'a> Interrupt<'a> {
    pub fn new(interrupted: &'a dyn Fn() -> bool) -> Self {
        Self { steps: Cell::new(0), interrupted, gap: None }
    }

    pub fn never() -> Self {
        Self::new(&|| false)
    }

    /// Keeps the last reported gap in `gap`.
    #[cfg(any(test, feature = "python"))]
    pub fn with_gap(self, gap: &'a Cell<Option<f64>>) -> Self {
        Self { gap: Some(gap), ..self }
    }

    pub fn wants_gap(&self) -> bool {
        self.gap.is_some()
    }

    /// Tells the relative gap between cost and lower bound that is proved so far.
    pub fn report_gap(&self, share: f64) {
        if let Some(gap) = self.gap {
            gap.set(Some(share));
        }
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
