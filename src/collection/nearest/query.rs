//! The steps from the first lower bound on the distance between a query and an item to the distance
//! itself. Each dimension has its own bounds, and the bound of the item is their norm.

use std::ops::Range;
use std::time::Instant;

use super::bounds::Summary;
use super::dimension::DimensionIndex;
use super::savings::REFINEMENTS;
use crate::error::Result;
use crate::numeric::lanes::Real;
use crate::pair::dimensions::norm;
use crate::runtime::Context;

/// What is known of a candidate's distance, as one number that sorts in the order of the results:
/// the bits of a non-negative lower bound, the index, and whether the bound is the distance.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Candidate(u128);

impl Candidate {
    fn new(bound: f64, index: usize, is_solved: bool) -> Self {
        Self(u128::from(bound.to_bits()) << 64 | (index as u128) << 1 | u128::from(is_solved))
    }

    pub fn bound(self) -> f64 {
        f64::from_bits((self.0 >> 64) as u64)
    }

    pub fn index(self) -> usize {
        (self.0 as u64 >> 1) as usize
    }

    pub fn is_solved(self) -> bool {
        self.0 & 1 == 1
    }
}

/// What is known of a candidate's distance in one dimension.
#[derive(Clone, Copy)]
pub(super) struct Estimate {
    bound: f64,
    /// The next step: `SIGNATURE`, `REFINE` plus a refinement, or `SOLVE`. After a solve it is
    /// `ABANDONED` if the distance exceeded a limit, and `SOLVED` if the bound is the distance.
    stage: usize,
}

impl Estimate {
    pub fn is_refined(&self) -> bool {
        self.stage > REFINE
    }

    pub fn took_a_solve(&self) -> bool {
        self.stage > SOLVE
    }
}

const SIGNATURE: usize = 0;
const REFINE: usize = 1;
const SOLVE: usize = REFINE + REFINEMENTS;
const ABANDONED: usize = SOLVE + 1;
const SOLVED: usize = SOLVE + 2;

/// Far more than the relative error of a norm.
const ROUNDING: f64 = 1e-12;

pub(super) struct Query<'a> {
    dimensions: &'a [DimensionIndex<'a>],
    summaries: &'a [&'a Summary<'a>],
    /// For each dimension, the refinements to use. `None` stands for a probe, which times them all.
    in_use: Vec<Option<[bool; REFINEMENTS]>>,
    /// The exponent of the norm over the dimensions.
    order: f64,
}

impl<'a> Query<'a> {
    pub fn new(dimensions: &'a [DimensionIndex], summaries: &'a [&Summary]) -> Self {
        let in_use = dimensions.iter().map(|x| x.bounds.savings.next_query()).collect();
        Self { dimensions, summaries, in_use, order: dimensions[0].bounds.distance.order() }
    }

    pub fn is_probe(&self, dimension: usize) -> bool {
        self.in_use[dimension].is_none()
    }

    /// The cheapest bounds, by item and then by dimension.
    pub fn first_estimates(&self, items: Range<usize>, context: &Context) -> Result<Vec<Estimate>> {
        let mut estimates = Vec::with_capacity(items.len() * self.dimensions.len());
        for index in items {
            for (dimension, query) in self.dimensions.iter().zip(self.summaries) {
                let (stage, essential) = match dimension.has_pivots() {
                    true => (SIGNATURE, 0),
                    false => (REFINE, query.essential + dimension.get(index).essential),
                };
                context.tick(8 + essential / 8)?;
                estimates.push(Estimate { bound: dimension.first_bound(query, index), stage });
            }
        }
        Ok(estimates)
    }

    /// After a probe, credits each refinement with the items that needed no further step.
    pub fn count_pruned(&self, estimates: &[Estimate]) {
        for (at, dimension) in self.dimensions.iter().enumerate().filter(|x| self.is_probe(x.0)) {
            let own = estimates.iter().skip(at).step_by(self.dimensions.len());
            for estimate in own.filter(|x| x.is_refined() && !x.took_a_solve()) {
                dimension.bounds.savings.refinements[estimate.stage - 1 - REFINE].count_pruned();
            }
        }
    }

