//! Converts Python's `pdmatch._options.Distance` to the Rust type of the same name.

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;

use super::collection::List;
use crate::{Distance, Error, Essential, Heat, Options, Sliced};

impl<'py> FromPyObject<'_, 'py> for Distance {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        type Fields<'py> =
            (PyBackedStr, f64, f64, f64, Bound<'py, PyAny>, Option<f64>, PyBackedStr);
        let (metric, order, internal_p, delta, directions, sigma, essential): Fields =
            object.extract()?;
        let essential = if essential == "ignore" { Essential::Ignore } else { Essential::Match };
        let distance = match &*metric {
            "sliced" => Self::Sliced(
                match directions.extract() {
                    Ok(count) => Sliced::new(count)?,
                    Err(_) => Sliced::at_angles(&directions.extract::<List<f64>>()?.0)?,
                }
                .essential(essential),
            ),
            "heat" => Self::Heat(Heat::new(sigma.unwrap_or(f64::NAN))?.essential(essential)),
            _ => Self::Matching(Options {
                order,
                internal_p,
                delta,
                essential,
                ..Options::default()
            }),
        };
        distance.check()?;
        Ok(distance)
    }
}

/// For the calls that need a matching.
impl<'py> FromPyObject<'_, 'py> for Options {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let options = object.extract::<Distance>()?.matching().copied();
        Ok(options.ok_or_else(|| Error::Invalid("this distance has no matching".into()))?)
    }
}
