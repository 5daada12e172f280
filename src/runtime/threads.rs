//! The number of threads that a call may use, and their pool.
//!
//! The pool starts with the first large work of a call, and ends with the call. rayon's global pool
//! is never used, because it would not survive `fork`.

use std::cell::{Cell, Ref, RefCell};
use std::num::NonZero;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::memory::ensure_memory;

/// The solvers do not recurse on their input, but the frames of a debug build are large.
const STACK_BYTES: usize = 8 << 20;

/// The address space that glibc's allocator reserves for each thread. It needs twice as much for a
/// moment, to align it.
const ARENA_BYTES: usize = 64 << 20;

/// Threads far beyond the number of cores only cost memory.
const MOST_PER_CORE: usize = 16;

/// The number of cores that the affinity of the process and its control group's quota allow.
fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The limit that the environment sets. joblib and Dask set `OMP_NUM_THREADS` in their workers.
fn limit_from_environment() -> Option<usize> {
    // OpenMP allows a list, with one number for each level of nesting.
    let read = |name| std::env::var(name).ok()?.split(',').next()?.trim().parse().ok();
    ["RAYON_NUM_THREADS", "OMP_NUM_THREADS"].into_iter().find_map(read).map(NonZero::get)
}

pub(super) struct Threads {
    requested: Option<usize>,
    /// Includes the calling thread. It falls if the system refuses threads or their memory.
    count: Cell<Option<usize>>,
    /// The memory that new threads must leave for the work: in all, and for each running task.
    working_bytes: Cell<usize>,
    task_bytes: Cell<usize>,
    pool: RefCell<Option<ThreadPool>>,
}

impl Threads {
    /// `None` means `RAYON_NUM_THREADS`, or else `OMP_NUM_THREADS`, or else [`cores`].
    pub fn new(requested: Option<usize>) -> Self {
        let (count, working_bytes, task_bytes, pool) = Default::default();
        Self { requested, count, working_bytes, task_bytes, pool }
    }

    pub fn count(&self) -> usize {
        let resolve = || match self.requested.or_else(limit_from_environment) {
            None => cores(),
            Some(count @ ..=MOST_PER_CORE) => count.max(1),
            Some(count) => count.min(MOST_PER_CORE * cores()),
        };
        let count = self.count.get().unwrap_or_else(resolve);
        self.count.set(Some(count));
        count
    }

    pub fn leave_free(&self, bytes: usize) {
        self.working_bytes.set(bytes.max(self.working_bytes.get()));
    }

    pub fn leave_free_for_each_task(&self, bytes: usize) {
        self.task_bytes.set(bytes);
    }

    /// The pool that makes up `wanted` threads together with the calling one, or as many as the
    /// system allows. It may be a larger one that is running already. `None` means that there is no
    /// other thread.
    pub fn pool(&self, wanted: usize) -> Option<Ref<'_, ThreadPool>> {
        while wanted > 1 && self.count() > 1 {
            let others = wanted.min(self.count()) - 1;
            let running = Ref::filter_map(self.pool.borrow(), Option::as_ref).ok();
            if let Some(pool) = running.filter(|pool| pool.current_num_threads() >= others) {
                return Some(pool);
            }
            match self.start(others) {
                Some(pool) => drop(self.pool.replace(Some(pool))),
                None => self.count.set(Some(1 + others / 2)),
            }
        }
        None
    }

    fn start(&self, count: usize) -> Option<ThreadPool> {
        let each = self.task_bytes.get().saturating_add(STACK_BYTES + ARENA_BYTES);
        let bytes = (count + 1).saturating_mul(each).saturating_add(self.working_bytes.get());
        ensure_memory(bytes, 1).ok()?;
        ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES).build().ok()
    }
}
