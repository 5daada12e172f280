//! The auction with integer masses: its phases, and the plan between them.
//!
//! Like the plain auction it runs forward and then in reverse, with the diagonal as an option of
//! unlimited capacity. Between rounds only the plan and one weight for each point remain; a
//! round cuts the objects into slices from them.

mod candidates;
mod forest;
mod market;
mod price;
mod round;

use candidates::{Candidates, Request};
use market::{Market, NOBODY, Slice};
use price::{Currency, Price, UNAVAILABLE};
use round::{Bidder, Round};

use super::Problem;
use super::scaling::{Auction, Outcome, Standing, scale};
use crate::error::Result;
use crate::kdtree::Weights;
use crate::kernel::Kernel;
use crate::limits::ensure_memory;
use crate::sites::Edge;
use crate::total::Sum;
use crate::watch::Watch;

/// The peak memory for each point, in bytes.
const BYTES: usize = 1000;

pub(super) fn solve<K: Kernel>(kernel: K, problem: &Problem) -> Result<Outcome> {
    let [bidders, objects] = problem.sites.map(|sites| sites.len());
    ensure_memory(bidders + objects, BYTES)?;
    let ceiling = problem.ceiling(kernel.metric());
    let currency = Currency::new(ceiling);
    let mut auction = SliceAuction {
        kernel,
        currency,
        sides: [
            Side::new(kernel, currency, problem, 0)?,
            Side::new(kernel, currency, problem, 1)?,
        ],
        flows: Vec::new(),
        least: vec![0; bidders],
        market: Market::new(bidders.max(objects)),
        watch: problem.watch,
    };
    scale(&mut auction, problem.goal, ceiling / 4.0, currency.cost(64))
}

/// One diagram's points, by slot in its tree.
struct Side<'a> {
    /// `weight`, rounded down.
    weights: Weights<'a>,
    weight: Vec<Price>,
    diagonal: Vec<Price>,
    mass: Vec<u64>,
    candidates: Vec<Candidates>,
}

impl<'a> Side<'a> {
    fn new<K: Kernel>(
        kernel: K,
        currency: Currency,
        problem: &Problem<'a>,
        side: usize,
    ) -> Result<Self> {
        let tree = problem.sites[side].tree(problem.watch)?;
        let diagonal: Vec<Price> = (0..tree.len())
            .map(|slot| currency.price(problem.diagonal_cost(kernel.metric(), tree.point(slot))))
            .collect();
        let mut weights = Weights::new(tree, |slot| currency.cost_below(-diagonal[slot]));
        weights.refit(kernel);
        Ok(Self {
            weights,
            weight: diagonal.iter().map(|diagonal| -diagonal).collect(),
            diagonal,
            mass: tree
                .sites
                .iter()
                .map(|&site| problem.sites[side].masses[site as usize])
                .collect(),
            candidates: vec![Candidates::EMPTY; tree.len()],
        })
    }

    fn len(&self) -> usize {
        self.mass.len()
    }

    /// A bidder's own objects fill part of its list, so the list grows with their number.
    fn request(&self, bidder: usize, owned: usize, tolerance: Price) -> Request {
        let length = 8.0 as usize + 2 * owned;
        Request {
            point: self.weights.tree.point(bidder),
            ceiling: self.diagonal[bidder],
            tolerance,
            length,
        }
    }
}

/// Mass between two slots.
#[derive(Clone, Copy)]
struct Flow {
    ends: [u32; 2],
    mass: u64,
    cost: Price,
}

struct SliceAuction<'a, K> {
    kernel: K,
    currency: Currency,
    sides: [Side<'a>; 2],
    flows: Vec<Flow>,
    /// For each point of the first side, a lower bound on its best value, from the last survey.
    least: Vec<Price>,
    market: Market,
    watch: &'a Watch<'a>,
}

