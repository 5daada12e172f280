//! How many threads a call may use, and the threads within one pair's solve.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};

use crate::error::Result;
use crate::interrupt::{Interrupt, REPORT_INTERVAL};
use crate::limits::{SOLVER_BYTES, ensure_memory, threshold};

/// The points of one task, where each takes about a search of a tree. A multiple of a leaf.
pub(crate) const BATCH: usize = threshold(1024, 16);

/// The solvers do not recurse on their input, but a debug build's frames are large.
pub(crate) const STACK_BYTES: usize = 8 << 20;

/// The address space that a new thread may keep: its stack, and an arena of glibc's allocator.
const HELPER_BYTES: usize = STACK_BYTES + (64 << 20);

/// Threads far beyond the cores only cost memory.
const MOST_PER_CORE: usize = 16;

/// The number of threads for a request, where `None` is every core that affinity and the control
/// group's quota allow. Counting the cores reads files, so only large work should ask.
pub(crate) fn count(threads: Option<usize>) -> usize {
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    match threads {
        None => cores(),
        Some(threads @ ..=MOST_PER_CORE) => threads.max(1),
        Some(threads) => threads.min(MOST_PER_CORE * cores()),
    }
}

/// As many of `threads` as leave the memory to solve a pair of this many points.
pub(crate) fn affordable(mut threads: usize, points: usize) -> usize {
    let work = points.saturating_mul(SOLVER_BYTES);
    let bytes = |threads: usize| (threads - 1).saturating_mul(HELPER_BYTES).saturating_add(work);
    while threads > 1 && ensure_memory(bytes(threads), 1).is_err() {
        threads /= 2;
    }
    threads
}

/// The results of the tasks, in order, from the calling thread and up to `threads - 1` others.
/// Those end with the call, so nothing is left for a `fork` to break.
pub(crate) fn share<Task, T: Send>(
    threads: usize,
    tasks: impl Iterator<Item = Task> + Send,
    interrupt: &Interrupt,
    work: impl Fn(Task, &Interrupt) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let threads = threads.min(tasks.size_hint().0);
    let (tasks, results) = (Mutex::new(tasks.enumerate()), Mutex::new(Vec::new()));
    run_on(threads, interrupt, &|interrupt| {
        while let Some((place, task)) = tasks.lock().ok().and_then(|mut tasks| tasks.next()) {
            let result = work(task, interrupt)?;
            results.lock().unwrap_or_else(PoisonError::into_inner).push((place, result));
        }
        Ok(())
    })?;
    let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
    let mut ordered = Vec::from_iter(results.iter().map(|_| None));
    results.drain(..).for_each(|(place, result)| ordered[place] = Some(result));
    Ok(ordered.into_iter().flatten().collect())
}

/// Runs `worker` on each thread. One that the system refuses to start is not missed.
fn run_on(
    threads: usize,
    interrupt: &Interrupt,
    worker: &(dyn Fn(&Interrupt) -> Result<()> + Sync),
) -> Result<()> {
    if threads <= 1 {
        return worker(interrupt);
    }
    let stop = AtomicBool::new(false);
    let stopped = || stop.load(Relaxed);
    std::thread::scope(|scope| {
        let (outbox, outcomes) = channel();
        for outbox in std::iter::repeat_n(outbox, threads - 1) {
            let help = move || drop(outbox.send(worker(&Interrupt::new(&stopped))));
            drop(std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, help));
        }
        let outcome = worker(interrupt).and_then(|()| {
            loop {
                match outcomes.recv_timeout(REPORT_INTERVAL) {
                    Ok(outcome) => outcome?,
                    Err(RecvTimeoutError::Timeout) => interrupt.poll()?,
                    Err(RecvTimeoutError::Disconnected) => return Ok(()),
                }
            }
        });
        stop.store(true, Relaxed);
        outcome
    })
}
