//! One diagram's duals, kept from one solve to the next while the other diagram moves a little,
//! as in the rounds of a barycenter. They only choose where the bids start.

use std::sync::Mutex;

use crate::geometry::metric::Metric;

/// By site, in the unit of cost of the metric that they were found in.
#[derive(Default)]
pub(crate) struct KeptDuals(Mutex<Option<(Vec<f64>, Metric)>>);

/// Kept duals, and the side that they belong to.
#[derive(Clone, Copy)]
pub(crate) struct Warm<'a> {
    pub kept: &'a KeptDuals,
    pub side: usize,
}

impl Warm<'_> {
    /// The last duals in this metric's unit, if they are for as many points.
    pub(in crate::wasserstein) fn take(self, metric: Metric, points: usize) -> Option<Vec<f64>> {
        let (duals, old) = self.kept.0.lock().ok()?.take()?;
        let rate = metric.raise(metric.zoom / old.zoom) / old.raise(1.0);
        (duals.len() == points && rate.is_finite())
            .then(|| duals.iter().map(|dual| dual * rate).collect())
    }

    pub(in crate::wasserstein) fn keep(self, duals: Vec<f64>, metric: Metric) {
        if let Ok(mut kept) = self.kept.0.lock() {
            *kept = Some((duals, metric));
        }
    }
}
