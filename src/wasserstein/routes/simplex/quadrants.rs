//! Every point's least value at order 1 under the maximum norm or the 1-norm, by four sweeps.
//!
//! These costs are the largest of four linear forms, and each form is the cost in one *quadrant*
//! around a point. So the best object in a quadrant has the least sum of dual and form, which a
//! sweep with a Fenwick tree finds for all points in O(n log n). A k-d tree must enter every box on
//! a quadrant's border, and the points of a time series lie along those borders.
//!
//! Invariant: every form is a lower bound everywhere. So an object that rounding puts in the wrong
//! quadrant only loosens a bound.

use super::network::Network;
use crate::error::Result;
use crate::geometry::metric::{Norm, Point, Power};
use crate::numeric::float::{ordered, two_to};
use crate::runtime::Context;
use crate::runtime::sort::sort_by_key;

/// A value, and the slot of the object that has it.
type QuadrantOffer = (f64, u32);
const NO_OFFER: QuadrantOffer = (f64::INFINITY, u32::MAX);

#[derive(Clone, Copy, Default)]
struct Event {
    /// The point's zoomed offset from the first bidder, rotated so that the cost is the maximum
    /// norm.
    at: Point,
    vertex: u32,
    /// How many bidders and how many objects come before it in the order of `x - y`.
    before: [u32; 2],
}

pub(super) struct Quadrants<'a> {
    network: &'a Network,
    /// The points of both sides, sorted by `x + y`.
    events: Vec<Event>,
    /// A bound on the absolute rounding error of a value. [`Offers::best`] adds the relative one.
    rounding: f64,
}

/// For each quadrant, the best offer to each point of a side.
pub(super) struct Offers {
    by_quadrant: Vec<Vec<QuadrantOffer>>,
    rounding: f64,
}

impl Offers {
    /// Lists a point's best objects with values below `ceiling`, and returns a lower bound on all.
    pub fn best(&self, point: usize, ceiling: f64, slots: &mut Vec<u32>) -> f64 {
        let mut least = ceiling;
        slots.clear();
        for (value, slot) in self.by_quadrant.iter().map(|offers| offers[point]) {
            let value = value - (value.abs() * two_to(-49) + self.rounding);
            if value < ceiling {
                least = least.min(value);
                slots.push(slot);
            }
        }
        least
    }
}

impl<'a> Quadrants<'a> {
    /// `None` if the metric has no such forms, or they would overflow.
    pub fn new(network: &'a Network, context: &Context) -> Result<Option<Self>> {
        let (metric, origin) = (network.metric, network.points[1]);
        if metric.power != Power::One || !matches!(metric.norm, Norm::Max | Norm::One) {
            return Ok(None);
        }
        let (mut events, mut extent) = (Vec::with_capacity(network.len()), 0.0f64);
        for (vertex, point) in (0..).zip(&network.points).skip(1) {
            context.tick(1)?;
            let [x, y] = [0, 1].map(|axis| (point[axis] - origin[axis]) * metric.zoom);
            let at = if metric.norm == Norm::Max { [x, y] } else { [x + y, x - y] };
            extent = extent.max(x.abs() + y.abs());
            events.push(Event { at, vertex, before: [0; 2] });
        }
        if extent > two_to(500) {
            return Ok(None);
        }
        let key = |value: f64| ordered(value.to_bits() as i64);
        sort_by_key(&mut events, |event| key(event.at[0] - event.at[1]), context)?;
        let mut before = [0; 2];
        for event in &mut events {
            event.before = before;
            before[network.side(event.vertex)] += 1;
        }
        sort_by_key(&mut events, |event| key(event.at[0] + event.at[1]), context)?;
        Ok(Some(Self { network, events, rounding: extent * two_to(-48) + f64::MIN_POSITIVE }))
    }

