//! Cancellation and progress: long loops count their work here, stop when the caller asks them to,
//! and report the gap that they have proved.
//!
//! A *tick* of work is about one visit to a node of a k-d tree, and a *step* about a whole query.

use std::cell::Cell;
use std::time::Duration;

use crate::error::{Error, Result};

const TICKS_PER_STEP: usize = 8;
/// The work between two questions to the caller. A question takes nanoseconds, and a query in a
/// huge, degenerate tree most of a millisecond.
pub(crate) const TICKS_PER_POLL: usize = 512 * TICKS_PER_STEP;

/// The time between two reports to the user: short enough for Ctrl-C, long enough to cost nothing.
/// A report takes Python's lock, which a busy thread gives up only after 5 ms.
pub(crate) const REPORT_INTERVAL: Duration = Duration::from_millis(50);

pub(crate) struct Interrupt<'a> {
    /// The work since the last question, and before it.
    ticks: Cell<usize>,
    earlier: Cell<u64>,
    interrupted: &'a dyn Fn() -> bool,
    gap: Option<&'a Cell<Option<f64>>>,
}

impl<'a> Interrupt<'a> {
    pub fn new(interrupted: &'a dyn Fn() -> bool) -> Self {
        Self { ticks: Cell::new(0), earlier: Cell::new(0), interrupted, gap: None }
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
        self.pass(steps * TICKS_PER_STEP)
    }

    /// Counts ticks: one for each value of a plain pass.
    #[inline(always)]
    pub fn pass(&self, ticks: usize) -> Result<()> {
        self.ticks.set(self.ticks.get() + ticks);
        if self.ticks.get() < TICKS_PER_POLL { Ok(()) } else { self.poll() }
    }

    /// `vec![value; count]`, which takes long if it is large, as each page is touched for the first time.
    pub fn filled<T: Clone>(&self, value: T, count: usize) -> Result<Vec<T>> {
        let mut values = Vec::with_capacity(count);
        self.fill(&mut values, value, count).map(|()| values)
    }

    /// [`Self::filled`] in an empty list that has the capacity.
    pub fn fill<T: Clone>(&self, values: &mut Vec<T>, value: T, count: usize) -> Result<()> {
        while count - values.len() > TICKS_PER_POLL {
            values.resize(values.len() + TICKS_PER_POLL, value.clone());
            self.poll()?;
        }
        values.resize(count, value);
        Ok(())
    }

    /// All ticks so far. Unlike time they depend on the input alone, so a budget may count them.
    pub fn work(&self) -> u64 {
        self.earlier.get() + self.ticks.get() as u64
    }

    /// Adds what another thread has done.
    pub fn add_work(&self, ticks: u64) {
        self.earlier.set(self.earlier.get() + ticks);
    }

    #[cold]
    pub fn poll(&self) -> Result<()> {
        self.add_work(self.ticks.take() as u64);
        if (self.interrupted)() { Err(Error::Interrupted) } else { Ok(()) }
    }
}
