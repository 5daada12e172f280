//! The proof that every Wasserstein solver gives: the gap between its plan and a dual bound.
//!
//! Give each object a dual `w_j >= -d_j`, and let `v_i` be the least of `c_ij + w_j` and `d_i`.
//! Then `Σ v_i - Σ w_j` is a lower bound on every plan. Its distance from the current plan's
//! total is the sum of the bidders' *slacks*, which are all non-negative and lose no digits.

use crate::numeric::lanes::Real;
use crate::numeric::sum::Sum;
use crate::runtime::Context;
use crate::wasserstein::proof::fixed_point::{FixedPoint, Integer};

/// A plan's total cost, and how far above the optimum it can be.
#[derive(Clone, Copy, Debug)]
pub(in crate::wasserstein) struct Certificate {
    pub total: f64,
    pub gap: f64,
}

impl Certificate {
    /// The share of the plan's distance that the lower bound proves.
    pub fn quality(self, order: f64) -> f64 {
        // Where the gap is most of the total, their difference magnifies the rounding of both.
        ((-self.gap / self.total * (1.0 + 1e-7)).ln_1p() / order).exp()
    }
}

/// Adds up a certificate over all the edges of a plan, those to the diagonal included.
#[derive(Default)]
pub(in crate::wasserstein) struct CertificateSum {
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

    /// Mass whose slack is measured in floats: it goes to a point of this `dual`, or
    /// to the diagonal, which weighs 0, and none of its values is below `least`. A point that is
    /// not chosen comes from the diagonal, whose least value is 0.
    #[inline(always)]
    pub fn add_rounded(&mut self, mass: u64, cost: f64, dual: f64, least: f64) {
        self.add(mass, cost, (cost + dual - least).larger(0.0) + f64::EPSILON * least.abs());
    }

    /// An edge whose slack is measured in prices. What its `price` leaves of its cost is slack too.
    #[inline(always)]
    pub fn add_priced<P: Integer>(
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

/// The duals that a certificate rests on: those of one side, by site, each as a sum of two floats.
pub(in crate::wasserstein) struct SiteDuals {
    pub side: usize,
    pub values: Vec<[f64; 2]>,
}

impl SiteDuals {
    /// From each site and its price, in any order.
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

/// When to stop.
#[derive(Clone, Copy)]
pub(in crate::wasserstein) struct Tolerance {
    /// The largest gap, as a share of the total.
    share: f64,
    /// Totals above this are of no interest.
    pub limit: f64,
    /// `None` for a coarse problem.
    order: Option<f64>,
}

impl Tolerance {
    pub fn new(order: f64, delta: f64, limit: f64) -> Self {
        // The margins cover the rounding of totals and of their roots.
        let share = (-(-order * delta.ln_1p()).exp_m1() * 0.999).min(0.999);
        Self { share, limit: limit * (order * 1e-9).exp() + f64::MIN_POSITIVE, order: Some(order) }
    }

    /// A coarse problem's goal: a gap of this share of the total.
    pub fn within(share: f64) -> Self {
        Self { share, limit: f64::INFINITY, order: None }
    }

    /// Whether this is the goal of a coarse problem.
    pub fn is_coarse(self) -> bool {
        self.order.is_none()
    }

    /// Whether a solver with this certificate can stop. Reports the gap, unless this is the goal
    /// of a coarse problem.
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

    /// Whether the certificate's lower bound is above the limit.
    pub fn is_beyond(self, certificate: Certificate) -> bool {
        certificate.total * (1.0 - 1e-12) - certificate.gap > self.limit
    }
}
