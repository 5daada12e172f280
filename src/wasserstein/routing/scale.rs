//! The unit in which costs are measured, and the cap on the cost of the diagonal.
//!
//! A rough bottleneck distance B sets the unit, since the optimal total lies between B^q and the
//! total mass times B^q. The cost of the diagonal is capped, so that no dual variable grows large
//! enough to round away the costs that matter. Lowering costs keeps every lower bound valid, and a
//! plan is accepted only at its true cost. If it relies on the cap, the route runs again with a
//! higher one.
//!
//! For a small problem the bottleneck distance would take as long as the rest. So if its heights are
//! alike, it is first tried in units of the greatest height, without a cap.

use super::schedule::is_small;
use crate::bottleneck::Bottleneck;
use crate::diagram::plan::{Plan, all_left};
use crate::error::{Error, Result};
use crate::geometry::metric::{MAGNIFY, Metric, TINY};
use crate::numeric::float::{exponent_of, two_to};
use crate::runtime::Budget;
use crate::wasserstein::proof::certificate::{CertificateSum, Tolerance};
use crate::wasserstein::proof::problem::{Problem, Request};
use crate::wasserstein::proof::{Attempt, Reason};

/// How much the cap grows when a plan relies on it. More means fewer repeats, and fewer digits for
/// the costs below the cap.
const CAP_GROWTH: f64 = 64.0;
/// Heights count as alike if the largest cost of the diagonal is at most 2 to this power times the
/// median one.
const MOST_BITS_APART: f64 = 15.0;
/// A plan without a cap is accepted only if its total is above this, in units of the largest cost
/// of the diagonal. Underflow may have changed a smaller one.
const LEAST_TOTAL: f64 = two_to(-200);
/// The rough bottleneck distance errs by a factor whose q-th power is at most 2 to this power.
const ROUGH_BITS: f64 = 4.0;

pub(super) struct Scale {
    metric: Metric,
    /// Infinite if the unit is the greatest height.
    cap: f64,
    tolerance: Tolerance,
}

impl Scale {
    pub fn new(request: &Request) -> Result<Self> {
        Self::by_height(request).map_or_else(|| Self::by_bottleneck(request), Ok)
    }

    fn by_height(&Request { sites, ground, order, delta, limit, .. }: &Request) -> Option<Self> {
        let [top, median] = [0, 1].map(|half| {
            let [a, b] =
                sites.map(|sites| ground.height(sites.points[(sites.len() - 1) * half / 2]));
            a.max(b)
        });
        // Above order 2 the edges within a cluster may cost far less than the cluster's edges to
        // the diagonal.
        let [a, b] = sites.map(|sites| [sites.points[0], sites.points[sites.len() / 2]]);
        let across = || ground.cost(a[0], b[1]).max(ground.cost(a[1], b[0]));
        let typical = if order > 2.0 { median.min(across()) } else { median };
        let bits = order * f64::from(exponent_of(top / typical) + 1);
        let is_alike = (TINY..1.0 / TINY).contains(&top) && bits <= MOST_BITS_APART;
        (is_alike && is_small(sites.map(|sites| sites.len() as u64))).then(|| {
            let metric = ground.raised(order, top);
            let tolerance = Tolerance::new(order, delta, metric.raise(limit * metric.zoom));
            Self { metric, cap: f64::INFINITY, tolerance }
        })
    }

    fn by_bottleneck(request: &Request) -> Result<Self> {
        let &Request { sites, order, delta, limit, .. } = request;
        let (rough, ground) = rough_bottleneck(request)?;
        let metric = ground.raised(order, rough.upper);
        let cost_of = |length: f64| metric.raise(length * (metric.zoom / ground.zoom));
        // Dual variables add up along paths of about √n edges, of which few cost much at a high order.
        let hops = ((sites[0].len() + sites[1].len()) as f64).sqrt();
        let cap = cost_of(rough.upper) * (2.0 + hops * (2.0 / order).min(1.0).powi(2));
        Ok(Self {
            metric,
            cap,
            tolerance: Tolerance::new(order, delta, cost_of(limit * ground.zoom)),
        })
    }

    pub fn problem<'a>(&self, request: &Request<'a>, budget: Budget) -> Problem<'a> {
        let (&Self { metric, cap, tolerance }, &Request { sites, warm, context, .. }) =
            (self, request);
        Problem { sites, metric, cap, tolerance, warm, budget, context }
    }

    /// The attempt at its true cost. `None` if this scale was at fault; it has then been changed,
    /// and the route should run again.
    pub fn review(&mut self, request: &Request, mut attempt: Attempt) -> Result<Option<Attempt>> {
        if self.cap == f64::INFINITY {
            match &attempt {
                Attempt::Proved(proof) if proof.certificate.total <= LEAST_TOTAL => {}
                Attempt::GaveUp(Reason::TooFewDigits, _) => {}
                _ => return Ok(Some(attempt)),
            }
            *self = Self::by_bottleneck(request)?;
            return Ok(None);
        }
        if let Attempt::Proved(proof) = &mut attempt {
            // The part of each true cost above the cap counts as slack.
            let mut sum = CertificateSum::from(proof.certificate);
            for edge in all_left(request.sites, &proof.edges) {
                request.context.tick(1)?;
                let hidden = (edge.cost(request.sites, self.metric) - self.cap).max(0.0);
                sum.add(edge.mass, hidden, hidden);
            }
            proof.certificate = sum.certificate();
            if !self.tolerance.accepts(proof.certificate) {
                self.cap *= CAP_GROWTH;
                return Ok(None);
            }
        }
        Ok(Some(attempt))
    }
}

/// The bottleneck distance's own plan, if the order is so high that this plan is within the relative
/// error `delta`: the two distances differ by at most the q-th root of the total mass.
pub(super) fn bottleneck_plan(request: &Request, delta: f64) -> Result<Option<Plan>> {
    if request.order * delta < ROUGH_BITS / 2.0 {
        return Ok(None);
    }
    let mass: f64 = request.sites.iter().map(|sites| sites.total_mass() as f64).sum();
    let (rough, _) = rough_bottleneck(request)?;
    let quality = rough.quality() * mass.powf(-1.0 / request.order);
    Ok((quality * (1.0 + delta) >= 1.0).then(|| Plan::new(rough.edges, quality)))
}

/// The bottleneck distance to the accuracy of [`ROUGH_BITS`], and the ground metric that it is
/// measured in.
fn rough_bottleneck(request: &Request) -> Result<(Bottleneck, Metric)> {
    let &Request { sites, ground, order, context, .. } = request;
    let delta = ((ROUGH_BITS / order).exp2() - 1.0).min(3.0);
    let solve = |ground| {
        let found = crate::bottleneck::solve(sites, ground, delta, f64::INFINITY, context)?;
        Ok((found.ok_or(Error::Unproved)?, ground))
    };
    let found = solve(ground)?;
    match found.0.upper {
        ..TINY => solve(ground.zoomed(MAGNIFY)),
        f64::INFINITY => solve(ground.zoomed(1.0 / MAGNIFY)),
        _ => Ok(found),
    }
}
