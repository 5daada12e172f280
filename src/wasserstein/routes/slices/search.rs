//! Finds a bidder's candidates for the slice auction: its best objects in the k-d tree.

use super::market::Price;
use crate::error::Result;
use crate::geometry::kdtree::TreeWithDuals;
use crate::geometry::metric::{Metric, Point};
use crate::numeric::float::two_to;
use crate::runtime::Context;
use crate::wasserstein::proof::fixed_point::FixedPoint;
use crate::wasserstein::steps::queries::{TreeQueries, ValueQuery};

/// A bidder lists this many objects beyond its own. More mean fewer searches and slower bids.
const SPARE: usize = 6;

/// A bidder that owns more objects than this would find few others with `best_per_lane`.
const FEW_OWNED: usize = 5;

pub(super) struct CandidateSearch<'a> {
    queries: &'a dyn TreeQueries,
    metric: Metric,
    fixed_point: FixedPoint,
    slots: Vec<u32>,
    /// The last search's objects as (value, object, cost).
    pub found: Vec<(Price, u32, Price)>,
}

pub(super) struct CandidateRequest {
    pub point: Point,
    /// The bidder's diagonal cost. Objects with higher values are ignored.
    pub ceiling: Price,
    /// How far above the bound the best candidate may be.
    pub tolerance: Price,
    /// The number of objects of which the bidder owns a slice.
    pub owned: usize,
}

impl<'a> CandidateSearch<'a> {
    pub fn new(queries: &'a dyn TreeQueries, metric: Metric, fixed_point: FixedPoint) -> Self {
        Self { queries, metric, fixed_point, slots: Vec::new(), found: Vec::new() }
    }

    /// Fills `found`, and returns a bound on the values of all other objects. The tree's duals
    /// are rounded down from the exact `price` of each object; where that rounding hides the
    /// order of many objects, the search widens until it holds them all.
    pub fn run(
        &mut self,
        dual_tree: &mut TreeWithDuals,
        request: &CandidateRequest,
        price: impl Fn(usize) -> Price,
        context: &Context,
    ) -> Result<Price> {
        let (fixed_point, wanted) = (self.fixed_point, SPARE + request.owned * 3 / 2);
        let ceiling =
            fixed_point.cost(request.ceiling) * (1.0 + two_to(-48)) + 4.0 * fixed_point.unit;
        let tolerance = fixed_point.cost(request.tolerance) * 0.75;
        let query = ValueQuery { point: request.point, ceiling, tolerance };
        let (mut count, mut quick) = (wanted, request.owned <= FEW_OWNED);
        let mut bound;
        self.queries.refresh(dual_tree, 1, context)?;
        loop {
            let limit = if quick {
                self.queries.best_per_lane(dual_tree, query, &mut self.slots, context)?
            } else {
                self.queries.best_k(dual_tree, query, count, &mut self.slots, context)?
            };
            bound = fixed_point.price_below::<Price>(limit);
            self.found.clear();
            self.found.extend(self.slots.drain(..).map(|object| {
                let cost = fixed_point
                    .price(self.metric.cost(request.point, dual_tree.tree.point(object as usize)));
                (price(object as usize) + cost, object, cost)
            }));
            let least = self.found.iter().map(|found| found.0).fold(request.ceiling, Price::min);
            if least <= bound + request.tolerance || limit == ceiling {
                break;
            }
            count *= if std::mem::take(&mut quick) { 1 } else { 4 };
        }
        if self.found.len() > wanted {
            bound = bound.min(self.found.select_nth_unstable_by_key(wanted, |found| found.0).1.0);
            self.found.truncate(wanted);
        }
        Ok(bound)
    }
}
