//! The auction with integer masses: its phases, and the plan between them.
//!
//! Like the plain auction it runs forward and then in reverse, with the diagonal as an option of
//! unlimited capacity. Between rounds only the plan and one weight for each point remain; a
//! round cuts the objects into slices from them.

mod basis;
mod forest;
mod market;
mod price;
mod relabel;
mod round;
mod search;
mod simplex;
#[cfg(test)]
mod tests;
mod tournament;

use forest::cancel_cycles;
use market::{Bidder, Candidate, Market, NONE, Slice};
use price::{Currency, Price};
use round::{Desk, Round};
use search::{Request, Scan, Search};

use super::Problem;
use super::scaling::{Auction, Goal, Outcome, Standing, TOLERANCE, TRUST, scale};
use crate::error::Result;
use crate::kdtree::Weights;
use crate::limits::ensure_memory;
use crate::metric::Metric;
use crate::sites::Edge;
use crate::total::Sum;
use crate::watch::Watch;

/// The peak memory for each point, in multiples of the size of a price.
const PRICES_PER_POINT: usize = 120;

/// Slices for each point at which cycles are cancelled; a forest has fewer than two.
const MOST_SLICES: usize = 3;

pub(super) fn solve<P: Price>(
    scan: &dyn Scan,
    metric: Metric,
    problem: &Problem,
) -> Result<Outcome> {
    let [bidders, objects] = problem.sites.map(|sites| sites.len());
    ensure_memory(bidders + objects, PRICES_PER_POINT * size_of::<P>())?;
    let ceiling = problem.ceiling(metric);
    let currency = Currency::new::<P>(ceiling);
    let mut auction = SliceAuction::<P> {
        metric,
        currency,
        sides: [Side::new(metric, currency, problem, 0)?, Side::new(metric, currency, problem, 1)?],
        flows: Vec::new(),
        heaps: vec![Vec::new(); bidders.max(objects)],
        search: Search::new(scan, metric, currency),
        desk: Desk::new(bidders.max(objects)),
        tries: 0,
        watch: problem.watch,
    };
    scale(&mut auction, problem.goal, ceiling, currency.finest())
}

/// One diagram's points, by slot in its tree.
struct Side<'a, P> {
    /// `weight`, rounded down.
    weights: Weights<'a>,
    weight: Vec<P>,
    diagonal: Vec<P>,
    mass: Vec<u64>,
    bidders: Vec<Bidder<P>>,
}

impl<'a, P: Price> Side<'a, P> {
    fn new(metric: Metric, currency: Currency, problem: &Problem<'a>, side: usize) -> Result<Self> {
        let tree = problem.sites[side].tree(problem.watch)?;
        let price = |slot| currency.price(problem.diagonal_cost(metric, tree.point(slot)));
        let diagonal: Vec<P> = (0..tree.len()).map(price).collect();
        let zero = P::from(0);
        let bidder = Bidder {
            candidates: Vec::new(),
            bound: -P::UNAVAILABLE,
            level: zero,
            need: 0,
            idle: 0,
        };
        Ok(Self {
            weights: Weights::new(tree, |slot| currency.cost_below(-diagonal[slot])),
            weight: diagonal.iter().map(|&diagonal| -diagonal).collect(),
            diagonal,
            mass: tree
                .sites
                .iter()
                .map(|&site| problem.sites[side].masses[site as usize])
                .collect(),
            bidders: vec![bidder; tree.len()],
        })
    }
}

/// Mass between two slots.
#[derive(Clone, Copy)]
struct Flow<P> {
    ends: [u32; 2],
    mass: u64,
    cost: P,
}

struct SliceAuction<'a, P> {
    metric: Metric,
    currency: Currency,
    sides: [Side<'a, P>; 2],
    flows: Vec<Flow<P>>,
    /// Empty between rounds.
    heaps: Vec<Vec<Slice<P>>>,
    search: Search<'a, P>,
    desk: Desk<P>,
    /// How often the simplex method has been tried.
    tries: u32,
    watch: &'a Watch<'a>,
}

