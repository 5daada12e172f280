//! The Gauss–Seidel auction, forward and reverse, with the diagonal as an option.
//!
//! Every point has a weight `w >= -d`, where `d` is its cost to the diagonal. Partners have
//! `c + w + w' = 0`, and no pair has less than `-ε`. First one side bids until each of its points
//! has a partner or weighs `-d`; then the other side does the same, by the same code.

use std::collections::VecDeque;

use super::Problem;
use super::scaling::{Auction, Outcome, Standing, scale};
use super::shortlist::{Choice, Shortlist};
use crate::error::Result;
use crate::kdtree::Weights;
use crate::kernel::Kernel;
use crate::lanes::Real;
use crate::metric::two_to;
use crate::sites::{DIAGONAL, Edge};
use crate::total::Sum;
use crate::watch::Watch;

pub(super) fn solve<K: Kernel>(kernel: K, problem: &Problem) -> Result<Outcome> {
    let ceiling = problem.ceiling(kernel.metric());
    let mut auction = PlainAuction {
        kernel,
        sides: [
            Side::new(kernel, problem, 0)?,
            Side::new(kernel, problem, 1)?,
        ],
        slack: vec![0.0; problem.sites[0].len()],
        queue: VecDeque::new(),
        watch: problem.watch,
    };
    let start = (ceiling / 4.0).min(problem.unit * 1e9);
    scale(&mut auction, problem.goal, start, ceiling * two_to(-48))
}

/// One diagram's points, by slot in its tree.
struct Side<'a> {
    weights: Weights<'a>,
    diagonal: Vec<f64>,
    partner: Vec<u32>,
    shortlists: Vec<Shortlist>,
}

impl<'a> Side<'a> {
    fn new<K: Kernel>(kernel: K, problem: &Problem<'a>, side: usize) -> Result<Self> {
        let tree = problem.sites[side].tree(problem.watch)?;
        let diagonal: Vec<f64> = (0..tree.len())
            .map(|slot| problem.diagonal_cost(kernel.metric(), tree.point(slot)))
            .collect();
        let mut weights = Weights::new(tree, |slot| -diagonal[slot]);
        weights.refit(kernel);
        Ok(Self {
            weights,
            diagonal,
            partner: vec![DIAGONAL; tree.len()],
            shortlists: vec![Shortlist::EMPTY; tree.len()],
        })
    }

    /// The bidder's best object, to within `tolerance`. `second` is a lower bound on all others.
    #[inline(always)]
    fn choose<K: Kernel>(
        &mut self,
        kernel: K,
        bidder: usize,
        objects: &mut Side,
        tolerance: f64,
        trust: f64,
    ) -> Choice {
        let (shortlist, diagonal) = (&mut self.shortlists[bidder], self.diagonal[bidder]);
        let mut choice = shortlist.choose(kernel, &objects.weights.values);
        if choice.value.smaller(diagonal) - tolerance > shortlist.bound + trust {
            let point = self.weights.tree.point(bidder);
            shortlist.refill(kernel, &mut objects.weights, point, diagonal, tolerance);
            choice = shortlist.choose(kernel, &objects.weights.values);
        }
        choice.second = choice.second.smaller(shortlist.bound + trust * 0.0);
        choice
    }
}

struct PlainAuction<'a, K> {
    kernel: K,
    sides: [Side<'a>; 2],
    /// For each point of the first side, from the last survey.
    slack: Vec<f64>,
    queue: VecDeque<u32>,
    watch: &'a Watch<'a>,
}

