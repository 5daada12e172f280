//! Warm starts: one diagram's duals are kept from one solve to the next while the other diagram
//! moves a little, as in the rounds of a barycenter. They only choose where the bids start.

use std::sync::Mutex;

use crate::geometry::metric::Metric;

/// The duals by site, and the metric whose unit of cost they are in.
#[derive(Default)]
pub(crate) struct KeptDuals(Mutex<Option<(Vec<f64>, Metric)>>);

#[derive(Clone, Copy)]
pub(crate) struct Warm<'a> {
    pub kept: &'a KeptDuals,
    pub side: usize,
}

impl Warm<'_> {
    /// Takes the kept duals, converted to the unit of `metric`, if there are `points` of them.
    pub(super) fn take(self, metric: Metric, points: usize) -> Option<Vec<f64>> {
        let (duals, old) = self.kept.0.lock().ok()?.take()?;
        let rate = metric.raise(metric.zoom / old.zoom) / old.raise(1.0);
        (duals.len() == points && rate.is_finite())
            .then(|| duals.iter().map(|dual| dual * rate).collect())
    }

    pub(super) fn keep(self, duals: Vec<f64>, metric: Metric) {
        if let Ok(mut kept) = self.kept.0.lock() {
            *kept = Some((duals, metric));
        }
    }
}
