//! The Gauss–Seidel auction (paper, section 4), forward and reverse, with the diagonal as an option.
//!
//! Every point has a weight `w >= -d`, where `d` is its cost to the diagonal. Partners have
//! `c + w + w' = 0`, and no pair has less than a few ε below 0. First one side bids until each of its points
//! has a partner or weighs `-d`; then the other side does the same, by the same code.

use super::shortlist::{BestOffer, Shortlist};
use crate::diagram::plan::{DIAGONAL, Edge};
use crate::error::Result;
use crate::geometry::kdtree::WeightedTree;
use crate::geometry::kernel::Kernel;
use crate::geometry::lanes::Real;
use crate::geometry::metric::two_to;
use crate::geometry::total::Sum;
use crate::interrupt::Interrupt;
use crate::wasserstein::problem::Problem;
use crate::wasserstein::proof::{Certificate, Outcome};
use crate::wasserstein::scaling::{Auction, STALENESS, TOLERANCE, scale};

pub fn solve<K: Kernel>(kernel: K, problem: &Problem) -> Result<Outcome> {
    let ceiling = problem.ceiling(kernel.metric());
    let mut auction = PlainAuction::new(kernel, problem)?;
    scale(&mut auction, problem.goal, ceiling, ceiling * two_to(-50), |_, _, _| {
        Ok(Outcome::Stalled)
    })
}

/// One diagram's points, by slot in its tree.
struct Side<'a> {
    weights: WeightedTree<'a>,
    diagonal: Vec<f64>,
    partner: Vec<u32>,
    shortlists: Vec<Shortlist>,
}

impl<'a> Side<'a> {
    fn new<K: Kernel>(kernel: K, problem: &Problem<'a>, side: usize) -> Result<Self> {
        let tree = problem.sites[side].tree(problem.interrupt)?;
        let diagonal: Vec<f64> = (0..tree.len())
            .map(|slot| problem.diagonal_cost(kernel.metric(), tree.point(slot)))
            .collect();
        let weights = WeightedTree::new(tree, |slot| -diagonal[slot]);
        Ok(Self {
            weights,
            diagonal,
            partner: vec![DIAGONAL; tree.len()],
            shortlists: vec![Shortlist::EMPTY; tree.len()],
        })
    }

    /// The bidder's best object, to within `tolerance + staleness`. `second` is a lower bound on all others.
    #[inline(always)]
    fn choose<K: Kernel>(
        &mut self,
        kernel: K,
        bidder: usize,
        objects: &mut Side,
        tolerance: f64,
        staleness: f64,
    ) -> BestOffer {
        let (shortlist, diagonal) = (&mut self.shortlists[bidder], self.diagonal[bidder]);
        let mut offer = shortlist.choose(kernel, &objects.weights.values);
        if offer.value.smaller(diagonal) - tolerance > shortlist.bound + staleness {
            let point = self.weights.tree.point(bidder);
            shortlist.refill(kernel, &mut objects.weights, point, diagonal, tolerance);
            offer = shortlist.choose(kernel, &objects.weights.values);
        }
        offer.second = offer.second.smaller(shortlist.bound);
        offer
    }
}

struct PlainAuction<'a, K> {
    kernel: K,
    sides: [Side<'a>; 2],
    /// For each point of the first side, from the last survey.
    slack: Vec<f64>,

    interrupt: &'a Interrupt<'a>,
}

impl<'a, K: Kernel> PlainAuction<'a, K> {
    fn new(kernel: K, problem: &Problem<'a>) -> Result<Self> {
        let sides = [Side::new(kernel, problem, 0)?, Side::new(kernel, problem, 1)?];
        Ok(Self {
            kernel,
            sides,
            slack: vec![0.0; problem.sites[0].len()],
            interrupt: problem.interrupt,
        })
    }

