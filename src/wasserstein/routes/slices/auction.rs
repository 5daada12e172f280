//! The state of the slice auction between rounds: the plan, as *flows*, and one dual for each
//! point.
//!
//! Like the auction for unit masses, a phase runs forward and then in reverse, with the diagonal as
//! an option of unlimited capacity. Each round cuts the objects into slices from this state.
//!
//! Invariant: no flow's value is more than a few ε above its bidder's best value.

use super::market::{
    Bidder, CandidateObject, NONE, Price, Slice, SliceFlow, SliceMarket, UNAVAILABLE,
};
use super::round::{Buffers, SliceRound};
use super::search::{CandidateRequest, CandidateSearch};
use crate::diagram::plan::Edge;
use crate::error::Result;
use crate::geometry::kdtree::TreeWithDuals;
use crate::geometry::metric::Metric;
use crate::runtime::memory::ensure_memory;
use crate::runtime::{Budget, Context};
use crate::wasserstein::proof::certificate::{Certificate, CertificateSum, SiteDuals};
use crate::wasserstein::proof::fixed_point::FixedPoint;
use crate::wasserstein::proof::problem::Problem;
use crate::wasserstein::steps::auction::{STALENESS, TOLERANCE};
use crate::wasserstein::steps::forest::cancel_cycles;
use crate::wasserstein::steps::partners::from_side;
use crate::wasserstein::steps::queries::TreeQueries;

/// The peak memory for each point, in multiples of the size of a price.
const PRICES_PER_POINT: usize = 120;

/// Cycles are cancelled at this many slices for each point. A forest has fewer than two.
const MOST_SLICES: usize = 3;

/// One diagram's points, by slot in its tree.
struct AuctionSide<'a> {
    /// The tree's duals are `prices`, rounded down to floats.
    dual_tree: TreeWithDuals<'a>,
    prices: Vec<Price>,
    /// The diagonal costs: `costs` in floats, and `diagonal` in fixed point.
    costs: Vec<f64>,
    diagonal: Vec<Price>,
    mass: Vec<u64>,
    bidders: Vec<Bidder>,
}

impl<'a> AuctionSide<'a> {
    fn new(fixed_point: FixedPoint, problem: &Problem<'a>, side: usize) -> Result<Self> {
        let tree = problem.sites[side].tree(problem.context)?;
        let costs = problem.diagonal_costs((0..tree.len()).map(|slot| tree.point(slot)));
        let diagonal: Vec<Price> = costs.iter().map(|&cost| fixed_point.price(cost)).collect();
        let masses = &problem.sites[side].masses;
        let bidder =
            Bidder { candidates: Vec::new(), bound: -UNAVAILABLE, outlay: 0, need: 0, idle: 0 };
        Ok(Self {
            dual_tree: TreeWithDuals::new(tree, |slot| fixed_point.cost_below(-diagonal[slot])),
            prices: diagonal.iter().map(|&diagonal| -diagonal).collect(),
            costs,
            diagonal,
            mass: tree.sites.iter().map(|&site| masses[site as usize]).collect(),
            bidders: vec![bidder; tree.len()],
        })
    }
}

pub(super) struct SliceAuction<'a> {
    metric: Metric,
    pub fixed_point: FixedPoint,
    sides: [AuctionSide<'a>; 2],
    flows: Vec<SliceFlow>,
    /// Each object's heap of slices, which is empty between rounds.
    heaps: Vec<Vec<Slice>>,
    search: CandidateSearch<'a>,
    buffers: Buffers,
    context: &'a Context<'a>,
}

impl<'a> SliceAuction<'a> {
    pub fn new(queries: &'a dyn TreeQueries, problem: &Problem<'a>) -> Result<Self> {
        let metric = problem.metric;
        let [bidders, objects] = problem.sites.map(|sites| sites.len());
        ensure_memory(bidders + objects, PRICES_PER_POINT * size_of::<Price>())?;
        let fixed_point = FixedPoint::new::<Price>(problem.ceiling(), 0);
        Ok(Self {
            metric,
            fixed_point,
            sides: [
                AuctionSide::new(fixed_point, problem, 0)?,
                AuctionSide::new(fixed_point, problem, 1)?,
            ],
            flows: Vec::new(),
            heaps: vec![Vec::new(); bidders.max(objects)],
            search: CandidateSearch::new(queries, metric, fixed_point),
            buffers: Buffers::new(bidders.max(objects)),
            context: problem.context,
        })
    }

    /// The mass of each point of a side that no flow carries.
    fn unplaced(&self, side: usize) -> Vec<u64> {
        let mut left = self.sides[side].mass.clone();
        for flow in &self.flows {
            left[flow.ends[side] as usize] -= flow.mass;
        }
        left
    }

