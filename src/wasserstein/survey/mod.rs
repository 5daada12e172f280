//! The survey of a matching: a check of all pairs, which proves it or finds better arcs.
//!
//! A point has a *miss* if the survey finds it a better value than the finish gave it.
//!
//! Invariant: each bidder's slack is measured against a lower bound on all its values, listed or
//! not, so the gap is never understated.

mod table;
mod tree;

pub(super) use table::TableSurvey;
pub(super) use tree::TreeSurvey;

use super::finish::{Arc, Finish};
use super::partners::Partners;
use super::proof::{Certificate, Goal};
use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::geometry::lanes::Real;
use crate::geometry::metric::two_to;
use crate::geometry::total::Sum;
use crate::interrupt::Interrupt;

/// The share of the allowed gap that a survey gives away, so that it need not look at every tie.
const OVERLOOKED: f64 = 0.7;
/// The share of that which the finish may treat as 0.
const NOISE: f64 = 0.5;
/// A survey takes about as long as this many misses for each point, with their shortest paths.
const SURVEY_MISSES: f64 = 0.02;
/// After a survey with more misses for each point than this, the objects look back.
const MANY_MISSES: f64 = 0.03;
/// A finish with a budget gives up if its first survey has more misses for each point than this:
/// nearly every bidder has missed, so the arcs say nothing of the problem. This applies only where
/// values tie exactly, which is where the objects look back.
const HOPELESS_MISSES: f64 = 0.45;
/// The trust region grows fast after a survey with fewer misses for each point than this, and else
/// slowly.
const FEW_MISSES: f64 = 0.02;
const FAST_GROWTH: f64 = 3.0;
const SLOW_GROWTH: f64 = 1.6;
/// Its growth after a survey without a miss, as when a whole cluster has to move.
const FASTEST_GROWTH: f64 = 10.0;

/// A way to look at all the objects from each bidder.
pub(super) trait Survey {
    /// Whether the objects should also look at the bidders.
    fn looks_back(&self) -> bool {
        false
    }

    /// The cost of an edge.
    fn cost(&self, bidder: usize, object: usize) -> f64;

    /// Lowers the entry of `least` for each point of a side to a bound on all its values, given
    /// the other side's `weights`. Where that changes it, some of the point's best arcs are
    /// returned.
    fn look(
        &mut self,
        side: usize,
        weights: &[f64],
        least: &mut [f64],
        interrupt: &Interrupt,
    ) -> Result<Vec<(u32, Arc)>>;
}

/// What each bidder pays, which is the value of its partner or of the diagonal; and the total of
/// the matching, with the objects' share of the gap.
fn outlays(
    survey: &impl Survey,
    partners: &Partners,
    diagonal: &[Vec<f64>; 2],
    weights: &[f64],
) -> (Vec<f64>, Certificate) {
    let (mut total, mut gap) = (Sum::default(), 0.0);
    let outlay = |(bidder, &object): (usize, &u32)| {
        let (cost, weight) = match object {
            DIAGONAL => (diagonal[0][bidder], 0.0),
            _ => (survey.cost(bidder, object as usize), weights[object as usize]),
        };
        total.add(cost);
        cost + weight
    };
    let outlays = Vec::from_iter(partners.0[0].iter().enumerate().map(outlay));
    for ((&partner, &diagonal), &weight) in partners.0[1].iter().zip(&diagonal[1]).zip(weights) {
        // The bound needs `w >= -d`, which every solver keeps; `d + w` is the slack of an object
        // without a partner.
        if partner == DIAGONAL {
            total.add(diagonal);
            gap += diagonal + weight;
        }
    }
    (outlays, Certificate { total: total.value, gap })
}

/// What a bidder adds to the gap, given a lower bound on its values.
#[inline(always)]
fn slack(outlay: f64, least: f64) -> f64 {
    (outlay - least).larger(0.0) + f64::EPSILON * least.abs()
}

/// The finish's noise for a plan of about this total.
pub(super) fn noise(goal: Goal, total: f64, bidders: usize) -> f64 {
    goal.allowance(total) * (OVERLOOKED * NOISE) / bidders as f64
}

