//! Shares out the tasks of one call, while the calling thread collects, reports and cancels.
//!
//! Each call has a pool of its own. Work for one thread needs none, and stays on the calling thread.

use std::cell::{Cell, RefCell};
use std::cmp::Reverse;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, Sender, SyncSender, TrySendError, channel, sync_channel};
use std::time::Instant;

use crate::error::{Error, Result};
use crate::interrupt::{Interrupt, REPORT_INTERVAL};
use crate::limits::ensure_memory;
use crate::threads::{STACK_BYTES, start_pool};

/// Pairs with fewer points than this in all are solved in about the time that a pool takes to
/// start.
const POINTS_WORTH_SHARING: usize = 2048;

/// The stack, and room for the small allocations that are not checked one by one.
const THREAD_BYTES: usize = STACK_BYTES + (4 << 20);

/// The most results that wait for the calling thread, so that their memory is bounded.
const BACKLOG: usize = 8192;

#[derive(Clone, Copy)]
pub(crate) struct Workers {
    /// `None` is every core that this process may use.
    pub threads: Option<usize>,
}

/// The threads that one task may use, for [`Options::threads`](crate::Options::threads).
pub(super) type Spare = Option<usize>;

/// Where a task leaves its results.
pub(super) enum Outbox<'a, T> {
    /// On the calling thread.
    Here(&'a RefCell<Vec<T>>),
    Pool {
        results: SyncSender<T>,
        /// Wakes the calling thread: with a worker's outcome, or with `Ok` when results pile up.
        bell: &'a Sender<Result<()>>,
    },
}

impl<T> Outbox<'_, T> {
    pub fn send(&self, result: T) -> Result<()> {
        match self {
            Self::Here(results) => results.borrow_mut().push(result),
            Self::Pool { results, bell } => {
                if let Err(TrySendError::Full(result)) = results.try_send(result) {
                    bell.send(Ok(())).map_err(|_| Error::Interrupted)?;
                    results.send(result).map_err(|_| Error::Interrupted)?;
                }
            }
        }
        Ok(())
    }
}

impl Workers {
    pub fn count(self) -> usize {
        crate::threads::count(self.threads)
    }

    /// The workers that are worth starting for pairs with this many points in all.
    pub(super) fn for_points(self, points: usize) -> Self {
        if points < POINTS_WORTH_SHARING { Self { threads: Some(1) } } else { self }
    }

    /// The results of `work` for each position in `sizes`, which holds the tasks' numbers of
    /// points. The largest start first. `report` is told how many more are done.
    pub(super) fn map<T: Send>(
        self,
        sizes: &[usize],
        work: impl Fn(usize, Spare, &Interrupt) -> Result<T> + Sync,
        mut report: impl FnMut(usize) -> Result<()>,
    ) -> Result<Vec<T>> {
        let mut found = Vec::from_iter(sizes.iter().map(|_| None));
        self.for_points(sizes.iter().sum()).run(
            largest_first(sizes).into_iter(),
            |index, outbox, spare, interrupt| outbox.send((index, work(index, spare, interrupt)?)),
            |results| {
                let count = results.len();
                results.into_iter().for_each(|(index, result)| found[index] = Some(result));
                report(count)
            },
        )?;
        Ok(found.into_iter().flatten().collect())
    }

    /// Runs the tasks, starting them in order. `report` gets the results as they come, on the
    /// calling thread, and ends the work by returning an error. With fewer tasks than threads, the
    /// solves get the spare ones.
    pub(super) fn run<Task, T: Send>(
        self,
        tasks: impl Iterator<Item = Task> + Send,
        work: impl Fn(Task, &Outbox<T>, Spare, &Interrupt) -> Result<()> + Sync,
        report: impl FnMut(Vec<T>) -> Result<()>,
    ) -> Result<()> {
        let most = tasks.size_hint().1.unwrap_or(usize::MAX);
        match if most > 1 { self.count() } else { 1 } {
            1 => self.run_here(tasks, work, report),
            count => Self::run_in_pool(count, most, tasks, work, report),
        }
    }