    fn cost(&self, ends: [u32; 2]) -> f64 {
        let [p, q] = [0, 1].map(|side| self.sides[side].dual_tree.tree.point(ends[side] as usize));
        self.metric.cost(p, q)
    }

    /// A flow's value to its end on `side`: its cost plus the other end's dual.
    fn value(&self, flow: &SliceFlow, side: usize) -> Price {
        flow.cost + self.sides[1 - side].prices[flow.ends[1 - side] as usize]
    }

    /// Raises each outlay on a side to the values of its flows.
    fn cover_flows(&mut self, side: usize) {
        for flow in &self.flows {
            let value = self.value(flow, side);
            let outlay = &mut self.sides[side].bidders[flow.ends[side] as usize].outlay;
            *outlay = value.max(*outlay);
        }
    }

    /// Lets `side` bid, and then gives it the highest duals that its flows allow.
    fn round(&mut self, side: usize, epsilon: f64, budget: Budget) -> Result<()> {
        while !self.trade(side, epsilon, budget)? {
            let mut edges = Vec::from_iter(
                self.flows.drain(..).map(|SliceFlow { ends, mass, .. }| Edge { ends, mass }),
            );
            cancel_cycles(&mut edges, self.heaps.len(), self.context)?;
            for Edge { ends, mass } in edges {
                self.flows.push(SliceFlow {
                    ends,
                    mass,
                    cost: self.fixed_point.price(self.cost(ends)),
                });
            }
        }
        let unplaced = self.unplaced(side);
        let own = &mut self.sides[side];
        for ((bidder, left), &diagonal) in own.bidders.iter_mut().zip(unplaced).zip(&own.diagonal) {
            if bidder.need == 0 {
                bidder.outlay = if left > 0 { diagonal } else { -UNAVAILABLE };
            }
        }
        self.cover_flows(side);
        let outlays = self.sides[side].bidders.iter().map(|bidder| bidder.outlay);
        self.set_duals(side, &Vec::from_iter(outlays.map(|outlay| -outlay)));
        let other = &mut self.sides[1 - side];
        for (bidder, &dual) in other.bidders.iter_mut().zip(&other.prices) {
            bidder.outlay = -dual;
        }
        Ok(())
    }

    /// Gives a side new duals, and lowers the other side's bounds as far as any of them fell.
    fn set_duals(&mut self, side: usize, duals: &[Price]) {
        let (own, mut fall) = (&mut self.sides[side], 0);
        for (point, &dual) in duals.iter().enumerate() {
            fall = fall.max(own.prices[point] - dual);
            own.prices[point] = dual;
            own.dual_tree.duals[point] = self.fixed_point.cost_below(dual);
        }
        own.dual_tree.invalidate();
        for bidder in &mut self.sides[1 - side].bidders {
            bidder.bound = (bidder.bound - fall).max(-UNAVAILABLE);
        }
    }

    /// Cuts the flows into slices, bids, and turns the slices back into flows. Returns false if the
    /// slices have passed `MOST_SLICES`. A bidder whose outlay is `d` leaves its unplaced mass
    /// there.
    fn trade(&mut self, side: usize, epsilon: f64, budget: Budget) -> Result<bool> {
        let (needs, free) = (self.unplaced(side), self.unplaced(1 - side));
        let [own, objects] = from_side(&mut self.sides, side);
        let most_slices = MOST_SLICES * (own.mass.len() + objects.mass.len());
        let heaps = &mut self.heaps[..objects.mass.len()];
        let mut market = SliceMarket {
            bidders: &mut own.bidders,
            heaps,
            cheapest: &mut objects.prices,
            slice_count: 0,
        };
        for (object, mass) in free.into_iter().enumerate().filter(|&(_, mass)| mass > 0) {
            let price = market.cheapest[object];
            market.insert(object, Slice { price, mass, owner: NONE, candidate: 0 });
        }
        for ((bidder, need), &diagonal) in market.bidders.iter_mut().zip(needs).zip(&own.diagonal) {
            bidder.need = if bidder.outlay < diagonal { need } else { 0 };
        }
        self.flows.sort_unstable_by_key(|flow| flow.ends[side]);
        for flows in self.flows.chunk_by(|p, q| p.ends[side] == q.ends[side]) {
            self.context.tick(flows.len())?;
            let slices = flows.iter().map(|flow| (flow.ends[1 - side], flow.cost, flow.mass));
            market.endow(flows[0].ends[side], slices, &mut self.buffers.own);
        }

        let mut round = SliceRound {
            market,
            tree: own.dual_tree.tree,
            diagonal: &own.diagonal,
            dual_tree: &mut objects.dual_tree,
            search: &mut self.search,
            fixed_point: self.fixed_point,
            epsilon: self.fixed_point.price(epsilon),
            tolerance: self.fixed_point.price(epsilon * TOLERANCE),
            staleness: self.fixed_point.price(epsilon * STALENESS),
            buffers: &mut self.buffers,
            context: self.context,
        };
        let complete = round.run(most_slices, budget)?;

        self.flows.clear();
        for (object, heap) in (0..).zip(round.market.heaps) {
            for slice in heap.drain(..).filter(|slice| slice.owner != NONE) {
                let candidate = &mut round.market.bidders[slice.owner as usize].candidates
                    [slice.candidate as usize];
                let mut ends = [object; 2];
                (ends[side], candidate.slice) = (slice.owner, NONE);
                self.flows.push(SliceFlow { ends, mass: slice.mass, cost: candidate.cost });
            }
            heap.shrink_to(8);
        }
        Ok(complete)
    }

