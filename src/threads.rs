//! How many threads a call may use.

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
