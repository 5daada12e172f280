//! The proof of an order-preserving plan on a ray, in linear time.
//!
//! Bidders are the first diagram's points and objects the second's. The cost is a convex function
//! of the difference of positions, so the table of values `c_ij + w_j` has the Monge property: if a
//! bidder's value rises by `x` from one object to a lower one, that of every higher bidder rises by
//! at least `x`. A bidder therefore needs to be compared only with the objects up to the partner of
//! the next edge in each direction. For all those beyond, that edge's own bound holds.
//!
//! [`relax`] passes these bounds along the plan's edges. It runs twice: first to choose the
//! greatest dual variables that the plan allows, and then to bound each bidder's least value.
//!
//! Invariant: the gap is valid for any dual variables and any order-preserving plan. Costs are
//! rounded down and added as integers, so a wrong plan or a poor choice can only widen the gap.

use super::path::{FreePoint, Path};
use crate::error::Result;
use crate::geometry::metric::{Metric, Point, Power};
use crate::numeric::float::two_to;
use crate::numeric::lanes::Real;
use crate::runtime::Context;
use crate::wasserstein::proof::fixed_point::FixedPoint;

/// A bound on the relative error of a cost, and of the few additions that follow it.
pub(super) fn rounding(metric: Metric) -> f64 {
    metric.order() * two_to(-49)
}

/// How far the cost of `path` can be above the optimum on its ray. `total` is the cost of the whole
/// plan. The objects' dual variables are appended to `values`, if the checker wants them.
pub(super) fn gap(
    path: &Path,
    metric: Metric,
    total: f64,
    values: Option<&mut Vec<(Point, [f64; 2])>>,
    context: &Context,
) -> Result<f64> {
    let costs = LowerCosts::new(path, metric, total);
    let keeps_order =
        path.edges.is_sorted_by(|p, q| p.ends[0] <= q.ends[0] && p.ends[1] <= q.ends[1]);
    // Larger errors prove nothing, and their sums could overflow.
    if !keeps_order || costs.absolute_error * (path.edges.len() + 1) as f64 > total {
        return Ok(f64::INFINITY);
    }
    let (free_duals, mut gap) = separate_free_points(path, &costs);
    // Orders 1 and 2 get their own copies of the loop, without a branch for every cost.
    let mut links = match metric.power {
        Power::One => links(path, &free_duals, costs.with_power(Power::One)),
        Power::Two => links(path, &free_duals, costs.with_power(Power::Two)),
        _ => links(path, &free_duals, costs),
    };
    context.tick(8 * links.len())?;
    relax(&mut links);
    for link in &mut links {
        link.dual = link.dual.max(link.least);
        link.least = link.nearby.min(link.dual);
    }
    relax(&mut links);
    context.tick(8 * links.len())?;

    let fixed_point = costs.fixed_point;
    let has_slack = |(_, link): &(_, &Link)| link.dual > link.least || costs.margin > 0.0;
    for (edge, link) in path.edges.iter().zip(&links).filter(has_slack) {
        let mut slack = fixed_point.cost(link.dual - link.least);
        if costs.margin > 0.0 {
            let [bidder, object] = [0, 1].map(|side| path.point(side, edge.ends[side]));
            let lower = costs.across(path.offset(edge));
            slack += (metric.cost(bidder, object) - lower).larger(0.0);
        }
        gap += edge.mass as f64 * slack;
    }
    for (object, dual) in path.free[1].iter().zip(&free_duals) {
        // If some of its mass is matched, its dual variable has been rounded up to a whole price.
        let slack = dual + costs.diagonal(object.point) + 2.0 * fixed_point.unit;
        gap += object.mass as f64 * slack;
    }
    // A free bidder lies between two edges. Their bounds cover all but the free objects between.
    let mut next = 0;
    for bidder in &path.free[0] {
        next += path.edges[next..].iter().take_while(|edge| edge.ends[0] < bidder.stop).count();
        let diagonal = costs.diagonal(bidder.point);
        let value = |place: usize| {
            let cost = costs.across(bidder.position - path.position(1, path.edges[place].ends[1]));
            costs.sum_below(cost, fixed_point.cost(links[place].least))
        };
        let places = next.saturating_sub(1)..links.len().min(next + 1);
        gap += bidder.mass as f64 * (diagonal - places.map(value).fold(diagonal, f64::smaller));
    }

    if let Some(values) = values {
        let matched = path.edges.iter().zip(&links);
        values.extend(
            matched.map(|(edge, link)| (path.point(1, edge.ends[1]), fixed_point.split(link.dual))),
        );
        values.extend(
            path.free[1].iter().zip(free_duals).map(|(object, dual)| (object.point, [dual, 0.0])),
        );
    }
    Ok(gap)
}

