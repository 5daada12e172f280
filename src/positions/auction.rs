//! The auction with ε-scaling (paper, section 4) between points with positions.
//!
//! Both sides bid, in turn and by the same code. Each point has a dual variable `w >= -d`, where
//! `d` is its cost to the diagonal, and partners have `c + w + w' = 0`. The duals start at 0, and a
//! point bids while it is free and has `w > -d`. It remembers its best few objects and a bound on
//! the rest, and searches the tree again only when it reaches that bound.
//!
//! A bid raises the best object's dual until the second best is as good, and by ε at least if it
//! displaces a partner. Where ε decides, the bidder pays more than its second best value, and the
//! difference is its *excess*.
//!
//! Invariant: `c + w + w'` is at least minus the larger excess of the two points. So the sum of the
//! excesses bounds the gap, and a phase with a smaller ε only has to free the points whose excess
//! is above it. Those are few, so all but the first phases cost little, and no shortest paths are
//! needed.

use std::collections::VecDeque;

use super::tree::{Duals, Tree};
use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::geometry::metric::Metric;
use crate::numeric::float::two_to;
use crate::numeric::lanes::Real;
use crate::numeric::simd::vectorized;
use crate::runtime::Context;
use crate::wasserstein::{Certificate, CertificateSum, Tolerance};

/// The number of best objects that a point remembers.
const SHORTLIST: usize = 6;

/// ε falls by at least this factor from one phase to the next.
const SCALING: f64 = 5.0;

/// If the first phase takes more bids than this for each point, its ε was too small, and grows.
const PATIENCE: usize = 30;

/// It then grows to at least this share of the mean cost in the plan so far.
const LEAST_SHARE: f64 = two_to(-8);

/// A bid raises a dual by at most this many times the first phase's ε. Larger duals would round
/// away the costs between near copies.
const LARGEST_RISE: f64 = two_to(12);

/// A total below this share of the cap may have lost terms to underflow, and proves nothing.
pub(super) const LEAST_TOTAL: f64 = two_to(-200);

/// A point's best objects when it last searched the tree.
#[derive(Clone, Copy)]
struct Shortlist {
    costs: [f64; SHORTLIST],
    slots: [u32; SHORTLIST],
    /// The least value of the other objects, and their side's [`Side::fallen`], at that time.
    rest: f64,
    fallen: f64,
}

impl Shortlist {
    /// A lower bound on the present values of the objects that are not listed.
    fn bound_on_rest(&self, objects: &Side) -> f64 {
        self.rest - (objects.fallen - self.fallen)
    }
}

/// The points of one diagram, by slot.
struct Side<'a> {
    tree: &'a Tree,
    diagonal: Vec<f64>,
    duals: Duals,
    partners: Vec<u32>,
    /// The cost of the edge to the partner, where there is one.
    costs: Vec<f64>,
    excesses: Vec<f64>,
    shortlists: Vec<Shortlist>,
    /// The sum, over this side's rounds, of the most that a dual fell in each. Duals only rise at
    /// other times, so this keeps the other side's shortlists valid.
    fallen: f64,
}

impl<'a> Side<'a> {
    fn new(tree: &'a Tree, diagonal: Vec<f64>, context: &Context) -> Result<Self> {
        let count = diagonal.len();
        let unknown = Shortlist {
            costs: [f64::INFINITY; SHORTLIST],
            slots: [0; SHORTLIST],
            rest: f64::MIN,
            fallen: 0.0,
        };
        Ok(Self {
            tree,
            diagonal,
            duals: Duals::zeros(tree),
            partners: vec![DIAGONAL; count],
            costs: vec![0.0; count],
            excesses: vec![0.0; count],
            shortlists: context.filled(unknown, count)?,
            fallen: 0.0,
        })
    }

    fn len(&self) -> usize {
        self.diagonal.len()
    }

    fn must_bid(&self, slot: usize) -> bool {
        self.partners[slot] == DIAGONAL && self.duals.get(slot) > -self.diagonal[slot]
    }

