//! A lower bound on a Wasserstein distance from one round of coarse bids, for the neighbour search.
//!
//! Give each bidder any value `v_i <= d_i`, and each object the least dual `w_j >= -d_j` with
//! `v_i <= c_ij + w_j` for all bidders. By weak duality, `Σ v_i - Σ w_j` is a lower bound. The bids
//! only suggest the `v_i`, so they may be coarse: two bids a point come within a few percent.

use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::kernel::{Job, Kernel, dispatch};
use crate::geometry::metric::{Metric, TINY};
use crate::runtime::Context;
use crate::wasserstein::routing::schedule::{is_light, is_small};
use crate::wasserstein::steps::table::TableAuction;

/// A round that needs more than `MOST_BIDS` bids for each bidder is repeated with a larger ε. More
/// bids and less growth give a tighter bound where ε was too fine.
const MOST_BIDS: usize = 8;
const EPSILON_GROWTH: f64 = 3.0;
const MOST_ROUNDS: usize = 5;
/// At higher orders, the table resolves only the costs of the most persistent points.
const HIGHEST_ORDER: f64 = 4.0;

pub(crate) fn has_dual_bound(sites: [&Sites; 2], order: f64) -> bool {
    order <= HIGHEST_ORDER && is_small(sites.map(Sites::total_mass)) && is_light(sites)
}

/// The lower bound, or `None` if the sites do not suit a table of costs. The first ε is the cost of
/// an edge of length `loss`, divided by the number of bidders.
pub(crate) fn dual_bound(
    mut sites: [&Sites; 2],
    ground: Metric,
    order: f64,
    loss: f64,
    context: &Context,
) -> Result<Option<f64>> {
    // Bidders that outnumber the objects would have to bid each other out.
    sites.sort_by_key(|sites| sites.total_mass());
    let [Some(a), Some(b)] = sites.map(|sites| sites.points.first()) else { return Ok(None) };
    let unit = ground.height(*a).max(ground.height(*b));
    if !(TINY..1.0 / TINY).contains(&unit) || !has_dual_bound(sites, order) {
        return Ok(None);
    }
    let metric = ground.raised(order, unit);
    let cost =
        dispatch(metric, BoundJob { sites, loss: metric.raise(loss * metric.zoom), context })?;
    let in_units = cost.max(0.0) / metric.raise(unit * metric.zoom);
    Ok(Some(in_units.powf(1.0 / order) * unit))
}

struct BoundJob<'a> {
    sites: [&'a Sites; 2],
    loss: f64,
    context: &'a Context<'a>,
}

impl Job for BoundJob<'_> {
    type Output = Result<f64>;

    fn run<K: Kernel>(self, kernel: K) -> Result<f64> {
        let points = self.sites.map(|sites| {
            let mut points = Vec::with_capacity(sites.total_mass() as usize);
            sites.copies().for_each(|site| points.push(sites.points[site as usize]));
            points
        });
        let diagonal = points.each_ref().map(|points| {
            Vec::from_iter(points.iter().map(|&point| kernel.metric().diagonal_cost(point)))
        });
        let bidders = points[0].len();
        let mut auction =
            TableAuction::new(kernel, points.each_ref().map(Vec::as_slice), &diagonal)?;
        // The round must complete: a bidder that is left without an object would pay far too
        // little.
        let mut epsilon = self.loss / bidders as f64;
        for _ in 0..MOST_ROUNDS {
            if auction.round(0, epsilon, MOST_BIDS, self.context)? {
                break;
            }
            epsilon *= EPSILON_GROWTH;
        }

        let TableAuction { table, duals, diagonal, .. } = &auction;
        let mut values = diagonal[0].clone();
        kernel.vectorize(
            #[inline(always)]
            || {
                for (bidder, value) in values.iter_mut().enumerate() {
                    *value = table.least(bidder, &duals[1]).min(*value);
                }
            },
        );
        let duals = auction.lowest_duals(values.iter().copied());
        let total: f64 = values
            .iter()
            .copied()
            .chain(duals.map(|dual| -dual))
            .map(|number| table.cost(number))
            .sum();
        // `total` holds for the rounded costs. A plan has at most one edge for each bidder.
        Ok(total - table.error * bidders as f64)
    }
}
