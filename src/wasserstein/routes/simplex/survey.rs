//! The survey of a tree: a check of all pairs, which proves its plan or finds arcs that gain.

use super::basis::ROOT;
use super::pricing::Pivots;
use super::quadrants::Quadrants;
use crate::error::Result;
use crate::geometry::kdtree::{KdTree, LEAF, TreeWithDuals};
use crate::geometry::metric::Point;
use crate::numeric::float::two_to;
use crate::numeric::lanes::{LANES, Real};
use crate::runtime::BATCH;
use crate::wasserstein::proof::certificate::{Certificate, Tally};
use crate::wasserstein::proof::fixed_point::Integer;
use crate::wasserstein::steps::scan::Query;

pub(super) struct Survey<P> {
    pub certificate: Certificate,
    /// By vertex, the weights that the certificate rests on: those of the side that was looked at.
    pub weights: Vec<P>,
    /// Each point that has missed, with better points of the other side or the root; the best
    /// comes last.
    pub misses: Vec<[u32; 2]>,
}

impl<P: Integer> Pivots<'_, P> {
    /// Lets each point of a side look at the other side, whose tree is `others`, and first
    /// through the `quadrants` if there are any. Floats decide, unless `is_exact` and they are too
    /// coarse for the tolerance.
    pub fn survey(
        &self,
        side: usize,
        others: &KdTree,
        quadrants: Option<&Quadrants>,
        is_exact: bool,
        threads: usize,
    ) -> Result<Survey<P>> {
        let (scan, network, fixed_point) = (self.scan, self.network, self.fixed_point);
        let diagonal = |vertex: u32| fixed_point.price::<P>(network.diagonal[vertex as usize]);
        let (mut weights, mut resting) = (Vec::new(), Vec::new());
        let least_gain = fixed_point.price::<P>(self.tolerance);
        self.basis.tour.read(&mut weights);
        for (vertex, weight) in (0..).zip(&mut weights) {
            let signed =
                if network.side(vertex) == 0 { P::from(0).minus(*weight) } else { *weight };
            // Floats may have hidden from the pivots that the diagonal gains.
            if signed < -diagonal(vertex) - least_gain {
                resting.push([vertex, ROOT]);
            }
            *weight = signed.clamp(-diagonal(vertex), P::HIGHEST);
        }
        let (own, first_other) = (network.vertices(side), network.vertices(1 - side).start);
        let weight = |slot: usize| weights[first_other as usize + slot];
        let mut others = TreeWithDuals::new(others, |slot| fixed_point.cost_below(weight(slot)));
        scan.refresh(&mut others, threads, self.context)?;
        self.context.tick(network.len())?;
        let offers = quadrants
            .map(|quadrants| quadrants.offers(side, &others.duals, threads, self.context))
            .transpose()?;

        // Lists the slots whose exact values are below an outlay, the best first.
        let rank = |point: Point, outlay: P, slots: &[u32], better: &mut Vec<(P, u32)>| {
            better.clear();
            for &slot in slots {
                let cost = network.metric.cost(point, others.tree.point(slot as usize));
                let value = fixed_point.arc_price::<P>(cost) + weight(slot as usize);
                better.extend((value < outlay).then_some((value, slot)));
            }
            better.sort_unstable();
        };
        // For each point, a lower bound on its values.
        let mut least = Vec::from_iter(own.clone().map(|vertex| -weights[vertex as usize]));
        let tolerance = 2.0 * self.tolerance;
        let batches = own.clone().step_by(BATCH).zip(least.chunks_mut(BATCH));
        let misses = self.context.map(threads, batches, |(first, least), context| {
            let (mut misses, mut queues) = (Vec::new(), Default::default());
            let (mut slots, mut better) = (Vec::new(), Vec::new());
            for (first, least) in (first..).step_by(LEAF).zip(least.chunks_mut(LEAF)) {
                let lane = |lane: usize| lane.min(least.len() - 1);
                let points = std::array::from_fn(|at| network.points[first as usize + lane(at)]);
                let limits: [_; LEAF] = std::array::from_fn(|at| {
                    let outlay = fixed_point.cost(least[lane(at)]);
                    let blur = outlay.abs() * two_to(-48) + 4.0 * fixed_point.unit;
                    if is_exact && blur > tolerance {
                        outlay + blur
                    } else {
                        outlay - tolerance.larger(blur)
                    }
                });
                let limits = &limits[..least.len()];
                let suspects = match offers {
                    Some(_) => 0,
                    None => scan.suspects(&others, &points, limits, &mut queues, context)?,
                };
                for (lane, least) in least.iter_mut().enumerate() {
                    let query =
                        Query { point: points[lane], ceiling: limits[lane], tolerance: 0.0 };
                    let (outlay, mut bound) = (*least, query.ceiling);
                    better.clear();
                    let is_unclear = |better: &[(P, u32)]| {
                        better.first().is_none_or(|best| best.0 >= outlay - least_gain)
                    };
                    let mut is_suspect = suspects >> lane & 1 == 1;
                    if let Some(offers) = &offers {
                        context.tick(1)?;
                        let place = (first - own.start) as usize + lane;
                        bound = offers.best(place, query.ceiling, &mut slots);
                        rank(query.point, outlay, &slots, &mut better);
                        // The sweeps have fewer digits than the tree, which then decides.
                        is_suspect = !slots.is_empty() && is_unclear(&better);
                    }
                    if is_suspect {
                        bound = scan.podium(&others, query, &mut slots, context)?;
                        rank(query.point, outlay, &slots, &mut better);
                        // Rounding may have put the wrong few ahead: then all that are close count.
                        if is_exact && is_unclear(&better) {
                            bound = scan.best(&others, query, usize::MAX, &mut slots, context)?;
                            rank(query.point, outlay, &slots, &mut better);
                        }
                    }
                    *least = fixed_point
                        .price_below::<P>(bound)
                        .min(better.first().map_or(outlay, |best| best.0));
                    let kept = better.iter().take(LANES).rev();
                    misses.extend(kept.map(|&(_, slot)| [first + lane as u32, first_other + slot]));
                }
            }
            Ok(misses)
        })?;

        let mut tally = Tally::default();
        for flow in self.basis.flows().filter(|flow| flow.mass > 0) {
            self.context.tick(1)?;
            let (cost, point) = (network.cost(flow.ends), flow.ends[side]);
            let price = fixed_point.arc_price::<P>(cost);
            let least =
                if point == ROOT { P::from(0) } else { least[(point - own.start) as usize] };
            let slack = price + weights[flow.ends[1 - side] as usize] - least;
            tally.add_priced(fixed_point, flow.mass, cost, price, slack);
        }
        Ok(Survey {
            certificate: tally.certificate(),
            weights,
            misses: [resting].into_iter().chain(misses).flatten().collect(),
        })
    }
}
