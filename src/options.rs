//! The options that every distance takes, and their ranges.

use crate::error::{Error, Result};

/// What to do with points that have an infinite coordinate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Essential {
    /// Match each class within itself; unequal counts make the distance infinite.
    #[default]
    Match,
    /// Leave them out.
    Ignore,
}

/// Which distance to compute, and how exactly.
///
/// The default is the exact Wasserstein distance of order 1 under the maximum norm.
///
/// ```
/// let options = pdmatch::Options::default().order(2.0).internal_p(2.0).delta(0.01);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Options {
    pub(crate) order: f64,
    pub(crate) internal_p: f64,
    pub(crate) delta: f64,
    pub(crate) essential: Essential,
    pub(crate) threads: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            order: 1.0,
            internal_p: f64::INFINITY,
            delta: 0.0,
            essential: Essential::Match,
            threads: Some(1),
        }
    }
}

impl Options {
    /// The exponent q, which is at least 1. Infinity gives the bottleneck distance.
    pub fn order(self, order: f64) -> Self {
        Self { order, ..self }
    }

    /// The exponent p of the norm that measures an edge, from 1 to infinity.
    pub fn internal_p(self, internal_p: f64) -> Self {
        Self { internal_p, ..self }
    }

    /// The relative error allowed: the result lies in `[d, (1 + delta) d]`. Zero is exact.
    pub fn delta(self, delta: f64) -> Self {
        Self { delta, ..self }
    }

    /// The treatment of points with an infinite coordinate.
    pub fn essential(self, essential: Essential) -> Self {
        Self { essential, ..self }
    }

    /// The number of threads for one large pair, 1 by default. `None` means `RAYON_NUM_THREADS`, or
    /// else `OMP_NUM_THREADS`, or else every core that this process may use. The result does not
    /// depend on it. Functions on collections take their own `threads` argument instead.
    pub fn threads(self, threads: Option<usize>) -> Self {
        Self { threads, ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        for (name, value) in [("order", self.order), ("internal_p", self.internal_p)] {
            if value.is_nan() || value < 1.0 {
                return Err(Error::Invalid(format!(
                    "{name} must be at least 1, or inf, not {value}"
                )));
            }
        }
        if !(0.0..f64::INFINITY).contains(&self.delta) {
            return Err(Error::Invalid(format!(
                "delta must be finite and at least 0 (0 is exact), not {}",
                self.delta
            )));
        }
        Ok(())
    }
}