impl<K: Kernel> PlainAuction<'_, K> {
    /// Lets the queued points of one side bid, and those that they displace.
    #[inline(always)]
    fn round(&mut self, side: usize, epsilon: f64) -> Result<()> {
        let [first, second] = &mut self.sides;
        let (bidders, objects) = if side == 0 {
            (first, second)
        } else {
            (second, first)
        };
        let tolerance = epsilon * 0.25;
        let lifo = 0.0 > 0.0;
        let over = 1.0 * epsilon;
        if 1.0 > 0.0 {
            let q = self.queue.make_contiguous();
            let mut s = 88172645463325252u64;
            for i in (1..q.len()).rev() {
                s ^= s << 13;
                s ^= s >> 7;
                s ^= s << 17;
                q.swap(i, (s % (i as u64 + 1)) as usize);
            }
        }
        let before = bidders.weights.values.clone();
        while let Some(bidder) = self.queue.pop_front() {
            self.watch.step(1)?;
            let bidder = bidder as usize;
            let choice = bidders.choose(self.kernel, bidder, objects, tolerance, epsilon * 0.0);
            let diagonal = bidders.diagonal[bidder];
            if diagonal - choice.value <= epsilon - tolerance {
                bidders.weights.values[bidder] = -diagonal;
                continue;
            }
            let level = (choice.second + over)
                .larger(choice.value + epsilon - tolerance)
                .smaller(diagonal);
            bidders.weights.values[bidder] = -level;
            objects.weights.values[choice.object] = level - choice.cost;
            bidders.partner[bidder] = choice.object as u32;
            let displaced = std::mem::replace(&mut objects.partner[choice.object], bidder as u32);
            if displaced != DIAGONAL {
                bidders.partner[displaced as usize] = DIAGONAL;
                if lifo {
                    self.queue.push_front(displaced)
                } else {
                    self.queue.push_back(displaced)
                };
            }
        }
        let fall = before
            .iter()
            .zip(&bidders.weights.values)
            .take(bidders.partner.len())
            .fold(0.0, |fall, (old, new)| (old - new).larger(fall));
        if fall > 0.0 {
            for shortlist in &mut objects.shortlists {
                shortlist.bound = (shortlist.bound - fall).next_down();
            }
            bidders.weights.refit(self.kernel);
        }
        Ok(())
    }
}

impl<K: Kernel> Auction for PlainAuction<'_, K> {
    fn survey(&mut self, epsilon: f64) -> Result<Standing> {
        let kernel = self.kernel;
        let [bidders, objects] = &mut self.sides;
        let (mut total, mut gap) = (Sum::default(), 0.0);
        let tolerance = epsilon * 0.25;
        kernel.vectorize(
            #[inline(always)]
            || {
                for (bidder, slack) in self.slack.iter_mut().enumerate() {
                    self.watch.step(1)?;
                    let choice = bidders.choose(kernel, bidder, objects, tolerance, 0.0);
                    let diagonal = bidders.diagonal[bidder];
                    let least = choice.value.smaller(choice.second).smaller(diagonal);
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
        Ok(Standing {
            total: total.value,
            gap,
        })
    }

    fn bid(&mut self, epsilon: f64) -> Result<()> {
        let [bidders, objects] = &mut self.sides;
        for (bidder, _) in self
            .slack
            .iter()
            .enumerate()
            .filter(|(_, slack)| **slack > epsilon)
        {
            let object = std::mem::replace(&mut bidders.partner[bidder], DIAGONAL);
            if object != DIAGONAL {
                objects.partner[object as usize] = DIAGONAL;
            }
            self.queue.push_back(bidder as u32);
        }
        self.kernel.vectorize(
            #[inline(always)]
            || {
                self.round(0, epsilon)?;
                let side = &self.sides[1];
                let overpriced = |&object: &usize| {
                    side.partner[object] == DIAGONAL
                        && side.weights.values[object] > -side.diagonal[object]
                };
                self.queue.extend(
                    (0..side.partner.len())
                        .filter(overpriced)
                        .map(|object| object as u32),
                );
                self.round(1, epsilon)
            },
        )
    }

    fn edges(&self) -> Vec<Edge> {
        let [a, b] = self.sides.each_ref().map(|side| &side.weights.tree.sites);
        let partners = a
            .iter()
            .zip(&self.sides[0].partner)
            .filter(|(_, object)| **object != DIAGONAL);
        partners
            .map(|(&site, &object)| Edge {
                ends: [site, b[object as usize]],
                mass: 1,
            })
            .collect()
    }
}