impl<K: Kernel> SliceAuction<'_, K> {
    /// The mass of each point of a side that no flow carries.
    fn unplaced(&self, side: usize) -> Vec<u64> {
        let mut left = self.sides[side].mass.clone();
        for flow in &self.flows {
            left[flow.ends[side] as usize] -= flow.mass;
        }
        left
    }

    /// What a flow is worth to its end on `side`: its cost plus the other end's weight.
    fn value(&self, flow: &Flow, side: usize) -> Price {
        flow.cost + self.sides[1 - side].weight[flow.ends[1 - side] as usize]
    }

    /// Lets one side bid from the given levels. Points at the diagonal's level stay there.
    fn round(&mut self, side: usize, levels: Vec<Price>, epsilon: Price) -> Result<()> {
        let needs = self
            .unplaced(side)
            .into_iter()
            .zip(&self.sides[side].diagonal);
        let bidder = |(level, (left, &diagonal))| Bidder {
            level,
            need: if level < diagonal { left } else { 0 },
            idle: 0,
        };
        let mut bidders: Vec<Bidder> = levels.into_iter().zip(needs).map(bidder).collect();
        for (object, mass) in (0..)
            .zip(self.unplaced(1 - side))
            .filter(|&(_, mass)| mass > 0)
        {
            let price = self.sides[1 - side].weight[object as usize];
            self.market.insert(Slice {
                object,
                owner: NOBODY,
                mass,
                cost: 0,
                price,
            });
        }
        for Flow { ends, mass, cost } in self.flows.drain(..) {
            let price = bidders[ends[side] as usize].level - cost;
            self.market.insert(Slice {
                object: ends[1 - side],
                owner: ends[side],
                mass,
                cost,
                price,
            });
        }
        self.watch.step(self.market.len())?;

        let Self {
            kernel,
            currency,
            watch,
            ..
        } = *self;
        let [first, second] = &mut self.sides;
        let (own, objects) = if side == 0 {
            (first, second)
        } else {
            (second, first)
        };
        let market = &mut self.market;
        Round {
            kernel,
            currency,
            epsilon,
            side: own,
            objects,
            market,
            bidders: &mut bidders,
            watch,
        }
        .run()?;

        for object in 0..objects.len() {
            objects.weight[object] = market.cheapest(object);
            objects.weights.values[object] = currency.cost_below(objects.weight[object]);
        }
        self.flows.extend(
            market
                .drain()
                .filter(|slice| slice.owner != NOBODY)
                .map(|slice| {
                    let mut ends = [slice.object; 2];
                    ends[side] = slice.owner;
                    Flow {
                        ends,
                        mass: slice.mass,
                        cost: slice.cost,
                    }
                }),
        );
        self.reweigh(side);
        Ok(())
    }

    /// Gives the side that has bid the highest weights that its flows allow.
    fn reweigh(&mut self, side: usize) {
        let resting = self
            .unplaced(side)
            .into_iter()
            .zip(&self.sides[side].diagonal);
        let mut levels: Vec<Price> = resting
            .map(|(left, &diagonal)| if left > 0 { diagonal } else { -UNAVAILABLE })
            .collect();
        self.raise_to_flows(side, &mut levels);
        let (own, mut fall) = (&mut self.sides[side], 0);
        for (point, level) in levels.into_iter().enumerate() {
            fall = fall.max(own.weight[point] + level);
            own.weight[point] = -level;
            own.weights.values[point] = self.currency.cost_below(-level);
        }
        own.weights.refit(self.kernel);
        for candidates in &mut self.sides[1 - side].candidates {
            candidates.bound = (candidates.bound - fall).max(-UNAVAILABLE);
        }
    }

    fn raise_to_flows(&self, side: usize, levels: &mut [Price]) {
        for flow in &self.flows {
            let level = &mut levels[flow.ends[side] as usize];
            *level = self.value(flow, side).max(*level);
        }
    }
}

impl<K: Kernel> Auction for SliceAuction<'_, K> {
    fn survey(&mut self, epsilon: f64) -> Result<Standing> {
        let (currency, tolerance) = (self.currency, self.currency.price(epsilon) / 4);
        let mut degree = vec![0; self.least.len()];
        self.flows
            .iter()
            .for_each(|flow| degree[flow.ends[0] as usize] += 1);
        let [bidders, objects] = &mut self.sides;
        for (bidder, least) in self.least.iter_mut().enumerate() {
            self.watch.step(1 + degree[bidder] / 8)?;
            let request = bidders.request(bidder, degree[bidder], tolerance);
            let best = |candidates: &Candidates| {
                candidates
                    .iter()
                    .map(|(object, cost)| cost + objects.weight[object])
                    .fold(request.ceiling, Price::min)
            };
            let candidates = &mut bidders.candidates[bidder];
            if best(candidates) - tolerance > candidates.bound {
                candidates.refill(
                    self.kernel,
                    currency,
                    &mut objects.weights,
                    &request,
                    |object| objects.weight[object],
                );
            }
            *least = best(candidates).min(candidates.bound);
        }

        let (mut total, mut gap) = (Sum::default(), 0.0);
        let mut add = |mass: u64, cost: Price, slack: Price| {
            total.add(mass as f64 * currency.cost(cost));
            // One more unit covers the rounding of the cost to a price.
            gap += mass as f64 * currency.cost(slack + 1);
        };
        for flow in &self.flows {
            add(
                flow.mass,
                flow.cost,
                self.value(flow, 0) - self.least[flow.ends[0] as usize],
            );
        }
        for (bidder, mass) in self.unplaced(0).into_iter().enumerate() {
            add(
                mass,
                self.sides[0].diagonal[bidder],
                self.sides[0].diagonal[bidder] - self.least[bidder],
            );
        }
        for (object, mass) in self.unplaced(1).into_iter().enumerate() {
            let diagonal = self.sides[1].diagonal[object];
            add(mass, diagonal, self.sides[1].weight[object] + diagonal);
        }
        Ok(Standing {
            total: total.value,
            gap,
        })
    }

    fn bid(&mut self, epsilon: f64) -> Result<()> {
        let epsilon = self.currency.price(epsilon);
        let mut flows = std::mem::take(&mut self.flows);
        flows.retain(|flow| self.value(flow, 0) - self.least[flow.ends[0] as usize] <= epsilon);
        self.flows = flows;
        let mut levels = self.least.clone();
        self.raise_to_flows(0, &mut levels);
        self.round(0, levels, epsilon)?;
        let levels = self.sides[1].weight.iter().map(|weight| -weight).collect();
        self.round(1, levels, epsilon)
    }

    fn edges(&self) -> Vec<Edge> {
        let site = |flow: &Flow, side: usize| {
            self.sides[side].weights.tree.sites[flow.ends[side] as usize]
        };
        self.flows
            .iter()
            .map(|flow| Edge {
                ends: [site(flow, 0), site(flow, 1)],
                mass: flow.mass,
            })
            .collect()
    }
}