    /// Finds the best offers to the points of `side`, given the other side's `duals` by slot.
    pub fn offers(
        &self,
        side: usize,
        duals: &[f64],
        threads: usize,
        context: &Context,
    ) -> Result<Offers> {
        let quadrants = [[false, false], [false, true], [true, false], [true, true]].into_iter();
        let sweep = |quadrant, context: &Context| self.sweep(side, duals, quadrant, context);
        Ok(Offers { by_quadrant: context.map(threads, quadrants, sweep)?, rounding: self.rounding })
    }

    /// Sweeps one quadrant: `is_later` says whether its objects have the larger `x + y`, and
    /// `x - y`.
    fn sweep(
        &self,
        side: usize,
        duals: &[f64],
        is_later: [bool; 2],
        context: &Context,
    ) -> Result<Vec<QuadrantOffer>> {
        let (own, others) = (self.network.vertices(side), self.network.vertices(1 - side));
        let (axis, sign) =
            (usize::from(is_later[0] != is_later[1]), if is_later[0] { 1.0 } else { -1.0 });
        let mut offers = context.filled(NO_OFFER, own.len())?;
        let mut fenwick = context.filled(NO_OFFER, others.len())?;
        for step in 0..self.events.len() {
            context.tick(1)?;
            let Event { at, vertex, before } =
                self.events[if is_later[0] { self.events.len() - 1 - step } else { step }];
            let (form, before) = (sign * at[axis], before[1 - side] as usize);
            if own.contains(&vertex) {
                let mut count = if is_later[1] { others.len() - before } else { before };
                let mut best = NO_OFFER;
                while count > 0 {
                    let offer = fenwick[count - 1];
                    best = std::hint::select_unpredictable(offer.0 < best.0, offer, best);
                    count &= count - 1;
                }
                offers[(vertex - own.start) as usize] = (best.0 - form, best.1);
            } else {
                let slot = vertex - others.start;
                let offer = (duals[slot as usize] + form, slot);
                let mut place = if is_later[1] { others.len() - 1 - before } else { before };
                while let Some(best) = fenwick.get_mut(place).filter(|best| offer.0 < best.0) {
                    *best = offer;
                    place |= place + 1;
                }
            }
        }
        Ok(offers)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::metric::Metric;

    #[test]
    fn the_offers_hold_the_least_value_and_never_overstate_it() {
        let (mut rng, never) = (fastrand::Rng::with_seed(0), Context::serial());
        for case in 0..200 {
            // A coarse grid puts points on the quadrants' borders, and a far origin costs digits.
            let (grid, far) = ([4.0, 1e12][case % 2], [0.0, 0.0, 1e15][case % 3]);
            let (counts, side) = ([rng.usize(1..40), rng.usize(1..40)], rng.usize(..2));
            let mut number = || (rng.f64() * grid).floor() / grid;
            let mut points =
                Vec::from_iter((0..=counts[0] + counts[1]).map(|_| [number(), number()]));
            points[1][1] += far;
            let duals = Vec::from_iter((0..counts[1 - side]).map(|_| number() - 0.5));
            let network = Network {
                metric: Metric::ground([1.0, f64::INFINITY][rng.usize(..2)]).raised(1.0, 0.5),
                points,
                masses: Vec::new(),
                diagonal: Vec::new(),
                near: Vec::new(),
                first_object: 1 + counts[0] as u32,
            };
            let quadrants = Quadrants::new(&network, &never).unwrap().unwrap();
            let offers = quadrants.offers(side, &duals, 1, &never).unwrap();
            for (place, vertex) in network.vertices(side).enumerate() {
                let value = |(other, dual)| network.cost([vertex, other]) + dual;
                let values = Vec::from_iter(network.vertices(1 - side).zip(&duals).map(value));
                let least = values.iter().copied().fold(f64::INFINITY, f64::min);
                let (mut slots, slack) = (Vec::new(), 1e-13 * (1.0 + far));
                let bound = offers.best(place, f64::INFINITY, &mut slots);
                assert!(least - slack <= bound && bound <= least, "case {case}");
                assert!(slots.iter().any(|&slot| values[slot as usize] <= least + slack));
            }
        }
    }
}
