//! Worker threads for one call, while the calling thread collects, reports and cancels.
//!
//! Each call has a pool of its own: a global one would not survive `fork`.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use crate::error::{Error, Result};
use crate::watch::Watch;

/// The time between two reports: short enough for Ctrl-C, long enough to cost nothing.
const REPORT_INTERVAL: Duration = Duration::from_millis(50);

/// The solvers do not recurse on their input, but a debug build's frames are large.
const STACK_BYTES: usize = 8 << 20;

#[derive(Clone, Copy)]
pub(crate) struct Workers {
    /// `None` is every core that this process may use.
    pub threads: Option<usize>,
}

/// Where a task leaves its results.
pub(super) struct Outbox<T>(Mutex<Vec<T>>);

impl<T> Outbox<T> {
    pub fn send(&self, result: T) {
        self.lock().push(result);
    }

    fn lock(&self) -> std::sync::MutexGuard<'_, Vec<T>> {
        self.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }
}

impl Workers {
    /// Runs the tasks, starting them in order. `report` gets the results as they come, on the
    /// calling thread, and ends the work by returning an error.
    pub(super) fn run<Task, T: Send>(
        self,
        tasks: impl Iterator<Item = Task> + Send,
        work: impl Fn(Task, &Outbox<T>, &Watch) -> Result<()> + Sync,
        mut report: impl FnMut(Vec<T>) -> Result<()>,
    ) -> Result<()> {
        let available = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads =
            self.threads.unwrap_or_else(available).min(tasks.size_hint().1.unwrap_or(usize::MAX));
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads.max(1))
            .stack_size(STACK_BYTES)
            .build()
            .map_err(|error| Error::Threads(error.to_string()))?;
        let (tasks, stop) = (Mutex::new(tasks), AtomicBool::new(false));
        let outbox = Outbox(Mutex::new(Vec::new()));
        let worker = || {
            let stopped = || stop.load(Relaxed);
            let watch = Watch::new(&stopped);
            while let Some(task) = tasks.lock().ok().and_then(|mut tasks| tasks.next()) {
                watch.poll()?;
                work(task, &outbox, &watch)?;
            }
            Ok(())
        };
        pool.in_place_scope(|scope| {
            let (sender, receiver) = channel();
            for _ in 0..threads {
                let (sender, worker) = (sender.clone(), &worker);
                scope.spawn(move |_| drop(sender.send(worker())));
            }
            drop(sender);
            let mut supervise = || loop {
                let message = receiver.recv_timeout(REPORT_INTERVAL);
                let results = std::mem::take(&mut *outbox.lock());
                report(results)?;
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
