//! The *survey* of a matching: it prices all pairs of points, and so proves the matching or finds
//! arcs of negative reduced cost. A point that has such an arc has a *miss*.
//!
//! Invariant: each bidder's slack is measured against a lower bound on its values for all objects,
//! with or without an arc, so the gap is never understated.

mod misses;
pub mod tree;

use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::numeric::float::two_to;
use crate::numeric::lanes::Real;
use crate::runtime::{Budget, Context};
use crate::wasserstein::proof::Reason;
use crate::wasserstein::proof::certificate::{Certificate, CertificateSum, Tolerance};
use crate::wasserstein::steps::partners::Partners;
use crate::wasserstein::steps::shortest_paths::{ShortestPaths, SparseArc};

/// The share of the allowed gap that a survey may overlook, so that it need not price every tie.
const OVERLOOKED: f64 = 0.7;
/// The shortest paths may treat reduced costs as 0 up to this share of what a survey overlooks.
const NOISE: f64 = 0.5;
/// After a survey with this many misses for each point, the trust region grows by `SLOW_GROWTH` and
/// not `FAST_GROWTH`, and [`survey_objects`] runs before the next survey, as it does before the
/// first.
const MANY_MISSES: f64 = 0.02;
const FAST_GROWTH: f64 = 3.0;
const SLOW_GROWTH: f64 = 2.2;
/// The trust region's growth after a survey without a miss, as when a whole cluster has to move.
const FASTEST_GROWTH: f64 = 10.0;
/// In a trust region, two surveys in a row with this many misses for each point end the solve.
const HOPELESS_MISSES: f64 = 0.15;

pub enum SurveyOutcome {
    Proved(Certificate),
    /// The budget or the room for arcs is spent, or rounding keeps the gap open with no miss left.
    GaveUp(Reason),
    /// The surveys find so many misses that the matching is no good start for the simplex method.
    Hopeless,
}

/// A way to price all the arcs of a point.
pub trait Survey {
    /// Whether [`Self::look`] also takes side 1.
    const HAS_BOTH_SIDES: bool = false;

    fn cost(&self, bidder: usize, object: usize) -> f64;

    /// Lowers `least` to a bound on all the values of each point of `side`, given the other side's
    /// `duals`. Returns some of the best arcs of each point whose entry has fallen.
    fn look(
        &mut self,
        side: usize,
        duals: &[f64],
        least: &mut [f64],
        context: &Context,
    ) -> Result<Vec<(u32, SparseArc)>>;
}

/// The cost of each bidder's edge, and its outlay: the value of its partner or of the diagonal.
fn outlays(
    survey: &impl Survey,
    partners: &Partners,
    diagonal: &[Vec<f64>; 2],
    duals: &[f64],
) -> (Vec<f64>, Vec<f64>) {
    let outlay = |(bidder, &object): (usize, &u32)| match object {
        DIAGONAL => (diagonal[0][bidder], diagonal[0][bidder]),
        _ => {
            let cost = survey.cost(bidder, object as usize);
            (cost, cost + duals[object as usize])
        }
    };
    partners.0[0].iter().enumerate().map(outlay).unzip()
}

/// The certificate of a matching. `duals` are by object; `costs` and the bounds `least` by bidder.
fn certify(
    partners: &Partners,
    diagonal: &[Vec<f64>; 2],
    duals: &[f64],
    costs: &[f64],
    least: &[f64],
) -> Certificate {
    let mut sum = CertificateSum::default();
    for ((&object, &cost), &least) in partners.0[0].iter().zip(costs).zip(least) {
        sum.add_rounded(1, cost, duals.get(object as usize).copied().unwrap_or(0.0), least);
    }
    for ((&partner, &cost), &dual) in partners.0[1].iter().zip(&diagonal[1]).zip(duals) {
        if partner == DIAGONAL {
            sum.add_rounded(1, cost, dual, 0.0);
        }
    }
    sum.certificate()
}

/// The reduced cost that may count as 0 in a plan of about this `total`.
pub fn noise(tolerance: Tolerance, total: f64, bidders: usize) -> f64 {
    tolerance.allowance(total) * (OVERLOOKED * NOISE) / bidders as f64
}

