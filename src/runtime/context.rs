//! The state of one call that all its algorithms share: the check for interrupts, the progress, the
//! clock of work, and the threads.
//!
//! The clock counts *ticks*. One tick is about one visit to a node of a k-d tree, or one value of a
//! plain pass over a list; a whole query of a tree is about 8. A tick takes roughly 30 ns. Unlike
//! time, the count depends on the input alone, so a budget of ticks keeps the results reproducible.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use super::memory::ensure_memory;
use super::probe::Probe;
use super::threads::Threads;
use crate::error::{Error, Result};

/// The work between two checks for interrupts. A check takes nanoseconds, while a query in a huge,
/// degenerate tree can take most of a millisecond.
pub(crate) const TICKS_PER_POLL: usize = 4096;

/// The time between two reports to the user: short enough for Ctrl-C, long enough to cost nothing.
/// A report takes the GIL, which a busy thread gives up only after 5 ms.
pub(crate) const REPORT_INTERVAL: Duration = Duration::from_millis(50);

/// A context belongs to one thread. The [executor](super::executor) makes one for each worker.
pub(crate) struct Context<'a> {
    /// The work since the last [`Self::poll`], and before it.
    ticks: Cell<usize>,
    earlier: Cell<u64>,
    is_interrupted: &'a dyn Fn() -> bool,
    gap: Option<&'a Cell<Option<f64>>>,
    pub(super) threads: Threads,
    pub(super) inherited: Inherited<'a>,
}

/// The part of a context that is copied into the contexts of its workers.
#[derive(Clone, Copy, Default)]
pub(super) struct Inherited<'a> {
    /// The count of [`Context::advance`].
    done: Option<&'a AtomicUsize>,
    probe: Option<&'a Probe>,
}

/// A limit on the work of an algorithm, which checks it with [`Context::has_spent`].
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    /// The work that was granted.
    pub ticks: f64,
    /// The reading of the clock at which that is spent.
    deadline: u64,
}

impl Budget {
    pub const UNLIMITED: Self = Self { ticks: f64::INFINITY, deadline: u64::MAX };

    /// This budget, as far as it stays within an `outer` one.
    pub fn within(self, outer: Self) -> Self {
        Self { deadline: self.deadline.min(outer.deadline), ..self }
    }
}

impl<'a> Context<'a> {
    /// A context that nothing interrupts. `threads` is as in [`Threads::new`].
    pub fn new(threads: Option<usize>) -> Self {
        Self::for_worker(Inherited::default(), Threads::new(threads), &|| false)
    }

    /// Like [`Self::new`], with one thread.
    pub fn serial() -> Self {
        Self::new(Some(1))
    }

    /// The clock of a worker starts at 0. The executor adds its work to that of the caller.
    pub(super) fn for_worker(
        inherited: Inherited<'a>,
        threads: Threads,
        is_interrupted: &'a dyn Fn() -> bool,
    ) -> Self {
        let (ticks, earlier) = Default::default();
        Self { ticks, earlier, is_interrupted, gap: None, threads, inherited }
    }

    /// The call ends with [`Error::Interrupted`] once `is_interrupted` returns true. It is called
    /// often, and only on this thread, so it is also the place to show the progress.
    #[cfg(any(test, feature = "python"))]
    pub fn with_interrupt(self, is_interrupted: &'a dyn Fn() -> bool) -> Self {
        Self { is_interrupted, ..self }
    }

    /// Keeps the last argument of [`Self::report_gap`] in `gap`.
    #[cfg(any(test, feature = "python"))]
    pub fn with_gap(self, gap: &'a Cell<Option<f64>>) -> Self {
        Self { gap: Some(gap), ..self }
    }

    /// Adds the arguments of [`Self::advance`] to `done`.
    #[cfg(feature = "python")]
    pub fn with_counter(mut self, done: &'a AtomicUsize) -> Self {
        self.inherited.done = Some(done);
        self
    }

    #[cfg(any(test, feature = "python"))]
    pub fn with_probe(mut self, probe: Option<&'a Probe>) -> Self {
        self.inherited.probe = probe;
        self
    }

    /// As [`Probe::forced`].
    pub fn forced_route(&self) -> Option<usize> {
        self.inherited.probe?.forced
    }

    /// Tells the probe, if there is one, how a route has ended and how much `work` it has done.
    pub fn trace(&self, route: usize, ending: &'static str, work: u64) {
        self.inherited.probe.inspect(|probe| probe.note((route, ending, work)));
    }

    pub fn wants_gap(&self) -> bool {
        self.gap.is_some()
    }

    /// Reports the relative gap between the cost and the lower bound that is proved so far.
    pub fn report_gap(&self, share: f64) {
        if let Some(gap) = self.gap {
            gap.set(Some(share));
        }
    }

    /// Reports that `count` more pairs, queries or rounds are done, and checks for interrupts.
    pub fn advance(&self, count: usize) -> Result<()> {
        if let Some(done) = self.inherited.done {
            done.fetch_add(count, Relaxed);
        }
        self.poll()
    }

    /// Counts work, and checks for interrupts if that is due.
    #[inline(always)]
    pub fn tick(&self, ticks: usize) -> Result<()> {
        self.ticks.set(self.ticks.get() + ticks);
        if self.ticks.get() < TICKS_PER_POLL { Ok(()) } else { self.poll() }
    }

    /// All the ticks so far, including those of workers that have ended.
    pub fn work(&self) -> u64 {
        self.earlier.get() + self.ticks.get() as u64
    }

    /// A budget of this many ticks from now on.
    pub fn budget(&self, ticks: f64) -> Budget {
        Budget { ticks, deadline: self.work().saturating_add(ticks as u64) }
    }

    #[inline(always)]
    pub fn has_spent(&self, budget: Budget) -> bool {
        self.work() > budget.deadline
    }

    /// Runs work whose result is cached, with the clock stopped. Otherwise a budget, and with it the
    /// last bits of a result, could depend on what earlier calls have cached.
    pub fn off_the_clock<T>(&self, work: impl FnOnce() -> T) -> T {
        let (before, result) = (self.work(), work());
        self.ticks.set(0);
        self.earlier.set(before);
        result
    }

    pub(super) fn add_work(&self, ticks: u64) {
        self.earlier.set(self.earlier.get() + ticks);
    }

    /// Checks for interrupts now.
    #[cold]
    pub fn poll(&self) -> Result<()> {
        self.add_work(self.ticks.take() as u64);
        if (self.is_interrupted)() { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// The number of threads that the call may use. Only large work should ask, as the first call
    /// may have to read files to count the cores.
    pub fn threads(&self) -> usize {
        self.threads.count()
    }

    /// Checks that a working memory of `count * size` bytes can be allocated. Threads are then
    /// started only as far as they leave that much free.
    pub fn reserve(&self, count: usize, size: usize) -> Result<()> {
        self.threads.leave_free(count.saturating_mul(size));
        ensure_memory(count, size)
    }

    /// `vec![value; count]` with checks for interrupts: touching many new pages takes long.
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
}
