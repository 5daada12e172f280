//! For tests and benchmarks, and not part of the public interface: the probe of the routes, and the
//! checker.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::runtime::Probe;
use crate::runtime::executor::lock;
use crate::wasserstein::{Route, check};

/// The probe that the context of each call gets. Other programs never take the lock.
static PROBE: Mutex<Option<Arc<Probe>>> = Mutex::new(None);
static HAS_PROBE: AtomicBool = AtomicBool::new(false);

pub(super) fn probe() -> Option<Arc<Probe>> {
    HAS_PROBE.load(Relaxed).then(|| lock(&PROBE).clone()).flatten()
}

#[pyfunction]
pub(super) fn routes() -> Vec<String> {
    Route::ALL.map(|route| format!("{route:?}")).into()
}

/// Starts a new trace, and makes each solve start with this route. `None` leaves the choice free.
#[pyfunction]
pub(super) fn force_route(route: Option<String>) -> PyResult<()> {
    let find = |wanted: String| {
        let found = routes().iter().position(|name| *name == wanted);
        found.ok_or_else(|| PyValueError::new_err(format!("no route is called {wanted}")))
    };
    *lock(&PROBE) = Some(Arc::new(Probe::forcing(route.map(find).transpose()?)));
    HAS_PROBE.store(true, Relaxed);
    Ok(())
}

/// The attempts since the last call or `force_route`: each one's route, ending, and ticks of work.
#[pyfunction]
pub(super) fn take_trace() -> Vec<(String, &'static str, u64)> {
    let (trace, names) = (probe().map(|probe| probe.take_trace()).unwrap_or_default(), routes());
    trace.into_iter().map(|(route, ending, work)| (names[route].clone(), ending, work)).collect()
}

#[pyfunction]
pub(super) fn check_every_solve() {
    check::check_every_solve();
}