impl<P: Price> SliceAuction<'_, P> {
    /// The mass of each point of a side that no flow carries.
    fn unplaced(&self, side: usize) -> Vec<u64> {
        let mut left = self.sides[side].mass.clone();
        for flow in &self.flows {
            left[flow.ends[side] as usize] -= flow.mass;
        }
        left
    }

    /// What a flow is worth to its end on `side`: its cost plus the other end's weight.
    fn value(&self, flow: &Flow<P>, side: usize) -> P {
        flow.cost + self.sides[1 - side].weight[flow.ends[1 - side] as usize]
    }

    /// Raises each level on a side to the values of its flows.
    fn cover_flows(&mut self, side: usize) {
        for flow in &self.flows {
            let value = self.value(flow, side);
            let level = &mut self.sides[side].bidders[flow.ends[side] as usize].level;
            *level = value.max(*level);
        }
    }

    /// Lets one side bid from its levels, and then gives it the highest weights that its flows allow.
    fn round(&mut self, side: usize, epsilon: f64) -> Result<()> {
        while !self.trade(side, epsilon)? {
            cancel_cycles(&mut self.flows, self.heaps.len(), self.watch)?;
        }
        let resting = self.unplaced(side);
        let own = &mut self.sides[side];
        for ((bidder, left), &diagonal) in own.bidders.iter_mut().zip(resting).zip(&own.diagonal) {
            bidder.level = if left > 0 { diagonal } else { -P::UNAVAILABLE };
        }
        self.cover_flows(side);
        let levels = self.sides[side].bidders.iter().map(|bidder| bidder.level);
        self.weigh(side, &Vec::from_iter(levels.map(|level| -level)));
        let other = &mut self.sides[1 - side];
        for (bidder, &weight) in other.bidders.iter_mut().zip(&other.weight) {
            bidder.level = -weight;
        }
        Ok(())
    }

    /// Gives a side new weights, and lowers the other side's bounds as far as any of them fell.
    fn weigh(&mut self, side: usize, weights: &[P]) {
        let (own, mut fall) = (&mut self.sides[side], P::from(0));
        for (point, &weight) in weights.iter().enumerate() {
            fall = fall.max(own.weight[point] - weight);
            own.weight[point] = weight;
            own.weights.values[point] = self.currency.cost_below(weight);
        }
        own.weights.expire();
        for bidder in &mut self.sides[1 - side].bidders {
            bidder.bound = (bidder.bound - fall).max(-P::UNAVAILABLE);
        }
    }

    /// Cuts the flows into slices, bids, and turns the slices back into flows. Returns false if
    /// it stopped because there were too many. Points at the diagonal's level stay there.
    fn trade(&mut self, side: usize, epsilon: f64) -> Result<bool> {
        let (needs, free) = (self.unplaced(side), self.unplaced(1 - side));
        let [first, second] = &mut self.sides;
        let (own, objects) = if side == 0 { (first, second) } else { (second, first) };
        let most_slices = MOST_SLICES * (own.mass.len() + objects.mass.len());
        let heaps = &mut self.heaps[..objects.mass.len()];
        let mut market = Market {
            bidders: &mut own.bidders,
            heaps,
            cheapest: &mut objects.weight,
            slice_count: 0,
        };
        for (object, mass) in free.into_iter().enumerate().filter(|&(_, mass)| mass > 0) {
            market.insert(
                object,
                Slice { price: market.cheapest[object], mass, owner: NONE, candidate: 0 },
            );
        }
        for ((bidder, need), &diagonal) in market.bidders.iter_mut().zip(needs).zip(&own.diagonal) {
            bidder.need = if bidder.level < diagonal { need } else { 0 };
        }
        self.flows.sort_unstable_by_key(|flow| flow.ends[side]);
        for flows in self.flows.chunk_by(|p, q| p.ends[side] == q.ends[side]) {
            self.watch.step(flows.len())?;
            let slices = flows.iter().map(|flow| (flow.ends[1 - side], flow.cost, flow.mass));
            market.endow(flows[0].ends[side], slices, &mut self.desk.own);
        }

        let mut round = Round {
            market,
            tree: own.weights.tree,
            diagonal: &own.diagonal,
            weights: &mut objects.weights,
            search: &mut self.search,
            currency: self.currency,
            epsilon: self.currency.price(epsilon),
            tolerance: self.currency.price(epsilon * TOLERANCE),
            trust: self.currency.price(epsilon * TRUST),
            desk: &mut self.desk,
            watch: self.watch,
        };
        let complete = round.run(most_slices)?;

        self.flows.clear();
        for (object, heap) in (0..).zip(round.market.heaps) {
            for slice in heap.drain(..).filter(|slice| slice.owner != NONE) {
                let candidate = &mut round.market.bidders[slice.owner as usize].candidates
                    [slice.candidate as usize];
                let mut ends = [object; 2];
                (ends[side], candidate.slice) = (slice.owner, NONE);
                self.flows.push(Flow { ends, mass: slice.mass, cost: candidate.cost });
            }
            heap.shrink_to(8);
        }
        Ok(complete)
    }
}

