//! For tests and benchmarks, and no part of the interface: the switch between routes.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::wasserstein::{self, Route};

fn name(route: Route) -> String {
    format!("{route:?}")
}

#[pyfunction]
pub(super) fn routes() -> Vec<String> {
    Route::ALL.map(name).into()
}

#[pyfunction]
pub(super) fn force_route(route: Option<String>) -> PyResult<()> {
    let find = |wanted: String| {
        let found = Route::ALL.into_iter().find(|&route| name(route) == wanted);
        found.ok_or_else(|| PyValueError::new_err(format!("no route is called {wanted}")))
    };
    Route::force(route.map(find).transpose()?);
    Ok(())
}

#[pyfunction]
pub(super) fn last_route() -> Option<String> {
    Route::take_last().map(name)
}

#[pyfunction]
pub(super) fn check_every_solve() {
    wasserstein::check_every_solve();
}