    /// Reports from within the solves, whenever they poll.
    fn run_here<Task, T>(
        self,
        mut tasks: impl Iterator<Item = Task>,
        work: impl Fn(Task, &Outbox<T>, Spare, &Interrupt) -> Result<()>,
        report: impl FnMut(Vec<T>) -> Result<()>,
    ) -> Result<()> {
        let (results, report) = (RefCell::new(Vec::new()), RefCell::new(report));
        let (last, reported) = (Cell::new(Instant::now()), RefCell::new(Ok(())));
        let flush = || {
            if reported.borrow().is_ok() {
                *reported.borrow_mut() = report.borrow_mut()(results.take());
            }
        };
        let stopped = || {
            if results.borrow().len() >= BACKLOG || last.get().elapsed() >= REPORT_INTERVAL {
                flush();
                last.set(Instant::now());
            }
            reported.borrow().is_err()
        };
        let interrupt = Interrupt::new(&stopped);
        let outcome = tasks.try_for_each(|task| {
            interrupt.poll()?;
            work(task, &Outbox::Here(&results), self.threads, &interrupt)
        });
        flush();
        reported.into_inner().and(outcome)
    }

    /// Shares `count` threads among at most `most` tasks.
    fn run_in_pool<Task, T: Send>(
        count: usize,
        most: usize,
        tasks: impl Iterator<Item = Task> + Send,
        work: impl Fn(Task, &Outbox<T>, Spare, &Interrupt) -> Result<()> + Sync,
        mut report: impl FnMut(Vec<T>) -> Result<()>,
    ) -> Result<()> {
        let threads = count.min(most);
        ensure_memory(threads, THREAD_BYTES)?;
        let pool = start_pool(threads)?;
        let (tasks, stop) = (Mutex::new(tasks), AtomicBool::new(false));
        let worker = |outbox: &Outbox<T>| {
            let stopped = || stop.load(Relaxed);
            let interrupt = Interrupt::new(&stopped);
            while let Some(task) = tasks.lock().ok().and_then(|mut tasks| tasks.next()) {
                interrupt.poll()?;
                work(task, outbox, Some(count / threads), &interrupt)?;
            }
            Ok(())
        };
        pool.in_place_scope(|scope| {
            let ((results, inbox), (bell, rung)) = (sync_channel(BACKLOG.min(most)), channel());
            for _ in 0..threads {
                let (results, bell, worker) = (results.clone(), bell.clone(), &worker);
                scope.spawn(move |_| {
                    drop(bell.send(worker(&Outbox::Pool { results, bell: &bell })))
                });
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

/// The positions in `sizes`, largest first: pairs differ in cost by orders of magnitude, and a
/// large one that starts last keeps the other threads waiting.
pub(super) fn largest_first(sizes: &[usize]) -> Vec<usize> {
    let mut order = Vec::from_iter(0..sizes.len());
    order.sort_by_key(|&index| Reverse(sizes[index]));
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For each task, whether it ran on the calling thread, and the threads that it was given.
    fn placed(threads: usize, sizes: &[usize]) -> Vec<(bool, usize)> {
        let caller = std::thread::current().id();
        let place = |_, spare: Spare, _: &Interrupt| {
            Ok((std::thread::current().id() == caller, spare.unwrap()))
        };
        Workers { threads: Some(threads) }.map(sizes, place, |_| Ok(())).unwrap()
    }

    #[test]
    fn only_large_work_leaves_the_calling_thread_and_nothing_oversubscribes() {
        assert_eq!(placed(4, &[10; 3]), [(true, 1); 3]);
        assert_eq!(placed(1, &[9000; 3]), [(true, 1); 3]);
        assert_eq!(placed(4, &[9000]), [(true, 4)]);
        assert_eq!(placed(5, &[9000; 2]), [(false, 2); 2]);
        assert_eq!(placed(4, &[9000; 9]), [(false, 1); 9]);
    }

    #[test]
    fn an_error_in_a_report_stops_a_solve_that_never_ends() {
        for threads in [1, 2] {
            let endless = |_, _, interrupt: &Interrupt| loop {
                interrupt.poll()?;
            };
            let workers = Workers { threads: Some(threads) };
            let outcome = workers.map::<()>(&[9000; 2], endless, |_| Err(Error::Unproved));
            assert_eq!(outcome, Err(Error::Unproved));
        }
    }
}