impl<P: Price> Auction for SliceAuction<'_, P> {
    /// Global updates make long price wars cheap.
    const DIVISOR: f64 = 8.0;

    /// Leaves a lower bound on each first-side point's best value as its level.
    fn survey(&mut self, epsilon: f64) -> Result<Standing> {
        let currency = self.currency;
        let tolerance = currency.price(epsilon * TOLERANCE);
        let [own, objects] = &mut self.sides;
        for (index, bidder) in own.bidders.iter_mut().enumerate() {
            self.watch.step(1 + bidder.candidates.len() / 8)?;
            let ceiling = own.diagonal[index];
            let best = |bidder: &Bidder<P>| {
                let value = |candidate: &Candidate<P>| {
                    candidate.cost + objects.weight[candidate.object as usize]
                };
                bidder.candidates.iter().map(value).fold(ceiling, P::min)
            };
            if best(bidder) - tolerance > bidder.bound {
                let request =
                    Request { point: own.weights.tree.point(index), ceiling, tolerance, owned: 1 };
                bidder.bound = self
                    .search
                    .run(&mut objects.weights, &request, |object| objects.weight[object]);
                bidder.candidates.clear();
                let found = self.search.found.iter();
                bidder.candidates.extend(found.map(|&(_, object, cost)| Candidate {
                    cost,
                    object,
                    slice: NONE,
                }));
            }
            bidder.level = best(bidder).min(bidder.bound);
        }

        let (mut total, mut gap) = (Sum::default(), 0.0);
        let mut add = |mass: u64, cost: P, slack: P| {
            total.add(mass as f64 * currency.cost(cost));
            // One more unit covers the rounding of the cost to a price.
            gap += mass as f64 * (currency.cost(slack) + currency.unit);
        };
        let [own, objects] = &self.sides;
        for flow in &self.flows {
            add(
                flow.mass,
                flow.cost,
                self.value(flow, 0) - own.bidders[flow.ends[0] as usize].level,
            );
        }
        for (bidder, mass) in self.unplaced(0).into_iter().enumerate() {
            add(mass, own.diagonal[bidder], own.diagonal[bidder] - own.bidders[bidder].level);
        }
        for (object, mass) in self.unplaced(1).into_iter().enumerate() {
            add(mass, objects.diagonal[object], objects.diagonal[object] + objects.weight[object]);
        }
        Ok(Standing { total: total.value, gap })
    }

    fn bid(&mut self, epsilon: f64) -> Result<()> {
        let most: P = self.currency.price(epsilon);
        let mut flows = std::mem::take(&mut self.flows);
        flows.retain(|flow| {
            self.value(flow, 0) - self.sides[0].bidders[flow.ends[0] as usize].level <= most
        });
        self.flows = flows;
        self.cover_flows(0);
        self.round(0, epsilon)?;
        self.round(1, epsilon)
    }

    fn shortcut(&mut self, goal: Goal, standing: Standing, epsilon: f64) -> Result<Outcome> {
        self.try_simplex(goal, standing, epsilon)
    }

    fn edges(&self) -> Vec<Edge> {
        let site = |flow: &Flow<P>, side: usize| {
            self.sides[side].weights.tree.sites[flow.ends[side] as usize]
        };
        self.flows
            .iter()
            .map(|flow| Edge { ends: [site(flow, 0), site(flow, 1)], mass: flow.mass })
            .collect()
    }
}