    fn largest_dual(&self) -> f64 {
        (0..self.len()).map(|slot| self.duals.get(slot).abs()).fold(0.0, f64::larger)
    }

    /// The cost of a point's edge, to its partner or to the diagonal.
    fn cost(&self, slot: usize) -> f64 {
        if self.partners[slot] == DIAGONAL { self.diagonal[slot] } else { self.costs[slot] }
    }

    /// Lists the best objects of a point anew. Only those that beat the diagonal count.
    fn search(&mut self, slot: usize, objects: &Side, metric: Metric) -> usize {
        let (from, limit) = (self.tree.point(slot), self.diagonal[slot]);
        let mut values = [limit; SHORTLIST + 1];
        let mut best = [(f64::INFINITY, 0); SHORTLIST + 1];
        let visits = vectorized!(simd => objects.tree.search(
            simd,
            metric,
            &from,
            &objects.duals,
            limit,
            #[inline(always)]
            |object, cost, value| {
                let mut place = SHORTLIST;
                while place > 0 && values[place - 1] > value {
                    (values[place], best[place]) = (values[place - 1], best[place - 1]);
                    place -= 1;
                }
                (values[place], best[place]) = (value, (cost, object as u32));
                values[SHORTLIST]
            },
        ));
        self.shortlists[slot] = Shortlist {
            costs: std::array::from_fn(|place| best[place].0),
            slots: std::array::from_fn(|place| best[place].1),
            rest: values[SHORTLIST],
            fallen: objects.fallen,
        };
        visits
    }

    /// The place of the best object in a point's shortlist, its value, and the second best value,
    /// which may be the diagonal's.
    #[inline(always)]
    fn best_listed(&self, slot: usize, objects: &Side) -> (usize, f64, f64) {
        let list = &self.shortlists[slot];
        let (mut chosen, mut best, mut second) = (0, f64::INFINITY, self.diagonal[slot]);
        for place in 0..SHORTLIST {
            let value = list.costs[place] + objects.duals.get(list.slots[place] as usize);
            second = second.smaller(value.larger(best));
            chosen = if value < best { place } else { chosen };
            best = best.smaller(value);
        }
        (chosen, best, second)
    }

    /// Frees the points whose excess is above `epsilon`, and takes the excess back.
    fn release(&mut self, other: &mut Side, epsilon: f64) {
        for slot in 0..self.len() {
            if self.excesses[slot] > epsilon {
                let excess = std::mem::take(&mut self.excesses[slot]);
                self.duals.set(slot, self.duals.get(slot) + excess);
                let partner = std::mem::replace(&mut self.partners[slot], DIAGONAL);
                if partner != DIAGONAL {
                    other.partners[partner as usize] = DIAGONAL;
                }
            }
        }
    }
}

/// The settings of a phase.
#[derive(Clone, Copy)]
struct Phase<'a> {
    metric: Metric,
    epsilon: f64,
    largest_rise: f64,
    /// The most bids of a round.
    budget: usize,
    context: &'a Context<'a>,
}

