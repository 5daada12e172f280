//! Runs a job without the GIL, and lets it show its progress and stop at Ctrl-C.

use std::cell::{Cell, RefCell};
use std::sync::OnceLock;
use std::time::Instant;

use pyo3::prelude::*;

use crate::error::Result;
use crate::interrupt::{Interrupt, REPORT_INTERVAL};

/// Runs a job on the calling thread.
pub(super) fn interruptible<T: Send>(
    py: Python,
    job: impl FnOnce(&Interrupt) -> Result<T> + Send,
) -> PyResult<T> {
    solve_pair(py, None, job)
}

/// Runs the solve of one pair. Only if that lasts is `open_bar()` called, for an object with the
/// methods `show(gap)` and `close()`.
pub(super) fn solve_pair<T: Send>(
    py: Python,
    open_bar: Option<&Py<PyAny>>,
    job: impl FnOnce(&Interrupt) -> Result<T> + Send,
) -> PyResult<T> {
    let bar = OnceLock::new();
    let show = |py: Python, gap: Option<f64>| {
        if let (Some(open_bar), None) = (open_bar, bar.get()) {
            drop(bar.set(open_bar.call0(py)?));
        }
        bar.get().map_or(Ok(()), |bar| bar.call_method1(py, "show", (gap,)).map(drop))
    };
    let outcome = with_callbacks(py, |attach| {
        let (attach, last, gap) =
            (RefCell::new(attach), Cell::new(Instant::now()), Cell::new(None));
        let stopped = Cell::new(false);
        let interrupted = || {
            if !stopped.get() && last.get().elapsed() >= REPORT_INTERVAL {
                stopped.set(attach.borrow_mut()(&|py| show(py, gap.get())).is_err());
                last.set(Instant::now());
            }
            stopped.get()
        };
        job(&Interrupt::new(&interrupted).with_gap(&gap))
    });
    let closed = bar.get().map(|bar| bar.call_method0(py, "close")).transpose();
    outcome.and_then(|value| closed.map(|_| value))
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
