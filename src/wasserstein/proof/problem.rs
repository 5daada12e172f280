//! A Wasserstein problem as the routes are given it, and the test of their certificates against the
//! tolerance.

use crate::diagram::plan::{Duals, Edge};
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::kdtree::KdTree;
use crate::geometry::metric::{Metric, Point};
use crate::runtime::{Budget, Context, threshold};
use crate::wasserstein::proof::certificate::{Certificate, SiteDuals, Tolerance};
use crate::wasserstein::proof::check;
use crate::wasserstein::proof::warm::Warm;
use crate::wasserstein::proof::{Attempt, Proof, Reason};

/// One thread is worth starting for each this many points of a side.
const POINTS_PER_THREAD: usize = threshold(2048, 4);

/// What the caller asks for, before a unit of cost has been chosen.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub sites: [&'a Sites; 2],
    pub ground: Metric,
    pub order: f64,
    /// The relative error that the distance may have.
    pub delta: f64,
    /// The caller does not need a distance above this.
    pub limit: f64,
    pub warm: Option<Warm<'a>>,
    pub context: &'a Context<'a>,
}

#[derive(Clone, Copy)]
/// A [`Request`] in the unit of cost of `metric`, with the budget of one route.
pub struct Problem<'a> {
    pub sites: [&'a Sites; 2],
    pub metric: Metric,
    /// Diagonal costs are clamped to this.
    pub cap: f64,
    pub tolerance: Tolerance,
    pub warm: Option<Warm<'a>>,
    pub budget: Budget,
    pub context: &'a Context<'a>,
}

impl<'a> Problem<'a> {
    #[inline(always)]
    pub fn is_over_budget(&self) -> bool {
        self.context.has_spent(self.budget)
    }

    /// The reason to report when a route has reached the limit of either its budget or its
    /// precision.
    pub fn exhausted(&self) -> Reason {
        if self.is_over_budget() { Reason::OverBudget } else { Reason::TooFewDigits }
    }

    /// The side whose duals an earlier solve has kept, and those duals, clamped to `-d..=ceiling`.
    pub fn earlier_duals(&self) -> Option<(usize, Vec<f64>)> {
        let (warm, metric, ceiling) = (self.warm?, self.metric, self.ceiling());
        let mut duals = warm.take(metric, self.sites[warm.side].len())?;
        for (dual, &point) in duals.iter_mut().zip(&self.sites[warm.side].points) {
            *dual = dual.max(-self.diagonal_cost(point)).min(ceiling);
        }
        Some((warm.side, duals))
    }

    pub fn threads_for(&self, points: usize) -> usize {
        points / POINTS_PER_THREAD
    }

    pub fn trees(&self) -> Result<[&'a KdTree; 2]> {
        let threads = self.threads_for(self.sites[0].len());
        let trees = self
            .context
            .map(threads, self.sites.into_iter(), |sites, context| sites.tree(context))?;
        Ok([trees[0], trees[1]])
    }

    #[inline]
    pub fn diagonal_costs(&self, points: impl Iterator<Item = Point>) -> Vec<f64> {
        points.map(|point| self.diagonal_cost(point)).collect()
    }

    #[inline]
    pub fn diagonal_cost(&self, point: Point) -> f64 {
        self.metric.diagonal_cost(point).min(self.cap)
    }

    /// The largest diagonal cost, which bounds every dual.
    pub fn ceiling(&self) -> f64 {
        let [first, second] = self.sites.map(|sites| self.diagonal_cost(sites.points[0]));
        first.max(second)
    }

    /// Compares a route's last certificate with the tolerance. Only the checker needs `site_duals`.
    pub fn conclude(
        &self,
        certificate: Certificate,
        edges: impl FnOnce() -> Vec<Edge>,
        site_duals: impl FnOnce() -> SiteDuals,
    ) -> Attempt {
        let duals = check::is_on().then(|| {
            let SiteDuals { side, values } = site_duals();
            let values = self.sites[side].points.iter().copied().zip(values).collect();
            Duals { values, ..Duals::new(side, self.metric, self.ceiling()) }
        });
        if self.tolerance.accepts(certificate) {
            return Attempt::Proved(Proof { edges: edges(), certificate, duals });
        } else if !self.tolerance.is_beyond(certificate) {
            return Reason::TooFewDigits.into();
        }
        let checked = duals
            .map(|duals| check::check_above(self.sites, &edges(), &duals, self.tolerance.limit));
        if let Some(Err(fault)) = checked {
            panic!("a solver's lower bound fails the check: {fault}");
        }
        Attempt::AboveLimit
    }

    /// [`Self::conclude`] for a certificate that rests on the objects' duals in floats.
    /// `duals(side)` lists a side's duals by site, so that they can be kept for a warm start.
    pub fn conclude_in_floats(
        &self,
        certificate: Certificate,
        edges: impl FnOnce() -> Vec<Edge>,
        duals: impl Fn(usize) -> Vec<f64>,
    ) -> Attempt {
        if let Some(warm) = self.warm {
            warm.keep(duals(warm.side), self.metric);
        }
        let values = || duals(1).into_iter().map(|dual| [dual, 0.0]).collect();
        self.conclude(certificate, edges, || SiteDuals { side: 1, values: values() })
    }
}