    /// Lets the points of one side bid until each has a partner or rests at the diagonal.
    /// A displaced point bids at once, while its part of the tree is in cache.
    #[inline(always)]
    fn round(&mut self, side: usize, epsilon: f64) -> Result<()> {
        let [first, second] = &mut self.sides;
        let (bidders, objects) = if side == 0 { (first, second) } else { (second, first) };
        let (tolerance, staleness) = (epsilon * TOLERANCE, epsilon * STALENESS);
        let before = bidders.weights.values.clone();
        for start in 0..bidders.partner.len() {
            let settled = if side == 0 {
                self.slack[start] <= epsilon
            } else {
                bidders.weights.values[start] <= -bidders.diagonal[start]
            };
            let mut bidder = start;
            while !settled && bidders.partner.get(bidder) == Some(&DIAGONAL) {
                self.interrupt.step(1)?;
                let offer = bidders.choose(self.kernel, bidder, objects, tolerance, staleness);
                let diagonal = bidders.diagonal[bidder];
                if diagonal - offer.value <= epsilon - tolerance {
                    bidders.weights.values[bidder] = -diagonal;
                    break;
                }
                // The price rises until the second best is as good, and by nearly ε at least. Going
                // a further ε, as the paper does, would leave every bidder with slack to undo.
                let outlay =
                    offer.second.larger(offer.value + (epsilon - tolerance)).smaller(diagonal);
                bidders.weights.values[bidder] = -outlay;
                objects.weights.values[offer.object] = outlay - offer.cost;
                bidders.partner[bidder] = offer.object as u32;
                bidder =
                    std::mem::replace(&mut objects.partner[offer.object], bidder as u32) as usize;
                if let Some(partner) = bidders.partner.get_mut(bidder) {
                    *partner = DIAGONAL;
                }
            }
        }

        // The bidders' weights fell, which the other side's lists and this side's tree must learn.
        let after = &bidders.weights.values[..bidders.partner.len()];
        let fall = before.iter().zip(after).fold(0.0, |fall, (old, new)| (old - new).larger(fall));
        if fall > 0.0 {
            for shortlist in &mut objects.shortlists {
                shortlist.bound = (shortlist.bound - fall).next_down();
            }
            bidders.weights.expire();
        }
        Ok(())
    }
}

impl<K: Kernel> Auction for PlainAuction<'_, K> {
    const DIVISOR: f64 = 5.0;

    fn survey(&mut self, epsilon: f64) -> Result<Certificate> {
        let kernel = self.kernel;
        let [bidders, objects] = &mut self.sides;
        let (mut total, mut gap) = (Sum::default(), 0.0);
        let tolerance = epsilon * TOLERANCE;
        kernel.vectorize(
            #[inline(always)]
            || {
                for (bidder, slack) in self.slack.iter_mut().enumerate() {
                    self.interrupt.step(1)?;

                    let offer = bidders.choose(kernel, bidder, objects, tolerance, 0.0);
                    let diagonal = bidders.diagonal[bidder];
                    let least = offer.value.smaller(offer.second).smaller(diagonal);
                    let (cost, value) = match bidders.partner[bidder] {
                        DIAGONAL => (diagonal, diagonal),
                        object => {
                            let to = objects.weights.tree.point(object as usize);
                            let cost = kernel.metric().cost(bidders.weights.tree.point(bidder), to);
                            (cost, cost + objects.weights.values[object as usize])
                        }
                    };
                    *slack = (value - least).larger(0.0);
                    total.add(cost);
                    gap += *slack + f64::EPSILON * least.abs();
                }
                Ok(())
            },
        )?;
        for (&diagonal, _) in objects
            .diagonal
            .iter()
            .zip(&objects.partner)
            .filter(|(_, partner)| **partner == DIAGONAL)
        {
            total.add(diagonal);
        }
        Ok(Certificate { total: total.value, gap })
    }

    fn bid(&mut self, epsilon: f64) -> Result<()> {
        let [bidders, objects] = &mut self.sides;
        for (bidder, _) in self.slack.iter().enumerate().filter(|(_, slack)| **slack > epsilon) {
            let object = std::mem::replace(&mut bidders.partner[bidder], DIAGONAL);
            if object != DIAGONAL {
                objects.partner[object as usize] = DIAGONAL;
            }
        }
        self.kernel.vectorize(
            #[inline(always)]
            || {
                for side in 0..2 {
                    self.round(side, epsilon)?;
                }
                Ok(())
            },
        )
    }

    fn edges(&self) -> Vec<Edge> {
        let [a, b] = self.sides.each_ref().map(|side| &side.weights.tree.sites);
        let partners =
            a.iter().zip(&self.sides[0].partner).filter(|(_, object)| **object != DIAGONAL);
        partners
            .map(|(&site, &object)| Edge { ends: [site, b[object as usize]], mass: 1 })
            .collect()
    }
}