/// The work for each point after which the finish gives up.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub scans: f64,
    /// Summed over the surveys, each of which also counts as `SURVEY_MISSES`.
    pub misses: f64,
}

impl Budget {
    pub const UNLIMITED: Self = Self { scans: f64::INFINITY, misses: f64::INFINITY };
}

/// Shortest paths and surveys in turn, until the goal is settled. `None` if the budget is spent
/// first, or if no better arc is left and rounding keeps the gap too wide.
pub(super) fn finish_and_prove(
    finish: &mut Finish,
    survey: &mut impl Survey,
    goal: Goal,
    budget: Budget,
    interrupt: &Interrupt,
) -> Result<Option<Certificate>> {
    let points = (finish.weights[0].len() + finish.weights[1].len()) as f64;
    let (mut idle_rounds, mut misses, mut last_misses) = (0, 0.0, 0.0);
    while idle_rounds < 2 && misses <= budget.misses {
        let before =
            (survey.looks_back() && last_misses > MANY_MISSES).then(|| finish.weights.clone());
        if !finish.optimise((budget.scans * points) as usize, interrupt)? {
            break;
        }
        let mut missed =
            before.map_or(Ok(0), |before| look_back(finish, survey, before, interrupt))?;
        let mut has_grown = missed > 0 || finish.held_back.is_some();
        let (weights, diagonal) = (&finish.weights[1], finish.diagonal);
        let (outlays, mut certificate) = outlays(survey, &finish.partners, diagonal, weights);
        let held_back = finish.held_back.unwrap_or(0.0);
        let noise = noise(goal, (certificate.total - held_back).larger(0.0), outlays.len());
        let wanted = |(&outlay, &floor): (&f64, &f64)| {
            outlay.smaller(floor) - noise / NOISE - outlay.abs() * two_to(-50)
        };
        let mut least = Vec::from_iter(outlays.iter().zip(finish.most_outlays()).map(wanted));
        let arcs = survey.look(0, weights, &mut least, interrupt)?;
        certificate.gap +=
            outlays.into_iter().zip(least).map(|(outlay, least)| slack(outlay, least)).sum::<f64>();
        missed += arcs.chunk_by(|p, q| p.0 == q.0).count();
        if goal.is_settled(certificate, interrupt) {
            return Ok(Some(certificate));
        }
        last_misses = missed as f64 / points;
        if misses == 0.0
            && last_misses > HOPELESS_MISSES
            && budget.misses.is_finite()
            && survey.looks_back()
        {
            break;
        }
        misses += last_misses + SURVEY_MISSES;
        finish.noise = noise;
        finish.widen(match last_misses {
            0.0 => FASTEST_GROWTH,
            ..FEW_MISSES => FAST_GROWTH,
            _ => SLOW_GROWTH,
        });
        for (bidder, arc) in arcs {
            has_grown |= finish.add(0, bidder, arc)?;
        }
        idle_rounds += usize::from(!has_grown);
    }
    Ok(None)
}

/// Lets the objects whose weights have fallen since `before` look at the bidders, and returns how
/// many have missed one. Among ties one such object would unsettle thousands of bidders.
fn look_back(
    finish: &mut Finish,
    survey: &mut impl Survey,
    [mut bidders, mut least]: [Vec<f64>; 2],
    interrupt: &Interrupt,
) -> Result<usize> {
    // Each bidder counts with the higher of its two weights, so that only an object's own fall
    // makes a miss.
    for (before, &now) in bidders.iter_mut().zip(&finish.weights[0]) {
        *before = before.larger(now);
    }
    for (before, &now) in least.iter_mut().zip(&finish.weights[1]) {
        let wanted = -now - 2.0 * finish.noise / NOISE - now.abs() * two_to(-50);
        *before = if now < *before { wanted } else { f64::NEG_INFINITY };
    }
    let arcs = survey.look(1, &bidders, &mut least, interrupt)?;
    for &(object, arc) in &arcs {
        finish.add(1, object, arc)?;
    }
    Ok(arcs.chunk_by(|p, q| p.0 == q.0).count())
}
