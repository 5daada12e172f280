//! The certificate that every route returns: the duality gap of its plan.
//!
//! Give each object a dual `w_j >= -d_j`, and let `v_i` be the least of `c_ij + w_j` and `d_i`. By
//! weak duality, no plan costs less than `Σ v_i - Σ w_j`. The gap from that bound to a plan's total
//! is the sum of the *slacks* `c_ij + w_j - v_i` of its edges. No slack is negative, so the sum
//! suffers no cancellation.

use crate::numeric::lanes::Real;
use crate::numeric::sum::Sum;
use crate::runtime::Context;
use crate::wasserstein::proof::fixed_point::{FixedPoint, Integer};

/// A plan's total cost, and how far above the optimum it can be.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Certificate {
    pub total: f64,
    pub gap: f64,
}

impl Certificate {
    /// The lower bound on the distance, divided by the plan's distance.
    pub fn quality(self, order: f64) -> f64 {
        // Where the gap is most of the total, their difference magnifies the rounding of both.
        ((-self.gap / self.total * (1.0 + 1e-7)).ln_1p() / order).exp()
    }
}

/// Adds up a certificate over all the edges of a plan, those to the diagonal included.
#[derive(Default)]
pub(crate) struct CertificateSum {
    total: Sum,
    gap: f64,
}

impl CertificateSum {
    /// `cost` and `slack` are for one unit of mass.
    #[inline(always)]
    pub fn add(&mut self, mass: u64, cost: f64, slack: f64) {
        self.total.add(mass as f64 * cost);
        self.gap += mass as f64 * slack;
    }

    /// Adds an edge whose slack is measured in floats. `dual` is the object's, and `least` is a
    /// lower bound on the bidder's values. Where the diagonal takes the place of either end, pass
    /// 0.
    #[inline(always)]
    pub fn add_rounded(&mut self, mass: u64, cost: f64, dual: f64, least: f64) {
        self.add(mass, cost, (cost + dual - least).larger(0.0) + f64::EPSILON * least.abs());
    }

    /// Adds an edge whose slack is in fixed point. The rounding of `cost` to `price` is slack too.
    #[inline(always)]
    pub(in crate::wasserstein) fn add_priced<P: Integer>(
        &mut self,
        fixed_point: FixedPoint,
        mass: u64,
        cost: f64,
        price: P,
        slack: P,
    ) {
        self.add(mass, cost, fixed_point.cost(slack) + (cost - fixed_point.cost(price)));
    }

    pub fn certificate(&self) -> Certificate {
        Certificate { total: self.total.value, gap: self.gap }
    }
}

impl From<Certificate> for CertificateSum {
    fn from(Certificate { total, gap }: Certificate) -> Self {
        let mut sum = Self::default();
        sum.add(1, total, gap);
        sum
    }
}

/// The duals behind a certificate: those of one `side`, by site, each as a sum of two floats.
pub(in crate::wasserstein) struct SiteDuals {
    pub side: usize,
    pub values: Vec<[f64; 2]>,
}

impl SiteDuals {
    pub fn from_prices<P: Integer>(
        side: usize,
        fixed_point: FixedPoint,
        prices: impl ExactSizeIterator<Item = (u32, P)>,
    ) -> Self {
        let mut values = vec![[0.0; 2]; prices.len()];
        for (site, price) in prices {
            values[site as usize] = fixed_point.split(price);
        }
        Self { side, values }
    }
}

/// The gap at which a route may stop, and the total above which it may abandon the problem.
#[derive(Clone, Copy)]
pub(crate) struct Tolerance {
    /// The largest gap, as a share of the total.
    share: f64,
    pub limit: f64,
    /// This is `None` on a coarse level, whose gap is not reported as progress.
    order: Option<f64>,
}

impl Tolerance {
    pub fn new(order: f64, delta: f64, limit: f64) -> Self {
        // The margins cover the rounding of totals and of their roots.
        let share = (-(-order * delta.ln_1p()).exp_m1() * 0.999).min(0.999);
        Self { share, limit: limit * (order * 1e-9).exp() + f64::MIN_POSITIVE, order: Some(order) }
    }

    /// The tolerance of a coarse level: a gap of this `share` of the total.
    pub fn within(share: f64) -> Self {
        Self { share, limit: f64::INFINITY, order: None }
    }

    pub fn is_coarse(self) -> bool {
        self.order.is_none()
    }

    /// Whether a route with this certificate can stop. Also reports the gap as progress.
    pub fn is_settled(self, certificate: Certificate, context: &Context) -> bool {
        if let Some(order) = self.order.filter(|_| context.wants_gap()) {
            context.report_gap(1.0 - certificate.quality(order).max(0.0));
        }
        self.accepts(certificate) || self.is_beyond(certificate)
    }

    /// The largest gap that a plan of this total may have.
    pub fn allowance(self, total: f64) -> f64 {
        self.share * total
    }

    pub fn accepts(self, Certificate { total, gap }: Certificate) -> bool {
        total.is_finite() && gap <= self.allowance(total)
    }

    pub fn is_beyond(self, certificate: Certificate) -> bool {
        certificate.total * (1.0 - 1e-12) - certificate.gap > self.limit
    }
}
