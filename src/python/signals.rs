//! Runs a job without the GIL, and lets it show its progress and stop at Ctrl-C.

use std::cell::{Cell, OnceCell};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use pyo3::prelude::*;

use crate::error::Result;
use crate::runtime::{Context, REPORT_INTERVAL};

/// This many finished pairs are reported before [`REPORT_INTERVAL`] is over, which bounds the memory
/// of the distances that wait for a checkpoint.
const MOST_UNREPORTED: usize = 1 << 15;

/// Runs a job that shows no progress.
pub(super) fn interruptible<T: Send>(
    py: Python,
    threads: Option<usize>,
    job: impl FnOnce(&Context) -> Result<T> + Send,
) -> PyResult<T> {
    detached(py, threads, || false, |_, _| Ok(()), |context, _| job(&context))
}

/// Runs the solve of one pair. Only if that lasts is `open_bar()` called, for an object with the
/// methods `show(gap)` and `close()`.
pub(super) fn solve_pair<T: Send>(
    py: Python,
    threads: Option<usize>,
    open_bar: Option<&Py<PyAny>>,
    job: impl FnOnce(&Context) -> Result<T> + Send,
) -> PyResult<T> {
    let bar = OnceLock::new();
    let show = |py: Python, gap: Option<f64>| {
        if let (Some(open_bar), None) = (open_bar, bar.get()) {
            drop(bar.set(open_bar.call0(py)?));
        }
        bar.get().map_or(Ok(()), |bar| bar.call_method1(py, "show", (gap,)).map(drop))
    };
    let outcome = detached(py, threads, || false, show, |context, gap| job(&context.with_gap(gap)));
    let closed = bar.get().map(|bar| bar.call_method0(py, "close")).transpose();
    outcome.and_then(|value| closed.map(|_| value))
}

/// Runs a job on a collection. `advance` is called about 20 times a second and at the end, with the
/// number of pairs, queries or rounds that are newly done.
pub(super) fn counted<T: Send>(
    py: Python,
    threads: Option<usize>,
    advance: impl Fn(Python, usize) -> PyResult<()> + Sync,
    job: impl FnOnce(&Context) -> Result<T> + Send,
) -> PyResult<T> {
    let done = AtomicUsize::new(0);
    let is_due = || done.load(Relaxed) >= MOST_UNREPORTED;
    let report = |py: Python, _| advance(py, done.swap(0, Relaxed));
    let value =
        detached(py, threads, is_due, report, |context, _| job(&context.with_counter(&done)))?;
    report(py, None).map(|()| value)
}

/// A Python function of a count, as the `advance` of [`counted`].
pub(super) fn calling(advance: &Py<PyAny>) -> impl Fn(Python, usize) -> PyResult<()> + Sync {
    |py, count| advance.call1(py, (count,)).map(drop)
}

/// Runs `job` without the GIL. Every [`REPORT_INTERVAL`], or sooner if `is_due`, its context takes
/// the GIL to call `report` with the job's gap and to run signal handlers. An exception there ends
/// the job, and is raised.
fn detached<T: Send>(
    py: Python,
    threads: Option<usize>,
    is_due: impl Fn() -> bool + Send,
    report: impl Fn(Python, Option<f64>) -> PyResult<()> + Send,
    job: impl for<'a> FnOnce(Context<'a>, &'a Cell<Option<f64>>) -> Result<T> + Send,
) -> PyResult<T> {
    py.detach(move || {
        let (last, gap, raised) = (Cell::new(Instant::now()), Cell::new(None), OnceCell::new());
        let is_interrupted = || {
            if raised.get().is_none() && (last.get().elapsed() >= REPORT_INTERVAL || is_due()) {
                let call = |py: Python| report(py, gap.get()).and_then(|()| py.check_signals());
                if let Some(Err(error)) = Python::try_attach(call) {
                    drop(raised.set(error));
                }
                last.set(Instant::now());
            }
            raised.get().is_some()
        };
        let probe = super::routes::probe();
        let context = Context::new(threads).with_interrupt(&is_interrupted);
        let outcome = job(context.with_probe(probe.as_deref()), &gap);
        raised.into_inner().map_or_else(|| Ok(outcome?), Err)
    })
}