/// Alternates shortest paths and surveys, until a certificate settles the `tolerance`.
pub fn augment_and_prove<S: Survey>(
    paths: &mut ShortestPaths,
    survey: &mut S,
    tolerance: Tolerance,
    budget: Budget,
    context: &Context,
) -> Result<SurveyOutcome> {
    let points = (paths.duals[0].len() + paths.duals[1].len()) as f64;
    let (mut idle_rounds, mut last_misses, mut has_many_misses) = (0, 0.0, paths.is_confined());
    while idle_rounds < 2 {
        let before = (S::HAS_BOTH_SIDES && has_many_misses).then(|| paths.duals.clone());
        if !paths.optimise(budget, context)? {
            return Ok(SurveyOutcome::GaveUp(Reason::OverBudget));
        }
        let mut missed =
            before.map_or(Ok(0), |before| survey_objects(paths, survey, before, context))?;
        let mut has_grown = missed > 0 || paths.held_back.is_some();
        let (duals, diagonal, partners) = (&paths.duals[1], paths.diagonal, &paths.partners);
        let (costs, mut least) = outlays(survey, partners, diagonal, duals);
        let alone =
            partners.0[1].iter().zip(&diagonal[1]).filter(|(partner, _)| **partner == DIAGONAL);
        let total = costs.iter().chain(alone.map(|(_, cost)| cost)).sum::<f64>();
        let noise =
            noise(tolerance, (total - paths.held_back.unwrap_or(0.0)).larger(0.0), costs.len());
        for (outlay, &most) in least.iter_mut().zip(paths.most_outlays()) {
            *outlay = outlay.smaller(most) - noise / NOISE - outlay.abs() * two_to(-50);
        }
        let arcs = survey.look(0, duals, &mut least, context)?;
        let certificate = certify(partners, diagonal, duals, &costs, &least);
        missed += arcs.chunk_by(|p, q| p.0 == q.0).count();
        if tolerance.is_settled(certificate, context) {
            return Ok(SurveyOutcome::Proved(certificate));
        }
        let misses = missed as f64 / points;
        let lasting = misses.smaller(std::mem::replace(&mut last_misses, misses));
        if paths.is_confined() && lasting > HOPELESS_MISSES {
            return Ok(SurveyOutcome::Hopeless);
        }
        let arcs = misses::worst(&arcs, 0, &paths.duals, context)?;
        if !paths.has_room(arcs.len()) {
            return Ok(SurveyOutcome::GaveUp(Reason::OverBudget));
        }
        has_many_misses = misses >= MANY_MISSES;
        paths.noise = noise;
        paths.widen(match misses {
            0.0 => FASTEST_GROWTH,
            ..MANY_MISSES => FAST_GROWTH,
            _ => SLOW_GROWTH,
        });
        for (bidder, arc) in arcs {
            has_grown |= paths.add(0, bidder, arc)?;
        }
        idle_rounds += usize::from(!has_grown);
    }
    Ok(SurveyOutcome::GaveUp(Reason::TooFewDigits))
}

/// Lets the objects whose duals have fallen since `before` search for better bidders, and returns
/// how many have found one. Among ties one such object would give thousands of bidders a miss.
fn survey_objects(
    paths: &mut ShortestPaths,
    survey: &mut impl Survey,
    [mut bidders, mut least]: [Vec<f64>; 2],
    context: &Context,
) -> Result<usize> {
    // Each bidder counts with the higher of its two duals, so that only an object's own fall
    // makes a miss.
    for (before, &now) in bidders.iter_mut().zip(&paths.duals[0]) {
        *before = before.larger(now);
    }
    for (before, &now) in least.iter_mut().zip(&paths.duals[1]) {
        let wanted = -now - 2.0 * paths.noise / NOISE - now.abs() * two_to(-50);
        *before = if now < *before { wanted } else { f64::NEG_INFINITY };
    }
    let arcs = survey.look(1, &bidders, &mut least, context)?;
    for (object, arc) in misses::worst(&arcs, 1, &paths.duals, context)? {
        paths.add(1, object, arc)?;
    }
    Ok(arcs.chunk_by(|p, q| p.0 == q.0).count())
}
