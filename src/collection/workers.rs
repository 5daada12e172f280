//! Worker threads for one call, while the calling thread collects, reports and cancels.
//!
//! Each call has a pool of its own: a global one would not survive `fork`.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, Sender, SyncSender, TrySendError, channel, sync_channel};
use std::time::Duration;

use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::limits::ensure_memory;

/// The time between two reports: short enough for Ctrl-C, long enough to cost nothing.
const REPORT_INTERVAL: Duration = Duration::from_millis(50);

/// The solvers do not recurse on their input, but a debug build's frames are large.
const STACK_BYTES: usize = 8 << 20;
/// The stack, and room for the small allocations that are not checked one by one.
const THREAD_BYTES: usize = STACK_BYTES + (4 << 20);

/// The most results that wait for the calling thread, so that their memory is bounded.
const BACKLOG: usize = 8192;

#[derive(Clone, Copy)]
pub(crate) struct Workers {
    /// `None` is every core that this process may use.
    pub threads: Option<usize>,
}

/// Where a task leaves its results.
pub(super) struct Outbox<T> {
    results: SyncSender<T>,
    /// Wakes the calling thread: with a worker's outcome, or with `Ok` when the results pile up.
    bell: Sender<Result<()>>,
}

impl<T> Outbox<T> {
    pub fn send(&self, result: T) -> Result<()> {
        let Err(TrySendError::Full(result)) = self.results.try_send(result) else { return Ok(()) };
        self.bell
            .send(Ok(()))
            .ok()
            .and_then(|()| self.results.send(result).ok())
            .ok_or(Error::Interrupted)
    }
}

impl Workers {
    /// The number of threads; by default as many as affinity and the control group's quota allow.
    pub fn count(self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    /// Runs the tasks, starting them in order. `report` gets the results as they come, on the
    /// calling thread, and ends the work by returning an error.
    pub(super) fn run<Task, T: Send>(
        self,
        tasks: impl Iterator<Item = Task> + Send,
        work: impl Fn(Task, &Outbox<T>, &Interrupt) -> Result<()> + Sync,
        mut report: impl FnMut(Vec<T>) -> Result<()>,
    ) -> Result<()> {
        let most = tasks.size_hint().1.unwrap_or(usize::MAX).max(1);
        let threads = self.count().clamp(1, most);
        ensure_memory(threads, THREAD_BYTES)?;
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(STACK_BYTES)
            .build()
            .map_err(|error| Error::Threads(error.to_string()))?;
        let (tasks, stop) = (Mutex::new(tasks), AtomicBool::new(false));
        let worker = |outbox: &Outbox<T>| {
            let stopped = || stop.load(Relaxed);
            let interrupt = Interrupt::new(&stopped);
            while let Some(task) = tasks.lock().ok().and_then(|mut tasks| tasks.next()) {
                interrupt.poll()?;
                work(task, outbox, &interrupt)?;
            }
            Ok(())
        };
        pool.in_place_scope(|scope| {
            let ((results, inbox), (bell, rung)) = (sync_channel(BACKLOG.min(most)), channel());
            for _ in 0..threads {
                let (outbox, worker) =
                    (Outbox { results: results.clone(), bell: bell.clone() }, &worker);
                scope.spawn(move |_| drop(outbox.bell.send(worker(&outbox))));
            }
            drop(bell);
            let mut supervise = || loop {
                let message = rung.recv_timeout(REPORT_INTERVAL);
                report(inbox.try_iter().take(BACKLOG).collect())?;
                match message {
                    Ok(outcome) => outcome?,
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return Ok(()),
                }
            };
            let outcome = supervise();
            stop.store(true, Relaxed);
            outcome
        })
    }
}