impl Phase<'_> {
    /// Lets each side bid until it is done. Returns false if the budget runs out first. A point
    /// that is bid for keeps a partner, so the first side is still done after the second's round.
    fn run(&self, [a, b]: &mut [Side; 2]) -> Result<bool> {
        Ok(self.round(a, b)? && self.round(b, a)?)
    }

    fn round(&self, bidders: &mut Side, objects: &mut Side) -> Result<bool> {
        self.context.tick(bidders.len())?;
        let slots = 0..bidders.len();
        let before = Vec::from_iter(slots.clone().map(|slot| bidders.duals.get(slot)));
        let mut queue = VecDeque::from_iter(slots.clone().filter(|&slot| bidders.must_bid(slot)));
        for _ in 0..self.budget {
            let Some(bidder) = queue.pop_front() else { break };
            queue
                .extend(self.bid(bidder, bidders, objects)?.filter(|&slot| bidders.must_bid(slot)));
        }
        let falls = slots.map(|slot| before[slot] - bidders.duals.get(slot));
        if let Some(fall) = falls.filter(|&fall| fall > 0.0).reduce(f64::larger) {
            // Rounding up keeps a small fall from being lost in the sum.
            bidders.fallen = (bidders.fallen + fall).next_up();
        }
        Ok(queue.is_empty())
    }

    /// Gives a free point its best object or the diagonal. Returns the point that it displaces.
    #[inline(always)]
    fn bid(&self, bidder: usize, bidders: &mut Side, objects: &mut Side) -> Result<Option<usize>> {
        let diagonal = bidders.diagonal[bidder];
        let (mut chosen, mut best, mut second) = bidders.best_listed(bidder, objects);
        let (mut rest, mut work) = (bidders.shortlists[bidder].bound_on_rest(objects), 1);
        if rest < best.smaller(diagonal) {
            work += bidders.search(bidder, objects, self.metric);
            (chosen, best, second) = bidders.best_listed(bidder, objects);
            rest = bidders.shortlists[bidder].rest;
        }
        self.context.tick(work)?;
        if diagonal <= best {
            bidders.duals.set(bidder, -diagonal);
            bidders.excesses[bidder] = 0.0;
            return Ok(None);
        }
        let list = &bidders.shortlists[bidder];
        let (object, cost) = (list.slots[chosen] as usize, list.costs[chosen]);
        let (second, dual) = (second.smaller(rest), objects.duals.get(object));
        // A bid for a free object displaces nobody, and so needs no ε. Any other step must outweigh
        // rounding, or the bids would never end.
        let step = match objects.partners[object] {
            DIAGONAL => 0.0,
            _ => self.epsilon.larger(4.0 * f64::EPSILON * (cost + dual.abs())),
        };
        let outlay = second.smaller(best + self.largest_rise).larger(best + step).smaller(diagonal);
        bidders.duals.set(bidder, -outlay);
        bidders.excesses[bidder] = (outlay - second).larger(0.0);
        objects.duals.set(object, (outlay - cost).larger(dual));
        objects.excesses[object] = (objects.excesses[object] - (outlay - best)).larger(0.0);
        (bidders.costs[bidder], objects.costs[object]) = (cost, cost);
        bidders.partners[bidder] = object as u32;
        let displaced = std::mem::replace(&mut objects.partners[object], bidder as u32);
        if displaced == DIAGONAL {
            return Ok(None);
        }
        bidders.partners[displaced as usize] = DIAGONAL;
        Ok(Some(displaced as usize))
    }
}

/// Bids until the `tolerance` is settled or ε reaches the limit of precision, and returns the
/// partner of each slot of the first tree with the certificate. `diagonals` are by slot, and at
/// most `cap`.
pub(super) fn solve(
    trees: &[Tree; 2],
    [first, second]: [Vec<f64>; 2],
    cap: f64,
    metric: Metric,
    tolerance: Tolerance,
    context: &Context,
) -> Result<(Vec<u32>, Certificate)> {
    let sides =
        &mut [Side::new(&trees[0], first, context)?, Side::new(&trees[1], second, context)?];
    let points = sides[0].len() + sides[1].len();
    let epsilon = (mean_least_cost(sides, metric, context)? / 2.0).larger(cap * LEAST_TOTAL);
    let mut phase =
        Phase { metric, epsilon, largest_rise: 0.0, budget: PATIENCE * points, context };
    loop {
        phase.largest_rise = LARGEST_RISE * phase.epsilon;
        if phase.run(sides)? {
            break;
        }
        let least = LEAST_SHARE * total_cost(sides) / points as f64;
        phase.epsilon = (phase.epsilon * SCALING).larger(least).smaller(cap);
    }
    phase.budget = usize::MAX;
    loop {
        context.tick(points)?;
        let excesses = || sides.iter().flat_map(|side| side.excesses.iter().copied());
        let expected = Certificate { total: total_cost(sides), gap: excesses().sum() };
        // Bids with a smaller ε could take any time to make up for the rounding of one dual.
        let finest = sides[0].largest_dual().larger(sides[1].largest_dual()) * f64::EPSILON / 16.0;
        let is_out_of_digits = phase.epsilon <= 2.0 * finest || expected.total < cap * LEAST_TOTAL;
        let is_last = tolerance.accepts(expected) || is_out_of_digits;
        if tolerance.is_settled(expected, context) || is_last {
            let certificate = survey(sides, metric, context)?;
            if is_last || tolerance.is_beyond(certificate) {
                return Ok((std::mem::take(&mut sides[0].partners), certificate));
            }
        }
        let largest = excesses().fold(0.0, f64::larger);
        phase.epsilon = (phase.epsilon.smaller(largest) / SCALING).larger(finest);
        let [a, b] = sides;
        a.release(b, phase.epsilon);
        b.release(a, phase.epsilon);
        phase.run(sides)?;
    }
}