    #[inline(always)]
    pub fn candidate(&self, index: usize, estimates: &[Estimate]) -> Candidate {
        let solved = estimates.iter().all(|estimate| estimate.stage == SOLVED);
        let bounds = estimates.iter().map(|estimate| estimate.bound);
        let bound = match estimates {
            [only] => only.bound,
            _ if solved => norm(bounds, self.order),
            _ => norm_from_below(bounds, self.order),
        };
        Candidate::new(bound, index, solved)
    }

    /// Takes the next step in the dimension that has taken the fewest. A solve is abandoned once it
    /// puts the candidate beyond `limit`.
    pub fn refine(
        &self,
        index: usize,
        estimates: &mut [Estimate],
        limit: f64,
        context: &Context,
    ) -> Result<Candidate> {
        let at = (0..estimates.len()).min_by_key(|&at| estimates[at].stage).unwrap_or(0);
        let dimension = &self.dimensions[at];
        let (bounds, pair) = (&dimension.bounds, [self.summaries[at], dimension.get(index)]);
        let Estimate { bound: known, mut stage } = estimates[at];
        while (REFINE..SOLVE).contains(&stage)
            && self.in_use[at].is_some_and(|x| !x[stage - REFINE])
        {
            stage += 1;
        }
        let start_clock = || self.is_probe(at).then(Instant::now);
        context.tick(128 + (pair[0].essential + pair[1].essential) / 8)?;
        let higher = if stage == SIGNATURE {
            Some(bounds.signature_bound(pair))
        } else if stage < SOLVE && bounds.is_worth_refining(pair) {
            if self.is_probe(at) {
                // The erosions are made once for all queries, so their time does not count.
                bounds.erosions(pair, stage - REFINE, context)?;
            }
            let (began, higher) =
                (start_clock(), bounds.refined(pair, stage - REFINE, known, context)?);
            if let (Some(began), Some(_)) = (began, higher) {
                bounds.savings.refinements[stage - REFINE].charge(began);
            }
            higher
        } else {
            None
        };
        if let Some(higher) = higher {
            estimates[at] = Estimate { bound: higher.larger(known), stage: stage + 1 };
            return Ok(self.candidate(index, estimates));
        }
        let room = self.room(estimates, at, limit);
        let (began, distance) = (start_clock(), bounds.solve(pair, room, context)?);
        began.into_iter().for_each(|began| bounds.savings.solves.charge(began));
        if distance == f64::INFINITY && room < f64::INFINITY {
            estimates[at] = Estimate { bound: room.next_up(), stage: ABANDONED };
            return Ok(Candidate::new(limit.next_up(), index, false));
        }
        estimates[at] = Estimate { bound: distance, stage: SOLVED };
        Ok(self.candidate(index, estimates))
    }

    /// The distance in the dimension `at` beyond which the norm over all dimensions certainly
    /// exceeds `limit`.
    fn room(&self, estimates: &[Estimate], at: usize, limit: f64) -> f64 {
        let order = self.order;
        if estimates.len() == 1 || order == f64::INFINITY {
            return limit;
        }
        let others =
            (0..estimates.len()).filter(|&other| other != at).map(|other| estimates[other].bound);
        let limit = limit * (1.0 + ROUNDING) + f64::MIN_POSITIVE;
        let share = norm_from_below(others, order) / limit;
        limit * (1.0 - share.powf(order)).max(0.0).powf(1.0 / order)
    }
}

/// A lower bound on the rounded norm of any values that are at least `bounds`.
pub(super) fn norm_from_below(bounds: impl Iterator<Item = f64> + Clone, order: f64) -> f64 {
    let largest = bounds.clone().fold(0.0, f64::larger);
    let norm = match order {
        f64::INFINITY => return largest,
        _ if largest == 0.0 || largest == f64::INFINITY => largest,
        1.0 => bounds.sum(),
        2.0 => largest * bounds.map(|bound| (bound / largest).powi(2)).sum::<f64>().sqrt(),
        q => largest * bounds.map(|bound| (bound / largest).powf(q)).sum::<f64>().powf(1.0 / q),
    };
    (norm.min(f64::MAX) * (1.0 - ROUNDING) - f64::MIN_POSITIVE).max(0.0)
}
