//! The services that every computation uses: its [`Context`], the threads, and the checks of
//! memory.

mod context;
pub(crate) mod executor;
pub(crate) mod memory;
mod probe;
pub(crate) mod sort;
mod threads;

#[cfg(feature = "python")]
pub(crate) use context::REPORT_INTERVAL;
pub(crate) use context::{Budget, Context, TICKS_PER_POLL};
#[cfg(any(test, feature = "python"))]
pub(crate) use probe::Probe;

/// The number of points in one parallel task, if each point takes about one search of a k-d tree.
/// It is a multiple of the size of a leaf.
pub(crate) const BATCH: usize = threshold(1024, 16);

/// A size at which the solvers change their method. The feature `low-thresholds` lowers it, so that
/// tests reach the coarse levels and the threads on inputs that an exact oracle can solve.
pub(crate) const fn threshold(usual: usize, lowered: usize) -> usize {
    if cfg!(feature = "low-thresholds") { lowered } else { usual }
}
