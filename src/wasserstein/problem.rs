//! A Wasserstein problem as the solvers are given it.

use super::proof::Goal;
use crate::diagram::sites::Sites;
use crate::geometry::metric::{Metric, Point};
use crate::interrupt::Interrupt;

/// What every solver is given.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub sites: [&'a Sites; 2],
    /// The most that the diagonal may cost.
    pub cap: f64,
    pub goal: Goal,
    pub interrupt: &'a Interrupt<'a>,
}

impl Problem<'_> {
    #[inline]
    pub fn diagonal_cost(&self, metric: Metric, point: Point) -> f64 {
        metric.diagonal_cost(point).min(self.cap)
    }

    /// The largest cost of the diagonal, which bounds every weight.
    pub fn ceiling(&self, metric: Metric) -> f64 {
        self.diagonal_cost(metric, self.sites[0].points[0])
            .max(self.diagonal_cost(metric, self.sites[1].points[0]))
    }
}
