//! How many threads a call may use, their pool, and the threads within one pair's solve.
//!
//! Every thread belongs to a rayon pool that ends with the call. A global pool would not survive
//! `fork`.

use std::cell::{Cell, OnceCell};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};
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

pub(crate) fn start_pool(threads: usize) -> Result<ThreadPool> {
    let builder = ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES);
    builder.build().map_err(|error| Error::Threads(error.to_string()))
}

/// What [`share`] does with its pool when its tasks are done.
#[derive(Default)]
enum Keeping {
    #[default]
    Nothing,
    /// A [`Team`] is at work on this thread, and the next call of [`share`] reuses the pool.
    Pool(Option<ThreadPool>),
}

thread_local! {
    static KEEPING: Cell<Keeping> = const { Cell::new(Keeping::Nothing) };
}

/// The threads of one solve. While it lives, the calls of [`share`] on its thread use one pool.
pub(crate) struct Team {
    asked: Option<usize>,
    points: usize,
    size: OnceCell<usize>,
    /// That of an enclosing solve, which a signal handler may have suspended.
    outer: Keeping,
}

impl Team {
    /// For a pair of this many points in all. `asked` is as in [`count`].
    pub fn new(asked: Option<usize>, points: usize) -> Self {
        Self { asked, points, size: OnceCell::new(), outer: KEEPING.replace(Keeping::Pool(None)) }
    }

    /// As many of the threads asked for as leave the memory for the solve. The first call counts
    /// the cores and tries an allocation, so only large work should ask.
    pub fn size(&self) -> usize {
        *self.size.get_or_init(|| {
            let work = self.points.saturating_mul(SOLVER_BYTES);
            let bytes = |helpers: usize| helpers.saturating_mul(HELPER_BYTES).saturating_add(work);
            let mut threads = count(self.asked);
            while threads > 1 && ensure_memory(bytes(threads - 1), 1).is_err() {
                threads /= 2;
            }
            threads
        })
    }
}

impl Drop for Team {
    fn drop(&mut self) {
        KEEPING.set(std::mem::take(&mut self.outer));
    }
}

/// The results of the tasks, in order, from the calling thread and up to `threads - 1` others.
/// Those end with the [`Team`] that is at work on the calling thread, or else with the call.
pub(crate) fn share<Task, T: Send>(
    threads: usize,
    tasks: impl Iterator<Item = Task> + Send,
    interrupt: &Interrupt,
    work: impl Fn(Task, &Interrupt) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let threads = threads.min(tasks.size_hint().0);
    let (tasks, results) = (Mutex::new(tasks.enumerate()), Mutex::new(Vec::new()));
    let worker = |interrupt: &Interrupt| {
        while let Some((place, task)) = tasks.lock().ok().and_then(|mut tasks| tasks.next()) {
            let result = work(task, interrupt)?;
            results.lock().unwrap_or_else(PoisonError::into_inner).push((place, result));
        }
        Ok(())
    };
    run_on(threads, interrupt, &worker)?;
    let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
    let mut ordered = Vec::from_iter(results.iter().map(|_| None));
    results.drain(..).for_each(|(place, result)| ordered[place] = Some(result));
    Ok(ordered.into_iter().flatten().collect())
}

/// Runs `worker` on the calling thread, and on each other one that the system starts.
fn run_on(
    threads: usize,
    interrupt: &Interrupt,
    worker: &(dyn Fn(&Interrupt) -> Result<()> + Sync),
) -> Result<()> {
    if threads <= 1 {
        return worker(interrupt);
    }
    let helpers = threads - 1;
    let (is_kept, kept) = match KEEPING.take() {
        Keeping::Nothing => (false, None),
        Keeping::Pool(pool) => (true, pool),
    };
    let pool = kept.filter(|pool| pool.current_num_threads() >= helpers).or_else(|| {
        (0..=helpers.ilog2()).find_map(|halvings| start_pool(helpers >> halvings).ok())
    });
    let outcome = match &pool {
        Some(pool) => run_in(pool, helpers.min(pool.current_num_threads()), interrupt, worker),
        None => worker(interrupt),
    };
    if is_kept {
        KEEPING.set(Keeping::Pool(pool));
    }
    outcome
}

/// [`run_on`] with `helpers` threads of this pool. Polls until all have ended.
fn run_in(
    pool: &ThreadPool,
    helpers: usize,
    interrupt: &Interrupt,
    worker: &(dyn Fn(&Interrupt) -> Result<()> + Sync),
) -> Result<()> {
    let stop = AtomicBool::new(false);
    let stopped = || stop.load(Relaxed);
    pool.in_place_scope(|scope| {
        let (outbox, outcomes) = channel();
        for outbox in std::iter::repeat_n(outbox, helpers) {
            scope.spawn(move |_| {
                let own = Interrupt::new(&stopped);
                drop(outbox.send(worker(&own).map(|()| own.work())));
            });
        }
        let outcome = worker(interrupt).and_then(|()| {
            loop {
                match outcomes.recv_timeout(REPORT_INTERVAL) {
                    Ok(work) => interrupt.add_work(work?),
                    Err(RecvTimeoutError::Timeout) => interrupt.poll()?,
                    Err(RecvTimeoutError::Disconnected) => return Ok(()),
                }
            }
        });
        stop.store(true, Relaxed);
        outcome
    })
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::thread::{ThreadId, current};

    use super::*;

    /// The other thread of a call with two tasks that wait for each other.
    fn helper() -> ThreadId {
        let both = Barrier::new(2);
        let meet = |_, _: &Interrupt| Ok((both.wait(), current().id()).1);
        let threads = share(2, 0..2, &Interrupt::never(), meet).unwrap();
        threads.into_iter().find(|&thread| thread != current().id()).unwrap()
    }

    #[test]
    fn a_team_keeps_its_threads_and_no_longer() {
        assert_ne!(helper(), helper());
        let team = Team::new(Some(2), 0);
        let kept = helper();
        drop(Team::new(Some(2), 0));
        assert_eq!(helper(), kept);
        drop(team);
        assert_ne!(helper(), kept);
    }

    #[test]
    fn any_number_of_threads_counts_the_same_work() {
        for threads in [1, 2, 5] {
            let interrupt = Interrupt::never();
            let job = |task, interrupt: &Interrupt| interrupt.pass(3).map(|()| task);
            let results = share(threads, 0..4, &interrupt, job).unwrap();
            assert_eq!((results, interrupt.work()), (vec![0, 1, 2, 3], 12));
        }
    }

    #[test]
    fn the_calling_thread_polls_while_it_waits() {
        let (caller, both) = (current().id(), Barrier::new(2));
        let outcome = share(2, 0..2, &Interrupt::new(&|| true), |_, interrupt| {
            both.wait();
            while current().id() != caller {
                interrupt.poll()?;
            }
            Ok(())
        });
        assert_eq!(outcome, Err(Error::Interrupted));
    }
}
