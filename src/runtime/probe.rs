//! For tests and benchmarks: forces a route of the Wasserstein distance, and traces which have run.

use std::collections::VecDeque;
use std::sync::Mutex;

use super::executor::lock;

/// The trace keeps this many attempts.
const KEPT_ATTEMPTS: usize = 16;

/// A route is named here by its index in `Route::ALL`.
#[derive(Default)]
pub(crate) struct Probe {
    /// The route that each solve starts with, if it accepts the input.
    pub forced: Option<usize>,
    /// The last attempts: each one's route, how it has ended, and its ticks of work.
    trace: Mutex<VecDeque<(usize, &'static str, u64)>>,
}

impl Probe {
    #[cfg(any(test, feature = "python"))]
    pub fn forcing(forced: Option<usize>) -> Self {
        Self { forced, ..Self::default() }
    }

    pub(super) fn note(&self, attempt: (usize, &'static str, u64)) {
        let mut trace = lock(&self.trace);
        if trace.len() == KEPT_ATTEMPTS {
            trace.pop_front();
        }
        trace.push_back(attempt);
    }

    /// The attempts since the last call, the oldest first.
    #[cfg(any(test, feature = "python"))]
    pub fn take_trace(&self) -> Vec<(usize, &'static str, u64)> {
        std::mem::take(&mut *lock(&self.trace)).into()
    }
}
