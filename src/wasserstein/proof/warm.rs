//! One diagram's weights, kept from one solve to the next while the other diagram moves a little,
//! as in the rounds of a barycenter. They only choose where the bids start.

use std::sync::Mutex;

use crate::geometry::metric::Metric;

/// By site, in the unit of cost of the metric that they were found in.
#[derive(Default)]
pub(crate) struct KeptWeights(Mutex<Option<(Vec<f64>, Metric)>>);

/// Kept weights, and the side that they belong to.
#[derive(Clone, Copy)]
pub(crate) struct Warm<'a> {
    pub kept: &'a KeptWeights,
    pub side: usize,
}

impl Warm<'_> {
    /// The last weights in this metric's unit, if they are for as many points.
    pub(in crate::wasserstein) fn take(self, metric: Metric, points: usize) -> Option<Vec<f64>> {
        let (weights, old) = self.kept.0.lock().ok()?.take()?;
        let rate = metric.raise(metric.zoom / old.zoom) / old.raise(1.0);
        (weights.len() == points && rate.is_finite())
            .then(|| weights.iter().map(|weight| weight * rate).collect())
    }

    pub(in crate::wasserstein) fn keep(self, weights: Vec<f64>, metric: Metric) {
        if let Ok(mut kept) = self.kept.0.lock() {
            *kept = Some((weights, metric));
        }
    }
}