/// Lower bounds on costs. As real numbers they are a convex function of the difference of
/// positions, also where the points are only near the line.
#[derive(Clone, Copy)]
struct LowerCosts {
    metric: Metric,
    /// The zoomed length of a unit of position.
    scale: f64,
    /// How much shorter an edge can be than the difference of its ends' positions suggests.
    margin: f64,
    /// The relative rounding error of a cost, and the absolute one of an edge near the `margin`.
    relative_error: f64,
    absolute_error: f64,
    /// The plan's total. No cheaper plan has an edge of this cost, so the diagonal is capped here.
    total: f64,
    fixed_point: FixedPoint,
}

impl LowerCosts {
    fn new(path: &Path, metric: Metric, total: f64) -> Self {
        let margin = 2.0 * path.ray.deviation;
        let unit_length = path.ray.unit_length * if margin > 0.0 { 1.0 - two_to(-48) } else { 1.0 };
        let scale = metric.zoom * unit_length;
        Self {
            metric,
            scale,
            margin,
            relative_error: rounding(metric),
            absolute_error: rounding(metric) * metric.raise(2.0 * margin * scale),
            total,
            fixed_point: FixedPoint::new::<i128>(total, 2),
        }
    }

    /// Restates the metric's power as a constant, so that every `match` on it folds away.
    #[inline(always)]
    fn with_power(mut self, power: Power) -> Self {
        self.metric.power = power;
        self
    }

    #[inline(always)]
    fn diagonal(&self, point: Point) -> f64 {
        (self.metric.diagonal_cost(point) * (1.0 - self.relative_error)).smaller(self.total)
    }

    #[inline(always)]
    fn across(&self, difference: f64) -> f64 {
        let length = (difference.abs() - self.margin).larger(0.0) * self.scale;
        self.metric.raise(length).smaller(f64::MAX)
    }

    /// A lower bound on the true sum of a cost and another rounded number.
    #[inline(always)]
    fn sum_below(&self, cost: f64, other: f64) -> f64 {
        let error = self.relative_error * cost + self.relative_error * other.abs();
        (cost + other) - (error + 2.0 * self.absolute_error)
    }

    /// A lower bound on how much a bidder's cost rises if it changes from one object to another,
    /// all given by their positions. These bounds add up along the plan, so their errors are kept
    /// small.
    #[inline(always)]
    fn rise(&self, mut bidder: f64, from: f64, to: f64) -> f64 {
        if self.metric.power == Power::One {
            // At order 1 the rise is the same for all bidders beyond both objects.
            let (low, high) = (from.smaller(to), from.larger(to));
            let reach = 2.0 * self.margin + (low.abs() + high.abs()) * two_to(-51);
            bidder = bidder.larger(low - reach).smaller(high + reach);
        }
        let (old, new) = (self.across(bidder - from), self.across(bidder - to));
        if self.metric.power == Power::Two && self.margin == 0.0 {
            // Each of these costs has only three roundings.
            return (new - old) - (new * two_to(-50) + old * two_to(-50));
        }
        self.sum_below(new, -old)
    }

    /// A whole price that is not above `cost`, or so high that it bounds nothing.
    #[inline(always)]
    fn price_below(&self, cost: f64) -> i128 {
        self.fixed_point.price::<i128>(cost.smaller(4.0 * self.total)) - 1
    }
}

