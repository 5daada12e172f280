//! The survey of a large problem, through the objects' k-d tree. Points are numbered by slot.

use super::{Survey, certify, outlays};
use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::geometry::kdtree::{KdTree, LEAF, TreeWithDuals};
use crate::geometry::metric::{Metric, Point};
use crate::numeric::lanes::{Bits, Real};
use crate::runtime::{BATCH, Context};
use crate::wasserstein::proof::certificate::Certificate;
use crate::wasserstein::steps::partners::Partners;
use crate::wasserstein::steps::queries::{TreeQueries, ValueQuery};
use crate::wasserstein::steps::shortest_paths::{Arcs, SparseArc};

/// The first arcs, and later ones, have values at most this many spreads above their bidder's
/// outlay. Larger margins mean slower searches for paths, and fewer surveys.
const FIRST_MARGIN: f64 = 8.0;
const LATER_MARGIN: f64 = 20.0;
/// The search for the first arcs treats values as equal that are this share of a spread apart.
const FIRST_TOLERANCE: f64 = 0.03;
/// The search for later arcs treats values as equal that are this share of the bidder's slack
/// apart.
const LATER_TOLERANCE: f64 = 0.5;

pub struct TreeSurvey<'a> {
    queries: &'a dyn TreeQueries,
    metric: Metric,
    sides: [TreeWithDuals<'a>; 2],
    spreads: &'a [Vec<f64>; 2],
    threads: usize,
}

impl<'a> TreeSurvey<'a> {
    pub fn new(
        queries: &'a dyn TreeQueries,
        metric: Metric,
        trees: [&'a KdTree; 2],
        spreads: &'a [Vec<f64>; 2],
        threads: usize,
    ) -> Self {
        let sides = trees.map(|tree| TreeWithDuals::new(tree, |_| 0.0));
        Self { queries, metric, sides, spreads, threads }
    }

    fn set_duals(&mut self, side: usize, duals: &[f64], context: &Context) -> Result<()> {
        self.sides[side].duals[..duals.len()].copy_from_slice(duals);
        self.sides[side].invalidate();
        self.queries.refresh(&mut self.sides[side], self.threads, context)
    }

    fn arcs(
        &self,
        side: usize,
        point: usize,
        slots: &[u32],
    ) -> impl Iterator<Item = (u32, SparseArc)> {
        let (from, others) = (self.sides[side].tree.point(point), self.sides[1 - side].tree);
        let cost = move |to: u32| self.metric.cost(from, others.point(to as usize));
        slots.iter().map(move |&to| (point as u32, SparseArc { to, cost: cost(to) }))
    }

    /// Lists arcs to each bidder's partner and best few objects, and certifies the matching.
    pub fn first_arcs(
        &mut self,
        partners: &Partners,
        diagonal: &[Vec<f64>; 2],
        duals: &[f64],
        context: &Context,
    ) -> Result<(Arcs, Certificate)> {
        self.set_duals(1, duals, context)?;
        let (costs, mut least) = outlays(self, partners, diagonal, duals);
        let batches = (0..).step_by(BATCH).zip(least.chunks_mut(BATCH));
        let found = context.map(self.threads, batches, |(first, outlays), context| {
            let (mut found, mut slots) = (Vec::with_capacity(10 * outlays.len()), Vec::new());
            for (bidder, outlay) in (first..).zip(outlays) {
                let (spread, partner) = (self.spreads[0][bidder / LEAF], partners.0[0][bidder]);
                let query = ValueQuery {
                    point: self.sides[0].tree.point(bidder),
                    ceiling: *outlay + FIRST_MARGIN * spread,
                    tolerance: FIRST_TOLERANCE * spread,
                };
                let least = self.queries.best_few(&self.sides[1], query, &mut slots, context)?;
                *outlay = least.smaller(diagonal[0][bidder]);
                if partner != DIAGONAL && !slots.contains(&partner) {
                    slots.push(partner);
                }
                found.extend(self.arcs(0, bidder, &slots));
            }
            Ok(found)
        })?;
        let arcs = Arcs::new(least.len(), found.iter().map(Vec::as_slice));
        context.poll()?;
        Ok((arcs, certify(partners, diagonal, duals, &costs, &least)))
    }
}

impl Survey for TreeSurvey<'_> {
    const HAS_BOTH_SIDES: bool = true;

    #[inline(always)]
    fn cost(&self, bidder: usize, object: usize) -> f64 {
        self.metric.cost(self.sides[0].tree.point(bidder), self.sides[1].tree.point(object))
    }

    fn look(
        &mut self,
        side: usize,
        duals: &[f64],
        least: &mut [f64],
        context: &Context,
    ) -> Result<Vec<(u32, SparseArc)>> {
        self.set_duals(1 - side, duals, context)?;
        let (queries, own, others) = (self.queries, self.sides[side].tree, &self.sides[1 - side]);
        let batches = (0..).step_by(BATCH).zip(least.chunks_mut(BATCH));
        let missed = context.map(self.threads, batches, |(first, least), context| {
            let (mut missed, mut slots, mut queues) = (Vec::new(), Vec::new(), Default::default());
            for (first, least) in (first..).step_by(LEAF).zip(least.chunks_mut(LEAF)) {
                let points: [Point; LEAF] = std::array::from_fn(|lane| own.point(first + lane));
                for lane in Bits(queries.screen(others, &points, least, &mut queues, context)?) {
                    let (point, wanted) = (points[lane], least[lane]);
                    let query = ValueQuery { point, ceiling: wanted, tolerance: 0.0 };
                    least[lane] = queries.least_value(others, query, context)?;
                    if least[lane] < wanted {
                        let ceiling = wanted + LATER_MARGIN * self.spreads[side][first / LEAF];
                        let tolerance = (wanted - least[lane]) * LATER_TOLERANCE;
                        let query = ValueQuery { point, ceiling, tolerance };
                        queries.best_few(others, query, &mut slots, context)?;
                        missed.extend(self.arcs(side, first + lane, &slots));
                    }
                }
            }
            Ok(missed)
        })?;
        Ok(missed.concat())
    }
}
