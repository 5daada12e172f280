//! Runs a solve without the GIL, and lets Ctrl-C stop it.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use crate::error::Result;
use crate::interrupt::Interrupt;

/// Looking for signals takes the GIL, which a busy Python thread gives up only after 5 ms.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

pub(super) fn interruptible<T: Send>(
    py: Python,
    job: impl FnOnce(&Interrupt) -> Result<T> + Send,
) -> PyResult<T> {
    py.detach(|| {
        let (last, raised) = (Cell::new(Instant::now()), RefCell::new(None));
        let interrupted = || {
            if last.get().elapsed() >= SIGNAL_INTERVAL {
                last.set(Instant::now());
                raised.replace(Python::try_attach(|py| py.check_signals().err()).flatten());
            }
            raised.borrow().is_some()
        };
        let outcome = job(&Interrupt::new(&interrupted));
        raised.into_inner().map_or_else(|| Ok(outcome?), Err)
    })
}

/// Runs a job without the GIL. The job calls back through `attach`, which looks for signals; an
/// exception there ends the job and is raised from here.
pub(super) fn with_callbacks<T: Send>(
    py: Python,
    job: impl FnOnce(&mut dyn FnMut(&dyn Fn(Python) -> PyResult<()>) -> Result<()>) -> Result<T> + Send,
) -> PyResult<T> {
    py.detach(|| {
        let mut raised = None;
        let outcome = job(&mut |callback| {
            raised = Python::try_attach(|py| callback(py).and_then(|()| py.check_signals()).err())
                .flatten();
            raised.as_ref().map_or(Ok(()), |_| Err(crate::Error::Interrupted))
        });
        raised.map_or_else(|| Ok(outcome?), Err)
    })
}