/// The least dual variables of the free objects at which no free bidder prefers a higher one to the
/// diagonal, and the slack that the lower ones leave to the free bidders. In an optimal plan these
/// differ from `-d` and 0 only by rounding. Each free point is compared with the nearest free point
/// of the other diagram that is not higher, at the largest diagonal cost among all those.
fn separate_free_points(path: &Path, costs: &LowerCosts) -> (Vec<f64>, f64) {
    // For each diagram: the position of its last free point, and the largest diagonal cost so far.
    let mut passed = [(f64::NEG_INFINITY, 0.0); 2];
    let mut saving = |side: usize, point: &FreePoint| {
        let (own, (position, other)) = (costs.diagonal(point.point), passed[1 - side]);
        passed[side] = (point.position, own.larger(passed[side].1));
        (-costs.sum_below(costs.across(point.position - position), -(own + other))).larger(0.0)
    };
    let (mut duals, mut slack) = (vec![0.0; path.free[1].len()], 0.0);
    let mut objects = path.free[1].iter().zip(&mut duals).rev().peekable();
    for bidder in path.free[0].iter().rev().map(Some).chain([None]) {
        let limit = bidder.map_or(f64::INFINITY, |bidder| bidder.position);
        while let Some((object, dual)) = objects.next_if(|(object, _)| object.position < limit) {
            *dual = saving(1, object) - costs.diagonal(object.point);
        }
        slack += bidder.map_or(0.0, |bidder| bidder.mass as f64 * saving(0, bidder));
    }
    (duals, slack)
}

/// The bounds that belong to one edge of the plan. Values are those of its bidder, less the cost of
/// the edge.
struct Link {
    /// The least value of the diagonal, and of the free objects between the neighbouring edges.
    nearby: i128,
    /// The values of the previous and of the next edge's object, without their dual variables.
    rises: [i128; 2],
    /// The dual variable of the edge's object. It starts at the lowest that is allowed.
    dual: i128,
    /// A lower bound on all values, once [`relax`] has run.
    least: i128,
}

#[inline(always)]
fn links(path: &Path, free_duals: &[f64], costs: LowerCosts) -> Vec<Link> {
    let (edges, free) = (&path.edges[..], &path.free[1][..]);
    let (mut links, mut first_free) = (Vec::with_capacity(edges.len()), 0);
    for (place, edge) in edges.iter().enumerate() {
        let own = edge.ends[1];
        let (bidder, object) = (path.position(0, edge.ends[0]), path.position(1, own));
        let previous = edges[place.saturating_sub(1)].ends[1];
        let next = edges.get(place + 1).map(|edge| edge.ends[1]);
        let mut rises = [0; 2];
        for (rise, other) in rises.iter_mut().zip([previous, next.unwrap_or(own)]) {
            if other != own {
                *rise = costs.price_below(costs.rise(bidder, object, path.position(1, other)));
            }
        }
        let diagonal = costs.diagonal(path.point(0, edge.ends[0]));
        let mut nearby = costs.sum_below(diagonal, -costs.across(bidder - object));
        let (mut dual, mut is_free) = (-costs.diagonal(path.point(1, own)), false);

        let end = next.map_or(u32::MAX, |next| next.max(own + 1));
        for index in (first_free..free.len()).take_while(|&index| free[index].stop < end) {
            if free[index].stop == own {
                (dual, is_free) = (free_duals[index], true);
            } else {
                let error = costs.relative_error * free_duals[index].abs();
                let rise = costs.rise(bidder, object, free[index].position);
                nearby = nearby.smaller(rise + (free_duals[index] - error));
            }
            // The next edge starts after this edge's object, or at it if the two edges share it.
            if free[index].stop < own || free[index].stop == own && next != Some(own) {
                first_free = index + 1;
            }
        }
        let (nearby, dual) = (costs.price_below(nearby), -costs.price_below(-dual));
        let least = if is_free { nearby.min(dual) } else { nearby };
        links.push(Link { nearby, rises, dual, least });
    }
    links
}

/// Lowers each edge's bound to what the bounds of its neighbours allow, in one pass each way.
fn relax(links: &mut [Link]) {
    let mut bound = i128::MAX / 2;
    for link in links.iter_mut() {
        bound = link.least.min(bound + link.rises[0]);
        link.least = bound;
    }
    for link in links.iter_mut().rev() {
        bound = link.least.min(bound + link.rises[1]);
        link.least = bound;
    }
}
