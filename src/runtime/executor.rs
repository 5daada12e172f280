//! The one place that decides between serial and parallel work, for the pairs of a collection and
//! for the steps of one large solve alike.
//!
//! Tasks start in their order, and each gets a [`Context`]. The calling thread takes tasks too, and
//! is the only one that checks for the caller's interrupt, since Python handles signals only on its
//! main thread. The results and the count of work do not depend on the number of threads.

use std::cmp::Reverse;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use rayon::ThreadPool;
use rayon::iter::{ParallelBridge, ParallelIterator};

use super::context::{Context, REPORT_INTERVAL};
use super::memory::{ITEM_BYTES, SOLVER_BYTES, ensure_memory};
use super::threads::Threads;
use crate::error::Result;

/// Pairs with fewer points than this in all are solved in about the time that a pool takes to
/// start.
const POINTS_WORTH_THREADS: usize = 2048;

/// The ticks that are counted for handing out a task, so that even tasks without work lead to
/// checks for interrupts.
const TICKS_PER_TASK: usize = 8;

/// A task together with its work. Erasing their types lets the parallel code be compiled once.
type Erased<'t> = Box<dyn FnOnce(&Context) -> Result<()> + Send + 't>;

impl Context<'_> {
    /// Runs `work` on each task, and stops at the first error. `threads` is the number of threads
    /// that the work is worth starting; no more are used than the context allows. If there are
    /// fewer tasks than that, the contexts of the tasks share the spare threads.
    pub fn for_each<Task: Send>(
        &self,
        threads: usize,
        mut tasks: impl Iterator<Item = Task> + Send,
        work: impl Fn(Task, &Context) -> Result<()> + Sync,
    ) -> Result<()> {
        let work: &(dyn Fn(Task, &Context) -> Result<()> + Sync) = &work;
        let most = tasks.size_hint().1.unwrap_or(usize::MAX);
        let Some(pool) = self.threads.pool(threads.min(most)) else {
            return tasks.try_for_each(|task| work(task, self));
        };
        let erase = |task| Box::new(move |context: &Context| work(task, context)) as Erased;
        self.in_parallel(&pool, most, &mut tasks.map(erase).fuse())
    }

    /// [`Self::for_each`] with the results, in the order of the tasks. The iterator must know an
    /// upper bound on its length.
    pub fn map<Task: Send, T: Send>(
        &self,
        threads: usize,
        tasks: impl Iterator<Item = Task> + Send,
        work: impl Fn(Task, &Context) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let most = tasks.size_hint().1.expect("the tasks are bounded");
        ensure_memory(most, 2 * size_of::<Option<T>>())?;
        let mut results = Vec::from_iter((0..most).map(|_| None));
        self.for_each(threads, tasks.zip(&mut results), |(task, result), context| {
            work(task, context).map(|value| *result = Some(value))
        })?;
        Ok(results.into_iter().map_while(|result| result).collect())
    }

    /// The results of `work` for each position in `sizes`, which holds the number of points of each
    /// task. The largest tasks start first. Afterwards there is room for [`ITEM_BYTES`] a task.
    pub fn map_by_size<T: Send>(
        &self,
        sizes: &[usize],
        work: impl Fn(usize, &Context) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let ensure_lists = || ensure_memory(sizes.len(), size_of::<Option<T>>() + ITEM_BYTES);
        ensure_lists()?;
        let results = Mutex::new(Vec::from_iter(sizes.iter().map(|_| None)));
        let threads =
            self.threads_for_pairs(sizes.iter().sum(), sizes.iter().copied().max().unwrap_or(0));
        self.for_each(threads, largest_first(sizes).into_iter(), |index, context| {
            context.tick(TICKS_PER_TASK)?;
            work(index, context).map(|value| lock(&results)[index] = Some(value))
        })?;
        ensure_lists()?;
        Ok(std::mem::take(&mut *lock(&results)).into_iter().map_while(|result| result).collect())
    }

    /// The number of threads that are worth starting for pairs with this many `points` in all. They
    /// start only if each has the memory to solve a pair of `largest` points.
    pub fn threads_for_pairs(&self, points: usize, largest: usize) -> usize {
        self.threads.leave_free_for_each_task(largest.saturating_mul(SOLVER_BYTES));
        if points < POINTS_WORTH_THREADS { 1 } else { usize::MAX }
    }

    /// Runs up to `most` tasks on this thread and in the pool.
    fn in_parallel<'t>(
        &self,
        pool: &ThreadPool,
        most: usize,
        tasks: &mut (dyn Iterator<Item = Erased<'t>> + Send),
    ) -> Result<()> {
        let (tasks, failure, inherited) = (Mutex::new(tasks), OnceLock::new(), self.inherited);
        let threads_each = self.threads() / most.min(1 + pool.current_num_threads());
        let has_failed = || failure.get().is_some();
        let queue = || std::iter::from_fn(|| if has_failed() { None } else { lock(&tasks).next() });
        let note = |outcome: Result<()>| outcome.unwrap_or_else(|error| drop(failure.set(error)));
        // Returns the work of the task.
        let run = |task: Erased, is_interrupted: &dyn Fn() -> bool| {
            let threads = Threads::new(Some(threads_each));
            let context = Context::for_worker(inherited, threads, is_interrupted);
            note(task(&context));
            context.work()
        };
        let poll = || {
            note(self.poll());
            has_failed()
        };
        pool.in_place_scope(|scope| {
            let ((sender, pool_work), queue, run) = (channel(), &queue, &run);
            scope.spawn(move |_| {
                let work = queue().par_bridge().map(|task| run(task, &has_failed)).sum::<u64>();
                sender.send(work).unwrap_or_default();
            });
            for task in queue() {
                note(self.tick(run(task, &poll) as usize));
            }
            loop {
                match pool_work.recv_timeout(REPORT_INTERVAL) {
                    Ok(work) => break self.add_work(work),
                    Err(RecvTimeoutError::Timeout) => _ = poll(),
                    // A task has panicked, and the scope will pass that on.
                    Err(RecvTimeoutError::Disconnected) => break,
                }
            }
        });
        failure.into_inner().map_or(Ok(()), Err)
    }
}