/// Fills the first side's shortlists, and returns the mean cost of its points' cheapest edges.
fn mean_least_cost([a, b]: &mut [Side; 2], metric: Metric, context: &Context) -> Result<f64> {
    let mut sum = 0.0;
    for slot in 0..a.len() {
        context.tick(a.search(slot, b, metric))?;
        sum += a.shortlists[slot].costs[0].smaller(a.diagonal[slot]);
    }
    Ok(sum / a.len() as f64)
}

fn total_cost([a, b]: &[Side; 2]) -> f64 {
    let free = (0..b.len()).filter(|&slot| b.partners[slot] == DIAGONAL);
    (0..a.len()).map(|slot| a.cost(slot)).chain(free.map(|slot| b.diagonal[slot])).sum()
}

/// The certificate of the plan. It trusts neither the shortlists nor the invariant: any duals of
/// the second side give a lower bound, once each point of the first has searched for its least
/// value.
fn survey([a, b]: &[Side; 2], metric: Metric, context: &Context) -> Result<Certificate> {
    let (mut duals, mut sum) = (b.duals.clone(), CertificateSum::default());
    for slot in 0..b.len() {
        context.tick(1)?;
        duals.set(slot, (b.duals.get(slot) + b.excesses[slot]).larger(-b.diagonal[slot]));
        if b.partners[slot] == DIAGONAL {
            sum.add_rounded(1, b.diagonal[slot], duals.get(slot), 0.0);
        }
    }
    for (slot, &partner) in a.partners.iter().enumerate() {
        let dual = if partner == DIAGONAL { 0.0 } else { duals.get(partner as usize) };
        let mut least = (a.cost(slot) + dual).smaller(a.diagonal[slot]);
        let (from, limit) = (a.tree.point(slot), least);
        let visits = vectorized!(simd => b.tree.search(
            simd,
            metric,
            &from,
            &duals,
            limit,
            #[inline(always)]
            |_, _, value| {
                least = value;
                value
            },
        ));
        context.tick(visits)?;
        sum.add_rounded(1, a.cost(slot), dual, least);
    }
    Ok(sum.certificate())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_survey_measures_the_gap_of_a_wrong_plan() {
        // The points lie at 0 and 10, and at 1 and 12, so the best plan costs 3.
        let (context, metric) = (&Context::serial(), Metric::ground(1.0).raised(1.0, 1.0));
        let trees = [[0.0, 10.0], [1.0, 12.0]].map(|x| Tree::new(&x, 1, context).unwrap());
        let certificate = |partners: [u32; 2], costs: [f64; 2]| {
            let mut sides = trees.each_ref().map(|x| Side::new(x, vec![50.0; 2], context).unwrap());
            sides.iter_mut().for_each(|side| side.partners = partners.into());
            sides[0].costs = costs.into();
            let Certificate { total, gap } = survey(&sides, metric, context).unwrap();
            (total, gap.round())
        };
        assert_eq!(certificate([0, 1], [1.0, 2.0]), (3.0, 0.0));
        assert_eq!(certificate([1, 0], [12.0, 9.0]), (21.0, 18.0));
        assert_eq!(certificate([DIAGONAL; 2], [0.0; 2]), (200.0, 197.0));
    }
}
