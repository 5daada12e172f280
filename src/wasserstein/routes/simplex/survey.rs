//! The survey of a basis: it prices all pairs, and so proves the plan or finds entering arcs.
//!
//! Invariant: floats only select arcs and give bounds that are rounded down; slacks are integers.

use super::basis::ROOT;
use super::pricing::Pivots;
use super::quadrants::Quadrants;
use crate::error::Result;
use crate::geometry::kdtree::{KdTree, LEAF, TreeWithDuals};
use crate::geometry::metric::Point;
use crate::numeric::float::two_to;
use crate::numeric::lanes::{LANES, Real};
use crate::runtime::BATCH;
use crate::wasserstein::proof::certificate::{Certificate, CertificateSum};
use crate::wasserstein::proof::fixed_point::Integer;
use crate::wasserstein::steps::queries::ValueQuery;

pub(super) struct BasisSurvey<P> {
    pub certificate: Certificate,
    /// The duals by vertex. The certificate rests on those of the side that was searched.
    pub duals: Vec<P>,
    /// Pairs of a point and a better partner, which may be the root. A point's best partner is
    /// last.
    pub misses: Vec<[u32; 2]>,
}

impl<P: Integer> Pivots<'_, P> {
    /// Prices the arcs from each point of `side` to the other side, whose tree is `others`, by the
    /// `quadrants` first if there are any. With `is_exact`, arcs that floats cannot price to within
    /// `min_gain` are priced in integers.
    pub fn survey(
        &self,
        side: usize,
        others: &KdTree,
        quadrants: Option<&Quadrants>,
        is_exact: bool,
        threads: usize,
    ) -> Result<BasisSurvey<P>> {
        let (queries, network, fixed_point) = (self.queries, self.network, self.fixed_point);
        let diagonal = |vertex: u32| fixed_point.price::<P>(network.diagonal[vertex as usize]);
        let (mut duals, mut diagonal_misses) = (self.basis.tour.potentials(), Vec::new());
        let gain_price = fixed_point.price::<P>(self.min_gain);
        for (vertex, dual) in (0..).zip(&mut duals) {
            let signed = if network.side(vertex) == 0 { P::from(0).minus(*dual) } else { *dual };
            // Recheck the reduced cost of the diagonal arc in exact arithmetic.
            if signed < -diagonal(vertex) - gain_price {
                diagonal_misses.push([vertex, ROOT]);
            }
            *dual = signed.clamp(-diagonal(vertex), P::HIGHEST);
        }
        let (own, first_other) = (network.vertices(side), network.vertices(1 - side).start);
        let dual = |slot: usize| duals[first_other as usize + slot];
        let mut others = TreeWithDuals::new(others, |slot| fixed_point.cost_below(dual(slot)));
        queries.refresh(&mut others, threads, self.context)?;
        self.context.tick(network.len())?;
        let offers = quadrants
            .map(|quadrants| quadrants.offers(side, &others.duals, threads, self.context))
            .transpose()?;

        // Lists the slots whose exact values are below an outlay, the best first.
        let rank = |point: Point, outlay: P, slots: &[u32], better: &mut Vec<(P, u32)>| {
            better.clear();
            for &slot in slots {
                let cost = network.metric.cost(point, others.tree.point(slot as usize));
                let value = fixed_point.arc_price::<P>(cost) + dual(slot as usize);
                better.extend((value < outlay).then_some((value, slot)));
            }
            better.sort_unstable();
        };
        // For each point, a lower bound on its values.
        let mut least = Vec::from_iter(own.clone().map(|vertex| -duals[vertex as usize]));
        let min_gain = 2.0 * self.min_gain;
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
                    if is_exact && blur > min_gain {
                        outlay + blur
                    } else {
                        outlay - min_gain.larger(blur)
                    }
                });
                let limits = &limits[..least.len()];
                let suspects = match offers {
                    Some(_) => 0,
                    None => queries.screen(&others, &points, limits, &mut queues, context)?,
                };
                for (lane, least) in least.iter_mut().enumerate() {
                    let query =
                        ValueQuery { point: points[lane], ceiling: limits[lane], tolerance: 0.0 };
                    let (outlay, mut bound) = (*least, query.ceiling);
                    better.clear();
                    let is_unclear = |better: &[(P, u32)]| {
                        better.first().is_none_or(|best| best.0 >= outlay - gain_price)
                    };
                    let mut is_suspect = suspects >> lane & 1 == 1;
                    if let Some(offers) = &offers {
                        context.tick(1)?;
                        let place = (first - own.start) as usize + lane;
                        bound = offers.best(place, query.ceiling, &mut slots);
                        rank(query.point, outlay, &slots, &mut better);
                        // The sweeps are less precise than the k-d tree, which decides close cases.
                        is_suspect = !slots.is_empty() && is_unclear(&better);
                    }
                    if is_suspect {
                        bound = queries.best_few(&others, query, &mut slots, context)?;
                        rank(query.point, outlay, &slots, &mut better);
                        // Rounding may have misranked the best few, so list all below the ceiling.
                        if is_exact && is_unclear(&better) {
                            bound =
                                queries.best_k(&others, query, usize::MAX, &mut slots, context)?;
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

        let mut sum = CertificateSum::default();
        for arc in self.basis.arcs().filter(|arc| arc.mass > 0) {
            self.context.tick(1)?;
            let (cost, point) = (network.cost(arc.ends), arc.ends[side]);
            let price = fixed_point.arc_price::<P>(cost);
            let least =
                if point == ROOT { P::from(0) } else { least[(point - own.start) as usize] };
            let slack = price + duals[arc.ends[1 - side] as usize] - least;
            sum.add_priced(fixed_point, arc.mass, cost, price, slack);
        }
        Ok(BasisSurvey {
            certificate: sum.certificate(),
            duals,
            misses: [diagonal_misses].into_iter().chain(misses).flatten().collect(),
        })
    }
}