/// The positions in `sizes`, largest first. Pairs differ in cost by orders of magnitude, and a
/// large one that starts last keeps the other threads waiting.
pub(crate) fn largest_first(sizes: &[usize]) -> Vec<usize> {
    let mut order = Vec::from_iter(0..sizes.len());
    order.sort_by_key(|&index| Reverse(sizes[index]));
    order
}

/// Locks state that tasks share. Poisoning is ignored, since the executor passes the panic on.
pub(crate) fn lock<T: ?Sized>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::thread::{ThreadId, current};

    use super::*;
    use crate::error::Error;

    /// The other thread of a call with two tasks that wait for each other.
    fn worker(context: &Context) -> ThreadId {
        let both = Barrier::new(2);
        let threads = context.map(2, 0..2, |_, _| Ok((both.wait(), current().id()).1)).unwrap();
        threads.into_iter().find(|&thread| thread != current().id()).unwrap()
    }

    #[test]
    fn a_context_keeps_its_threads_and_shares_them_with_no_other() {
        let context = Context::new(Some(2));
        let kept = worker(&context);
        assert_ne!(worker(&Context::new(Some(2))), kept);
        assert_eq!(worker(&context), kept);
    }

    #[test]
    fn any_number_of_threads_gives_the_same_results_and_counts_the_same_work() {
        for threads in [1, 2, 5] {
            let context = Context::new(Some(threads));
            let results = context.map(9, 0..99, |task, context| context.tick(3000).map(|()| task));
            assert_eq!((results, context.work()), (Ok(Vec::from_iter(0..99)), 297_000));
        }
    }

    #[test]
    fn small_work_starts_no_pool_and_large_work_does_not_oversubscribe() {
        let threads_of_tasks = |threads, sizes: &[usize]| {
            Context::new(Some(threads)).map_by_size(sizes, |_, context| Ok(context.threads()))
        };
        // These tasks run one after another, in the caller's own context.
        assert_eq!(threads_of_tasks(4, &[10; 3]), Ok(vec![4; 3]));
        assert_eq!(threads_of_tasks(4, &[9000]), Ok(vec![4]));
        assert_eq!(threads_of_tasks(5, &[9000; 2]), Ok(vec![2; 2]));
        assert_eq!(threads_of_tasks(4, &[9000; 9]), Ok(vec![1; 9]));
    }

    #[test]
    fn the_calling_thread_checks_for_interrupts_while_it_waits() {
        let (caller, both) = (current().id(), Barrier::new(2));
        let context = Context::new(Some(2)).with_interrupt(&|| true);
        let outcome = context.for_each(2, 0..2, |_, context| {
            both.wait();
            while current().id() != caller {
                context.poll()?;
            }
            Ok(())
        });
        assert_eq!(outcome, Err(Error::Interrupted));
    }

    #[test]
    fn an_error_stops_the_other_tasks_and_is_returned() {
        for failing in 0..2 {
            let outcome = Context::new(Some(2)).for_each(2, 0..2, |task, context| {
                if task == failing {
                    return Err(Error::Unproved);
                }
                loop {
                    context.poll()?;
                }
            });
            assert_eq!(outcome, Err(Error::Unproved));
        }
    }
}
