//! The proof that every Wasserstein solver gives: the gap between its plan and a dual bound.
//!
//! Give each object a weight `w_j >= -d_j`, and let `v_i` be the least of `c_ij + w_j` and `d_i`.
//! Then `Σ v_i - Σ w_j` is a lower bound on every plan. Its distance from the current plan's
//! total is the sum of the bidders' *slacks*, which are all non-negative and lose no digits.

use super::lattice::Lattice;
use crate::diagram::plan::Edge;
use crate::interrupt::Interrupt;

/// A plan's total cost, and how far above the optimum it can be.
#[derive(Clone, Copy, Debug)]
pub(super) struct Certificate {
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

/// When to stop.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// The largest gap, as a share of the total.
    share: f64,
    /// Totals above this are of no interest.
    limit: f64,
    lattice: Option<Lattice>,
    /// `None` for a coarse problem.
    order: Option<f64>,
}

impl Goal {
    pub fn new(order: f64, delta: f64, limit: f64, lattice: Option<Lattice>) -> Self {
        // The margins cover the rounding of totals and of their roots.
        let share = (-(-order * delta.ln_1p()).exp_m1() * 0.999).min(0.999);
        Self {
            share,
            limit: limit * (order * 1e-9).exp() + f64::MIN_POSITIVE,
            lattice,
            order: Some(order),
        }
    }

    /// A coarse problem's goal: a gap of this share of the total.
    pub fn within(share: f64) -> Self {
        Self { share, limit: f64::INFINITY, lattice: None, order: None }
    }

    /// Whether this is the goal of a coarse problem.
    pub fn is_coarse(self) -> bool {
        self.order.is_none()
    }

    /// Whether a solver with this certificate can stop. Reports the gap, unless this is the goal
    /// of a coarse problem.
    pub fn is_settled(self, certificate: Certificate, interrupt: &Interrupt) -> bool {
        if let Some(order) = self.order.filter(|_| interrupt.wants_gap()) {
            interrupt.report_gap(1.0 - certificate.quality(order).max(0.0));
        }
        !matches!(self.judge(certificate, Vec::new), Outcome::Stalled)
    }

    /// The largest gap that a plan of this total may have.
    pub fn allowance(self, total: f64) -> f64 {
        self.share * total
    }

    /// The best that can be proved of a certificate, if that is good enough.
    pub fn accept(self, certificate: Certificate) -> Option<Certificate> {
        let Certificate { total, gap } = certificate;
        let gap = self.lattice.map_or(gap, |lattice| lattice.tighten(total, gap));
        let certificate = Certificate { total, gap };
        (certificate.total.is_finite() && certificate.gap <= self.allowance(total))
            .then_some(certificate)
    }

    /// What a solver that has nothing more to try reports.
    pub fn judge(self, certificate: Certificate, edges: impl FnOnce() -> Vec<Edge>) -> Outcome {
        if self.accept(certificate).is_some() {
            Outcome::Proved(edges(), certificate)
        } else if certificate.total * (1.0 - 1e-12) - certificate.gap > self.limit {
            Outcome::Beyond
        } else {
            Outcome::Stalled
        }
    }
}

pub(super) enum Outcome {
    /// Edges between sites; the rest goes to the diagonal.
    Proved(Vec<Edge>, Certificate),
    /// The optimum is above the goal's limit.
    Beyond,
    /// The goal is not reached.
    Stalled,
}