    /// Certifies the plan, overstating each slack by at most a fraction of `epsilon`. Sets each
    /// bidder's `outlay` to a lower bound on its best value.
    pub fn survey(&mut self, epsilon: f64) -> Result<Certificate> {
        let fixed_point = self.fixed_point;
        let tolerance = fixed_point.price(epsilon * TOLERANCE);
        let [own, objects] = &mut self.sides;
        for (index, bidder) in own.bidders.iter_mut().enumerate() {
            self.context.tick(1 + bidder.candidates.len() / 8)?;
            let ceiling = own.diagonal[index];
            let best = |bidder: &Bidder| {
                let value = |candidate: &CandidateObject| {
                    candidate.cost + objects.prices[candidate.object as usize]
                };
                bidder.candidates.iter().map(value).fold(ceiling, Price::min)
            };
            if best(bidder) - tolerance > bidder.bound {
                let request = CandidateRequest {
                    point: own.dual_tree.tree.point(index),
                    ceiling,
                    tolerance,
                    owned: 1,
                };
                bidder.bound = self.search.run(
                    &mut objects.dual_tree,
                    &request,
                    |object| objects.prices[object],
                    self.context,
                )?;
                bidder.candidates.clear();
                let found = self.search.found.iter();
                bidder.candidates.extend(found.map(|&(_, object, cost)| CandidateObject {
                    cost,
                    object,
                    slice: NONE,
                }));
            }
            bidder.outlay = best(bidder).min(bidder.bound);
        }

        let (mut sum, [own, objects]) = (CertificateSum::default(), &self.sides);
        for flow in &self.flows {
            let slack = self.value(flow, 0) - own.bidders[flow.ends[0] as usize].outlay;
            sum.add_priced(fixed_point, flow.mass, self.cost(flow.ends), flow.cost, slack);
        }
        for (side, AuctionSide { costs, diagonal, .. }) in self.sides.iter().enumerate() {
            self.context.tick(costs.len())?;
            for (point, mass) in self.unplaced(side).into_iter().enumerate() {
                let dual =
                    if side == 0 { -own.bidders[point].outlay } else { objects.prices[point] };
                let price = diagonal[point];
                sum.add_priced(fixed_point, mass, costs[point], price, price + dual);
            }
        }
        Ok(sum.certificate())
    }

    /// Undoes the flows whose slack is too large for `epsilon`, and lets both sides bid. Each round
    /// ends when its mass is placed, or when the `budget` is spent.
    pub fn bid(&mut self, epsilon: f64, budget: Budget) -> Result<()> {
        let most: Price = self.fixed_point.price(epsilon);
        let mut flows = std::mem::take(&mut self.flows);
        flows.retain(|flow| {
            self.value(flow, 0) - self.sides[0].bidders[flow.ends[0] as usize].outlay <= most
        });
        self.flows = flows;
        self.cover_flows(0);
        self.round(0, epsilon, budget)?;
        self.round(1, epsilon, budget)
    }

    pub fn site_duals(&self) -> SiteDuals {
        let AuctionSide { dual_tree, prices, .. } = &self.sides[1];
        let by_site = dual_tree.tree.sites.iter().copied().zip(prices.iter().copied());
        SiteDuals::from_prices(1, self.fixed_point, by_site)
    }

    pub fn edges(&self) -> Vec<Edge> {
        let [bidders, objects] = self.sides.each_ref().map(|side| &side.dual_tree.tree.sites);
        let sites =
            |[bidder, object]: [u32; 2]| [bidders[bidder as usize], objects[object as usize]];
        self.flows.iter().map(|flow| Edge { ends: sites(flow.ends), mass: flow.mass }).collect()
    }
}
